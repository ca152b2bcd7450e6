//! The range of each setting: far wider than any limit, but still a signal that can be drawn.

use super::{Picture, Signal, SignalPath, SynthError, flaw::Effect};
use crate::{Hertz, Seconds, Standard, Volts};

type Checked = Result<(), SynthError>;

/// Beyond this, an `f64` no longer holds a time to a few picoseconds.
pub(super) const LATEST: f64 = 10_000.0;
const MOST_VOLTS: f64 = 1000.0;

fn within(setting: &'static str, value: f64, low: f64, high: f64, unit: &str) -> Checked {
    if (low..=high).contains(&value) {
        return Ok(());
    }
    let [value, low, high] = [value, low, high].map(|number| written(number, unit));
    Err(SynthError::OutOfRange {
        setting,
        value,
        low,
        high,
    })
}

/// A number as it would be typed, with an SI prefix where it has a unit.
fn written(number: f64, unit: &str) -> String {
    if unit.is_empty() {
        return format!("{:?}", number as f32).trim_end_matches(".0").into();
    }
    let text = ov_io::number::si(number, 7, unit);
    text.replace(' ', "").replace('µ', "u")
}

pub(super) fn seconds(setting: &'static str, value: Seconds, low: f64, high: f64) -> Checked {
    within(setting, value.0, low, high, "s")
}

fn hertz(setting: &'static str, value: Hertz, low: f64, high: f64) -> Checked {
    within(setting, value.0, low, high, "Hz")
}

pub(super) fn volts_above(setting: &'static str, value: Volts, low: f64) -> Checked {
    within(setting, value.0, low, MOST_VOLTS, "V")
}

pub(super) fn volts(setting: &'static str, value: Volts) -> Checked {
    volts_above(setting, value, -MOST_VOLTS)
}

fn number(setting: &'static str, value: impl Into<f64>, low: f64, high: f64) -> Checked {
    within(setting, value.into(), low, high, "")
}

pub(super) fn sampling(rate: Hertz, start: Seconds) -> Checked {
    within("sample rate", rate.0, 1e5, 1e11, "S/s")?;
    seconds("start time", start, -LATEST, LATEST)
}

pub(super) fn signal(signal: &Signal) -> Checked {
    if signal.standard == Standard::Secam {
        let reason = "SECAM can't be generated. Choose NTSC or PAL";
        return Err(SynthError::Impossible(reason.into()));
    }
    [
        timing,
        vertical,
        chosen_lines,
        levels,
        burst,
        picture,
        optics,
        flaws,
        overlay,
    ]
    .iter()
    .try_for_each(|check| check(signal))?;
    path(&signal.path)
}

fn timing(Signal { timing, .. }: &Signal) -> Checked {
    number("crystal error in ppm", timing.crystal_ppm, -3e5, 3e5)?;
    hertz("line frequency", timing.line_frequency, 12e3, 20e3)?;
    seconds("sync width", timing.sync_width, 0.0, 20e-6)?;
    seconds("fall time", timing.fall_time, 0.0, 2e-6)?;
    seconds("rise time", timing.rise_time, 0.0, 2e-6)?;
    number("overshoot in percent", timing.overshoot_percent, 0.0, 100.0)?;
    seconds("front porch", timing.front_porch, 0.0, 8e-6)?;
    seconds("blanking end", timing.blanking_end, 0.0, 16e-6)?;
    seconds("blanking edge", timing.blanking_edge, 0.0, 2e-6)?;
    seconds("jitter", timing.jitter, 0.0, 1e-6)?;
    hertz("wander frequency", timing.wander_frequency, 0.0, 1e3)?;
    // The clock's speed then changes by an eighth at most, so lines stay in order.
    seconds(
        "wander",
        timing.wander,
        0.0,
        0.02 / timing.wander_frequency.0.max(1.0),
    )
}

