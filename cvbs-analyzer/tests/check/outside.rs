//! Against captures that other people made, and against hacktv.

use std::{
    io::Read,
    path::PathBuf,
    process::{Command, Stdio},
};

use cvbs_analyzer::{
    CheckOptions, Hertz, Report, Selection, Standard, Status, Verdict, Video, VideoError, Volts,
    capture::{Capture, InputOptions},
};

use crate::scope::{Expect, Scope};

fn corpus() -> PathBuf {
    std::env::var_os("OV_CORPUS")
        .expect("OV_CORPUS names the corpus")
        .into()
}

pub(crate) fn real(
    name: &str,
    rate: Option<f64>,
    scale: Option<f64>,
) -> Result<Report, VideoError> {
    let mut options = InputOptions::default();
    (options.rate, options.scale) = (rate.map(Hertz), scale.map(Volts));
    let capture = Capture::open(&corpus().join("captures").join(name), &options)?;
    Ok(cvbs_analyzer::check(
        Video::open(capture, &Selection::default())?,
        &CheckOptions::default(),
    )?)
}

#[track_caller]
fn assert_line(report: &Report, standard: Standard, microseconds: f64, tolerance: f64) {
    assert_eq!(report.standard, standard);
    let period = 1e6 / report.value("line_frequency");
    assert!((period - microseconds).abs() <= tolerance, "{period}");
}

#[test]
#[ignore = "needs the corpus in OV_CORPUS"]
fn corpus_oscilloscope_captures_give_their_known_figures() {
    let rigol = real("ds1054z_ntsc_field_5MSps.csv", None, None).unwrap();
    assert_line(&rigol, Standard::NtscM, 63.555, 0.002);
    rigol.assert_near("sync_width", 4.7e-6, 0.03e-6);
    rigol.assert_near("sync_amplitude", 0.62, 0.005);
    assert_eq!(
        (rigol.failed(), rigol.diagnosed()),
        (vec!["sync_amplitude"], vec!["unterminated", "rate_too_low"])
    );

    let one_line = real("ad9280_ntsc_line_27MSps.u8", Some(27e6), Some(0.0078)).unwrap();
    assert_line(&one_line, Standard::NtscM, 1716.0 / 27.0, 0.02);
    one_line.assert_near("sync_amplitude", 0.282, 0.0078);
    one_line.assert_near("sync_width", 4.59e-6, 0.04e-6);
    // The samples pass half the burst 142.7 after 0H. Its author's 5.19 µs is a quarter cycle sooner.
    one_line.assert_near("burst_start", 142.7 / 27e6, 0.04e-6);
    one_line.assert_near("burst_cycles", 9.02, 0.15);
    assert_eq!(one_line.diagnosed(), [""; 0]);
    // Its burst is nearly a square wave, 38 codes high.
    let burst = one_line.get("burst_amplitude");
    assert!(burst.detail.as_ref().unwrap().contains("flat tops"));

    let slow = real("esp32_3lines_1MSps.csv", Some(1e6), None).unwrap();
    assert!((1e6 / slow.value("line_frequency") - 64.0).abs() < 0.5);
    assert_eq!(
        (slow.verdict, slow.diagnosed()),
        (Verdict::Incomplete, vec!["rate_too_low"])
    );

    assert!(matches!(
        real("nes_active_line_nosync.csv", Some(1e9), None),
        Err(VideoError::NoVideo { .. })
    ));
}

