//! The station file.

mod values;

use std::{
    collections::BTreeMap,
    fmt::Display,
    path::{Path, PathBuf},
    time::Duration,
};

use cvbs_analyzer::{TestScene, scope::sim::Model};
use eeprom_fw::{board::Channel, eeprom::Blocks, sync::MIN_FRAMES};
use eeprom_prog::{Port, serials::Pattern};
use ov_chips::parts::Part;
use ov_io::toml_file::TomlFile;
use serde::Deserialize;

pub(crate) use self::values::{Name, ScopeName};
use self::values::{Version, parsed, switch};
use crate::Result;

/// What a station file says. Its paths are relative to the file until [`load`](Self::load) returns.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    #[serde(skip)]
    pub(crate) path: PathBuf,
    #[serde(default, rename = "version")]
    _version: Version,

    pub(crate) project: Option<PathBuf>,
    pub(crate) variant: Option<Name>,
    pub(crate) image: Option<PathBuf>,
    pub(crate) profile: Option<PathBuf>,
    #[serde(deserialize_with = "parsed::<_, Part, _>")]
    pub(crate) part: Part,
    #[serde(default = "all_blocks", deserialize_with = "values::blocks")]
    pub(crate) protect: Blocks,

    #[serde(default, deserialize_with = "parsed::<_, Port, _>")]
    pub(crate) fixture: Option<Port>,
    #[serde(default)]
    pub(crate) connector: Channel,
    #[serde(default, deserialize_with = "values::hertz")]
    pub(crate) clock: Option<u32>,

    #[serde(deserialize_with = "parsed::<_, ScopeName, _>")]
    pub(crate) scope: ScopeName,
    #[serde(default, deserialize_with = "values::scope_channel")]
    pub(crate) channel: Option<u8>,
    #[serde(default, deserialize_with = "values::scope_channel")]
    pub(crate) minus: Option<u8>,
    #[serde(default, deserialize_with = "values::time")]
    pub(crate) settle: Option<Duration>,
    #[serde(default, deserialize_with = "values::time")]
    pub(crate) duration: Option<Duration>,
    #[serde(default, deserialize_with = "values::time")]
    pub(crate) timeout: Option<Duration>,

    pub(crate) limits: Option<String>,
    #[serde(default)]
    pub(crate) strict: bool,
    #[serde(default, deserialize_with = "values::ppm")]
    pub(crate) timebase_ppm: Option<f64>,
    #[serde(default, deserialize_with = "values::percent")]
    pub(crate) gain_error: f64,
    #[serde(default, deserialize_with = "values::volts")]
    pub(crate) offset_error: f64,
    #[serde(default, deserialize_with = "parsed::<_, TestScene, _>")]
    pub(crate) scene: Option<TestScene>,
    #[serde(default, deserialize_with = "switch")]
    pub(crate) align: Option<AlignRange>,
    #[serde(default, deserialize_with = "switch")]
    pub(crate) sync: Option<SyncTest>,

    #[serde(default, deserialize_with = "parsed::<_, Pattern, _>")]
    pub(crate) serial_pattern: Option<Pattern>,
    pub(crate) station: Option<Name>,
    pub(crate) lot: Option<Name>,
    pub(crate) operator: Option<Name>,
    #[serde(default = "default_records")]
    pub(crate) records: PathBuf,
    /// It may hold a password, so no message quotes it.
    pub(crate) database: Option<String>,
    pub(crate) simulation: Option<SimulatedLot>,
}

const fn all_blocks() -> Blocks {
    Blocks::All
}

fn default_records() -> PathBuf {
    "records".into()
}

/// How far a unit may be out, and still get a guide of its own.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct AlignRange {
    /// Percent of the screen, across and down.
    #[serde(alias = "center", deserialize_with = "values::percent")]
    pub(crate) centre: f64,
    /// Degrees.
    #[serde(deserialize_with = "values::degrees")]
    pub(crate) roll: f64,
}

impl Default for AlignRange {
    fn default() -> Self {
        Self {
            centre: 5.0,
            roll: 3.0,
        }
    }
}

/// The flags of `eeprom-prog sync`.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct SyncTest {
    /// By default, the unit.
    pub(crate) master: Option<Channel>,
    pub(crate) slaves: Vec<Channel>,
    pub(crate) frames: u8,
}

impl Default for SyncTest {
    fn default() -> Self {
        Self {
            master: None,
            slaves: Vec::new(),
            frames: 60,
        }
    }
}

