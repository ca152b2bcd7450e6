//! Judges the findings: pass, fail or incomplete.

use ov_chips::{
    overlay::Overlay,
    profile::{ChromaCoding, LineCount},
};
use ov_io::text::counted;

use super::{
    Axes, Cells, Colour, Colours, Options, REACH, Verification,
    average::View,
    cell_map::CellMap,
    colour::{codes, pixel, same_colour},
    findings::{ColourEstimate, Findings, State},
};
use crate::{Diagnosis, Verdict};

/// What a measured shift may be out by, in pixels.
const SHIFT_ERROR: f64 = 0.4;
/// A scene that would hide extra cells in more of the picture than this gets a warning.
const BLIND_PERCENT: f64 = 10.0;

const PLAIN_CARD: &str = "Point the camera at a plain surface of another colour";
const UNCALIBRATED: &str =
    "If this kind of chip has not been calibrated, run `cvbs-analyzer calibrate`";

fn rounded(value: f32, places: i32) -> f64 {
    let unit = 10f64.powi(places);
    (f64::from(value) * unit).round() / unit + 0.0
}

impl Verification {
    pub(super) fn new(
        view: &View,
        overlay: &Overlay,
        findings: &Findings,
        options: &Options,
    ) -> Self {
        let &Findings {
            grid,
            found,
            placement,
            colour,
            ref states,
            blind_share,
            reference,
            ref strokes,
        } = findings;
        let matches = |expected| {
            let ColourEstimate {
                value,
                standard_error,
            } = colour?;
            same_colour(view.as_shown(pixel(expected)), value, standard_error)
        };
        let mut this = Self {
            standard: view.picture.standard(),
            fields: view.picture.fields(),
            device: view.picture.device().cloned(),
            reference,
            reference_device: None,
            verdict: Verdict::Incomplete,
            found,
            offset: found.then(|| Axes {
                x: rounded(placement.right, 1),
                y: placement.down.into(),
            }),
            scale: found.then(|| Axes {
                x: rounded(placement.scale, 4),
                y: 1.0,
            }),
            shift: found.then(|| rounded(placement.shift(grid), 1)),
            tolerance: options.tolerance,
            colour: Colours {
                programmed: Colour(overlay.color()),
                measured: colour.map(|colour| Colour(codes(colour.value))),
                matches: matches(overlay.color()),
            },
            cells: Cells::count(states),
            blind_percent: (1000.0 * blind_share).ceil() / 10.0,
            max_unchecked_percent: options.max_unchecked_percent,
            max_blind_percent: options.max_blind_percent,
            diagnoses: Vec::new(),
            warnings: Vec::new(),
            strokes: strokes.clone(),
            cell_map: CellMap::new(view, findings),
        };
        if let Some([cause, fix]) = reference.and_then(|reference| reference.flaw()) {
            (this.warnings).push(format!("can't tell what the overlay is: {cause}. {fix}"));
            return this;
        }
        let first = |state| {
            let cell = states.iter().position(|&other| other == state)?;
            let (columns, rows) = (grid.columns(cell), grid.rows(cell));
            Some(format!("from column {}, row {}", columns.start, rows.start))
        };
        this.diagnose([State::Missing, State::Extra].map(first));
        let other_coding =
            ChromaCoding::TwosComplement.decode(ChromaCoding::Offset.encode(overlay.color()));
        this.diagnose_colour(view.colour && matches(other_coding) == Some(true));
        this.warn_of_unchecked([State::Doubtful, State::Suspect].map(first));
        if !this.diagnoses.is_empty() {
            this.verdict = Verdict::Fail;
        } else if this.colour.matches.is_some()
            && this.cells.doubtful + this.cells.suspect == 0
            && this.checks_enough()
            && this.blind_percent <= options.max_blind_percent
        {
            this.verdict = Verdict::Pass;
        }
        this
    }

    /// Whether few enough cells are unchecked for a pass.
    pub(super) fn checks_enough(&self) -> bool {
        let (cells, max_unchecked_percent) = (self.cells, self.max_unchecked_percent);
        let within =
            |count: usize, most: f64| 100.0 * count as f64 / cells.programmed as f64 <= most;
        // Artwork may run off the edge of the picture, however strict the comparison is.
        let most_with_off_screen = match self.reference {
            Some(_) => max_unchecked_percent.max(Options::default().max_unchecked_percent),
            None => max_unchecked_percent,
        };
        within(cells.hidden + cells.uncaptured, max_unchecked_percent)
            && within(cells.unchecked(), most_with_off_screen)
    }

