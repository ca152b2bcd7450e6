//! `ov-station show`.

use std::path::PathBuf;

use ov_io::{
    output,
    terminal::{self, Exit},
};
use serde_json::json;

use super::{Listed, has_extension, screen};
use crate::{
    Result,
    attempt::Attempt,
    records::Records,
    settings::{Name, Settings},
};

/// Show every attempt at a serial number
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ov-station show station.toml SN000001
  ov-station show station.toml SN000001 -o SN000001.html")]
pub(crate) struct Args {
    /// The station file
    #[arg(value_name = "STATION.toml")]
    station: PathBuf,
    /// The unit's serial number
    serial: Name,
    /// Also write the unit's report as .html, or the last image that it got as .bin
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(crate) fn run(args: &Args, json: bool) -> Result<Exit> {
    let (settings, serial) = (Settings::load(&args.station)?, &args.serial.0);
    let mut records = Records::open(&settings)?;
    let attempts = records.database.attempts(serial)?;
    if attempts.is_empty() {
        return Err(format!("there is no record of `{serial}`. Check the serial number, and its upper and lower case").into());
    }
    match &args.output {
        None => {}
        Some(path) if has_extension(path, &["html", "htm"]) => {
            output::write(path, records.report(&attempts)?)?
        }
        Some(path)
            if settings
                .image
                .as_ref()
                .is_some_and(|image| output::same_file(image, path)) =>
        {
            return Err(format!(
                "{} is the station's image. Give -o another name",
                path.display()
            )
            .into());
        }
        Some(path) if has_extension(path, &["bin"]) => {
            let images = attempts
                .iter()
                .map(|attempt| records.database.image(attempt));
            let images = images.collect::<Result<Vec<_>>>()?;
            let image = images.iter().rfind(|image| !image.is_empty());
            output::write(
                path,
                image.ok_or(format!("no attempt at `{serial}` got as far as its image"))?,
            )?;
        }
        Some(path) => {
            return Err(format!(
                "can't tell what to write from the name {}. End it in .html or .bin",
                path.display()
            )
            .into());
        }
    }

    if json {
        let units = attempts
            .into_iter()
            .map(|attempt| Listed::new(attempt, &records));
        terminal::say_json(&json!({ "units": units.collect::<Vec<_>>() }));
        return Ok(Exit::Done);
    }
    terminal::say(attempts.iter().map(text).collect::<Vec<_>>().join("\n\n"));
    let report = records.report_path(serial);
    if report.exists() {
        terminal::say(format_args!("\nIts report is {}", report.display()));
    }
    Ok(Exit::Done)
}

fn text(attempt: &Attempt) -> String {
    let facts = [
        ("lot", &attempt.lot),
        ("operator", &attempt.operator),
        ("station", &attempt.station),
    ];
    let facts = facts.iter().filter(|(_, name)| !name.is_empty());
    let facts: String = facts
        .map(|(kind, name)| format!(", {kind} {name}"))
        .collect();
    let mut lines = vec![format!(
        "Attempt {} at {}{facts}",
        attempt.attempt, attempt.started
    )];
    lines.extend(attempt.steps.iter().map(screen::step_line));
    lines.extend(
        attempt
            .warnings
            .iter()
            .map(|warning| format!("  warning: {warning}")),
    );
    lines.push(screen::verdict_line(attempt));
    lines.join("\n")
}
