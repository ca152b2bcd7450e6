//! The exact place, blur and colour of an overlay, from pairs of points across its outline.
//!
//! The scene is taken to be the same at both points of a pair, which leaves one equation for the
//! overlay's colour. Pairs where the scene has an edge of its own are outliers, and count little.

use super::{
    grid::{Grid, Way},
    look::{BAND, Look, Pairing, USUAL_BLUR},
    screen::{Pixel, Screen},
    search::NARROW,
};
use crate::dsp;

/// Borders of each way that are used.
const BORDERS: usize = 500;
/// Columns from an upright border into the drawn side: one clear of it, and those paired with that.
const OUTSIDE: f32 = -4.0;
const INSIDE: [f32; 4] = [-1.0, 0.25, 1.0, 2.5];
/// A misfit of this size has half the weight of none.
const OUTLIER: f32 = 0.04;

/// The cost of each column by which the scale moves the ends, in units of a pair's misfit.
const STRETCH_COST: f32 = 6.0;

/// The blur of chroma after an encoder that passes 0.6 MHz of it.
const NARROW_CHROMA: f32 = 5.5;

/// The columns by which chroma may lag or lead: about 200 ns.
const MOST_LAG: f32 = 2.0;

/// The columns by which a fit may move the ends of the overlay apart from its middle.
const MOST_STRETCH: f32 = 3.0;

/// Steps of one size in one direction: enough that a fit does not stop short of a nearby best.
const MOST_STEPS: usize = 12;

/// Steps in one band under this share of those in the other may be no more than that leaking in.
const LEAKED: f32 = 0.12;
/// How far a colour that is read across, and down, may be out however many pairs agree on it.
const BIAS: [f32; 2] = [0.05, 0.015];

/// A cell, and a column and row in or near it.
type Point = (usize, f32, i32);

/// Changes one thing about a look, by so many columns.
type Move<'a> = &'a dyn Fn(&mut Look, f32);

/// For each plane, `value = slope * colour`.
struct Equation {
    way: Way,
    slope: Pixel,
    value: Pixel,
}

impl Equation {
    fn misfit(&self, colour: Pixel) -> Pixel {
        [0, 1, 2].map(|n| self.value[n] - self.slope[n] * colour[n])
    }

    /// The squared misfit of luma and of chroma, in units of [`OUTLIER`].
    fn squares(&self, colour: Pixel) -> [f32; 2] {
        let [y, u, v] = self.misfit(colour).map(|misfit| (misfit / OUTLIER).powi(2));
        [y, (u + v) / 2.0]
    }
}

/// A fitted look.
pub(super) struct Fit {
    pub(super) look: Look,
    /// The standard error of each plane of its colour.
    pub(super) error: Pixel,
}

struct Pairs<'a> {
    screen: &'a Screen,
    grid: &'a Grid,
    points: Vec<[Point; 2]>,
    /// Whether the overlay is about as bright as the scene, so that chroma alone places it.
    chroma_only: bool,
    /// Whether it has about the scene's chroma, so that the picture can't show how far that lags.
    luma_only: bool,
}

impl<'a> Pairs<'a> {
    fn new(screen: &'a Screen, grid: &'a Grid, look: &Look) -> Self {
        let rows = |cell| (grid.rows(cell)).filter(|row| screen.has(row + look.place.down));
        let mut points = Vec::new();
        for (cell, next) in grid.outline(Way::Down, BORDERS) {
            if let Some((above, below)) = rows(cell).next_back().zip(rows(next).next()) {
                let x = grid.middle(cell);
                points.push([(cell, x, above), (next, x, below)]);
            }
        }
        let step = |pair: &[Point; 2]| {
            let [a, b] = pair.map(|(_, x, row)| look.sample(screen, x, row, Way::Down));
            let inwards = if grid.drawn[pair[1].0] { 1.0 } else { -1.0 };
            a.zip(b)
                .map(|(a, b)| [0, 1, 2].map(|n| inwards * (b[n] - a[n])))
        };
        let total = |part: fn(Pixel) -> f32| points.iter().filter_map(step).map(part).sum::<f32>();
        let luma = total(|[y, ..]| y.abs());
        let chroma_only = luma < LEAKED * total(|[_, u, v]| u.hypot(v));
        // Luma that passes for chroma has any hue, so it cancels in a sum.
        let luma_only = total(|[_, u, _]| u).hypot(total(|[.., v]| v)) < LEAKED * luma;
        for (cell, next) in grid.outline(Way::Across, BORDERS) {
            let inwards = if grid.drawn[next] { 1.0 } else { -1.0 };
            for (depth, row) in INSIDE.into_iter().zip(rows(cell).cycle()) {
                let point = |depth| (cell, grid.columns(next).start + inwards * depth, row);
                points.push([point(OUTSIDE), point(depth)]);
            }
        }
        // A pair must not gain by slipping off the picture as the fit moves.
        let on_screen = |&(_, x, row): &Point| {
            [x - 3.0, x + 3.0].map(|x| look.sample(screen, x, row, Way::Down).is_some())
                == [true; 2]
        };
        points.retain(|pair| pair.iter().all(on_screen));
        Self {
            screen,
            grid,
            points,
            chroma_only,
            luma_only,
        }
    }

