//! Finds the scene of the reference, and the overlay, in the capture.

use super::{ITERATIONS, MOST_TRANSLATION, SLIGHT, SYSTEMATIC_ERROR, blend::Blend, scene::Pair};
use crate::overlay::grid::{Direction, Grid, subsample};
use crate::overlay::placement::{Placement, REACH};
use crate::{dsp::robust::cauchy_step, overlay::colour::length, overlay::resampled::Plane};

/// The scene's translation in whole pixels, by cross-correlation of the signs of its slopes. It is
/// zero unless a large one correlates better by five standard deviations.
pub(super) fn pan(capture: &Plane, reference: &Plane, points: &[(f32, i32)]) -> [f32; 2] {
    let sign = |plane: &Plane, x: f32, y| {
        let slope = plane.nearest(x + 1.0, y)?[0] - plane.nearest(x - 1.0, y)?[0];
        Some([slope / (slope.abs() + SLIGHT)])
    };
    let weighted = |&(x, y): &(f32, i32)| Some((x as i32, y, sign(capture, x, y)?[0]));
    let points = Vec::from_iter(subsample(points.iter().collect(), 1500).filter_map(weighted));
    let signs = reference.remap(|x, y| sign(reference, x, y));
    let [far, near] = [REACH, MOST_TRANSLATION as i32].map(|by| signs.best_match(&points, [by; 2]));
    // Even a plain picture has a faint pattern, from the steps of the converter.
    let squares: f32 = points.iter().map(|point| point.2.powi(2) + 0.06).sum();
    let is_panned = far.0 - near.0 > 5.0 * squares / (points.len() as f32).sqrt();
    far.1.map(|by| by as f32 * f32::from(is_panned))
}

/// Refines the translation of the scene. A plain scene does not show it, so a prior holds it.
pub(super) fn lucas_kanade(planes: [&Plane; 2], points: &[(f32, i32)], pan: [f32; 2]) -> [f32; 2] {
    let [capture, reference] = planes;
    (0..ITERATIONS).fold(pan, |[right, down], _| {
        let equation = |&(x, y): &(f32, i32)| {
            let (column, row) = (x + right, y as f32 + down);
            let at = |dx: f32, dy: f32| Some(reference.between_rows(column + dx, row + dy)?[0]);
            let slope = |dx, dy| Some((at(dx, dy)? - at(-dx, -dy)?) / 2.0);
            let slopes = [slope(1.0, 0.0)?, slope(0.0, 1.0).unwrap_or(0.0)];
            let slopes = slopes.map(|it| it * f32::from(it.abs() > SYSTEMATIC_ERROR));
            Some((slopes, capture.at(x, y)?[0] - at(0.0, 0.0)?))
        };
        let equations = points.iter().step_by(5).filter_map(equation).collect();
        let priors = [(pan[0] - right, 1.0), (pan[1] - down, 1.0)];
        let [step, _] = cauchy_step(&[equations], SYSTEMATIC_ERROR, priors);
        [right + step[0], down + step[1]]
    })
}

/// Where the bitmap correlates best with the difference: anywhere, and within `near` pixels.
pub(super) fn overlay(pair: &Pair, grid: &Grid, blend: &Blend, near: i32) -> [Placement; 2] {
    // The change towards the overlay's colour, less a share of the change that the overlay would
    // make. It is negative where the overlay is absent, and zero where it would not show.
    let evidence = pair.scene.remap(|x, y| {
        let (scene, capture) = (pair.scene.at(x, y)?, pair.capture.at(x, y)?);
        let contrast = blend.contrast(scene);
        let change: f32 = (0..3).map(|n| (capture[n] - scene[n]) * contrast[n]).sum();
        let size = length(contrast) + f32::EPSILON;
        Some([(change / size).min(size) - size / 8.0])
    });
    // With running sums along each row, only the ends of each run of drawn cells need to be read.
    let sums = evidence.running_sums();
    let ends = grid.outline(Direction::Across, usize::MAX);
    let best = |mut place: Placement, reach| {
        let points = ends.iter().flat_map(|&(cell, next)| {
            let x = place.shown(grid.columns(next).start).round() as i32 - 1;
            let sign = if grid.drawn[cell] { 1.0 } else { -1.0 };
            grid.rows(cell).map(move |y| (x, y + place.down, sign))
        });
        let (score, [right, down]) = sums.best_match(&Vec::from_iter(points), reach);
        (place.right, place.down) = (place.right + right as f32, place.down + down);
        (score, place)
    };
    let [far, nearby] = [REACH, near.min(REACH)].map(|reach| best(blend.placement, [reach; 2]));
    // Then small scales are tried, the smallest first.
    let step = 2.0 / (grid.extent.end - grid.extent.start).max(8.0 * REACH as f32);
    let scales = (1..=REACH / 6).flat_map(|n| [n, -n].map(|n| 1.0 + n as f32 * step));
    let scaled = scales.map(|scale| best(Placement { scale, ..far.1 }, [REACH / 6, 0]));
    let far = scaled.fold(far, |a, b| if b.0 > a.0 { b } else { a });
    [far.1, nearby.1]
}
