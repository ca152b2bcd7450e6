//! `check` with a stated scene, on `synth`'s pictures and on a camera that shares no code with it.

use std::{f64::consts::PI, fs, process::Command};

use assert_cmd::cargo::cargo_bin_cmd;
use cvbs_analyzer::{
    DefectKind, Hertz, Limits, Report, Standard, Status, TestScene, Verdict, Video, Volts,
    capture::Capture,
    html,
    synth::{Card, ChartView, Eeprom, Flaw, Picture, Scene, Signal},
};
use ov_chips::{
    System,
    eeprom::Header,
    sensor::{Replacement, Sensor},
};
use rayon::prelude::*;

use crate::scope::{Expect, Scope, camera};

const BOTH: [Standard; 2] = [Standard::NtscM, Standard::Pal];
const CARD: Picture = Picture::Card(Card::new(0.5, 0.4));
const DARK: Picture = Picture::Flat(0.0);

/// A camera that sees `picture`, through 8 bits with 3 mV of noise.
fn facing(standard: Standard, picture: Picture) -> Signal {
    let mut signal = camera(standard);
    (signal.picture, signal.path.noise) = (picture, Volts(0.003));
    signal
}

/// Takes a little over one PAL frame at 27 MS/s, from the middle of a field.
fn scope(scene: TestScene) -> Scope {
    let mut scope = Scope::at(27e6).window(0.0113, 0.042);
    scope.options.scene = Some(scene);
    scope
}

fn chart(change: impl FnOnce(&mut ChartView)) -> Picture {
    let mut view = ChartView::default();
    change(&mut view);
    Picture::Chart(view)
}

/// The seeds of these clean cards that do not pass.
fn clean_cards_that_do_not_pass(seeds: std::ops::Range<u64>) -> Vec<u64> {
    let fails = |&seed: &u64| {
        let level = 0.35 + 0.05 * (seed / 2 % 11) as f64;
        let mut signal = facing(
            BOTH[seed as usize % 2],
            Picture::Card(Card::new(level, 0.4)),
        );
        signal.seed = seed;
        let start = 0.0013 * (seed % 31) as f64;
        let report = scope(TestScene::Card).window(start, 0.042).check(&signal);
        report.assert_near("picture_level", 100.0 * level, 1.0);
        report.assert_near("shading", 60.0, 2.0);
        report.verdict != Verdict::Pass
    };
    seeds.into_par_iter().filter(fails).collect()
}

#[test]
fn a_clean_card_with_shading_passes() {
    assert_eq!(clean_cards_that_do_not_pass(0..4), [0; 0]);
}

#[test]
#[ignore = "slow: set SCENE_SEED and SCENE_RUNS for a long run"]
fn many_clean_cards_pass() {
    let [first, runs] = [("SCENE_SEED", 4), ("SCENE_RUNS", 12)]
        .map(|(name, usual)| std::env::var(name).map_or(usual, |text| text.parse().unwrap()));
    assert_eq!(clean_cards_that_do_not_pass(first..first + runs), [0; 0]);
}

#[test]
fn each_defect_is_counted_once_and_located() {
    use DefectKind::*;
    let cases = [
        (
            CARD,
            Flaw::pixel(3, 1, 0.0),
            "dead_pixels",
            DeadPixel,
            [Some(3), Some(1)],
        ),
        (
            CARD,
            Flaw::line(301, 0.0),
            "dead_lines",
            DeadLine,
            [None, Some(301)],
        ),
        (
            CARD,
            Flaw::column(500, 0.0),
            "dead_columns",
            DeadColumn,
            [Some(500), None],
        ),
        (
            CARD,
            Flaw::blemish(25, 455, 12.0, 0.05),
            "blemishes",
            Blemish,
            [Some(25), Some(455)],
        ),
        (
            DARK,
            Flaw::pixel(255, 240, 0.2),
            "dead_pixels",
            DeadPixel,
            [Some(255), Some(240)],
        ),
        (
            DARK,
            Flaw::line(4, 0.1),
            "dead_lines",
            DeadLine,
            [None, Some(4)],
        ),
        (
            DARK,
            Flaw::column(1, 1.0),
            "dead_columns",
            DeadColumn,
            [Some(1), None],
        ),
    ];
    let cases = cases.into_par_iter().enumerate();
    cases.for_each(|(n, (picture, flaw, id, kind, place))| {
        let scene = match picture {
            Picture::Card(_) => TestScene::Card,
            _ => TestScene::Dark,
        };
        let mut signal = facing(BOTH[n % 2], picture);
        signal.flaws.push(flaw);
        let report = scope(scene).check(&signal);
        assert_eq!(report.failed(), [id], "{flaw:?}");
        let [defect] = &report.scene.unwrap().defects[..] else {
            panic!("{flaw:?} is not found once");
        };
        let most = if kind == Blemish { 3 } else { 0 };
        let mut found = place.into_iter().zip([defect.column, defect.row]);
        let is_near = found.all(|(truth, found)| truth.is_none_or(|at| found.abs_diff(at) <= most));
        assert!(defect.kind == kind && is_near, "{flaw:?}: {defect:?}");
    });
}

