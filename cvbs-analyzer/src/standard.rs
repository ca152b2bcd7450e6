//! The nominal figures of the television standards, from SMPTE 170M and ITU-R BT.470.

mod test_signal;

use std::{fmt, ops::Range, str::FromStr};

use num_complex::Complex64;
use ov_chips::overlay::Yuv;
use ov_chips::{
    System,
    profile::{Raster, picture_rows},
};

pub use self::test_signal::TestSignal;
pub(crate) use self::test_signal::{Layout, Multiburst};
use crate::{Hertz, Seconds, Volts};

/// A composite colour television standard.
///
/// The first five are supported. The others are only recognised, so that a report can name them:
/// such a signal always fails, and their names can't be parsed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Standard {
    /// 525 lines, with black 7.5 IRE above blanking.
    NtscM,
    /// NTSC with black at blanking level.
    NtscJ,
    /// 625-line PAL B, D, G, H and I.
    Pal,
    /// PAL colour on NTSC timing.
    PalM,
    /// 625-line PAL with a 3.58 MHz subcarrier.
    PalNc,
    /// PAL colour at 4.43 MHz on 525 lines.
    Pal60,
    /// NTSC colour at 4.43 MHz on 525 lines.
    Ntsc443,
    /// NTSC colour at 3.58 MHz on 625 lines.
    Ntsc50,
    /// 625 lines with frequency-modulated colour.
    Secam,
}

/// One IRE unit: a 140th of a 1 V signal.
pub(crate) const IRE: Volts = Volts(1.0 / 140.0);

/// The timing and levels that all standards with one line count share. Times within a line
/// count from 0H, the middle of the falling sync edge.
#[derive(Debug, PartialEq)]
pub(crate) struct Scan {
    /// Lines in a frame. Line 1 starts field 1: at its first equalizing pulse in 525 lines, and
    /// at its first broad pulse in 625.
    pub(crate) lines: u16,
    pub(crate) line_frequency: Hertz,
    pub(crate) sync_width: Seconds,
    pub(crate) equalizing_width: Seconds,
    pub(crate) serration_width: Seconds,
    /// From 10 to 90 % of a sync edge.
    pub(crate) edge_time: Seconds,
    pub(crate) front_porch: Seconds,
    pub(crate) blanking_end: Seconds,
    /// How many equalizing pulses come before, broad pulses in, and equalizing pulses after
    /// vertical sync.
    pub(crate) vertical_pulses: u8,
    /// Half lines from the start of line 1 to the first broad pulse.
    pub(crate) first_broad_pulse: u16,
    /// The first and last whole picture line of field 1 and of field 2.
    pub(crate) picture_lines: [(u16, u16); 2],
    pub(crate) sync_amplitude: Volts,
    /// White above blanking.
    pub(crate) white_amplitude: Volts,
}

pub(crate) const SCAN_525: Scan = Scan {
    lines: 525,
    line_frequency: Hertz(4.5e6 / 286.0),
    sync_width: Seconds::micro(4.7),
    equalizing_width: Seconds::micro(2.3),
    serration_width: Seconds::micro(4.7),
    edge_time: Seconds::micro(0.14),
    front_porch: Seconds::micro(1.5),
    blanking_end: Seconds::micro(9.35),
    vertical_pulses: 6,
    first_broad_pulse: 6,
    picture_lines: [(22, 262), (285, 525)],
    sync_amplitude: Volts(40.0 * IRE.0),
    white_amplitude: Volts(100.0 * IRE.0),
};

pub(crate) const SCAN_625: Scan = Scan {
    lines: 625,
    line_frequency: Hertz(15_625.0),
    sync_width: Seconds::micro(4.7),
    equalizing_width: Seconds::micro(2.35),
    serration_width: Seconds::micro(4.7),
    edge_time: Seconds::micro(0.2),
    front_porch: Seconds::micro(1.55),
    blanking_end: Seconds::micro(10.4),
    vertical_pulses: 5,
    first_broad_pulse: 0,
    picture_lines: [(24, 310), (336, 622)],
    sync_amplitude: Volts(0.3),
    white_amplitude: Volts(0.7),
};

// `ov-chips` places the overlay by its own account of the active picture, which must be this one.
const _: () =
    assert!(has_picture_of(&SCAN_525, System::Ntsc) && has_picture_of(&SCAN_625, System::Pal));

const fn has_picture_of(scan: &Scan, system: System) -> bool {
    let (raster, [(first, last), _]) = (Raster::nominal(system), scan.picture_lines);
    let end = scan.line_frequency.period().0 - scan.front_porch.0;
    (raster.origin_time - scan.blanking_end.0).abs() < 1e-12
        && (raster.time_of(system.columns() as f64) - end).abs() < 1e-12
        && picture_rows(system) == 2 * (last - first + 1)
}

/// The picture rows that a 4:3 screen shows, as a decoded picture has them. It is centred on the
/// standard's active picture, whose half lines are not among the picture rows.
pub(crate) const fn screen_rows(system: System) -> Range<i32> {
    match system {
        System::Ntsc => 0..480,
        System::Pal => -1..575,
    }
}

/// What sets one standard apart from the others with its [`Scan`].
#[derive(Debug)]
pub(crate) struct Spec {
    pub(crate) name: &'static str,
    pub(crate) scan: &'static Scan,
    pub(crate) subcarrier: Hertz,
    /// Whether V changes sign from line to line, as in PAL.
    pub(crate) alternating: bool,
    pub(crate) burst_start: Seconds,
    pub(crate) burst_cycles: f64,
    /// Peak to peak.
    pub(crate) burst_amplitude: Volts,
    /// Black above blanking.
    pub(crate) setup: Volts,
}

