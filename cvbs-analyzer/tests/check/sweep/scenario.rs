//! One camera, its channel and its oscilloscope.
//!
//! `synth` makes the camera, the cable and the 20 MHz limit. All that follows them is added here.

use std::{f64::consts::TAU, fmt};

use cvbs_analyzer::{
    Hertz, Seconds, Standard, Volts,
    synth::{Echo, Levels, Lines, Picture, Signal},
};
use num_complex::Complex64;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus as Rng};
use rand_distr::StandardNormal;

use super::Scenes;

/// What a fault needs to be seen.
#[derive(Clone, Copy, PartialEq)]
enum Needs {
    Nothing,
    Bars,
    Staircase,
    DcCoupling,
}

/// Sets a property to so many times its limit, with a sign.
type Plant = fn(&mut Scenario, f64);

/// Each property, what shows it, the diagnosis that names it, and how to set it.
const PROPERTIES: [(&str, Needs, &str, Plant); 23] = [
    ("crystal", Needs::Nothing, "", |s, x| {
        s.signal.timing.crystal_ppm = x * if s.has_625_lines() { 1.0 } else { 2.79 }
    }),
    ("sync width", Needs::Nothing, "", |s, x| {
        s.signal.timing.sync_width =
            Seconds::micro(4.7 + x * if s.has_625_lines() { 0.2 } else { 0.1 })
    }),
    ("sync amplitude", Needs::Nothing, "", |s, x| {
        s.signal.levels.sync_tip = Volts(BLANKING - s.nominal.sync * (1.0 + 0.05 * x))
    }),
    ("burst amplitude", Needs::Nothing, "", |s, x| {
        s.signal.burst.amplitude = Volts(s.nominal.burst * (1.0 + 0.1 * x))
    }),
    ("white", Needs::Bars, "", |s, x| {
        s.signal.levels.white = Volts(BLANKING + s.nominal.white * (1.0 + 0.05 * x))
    }),
    ("setup", Needs::Bars, "", |s, x| {
        s.signal.levels.black = Volts(BLANKING + s.nominal.setup + 0.0179 * x.abs())
    }),
    ("hue", Needs::Bars, "wrong_colours", |s, x| {
        s.signal.distortion.chroma_phase_degrees = 10.0 * x * (x.abs() - 0.5).max(1.0).powi(2)
    }),
    ("saturation", Needs::Bars, "wrong_colours", |s, x| {
        s.signal.distortion.chroma_gain = if x < -2.5 { 0.0 } else { 1.0 + 0.2 * x }
    }),
    ("gamma", Needs::Bars, "wrong_colours", |s, x| {
        s.signal.distortion.luma_nonlinearity_percent =
            200.0 / (1.0 + 1.0 / (0.24 * x.abs().min(2.0)))
    }),
    ("brightness", Needs::Nothing, "", |s, x| {
        if x.abs() > 1.0 {
            s.signal.levels.white = Volts(BLANKING + s.nominal.white * (1.0 + 0.2 * x.abs()))
        }
    }),
    ("differential gain", Needs::Staircase, "", |s, x| {
        s.signal.distortion.differential_gain_percent = 15.0 * x.abs()
    }),
    ("differential phase", Needs::Staircase, "", |s, x| {
        s.signal.distortion.differential_phase_degrees = 10.0 * x
    }),
    ("jitter", Needs::Nothing, "", |s, x| {
        s.signal.timing.jitter = Seconds(30e-9 * x.abs())
    }),
    ("overshoot", Needs::Nothing, "", |s, x| {
        s.signal.timing.overshoot_percent = 15.0 * x.abs()
    }),
    ("field tilt", Needs::DcCoupling, "", |s, x| {
        s.signal.distortion.field_tilt = Volts(0.035 * x)
    }),
    ("turned bursts", Needs::Nothing, "", |s, x| {
        s.signal.burst.turn_degrees = 30.0 * x * (x.abs() - 0.5).clamp(1.0, 2.0)
    }),
    ("echo", Needs::Nothing, "reflection", |s, x| {
        s.signal.path.echoes[0].percent = 5.0 * x * (x.abs() - 1.0).max(1.0)
    }),
    ("skin loss", Needs::Nothing, "cable_loss", |s, x| {
        s.signal.path.cable_loss_db = if x.abs() < 1.0 {
            0.5 * x.abs()
        } else {
            1.3 * x * x
        }
    }),
    ("band-pass tilt", Needs::Nothing, "", |s, x| {
        s.signal.path.response_tilt_db = x * if x.abs() < 1.0 { 0.3 } else { 1.3 }
    }),
    ("hum", Needs::Nothing, "mains_hum", |s, x| {
        s.hum.0 = 0.05 * x.abs() * (x.abs() - 1.0).max(1.0)
    }),
    ("ripple", Needs::Nothing, "interference", |s, x| {
        s.ripple.0 = 0.02 * x.abs() * (x.abs() - 1.5).max(1.0)
    }),
    ("level step", Needs::Nothing, "level_step", |s, x| {
        s.step.0 = 0.05 * x * (x.abs() - 0.5).max(1.0)
    }),
    ("noise", Needs::Nothing, "", |s, x| {
        s.noise = (s.nominal.white / 56.2 * x.abs() / s.in_band().sqrt()).max(0.0015)
    }),
];

