//! The loops that touch every sample.
//!
//! Each works on eight lanes at a time, which the compiler or [`Simd`] turns into vector
//! instructions, and `pulp` picks the build for this processor at run time. No path fuses or reorders
//! arithmetic, so every processor gives the same bits. The tests hold each against its plain twin.

use pulp::{Arch, WithSimd};

pub(crate) use super::simd::LANES;
use super::simd::{Lanes, Simd, on_best_simd, products, total};

/// Runs `kernel`, which must be `#[inline(always)]`, built for the best instructions there are.
#[inline(always)]
pub(crate) fn vectorised<T>(kernel: impl FnMut() -> T) -> T {
    // Given a closure itself, pulp calls it through a shim that is built for the baseline.
    struct Inlined<F>(F);
    impl<T, F: FnMut() -> T> WithSimd for Inlined<F> {
        type Output = T;
        #[inline(always)]
        fn with_simd<S: pulp::Simd>(mut self, _: S) -> T {
            (self.0)()
        }
    }
    Arch::new().dispatch(Inlined(kernel))
}

/// Evaluates an expression in which `$groups` is a constant, if it is small. Its loops then unroll.
macro_rules! unrolled {
    (|$groups:ident| $kernel:expr) => {
        $crate::dsp::kernels::unrolled!(|$groups| $kernel, 1 2 3 4)
    };
    (|$groups:ident| $kernel:expr, $($small:literal)*) => {
        match $groups {
            $($small => {
                let $groups = $small;
                $kernel
            })*
            _ => $kernel,
        }
    };
}
pub(super) use unrolled;

/// The mean of each whole run of `run` samples, times `gain`.
pub(crate) fn run_means(samples: &[f32], run: usize, gain: f32) -> Vec<f32> {
    let (scale, groups) = (gain / run as f32, run / LANES);
    let mut means = vec![0.0; samples.len() / run];
    let whole = if run.is_multiple_of(LANES) {
        means.len() / LANES * LANES
    } else {
        0
    };
    let (by_vector, rest) = means.split_at_mut(whole);
    if whole > 0 {
        on_best_simd!(|simd| unrolled!(|groups| sum_runs(simd, samples, groups, scale, by_vector)));
    }
    for (mean, run) in rest
        .iter_mut()
        .zip(samples[whole * run..].chunks_exact(run))
    {
        *mean = run.iter().sum::<f32>() * scale;
    }
    means
}

#[inline(always)]
fn sum_runs(simd: impl Simd, samples: &[f32], groups: usize, scale: f32, sums: &mut [f32]) {
    let eights = samples.as_chunks::<LANES>().0.chunks_exact(LANES * groups);
    for (out, runs) in sums.as_chunks_mut().0.iter_mut().zip(eights) {
        let mut sums = [[0.0; LANES]; LANES];
        for (run, sum) in sums.iter_mut().enumerate() {
            *sum = runs[run * groups];
            for group in 1..groups {
                *sum = simd.add(*sum, runs[run * groups + group]);
            }
        }
        *out = simd.multiply(simd.totals(sums), [scale; LANES]);
    }
}

/// The mean of `samples`, and their variance about it.
pub(crate) fn mean_and_variance(samples: &[f32]) -> (f64, f64) {
    let Some(&pivot) = samples.first() else {
        return (0.0, 0.0);
    };
    let (body, tail) = samples.as_chunks::<LANES>();
    let (mut sum, mut squares) = on_best_simd!(|simd| {
        let (mut sums, mut squares) = ([0.0; LANES], [0.0; LANES]);
        for &lanes in body {
            let distances = simd.add(lanes, [-pivot; LANES]);
            sums = simd.add(sums, distances);
            squares = simd.add(squares, simd.multiply(distances, distances));
        }
        (total(sums), total(squares))
    });
    for distance in tail.iter().map(|sample| sample - pivot) {
        (sum, squares) = (sum + distance, squares + distance * distance);
    }
    let (sum, count) = (f64::from(sum), samples.len() as f64);
    let variance = (f64::from(squares) - sum * sum / count) / (count - 1.0).max(1.0);
    (f64::from(pivot) + sum / count, variance.max(0.0))
}

/// How many of `samples` pass a test, which must be `#[inline(always)]` or tiny.
pub(crate) fn count(samples: &[f32], test: impl Fn(f32) -> bool) -> u32 {
    vectorised(
        #[inline(always)]
        || {
            samples
                .iter()
                .fold(0, |count, &sample| count + u32::from(test(sample)))
        },
    )
}

/// Refills `indices` with those of the values that are on the other side of `level` than the value
/// before. The value before the first counts as not under it.
pub(crate) fn crossings(values: &[f32], level: f32, indices: &mut Vec<usize>) {
    indices.clear();
    let mut last = 0;
    for (word, values) in values.chunks(64).enumerate() {
        let below = bits_below(values, level);
        let mut changes = (below ^ (below << 1 | last)) & u64::MAX >> (64 - values.len());
        last = below >> 63;
        while changes != 0 {
            indices.push(64 * word + changes.trailing_zeros() as usize);
            changes &= changes - 1;
        }
    }
}