const NTSC_M: Spec = Spec {
    name: "NTSC-M",
    scan: &SCAN_525,
    subcarrier: Hertz(315e6 / 88.0),
    alternating: false,
    burst_start: Seconds::micro(5.3),
    burst_cycles: 9.0,
    burst_amplitude: Volts(40.0 * IRE.0),
    setup: Volts(7.5 * IRE.0),
};
const NTSC_J: Spec = Spec {
    name: "NTSC-J",
    setup: Volts(0.0),
    ..NTSC_M
};
const PAL: Spec = Spec {
    name: "PAL",
    scan: &SCAN_625,
    subcarrier: Hertz(4_433_618.75),
    alternating: true,
    burst_start: Seconds::micro(5.6),
    burst_cycles: 10.0,
    burst_amplitude: Volts(0.3),
    setup: Volts(0.0),
};
const PAL_M: Spec = Spec {
    name: "PAL-M",
    subcarrier: Hertz(227.25 * SCAN_525.line_frequency.0),
    alternating: true,
    burst_amplitude: Volts(3.0 / 7.0 * SCAN_525.white_amplitude.0),
    ..NTSC_M
};
const PAL_NC: Spec = Spec {
    name: "PAL-Nc",
    subcarrier: Hertz(3_582_056.25),
    burst_cycles: 9.0,
    ..PAL
};
const PAL_60: Spec = Spec {
    name: "PAL-60",
    scan: &SCAN_525,
    ..PAL
};
const NTSC_443: Spec = Spec {
    name: "NTSC-4.43",
    subcarrier: PAL.subcarrier,
    ..NTSC_M
};
const NTSC_50: Spec = Spec {
    name: "NTSC-50",
    scan: &SCAN_625,
    ..NTSC_J
};
/// Its subcarrier here is the higher of its two rest frequencies.
const SECAM: Spec = Spec {
    name: "SECAM",
    subcarrier: Hertz(282.0 * SCAN_625.line_frequency.0),
    ..PAL
};

impl Standard {
    /// The supported standards.
    pub(crate) const ALL: [Self; 5] =
        [Self::NtscM, Self::NtscJ, Self::Pal, Self::PalM, Self::PalNc];

    pub(crate) const fn spec(self) -> &'static Spec {
        match self {
            Self::NtscM => &NTSC_M,
            Self::NtscJ => &NTSC_J,
            Self::Pal => &PAL,
            Self::PalM => &PAL_M,
            Self::PalNc => &PAL_NC,
            Self::Pal60 => &PAL_60,
            Self::Ntsc443 => &NTSC_443,
            Self::Ntsc50 => &NTSC_50,
            Self::Secam => &SECAM,
        }
    }

    pub(crate) fn is_supported(self) -> bool {
        Self::ALL.contains(&self)
    }

    pub(crate) const fn scan(self) -> &'static Scan {
        self.spec().scan
    }
}

impl Spec {
    /// Subcarrier cycles in one line.
    pub(crate) fn cycles_per_line(&self) -> f64 {
        self.subcarrier / self.scan.line_frequency
    }
}

/// The standard that an OV7949 of that system gives.
impl From<ov_chips::System> for Standard {
    fn from(system: ov_chips::System) -> Self {
        match system {
            ov_chips::System::Ntsc => Self::NtscM,
            ov_chips::System::Pal => Self::Pal,
        }
    }
}

impl fmt::Display for Standard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.spec().name)
    }
}

impl serde::Serialize for Standard {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl FromStr for Standard {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name
            .trim()
            .to_ascii_lowercase()
            .replace(['-', '_'], "")
            .as_str()
        {
            "ntsc" | "ntscm" => Ok(Self::NtscM),
            "ntscj" => Ok(Self::NtscJ),
            "pal" | "palb" | "pald" | "palg" | "palh" | "pali" => Ok(Self::Pal),
            "palm" => Ok(Self::PalM),
            "palnc" => Ok(Self::PalNc),
            _ => Err("use ntsc, ntsc-j, pal, pal-m or pal-nc"),
        }
    }
}

pub(crate) const LUMA_WEIGHTS: [f64; 3] = Yuv::LUMA_WEIGHTS;
pub(crate) const U_GAIN: f64 = Yuv::U_GAIN;
pub(crate) const V_GAIN: f64 = Yuv::V_GAIN;

/// Luma, and chroma as U + iV, of red, green and blue from 0 (black) to 1 (white).
pub(crate) fn luma_and_chroma([red, green, blue]: [f64; 3]) -> (f64, Complex64) {
    let luma = LUMA_WEIGHTS[0] * red + LUMA_WEIGHTS[1] * green + LUMA_WEIGHTS[2] * blue;
    (
        luma,
        Complex64::new(U_GAIN * (blue - luma), V_GAIN * (red - luma)),
    )
}

/// The six coloured bars, left to right, at 100 % amplitude.
pub(crate) const BARS: [(&str, [f64; 3]); 6] = [
    ("yellow", [1.0, 1.0, 0.0]),
    ("cyan", [0.0, 1.0, 1.0]),
    ("green", [0.0, 1.0, 0.0]),
    ("magenta", [1.0, 0.0, 1.0]),
    ("red", [1.0, 0.0, 0.0]),
    ("blue", [0.0, 0.0, 1.0]),
];
