//! An attempt's measured values in a compact form, so that a lot's report need not parse its JSON.

use crate::attempt::Attempt;

/// A line of `id unit` for each value, and for each three little-endian doubles: the value and
/// its two limits. A missing limit is NaN.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Packed<'a> {
    pub(crate) names: &'a str,
    pub(super) numbers: &'a [u8],
}

pub(super) fn pack(attempt: &Attempt) -> (String, Vec<u8>) {
    let (mut names, mut numbers) = (String::new(), Vec::new());
    for found in attempt.measurements().filter(|found| found.value.is_some()) {
        names += &format!("{} {}\n", found.id, found.unit);
        let three = [found.value, found.low, found.high];
        numbers.extend(
            three
                .iter()
                .flat_map(|number| number.unwrap_or(f64::NAN).to_le_bytes()),
        );
    }
    (names, numbers)
}

impl<'a> Packed<'a> {
    /// Each id and unit.
    pub(crate) fn ids(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.names
            .lines()
            .map(|line| line.split_once(' ').unwrap_or((line, "")))
    }

    /// Each value, with its low and high limits.
    pub(crate) fn values(self) -> impl Iterator<Item = (f64, [Option<f64>; 2])> {
        let triples = self.numbers.as_chunks::<8>().0.as_chunks::<3>().0;
        triples.iter().map(|triple| {
            let [value, low, high] = triple.map(f64::from_le_bytes);
            (
                value,
                [low, high].map(|limit| (!limit.is_nan()).then_some(limit)),
            )
        })
    }
}
