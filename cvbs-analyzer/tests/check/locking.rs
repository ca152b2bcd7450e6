//! Sync, polarity and the colour lock, through bad cables and with bad bursts.

use std::f64::consts::TAU;

use cvbs_analyzer::{
    Hertz, Report, Selection, Standard, Video, Volts,
    capture::Capture,
    decode,
    synth::{Picture, Scene, Signal},
};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus as Rng};
use rayon::prelude::*;

use crate::scope::{Expect, Scope, camera};

const RATE: f64 = 14e6;
const BOTH: [Standard; 2] = [Standard::NtscM, Standard::Pal];

/// One field and a little more.
fn scope() -> Scope {
    Scope::at(RATE).window(0.0113, 0.022)
}

fn source(standard: Standard) -> Signal {
    let mut signal = camera(standard);
    signal.path.converter = None;
    signal
}

fn check(samples: Vec<f32>) -> Report {
    scope().check_channels(vec![samples]).unwrap()
}

fn add(samples: &mut [f32], volts: impl Fn(f64) -> f64) {
    for (index, sample) in samples.iter_mut().enumerate() {
        *sample += volts(index as f64 / RATE) as f32;
    }
}

fn add_echo(samples: &mut [f32], size: f32, microseconds: f64) {
    let delay = (microseconds * RATE / 1e6).round() as usize;
    for index in (0..samples.len()).rev() {
        samples[index] =
            (samples[index] + size * samples[index.saturating_sub(delay)]) / (1.0 + size);
    }
}

/// The samples of each whole line, from 1 µs before its 0H, with its count from the first.
fn each_line(signal: &Signal, samples: &mut [f32], mut change: impl FnMut(usize, &mut [f32])) {
    let (period, start) = (signal.timing.line_frequency.period().0, scope().start);
    let first = (start / period).ceil() + 1.0;
    let at = |line: usize| (((first + line as f64) * period - start - 1e-6) * RATE) as usize;
    for line in 0..(scope().length / period) as usize - 3 {
        change(line, &mut samples[at(line)..at(line + 1)]);
    }
}

/// What is wrong with the lock, if anything is.
fn lock_errors(report: &Report, signal: &Signal, inverted: bool) -> Option<String> {
    let near = |id: &str, truth: f64, tolerance: f64| {
        (report.get(id).value).is_some_and(|value| (value - truth).abs() <= tolerance)
    };
    let subcarrier = match signal.standard {
        Standard::Pal => 4_433_618.75,
        _ => 315e6 / 88.0,
    };
    // A picture with no black does not tell NTSC-M from NTSC-J.
    let named = report.standard == signal.standard
        || (report.standard, signal.standard) == (Standard::NtscJ, Standard::NtscM);
    let right = [
        ("standard", named),
        (
            "polarity",
            report.diagnosed().contains(&"inverted") == inverted,
        ),
        ("lost syncs", near("missing_syncs", 0.0, 0.0)),
        ("jumps", near("line_timing_errors", 0.0, 0.0)),
        (
            "line rate",
            near("line_frequency", signal.timing.line_frequency.0, 1.0),
        ),
        (
            "subcarrier",
            near("subcarrier_frequency", subcarrier, 100.0),
        ),
    ];
    let wrong: Vec<&str> = right.iter().filter(|r| !r.1).map(|r| r.0).collect();
    (!wrong.is_empty()).then(|| format!("{} {:?}: {wrong:?}", signal.standard, signal.picture))
}

