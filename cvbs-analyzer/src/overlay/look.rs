//! How an overlay looks after the encoder, the cable and the decoder.

use ov_chips::{
    eeprom::Blend,
    overlay::{Overlay, Yuv},
};

use super::{
    grid::{Grid, Way},
    screen::{Pixel, Screen},
};
use crate::standard::{U_GAIN, V_GAIN};

/// A value for luma, and one for chroma.
pub(super) type Bands = [f32; 2];

/// The band of each plane of a [`Pixel`].
pub(super) const BAND: [usize; 3] = [0, 1, 1];

/// The blur of the decoder, after an ordinary encoder.
pub(super) const USUAL_BLUR: Bands = [2.3, 3.2];

/// Where the overlay is, against where it should be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Place {
    /// The sensor column that `right` is true at.
    pub(super) pivot: f32,
    pub(super) right: f32,
    pub(super) down: i32,
    /// Its width over the width it should have.
    pub(super) scale: f32,
}

impl Place {
    /// Where it should be.
    pub(super) fn home(grid: &Grid) -> Self {
        Self {
            pivot: grid.extent.start.midpoint(grid.extent.end),
            right: 0.0,
            down: 0,
            scale: 1.0,
        }
    }

    /// Where a programmed column is on screen.
    pub(super) fn shown(&self, column: f32) -> f32 {
        self.pivot + self.right + (column - self.pivot) * self.scale
    }

    /// The reverse of [`shown`](Self::shown).
    pub(super) fn programmed(&self, column: f32) -> f32 {
        self.pivot + (column - self.pivot - self.right) / self.scale
    }

    /// The columns by which the scale moves each end.
    pub(super) fn stretch(&self, grid: &Grid) -> f32 {
        (self.scale - 1.0).abs() * (grid.extent.end - grid.extent.start) / 2.0
    }

    /// The farthest that any drawn cell has moved along either axis.
    pub(super) fn shift(&self, grid: &Grid) -> f32 {
        let [left, right] = [grid.extent.start, grid.extent.end].map(|x| (self.shown(x) - x).abs());
        left.max(right).max(self.down.abs() as f32)
    }
}

/// Everything but the bitmap that decides the picture of an overlay. Lengths are sensor columns.
#[derive(Clone, Copy, Debug)]
pub(super) struct Look {
    pub(super) place: Place,
    pub(super) colour: Pixel,
    pub(super) opacity: Bands,
    /// Half the length of an edge.
    pub(super) blur: Bands,
    /// How far chroma lags luma.
    pub(super) lag: f32,
    pub(super) pairing: Pairing,
}

/// How a pair of columns comes by its chroma. The datasheet doesn't say.
#[derive(Clone, Copy, Debug)]
pub(super) enum Pairing {
    /// From its even column.
    Even,
    /// From the mean of both.
    Mean,
    /// Each column keeps its own.
    Unpaired,
}

impl Pairing {
    /// Where the two halves of a step in chroma lie, if luma steps at `edge`.
    fn halves(self, edge: i32) -> [i32; 2] {
        let odd = edge & 1;
        match self {
            Self::Even => [edge + odd; 2],
            Self::Mean => [edge - odd, edge + odd],
            Self::Unpaired => [edge; 2],
        }
    }
}

/// The pixel of a colour.
pub(super) fn pixel(colour: Yuv) -> Pixel {
    let [luma, blue, red] = colour.components();
    [luma, blue * U_GAIN as f32, red * V_GAIN as f32]
}

/// The nearest codes to a pixel. Each is linear in its plane, so the two ends fix it.
pub(super) fn codes(colour: Pixel) -> Yuv {
    let [low, high] = [0, u8::MAX].map(|code| pixel(Yuv::new(code, code, code)));
    let [y, u, v] =
        [0, 1, 2].map(|n| (255.0 * (colour[n] - low[n]) / (high[n] - low[n])).round() as u8);
    Yuv::new(y, u, v)
}

impl Look {
    /// As programmed, through ordinary filters.
    pub(super) fn new(overlay: &Overlay, screen: &Screen, place: Place) -> Self {
        let opacity = f32::from(overlay.settings().opacity.percent()) / 100.0;
        let mut colour = pixel(overlay.color());
        if !screen.colour {
            colour[1..].fill(0.0);
        }
        Self {
            place,
            colour,
            opacity: match overlay.settings().blend {
                Blend::Mix => [opacity, opacity],
                Blend::OverwriteChroma => [opacity, 1.0],
            },
            blur: USUAL_BLUR,
            lag: 0.0,
            pairing: Pairing::Even,
        }
    }

    /// The screen at a programmed column and row, with chroma moved back under its luma.
    pub(super) fn sample(&self, screen: &Screen, column: f32, row: i32, way: Way) -> Option<Pixel> {
        let (column, row) = (self.place.shown(column), row + self.place.down);
        let [y, ..] = screen.at(column, row, way)?;
        let [_, u, v] = screen.at(column + self.lag, row, way)?;
        screen.columns().contains(&column).then_some([y, u, v])
    }

    /// How far an edge has risen at `distance` past its middle.
    pub(super) fn rise(&self, band: usize, distance: f32) -> f32 {
        let along = (distance / self.blur[band]).clamp(-1.0, 1.0);
        0.5 + along * (0.75 - 0.25 * along * along)
    }

    /// How far a step of the overlay at `edge` has risen at `column`.
    pub(super) fn past(&self, edge: i32, column: f32) -> Bands {
        let rise = |band, edge: i32| self.rise(band, column - edge as f32);
        let [early, late] = self.pairing.halves(edge).map(|edge| rise(1, edge));
        [rise(0, edge), early.midpoint(late)]
    }

    /// The overlay's share of the picture at a column, if it is drawn from `start` to `end`.
    pub(super) fn stroke_share(&self, at: f32, start: i32, end: i32) -> Bands {
        let [started, ended] = [start, end].map(|edge| self.past(edge, at));
        self.blended([0, 1].map(|band| started[band] - ended[band]))
    }

    /// The overlay's share of the picture at a column in or near `cell`, if `drawn` is its bitmap.
    pub(super) fn share(&self, grid: &Grid, drawn: &[bool], cell: usize, column: f32) -> Bands {
        const REACH: usize = 6;
        let own = cell % grid.width();
        let (first, end) = (own.saturating_sub(REACH), grid.width().min(own + REACH + 1));
        let row = &drawn[cell - own..][first..end];
        let mut cover = [f32::from(row[0]); 2];
        for (pair, &edge) in row.windows(2).zip(&grid.xs[first + 1..]) {
            if pair[0] != pair[1] {
                let sign = if pair[1] { 1.0 } else { -1.0 };
                let past = self.past(edge, column);
                cover = [0, 1].map(|band| cover[band] + sign * past[band]);
            }
        }
        self.blended(cover)
    }

    /// The overlay's share of a picture that it covers this much of.
    pub(super) fn blended(&self, cover: Bands) -> Bands {
        [0, 1].map(|band| cover[band] * self.opacity[band])
    }
}
