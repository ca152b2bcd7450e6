//! The folder that keeps a simulated bench between runs.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use eeprom_fw::board::{Channel, Drive, Pin};
use eeprom_fw::pico::FLASH_LEN;
use ov_chips::eeprom::{ERASED, HEADER_LEN};
use ov_chips::parts::{Geometry, Part};
use ov_chips::sensor::Snapshot;
use ov_io::{output, text, toml_file::TomlFile};
use serde::{Deserialize, de::DeserializeOwned};
use toml_edit::{Array, DocumentMut, Item, Table, value};

use super::config::{Config, Parsed, Version};
use super::{Bench, sensor::Camera};
use crate::Error;

const CONFIG: &str = "fixture.toml";
const CONTENTS: &str = "eeprom.bin";
const STATE: &str = "state.toml";
const JOB: &str = "job.uf2";
const LOCK: &str = ".lock";
/// Holds a full PAL screen.
const DEFAULT_SIZE: usize = 16 * 1024;

/// `state.toml`.
#[derive(Default, Deserialize)]
#[serde(default)]
struct State {
    #[serde(rename = "version")]
    _version: Version,
    /// The first `--part` that the folder was used with.
    part: Option<Parsed<Part>>,
    status: u8,
    master: Channel,
    sensor: Vec<Running>,
}

#[derive(Deserialize)]
struct Running {
    #[serde(default)]
    channel: Channel,
    /// What it started from. If that has been changed by hand, it starts again.
    started: String,
    registers: Vec<u8>,
}

/// What a simulated camera makes its picture from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SensorState {
    /// The sensor's registers.
    pub registers: Snapshot,
    /// The EEPROM's contents.
    pub eeprom: Vec<u8>,
}

impl SensorState {
    /// Reads it from the folder of a fixture that is idle. A sensor that has no power, or is not
    /// fitted, has none.
    pub fn read(dir: &Path, channel: Channel) -> Result<Option<Self>, Error> {
        let state: State = read_toml(&dir.join(STATE))?;
        let running = state.sensor.iter().find(|sensor| sensor.channel == channel);
        let Some(registers) = running.and_then(|sensor| sensor.registers[..].try_into().ok())
        else {
            return Ok(None);
        };
        Ok(Some(Self {
            registers: Snapshot(registers),
            eeprom: read_contents(dir)?,
        }))
    }
}

/// All that can change `state.toml`. It is compared after each request, which the text is too slow for.
#[derive(Debug, PartialEq, Eq)]
struct Saved {
    powered: bool,
    status: u8,
    master: Channel,
    header: Vec<u8>,
    registers: [Option<[u8; 256]>; Channel::COUNT],
}

impl Saved {
    fn of(bench: &Bench) -> Self {
        Self {
            powered: bench.is_powered(),
            status: bench.chip.as_ref().map_or(0, |chip| chip.protection),
            master: bench.master,
            header: bench.contents().iter().copied().take(HEADER_LEN).collect(),
            registers: (bench.cameras.each_ref())
                .map(|camera| Some(camera.as_ref()?.registers().0)),
        }
    }
}

#[derive(Debug)]
pub(super) struct Store {
    dir: PathBuf,
    named: Option<Part>,
    saved_contents: Vec<u8>,
    saved_state: Option<Saved>,
    _lock: File,
}

impl Store {
    pub(super) fn keeps(dir: &Path, path: &Path) -> bool {
        [CONFIG, CONTENTS, STATE, LOCK]
            .iter()
            .any(|name| output::same_place(&dir.join(name), path))
    }

    /// The folder, which is made if need be, and its bench with the power on.
    pub(super) fn open(dir: &Path, named: Option<Part>) -> Result<(Self, Bench), Error> {
        let lock = lock(dir).map_err(|cause| unusable(dir, cause))?;
        let config: Config = read_toml(&dir.join(CONFIG))?;
        let state: State = read_toml(&dir.join(STATE))?;
        let contents = read_contents(dir)?;
        let remembered = state.part.filter(|_| !contents.is_empty());
        let named = remembered.map(|part| part.0).or(named);
        let len = contents.len().max(DEFAULT_SIZE);
        let any_large = Part::ALL.iter().copied().find(|part| part.holds(len));
        let part = named.or(Part::smallest_holding(len)).or(any_large);
        let part = part.ok_or_else(|| unusable(dir, "its eeprom.bin fits no part"))?;

        let wired = config.master;
        let mut bench = Bench::new(config, part, &contents);
        bench.master = wired.unwrap_or(state.master);
        if let Some(chip) = &mut bench.chip {
            chip.protection = if contents.is_empty() { 0 } else { state.status };
            if contents
                .iter()
                .skip(chip.memory.len())
                .any(|&byte| byte != ERASED)
            {
                let cause = format!("its eeprom.bin holds more than a {} does", chip.part);
                return Err(unusable(dir, cause));
            }
        }
        if dir.join(JOB).exists() {
            // Each 256 bytes of flash take 512 in the file.
            let file = text::read_bytes(&dir.join(JOB), 2 * FLASH_LEN as u64)?;
            let not_uf2 = |_| unusable(dir, "its job.uf2 is not a whole UF2 file for the Pico");
            bench.copy_uf2(&file).map_err(not_uf2)?;
        }
        bench.drive(Pin::Supply, Drive::High);
        resume(&mut bench, &state.sensor);

        let mut store = Self {
            dir: dir.into(),
            named,
            saved_contents: contents,
            saved_state: None,
            _lock: lock,
        };
        store.save(&bench)?;
        Ok((store, bench))
    }

