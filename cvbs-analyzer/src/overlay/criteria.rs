//! A result as a list of values and limits, which the JUnit, CSV and HTML reports share.

use super::Verification;
use crate::Status;

/// One thing that an overlay is judged by.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Criterion {
    /// Its fixed name, such as `missing_cells`.
    pub id: &'static str,
    /// What was found, if it is a number.
    pub value: Option<f64>,
    /// The unit of the value and its limit.
    pub unit: &'static str,
    /// The highest value that passes.
    pub high: Option<f64>,
    /// It is marginal if it keeps the overlay from passing, but does not prove a fault.
    pub status: Status,
    /// Why it does not pass.
    pub note: String,
}

impl Verification {
    /// Every criterion. The list is the same for all results of one method.
    pub fn criteria(&self) -> Vec<Criterion> {
        let cells = self.cells;
        let flaw = self.reference.and_then(|reference| reference.flaw());
        // A criterion fails if one of these diagnoses was made. If not, `is_met` decides.
        let criterion = |id, diagnoses: &[&str], is_met: Option<bool>, note: &str| {
            let diagnosis = (self.diagnoses.iter()).find(|found| diagnoses.contains(&found.id));
            let (status, note) = match (diagnosis, flaw, is_met) {
                (Some(found), ..) => (Status::Fail, &*found.message),
                (_, Some([cause, _]), _) => (Status::NotMeasured, cause),
                (.., None) => (Status::NotMeasured, "too little of the overlay can be seen"),
                (.., Some(false)) => (Status::Marginal, note),
                (.., Some(true)) => (Status::Pass, ""),
            };
            Criterion {
                id,
                value: None,
                unit: "",
                high: None,
                status,
                note: note.into(),
            }
        };
        let valued = |value: Option<f64>, unit, high, criterion: Criterion| Criterion {
            value: value.filter(|_| criterion.status != Status::NotMeasured),
            unit,
            high: Some(high),
            ..criterion
        };
        let if_found = |is_met| self.found.then_some(is_met);
        let wrong_cells = |id, proven: usize, likely: usize| {
            let note = "the overlay or the scene may be the cause";
            let criterion = criterion(id, &[id], if_found(likely == 0), note);
            valued(Some((proven + likely) as f64), "cells", 0.0, criterion)
        };
        let unchecked = (1000.0 * cells.unchecked() as f64 / cells.programmed as f64).ceil() / 10.0;
        let hides_cells = "the scene or the capture hides cells of the overlay";
        let hides_extras = "the scene would hide extra cells";
        let is_clear = self.blind_percent <= self.max_blind_percent;
        let mut criteria = vec![
            criterion(
                "overlay_found",
                &["not_found", "wrong_height"],
                if_found(true),
                "",
            ),
            valued(
                self.shift,
                "px",
                self.tolerance,
                criterion("overlay_shift", &["shifted"], if_found(true), ""),
            ),
            criterion("overlay_colour", &["wrong_colour"], self.colour.matches, ""),
            wrong_cells("missing_cells", cells.missing, cells.doubtful),
            wrong_cells("extra_cells", cells.extra, cells.suspect),
            valued(
                Some(unchecked),
                "%",
                self.max_unchecked_percent,
                criterion(
                    "unchecked_cells",
                    &[],
                    Some(self.checks_enough()),
                    hides_cells,
                ),
            ),
            valued(
                Some(self.blind_percent),
                "%",
                self.max_blind_percent,
                criterion("blind_area", &[], Some(is_clear), hides_extras),
            ),
        ];
        criteria.extend(self.reference.map(|_| Criterion {
            status: if flaw.is_none() {
                Status::Pass
            } else {
                Status::Marginal
            },
            ..criterion("scene_still", &[], Some(true), "")
        }));
        criteria
    }
}