/// A bit for each of up to 64 values that is under `level`, with the first one lowest.
#[inline(always)]
fn bits_below(values: &[f32], level: f32) -> u64 {
    let (body, tail) = values.as_chunks::<LANES>();
    let bits = tail
        .iter()
        .rfold(0, |bits, &value| bits << 1 | u64::from(value < level));
    on_best_simd!(|simd| {
        let mut bits = bits;
        for &lanes in body.iter().rev() {
            bits = bits << LANES | u64::from(simd.below(lanes, level));
        }
        bits
    })
}

/// The index of the first of `values` that is under `level`.
pub(crate) fn first_below(values: &[f32], level: f32) -> Option<usize> {
    let (body, tail) = values.as_chunks::<LANES>();
    on_best_simd!(|simd| 'search: {
        for (group, &lanes) in body.iter().enumerate() {
            let bits = simd.below(lanes, level);
            if bits != 0 {
                break 'search Some(group * LANES + bits.trailing_zeros() as usize);
            }
        }
        let within = tail.iter().position(|&value| value < level);
        within.map(|index| body.len() * LANES + index)
    })
}

#[inline(always)]
fn extreme(samples: &[f32], start: f32, further: impl Fn(f32, f32) -> f32) -> f32 {
    let (body, tail) = samples.as_chunks::<LANES>();
    let extremes = vectorised(
        #[inline(always)]
        || {
            let mut extremes = [start; LANES];
            for lanes in body {
                for lane in 0..LANES {
                    extremes[lane] = further(extremes[lane], lanes[lane]);
                }
            }
            extremes
        },
    );
    extremes.iter().chain(tail).copied().fold(start, further)
}

/// The lowest of `samples`, which must be finite.
pub(crate) fn lowest(samples: &[f32]) -> f32 {
    extreme(samples, f32::MAX, |a, b| if b < a { b } else { a })
}

/// The highest of `samples`, which must be finite.
pub(crate) fn highest(samples: &[f32]) -> f32 {
    extreme(samples, f32::MIN, |a, b| if b > a { b } else { a })
}

/// The sum of the products of two equally long slices.
pub(crate) fn dot(samples: &[f32], weights: &[f32]) -> f32 {
    let ((samples, sample_tail), (weights, weight_tail)) =
        (samples.as_chunks::<LANES>(), weights.as_chunks::<LANES>());
    let body = on_best_simd!(|simd| {
        let mut sums = [0.0; LANES];
        for (&x, &w) in samples.iter().zip(weights) {
            sums = simd.add(sums, simd.multiply(x, w));
        }
        total(sums)
    });
    sample_tail
        .iter()
        .zip(weight_tail)
        .fold(body, |sum, (x, w)| sum + x * w)
}

/// The dot products of the start of `samples` with three equally long rows of weights. Samples past
/// the end count as zero.
pub(crate) fn project(samples: &[f32], weights: &[Vec<Lanes>; 3]) -> [f32; 3] {
    let groups = weights[0].len();
    let Some(window) = samples.as_chunks().0.get(..groups) else {
        let mut padded = samples.to_vec();
        padded.resize(groups * LANES, 0.0);
        return project(&padded, weights);
    };
    on_best_simd!(|simd| {
        let mut sums = [[0.0; LANES]; LANES];
        for (sums, row) in sums.iter_mut().zip(weights) {
            *sums = products(simd, window, &row[..groups]);
        }
        let [a, b, c, ..] = simd.totals(sums);
        [a, b, c]
    })
}

/// The same for the window at every `stride` samples. Each row of `out` takes one row's products.
pub(crate) fn project_each(
    samples: &[f32],
    stride: usize,
    weights: &[Vec<Lanes>; 3],
    mut out: [&mut [f32]; 3],
) {
    let groups = weights[0].len();
    let done = on_best_simd!(|simd| unrolled!(|groups| project_eights(
        simd,
        samples,
        (stride, groups),
        weights,
        &mut out
    )));
    for index in done..out[0].len() {
        let products = project(samples.get(index * stride..).unwrap_or_default(), weights);
        for (row, product) in out.iter_mut().zip(products) {
            row[index] = product;
        }
    }
}

/// Projects eight windows at a time while they are whole, and returns how many it did.
#[inline(always)]
fn project_eights(
    simd: impl Simd,
    samples: &[f32],
    (stride, groups): (usize, usize),
    weights: &[Vec<Lanes>; 3],
    [first, second, third]: &mut [&mut [f32]; 3],
) -> usize {
    let [a, b, c] = [
        &weights[0][..groups],
        &weights[1][..groups],
        &weights[2][..groups],
    ];
    let outs = (first.as_chunks_mut().0.iter_mut())
        .zip(second.as_chunks_mut().0)
        .zip(third.as_chunks_mut().0);
    let mut done = 0;
    for ((first, second), third) in outs {
        let Some(span) = samples.get(done * stride..(done + LANES - 1) * stride + groups * LANES)
        else {
            break;
        };
        let mut sums = [[[0.0; LANES]; LANES]; 3];
        for lane in 0..LANES {
            let window = span[lane * stride..][..groups * LANES].as_chunks().0;
            sums[0][lane] = products(simd, window, a);
            sums[1][lane] = products(simd, window, b);
            sums[2][lane] = products(simd, window, c);
        }
        (*first, *second, *third) = (
            simd.totals(sums[0]),
            simd.totals(sums[1]),
            simd.totals(sums[2]),
        );
        done += LANES;
    }
    done
}

