//! The few operations across lanes, which the compiler vectorises badly.
//!
//! A kernel is written once, for any [`Simd`], and [`on_best_simd`] runs it. [`Portable`] defines
//! each operation, and the AVX2 form gives the same bits.

/// How many samples a kernel takes at a step.
pub(crate) const LANES: usize = 8;
pub(crate) type Lanes = [f32; LANES];

/// One set of vector instructions.
pub(crate) trait Simd: Copy {
    /// The sum of each pair of lanes.
    fn add(self, a: Lanes, b: Lanes) -> Lanes;

    /// The product of each pair of lanes.
    fn multiply(self, a: Lanes, b: Lanes) -> Lanes;

    /// The [`total`] of each of eight vectors.
    fn totals(self, vectors: [Lanes; LANES]) -> Lanes;

    /// A bit for each lane that is under `level`, with the first lane lowest.
    fn below(self, lanes: Lanes, level: f32) -> u8;

    /// The value of the decimal digits that `text` starts with, and how many they are.
    fn leading_digits(self, text: [u8; 16]) -> (u64, usize);
}

/// Evaluates an expression with the best [`Simd`] that this processor has. All that the expression
/// calls must be `#[inline(always)]`, or it is built for the baseline.
macro_rules! on_best_simd {
    (|$simd:ident| $kernel:expr) => {
        match $crate::dsp::simd::native() {
            Some($simd) => $crate::dsp::kernels::vectorised(
                #[inline(always)]
                || $kernel,
            ),
            None => {
                let $simd = $crate::dsp::simd::Portable;
                $kernel
            }
        }
    };
}
pub(crate) use on_best_simd;

/// The sum of the lanes, in the one order that every path uses.
#[inline(always)]
pub(super) fn total(v: Lanes) -> f32 {
    ((v[0] + v[2]) + (v[1] + v[3])) + ((v[4] + v[6]) + (v[5] + v[7]))
}

/// The products of `samples` and `weights`, summed lane by lane. There is at least one of each.
#[inline(always)]
pub(super) fn products(simd: impl Simd, samples: &[Lanes], weights: &[Lanes]) -> Lanes {
    let mut sums = simd.multiply(samples[0], weights[0]);
    for group in 1..weights.len() {
        sums = simd.add(sums, simd.multiply(samples[group], weights[group]));
    }
    sums
}

/// Plain Rust, for any processor.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Simd for Portable {
    #[inline(always)]
    fn add(self, a: Lanes, b: Lanes) -> Lanes {
        std::array::from_fn(|lane| a[lane] + b[lane])
    }

    #[inline(always)]
    fn multiply(self, a: Lanes, b: Lanes) -> Lanes {
        std::array::from_fn(|lane| a[lane] * b[lane])
    }

    #[inline(always)]
    fn totals(self, vectors: [Lanes; LANES]) -> Lanes {
        vectors.map(total)
    }

    #[inline(always)]
    fn below(self, lanes: Lanes, level: f32) -> u8 {
        (0..LANES).fold(0, |bits, lane| bits | u8::from(lanes[lane] < level) << lane)
    }

    #[inline(always)]
    fn leading_digits(self, text: [u8; 16]) -> (u64, usize) {
        let digits = text.into_iter().take_while(u8::is_ascii_digit);
        digits.fold((0, 0), |(value, count), digit| {
            (10 * value + u64::from(digit - b'0'), count + 1)
        })
    }
}

