//! A station's folder, and the commands that are run in it.

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
};

use ov_chips::{eeprom::Image, profile::Profile};
use serde_json::Value;
use tempfile::TempDir;

/// A small overlay, with a setting that the EEPROM must hold.
pub(crate) const BAR: &str = "
    overlay.color = '#3ce070'
    settings.mirror = true
    [[layer]]
    type = 'rectangle'
    at = [100, 200]
    size = [64, 16]";

/// The keys that a test's own keys replace.
const STATION: &str = "
    version = 1
    project = 'project.toml'
    part = '25LC640A'
    fixture = 'sim:bench'
    scope = 'sim'
    settle = 0";

pub(crate) struct Rig {
    folder: TempDir,
    database: Option<String>,
}

/// What a command did.
#[derive(Debug)]
pub(crate) struct Ran {
    pub(crate) status: Option<i32>,
    pub(crate) out: String,
    pub(crate) errors: String,
}

impl Ran {
    pub(crate) fn of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        Self {
            status: output.status.code(),
            out: String::from_utf8(output.stdout).unwrap(),
            errors: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}\n{}", self.errors, self.out);
        self
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        let json: Value = serde_json::from_str(&self.out).unwrap();
        assert_eq!(json["schema"], 1);
        json
    }

    #[track_caller]
    pub(crate) fn refuses(self, words: &str) {
        let errors = self.exits(2).errors;
        assert!(errors.contains(words), "{words}: {errors}");
    }
}

impl Rig {
    pub(crate) fn new(keys: &str) -> Self {
        Self::with_database(keys, None)
    }

    pub(crate) fn with_database(keys: &str, database: Option<String>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let rig = Self { folder, database };
        rig.write("project.toml", BAR);
        rig.configure(keys);
        rig
    }

    pub(crate) fn configure(&self, keys: &str) {
        let mut table: toml::Table = STATION.parse().unwrap();
        table.extend(
            self.database
                .iter()
                .map(|url| ("database".into(), url.as_str().into())),
        );
        table.extend(keys.parse::<toml::Table>().unwrap());
        if table.contains_key("image") {
            table.remove("project");
        }
        self.write("station.toml", table.to_string());
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    #[track_caller]
    pub(crate) fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    #[track_caller]
    pub(crate) fn text(&self, name: impl AsRef<Path>) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// Starts `ov-station SUBCOMMAND station.toml ARGUMENTS`.
    pub(crate) fn start(&self, subcommand: &str, arguments: &[&str], input: &str) -> Child {
        let mut child = Command::new(env!("CARGO_BIN_EXE_ov-station"))
            .args([subcommand, "station.toml"])
            .args(arguments)
            .current_dir(self.folder.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child
            .stdin
            .take()
            .unwrap()
            .write_all(input.as_bytes())
            .unwrap();
        child
    }

    pub(crate) fn command(&self, subcommand: &str, arguments: &[&str]) -> Ran {
        Ran::of(self.start(subcommand, arguments, ""))
    }

    /// Tests one unit, and gives its attempt.
    #[track_caller]
    pub(crate) fn test(&self, serial: &str, status: i32) -> Value {
        let ran = self
            .command("run", &["--json", "--serial", serial])
            .exits(status);
        ran.json()["units"][0].take()
    }

    #[track_caller]
    pub(crate) fn attempts(&self, serial: &str) -> Vec<Value> {
        let mut json = self
            .command("show", &["--json", "--", serial])
            .exits(0)
            .json();
        serde_json::from_value(json["units"].take()).unwrap()
    }

    #[track_caller]
    pub(crate) fn lot(&self, arguments: &[&str]) -> Value {
        self.command("report", &[&["--json"], arguments].concat())
            .exits(0)
            .json()
    }

    /// The project, compiled here and not by the station.
    pub(crate) fn image(&self) -> Vec<u8> {
        let project = overlay_compiler::Project::load(&self.path("project.toml")).unwrap();
        let design = project.design(None, &Default::default()).unwrap();
        design.compile().unwrap().bytes().into()
    }

    pub(crate) fn eeprom(&self) -> Vec<u8> {
        self.read("bench/eeprom.bin")
    }

    /// Whether the sensor would take anything from the EEPROM.
    pub(crate) fn is_switched_on(&self) -> bool {
        Image::new(&self.eeprom(), &Profile::default())
            .header()
            .unwrap()
            .enabled
    }

    pub(crate) fn fixture_state(&self) -> toml::Table {
        self.text("bench/state.toml").parse().unwrap()
    }
}

/// An attempt's steps, as `id` for a pass and otherwise `id:verdict`.
pub(crate) fn steps(attempt: &Value) -> String {
    let steps = attempt["steps"].as_array().unwrap().iter().map(|step| {
        let [id, verdict] = ["id", "verdict"].map(|key| step[key].as_str().unwrap());
        format!("{id}:{verdict}").replace(":pass", "")
    });
    steps.collect::<Vec<_>>().join(" ")
}

/// Every file under a folder.
pub(crate) fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    (paths.flat_map(|path| {
        if path.is_dir() {
            files(&path)
        } else {
            vec![path]
        }
    }))
    .collect()
}