pub(super) const BLANKING: f64 = 0.3;

/// The standard's figures, in volts and hertz.
#[derive(Clone, Copy)]
pub(super) struct Nominal {
    pub(super) sync: f64,
    pub(super) setup: f64,
    pub(super) white: f64,
    pub(super) burst: f64,
    pub(super) subcarrier: f64,
}

pub(super) struct Scenario {
    seed: u64,
    faults: Vec<usize>,
    pub(super) signal: Signal,
    pub(super) nominal: Nominal,
    pub(super) rate: f64,
    pub(super) start: f64,
    pub(super) length: f64,
    /// The corner in hertz.
    pub(super) coupling: Option<f64>,
    /// Volts from peak to peak, and hertz.
    pub(super) hum: (f64, f64),
    pub(super) ripple: (f64, f64),
    /// Volts, and seconds from the first sample.
    pub(super) step: (f64, f64),
    pub(super) noise: f64,
    /// The volts that the oscilloscope's 8 bits cover.
    pub(super) span: f64,
}

impl Scenario {
    /// Odd seeds have a fault, and every third of those has two. Or else all have the `named`
    /// faults.
    pub(super) fn new(seed: u64, scenes: &Scenes, named: Option<&str>) -> Self {
        let mut rng = Rng::seed_from_u64(seed);
        let mut scenario = Self::faultless(seed, &mut rng);
        if seed % 2 == 1 {
            scenario.faults.push((seed / 2) as usize % PROPERTIES.len());
        }
        if seed % 6 == 1 {
            scenario.faults.push(rng.random_range(0..PROPERTIES.len()));
        }
        if let Some(names) = named {
            let fault = |name| PROPERTIES.iter().position(|row| row.0 == name).expect(name);
            scenario.faults = names.split(',').map(fault).collect();
        }
        scenario.faults.dedup();
        let needs = |what: Needs| {
            scenario
                .faults
                .iter()
                .any(|&fault| PROPERTIES[fault].1 == what)
        };
        scenario.signal.picture = match rng.random_range(0..10) {
            _ if needs(Needs::Bars) => Picture::Bars75,
            _ if needs(Needs::Staircase) => Picture::Staircase,
            0 => Picture::Staircase,
            1 => Picture::Bars100,
            2..5 => Picture::Bars75,
            _ => Picture::Scene(scenes.pick(seed)),
        };
        scenario.coupling = (rng.random_ratio(3, 10) && !needs(Needs::DcCoupling))
            .then(|| rng.random_range(2.0..10.0));
        // A third of the properties are exactly right, so that the rest often stay within half together.
        for (.., plant) in PROPERTIES {
            let share = if rng.random_ratio(1, 3) {
                0.0
            } else {
                rng.random_range(-0.45..0.45)
            };
            plant(&mut scenario, share);
        }
        for fault in scenario.faults.clone() {
            let sign = if rng.random() { 1.0 } else { -1.0 };
            PROPERTIES[fault].3(&mut scenario, sign * rng.random_range(1.52..3.0));
        }
        let picture = 1.35
            * scenario.signal.levels.white.0
            * 1.12f64.powf(scenario.signal.path.response_tilt_db.max(0.0));
        scenario.span = (picture * scenario.signal.distortion.chroma_gain.max(1.0).sqrt()
            + 0.2
            + scenario.hum.0
            + scenario.ripple.0
            + 2.0 * scenario.step.0.abs()
            + 10.0 * scenario.noise)
            .max(1.6);
        scenario
    }

    fn faultless(seed: u64, rng: &mut Rng) -> Self {
        let standard =
            [Standard::NtscM, Standard::Pal, Standard::PalNc][rng.random_range(0..9) / 4];
        let mut signal = Signal::nominal(standard);
        let Levels {
            sync_tip,
            black,
            white,
            ..
        } = Levels::standard(standard);
        let subcarrier = match standard {
            Standard::NtscM => 315e6 / 88.0,
            Standard::Pal => 4_433_618.75,
            _ => 3_582_056.25,
        };
        let nominal = Nominal {
            sync: -sync_tip.0,
            setup: black.0,
            white: white.0,
            burst: signal.burst.amplitude.0,
            subcarrier,
        };
        signal.seed = seed;
        signal.levels.blanking = Volts(BLANKING);
        signal.path.bandwidth = Some(Hertz(20e6));
        signal.path.echoes = vec![Echo::new(
            0.0,
            Seconds::micro(0.5 * 40f64.powf(rng.random())),
        )];
        let turned = rng.random_range(30..150);
        signal.burst.turned = vec![Lines::range(turned, turned + rng.random_range(0..60))];
        let length = 1.15 * signal.frame_period().0;
        let share = rng.random_range(0.2..0.4);
        Self {
            seed,
            faults: Vec::new(),
            nominal,
            rate: [20e6, 25e6, 27e6, rng.random_range(20e6..40e6)][rng.random_range(0..4)],
            start: rng.random_range(0.0..0.16),
            length,
            coupling: None,
            hum: (
                0.0,
                if rng.random() { 50.0 } else { 60.0 } + rng.random_range(-0.05..0.05),
            ),
            ripple: (0.0, 1e3 * 8e3f64.powf(rng.random::<f64>().sqrt())),
            step: (0.0, length * if rng.random() { share } else { 1.0 - share }),
            noise: 0.0,
            span: 0.0,
            signal,
        }
    }

