//! A bad unit fails at the right step, and a fault of the station does not count against a unit.

use std::{
    fs,
    sync::{Arc, Mutex},
};

use cvbs_analyzer::{
    Hertz, Volts,
    synth::{Picture, Signal},
};

use crate::{
    rig::{BAR, Ran, Rig, files, steps},
    wired,
};

/// Tests a unit that must not pass. Gives its last step and its cause.
#[track_caller]
fn stops(rig: &Rig, serial: &str, status: i32) -> String {
    let attempt = rig.test(serial, status);
    assert!(!rig.is_switched_on(), "{attempt}");
    let last = steps(&attempt).rsplit(' ').next().unwrap().to_owned();
    format!("{last} {}", attempt["cause"]["id"].as_str().unwrap())
}

/// A rig whose camera's signal is changed by `spoil`, and the oscilloscope that shows it.
fn spoiled(
    keys: &str,
    spoil: impl FnMut(bool, Signal) -> Option<Signal> + Send + 'static,
) -> (Rig, impl Sized) {
    let rig = Rig::new("");
    let scope = wired::scope(&rig, spoil);
    rig.configure(&format!("scope = '{}'\n{keys}", scope.address()));
    (rig, scope)
}

#[test]
fn a_good_unit_is_programmed_proved_and_protected() {
    let rig = Rig::new("scene = 'card'\nsync = { slaves = [1], frames = 8 }");
    rig.write("bench/fixture.toml", "sensors = ['OV7949', 'OV7949']");
    let ran = rig.command("run", &["--serial", "SN001"]).exits(0);
    assert!(
        ran.out.contains("██") && ran.out.ends_with("PASS SN001\n"),
        "{}",
        ran.out
    );
    assert_eq!(ran.out.matches("PASS").count(), 1);
    let attempt = &rig.attempts("SN001")[0];
    assert_eq!(
        steps(attempt),
        "identify signal picture program overlay sync protect"
    );
    assert!(rig.eeprom().starts_with(&rig.image()));
    let state = rig.fixture_state();
    assert_eq!(
        (&state["status"], &state["powered"]),
        (&0x0C.into(), &false.into())
    );
    assert!(
        !files(&rig.path("records"))
            .iter()
            .any(|file| file.ends_with("signal.wav"))
    );
}

#[test]
fn a_pal_unit_takes_an_image_file_and_can_be_a_sync_master() {
    let rig = Rig::new("image = 'pal.bin'\nprotect = false\nsync = { frames = 8 }");
    rig.write(
        "project.toml",
        format!("standard = 'pal'\nsync = 'master'\n{BAR}"),
    );
    rig.write("pal.bin", rig.image());
    assert_eq!(stops(&rig, "SN001", 1), "identify:fail wrong_standard");
    assert!(rig.eeprom().iter().all(|&byte| byte == 0xFF));

    rig.write("bench/fixture.toml", "channel.0.system = 'pal'");
    assert_eq!(
        steps(&rig.test("SN002", 0)),
        "identify signal picture program overlay sync"
    );
    assert_eq!(rig.fixture_state()["status"], 0.into());
    // The image puts the master's setting in a bit that this chip does not read.
    rig.write(
        "bench/fixture.toml",
        "channel.0.system = 'pal'\ncomg0_bit = 0",
    );
    assert!(stops(&rig, "SN003", 1).starts_with("sync:fail"));
}

#[test]
fn each_simulated_fault_is_found_by_its_step() {
    for (fault, found) in [
        ("no_video", "signal:fail no_video"),
        ("weak_output", "signal:fail"),
        ("hum", "signal:fail mains_hum"),
        ("wrong_crystal", "signal:fail wrong_crystal"),
        ("dead_pixel", "picture:fail dead_pixels"),
        ("blemish", "picture:fail blemishes"),
        ("no_overlay", "overlay:fail not_found"),
        ("shifted_overlay", "overlay:fail shifted"),
    ] {
        let rig = Rig::new(&format!(
            "scene = 'card'\nsimulation.faults.SN001 = '{fault}'"
        ));
        let cause = stops(&rig, "SN001", 1);
        assert!(cause.starts_with(found), "{fault}: {cause}");
    }
}

#[test]
fn a_bad_sensor_or_eeprom_fails_the_unit() {
    for (bench, keys, found) in [
        ("sensors = ['none']", "", "identify:fail no_sensor"),
        ("sensors = ['OV7649']", "", "identify:fail wrong_sensor"),
        (
            "stuck_bit = { address = 0x28, bit = 3, value = 0 }",
            "",
            "program:fail stuck_bit",
        ),
        (
            "sensors = ['OV7949', 'OV7949']\nchannel.1.broken_sync_wire = true",
            "sync = { frames = 8 }",
            "sync:fail free-running",
        ),
    ] {
        let rig = Rig::new(keys);
        rig.write("bench/fixture.toml", bench);
        assert_eq!(stops(&rig, "SN001", 1), found);
    }
}

