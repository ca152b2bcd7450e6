//! The table of attempts. Users' text reaches it only as parameters.

use std::fmt::Display;

use super::{
    packed::{Packed, pack},
    sql::{
        Cell::{self, Bytes, Integer, Text},
        Connection,
    },
};
use crate::{
    Result,
    attempt::{Attempt, SIMULATED},
};

/// A change to the schema needs a new number, and a migration from every earlier one.
const VERSION: i64 = 1;

/// `record` holds the whole attempt, and the columns before it repeat what queries ask for most.
/// The large columns come last, so that SQLite reads them only when it must.
const SCHEMA: &str = "
    CREATE TABLE station_schema (version BIGINT NOT NULL);
    INSERT INTO station_schema VALUES (1);
    CREATE TABLE attempts (
        serial TEXT NOT NULL,
        attempt BIGINT NOT NULL,
        lot TEXT NOT NULL,
        operator TEXT NOT NULL,
        station TEXT NOT NULL,
        started TEXT NOT NULL,
        versions TEXT NOT NULL,
        instrument TEXT NOT NULL,
        simulated BIGINT NOT NULL,
        limits_sha256 TEXT NOT NULL,
        image_sha256 TEXT NOT NULL DEFAULT '',
        capture_sha256 TEXT NOT NULL DEFAULT '',
        verdict TEXT NOT NULL DEFAULT 'unfinished',
        cause_step TEXT NOT NULL DEFAULT '',
        cause_id TEXT NOT NULL DEFAULT '',
        cause TEXT NOT NULL DEFAULT '',
        packed_names TEXT NOT NULL DEFAULT '',
        packed_numbers {bytes} NOT NULL,
        record TEXT NOT NULL,
        image {bytes} NOT NULL,
        PRIMARY KEY (serial, attempt)
    );
    CREATE INDEX attempts_by_lot ON attempts (lot, started, serial);
    CREATE INDEX attempts_by_station ON attempts (station, started);
    CREATE VIEW measurements AS {measurements};";

/// Which units a report is of: those with an attempt in this lot, and at or after this time.
#[derive(Clone, Debug, Default)]
pub(crate) struct Filter {
    pub(crate) lot: Option<String>,
    pub(crate) since: Option<String>,
}

/// As much of an attempt as a lot's report needs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Summary<'a> {
    pub(crate) serial: &'a str,
    pub(crate) attempt: i64,
    pub(crate) lot: &'a str,
    pub(crate) operator: &'a str,
    pub(crate) station: &'a str,
    pub(crate) started: &'a str,
    pub(crate) image_sha256: &'a str,
    pub(crate) limits_sha256: &'a str,
    pub(crate) verdict: &'a str,
    pub(crate) cause_step: &'a str,
    pub(crate) cause_id: &'a str,
    pub(crate) cause: &'a str,
    pub(crate) is_simulated: bool,
    pub(crate) packed: Packed<'a>,
}

pub(crate) struct Database(Box<dyn Connection>);

const DAMAGED: &str = "a row is not as ov-station wrote it";

pub(super) fn unusable(name: &str, cause: &dyn Display) -> String {
    format!(
        "can't use the records in {name}: {cause}. Check that they can be reached and written to, and that their disk is not full"
    )
}

impl Database {
    pub(super) fn new(connection: Box<dyn Connection>, may_create: bool) -> Result<Self> {
        let mut database = Self(connection);
        let dialect = database.0.dialect();
        if may_create && !database.has_schema()? {
            // Another station may be starting at the same moment.
            database.batch(dialect.begin_alone)?;
            if !database.has_schema()? {
                let schema = SCHEMA.replace("{bytes}", dialect.bytes);
                database.batch(&schema.replace("{measurements}", dialect.measurements))?;
            }
            database.batch("COMMIT")?;
        }
        let name = database.0.name().to_owned();
        if !database.has_schema()? {
            return Err(format!("there are no records yet in {name}. Test a unit first").into());
        }
        match database.integer("SELECT version FROM station_schema", &[])? {
            Some(VERSION) => Ok(database),
            Some(version) => Err(format!(
                "the records in {name} have schema version {version}, and this program reads version {VERSION}. Update it"
            )
            .into()),
            None => Err(unusable(&name, &"the table `station_schema` is empty").into()),
        }
    }

