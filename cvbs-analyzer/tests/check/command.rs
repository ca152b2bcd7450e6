//! The command as a user and a test station see it.

use std::{fs, path::Path, process::Output};

use assert_cmd::cargo::cargo_bin_cmd;
use cvbs_analyzer::{Standard, Volts, synth::Signal};
use quick_xml::events::Event;
use serde_json::Value;

use crate::scope::{STANDARDS, Scope, camera};

fn bytes(signal: &Signal) -> Vec<u8> {
    Scope::at(20e6)
        .capture(signal)
        .into_iter()
        .flat_map(f32::to_le_bytes)
        .collect()
}

/// A folder with a good, an unterminated and an empty capture.
fn captures() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let mut signal = camera(Standard::NtscM);
    fs::write(folder.path().join("good.f32"), bytes(&signal)).unwrap();
    (signal.path.gain, signal.path.converter) = (2.0, None);
    fs::write(folder.path().join("=R&D 'bad'.f32"), bytes(&signal)).unwrap();
    fs::write(folder.path().join("flat.f32"), [0; 80_000]).unwrap();
    folder
}

fn check(folder: &Path, args: &[&str]) -> (i32, String, String) {
    let mut command = cargo_bin_cmd!("cvbs-analyzer");
    let Output {
        status,
        stdout,
        stderr,
    } = command
        .current_dir(folder)
        .args(["check", "--rate", "20M"])
        .args(args)
        .output()
        .unwrap();
    (
        status.code().unwrap(),
        String::from_utf8(stdout).unwrap(),
        String::from_utf8(stderr).unwrap(),
    )
}

#[test]
fn the_json_has_its_fixed_names() {
    let (status, out, _) = check(captures().path(), &["=R&D 'bad'.f32", "--json"]);
    let json: Value = serde_json::from_str(&out).unwrap();
    assert_eq!(
        (status, &json["schema"], &json["standard"], &json["verdict"]),
        (1, &1.into(), &"NTSC-M".into(), &"fail".into())
    );
    assert_eq!(json["diagnoses"][0]["id"], "unterminated");
    let find = |id: &str| {
        json["measurements"]
            .as_array()
            .unwrap()
            .iter()
            .find(|m| m["id"] == id)
            .unwrap()
    };
    let width = find("sync_width");
    assert_eq!(
        (&width["unit"], &width["status"]),
        (&"s".into(), &"pass".into())
    );
    for (name, value, tolerance) in [
        ("value", 4.7e-6, 3e-9),
        ("uncertainty", 2e-9, 2e-9),
        ("low", 4.6e-6, 1e-15),
        ("high", 4.8e-6, 1e-15),
    ] {
        assert!(
            (width[name].as_f64().unwrap() - value).abs() <= tolerance,
            "{width}"
        );
    }
    let gain = find("differential_gain");
    assert!(
        gain["value"].is_null() && gain["status"] == "not_measured" && gain["reason"].is_string()
    );
}

#[test]
fn the_exit_status_is_the_verdict() {
    let folder = captures();
    let status = |args: &[&str]| check(folder.path(), args).0;
    assert_eq!(status(&["good.f32"]), 0);
    assert_eq!(status(&["good.f32", "--strict"]), 1);
    assert_eq!(status(&["good.f32", "--strict", "--limits", "OV7949"]), 0);
    assert_eq!(status(&["good.f32", "=R&D 'bad'.f32"]), 1);
    assert_eq!(status(&["good.f32", "flat.f32"]), 2);
    assert_eq!(status(&["good.f32", "--limits", "studios"]), 2);
    assert_eq!(status(&["good.f32", "--csv", "./good.f32"]), 2);
    assert_eq!(status(&["--csv", "flat.f32", "good.f32"]), 2);
    assert_eq!(
        fs::read(folder.path().join("flat.f32")).unwrap().len(),
        80_000
    );
    let results = [
        "good.f32", "--csv", "r.csv", "--junit", "r.xml", "--report", "r.html",
    ];
    assert_eq!([status(&results), status(&results)], [0, 0]);
    assert_eq!(status(&["good.f32", "--csv", "new", "--junit", "./new"]), 2);

    let codes: Vec<u8> = Scope::at(20e6)
        .capture(&camera(Standard::Pal))
        .iter()
        .map(|volts| (volts * 160.0 + 20.0).round() as u8)
        .collect();
    fs::write(folder.path().join("codes.u8"), codes).unwrap();
    assert_eq!(status(&["codes.u8"]), 3);
    assert_eq!(status(&["codes.u8", "--scale", "6.25mV"]), 0);

    let (_, out, error) = check(folder.path(), &["flat.f32", "--json"]);
    assert!(
        out.is_empty()
            && ["no video found", "--channel", "--rate", "--format"]
                .iter()
                .all(|word| error.contains(word)),
        "{error}"
    );
}

