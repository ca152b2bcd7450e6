//! The limits that a capture is judged against: a built-in set, and a user's changes to it.

mod file;
mod house;
mod plausible;
mod sets;

use std::{path::Path, str::FromStr};

pub(super) use house::bar_limit;
use ov_io::toml_file::TomlFile;
pub(super) use sets::CRYSTAL_PPM;

use self::{file::Change, sets::Set};
use crate::{
    Standard,
    measure::{Group, Id, Measured},
};

/// The range of good values of one measurement.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Limit {
    pub(crate) low: Option<f64>,
    pub(crate) high: Option<f64>,
    /// Who says so.
    pub(crate) source: String,
}

impl Limit {
    /// Whether no value can meet it.
    fn is_empty(&self) -> bool {
        self.low
            .zip(self.high)
            .is_some_and(|(low, high)| low > high)
    }
}

/// A set of limits. The default is `broadcast`; parse a name for `studio` or `ov7949`.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    base: Set,
    /// The name of the file that changes it.
    file: Option<String>,
    /// Later changes build on earlier ones.
    changes: Vec<Change>,
    warnings: Vec<String>,
}

/// Why a set of limits can't be used.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct LimitsError(String);

impl Limits {
    /// Reads a TOML file that extends a built-in set.
    pub fn from_file(path: &Path) -> Result<Self, LimitsError> {
        let toml = TomlFile::read(path).map_err(|error| LimitsError(error.to_string()))?;
        let name = path
            .file_name()
            .unwrap_or(path.as_os_str())
            .to_string_lossy();
        file::parse(&toml, &name).map_err(|mistake| LimitsError(mistake.to_string()))
    }

    /// The name of the set, or of the file.
    pub fn name(&self) -> &str {
        self.file.as_deref().unwrap_or(self.base.name())
    }

    /// Limits in the file that are probably not what was meant, each with its line and the fix.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The limit that holds whatever was measured.
    pub(crate) fn get(&self, standard: Standard, id: Id) -> Option<Limit> {
        self.over(house::limit(standard, id), standard, id)
    }

    /// The same, or for colour bars the limit that follows from their white and burst.
    pub(super) fn for_signal(
        &self,
        standard: Standard,
        id: Id,
        measured: &Measured,
    ) -> Option<Limit> {
        self.over(
            house::limit(standard, id).or_else(|| house::bar_limit(standard, id, measured)),
            standard,
            id,
        )
    }

    /// The set's limit, or else `house`, with the user's changes.
    fn over(&self, house: Option<Limit>, standard: Standard, id: Id) -> Option<Limit> {
        let changed = |base| {
            let changes = self
                .changes
                .iter()
                .filter(|change| change.applies(standard, id));
            changes.fold(base, |limit, change| change.apply(limit))
        };
        match self.base.limit(standard, id) {
            // A file may be older than a house limit, and set one end beyond the limit's other end.
            None => changed(house)
                .filter(|limit| !limit.is_empty())
                .or_else(|| changed(None)),
            own => changed(own),
        }
    }

    /// Whether the user asked for this limit by name.
    pub(super) fn is_users(&self, standard: Standard, id: Id) -> bool {
        self.changes
            .iter()
            .any(|change| change.applies(standard, id))
            && self.get(standard, id).is_some()
    }

    /// The measurements of the picture that the user has asked for a limit on.
    pub(crate) fn on_picture(&self, standard: Standard) -> impl Iterator<Item = Id> {
        Id::all().filter(move |&id| id.group() == Group::Picture && self.is_users(standard, id))
    }

    pub(super) fn is_for_ov7949(&self) -> bool {
        self.base == Set::Ov7949
    }
}

impl FromStr for Limits {
    type Err = LimitsError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let base = Set::ALL
            .into_iter()
            .find(|set| set.name().eq_ignore_ascii_case(name.trim()));
        let unknown = || {
            LimitsError(format!(
                "there are no limits named `{name}`. Use broadcast, studio, ov7949 or a .toml file"
            ))
        };
        Ok(Self {
            base: base.ok_or_else(unknown)?,
            ..Self::default()
        })
    }
}
