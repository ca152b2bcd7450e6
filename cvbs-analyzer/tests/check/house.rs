//! The house limits: what anyone would reject on sight fails, under its right cause.

use cvbs_analyzer::{
    Hertz, Report, Seconds, Standard, Status, Verdict, Volts,
    synth::{Echo, Gap, LevelStep, Lines, Picture, Scene, Signal},
};
use rayon::prelude::*;

use crate::scope::{Expect, Fault, Scope, camera, micro};

const BOTH: [Standard; 2] = [Standard::NtscM, Standard::Pal];

/// Checks 42 ms at 27 MS/s and 8 bits, with room on the screen for the fault.
pub(crate) fn with(standard: Standard, fault: impl Fn(&mut Signal)) -> Report {
    let mut signal = camera(standard);
    signal.path.converter.as_mut().unwrap().low = Volts(-0.25);
    fault(&mut signal);
    Scope::at(27e6).window(0.002, 0.042).check(&signal)
}

pub(crate) fn echo(signal: &mut Signal, percent: f64, microseconds: f64) {
    signal
        .path
        .echoes
        .push(Echo::new(percent, micro(microseconds)));
}

#[track_caller]
fn assert_subcarrier(report: &Report) {
    let nominal = if report.standard == Standard::Pal {
        4_433_618.75
    } else {
        315e6 / 88.0
    };
    report.assert_near("subcarrier_frequency", nominal, 1.0);
}

