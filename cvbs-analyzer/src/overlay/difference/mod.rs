//! Verifies an overlay by its difference from a reference: the same scene with no overlay.
//!
//! | File | Estimates | By |
//! |---|---|---|
//! | `scene` | Exposure and white balance | Comparametric curves |
//! | `registration` | The places of scene and overlay | Cross-correlation; Lucas-Kanade |
//! | `highlights` | The scene where the reference is clipped | Local quantiles |
//! | `blend` | The overlay's exact place, blur and colour | Gauss-Newton with a Cauchy loss |
//! | `residual` | The noise in each cell | Gamma regression of squared residuals |
//! | `scan` | Which cells are drawn, and whether the scene moved | A scan statistic; chi-squared |

mod blend;
mod highlights;
mod registration;
mod residual;
mod scan;
mod scene;

use ov_chips::overlay::Overlay;
use rayon::prelude::*;

use super::findings::{Findings, State::*};
use super::{Reference, average::View, colour, grid::Grid, placement::Placement};
use {blend::Blend, scan::Scan, scene::Pair};

/// The highest probability that noise makes any cell of a good overlay count as missing or extra.
const FALSE_ALARM_RATE: f64 = 1e-4;
/// The error of the predicted scene that no averaging removes, as a share of white.
const SYSTEMATIC_ERROR: f32 = 0.002;
/// A change under this share of white is weak evidence of a fault, or of a moved scene.
const SLIGHT: f32 = 5.0 * SYSTEMATIC_ERROR;
/// The scene has moved if it is translated by more pixels than this.
const MOST_TRANSLATION: f32 = 2.5;
/// It has also moved if neither the scene nor any bitmap explains this share of the cells.
const MOST_CHANGE: f64 = 0.0003;
/// The steps of each iterative fit.
const ITERATIONS: usize = 8;

/// Finds an overlay. If it is nowhere, it is judged as programmed, within `near` pixels.
pub(super) fn find<'a>(views: [View; 2], grid: &'a Grid, of: &Overlay, near: f32) -> Findings<'a> {
    let (pair, nominal) = (Pair::new(views, grid), Placement::nominal(grid));
    let programmed = views[0].as_shown(colour::pixel(of.color()));
    let at = |placement| Blend::new(programmed, colour::opacity(of), placement);
    let [best, nearby] = registration::overlay(&pair, grid, &at(nominal), near as i32);
    let (fitted, explained) = at(best).fit(&pair, grid);
    // The search looks for the programmed colour, so it can miss an overlay of another colour.
    let other = (best.shift(grid) > 1.0).then(|| at(nominal).fit(&pair, grid));
    let other = other.filter(|other| other.1 > explained);
    let findings = solve(&pair, grid, &other.map_or(fitted, |other| other.0));
    if !findings.found || findings.reference.is_some_and(|it| it.scene_moved) {
        return solve(&pair, grid, &at(nearby));
    }
    // A hidden overlay can match noise anywhere, so a shift counts only if cells lack in its place.
    let is_shifted = findings.placement.shift(grid) > near + 1.0;
    let in_place = is_shifted.then(|| solve(&pair, grid, &at(nominal)));
    let lacks = |it: &Findings| it.states.iter().any(|s| matches!(s, Missing | Doubtful));
    in_place.filter(|it| !lacks(it)).unwrap_or(findings)
}

fn solve<'a>(pair: &Pair, grid: &'a Grid, blend: &Blend) -> Findings<'a> {
    let scan = Scan::run(grid, blend, residual::measure(pair, grid, blend));
    let cells = || (0..grid.len()).into_par_iter();
    let count = |test: &(dyn Fn(usize) -> bool + Sync)| cells().filter(|&n| test(n)).count();
    let absent = count(&|n| grid.drawn[n] && !scan.bitmap[n] && !scan.is_unexplained(n));
    // No change of the scene makes most of the overlay look just like the reference.
    let is_absent = 2 * absent > count(&|n| grid.drawn[n]);
    let is_changed = count(&|n| scan.is_unexplained(n)) as f64 > MOST_CHANGE * grid.len() as f64;
    let [right, down] = pair.translation.map(f32::abs);
    let scene_moved = right.max(down) > MOST_TRANSLATION || (is_changed && !is_absent);
    // Inverted cells prove a fault only if nine in ten of them then fit the picture.
    let misfits = count(&|n| scan.is_inverted(n) && scan.is_unexplained(n));
    let fits = is_absent || 10 * misfits <= count(&|n| scan.is_inverted(n));
    let is_proven = scan.is_conclusive && fits && !scene_moved;
    let is_on_screen = |n| pair.views[0].is_on_screen(grid, blend.placement, n);
    let states = Vec::from_par_iter(cells().map(|n| scan.state(n, is_on_screen(n), is_proven)));
    let [seen, hidden, blind] = [Seen, Hidden, Blind].map(|state| count(&|n| states[n] == state));
    let fields = pair.views[1].picture.fields();
    Findings {
        grid,
        found: blend.estimate.is_some() && 4 * seen > absent && 20 * seen > hidden,
        placement: blend.placement,
        colour: blend.estimate,
        blind_share: blind as f64 / count(&|n| !grid.drawn[n] && is_on_screen(n)).max(1) as f64,
        reference: Some(Reference::new(fields, scene_moved, FALSE_ALARM_RATE)),
        strokes: Vec::new(),
        states,
    }
}
