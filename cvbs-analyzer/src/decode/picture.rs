//! A frame as an RGB picture.

use image::{ExtendedColorType, ImageEncoder, codecs::png::PngEncoder};

use super::Frame;
use crate::{
    Standard,
    dsp::rows,
    standard::{LUMA_WEIGHTS, U_GAIN, V_GAIN},
};

/// A decoded picture with square pixels: 640 x 480 or 768 x 576, less any rows at the top and
/// bottom that the capture lacks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Picture {
    /// Columns.
    pub width: u32,
    /// Rows.
    pub height: u32,
    /// Red, green and blue of each pixel, row by row from the top.
    pub rgb: Vec<u8>,
    /// The standard that it was decoded by.
    pub standard: Standard,
    /// Whether it is in colour. Without a burst, or below 2.2 samples a subcarrier cycle, it is grey.
    pub colour: bool,
    /// How many fields it is made of. A line of one field alone fills two rows.
    pub fields: usize,
    /// How many lines of the signal it shows.
    pub lines: usize,
    /// The line number of its top row, if the capture has a field sync to count from.
    pub first_line: Option<u16>,
}

/// Red, green and blue from 0 to 1, unclipped.
#[inline(always)]
pub(crate) fn rgb([y, u, v]: [f32; 3]) -> [f32; 3] {
    let [red_weight, green_weight, blue_weight] = LUMA_WEIGHTS.map(|weight| weight as f32);
    let (red, blue) = (v / V_GAIN as f32, u / U_GAIN as f32);
    let green = -(red_weight * red + blue_weight * blue) / green_weight;
    [y + red, y + green, y + blue]
}

impl Picture {
    pub(crate) fn new(frame: &Frame) -> Self {
        let geometry = frame.geometry();
        let shown = || (0..2 * geometry.field_rows).filter(|&row| frame.shown_row(row).is_some());
        let top = shown().next().unwrap_or(0);
        let end = shown().next_back().map_or(0, |last| last + 1);
        let end = if frame.fields().all(super::Field::is_whole) {
            geometry.height()
        } else {
            end.min(top + geometry.height())
        };
        let mut pixels = vec![[0; 3]; geometry.width * (end - top)];
        for (row, out) in (top..).zip(pixels.chunks_exact_mut(geometry.width)) {
            if let Some(row) = frame.shown_row(row) {
                rows::combine(row.planes(), out, |yuv| {
                    rgb(yuv).map(|value| rows::byte(255.0 * value))
                });
            }
        }
        let own = || (top..end).filter(|&row| frame.row(row).is_some());
        Self {
            width: geometry.width as u32,
            height: (end - top) as u32,
            rgb: pixels.into_flattened(),
            standard: frame.first.levels.standard,
            colour: frame.fields().any(|field| field.colour),
            fields: frame.fields().count(),
            lines: own().count(),
            first_line: own()
                .next()
                .filter(|_| frame.first.numbered)
                .map(|row| geometry.line_of(row)),
        }
    }

    /// The bytes of a PNG file.
    pub fn png(&self) -> Vec<u8> {
        png(&self.rgb, self.width, self.height)
    }

    /// The bytes of a JPEG file, which for a noisy picture is much smaller than the PNG.
    pub fn jpeg(&self) -> Vec<u8> {
        let mut file = Vec::new();
        image::codecs::jpeg::JpegEncoder::new_with_quality(&mut file, 85)
            .encode(&self.rgb, self.width, self.height, ExtendedColorType::Rgb8)
            .expect("a picture has pixels, and memory takes any write");
        file
    }
}

/// The bytes of a PNG file of RGB pixels.
pub(crate) fn png(rgb: &[u8], width: u32, height: u32) -> Vec<u8> {
    let mut file = Vec::new();
    PngEncoder::new(&mut file)
        .write_image(rgb, width, height, ExtendedColorType::Rgb8)
        .expect("a picture has pixels, and memory takes any write");
    file
}
