//! What a signal is, when it does not lock as NTSC or PAL at the sample rate given.
//!
//! Its line period is found in samples, which needs no rate. The signal is then locked again, at
//! the rate that would make those lines standard. A field length or a burst that fits a standard
//! proves that the given rate is wrong. Without that proof, the line rate may be an HD camera's.

use std::ops::Range;

use super::{Chain, Format, Line, NoVideoCause};
use crate::{
    Hertz, Seconds, Standard,
    capture::line_rate::{self, LinePeriod, likely_rate},
    dsp::{self, kernels},
    sync::{Chunk, LINE_PERIODS, Lock, USUAL_LINE},
    units::Samples,
};

/// The samples that a survey wants: two fields at 50 MS/s.
pub(super) const SURVEY_SAMPLES: usize = 1 << 21;

/// Analog HD formats, and their lines a second: lines in a frame times frames a second.
const ANALOG_HD: [(&str, f64); 8] = [
    ("720p25", 750.0 * 25.0),
    ("720p30", 750.0 * 30.0),
    ("720p50 or 1440p25", 750.0 * 50.0),
    ("720p60 or 1440p30", 750.0 * 60.0),
    ("1080p25", 1125.0 * 25.0),
    ("1080p30", 1125.0 * 30.0),
    ("1080p50", 1125.0 * 50.0),
    ("1080p60", 1125.0 * 60.0),
];
/// As a share. It covers the formats at 29.97 and 59.94 frames a second, which are 0.1 % slower.
const SAME_LINE_RATE: f64 = 0.003;

/// Why `samples` are not NTSC or PAL at `rate`, if they show a reason. Each is the mean of `factor`
/// of the capture's samples.
pub(super) fn survey(samples: &[f32], rate: Hertz, factor: usize) -> Option<NoVideoCause> {
    let samples = &samples[..samples.len().min(SURVEY_SAMPLES)];
    let lines = match line_rate::line_period(samples) {
        Some(lines) if lines.has_sync => lines,
        other => without_colour(samples, rate).next().or(other)?,
    };
    let microseconds = lines.period / (Seconds::micro(1.0) * rate);
    if !lines.has_sync {
        let is_standard = (microseconds / USUAL_LINE - 1.0).abs() < 0.02;
        let each_line = samples.chunks_exact(Samples(lines.period).count());
        return (is_standard && has_wide_bottom(each_line, 1.0))
            .then_some(NoVideoCause::SyncCutOff);
    }
    let format = format_at(samples, Hertz(lines.period / Seconds::micro(USUAL_LINE).0));
    let period = format
        .as_ref()
        .map_or(lines.period, |format| format.period.0);
    let line_frequency = rate / period;
    let proven = format.as_ref().filter(|format| format.is_proven);
    if proven.is_none() {
        let periods = without_colour(samples, rate).map(|lines| lines.period);
        let found = periods
            .chain([period])
            .find_map(|period| analog_hd(rate / period));
        if found.is_some() {
            return found;
        }
    }
    let standards = proven.map_or(vec![Standard::NtscM, Standard::Pal], |format| {
        vec![format.detected]
    });
    let fitting = |standard| (standard, likely_rate(period * factor as f64, standard));
    // Lines that can be locked to are measured, and the report says what is wrong with them.
    (format.is_some() && !LINE_PERIODS.contains(&microseconds)).then(|| NoVideoCause::WrongRate {
        line_frequency,
        likely: standards.into_iter().map(fitting).collect(),
    })
}

fn analog_hd(line_frequency: Hertz) -> Option<NoVideoCause> {
    let fits = |(_, lines): &(&str, f64)| (line_frequency.0 / lines - 1.0).abs() < SAME_LINE_RATE;
    let (format, _) = ANALOG_HD.into_iter().find(fits)?;
    Some(NoVideoCause::AnalogHd {
        line_frequency,
        format,
    })
}

/// The lines with sync that show when the signal is smoothed over 1 µs, and over half of that. The
/// subcarrier of analog HD may alias to any frequency, and then hides or bends the line period.
fn without_colour(samples: &[f32], rate: Hertz) -> impl Iterator<Item = LinePeriod> {
    [1.0, 0.5].into_iter().filter_map(move |microseconds| {
        let len = Samples(Seconds::micro(microseconds) * rate).count().max(1);
        let smooth = samples
            .windows(len)
            .take(1 << 16)
            .map(|run| run.iter().sum());
        line_rate::line_period(&smooth.collect::<Vec<f32>>()).filter(|lines| lines.has_sync)
    })
}

