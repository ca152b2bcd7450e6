//! Where attempts are kept: a database, and a folder for each unit with its report and its files.

mod database;
mod packed;
mod page;
#[cfg(feature = "postgres")]
mod postgres;
mod sql;
mod sqlite;

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use cvbs_analyzer::scope::{Shot, ShotFormat};
use eeprom_prog::image_hash;
use ov_io::output::{self, OutputFile};

pub(crate) use self::database::{Database, Filter, Summary};
use crate::{
    Result,
    attempt::{Attempt, StepId, Verdict},
    settings::Settings,
};

/// A serial number that is longer gets a shortened file name.
const LONGEST_NAME: usize = 48;

/// What an attempt leaves besides its record.
#[derive(Default)]
pub(crate) struct Evidence {
    /// The image that the unit got.
    pub(crate) image: Option<Vec<u8>>,
    pub(crate) shots: Vec<(StepId, Shot)>,
    /// By name.
    pub(crate) files: Vec<(String, Vec<u8>)>,
}

pub(crate) struct Records {
    folder: PathBuf,
    pub(crate) database: Database,
}

impl Records {
    /// Opens the records to add to them. They are made if need be.
    pub(crate) fn create(settings: &Settings) -> Result<Self> {
        make_folder(&settings.records)?;
        Self::connect(settings, true)
    }

    /// Opens records that exist.
    pub(crate) fn open(settings: &Settings) -> Result<Self> {
        Self::connect(settings, false)
    }

    fn connect(settings: &Settings, may_create: bool) -> Result<Self> {
        let connection = match &settings.database {
            None => sqlite::open(&settings.records.join("records.sqlite"), may_create)?,
            Some(url) if !url.starts_with("postgres://") && !url.starts_with("postgresql://") => {
                return Err(settings.mistake(
                    "`database` must be a URL like postgres://user@host/name. Remove it to keep \
                     the records in SQLite",
                ));
            }
            #[cfg(feature = "postgres")]
            Some(url) => postgres::open(url)?,
            #[cfg(not(feature = "postgres"))]
            Some(_) => {
                return Err(settings.mistake(
                    "this ov-station was built without PostgreSQL. Install it again with \
                     `--features postgres`, or remove `database`",
                ));
            }
        };
        Ok(Self {
            folder: settings.records.clone(),
            database: Database::new(connection, may_create)?,
        })
    }

    /// Numbers an attempt and records it as unfinished. Gives the unit's earlier attempts.
    pub(crate) fn begin(&mut self, attempt: &mut Attempt) -> Result<Vec<Attempt>> {
        self.database.insert(attempt)?;
        let mut attempts = self.database.attempts(&attempt.serial)?;
        make_folder(&self.attempt_folder(attempt))?;
        // The report of an earlier pass must not stand for a unit that is being changed.
        output::write(&self.report_path(&attempt.serial), self.report(&attempts)?)?;
        attempts.retain(|other| other.attempt < attempt.attempt);
        Ok(attempts)
    }

    /// Saves what a unit's EEPROM held before the attempt.
    pub(crate) fn keep_found(&self, attempt: &Attempt, contents: &[u8]) -> Result<()> {
        let path = self.attempt_folder(attempt).join("eeprom-before.bin");
        Ok(output::write(&path, contents)?)
    }

