//! The result of a check, and its figures as people read them.

use std::fmt;

use serde::Serialize;

use crate::{
    Hertz, Seconds, Standard,
    measure::{Estimate, Group, Id, Instrument, Kind, SceneReport, TestWaveforms, Unit},
    standard::IRE,
};

/// What a check found. It serializes as the JSON of `cvbs-analyzer check`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The capture's name.
    pub file: String,
    /// The oscilloscope, if the capture was taken live.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub device: Option<crate::capture::Device>,
    /// The channel that was measured.
    pub channel: String,
    /// The capture's sample rate.
    pub sample_rate: Hertz,
    /// The capture's length.
    pub duration: Seconds,
    /// The standard that it was judged as.
    pub standard: Standard,
    /// The name of the limits.
    pub limits: String,
    /// Whether a marginal measurement fails the capture.
    pub strict: bool,
    /// The oscilloscope's errors that the uncertainties include.
    pub instrument: Instrument,
    /// The outcome.
    pub verdict: Verdict,
    /// The likely causes of what is wrong.
    pub diagnoses: Vec<Diagnosis>,
    /// What the result takes for granted, as sentences.
    pub assumptions: Vec<String>,
    /// What was amiss with the file, and how the channel was chosen.
    pub warnings: Vec<String>,
    /// Every measurement, group by group.
    pub measurements: Vec<Measurement>,
    /// Where the picture's defects and the chart's marks are, if a scene was stated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scene: Option<SceneReport>,
    #[serde(skip)]
    pub(crate) test_waveforms: TestWaveforms,
}

impl Report {
    /// The measurement with this id, such as `sync_width`.
    pub fn measurement(&self, id: &str) -> Option<&Measurement> {
        self.measurements
            .iter()
            .find(|measurement| measurement.id == id)
    }

    /// The measurements that fail the capture.
    pub fn failures(&self) -> impl Iterator<Item = &Measurement> {
        let fails = |status| status == Status::Fail || (self.strict && status == Status::Marginal);
        self.measurements
            .iter()
            .filter(move |measurement| fails(measurement.status))
    }
}

/// The outcome of a check, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// Nothing failed, and sync, burst and levels were judged.
    Pass,
    /// Nothing failed, but sync, burst, levels or the stated scene could not be judged.
    Incomplete,
    /// A limit is broken.
    Fail,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pass => "pass",
            Self::Incomplete => "incomplete",
            Self::Fail => "fail",
        })
    }
}

/// How one measurement stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    /// The value, give or take its uncertainty, is within the limits.
    Pass,
    /// The value, give or take its uncertainty, is outside them.
    Fail,
    /// The uncertainty reaches across a limit.
    Marginal,
    /// It has no limit.
    Info,
    /// The capture can't show it.
    NotMeasured,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Marginal => "marginal",
            Self::Info => "info",
            Self::NotMeasured => "not_measured",
        })
    }
}

/// A likely cause.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Diagnosis {
    /// Its fixed name, such as `unterminated`.
    pub id: &'static str,
    /// What was seen, and what to do.
    pub message: String,
}

/// One measurement and its limits.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Measurement {
    #[serde(skip)]
    pub(crate) key: Id,
    /// Its fixed name, such as `sync_width`.
    pub id: &'static str,
    /// The part of the report that it belongs to.
    pub group: Group,
    /// The typical value.
    pub value: Option<f64>,
    /// The unit of the value, its uncertainty and its limits.
    pub unit: Unit,
    /// The 95 % bound on the value's error.
    pub uncertainty: Option<f64>,
    /// The lowest good value.
    pub low: Option<f64>,
    /// The highest good value.
    pub high: Option<f64>,
    /// How it stands.
    pub status: Status,
    /// Where the limits come from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// Why it was not measured.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// How it was taken, or where the faults are.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
    /// The OV7949 register value that would trim it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub advice: Option<String>,
}

impl Measurement {
    pub(crate) fn with(self, estimate: Estimate, status: Status) -> Self {
        Self {
            value: Some(estimate.value),
            uncertainty: Some(estimate.uncertainty),
            status,
            ..self
        }
    }

