//! Every measurement's name, unit and group, in the order of a report.

use serde::Serialize;

/// The unit of a measurement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Unit {
    /// A time.
    #[serde(rename = "s")]
    Seconds,
    /// A frequency.
    #[serde(rename = "Hz")]
    Hertz,
    /// A level or an amplitude.
    #[serde(rename = "V")]
    Volts,
    /// A phase.
    #[serde(rename = "deg")]
    Degrees,
    /// A ratio of amplitudes.
    #[serde(rename = "dB")]
    Decibels,
    /// A distortion.
    #[serde(rename = "%")]
    Percent,
    /// A plain ratio or a count.
    #[serde(rename = "")]
    Plain,
}

impl Unit {
    /// The symbol that JSON and CSV use. A plain number has none.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Seconds => "s",
            Self::Hertz => "Hz",
            Self::Volts => "V",
            Self::Degrees => "deg",
            Self::Decibels => "dB",
            Self::Percent => "%",
            Self::Plain => "",
        }
    }
}

/// The part of a report that a measurement belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Group {
    /// Line and field timing.
    Sync,
    /// The burst and its subcarrier.
    Burst,
    /// Amplitudes, and levels above ground.
    Levels,
    /// Noise and distortion.
    Quality,
    /// The six coloured bars.
    Bars,
    /// A second camera against the first.
    Cameras,
    /// What the standard test signals show of the path.
    TestLines,
    /// What the picture shows of a stated scene.
    Picture,
}

impl Group {
    /// Its heading in a report.
    pub fn title(self) -> &'static str {
        match self {
            Self::Sync => "Sync",
            Self::Burst => "Burst",
            Self::Levels => "Levels",
            Self::Quality => "Quality",
            Self::Bars => "Colour bars",
            Self::Cameras => "Second camera",
            Self::TestLines => "Test lines",
            Self::Picture => "Picture",
        }
    }
}

/// What a measurement is of. It decides the unit, and which of the instrument's errors apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Time,
    Frequency,
    /// A difference of two levels.
    Amplitude,
    /// A level above ground.
    Level,
    Phase,
    Decibels,
    Percent,
    Plain,
}

impl Kind {
    pub(crate) fn unit(self) -> Unit {
        match self {
            Self::Time => Unit::Seconds,
            Self::Frequency => Unit::Hertz,
            Self::Amplitude | Self::Level => Unit::Volts,
            Self::Phase => Unit::Degrees,
            Self::Decibels => Unit::Decibels,
            Self::Percent => Unit::Percent,
            Self::Plain => Unit::Plain,
        }
    }
}

macro_rules! ids {
    ($($group:ident { $($variant:ident $name:literal $kind:ident,)* })*) => {
        /// A measurement.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Id { $($($variant,)*)* }

        const TABLE: &[(Id, &str, Kind, Group)] =
            &[$($((Id::$variant, $name, Kind::$kind, Group::$group),)*)*];
    };
}

