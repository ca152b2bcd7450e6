//! Verifies an overlay from one capture, with no reference.
//!
//! The scene is unknown, so this method assumes that it is mostly smooth, and looks for the steps
//! that the overlay's outline adds to it. Its thresholds are empirical. The stages are:
//!
//! 1. `search` finds the outline roughly, and `fit` finds its exact place, blur and colour.
//! 2. `evidence` gives a cost to each *border*, which is the side that two cells share.
//! 3. `proposal` finds the bitmap with the lowest cost.
//! 4. `hypothesis` tests each difference between that bitmap and the programmed one.
//! 5. `ridge` and `upright` test for thin vertical strokes, whose borders are too blurred to read.
//! 6. `cells` combines the two tests.
//!
//! A cost is a negative log-likelihood, so a difference of costs is a log-likelihood ratio.

mod cells;
mod confidence;
mod evidence;
mod fit;
mod hypothesis;
mod locate;
mod min_cut;
mod model;
mod proposal;
mod ridge;
mod screen;
mod search;
mod upright;

use ov_chips::{overlay::Overlay, profile::LineCount};

pub(super) use locate::{Detection, locate};
pub(super) use screen::Screen;

use super::{Options, Verification, average::View, grid::Grid, placement::Placement};
use {evidence::Evidence, model::Model};

/// Whether an overlay's outline is plainly on screen, within `near` pixels of its place.
pub(super) fn shows(view: View, grid: &Grid, overlay: &Overlay, near: f32) -> bool {
    let screen = Screen::new(view);
    let model = Model::new(overlay, &screen, Placement::nominal(grid));
    let [_, placement] = search::places(&screen, grid, &model, near);
    let evidence = Evidence::new(&screen, grid, Model { placement, ..model });
    evidence.votes().are_decisive()
}

/// Judges an overlay whose heights should count `lines`.
pub(super) fn verify(
    view: View,
    grid: &Grid,
    overlay: &Overlay,
    lines: LineCount,
    options: &Options,
) -> Verification {
    let (screen, near) = (Screen::new(view), options.tolerance as f32);
    let detection = locate(&screen, grid, overlay, near);
    let mut result = Verification::new(&view, overlay, &detection.findings(&screen), options);
    let is_drawn_in = |&other: &LineCount| {
        other != lines
            && Grid::new(overlay, other, view.picture.system())
                .is_some_and(|grid| locate(&screen, &grid, overlay, near).is_decisive())
    };
    if !detection.is_decisive()
        && let Some(real) = LineCount::ALL.into_iter().find(is_drawn_in)
    {
        result.miscounts(lines, real);
    }
    result
}