    /// Gives the attempt the next number for its serial, and adds it.
    pub(super) fn insert(&mut self, attempt: &mut Attempt) -> Result<()> {
        let versions = attempt
            .versions
            .iter()
            .map(|(name, version)| format!("{name} {version}"));
        let versions = versions.collect::<Vec<_>>().join(", ");
        let instrument = format!(
            "{}, {}",
            attempt.instrument.model, attempt.instrument.serial
        );
        // If another station takes the number first, nothing is inserted, and the next one is tried.
        loop {
            let last = "SELECT COALESCE(MAX(attempt), 0) FROM attempts WHERE serial = $1";
            let number = 1 + self.integer(last, &[Text(&attempt.serial)])?.unwrap_or(0);
            let numbered = Attempt {
                attempt: number.try_into()?,
                ..attempt.clone()
            };
            let inserted = self.integer(
                "INSERT INTO attempts (serial, attempt, lot, operator, station, started, versions,
                    instrument, limits_sha256, record, packed_numbers, image, simulated)
                VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $11, $12)
                ON CONFLICT DO NOTHING RETURNING attempt",
                &[
                    Text(&attempt.serial),
                    Integer(number),
                    Text(&attempt.lot),
                    Text(&attempt.operator),
                    Text(&attempt.station),
                    Text(&attempt.started),
                    Text(&versions),
                    Text(&instrument),
                    Text(&attempt.limits_sha256),
                    Text(&serde_json::to_string(&numbered)?),
                    Bytes(&[]),
                    Integer((attempt.fixture == SIMULATED).into()),
                ],
            )?;
            if inserted.is_some() {
                *attempt = numbered;
                return Ok(());
            }
        }
    }

    /// Brings an attempt of this process up to date. It is on disk when this returns.
    pub(crate) fn update(&mut self, attempt: &Attempt, image: Option<&[u8]>) -> Result<()> {
        let (names, numbers) = pack(attempt);
        let cause = attempt.cause.as_ref();
        let step = cause
            .and_then(|cause| cause.step)
            .map(|step| step.to_string());
        let capture = attempt
            .steps
            .iter()
            .rev()
            .find_map(|step| step.capture_sha256.as_deref());
        let updated = self.integer(
            "UPDATE attempts SET image_sha256 = $4, capture_sha256 = $5, verdict = $6, cause_step = $7,
                cause_id = $8, cause = $9, packed_names = $10, packed_numbers = $11, record = $12, image = $13
            WHERE serial = $1 AND attempt = $2 AND started = $3 RETURNING attempt",
            &[
                Text(&attempt.serial),
                Integer(attempt.attempt.into()),
                Text(&attempt.started),
                Text(&attempt.image_sha256),
                Text(capture.unwrap_or_default()),
                Text(attempt.verdict.name()),
                Text(&step.unwrap_or_default()),
                Text(cause.map_or("", |cause| &cause.id)),
                Text(cause.map_or("", |cause| &cause.message)),
                Text(&names),
                Bytes(&numbers),
                Text(&serde_json::to_string(attempt)?),
                Bytes(image.unwrap_or_default()),
            ],
        )?;
        let gone = || unusable(self.0.name(), &"another program removed this attempt").into();
        updated.map(drop).ok_or_else(gone)
    }

    /// Every attempt at a serial number, from the first.
    pub(crate) fn attempts(&mut self, serial: &str) -> Result<Vec<Attempt>> {
        let statement = "SELECT record FROM attempts WHERE serial = $1 ORDER BY attempt";
        self.collect(statement, &[Text(serial)], |cell| match cell {
            Text(json) => serde_json::from_str(json).ok(),
            _ => None,
        })
    }

    /// The image that a unit got. It is empty if the attempt stopped before that.
    pub(crate) fn image(&mut self, attempt: &Attempt) -> Result<Vec<u8>> {
        let statement = "SELECT image FROM attempts WHERE serial = $1 AND attempt = $2";
        let key = [Text(&attempt.serial), Integer(attempt.attempt.into())];
        let images = self.collect(statement, &key, |cell| match cell {
            Bytes(image) => Some(image.to_vec()),
            _ => None,
        })?;
        Ok(images.concat())
    }

    /// The hash of the last capture that a station recorded.
    pub(crate) fn last_capture(&mut self, station: &str) -> Result<Option<String>> {
        self.text(
            "SELECT capture_sha256 FROM attempts
            WHERE station = $1 AND capture_sha256 <> '' ORDER BY started DESC LIMIT 1",
            station,
        )
    }

    /// The serial number of a station's last attempt, if that is unfinished.
    pub(crate) fn left_unfinished(&mut self, station: &str) -> Result<Option<String>> {
        self.text(
            "SELECT serial FROM (
                SELECT serial, verdict FROM attempts WHERE station = $1 ORDER BY started DESC LIMIT 1
            ) AS latest WHERE verdict = 'unfinished'",
            station,
        )
    }

    /// Makes all later queries see the records as they are now.
    pub(crate) fn freeze(&mut self) -> Result<()> {
        self.batch(self.0.dialect().begin_snapshot)
    }

    /// Shows every attempt of the filter's units to `each`, unit by unit and in order.
    pub(crate) fn scan(
        &mut self,
        filter: &Filter,
        each: &mut dyn FnMut(Summary<'_>),
    ) -> Result<()> {
        let since = Text(filter.since.as_deref().unwrap_or_default());
        let (condition, parameters) = match filter {
            Filter {
                lot: None,
                since: None,
            } => ("", vec![]),
            Filter { lot: None, .. } => (
                "WHERE serial IN (SELECT serial FROM attempts WHERE started >= $1)",
                vec![since],
            ),
            Filter { lot: Some(lot), .. } => (
                "WHERE serial IN (SELECT serial FROM attempts WHERE started >= $1 AND lot = $2)",
                vec![since, Text(lot)],
            ),
        };
        let statement = format!(
            "SELECT serial, attempt, lot, operator, station, started, image_sha256, limits_sha256,
                verdict, cause_step, cause_id, cause, simulated, packed_names, packed_numbers
            FROM attempts {condition} ORDER BY serial, attempt"
        );
        self.query(&statement, &parameters, &mut |row| {
            let [
                Text(serial),
                Integer(attempt),
                Text(lot),
                Text(operator),
                Text(station),
                Text(started),
                Text(image_sha256),
                Text(limits_sha256),
                Text(verdict),
                Text(cause_step),
                Text(cause_id),
                Text(cause),
                Integer(simulated),
                Text(names),
                Bytes(numbers),
            ] = *row
            else {
                return Err(DAMAGED.into());
            };
            each(Summary {
                serial,
                attempt,
                lot,
                operator,
                station,
                started,
                image_sha256,
                limits_sha256,
                verdict,
                cause_step,
                cause_id,
                cause,
                is_simulated: simulated != 0,
                packed: Packed { names, numbers },
            });
            Ok(())
        })
    }

    fn has_schema(&mut self) -> Result<bool> {
        let rows = self.collect(self.0.dialect().has_schema, &[], |_| Some(()))?;
        Ok(!rows.is_empty())
    }

    /// The text in the one row, if there is one.
    fn text(&mut self, statement: &str, parameter: &str) -> Result<Option<String>> {
        let mut texts = self.collect(statement, &[Text(parameter)], |cell| match cell {
            Text(text) => Some(text.to_owned()),
            _ => None,
        })?;
        Ok(texts.pop())
    }

    /// The number in the one row, if there is one.
    fn integer(&mut self, statement: &str, parameters: &[Cell<'_>]) -> Result<Option<i64>> {
        let mut numbers = self.collect(statement, parameters, |cell| match cell {
            Integer(number) => Some(number),
            _ => None,
        })?;
        Ok(numbers.pop())
    }

    /// The first cell of each row.
    fn collect<T>(
        &mut self,
        statement: &str,
        parameters: &[Cell<'_>],
        convert: impl Fn(Cell<'_>) -> Option<T>,
    ) -> Result<Vec<T>> {
        let mut values = Vec::new();
        self.query(statement, parameters, &mut |row| {
            values.push(row.first().and_then(|&cell| convert(cell)).ok_or(DAMAGED)?);
            Ok(())
        })?;
        Ok(values)
    }

    fn query(
        &mut self,
        statement: &str,
        parameters: &[Cell<'_>],
        each: &mut dyn FnMut(&[Cell<'_>]) -> Result<()>,
    ) -> Result<()> {
        let result = self.0.query(statement, parameters, each);
        result.map_err(|cause| unusable(self.0.name(), &cause).into())
    }

    fn batch(&mut self, statements: &str) -> Result<()> {
        let result = self.0.batch(statements);
        result.map_err(|cause| unusable(self.0.name(), &cause).into())
    }
}
