//! Estimates the scene where the reference is clipped and the capture, with less exposure, is not.
//!
//! A clipped channel may be anywhere from its comparametric curve up to white. Highlights are
//! mostly smooth, so the pixels nearby that have the same level and no overlay narrow that range.

use std::collections::HashMap;

use super::scene::{BINS, HIGHLIGHT, bin};
use crate::overlay::{colour::Pixel, colour::from_rgb, resampled::Plane};

/// From 0 for a level that is not clipped, to 1 for white.
pub(super) fn nearness(level: f32) -> f32 {
    ((level - HIGHLIGHT) / (1.0 - HIGHLIGHT)).clamp(0.0, 1.0)
}

/// For each pixel of the reference's `levels`: its excess over the curves, then the likely range of
/// its luma and its chroma, then their possible range. `seen` has the excess at some points.
pub(super) fn excess(levels: &Plane, headroom: Pixel, seen: &[(f32, i32, Pixel)]) -> Plane<7> {
    let range = |level: Pixel| [0, 1, 2].map(|n| headroom[n] * nearness(level[n]).powi(2));
    // The neighbours of a pixel are in the 3 by 3 tiles around it, of the first size that has enough.
    let tiles = |x: f32, y: i32| [12, 48].map(|side| [side, x as i32 / side, y / side]);
    let mut nearby = HashMap::<_, Vec<f32>>::new();
    for &(x, y, excess) in seen {
        let level = levels.nearest(x, y).unwrap_or_default();
        for n in (0..3).filter(|&n| range(level)[n] > 0.0) {
            let around = |k| tiles(x, y).map(|[side, x, y]| [side, x + k % 3 - 1, y + k / 3 - 1]);
            let keys = (0..9).flat_map(around).map(|tile| (tile, n, bin(level[n])));
            keys.for_each(|key| nearby.entry(key).or_default().push(excess[n]));
        }
    }
    nearby.retain(|_, all| all.len() >= BINS / 2);
    (nearby.values_mut()).for_each(|all| all.sort_unstable_by(f32::total_cmp));
    levels.remap(|x, y| {
        let (level, mut excess, mut likely) = (levels.nearest(x, y)?, [0.0; 3], [0.0; 3]);
        let possible = range(level).map(|range| range.max(0.0));
        for n in (0..3).filter(|&n| possible[n] > 0.0) {
            let in_tile = |tile| nearby.get(&(tile, n, bin(level[n])));
            let all = tiles(x, y).into_iter().find_map(in_tile);
            let deciles = all.map(|all| [1, 9].map(|k| all[k * all.len() / 10]));
            let [low, high] = deciles
                .unwrap_or([0.0, 1.0])
                .map(|end| end.clamp(0.0, possible[n]));
            (excess[n], likely[n]) = (low.midpoint(high), possible[n].min(1.5 * (high - low)));
        }
        let chroma = |[r, g, b]: Pixel| (r.max(g).max(b) - r.min(g).min(b) / 2.0) / 3.0;
        let [[a, b], [c, d]] = [likely, possible].map(|rgb| [from_rgb(rgb)[0], chroma(rgb)]);
        let [luma, u, v] = from_rgb(excess);
        Some([luma, u, v, a, b, c, d])
    })
}