    pub(super) fn saved_as_powered(&self) -> bool {
        self.saved_state.as_ref().is_some_and(|saved| saved.powered)
    }

    /// Writes whatever has changed.
    pub(super) fn save(&mut self, bench: &Bench) -> Result<(), Error> {
        if bench.chip.is_some() && bench.contents() != self.saved_contents {
            self.save_contents(bench.contents())?;
            self.saved_contents = bench.contents().into();
        }
        let state = Some(Saved::of(bench));
        if state != self.saved_state {
            output::write(&self.dir.join(STATE), self.state(bench))?;
            self.saved_state = state;
        }
        Ok(())
    }

    /// Pages are written in place, as on the part. A whole new file for each would be slow.
    fn save_contents(&self, contents: &[u8]) -> Result<(), Error> {
        let path = self.dir.join(CONTENTS);
        if contents.len() != self.saved_contents.len() {
            return Ok(output::write(&path, contents)?);
        }
        let size = Geometry::MAX_PAGE_SIZE;
        let pages = contents.chunks(size).zip(self.saved_contents.chunks(size));
        let written = File::options().write(true).open(path).and_then(|mut file| {
            for (index, (page, _)) in pages.enumerate().filter(|(_, (new, old))| new != old) {
                file.seek(SeekFrom::Start((index * size) as u64))?;
                file.write_all(page)?;
            }
            Ok(())
        });
        written.map_err(|cause| unusable(&self.dir, cause))
    }

    fn state(&self, bench: &Bench) -> String {
        let mut state = DocumentMut::new();
        let note = format!("# Kept by eeprom-prog. Describe the bench in {CONFIG}.\n");
        state.decor_mut().set_prefix(note);
        let status = bench.chip.as_ref().map_or(0, |chip| chip.protection);
        state["version"] = value(1);
        state["powered"] = value(bench.is_powered());
        state["status"] = value(i64::from(status));
        state["master"] = value(bench.master.index() as i64);
        if let Some(part) = self.named {
            state["part"] = value(part.to_string());
        }
        let cameras = Channel::ALL.into_iter().zip(&bench.cameras);
        let running = cameras.filter_map(|(channel, camera)| {
            let (camera, mut table) = (camera.as_ref()?, Table::new());
            table["channel"] = value(channel.index() as i64);
            table["model"] = value(camera.model.name());
            table["system"] = value(camera.system.to_string());
            table["started"] = value(started(channel, camera, bench.contents()));
            table["registers"] = value(Array::from_iter(camera.registers().0.map(i64::from)));
            Some(table)
        });
        state["sensor"] = Item::ArrayOfTables(running.collect());
        state.to_string()
    }
}

fn resume(bench: &mut Bench, saved: &[Running]) {
    let contents = bench.contents().to_vec();
    for (channel, camera) in Channel::ALL.into_iter().zip(&mut bench.cameras) {
        if let Some(camera) = camera
            && let started = started(channel, camera, &contents)
            && let Some(running) = saved.iter().find(|running| running.started == started)
            && let Ok(registers) = running.registers[..].try_into()
        {
            camera.restore(Snapshot(registers));
        }
    }
}

fn started(channel: Channel, camera: &Camera, contents: &[u8]) -> String {
    let header = crate::hex(&contents[..contents.len().min(HEADER_LEN)]);
    format!("{channel} {} {} {header}", camera.model, camera.system)
}

fn lock(dir: &Path) -> io::Result<File> {
    fs::create_dir_all(dir)?;
    let file = File::create(dir.join(LOCK))?;
    // A server may still be saving after its last client.
    for _ in 0..50 {
        match file.try_lock() {
            Err(fs::TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(20)),
            // Some file systems have no locks.
            _ => return Ok(file),
        }
    }
    Err(io::Error::other("another eeprom-prog is using it"))
}

fn read_contents(dir: &Path) -> Result<Vec<u8>, Error> {
    let path = dir.join(CONTENTS);
    match path.exists() {
        true => Ok(text::read_bytes(&path, Geometry::MAX_CAPACITY.into())?),
        false => Ok(Vec::new()),
    }
}

fn read_toml<T: DeserializeOwned + Default>(path: &Path) -> Result<T, Error> {
    match path.exists() {
        true => Ok(TomlFile::read(path)?.parse()?),
        false => Ok(T::default()),
    }
}

fn unusable(dir: &Path, cause: impl ToString) -> Error {
    Error::Simulator {
        dir: dir.into(),
        cause: cause.to_string(),
    }
}
