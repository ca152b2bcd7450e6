//! The description of a signal: plain data, in which each property can be set alone.

use std::ops::Range;

use ov_chips::{System, sensor::EncoderLevel};

use super::{Eeprom, Flaw, Lines, Picture, SignalPath, TestLine};
use crate::{Hertz, Seconds, Standard, Volts};

/// Everything that decides a composite waveform. Start from [`nominal`](Self::nominal).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Signal {
    /// Decides the line numbering, the V switch and the burst blanking sequence.
    pub standard: Standard,
    /// The clock, and the timing within a line.
    pub timing: Timing,
    /// The field's length and its sync.
    pub vertical: Vertical,
    /// The four levels.
    pub levels: Levels,
    /// The subcarrier and its burst.
    pub burst: Burst,
    /// What the camera sees.
    pub picture: Picture,
    /// Faults of the sensor, which lie on the picture and under the overlay.
    pub flaws: Vec<Flaw>,
    /// The overlay, and the settings that change the picture.
    pub eeprom: Option<Eeprom>,
    /// Lines that carry [`Picture::Staircase`] instead, such as a test line in the vertical interval.
    pub staircase_lines: Vec<Lines>,
    /// Lines that carry a standard test signal instead, in the vertical interval or in the picture.
    pub test_lines: Vec<TestLine>,
    /// What the encoder does wrong to the picture.
    pub distortion: Distortion,
    /// What the cable and the oscilloscope do to the signal.
    pub path: SignalPath,
    /// Picks the noise and the jitter.
    pub seed: u64,
}

/// The clock, and the timing within a line. Widths run between half-amplitude points, and edges
/// from 10 to 90 %.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Timing {
    /// How fast the crystal runs. Every frequency of the source is multiplied by
    /// `1 + crystal_ppm / 1e6`, and every width divided by it.
    pub crystal_ppm: f64,
    /// Changing it moves neither the subcarrier nor any width, so SCH drifts.
    pub line_frequency: Hertz,
    /// The width of line sync.
    pub sync_width: Seconds,
    /// The leading edge of every sync pulse.
    pub fall_time: Seconds,
    /// The trailing edge of every sync pulse.
    pub rise_time: Seconds,
    /// How far each sync edge runs past its final level, against the sync amplitude.
    pub overshoot_percent: f64,
    /// From the end of the picture to 0H.
    pub front_porch: Seconds,
    /// From 0H to the start of the picture.
    pub blanking_end: Seconds,
    /// The edges at both ends of the picture.
    pub blanking_edge: Seconds,
    /// The rms of an independent Gaussian shift of each line. The subcarrier does not shift.
    pub jitter: Seconds,
    /// The peak of a sinusoidal delay of the whole signal, subcarrier included.
    pub wander: Seconds,
    /// The frequency of the wander.
    pub wander_frequency: Hertz,
    /// Lines whose sync pulses are missing.
    pub lost_syncs: Vec<Lines>,
}

/// The field's length and its sync.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Vertical {
    /// A multiple of a half. A whole number is progressive: 262 for 240p, 312 for 288p.
    pub lines_per_field: f64,
    /// Equalizing pulses before the broad pulses.
    pub pulses_before: u8,
    /// Broad pulses.
    pub broad_pulses: u8,
    /// Equalizing pulses after the broad pulses.
    pub pulses_after: u8,
    /// The width of an equalizing pulse.
    pub equalizing_width: Seconds,
    /// The gap that follows a broad pulse.
    pub serration_width: Seconds,
}

/// The four levels, above ground.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Levels {
    /// The bottom of sync.
    pub sync_tip: Volts,
    /// The porches.
    pub blanking: Volts,
    /// Black in the picture.
    pub black: Volts,
    /// White in the picture. Picture chroma scales with white minus black.
    pub white: Volts,
}

/// The subcarrier and its burst.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Burst {
    /// Added to the standard's subcarrier frequency. Lines don't follow, so SCH drifts.
    pub subcarrier_offset: Hertz,
    /// From 0H to the half-amplitude point of the envelope.
    pub start: Seconds,
    /// Cycles between the envelope's half-amplitude points.
    pub cycles: f64,
    /// Peak to peak. Zero is no burst.
    pub amplitude: Volts,
    /// The angle between the bursts of successive PAL lines, which lie either side of 180°.
    pub swing_degrees: f64,
    /// How far the subcarrier leads sync at the start of the colour sequence.
    pub sch_degrees: f64,
    /// Lines that have no burst, whatever the blanking sequence says.
    pub lost: Vec<Lines>,
    /// Lines that have a burst, whatever the blanking sequence says.
    pub extra: Vec<Lines>,
    /// Lines whose burst is turned. Their chroma is not.
    pub turned: Vec<Lines>,
    /// How far those bursts lead.
    pub turn_degrees: f64,
    /// Inverts the burst on 2 lines in every 17, as copy protection does.
    pub colour_stripe: bool,
}

/// What the encoder does wrong to the picture. None of it touches the burst.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Distortion {
    /// Multiplies chroma.
    pub chroma_gain: f64,
    /// Turns every hue from +U towards +V, before the PAL switch.
    pub chroma_phase_degrees: f64,
    /// How much of its amplitude at black chroma has lost at white.
    pub differential_gain_percent: f64,
    /// How far the subcarrier at white leads that at black, after the PAL switch.
    pub differential_phase_degrees: f64,
    /// The staircase's largest step less its smallest, over its largest. Black and white stay.
    pub luma_nonlinearity_percent: f64,
    /// How far the picture rises from its left edge to its right. Its middle and the porches stay.
    pub line_tilt: Volts,
    /// How far the whole signal, sync and porches too, rises from the top of the picture to the
    /// bottom. It falls back during field blanking.
    pub field_tilt: Volts,
}