#[test]
#[ignore = "needs the corpus in OV_CORPUS"]
fn corpus_disc_and_radio_recordings_give_their_known_figures() {
    let bars = real("ld_ntsc_bars_8fsc.u16", Some(28_636_364.0), None).unwrap();
    assert_line(&bars, Standard::NtscM, 63.56, 0.005);
    bars.assert_near("sync_width", 4.64e-6, 0.03e-6);
    bars.assert_near("burst_to_sync", 1.08, 0.01);
    bars.assert_near("bar_yellow_phase", 167.1, 3.0);
    assert_eq!(bars.diagnosed(), ["clipped"]);

    let pilot = real("ld_pal_815_40MSps.s16", Some(40e6), Some(0.14e-3)).unwrap();
    assert_line(&pilot, Standard::Pal, 63.99, 0.005);
    pilot.assert_near("sync_width", 4.64e-6, 0.02e-6);
    // A dropout follows an equalizing pulse in both frames, and the pulse is still there.
    assert_eq!(
        (
            pilot.value("missing_syncs"),
            pilot.value("post_equalizing_pulses")
        ),
        (0.0, 5.0)
    );
    assert!(
        pilot.value("snr") > 28.0,
        "test lines and data are not noise"
    );
    // One dropout takes a burst. The pilot tone and the wander are no faults of the path.
    assert_eq!(
        pilot.failed(),
        [
            "line_frequency",
            "equalizing_width",
            "burst_amplitude",
            "missing_bursts",
            "snr_video_band"
        ]
    );
    assert_eq!(pilot.diagnosed(), [""; 0]);
    pilot.assert_unmeasured(&["echo", "overshoot"]);
    let corrected = real("ld_pal_815.tbc", None, None).unwrap();
    assert_eq!(
        corrected.failed(),
        [
            "burst_amplitude",
            "sch_phase",
            "missing_bursts",
            "snr_video_band"
        ]
    );
    assert!(
        corrected
            .diagnoses
            .iter()
            .all(|found| found.id == "clipped" && !found.message.contains("division"))
    );

    assert_line(&corrected, Standard::Pal, 64.0, 0.002);

    // The sound carrier aliases to 3.5 MHz here, and is no burst but interference.
    let radio = real("rfsoc_ntsc_am_inverted_8MSps.s16", Some(8e6), None).unwrap();
    assert_line(&radio, Standard::NtscM, 63.556, 0.002);
    assert_eq!(
        radio.diagnosed(),
        ["inverted", "rate_too_low", "no_burst", "interference"]
    );
    // The tone is the sound carrier, 4.5 MHz above the picture's.
    assert!(radio.diagnoses[3].message.contains("or at 4.499 MHz"));
}

#[test]
#[ignore = "needs the corpus in OV_CORPUS"]
fn no_other_signal_in_the_corpus_is_taken_for_video() {
    let mut read = 0;
    let mut folders = vec![corpus().join("scope-files")];
    while let Some(folder) = folders.pop() {
        for path in folder
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path())
        {
            if path.is_dir() {
                folders.push(path);
            } else if let Ok(capture) = Capture::open(&path, &InputOptions::default()) {
                assert!(
                    Video::open(capture, &Selection::default()).is_err(),
                    "{}",
                    path.display()
                );
                read += 1;
            }
        }
    }
    assert!(read > 20, "{read}");
}

pub(crate) fn hacktv(flags: &str, rate: f64, limits: &str) -> Report {
    let mut command = Command::new("hacktv");
    command.args(flags.split(' ')).args([
        "-s",
        &rate.to_string(),
        "-t",
        "int16",
        "-o",
        "file:-",
        "test:colourbars",
    ]);
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .expect("hacktv is installed");
    let mut bytes = vec![0; (rate * 0.09) as usize * 2];
    let read = child.stdout.as_mut().unwrap().read_exact(&mut bytes);
    child.kill().unwrap();
    child.wait().unwrap();
    read.unwrap();
    let volts = bytes
        .as_chunks()
        .0
        .iter()
        .map(|&code| f32::from(i16::from_le_bytes(code)) / 32767.0);
    let mut scope = Scope::at(rate).limits(limits);
    scope.options.instrument.timebase_ppm = 25.0;
    scope.check_channels(vec![volts.collect()]).unwrap()
}

