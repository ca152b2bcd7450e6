//! The record of one test of one unit. It is stored and printed as JSON, so no name in it may change.

use std::{collections::BTreeMap, fmt, time::SystemTime};

use serde::{Deserialize, Serialize};

use crate::settings::PlantedFault;

/// The `fixture` of an attempt that tested no real camera.
pub(crate) const SIMULATED: &str = "simulated";

/// One test of one unit.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Attempt {
    pub(crate) serial: String,
    /// From 1 for each serial. It is 0 if the attempt could not be recorded.
    pub(crate) attempt: u32,
    pub(crate) verdict: Verdict,
    /// Why it is not a pass.
    pub(crate) cause: Option<Cause>,
    pub(crate) lot: String,
    pub(crate) operator: String,
    pub(crate) station: String,
    pub(crate) started: String,
    pub(crate) finished: Option<String>,
    /// The seconds spent on the fixture, the oscilloscope and settling.
    pub(crate) waited: f64,
    pub(crate) versions: BTreeMap<String, String>,
    pub(crate) instrument: Instrument,
    pub(crate) fixture: String,
    pub(crate) part: String,
    /// The name of the project or the image file.
    pub(crate) image: String,
    /// Of the image that the unit got, or was to get.
    pub(crate) image_sha256: String,
    pub(crate) limits: String,
    pub(crate) limits_sha256: String,
    pub(crate) warnings: Vec<String>,
    /// The steps that were started.
    pub(crate) steps: Vec<Step>,
    /// The truth about a simulated camera.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) simulated: Option<SimulatedUnit>,
}

impl Attempt {
    pub(crate) fn measurements(&self) -> impl Iterator<Item = &Reading> {
        self.steps.iter().flat_map(|step| &step.measurements)
    }

    /// Why it is not a pass, in one line.
    pub(crate) fn reason(&self) -> Option<String> {
        let stopped = self
            .steps
            .last()
            .map_or("before its first step".into(), |step| {
                format!("in or after the step `{}`", step.id)
            });
        match (&self.cause, self.verdict) {
            (Some(cause), _) => Some(cause.to_string()),
            (None, Verdict::Pass) => None,
            (None, _) => Some(format!("the test stopped {stopped}, or is still running")),
        }
    }
}

/// The time in UTC, in a form that sorts as text.
pub(crate) fn timestamp(time: SystemTime) -> String {
    humantime::format_rfc3339_millis(time).to_string()
}

/// The outcome of an attempt or a step. Only a pass and a failure count towards a yield.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Verdict {
    Pass,
    Fail,
    /// Nothing failed, but a capture did not show enough.
    Incomplete,
    /// The station is at fault.
    Error,
    /// The process or the fixture stopped.
    #[default]
    Unfinished,
}

impl Verdict {
    pub(crate) const fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Incomplete => "incomplete",
            Self::Error => "error",
            Self::Unfinished => "unfinished",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum StepId {
    Identify,
    Signal,
    Picture,
    Align,
    Program,
    Overlay,
    Sync,
    Protect,
}

impl fmt::Display for StepId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// Why an attempt is not a pass.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Cause {
    pub(crate) step: Option<StepId>,
    /// A fixed name: that of a diagnosis, a measurement or a fault.
    pub(crate) id: String,
    pub(crate) message: String,
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(step) = self.step {
            write!(f, "{step}: ")?;
        }
        f.write_str(&self.message)
    }
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Instrument {
    pub(crate) model: String,
    pub(crate) serial: String,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Step {
    pub(crate) id: StepId,
    pub(crate) verdict: Verdict,
    /// What it found, in a few words.
    pub(crate) summary: String,
    /// Diagnoses, warnings and assumptions.
    pub(crate) notes: Vec<String>,
    pub(crate) measurements: Vec<Reading>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) capture_sha256: Option<String>,
    /// Its pictures and plots, which are files in the attempt's folder.
    pub(crate) figures: Vec<Figure>,
}

impl Step {
    pub(crate) const fn new(id: StepId) -> Self {
        Self {
            id,
            verdict: Verdict::Unfinished,
            summary: String::new(),
            notes: Vec::new(),
            measurements: Vec::new(),
            capture_sha256: None,
            figures: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Figure {
    pub(crate) file: String,
    pub(crate) caption: String,
}

/// A measurement and its limits, with the names that `cvbs-analyzer check` gives them.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Reading {
    pub(crate) id: String,
    pub(crate) value: Option<f64>,
    pub(crate) unit: String,
    pub(crate) uncertainty: Option<f64>,
    pub(crate) low: Option<f64>,
    pub(crate) high: Option<f64>,
    pub(crate) status: String,
    /// The value and its uncertainty as people read them.
    pub(crate) value_text: String,
    pub(crate) limits_text: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub(crate) note: String,
}

/// What a simulated camera really is.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct SimulatedUnit {
    pub(crate) fault: PlantedFault,
    /// Percent of the array right of and below its middle, without mirror and flip.
    pub(crate) axis_x: f64,
    pub(crate) axis_y: f64,
    /// Degrees clockwise, without mirror and flip.
    pub(crate) axis_roll: f64,
}
