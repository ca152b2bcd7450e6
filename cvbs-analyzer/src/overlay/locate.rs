//! The search and the fit together: the one look that the picture bears out best.

use ov_chips::overlay::Overlay;

use super::{
    evidence::{Evidence, Votes},
    fit::{self, Scale},
    grid::Grid,
    look::{Look, Place},
    screen::{Pixel, Screen},
    search,
};

/// How much better another look must do than the nearest, as artwork often repeats itself.
const HANDICAP: f32 = 1.03;
const HANDICAP_VOTES: f32 = 6.0;
/// A fit that moves the ends by more columns than this is compared with one that doesn't.
const STRETCHED: f32 = 1.5;

/// An overlay, or the place where it should be.
pub(super) struct Sighting<'a> {
    pub(super) evidence: Evidence<'a>,
    pub(super) votes: Votes,
    /// The standard error of the colour, if that was measured and not taken as programmed.
    pub(super) colour_error: Option<Pixel>,
}

impl<'a> Sighting<'a> {
    fn new(screen: &Screen, grid: &'a Grid, look: Look, colour_error: Option<Pixel>) -> Self {
        let evidence = Evidence::new(screen, grid, look);
        Self {
            votes: evidence.votes(),
            evidence,
            colour_error,
        }
    }

    /// Whether the overlay is there, at least in part.
    pub(super) fn is_found(&self) -> bool {
        self.colour_error.is_some() || self.votes.ayes > 0.5 * self.votes.noes.max(4.0)
    }
}

/// Finds an overlay. If it isn't plainly anywhere, the result is the overlay as programmed, at its
/// best place within `near`.
pub(super) fn locate<'a>(
    screen: &Screen,
    grid: &'a Grid,
    overlay: &Overlay,
    near: f32,
) -> Sighting<'a> {
    let programmed = Look::new(overlay, screen, Place::home(grid));
    let at = |place| Look {
        place,
        ..programmed
    };
    let [anywhere, nearby] = search::places(screen, grid, &programmed, near);
    let refine = |place, scale| fit::refine(screen, grid, at(place), scale);
    let free = refine(nearby, Scale::Free);
    // The scale of a small, faint overlay rests on a few borders, so it must beat the programmed
    // one. A calibration expects no place, and no scale either.
    let is_stretched = near.is_finite() && free.look.place.stretch(grid) > STRETCHED;
    let fits = [
        is_stretched.then(|| refine(nearby, Scale::Fixed)),
        Some(free),
        // An edge of the scene along the outline can lead the fit astray.
        Some(fit::recolour(screen, grid, at(nearby))),
        (anywhere != nearby).then(|| refine(anywhere, Scale::Free)),
    ];
    let better = |best: Sighting<'a>, other: Sighting<'a>| match other.votes.lead()
        > HANDICAP * best.votes.lead() + HANDICAP_VOTES
    {
        true => other,
        false => best,
    };
    (fits.into_iter().flatten())
        .map(|fit| Sighting::new(screen, grid, fit.look, Some(fit.error)))
        .filter(|sighting| sighting.votes.are_decisive())
        .reduce(better)
        .unwrap_or_else(|| {
            let [home, near] =
                [programmed, at(nearby)].map(|look| Sighting::new(screen, grid, look, None));
            if near.votes.lead() > home.votes.lead() {
                near
            } else {
                home
            }
        })
}
