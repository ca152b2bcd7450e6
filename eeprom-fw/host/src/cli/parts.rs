//! `parts`.

use ov_chips::parts::Part;
use serde_json::json;

use crate::{Options, Outcome};

/// List the EEPROMs that --part knows
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  eeprom-prog parts\n  eeprom-prog parts m95")]
pub(crate) struct Args {
    /// List only names that contain this, or the part that has this order code
    filter: Option<String>,
}

pub(crate) fn run(args: &Args, options: &Options) -> Outcome {
    let filter = args.filter.as_deref().unwrap_or_default().to_uppercase();
    let ordered: Option<Part> = filter.parse().ok();
    let listed = |part: &&Part| part.name().contains(&filter) || ordered == Some(**part);
    let parts: Vec<_> = Part::ALL.iter().filter(listed).collect();

    let mut text = match parts.is_empty() {
        true => format!("No listed part has `{filter}` in its name\n"),
        false => String::from("  Bytes  Page  MHz at 3.3 V  OV7949 reads it  Parts\n"),
    };
    for group in
        parts.chunk_by(|a, b| (a.geometry(), a.max_clock_hz()) == (b.geometry(), b.max_clock_hz()))
    {
        let names: Vec<_> = group.iter().map(|part| part.name()).collect();
        text += &format!(
            "{:>7}  {:>4}  {:>12}  {:15}  {}\n",
            group[0].capacity(),
            group[0].geometry().page_size(),
            (group[0].max_clock_hz())
                .map_or("unknown".into(), |hz| (f64::from(hz) / 1e6).to_string()),
            if group[0].sensor_can_read() {
                "yes"
            } else {
                "no"
            },
            names.join(" "),
        );
    }
    text += "Any other 25-series part: --part custom:SIZE:PAGE, like custom:8k:32";

    let describe = |part: &&Part| {
        json!({
            "name": part.name(),
            "capacity": part.capacity(),
            "page_size": part.geometry().page_size(),
            "address_bytes": part.geometry().address_bytes(),
            "max_clock": part.max_clock_hz(),
            "sensor_can_read": part.sensor_can_read(),
        })
    };
    let described: Vec<_> = parts.iter().map(describe).collect();
    options.finish(true, text, json!({ "parts": described }))
}
