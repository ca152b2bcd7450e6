//! The standard test signals, through channels whose effect is known exactly.

use std::{f64::consts::PI, process::Command};

use cvbs_analyzer::{
    Report, Standard, Verdict, Volts,
    synth::{Echo, Lines, Picture, Scene, Signal, TestLine, TestSignal},
};

use crate::{
    outside::{hacktv, real},
    scope::{Expect, STANDARDS, Scope, assert_sound, camera, micro},
};

const PULSE: [&str; 2] = ["k_2t", "pulse_to_bar"];
const MULTIBURST: [&str; 6] = [
    "multiburst_1",
    "multiburst_2",
    "multiburst_3",
    "multiburst_4",
    "multiburst_5",
    "multiburst_6",
];
const MODULATED: [&str; 2] = ["chroma_luma_gain", "chroma_luma_delay"];
const LEVELS: [&str; 3] = [
    "chroma_nonlinear_gain",
    "chroma_nonlinear_phase",
    "chroma_intermodulation",
];

fn all_ids() -> Vec<&'static str> {
    [&PULSE[..], &MULTIBURST, &MODULATED, &LEVELS].concat()
}

/// The accuracy that is promised.
fn goal(id: &str) -> f64 {
    match id {
        "k_2t" => 0.2,
        "pulse_to_bar" | "chroma_nonlinear_gain" => 0.3,
        "chroma_luma_gain" | "chroma_nonlinear_phase" => 0.5,
        "chroma_luma_delay" => 3e-9,
        "chroma_intermodulation" => 0.15,
        _ => 0.1,
    }
}

#[track_caller]
fn assert_reads(report: &Report, id: &str, truth: f64) {
    report.assert_near(id, truth, goal(id));
    report.assert_near(id, truth, report.get(id).uncertainty.unwrap());
}

#[track_caller]
fn assert_from(report: &Report, id: &str, source: &str) {
    let found = report.get(id);
    assert!(
        found
            .detail
            .as_ref()
            .is_some_and(|detail| detail.contains(source)),
        "{found:?}"
    );
}

/// A source with the usual test lines, and no noise.
fn clean(standard: Standard) -> Signal {
    let mut signal = Signal::nominal(standard);
    signal.test_lines = TestLine::usual(standard);
    signal
}

/// From before line 17 to after line 331.
fn one_frame(rate: f64) -> Scope {
    Scope::at(rate).window(-0.001, 0.024)
}

#[test]
fn a_perfect_path_reads_zero_in_every_standard_and_names_the_lines() {
    for (standard, rate) in STANDARDS.into_iter().zip([50e6, 27e6, 40e6, 33e6, 200e6]) {
        let report = one_frame(rate).check(&clean(standard));
        assert_sound(&report, &standard.to_string());
        all_ids()
            .into_iter()
            .for_each(|id| assert_reads(&report, id, 0.0));
        let sources = match standard {
            Standard::Pal | Standard::PalNc => {
                ["17 signal on line 17", "on line 18", "on line 331"]
            }
            _ => ["composite signal on line 17", "on line 280", "on line 280"],
        };
        for (id, source) in ["k_2t", "multiburst_3", LEVELS[0]].into_iter().zip(sources) {
            assert_from(&report, id, source);
        }
    }
}

#[test]
fn an_echo_gives_its_size_over_the_mask_and_ripples_the_response() {
    // 0.75 µs is 6T in 525 lines, where the mask is 1.5K wide.
    for (percent, delay, k) in [(4.0, 1.2, 4.0), (-6.0, 1.1, 6.0), (6.0, 0.75, 4.0)] {
        let mut signal = clean(Standard::NtscM);
        signal.path.echoes = vec![Echo::new(percent, micro(delay))];
        let (report, size) = (one_frame(50e6).check(&signal), percent / 100.0);
        report.assert_near("k_2t", k, 0.1);
        assert_reads(&report, "pulse_to_bar", 100.0 * (1.0 / (1.0 + size) - 1.0));
        for (id, megahertz) in MULTIBURST.into_iter().zip([0.5, 1.0, 2.0, 3.0, 3.58, 4.2]) {
            let power = 1.0 + size * size + 2.0 * size * (2.0 * PI * megahertz * delay).cos();
            report.assert_near(id, 10.0 * (power / (1.0 + size).powi(2)).log10(), 0.1);
        }
    }
}

