//! `align`: each unit's guide must lie where its own camera shows the ground.

use std::{
    ops::Range,
    sync::{Arc, LazyLock, Mutex},
};

use cvbs_analyzer::synth::{Picture, Scene};
use image::GrayImage;
use ov_chips::{System, eeprom::Image, overlay::Overlay, profile::Profile};
use overlay_compiler::Project;

use crate::{
    rig::{Rig, steps},
    wired,
};

const GUIDE: &str = "
    overlay.color = '#3ce070'
    [[layer]]
    type = 'parking-guide'
    camera_height = 1.0
    tilt = 31
    field_of_view = 130
    lens = 'fisheye'
    vehicle_width = 1.8
    start = 0.35
    marks = [0.5, 1, 2, 3]";

/// The chart as it is printed, with a pixel for each half of a sensor pixel or so.
static CHART: LazyLock<GrayImage> = LazyLock::new(|| {
    let printed = image::load_from_memory(&cvbs_analyzer::chart::png())
        .unwrap()
        .into_luma8();
    GrayImage::from_fn(1200, 900, |x, y| printed[(4 * x + 2, 4 * y + 2)])
});

/// What a sensor sees of the chart through an equidistant lens of 130°, whose axis is `x` and `y`
/// percent off the middle of the array. It shares no code with the analyzer's own chart camera.
fn photograph(system: System, [x, y, roll]: [f64; 3]) -> Scene {
    let (columns, rows) = (u32::from(system.columns()), u32::from(system.rows()));
    let (sin, cos) = roll.to_radians().sin_cos();
    let half_angle = 65f64.to_radians();
    let grey = |column: f64, row: f64| {
        // In half widths of the array, which is 4:3.
        let right = 2.0 * (column / f64::from(columns) - 0.5 - x / 100.0);
        let down = 1.5 * (row / f64::from(rows) - 0.5 - y / 100.0);
        let radius = right.hypot(down).max(1e-9);
        let stretch = (radius * half_angle).min(1.57).tan() / half_angle.tan() / radius * 600.0;
        let place = [
            600.0 + stretch * (right * cos + down * sin),
            450.0 + stretch * (down * cos - right * sin),
        ];
        let pixel = CHART.get_pixel_checked(place[0] as i32 as u32, place[1] as i32 as u32);
        pixel.map_or(90, |pixel| u32::from(pixel[0]))
    };
    let pixels = (0..columns * rows).flat_map(|index| {
        let (column, row) = (f64::from(index % columns), f64::from(index / columns));
        let corners = [(0.25, 0.25), (0.75, 0.25), (0.25, 0.75), (0.75, 0.75)];
        [(corners
            .iter()
            .map(|(a, b)| grey(column + a, row + b))
            .sum::<u32>()
            / 4) as u8; 3]
    });
    Scene::from_rgb(columns, rows, pixels.collect()).unwrap()
}

/// The guide for a camera whose centre and roll are known.
fn true_image(project: &str, [x, y, roll]: [f64; 3]) -> Vec<u8> {
    let text = format!(
        "{project}\ncenter = ['{}%', '{}%']\nroll = {roll}",
        50.0 + x,
        50.0 + y
    );
    let project = Project::from_text("truth.toml".as_ref(), &text).unwrap();
    project
        .design(None, &Default::default())
        .unwrap()
        .compile()
        .unwrap()
        .bytes()
        .into()
}

/// The furthest that a pixel of one overlay is from the other overlay, across or down, up to 30.
fn distance(first: &[u8], second: &[u8]) -> u16 {
    let [first, second] =
        [first, second].map(|bytes| Overlay::new(&Image::new(bytes, &Profile::default())).unwrap());
    let around = |at: u16, reach: u16| -> Range<u16> { at.saturating_sub(reach)..at + reach + 1 };
    let is_near = |other: &Overlay<'_>, (x, y), reach| {
        around(x, reach).any(|x| around(y, reach).any(|y| other.covers(x, y)))
    };
    let pixels = || (0..628).flat_map(|x| (0..586).map(move |y| (x, y)));
    let furthest = |one: &Overlay<'_>, other: &Overlay<'_>| {
        let drawn = pixels().filter(|&(x, y)| one.covers(x, y));
        drawn
            .map(|pixel| {
                (0..30)
                    .find(|&reach| is_near(other, pixel, reach))
                    .unwrap_or(30)
            })
            .max()
            .unwrap()
    };
    furthest(&first, &second).max(furthest(&second, &first))
}

