//! What makes six flats colour bars.
//!
//! Bars are known by their luma, which falls from yellow to blue in uneven steps, whatever their
//! chroma. Where the hues are the bars' too, turned or mirrored as they may be, the luma may be far off.

use num_complex::Complex64;

use crate::{
    measure::flats::Flat,
    standard::{BARS, luma_and_chroma},
};

pub(super) const COUNT: usize = BARS.len();
/// The narrowest bar and the widest gap between two, in microseconds.
const NARROWEST: f64 = 3.0;
const GAP: f64 = 2.6;
/// How far a bar's luma may lie from a smooth curve, as a share of the amplitude: with the bars'
/// hues, and with any others.
const MISFIT: (f64, f64) = (0.2, 0.04);

/// The parabola that six lumas make against those of bars. It bends as a wrong gamma does.
#[derive(Clone, Copy, Debug)]
pub(super) struct LumaFit {
    /// Above blanking.
    pub(super) black: f64,
    /// From black to a grey of the bars' own amplitude.
    pub(super) amplitude: f64,
    /// The furthest that a bar lies from the parabola, as a share of the amplitude.
    pub(super) misfit: f64,
}

/// The least-squares fit of a parabola against one set of lumas, worked out once.
struct Parabola {
    /// The lumas lie evenly about one half, so these two terms and a constant are orthogonal.
    linear: [f64; COUNT],
    square: [f64; COUNT],
    mean_square: f64,
    /// What gives the coefficient of each of the three.
    weights: [[f64; COUNT]; 3],
}

impl Parabola {
    fn against(lumas: [f64; COUNT]) -> Self {
        let linear = lumas.map(|luma| luma - 0.5);
        let mean_square = dot(linear, linear) / COUNT as f64;
        let square = linear.map(|x| x * x - mean_square);
        Self {
            linear,
            square,
            mean_square,
            weights: [[1.0; COUNT], linear, square].map(|term| term.map(|x| x / dot(term, term))),
        }
    }

    fn fit(&self, lumas: [f64; COUNT]) -> LumaFit {
        let coefficient = |term: usize| dot(lumas, self.weights[term]);
        let (mean, amplitude, bend) = (coefficient(0), coefficient(1), coefficient(2));
        let error = |bar: usize| {
            (lumas[bar] - mean - amplitude * self.linear[bar] - bend * self.square[bar]).abs()
        };
        let worst = (0..COUNT)
            .map(error)
            .fold(0.0, |a, b| if b > a { b } else { a });
        LumaFit {
            black: mean - amplitude / 2.0 + bend * (0.25 - self.mean_square),
            amplitude,
            misfit: worst / amplitude,
        }
    }
}

