//! What the camera sees, as runs of one colour along each line.

use std::{error::Error, fmt, path::Path, sync::Arc};

use image::{DynamicImage, ImageDecoder, ImageReader, RgbImage, imageops};
use num_complex::Complex64;
use ov_chips::System;

use super::{Card, ChartView, Signal, SynthError};
use crate::standard::{BARS, luma_and_chroma};

/// The steps of [`Picture::Staircase`].
pub(super) const RISERS: u8 = 5;
/// The staircase's subcarrier, peak to peak, over white above blanking: 40 IRE, or 280 mV.
const STAIRCASE_CHROMA: f64 = 0.4;

/// What the camera sees.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Picture {
    /// Eight equal bars: 100 % white, six colours at 75 %, and black.
    Bars75,
    /// The same with the colours at 100 %.
    Bars100,
    /// Six equal treads from black to white. All carry subcarrier at 180°, of 40 % of white above
    /// blanking from peak to peak.
    Staircase,
    /// One grey, from 0 for black to 1 for white.
    Flat(f64),
    /// A picture, stretched over the sensor's array. The array's last rows lie below the screen.
    Scene(Scene),
    /// An even grey card, with the lens's shading.
    Card(Card),
    /// The test chart, through a lens.
    Chart(ChartView),
}

/// A picture in gamma-corrected RGB. Clones share the pixels.
#[derive(Clone)]
pub struct Scene(Arc<RgbImage>);

impl Scene {
    /// Takes three bytes a pixel, in rows from the top.
    pub fn from_rgb(width: u32, height: u32, rgb: Vec<u8>) -> Result<Self, SynthError> {
        let len = rgb.len();
        RgbImage::from_raw(width, height, rgb)
            .filter(|image| len > 0 && image.pixels().len() * 3 == len)
            .map(|image| Self(Arc::new(image)))
            .ok_or_else(|| {
                SynthError::Impossible(format!(
                    "{len} bytes are not a {width} x {height} picture; give three bytes a pixel"
                ))
            })
    }

    /// Reads a picture file of up to 512 MiB decoded. Transparent parts are black.
    pub fn open(path: &Path) -> Result<Self, SynthError> {
        let image = decode(path).map_err(|cause| SynthError::Picture {
            path: path.into(),
            cause,
        })?;
        let over_black = |&image::Rgba([red, green, blue, alpha]): &image::Rgba<u8>| {
            [red, green, blue]
                .map(|value| ((u16::from(value) * u16::from(alpha) + 127) / 255) as u8)
        };
        let image = image.into_rgba8();
        Self::from_rgb(
            image.width(),
            image.height(),
            image.pixels().flat_map(over_black).collect(),
        )
    }

    /// The scene with one pixel for each of the sensor's.
    pub(super) fn on_array(&self, system: System) -> Self {
        let (columns, rows) = (system.columns().into(), system.rows().into());
        if self.0.dimensions() == (columns, rows) {
            return self.clone();
        }
        Self(Arc::new(imageops::resize(
            &*self.0,
            columns,
            rows,
            imageops::Triangle,
        )))
    }
}

fn decode(path: &Path) -> Result<DynamicImage, Box<dyn Error + Send + Sync>> {
    let mut decoder = ImageReader::open(path)?
        .with_guessed_format()?
        .into_decoder()?;
    image::Limits::default().reserve(decoder.total_bytes())?;
    let orientation = decoder.orientation()?;
    let mut image = DynamicImage::from_decoder(decoder)?;
    image.apply_orientation(orientation);
    Ok(image)
}

impl fmt::Debug for Scene {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Scene({} x {})", self.0.width(), self.0.height())
    }
}

/// Luma from 0 (black) to 1 (white), and chroma as U + iV on the same scale.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Colour {
    pub(super) luma: f64,
    pub(super) chroma: Complex64,
}

impl Colour {
    fn from_rgb(rgb: [f64; 3]) -> Self {
        let (luma, chroma) = luma_and_chroma(rgb);
        Self { luma, chroma }
    }

    pub(super) fn grey(luma: f64) -> Self {
        Self {
            luma,
            chroma: Complex64::ZERO,
        }
    }
}

/// One colour, from a time after 0H until the next stretch starts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    pub(super) start: f64,
    pub(super) colour: Colour,
}

impl Picture {
    /// The colours of one row, which share its width equally. There is at least one.
    pub(super) fn row(&self, signal: &Signal, row: i32) -> Vec<Colour> {
        match self {
            Self::Bars75 => bars(0.75).collect(),
            Self::Bars100 => bars(1.0).collect(),
            Self::Staircase => staircase(signal).collect(),
            Self::Flat(luma) => vec![Colour::grey(*luma)],
            Self::Card(card) => (0..signal.system().columns())
                .map(|column| Colour::grey(card.luma(signal.system(), column, row)))
                .collect(),
            Self::Chart(view) => (view.row(signal.system(), row).into_iter())
                .map(Colour::grey)
                .collect(),
            Self::Scene(Scene(image)) => {
                let y = (row.max(0) as u32).min(image.height() - 1);
                let rgb = |x| {
                    image
                        .get_pixel(x, y)
                        .0
                        .map(|value| f64::from(value) / 255.0)
                };
                (0..image.width()).map(rgb).map(Colour::from_rgb).collect()
            }
        }
    }
}

fn bars(amplitude: f64) -> impl Iterator<Item = Colour> {
    let coloured = BARS.map(|(_, rgb)| Colour::from_rgb(rgb.map(|value| value * amplitude)));
    [Colour::grey(1.0)]
        .into_iter()
        .chain(coloured)
        .chain([Colour::grey(0.0)])
}

fn staircase(signal: &Signal) -> impl Iterator<Item = Colour> {
    let levels = signal.levels;
    let peak = (levels.white - levels.blanking) * (STAIRCASE_CHROMA / 2.0);
    let chroma = Complex64::from(-(peak / (levels.white - levels.black)));
    (0..=RISERS).map(move |tread| Colour {
        luma: f64::from(tread) / f64::from(RISERS),
        chroma,
    })
}
