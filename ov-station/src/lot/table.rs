//! A lot as CSV. A text that a spreadsheet would run as a formula gets `'` in front.

use std::io::{self, Write};

use ov_io::text::inert_cell;

use super::{Columns, Lot};
use crate::{
    Result,
    records::{Database, Filter},
};

/// Without it, Excel reads names in the computer's own code page.
const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

/// A row for each attempt, with a column for each measurement. The inner error is the file's.
pub(crate) fn attempts(
    database: &mut Database,
    filter: &Filter,
    mut file: impl Write,
) -> Result<io::Result<()>> {
    let mut columns = Columns::default();
    database.scan(filter, &mut |attempt| _ = columns.of(&attempt))?;
    let mut written = file.write_all(BYTE_ORDER_MARK);
    let mut table = csv::Writer::from_writer(file);
    let facts = "serial,attempt,verdict,step,cause_id,cause,lot,operator,station,time,image_sha256,limits_sha256";
    let titles = facts
        .split(',')
        .chain(columns.names.iter().map(|(id, _)| &**id));
    written = written.and_then(|()| Ok(table.write_record(titles.map(inert_cell))?));

    let mut values = vec![None; columns.names.len()];
    database.scan(filter, &mut |attempt| {
        values.fill(None);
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
        if written.is_ok() {
            written = table
                .serialize((texts.map(inert_cell), &values))
                .map_err(io::Error::from);
        }
    })?;
    Ok(written.and_then(|()| table.flush()))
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
