//! The records. Each test runs on SQLite and on PostgreSQL.

use eeprom_prog::image_hash;
use serde_json::{Value, json};

use crate::rig::{Ran, Rig, files, steps};

/// With no sensor, an attempt takes almost no time.
const NO_SENSOR: &str = "sensors = ['none']";

/// A new database, and a way to reach it that shares no code with the station.
enum Store {
    Sqlite,
    #[cfg(feature = "postgres")]
    Postgres(String),
}

impl Store {
    /// `OV_POSTGRES` is the URL of a server, with a password and without a database's name.
    #[cfg(feature = "postgres")]
    fn postgres(name: &str) -> Self {
        let server = std::env::var("OV_POSTGRES").expect("OV_POSTGRES names a server");
        let mut client =
            postgres::Client::connect(&format!("{server}/postgres"), postgres::NoTls).unwrap();
        let name = format!("test_{}", &image_hash(name.as_bytes())[..12]);
        client
            .batch_execute(&format!("DROP DATABASE IF EXISTS {name}"))
            .unwrap();
        client
            .batch_execute(&format!("CREATE DATABASE {name}"))
            .unwrap();
        Self::Postgres(format!("{server}/{name}"))
    }

    fn rig(&self, keys: &str) -> Rig {
        match self {
            Self::Sqlite => Rig::new(keys),
            #[cfg(feature = "postgres")]
            Self::Postgres(url) => Rig::with_database(keys, Some(url.clone())),
        }
    }

    /// The number in each row of a query.
    fn sql(&self, rig: &Rig, query: &str) -> Vec<f64> {
        match self {
            Self::Sqlite => {
                let connection =
                    rusqlite::Connection::open(rig.path("records/records.sqlite")).unwrap();
                let mut statement = connection.prepare(query).unwrap();
                statement
                    .query_map([], |row| row.get(0))
                    .unwrap()
                    .map(Result::unwrap)
                    .collect()
            }
            #[cfg(feature = "postgres")]
            Self::Postgres(url) => {
                let mut client = postgres::Client::connect(url, postgres::NoTls).unwrap();
                client
                    .query(query, &[])
                    .unwrap()
                    .iter()
                    .map(|row| row.get(0))
                    .collect()
            }
        }
    }
}

macro_rules! on_both {
    ($($test:ident),*) => {
        mod sqlite {
            $(#[test]
            fn $test() {
                super::$test(&super::Store::Sqlite);
            })*
        }

        #[cfg(feature = "postgres")]
        mod postgresql {
            $(#[test]
            #[ignore = "needs a PostgreSQL server in OV_POSTGRES"]
            fn $test() {
                super::$test(&super::Store::postgres(stringify!($test)));
            })*
        }
    };
}

on_both!(
    a_lot_with_a_retest_is_recorded_whole,
    names_stay_text,
    two_stations_at_once_see_each_others_serials,
    a_report_can_be_of_one_lot_or_of_a_time,
    a_later_schema_is_refused
);
#[cfg(unix)]
mod killed {
    use super::Store;

    on_both!(a_killed_attempt_stays_unfinished);

    fn a_killed_attempt_stays_unfinished(store: &Store) {
        assert!(crate::interruptions::kill_at_moments(&store.rig(""), 7).len() >= 3);
    }
}

fn measurement<'a>(list: &'a Value, id: &str) -> &'a Value {
    list.as_array()
        .unwrap()
        .iter()
        .find(|found| found["id"] == id)
        .unwrap()
}

