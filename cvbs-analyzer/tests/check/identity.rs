//! Signals that are not what they should be: other colour systems, HD, wrong rates and no sync.

use std::f64::consts::{PI, TAU};

use cvbs_analyzer::{
    Hertz, NoVideoCause, Report, Seconds, Selection, Standard, Verdict, Video, VideoError, Volts,
    capture::Capture,
    decode,
    synth::{Gap, Picture, Signal},
};

use crate::{
    outside::{hacktv, real},
    scope::{Expect, Scope, camera, micro},
};

const RATE: f64 = 20e6;

fn scope() -> Scope {
    Scope::at(RATE).window(0.0113, 0.042)
}

fn message<'a>(report: &'a Report, id: &str) -> &'a str {
    let found = report.diagnoses.iter().find(|diagnosis| diagnosis.id == id);
    &found
        .unwrap_or_else(|| panic!("{:?}", report.diagnoses))
        .message
}

#[track_caller]
fn refusal(samples: Vec<f32>, rate: f64) -> (NoVideoCause, String) {
    let error = Scope::at(rate)
        .check_channels(vec![samples])
        .map(|report| report.standard);
    match error.unwrap_err() {
        ref error @ VideoError::NoVideo { ref cause, .. } => (cause.clone(), error.to_string()),
        error => panic!("{error}"),
    }
}

/// Grey SECAM: the subcarrier rests at 272 and 282 cycles a line in turn.
fn secam() -> Vec<f32> {
    let mut signal = camera(Standard::Pal);
    (signal.burst.amplitude, signal.picture) = (Volts(0.0), Picture::Flat(0.5));
    let mut samples = scope().capture(&signal);
    for (index, sample) in samples.iter_mut().enumerate() {
        let lines = (scope().start + index as f64 / RATE) / 64e-6;
        let (line, share) = (lines as usize, lines.fract());
        if (5.6..62.5).contains(&(share * 64.0)) && (23..309).contains(&(line % 625 % 313)) {
            let phase = TAU * [272.0, 282.0][line % 2] * share + [0.0, 0.0, PI][line % 3];
            *sample += 0.09 * phase.cos() as f32;
        }
    }
    samples
}

#[test]
fn another_colour_system_fails_and_is_named() {
    let made = |standard| (standard, scope().capture(&camera(standard)));
    let signals = [
        (made(Standard::Pal60), "PAL-60"),
        (made(Standard::Ntsc443), "NTSC-4.43"),
        (made(Standard::Ntsc50), "NTSC-50"),
        ((Standard::Secam, secam()), "SECAM"),
    ];
    for ((standard, samples), name) in signals {
        // The first is a few lines, and the second two fields.
        for len in [8000, samples.len()] {
            let report = scope()
                .check_channels(vec![samples[..len].to_vec()])
                .unwrap();
            let found = (report.standard, report.verdict, report.diagnosed());
            assert_eq!(
                found,
                (standard, Verdict::Fail, vec!["other_colour_system"])
            );
            assert!(message(&report, "other_colour_system").contains(name));
            assert!(!report.failed().is_empty(), "{name}");
        }
    }
    assert!(
        Signal::nominal(Standard::Secam)
            .samples(Hertz(RATE), micro(0.0), micro(9.0))
            .is_err()
    );
}

#[test]
fn secam_decodes_in_grey_under_its_own_name() {
    let capture = Capture::from_volts(vec![secam()], Hertz(RATE));
    let mut video = Video::open(capture, &Selection::default()).unwrap();
    let picture = decode::frame(&mut video, 1, &decode::Options::default()).unwrap();
    assert_eq!((picture.standard, picture.colour), (Standard::Secam, false));
    assert!(decode::why_grey(&video).unwrap().contains("SECAM"));
}