#[test]
fn what_the_analyzer_alone_would_pass_fails_here() {
    let (rig, _scope) = spoiled("", |_, mut signal| {
        signal.path.inverted = true;
        Some(signal)
    });
    assert_eq!(stops(&rig, "SN001", 1), "signal:fail inverted");
    // The oscilloscope is on another camera, which never shows the bars.
    let (rig, _scope) = spoiled("", |_, mut signal| {
        signal.picture = Picture::Flat(0.4);
        Some(signal)
    });
    assert_eq!(stops(&rig, "SN001", 1), "signal:fail scene_found");
}

#[test]
fn it_shoots_again_until_the_brightness_is_steady() {
    // A tone just off the line frequency moves the picture slowly against the porches.
    let unsteady_for = |shots: usize| {
        let mut count = 0;
        spoiled("", move |has_bars, mut signal| {
            count += usize::from(!has_bars);
            if !has_bars && count <= shots {
                signal.path.interference = Volts(0.06);
                signal.path.interference_frequency = signal.timing.line_frequency + Hertz(11.0);
            }
            Some(signal)
        })
    };
    let (rig, _scope) = unsteady_for(2);
    rig.test("SN001", 0);
}

#[test]
fn a_scene_that_moves_gives_no_verdict() {
    let (rig, _scope) = spoiled("", |_, mut signal| {
        if signal
            .eeprom
            .as_ref()
            .is_some_and(|eeprom| eeprom.image().bitmap().is_some())
        {
            signal.picture = Picture::Bars75;
        }
        Some(signal)
    });
    assert!(stops(&rig, "SN001", 3).starts_with("overlay:incomplete"));
    assert_eq!(
        (&rig.lot(&[])["judged"], &rig.lot(&[])["to_retest"]),
        (&0.into(), &1.into())
    );
}

#[test]
fn a_capture_that_is_the_last_one_again_is_refused() {
    let (rig, _scope) = spoiled("", |_, _| None);
    assert_eq!(stops(&rig, "SN001", 1), "signal:fail no_video");
    assert_eq!(stops(&rig, "SN002", 2), "signal:error stale_capture");
    assert_eq!(
        (&rig.lot(&[])["judged"], &rig.lot(&[])["units"]),
        (&1.into(), &2.into())
    );
}

#[test]
fn a_wrong_probe_factor_is_the_stations_fault() {
    let (rig, _scope) = spoiled("", |_, mut signal| {
        signal.path.gain = 10.0;
        Some(signal)
    });
    assert_eq!(stops(&rig, "SN001", 2), "signal:error probe_factor");
}

#[test]
fn a_lost_oscilloscope_ends_the_run_and_switches_the_overlay_off() {
    // The simulator stays silent for as long as the test holds this.
    let silence = Arc::new(Mutex::new(()));
    let (held, waits) = (silence.lock().unwrap(), silence.clone());
    let (rig, _scope) = spoiled("timeout = '3s'", move |_, signal| {
        if signal
            .eeprom
            .as_ref()
            .is_some_and(|eeprom| eeprom.image().bitmap().is_some())
        {
            drop(waits.lock());
        }
        Some(signal)
    });
    let ran = Ran::of(rig.start("run", &["--json"], "SN001\nSN002\n"));
    drop(held);
    let units = ran.exits(2).json()["units"].take();
    assert_eq!(units.as_array().unwrap().len(), 1);
    assert_eq!(
        steps(&units[0]),
        "identify signal picture program overlay:error"
    );
    assert_eq!(rig.attempts("SN001")[0]["verdict"], "error");
    assert!(!rig.is_switched_on());
}

#[test]
fn a_pass_that_cant_be_recorded_is_not_shown() {
    let rig = Rig::new("");
    let records = rig.path("records/units/SN001");
    let scope = wired::scope(&rig, move |_, signal| {
        // A folder takes the name of a file that the record needs.
        let attempt = records
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path());
        attempt
            .filter(|path| path.is_dir())
            .for_each(|path| fs::create_dir_all(path.join("image.bin")).unwrap());
        Some(signal)
    });
    rig.configure(&format!("scope = '{}'", scope.address()));
    let ran = rig.command("run", &["--serial", "SN001"]).exits(2);
    assert!(
        !ran.out.contains("PASS") && ran.out.contains("ERROR SN001"),
        "{}",
        ran.out
    );
    assert_eq!(rig.attempts("SN001")[0]["cause"]["id"], "records");
    assert!(!rig.is_switched_on());
    assert!(!rig.text("records/units/SN001/SN001.html").contains("PASS"));
}
