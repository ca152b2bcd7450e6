//! `cvbs-analyzer check`.

mod text;

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use cvbs_analyzer::{
    CheckOptions, Limits, Report, Standard, TestScene, Verdict, Volts,
    export::{self, Checked},
    html,
};
use ov_io::{
    number, output,
    terminal::{self, Exit},
};
use serde::Serialize;

use crate::{Outcome, input::InputArgs};

const EXAMPLES: &str = "\
Examples:
  cvbs-analyzer check capture.csv
  cvbs-analyzer check capture.csv --report report.html
  cvbs-analyzer check capture.wfm --limits ov7949 --timebase-ppm 5 --gain-error 2
  cvbs-analyzer check capture.u8 --rate 27M --scale 7.8mV --json
  cvbs-analyzer check unit-*.bin --limits station.toml --junit results.xml --csv results.csv
  cvbs-analyzer check card.csv --scene card --report report.html
  cvbs-analyzer check pair.csv --channel CH1 --against CH2

Exit status: 0 pass, 1 fail, 2 bad request or no video, 3 incomplete.";

/// Measure captures and judge them against limits
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The captures, - for standard input, or an oscilloscope's VISA name. Several give a summary table
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// ntsc, ntsc-j, pal, pal-m or pal-nc [default: detected]
    #[arg(long, value_name = "S")]
    standard: Option<Standard>,
    #[command(flatten)]
    judging: JudgingArgs,
    /// Write one HTML file with the verdict, measurements, plots and picture of one capture
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write JUnit XML: a suite for each capture, a case for each limit
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write a table with a row for each measurement of each capture
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    input: InputArgs,
    /// A channel to subtract: the OUTN of a differential pair
    #[arg(long, value_name = "C")]
    minus: Option<String>,
    /// The channel of a second camera, which must then be locked to the first
    #[arg(long, value_name = "C")]
    against: Option<String>,
}

/// The flags that say how to judge.
#[derive(clap::Args)]
pub(crate) struct JudgingArgs {
    /// broadcast, studio, ov7949, or a .toml file that extends one
    #[arg(long, value_name = "SET", default_value = "broadcast")]
    limits: PathBuf,
    /// Judge the picture too. The camera faces: bars, dark, card or chart
    #[arg(long, value_name = "SCENE")]
    scene: Option<TestScene>,
    /// Fail on a marginal measurement too
    #[arg(long)]
    strict: bool,
    /// How far the oscilloscope's clock may be off
    #[arg(long, value_name = "N", default_value = "25", allow_hyphen_values = true, value_parser = |text: &str| bound(text, "ppm"))]
    timebase_ppm: f64,
    /// How far the oscilloscope's gain may be off
    #[arg(long, value_name = "PERCENT", default_value = "0", allow_hyphen_values = true, value_parser = |text: &str| bound(text, "%"))]
    gain_error: f64,
    /// How far the oscilloscope's ground may be off, such as 5mV
    #[arg(long, value_name = "V", default_value = "0", allow_hyphen_values = true, value_parser = |text: &str| bound(text, "V"))]
    offset_error: f64,
}

impl JudgingArgs {
    pub(crate) fn options(&self) -> Result<CheckOptions, cvbs_analyzer::LimitsError> {
        let mut options = CheckOptions::default();
        options.limits = limits(&self.limits)?;
        options.strict = self.strict;
        options.scene = self.scene;
        options.instrument.timebase_ppm = self.timebase_ppm;
        options.instrument.gain_error_percent = self.gain_error;
        options.instrument.offset_error = Volts(self.offset_error);
        Ok(options)
    }
}

fn bound(text: &str, unit: &str) -> Result<f64, String> {
    let value = number::quantity(text, &[unit]).map_err(|error| error.to_string())?;
    if value < 0.0 {
        Err("give the size of the error, without a sign".into())
    } else {
        Ok(value)
    }
}

/// The limits that `--limits` names.
pub(crate) fn limits(name: &Path) -> Result<Limits, cvbs_analyzer::LimitsError> {
    match name.to_string_lossy().parse() {
        Err(_) if name.extension().is_some() || name.exists() => Limits::from_file(name),
        named => named,
    }
}

/// Whether a file is long enough to be a capture, and doesn't begin with `start`.
fn holds_something_else(path: &Path, start: &str) -> bool {
    let mut head = [0; 256];
    let is_read = path.is_file()
        && File::open(path)
            .and_then(|mut file| file.read_exact(&mut head))
            .is_ok();
    is_read && !head.starts_with(start.as_bytes())
}

