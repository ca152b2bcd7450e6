//! The opening fields of a capture, averaged into one still picture.
//!
//! Luma and chroma are not separated, unlike in the overlay's average. A notch would blur the
//! chart's edges, and a comb would change them by how they slant.

use std::{f64::consts::TAU, ops::Range};

use ov_chips::{
    System,
    profile::{picture_row, picture_rows},
};

use super::plane::{Plane, median, widened};
use crate::{
    Video,
    chart::Point,
    decode::{self, Decoder, Field, Geometry},
    dsp::rows,
    lines::Batch,
    standard::screen_rows,
};

/// A missing row is filled in from rows at most this far away.
const FILL_REACH: usize = 3;

/// Sums fields as they are decoded.
pub(super) struct Stacker {
    /// It is dropped once there are enough fields.
    decoder: Option<Decoder>,
    /// How many more fields it takes.
    wanted: u8,
    /// Whether the capture has any picture line, even one whose place is unknown.
    pub(super) has_lines: bool,
    sums: Plane,
    counts: Vec<u8>,
    /// Some rows as they came. In the mean of several frames, chroma cancels.
    single_rows: Vec<f32>,
    geometry: Geometry,
    system: System,
    subcarrier: f64,
    bandwidth: f64,
}

impl Stacker {
    pub(super) fn new(video: &Video, wanted: u8) -> Self {
        let (format, geometry) = (&video.format, Geometry::new(video.format.scan()));
        let system = match geometry.scan.lines {
            525 => System::Ntsc,
            _ => System::Pal,
        };
        let options = decode::Options {
            composite: true,
            ..Default::default()
        };
        let (rows, pitch) = (picture_rows(system).into(), geometry.pitch());
        let samples_a_column = format.period.0 * (pitch * geometry.scan.line_frequency);
        Self {
            decoder: Some(Decoder::new(video, &options)),
            wanted,
            has_lines: false,
            sums: Plane::new(geometry.width, rows, |_, _| 0.0),
            counts: vec![0; rows],
            single_rows: Vec::new(),
            geometry,
            system,
            subcarrier: pitch * format.standard.spec().subcarrier,
            bandwidth: decode::COMPOSITE_BAND * 0.5 * samples_a_column.min(1.0),
        }
    }

    pub(super) fn add(&mut self, batch: &Batch) {
        let fields = self.decoder.as_mut().map(|decoder| decoder.feed(batch));
        fields.iter().flatten().for_each(|field| self.stack(field));
        self.decoder.take_if(|_| self.wanted == 0);
    }

    fn stack(&mut self, field: &Field) {
        self.has_lines = true;
        if !field.numbered || self.wanted == 0 {
            return;
        }
        self.wanted -= 1;
        for (index, row) in field.rows.iter().enumerate() {
            let line = self.geometry.line_of(2 * index + field.parity);
            if let Some((row, y)) = row.as_ref().zip(picture_row(self.system, line)) {
                self.counts[y as usize] += 1;
                if index % 16 == 8 && self.counts[y as usize] == 1 {
                    self.single_rows.extend(row.planes()[0]);
                }
                for (x, value) in row.planes()[0].iter().enumerate() {
                    // A wild sample must not spoil the arithmetic.
                    self.sums[(x, y as usize)] += rows::lower(rows::higher(*value, -1.0), 2.0);
                }
            }
        }
    }

    /// The still, if the capture has at least one field from top to bottom.
    pub(super) fn finish(&mut self) -> Option<Still> {
        if let Some(last) = self.decoder.take().as_mut().and_then(Decoder::finish) {
            self.stack(&last);
        }
        let Self { sums, counts, .. } = &*self;
        let sources = |y: usize| {
            (0..=FILL_REACH).find_map(|reach| {
                let near = widened(&(y..y + 1), reach, counts.len());
                let rows: Vec<_> = near.filter(|&row| counts[row] > 0).collect();
                (!rows.is_empty()).then_some(rows)
            })
        };
        let sources: Vec<_> = (0..sums.height).map(sources).collect::<Option<_>>()?;
        let composite = Plane::new(sums.width, sums.height, |x, y| {
            let means = (sources[y].iter()).map(|&row| sums[(x, row)] / f32::from(counts[row]));
            means.sum::<f32>() / sources[y].len() as f32
        });
        let taps = luma_filter(self.subcarrier);
        let pixel = sums.width as f32 / f32::from(self.system.columns());
        let single = Plane {
            height: self.single_rows.len() / sums.width,
            values: self.single_rows.clone(),
            ..*sums
        };
        let chroma = single.minus(&single.filtered_across(&taps)).values;
        Some(Still {
            // The median size of a sine wave is its amplitude over the square root of two.
            chroma: 2f32.sqrt() * median(chroma.into_iter().map(f32::abs)),
            luma: composite.filtered_across(&taps),
            composite,
            pixel_response: taps[taps.len() / 2] * pixel,
            counts: counts.clone(),
            system: self.system,
            bandwidth: self.bandwidth,
        })
    }
}

/// A low-pass filter with a double zero at the subcarrier. No tap is negative, so it does not ring.
fn luma_filter(subcarrier: f64) -> Vec<f32> {
    let zero = [1.0, (-2.0 * (TAU * subcarrier).cos()).max(0.0) as f32, 1.0];
    let mut taps = vec![1.0];
    for factor in [zero, zero, [1.0, 2.0, 1.0]] {
        let total: f32 = factor.iter().sum();
        let padded = [&[0.0; 2], &taps[..], &[0.0; 2]].concat();
        let dot = |window: &[f32]| window.iter().zip(factor).map(|(a, b)| a * b).sum::<f32>();
        taps = padded.windows(3).map(|part| dot(part) / total).collect();
    }
    taps
}

/// The whole picture lines of both fields, in square pixels. Black is 0 and white is 1.
///
/// A [`Point`] in it has whole numbers at the middles of pixels.
pub(super) struct Still {
    /// The signal at its full bandwidth, with its chroma.
    pub(super) composite: Plane,
    /// The signal below the chroma band.
    pub(super) luma: Plane,
    /// The typical amplitude of chroma, which is 0.45 for pure blue.
    pub(super) chroma: f32,
    /// The share of one sensor pixel's contrast that is left in `luma`.
    pub(super) pixel_response: f32,
    /// How many fields each row is the mean of. A row of none is filled in from its neighbours.
    pub(super) counts: Vec<u8>,
    pub(super) system: System,
    /// The cycles a column up to which `composite` is true.
    pub(super) bandwidth: f64,
}

impl Still {
    fn screen_rows(&self) -> Range<i32> {
        screen_rows(self.system)
    }

    /// The picture's width and height in pixels.
    pub(super) fn size(&self) -> Point {
        Point::new(self.luma.width as f64, self.screen_rows().len() as f64)
    }

    /// The middle of the picture.
    pub(super) fn centre(&self) -> Point {
        self.size() / 2.0 + Point::new(-0.5, f64::from(self.screen_rows().start) - 0.5)
    }

    /// A distance, in percent of the picture's width and of its height.
    pub(super) fn percent(&self, distance: Point) -> [f64; 2] {
        let size = self.size();
        [100.0 * distance.re / size.re, 100.0 * distance.im / size.im]
    }

    /// A place, in percent of the picture from its top left corner.
    pub(super) fn place(&self, place: Point) -> [f64; 2] {
        self.percent(place - self.centre()).map(|part| part + 50.0)
    }
}
