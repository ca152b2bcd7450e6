//! Faults of the sensor: dead pixels, lines and columns, and dust.

use super::picture::Colour;

/// A fault of the sensor. Columns and rows count from 0 at the top left of the unmirrored picture,
/// and rows count the lines of both fields. A level runs from 0 for black to 1 for white.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Flaw {
    /// It covers every column if it has none, and likewise every row.
    pub(super) column: Option<u16>,
    pub(super) row: Option<u16>,
    pub(super) effect: Effect,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Effect {
    Stuck { level: f64 },
    Shadow { radius: f64, depth: f64 },
}

impl Flaw {
    const fn stuck(column: Option<u16>, row: Option<u16>, level: f64) -> Self {
        let effect = Effect::Stuck { level };
        Self {
            column,
            row,
            effect,
        }
    }

    /// One pixel that is stuck at a level.
    pub const fn pixel(column: u16, row: u16, level: f64) -> Self {
        Self::stuck(Some(column), Some(row), level)
    }

    /// One row that is stuck at a level. It shows in one field.
    pub const fn line(row: u16, level: f64) -> Self {
        Self::stuck(None, Some(row), level)
    }

    /// One column that is stuck at a level.
    pub const fn column(column: u16, level: f64) -> Self {
        Self::stuck(Some(column), None, level)
    }

    /// A soft shadow, as dust casts. It takes the share `depth` of the level at its middle, and
    /// half of that at `radius` pixels. A negative depth is a bright spot.
    pub const fn blemish(column: u16, row: u16, radius: f64, depth: f64) -> Self {
        Self {
            column: Some(column),
            row: Some(row),
            effect: Effect::Shadow { radius, depth },
        }
    }

    /// Changes one row of the picture. A test pattern is first given a colour for each of `columns`.
    pub(super) fn apply(&self, colours: &mut Vec<Colour>, row: i32, columns: usize) {
        let down = self.row.map_or(0.0, |own| f64::from(row - i32::from(own)));
        let reach = match self.effect {
            Effect::Stuck { .. } => 0.5,
            Effect::Shadow { radius, .. } => 2.0 * radius,
        };
        if down.abs() >= reach {
            return;
        }
        if colours.len() != columns {
            let at = |column| colours[(2 * column + 1) * colours.len() / (2 * columns)];
            *colours = (0..columns).map(at).collect();
        }
        for (column, colour) in (0..).zip(colours) {
            let across = (self.column).map_or(0.0, |own| f64::from(column - i32::from(own)));
            let distance = (across * across + down * down).sqrt() / reach;
            match self.effect {
                _ if distance >= 1.0 => {}
                Effect::Stuck { level } => *colour = Colour::grey(level),
                Effect::Shadow { depth, .. } => {
                    let gain = 1.0 - depth * (distance * std::f64::consts::FRAC_PI_2).cos().powi(2);
                    (colour.luma, colour.chroma) = (colour.luma * gain, colour.chroma * gain);
                }
            }
        }
    }
}