/// Whether `lines` were locked to a feature of a picture whose sync is cut off, such as a bright
/// stripe taken upside down. Such lines have no field sync, and are irregular or unlike the
/// standards'. What proves it is that the signal's lowest level lasts as long as line blanking.
/// A burst that stands on that level proves it alone.
pub(super) fn is_false_lock(
    chunk: &Chunk,
    lines: &[Line],
    format: &Format,
    inverted: bool,
) -> bool {
    let micro = format.clock.micro(1.0);
    let count = |has: fn(&Line) -> bool| lines.iter().filter(|line| has(line)).count();
    let syncs = lines.iter().filter_map(Line::line_sync);
    let width_error = dsp::median(syncs.map(|sync| (sync.width() / micro - 4.7).abs()));
    let is_suspect = match count(|line| line.field_sync.is_some()) {
        0 if !format.is_proven && width_error > Some(0.4) => true,
        0 => count(|line| line.lost || line.strays > 0) > lines.len() / 32,
        _ => count(|line| line.strays > 0) > lines.len() / 4,
    };
    let with_sync = lines.iter().filter(|line| line.line_sync().is_some());
    let samples = with_sync.filter_map(|line| chunk.window(line.start, format.period.count()));
    let sign = if inverted { -1.0 } else { 1.0 };
    let most_have_bare_bursts = || {
        let first = || samples.clone().take(32);
        2 * first().filter(|line| has_bare_burst(line, sign)).count() > first().count()
    };
    (format.colour_lock().is_none() && !format.is_proven && most_have_bare_bursts())
        || (is_suspect && has_wide_bottom(samples, sign))
}

/// Whether a line, times `sign`, has line blanking at its lowest level: 6 µs of nothing where sync
/// should be, the top of a burst, and the back porch.
fn has_bare_burst(line: &[f32], sign: f32) -> bool {
    const CELLS: usize = 128;
    let edge = |cell: usize| cell * line.len() / CELLS;
    let cell = |cell: usize| kernels::mean_and_variance(&line[edge(cell)..edge(cell + 1)]);
    let cells: Vec<(f64, f64)> = (0..CELLS)
        .map(cell)
        .map(|(mean, variance)| (f64::from(sign) * mean, variance.sqrt()))
        .collect();
    let (bottom, top) = dsp::extremes(cells.iter().map(|cell| cell.0));
    let share = |of: f64| of / (top - bottom);
    let is_blank = |(level, ripple): (f64, f64)| share(level - bottom).max(share(ripple)) < 0.025;
    let is_burst =
        |(level, ripple): (f64, f64)| share(level - bottom) < 0.25 && share(ripple) > 0.025;
    (0..CELLS).any(|start| {
        let after = |range: Range<usize>| range.map(|cell| cells[(start + cell) % CELLS]);
        after(0..12).all(is_blank) && after(13..16).all(is_burst) && after(17..21).any(is_blank)
    })
}

/// Whether the typical one of `lines`, times `sign`, stays at its lowest level for longer than sync
/// does. Sync takes 7 % of a line, and line blanking without the burst 13 %.
fn has_wide_bottom<'a>(lines: impl Iterator<Item = &'a [f32]>, sign: f32) -> bool {
    let height = |line: &[f32]| {
        let means = kernels::run_means(line, (line.len() / 64).max(1), sign);
        let mut means: Vec<f64> = means.into_iter().map(f64::from).collect();
        let [bottom, low, top] = [0.02, 0.11, 0.98].map(|share| dsp::quantile(&mut means, share));
        Some((low? - bottom?) / (top? - bottom?))
    };
    dsp::median(lines.filter_map(height)).is_some_and(|height| height < 0.1)
}

fn format_at(samples: &[f32], rate: Hertz) -> Option<Format> {
    let lock = Lock::find(samples, rate)?;
    let sign = if lock.inverted { -1.0 } else { 1.0 };
    let chunk = Chunk {
        samples: samples.iter().map(|sample| sign * sample).collect(),
        owned: Samples(0.0)..Samples(samples.len() as f64),
        opens: true,
        closes: true,
        ..Chunk::default()
    };
    let (_, format, lines) = Chain::start(&chunk, rate, lock, None);
    (!lines.is_empty()).then_some(format)
}