/// The vector instructions of this processor, if it has any that are known here.
#[inline(always)]
pub(crate) fn native() -> Option<impl Simd> {
    #[cfg(target_arch = "x86_64")]
    return pulp::x86::V3::try_new();
    #[cfg(not(target_arch = "x86_64"))]
    None::<Portable>
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{__m128i, __m256};

    use pulp::{cast, x86::V3};

    use super::{LANES, Lanes, Simd};

    /// From index n on, this is the shuffle that moves n bytes to the end and puts zeros before them.
    const TO_THE_END: [i8; 32] = [
        -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, 0, 1, 2, 3, 4, 5, 6, 7, 8,
        9, 10, 11, 12, 13, 14, 15,
    ];

    /// The totals of the lower halves of four vectors, and then those of their upper halves.
    #[inline(always)]
    fn half_totals(V3 { avx, .. }: V3, [a, b, c, d]: [__m256; 4]) -> __m256 {
        let ab = avx._mm256_add_ps(avx._mm256_unpacklo_ps(a, b), avx._mm256_unpackhi_ps(a, b));
        let cd = avx._mm256_add_ps(avx._mm256_unpacklo_ps(c, d), avx._mm256_unpackhi_ps(c, d));
        avx._mm256_add_ps(
            avx._mm256_shuffle_ps::<0x44>(ab, cd),
            avx._mm256_shuffle_ps::<0xee>(ab, cd),
        )
    }

    impl Simd for V3 {
        #[inline(always)]
        fn add(self, a: Lanes, b: Lanes) -> Lanes {
            cast(self.avx._mm256_add_ps(cast(a), cast(b)))
        }

        #[inline(always)]
        fn multiply(self, a: Lanes, b: Lanes) -> Lanes {
            cast(self.avx._mm256_mul_ps(cast(a), cast(b)))
        }

        #[inline(always)]
        fn totals(self, vectors: [Lanes; LANES]) -> Lanes {
            let [first, second]: [[__m256; 4]; 2] = cast(vectors);
            let (first, second) = (half_totals(self, first), half_totals(self, second));
            let lower = self.avx._mm256_permute2f128_ps::<0x20>(first, second);
            let upper = self.avx._mm256_permute2f128_ps::<0x31>(first, second);
            cast(self.avx._mm256_add_ps(lower, upper))
        }

        #[inline(always)]
        fn below(self, lanes: Lanes, level: f32) -> u8 {
            const LESS: i32 = std::arch::x86_64::_CMP_LT_OQ;
            let mask = self
                .avx
                ._mm256_cmp_ps::<LESS>(cast(lanes), cast([level; LANES]));
            self.avx._mm256_movemask_ps(mask) as u8
        }

        #[inline(always)]
        fn leading_digits(self, text: [u8; 16]) -> (u64, usize) {
            let V3 {
                sse2,
                ssse3,
                sse4_1,
                ..
            } = self;
            let digits = sse2._mm_sub_epi8(cast(text), cast([b'0'; 16]));
            let above_nine = sse2._mm_movemask_epi8(sse2._mm_adds_epu8(digits, cast([0x76u8; 16])));
            let count = (above_nine | 1 << 16).trailing_zeros() as usize;
            let order: __m128i = cast(*TO_THE_END[count..].first_chunk::<16>().unwrap_or(&[0; 16]));
            // Neighbours are joined into numbers of two, four and then eight digits.
            let twos = ssse3
                ._mm_maddubs_epi16(ssse3._mm_shuffle_epi8(digits, order), cast([[10u8, 1]; 8]));
            let fours = sse2._mm_madd_epi16(twos, cast([[100u16, 1]; 4]));
            let eights = sse2._mm_madd_epi16(
                sse4_1._mm_packus_epi32(fours, fours),
                cast([[10_000u16, 1]; 4]),
            );
            let [high, low, ..]: [u32; 4] = cast(eights);
            (u64::from(high) * 100_000_000 + u64::from(low), count)
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::{array::uniform8, prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(9), ..ProptestConfig::default() })]

        #[test]
        fn the_best_path_gives_the_portable_bits(vectors in uniform8(uniform8(-1.0..1.0f32)), level in -1.0..1.0f32) {
            let (samples, weights) = vectors.split_at(4);
            prop_assert_eq!(on_best_simd!(|simd| simd.totals(vectors)), Portable.totals(vectors));
            prop_assert_eq!(on_best_simd!(|simd| simd.below(vectors[0], level)), Portable.below(vectors[0], level));
            prop_assert_eq!(on_best_simd!(|simd| products(simd, samples, weights)), products(Portable, samples, weights));
        }

        #[test]
        fn leading_digits_equal_those_of_the_standard_library(digits in "[0-9]{0,16}", rest in "[^0-9].{16}") {
            let text = *format!("{digits}{rest}").as_bytes().first_chunk().unwrap();
            let right = (digits.parse().unwrap_or(0), digits.len());
            prop_assert_eq!(on_best_simd!(|simd| simd.leading_digits(text)), right);
            prop_assert_eq!(Portable.leading_digits(text), right);
        }
    }
}