ids! {
    Sync {
        LineFrequency "line_frequency" Frequency,
        FieldFrequency "field_frequency" Frequency,
        LinesPerField "lines_per_field" Plain,
        SyncWidth "sync_width" Time,
        SyncFallTime "sync_fall_time" Time,
        SyncRiseTime "sync_rise_time" Time,
        FrontPorch "front_porch" Time,
        BlankingEnd "blanking_end" Time,
        LineBlanking "line_blanking" Time,
        EqualizingWidth "equalizing_width" Time,
        SerrationWidth "serration_width" Time,
        PulsesBefore "pre_equalizing_pulses" Plain,
        BroadPulses "broad_pulses" Plain,
        PulsesAfter "post_equalizing_pulses" Plain,
        MissingSyncs "missing_syncs" Plain,
        MissingFieldSyncs "missing_field_syncs" Plain,
        TimingJumps "line_timing_errors" Plain,
        StrayPulses "stray_pulses" Plain,
        SyncOutliers "sync_outliers" Plain,
        FieldSyncOutliers "field_sync_outliers" Plain,
    }
    Burst {
        SubcarrierFrequency "subcarrier_frequency" Frequency,
        CyclesPerLine "subcarrier_cycles_per_line" Plain,
        BurstStart "burst_start" Time,
        BurstCycles "burst_cycles" Plain,
        Breezeway "breezeway" Time,
        BurstAmplitude "burst_amplitude" Amplitude,
        BurstToSync "burst_to_sync" Plain,
        BurstSwing "burst_swing" Phase,
        SchPhase "sch_phase" Phase,
        MissingBursts "missing_bursts" Plain,
        BurstBlankingErrors "burst_blanking_errors" Plain,
        BurstOutliers "burst_outliers" Plain,
        BurstPhaseOutliers "burst_phase_outliers" Plain,
    }
    Levels {
        SyncAmplitude "sync_amplitude" Amplitude,
        Setup "setup" Amplitude,
        WhiteAmplitude "white_amplitude" Amplitude,
        PeakLuma "peak_luma" Amplitude,
        SyncTipLevel "sync_tip_level" Level,
        BlankingLevel "blanking_level" Level,
        BlackLevel "black_level" Level,
        WhiteLevel "white_level" Level,
        LevelOutliers "level_outliers" Plain,
    }
    Quality {
        LineJitter "line_jitter" Time,
        Snr "snr" Decibels,
        SnrVideoBand "snr_video_band" Decibels,
        SnrWeighted "snr_weighted" Decibels,
        Hum "hum" Amplitude,
        Interference "interference" Amplitude,
        InterferenceFrequency "interference_frequency" Frequency,
        Echo "echo" Percent,
        EchoDelay "echo_delay" Time,
        Overshoot "overshoot" Percent,
        LineTilt "line_tilt" Amplitude,
        FieldTilt "field_tilt" Amplitude,
        DifferentialGain "differential_gain" Percent,
        DifferentialPhase "differential_phase" Phase,
        LumaNonlinearity "luma_nonlinearity" Percent,
    }
    Bars {
        YellowLuma "bar_yellow_luma" Amplitude,
        YellowChroma "bar_yellow_chroma" Amplitude,
        YellowPhase "bar_yellow_phase" Phase,
        CyanLuma "bar_cyan_luma" Amplitude,
        CyanChroma "bar_cyan_chroma" Amplitude,
        CyanPhase "bar_cyan_phase" Phase,
        GreenLuma "bar_green_luma" Amplitude,
        GreenChroma "bar_green_chroma" Amplitude,
        GreenPhase "bar_green_phase" Phase,
        MagentaLuma "bar_magenta_luma" Amplitude,
        MagentaChroma "bar_magenta_chroma" Amplitude,
        MagentaPhase "bar_magenta_phase" Phase,
        RedLuma "bar_red_luma" Amplitude,
        RedChroma "bar_red_chroma" Amplitude,
        RedPhase "bar_red_phase" Phase,
        BlueLuma "bar_blue_luma" Amplitude,
        BlueChroma "bar_blue_chroma" Amplitude,
        BluePhase "bar_blue_phase" Phase,
    }
    TestLines {
        K2t "k_2t" Percent,
        PulseToBar "pulse_to_bar" Percent,
        Multiburst1 "multiburst_1" Decibels,
        Multiburst2 "multiburst_2" Decibels,
        Multiburst3 "multiburst_3" Decibels,
        Multiburst4 "multiburst_4" Decibels,
        Multiburst5 "multiburst_5" Decibels,
        Multiburst6 "multiburst_6" Decibels,
        ChromaLumaGain "chroma_luma_gain" Percent,
        ChromaLumaDelay "chroma_luma_delay" Time,
        ChromaNonlinearGain "chroma_nonlinear_gain" Percent,
        ChromaNonlinearPhase "chroma_nonlinear_phase" Phase,
        ChromaIntermodulation "chroma_intermodulation" Percent,
    }
    Cameras {
        LineOffset "line_offset" Time,
        FieldOffset "field_offset" Time,
        OffsetDrift "offset_drift" Plain,
        CamerasLocked "cameras_locked" Plain,
    }
    Picture {
        SceneFound "scene_found" Plain,
        PictureLevel "picture_level" Percent,
        Shading "shading" Percent,
        Blemishes "blemishes" Plain,
        DeadPixels "dead_pixels" Plain,
        DeadLines "dead_lines" Plain,
        DeadColumns "dead_columns" Plain,
        Mtf50 "mtf50" Plain,
        Mtf50Corners "mtf50_corners" Plain,
        CentreX "centre_x" Percent,
        CentreY "centre_y" Percent,
        Roll "roll" Phase,
    }
}

impl Id {
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|row| row.0)
    }

    /// The luma, chroma and phase of a bar, by its place in [`BARS`](crate::standard::BARS).
    pub(crate) fn of_bar(bar: usize) -> [Self; 3] {
        [0, 1, 2].map(|part| TABLE[Self::YellowLuma as usize + 3 * bar + part].0)
    }

    pub(crate) fn name(self) -> &'static str {
        TABLE[self as usize].1
    }

    pub(crate) fn kind(self) -> Kind {
        TABLE[self as usize].2
    }

    pub(crate) fn group(self) -> Group {
        TABLE[self as usize].3
    }
}
