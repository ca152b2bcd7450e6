//! The mean picture of a capture, in the sensor's columns and rows.

use std::ops::{ControlFlow, Range};

use ov_chips::{
    System,
    profile::{Raster, picture_row, picture_rows},
};

use super::{OverlayError, grid::Way};
use crate::{
    Standard, Video,
    decode::{self, Field, Geometry, LevelSet},
    standard::SCAN_625,
};

/// Y from 0 at black to 1 at white, then U and V on the same scale.
pub(super) type Pixel = [f32; 3];

/// The size of a difference between two pixels.
pub(super) fn length([y, u, v]: Pixel) -> f32 {
    (y * y + u * u + v * v).sqrt()
}

/// More fields than this add time and nothing else.
const MOST_FIELDS: usize = 64;
/// Seconds at each end of a line that the edge of blanking dims.
const RIM: f64 = 0.4e-6;

/// Every field averaged into one frame. The overlay stands still, so only noise and motion fade.
pub(super) struct Screen {
    pub(super) system: System,
    pub(super) standard: Standard,
    pub(super) geometry: Geometry,
    pub(super) raster: Raster,
    pub(super) fields: usize,
    pub(super) colour: bool,
    /// By picture row and column, and then by the [`Way`] in which pixels will be compared.
    rows: Vec<Option<Vec<[Pixel; 2]>>>,
    /// The sensor column at the middle of decoded column 0, and decoded columns to a sensor column.
    first: f32,
    density: f32,
}

impl Screen {
    /// Reads the capture's opening fields. `raster` says what sensor columns and rows mean.
    pub(super) fn read(
        video: &mut Video,
        raster: impl FnOnce(System) -> Raster,
    ) -> Result<Self, OverlayError> {
        let geometry = Geometry::new(video.format.scan());
        let system = match *geometry.scan == SCAN_625 {
            true => System::Pal,
            false => System::Ntsc,
        };
        let raster = raster(system);
        let mut screen = Self {
            system,
            standard: video.format.standard,
            geometry,
            raster,
            fields: 0,
            colour: false,
            rows: vec![None; picture_rows(system).into()],
            first: raster.column_at(geometry.time_of(0.0).0) as f32,
            density: (raster.pitch / geometry.pitch().0) as f32,
        };
        let mut counts = vec![0.0; screen.rows.len()];
        let options = decode::Options {
            levels: Some(LevelSet::Ov7949),
            uncombed: true,
            ..Default::default()
        };
        let _ = decode::each_field(video, &options, |field| {
            if field.numbered {
                screen.add(&field, &mut counts);
            }
            match screen.fields {
                MOST_FIELDS => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            }
        })?;
        match screen.rows.iter().any(Option::is_some) {
            true => Ok(screen),
            false => Err(OverlayError::NoField),
        }
    }

    fn add(&mut self, field: &Field, counts: &mut [f32]) {
        self.fields += 1;
        self.colour |= field.colour;
        self.standard = field.levels.standard;
        for (index, (combed, plain)) in field.rows.iter().zip(&field.uncombed).enumerate() {
            let line = self.geometry.line_of(2 * index + field.parity);
            let (Some(combed), Some(plain), Some(place)) =
                (combed, plain, picture_row(self.system, line))
            else {
                continue;
            };
            // A comb filter keeps the luma of an upright edge out of its chroma, but it mixes the
            // colour of a thin level stroke with the lines around it. So it is for looking across.
            let ([luma, u, v], [_, combed_u, combed_v]) = (plain.planes(), combed.planes());
            let (planes, place) = ([luma, combed_u, combed_v, luma, u, v], place as usize);
            counts[place] += 1.0;
            let means = self.rows[place].get_or_insert_with(|| vec![[[0.0; 3]; 2]; luma.len()]);
            for (column, mean) in means.iter_mut().enumerate() {
                for (mean, plane) in mean.as_flattened_mut().iter_mut().zip(planes) {
                    *mean += (plane[column] - *mean) / counts[place];
                }
            }
        }
    }

    /// Drops the chroma, so that only luma is compared.
    pub(super) fn make_grey(&mut self) {
        self.colour = false;
        for pixel in self.rows.iter_mut().flatten().flatten().flatten() {
            pixel[1..].fill(0.0);
        }
    }

    /// The sensor rows that the picture has room for.
    pub(super) fn rows(&self) -> Range<i32> {
        -self.raster.origin_row..self.rows.len() as i32 - self.raster.origin_row
    }

    /// The sensor columns that are clear of blanking.
    pub(super) fn columns(&self) -> Range<f32> {
        let rim = (RIM / self.raster.pitch) as f32;
        self.column_of(-0.5) + rim..self.column_of(self.geometry.width as f32 - 0.5) - rim
    }

    /// The sensor column at a decoded column.
    pub(super) fn column_of(&self, decoded: f32) -> f32 {
        self.first + decoded / self.density
    }

    fn row(&self, row: i32) -> Option<&[[Pixel; 2]]> {
        let place = usize::try_from(row + self.raster.origin_row).ok()?;
        self.rows.get(place)?.as_deref()
    }

    /// Whether the capture has this row.
    pub(super) fn has(&self, row: i32) -> bool {
        self.row(row).is_some()
    }

    /// The picture between its columns. Past either end of the line it stays as it is there.
    pub(super) fn at(&self, column: f32, row: i32, way: Way) -> Option<Pixel> {
        let row = self.row(row)?;
        let place = ((column - self.first) * self.density).clamp(0.0, row.len() as f32 - 1.001);
        let index = place as usize;
        let [left, right] = [index, index + 1].map(|index| row[index][way as usize]);
        let share = place - index as f32;
        Some([0, 1, 2].map(|plane| left[plane] + (right[plane] - left[plane]) * share))
    }

    /// The same, or else the other field's row in the direction of `step`.
    pub(super) fn near(&self, column: f32, row: i32, step: i32, way: Way) -> Option<Pixel> {
        self.at(column, row, way)
            .or_else(|| self.at(column, row + step, way))
    }
}
