//! The commands as programs, for the demo and the end-to-end tests.

use std::{
    env,
    error::Error,
    ffi::OsStr,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

/// The commands, each named as its package is.
pub const COMMANDS: [&str; 4] = [
    "overlay-compiler",
    "eeprom-prog",
    "cvbs-analyzer",
    "ov-station",
];

/// The whole chain, as what each step is for and its command line. It runs in a folder that holds
/// a copy of `examples`.
pub const CHAIN: [(&str, &str); 9] = [
    (
        "Compile the artwork",
        "overlay-compiler build rear-view.toml --variant base -o rear-view.bin --preview preview.png",
    ),
    (
        "Program the simulated fixture",
        "eeprom-prog write rear-view.bin --port sim:fixture --part 25LC640A",
    ),
    (
        "Read the part back",
        "eeprom-prog read -o read-back.bin --used --port sim:fixture --part 25LC640A",
    ),
    (
        "Compare it with the image",
        "overlay-compiler diff rear-view.bin read-back.bin",
    ),
    (
        "Synthesise the camera's video from it",
        "cvbs-analyzer synth -o capture.wav --eeprom read-back.bin --rate 50M --noise 2mV",
    ),
    (
        "Check the video",
        "cvbs-analyzer check capture.wav --limits ov7949 --report report.html",
    ),
    (
        "Compile the same settings with no overlay",
        "overlay-compiler build no-overlay.toml -o no-overlay.bin",
    ),
    (
        "Synthesise the same scene from that, as a reference",
        "cvbs-analyzer synth -o scene.wav --eeprom no-overlay.bin --rate 50M --noise 2mV --seed 2",
    ),
    (
        "Verify the overlay by the difference between the two",
        "cvbs-analyzer overlay capture.wav --reference scene.wav --eeprom rear-view.bin -o difference.png --report overlay.html",
    ),
];

/// The example station tests the units of `serials.txt`, some of which are bad, and reports on them.
pub const STATION: [&str; 2] = [
    "ov-station run station.toml",
    "ov-station report station.toml -o lot.html",
];

/// The root of the checkout.
pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .expect("this package is in the workspace")
}

/// The cargo that is running this program, at the root of the checkout.
pub fn cargo() -> Command {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(workspace());
    // What cargo says of this package would make some build scripts of others run again.
    let about_this_package = |name: &OsStr| {
        ["CARGO_PKG_", "CARGO_MANIFEST_"]
            .iter()
            .any(|start| name.to_string_lossy().starts_with(start))
    };
    for (name, _) in env::vars_os().filter(|(name, _)| about_this_package(name)) {
        cargo.env_remove(name);
    }
    cargo
}

/// Copies the examples into `folder`, without what a run of the example station left there.
pub fn copy_examples(folder: &Path) -> std::io::Result<()> {
    let examples = workspace().join("examples");
    std::fs::create_dir(folder.join("bench"))?;
    let mut names = vec![PathBuf::from("bench/fixture.toml")];
    for entry in examples.read_dir()? {
        names.push(entry?.file_name().into());
    }
    for name in names.iter().filter(|name| examples.join(name).is_file()) {
        std::fs::copy(examples.join(name), folder.join(name))?;
    }
    Ok(())
}

/// A folder that holds the commands.
#[derive(Clone, Debug)]
pub struct Toolchain(pub PathBuf);

impl Toolchain {
    /// Builds the commands from the checkout. `targets` are cargo's flags for what to build:
    /// those of the build that is running, so that its work is used again.
    pub fn build(targets: &[&str]) -> Result<Self, Box<dyn Error>> {
        let mut build = cargo();
        build
            .args([
                "build",
                "--workspace",
                "--message-format=json-render-diagnostics",
            ])
            .args(targets);
        if targets.contains(&"--tests") {
            build.arg("--profile=test");
        }
        let output = build.stderr(Stdio::inherit()).output()?;
        let messages = String::from_utf8_lossy(&output.stdout);
        let mut programs = messages.lines().filter_map(|message| {
            let (path, _) = message.split_once(r#""executable":""#)?.1.split_once('"')?;
            Some(PathBuf::from(path.replace(r"\\", r"\")))
        });
        let program = programs.find(|path| path.file_stem() == Some(COMMANDS[0].as_ref()));
        let folder = program
            .as_deref()
            .and_then(Path::parent)
            .filter(|_| output.status.success());
        Ok(Self(folder.ok_or("the commands did not build")?.into()))
    }

    /// A command line with no quoting, to be run in `folder`.
    pub fn command(&self, folder: &Path, line: &str) -> Command {
        let mut words = line.split(' ');
        let mut command = Command::new(self.0.join(words.next().unwrap_or_default()));
        command.args(words).current_dir(folder);
        command
    }
}
