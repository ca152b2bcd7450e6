//! Binary samples, and their conversion to `f32`.

use nom::number::Endianness;

/// The type of a binary sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    U8,
    I8,
    U16,
    I16,
    I24,
    U32,
    I32,
    U64,
    I64,
    F32,
    F64,
}

impl Kind {
    pub(super) fn bytes(self) -> usize {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 => 2,
            Self::I24 => 3,
            Self::U32 | Self::I32 | Self::F32 => 4,
            Self::U64 | Self::I64 | Self::F64 => 8,
        }
    }

    pub(super) fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// From NumPy's letters: `u`nsigned, `i`nteger or `f`loat.
    pub(super) fn of(class: char, bytes: u64) -> Option<Self> {
        Some(match (class, bytes) {
            ('u', 1) => Self::U8,
            ('i', 1) => Self::I8,
            ('u', 2) => Self::U16,
            ('i', 2) => Self::I16,
            ('i', 3) => Self::I24,
            ('u', 4) => Self::U32,
            ('i', 4) => Self::I32,
            ('u', 8) => Self::U64,
            ('i', 8) => Self::I64,
            ('f', 4) => Self::F32,
            ('f', 8) => Self::F64,
            _ => return None,
        })
    }
}

/// What the user says that a file's values stand for: `value * gain + offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct UserScale {
    pub(super) gain: f32,
    pub(super) offset: f32,
}

impl UserScale {
    pub(super) const NONE: Self = Self {
        gain: 1.0,
        offset: 0.0,
    };

    #[inline(always)]
    fn of(self, value: f32) -> f32 {
        value * self.gain + self.offset
    }

    pub(super) fn apply(self, values: &mut [f32]) {
        if self != Self::NONE {
            crate::dsp::kernels::vectorised(
                #[inline(always)]
                move || values.iter_mut().for_each(|value| *value = self.of(*value)),
            );
        }
    }
}

/// How stored samples become values: `code * gain + offset`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Encoding {
    pub(super) kind: Kind,
    pub(super) order: Endianness,
    pub(super) gain: f64,
    pub(super) offset: f64,
}

impl Encoding {
    /// Little-endian, and unscaled.
    pub(super) fn new(kind: Kind) -> Self {
        Self {
            kind,
            order: Endianness::Little,
            gain: 1.0,
            offset: 0.0,
        }
    }

    pub(super) fn in_order(self, order: Endianness) -> Self {
        Self { order, ..self }
    }

    pub(super) fn scaled(self, gain: f64, offset: f64) -> Self {
        Self {
            gain,
            offset,
            ..self
        }
    }

    /// Whether the gain and offset could be a scope's. If so, every integer gives a finite value.
    pub(super) fn is_plausible(&self) -> bool {
        (1e-20..1e9).contains(&self.gain.abs()) && self.offset.abs() < 1e12
    }

    /// The unscaled sample at the start of `bytes`, without rounding it to an `f32`.
    pub(super) fn exact(&self, bytes: &[u8]) -> Option<f64> {
        let bytes = bytes.get(..self.kind.bytes())?;
        let append = |bits: u64, &byte: &u8| (bits << 8) | u64::from(byte);
        let bits = match self.order {
            Endianness::Big => bytes.iter().fold(0, append),
            _ => bytes.iter().rfold(0, append),
        };
        let unused = 64 - 8 * bytes.len();
        Some(match self.kind {
            Kind::F32 => f32::from_bits(bits as u32).into(),
            Kind::F64 => f64::from_bits(bits),
            Kind::U8 | Kind::U16 | Kind::U32 | Kind::U64 => bits as f64,
            _ => ((bits << unused) as i64 >> unused) as f64,
        })
    }

    /// Turns codes into values.
    #[inline(always)]
    pub(super) fn rescale(&self, values: &mut [f32]) {
        if (self.gain, self.offset) != (1.0, 0.0) {
            for value in values {
                *value = (f64::from(*value) * self.gain + self.offset) as f32;
            }
        }
    }

    /// Appends the sample at the start of each `stride` bytes, with the best instructions of this CPU.
    pub(super) fn decode(&self, bytes: &[u8], stride: usize, values: &mut Vec<f32>) {
        self.decode_scaled(bytes, stride, UserScale::NONE, values);
    }