fn a_lot_with_a_retest_is_recorded_whole(store: &Store) {
    let facts = "lot = 51\noperator = 'Shift B'\nstation = 'Line 2'\nserial_pattern = 'SN[0-9]{3}'";
    let rig = store.rig(&format!(
        "{facts}\nsimulation.faults = {{ SN002 = 'hum', SN003 = 'hum' }}"
    ));
    rig.write("bench/fixture.toml", "operator = true");
    let ran = Ran::of(rig.start(
        "run",
        &["--json"],
        "\u{FEFF}Serial\r\nSN001\r\nSN002\r\nSN003\r\n",
    ))
    .exits(1);
    assert_eq!(ran.json()["refused_serials"], json!(["Serial"]));
    assert!(!ran.errors.contains("not blank"), "{}", ran.errors);
    let failed = rig.attempts("SN002").remove(0);
    assert_eq!(failed, ran.json()["units"][1]);
    let kept = rig
        .path(failed["folder"].as_str().unwrap())
        .join("signal.wav");
    let capture = rig.read(&kept);

    rig.configure(facts);
    let passed = rig.test("SN002", 0);
    assert_eq!(rig.attempts("SN002"), [failed.clone(), passed.clone()]);
    assert_eq!(
        (steps(&failed).as_str(), &passed["attempt"]),
        ("identify signal:fail", &2.into())
    );
    assert!(capture.starts_with(b"RIFF") && rig.read(&kept) == capture);
    assert_eq!(
        [&passed["lot"], &passed["operator"], &passed["station"]],
        ["51", "Shift B", "Line 2"]
    );
    assert_eq!(passed["image_sha256"], image_hash(&rig.image()));
    assert_eq!(passed["instrument"]["serial"], "SIM0000002");
    rig.command("show", &["SN002", "-o", "got.bin"]).exits(0);
    assert_eq!(rig.read("got.bin"), rig.image());

    let page = rig.text("records/units/SN002/SN002.html");
    let hashes =
        ["image_sha256", "limits_sha256", "started"].map(|key| passed[key].as_str().unwrap());
    let words = [
        "<title>PASS",
        "Attempt 1",
        "Shift B",
        "SIM0000002",
        "sync_width",
        "missing_cells",
        "data:image/jpeg",
    ];
    for expected in words.iter().chain(&hashes) {
        assert!(page.contains(expected), "{expected}");
    }

    let lot = rig.lot(&["-o", "lot.html"]);
    assert_eq!(
        [
            &lot["units"],
            &lot["attempts"],
            &lot["passed_first"],
            &lot["passed_finally"]
        ],
        [3, 4, 1, 2]
    );
    assert_eq!(
        lot["failures"],
        json!([{"step": "signal", "id": "mains_hum", "count": 2}])
    );
    assert!(
        ["were simulated", "33.3 %", "66.7 %", "mains_hum"]
            .iter()
            .all(|text| rig.text("lot.html").contains(text))
    );
    // The statistics come from the packed values, and this view from the JSON.
    let hums = store.sql(
        &rig,
        "SELECT value FROM measurements WHERE id = 'hum' AND attempt = 1",
    );
    let hum = measurement(&lot["measurements"], "hum");
    assert_eq!(
        (hums.len(), &hum["count"], &hum["outside"]),
        (3, &3.into(), &2.into())
    );
    assert!((hum["mean"].as_f64().unwrap() - hums.iter().sum::<f64>() / 3.0).abs() < 1e-12);

    let settings: toml::Table = rig.text("station.toml").parse().unwrap();
    if let Some(url) = settings.get("database") {
        let (user, _) = url.as_str().unwrap().split_once('@').unwrap();
        let password = user.rsplit(':').next().unwrap();
        for file in files(&rig.path("records"))
            .into_iter()
            .chain([rig.path("lot.html")])
        {
            assert!(
                !String::from_utf8_lossy(&rig.read(&file)).contains(password),
                "{file:?}"
            );
        }
        assert!(!format!("{ran:?}{passed}{lot}").contains(password));
    }
}

fn names_stay_text(store: &Store) {
    let serials = [
        "'); DROP TABLE attempts; --",
        "<script>alert(1)</script>",
        "=1+1,\"x\"",
        "../../up",
        "CON",
        "序号 $1",
        "sn1",
        "SN1",
    ];
    let rig = store.rig("lot = '<b>\"lot\"'\noperator = '@SUM(A1)<i>'\nstation = '</title><u>'");
    rig.write("bench/fixture.toml", NO_SENSOR);
    Ran::of(rig.start("run", &[], &serials.join("\n"))).exits(1);
    for serial in serials {
        let attempts = rig.attempts(serial);
        assert_eq!(
            (attempts.len(), &attempts[0]["serial"]),
            (1, &serial.into())
        );
    }
    assert_eq!(
        rig.lot(&["--lot", "<b>\"lot\"", "-o", "records/lot.html"])["units"],
        serials.len()
    );
    let pages = files(&rig.path("")).into_iter();
    let pages: Vec<_> = pages
        .filter(|file| file.extension().is_some_and(|end| end == "html"))
        .collect();
    assert_eq!(pages.len(), serials.len() + 1);
    for page in pages {
        let text = rig.text(&page);
        assert!(page.starts_with(rig.path("records")));
        assert!(
            !["<script", "<b>\"", "<i>", "<u>"]
                .iter()
                .any(|tag| text.contains(tag)),
            "{page:?}"
        );
    }

    rig.lot(&["-o", "lot.csv"]);
    let mut table = csv::Reader::from_path(rig.path("lot.csv")).unwrap();
    let rows: Vec<_> = table.records().map(Result::unwrap).collect();
    assert!(rows.iter().all(|row| &row[7] == "'@SUM(A1)<i>"));
    for serial in serials {
        let cell = serial.replace('=', "'=");
        assert_eq!(
            rows.iter().filter(|row| row[0] == cell).count(),
            1,
            "{serial}"
        );
    }
}

