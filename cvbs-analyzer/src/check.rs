//! Measuring and judging, from end to end.

use crate::{
    Instrument, Limits, Report, TestScene, Video,
    capture::CaptureError,
    judge::{self, Judgement},
    lines::Batch,
    measure::{self, SceneMeter},
    units::si,
};

/// How a capture is judged.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The limits.
    pub limits: Limits,
    /// The oscilloscope's own errors.
    pub instrument: Instrument,
    /// Whether a marginal measurement fails the capture.
    pub strict: bool,
    /// What the camera faces. The picture is judged only if this is given.
    pub scene: Option<TestScene>,
}

/// Measures every line of a video, and judges it.
///
/// ```
/// use cvbs_analyzer::{capture::Capture, synth::Signal, *};
///
/// let mut camera = Signal::nominal(Standard::Pal);
/// camera.timing.sync_width = Seconds::micro(5.0);
/// let volts = camera.samples(Hertz(27e6), Seconds(0.0), camera.frame_period())?;
///
/// let video = Video::open(Capture::from_volts(vec![volts], Hertz(27e6)), &Selection::default())?;
/// let report = check(video, &CheckOptions::default())?;
/// assert_eq!(report.standard, Standard::Pal);
/// assert_eq!(report.failures().map(|failure| failure.id).collect::<Vec<_>>(), ["sync_width"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn check(mut video: Video, options: &CheckOptions) -> Result<Report, CaptureError> {
    check_observing(&mut video, options, |_| {})
}

/// The same, with each batch shown to `observe` too, as a pipe can be read only once.
pub(crate) fn check_observing(
    video: &mut Video,
    options: &CheckOptions,
    mut observe: impl FnMut(&Batch) + Send,
) -> Result<Report, CaptureError> {
    let mut scene = options.scene.map(|scene| SceneMeter::new(video, scene));
    let mut measured = measure::measure(video, options.instrument, |batch| {
        scene.iter_mut().for_each(|scene| scene.add(batch));
        observe(batch);
    })?;
    let scene = scene.map(|scene| scene.finish(&mut measured));
    if scene.is_none() {
        measured.withhold_scene(options.limits.on_picture(measured.format.standard));
    }
    let Judgement {
        standard,
        assumption,
        verdict,
        diagnoses,
        measurements,
    } = judge::judge(&measured, &video.selection, &options.limits, options.strict);
    let Instrument {
        timebase_ppm,
        gain_error_percent,
        offset_error,
    } = options.instrument;
    let instrument = format!(
        "Uncertainties are 95 % bounds, for an oscilloscope true to {timebase_ppm} ppm in time, {gain_error_percent} % in gain and {} in offset",
        si(offset_error.0, "V")
    );
    let rounded = video.capture().rate_tolerance() * 1e6;
    let rounded = (rounded >= 1.0).then(|| {
        format!("The file gives its sample rate only to {rounded:.0} ppm, which is added to that")
    });
    let second = video.second_source.as_ref().map(|second| {
        format!(
            "The second camera is on {}; only its timing is measured",
            second.name
        )
    });
    let device = video.capture().device().cloned();
    let live = device
        .as_ref()
        .map(|device| format!("Taken live with {device}"));
    Ok(Report {
        device,
        file: video.capture().name().into(),
        channel: video.source.name.clone(),
        sample_rate: measured.rate,
        duration: video.duration(),
        standard,
        limits: options.limits.name().into(),
        strict: options.strict,
        instrument: options.instrument,
        verdict,
        diagnoses,
        assumptions: [live, assumption, Some(instrument), rounded, second]
            .into_iter()
            .flatten()
            .collect(),
        warnings: [&video.warnings(), options.limits.warnings()].concat(),
        measurements,
        test_waveforms: measured.facts.test_waveforms,
        scene,
    })
}
