//! The average picture of a capture, and its sensor columns and rows.

use std::{
    fmt,
    ops::{ControlFlow, Range},
};

use ov_chips::{
    System,
    profile::{Raster, picture_row, picture_rows},
};

use super::{OverlayError, colour::Pixel, grid::Grid, placement::Placement};
use crate::{
    Standard, Video,
    capture::Device,
    decode::{self, Field, Geometry, LevelSet, Picture},
    standard::SCAN_625,
};

/// More fields than this take longer, and do not improve the picture.
const MOST_FIELDS: usize = 64;
/// Seconds at each end of a line that the edge of blanking dims.
const RIM: f64 = 0.4e-6;

/// One pixel, with luma and chroma separated in two ways.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sample {
    /// By a notch filter within the line. This is blurred, but linear.
    pub(super) notched: Pixel,
    /// By the adaptive comb filter. This is sharp, but mixes neighbouring lines.
    pub(super) combed: Pixel,
}

/// One row of the picture.
#[derive(Clone)]
pub(super) struct Row {
    /// How many fields it is the average of.
    pub(super) fields: f32,
    pub(super) samples: Vec<Sample>,
}

/// The first 64 fields of a capture, averaged into one frame. It takes about 10 MB.
#[derive(Clone)]
pub struct AveragePicture {
    /// The capture's name.
    pub(crate) name: String,
    device: Option<Device>,
    system: System,
    standard: Standard,
    fields: usize,
    pub(super) geometry: Geometry,
    /// By picture row.
    rows: Vec<Option<Row>>,
    /// For each row that came again, how much brighter it was than its average until then.
    row_changes: Vec<f32>,
    /// Why it has no colour, if it has none.
    pub(super) why_grey: Option<String>,
    /// What was wrong with the capture.
    pub(super) warnings: Vec<String>,
}

impl AveragePicture {
    /// Decodes and averages the opening fields of a video.
    pub fn read(video: &mut Video) -> Result<Self, OverlayError> {
        let mut averager = Averager::new(video);
        let options = Averager::decode_options();
        let _ = decode::each_field(video, &options, |field| averager.add(&field))?;
        averager.finish(video)
    }

    /// The standard that it was decoded by.
    pub fn standard(&self) -> Standard {
        self.standard
    }

    /// How many fields, or parts of fields, were averaged.
    pub fn fields(&self) -> usize {
        self.fields
    }

    /// How much brighter the later frames were than the earlier ones, as a share of white. It is
    /// near 0 once the exposure has settled. A capture of one frame or less does not show it.
    pub fn brightness_change(&self) -> Option<f64> {
        let changes = &self.row_changes;
        (!changes.is_empty()).then(|| f64::from(changes.iter().sum::<f32>()) / changes.len() as f64)
    }

    /// The oscilloscope, if the capture was taken live.
    pub fn device(&self) -> Option<&Device> {
        self.device.as_ref()
    }

    /// The picture in red, green and blue. Rows that the capture lacks are black, unless the other
    /// field has the next row.
    pub fn picture(&self) -> Picture {
        let (width, height) = (self.geometry.width, self.rows.len());
        let mut pixels = vec![[0; 3]; width * height];
        for (y, out) in pixels.chunks_mut(width).enumerate() {
            let row = self.rows[y..].iter().take(2).flatten().next();
            for (out, sample) in out.iter_mut().zip(row.iter().flat_map(|row| &row.samples)) {
                *out = decode::rgb(sample.combed).map(|level| (255.0 * level + 0.5) as u8);
            }
        }
        Picture {
            width: width as u32,
            height: height as u32,
            rgb: pixels.into_flattened(),
            standard: self.standard,
            colour: self.why_grey.is_none(),
            fields: self.fields,
            lines: self.rows.iter().flatten().count(),
            first_line: None,
        }
    }

    pub(super) fn system(&self) -> System {
        self.system
    }
}

impl fmt::Debug for AveragePicture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AveragePicture")
            .field("name", &self.name)
            .field("standard", &self.standard)
            .field("fields", &self.fields)
            .finish_non_exhaustive()
    }
}

/// Builds an [`AveragePicture`] from decoded fields, one at a time.
pub(crate) struct Averager {
    picture: AveragePicture,
    colour: bool,
}

impl Averager {
    pub(crate) fn new(video: &Video) -> Self {
        let geometry = Geometry::new(video.format.scan());
        let system = match *geometry.scan == SCAN_625 {
            true => System::Pal,
            false => System::Ntsc,
        };
        let picture = AveragePicture {
            name: video.capture().name().into(),
            device: video.capture().device().cloned(),
            system,
            standard: video.format.standard,
            fields: 0,
            geometry,
            rows: vec![None; picture_rows(system).into()],
            row_changes: Vec::new(),
            why_grey: None,
            warnings: Vec::new(),
        };
        Self {
            picture,
            colour: false,
        }
    }

    /// How the fields must be decoded.
    pub(crate) fn decode_options() -> decode::Options {
        decode::Options {
            levels: Some(LevelSet::Ov7949),
            uncombed: true,
            ..Default::default()
        }
    }