    /// Records that the overlay is on screen with heights that count `real` lines.
    pub(super) fn miscounts(&mut self, assumed: LineCount, real: LineCount) {
        let height = f64::from(real.rows_per_line()) / f64::from(assumed.rows_per_line());
        let message = format!(
            "The overlay is {height} times as tall as it should be: the chip counts {} lines. Run `cvbs-analyzer calibrate`",
            real.name()
        );
        self.diagnoses.clear();
        self.fail("wrong_height", message);
        (self.verdict, self.scale) = (Verdict::Fail, Some(Axes { x: 1.0, y: height }));
    }

    fn fail(&mut self, id: &'static str, message: String) {
        self.diagnoses.push(Diagnosis { id, message });
    }

    /// Takes where the first missing cell is, and the first extra one.
    fn diagnose(&mut self, [missing, extra]: [Option<String>; 2]) {
        let cells = self.cells;
        if !self.found && (cells.missing > 0 || cells.extra > 0) {
            let message = format!(
                "This overlay is not within {REACH} pixels of its place: the camera shows another or none. {UNCALIBRATED}"
            );
            return self.fail("not_found", message);
        }
        if let Some(shift) = self
            .shift
            .filter(|&shift| shift > self.tolerance + SHIFT_ERROR)
        {
            let message = format!(
                "The overlay is up to {shift:.1} pixels from its place, and {} are allowed. {UNCALIBRATED}",
                self.tolerance
            );
            self.fail("shifted", message);
        }
        if let Some(place) = missing {
            let message = format!(
                "The picture lacks {} of the image, {place}",
                counted(cells.missing, "cell")
            );
            self.fail("missing_cells", message);
        }
        if let Some(place) = extra {
            let message = format!(
                "The picture has {} that the image lacks, {place}",
                counted(cells.extra, "cell")
            );
            self.fail("extra_cells", message);
        }
    }

    fn diagnose_colour(&mut self, other_coding_fits: bool) {
        if let (Some(measured), Some(false)) = (self.colour.measured, self.colour.matches) {
            let cause = match other_coding_fits {
                true => "The other chroma coding would give that, so calibrate the chip",
                false => "Its colour or its opacity is wrong",
            };
            let programmed = self.colour.programmed;
            let message =
                format!("The overlay looks {measured}, and should be {programmed}. {cause}");
            self.fail("wrong_colour", message);
        }
    }

    /// Says what could not be checked. Takes where the first doubtful cell is, and the first suspect.
    fn warn_of_unchecked(&mut self, [doubtful, suspect]: [Option<String>; 2]) {
        let cells = self.cells;
        if !self.found && !self.diagnoses.is_empty() {
            return;
        }
        let unchecked = [
            (
                cells.hidden - cells.doubtful,
                &*format!(
                    "the scene there is too like the overlay's colour, or too busy. {PLAIN_CARD}"
                ),
            ),
            (
                cells.uncaptured,
                "the capture lacks their lines. Capture for 40 ms or more",
            ),
            (
                cells.off_screen,
                "they lie outside the picture, or at its very edge",
            ),
        ];
        for (count, why) in unchecked.into_iter().filter(|&(count, _)| count > 0) {
            let all = counted(cells.programmed, "cell");
            (self.warnings).push(format!(
                "can't tell whether {count} of {all} are drawn: {why}"
            ));
        }
        if self.blind_percent > BLIND_PERCENT.min(self.max_blind_percent) {
            self.warnings.push(format!(
                "can't tell whether there are extra cells in {} % of the picture: the scene would hide them",
                self.blind_percent
            ));
        }
        let likely = [
            (doubtful, cells.doubtful, "missing"),
            (suspect, cells.suspect, "extra"),
        ];
        for (place, count, fault) in likely {
            let Some(place) = place else { continue };
            let cells = counted(count, "cell");
            self.warnings.push(format!(
                "can't tell whether the overlay or the scene makes {cells} look {fault}, {place}. {PLAIN_CARD}"
            ));
        }
        if self.found && self.colour.matches.is_none() {
            (self.warnings).push(
                "can't tell the overlay's colour: too little of it stands out from the scene"
                    .into(),
            );
        }
    }
}