    /// The unit that people read it in: its symbol, how many make one [`unit`](Self::unit), and the
    /// most decimals that mean anything.
    fn shown_as(&self) -> (&'static str, f64, i32) {
        match (self.key, self.key.kind()) {
            (Id::SyncFallTime | Id::SyncRiseTime | Id::LineJitter | Id::ChromaLumaDelay, _) => {
                (" ns", 1e9, 1)
            }
            (Id::FieldFrequency, _) => (" Hz", 1.0, 5),
            (Id::LineFrequency, _) => (" Hz", 1.0, 3),
            (Id::InterferenceFrequency, _) => (" kHz", 1e-3, 2),
            (Id::CyclesPerLine, _) => ("", 1.0, 4),
            (Id::OffsetDrift, _) => (" ppm", 1e6, 3),
            (Id::Mtf50 | Id::Mtf50Corners, _) => (" TVL", 1.0, 1),
            (_, Kind::Time) => (" µs", 1e6, 3),
            (_, Kind::Frequency) => (" Hz", 1.0, 2),
            (_, Kind::Amplitude | Kind::Level) => (" mV", 1e3, 1),
            (_, Kind::Phase) => ("°", 1.0, 2),
            (_, Kind::Decibels) if self.group == Group::TestLines => (" dB", 1.0, 2),
            (_, Kind::Decibels) => (" dB", 1.0, 1),
            (_, Kind::Percent) => (" %", 1.0, 2),
            (_, Kind::Plain) => ("", 1.0, 3),
        }
    }

    /// The unit that the texts are in, as it follows a number: ` µs`, or `°`.
    pub fn symbol(&self) -> &'static str {
        self.shown_as().0
    }

    /// Enough decimals for two figures of the uncertainty.
    fn decimals(&self) -> usize {
        let (_, factor, most) = self.shown_as();
        let figures = 1.0 - (self.uncertainty.unwrap_or(0.0) * factor).log10().floor();
        (figures as i32).clamp(0, most) as usize
    }

    /// The value with its unit, such as `4.702 µs`. Empty if there is none.
    pub fn value_text(&self) -> String {
        let (symbol, factor, _) = self.shown_as();
        match self.value {
            None => String::new(),
            Some(count) if self.unit == Unit::Plain && self.uncertainty == Some(0.0) => {
                trimmed(count * factor, 3) + symbol
            }
            Some(value) => fixed(value * factor, self.decimals()) + symbol,
        }
    }

    /// The uncertainty in the same unit, rounded up, such as `±0.002`. Empty for a count.
    pub fn uncertainty_text(&self) -> String {
        let (decimals, uncertainty) = (
            self.decimals(),
            self.uncertainty.filter(|&bound| bound > 0.0),
        );
        let step = 10f64.powi(-(decimals as i32));
        uncertainty.map_or_else(String::new, |bound| {
            format!(
                "±{}",
                fixed((bound * self.shown_as().1 / step).ceil() * step, decimals)
            )
        })
    }

    /// The limits in the same unit, such as `4.6 to 4.8`. Empty if there are none.
    pub fn limits_text(&self) -> String {
        let (_, factor, decimals) = self.shown_as();
        let show = |bound: f64| trimmed(bound * factor, decimals as usize);
        match (self.low, self.high) {
            (Some(low), Some(high)) if low == high => show(low),
            (Some(low), Some(high)) => format!("{} to {}", show(low), show(high)),
            (Some(low), None) => format!("at least {}", show(low)),
            (None, Some(high)) => format!("at most {}", show(high)),
            (None, None) => String::new(),
        }
    }

    /// The value beside its limits, as words that follow the id:
    /// `is 5.002 µs, and should be 4.6 to 4.8 µs`.
    pub fn complaint(&self) -> String {
        let (value, limits) = (self.value_text(), self.limits_text());
        let doubt = match self.status {
            Status::Marginal => format!(" {}", self.uncertainty_text()),
            _ => String::new(),
        };
        let remarks: String = (self.detail.iter().chain(&self.advice))
            .map(|remark| format!("; {remark}"))
            .collect();
        format!(
            "is {value}{doubt}, and should be {limits}{}{remarks}",
            self.symbol()
        )
    }

    /// An amplitude in IRE, such as `40.0 IRE`. Empty for anything else, and outside NTSC.
    pub fn ire_text(&self, standard: Standard) -> String {
        let amplitude = self
            .value
            .filter(|_| self.key.kind() == Kind::Amplitude && !standard.spec().alternating);
        amplitude.map_or_else(String::new, |volts| fixed(volts / IRE.0, 1) + " IRE")
    }
}

fn fixed(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    match text.strip_prefix('-') {
        Some(zero) if zero.bytes().all(|digit| matches!(digit, b'0' | b'.')) => zero.into(),
        _ => text,
    }
}

fn trimmed(value: f64, decimals: usize) -> String {
    fixed(value, decimals.max(1))
        .trim_end_matches('0')
        .trim_end_matches('.')
        .into()
}
