//! A lot as CSV. A text that a spreadsheet would run as a formula gets `'` in front.

use std::io::{self, Write};

use ov_io::text::inert_cell;
use rayon::prelude::*;

use super::Lot;
use crate::{
    Result,
    records::{Database, Filter},
};

/// Without it, Excel reads names in the computer's own code page.
const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

/// Writing numbers as text takes most of the time, so all cores share batches of this many rows.
const BATCH: usize = 4096;

/// An attempt's texts, and its value in each column.
type Row = ([String; 12], Vec<Option<f64>>);

/// A row for each attempt of `lot`, with a column for each measurement. The inner error is the file's.
pub(crate) fn attempts(
    lot: &Lot,
    database: &mut Database,
    filter: &Filter,
    mut file: impl Write,
) -> Result<io::Result<()>> {
    let mut columns = lot.all_columns.clone();
    let facts = "serial,attempt,verdict,step,cause_id,cause,lot,operator,station,time,image_sha256,limits_sha256";
    let titles = facts
        .split(',')
        .chain(columns.names.iter().map(|(id, _)| &**id));
    let mut written = (file.write_all(BYTE_ORDER_MARK))
        .and_then(|()| file.write_all(&as_csv(&[Vec::from_iter(titles.map(inert_cell))])?));

    let mut rows = Vec::new();
    database.scan(filter, &mut |attempt| {
        let mut values = vec![None; lot.all_columns.names.len()];
        for (&column, (value, _)) in columns.of(&attempt).iter().zip(attempt.packed.values()) {
            values[column] = Some(value);
        }
        let texts = [
            attempt.serial,
            &attempt.attempt.to_string(),
            attempt.verdict,
            attempt.cause_step,
            attempt.cause_id,
            attempt.cause,
            attempt.lot,
            attempt.operator,
            attempt.station,
            attempt.started,
            attempt.image_sha256,
            attempt.limits_sha256,
        ];
        rows.push((texts.map(inert_cell), values));
        if rows.len() == BATCH {
            let batch = std::mem::take(&mut rows);
            if written.is_ok() {
                written = write_rows(&batch, &mut file);
            }
        }
    })?;
    Ok(written.and_then(|()| write_rows(&rows, &mut file)))
}

fn write_rows(rows: &[Row], mut file: impl Write) -> io::Result<()> {
    let parts: io::Result<Vec<_>> = rows.par_chunks(BATCH / 16).map(as_csv).collect();
    parts?.iter().try_for_each(|part| file.write_all(part))
}

fn as_csv(rows: &[impl serde::Serialize]) -> io::Result<Vec<u8>> {
    let mut table = csv::Writer::from_writer(Vec::new());
    rows.iter().try_for_each(|row| table.serialize(row))?;
    table.into_inner().map_err(|error| error.into_error())
}

/// A row for each measurement.
pub(crate) fn statistics(lot: &Lot, mut file: impl Write) -> io::Result<()> {
    file.write_all(BYTE_ORDER_MARK)?;
    let mut table = csv::Writer::from_writer(file);
    let titles = "id,unit,count,outside,mean,standard_deviation,min,max,low,high,cpk,drift_per_hour,drift_error";
    table.write_record(titles.split(','))?;
    for found in &lot.measurements {
        table.serialize((
            [&found.id, &found.unit].map(|text| inert_cell(text)),
            (
                found.count,
                found.outside,
                found.mean,
                found.standard_deviation,
                found.min,
                found.max,
            ),
            [
                found.low,
                found.high,
                found.cpk,
                found.drift_per_hour,
                found.drift_error,
            ],
        ))?;
    }
    table.flush()
}