impl Signal {
    /// A faultless signal of 75 % colour bars. NTSC-M and PAL have the OV7949's levels; the
    /// standards that it doesn't make have their own.
    pub fn nominal(standard: Standard) -> Self {
        Self {
            standard,
            timing: Timing::nominal(standard),
            vertical: Vertical::nominal(standard),
            levels: match standard {
                Standard::NtscM | Standard::Pal => Levels::ov7949(standard),
                _ => Levels::standard(standard),
            },
            burst: Burst::nominal(standard),
            picture: Picture::Bars75,
            flaws: Vec::new(),
            eeprom: None,
            staircase_lines: Vec::new(),
            test_lines: Vec::new(),
            distortion: Distortion::NONE,
            path: SignalPath::default(),
            seed: 0,
        }
    }

    /// A faultless OV7949 that has read `eeprom`, in the system that the image was made for.
    pub fn with_eeprom(eeprom: Eeprom) -> Self {
        let standard = eeprom.image().system().into();
        Self {
            eeprom: Some(eeprom),
            ..Self::nominal(standard)
        }
    }

    /// The OV7949 system with the standard's line count, whose pixel array the picture has.
    pub fn system(&self) -> System {
        if self.standard.scan().lines == 525 {
            System::Ntsc
        } else {
            System::Pal
        }
    }

    /// Seconds from 0H to the two ends of the picture.
    pub(super) fn active_line(&self) -> Range<f64> {
        let timing = &self.timing;
        timing.blanking_end.0..(timing.line_frequency.period() - timing.front_porch).0
    }

    /// The length of two fields.
    pub fn frame_period(&self) -> Seconds {
        self.timing.line_frequency.period() * (2.0 * self.vertical.lines_per_field)
            / self.timing.speed()
    }

    /// The subcarrier frequency, by the source's own crystal.
    pub(super) fn subcarrier(&self) -> Hertz {
        self.standard.spec().subcarrier + self.burst.subcarrier_offset
    }
}

impl Timing {
    fn nominal(standard: Standard) -> Self {
        let scan = standard.scan();
        Self {
            crystal_ppm: 0.0,
            line_frequency: scan.line_frequency,
            sync_width: scan.sync_width,
            fall_time: scan.edge_time,
            rise_time: scan.edge_time,
            overshoot_percent: 0.0,
            front_porch: scan.front_porch,
            blanking_end: scan.blanking_end,
            // SMPTE 170M gives 140 ns, and BT.470 gives 300 ns for 625 lines.
            blanking_edge: Seconds::micro(if scan.lines == 525 { 0.14 } else { 0.3 }),
            jitter: Seconds(0.0),
            wander: Seconds(0.0),
            wander_frequency: Hertz(5.0),
            lost_syncs: Vec::new(),
        }
    }

    /// The source's seconds in one true second.
    pub(super) fn speed(&self) -> f64 {
        1.0 + self.crystal_ppm / 1e6
    }
}

impl Vertical {
    fn nominal(standard: Standard) -> Self {
        let scan = standard.scan();
        Self {
            lines_per_field: f64::from(scan.lines) / 2.0,
            pulses_before: scan.vertical_pulses,
            broad_pulses: scan.vertical_pulses,
            pulses_after: scan.vertical_pulses,
            equalizing_width: scan.equalizing_width,
            serration_width: scan.serration_width,
        }
    }

    /// Drops the half line from each field, as a games console does.
    pub fn make_progressive(&mut self) {
        self.lines_per_field = self.lines_per_field.floor();
    }
}

impl Levels {
    /// The standard's own levels, with blanking at 0 V.
    pub fn standard(standard: Standard) -> Self {
        Self {
            sync_tip: -standard.scan().sync_amplitude,
            blanking: Volts(0.0),
            black: standard.spec().setup,
            white: standard.scan().white_amplitude,
        }
    }

    /// The levels of the OV7949's encoder registers at reset. The datasheet doesn't say whether
    /// PAL parts add the pedestal, so black is at blanking where the standard has no setup.
    pub fn ov7949(standard: Standard) -> Self {
        let volts = |level: EncoderLevel| Volts(level.default_volts());
        let has_setup = standard.spec().setup > Volts(0.0);
        Self {
            sync_tip: volts(EncoderLevel::SyncTip),
            blanking: volts(EncoderLevel::Blanking),
            black: volts(if has_setup {
                EncoderLevel::Black
            } else {
                EncoderLevel::Blanking
            }),
            white: volts(EncoderLevel::White),
        }
    }
}

impl Burst {
    fn nominal(standard: Standard) -> Self {
        let spec = standard.spec();
        Self {
            subcarrier_offset: Hertz(0.0),
            start: spec.burst_start,
            cycles: spec.burst_cycles,
            amplitude: spec.burst_amplitude,
            swing_degrees: if spec.alternating { 90.0 } else { 0.0 },
            sch_degrees: 0.0,
            lost: Vec::new(),
            extra: Vec::new(),
            turned: Vec::new(),
            turn_degrees: 90.0,
            colour_stripe: false,
        }
    }
}

impl Distortion {
    const NONE: Self = Self {
        chroma_gain: 1.0,
        chroma_phase_degrees: 0.0,
        differential_gain_percent: 0.0,
        differential_phase_degrees: 0.0,
        luma_nonlinearity_percent: 0.0,
        line_tilt: Volts(0.0),
        field_tilt: Volts(0.0),
    };
}
