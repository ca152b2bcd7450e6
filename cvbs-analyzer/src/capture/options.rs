//! What the user says about a capture.

use std::str::FromStr;

use super::encoding::UserScale;
use super::{Problem, encoding::Kind, rate::Rate};
use crate::{Hertz, Volts};

/// The largest scale or offset. It keeps every scaled integer far inside the range of an `f32`.
const MAX_VOLTS: f64 = 1e9;

/// What the user says about a capture, beyond what the file says.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InputOptions {
    /// The sample rate. It overrides the file's.
    pub rate: Option<Hertz>,
    /// The file is nothing but samples of this type.
    pub format: Option<RawFormat>,
    /// Volts for each unit of the file's values.
    pub scale: Option<Volts>,
    /// Volts added after scaling.
    pub offset: Option<Volts>,
    /// Whether to work out [`Capture::sha256`](super::Capture::sha256).
    pub sha256: bool,
}

impl InputOptions {
    pub(super) fn validate(&self) -> Result<(), Problem> {
        let sane = |volts: Volts| volts.0.abs() <= MAX_VOLTS;
        let complaint = if self
            .rate
            .is_some_and(|rate| Rate::new(rate.0, 0.0).is_none())
        {
            "option `rate` must be a positive number of samples a second, such as 40M"
        } else if (self.scale).is_some_and(|scale| !sane(scale) || scale.0 as f32 == 0.0) {
            "option `scale` must be the volts of one unit, such as 7.8mV: not 0, and at most 1e9"
        } else if self.offset.is_some_and(|offset| !sane(offset)) {
            "option `offset` must be in volts, such as -0.3, and at most 1e9"
        } else {
            return Ok(());
        };
        Err(Problem::BadOption(complaint))
    }

    /// The scale and the offset.
    pub(super) fn user_scale(&self) -> UserScale {
        UserScale {
            gain: self.scale.map_or(1.0, |scale| scale.0 as f32),
            offset: self.offset.unwrap_or_default().0 as f32,
        }
    }
}

/// The type of the little-endian samples in a file that has no header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RawFormat {
    /// Unsigned 8-bit codes.
    U8,
    /// Signed 8-bit codes.
    S8,
    /// Unsigned 16-bit codes.
    U16,
    /// Signed 16-bit codes.
    S16,
    /// 32-bit floating-point volts.
    F32,
}

impl RawFormat {
    /// The name of the format, and the type of its samples.
    pub(super) fn describe(self) -> (&'static str, Kind) {
        match self {
            Self::U8 => ("raw u8", Kind::U8),
            Self::S8 => ("raw s8", Kind::I8),
            Self::U16 => ("raw u16", Kind::U16),
            Self::S16 => ("raw s16", Kind::I16),
            Self::F32 => ("raw f32", Kind::F32),
        }
    }
}

impl FromStr for RawFormat {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name.to_ascii_lowercase().trim_end_matches("le") {
            "u8" | "uint8" => Ok(Self::U8),
            "s8" | "i8" | "int8" => Ok(Self::S8),
            "u16" | "uint16" => Ok(Self::U16),
            "s16" | "i16" | "int16" => Ok(Self::S16),
            "f32" | "float32" => Ok(Self::F32),
            _ => Err("use u8, s8, u16, s16 or f32"),
        }
    }
}
