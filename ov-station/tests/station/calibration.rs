//! `calibrate`.

use std::io::Read;

use ov_chips::{System, profile::Profile};

use crate::{
    rig::{Rig, files},
    wired,
};

/// A chip that differs from every default.
const TRUTH: &str = "
    bitmap_start = 0x30
    lines = 'field'
    chroma = 'twos-complement'
    ntsc = { origin_us = 10.1, origin_row = -6 }";

fn archive(rig: &Rig) -> zip::ZipArchive<std::fs::File> {
    let files = files(&rig.path("records")).into_iter();
    let archives: Vec<_> = files
        .filter(|file| file.extension().is_some_and(|end| end == "zip"))
        .collect();
    assert_eq!(archives.len(), 1);
    zip::ZipArchive::new(std::fs::File::open(&archives[0]).unwrap()).unwrap()
}

#[test]
fn it_measures_the_chip_restores_its_eeprom_and_makes_the_station_pass() {
    let rig = Rig::new("simulation.profile = 'truth.toml'");
    rig.write("truth.toml", TRUTH);
    rig.write("bench/fixture.toml", "comg0_bit = 0");
    rig.write("bench/eeprom.bin", rig.image());
    rig.write("bench/state.toml", "status = 0x0C");

    rig.configure("profile = 'chip.toml'\nsimulation.profile = 'truth.toml'");
    let json = rig.command("calibrate", &["--json"]).exits(0).json();
    let [found, truth] =
        ["chip.toml", "truth.toml"].map(|name| Profile::load(&rig.path(name)).unwrap());
    assert_eq!(
        (found.bitmap_start, found.lines, found.chroma),
        (truth.bitmap_start, truth.lines, truth.chroma)
    );
    let raster = found.raster(System::Ntsc);
    assert!(
        (raster.origin_time - 10.1e-6).abs() < 50e-9 && raster.origin_row == -6,
        "{raster:?}"
    );
    assert_eq!(
        (found.comg0.bit_number(), &json["profile"]["comg0_bit"]),
        (0, &0.into())
    );

    let mut before = rig.image();
    before.resize(8192, 0xFF);
    assert!(rig.eeprom() == before);
    assert_eq!(rig.fixture_state()["status"], 0x0C.into());
    let mut archive = archive(&rig);
    for (name, words) in [
        ("registers.txt", "sensor = OV7949 NTSC"),
        ("versions.json", "\"firmware\""),
        ("profile.toml", "twos-complement"),
        ("bars.wav", "RIFF"),
        ("scene.wav", "RIFF"),
        ("target.wav", "RIFF"),
    ] {
        let mut start = Vec::new();
        archive
            .by_name(name)
            .unwrap()
            .take(8192)
            .read_to_end(&mut start)
            .unwrap();
        assert!(String::from_utf8_lossy(&start).contains(words), "{name}");
    }
    rig.test("SN001", 0);
}

#[test]
fn a_chip_that_shows_no_target_still_gives_its_archive() {
    let rig = Rig::new("");
    let scope = wired::scope(&rig, |_, mut signal| {
        signal.eeprom = None;
        Some(signal)
    });
    rig.configure(&format!("scope = '{}'", scope.address()));
    let errors = rig.command("calibrate", &[]).exits(3).errors;
    assert!(
        errors.contains("does not show the calibration target"),
        "{errors}"
    );
    assert!(
        archive(&rig).by_name("target.wav").is_ok() && !rig.path("ov7949-profile.toml").exists()
    );
    assert!(rig.eeprom().iter().all(|&byte| byte == 0xFF));
}
