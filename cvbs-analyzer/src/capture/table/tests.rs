use std::{fmt::Write, io::Cursor};

use proptest::{prelude::*, test_runner::RngSeed};

use super::number;
use crate::{
    capture::{Block, Capture, InputOptions, Join},
    dsp::simd::on_best_simd,
};

const ROWS: u64 = 400_000;
const MISSING: std::ops::Range<u64> = 250_000..250_123;
const MARKED: u64 = 333_333;

/// Many chunks long. Each value is its own index, and a blank line follows every thousandth row.
fn long_table() -> String {
    let mut text = String::from("Time (s),CH1 (V)\n");
    for row in (0..ROWS).filter(|row| !MISSING.contains(row)) {
        let value = if row == MARKED { f64::NAN } else { row as f64 };
        let blank = if row % 1000 == 999 { "\n" } else { "" };
        writeln!(text, "{:.6e},{value}{blank}", row as f64 * 25e-9).unwrap();
    }
    text
}

/// The start, join and length of each unbroken stretch, then the rate and the warnings.
fn read_checked(text: &str) -> (Vec<(u64, Join, usize)>, f64, Vec<String>) {
    let bytes = Cursor::new(text.to_owned());
    let mut capture = Capture::from_reader(bytes, "long", &InputOptions::default()).unwrap();
    let (mut block, mut blocks) = (Block::default(), Vec::<(u64, Join, usize)>::new());
    while capture.read(&mut block).unwrap() {
        for (index, &value) in (block.start..).zip(&block.channels[0]) {
            assert_eq!(value, (index - u64::from(index == MARKED)) as f32);
        }
        match blocks.last_mut() {
            Some((.., length)) if block.join == Join::Continuous => *length += block.len(),
            _ => blocks.push((block.start, block.join, block.len())),
        }
    }
    (blocks, capture.rate().0, capture.warnings())
}

#[test]
fn no_sample_moves_whatever_the_number_of_threads() {
    let text = long_table();
    let found = read_checked(&text);
    let (blocks, rate, warnings) = &found;
    assert_eq!(
        blocks[..],
        [
            (0, Join::Continuous, 250_000),
            (MISSING.end, Join::AfterGap, 149_877)
        ]
    );
    assert_eq!(*rate, 40e6);
    assert!(
        warnings[0].starts_with("line 250252: a gap: 123 samples"),
        "{warnings:?}"
    );
    assert!(warnings[1].contains("line 333545 "), "{warnings:?}");
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        assert_eq!(pool.install(|| read_checked(&text)), found);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn plain_numbers_equal_those_of_the_standard_library(
        text in "[-+]?([0-9]|[0-9]{0,12})(\\.[0-9]{0,22})?([eE][-+]?[0-9]{1,2})?",
        after in "(,[0-9]{0,20})?",
    ) {
        let fast = number::plain(format!("{text}{after}").as_bytes(), 0, b'.');
        let padded = format!("{text}{after}{:30}", "");
        let quick = on_best_simd!(|simd| number::common(simd, (padded.as_bytes(), 0), b'.', Some(&mut 3)));
        prop_assert!(quick.is_none() || quick == fast);
        let right = text.parse::<f64>().ok();
        prop_assert_eq!(fast.map(|(_, end)| end), right.map(|_| text.len()));
        if let Some(((fast, _), right)) = fast.zip(right) {
            prop_assert!((right.next_down()..=right.next_up()).contains(&fast));
        }
    }
}
