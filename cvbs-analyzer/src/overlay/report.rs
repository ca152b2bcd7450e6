//! What was found of an overlay.

use std::fmt;

use ov_chips::overlay::Yuv;
use serde::{Serialize, Serializer, ser::SerializeStruct};

use super::{
    cell_map::CellMap,
    findings::{State, Stroke},
};
use crate::{Diagnosis, Standard, Verdict, capture::Device};

/// What [`compare`](super::compare) or [`verify`](super::verify) found. It serializes as the JSON
/// of `cvbs-analyzer overlay`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// The standard that the capture was decoded by.
    pub standard: Standard,
    /// The fields, or parts of fields, that were averaged.
    pub fields: usize,
    /// The oscilloscope, if the capture was taken live.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub device: Option<Device>,
    /// The reference that it was compared with, if any.
    pub reference: Option<Reference>,
    /// The oscilloscope, if the reference was taken live.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference_device: Option<Device>,
    /// The outcome. It is incomplete if no fault is proven, but one is likely or too much is unchecked.
    pub verdict: Verdict,
    /// Whether the overlay is there, at least in part.
    pub found: bool,
    /// How far its middle is right of and below its programmed place, in sensor pixels.
    pub offset: Option<Axes>,
    /// Its size over its programmed size.
    pub scale: Option<Axes>,
    /// The farthest that any of it is from its place, across or down, in sensor pixels.
    pub shift: Option<f64>,
    /// The shift that is allowed.
    pub tolerance: f64,
    /// Its colour.
    pub colour: Colours,
    /// The counts of its cells.
    pub cells: Cells,
    /// The share of the rest of the picture where the scene would hide extra cells.
    pub blind_percent: f64,
    /// The share of the cells that may be unchecked in a pass.
    pub max_unchecked_percent: f64,
    /// The [`blind_percent`](Self::blind_percent) that a pass allows.
    pub max_blind_percent: f64,
    /// Why it fails.
    pub diagnoses: Vec<Diagnosis>,
    /// What could not be checked, and what was wrong with the files.
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(super) cell_map: CellMap,
    #[serde(skip)]
    pub(super) strokes: Vec<Stroke>,
}

impl Verification {
    /// The input of `tests/overlay/fit_weights.py`, as JSON. Its form may change in any release.
    #[doc(hidden)]
    pub fn stroke_terms(&self) -> String {
        serde_json::to_string(&self.strokes).expect("numbers are valid JSON")
    }

    /// The difference picture, as the bytes of a PNG file. [`KEY`](super::KEY) names its colours.
    pub fn difference_png(&self) -> Vec<u8> {
        self.cell_map.png()
    }
}

/// The reference of a [`compare`](super::compare).
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Reference {
    /// Its fields, or parts of fields, that were averaged.
    pub fields: usize,
    /// Whether the capture shows another scene. If so, the verdict is incomplete.
    pub scene_moved: bool,
    /// Whether it shows the overlay too, as when the two are swapped. If so, the verdict is incomplete.
    pub shows_overlay: bool,
    /// The highest probability that noise alone makes any cell count as missing or extra.
    pub false_alarm_rate: f64,
}

impl Reference {
    pub(super) fn new(fields: usize, scene_moved: bool, false_alarm_rate: f64) -> Self {
        Self {
            fields,
            scene_moved,
            shows_overlay: false,
            false_alarm_rate,
        }
    }

    /// Why the capture can't be judged against it, and what to do about that.
    pub(super) fn flaw(&self) -> Option<[&'static str; 2]> {
        let overlaid = [
            "the reference shows the overlay",
            "Check that the two captures are not swapped, and capture the reference with the overlay off",
        ];
        let moved = [
            "the scene has moved or changed since the reference was captured",
            "Keep the camera, the scene and the light still, and capture both again",
        ];
        (self.shows_overlay.then_some(overlaid)).or(self.scene_moved.then_some(moved))
    }
}

/// A value for each direction.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Axes {
    /// Across.
    pub x: f64,
    /// Down.
    pub y: f64,
}

/// An overlay's own colour, before it is mixed with the scene.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Colours {
    /// As the image has it.
    pub programmed: Colour,
    /// As the picture shows it, if its opacity is as programmed.
    pub measured: Option<Colour>,
    /// Whether they agree, if the picture can tell.
    pub matches: Option<bool>,
}

/// A colour. It displays as `#rrggbb`, and serializes as that and its codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub Yuv);

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0.to_rgb();
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

impl Serialize for Colour {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut colour = serializer.serialize_struct("Colour", 2)?;
        colour.serialize_field("rgb", &self.to_string())?;
        colour.serialize_field("yuv", &[self.0.y, self.0.u, self.0.v])?;
        colour.end()
    }
}

/// Counts of cells. Each programmed one is seen, missing, hidden, uncaptured or off the screen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Cells {
    /// Drawn in the image.
    pub programmed: usize,
    /// On screen, as they should be.
    pub seen: usize,
    /// Not on screen, where they would show.
    pub missing: usize,
    /// Where the picture would look much the same with or without them.
    pub hidden: usize,
    /// Those of the hidden ones that look missing, though the scene may be the cause.
    pub doubtful: usize,
    /// On lines that the capture lacks.
    pub uncaptured: usize,
    /// In blanking, or at its edge.
    pub off_screen: usize,
    /// On screen, and not in the image.
    pub extra: usize,
    /// Not in the image, and either extra or a part of the scene that has the overlay's colour.
    pub suspect: usize,
}

impl Cells {
    pub(super) fn count(states: &[State]) -> Self {
        let mut cells = Self::default();
        for state in states {
            *match state {
                State::Clear | State::Blind => continue,
                State::Seen => &mut cells.seen,
                State::Missing => &mut cells.missing,
                State::Hidden => &mut cells.hidden,
                State::Doubtful => &mut cells.doubtful,
                State::Uncaptured => &mut cells.uncaptured,
                State::OffScreen => &mut cells.off_screen,
                State::Extra => &mut cells.extra,
                State::Suspect => &mut cells.suspect,
            } += 1;
        }
        cells.hidden += cells.doubtful;
        cells.programmed = cells.seen + cells.missing + cells.unchecked();
        cells
    }

    /// The programmed cells that the capture can't show to be there or not.
    pub const fn unchecked(&self) -> usize {
        self.hidden + self.uncaptured + self.off_screen
    }
}