#[test]
fn another_picture_fails_scene_found() {
    let solid = |rgb: [u8; 3]| Picture::Scene(Scene::from_rgb(1, 1, rgb.into()).unwrap());
    let paint = |level: fn(u32, u32) -> u32| {
        let pixels = (0..64 * 48).flat_map(|n| [level(n % 64, n / 64) as u8; 3]);
        Picture::Scene(Scene::from_rgb(64, 48, pixels.collect()).unwrap())
    };
    let cases = [
        (DARK, TestScene::Card),
        (Picture::Bars75, TestScene::Card),
        (chart(|_| {}), TestScene::Card),
        (paint(|x, _| 4 * x), TestScene::Card),
        (
            paint(|x, y| 100 + (x / 5 * 37 + y / 4 * 91) % 60),
            TestScene::Card,
        ),
        (paint(|x, _| 128 * (x / 10).min(1)), TestScene::Card),
        (solid([0, 135, 0]), TestScene::Card),
        (solid([0, 0, 255]), TestScene::Dark),
        (CARD, TestScene::Chart),
        (CARD, TestScene::Dark),
        (paint(|x, _| 60 * (x / 48)), TestScene::Dark),
        (CARD, TestScene::Bars),
    ];
    cases.into_par_iter().for_each(|(picture, scene)| {
        let case = format!("{picture:?} as {scene}");
        let report = scope(scene).check(&facing(Standard::NtscM, picture));
        assert_eq!(report.failed(), ["scene_found"], "{case}");
    });
    let cast = scope(TestScene::Card).check(&facing(Standard::Pal, solid([180, 130, 80])));
    assert_eq!(cast.verdict, Verdict::Pass);
    let bars = scope(TestScene::Bars).check(&camera(Standard::Pal));
    assert_eq!(bars.get("scene_found").status, Status::Pass);
}

#[test]
fn the_rim_of_a_fisheyes_image_is_no_dead_column_where_it_touches_a_side() {
    (0..6).into_par_iter().for_each(|step| {
        let level = |n: u32| {
            let radius = f64::hypot(f64::from(n % 640) - 320.0, f64::from(n / 640) - 240.0);
            let rim = ((316.0 + 4.0 * f64::from(step) - radius) / 24.0).clamp(0.0, 1.0);
            (170.0 * rim * rim * (3.0 - 2.0 * rim)) as u8
        };
        let pixels = (0..640 * 480).flat_map(|n| [level(n); 3]).collect();
        let picture = Picture::Scene(Scene::from_rgb(640, 480, pixels).unwrap());
        let report = scope(TestScene::Card).check(&facing(Standard::NtscM, picture));
        assert_eq!(report.value("dead_columns"), 0.0, "{step}");
    });
}

#[test]
fn a_dead_field_fails() {
    let mut signal = facing(Standard::NtscM, CARD);
    signal.flaws = (0..248).map(|line| Flaw::line(2 * line, 0.0)).collect();
    let report = scope(TestScene::Card).check(&signal);
    assert_eq!(report.failed(), ["scene_found"]);
    assert!(
        report
            .get("scene_found")
            .complaint()
            .contains("every second line")
    );
}

#[test]
fn a_card_that_is_too_dim_or_too_bright_fails() {
    for level in [0.15, 0.96] {
        let report = scope(TestScene::Card).check(&facing(Standard::NtscM, Picture::Flat(level)));
        assert_eq!(report.failed(), ["picture_level"]);
    }
}

