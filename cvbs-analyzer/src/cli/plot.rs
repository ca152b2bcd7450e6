//! `cvbs-analyzer plot`.

use std::path::PathBuf;

use cvbs_analyzer::{
    CheckOptions, Standard,
    plot::{Kind, Plots},
};
use ov_io::{
    output,
    terminal::{self, Exit},
};
use serde::Serialize;

use crate::{
    Outcome, check,
    view::{self, ViewArgs},
};

const EXAMPLES: &str = "\
Examples:
  cvbs-analyzer plot capture.csv -o all.png
  cvbs-analyzer plot capture.csv --kind sync --limits ov7949 -o sync.svg
  cvbs-analyzer plot capture.u8 --rate 27M --line 17 -o test-line.png
  cvbs-analyzer plot capture.wfm --kind jitter,spectrum -o noise.png";

/// Plot a line, sync and burst, the vertical interval, a vectorscope, jitter, noise or test lines
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The file to write: .png or .svg
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// sync, line, vertical, vectorscope, jitter, spectrum, pulse or response; several share a sheet [default: all
    /// that the capture can show]
    #[arg(long, value_name = "KIND", value_delimiter = ',')]
    kind: Vec<Kind>,
    /// Plot the line with this number in the frame. With no field sync, lines count from the first
    #[arg(long, value_name = "N", value_parser = view::ordinal::<u16>)]
    line: Option<u16>,
    /// The limits to draw: broadcast, studio, ov7949, or a .toml file that extends one
    #[arg(long, value_name = "SET", default_value = "broadcast")]
    limits: PathBuf,
    #[command(flatten)]
    view: ViewArgs,
}

#[derive(Serialize)]
struct Written {
    output: String,
    standard: Standard,
    plots: Vec<Kind>,
    warnings: Vec<String>,
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    let extension = args.view.output_kind(&args.output, ["png", "svg"])?;
    let mut options = CheckOptions::default();
    options.limits = check::limits(&args.limits)?;
    let plots = Plots::gather(&mut args.view.open()?, &options, args.line)?;
    let mut warnings = plots.report().warnings.clone();

    let asked =
        |kind: &Kind| args.kind.contains(kind) || (*kind == Kind::Line && args.line.is_some());
    let mut kinds: Vec<Kind> = Kind::ALL
        .iter()
        .chain(Kind::OF_TEST_LINES)
        .copied()
        .filter(asked)
        .collect();
    if kinds.is_empty() {
        for kind in plots.kinds() {
            match plots.sheet(&[kind]) {
                Ok(_) => kinds.push(kind),
                Err(missing) => warnings.push(terminal::with_flags(&missing.to_string())),
            }
        }
    }
    let sheet = plots.sheet(&kinds)?;
    output::write(
        &args.output,
        if extension == "png" {
            sheet.png()
        } else {
            sheet.svg().into_bytes()
        },
    )?;

    warnings.iter().for_each(terminal::warn);
    let (output, standard) = (args.output.display().to_string(), plots.report().standard);
    if json {
        terminal::say_json(&Written {
            output,
            standard,
            plots: kinds,
            warnings,
        });
    } else {
        let names: Vec<String> = kinds.iter().map(Kind::to_string).collect();
        terminal::say(format_args!(
            "Wrote {output}: {standard}; {}",
            names.join(", ")
        ));
    }
    Ok(Exit::Done)
}