    pub(super) fn has_625_lines(&self) -> bool {
        self.signal.standard != Standard::NtscM
    }

    pub(super) fn top_of_band(&self) -> f64 {
        if self.has_625_lines() { 5e6 } else { 4.2e6 }
    }

    /// The share of white noise that lies in the video band.
    pub(super) fn in_band(&self) -> f64 {
        (self.top_of_band() - 100e3) / (self.rate / 2.0)
    }

    /// The diagnoses that the faults call for.
    pub(super) fn causes(&self) -> impl Iterator<Item = &'static str> {
        self.faults
            .iter()
            .map(|&fault| PROPERTIES[fault].2)
            .filter(|cause| !cause.is_empty())
    }

    /// Whether a diagnosis is true of this scenario.
    pub(super) fn explains(&self, diagnosis: &str) -> bool {
        let has = |names: &[&str]| {
            self.faults
                .iter()
                .any(|&fault| names.contains(&PROPERTIES[fault].0))
        };
        self.causes().any(|cause| cause == diagnosis)
            || match diagnosis {
                "ac_coupled" => self.coupling.is_some(),
                "cable_loss" => has(&["band-pass tilt"]) && self.signal.path.response_tilt_db < 0.0,
                // A monitor shows the colours too strong or too weak against the burst.
                "wrong_colours" => has(&[
                    "burst amplitude",
                    "white",
                    "brightness",
                    "differential gain",
                    "differential phase",
                ]),
                _ => false,
            }
    }

    /// What the oscilloscope records of the signal that reaches it.
    pub(super) fn disturb(&self, clean: &[f32]) -> Vec<f32> {
        let mut rng = Rng::seed_from_u64(!self.seed);
        let taken = TAU * self.coupling.unwrap_or(0.0) / self.rate;
        let mut charge = 0.0;
        if taken > 0.0 {
            // The capacitor has settled on endless repeats of the first frame.
            let frame = &clean[..(self.signal.frame_period().0 * self.rate) as usize];
            charge = frame.iter().fold(0.0, |charge, &volts| {
                charge + taken * (f64::from(volts) - charge)
            }) / (1.0 - (1.0 - taken).powf(frame.len() as f64));
        }
        let mut tones = [self.hum, self.ripple].map(|(size, hertz)| {
            (
                Complex64::from_polar(size / 2.0, rng.random_range(0.0..TAU)),
                Complex64::cis(TAU * hertz / self.rate),
            )
        });
        let stepped = (self.step.1 * self.rate) as usize;
        let volts: Vec<f64> = clean
            .iter()
            .enumerate()
            .map(|(index, &volts)| {
                let mut volts =
                    f64::from(volts) + if index < stepped { 0.0 } else { self.step.0 } - charge;
                charge += taken * volts;
                for (phasor, turn) in &mut tones {
                    *phasor *= *turn;
                    volts += phasor.re;
                }
                volts + self.noise * rng.sample::<f64, _>(StandardNormal)
            })
            .collect();
        let (low, high) = volts
            .iter()
            .fold((f64::MAX, f64::MIN), |(low, high), &volts| {
                (low.min(volts), high.max(volts))
            });
        let (bottom, step) = ((low + high - self.span) / 2.0, self.span / 256.0);
        volts
            .iter()
            .map(|volts| (bottom + step * f64::from(((volts - bottom) / step + 0.5) as u8)) as f32)
            .collect()
    }
}

impl fmt::Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let faults: Vec<&str> = self
            .faults
            .iter()
            .map(|&fault| PROPERTIES[fault].0)
            .collect();
        let (signal, echo) = (&self.signal, self.signal.path.echoes[0]);
        write!(
            f,
            "seed {}: {faults:?} in {} {:?}, echo {:.1} % at {:.2e} s, loss {:.1} dB, ripple {:.3} V at {:.3e} Hz, noise {:.4} V, coupling {:.1?}",
            self.seed,
            signal.standard,
            signal.picture,
            echo.percent,
            echo.delay.0,
            signal.path.cable_loss_db,
            self.ripple.0,
            self.ripple.1,
            self.noise,
            self.coupling
        )
    }
}