/// The cameras that `scope = "sim"` shows.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct SimulatedLot {
    #[serde(deserialize_with = "parsed::<_, Model, _>")]
    pub(crate) model: Option<Model>,
    /// How the chips really read their EEPROM.
    pub(crate) profile: Option<PathBuf>,
    #[serde(deserialize_with = "values::percent")]
    pub(crate) bad_percent: f64,
    /// By serial number.
    pub(crate) faults: BTreeMap<String, PlantedFault>,
}

/// What is wrong with a simulated camera.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum PlantedFault {
    None,
    NoVideo,
    WeakOutput,
    Hum,
    WrongCrystal,
    DeadPixel,
    Blemish,
    Blurred,
    Misaligned,
    NoOverlay,
    ShiftedOverlay,
}

impl Settings {
    pub(crate) fn load(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            #[serde(default, rename = "version")]
            _version: Version,
        }

        let file = TomlFile::read(path)?;
        // A later version may have other keys, and its number is then the thing to report.
        let parsed = file.parse::<Versioned>().and_then(|_| file.parse());
        let mut settings: Self = parsed.map_err(|mistake| without_password(&mistake))?;
        settings.path = path.into();
        let names = [&settings.station, &settings.lot, &settings.operator];
        if !file.is_unicode() && names.into_iter().flatten().any(|name| !name.0.is_ascii()) {
            return Err(settings.mistake(
                "the file is not Unicode, so a name could be recorded wrongly. Save it as UTF-8",
            ));
        }
        if let Some(conflict) = settings.conflict() {
            return Err(settings.mistake(conflict));
        }

        let folder = settings.folder().to_owned();
        let simulated = settings.simulation.as_mut();
        let files = [
            settings.project.as_mut(),
            settings.image.as_mut(),
            settings.profile.as_mut(),
            Some(&mut settings.records),
            simulated.and_then(|lot| lot.profile.as_mut()),
            match &mut settings.fixture {
                Some(Port::Simulated(bench)) => Some(bench),
                _ => None,
            },
        ];
        for file in files.into_iter().flatten() {
            *file = folder.join(&file);
        }
        Ok(settings)
    }

    /// The folder that the file's paths start from.
    pub(crate) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    /// An error that names the file.
    pub(crate) fn mistake(&self, message: impl Display) -> Box<dyn std::error::Error> {
        format!("{}: {message}", self.path.display()).into()
    }

    /// Keys that are each valid, but not together.
    fn conflict(&self) -> Option<&'static str> {
        let is_simulated = matches!(self.scope, ScopeName::Simulated);
        let sync = self.sync.as_ref();
        let master = sync.and_then(|sync| sync.master).unwrap_or(self.connector);
        let conflicts = [
            (
                self.project.is_some() && self.image.is_some(),
                "give `project` or `image`, not both",
            ),
            (
                self.variant.is_some() && self.project.is_none(),
                "`variant` names a variant of a project. Give `project` too, or remove it",
            ),
            (
                self.align.is_some() && self.project.is_none(),
                "`align` compiles a guide for each unit, so it needs `project`",
            ),
            (
                self.align.is_some() && self.scene != Some(TestScene::Chart),
                "`align` measures each unit on the chart, so it needs scene = \"chart\"",
            ),
            (
                is_simulated && !matches!(self.fixture, Some(Port::Simulated(_))),
                "scope = \"sim\" shows the camera of a simulated fixture. Give fixture = \
                 \"sim:bench\", or name a real oscilloscope",
            ),
            (
                sync.is_some_and(|sync| sync.slaves.contains(&master)),
                "in `sync`, the master can't be one of the `slaves` too",
            ),
            (
                master != self.connector
                    && sync.is_some_and(|sync| !sync.slaves.contains(&self.connector)),
                "`sync` must test the unit. Make its `connector` the `master` or one of the `slaves`",
            ),
            (
                sync.is_some_and(|sync| sync.frames < MIN_FRAMES),
                "in `sync`, `frames` must be 8 or more",
            ),
        ];
        (conflicts.into_iter()).find_map(|(applies, message)| applies.then_some(message))
    }
}

/// A mistake quotes its line, and the line of `database` may hold a password.
fn without_password(mistake: &impl Display) -> String {
    let message = mistake.to_string();
    let (first, quotation) = message.split_once('\n').unwrap_or_default();
    match quotation.contains("postgres") || quotation.contains("password") {
        true => first.into(),
        false => message,
    }
}

/// A library's message, with the options that it names written as the station file's keys.
pub(crate) fn with_keys(message: &dyn Display) -> String {
    (message.to_string().replace("option `port", "key `fixture"))
        .replace("option `", "key `")
        .replace("`cvbs-analyzer calibrate`", "`ov-station calibrate`")
}
