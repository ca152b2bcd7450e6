//! `simulate`, `capture`, and a VISA name in place of a file, as a user runs them.

use std::{fs, net::TcpListener};

use serde_json::Value;

use super::*;

/// Starts `simulate`, and returns its raw socket's VISA name too.
fn serve(command: &mut Command) -> (Running, String) {
    let (running, line) = Running::start(command);
    let name = line
        .split(' ')
        .find(|word| word.ends_with("::SOCKET"))
        .unwrap();
    (running, name.into())
}

fn json(command: &mut Command, status: i32) -> Value {
    serde_json::from_str(&run(command.arg("--json"), status)[0]).unwrap()
}

#[test]
fn check_judges_a_scope_and_names_it() {
    let (_simulator, scope) = serve(&mut analyzer("simulate --model dsox3024t --noise 2mV"));
    let report = json(&mut analyzer(&format!("check {scope} --against CH2")), 0);
    assert_eq!(
        (&report["verdict"], &report["device"]["serial"]),
        (&"pass".into(), &"SIM0000001".into())
    );
    let measurements = report["measurements"].as_array().unwrap();
    assert!(
        measurements
            .iter()
            .any(|found| found["id"] == "cameras_locked" && found["status"] == "pass")
    );

    let (_simulator, scope) = serve(&mut analyzer(
        "simulate --model MSO54 --sync-width 5us --differential",
    ));
    let folder = tempfile::tempdir().unwrap();
    let arguments = format!("check {scope} --duration 10ms --minus 2 --report r.html");
    let [text, _] = run(analyzer(&arguments).current_dir(&folder), 1);
    for report in [
        text,
        fs::read_to_string(folder.path().join("r.html")).unwrap(),
    ] {
        assert!(
            ["TEKTRONIX MSO54", "SIM0001", "probe factor", "CH1 - CH2"]
                .iter()
                .all(|words| report.contains(words)),
            "{report}"
        );
    }
}

#[test]
fn captured_files_read_back_as_the_live_shot_does() {
    let (_simulator, scope) = serve(&mut analyzer(
        "simulate --model DS1054Z --flat 100 --differential",
    ));
    let folder = tempfile::tempdir().unwrap();
    let here = |arguments: &str| json(analyzer(arguments).current_dir(&folder), 0);
    let describe = |info: Value, channel: usize| {
        ["name", "samples", "sample_rate", "unit"].map(|key| info["channels"][channel][key].clone())
    };
    let live = here(&format!("info {scope} --duration 1ms"));
    for (file, flags) in [("a.wav", ""), ("a.csv", ""), ("a.f32", " --rate 100M")] {
        let summary = here(&format!("capture {scope} -o {file} --duration 1ms"));
        assert_eq!(summary["device"]["probe_factors"]["CH1"], 1.0);
        let info = here(&format!("info {file}{flags}"));
        assert!(
            (info["channels"][0]["max"].as_f64().unwrap() - 0.51).abs() < 0.005,
            "{info}"
        );
        assert_eq!(describe(info, 0), describe(live.clone(), 0), "{file}");
    }
    here(&format!(
        "capture {scope} -o pair.wav --duration 10ms --channel 1,CH2"
    ));
    let lowest = here("info pair.wav")["channels"][1]["min"]
        .as_f64()
        .unwrap();
    assert!((lowest + 0.51).abs() < 0.02, "{lowest}");
}

#[test]
fn the_simulator_follows_its_eeprom_file() {
    let folder = tempfile::tempdir().unwrap();
    let system = ov_chips::System::Ntsc;
    let target = ov_chips::profile::target::image(system);
    fs::write(folder.path().join("target.bin"), target).unwrap();
    fs::write(folder.path().join("chip.bin"), vec![0; target.len()]).unwrap();
    let simulate = "simulate --model DSOX2022A --eeprom chip.bin --standard ntsc --flat 30";
    let (_simulator, scope) = serve(analyzer(simulate).current_dir(&folder));
    let overlay = format!("overlay {scope} --eeprom target.bin");
    let absent = analyzer(&overlay).current_dir(&folder).output().unwrap();
    assert!(matches!(absent.status.code(), Some(1 | 3)), "{absent:?}");
    fs::write(folder.path().join("chip.bin"), target).unwrap();
    let here = |arguments: &str| run(analyzer(arguments).current_dir(&folder), 0);
    let [text, _] = here(&format!("{overlay} --report r.html"));
    let page = fs::read_to_string(folder.path().join("r.html")).unwrap();
    let [calibrated, _] = here(&format!("calibrate {scope} --eeprom target.bin -o c.toml"));
    for report in [text, page, calibrated] {
        assert!(report.contains("2022A, serial number SIM0000002"));
    }
}

