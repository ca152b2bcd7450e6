//! Plain decimal numbers, read quickly. Nearly all the time spent on a table is spent here.

use crate::dsp::simd::Simd;

/// The powers of ten that an `f64` holds exactly.
const POWERS: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
    1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
];
/// The first of them as whole numbers.
const TENS: [u64; 16] = {
    let (mut tens, mut power) = ([1; 16], 1);
    while power < tens.len() {
        tens[power] = 10 * tens[power - 1];
        power += 1;
    }
    tens
};
/// The most digits that always fit in an `i64`.
const MAX_DIGITS: usize = 18;

/// The same as [`plain`], but quicker, for the commonest spelling: one digit, the point, up to 15
/// more, and perhaps an exponent such as `e-05`. The text must go on for some bytes after it.
///
/// The processor reads ahead only if it can foresee where a number ends. So the sign takes a branch,
/// and a column whose numbers are alike gives `last_places`, which keeps the last count of decimals.
#[inline(always)]
pub(super) fn common(
    simd: impl Simd,
    (bytes, start): (&[u8], usize),
    point: u8,
    last_places: Option<&mut usize>,
) -> Option<(f64, usize)> {
    match *bytes.get(start)? {
        sign @ (b'-' | b'+') => {
            let (size, length) = unsigned(
                simd,
                bytes.get(start + 1..)?.first_chunk()?,
                point,
                last_places,
            )?;
            Some((if sign == b'-' { -size } else { size }, start + 1 + length))
        }
        _ => {
            let (size, length) =
                unsigned(simd, bytes.get(start..)?.first_chunk()?, point, last_places)?;
            Some((size, start + length))
        }
    }
}

#[inline(always)]
fn unsigned(
    simd: impl Simd,
    text: &[u8; 24],
    point: u8,
    last_places: Option<&mut usize>,
) -> Option<(f64, usize)> {
    #[cold]
    #[inline(never)]
    fn remember(last: &mut usize, places: usize) {
        *last = places;
    }

    let digit = |at: usize| Some(text[at].wrapping_sub(b'0')).filter(|&digit| digit <= 9);
    let whole = digit(0).filter(|_| text[1] == point)?;
    let expected = last_places.as_deref().copied();
    let (fraction, mut places) = simd.leading_digits(*text[2..].first_chunk()?);
    if let Some(last) = last_places {
        if expected != Some(places) {
            remember(last, places);
        }
        places = *last;
    }
    let digits = u64::from(whole) * TENS.get(places)? + fraction;
    let mut end = 2 + places;
    if text[end] | 0x20 == b'e' {
        let exponent = usize::from(10 * digit(end + 2)? + digit(end + 3)?);
        places = match (text[end + 1], digit(end + 4)) {
            (b'-', None) => places + exponent,
            (b'+', None) => places.checked_sub(exponent)?,
            _ => return None,
        };
        end += 4;
    }
    Some((digits as i64 as f64 / POWERS.get(places)?, end))
}

/// The number at `start`, and where it ends. `point` is the decimal mark.
#[inline(always)]
pub(super) fn plain(bytes: &[u8], start: usize, point: u8) -> Option<(f64, usize)> {
    let first = *bytes.get(start)?;
    let whole_start = start + usize::from(first == b'-' || first == b'+');
    let (mut digits, mut at) = append_digits(bytes, whole_start, 0);
    let mut count = at - whole_start;
    let mut power = 0;
    if bytes.get(at) == Some(&point) {
        let fraction_start = at + 1;
        (digits, at) = append_many_digits(bytes, fraction_start, digits);
        count += at - fraction_start;
        power = -((at - fraction_start) as i64);
    }
    if count == 0 {
        return None;
    }
    if bytes.get(at).is_some_and(|byte| byte | 0x20 == b'e') {
        let sign = bytes.get(at + 1).copied();
        let exponent_start = at + 1 + usize::from(matches!(sign, Some(b'-' | b'+')));
        let exponent;
        (exponent, at) = append_digits(bytes, exponent_start, 0);
        if !(1..=4).contains(&(at - exponent_start)) {
            return None;
        }
        power += exponent as i64 * if sign == Some(b'-') { -1 } else { 1 };
    }
    let size = match POWERS.get(power.unsigned_abs() as usize) {
        Some(scale) if count <= MAX_DIGITS && power <= 0 => digits as i64 as f64 / scale,
        Some(scale) if count <= MAX_DIGITS => digits as i64 as f64 * scale,
        _ => long(&bytes[whole_start..at], point)?,
    };
    // The sign of noise can't be predicted, so it takes no branch.
    let sign = u64::from(first == b'-') << 63;
    Some((f64::from_bits(size.to_bits() | sign), at))
}

#[inline(always)]
fn append_digits(bytes: &[u8], mut at: usize, mut digits: u64) -> (u64, usize) {
    while let Some(digit @ 0..=9) = bytes.get(at).map(|byte| byte.wrapping_sub(b'0')) {
        digits = digits.wrapping_mul(10).wrapping_add(digit.into());
        at += 1;
    }
    (digits, at)
}

/// The same as [`append_digits`], four at a time while there are so many. Rows are alike, so the
/// CPU foresees these branches; counting the digits without any makes it wait, and is slower.
#[inline(always)]
fn append_many_digits(bytes: &[u8], mut at: usize, mut digits: u64) -> (u64, usize) {
    while let Some(&word) = bytes.get(at..at + 4).and_then(<[u8]>::first_chunk) {
        let ones = u32::from_le_bytes(word) ^ 0x3030_3030;
        let above_nine = (ones | ones.wrapping_add(0x7676_7676)) & 0x8080_8080;
        if above_nine != 0 {
            break;
        }
        let twos = (ones.wrapping_mul(1 + (10 << 8)) >> 8) & 0x00ff_00ff;
        let four = twos.wrapping_mul(1 + (100 << 16)) >> 16;
        digits = digits.wrapping_mul(10_000).wrapping_add(four.into());
        at += 4;
    }
    append_digits(bytes, at, digits)
}

#[cold]
fn long(text: &[u8], point: u8) -> Option<f64> {
    if point == b'.' {
        return fast_float2::parse(text).ok();
    }
    let pointed = text.iter().map(|&b| if b == point { b'.' } else { b });
    fast_float2::parse(pointed.collect::<Vec<u8>>()).ok()
}
