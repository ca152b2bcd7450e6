//! What the plots show, read back from their SVG.

use crate::bench::Bench;

const SIGNAL: &str = "#1755A8";

struct Svg(String);

impl Svg {
    fn of(synth: &str, plot: &str) -> Self {
        let bench = Bench::with(synth);
        bench.json(&format!("plot in.f32 --rate 27M -o out.svg {plot}"));
        Self(String::from_utf8(bench.read("out.svg")).unwrap())
    }

    fn tags<'a>(&'a self, name: &'a str, having: &'a str) -> impl Iterator<Item = &'a str> {
        self.0
            .split('<')
            .filter(move |tag| tag.starts_with(name) && tag.contains(having))
    }

    /// The scale of the first x axis or y axis, from the places of two of its numbers.
    fn scale(&self, axis: &str) -> impl Fn(f64) -> f64 {
        let anchor = if axis == "x" { "\"middle\"" } else { "\"end\"" };
        let tick = |tag: &str| {
            Some((
                number(tag, axis),
                tag.split_once('>')?.1.trim().parse::<f64>().ok()?,
            ))
        };
        let ticks: Vec<(f64, f64)> = self.tags("text", anchor).filter_map(tick).take(3).collect();
        move |place| {
            ticks[0].1
                + (place - ticks[0].0) * (ticks[2].1 - ticks[0].1) / (ticks[2].0 - ticks[0].0)
        }
    }

    /// The first trace, in the units of its axes.
    fn trace(&self) -> Vec<(f64, f64)> {
        let (x, y) = (self.scale("x"), self.scale("y"));
        let points =
            attribute(self.tags("polyline", SIGNAL).next().unwrap(), "points").split_whitespace();
        points
            .map(|point| point.split_once(',').unwrap())
            .map(|(across, up)| (x(across.parse().unwrap()), y(up.parse().unwrap())))
            .collect()
    }

    /// The lowest and highest level of the trace between two places.
    fn extent(&self, from: f64, to: f64) -> (f64, f64) {
        let levels = self
            .trace()
            .into_iter()
            .filter(|point| (from..to).contains(&point.0));
        levels.fold((f64::MAX, f64::MIN), |(low, high), (_, level)| {
            (low.min(level), high.max(level))
        })
    }
}

fn attribute<'a>(tag: &'a str, name: &str) -> &'a str {
    tag.split_once(&format!(" {name}=\""))
        .unwrap()
        .1
        .split('"')
        .next()
        .unwrap()
}

fn number(tag: &str, name: &str) -> f64 {
    attribute(tag, name).parse().unwrap()
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value}, not {expected}"
    );
}

#[test]
fn the_line_that_is_asked_for_is_shown_to_scale() {
    let flags = "--flat 50 --levels standard --standard pal --staircase-lines 330";
    assert_near(
        Svg::of(flags, "--line 330").extent(57.0, 60.0).1,
        840.0,
        8.0,
    );
    let plain = Svg::of(flags, "--line 340");
    assert_near(plain.extent(57.0, 60.0).1, 350.0, 5.0);
    assert_near(plain.extent(1.0, 4.0).0, -300.0, 5.0);
}

#[test]
fn a_wide_sync_misses_its_box_which_is_red() {
    let svg = Svg::of("--sync-width 4.95us", "--kind sync");
    let (x, zone) = (svg.scale("x"), svg.tags("rect", "#C62222").next().unwrap());
    assert_near(x(number(zone, "x")), 4.6, 0.03);
    assert_near(x(number(zone, "x") + number(zone, "width")), 4.8, 0.03);
    assert!(svg.extent(4.6, 4.8).1 < -250.0 && svg.extent(5.05, 5.1).0 > -30.0);
    assert!(svg.0.contains("4.950 µs: fail"));

    let tall = "--levels standard --gain 1.04";
    assert_eq!(
        Svg::of(tall, "--kind sync").tags("rect", "#C62222").count(),
        0
    );
    assert_ne!(
        Svg::of(tall, "--kind sync --limits studio")
            .tags("rect", "#C62222")
            .count(),
        0
    );
}