#[test]
fn a_capture_that_could_hide_a_defect_is_incomplete() {
    let mut signal = facing(Standard::NtscM, CARD);
    for (length, id) in [(0.008, "scene_found"), (0.02, "dead_pixels")] {
        let report = scope(TestScene::Card).window(0.0, length).check(&signal);
        report.assert_unmeasured(&[id]);
        assert_eq!(report.verdict, Verdict::Incomplete);
    }
    (signal.picture, signal.path.noise) = (Picture::Card(Card::new(0.21, 0.4)), Volts(0.02));
    let report = scope(TestScene::Card).window(0.0, 0.034).check(&signal);
    report.assert_unmeasured(&["dead_pixels", "blemishes"]);
    assert_eq!(report.verdict, Verdict::Incomplete);
}

#[test]
fn a_limit_on_the_picture_needs_a_scene_but_not_its_own() {
    let file = tempfile::NamedTempFile::with_suffix(".toml").unwrap();
    fs::write(&file, "version = 1\n[limits]\nmtf50 = { low = 400 }\n").unwrap();
    let verdict = |picture, scene| {
        let mut scope = scope(TestScene::Bars);
        (scope.options.scene, scope.options.limits) =
            (scene, Limits::from_file(file.path()).unwrap());
        scope.check(&facing(Standard::NtscM, picture)).verdict
    };
    assert_eq!(verdict(Picture::Bars75, None), Verdict::Incomplete);
    assert_eq!(
        verdict(Picture::Bars75, Some(TestScene::Bars)),
        Verdict::Pass
    );
    assert_eq!(
        verdict(chart(|_| {}), Some(TestScene::Chart)),
        Verdict::Fail
    );
}

/// The MTF50 of `synth`'s chart: its lens, the width of a pixel once in the picture and once in
/// the signal, and the encoder's raised-cosine edge of 125 ns.
fn mtf50_of(signal: &Signal, lens: f64) -> f64 {
    let active = signal.timing.line_frequency.period()
        - signal.timing.front_porch
        - signal.timing.blanking_end;
    let sinc = |x: f64| (PI * x).sin() / (PI * x);
    let response = |lines: f64| {
        let cycles = lines / 2.0 * 4.0 / 3.0;
        let pixel = cycles / f64::from(signal.system().columns());
        let edge = cycles / active.0 * 125e-9 / 0.482_188;
        0.5f64.powf((lines / lens).powi(2))
            * (-(PI * pixel).powi(2) / 6.0).exp()
            * sinc(pixel)
            * sinc(edge)
            / (1.0 - edge * edge)
    };
    let mut lines = (1..4000).map(|tenths| f64::from(tenths) / 10.0);
    lines.find(|&lines| response(lines) < 0.5).unwrap()
}

#[track_caller]
fn assert_aligned(report: &Report, [x, y, roll]: [f64; 3]) {
    report.assert_near("centre_x", x, 0.1);
    report.assert_near("centre_y", y, 0.1);
    report.assert_near("roll", roll, 0.1);
}

#[test]
fn the_chart_gives_centre_roll_and_sharpness_through_any_lens_at_any_rate() {
    let cases = [
        (Some(130.0), 1.0, [10.0, -10.0, 2.0], 85.0, 13.5e6),
        (Some(130.0), 0.7, [-10.0, 7.0, -5.0], 400.0, 20e6),
        (None, 0.6, [3.0, 0.5, 179.0], 150.0, 50e6),
        (None, 1.0, [0.0, 0.0, -90.3], 250.0, 27e6),
    ];
    let cases = cases.into_par_iter().enumerate();
    cases.for_each(|(n, (fisheye, size, truth, lens, rate))| {
        let picture = chart(|view| {
            [view.centre_x, view.centre_y, view.roll_degrees] = truth;
            (view.fisheye_degrees, view.size, view.lens_mtf50) = (fisheye, size, Some(lens));
        });
        let signal = facing(BOTH[n % 2], picture);
        let report = Scope {
            rate,
            ..scope(TestScene::Chart)
        }
        .check(&signal);
        assert_aligned(&report, truth);
        let mtf50 = mtf50_of(&signal, lens);
        report.assert_near("mtf50", mtf50, 0.03 * mtf50);
        report.assert_near("mtf50_corners", mtf50, 0.1 * mtf50);
        assert_eq!(
            (report.verdict, report.scene.unwrap().mirrored),
            (Verdict::Pass, Some(false))
        );
    });
}

