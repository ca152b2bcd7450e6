//! What ends an attempt early, and whether the unit or the station is to blame.

use std::{error::Error, fmt::Display};

use cvbs_analyzer::{
    NoVideoCause, VideoError, capture::CaptureError, overlay::OverlayError, scope::ScopeError,
};
use eeprom_fw::Fault;

use crate::{attempt::Verdict, settings::with_keys};

/// A verdict other than a pass, and its cause.
#[derive(Clone, Debug)]
pub(crate) struct Stop {
    pub(crate) verdict: Verdict,
    pub(crate) id: String,
    /// One line.
    pub(crate) message: String,
}

impl Stop {
    pub(crate) fn new(verdict: Verdict, id: &str, message: impl Display) -> Self {
        Self {
            verdict,
            id: id.into(),
            message: with_keys(&message).lines().collect::<Vec<_>>().join(" "),
        }
    }

    /// The unit is bad.
    pub(crate) fn fail(id: &str, message: impl Display) -> Self {
        Self::new(Verdict::Fail, id, message)
    }

    /// The station is at fault.
    pub(crate) fn error(id: &str, message: impl Display) -> Self {
        Self::new(Verdict::Error, id, message)
    }

    pub(crate) fn interrupted() -> Self {
        Self::new(
            Verdict::Unfinished,
            "interrupted",
            "the test was interrupted",
        )
    }

    pub(crate) fn unrecorded(cause: Box<dyn Error>) -> Self {
        Self::error("records", cause)
    }
}

impl From<eeprom_prog::Error> for Stop {
    fn from(error: eeprom_prog::Error) -> Self {
        use eeprom_prog::Error as E;
        match (&error, error.hardware_id()) {
            (E::Fault(Fault::Cancelled), _) => Self::interrupted(),
            // Nothing more can be done to the unit, so its state is unknown.
            (E::Lost(_), _) => Self::new(Verdict::Unfinished, "fixture_lost", error),
            (E::Fault(Fault::BadRequest | Fault::NotOpen | Fault::Spi), _)
            | (E::NotFixture(_) | E::Version(_) | E::OldFirmware(_), _)
            | (_, None) => Self::error("fixture", error),
            (_, Some(id)) => Self::fail(id, error),
        }
    }
}

impl From<ScopeError> for Stop {
    fn from(error: ScopeError) -> Self {
        match error {
            ScopeError::Interrupted => Self::interrupted(),
            _ => Self::error("scope", format_args!("the oscilloscope: {error}")),
        }
    }
}

impl From<CaptureError> for Stop {
    fn from(error: CaptureError) -> Self {
        Self::error("scope", error)
    }
}

impl From<VideoError> for Stop {
    fn from(error: VideoError) -> Self {
        match error {
            VideoError::NoVideo {
                cause: NoVideoCause::NoSync,
                ..
            } => Self::fail(
                "no_video",
                "the camera gives no video. If the next unit does the same, check the video cable \
                 and the key `channel`",
            ),
            VideoError::NoVideo { .. } => Self::fail("no_video", error),
            _ => Self::error("scope", error),
        }
    }
}

impl From<&OverlayError> for Stop {
    fn from(error: &OverlayError) -> Self {
        Self::new(Verdict::Incomplete, "no_picture", error)
    }
}