#[test]
fn the_report_leads_with_what_failed_and_fits_100_columns() {
    let folder = captures();
    let (_, out, _) = check(folder.path(), &["=R&D 'bad'.f32"]);
    let lines: Vec<&str> = out.lines().collect();
    assert!(
        lines[0].starts_with("FAIL") && lines[2].contains("burst_amplitude is 57"),
        "{out}"
    );
    assert!(
        lines.iter().any(|line| line.contains("sync_amplitude")
            && line.contains(" mV")
            && line.contains("80.0 IRE")),
        "{out}"
    );
    assert!(
        ["Sync", "Burst", "Levels", "Quality"]
            .iter()
            .all(|heading| lines.contains(heading))
    );

    let long = format!("{}.f32", "a long name ".repeat(12));
    for standard in STANDARDS {
        let mut signal = camera(standard);
        (signal.path.gain, signal.path.noise, signal.path.converter) = (10.0, Volts(0.1), None);
        fs::write(folder.path().join(&long), bytes(&signal)).unwrap();
        for args in [
            &[&long, "--limits", "ov7949", "--timebase-ppm", "0"][..],
            &[&long],
            &[&long, "good.f32", "flat.f32"],
        ] {
            let (_, out, _) = check(folder.path(), args);
            assert!(
                out.lines().count() > 3 && out.lines().all(|line| line.chars().count() <= 100),
                "{out}"
            );
        }
    }
}

#[test]
fn a_station_gets_junit_and_csv_in_which_names_stay_text() {
    let folder = captures();
    let (_, out, _) = check(
        folder.path(),
        &[
            "good.f32",
            "=R&D 'bad'.f32",
            "flat.f32",
            "--junit",
            "j.xml",
            "--csv",
            "r.csv",
        ],
    );
    assert!(
        out.contains("unterminated") && out.ends_with("1 of 3 passed\n"),
        "{out}"
    );

    let xml = fs::read_to_string(folder.path().join("j.xml")).unwrap();
    let (mut reader, mut suites) = (quick_xml::Reader::from_str(&xml), Vec::new());
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag)
                if tag.name() == quick_xml::events::BytesStart::new("testsuite").name() =>
            {
                let get = |name: &str| {
                    tag.try_get_attribute(name)
                        .unwrap()
                        .unwrap()
                        .normalized_value(quick_xml::XmlVersion::Explicit1_0)
                        .unwrap()
                        .into_owned()
                };
                suites.push([get("name"), get("failures"), get("errors")].join("|"));
            }
            Event::Eof => break,
            _ => {}
        }
    }
    assert_eq!(
        suites,
        ["good.f32|0|0", "=R&D 'bad'.f32|6|0", "flat.f32|0|1"]
    );

    let rows: Vec<csv::StringRecord> = csv::Reader::from_path(folder.path().join("r.csv"))
        .unwrap()
        .records()
        .map(Result::unwrap)
        .collect();
    let sync = rows
        .iter()
        .find(|row| &row[0] == "'=R&D 'bad'.f32" && &row[3] == "sync_amplitude")
        .unwrap();
    assert!(
        (sync[4].parse::<f64>().unwrap() - 0.5712).abs() < 0.001 && &sync[9] == "fail",
        "{sync:?}"
    );
    let diagnosis = rows.iter().find(|row| row[3].starts_with("diagnosis_"));
    let cells: Vec<&str> = diagnosis.unwrap().iter().collect();
    assert_eq!(
        cells[3..11],
        [
            "diagnosis_unterminated",
            "1.0",
            "",
            "0.0",
            "",
            "",
            "info",
            ""
        ]
    );
    assert!(cells[0] == &sync[0] && cells[11].contains("terminator"));
    assert_eq!(&rows.last().unwrap()[2], "error");
}

#[test]
fn hum_is_named_in_a_capture_with_no_volts_scale() {
    let (folder, mut signal) = (tempfile::tempdir().unwrap(), camera(Standard::Pal));
    (signal.path.hum, signal.path.converter) = (Volts(0.2), None);
    let volts = Scope::at(20e6).capture(&signal);
    let codes: Vec<u8> = volts.iter().map(|v| (30.5 + v * 150.0) as u8).collect();
    fs::write(folder.path().join("codes.u8"), codes).unwrap();
    let (status, out, _) = check(folder.path(), &["codes.u8", "--json"]);
    let diagnosis = &serde_json::from_str::<Value>(&out).unwrap()["diagnoses"][0];
    assert_eq!((status, &diagnosis["id"]), (3, &"mains_hum".into()));
    assert!(out.contains("mV (if sync is nominal)"), "{diagnosis}");
}

#[test]
fn a_pipe_and_any_number_of_threads_give_the_same_figures() {
    let folder = captures();
    let figures =
        |out: &[u8]| serde_json::from_slice::<Value>(out).unwrap()["measurements"].clone();
    let from_file = figures(check(folder.path(), &["good.f32", "--json"]).1.as_bytes());
    for threads in ["1", "5"] {
        let mut command = cargo_bin_cmd!("cvbs-analyzer");
        command
            .args(["check", "-", "--rate", "20M", "--format", "f32", "--json"])
            .env("RAYON_NUM_THREADS", threads);
        let piped = command
            .write_stdin(fs::read(folder.path().join("good.f32")).unwrap())
            .output()
            .unwrap();
        assert_eq!(figures(&piped.stdout), from_file);
    }
}
