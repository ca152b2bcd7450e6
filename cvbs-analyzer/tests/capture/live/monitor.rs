//! The monitor: its dropout counter, its server, and its page in Chromium.

use std::io::Read;

use cvbs_analyzer::{
    Hertz, Volts,
    capture::Capture,
    monitor::{Monitor, View, Windows},
    synth::Gap,
};
use serde_json::Value;

use super::*;

const RATE: Hertz = Hertz(14e6);
/// A dropout is timed to one line at each end.
const LINE: f64 = 64e-6;

fn watch(volts: Vec<f32>) -> Vec<View> {
    let mut monitor = Monitor::new(Selection::default(), CheckOptions::default());
    let windows = Windows::new(Capture::from_volts(vec![volts], RATE), Seconds(0.0));
    windows
        .map(|window| monitor.view(window.unwrap()).unwrap())
        .collect()
}

#[test]
fn every_dropout_is_counted_once_and_timed_wherever_windows_end() {
    // Windows end at multiples of 93.6 ms. The first gap comes before any video, and is no dropout.
    let gaps = [
        (0.0, 0.01),
        (0.05, 70e-6),
        (0.08, 0.001),
        (0.0934, 0.0005),
        (0.1873, 0.0002),
        (0.2, 0.25),
        (0.5, 0.003),
        (0.58, 0.02),
    ];
    for (standard, level) in [(Standard::NtscM, 0.286), (Standard::Pal, 0.0)] {
        let mut signal = Signal::nominal(standard);
        signal.path.noise = Volts(0.003);
        signal.path.gaps = gaps
            .map(|(start, length)| Gap::new(Seconds(start), Seconds(length), Volts(level)))
            .into();
        let views = watch(signal.samples(RATE, Seconds(0.0), Seconds(0.6)).unwrap());
        assert!(
            views
                .iter()
                .any(|view| view.report.is_none() && view.dropouts.ongoing)
        );
        let dropouts = &views.last().unwrap().dropouts;
        assert_eq!(
            (dropouts.count, dropouts.ongoing),
            (7, true),
            "{dropouts:?}"
        );
        for (found, (start, length)) in dropouts.latest.iter().zip(&gaps[1..]) {
            assert!(
                (found.start.0 - start).abs() < 1.5 * LINE
                    && (found.length.0 - length).abs() < 2.0 * LINE,
                "{standard}: {found:?}"
            );
        }
    }
}

#[test]
fn a_short_return_parts_two_long_dropouts_wherever_it_falls() {
    // Video is searched for 42 ms at a time, in a window that starts at about 88 ms.
    for back in [0.11, 0.1265, 0.128, 0.1295, 0.15] {
        let mut signal = camera();
        let gap = |start, end| Gap::new(Seconds(start), Seconds(end - start), Volts(0.0));
        signal.path.gaps = vec![gap(0.05, back), gap(back + 0.002, 0.2)];
        let views = watch(signal.samples(RATE, Seconds(0.0), Seconds(0.22)).unwrap());
        let dropouts = &views.last().unwrap().dropouts;
        assert_eq!(dropouts.count, 2, "{back}: {dropouts:?}");
        let end = dropouts.latest[0].start + dropouts.latest[0].length;
        assert!((end.0 - back).abs() < 2.0 * LINE, "{back}: {dropouts:?}");
    }
}

#[test]
fn one_line_in_the_middle_of_a_dropout_does_not_make_it_two() {
    let mut signal = camera();
    let line = signal.timing.line_frequency.period();
    let gap = |start, lines| Gap::new(line * start, line * lines, signal.levels.blanking);
    signal.path.gaps = vec![gap(1099.9, 5.0), gap(1105.9, 5.0)];
    let view = watch(signal.samples(RATE, Seconds(0.0), Seconds(0.08)).unwrap()).remove(0);
    assert_eq!(view.dropouts.count, 1);
    assert!(
        (view.dropouts.total / line - 11.0).abs() < 0.1,
        "{:?}",
        view.dropouts
    );
}

#[test]
fn a_change_of_level_is_no_dropout_but_lost_samples_are() {
    let mut volts = camera().samples(RATE, Seconds(0.0), Seconds(0.4)).unwrap();
    let count = volts.len() as f32;
    for (index, volts) in volts.iter_mut().enumerate() {
        *volts *= 1.0 - 0.5 * index as f32 / count;
    }
    volts.drain(4_200_000..4_200_300);
    let views = watch(volts);
    assert!(
        views.len() >= 4
            && views.iter().all(|view| view
                .picture
                .as_ref()
                .is_some_and(|picture| picture.height == 480))
    );
    let dropouts = &views.last().unwrap().dropouts;
    assert_eq!(dropouts.count, 1, "{dropouts:?}");
    assert!((dropouts.latest[0].start.0 - 0.3).abs() < 2.0 * LINE);
}

#[test]
fn the_line_and_the_vectors_are_those_of_the_signal() {
    let mut signal = camera();
    signal.distortion.chroma_phase_degrees = 20.0;
    let view = watch(signal.samples(RATE, Seconds(0.0), Seconds(0.08)).unwrap()).remove(0);
    let at = |number, micro: f64| {
        let line = view.waveforms.line(number).unwrap();
        line.millivolts[((Seconds::micro(micro) - line.start) / line.interval) as usize]
    };
    // Line 100 has sync and the white bar, and line 5 a broad pulse.
    assert_eq!(
        [at(100, 2.0), at(100, 12.0), at(5, 12.0)],
        [-286, 714, -286]
    );
    let scope = view.vectorscope.as_ref().unwrap();
    let (sin, cos) = 20f64.to_radians().sin_cos();
    for (name, [u, v]) in &scope.targets {
        let turned = [u * cos - v * sin, u * sin + v * cos];
        let near = |dot: &[f32; 3]| {
            (f64::from(dot[0]) - turned[0]).hypot(f64::from(dot[1]) - turned[1]) < 0.02
        };
        assert!(scope.dots.iter().take(40).any(near), "{name}");
    }
}

