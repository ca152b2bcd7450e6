//! Blemishes: the patches of a card that differ from its flat field, at any of three scales.

use super::{
    DefectKind,
    dead::{MARGIN_SIGMAS, Spot},
    flat_field::FlatField,
    plane::{Area, Plane, median},
    region::Region,
};

/// A card is judged only if a blemish of this share of the level is sure to be found.
pub(super) const SURE_DEPTH: f32 = 0.05;
/// A blemish differs from the flat field by at least this share of the level.
const LEAST_DEPTH: f32 = SURE_DEPTH / 2.0;
/// Gaussian noise passes this many standard deviations in under 1 of 20,000 pictures.
const THRESHOLD_SIGMAS: f32 = 6.2;
/// The same for all that the fit leaves over. A converter's steps leave bands, which are not Gaussian.
const MISFIT_SIGMAS: f32 = 4.0;
/// Blemishes are looked for in means that reach so many cells to each side.
const SCALES: [usize; 3] = [0, 1, 2];
/// A blemish extends to this share of the threshold. That hysteresis keeps it in one piece.
const OUTLINE: f32 = 0.6;
/// Hum and echoes make bands across the whole picture. Up to this share of white, they are removed.
const MOST_BANDING: f32 = 0.03;
/// The shade at the rim of a lens's image has faded this many cells further in.
const RIM_REACH: usize = 5;

/// The blemishes, in cells, and the share of white from which a wide one is sure to be found.
pub(super) fn search(field: &FlatField) -> (Vec<Spot>, f32) {
    let by_rows = without_bands(&field.residual, &field.inside);
    let residual = without_bands(&by_rows.transposed(), &field.inside.transposed()).transposed();
    let mut scores = Plane::new(residual.width, residual.height, |_, _| 0.0);
    let mut sensitivity = f32::MAX;
    for reach in SCALES {
        let (means, side) = (residual.means_within(reach), (2 * reach + 1) as f32);
        // Filters make noise alike along a row, so it is measured between rows.
        let across = residual.filtered_across(&vec![side.recip(); 2 * reach + 1]);
        let step = field.sigma(|(x, y)| across[(x, y)] - across[(x, y.abs_diff(1))]);
        let noise = step / (2.0 * side).sqrt();
        let threshold = (MISFIT_SIGMAS * field.sigma(|at| means[at])).max(THRESHOLD_SIGMAS * noise);
        for at in field.cells_inside() {
            // A mean at the picture's edge has fewer cells.
            let threshold = threshold * side / (means.near(at, reach).size() as f32).sqrt();
            let score = means[at] / threshold.max(LEAST_DEPTH * field.surface[at]);
            if score.abs() > scores[at].abs() {
                scores[at] = score;
            }
        }
        sensitivity = sensitivity.min(threshold + MARGIN_SIGMAS * noise);
    }
    let regions = [-1.0, 1.0].map(|sign| scores.regions(|score| sign * score > OUTLINE));
    let peak = |region: &Region| {
        let peak = region
            .pixels()
            .max_by(|&a, &b| scores[a].abs().total_cmp(&scores[b].abs()));
        peak.filter(|&at| scores[at].abs() > 1.0)
    };
    let mut found: Vec<_> = (regions.iter().flatten())
        .filter_map(|region| Some((region, scores.near(peak(region)?, 2))))
        .collect();

    // A lens's image may fade out gently. That shade is deepest in the corners, or where the image ends.
    let corners = scores.corners();
    let in_corner = |around: &Area| {
        around
            .pixels()
            .any(|at| corners.contains(&at) && scores[at] < 0.0)
    };
    if field.share_inside() < 1.0 || found.iter().filter(|found| in_corner(&found.1)).count() >= 2 {
        found.retain(|(region, around)| {
            let deepest = scores.within(around).map(f32::abs).fold(0.0, f32::max);
            let is_deep_inside = |at| {
                let near = scores.near(at, RIM_REACH);
                let is_clear =
                    field.inside.within(&near).sum::<f32>() == (2 * RIM_REACH + 1).pow(2) as f32;
                is_clear && scores[at].abs() > (0.7 * deepest).max(1.0)
            };
            let is_at_rim = in_corner(around) || field.inside.mean(around) < 1.0;
            !is_at_rim || region.pixels().any(is_deep_inside)
        });
    }
    let spots = (found.iter()).map(|(region, _)| Spot::of(DefectKind::Blemish, region, &residual));
    (spots.collect(), sensitivity)
}

/// Takes each row's median from it, as a step of Tukey's median polish.
fn without_bands(residual: &Plane, inside: &Plane) -> Plane {
    let band = |y: usize| {
        let columns = (0..residual.width).filter(|&x| inside[(x, y)] > 0.0);
        median(columns.map(|x| residual[(x, y)])).clamp(-MOST_BANDING, MOST_BANDING)
    };
    let bands: Vec<f32> = (0..residual.height).map(band).collect();
    Plane::new(residual.width, residual.height, |x, y| {
        (residual[(x, y)] - bands[y]) * inside[(x, y)]
    })
}