#[test]
fn a_few_lines_are_named_by_their_rate_before_their_burst() {
    let mut signal = camera(Standard::NtscM);
    (signal.burst.amplitude, signal.picture) = (Volts(0.0), Picture::Flat(0.2));
    signal.path.noise = Volts(0.02);
    let short = Scope::at(RATE).window(0.005, 210e-6);
    let mut samples = short.capture(&signal);
    // A weak tone near PAL's subcarrier, everywhere but on the sync tips.
    for (index, sample) in samples.iter_mut().enumerate().filter(|(_, v)| **v > 0.2) {
        *sample += 0.03 * (TAU * 4.45e6 * index as f64 / RATE).sin() as f32;
    }
    let report = short.check_channels(vec![samples]).unwrap();
    assert_eq!(report.standard, Standard::NtscM);
    assert!(!report.diagnosed().contains(&"wrong_crystal"));
}

#[test]
fn analog_hd_is_refused_with_its_line_rate() {
    for (lines, frames, sync, name, line_rate) in [
        (750.0, 25.0, 0.067, "720p25", "18.75 kHz"),
        (750.0, 30.0, 0.04, "720p30", "22.5 kHz"),
        (750.0, 60.0 / 1.001, 0.05, "720p60", "44.9"),
        (1125.0, 25.0, 0.02, "1080p25", "28.1"),
        (1125.0, 30.0, 0.067, "1080p30", "33.75 kHz"),
        (1125.0, 50.0, 0.03, "1080p50", "56.25 kHz"),
    ] {
        let volts = |index: u32, colour: f64| {
            let place = f64::from(index) / RATE * lines * frames + 300.3;
            match (place.fract(), place % lines) {
                (x, ..5.0) if x < 1.0 - sync => 0.0,
                (x, _) if x < sync => 0.0,
                (x @ 0.13..0.97, 25.0..) => {
                    (0.4 + 0.5 * x + colour * (TAU * 21e6 * f64::from(index) / RATE).sin()) as f32
                }
                _ => 0.3,
            }
        };
        let (cause, text) = refusal((0..200_000).map(|n| volts(n, 0.0)).collect(), RATE);
        assert!(matches!(cause, NoVideoCause::AnalogHd { .. }), "{text}");
        for part in [name, line_rate, "analog HD", "CVBS"] {
            assert!(text.contains(part), "{text}");
        }
        // The subcarrier aliases to 1 MHz, and reaches nearly to the sync tips.
        let (_, text) = refusal((0..200_000).map(|n| volts(n, 0.35)).collect(), RATE);
        assert!(text.contains(name), "{text}");
    }
}

#[test]
fn a_rate_that_is_far_off_is_refused_with_the_right_one() {
    for standard in [Standard::NtscM, Standard::Pal] {
        let samples = scope().capture(&camera(standard));
        // At 36 MS/s, PAL has the line rate of 1080p25.
        for given in [20e3, 10e6, 36e6, 40e6] {
            let (_, text) = refusal(samples.clone(), given);
            let advice = format!("`rate = 20M`, at which it is {standard}");
            assert!(text.contains(&advice) && !text.contains("--"), "{text}");
        }
    }
}

#[test]
fn a_rate_that_is_a_little_off_is_told_from_a_wrong_crystal() {
    // At 24 MS/s, PAL has the line rate of 720p25. At 19.86 MS/s, NTSC has PAL's.
    for (standard, given) in [(Standard::Pal, 24e6), (Standard::NtscM, 19.86e6)] {
        let mut signal = camera(standard);
        signal.timing.crystal_ppm = 30.0;
        let report = Scope::at(given)
            .check_channels(vec![scope().capture(&signal)])
            .unwrap();
        assert_eq!(
            (report.standard, report.diagnosed()),
            (standard, vec!["wrong_rate"])
        );
        assert!(message(&report, "wrong_rate").contains("20M"));

        signal.timing.crystal_ppm = (given / RATE - 1.0) * 1e6;
        assert_eq!(scope().check(&signal).diagnosed(), ["wrong_crystal"]);
    }
}