fn vertical(Signal { vertical, .. }: &Signal) -> Checked {
    number(
        "number of lines per field",
        vertical.lines_per_field,
        100.0,
        1000.0,
    )?;
    if (2.0 * vertical.lines_per_field).fract() != 0.0 {
        return Err(SynthError::Impossible(format!(
            "a field can't have {} lines; give a multiple of 0.5",
            vertical.lines_per_field
        )));
    }
    number(
        "number of pulses before vertical sync",
        vertical.pulses_before,
        0.0,
        18.0,
    )?;
    number("number of broad pulses", vertical.broad_pulses, 0.0, 18.0)?;
    number(
        "number of pulses after vertical sync",
        vertical.pulses_after,
        0.0,
        18.0,
    )?;
    seconds("equalizing width", vertical.equalizing_width, 0.0, 20e-6)?;
    seconds("serration width", vertical.serration_width, 0.0, 20e-6)
}

fn chosen_lines(signal: &Signal) -> Checked {
    let Signal {
        timing,
        burst,
        staircase_lines,
        ..
    } = signal;
    let frame = 2.0 * signal.vertical.lines_per_field;
    for lines in [
        &timing.lost_syncs,
        &burst.lost,
        &burst.extra,
        &burst.turned,
        staircase_lines,
    ]
    .into_iter()
    .flatten()
    .chain(signal.test_lines.iter().map(|test| &test.lines))
    {
        number("line number", lines.first, 1.0, frame)?;
        number("last line", lines.last, lines.first.into(), frame)?;
    }
    for test in &signal.test_lines {
        let (needed, given) = (
            test.signal.layout().scan.lines,
            signal.standard.scan().lines,
        );
        if needed != given {
            return Err(SynthError::Impossible(format!(
                "the {} signal is for {needed} lines, and {} has {given}; choose another signal or standard",
                test.signal, signal.standard
            )));
        }
    }
    Ok(())
}

fn levels(Signal { levels, .. }: &Signal) -> Checked {
    volts("sync tip level", levels.sync_tip)?;
    volts("blanking level", levels.blanking)?;
    volts("black level", levels.black)?;
    volts_above("white level", levels.white, levels.black.0 + 1e-3)
}

fn burst(signal: &Signal) -> Checked {
    let burst = &signal.burst;
    hertz("subcarrier offset", burst.subcarrier_offset, -2e6, 2e6)?;
    seconds("burst start", burst.start, 0.0, 20e-6)?;
    number("number of burst cycles", burst.cycles, 0.0, 40.0)?;
    volts_above("burst amplitude", burst.amplitude, 0.0)?;
    if !signal.standard.spec().alternating && burst.swing_degrees != 0.0 {
        return Err(SynthError::Impossible(format!(
            "the burst of {} doesn't swing; choose a PAL standard",
            signal.standard
        )));
    }
    number("burst swing in degrees", burst.swing_degrees, 0.0, 180.0)?;
    number(
        "turn of the burst in degrees",
        burst.turn_degrees,
        -360.0,
        360.0,
    )?;
    number("SCH phase in degrees", burst.sch_degrees, -360.0, 360.0)
}

fn optics(Signal { picture, .. }: &Signal) -> Checked {
    if let Picture::Card(card) = picture {
        number("card's level in percent", card.level * 100.0, 0.0, 150.0)?;
        number("shading in percent", card.shading * 100.0, 0.0, 100.0)?;
    }
    let Picture::Chart(view) = picture else {
        return Ok(());
    };
    for offset in [view.centre_x, view.centre_y] {
        number("chart's offset in percent", offset, -50.0, 50.0)?;
    }
    number("roll in degrees", view.roll_degrees, -360.0, 360.0)?;
    number("chart's size in percent", view.size * 100.0, 10.0, 1000.0)?;
    (view.lens_mtf50).map_or(Ok(()), |lines| {
        number("lens's MTF50 in TV lines", lines, 20.0, 1e4)
    })?;
    (view.fisheye_degrees).map_or(Ok(()), |angle| {
        number("fisheye's angle in degrees", angle, 1.0, 170.0)
    })
}