    fn equations(&self, look: &Look) -> Vec<Equation> {
        let read = |(cell, x, row): Point, way| {
            let share = look.share(self.grid, &self.grid.drawn, cell, x);
            Some((look.sample(self.screen, x, row, way)?, share))
        };
        let equation = |&[first, second]: &[Point; 2]| {
            let way = if first.0 == second.0 {
                Way::Across
            } else {
                Way::Down
            };
            let ((a, share_a), (b, share_b)) = (read(first, way)?, read(second, way)?);
            let clear = BAND.map(|band| (1.0 - share_a[band], 1.0 - share_b[band]));
            let norm = clear.map(|(a, b)| (a * a).midpoint(b * b).max(0.25).sqrt());
            Some(Equation {
                way,
                slope: [0, 1, 2].map(|n| (clear[n].1 - clear[n].0) / norm[n]),
                value: [0, 1, 2].map(|n| (clear[n].1 * a[n] - clear[n].0 * b[n]) / norm[n]),
            })
        };
        self.points.iter().filter_map(equation).collect()
    }

    /// Gives `look` its best colour, and returns how badly it then fits.
    fn cost(&self, look: &mut Look) -> f32 {
        let equations = self.equations(look);
        for _ in 0..2 {
            look.colour = reweigh(&equations, look.colour).0;
        }
        let misfit = |equation: &Equation| {
            let [luma, chroma] = equation.squares(look.colour);
            let luma = if self.chroma_only { 0.0 } else { luma };
            ((1.0 + luma) * (1.0 + chroma)).ln()
        };
        // Where the picture shows only one band, the other's settings stay ordinary. The blur of
        // luma is mostly the decoder's own, so it varies least.
        let [luma, chroma] = [0, 1].map(|band| (look.blur[band] - USUAL_BLUR[band]).powi(2));
        let lag_weight = if self.chroma_only || self.luma_only {
            100.0
        } else {
            2.0
        };
        let oddness = lag_weight * look.lag.powi(2) + 8.0 * luma + chroma;
        let count = equations.len().max(1) as f32;
        // A few stray pairs at one end must not pass for another scale.
        let stretch = look.place.stretch(self.grid);
        let stretch = stretch.midpoint(stretch.min(3.0));
        (equations.iter().map(misfit).sum::<f32>() + STRETCH_COST * stretch + 2.0 * oddness) / count
            + 0.002 * oddness
    }
}

/// One round of reweighted least squares: a better colour, and its standard error.
fn reweigh<'a>(equations: impl IntoIterator<Item = &'a Equation>, colour: Pixel) -> (Pixel, Pixel) {
    let (mut pull, mut mass, mut scatter) = ([0.0; 3], [1e-6; 3], [1e-12; 3]);
    for equation in equations {
        let weights = equation.squares(colour).map(|square| 1.0 / (1.0 + square));
        for (n, misfit) in equation.misfit(colour).into_iter().enumerate() {
            let lever = weights[BAND[n]] * equation.slope[n];
            pull[n] += lever * misfit;
            mass[n] += lever * equation.slope[n];
            scatter[n] += (lever * misfit).powi(2);
        }
    }
    (
        [0, 1, 2].map(|n| colour[n] + pull[n] / mass[n]),
        [0, 1, 2].map(|n| scatter[n].sqrt() / mass[n]),
    )
}

