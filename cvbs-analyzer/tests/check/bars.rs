//! Which colour bars are judged: generated ones whatever else is wrong, and no filmed chart.

use cvbs_analyzer::{
    Hertz, Standard, Status, Volts,
    synth::{Picture, Scene, Signal},
};
use rayon::prelude::*;

use crate::{
    house::{echo, with},
    scope::{Expect, Fault, Scope, assert_sound, camera},
};

fn ripple(signal: &mut Signal, times_line_rate: f64) {
    signal.path.interference = Volts(0.009);
    signal.path.interference_frequency = Hertz(signal.timing.line_frequency.0 * times_line_rate);
}

#[test]
fn a_small_fault_of_the_path_hides_no_fault_of_the_bars() {
    let faults: [(Fault, &str); 4] = [
        (|s| s.distortion.chroma_gain = 0.0, "bar_red_chroma"),
        (
            |s| s.distortion.chroma_phase_degrees = 20.0,
            "bar_red_phase",
        ),
        (
            |s| s.levels.white = s.levels.white - Volts(0.09),
            "white_amplitude",
        ),
        // This lifts 75 % bars to the height of 100 % ones.
        (
            |s| s.distortion.luma_nonlinearity_percent = 64.0,
            "bar_green_luma",
        ),
    ];
    let others: [Fault; 9] = [
        // 36 dB in the video band, which just passes.
        |s| s.path.noise = Volts(0.014),
        |s| ripple(s, 3.0),
        |s| ripple(s, 2.89),
        |s| ripple(s, 1.002),
        |s| echo(s, 2.0, 13.6),
        |s| echo(s, -2.4, 3.3),
        |s| s.distortion.line_tilt = Volts(0.05),
        |s| s.distortion.chroma_gain *= 1.09,
        |s| s.distortion.chroma_gain = 0.0,
    ];
    let run = |case: usize| {
        let ((fault, id), other) = (faults[case % 4], others[case / 4]);
        let mut signal = camera([Standard::NtscM, Standard::Pal][case / 3 % 2]);
        fault(&mut signal);
        other(&mut signal);
        let id = if signal.distortion.chroma_gain == 0.0 && id == "bar_red_phase" {
            "bar_red_chroma"
        } else {
            id
        };
        let report = Scope::at(15e6).window(0.012, 0.018).check(&signal);
        (!report.failed().contains(&id)).then(|| format!("{case}: {:?}\n", report.get(id)))
    };
    let wrong: String = (0..36).into_par_iter().filter_map(run).collect();
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn bars_whose_colours_are_right_on_only_half_of_the_lines_fail() {
    let scope = Scope::at(15e6).window(0.002, 0.012);
    let mut signal = camera(Standard::Pal);
    let right = scope.capture(&signal);
    signal.distortion.chroma_phase_degrees = 120.0;
    let turned = scope.capture(&signal);
    // A line has 960 samples.
    let pick = |index: usize| [&right, &turned][index / 960 % 9 / 5][index];
    let report = scope.check_channels(vec![(0..right.len()).map(pick).collect()]);
    assert_eq!(report.unwrap().diagnosed(), ["wrong_colours"]);
}

#[test]
fn grey_bars_keep_their_black() {
    with(Standard::NtscM, |signal| {
        signal.distortion.chroma_gain = 0.0
    })
    .assert_near("setup", 0.051, 0.001);
}

#[test]
fn a_filmed_chart_is_not_judged_and_gives_no_black() {
    type Light = fn(f64, f64) -> f64;
    let lights: [(f64, Light); 3] = [
        (1.0, |x, y| {
            1.0 - 0.5 * ((x - 0.5).powi(2) + (y - 0.5).powi(2))
        }),
        (1.0, |x, _| 1.0 - 0.2 * x),
        (0.7, |_, _| 1.0),
    ];
    for (size, light) in lights {
        let pixel = |index: u32| {
            let (x, y) = (
                f64::from(index % 400) / 400.0,
                f64::from(index / 400) / 300.0,
            );
            let bar = 7 - ((x - 0.5) / size * 8.0 + 4.0).clamp(0.0, 7.0) as u8;
            let [red, green, blue] = [1, 2, 0].map(|bit| f64::from(bar >> bit & 1));
            let grey = 0.299 * red + 0.587 * green + 0.114 * blue;
            [red, green, blue]
                .map(|part| (255.0 * light(x, y) * (0.1 + 0.35 * (part + grey))) as u8)
        };
        let scene = Scene::from_rgb(400, 300, (0..400 * 300).flat_map(pixel).collect()).unwrap();
        let report = with(Standard::NtscM, |signal| {
            signal.picture = Picture::Scene(scene.clone())
        });
        assert_sound(&report, "filmed");
        report.assert_unmeasured(&["setup", "white_amplitude"]);
        assert!(matches!(
            report.get("bar_red_chroma").status,
            Status::Info | Status::NotMeasured
        ));
    }
}

#[test]
fn ripple_does_not_make_bars_of_a_staircase() {
    // It rises and falls once in two treads.
    let report = with(Standard::Pal, |signal| {
        (signal.picture, signal.path.interference) = (Picture::Staircase, Volts(0.035));
        signal.path.interference_frequency = Hertz(55.8e3);
    });
    assert_eq!(report.diagnosed(), ["interference"]);
}

#[test]
fn full_bars_fail_for_their_own_fault() {
    let check = |fault: Fault| {
        let mut signal = camera(Standard::Pal);
        signal.picture = Picture::Bars100;
        fault(&mut signal);
        Scope::at(15e6).window(0.003, 0.004).check(&signal)
    };
    // These could also be 75 % bars that are too bright.
    let dim = check(|s| s.levels.white = s.levels.blanking + Volts(0.595));
    assert_eq!(dim.failed(), ["white_amplitude"]);
    let deep_sync = check(|s| s.levels.sync_tip = s.levels.blanking - Volts(0.345));
    assert_eq!(deep_sync.diagnosed(), [""; 0]);
    deep_sync.assert_near("white_amplitude", 0.714, 0.02);
}