    /// The same, with the user's scale applied while the samples are at hand.
    pub(super) fn decode_scaled(
        &self,
        bytes: &[u8],
        stride: usize,
        scale: UserScale,
        values: &mut Vec<f32>,
    ) {
        crate::dsp::kernels::vectorised(
            #[inline(always)]
            || self.decode_portably(bytes, stride, scale, values),
        );
    }

    #[inline(always)]
    fn decode_portably(
        &self,
        bytes: &[u8],
        stride: usize,
        scale: UserScale,
        values: &mut Vec<f32>,
    ) {
        let stored = Strided {
            encoding: self,
            bytes,
            stride,
            scale,
        };
        let i24 = |[a, b, c]: [u8; 3]| i32::from_le_bytes([0, a, b, c]) >> 8;
        match self.kind {
            Kind::U8 => stored.decode(values, |b| u8::from_le_bytes(b).into()),
            Kind::I8 => stored.decode(values, |b| i8::from_le_bytes(b).into()),
            Kind::U16 => stored.decode(values, |b| u16::from_le_bytes(b).into()),
            Kind::I16 => stored.decode(values, |b| i16::from_le_bytes(b).into()),
            Kind::I24 => stored.decode(values, |b| i24(b) as f32),
            Kind::U32 => stored.decode(values, |b| u32::from_le_bytes(b) as f32),
            Kind::I32 => stored.decode(values, |b| i32::from_le_bytes(b) as f32),
            Kind::U64 => stored.decode(values, |b| u64::from_le_bytes(b) as f32),
            Kind::I64 => stored.decode(values, |b| i64::from_le_bytes(b) as f32),
            Kind::F32 => stored.decode(values, f32::from_le_bytes),
            Kind::F64 => stored.decode(values, |b| f64::from_le_bytes(b) as f32),
        }
    }
}

struct Strided<'a> {
    encoding: &'a Encoding,
    bytes: &'a [u8],
    stride: usize,
    scale: UserScale,
}

impl Strided<'_> {
    #[inline(always)]
    fn decode<const N: usize>(&self, values: &mut Vec<f32>, code: impl Fn([u8; N]) -> f32) {
        let swapped = self.encoding.order == Endianness::Big;
        let start = values.len();
        let (codes, scale) = (
            self.bytes.as_chunks().0.iter().map(|&sample| code(sample)),
            self.scale,
        );
        if self.stride == N && !swapped {
            if (self.encoding.gain, self.encoding.offset) == (1.0, 0.0) {
                return values.extend(codes.map(move |value| scale.of(value)));
            }
            values.extend(codes);
        } else {
            let samples = self.bytes.chunks(self.stride);
            values.extend(
                samples
                    .filter_map(<[u8]>::first_chunk)
                    .map(|&(mut sample)| {
                        if swapped {
                            sample.reverse();
                        }
                        code(sample)
                    }),
            );
        }
        self.encoding.rescale(&mut values[start..]);
        scale.apply(&mut values[start..]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{prelude::*, test_runner::RngSeed};

    #[test]
    fn byte_order_sign_and_stride_are_honoured() {
        let decode = |encoding: Encoding, stride| {
            let mut values = Vec::new();
            encoding.decode(&[0xff, 0xfe, 0x80, 0x00, 0x01, 0x00], stride, &mut values);
            values
        };
        let words = Encoding::new(Kind::I16);
        assert_eq!(decode(words, 2), [-257.0, 128.0, 1.0]);
        assert_eq!(decode(words.in_order(Endianness::Big), 4), [-2.0, 256.0]);
        assert_eq!(decode(words.scaled(0.5, 1.0), 4), [-127.5, 1.5]);
        assert_eq!(decode(Encoding::new(Kind::I24), 3), [-8_323_329.0, 256.0]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn the_vector_path_equals_the_portable_one(
            bytes in prop::collection::vec(any::<u8>(), 0..600),
            kind in prop::sample::select(&[Kind::U8, Kind::I8, Kind::U16, Kind::I16, Kind::I32][..]),
            gain in -2.0..2.0,
        ) {
            let encoding = Encoding::new(kind).scaled(gain, 0.25);
            let (mut fast, mut plain) = (Vec::new(), Vec::new());
            encoding.decode(&bytes, kind.bytes(), &mut fast);
            encoding.decode_portably(&bytes, kind.bytes(), UserScale::NONE, &mut plain);
            prop_assert_eq!(fast.len(), bytes.len() / kind.bytes());
            prop_assert_eq!(fast, plain);
        }
    }
}
