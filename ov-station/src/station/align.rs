//! A parking guide for one unit, from where its camera shows the chart.

use cvbs_analyzer::{Report, Status, chart::centre_y_on_array};
use eeprom_prog::CheckedImage;
use overlay_compiler::Pair;

use super::{job::Job, stop::Stop};
use crate::{
    attempt::{Reading, Step, Verdict},
    settings::AlignRange,
};

/// Judges the unit's centre and roll, and compiles its guide.
pub(super) fn guide(
    step: &mut Step,
    job: &Job,
    chart: &Report,
    range: AlignRange,
) -> Result<CheckedImage, Stop> {
    let measured = |id| {
        let value = chart.measurement(id).and_then(|found| found.value);
        let message = format!("the capture does not show {id}");
        value.ok_or_else(|| Stop::new(Verdict::Incomplete, "not_measured", message))
    };
    let on_array = [
        measured("centre_x")?,
        centre_y_on_array(measured("centre_y")?, job.view().system()),
    ];
    // The chart was seen through the image's mirror and flip, and a guide is described without them.
    let [across, down] = ["mirror", "flip"].map(|turn| if job.turns_on(turn) { -1.0 } else { 1.0 });
    let (x, y) = (across * on_array[0], down * on_array[1]);
    let mut roll = across * down * measured("roll")?;
    if job.turns_on("flip") {
        // The chart is then upside down, or upright if the fixture holds the camera turned over.
        roll = (roll + 90.0).rem_euclid(180.0) - 90.0;
    }

    step.measurements = vec![
        reading("axis_x", x, range.centre, ("%", " %")),
        reading("axis_y", y, range.centre, ("%", " %")),
        reading("axis_roll", roll, range.roll, ("deg", "°")),
    ];
    step.summary = format!("{x:+.2} % across, {y:+.2} % down, roll {roll:+.2}°");
    let mut readings = step.measurements.iter();
    if let Some(found) = readings.find(|found| found.status == Status::Fail.to_string()) {
        let Reading {
            id,
            value_text,
            limits_text,
            ..
        } = found;
        let message = format!(
            "{id} is {value_text}, and should be {limits_text}. Check how the lens and the board are seated"
        );
        return Err(Stop::fail(id, message));
    }

    let design = job.design.clone().expect("`align` needs a project");
    let compiled = design
        .aligned(Pair::percent(50.0 + x, 50.0 + y), roll)
        .and_then(|design| design.compile())
        .map_err(|error| {
            Stop::error(
                "compile",
                format!("this unit's guide can't be compiled: {error}"),
            )
        })?;
    Ok(CheckedImage::new(
        compiled.bytes().into(),
        job.image.part(),
        &job.profile,
    )?)
}

fn reading(id: &str, value: f64, most: f64, (unit, symbol): (&str, &str)) -> Reading {
    let status = if value.abs() <= most {
        Status::Pass
    } else {
        Status::Fail
    };
    Reading {
        id: id.into(),
        value: Some(value),
        unit: unit.into(),
        low: Some(-most),
        high: Some(most),
        status: status.to_string(),
        value_text: format!("{value:.2}{symbol}"),
        limits_text: format!("{} to {most}{symbol}", -most),
        ..Reading::default()
    }
}