/// Starts `monitor` on a free port, and returns that address too.
fn start(command: &mut Command) -> (Running, SocketAddr) {
    let (running, line) = Running::start(command.args(["--listen", "127.0.0.1:0"]));
    (running, line.split('/').nth(2).unwrap().parse().unwrap())
}

/// The status and the body.
fn request(address: SocketAddr, start: &str, host: &str) -> (u16, Vec<u8>) {
    let mut terminal = Terminal::new(address);
    terminal.send(&format!(
        "{start} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n\r"
    ));
    let mut reply = Vec::new();
    terminal.0.read_to_end(&mut reply).unwrap();
    let body = reply
        .windows(4)
        .position(|bytes| bytes == b"\r\n\r\n")
        .unwrap()
        + 4;
    (
        String::from_utf8_lossy(&reply[9..12]).parse().unwrap(),
        reply.split_off(body),
    )
}

fn view_when(address: SocketAddr, wanted: impl Fn(&Value) -> bool) -> Value {
    let (deadline, mut seen) = (std::time::Instant::now() + TIMEOUT, Value::from(0));
    loop {
        let (_, body) = request(
            address,
            &format!("GET /view.json?line=50&after={seen}"),
            "localhost",
        );
        let view: Value = serde_json::from_slice(&body).unwrap();
        if wanted(&view) {
            return view;
        }
        assert!(
            std::time::Instant::now() < deadline,
            "{}",
            view["report"]["failures"]
        );
        seen = view["sequence"].clone();
    }
}

#[test]
fn a_file_loops_without_dropouts_and_only_our_own_host_may_read_it() {
    let folder = tempfile::tempdir().unwrap();
    run(
        analyzer("synth -o a.wav --rate 14M").current_dir(&folder),
        0,
    );
    let (_monitor, address) = start(analyzer("monitor a.wav").current_dir(&folder));
    let view = view_when(address, |view| view["sequence"].as_u64() >= Some(4));
    assert_eq!(
        (&view["report"]["verdict"], &view["dropouts"]["count"]),
        (&"pass".into(), &0.into())
    );
    assert_eq!(view["line"]["number"], 50);
    let own = address.to_string();
    let picture = image::load_from_memory(&request(address, "GET /picture.png", &own).1).unwrap();
    assert_eq!((picture.width(), picture.height()), (640, 480));
    for (start, host, status) in [
        ("GET /", &own[..], 200),
        ("GET /view.json", "other.example", 403),
        ("POST /view.json", &own, 405),
        ("GET /a.wav", &own, 404),
    ] {
        assert_eq!(request(address, start, host).0, status, "{start}");
    }
}

#[test]
fn a_pipe_that_pauses_is_shown_as_stale_and_its_end_gives_a_summary() {
    let mut signal = camera();
    signal.path.gaps = vec![Gap::new(Seconds(0.1), Seconds(0.005), Volts(0.0))];
    let volts = signal.samples(RATE, Seconds(0.0), Seconds(0.25)).unwrap();
    let codes: Vec<u8> = volts
        .iter()
        .map(|volts| (20.0 + 200.0 * volts) as u8)
        .collect();
    let (mut monitor, address) =
        start(analyzer("monitor - --format u8 --rate 14M").stdin(Stdio::piped()));
    let mut pipe = monitor.0.stdin.take().unwrap();
    pipe.write_all(&codes).unwrap();
    view_when(address, |view| {
        view["stale"] == true && view["dropouts"]["count"] == 1
    });
    drop(pipe);
    let summary = std::io::read_to_string(monitor.0.stdout.take().unwrap()).unwrap();
    assert!(
        summary.contains("Dropouts: 1, lasting 5.") && monitor.0.wait().unwrap().success(),
        "{summary}"
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_it_and_a_scope_gets_its_settings_back() {
    let simulator = simulate("DHO804", false, camera());
    let (mut monitor, address) = start(&mut analyzer(&format!(
        "monitor {} --duration 10ms",
        simulator.address()
    )));
    let view = view_when(address, |view| view["sequence"].as_u64() >= Some(3));
    assert!(
        view["report"]["device"]
            .as_str()
            .unwrap()
            .contains("DHO804")
    );
    assert_eq!(view["dropouts"]["count"], 0);
    assert!(monitor.press_ctrl_c().success());
    assert_eq!(
        Terminal::new(simulator.local_addr()).ask(":CHAN1:SCAL?;:ACQ:MDEP?"),
        "1.000000E+00;AUTO"
    );

    let (mut blocked, _) =
        start(analyzer("monitor - --format u8 --rate 14M").stdin(Stdio::piped()));
    let _pipe = blocked.0.stdin.take();
    assert!(blocked.press_ctrl_c().success());
}

#[test]
fn bad_requests_are_refused() {
    for (arguments, words) in [
        ("none.wav", "none.wav"),
        ("none.wav --show sync", "no measurement"),
        ("-", "standard input"),
    ] {
        let [_, error] = run(
            &mut analyzer(&format!("monitor {arguments} --listen 127.0.0.1:0")),
            2,
        );
        assert!(error.contains(words), "{error}");
    }
}

#[test]
#[ignore = "needs chromium and playwright"]
fn the_page_works_in_chromium() {
    run(
        python("monitor_page.py").arg(env!("CARGO_BIN_EXE_cvbs-analyzer")),
        0,
    );
}
