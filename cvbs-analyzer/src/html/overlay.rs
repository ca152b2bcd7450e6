//! The report of an overlay.

use base64::{Engine, prelude::BASE64_STANDARD};
use minijinja::{Value, context};

use super::{data_url, render, shared};
use crate::overlay::{AveragePicture, LEGEND, Verification};

/// The page for the result of [`compare`](crate::overlay::compare) or
/// [`verify_picture`](crate::overlay::verify_picture). `image` names the EEPROM image.
pub fn overlay(
    result: &Verification,
    image: &str,
    capture: &AveragePicture,
    reference: Option<&AveragePicture>,
) -> String {
    let input = |average: &AveragePicture| {
        let url = Value::from_safe_string(data_url(&average.picture()));
        let device = average.device().map(ToString::to_string);
        context! { name => average.name.as_str(), device => device, fields => average.fields(), url => url }
    };
    let criteria = result.criteria().into_iter().map(|criterion| {
        let with_unit = |value: f64| format!("{value} {}", criterion.unit);
        context! {
            id => criterion.id,
            value => criterion.value.map(with_unit),
            high => criterion.high.map(with_unit),
            status => criterion.status.to_string(),
            note => criterion.note,
        }
    });
    let legend = LEGEND.map(|([red, green, blue], meaning)| {
        context! { colour => format!("#{red:02x}{green:02x}{blue:02x}"), meaning => meaning }
    });
    let map = BASE64_STANDARD.encode(result.difference_png());
    let values = context! {
        standard => result.standard.to_string(),
        image => image,
        capture => input(capture),
        reference => reference.map(input),
        false_alarms => result.reference.map(|reference| (1.0 / reference.false_alarm_rate).round() as u64),
        warnings => result.warnings.clone(),
        criteria => criteria.collect::<Vec<_>>(),
        offset => result.offset.map(|offset| format!("{:+.1} pixels across, {:+} down", offset.x, offset.y)),
        programmed_colour => result.colour.programmed.to_string(),
        measured_colour => result.colour.measured.map(|colour| colour.to_string()),
        programmed => result.cells.programmed,
        seen => result.cells.seen,
        map => Value::from_safe_string(format!("data:image/png;base64,{map}")),
        legend => legend.to_vec(),
        ..shared(result.verdict, &capture.name, &result.diagnoses)
    };
    render(include_str!("overlay.html"), values)
}