#[derive(Serialize)]
struct Summary<'a> {
    /// The worst verdict. A capture that can't be read is incomplete.
    verdict: Verdict,
    files: &'a [Checked],
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    refuse_clashing_outputs(
        args.files.iter().chain([&args.judging.limits]),
        [&args.report, &args.junit, &args.csv],
    )?;
    let options = args.judging.options()?;
    let several = args.files.len() > 1;
    if several && args.report.is_some() {
        return Err("a report is of one capture. Run check with --report for each in turn".into());
    }
    let results: Vec<Checked> = args
        .files
        .iter()
        .map(|file| args.check(file, &options, several))
        .collect();
    // A station must never find an earlier run's results, so these are written for a refusal too.
    if let Some(path) = &args.junit {
        output::write(path, export::junit(&results))?;
    }
    if let Some(path) = &args.csv {
        output::write(path, export::csv(&results))?;
    }

    let verdicts = results.iter().map(Checked::verdict);
    let verdict = verdicts.max().unwrap_or(Verdict::Incomplete);
    match (&results[..], json) {
        ([Checked::Refused { .. }], _) => {
            if let Some(old) = args.report.as_ref().filter(|path| path.is_file()) {
                terminal::warn(format!(
                    "{} is an earlier run's, and not of this capture",
                    old.display()
                ));
            }
        }
        ([Checked::Judged(report)], true) => terminal::say_json(report),
        ([Checked::Judged(report)], false) => terminal::say(text::report(report)),
        (files, true) => terminal::say_json(&Summary { verdict, files }),
        (files, false) => terminal::say(text::summary(files)),
    }
    Ok(match verdict {
        _ if results
            .iter()
            .any(|result| matches!(result, Checked::Refused { .. })) =>
        {
            Exit::BadRequest
        }
        Verdict::Pass => Exit::Done,
        Verdict::Fail => Exit::Bad,
        Verdict::Incomplete => Exit::Incomplete,
    })
}

/// Refuses a report, JUnit or CSV file that would replace an input, another output or a capture.
pub(crate) fn refuse_clashing_outputs<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    [report, junit, csv]: [&'a Option<PathBuf>; 3],
) -> Result<(), String> {
    let outputs = [
        ("--report", "<", report),
        ("--junit", "<", junit),
        ("--csv", "file,standard,", csv),
    ];
    let mut taken: Vec<&PathBuf> = inputs.into_iter().collect();
    for (flag, start, path) in outputs
        .into_iter()
        .filter_map(|(flag, start, path)| Some((flag, start, path.as_ref()?)))
    {
        if taken.iter().any(|other| output::same_place(other, path)) {
            return Err(format!(
                "{} is already an input or an output. Give {flag} another name",
                path.display()
            ));
        }
        // With its name forgotten, the flag takes the first capture's.
        if holds_something_else(path, start) {
            return Err(format!(
                "{} is not an earlier result, and may be a capture. Give {flag} a name of its own",
                path.display()
            ));
        }
        taken.push(path);
    }
    Ok(())
}

impl Args {
    /// Checks one capture, and says on standard error what was wrong with it.
    fn check(&self, file: &Path, options: &CheckOptions, name_it: bool) -> Checked {
        let name = file.display().to_string();
        let named = |text: &str| {
            if name_it && !text.contains(&name) {
                format!("{name}: {text}")
            } else {
                text.into()
            }
        };
        match self.judge(file, options) {
            Ok(report) => {
                report
                    .warnings
                    .iter()
                    .for_each(|warning| terminal::warn(named(warning)));
                Checked::Judged(Box::new(report))
            }
            Err(error) => {
                terminal::error(named(&error.to_string()));
                Checked::refused(&name, terminal::with_flags(&error.to_string()))
            }
        }
    }

    fn judge(
        &self,
        file: &Path,
        options: &CheckOptions,
    ) -> Result<Report, Box<dyn std::error::Error>> {
        let mut selection = self.input.selection(self.minus.as_deref(), self.standard);
        selection.against.clone_from(&self.against);
        let video = self.input.video(file, &selection, self.report.is_some())?;
        let Some(path) = &self.report else {
            return Ok(cvbs_analyzer::check(video, options)?);
        };
        let (report, page) = html::check(video, options)?;
        output::write(path, page)?;
        Ok(report)
    }
}