/// Adds `(sample - level) * gain` to each sum.
pub(crate) fn accumulate(sums: &mut [f32], samples: &[f32], level: f32, gain: f32) {
    let ((sums, sum_tail), (samples, sample_tail)) = (sums.as_chunks_mut(), samples.as_chunks());
    on_best_simd!(|simd| for (sum, &lanes) in sums.iter_mut().zip(samples) {
        *sum = simd.add(
            *sum,
            simd.multiply(simd.add(lanes, [-level; LANES]), [gain; LANES]),
        );
    });
    for (sum, sample) in sum_tail.iter_mut().zip(sample_tail) {
        *sum += (sample - level) * gain;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    fn plain_dot(a: &[f32], b: impl IntoIterator<Item = f32>) -> f64 {
        a.iter()
            .zip(b)
            .map(|(&a, b)| f64::from(a) * f64::from(b))
            .sum()
    }

    fn signal(len: std::ops::Range<usize>) -> impl Strategy<Value = Vec<f32>> {
        vec(-1.0..1.0f32, len)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(9), ..ProptestConfig::default() })]

        #[test]
        fn run_means_match_their_twin(samples in signal(0..700), run in 1..42usize) {
            let means = run_means(&samples, run, -1.0);
            prop_assert_eq!(means.len(), samples.len() / run);
            for (mean, run) in means.iter().zip(samples.chunks(run)) {
                let plain = plain_dot(run, std::iter::repeat(-1.0)) / run.len() as f64;
                prop_assert!((f64::from(*mean) - plain).abs() < 1e-6);
            }
        }

        #[test]
        fn mean_and_variance_match_their_twin(samples in signal(2..200)) {
            let count = samples.len() as f64;
            let mean = plain_dot(&samples, std::iter::repeat(1.0)) / count;
            let squares: f64 = samples.iter().map(|&x| (f64::from(x) - mean).powi(2)).sum();
            let fast = mean_and_variance(&samples);
            prop_assert!((fast.0 - mean).abs() < 1e-6);
            prop_assert!((fast.1 - squares / (count - 1.0)).abs() < 1e-5);
        }

        #[test]
        fn extremes_match_their_twins(samples in signal(1..50)) {
            prop_assert_eq!(Some(highest(&samples)), samples.iter().copied().reduce(f32::max));
            prop_assert_eq!(Some(lowest(&samples)), samples.iter().copied().reduce(f32::min));
        }

        #[test]
        fn dot_matches_its_twin(pairs in vec((-1.0..1.0f32, -1.0..1.0f32), 0..100)) {
            let (a, b): (Vec<f32>, Vec<f32>) = pairs.into_iter().unzip();
            prop_assert!((f64::from(dot(&a, &b)) - plain_dot(&a, b)).abs() < 1e-5);
        }

        #[test]
        fn project_matches_its_twin(
            samples in signal(0..400),
            weights in vec(proptest::array::uniform3(proptest::array::uniform8(-1.0..1.0f32)), 1..7),
            stride in 1..30usize,
        ) {
            let weights = [0, 1, 2].map(|row| Vec::from_iter(weights.iter().map(|rows| rows[row])));
            let mut out = [[0.0; 19]; 3];
            project_each(&samples, stride, &weights, out.each_mut().map(|row| &mut row[..]));
            for index in 0..19 {
                let window = samples.get(index * stride..).unwrap_or_default();
                prop_assert_eq!(out.map(|row| row[index]), project(window, &weights));
                for (row, weights) in out.iter().zip(&weights) {
                    prop_assert!((f64::from(row[index]) - plain_dot(window, weights.concat())).abs() < 1e-5);
                }
            }
        }

        #[test]
        fn searches_match_their_twins(values in signal(0..200), level in -1.0..1.0f32) {
            let is_below = |index: usize| values[index] < level;
            prop_assert_eq!(first_below(&values, level), (0..values.len()).position(is_below));
            prop_assert_eq!(count(&values, |value| value < level) as usize, (0..values.len()).filter(|&n| is_below(n)).count());
            let mut found = vec![7];
            crossings(&values, level, &mut found);
            let changes = (0..values.len()).filter(|&n| is_below(n) != (n > 0 && is_below(n - 1)));
            prop_assert_eq!(found, Vec::from_iter(changes));
        }

        #[test]
        fn accumulate_matches_its_twin(samples in signal(0..100)) {
            let mut sums = vec![1.0; samples.len()];
            accumulate(&mut sums, &samples, 0.25, 2.0);
            for (sum, &sample) in sums.iter().zip(&samples) {
                prop_assert!((sum - (0.5 + 2.0 * sample)).abs() < 1e-6);
            }
        }
    }
}
