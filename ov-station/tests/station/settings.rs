//! Station files: as people save them, and with the mistakes that people make.

use crate::rig::{BAR, Rig};

#[test]
fn a_mistake_is_named_before_any_unit_is_touched() {
    for (keys, words) in [
        ("version = 2\nnew_key = 1", "reads version 1"),
        ("scoep = 'sim'", "Did you mean `scope`?"),
        ("scope = '192.168.1.20'", "TCPIP::HOST::INSTR"),
        ("part = '25LC64O'", "not a known EEPROM"),
        ("scene = 'wall'", "card"),
        ("settle = 500", "like \"500ms\""),
        ("settle = '-1s'", "without a sign"),
        ("protect = 'most'", "\"half\""),
        ("serial_pattern = 'SN['", "not a valid pattern"),
        ("serial_pattern = 'X[0-9]+'", "does not match"),
        ("lot = 2026.10", "in quotes"),
        ("limits = 'tight'", "no limits named `tight`"),
        ("limits = 'tight.toml'", "tight.toml"),
        ("profile = 'chip.toml'", "chip.toml"),
        ("variant = 'van'", "van"),
        ("align = true", "scene = \"chart\""),
        ("align = true\nscene = 'chart'", "parking guide"),
        (
            "align = { rol = 2 }\nscene = 'chart'",
            "Did you mean `roll`?",
        ),
        ("sync = { master = 1 }", "must test the unit"),
        ("sync = 'yes'", "true, false or a table"),
        ("fixture = 'no-such-port'", "simulated fixture"),
        ("image = 'project.toml'", "project.toml"),
        ("database = 'records.db'", "postgres://"),
        (
            "simulation.faults.SN001 = 'dead_pixle'",
            "Did you mean `dead_pixel`?",
        ),
    ] {
        let rig = Rig::new(keys);
        rig.command("run", &["--serial", "SN001"]).refuses(words);
        assert!(!rig.path("bench").exists(), "{keys}");
    }
}

#[test]
fn an_image_with_a_test_setting_is_refused() {
    let rig = Rig::new("");
    rig.write("project.toml", format!("settings.color-bar = true\n{BAR}"));
    rig.command("run", &["--serial", "SN001"])
        .refuses("colour bars");
}

#[test]
fn a_mistake_does_not_quote_a_password() {
    let rig = Rig::new("");
    let good = rig.text("station.toml");
    for line in [
        "database = postgres://me:hunter2@127.0.0.1/x",
        "databse = 'postgres://me:hunter2@127.0.0.1/x'",
    ] {
        rig.write("station.toml", format!("{good}\n{line}"));
        let errors = rig.command("show", &["SN001"]).exits(2).errors;
        assert!(
            errors.contains("station.toml:") && !errors.contains("hunter2"),
            "{errors}"
        );
    }
}

#[test]
fn a_file_from_notepad_reads_like_any_other() {
    let rig = Rig::new("operator = 'Prüfer 1'\nchannel = 'CH1'\nsettle = '0 ms'\nprotect = true");
    rig.write("bench/fixture.toml", "sensors = ['none']");
    let text = format!("\u{FEFF}{}", rig.text("station.toml").replace('\n', "\r\n"));
    rig.write(
        "station.toml",
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    assert_eq!(rig.test("SN001", 1)["operator"], "Prüfer 1");
    // In a code page, the same bytes are other letters on another computer.
    let code_page: Vec<_> = text.chars().skip(1).map(|letter| letter as u8).collect();
    rig.write("station.toml", code_page);
    rig.command("run", &["--serial", "SN001"])
        .refuses("Save it as UTF-8");
}

#[test]
fn a_run_with_no_unit_is_not_a_success() {
    Rig::new("")
        .command("run", &[])
        .refuses("no unit was tested");
}