#[test]
fn the_images_mirror_setting_mirrors_the_chart_and_the_defects() {
    let mut settings = Replacement::new(System::Ntsc, Default::default());
    for change in Sensor::Ov7949
        .setting("mirror")
        .unwrap()
        .choose("on")
        .unwrap()
    {
        settings.apply(change).unwrap();
    }
    let mut header = Header::new(settings.bytes());
    header.replace_registers = true;
    let mirrored = |picture| {
        let mut signal = facing(Standard::NtscM, picture);
        signal.eeprom = Some(Eeprom::new(&header.encode(), &Default::default()));
        signal
    };
    let picture = chart(|view| (view.centre_x, view.centre_y, view.roll_degrees) = (4.0, 2.0, 1.5));
    let report = scope(TestScene::Chart).check(&mirrored(picture));
    assert_aligned(&report, [-4.0, 2.0, -1.5]);
    assert_eq!(report.scene.unwrap().mirrored, Some(true));

    let mut signal = mirrored(CARD);
    signal.flaws.push(Flaw::pixel(100, 50, 1.0));
    let defects = scope(TestScene::Card).check(&signal).scene.unwrap().defects;
    assert_eq!((defects[0].column, defects[0].row), (409, 50));
}

#[test]
fn the_page_of_an_analysis_has_the_marked_picture_and_the_mtf() {
    let scope = scope(TestScene::Chart);
    let volts = scope.capture(&facing(Standard::Pal, chart(|_| {})));
    let video = Video::open(
        Capture::from_volts(vec![volts], Hertz(scope.rate)),
        &scope.selection,
    );
    let analysis = cvbs_analyzer::analyze(video.unwrap(), &scope.options).unwrap();
    let page = html::analysis(&analysis);
    let label = format!("{:.0} TVL</text>", analysis.report.value("mtf50"));
    assert!(page.contains(&label) && page.contains("Sharpness across the picture"));
    assert!(html::marked_picture(&analysis).unwrap().contains(&label));
}

#[test]
fn the_commands_plant_a_defect_and_every_report_locates_it() {
    let folder = tempfile::tempdir().unwrap();
    let run = |line: &str| {
        let mut command = cargo_bin_cmd!("cvbs-analyzer");
        let output = command
            .current_dir(&folder)
            .args(line.split(' '))
            .output()
            .unwrap();
        (
            output.status.code().unwrap(),
            String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
        )
    };
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(
        run("synth -o c.wav --frames 1.1 --flat 60 --shading 30 --dead-pixel 200,101").0,
        0
    );
    let (status, text) = run("check c.wav --scene card --junit j.xml --csv t.csv --report r.html");
    assert_eq!(status, 1);
    for report in [text, read("j.xml"), read("t.csv"), read("r.html")] {
        assert!(report.contains("dark at column 200, row 101"), "{report}");
    }
    assert!(read("r.html").contains(">dead pixel 200, 101</text>"));
    let json: serde_json::Value =
        serde_json::from_str(&run("check c.wav --scene card --json").1).unwrap();
    let defect = &json["scene"]["defects"][0];
    assert_eq!(
        (&defect["kind"], &defect["line"]),
        (&"dead_pixel".into(), &335.into())
    );

    assert_eq!(run("chart -o chart.svg").0, 0);
    assert_eq!(read("chart.svg").matches("<circle").count(), 12);
    for (line, fix) in [
        ("chart -o chart.pdf", ".png or .svg"),
        ("check c.wav --scene wall", "bars, dark, card or chart"),
        ("synth -o d.wav --dead-pixel 510,3", "from 0 to 509"),
        ("synth -o d.wav --dead-pixel 5", "like 200,100"),
        ("synth -o d.wav --roll 2", "--pattern chart"),
    ] {
        let (status, text) = run(line);
        assert!(status == 2 && text.contains(fix), "{line}: {text}");
    }
}

#[test]
#[ignore = "needs python3 with numpy and pillow"]
fn a_camera_that_shares_no_code_gives_the_right_results() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/scenes/sweep.py");
    let mut command = Command::new("python3");
    command.args(["-B", script, env!("CARGO_BIN_EXE_cvbs-analyzer")]);
    command.args(["chart", "clean", "card", "dark", "--runs", "8"]);
    assert!(
        command
            .env("OPENBLAS_NUM_THREADS", "1")
            .status()
            .unwrap()
            .success()
    );
}
