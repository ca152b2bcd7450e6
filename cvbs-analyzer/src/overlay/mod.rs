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

// The fields of a capture are averaged (`average`). A method (`difference` or `one_capture`)
// measures the overlay in that picture, and gives a state to each cell of its `grid` (`findings`).
// `verdict` judges the findings.

pub(crate) mod average;
mod calibrate;
mod cell_map;
mod colour;
mod criteria;
mod difference;
mod findings;
mod grid;
mod one_capture;
mod placement;
mod report;
mod resampled;
mod verdict;

use ov_chips::{eeprom::Image, overlay::Overlay};

pub use average::AveragePicture;
pub use calibrate::{Calibration, calibrate};
pub use cell_map::KEY;
pub(crate) use cell_map::LEGEND;
pub use criteria::Criterion;
pub use placement::REACH;
pub use report::{Axes, Cells, Colour, Colours, Reference, Verification};

use crate::{Standard, Verdict, Video, capture::CaptureError};
use average::View;
use grid::Grid;

/// The limits that an overlay must meet in one capture.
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

/// The limits that an overlay must meet in a comparison with a reference.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompareOptions {
    /// The sensor pixels that any part may be from its place, across or down. By default, 4.
    pub tolerance: f64,
    /// With more of the cells hidden or not captured than this, the verdict is incomplete. By
    /// default, 0.
    pub max_unchecked_percent: f64,
    /// The same, if the scene would hide extra cells in more of the picture. By default, 10.
    pub max_blind_percent: f64,
}

impl Default for CompareOptions {
    fn default() -> Self {
        Self {
            tolerance: Options::default().tolerance,
            max_unchecked_percent: 0.0,
            max_blind_percent: 10.0,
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
    /// The capture and the reference have different numbers of lines.
    #[error(
        "the capture is {capture} and the reference is {reference}. Capture both from the same camera"
    )]
    #[non_exhaustive]
    OtherStandard {
        /// The capture's standard.
        capture: Standard,
        /// The reference's standard.
        reference: Standard,
    },
}

/// Judges an image's overlay by the difference between a capture and a reference, which shows the
/// same scene with no overlay. This is surer than [`verify`].
pub fn compare(
    capture: &AveragePicture,
    reference: &AveragePicture,
    image: &Image,
    options: &CompareOptions,
) -> Result<Verification, OverlayError> {
    if capture.system() != reference.system() {
        let [capture, reference] = [capture, reference].map(AveragePicture::standard);
        return Err(OverlayError::OtherStandard { capture, reference });
    }
    let (overlay, grid, mut view) = prepare(capture, image)?;
    let mut reference_view = View::new(reference, view.raster);
    view.colour &= reference_view.colour;
    reference_view.colour = view.colour;
    let near = options.tolerance as f32;
    let mut findings = difference::find([view, reference_view], &grid, &overlay, near);
    let limits = Options {
        tolerance: options.tolerance,
        max_unchecked_percent: options.max_unchecked_percent,
        max_blind_percent: options.max_blind_percent,
    };
    let mut result = Verification::new(&view, &overlay, &findings, &limits);
    // A reference that shows the overlay too makes a good camera look as if it had none.
    if !(result.found && result.colour.matches == Some(true))
        && one_capture::shows(reference_view, &grid, &overlay, near)
        && let Some(reference) = &mut findings.reference
    {
        (reference.shows_overlay, reference.scene_moved) = (true, false);
        result = Verification::new(&view, &overlay, &findings, &limits);
    }
    result.reference_device = reference.device().cloned();
    let why_grey = || {
        Some(format!(
            "in the reference, {}",
            reference.why_grey.as_ref()?
        ))
    };
    result.warn_of_capture(capture, image, capture.why_grey.clone().or_else(why_grey));
    let of_reference = |warning| format!("in the reference, {warning}");
    (result.warnings).extend(reference.warnings.iter().map(of_reference));
    Ok(result)
}

/// Looks for an image's overlay in the first 64 fields of a video, with no reference, and judges it.
pub fn verify(
    video: &mut Video,
    image: &Image,
    options: &Options,
) -> Result<Verification, OverlayError> {
    // A bad image is refused before the capture is read.
    overlay_of(image)?;
    verify_picture(&AveragePicture::read(video)?, image, options)
}

/// Does what [`verify`] does, with fields that have been averaged already.
pub fn verify_picture(
    picture: &AveragePicture,
    image: &Image,
    options: &Options,
) -> Result<Verification, OverlayError> {
    let (overlay, grid, view) = prepare(picture, image)?;
    let mut result = one_capture::verify(view, &grid, &overlay, image.profile().lines, options);
    result.warn_of_capture(picture, image, picture.why_grey.clone());
    Ok(result)
}

fn overlay_of<'a>(image: &Image<'a>) -> Result<Overlay<'a>, OverlayError> {
    let overlay = Overlay::new(image).ok_or(OverlayError::NothingDrawn)?;
    match image.bytes().len() < overlay.bitmap().layout().read_end() {
        true => Err(OverlayError::Truncated),
        false => Ok(overlay),
    }
}

/// An image's overlay, its cells, and the picture in the coordinates of the image's profile.
fn prepare<'a>(
    picture: &'a AveragePicture,
    image: &Image<'a>,
) -> Result<(Overlay<'a>, Grid, View<'a>), OverlayError> {
    let (overlay, profile, system) = (overlay_of(image)?, image.profile(), picture.system());
    let grid = Grid::new(&overlay, profile.lines, system).ok_or(OverlayError::NothingDrawn)?;
    let mut view = View::new(picture, profile.raster(system));
    view.colour &= !turns_colour_off(image, picture);
    Ok((overlay, grid, view))
}

fn turns_colour_off(image: &Image, picture: &AveragePicture) -> bool {
    (image.replacement(picture.system())).is_some_and(|bits| bits.is_on("black-and-white"))
}

impl Verification {
    /// Adds what was wrong with a capture. A grey one can't pass, unless the image asks for grey.
    fn warn_of_capture(
        &mut self,
        picture: &AveragePicture,
        image: &Image,
        why_grey: Option<String>,
    ) {
        if let Some(why) = why_grey
            && !turns_colour_off(image, picture)
        {
            (self.warnings).push(format!(
                "can't tell the overlay's colour, only its brightness: {why}"
            ));
            self.colour.matches.take_if(|matches| *matches);
            self.verdict = self.verdict.max(Verdict::Incomplete);
        }
        let (made_for, system) = (image.system(), picture.system());
        if made_for != system {
            (self.warnings).push(format!(
                "the image was made for {made_for}, and the capture is {system}"
            ));
        }
        self.warnings.extend_from_slice(&picture.warnings);
    }
}