#[test]
fn the_vertical_interval_shows_every_pulse() {
    for broad in [5, 6] {
        let trace = Svg::of(
            &format!("--start 3ms --broad-pulses {broad}"),
            "--kind vertical",
        )
        .trace();
        let pulses = trace
            .chunk_by(|a, b| (a.1 < -200.0) == (b.1 < -200.0))
            .filter(|run| run[0].1 < -200.0);
        assert_eq!(pulses.filter(|run| run.len() > 60).count(), broad);
    }
}

#[test]
fn the_vectorscope_shows_hue_and_gain_errors() {
    // 75 % red is at 103.5°, with a peak of 332 mV in PAL and 313 mV in NTSC.
    for (flags, peak, degrees) in [
        ("--standard pal", 332.0, 103.5),
        ("--chroma-phase 8 --gain 0.9", 282.0, 111.5f64),
    ] {
        let svg = Svg::of(&format!("--levels standard {flags}"), "--kind vectorscope");
        let (x, y) = (svg.scale("x"), svg.scale("y"));
        let (sin, cos) = degrees.to_radians().sin_cos();
        let misses = svg.tags("circle", SIGNAL).take(8).map(|dot| {
            (x(number(dot, "cx")) - peak * cos).hypot(y(number(dot, "cy")) - peak * sin)
        });
        assert_near(misses.fold(f64::MAX, f64::min), 0.0, 6.0);
    }
}

#[test]
fn jitter_and_noise_have_their_true_size() {
    // A delay of A sin(2 pi f t) changes a line's length by up to 2 pi f A x 63.6 µs.
    let svg = Svg::of(
        "--wander 1us --wander-frequency 100 --frames 6 --lose-sync 3:100",
        "--kind jitter",
    );
    assert_near(svg.extent(0.0, 60.0).1, 39.9, 2.0);
    assert_eq!(svg.tags("polyline", "#C62222").count(), 2);

    // 5 mV in 714 mV is -43.1 dB, spread over 13.5 MHz.
    let trace = Svg::of("--noise 5mV --staircase-lines 17", "--kind spectrum").trace();
    assert_near(
        trace.iter().map(|point| point.1).sum::<f64>() / trace.len() as f64,
        -54.4,
        0.5,
    );
}

#[test]
fn a_sheet_from_a_pipe_has_what_the_capture_can_show() {
    let bench = Bench::with("--start 5ms --duration 1ms --burst-amplitude 0 --noise 2mV");
    let done = bench
        .command("plot - --format f32 --rate 27M -o out.png")
        .write_stdin(bench.read("in.f32"))
        .assert()
        .success();
    assert!(
        String::from_utf8_lossy(&done.get_output().stdout).contains("sync, line, jitter, spectrum")
    );
    let sheet = bench.picture("out.png");
    assert_eq!(sheet.dimensions(), (2000, 1040));
    assert!(
        sheet
            .pixels()
            .filter(|pixel| pixel[2] > pixel[0].saturating_add(60))
            .count()
            > 2000
    );

    for (flags, why) in [
        ("--kind vertical", "no field sync"),
        ("--kind vectorscope", "no colour"),
        ("--line 100", "only 16 lines"),
        ("--line 600", "lines 1 to 525"),
    ] {
        bench.refuses(&format!("plot in.f32 --rate 27M -o no.png {flags}"), why);
    }
    assert!(!bench.path("no.png").exists());
}

#[test]
fn test_lines_give_the_pulse_in_its_mask_and_the_response() {
    let flags = "--vits --echo 5,1.2us";
    let pulse = Svg::of(flags, "--kind pulse");
    assert_near(pulse.extent(-0.1, 0.1).1, 100.0, 1.0);
    assert_near(pulse.extent(1.0, 1.4).1, 5.0, 0.5);
    assert!(pulse.0.contains("line 17") && pulse.tags("polygon", "").count() == 2);

    // At 2 MHz the echo is 2.4 cycles late.
    let response = Svg::of(flags, "--kind response");
    assert_near(response.extent(1.9, 2.1).0, -0.78, 0.05);
    assert!(response.0.contains("line 280"));

    Bench::with("").refuses(
        "plot in.f32 --rate 27M -o no.png --kind pulse",
        "no line carries",
    );
}