/// A look with its final colour. A reading across leans on the blur, and an upright line of the scene
/// can spoil all of its pairs alike, so it counts for less than a reading down.
fn settle(equations: &[Equation], look: Look) -> Fit {
    let (mut sum, mut variance, mut mass) = ([0.0; 3], [0.0; 3], [0.0; 3]);
    for way in Way::BOTH {
        let own: Vec<_> = equations
            .iter()
            .filter(|equation| equation.way == way)
            .collect();
        let round = |(colour, _), _| reweigh(own.iter().copied(), colour);
        let (colour, error) = (0..4).fold((look.colour, [0.0; 3]), round);
        for n in 0..3 {
            // A few pairs can agree by chance.
            let error = error[n].max(OUTLIER / (own.len() as f32 + 1e-3).sqrt());
            let weight = error.hypot(BIAS[way as usize]).powi(-2);
            sum[n] += weight * colour[n];
            variance[n] += (weight * error).powi(2);
            mass[n] += weight;
        }
    }
    let colour = [0, 1, 2].map(|n| sum[n] / mass[n]);
    Fit {
        look: Look { colour, ..look },
        error: [0, 1, 2].map(|n| variance[n].sqrt() / mass[n]),
    }
}

/// The median colour of the more telling half of the equations.
fn median_colour(equations: &[Equation], plane: usize) -> Option<f32> {
    let slope = |equation: &Equation| f64::from(equation.slope[plane].abs());
    let least = dsp::median(equations.iter().map(slope))?.max(1e-3);
    let telling = equations.iter().filter(|equation| slope(equation) >= least);
    let colours = telling.map(|equation| equation.value[plane] / equation.slope[plane]);
    Some(dsp::median(colours.map(f64::from))? as f32)
}

/// Gives a look its best colour, and leaves the rest.
pub(super) fn recolour(screen: &Screen, grid: &Grid, mut look: Look) -> Fit {
    let equations = Pairs::new(screen, grid, &look).equations(&look);
    look.colour = [0, 1, 2].map(|n| median_colour(&equations, n).unwrap_or(look.colour[n]));
    settle(&equations, look)
}

/// Whether a fit may change the scale.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scale {
    Free,
    Fixed,
}

/// Improves on a look whose place is right to a column or two.
pub(super) fn refine(screen: &Screen, grid: &Grid, look: Look, scale: Scale) -> Fit {
    let pairs = Pairs::new(screen, grid, &look);
    let width = grid.extent.end - grid.extent.start;
    let stretch = if width < NARROW || scale == Scale::Fixed {
        0.0
    } else {
        2.0 / width
    };
    let moves: [Move; 6] = [
        &|look, by| look.place.right += by,
        &|look, by| (look.place.right, look.lag) = (look.place.right + by, look.lag - by),
        &|look, by| look.place.scale += by * stretch,
        &|look, by| look.lag += by,
        &|look, by| look.blur[0] = (look.blur[0] + by).clamp(1.6, 3.5),
        &|look, by| look.blur[1] = (look.blur[1] + by).clamp(2.3, 9.0),
    ];
    // A smaller scale brings the points of each pair together, which makes any scene look smooth.
    let strays = |tried: &Look| {
        tried.lag.abs() > MOST_LAG
            || (tried.place.scale - look.place.scale).abs() > MOST_STRETCH * stretch
    };
    let descend = |mut look: Look, steps: &[f32]| {
        let mut least = pairs.cost(&mut look);
        for (change, step) in (steps.iter()).flat_map(|&step| moves.map(|change| (change, step))) {
            for by in [step, -step] {
                for _ in 0..MOST_STEPS {
                    let mut tried = look;
                    change(&mut tried, by);
                    let cost = pairs.cost(&mut tried);
                    if cost > least - 1e-5 || strays(&tried) {
                        break;
                    }
                    (look, least) = (tried, cost);
                }
            }
        }
        (look, least)
    };
    // Pairing trades against place and lag, so each kind gets a descent of its own.
    // A narrow chroma filter and a pale colour look much alike, so the descent starts from both.
    let [usual, narrow] = [look.blur[1], NARROW_CHROMA].map(|chroma| {
        let blur = [look.blur[0], chroma];
        descend(recolour(screen, grid, Look { blur, ..look }).look, &[1.0])
    });
    let rough = if narrow.1 < usual.1 { narrow } else { usual };
    let (look, _) = [Pairing::Even, Pairing::Mean, Pairing::Unpaired]
        .map(|pairing| descend(Look { pairing, ..rough.0 }, &[0.5, 0.25]))
        .into_iter()
        .fold(
            rough,
            |best, other| if other.1 < best.1 { other } else { best },
        );
    let (look, _) = descend(look, &[0.25, 0.12, 0.06]);
    settle(&pairs.equations(&look), look)
}
