//! The process is killed, or the power is cut, at every step in turn.

use std::{
    collections::BTreeSet,
    fs,
    process::Command,
    sync::{Arc, Mutex, mpsc},
};

use ov_chips::{System, eeprom::Image, profile::Profile};

use crate::{
    rig::{Ran, Rig, steps},
    wired,
};

/// The EEPROM is switched off, or draws nothing, or holds the whole image. It never gives bars.
#[track_caller]
fn assert_safe(rig: &Rig, image: &[u8]) {
    let eeprom = rig.eeprom();
    let held = Image::new(&eeprom, &Profile::default());
    assert!(held.bitmap().is_none() || eeprom.starts_with(image));
    if let Some(settings) = held.replacement(System::Ntsc) {
        assert_eq!(settings.bytes(), image[1..16]);
    }
}

/// Sends a signal to the station at the `moment`th of its shots and requests.
fn signal_at(rig: &Rig, keys: &str, serial: &str, signal: &'static str, moment: usize) -> Ran {
    let (sender, process) = mpsc::channel::<u32>();
    let mut count = 0;
    let hook: wired::Hook = Arc::new(Mutex::new(move || {
        count += 1;
        if count == moment {
            let kill = format!("kill -s {signal} {}", process.recv().unwrap());
            assert!(
                Command::new("sh")
                    .args(["-c", &kill])
                    .status()
                    .unwrap()
                    .success()
            );
        }
    }));
    let (fixture, server) = wired::fixture(rig, hook.clone());
    let scope = wired::scope(rig, move |_, mut video| {
        hook.lock().unwrap()();
        video.seed = moment as u64 * 1000;
        Some(video)
    });
    rig.configure(&format!(
        "fixture = '{fixture}'\nscope = '{}'\n{keys}",
        scope.address()
    ));
    let child = rig.start("run", &["--serial", serial], "");
    sender.send(child.id()).unwrap();
    let ran = Ran::of(child);
    server.join().unwrap();
    ran
}

/// Kills a station at every `stride`th moment, and gives the steps that it was killed in.
pub(crate) fn kill_at_moments(rig: &Rig, stride: usize) -> BTreeSet<String> {
    let (image, mut last_steps) = (rig.image(), BTreeSet::new());
    for (earlier, moment) in (1..).step_by(stride).enumerate() {
        let _ = fs::remove_dir_all(rig.path("bench"));
        let ran = signal_at(rig, "sync = { frames = 8 }", "SN001", "KILL", moment);
        let attempts = rig.attempts("SN001");
        let last = &attempts[earlier];
        assert_eq!(attempts.len(), earlier + 1);
        assert_eq!(ran.errors.contains("of SN001, is unfinished"), earlier > 0);
        assert_safe(rig, &image);
        if ran.status == Some(0) {
            assert_eq!(last["verdict"], "pass");
            break;
        }
        assert_eq!(
            (ran.status, &last["verdict"]),
            (None, &"unfinished".into()),
            "{ran:?}"
        );
        assert!(!ran.out.contains("PASS"));
        assert!(
            rig.text(last["report"].as_str().unwrap())
                .contains("<title>UNFINISHED")
        );
        last_steps.insert(
            steps(last)
                .rsplit(' ')
                .next()
                .unwrap()
                .replace(":unfinished", ""),
        );
    }
    let lot = rig.lot(&[]);
    assert_eq!(
        (&lot["first_pass_yield"], &lot["judged"]),
        (&100.0.into(), &1.into())
    );
    last_steps
}

#[cfg(unix)]
#[test]
#[ignore = "needs half a minute"]
fn a_kill_at_any_step_leaves_a_safe_unit_and_an_unfinished_record() {
    let all = [
        "identify", "signal", "picture", "program", "overlay", "sync", "protect",
    ];
    assert_eq!(
        kill_at_moments(&Rig::new(""), 1),
        all.map(String::from).into()
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_switches_an_unproved_overlay_off() {
    let rig = Rig::new("");
    // The twelfth moment is the shot of the overlay.
    let ran = signal_at(&rig, "", "SN001", "INT", 12);
    let attempt = &rig.attempts("SN001")[0];
    assert!(
        steps(attempt).starts_with("identify signal picture program overlay"),
        "{ran:?}"
    );
    assert_eq!(
        (ran.status, &attempt["verdict"]),
        (None, &"unfinished".into())
    );
    assert_eq!(attempt["cause"]["id"], "interrupted");
    assert!(!rig.is_switched_on() && rig.eeprom()[1..].starts_with(&rig.image()[1..]));
}

fn cut_the_power(stride: usize) -> BTreeSet<String> {
    let rig = Rig::new("");
    let (image, mut last_steps) = (rig.image(), BTreeSet::new());
    for writes in (0..).step_by(stride) {
        let _ = fs::remove_dir_all(rig.path("bench"));
        // The unit comes back for a retest, so that switching it off takes a write too.
        rig.write("bench/eeprom.bin", &image);
        rig.write(
            "bench/fixture.toml",
            format!("power_fails_after_writes = {writes}\nseed = {writes}"),
        );
        let ran = rig.command("run", &["--serial", "SN001", "--json"]);
        let attempt = rig.attempts("SN001").pop().unwrap();
        let eeprom = rig.eeprom();
        // A cut in the write of byte 0 leaves that byte random, over a whole image.
        assert!(
            Image::new(&eeprom, &Profile::default()).bitmap().is_none()
                || eeprom[1..].starts_with(&image[1..])
        );
        if ran.status == Some(0) {
            break;
        }
        assert_eq!(
            (ran.status, &attempt["verdict"]),
            (Some(2), &"unfinished".into()),
            "{ran:?}"
        );
        last_steps.insert(attempt["cause"]["step"].as_str().unwrap().to_owned());
    }
    last_steps
}

#[test]
fn a_power_cut_leaves_a_safe_unit_and_an_unfinished_record() {
    assert!(cut_the_power(4).len() >= 2);
}

#[test]
#[ignore = "needs a quarter of a minute"]
fn so_does_a_power_cut_in_every_write_cycle() {
    assert_eq!(
        cut_the_power(1),
        ["signal", "picture", "program", "protect"]
            .map(String::from)
            .into()
    );
}