fn flaws(signal: &Signal) -> Checked {
    let last =
        [signal.system().columns(), signal.system().rows()].map(|count| f64::from(count - 1));
    signal.flaws.iter().try_for_each(|flaw| {
        number(
            "sensor fault's column",
            flaw.column.unwrap_or(0),
            0.0,
            last[0],
        )?;
        number("sensor fault's row", flaw.row.unwrap_or(0), 0.0, last[1])?;
        match flaw.effect {
            Effect::Stuck { level } => {
                number("stuck level in percent", level * 100.0, -50.0, 150.0)
            }
            Effect::Shadow { radius, depth } => {
                number("blemish's radius in pixels", radius, 0.5, 1000.0)?;
                number("blemish's depth in percent", depth * 100.0, -100.0, 100.0)
            }
        }
    })
}

fn picture(
    Signal {
        picture,
        distortion,
        ..
    }: &Signal,
) -> Checked {
    if let Picture::Flat(luma) = picture {
        number("flat field's level in percent", luma * 100.0, -50.0, 150.0)?;
    }
    number("chroma gain", distortion.chroma_gain, 0.0, 10.0)?;
    number(
        "chroma phase in degrees",
        distortion.chroma_phase_degrees,
        -360.0,
        360.0,
    )?;
    number(
        "differential gain in percent",
        distortion.differential_gain_percent,
        -100.0,
        100.0,
    )?;
    number(
        "differential phase in degrees",
        distortion.differential_phase_degrees,
        -180.0,
        180.0,
    )?;
    number(
        "luma non-linearity in percent",
        distortion.luma_nonlinearity_percent,
        0.0,
        100.0,
    )?;
    volts("line tilt", distortion.line_tilt)?;
    volts("field tilt", distortion.field_tilt)
}

fn overlay(signal: &Signal) -> Checked {
    let Some(eeprom) = &signal.eeprom else {
        return Ok(());
    };
    let raster = eeprom.image().profile().raster(signal.system());
    seconds("overlay's origin", Seconds(raster.origin_time), -1e-3, 1e-3)?;
    seconds("overlay's pitch", Seconds(raster.pitch), 1e-9, 1e-5)?;
    number("overlay's first row", raster.origin_row, -1e4, 1e4)
}

fn path(path: &SignalPath) -> Checked {
    for echo in &path.echoes {
        number("echo in percent", echo.percent, -90.0, 90.0)?;
        seconds("delay of an echo", echo.delay, 0.0, 40e-6)?;
    }
    let echoes: f64 = path.echoes.iter().map(|echo| echo.percent).sum();
    number("sum of the echoes in percent", echoes, -90.0, 900.0)?;
    number("cable loss in dB", path.cable_loss_db, 0.0, 40.0)?;
    number("response tilt in dB", path.response_tilt_db, -40.0, 20.0)?;
    if let Some(corner) = path.bandwidth {
        hertz("bandwidth", corner, 1e5, 1e11)?;
    }
    for step in &path.level_steps {
        seconds("time of a level step", step.time, 0.0, LATEST)?;
        volts("height of a level step", step.height)?;
    }
    for gap in &path.gaps {
        seconds("start of a gap", gap.start, 0.0, LATEST)?;
        seconds("length of a gap", gap.length, 0.0, LATEST)?;
        volts("level of a gap", gap.level)?;
    }
    number("gain", path.gain, 0.0, 1000.0)?;
    if let Some(corner) = path.ac_coupling {
        hertz("corner of the AC coupling", corner, 0.01, 1e4)?;
    }
    volts("DC offset", path.offset)?;
    volts_above("hum", path.hum, 0.0)?;
    hertz("hum frequency", path.hum_frequency, 0.0, 1e9)?;
    volts_above("interference", path.interference, 0.0)?;
    hertz(
        "interference frequency",
        path.interference_frequency,
        0.0,
        1e9,
    )?;
    volts_above("noise", path.noise, 0.0)?;
    let clip_low = path.clip_low.unwrap_or(Volts(-MOST_VOLTS));
    volts("lower clipping level", clip_low)?;
    if let Some(clip_high) = path.clip_high {
        volts_above("upper clipping level", clip_high, clip_low.0)?;
    }
    if let Some(converter) = path.converter {
        number("number of bits", converter.bits, 1.0, 20.0)?;
        volts_above("converter's span", converter.span, 1e-3)?;
        volts("converter's lowest level", converter.low)?;
    }
    Ok(())
}
