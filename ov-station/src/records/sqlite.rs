//! The records of one station, in a file.

use std::{path::Path, time::Duration};

use rusqlite::{OpenFlags, params_from_iter, types::ValueRef};

use super::sql::{Cell, Connection, Dialect};
use crate::Result;

/// How long to wait for another process, such as a report of a large lot.
const BUSY_TIMEOUT: Duration = Duration::from_secs(60);

const DIALECT: Dialect = Dialect {
    begin_alone: "BEGIN IMMEDIATE",
    begin_snapshot: "BEGIN",
    has_schema: "SELECT name FROM sqlite_master WHERE name = 'station_schema'",
    bytes: "BLOB",
    measurements:
        "
        SELECT serial, attempt, s.value ->> 'id' AS step, m.value ->> 'id' AS id,
            m.value ->> 'value' AS value, m.value ->> 'unit' AS unit,
            m.value ->> 'uncertainty' AS uncertainty, m.value ->> 'low' AS low,
            m.value ->> 'high' AS high, m.value ->> 'status' AS status
        FROM attempts, json_each(record, '$.steps') AS s, json_each(s.value, '$.measurements') AS m",
};

struct Sqlite {
    connection: rusqlite::Connection,
    name: String,
}

pub(super) fn open(path: &Path, may_create: bool) -> Result<Box<dyn Connection>> {
    let name = path.display().to_string();
    if !may_create && !path.exists() {
        return Err(format!(
            "there are no records yet in {name}. Test a unit first, or check the key `records`"
        )
        .into());
    }
    // Even a reader may have to roll back what a killed process left half written.
    let mut flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    flags.set(OpenFlags::SQLITE_OPEN_CREATE, may_create);
    let open = || -> rusqlite::Result<_> {
        let connection = rusqlite::Connection::open_with_flags(path, flags)?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        // With the default journal, only this level makes a commit outlast a power cut.
        connection.pragma_update(None, "synchronous", "EXTRA")?;
        Ok(connection)
    };
    let connection = open().map_err(|cause| super::database::unusable(&name, &cause))?;
    Ok(Box::new(Sqlite { connection, name }))
}

impl Connection for Sqlite {
    fn name(&self) -> &str {
        &self.name
    }

    fn dialect(&self) -> &'static Dialect {
        &DIALECT
    }

    fn batch(&mut self, statements: &str) -> Result<()> {
        Ok(self.connection.execute_batch(statements)?)
    }

    fn query(
        &mut self,
        statement: &str,
        parameters: &[Cell<'_>],
        each: &mut dyn FnMut(&[Cell<'_>]) -> Result<()>,
    ) -> Result<()> {
        let mut statement = self.connection.prepare(&statement.replace('$', "?"))?;
        let columns = statement.column_count();
        let parameters = parameters.iter().map(|cell| match *cell {
            Cell::Text(text) => ValueRef::Text(text.as_bytes()),
            Cell::Integer(number) => ValueRef::Integer(number),
            Cell::Bytes(bytes) => ValueRef::Blob(bytes),
        });
        let mut rows = statement.query(params_from_iter(parameters))?;
        while let Some(row) = rows.next()? {
            let cell = |column| -> Result<_> {
                Ok(match row.get_ref(column)? {
                    ValueRef::Integer(number) => Cell::Integer(number),
                    ValueRef::Blob(bytes) => Cell::Bytes(bytes),
                    other => Cell::Text(other.as_str()?),
                })
            };
            each(&(0..columns).map(cell).collect::<Result<Vec<_>>>()?)?;
        }
        Ok(())
    }
}