#[test]
#[ignore = "needs hacktv"]
fn hacktv_has_the_standards_levels_and_its_own_faults() {
    let ntsc = hacktv("-m ntsc --vits", 40.5e6, "broadcast");
    let pal = hacktv("-m pal --vits", 40.5e6, "broadcast");
    for (report, standard, sync, white, luma, chroma) in [
        (
            &ntsc,
            Standard::NtscM,
            0.2857,
            0.7143,
            69.0 / 140.0,
            62.1 / 140.0,
        ),
        (&pal, Standard::Pal, 0.3, 0.7, 0.4651, 0.4705),
    ] {
        assert_eq!((report.standard, report.diagnosed()), (standard, vec![]));
        report.assert_near("sync_width", 4.7e-6, 1.0 / 40.5e6);
        report.assert_near("sync_amplitude", sync, 0.001);
        report.assert_near("burst_amplitude", sync, 0.001);
        report.assert_near("white_amplitude", white, 0.001);
        report.assert_near("bar_yellow_luma", luma, 0.001);
        report.assert_near("bar_yellow_chroma", chroma, 0.001);
        report.assert_near("bar_yellow_phase", 167.1, 0.1);
        [
            "differential_gain",
            "differential_phase",
            "luma_nonlinearity",
        ]
        .iter()
        .for_each(|id| report.assert_near(id, 0.0, 0.1));
    }
    // Its NTSC picture is 52.9 µs wide, and its PAL subcarrier is a quarter cycle from sync.
    assert_eq!(ntsc.failed(), ["line_blanking"]);
    assert_eq!(
        pal.failed(),
        ["sync_fall_time", "sync_rise_time", "sch_phase"]
    );
    assert_eq!(
        hacktv("-m ntsc", 40.5e6, "studio")
            .get("sync_fall_time")
            .status,
        Status::Fail
    );
    assert_eq!(
        hacktv("-m 525pal", 40.5e6, "broadcast").standard,
        Standard::PalM
    );

    let fast = hacktv("-m ntsc", 40e6, "ov7949");
    fast.assert_near("line_frequency", 40e6 / 2542.0, 0.001);
    assert_eq!(fast.get("line_frequency").status, Status::Fail);
}

#[test]
#[ignore = "needs the corpus in OV_CORPUS, and python3 with numpy"]
fn the_signals_beside_the_corpus_fail_under_their_right_causes() {
    let folder = tempfile::tempdir().unwrap();
    let script = corpus().join("../cases/signals.py");
    assert!(
        Command::new("python3")
            .arg(script)
            .current_dir(&folder)
            .status()
            .unwrap()
            .success()
    );
    let check = |name: &str| {
        let mut options = InputOptions::default();
        options.rate = Some(Hertz(27e6));
        let capture =
            Capture::open(&folder.path().join(name).with_extension("f32"), &options).unwrap();
        cvbs_analyzer::check(
            Video::open(capture, &Selection::default()).unwrap(),
            &CheckOptions::default(),
        )
        .unwrap()
    };
    assert_eq!(check("good").verdict, Verdict::Pass);
    for (name, id, value, cause) in [
        ("hue-reversed", "bar_red_phase", 283.5, "wrong_colours"),
        ("half-chroma", "bar_red_chroma", 0.313, "wrong_colours"),
        ("too-bright", "peak_luma", 1.111, ""),
        ("noisy", "snr_video_band", 30.2, ""),
        ("hum", "hum", 0.3, "mains_hum"),
        ("converter-ripple", "interference", 0.06, "interference"),
        ("level-step", "level_outliers", 510.0, "level_step"),
        ("echo", "echo", 9.0, "reflection"),
        ("ghost", "echo", 25.0, "reflection"),
        ("long-cable", "burst_amplitude", 0.072, "cable_loss"),
        ("jitter", "line_jitter", 46e-9, ""),
        ("turned-lines", "burst_phase_outliers", 40.0, ""),
        (
            "inverted-bursts",
            "burst_phase_outliers",
            126.0,
            "copy_protection",
        ),
    ] {
        let report = check(name);
        assert_eq!(
            (
                report.standard,
                report.get(id).status,
                report.diagnosed().join(" ")
            ),
            (Standard::NtscM, Status::Fail, cause.into()),
            "{name}"
        );
        report.assert_near(id, value, 0.02 * value);
        report.assert_near("subcarrier_frequency", 3_579_545.5, 2.0);
    }
    let grey = check("grey-bars");
    assert_eq!(grey.diagnosed(), ["wrong_colours"]);
    grey.assert_near("setup", 0.0536, 0.001);
}
