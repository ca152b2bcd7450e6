//! From lines to readings. Nothing here knows a limit.
//!
//! A new measurement is a file here that implements [`Meter`], and a line in [`METERS`]. Its name and
//! unit are a row in `id.rs`. Until a meter puts a reading, times are in samples and levels in the
//! capture's own unit, as the exact sample rate of a text file is known only at its end.

mod baseline;
mod burst;
mod cameras;
mod conditions;
mod echo;
mod edges;
mod flats;
mod id;
mod interference;
mod line_sync;
mod line_timing;
mod meter;
mod noise;
mod patches;
mod picture;
mod porches;
mod range;
mod reading;
mod resampling;
mod scene;
mod statistics;
mod test_lines;
mod vertical;

use std::ops::ControlFlow;

use rayon::prelude::*;

pub use id::{Group, Unit};
pub(crate) use id::{Id, Kind};
pub(crate) use meter::Facts;
pub(crate) use picture::GeneratedBars;
pub(crate) use range::Extent;
pub(crate) use reading::{Reading, Readings};
pub(crate) use scene::SceneMeter;
pub use scene::{Defect, DefectKind, SceneReport, Sharpness, TestScene};
pub(crate) use statistics::Estimate;
pub(crate) use test_lines::{MULTIBURST, TestWaveforms, k_mask};

use self::{
    conditions::{Conditions, EdgeErrors},
    line_sync::SyncShape,
    meter::Meter,
    reading::{Finding, Place},
};
use crate::{
    Hertz, Video, Volts,
    capture::CaptureError,
    lines::{Batch, Colour, Format, Stage},
};

/// Makes a meter.
type Start = fn(&Conditions) -> Box<dyn Meter>;

/// Every meter. Each may use the [`Facts`] and the readings of those above it.
const METERS: &[Start] = &[
    start::<range::Range>,
    start::<edges::Edges>,
    start::<baseline::Baseline>,
    start::<line_sync::LineSync>,
    start::<line_timing::LineTiming>,
    start::<vertical::Vertical>,
    start::<burst::Bursts>,
    start::<interference::Interference>,
    start::<echo::Echo>,
    start::<test_lines::TestLines>,
    start::<test_lines::TestSignals>,
    start::<picture::Picture>,
    start::<porches::Porches>,
    start::<noise::Noise>,
    start::<cameras::Cameras>,
];

fn start<M: Meter + 'static>(conditions: &Conditions) -> Box<dyn Meter> {
    Box::new(M::new(conditions))
}

/// The oscilloscope's own errors, as its datasheet bounds them. They widen every uncertainty.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Instrument {
    /// Of its sample clock.
    pub timebase_ppm: f64,
    /// Of its vertical gain.
    pub gain_error_percent: f64,
    /// Of its ground.
    pub offset_error: Volts,
}

impl Default for Instrument {
    fn default() -> Self {
        Self {
            timebase_ppm: 25.0,
            gain_error_percent: 0.0,
            offset_error: Volts(0.0),
        }
    }
}

/// All that was measured of a capture.
#[derive(Debug)]
pub(crate) struct Measured {
    pub(crate) readings: Readings,
    pub(crate) format: Format,
    /// The capture's own sample rate.
    pub(crate) rate: Hertz,
    pub(crate) inverted: bool,
    /// Whether the samples are a software decoder's output, so that no oscilloscope or cable made them.
    pub(crate) is_decoded: bool,
    /// How many samples the oscilloscope marked as off screen.
    pub(crate) clipped_marks: u64,
    pub(crate) facts: Facts,
}

impl Measured {
    pub(crate) fn is_too_slow_for_colour(&self) -> bool {
        matches!(self.format.colour, Colour::TooSlow)
    }

    pub(crate) fn is_clipped(&self) -> bool {
        let Extent { top, bottom, .. } = self.facts.extent;
        top.is_some() || bottom.is_some() || self.clipped_marks > 0
    }
}

/// Reads the video to its end. `observe` sees each batch too.
pub(crate) fn measure(
    video: &mut Video,
    instrument: Instrument,
    mut observe: impl FnMut(&Batch) + Send,
) -> Result<Measured, CaptureError> {
    let mut meters = Meters::new(video);
    let mut stages = meters.stages();
    stages.push(Box::new(|batch| {
        observe(batch);
        ControlFlow::Continue(())
    }));
    video.stream(stages)?;
    Ok(meters.finish(video, instrument))
}

/// All meters, fed batch by batch.
pub(crate) struct Meters {
    conditions: Conditions,
    meters: Vec<Box<dyn Meter>>,
}

impl Meters {
    pub(crate) fn new(video: &Video) -> Self {
        let conditions = Conditions::of(video);
        Self {
            meters: METERS.par_iter().map(|start| start(&conditions)).collect(),
            conditions,
        }
    }

    fn stages(&mut self) -> Vec<Stage<'_>> {
        let conditions = &self.conditions;
        let stages = self.meters.iter_mut().map(|meter| -> Stage {
            Box::new(|batch| {
                meter.add(batch, conditions);
                ControlFlow::Continue(())
            })
        });
        stages.collect()
    }

    /// `video` is the one that the batches came from, read to its end.
    pub(crate) fn finish(self, video: &Video, mut instrument: Instrument) -> Measured {
        let Self {
            mut conditions,
            mut meters,
        } = self;
        let (capture, source) = (video.capture(), &video.source);
        instrument.timebase_ppm += capture.rate_tolerance() * 1e6;
        let rate = capture.rate() / conditions.decimation as f64;
        let mut readings = Readings::new(rate, source.scale, instrument);
        let mut facts = Facts::default();
        for meter in &meters {
            meter.calibrate(&mut conditions);
        }
        for meter in &mut meters {
            meter.finish(&conditions, &mut facts, &mut readings);
        }
        for meter in &meters {
            meter.revise(&conditions, &mut facts, &mut readings);
        }
        if let Some(error) = capture.resampling_error() {
            resampling::widen(&mut readings, error, &conditions, video.duration());
        }
        Measured {
            readings,
            format: conditions.format,
            rate: capture.rate(),
            inverted: source.inverted,
            is_decoded: capture.format().ends_with(".tbc"),
            clipped_marks: capture.clipped_marks(source.channel),
            facts,
        }
    }
}