    /// Adds a field. It breaks when it has enough, and ignores any more.
    pub(crate) fn add(&mut self, field: &Field) -> ControlFlow<()> {
        if field.numbered && self.picture.fields < MOST_FIELDS {
            self.accumulate(field);
        }
        match self.picture.fields {
            MOST_FIELDS => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    }

    fn accumulate(&mut self, field: &Field) {
        let picture = &mut self.picture;
        picture.fields += 1;
        picture.standard = field.levels.standard;
        self.colour |= field.colour;
        for (index, (combed, notched)) in field.rows.iter().zip(&field.uncombed).enumerate() {
            let line = picture.geometry.line_of(2 * index + field.parity);
            let (Some(combed), Some(notched), Some(place)) =
                (combed, notched, picture_row(picture.system, line))
            else {
                continue;
            };
            let row = picture.rows[place as usize].get_or_insert_with(|| Row {
                fields: 0.0,
                samples: vec![Sample::default(); picture.geometry.width],
            });
            row.fields += 1.0;
            let (notched, combed) = (notched.planes(), combed.planes());
            if row.fields > 1.0 {
                let changes =
                    (notched[0].iter().zip(&row.samples)).map(|(new, old)| new - old.notched[0]);
                (picture.row_changes).push(changes.sum::<f32>() / row.samples.len() as f32);
            }
            for (column, mean) in row.samples.iter_mut().enumerate() {
                for n in 0..3 {
                    mean.notched[n] += (notched[n][column] - mean.notched[n]) / row.fields;
                    mean.combed[n] += (combed[n][column] - mean.combed[n]) / row.fields;
                }
            }
        }
    }

    /// Call this after the pass over `video`, so that its warnings are complete.
    pub(crate) fn finish(self, video: &Video) -> Result<AveragePicture, OverlayError> {
        if self.picture.rows.iter().all(Option::is_none) {
            return Err(OverlayError::NoField);
        }
        let why_grey = || decode::why_grey(video).unwrap_or_else(|| "the picture is grey".into());
        Ok(AveragePicture {
            why_grey: (!self.colour).then(why_grey),
            warnings: video.warnings(),
            ..self.picture
        })
    }
}

/// A picture, addressed by the sensor columns and rows of one raster.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) picture: &'a AveragePicture,
    pub(super) raster: Raster,
    /// Whether chroma is read. If not, it reads as zero.
    pub(super) colour: bool,
    /// The sensor column at the middle of decoded column 0.
    first: f32,
    /// Decoded columns in one sensor column.
    density: f32,
}

impl<'a> View<'a> {
    pub(super) fn new(picture: &'a AveragePicture, raster: Raster) -> Self {
        Self {
            picture,
            raster,
            colour: picture.why_grey.is_none(),
            first: raster.column_at(picture.geometry.time_of(0.0).0) as f32,
            density: (raster.pitch / picture.geometry.pitch().0) as f32,
        }
    }

    /// The sensor rows that the picture has room for.
    pub(super) fn rows(&self) -> Range<i32> {
        -self.raster.origin_row..self.picture.rows.len() as i32 - self.raster.origin_row
    }

    /// The sensor columns that are clear of blanking.
    pub(super) fn columns(&self) -> Range<f32> {
        let (rim, width) = (
            (RIM / self.raster.pitch) as f32,
            self.picture.geometry.width,
        );
        self.column_of(-0.5) + rim..self.column_of(width as f32 - 0.5) - rim
    }

    /// The sensor column at a decoded column.
    pub(super) fn column_of(&self, decoded: f32) -> f32 {
        self.first + decoded / self.density
    }

    /// Whether a cell lies in the picture, whether or not the capture has its lines.
    pub(super) fn is_on_screen(&self, grid: &Grid, placement: Placement, cell: usize) -> bool {
        self.columns().contains(&placement.shown(grid.middle(cell)))
            && (grid.rows(cell)).all(|row| self.rows().contains(&(row + placement.down)))
    }

    /// A sensor row, if the capture has it.
    pub(super) fn row(&self, row: i32) -> Option<&'a Row> {
        let place = usize::try_from(row + self.raster.origin_row).ok()?;
        self.picture.rows.get(place)?.as_ref()
    }

    /// A pixel without its chroma, if chroma is not read.
    pub(super) fn as_shown(&self, pixel: Pixel) -> Pixel {
        if self.colour {
            pixel
        } else {
            [pixel[0], 0.0, 0.0]
        }
    }

    /// Reads a row at a sensor column, by linear interpolation. The end pixels are repeated.
    pub(super) fn interpolate(
        &self,
        row: &Row,
        column: f32,
        read: impl Fn(&Sample) -> Pixel,
    ) -> Pixel {
        let last = row.samples.len() as f32 - 1.001;
        let place = ((column - self.first) * self.density).clamp(0.0, last);
        let index = place as usize;
        let [left, right] = [index, index + 1].map(|index| read(&row.samples[index]));
        let share = place - index as f32;
        self.as_shown([0, 1, 2].map(|n| left[n] + (right[n] - left[n]) * share))
    }
}
