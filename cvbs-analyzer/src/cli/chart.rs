//! `cvbs-analyzer chart`.

use std::path::PathBuf;

use cvbs_analyzer::chart;
use ov_io::{
    output,
    terminal::{self, Exit},
};

use crate::Outcome;

const EXAMPLES: &str = "\
Examples:
  cvbs-analyzer chart -o chart.svg
  cvbs-analyzer check capture.csv --scene chart --report report.html";

/// Write the printable 4:3 chart that `check --scene chart` measures
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The file to write: .png or .svg
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

#[derive(serde::Serialize)]
struct Written {
    output: String,
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    let name = args.output.display().to_string();
    let extension = args.output.extension().unwrap_or_default();
    let bytes = match extension.to_ascii_lowercase().to_str() {
        Some("png") => chart::png(),
        Some("svg") => chart::svg().into_bytes(),
        _ => return Err(format!("can't write {name}: give -o a .png or .svg file").into()),
    };
    output::write(&args.output, bytes)?;
    if json {
        terminal::say_json(&Written { output: name });
    } else {
        terminal::say(format_args!(
            "Wrote {name}. Print it on matt paper, at any size, without stretching it. The arrow points up."
        ));
    }
    Ok(Exit::Done)
}
