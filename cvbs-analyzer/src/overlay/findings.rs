//! What either method reports about an overlay, before it is judged.

use super::{Reference, colour::Pixel, grid::Grid, placement::Placement};

/// What the capture shows of one cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// Neither programmed nor seen.
    Clear,
    Seen,
    Missing,
    Extra,
    /// Programmed, but the picture would look much the same without it.
    Hidden,
    /// Programmed, but on lines that the capture lacks.
    Uncaptured,
    /// Programmed, but in blanking or at its edge.
    OffScreen,
    /// Programmed. It looks missing, but the scene may be the cause.
    Doubtful,
    /// Not programmed. It looks drawn, but the scene may be the cause.
    Suspect,
    /// Not programmed, and the picture would look much the same if it were drawn.
    Blind,
}

/// A measured colour.
#[derive(Clone, Copy, Debug)]
pub(super) struct ColourEstimate {
    pub(super) value: Pixel,
    pub(super) standard_error: Pixel,
}

/// A vertical line that the one-capture method considered as a missing or extra stroke.
#[derive(Clone, Debug, serde::Serialize)]
pub(super) struct Stroke {
    /// A sensor column and row in each of its cells.
    pub(super) pixels: Vec<[i32; 2]>,
    /// Whether it would be extra, whether it would be missing, and then its support, the match of
    /// its hue, its misfit, its tilt and the sharpness of its ends.
    pub(super) terms: [f32; 7],
    pub(super) log_odds: f32,
}

/// The measurements of one overlay.
pub(super) struct Findings<'a> {
    pub(super) grid: &'a Grid,
    /// Whether the overlay is there, at least in part.
    pub(super) found: bool,
    pub(super) placement: Placement,
    pub(super) colour: Option<ColourEstimate>,
    /// One for each cell of the grid.
    pub(super) states: Vec<State>,
    /// The share of the picture beside the overlay in which extra cells would not show.
    pub(super) blind_share: f64,
    /// Only the difference method has one.
    pub(super) reference: Option<Reference>,
    pub(super) strokes: Vec<Stroke>,
}
