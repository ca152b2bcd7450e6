//! The loops that touch every pixel of a picture. They follow the rules of [`super::kernels`].

use super::{
    kernels::{unrolled, vectorised},
    simd::{LANES, Lanes, Simd, on_best_simd, products, total},
};
use num_complex::Complex64;

/// Reads `samples` at `first`, `first + step` and so on. `bank` holds `phases` filters one after
/// another, for evenly spaced places between two samples; each starts at the sample before its place.
pub(crate) fn resample(
    samples: &[f32],
    (first, step): (f64, f64),
    (bank, phases): (&[Lanes], usize),
    out: &mut [f32],
) {
    let groups = bank.len() / phases;
    on_best_simd!(|simd| unrolled!(|groups| resample_by(
        simd,
        groups,
        samples,
        (first, step),
        bank,
        out
    )));
}

#[inline(always)]
fn resample_by(
    simd: impl Simd,
    groups: usize,
    samples: &[f32],
    (first, step): (f64, f64),
    bank: &[Lanes],
    out: &mut [f32],
) {
    let fixed = |place: f64| (place * (1u64 << 32) as f64) as u64;
    let (mut place, step) = (fixed(first), fixed(step));
    let (eights, rest) = out.as_chunks_mut::<LANES>();
    for out in eights {
        let mut sums = [[0.0; LANES]; LANES];
        for sums in &mut sums {
            *sums = filtered(simd, groups, samples, place, bank);
            place += step;
        }
        *out = simd.totals(sums);
    }
    for out in rest {
        *out = total(filtered(simd, groups, samples, place, bank));
        place += step;
    }
}

/// The lanes that add up to the value at `place`, which has 32 bits of fraction.
#[inline(always)]
fn filtered(simd: impl Simd, groups: usize, samples: &[f32], place: u64, bank: &[Lanes]) -> Lanes {
    let phase = (((place & 0xFFFF_FFFF) * (bank.len() / groups) as u64) >> 32) as usize;
    let (start, filter) = ((place >> 32) as usize, phase * groups);
    let window = samples[start..start + groups * LANES].as_chunks().0;
    products(simd, window, &bank[filter..filter + groups])
}

/// Filters `input`, which is `2 * (HALF - 1)` longer than `out`. `taps` run outwards from the middle.
pub(crate) fn symmetric_filter<const HALF: usize>(
    input: &[f32],
    taps: &[f32; HALF],
    out: &mut [f32],
) {
    let len = out.len();
    let shifted = |by: usize| &input[by..by + len];
    let before: [&[f32]; HALF] = std::array::from_fn(|tap| shifted(HALF - 1 - tap));
    let after: [&[f32]; HALF] = std::array::from_fn(|tap| shifted(HALF - 1 + tap));
    vectorised(
        #[inline(always)]
        move || {
            let (taps, len) = (*taps, out.len());
            let (before, after) = (before.map(|row| &row[..len]), after.map(|row| &row[..len]));
            for n in 0..len {
                let mut sum = before[0][n] * taps[0];
                for tap in 1..HALF {
                    sum += (before[tap][n] + after[tap][n]) * taps[tap];
                }
                out[n] = sum;
            }
        },
    );
}

/// The cosine and sine of `phase + n * step`. Both slices hold a whole number of lanes.
pub(crate) fn oscillate(phase: f64, step: f64, cos: &mut [f32], sin: &mut [f32]) {
    let (mut phasor, turn) = (Complex64::cis(phase), Complex64::cis(step));
    let (mut re, mut im) = ([0.0; LANES], [0.0; LANES]);
    for lane in 0..LANES {
        (re[lane], im[lane]) = (phasor.re as f32, phasor.im as f32);
        phasor *= turn;
    }
    let stride = turn.powu(LANES as u32);
    let (c, s) = (stride.re as f32, stride.im as f32);
    let (cos, sin) = (cos.as_chunks_mut().0, sin.as_chunks_mut().0);
    on_best_simd!(|simd| {
        let (mut re, mut im) = (re, im);
        for (cos, sin) in cos.iter_mut().zip(&mut *sin) {
            (*cos, *sin) = (re, im);
            re = simd.add(
                simd.multiply(*cos, [c; LANES]),
                simd.multiply(*sin, [-s; LANES]),
            );
            im = simd.add(
                simd.multiply(*cos, [s; LANES]),
                simd.multiply(*sin, [c; LANES]),
            );
        }
    });
}