fn two_stations_at_once_see_each_others_serials(store: &Store) {
    let first = store.rig("station = 'A'");
    let shared = matches!(store, Store::Sqlite)
        .then(|| format!("records = '{}'", first.path("records").display()));
    let second = store.rig(&format!("station = 'B'\n{}", shared.unwrap_or_default()));
    let running = [(&first, "ONLY-A"), (&second, "ONLY-B")].map(|(rig, own)| {
        rig.write("bench/fixture.toml", NO_SENSOR);
        rig.start("run", &[], &("SHARED\n".repeat(12) + own))
    });
    for child in running {
        Ran::of(child).exits(1);
    }
    assert_eq!(first.attempts("ONLY-B")[0]["station"], "B");
    assert_eq!(second.attempts("ONLY-A")[0]["station"], "A");
    let attempts = first.attempts("SHARED");
    assert!(
        attempts
            .iter()
            .map(|attempt| attempt["attempt"].as_u64().unwrap())
            .eq(1..=24)
    );
    assert_eq!(
        attempts
            .iter()
            .filter(|attempt| attempt["station"] == "A")
            .count(),
        12
    );
    assert!(attempts.iter().all(|attempt| attempt["verdict"] == "fail"));
}

fn a_report_can_be_of_one_lot_or_of_a_time(store: &Store) {
    let rig = store.rig("");
    rig.command("report", &[]).refuses("no records yet");
    rig.write("bench/fixture.toml", NO_SENSOR);
    for (lot, serials) in [("A", "SN1\nSN2\n"), ("B", "SN3\n")] {
        Ran::of(rig.start("run", &["--lot", lot], serials)).exits(1);
    }
    let started = rig.attempts("SN2")[0]["started"]
        .as_str()
        .unwrap()
        .to_owned();
    let units = |arguments: &[&str]| rig.lot(arguments)["units"].as_u64().unwrap();
    assert_eq!(
        [
            units(&[]),
            units(&["--lot", "A"]),
            units(&["--since", "2001-01-01"])
        ],
        [3, 2, 3]
    );
    assert_eq!(
        [
            units(&["--since", &started]),
            units(&["--since", &started, "--lot", "A"])
        ],
        [2, 1]
    );
    rig.command("report", &["--lot", "a"])
        .refuses("Check --lot");
    rig.command("report", &["--since", "12/01/2026"])
        .refuses("2026-12-01");
    rig.command("report", &["-o", "station.toml"])
        .refuses(".html or .csv");
    rig.command("show", &["SN4"]).refuses("no record of `SN4`");
}

fn a_later_schema_is_refused(store: &Store) {
    let rig = store.rig("");
    rig.write("bench/fixture.toml", NO_SENSOR);
    rig.test("SN001", 1);
    store.sql(&rig, "UPDATE station_schema SET version = 2");
    rig.command("run", &["--serial", "SN001"])
        .refuses("schema version 2");
    rig.command("show", &["SN001"]).refuses("Update it");
}

#[cfg(feature = "postgres")]
#[test]
#[ignore = "needs a PostgreSQL server in OV_POSTGRES"]
fn no_error_of_postgresql_shows_a_password() {
    let server = std::env::var("OV_POSTGRES").expect("OV_POSTGRES names a server");
    let (_, host) = server.split_once('@').unwrap();
    for (password, words) in [
        ("hunter2", "password authentication failed"),
        ("x@hunter2", "%40"),
        ("1/hunter2", "%2F"),
    ] {
        let rig = Rig::with_database(
            "",
            Some(format!("postgres://station:{password}@{host}/postgres")),
        );
        let errors = rig.command("run", &["--serial", "SN001"]).exits(2).errors;
        assert!(
            errors.contains(words) && !errors.contains("hunter2"),
            "{errors}"
        );
    }
}

#[test]
#[ignore = "needs python3 with numpy"]
fn the_statistics_agree_with_numpy() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/station/lot.py");
    let arguments = [script, env!("CARGO_BIN_EXE_ov-station"), "--units", "400"];
    assert!(
        std::process::Command::new("python3")
            .args(arguments)
            .status()
            .unwrap()
            .success()
    );
}
