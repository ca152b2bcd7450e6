//! The subcommands, and all that is printed.

pub(crate) mod calibrate;
pub(crate) mod report;
pub(crate) mod run;
mod screen;
pub(crate) mod show;

use std::path::Path;

use serde::Serialize;

use crate::{attempt::Attempt, records::Records};

/// An attempt as `--json` gives it: its record, and where its files are.
#[derive(Serialize)]
struct Listed {
    #[serde(flatten)]
    attempt: Attempt,
    report: String,
    folder: String,
}

impl Listed {
    fn new(attempt: Attempt, records: &Records) -> Self {
        Self {
            report: records.report_path(&attempt.serial).display().to_string(),
            folder: records.attempt_folder(&attempt).display().to_string(),
            attempt,
        }
    }
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let found = path.extension().unwrap_or_default();
    extensions
        .iter()
        .any(|known| found.eq_ignore_ascii_case(known))
}
