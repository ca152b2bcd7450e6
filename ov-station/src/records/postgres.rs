//! The records of several stations, on a PostgreSQL server.

use std::{env, error::Error, time::Duration};

use postgres::{
    Client, Config, NoTls,
    config::Host,
    fallible_iterator::FallibleIterator,
    types::{ToSql, Type},
};

use super::sql::{Cell, Connection, Dialect};
use crate::Result;

/// How long a silent server is waited for.
const TIMEOUT: Duration = Duration::from_secs(10);

const DIALECT: Dialect = Dialect {
    begin_alone: "BEGIN; SELECT pg_advisory_xact_lock(7949)",
    begin_snapshot: "BEGIN ISOLATION LEVEL REPEATABLE READ",
    has_schema: "SELECT tablename::text FROM pg_tables
        WHERE tablename = 'station_schema' AND schemaname = ANY (current_schemas(false))",
    bytes: "BYTEA",
    measurements: "
        SELECT serial, attempt, s ->> 'id' AS step, m ->> 'id' AS id,
            (m ->> 'value')::float8 AS value, m ->> 'unit' AS unit,
            (m ->> 'uncertainty')::float8 AS uncertainty, (m ->> 'low')::float8 AS low,
            (m ->> 'high')::float8 AS high, m ->> 'status' AS status
        FROM attempts, jsonb_array_elements(record::jsonb -> 'steps') AS s,
            jsonb_array_elements(s -> 'measurements') AS m",
};

struct Postgres {
    client: Client,
    name: String,
}

pub(super) fn open(url: &str) -> Result<Box<dyn Connection>> {
    // An `@` or a `/` in a password makes a part of it read as the host or the database's name.
    let (authority, rest) = url
        .split_once("//")
        .unwrap_or_default()
        .1
        .split_once('/')
        .unwrap_or((url, ""));
    let is_ambiguous = authority.matches('@').count() > 1 || rest.contains('@');
    // The parser's own message may quote the URL.
    let mut config = (url.parse::<Config>().ok().filter(|_| !is_ambiguous)).ok_or(
        "`database` is not a valid URL. Write it like postgres://user:password@host:5432/name, \
         with %40 for an @ in the password, %2F for a / and %25 for a %",
    )?;
    if let (None, Some(password)) = (config.get_password(), env::var_os("PGPASSWORD")) {
        config.password(password.as_encoded_bytes());
    }
    if config.get_connect_timeout().is_none() {
        config.connect_timeout(TIMEOUT);
    }
    config.tcp_user_timeout(TIMEOUT).keepalives_idle(TIMEOUT);
    let host = match config.get_hosts().first() {
        Some(Host::Tcp(host)) => host,
        _ => "this computer",
    };
    let database = config
        .get_dbname()
        .or(config.get_user())
        .unwrap_or_default();
    let name = format!("the PostgreSQL database `{database}` on {host}");
    let connect = || -> Result<_> {
        let mut client = config.connect(NoTls).map_err(explain)?;
        // A server may be set to confirm a commit before it is on disk.
        let durable = "SELECT set_config('synchronous_commit', 'on', false)
            WHERE current_setting('synchronous_commit') = 'off'";
        client.batch_execute(durable).map_err(explain)?;
        Ok(client)
    };
    let client = connect().map_err(|cause| super::database::unusable(&name, &cause))?;
    Ok(Box::new(Postgres { client, name }))
}

/// The client's message gives only the kind of error, and its source the reason.
fn explain(error: postgres::Error) -> Box<dyn Error> {
    match (error.as_db_error(), error.source()) {
        (Some(reason), _) => reason.message().into(),
        (None, Some(reason)) => format!("{error}: {reason}").into(),
        (None, None) => error.into(),
    }
}

impl Connection for Postgres {
    fn name(&self) -> &str {
        &self.name
    }

    fn dialect(&self) -> &'static Dialect {
        &DIALECT
    }

    fn batch(&mut self, statements: &str) -> Result<()> {
        self.client.batch_execute(statements).map_err(explain)
    }

    fn query(
        &mut self,
        statement: &str,
        parameters: &[Cell<'_>],
        each: &mut dyn FnMut(&[Cell<'_>]) -> Result<()>,
    ) -> Result<()> {
        let parameters = parameters.iter().map(|cell| -> (&dyn ToSql, Type) {
            match cell {
                Cell::Text(text) => (text, Type::TEXT),
                Cell::Integer(number) => (number, Type::INT8),
                Cell::Bytes(bytes) => (bytes, Type::BYTEA),
            }
        });
        let mut rows = self
            .client
            .query_typed_raw(statement, parameters)
            .map_err(explain)?;
        while let Some(row) = rows.next().map_err(explain)? {
            let cells =
                row.columns()
                    .iter()
                    .enumerate()
                    .map(|(index, column)| match *column.type_() {
                        Type::INT8 => row.try_get(index).map(Cell::Integer),
                        Type::BYTEA => row.try_get(index).map(Cell::Bytes),
                        _ => row.try_get(index).map(Cell::Text),
                    });
            each(
                &cells
                    .collect::<std::result::Result<Vec<_>, _>>()
                    .map_err(explain)?,
            )?;
        }
        Ok(())
    }
}
