//! Results as a CSV table.

use std::io;

use ov_io::text::inert_cell;

use super::Checked;
use crate::{
    Diagnosis, Measurement, Report, Status,
    overlay::{Criterion, Verification},
};

const COLUMNS: [&str; 12] = [
    "file",
    "standard",
    "verdict",
    "id",
    "value",
    "unit",
    "uncertainty",
    "low",
    "high",
    "status",
    "source",
    "note",
];

/// A CSV table with a row for each measurement and each diagnosis of each capture. Values are in SI
/// units.
pub fn csv(results: &[Checked]) -> String {
    let bytes = write(results).expect("rows have one length, and memory takes any write");
    String::from_utf8_lossy(&bytes).into()
}

fn write(results: &[Checked]) -> io::Result<Vec<u8>> {
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(COLUMNS)?;
    for result in results {
        match result {
            Checked::Judged(report) => {
                let measured = report.measurements.iter().map(|found| row(report, found));
                let diagnosed = (report.diagnoses.iter()).map(|found| diagnosis_row(report, found));
                (measured.chain(diagnosed)).try_for_each(|row| table.write_record(row))?
            }
            Checked::Overlay { file, result } => {
                (result.criteria().iter()).try_for_each(|criterion| {
                    table.write_record(overlay_row(file, result, criterion))
                })?
            }
            Checked::Refused { file, error } => {
                let mut row = COLUMNS.map(|_| String::new());
                (row[0], row[2], row[11]) = (inert_cell(file), "error".into(), inert_cell(error));
                table.write_record(row)?;
            }
        }
    }
    table.into_inner().map_err(|error| error.into_error())
}

fn number(value: Option<f64>) -> String {
    value.map_or_else(String::new, |value| format!("{value:?}"))
}

fn overlay_row(
    file: &str,
    result: &Verification,
    criterion: &Criterion,
) -> [String; COLUMNS.len()] {
    [
        inert_cell(file),
        result.standard.to_string(),
        result.verdict.to_string(),
        criterion.id.into(),
        number(criterion.value),
        criterion.unit.into(),
        String::new(),
        String::new(),
        number(criterion.high),
        criterion.status.to_string(),
        String::new(),
        inert_cell(&criterion.note),
    ]
}

/// A diagnosis has the form of a measurement with no limit, so a script needs no new case for it.
fn diagnosis_row(report: &Report, diagnosis: &Diagnosis) -> [String; COLUMNS.len()] {
    [
        inert_cell(&report.file),
        report.standard.to_string(),
        report.verdict.to_string(),
        format!("diagnosis_{}", diagnosis.id),
        number(Some(1.0)),
        String::new(),
        number(Some(0.0)),
        String::new(),
        String::new(),
        Status::Info.to_string(),
        String::new(),
        inert_cell(&diagnosis.message),
    ]
}

fn row(report: &Report, measurement: &Measurement) -> [String; COLUMNS.len()] {
    let notes: Vec<&str> = [
        &measurement.reason,
        &measurement.detail,
        &measurement.advice,
    ]
    .into_iter()
    .flatten()
    .map(String::as_str)
    .collect();
    [
        inert_cell(&report.file),
        report.standard.to_string(),
        report.verdict.to_string(),
        measurement.id.into(),
        number(measurement.value),
        measurement.unit.symbol().into(),
        number(measurement.uncertainty),
        number(measurement.low),
        number(measurement.high),
        measurement.status.to_string(),
        inert_cell(measurement.source.as_deref().unwrap_or_default()),
        inert_cell(&notes.join("; ")),
    ]
}