#[test]
fn a_35_percent_ghost_of_any_delay_and_sign_leaves_the_lock_whole() {
    // 1.5, 4.7, 6.2 and 9.4 µs lay the ghost of one edge on another.
    let delays = [0.5, 0.9, 1.5, 2.6, 4.7, 6.2, 8.0, 9.4, 13.0, 20.0];
    let sources = BOTH.into_iter().flat_map(|standard| {
        [Picture::Bars75, Picture::Flat(1.0), Picture::Staircase].map(|picture| (standard, picture))
    });
    let run = |(number, (standard, picture)): (usize, (Standard, Picture))| {
        let mut signal = source(standard);
        signal.picture = picture;
        signal.path.inverted = number == 1;
        let clean = scope().capture(&signal);
        let cases = delays
            .into_iter()
            .zip([0.35, -0.35].into_iter().cycle().skip(number));
        let errors = cases.filter_map(|(delay, size)| {
            let mut samples = clean.clone();
            add_echo(&mut samples, size, delay);
            let error = lock_errors(&check(samples), &signal, signal.path.inverted)?;
            Some(format!("{size} at {delay} µs, {error}\n"))
        });
        errors.collect::<String>()
    };
    let sources: Vec<_> = sources.enumerate().collect();
    let wrong: String = sources.into_par_iter().map(run).collect();
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn any_two_faults_of_the_path_leave_the_lock_whole() {
    type PathFault = fn(&mut [f32], &mut Rng);
    let faults: [(&str, PathFault); 7] = [
        ("ghost", |s, rng| {
            add_echo(s, 0.3, rng.random_range(0.5..20.0))
        }),
        ("small echo", |s, rng| {
            add_echo(s, -0.09, rng.random_range(0.8..2.2))
        }),
        ("slow edges", |s, _| {
            (1..s.len()).for_each(|n| s[n] = 0.6 * s[n - 1] + 0.4 * s[n])
        }),
        ("hum", |s, _| add(s, |t| 0.15 * (TAU * 60.0 * t).sin())),
        ("step", |s, rng| {
            let (at, size) = (rng.random_range(0.01..0.02), rng.random_range(-1.0..1.0f64));
            add(s, |t| 0.2 * size.signum() * ((t - at) / 1e-4).tanh())
        }),
        ("ripple", |s, rng| {
            let frequency = 1e4 * 200f64.powf(rng.random());
            add(s, |t| 0.04 * (TAU * frequency * t).sin())
        }),
        ("25 dB of noise", |s, rng| {
            s.iter_mut()
                .for_each(|sample| *sample += rng.random_range(-0.069..0.069))
        }),
    ];
    let pairs: Vec<_> = (0..faults.len())
        .flat_map(|second| (0..second).map(move |first| [first, second]))
        .enumerate()
        .collect();
    let run = |(seed, pair): (usize, [usize; 2])| {
        let (mut rng, mut signal) = (Rng::seed_from_u64(seed as u64), source(BOTH[seed % 2]));
        if seed % 3 == 0 {
            signal.picture = Picture::Flat(1.0);
            signal.levels.white = signal.levels.blanking + Volts(155.0 / 140.0);
        }
        let mut samples = scope().capture(&signal);
        pair.iter()
            .for_each(|&fault| faults[fault].1(&mut samples, &mut rng));
        let error = lock_errors(&check(samples), &signal, false)?;
        Some(format!(
            "{:?}, {error}\n",
            pair.map(|fault| faults[fault].0)
        ))
    };
    let wrong: String = pairs.into_par_iter().filter_map(run).collect();
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn a_short_ghost_in_25_db_of_noise_leaves_sync_its_width() {
    for (seed, delay) in [2.2, 2.4, 2.6, 4.0, 4.9].into_iter().enumerate() {
        let (signal, mut rng) = (source(BOTH[seed % 2]), Rng::seed_from_u64(seed as u64));
        let mut samples = scope().capture(&signal);
        add_echo(&mut samples, 0.35, delay);
        (samples.iter_mut()).for_each(|sample| *sample += rng.random_range(-0.069..0.069));
        let report = check(samples);
        assert_eq!(lock_errors(&report, &signal, false), None);
        report.assert_near("sync_width", 4.7e-6, 0.05e-6);
    }
}

#[test]
fn a_picture_that_looks_like_an_echo_leaves_sync_as_it_is() {
    // Every edge of the picture has a smaller copy, as if the camera filmed a monitor with a ghost.
    for (delay, size) in [(12, 0.3), (40, -0.25), (75, 0.15), (130, 0.3)] {
        let direct = |x: i32| f64::from(u8::from((30..70).contains(&x) || (190..260).contains(&x)));
        let grey = |x: i32| (255.0 * (0.25 + 0.55 * (direct(x) + size * direct(x - delay)))) as u8;
        let rgb = (0..400 * 300).flat_map(|index| [grey(index % 400); 3]);
        let mut signal = source(Standard::NtscM);
        signal.picture = Picture::Scene(Scene::from_rgb(400, 300, rgb.collect()).unwrap());
        // The second has no field sync.
        for scope in [scope(), scope().window(0.003, 0.004)] {
            let depth = signal.levels.blanking - signal.levels.sync_tip;
            let report = scope.check(&signal);
            report.assert_near("sync_amplitude", depth.0, 0.001);
            report.assert_near("burst_amplitude", signal.burst.amplitude.0, 0.002);
        }
    }
}

#[test]
fn a_sudden_step_in_level_loses_no_sync_and_makes_none() {
    let signal = source(Standard::Pal);
    let clean = scope().capture(&signal);
    for (size, into_line) in [(0.4, 15e-6), (0.4, 55e-6), (-0.4, 15e-6), (-0.4, 55e-6)] {
        let mut samples = clean.clone();
        let at = 400.0 * 64e-6 + into_line - scope().start;
        add(&mut samples, |t| if t > at { size } else { 0.0 });
        let report = check(samples);
        assert_eq!(lock_errors(&report, &signal, false), None);
        assert_eq!(report.value("stray_pulses"), 0.0);
    }
}

#[test]
fn a_subcarrier_that_is_whole_cycles_a_line_off_is_not_taken_for_the_standards() {
    for (standard, nominal, offset) in [
        (Standard::NtscM, 315e6 / 88.0, 4.5e6 / 286.0),
        (Standard::NtscM, 315e6 / 88.0, -20e3),
        (Standard::Pal, 4_433_618.75, 31_250.0),
    ] {
        let mut signal = source(standard);
        signal.burst.subcarrier_offset = Hertz(offset);
        let report = Scope::at(27e6).window(0.003, 0.012).check(&signal);
        assert_eq!(report.standard, standard);
        report.assert_near("subcarrier_frequency", nominal + offset, 10.0);
    }
}

#[test]
fn lines_that_jitter_with_their_subcarrier_keep_their_standard() {
    for standard in [Standard::NtscM, Standard::PalM, Standard::Pal] {
        let (signal, mut rng) = (source(standard), Rng::seed_from_u64(3));
        let mut samples = scope().capture(&signal);
        each_line(&signal, &mut samples, |_, line| {
            let shift = rng.random_range(0..3);
            line.copy_within(..line.len() - shift, shift);
        });
        let report = check(samples);
        assert_eq!(report.standard, standard);
        report.assert_near("line_jitter", 58e-9, 15e-9);
    }
}

#[test]
fn inverted_bursts_do_not_change_the_decoded_colours() {
    for standard in BOTH {
        let signal = source(standard);
        let decoded = |samples: Vec<f32>| {
            let capture = Capture::from_volts(vec![samples], Hertz(RATE));
            let mut video = Video::open(capture, &Selection::default()).unwrap();
            decode::field(&mut video, 2, &decode::Options::default()).unwrap()
        };
        let clean = scope().capture(&signal);
        let mut striped = clean.clone();
        let (burst, blanking) = (85..132, signal.levels.blanking.0 as f32);
        each_line(&signal, &mut striped, |number, line| {
            let has_back_porch = (line[burst.start - 1] - blanking).abs() < 0.1;
            if number % 21 < 4 && number > 4 && has_back_porch {
                line[burst.clone()]
                    .iter_mut()
                    .for_each(|v| *v = 2.0 * blanking - *v);
            }
        });
        let (clean, striped) = (decoded(clean), decoded(striped));
        let pairs = clean.rgb.iter().zip(&striped.rgb);
        let worst = pairs.map(|(a, b)| a.abs_diff(*b)).max();
        assert!(striped.colour && worst < Some(16), "{standard}: {worst:?}");
    }
}

#[test]
fn a_burst_that_rides_above_blanking_is_not_taken_for_blanking() {
    for (standard, lift) in [(Standard::NtscM, 0.22), (Standard::Pal, 0.06)] {
        let signal = source(standard);
        let mut samples = scope().capture(&signal);
        each_line(&signal, &mut samples, |_, line| {
            let is_line_sync = line[70] < line[84] - 0.1;
            (line[88..124].iter_mut().filter(|_| is_line_sync)).for_each(|v| *v += lift);
        });
        let report = check(samples);
        assert_eq!(lock_errors(&report, &signal, false), None);
        report.assert_near("sync_width", 4.7e-6, 10e-9);
        let depth = signal.levels.blanking - signal.levels.sync_tip;
        report.assert_near("sync_amplitude", depth.0, 0.003);
    }
}