    /// Saves an attempt's files, its verdict and the unit's report.
    pub(crate) fn finish(&mut self, attempt: &Attempt, evidence: &Evidence) -> Result<()> {
        let folder = self.attempt_folder(attempt);
        if let Some(image) = &evidence.image {
            output::write(&folder.join("image.bin"), image)?;
        }
        for (name, contents) in &evidence.files {
            output::write(&folder.join(name), contents)?;
        }
        for (step, shot) in (evidence.shots.iter()).filter(|_| attempt.verdict != Verdict::Pass) {
            let mut file = OutputFile::create(&folder.join(format!("{step}.wav")))?;
            (shot.write(ShotFormat::Wav, &mut file)).map_err(|cause| file.failed(cause))?;
            file.finish()?;
        }

        // The report is written before the verdict is committed, so that a full disk is found in
        // time. It takes its name afterwards, so that it never says more than the database does.
        let mut attempts = self.database.attempts(&attempt.serial)?;
        attempts.retain(|other| other.attempt != attempt.attempt);
        attempts.push(attempt.clone());
        attempts.sort_by_key(|attempt| attempt.attempt);
        let page = self.report(&attempts)?;
        let mut report = OutputFile::create(&self.report_path(&attempt.serial))?;
        let written = report
            .write_all(page.as_bytes())
            .and_then(|()| report.flush());
        written.map_err(|cause| report.failed(cause))?;
        self.database.update(attempt, evidence.image.as_deref())?;
        Ok(report.finish()?)
    }

    /// The page of one unit's attempts. It lacks the figures of those that another station keeps.
    pub(crate) fn report(&mut self, attempts: &[Attempt]) -> Result<String> {
        let images = attempts.iter().map(|attempt| self.database.image(attempt));
        let images = images.collect::<Result<Vec<_>>>()?;
        let figure = |attempt: &Attempt, file: &str| {
            fs::read(self.attempt_folder(attempt).join(file_name(file))).ok()
        };
        page::page(attempts, &images, &figure)
    }

    pub(crate) fn report_path(&self, serial: &str) -> PathBuf {
        let name = unit_name(serial);
        self.folder.join("units").join(&name).join(name + ".html")
    }

    /// Its name has the time, so that not even a new database can make one attempt replace another.
    pub(crate) fn attempt_folder(&self, attempt: &Attempt) -> PathBuf {
        let time: String = attempt
            .started
            .matches(char::is_alphanumeric)
            .take(15)
            .collect();
        let unit = self.folder.join("units").join(unit_name(&attempt.serial));
        unit.join(format!("attempt-{}-{time}", attempt.attempt))
    }
}

/// A figure's name comes from the database, and must not lead out of its folder.
fn file_name(figure: &str) -> &std::ffi::OsStr {
    Path::new(figure).file_name().unwrap_or_default()
}

/// A file name for any serial number, which differs from that of every other on every system.
///
/// Lower-case letters count as unsafe, as Windows and macOS ignore case. So do short names, such as
/// `CON` and `COM1`, which Windows keeps for devices.
fn unit_name(serial: &str) -> String {
    let is_plain = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || c == '-' || c == '_';
    if (5..=LONGEST_NAME).contains(&serial.len())
        && serial.chars().all(is_plain)
        && !serial.starts_with('-')
    {
        return serial.into();
    }
    let readable = serial.chars().take(LONGEST_NAME);
    let readable: String = readable
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
        .collect();
    format!("{readable}+{}", &image_hash(serial.as_bytes())[..16])
}

fn make_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|cause| unwritable(path, &cause).into())
}

pub(crate) fn unwritable(folder: &Path, cause: &io::Error) -> String {
    let folder = folder.display();
    format!("can't make the folder {folder}: {cause}. Check the disk, and the key `records`")
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    #[test]
    fn an_ordinary_serial_number_is_its_own_file_name() {
        assert_eq!(unit_name("SN000123"), "SN000123");
        assert!(unit_name("CON").starts_with("CON+") && unit_name("../..").starts_with("_____+"));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn file_names_are_safe_and_distinct(a in "[aAB1./\\\\:+ é_-]{0,6}|.{0,80}", b in "[aAB1./\\\\:+ é_-]{0,6}") {
            let name = unit_name(&a);
            prop_assert!(name.len() <= 65 && !name.starts_with('-'));
            prop_assert!(name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-+".contains(&byte)));
            for other in [b, a.to_lowercase(), a.to_uppercase()] {
                prop_assert_eq!(a == other, name.eq_ignore_ascii_case(&unit_name(&other)));
            }
        }
    }
}