/// Aligns units that are photographed here. Gives the largest errors of the centre, in percent, and
/// of the roll, in degrees.
fn align(system: System, settings: &str, units: &[[f64; 3]]) -> [f64; 2] {
    let (rig, project) = (
        Rig::new(""),
        format!("standard = '{system}'\n{settings}\n{GUIDE}"),
    );
    let seen = Arc::new(Mutex::new(Picture::Flat(0.0)));
    let shown = seen.clone();
    let scope = wired::scope(&rig, move |has_bars, mut signal| {
        if !has_bars {
            signal.picture = shown.lock().unwrap().clone();
        }
        Some(signal)
    });
    rig.configure(&format!(
        "scope = '{}'\nscene = 'chart'\nalign = true\npart = 'CAV25128'",
        scope.address()
    ));
    rig.write("project.toml", &project);
    rig.write(
        "bench/fixture.toml",
        format!("channel.0.system = '{system}'"),
    );
    let mut worst = [0f64; 2];
    for (number, &truth) in units.iter().enumerate() {
        *seen.lock().unwrap() = Picture::Scene(photograph(system, truth));
        let attempt = rig.test(&format!("SN{number:03}"), 0);
        assert_eq!(
            steps(&attempt),
            "identify signal picture align program overlay protect"
        );
        let got = rig.read(format!("{}/image.bin", attempt["folder"].as_str().unwrap()));
        assert!(rig.eeprom().starts_with(&got));
        assert_eq!(attempt["image_sha256"], eeprom_prog::image_hash(&got));
        assert!(
            distance(&got, &true_image(&project, truth)) <= 2,
            "{truth:?}"
        );
        for (index, truth) in truth.into_iter().enumerate() {
            let found = attempt["steps"][3]["measurements"][index]["value"]
                .as_f64()
                .unwrap();
            worst[index / 2] = worst[index / 2].max((found - truth).abs());
        }
    }
    assert!(worst.iter().all(|&error| error < 0.1), "{worst:?}");
    worst
}

#[test]
fn a_mirrored_unit_gets_its_own_guide() {
    let truth = [3.0, -3.0, 2.0];
    align(System::Ntsc, "settings.mirror = true", &[truth]);
    // Without that, its lines would be far off.
    assert!(distance(&true_image(GUIDE, [0.0; 3]), &true_image(GUIDE, truth)) > 10);
}

#[test]
#[ignore = "needs a minute"]
#[expect(clippy::print_stdout, reason = "the manual gives these figures")]
fn so_do_units_of_both_systems_turned_every_way() {
    let mut number = 0.0;
    for system in System::ALL {
        for settings in [
            "",
            "settings.mirror = true",
            "settings.flip = true",
            "settings = { mirror = true, flip = true }",
        ] {
            // Multiples of irrational numbers spread evenly.
            number += 1.0;
            let spread = [2f64, 3.0, 5.0].map(|prime| 2.0 * (number * prime.sqrt()).fract() - 1.0);
            let unit = |[x, y, roll]: [f64; 3]| [3.0 * x, 3.0 * y, 2.0 * roll];
            let [centre, roll] = align(
                system,
                settings,
                &[unit(spread), unit(spread.map(|part| -part.signum()))],
            );
            println!("{system} {settings}: centre within {centre:.3} %, roll within {roll:.3}°");
        }
    }
}

#[test]
fn a_simulated_unit_is_aligned_unless_it_is_out_of_range() {
    let rig = Rig::new("scene = 'chart'\nalign = true\nsimulation.faults.SN002 = 'misaligned'");
    rig.write("project.toml", GUIDE);
    let attempt = rig.test("SN001", 0);
    let truth =
        ["axis_x", "axis_y", "axis_roll"].map(|key| attempt["simulated"][key].as_f64().unwrap());
    assert!(distance(&rig.eeprom(), &true_image(GUIDE, truth)) <= 2);

    let attempt = rig.test("SN002", 1);
    assert_eq!(steps(&attempt), "identify signal picture align:fail");
    assert_eq!(attempt["cause"]["id"], "axis_x");
}

#[test]
fn a_limit_on_sharpness_is_judged_on_the_chart_alone() {
    let rig =
        Rig::new("scene = 'chart'\nlimits = 'sharp.toml'\nsimulation.faults.SN001 = 'blurred'");
    rig.write("sharp.toml", "extends = 'ov7949'\nlimits.mtf50.low = 180");
    let attempt = rig.test("SN001", 1);
    assert_eq!(
        (steps(&attempt).as_str(), &attempt["cause"]["id"]),
        ("identify signal picture:fail", &"mtf50".into())
    );
    assert_eq!(
        attempt["limits_sha256"],
        eeprom_prog::image_hash(&rig.read("sharp.toml"))
    );
}

#[test]
fn a_camera_that_ignores_its_mirror_setting_fails() {
    let rig = Rig::new("");
    let scope = wired::scope(&rig, |has_bars, mut signal| {
        if !has_bars {
            (signal.picture, signal.eeprom) = (Picture::Chart(Default::default()), None);
        }
        Some(signal)
    });
    rig.configure(&format!("scope = '{}'\nscene = 'chart'", scope.address()));
    assert_eq!(rig.test("SN001", 1)["cause"]["id"], "wrong_mirror");
}
