//! `ov-station run`.

use std::{
    io::{self, IsTerminal},
    path::PathBuf,
    time::Duration,
};

use eeprom_prog::serials::{Scan, Serials};
use ov_io::{
    interrupt,
    terminal::{self, Exit},
    text::counted,
};
use serde::Serialize;

use super::{Listed, screen::Screen};
use crate::{
    Result,
    attempt::Verdict,
    settings::{Name, Settings},
    station::{Job, Station},
};

const POLL: Duration = Duration::from_millis(50);

/// Program and test one unit, or one for each serial number on standard input
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ov-station run station.toml --serial SN000001
  ov-station run station.toml --lot 2026-51 --operator 17     (then scan each unit's label)")]
pub(crate) struct Args {
    /// The station file
    #[arg(value_name = "STATION.toml")]
    station: PathBuf,
    /// The one unit to test [default: one for each line of standard input]
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    serial: Option<Name>,
    /// The lot, in place of the station file's
    #[arg(long, value_name = "L")]
    lot: Option<Name>,
    /// The operator, in place of the station file's
    #[arg(long, value_name = "NAME")]
    operator: Option<Name>,
}

#[derive(Default, Serialize)]
struct Shift {
    /// Kept only for `--json`.
    units: Vec<Listed>,
    /// The lines that do not match `serial_pattern`.
    refused_serials: Vec<String>,
    #[serde(skip)]
    verdicts: Vec<Verdict>,
}

pub(crate) fn run(args: Args, json: bool) -> Result<Exit> {
    let mut settings = Settings::load(&args.station)?;
    settings.lot = args.lot.or(settings.lot);
    settings.operator = args.operator.or(settings.operator);
    let pattern = settings.serial_pattern.clone();
    match &args.serial {
        Some(Name(serial)) if serial.is_empty() => {
            return Err("--serial is empty. Give the unit's serial number".into());
        }
        Some(Name(serial))
            if pattern
                .as_ref()
                .is_some_and(|pattern| !pattern.matches(serial)) =>
        {
            return Err(mismatch(serial).into());
        }
        _ => {}
    }
    let job = Job::load(&settings)?;
    job.warnings.iter().for_each(terminal::warn);
    // While the station lives, its oscilloscope defers Ctrl-C.
    let mut station = Station::open(settings, job)?;
    if let Some(serial) = station.left_unfinished()? {
        terminal::warn(format_args!(
            "the last test at this station, of {serial}, is unfinished. Test that unit again"
        ));
    }

    let (screen, mut shift) = (Screen { json }, Shift::default());
    let ended = match &args.serial {
        Some(Name(serial)) => shift.test(&mut station, serial, screen),
        None => shift.test_each(&mut station, &Serials::new(io::stdin(), pattern), screen),
    };
    if let Err(unrestored) = station.equipment.restore_scope() {
        terminal::warn(unrestored);
    }
    if args.serial.is_none() {
        screen.say(format_args!("\n{}", shift.summary()));
    }
    if json {
        terminal::say_json(&shift);
    }
    if let Err(error) = ended {
        // Now, as after Ctrl-C the process ends when the station is dropped.
        terminal::error(error);
        return Ok(Exit::BadRequest);
    }
    let any = |verdict| shift.verdicts.contains(&verdict);
    match shift.verdicts[..] {
        [] => Err(
            "no unit was tested. Give --serial, or a serial number on each line of standard input"
                .into(),
        ),
        _ if any(Verdict::Fail) => Ok(Exit::Bad),
        _ if any(Verdict::Incomplete) => Ok(Exit::Incomplete),
        _ => Ok(Exit::Done),
    }
}

fn mismatch(line: &str) -> String {
    format!(
        "`{line}` does not match the station's `serial_pattern`, so nothing was tested. Scan the unit's serial number"
    )
}

impl Shift {
    /// A fault of the station is an error, as it would spoil every later unit too.
    fn test(&mut self, station: &mut Station, serial: &str, screen: Screen) -> Result<()> {
        screen.start(serial);
        let attempt = station.test(serial, &mut |event| screen.event(event));
        screen.verdict(&attempt);
        if attempt.verdict == Verdict::Fail {
            screen.say(format_args!(
                "Its report is {}",
                station.records.report_path(serial).display()
            ));
        }
        self.verdicts.push(attempt.verdict);
        let fault = attempt.cause.as_ref().map(|cause| cause.message.clone());
        let fault =
            fault.filter(|_| matches!(attempt.verdict, Verdict::Error | Verdict::Unfinished));
        self.units
            .extend(screen.json.then(|| Listed::new(attempt, &station.records)));
        fault.map_or(Ok(()), |fault| {
            Err(format!("{fault}. This does not count against {serial}: test it again").into())
        })
    }

    fn test_each(
        &mut self,
        station: &mut Station,
        serials: &Serials,
        screen: Screen,
    ) -> Result<()> {
        station.make_ready().map_err(|stop| stop.message)?;
        let mut is_prompted = !io::stdin().is_terminal();
        while !interrupt::requested() {
            if !is_prompted {
                screen.say(
                    "\nPut a unit in the fixture, and scan its serial number. Ctrl-C ends the run.",
                );
                is_prompted = true;
            }
            match serials.next(POLL)? {
                Scan::Serial(serial) => {
                    self.test(station, &serial, screen)?;
                    is_prompted = !io::stdin().is_terminal();
                }
                Scan::Refused(line) => {
                    terminal::warn(mismatch(&line));
                    self.refused_serials.push(line);
                }
                Scan::End => break,
                _ => {}
            }
        }
        Ok(())
    }

    fn summary(&self) -> String {
        let count = |verdict| {
            self.verdicts
                .iter()
                .filter(|&&found| found == verdict)
                .count()
        };
        let (all, passed, failed) = (
            self.verdicts.len(),
            count(Verdict::Pass),
            count(Verdict::Fail),
        );
        let others = match all - passed - failed {
            0 => String::new(),
            others => format!(", {others} to test again"),
        };
        format!(
            "{}: {passed} passed, {failed} failed{others}",
            counted(all, "unit")
        )
    }
}