/// Convolves with taps that are centred on their middle.
fn filtered(samples: &[f32], taps: &[f64]) -> Vec<f32> {
    let sum = |window: &[f32]| {
        window
            .iter()
            .zip(taps.iter().rev())
            .map(|(&x, tap)| f64::from(x) * tap)
            .sum::<f64>()
    };
    samples
        .windows(taps.len())
        .map(|window| sum(window) as f32)
        .collect()
}

#[test]
fn a_gaussian_roll_off_reads_as_its_formula() {
    let (scope, sigma) = (one_frame(50e6), 0.04);
    let bell = |n: i32| (-(f64::from(n) / 50.0 / sigma).powi(2) / 2.0).exp();
    let taps = Vec::from_iter((-10..=10).map(|n| bell(n) / (-10..=10).map(bell).sum::<f64>()));
    let samples = filtered(&scope.capture(&clean(Standard::Pal)), &taps);
    let report = scope.check_channels(vec![samples]).unwrap();
    let gain = |megahertz: f64| (-2.0 * (PI * sigma * megahertz).powi(2)).exp();
    for (id, megahertz) in MULTIBURST.into_iter().zip([0.5, 1.0, 2.0, 4.0, 4.8, 5.8]) {
        assert_reads(&report, id, 20.0 * gain(megahertz).log10());
    }
    // The pulse is one cycle of a raised cosine at 2.5 MHz, and the bell hardly reaches past it.
    assert_reads(
        &report,
        "pulse_to_bar",
        100.0 * ((1.0 + gain(2.5)) / 2.0 - 1.0),
    );
    assert_reads(
        &report,
        "chroma_luma_gain",
        100.0 * (gain(4.433_618_75) - 1.0),
    );
    assert_reads(&report, "chroma_luma_delay", 0.0);
}

#[test]
fn late_and_weak_chroma_is_measured() {
    for (standard, late, gain) in [(Standard::NtscM, 6, 0.7), (Standard::Pal, -3, 1.1)] {
        let (scope, mut grey) = (one_frame(50e6), clean(standard));
        grey.distortion.chroma_gain = 0.0;
        grey.burst.amplitude = Volts(0.0);
        let (luma, whole) = (scope.capture(&grey), scope.capture(&clean(standard)));
        let chroma = |n: usize| whole[n] - luma[n];
        let samples =
            (9..luma.len() - 9).map(|n| luma[n] + gain * chroma(n.strict_sub_signed(late)));
        let report = scope.check_channels(vec![samples.collect()]).unwrap();
        assert_reads(&report, "chroma_luma_gain", 100.0 * (f64::from(gain) - 1.0));
        assert_reads(&report, "chroma_luma_delay", late as f64 / 50e6);
    }
}

#[test]
fn a_bent_amplifier_gives_the_non_linearity_of_its_polynomial() {
    let (scope, square, cube) = (one_frame(50e6), 0.1, -0.4);
    let signal = clean(Standard::NtscJ);
    // Bent about the pedestal, in shares of white. Below blanking it is straight.
    let bend = |volts: f32| {
        let x = f64::from(volts) * 1.4 - 0.5;
        let within = x.max(-0.5);
        ((0.5 + x + square * within.powi(2) + cube * within.powi(3)) / 1.4) as f32
    };
    let samples = scope.capture(&signal).into_iter().map(bend);
    let report = scope.check_channels(vec![samples.collect()]).unwrap();
    let gain = |peak: f64| 1.0 + 0.75 * cube * peak * peak;
    assert_reads(
        &report,
        "chroma_nonlinear_gain",
        100.0 * (1.0 - gain(0.4) / gain(0.2)),
    );
    assert_reads(&report, "chroma_nonlinear_phase", 0.0);
    let bar = 1.0 + cube / 4.0;
    assert_reads(
        &report,
        "chroma_intermodulation",
        100.0 * square * 0.4 * 0.4 / 2.0 / bar,
    );
}

