//! What all the commands do alike.

use std::{io, path::Path, process::Stdio};

use ov_tests::{COMMANDS, copy_examples};

use crate::{BUILT, run};

#[test]
fn each_describes_itself() {
    for name in COMMANDS {
        let say = |flags: &str| run(&BUILT, Path::new("."), &format!("{name} {flags}"));
        assert_eq!(
            say("--version").trim(),
            format!("{name} {}", env!("CARGO_PKG_VERSION"))
        );
        assert!(
            say("--help").contains(&format!("Examples:\n  {name} ")),
            "{name}"
        );
        assert!(say("man").contains(&format!(".TH {name} 1")));
        assert!(
            ["bash", "zsh", "fish", "powershell"]
                .iter()
                .all(|shell| say(&format!("completions {shell}")).contains("json"))
        );
    }
}

#[test]
fn no_color_turns_colour_off() {
    for line in [
        "overlay-compiler inspect absent.bin",
        "eeprom-prog verify absent.bin",
        "cvbs-analyzer check absent.csv",
        "ov-station show absent.toml SN1",
    ] {
        let is_coloured = |no_color: &str| {
            let output = BUILT
                .command(Path::new("."), line)
                .env("CLICOLOR_FORCE", "1")
                .env("NO_COLOR", no_color)
                .output()
                .unwrap();
            assert_eq!(output.status.code(), Some(2));
            output.stderr.contains(&0x1b)
        };
        assert!(is_coloured("") && !is_coloured("1"), "{line}");
    }
}

#[test]
fn a_closed_pipe_is_met_in_silence() {
    let folder = tempfile::tempdir().unwrap();
    copy_examples(folder.path()).unwrap();
    run(
        &BUILT,
        folder.path(),
        "overlay-compiler build logo.svg -o logo.bin",
    );
    run(&BUILT, folder.path(), "cvbs-analyzer synth -o bars.wav");
    let lines = [
        "overlay-compiler inspect logo.bin",
        "eeprom-prog parts",
        "cvbs-analyzer check bars.wav",
        "cvbs-analyzer info bars.wav",
    ];
    let lines = lines
        .into_iter()
        .flat_map(|line| [line.to_owned(), format!("{line} --json")]);
    for line in lines.chain(COMMANDS.map(|name| format!("{name} man"))) {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let output = BUILT
            .command(folder.path(), &line)
            .stdout(writer)
            .stderr(Stdio::piped())
            .output()
            .unwrap();
        assert_eq!(
            (
                output.status.code(),
                String::from_utf8_lossy(&output.stderr).as_ref()
            ),
            (Some(0), ""),
            "{line}"
        );
    }
}
