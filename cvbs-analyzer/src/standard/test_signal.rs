//! The layouts of the test signals, from ITU-R J.63. The FCC multiburst's times are unconfirmed.
//!
//! Times are microseconds after 0H, to half-amplitude points or to the peaks of pulses. Levels are
//! shares of white above blanking. Chroma and packets are given from peak to peak.

use std::{fmt, str::FromStr};

use super::{SCAN_525, SCAN_625, Scan};

/// A signal that a source puts on a line, so that the path after it can be measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum TestSignal {
    /// 525 lines: a bar, a 2T pulse, a modulated 12.5T pulse and a modulated staircase.
    Ntc7Composite,
    /// 525 lines: a white flag, a multiburst and three levels of chroma.
    Ntc7Combination,
    /// 525 lines: a white flag and a multiburst.
    FccMultiburst,
    /// 625 lines: a bar, a 2T pulse, a modulated 20T pulse and a plain staircase.
    Itu17,
    /// 625 lines: a reference step and a multiburst.
    Itu18,
    /// 625 lines: a bar, a 2T pulse and a modulated staircase.
    Itu330,
    /// 625 lines: three levels of chroma, and a long packet of it.
    Itu331,
}

/// What a test signal is made of.
#[derive(Debug)]
pub(crate) struct Layout {
    pub(crate) scan: &'static Scan,
    /// The word for it in a flag.
    key: &'static str,
    name: &'static str,
    /// Each edge of the luma, and the level after it. The first two enclose the bar or the flag.
    pub(crate) luma: &'static [(f64, f64)],
    /// Each edge of the chroma's envelope, and the amplitude after it.
    pub(crate) chroma: &'static [(f64, f64)],
    /// The chroma's phase from +U.
    pub(crate) chroma_degrees: f64,
    /// Whether the first three amplitudes of the chroma are those that show its non-linearity.
    pub(crate) has_chroma_levels: bool,
    /// The time of the 2T pulse.
    pub(crate) pulse: Option<f64>,
    /// The time and the half-amplitude width of the modulated pulse.
    pub(crate) modulated_pulse: Option<(f64, f64)>,
    pub(crate) multiburst: Option<Multiburst>,
}

/// Six packets of sine waves. Each may end at any time before the next one starts.
#[derive(Debug)]
pub(crate) struct Multiburst {
    pub(crate) amplitude: f64,
    pub(crate) megahertz: [f64; 6],
    /// The start of each packet, and the latest end of the last.
    pub(crate) starts: [f64; 7],
}

const NTC7_COMPOSITE: Layout = Layout {
    scan: &SCAN_525,
    key: "ntc7-composite",
    name: "NTC-7 composite",
    luma: &[
        (11.92, 1.0),
        (29.79, 0.0),
        (45.68, 0.18),
        (48.66, 0.36),
        (51.64, 0.54),
        (54.62, 0.72),
        (57.6, 0.9),
        (61.57, 0.0),
    ],
    chroma: &[(41.71, 0.4), (60.58, 0.0)],
    chroma_degrees: 180.0,
    has_chroma_levels: false,
    pulse: Some(33.76),
    modulated_pulse: Some((37.24, 1.5625)),
    multiburst: None,
};

const NTC7_COMBINATION: Layout = Layout {
    scan: &SCAN_525,
    key: "ntc7-combination",
    name: "NTC-7 combination",
    luma: &[(11.92, 1.0), (15.89, 0.5), (61.57, 0.0)],
    chroma: &[(45.68, 0.2), (49.65, 0.4), (53.62, 0.8), (59.58, 0.0)],
    chroma_degrees: 90.0,
    has_chroma_levels: true,
    pulse: None,
    modulated_pulse: None,
    multiburst: Some(Multiburst {
        amplitude: 0.5,
        megahertz: [0.5, 1.0, 2.0, 3.0, 3.58, 4.2],
        starts: [17.87, 23.83, 27.81, 31.78, 35.75, 39.72, 45.0],
    }),
};