/// Sets each of `out` to `rule` of the values at the same place in `rows`.
#[inline(always)]
pub(crate) fn combine<const ROWS: usize, T>(
    rows: [&[f32]; ROWS],
    out: &mut [T],
    rule: impl Fn([f32; ROWS]) -> T,
) {
    vectorised(
        #[inline(always)]
        move || {
            let len = out.len();
            let rows = rows.map(|row| &row[..len]);
            for n in 0..len {
                out[n] = rule(std::array::from_fn(|row| rows[row][n]));
            }
        },
    );
}

/// The lower of two finite values, in one instruction.
#[inline(always)]
pub(crate) fn lower(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The higher of two finite values, in one instruction.
#[inline(always)]
pub(crate) fn higher(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// The nearest byte. Unlike a cast, this turns into vector instructions.
#[inline(always)]
pub(crate) fn byte(value: f32) -> u8 {
    // Adding 2^23 leaves the rounded value in the low bits.
    (lower(higher(value, 0.0), 255.0) + 8_388_608.0).to_bits() as u8
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{array, collection::vec, prelude::*, test_runner::RngSeed};

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(8), ..ProptestConfig::default() })]

        #[test]
        fn resample_matches_its_twin(
            samples in vec(-1.0..1.0f32, 150),
            bank in vec(array::uniform8(-1.0..1.0f32), 24),
            groups in 1..7usize,
            (first, step) in (0..640u32, 1..256u32),
        ) {
            let (first, step) = (f64::from(first) / 64.0, f64::from(step) / 64.0);
            let mut out = [0.0; 20];
            resample(&samples, (first, step), (&bank[..4 * groups], 4), &mut out);
            for (n, fast) in out.iter().enumerate() {
                let place = first + n as f64 * step;
                let filter = bank[(place.fract() * 4.0) as usize * groups..][..groups].as_flattened();
                let plain: f32 = filter.iter().zip(&samples[place as usize..]).map(|(w, x)| w * x).sum();
                prop_assert!((fast - plain).abs() < 1e-5);
            }
        }

        #[test]
        fn symmetric_filter_matches_its_twin(
            input in vec(-1.0..1.0f32, 4..90),
            taps in array::uniform3(-1.0..1.0f32),
        ) {
            let mut out = vec![0.0; input.len() - 4];
            symmetric_filter(&input, &taps, &mut out);
            for (fast, window) in out.iter().zip(input.windows(5)) {
                let plain: f32 = window.iter().zip([2, 1, 0, 1, 2]).map(|(x, tap)| x * taps[tap]).sum();
                prop_assert!((fast - plain).abs() < 1e-5);
            }
        }

        #[test]
        fn oscillate_matches_its_twin(phase in -1e4..1e4f64, step in 0.0..3.0f64) {
            let (mut cos, mut sin) = ([0.0; 800], [0.0; 800]);
            oscillate(phase, step, &mut cos, &mut sin);
            for n in 0..800 {
                let fast = Complex64::new(cos[n].into(), sin[n].into());
                prop_assert!((fast - Complex64::cis(phase + n as f64 * step)).norm() < 2e-5);
            }
        }

        #[test]
        fn combined_bytes_match_their_twin(pairs in vec((-99.0..300.0f32, -99.0..300.0f32), 0..90)) {
            let (a, b): (Vec<f32>, Vec<f32>) = pairs.iter().copied().unzip();
            let mut out = vec![[0; 2]; pairs.len()];
            combine([&a, &b], &mut out, |[a, b]| [byte(lower(a, b)), byte(higher(a, b))]);
            for (fast, (a, b)) in out.into_iter().zip(pairs) {
                prop_assert_eq!(fast, [a.min(b), a.max(b)].map(|value| value.round_ties_even() as u8));
            }
        }
    }
}