#[test]
fn each_signal_is_found_on_any_line_and_filling_the_picture() {
    use TestSignal::*;
    let gain_and_levels = [&MODULATED[..1], &LEVELS].concat();
    for (test, standard, ids) in [
        (
            Ntc7Composite,
            Standard::NtscM,
            [&PULSE[..], &MODULATED].concat(),
        ),
        (
            Ntc7Combination,
            Standard::NtscM,
            [&MULTIBURST[..], &gain_and_levels].concat(),
        ),
        (FccMultiburst, Standard::NtscM, MULTIBURST.into()),
        (Itu17, Standard::Pal, [&PULSE[..], &MODULATED].concat()),
        (Itu18, Standard::Pal, MULTIBURST.into()),
        (Itu330, Standard::Pal, PULSE.into()),
        (Itu331, Standard::Pal, gain_and_levels.clone()),
    ] {
        let (scope, mut signal) = (Scope::at(27e6).window(-0.001, 0.012), camera(standard));
        signal.test_lines = vec![TestLine::new(test, Lines::one(100))];
        let report = scope.check(&signal);
        ids.iter().for_each(|id| {
            assert_from(
                &report,
                id,
                &format!("{test} signal on line 100 (seen once)"),
            )
        });

        signal.test_lines = TestLine::filling(test, standard);
        let report = scope.check(&signal);
        assert_eq!(
            report.verdict,
            Verdict::Pass,
            "{test}: {:?}",
            report.failed()
        );
        for id in all_ids() {
            if ids.contains(&id) {
                assert_from(&report, id, &format!("{test} signal filling the picture"));
                assert_reads(&report, id, 0.0);
            } else {
                report.assert_unmeasured(&[id]);
            }
        }
    }
}

/// A picture of the grey that `level` gives for each time after 0H.
fn picture(level: impl Fn(f64) -> f64) -> Picture {
    let grey = |column: u32| [(255.0 * level(9.35 + 52.7 * f64::from(column) / 1000.0)) as u8; 3];
    Picture::Scene(Scene::from_rgb(1000, 1, (0..1000).flat_map(grey).collect()).unwrap())
}

#[test]
fn a_picture_that_looks_like_a_test_signal_is_not_measured() {
    let bar_line_hump_and_steps = picture(|time| match time {
        11.9..29.8 | 33.6..33.9 => 1.0,
        35.7..38.8 => 0.5 * ((time - 37.25) * PI / 3.1).cos().powi(2),
        45.7..61.6 => 0.18 * ((time - 42.7) / 2.98).floor().min(5.0),
        _ => 0.0,
    });
    let flag_and_stripes = picture(|time| match time {
        ..15.7 => 1.0,
        18.2..60.0 => {
            0.4 + 0.3
                * (2.0 * PI * (time / 14.0).floor() * 0.5 * time)
                    .sin()
                    .signum()
        }
        _ => 0.4,
    });
    let flag_and_sweep = picture(|time| match time {
        ..15.7 => 1.0,
        18.2..60.0 => 0.4 + 0.3 * (2.0 * PI * 0.045 * (time - 16.0).powi(2)).sin(),
        _ => 0.4,
    });
    let patterns = [Picture::Bars75, Picture::Staircase, Picture::Flat(0.5)];
    for picture in [bar_line_hump_and_steps, flag_and_stripes, flag_and_sweep]
        .into_iter()
        .chain(patterns)
    {
        for standard in [Standard::NtscJ, Standard::Pal] {
            let mut signal = camera(standard);
            signal.picture = picture.clone();
            signal.staircase_lines = vec![Lines::one(17)];
            Scope::at(27e6)
                .window(-0.001, 0.005)
                .check(&signal)
                .assert_unmeasured(&all_ids());
        }
    }
}