const FCC_MULTIBURST: Layout = Layout {
    key: "fcc-multiburst",
    name: "FCC multiburst",
    luma: &[(9.2, 1.0), (15.7, 0.4), (62.0, 0.0)],
    chroma: &[],
    has_chroma_levels: false,
    multiburst: Some(Multiburst {
        amplitude: 0.6,
        megahertz: [0.5, 1.25, 2.0, 3.0, 3.58, 4.1],
        starts: [18.2, 28.2, 35.2, 41.2, 47.2, 53.2, 60.5],
    }),
    ..NTC7_COMBINATION
};

const ITU_17: Layout = Layout {
    scan: &SCAN_625,
    key: "itu-17",
    name: "ITU line 17",
    luma: &[
        (12.0, 1.0),
        (22.0, 0.0),
        (40.0, 0.2),
        (44.0, 0.4),
        (48.0, 0.6),
        (52.0, 0.8),
        (56.0, 1.0),
        (62.0, 0.0),
    ],
    chroma: &[],
    chroma_degrees: 60.0,
    has_chroma_levels: false,
    pulse: Some(26.0),
    modulated_pulse: Some((32.0, 2.0)),
    multiburst: None,
};

const ITU_18: Layout = Layout {
    key: "itu-18",
    name: "ITU line 18",
    luma: &[(12.0, 0.8), (16.0, 0.2), (20.0, 0.5), (62.0, 0.0)],
    pulse: None,
    modulated_pulse: None,
    multiburst: Some(Multiburst {
        amplitude: 0.6,
        megahertz: [0.5, 1.0, 2.0, 4.0, 4.8, 5.8],
        starts: [24.0, 30.0, 36.0, 42.0, 48.0, 54.0, 60.0],
    }),
    ..ITU_17
};

const ITU_330: Layout = Layout {
    key: "itu-330",
    name: "ITU line 330",
    chroma: &[(30.0, 0.4), (60.0, 0.0)],
    modulated_pulse: None,
    ..ITU_17
};

/// A source may send the first three amplitudes as one, at the largest.
const ITU_331: Layout = Layout {
    key: "itu-331",
    name: "ITU line 331",
    luma: &[(12.0, 0.5), (62.0, 0.0)],
    chroma: &[
        (14.0, 0.2),
        (18.0, 0.6),
        (22.0, 1.0),
        (28.0, 0.0),
        (34.0, 0.6),
        (60.0, 0.0),
    ],
    has_chroma_levels: true,
    multiburst: None,
    ..ITU_18
};

impl Layout {
    /// T, half a period of the highest video frequency. The 2T pulse is twice as wide.
    pub(crate) fn t(&self) -> f64 {
        if self.scan.lines == 525 { 0.125 } else { 0.1 }
    }

    /// From 10 to 90 % of an edge of the chroma's envelope.
    pub(crate) fn chroma_edge(&self) -> f64 {
        if self.scan.lines == 525 { 0.4 } else { 1.0 }
    }
}

impl TestSignal {
    pub(crate) const ALL: [Self; 7] = [
        Self::Ntc7Composite,
        Self::Ntc7Combination,
        Self::FccMultiburst,
        Self::Itu17,
        Self::Itu18,
        Self::Itu330,
        Self::Itu331,
    ];

    pub(crate) fn layout(self) -> &'static Layout {
        match self {
            Self::Ntc7Composite => &NTC7_COMPOSITE,
            Self::Ntc7Combination => &NTC7_COMBINATION,
            Self::FccMultiburst => &FCC_MULTIBURST,
            Self::Itu17 => &ITU_17,
            Self::Itu18 => &ITU_18,
            Self::Itu330 => &ITU_330,
            Self::Itu331 => &ITU_331,
        }
    }
}

impl fmt::Display for TestSignal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.layout().name)
    }
}

impl FromStr for TestSignal {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let plain = |name: &str| name.to_ascii_lowercase().replace(['-', '_', ' '], "");
        Self::ALL
            .into_iter()
            .find(|signal| plain(signal.layout().key) == plain(name))
            .ok_or("use ntc7-composite, ntc7-combination, fcc-multiburst, itu-17, itu-18, itu-330 or itu-331")
    }
}
