//! The little that the records need of a database.

use crate::Result;

/// A parameter of a statement, or a cell of a row. No column is ever null.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cell<'a> {
    Text(&'a str),
    Integer(i64),
    Bytes(&'a [u8]),
}

/// What differs between the databases.
pub(super) struct Dialect {
    /// Starts a transaction that no other station can be in at the same time.
    pub(super) begin_alone: &'static str,
    /// Starts a transaction in which every query sees the same rows.
    pub(super) begin_snapshot: &'static str,
    /// Gives a row if the table `station_schema` exists.
    pub(super) has_schema: &'static str,
    /// The type of a column of bytes.
    pub(super) bytes: &'static str,
    /// A row for each measurement in the records' JSON.
    pub(super) measurements: &'static str,
}

pub(super) trait Connection {
    /// Names the database in messages. It has no password.
    fn name(&self) -> &str;

    fn dialect(&self) -> &'static Dialect;

    /// Runs statements that have no parameters and give no rows.
    fn batch(&mut self, statements: &str) -> Result<()>;

    /// Runs one statement, whose parameters are `$1`, `$2` and so on, and shows each row to `each`.
    fn query(
        &mut self,
        statement: &str,
        parameters: &[Cell<'_>],
        each: &mut dyn FnMut(&[Cell<'_>]) -> Result<()>,
    ) -> Result<()>;
}