#[test]
fn a_picture_whose_sync_is_cut_off_has_no_sync() {
    for standard in [Standard::NtscM, Standard::Pal] {
        for picture in [Picture::Bars75, Picture::Flat(0.5), Picture::Staircase] {
            let mut signal = camera(standard);
            (signal.picture, signal.path.clip_low) = (picture, Some(signal.levels.blanking));
            let (cause, text) = refusal(scope().capture(&signal), RATE);
            assert_eq!(cause, NoVideoCause::SyncCutOff, "{:?}", signal.picture);
            assert!(text.contains("no sync"), "{text}");
        }
    }
}

#[test]
fn a_stripe_in_a_picture_without_sync_is_not_taken_for_inverted_sync() {
    let mut signal = camera(Standard::Pal);
    (signal.picture, signal.path.clip_low) = (Picture::Flat(0.3), Some(signal.levels.blanking));
    let mut samples = scope().capture(&signal);
    for (index, sample) in samples.iter_mut().enumerate().filter(|(_, v)| **v > 0.45) {
        let microseconds = (scope().start + index as f64 / RATE) * 1e6 % 64.0;
        *sample += 0.3 * f32::from((40.0..44.7).contains(&microseconds));
    }
    // The first 3 ms have no field blanking, so only the burst on the lowest level shows it.
    for len in [60_000, samples.len()] {
        assert_eq!(
            refusal(samples[..len].to_vec(), RATE).0,
            NoVideoCause::SyncCutOff
        );
    }
}

#[test]
fn a_short_capture_that_drops_to_ground_has_lost_syncs_and_is_not_refused() {
    let mut signal = camera(Standard::NtscM);
    signal.path.gaps = vec![Gap::new(Seconds(0.002), Seconds(0.002), Volts(0.0))];
    let report = Scope::at(RATE).window(0.003, 0.005).check(&signal);
    report.assert_near("missing_syncs", 31.5, 1.5);
}

#[test]
fn the_command_names_the_rate_flag_for_a_recorders_wav() {
    let volts = Scope::at(RATE)
        .window(0.003, 0.005)
        .capture(&camera(Standard::NtscM));
    let codes = volts
        .iter()
        .flat_map(|volts| ((volts * 20_000.0) as i16).to_le_bytes());
    let size = 2 * volts.len() as u32;
    // Mono 16-bit PCM, at 20 kHz by its header.
    let format = [16, 0x0001_0001, 20_000, 40_000, 0x0010_0002].map(u32::to_le_bytes);
    let head: [&[u8]; 6] = [
        b"RIFF",
        &(size + 36).to_le_bytes(),
        b"WAVEfmt ",
        format.as_flattened(),
        b"data",
        &size.to_le_bytes(),
    ];
    let file = tempfile::Builder::new().suffix(".wav").tempfile().unwrap();
    std::fs::write(&file, [head.concat(), codes.collect()].concat()).unwrap();
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_cvbs-analyzer"));
    let output = command.arg("check").arg(file.path()).output().unwrap();
    let text = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(text.contains("--rate 20M"), "{text}");
}

#[test]
#[ignore = "needs hacktv"]
fn hacktvs_secam_is_named() {
    for rate in [13.5e6, 20e6] {
        let report = hacktv("-m secam", rate, "broadcast");
        assert_eq!(
            (report.standard, report.verdict),
            (Standard::Secam, Verdict::Fail)
        );
        assert!(report.diagnosed().contains(&"other_colour_system"));
    }
}

#[test]
#[ignore = "needs the corpus in OV_CORPUS"]
fn corpus_cases_lock_and_are_named() {
    let case = |name: &str, rate| real(&format!("../../cases/files/{name}"), Some(rate), None);
    let radio = case("fpv_525_lines_20MSps.f32", 20e6).unwrap();
    assert_eq!(radio.standard, Standard::NtscM);
    assert!(!radio.diagnosed().contains(&"wrong_crystal"));

    let raised = case("raised_burst_4fsc.u8", 14_318_182.0).unwrap();
    assert_eq!(raised.diagnosed(), [""; 0]);
    raised.assert_near("line_frequency", 1e6 / 63.695, 0.2);
    raised.assert_near("sync_width", 4.47e-6, 0.01e-6);
}
