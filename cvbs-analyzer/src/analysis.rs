//! One pass over a capture that feeds `check`, `decode`, `plot` and `overlay` together.

use crate::{
    CheckOptions, Report, Video,
    capture::{CaptureError, Scale},
    decode::{self, Decoder, Picture},
    overlay::{AveragePicture, OverlayError, average::Averager},
    plot::Plots,
};

/// Everything that one pass over a capture gives.
#[derive(Debug)]
#[non_exhaustive]
pub struct Analysis {
    /// What [`check`](crate::check) gives.
    pub report: Report,
    /// The first frame, as [`decode::frame`](crate::decode::frame) gives it. There is none if the
    /// capture has no picture lines.
    pub picture: Option<Picture>,
    /// What [`Plots::gather`] gives.
    pub plots: Plots,
    /// What [`AveragePicture::read`] gives, for the functions of [`overlay`](crate::overlay).
    pub average: Result<AveragePicture, OverlayError>,
    pub(crate) origin: Origin,
}

/// What a report says of the capture, and of how it was read.
#[derive(Debug)]
pub(crate) struct Origin {
    pub(crate) sha256: Option<String>,
    pub(crate) format: String,
    pub(crate) has_volts: bool,
    pub(crate) given: Vec<String>,
    pub(crate) why_grey: Option<String>,
}

impl Origin {
    /// Call this after the pass over `video`, so that its hash is complete.
    pub(crate) fn of(video: &Video) -> Self {
        Self {
            sha256: video.capture().sha256(),
            format: video.capture().format().into(),
            has_volts: video.source.scale == Scale::Volts,
            given: given(video),
            why_grey: decode::why_grey(video),
        }
    }
}

/// The flags that would read the capture in the same way.
fn given(video: &Video) -> Vec<String> {
    let options = video.capture().options();
    let flags = [
        options.rate.map(|rate| format!("--rate {}", rate.0)),
        options.scale.map(|scale| format!("--scale {}", scale.0)),
        options
            .offset
            .map(|offset| format!("--offset {}", offset.0)),
        video
            .selection
            .standard
            .map(|standard| format!("--standard {standard}")),
    ];
    flags.into_iter().flatten().collect()
}

/// Checks, decodes and plots a video, and prepares the check of its overlay. The capture is read
/// once, so it may be a pipe or a live instrument.
///
/// ```
/// use cvbs_analyzer::{capture::Capture, synth::Signal, *};
///
/// let rate = Hertz(13.5e6);
/// let volts = Signal::nominal(Standard::NtscM).samples(rate, Seconds(0.0), Seconds(0.035))?;
/// let video = Video::open(Capture::from_volts(vec![volts], rate), &Selection::default())?;
/// let analysis = analyze(video, &CheckOptions::default())?;
/// assert_eq!(analysis.report.standard, Standard::NtscM);
/// assert_eq!(analysis.picture.map(|picture| picture.width), Some(640));
/// assert!(analysis.average?.fields() >= 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn analyze(mut video: Video, options: &CheckOptions) -> Result<Analysis, CaptureError> {
    let mut averager = Averager::new(&video);
    // The overlay needs fields at the OV7949's own levels, so it has its own decoder. That is
    // dropped once there are enough fields.
    let mut decoder = Some(Decoder::new(&video, &Averager::decode_options()));
    let mut plots = Plots::gather_observing(&mut video, options, None, &mut |batch| {
        decoder.take_if(|decoder| {
            let fields = decoder.feed(batch);
            fields.iter().any(|field| averager.add(field).is_break())
        });
    })?;
    if let Some(last) = decoder.as_mut().and_then(Decoder::finish) {
        let _ = averager.add(&last);
    }
    Ok(Analysis {
        report: plots.report.clone(),
        picture: plots.picture.take(),
        plots,
        origin: Origin::of(&video),
        average: averager.finish(&video),
    })
}