#[test]
fn what_the_capture_cannot_show_is_withheld() {
    let signal = clean(Standard::Pal);
    one_frame(11e6).check(&signal).assert_unmeasured(&all_ids());
    let slow = one_frame(12.5e6).check(&signal);
    slow.assert_unmeasured(&["multiburst_6"]);
    assert_reads(&slow, "multiburst_5", 0.0);

    let mut clipped = camera(Standard::NtscM);
    clipped.test_lines = TestLine::usual(Standard::NtscM);
    clipped.path.clip_high = Some(Volts(0.98));
    one_frame(27e6)
        .check(&clipped)
        .assert_unmeasured(&all_ids());
}

#[test]
fn weighting_gains_the_published_figure_on_flat_noise() {
    for (standard, white) in [(Standard::NtscM, 0.7143), (Standard::Pal, 0.7)] {
        let mut signal = Signal::nominal(standard);
        signal.path.noise = Volts(0.005);
        let in_5_megahertz = 20.0 * (white / (0.005 * 0.4f64.sqrt())).log10();
        let report = Scope::at(25e6).check(&signal);
        report.assert_near("snr_weighted", in_5_megahertz + 7.4, 0.5);
        // With no empty line, it comes from the sync tips.
        let report = Scope::at(25e6).window(0.005, 0.005).check(&signal);
        report.assert_near("snr_weighted", in_5_megahertz + 7.4, 1.0);
    }
}

#[test]
#[ignore = "needs hacktv"]
fn hacktv_has_perfect_test_lines() {
    let ntsc = hacktv("-m ntsc --vits", 40e6, "broadcast");
    all_ids()
        .into_iter()
        .for_each(|id| ntsc.assert_near(id, 0.0, goal(id) / 2.0));
    let pal = hacktv("-m pal --vits", 27e6, "broadcast");
    // Its line 331 has a single amplitude.
    pal.assert_unmeasured(&LEVELS[..2]);
    for id in all_ids().into_iter().filter(|id| !LEVELS[..2].contains(id)) {
        pal.assert_near(id, 0.0, goal(id) / 2.0);
    }
}

#[test]
#[ignore = "needs hacktv, and python3 with numpy"]
fn outside_lines_through_known_channels_meet_the_goals() {
    let script = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../tests/test_lines/channels.py"
    );
    let status = Command::new("python3")
        .args([script, env!("CARGO_BIN_EXE_cvbs-analyzer"), "--runs", "10"])
        .status();
    assert!(status.expect("python3 is installed").success());
}

#[test]
#[ignore = "needs the corpus in OV_CORPUS"]
fn corpus_discs_have_their_test_lines_where_their_standards_put_them() {
    let ntsc = real("../../cases/files/ld_ntsc_649.tbc", None, None).unwrap();
    let pal = real("ld_pal_815.tbc", None, None).unwrap();
    let sources = [
        (
            &ntsc,
            [
                "composite signal on line 20",
                "combination signal on line 283",
                "line 283",
            ],
        ),
        (
            &pal,
            [
                "17 signal on line 19",
                "18 signal on line 20",
                "331 signal on line 333",
            ],
        ),
    ];
    for (report, sources) in sources {
        for (id, source) in ["k_2t", "multiburst_5", LEVELS[0]].into_iter().zip(sources) {
            assert_from(report, id, source);
        }
        // Two elements on different lines show the loss at the subcarrier.
        let nearest = if report.standard == Standard::Pal {
            "multiburst_4"
        } else {
            "multiburst_5"
        };
        let by_pulse = 20.0 * (1.0 + report.value("chroma_luma_gain") / 100.0).log10();
        report.assert_near(nearest, by_pulse, 1.5);
    }
}
