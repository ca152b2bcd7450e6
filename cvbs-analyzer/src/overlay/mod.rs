//! Checks that the overlay on screen is the one programmed, and measures a chip's profile.
//!
//! ```
//! use cvbs_analyzer::{Hertz, Seconds, Selection, Verdict, Video};
//! use cvbs_analyzer::{capture::Capture, overlay, synth::{Eeprom, Signal}};
//! use ov_chips::{System, eeprom::Image, profile::{Profile, target}};
//!
//! let (bytes, profile, rate) = (target::image(System::Ntsc), Profile::default(), Hertz(13.5e6));
//! let camera = Signal::with_eeprom(Eeprom::new(&bytes, &profile));
//! let volts = camera.samples(rate, Seconds(0.0), Seconds(0.035))?;
//! let mut video = Video::open(Capture::from_volts(vec![volts], rate), &Selection::default())?;
//! let image = Image::new(&bytes, &profile);
//! let found = overlay::verify(&mut video, &image, &overlay::Options::default())?;
//! assert_eq!(found.verdict, Verdict::Pass);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// The fields are averaged (`screen`). The overlay's outline is found roughly (`search`) and then
// exactly (`fit`). The picture is read at every border of its `grid` (`evidence`), which gives the
// likeliest bitmap (`proposal`), and its differences from the programmed one are weighed (`case`).
// Thin upright strokes have a test of their own (`ridge`, `upright`). `cells` puts the two together.

mod belief;
mod calibrate;
mod case;
mod cells;
mod cut;
mod difference;
mod evidence;
mod fit;
mod grid;
mod locate;
mod look;
mod proposal;
mod report;
mod ridge;
mod screen;
mod search;
mod upright;
mod verdict;

use ov_chips::{eeprom::Image, overlay::Overlay, profile::LineCount};

pub use calibrate::{Calibration, calibrate};
pub use difference::KEY;
pub use report::{Axes, Cells, Colour, Colours, Verification};
pub use search::REACH;

use crate::{Verdict, Video, capture::CaptureError, decode, synth::Eeprom};
use grid::Grid;
use screen::Screen;

/// What an overlay may get away with.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The sensor pixels that any part may be from its place, across or down. By default, 4.
    pub tolerance: f64,
    /// With more of the cells unchecked than this, the verdict is incomplete. By default, 33.
    pub max_unchecked_percent: f64,
    /// The same, if the scene would hide extra cells in more of the picture. By default, 100.
    pub max_blind_percent: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tolerance: 4.0,
            max_unchecked_percent: 33.0,
            max_blind_percent: 100.0,
        }
    }
}

/// Why an overlay can't be looked for, or a profile can't be measured.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OverlayError {
    /// The file can't be read.
    #[error(transparent)]
    Capture(#[from] CaptureError),
    /// No picture line has a known number.
    #[error(
        "the capture has no field sync with picture lines beside it, so nothing can be placed. Capture for 40 ms or more"
    )]
    NoField,
    /// The image makes the sensor draw nothing.
    #[error(
        "the EEPROM image draws no overlay, so there is nothing to look for. `overlay-compiler inspect` shows why"
    )]
    NothingDrawn,
    /// The image is cut short.
    #[error("the EEPROM image ends before its bitmap does. Export or copy the file again")]
    Truncated,
    /// The image is not the calibration target.
    #[error(
        "the EEPROM image is not the calibration target. Make that with `overlay-compiler target`, program it, and capture again"
    )]
    NotTarget,
    /// The capture does not show the target.
    #[error(
        "the capture does not show the calibration target. Program it, switch the camera off and on so that it reads the EEPROM, and capture for 40 ms or more"
    )]
    NoTarget,
    /// The capture shows the target, but not so that it can be measured.
    #[error("the target is on screen, but {0}")]
    Unreadable(String),
}

/// Looks for an image's overlay in the first 64 fields of a video, and judges it.
pub fn verify(
    video: &mut Video,
    image: &Image,
    options: &Options,
) -> Result<Verification, OverlayError> {
    let overlay = Overlay::new(image).ok_or(OverlayError::NothingDrawn)?;
    if image.bytes().len() < overlay.bitmap().layout().read_end() {
        return Err(OverlayError::Truncated);
    }
    let profile = image.profile();
    let mut screen = Screen::read(video, |system| profile.raster(system))?;
    let system = screen.system;
    let grid = Grid::new(&overlay, profile.lines, system).ok_or(OverlayError::NothingDrawn)?;
    let meant_grey = Eeprom::new(image.used(), profile).is_black_and_white(system);
    if meant_grey {
        screen.make_grey();
    }
    let near = options.tolerance as f32;
    let sighting = locate::locate(&screen, &grid, &overlay, near);
    let mut result = Verification::new(&screen, &overlay, &sighting, options);

    if !sighting.votes.are_decisive() {
        let others = LineCount::ALL
            .into_iter()
            .filter(|&lines| lines != profile.lines);
        for lines in others.filter(|&lines| is_drawn_in(lines, &screen, &overlay, near)) {
            result.miscounts(profile.lines, lines);
        }
    }
    if !screen.colour && !meant_grey {
        let why = decode::why_grey(video).unwrap_or_else(|| "the picture is grey".into());
        (result.warnings).push(format!(
            "can't tell the overlay's colour, only its brightness: {why}"
        ));
        result.colour.matches.take_if(|matches| *matches);
        result.verdict = result.verdict.max(Verdict::Incomplete);
    }
    if image.system() != system {
        let made_for = image.system();
        (result.warnings).push(format!(
            "the image was made for {made_for}, and the capture is {system}"
        ));
    }
    result.warnings.extend(video.warnings());
    Ok(result)
}

/// Whether the overlay is plainly on screen, if its heights count `lines`.
fn is_drawn_in(lines: LineCount, screen: &Screen, overlay: &Overlay, near: f32) -> bool {
    Grid::new(overlay, lines, screen.system)
        .is_some_and(|grid| (locate::locate(screen, &grid, overlay, near).votes).are_decisive())
}