#[test]
fn each_fault_fails_its_limit_under_its_own_cause() {
    let faults: [(Fault, &str, &[&str]); 22] = [
        (
            |s| s.distortion.chroma_phase_degrees = 180.0,
            "bar_red_phase",
            &["wrong_colours"],
        ),
        (
            |s| s.distortion.chroma_gain = 0.5,
            "bar_red_chroma",
            &["wrong_colours"],
        ),
        (
            |s| s.distortion.chroma_gain = 0.0,
            "bar_red_chroma",
            &["wrong_colours"],
        ),
        (
            |s| s.distortion.luma_nonlinearity_percent = 55.0,
            "bar_magenta_luma",
            &["wrong_colours"],
        ),
        (
            |s| (s.picture, s.path.converter) = (Picture::Flat(1.5), None),
            "peak_luma",
            &[],
        ),
        (
            |s| (s.path.noise, s.path.converter) = (Volts(0.04), None),
            "snr_video_band",
            &[],
        ),
        (
            |s| {
                (s.path.noise, s.path.converter, s.distortion.chroma_gain) =
                    (Volts(0.04), None, 0.5)
            },
            "snr_video_band",
            &["wrong_colours"],
        ),
        (|s| s.path.hum = Volts(0.3), "hum", &["mains_hum"]),
        (
            |s| s.distortion.field_tilt = Volts(-0.04),
            "field_tilt",
            &[],
        ),
        (|s| s.timing.jitter = Seconds(40e-9), "line_jitter", &[]),
        (|s| s.timing.overshoot_percent = 25.0, "overshoot", &[]),
        (
            |s| s.path.interference = Volts(0.06),
            "interference",
            &["interference"],
        ),
        (
            |s| s.path.level_steps = vec![LevelStep::new(Seconds(0.02), Volts(-0.12))],
            "level_outliers",
            &["level_step"],
        ),
        (|s| echo(s, 9.0, 1.33), "echo", &["reflection"]),
        (
            |s| {
                echo(s, -25.0, 8.0);
                s.path.converter = None;
            },
            "echo",
            &["reflection"],
        ),
        (
            |s| s.path.cable_loss_db = 12.0,
            "burst_amplitude",
            &["cable_loss"],
        ),
        (
            |s| s.path.response_tilt_db = -3.0,
            "burst_amplitude",
            &["cable_loss"],
        ),
        (
            |s| s.burst.turned = vec![Lines::range(75, 114)],
            "burst_phase_outliers",
            &[],
        ),
        (
            |s| s.burst.colour_stripe = true,
            "burst_phase_outliers",
            &["copy_protection"],
        ),
        (
            |s| {
                echo(s, 9.0, 3.0);
                s.distortion.chroma_phase_degrees = 90.0;
            },
            "echo",
            &["wrong_colours", "reflection"],
        ),
        (
            |s| {
                (s.path.hum, s.path.level_steps) =
                    (Volts(0.1), vec![LevelStep::new(Seconds(0.03), Volts(0.1))])
            },
            "hum",
            &["mains_hum", "level_step"],
        ),
        (
            |s| {
                echo(s, -8.0, 5.0);
                (s.path.interference, s.path.interference_frequency) = (Volts(0.05), Hertz(126e3));
            },
            "echo",
            &["interference", "reflection"],
        ),
    ];
    let cases: Vec<_> = BOTH
        .into_iter()
        .flat_map(|standard| {
            faults
                .iter()
                .enumerate()
                .map(move |fault| (standard, fault))
        })
        .collect();
    let wrong: String = cases
        .into_par_iter()
        .filter_map(|(standard, (case, &(fault, id, causes)))| {
            let report = with(standard, fault);
            let is_right = report.standard == standard
                && report.failed().contains(&id)
                && report.diagnosed() == causes;
            (!is_right).then(|| {
                format!(
                    "{standard}, case {case}: {} {:?} {:?} {:?}\n",
                    report.standard,
                    report.failed(),
                    report.diagnosed(),
                    report.get(id)
                )
            })
        })
        .collect();
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn an_echo_is_within_a_point_and_50_ns_and_leaves_the_subcarrier_alone() {
    let echoes = [
        (9.0, 1.33),
        (-7.0, 0.5),
        (6.0, 0.5),
        (12.0, 2.3),
        (-12.0, 4.65),
        (25.0, 8.0),
        (35.0, 0.8),
        (-35.0, 3.1),
        (3.0, 20.0),
        // The echo starts just before the pulse ends.
        (25.0, 2.12),
        (25.0, 2.17),
    ];
    for standard in BOTH {
        for (percent, delay) in echoes {
            let report = with(standard, |signal| {
                echo(signal, percent, delay);
                signal.path.converter.as_mut().unwrap().span =
                    Volts(if percent < -10.0 { 2.4 } else { 1.6 });
                signal.path.offset = Volts(if percent < -10.0 { 0.25 } else { 0.0 });
            });
            report.assert_near("echo", percent, 1.0);
            report.assert_near("echo_delay", delay * 1e-6, 50e-9);
            assert_subcarrier(&report);
            assert_eq!(
                report.diagnosed(),
                ["reflection"][..usize::from(percent.abs() > 5.0)],
                "{standard} {percent}"
            );
        }
    }
    let message = &with(Standard::Pal, |signal| echo(signal, 9.0, 1.0)).diagnoses[0].message;
    assert!(message.contains("about 99 m"), "{message}");
}

#[test]
fn interference_at_any_frequency_is_within_a_tenth() {
    for (hertz, standard) in [
        400.0, 3.1e3, 7.85e3, 31.25e3, 52e3, 85e3, 470e3, 1.2e6, 3.5e6, 9e6,
    ]
    .into_iter()
    .zip(BOTH.into_iter().cycle())
    {
        let report = with(standard, |signal| {
            (signal.path.interference, signal.path.interference_frequency) =
                (Volts(0.03), Hertz(hertz))
        });
        report.assert_near("interference", 0.03, 0.003);
        report.assert_near("interference_frequency", hertz, 0.02 * hertz);
        assert_eq!(report.diagnosed(), ["interference"], "{hertz}");
    }
}

#[test]
fn bad_bursts_are_counted_and_bend_neither_the_frequency_nor_the_bars() {
    for standard in BOTH {
        for degrees in [45.0, -90.0, 180.0] {
            let report = with(standard, |signal| {
                (signal.burst.turned, signal.burst.turn_degrees) =
                    (vec![Lines::range(75, 114).in_frame(1)], degrees)
            });
            let found = report.get("burst_phase_outliers");
            assert_eq!((report.failed(), found.value), (vec![found.id], Some(40.0)));
            assert!(
                found.detail.as_ref().unwrap().ends_with("(line 75)"),
                "{found:?}"
            );
            assert_subcarrier(&report);
        }
        let report = with(standard, |signal| signal.burst.colour_stripe = true);
        assert_subcarrier(&report);
        report.assert_near("bar_red_phase", 103.5, 0.5);
    }
}

#[test]
fn a_step_is_located_and_the_level_is_one_that_lines_have() {
    for (height, length) in [(0.12, 0.07), (-0.4, 0.07), (0.08, 0.2), (0.4, 0.004)] {
        let mut signal = camera(Standard::NtscM);
        (signal.path.level_steps, signal.path.converter) = (
            vec![LevelStep::new(Seconds(length / 2.0), Volts(height))],
            None,
        );
        let report = Scope::at(15e6).window(0.002, length).check(&signal);
        assert_eq!(report.diagnosed(), ["level_step"], "{height}");
        let detail = report.get("level_outliers").detail.clone().unwrap();
        let time: f64 = detail
            .split(" at ")
            .nth(1)
            .unwrap()
            .split(' ')
            .next()
            .unwrap()
            .parse()
            .unwrap();
        assert!((time - length * 500.0).abs() < 0.2, "{detail}");
        let level = report.value("blanking_level") - 0.306;
        assert!(level.abs().min((level - height).abs()) < 0.003, "{level}");
    }
}

#[test]
fn an_oscilloscopes_ac_coupling_is_not_hum_and_hides_none() {
    let rgb = (0..64 * 48 * 3).map(|index| if index < 64 * 24 * 3 { 250 } else { 20 });
    let sky = Scene::from_rgb(64, 48, rgb.collect()).unwrap();
    for (standard, hum) in BOTH
        .into_iter()
        .flat_map(|standard| [(standard, 0.0), (standard, 0.08)])
    {
        let report = with(standard, |signal| {
            (signal.picture, signal.path.converter) = (Picture::Scene(sky.clone()), None);
            (signal.path.ac_coupling, signal.path.hum) = (Some(Hertz(8.0)), Volts(hum));
        });
        report.assert_near("hum", hum, 0.01);
        assert_eq!(report.verdict == Verdict::Pass, hum == 0.0);
    }
}

#[test]
fn a_capture_with_no_field_sync_still_fails_noise_and_ripple() {
    let faults: [(Fault, &str); 2] = [
        (|s| s.path.noise = Volts(0.035), "snr_video_band"),
        (|s| s.path.interference = Volts(0.04), "interference"),
    ];
    for (fault, id) in faults {
        let mut signal = camera(Standard::Pal);
        signal.path.converter = None;
        fault(&mut signal);
        let report = Scope::at(27e6).window(0.004, 0.005).check(&signal);
        assert_eq!(report.get(id).status, Status::Fail);
        report.assert_unmeasured(&["echo", "hum"]);
    }
}

#[test]
fn a_signal_with_no_noise_has_no_ratio() {
    let report = with(Standard::NtscM, |signal| {
        (signal.path.noise, signal.path.converter) = (Volts(0.0), None)
    });
    report.assert_unmeasured(&[
        "snr",
        "snr_video_band",
        "interference_frequency",
        "echo_delay",
    ]);
    assert_eq!(report.verdict, Verdict::Pass);
}

#[test]
fn differential_gain_in_625_lines_is_against_the_lowest_tread() {
    for (standard, expected) in [(Standard::NtscM, 100.0 / 11.0), (Standard::Pal, 10.0)] {
        with(standard, |signal| {
            (signal.picture, signal.distortion.differential_gain_percent) =
                (Picture::Staircase, -10.0)
        })
        .assert_near("differential_gain", expected, 0.2);
    }
}

#[test]
fn a_slow_step_is_neither_hum_nor_tilt() {
    let (scope, signal) = (Scope::at(15e6).window(0.002, 0.07), camera(Standard::NtscM));
    let step =
        |(index, volts): (usize, f32)| volts + 0.06 * ((index as f32 / 15e6 - 0.035) / 1e-3).tanh();
    let samples = scope
        .capture(&signal)
        .into_iter()
        .enumerate()
        .map(step)
        .collect();
    let report = scope.check_channels(vec![samples]).unwrap();
    assert_eq!(report.failed(), ["level_outliers"]);
    assert_eq!(
        [report.get("hum").status, report.get("field_tilt").status],
        [Status::Pass; 2]
    );
}

#[test]
fn false_syncs_in_field_blanking_are_copy_protection() {
    let mut signal = camera(Standard::NtscM);
    let (period, tip) = (
        signal.timing.line_frequency.period(),
        signal.levels.sync_tip,
    );
    let pulses = (11..17).flat_map(|line| {
        (0..4).map(move |pulse| period * f64::from(line) + micro(11.0 + 4.5 * f64::from(pulse)))
    });
    signal.path.gaps = pulses
        .map(|start| Gap::new(start, micro(2.2), tip))
        .collect();
    let report = Scope::at(20e6).window(0.0, 0.036).check(&signal);
    assert_eq!(
        (report.failed(), report.diagnosed()),
        (vec!["stray_pulses"], vec!["copy_protection"])
    );
}

#[test]
fn an_echo_of_the_picture_is_no_step_in_level() {
    let report = with(Standard::NtscM, |signal| {
        signal.picture = Picture::Flat(1.0);
        echo(signal, 12.0, 14.0);
    });
    assert_eq!(report.diagnosed(), ["reflection"]);
}

#[test]
fn a_tone_at_half_the_line_rate_has_its_size_at_any_phase() {
    let scope = Scope::at(15e6).window(0.018, 0.004);
    let clean = scope.capture(&camera(Standard::Pal));
    for sixteenth in 0..16u8 {
        let tone = |index: usize| {
            let phase = index as f32 / 15e6 * 7812.5 + f32::from(sixteenth) / 32.0;
            0.015 * (std::f32::consts::TAU * phase).sin()
        };
        let samples = clean
            .iter()
            .enumerate()
            .map(|(index, volts)| volts + tone(index));
        let report = scope.check_channels(vec![samples.collect()]).unwrap();
        report.assert_near("interference", 0.03, 0.003);
    }
}

#[test]
fn lines_that_take_two_levels_in_turn_give_one_of_them() {
    let (scope, signal) = (Scope::at(15e6).window(0.002, 0.024), camera(Standard::Pal));
    let mut samples = scope.capture(&signal);
    for (index, sample) in samples.iter_mut().enumerate() {
        let line = (scope.start + index as f64 / 15e6) / 64e-6 + 0.015;
        *sample += 0.1 * (line as u32 % 2) as f32;
    }
    let report = scope.check_channels(vec![samples]).unwrap();
    let level = report.value("blanking_level") - signal.levels.blanking.0;
    assert!(level.abs().min((level - 0.1).abs()) < 0.003, "{level}");
}

#[test]
fn the_echo_of_a_bright_line_is_not_the_start_of_the_next() {
    for (percent, delay) in [(-2.2, 10.5), (-4.0, 11.0)] {
        let mut signal = camera(Standard::Pal);
        signal.picture = Picture::Staircase;
        echo(&mut signal, percent, delay);
        let report = Scope::at(20e6).window(0.018, 0.006).check(&signal);
        assert_ne!(report.get("line_blanking").status, Status::Fail);
    }
}

#[test]
fn a_step_anywhere_in_a_field_is_no_tone() {
    for milliseconds in [6.0, 7.0, 8.0, 9.0, 10.0] {
        let mut signal = camera(Standard::NtscM);
        signal.path.converter = None;
        signal.path.level_steps = vec![LevelStep::new(Seconds(milliseconds / 1e3), Volts(0.25))];
        let report = Scope::at(15e6).window(0.0, 0.022).check(&signal);
        assert_eq!(report.diagnosed(), ["level_step"], "{milliseconds}");
    }
}
