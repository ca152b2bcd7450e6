//! `ov-station report`.

use std::path::PathBuf;

use ov_io::{
    output::{self, OutputFile},
    terminal::{self, Exit},
    text::counted,
};

use super::has_extension;
use crate::{
    Result,
    attempt::timestamp,
    lot::{Lot, page, table, yield_text},
    records::{Filter, Records},
    settings::{Name, Settings},
};

/// Give a lot's yield, its failures, and the statistics of each measurement
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ov-station report station.toml -o lot.html --lot 2026-51
  ov-station report station.toml -o units.csv --since 2026-12-01
  ov-station report station.toml -o cpk.csv --statistics")]
pub(crate) struct Args {
    /// The station file
    #[arg(value_name = "STATION.toml")]
    station: PathBuf,
    /// A page with charts as .html, or a row for each attempt as .csv
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Only the units of this lot [default: all]
    #[arg(long, value_name = "L")]
    lot: Option<Name>,
    /// Only the units that were tested from this date or time on, in UTC: 2026-12-01 or 2026-12-01T06:00
    #[arg(long, value_name = "DATE", value_parser = since)]
    since: Option<String>,
    /// Give the .csv a row of statistics for each measurement, in place of the attempts
    #[arg(long, requires = "output")]
    statistics: bool,
}

fn since(text: &str) -> std::result::Result<String, &'static str> {
    let text = text.trim().trim_end_matches('Z').trim_end_matches("+00:00");
    let whole = ["", ":00", "T00:00:00"].map(|rest| format!("{text}{rest}"));
    let time = whole
        .iter()
        .find_map(|text| humantime::parse_rfc3339_weak(text).ok());
    (time.map(timestamp))
        .ok_or("give the year, month and day in UTC, like 2026-12-01 or 2026-12-01T06:00")
}

pub(crate) fn run(args: &Args, json: bool) -> Result<Exit> {
    let path = args.output.as_deref();
    let is_table = path.is_some_and(|path| has_extension(path, &["csv"]));
    if let Some(path) =
        path.filter(|path| !is_table && (args.statistics || !has_extension(path, &["html", "htm"])))
    {
        let endings = if args.statistics {
            ".csv"
        } else {
            ".html or .csv"
        };
        return Err(format!(
            "can't tell what to write from the name {}. End it in {endings}",
            path.display()
        )
        .into());
    }
    let mut database = Records::open(&Settings::load(&args.station)?)?.database;
    let filter = Filter {
        lot: args.lot.clone().map(|lot| lot.0),
        since: args.since.clone(),
    };
    database.freeze()?;
    let mut lot = Lot::read(&mut database, &filter)?;
    if lot.units == 0 {
        return Err(match filter.lot.or(filter.since) {
            Some(_) => "no unit was tested in that lot or since that time. Check --lot and --since",
            None => "there are no records yet. Test a unit first",
        }
        .into());
    }

    if (1..lot.attempts).contains(&lot.simulated) {
        terminal::warn(
            "these records mix simulated and real cameras. Keep them apart with `records` or --lot",
        );
    }
    if json || (path.is_some() && !is_table) {
        lot.add_charts(&mut database, &filter)?;
    }

    match path {
        Some(path) if is_table => {
            let mut file = OutputFile::create(path)?;
            let written = match args.statistics {
                true => table::statistics(&lot, &mut file),
                false => table::attempts(&lot, &mut database, &filter, &mut file)?,
            };
            written.map_err(|cause| file.failed(cause))?;
            file.finish()?;
        }
        Some(path) => output::write(path, page(&lot)?)?,
        None => {}
    }
    match json {
        true => terminal::say_json(&lot),
        false => {
            let wrote = path.map(|path| format!("Wrote {}", path.display()));
            terminal::say(
                text(&lot)
                    .into_iter()
                    .chain(wrote)
                    .collect::<Vec<_>>()
                    .join("\n"),
            );
        }
    }
    Ok(Exit::Done)
}

fn text(lot: &Lot) -> Vec<String> {
    let (units, attempts) = (
        counted(lot.units as usize, "unit"),
        counted(lot.attempts as usize, "attempt"),
    );
    let mut lines = vec![format!("{units}, in {attempts}")];
    for (name, percent, passed) in [
        ("First-pass yield", lot.first_pass_yield, lot.passed_first),
        ("Final yield", lot.final_yield, lot.passed_finally),
    ] {
        lines.extend(percent.map(|percent| {
            format!(
                "  {name:16}  {}, {passed} of {}",
                yield_text(percent),
                lot.judged
            )
        }));
    }
    if lot.to_retest > 0 {
        lines.push(format!("  To test again     {}", lot.to_retest));
    }
    lines.extend((!lot.failures.is_empty()).then(|| "Failures at the first test".into()));
    lines.extend(
        lot.failures
            .iter()
            .map(|found| format!("  {:6}  {}: {}", found.count, found.step, found.id)),
    );
    lines
}