#[test]
fn overlay_and_calibrate_name_the_scopes_in_json() {
    let folder = tempfile::tempdir().unwrap();
    let target = ov_chips::profile::target::image(ov_chips::System::Ntsc);
    fs::write(folder.path().join("target.bin"), target).unwrap();
    let simulate = "simulate --model DSOX2022A --eeprom target.bin --flat 30";
    let (_simulator, scope) = serve(analyzer(simulate).current_dir(&folder));
    let (_other, bare) = serve(&mut analyzer("simulate --model DSOX3024T --flat 30"));
    let here = |arguments: String| json(analyzer(&arguments).current_dir(&folder), 0);
    let compared = here(format!(
        "overlay {scope} --reference {bare} --eeprom target.bin"
    ));
    let calibrated = here(format!("calibrate {scope} --eeprom target.bin -o c.toml"));
    for (device, serial) in [
        (&compared["device"], "SIM0000002"),
        (&compared["reference_device"], "SIM0000001"),
        (&calibrated["device"], "SIM0000002"),
    ] {
        assert_eq!(device["serial"], serial);
    }
}

#[test]
fn bad_requests_give_one_error_and_no_file() {
    let simulator = simulate("SDS1202X-E", false, camera());
    let (scope, taken) = (simulator.address(), simulator.local_addr());
    // It accepts connections, and never answers.
    let mute = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = mute.local_addr().unwrap().port();
    let folder = tempfile::tempdir().unwrap();
    for (arguments, words) in [
        (
            format!("capture TCPIP::127.0.0.1::{port}::SOCKET -o a.wav --timeout 0.2"),
            "no whole answer to `*IDN?` within 0.2 s",
        ),
        (
            format!("check TCPIP::127.0.0.1,{port}::INSTR --timeout 0.2"),
            "can't connect: timed out",
        ),
        (
            format!("capture {scope} -o a.wav --channel 3"),
            "has no channel 3",
        ),
        (
            format!("capture {scope} -o a.wav --duration 1M"),
            "--duration must be",
        ),
        (format!("capture {scope} -o a.png"), "End it in .wav"),
        (
            format!("check {scope} --channel 2 --minus CH2"),
            "each channel once",
        ),
        (
            format!("info {scope} --channel math"),
            "`math` is not a channel",
        ),
        (
            format!("plot TCPIP::127.0.0.1::{port} -o a.png"),
            "the word SOCKET",
        ),
        (
            "check a.csv --keep-settings".into(),
            "is for a live oscilloscope",
        ),
        ("simulate --model DS9".into(), "use one of DS1054Z"),
        (
            format!("simulate --model DS1054Z --listen {taken}"),
            "can't listen",
        ),
    ] {
        let [_, error] = run(analyzer(&arguments).current_dir(&folder), 2);
        assert!(
            error.contains(words) && error.matches("error:").count() == 1,
            "{arguments}: {error}"
        );
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[cfg(unix)]
#[test]
fn ctrl_c_during_a_transfer_puts_the_settings_back_and_leaves_no_file() {
    use std::os::unix::process::ExitStatusExt;

    for vxi11 in [false, true] {
        let mut options = sim::Options::new("DS1104Z".parse().unwrap());
        options.transfer_rate = Some(2e5);
        let (shooting, started) = std::sync::mpsc::channel();
        let simulator =
            Simulator::start(&options, move |_| shooting.send(()).ok().map(|()| camera())).unwrap();
        let mut terminal = Terminal::new(simulator.local_addr());
        let settings = ":CHAN1:SCAL?;:CHAN1:OFFS?;:TIM:SCAL?;:ACQ:MDEP?;:TRIG:SWE?;:TRIG:STAT?";
        let before = terminal.ask(settings);
        let address = if vxi11 {
            simulator.vxi11_address()
        } else {
            simulator.address()
        };
        let folder = tempfile::tempdir().unwrap();
        let mut capture = analyzer(&format!("capture {address} -o a.wav"));
        let mut capture = Running(capture.current_dir(&folder).spawn().unwrap());
        // After the shot is taken, the whole transfer would last a minute.
        started.recv_timeout(TIMEOUT).unwrap();
        std::thread::sleep(Duration::from_millis(300));
        assert_eq!(capture.press_ctrl_c().signal(), Some(2));
        assert_eq!(terminal.ask(settings), before);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    }
}
