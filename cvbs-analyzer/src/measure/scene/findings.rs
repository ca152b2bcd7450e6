//! The scenes that can be judged, and what was found in one.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

/// What the camera faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TestScene {
    /// Colour bars.
    Bars,
    /// Nothing: the lens is covered.
    Dark,
    /// An even, light card that fills the picture.
    Card,
    /// The [`chart`](crate::chart).
    Chart,
}

impl fmt::Display for TestScene {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for TestScene {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        [Self::Bars, Self::Dark, Self::Card, Self::Chart]
            .into_iter()
            .find(|scene| scene.to_string().eq_ignore_ascii_case(name.trim()))
            .ok_or("use bars, dark, card or chart")
    }
}

/// Where the things that the picture's measurements count or measure are.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SceneReport {
    /// The scene that was stated.
    pub name: TestScene,
    /// The defects of a card or a dark picture. Of each kind, the 100 strongest are listed.
    pub defects: Vec<Defect>,
    /// Whether the chart is mirrored, if it was found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mirrored: Option<bool>,
    /// The chart's dots, as `x` and `y` in percent of the picture. The central one is first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub marks: Vec<[f64; 2]>,
    /// The sharpness of the chart at its centre and in each corner, where it could be measured.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sharpness: Vec<Sharpness>,
}

/// A kind of defect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DefectKind {
    /// A pixel, or a cluster of them, that is darker or brighter than its neighbours.
    DeadPixel,
    /// A row, or a part of one.
    DeadLine,
    /// A column, or a part of one.
    DeadColumn,
    /// A darker or brighter patch of the card.
    Blemish,
}

/// One defect, where the screen shows it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Defect {
    /// What it is.
    pub kind: DefectKind,
    /// Its middle in the OV7949's pixels, from 0 at the left.
    pub column: u16,
    /// Its middle in the rows of both fields, from 0 at the first whole picture line.
    pub row: u16,
    /// The number of the video line that carries that row.
    pub line: u16,
    /// Its middle, in percent of the picture's width from the left.
    pub x: f64,
    /// Its middle, in percent of the picture's height from the top.
    pub y: f64,
    /// In percent of the picture's width.
    pub width: f64,
    /// In percent of the picture's height.
    pub height: f64,
    /// How much brighter than its surroundings it is, in percent: of the card's level there for a
    /// blemish, and of white for the others. A dark one is negative.
    pub contrast: f64,
}

impl fmt::Display for Defect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            column, row, line, ..
        } = self;
        let shade = if self.contrast < 0.0 {
            "dark"
        } else {
            "bright"
        };
        match self.kind {
            DefectKind::DeadPixel => write!(f, "{shade} at column {column}, row {row}"),
            DefectKind::DeadLine => write!(f, "{shade} at row {row} (line {line})"),
            DefectKind::DeadColumn => write!(f, "{shade} at column {column}"),
            DefectKind::Blemish => write!(
                f,
                "{:.1} % {shade}er at column {column}, row {row}",
                self.contrast.abs()
            ),
        }
    }
}

/// The modulation transfer function across the picture, at one of the chart's squares.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Sharpness {
    /// `centre`, or the corner of the screen, such as `top left`.
    pub place: &'static str,
    /// The square's middle, in percent of the picture's width from the left.
    pub x: f64,
    /// The square's middle, in percent of the picture's height from the top.
    pub y: f64,
    /// The TV lines at which the response first falls to a half.
    pub mtf50: f64,
    /// The 95 % bound on its error.
    pub uncertainty: f64,
    /// Pairs of TV lines and the response there, which is 1 at no lines.
    pub mtf: Vec<[f64; 2]>,
    /// The ends of the edges that were measured, as `x` and `y`.
    pub edges: Vec<[[f64; 2]; 2]>,
}

impl Sharpness {
    pub(super) const CENTRE: &str = "centre";

    pub(crate) fn is_centre(&self) -> bool {
        self.place == Self::CENTRE
    }
}