fn dot(a: [f64; COUNT], b: [f64; COUNT]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The luma and chroma of 100 % bars, from yellow to blue.
pub(super) struct Pattern {
    lumas: [f64; COUNT],
    chromas: [Complex64; COUNT],
    reciprocals: [Complex64; COUNT],
    parabola: Parabola,
}

impl Pattern {
    pub(super) fn new() -> Self {
        let bars = BARS.map(|(_, rgb)| luma_and_chroma(rgb));
        Self {
            lumas: bars.map(|bar| bar.0),
            chromas: bars.map(|bar| bar.1),
            reciprocals: bars.map(|bar| bar.1.inv()),
            parabola: Parabola::against(bars.map(|bar| bar.0)),
        }
    }

    /// The fit, if the lumas can be those of bars at all.
    pub(super) fn fit(&self, lumas: [f64; COUNT], ire: f64) -> Option<LumaFit> {
        let fit = self.parabola.fit(lumas);
        (fit.amplitude > 35.0 * ire
            && (-25.0 * ire..40.0 * ire).contains(&fit.black)
            && fit.misfit < MISFIT.0)
            .then_some(fit)
    }

    /// Whether bars with these `lumas`, from black at 0 to white at 1, are 75 % or 100 % bars. A
    /// wrong gamma can lift the one kind to the height of the other, but not give it its shape.
    pub(super) fn amplitude(&self, lumas: [f64; COUNT]) -> f64 {
        let misfit = |amplitude: f64| {
            let nominal = self.lumas.map(|luma| luma * amplitude);
            let errors = std::array::from_fn(|bar| lumas[bar] - nominal[bar]);
            let bow = nominal.map(|luma| luma * (1.0 - luma));
            dot(errors, errors) - dot(errors, bow).powi(2) / dot(bow, bow)
        };
        if misfit(0.75) < misfit(1.0) {
            0.75
        } else {
            1.0
        }
    }

    /// How strong the chromas are in the directions that they should have.
    pub(super) fn rightness(&self, chromas: [Complex64; COUNT]) -> f64 {
        let pairs = chromas.iter().zip(self.chromas);
        pairs.map(|(found, right)| (found * right.conj()).re).sum()
    }

    /// Whether the chromas are the bars' but for one gain and turn, or a mirror image of them.
    fn has_hues(&self, chromas: [Complex64; COUNT], fit: LumaFit) -> bool {
        [chromas, chromas.map(|chroma| chroma.conj())]
            .iter()
            .any(|chromas| {
                let gains: [Complex64; COUNT] =
                    std::array::from_fn(|bar| chromas[bar] * self.reciprocals[bar]);
                let mean = gains.iter().sum::<Complex64>() / COUNT as f64;
                mean.norm_sqr() > (0.08 * fit.amplitude).powi(2)
                    && gains
                        .iter()
                        .all(|gain| (gain - mean).norm_sqr() < 0.5 * mean.norm_sqr())
            })
    }

    /// Whether these are bars. Their steps are large and small in turn, and those of a grey scale
    /// change smoothly. The fifth difference shows the one, and is blind to the other.
    pub(super) fn recognises(
        &self,
        lumas: [f64; COUNT],
        chromas: [Complex64; COUNT],
        fit: LumaFit,
    ) -> bool {
        let zigzag = |lumas| dot(lumas, [1.0, -5.0, 10.0, -10.0, 5.0, -1.0]);
        let share = zigzag(lumas) / (fit.amplitude * zigzag(self.lumas));
        (fit.misfit < MISFIT.1 && share > 0.5) || self.has_hues(chromas, fit)
    }
}

/// Whether six flats follow each other at an even pitch.
pub(super) fn are_in_a_row(flats: &[Flat; COUNT]) -> bool {
    let pitch = (flats[COUNT - 1].middle() - flats[0].middle()) / (COUNT - 1) as f64;
    flats
        .iter()
        .all(|flat| (NARROWEST..1.3 * pitch).contains(&flat.width()))
        && flats.array_windows().all(|[a, b]| {
            b.from - a.to < GAP && ((b.middle() - a.middle()) / pitch - 1.0).abs() < 0.25
        })
}

/// Joins the parts into which an echo's edges cut a bar.
pub(super) fn join(flats: &[Flat], ire: f64, joined: &mut Vec<Flat>) {
    let is_one_bar = |a: &Flat, b: &Flat| {
        let saturation = a.chroma.norm_sqr();
        let most = if saturation > (10.0 * ire).powi(2) {
            10.0
        } else {
            3.5
        };
        b.from - a.to < GAP
            && (a.luma - b.luma).abs() < most * ire
            && (a.chroma - b.chroma).norm_sqr() < 0.09 * saturation + (3.0 * ire).powi(2)
    };
    joined.clear();
    joined.extend(flats.chunk_by(is_one_bar).map(|parts| {
        if let [whole] = parts {
            return *whole;
        }
        let total: f64 = parts.iter().map(Flat::width).sum();
        let shares = || parts.iter().map(|part| (part, part.width() / total));
        Flat {
            from: parts[0].from,
            to: parts[parts.len() - 1].to,
            luma: shares().map(|(part, share)| part.luma * share).sum(),
            chroma: shares().map(|(part, share)| part.chroma * share).sum(),
            slope: shares().map(|(part, share)| part.slope * share).sum(),
            chroma_slope: shares()
                .map(|(part, share)| part.chroma_slope * share)
                .sum(),
        }
    }));
}
