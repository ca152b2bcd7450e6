//! The interface of a measurement, and what measurements tell each other.

use super::{
    Conditions, EdgeErrors, Estimate, Extent, GeneratedBars, Readings, SyncShape, TestWaveforms,
};
use crate::lines::Batch;

/// Takes one or more related measurements, in memory that doesn't grow with the capture.
///
/// After the last batch, every meter is asked to `calibrate`, then to `finish`, then to `revise`.
pub(super) trait Meter: Send {
    fn new(conditions: &Conditions) -> Self
    where
        Self: Sized;

    /// Adds some lines to its running statistics.
    fn add(&mut self, batch: &Batch, conditions: &Conditions);

    /// Corrects the conditions, which at first come from the opening lines alone.
    fn calibrate(&self, _: &mut Conditions) {}

    /// Puts its readings. `facts` holds what the meters before it have found.
    fn finish(&mut self, conditions: &Conditions, facts: &mut Facts, readings: &mut Readings);

    /// Widens or withholds the readings of other meters that a fault it found has spoilt.
    fn revise(&self, _: &Conditions, _: &mut Facts, _: &mut Readings) {}
}

/// What the meters found besides their readings, in samples and the capture's unit of level.
#[derive(Debug, Default)]
pub(crate) struct Facts {
    pub(crate) extent: Extent,
    pub(crate) ac_coupled: bool,
    pub(crate) has_no_burst: bool,
    /// The rms by which the line period drifts, as a share of itself.
    pub(crate) wander: f64,
    /// Whether all fields have one whole number of lines.
    pub(crate) is_progressive: bool,
    /// Black above blanking as a share of nominal white, where the picture shows it.
    pub(crate) setup: Option<f64>,
    pub(crate) bars: Option<GeneratedBars>,
    /// The skin-effect loss at the subcarrier, in dB, if the sync pulses show any.
    pub(crate) cable_loss: Option<f64>,
    /// The largest step of blanking level, as a share of nominal white.
    pub(crate) level_step: Option<f64>,
    /// Whether short groups of bursts are turned at regular distances.
    pub(crate) has_colour_stripe: bool,
    /// Whether lines of field blanking carry rows of false sync pulses.
    pub(crate) has_pseudo_syncs: bool,
    /// How much of any step in the signal comes late, by an echo or a cable's slow tail.
    pub(crate) smear: f64,
    pub(crate) test_waveforms: TestWaveforms,
    /// The part of that which an echo makes.
    pub(super) echo: f64,
    pub(super) edge: EdgeErrors,
    pub(super) sync: SyncShape,
    /// Blanking level, with hum, tilt and stepped lines left out.
    pub(super) blanking: Option<Estimate>,
    /// The size of the interfering tone from peak to peak, or 0 if none stands out.
    pub(super) tone: f64,
    /// The rms of all that rides on the sync tips.
    pub(super) tip_ripple: f64,
    /// The burst's amplitude from peak to peak.
    pub(super) burst: Option<Estimate>,
    /// The white bar of a test line above blanking, and where it is.
    pub(super) test_bar: Option<(Estimate, String)>,
    /// Whether the picture is a test pattern, which has no black border.
    pub(super) is_pattern: bool,
}

impl Facts {
    pub(super) fn blanking(&self) -> f64 {
        self.blanking.map_or(0.0, |level| level.value)
    }

    /// The level above blanking at which the capture clips.
    pub(super) fn ceiling(&self, conditions: &Conditions) -> f64 {
        self.extent.top.map_or(f64::MAX, |clip| {
            clip.level - self.blanking() - 2.0 * conditions.noise() - 0.1 * conditions.ire()
        })
    }
}
