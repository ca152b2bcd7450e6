//! What `overlay::compare` makes of a capture and its reference.

use std::sync::LazyLock;

use cvbs_analyzer::{
    Verdict, Volts,
    overlay::{self, AveragePicture, CompareOptions, OverlayError, Verification},
    synth::{Picture, Signal},
};
use ov_chips::{
    System,
    eeprom::{Cell, Image, Opacity},
    profile::Profile,
};

use crate::{
    camera::{ART, Art, FRAME, car_park, car_park_at, gravel, guides, scene, video},
    verdicts::ids,
};

const WHITE: Art = Art {
    rgb: [255; 3],
    ..ART
};

static CAR_PARK: LazyLock<AveragePicture> = LazyLock::new(|| reference(ART, car_park()));

/// It is of another frame than the captures, so it has other noise and another subcarrier phase.
fn reference(art: Art, picture: Picture) -> AveragePicture {
    let drawn = |_, _| false;
    let signal = Art { drawn, ..art }.over(picture);
    AveragePicture::read(&mut video(&signal, 1.0, FRAME)).unwrap()
}

fn capture(signal: &Signal, frames: f64) -> AveragePicture {
    AveragePicture::read(&mut video(signal, 0.0, frames)).unwrap()
}

fn try_compare(
    meant: Art,
    capture: &AveragePicture,
    reference: &AveragePicture,
) -> Result<Verification, OverlayError> {
    let bytes = meant.bytes();
    let image = Image::new(&bytes, &Profile::default());
    overlay::compare(capture, reference, &image, &CompareOptions::default())
}

fn compare(meant: Art, signal: &Signal, reference: &AveragePicture) -> Verification {
    try_compare(meant, &capture(signal, FRAME), reference).unwrap()
}

/// The car park with a gain for each channel. Above 1.09 its lane marking is clipped.
fn exposed(gains: [f32; 3]) -> Picture {
    scene(|n| {
        let rgb = car_park_at(n % 640, n / 640);
        [0, 1, 2].map(|k| (f32::from(rgb[k]) * gains[k]) as u8)
    })
}

#[test]
fn a_good_overlay_passes_when_exposure_and_white_balance_change() {
    let faint = Art {
        opacity: Opacity::Quarter,
        cell: Cell::Two,
        ..ART
    };
    for (art, gains) in [(ART, [0.84, 0.8, 0.76]), (faint, [1.15, 1.2, 1.25])] {
        let result = compare(art, &art.over(exposed(gains)), &CAR_PARK);
        assert_eq!(result.verdict, Verdict::Pass, "{:?}", result.warnings);
        assert_eq!(result.cells.seen, result.cells.programmed);
        assert!(result.shift.unwrap() < 0.5, "{:?}", result.shift);
    }
}

#[test]
fn one_missing_cell_and_one_extra_cell_are_found() {
    let drawn = |x, y| guides(x, y) ^ [(0, 40), (60, 30)].contains(&(x, y));
    let result = compare(
        ART,
        &Art { drawn, ..ART }.over(exposed([1.1; 3])),
        &CAR_PARK,
    );
    assert_eq!(ids(&result), ["missing_cells", "extra_cells"]);
    assert_eq!((result.cells.missing, result.cells.extra), (1, 1));
    assert!(result.diagnoses[1].message.ends_with("column 261, row 180"));
}

#[test]
fn no_overlay_a_shift_and_another_colour_each_have_their_diagnosis() {
    let drawn = |_, _| false;
    let at = [81 - 20, 90 + 33];
    let rgb = [0, 60, 255];
    for (shown, id) in [
        (Art { drawn, ..ART }, "not_found"),
        (Art { at, ..ART }, "shifted"),
        (Art { rgb, ..ART }, "wrong_colour"),
    ] {
        assert_eq!(ids(&compare(ART, &shown.over(car_park()), &CAR_PARK)), [id]);
    }
}

#[test]
fn a_scene_that_moved_is_incomplete_but_one_pixel_is_registered() {
    let panned = |by| scene(move |n| car_park_at(n % 640 + by, n / 640));
    let entered = scene(|n| match (n % 640, n / 640) {
        (500..540, 350..390) => [150; 3],
        (x, y) => car_park_at(x, y),
    });
    for (picture, has_moved) in [(panned(1), false), (panned(8), true), (entered, true)] {
        let result = compare(WHITE, &WHITE.over(picture), &CAR_PARK);
        let verdict = if has_moved {
            Verdict::Incomplete
        } else {
            Verdict::Pass
        };
        let found = (result.verdict, result.reference.unwrap().scene_moved);
        assert_eq!(found, (verdict, has_moved), "{:?}", result.warnings);
    }
}

#[test]
fn an_object_that_stripes_of_the_overlay_could_imitate_is_no_fault() {
    let art = Art {
        cell: Cell::Two,
        ..WHITE
    };
    let card = |level| {
        scene(move |n| match (n % 640, n / 640) {
            (400..520, 300..400) => [level; 3],
            _ => [60; 3],
        })
    };
    let bare = reference(art, card(60));
    for level in [130, 160, 220] {
        let result = compare(art, &art.over(card(level)), &bare);
        assert_eq!(result.verdict, Verdict::Incomplete, "{level}");
        assert!(result.reference.unwrap().scene_moved);
    }
}

#[test]
fn a_long_pan_over_fine_detail_is_not_taken_for_noise() {
    let ground = |by| scene(move |n| [gravel(n + by); 3]);
    let result = compare(WHITE, &WHITE.over(ground(37)), &reference(ART, ground(0)));
    assert_eq!(result.verdict, Verdict::Incomplete);
    assert!(result.reference.unwrap().scene_moved);
}

#[test]
fn a_plain_card_with_no_noise_has_not_moved() {
    let art = Art {
        cell: Cell::Five,
        ..ART
    };
    let clean = |art: Art, level, first| {
        let mut signal = art.over(Picture::Flat(level));
        signal.path.noise = Volts(0.0);
        AveragePicture::read(&mut video(&signal, first, FRAME)).unwrap()
    };
    let drawn = |_, _| false;
    let bare = clean(Art { drawn, ..art }, 0.5, 1.0);
    let result = try_compare(art, &clean(art, 0.43, 0.0), &bare).unwrap();
    assert_eq!(result.verdict, Verdict::Pass, "{:?}", result.warnings);
}

#[test]
fn white_cells_are_judged_where_only_the_reference_is_clipped() {
    // The glare lies under 20 cells of the top line.
    let glare = |gain: f32| {
        scene(move |n| match (n % 640, n / 640) {
            (200..275, 50..130) => [(280.0 * gain) as u8; 3],
            (x, y) => car_park_at(x, y).map(|level| (f32::from(level) * gain) as u8),
        })
    };
    let (bare, drawn) = (reference(ART, glare(1.0)), |x, y| {
        guides(x, y) && !(y == 0 && (32..38).contains(&x))
    });
    let good = compare(WHITE, &WHITE.over(glare(0.85)), &bare);
    assert_eq!(good.verdict, Verdict::Pass, "{:?}", good.warnings);
    let faulty = compare(WHITE, &Art { drawn, ..WHITE }.over(glare(0.85)), &bare);
    assert_ne!(faulty.verdict, Verdict::Pass);
}

#[test]
fn a_reference_that_shows_the_overlay_is_named_as_the_cause() {
    for opacity in [Opacity::Half, Opacity::Full] {
        let art = Art { opacity, ..ART };
        let overlaid = capture(&art.over(car_park()), FRAME);
        for capture in [&overlaid, &*CAR_PARK] {
            let result = try_compare(art, capture, &overlaid).unwrap();
            assert_eq!(result.verdict, Verdict::Incomplete);
            assert!(result.reference.unwrap().shows_overlay);
            assert!(result.warnings[0].contains("swapped"));
        }
    }
}

#[test]
fn cells_that_equal_the_scene_are_incomplete() {
    // The patch lies under 20 cells of the top line.
    let glare = scene(|n| match (n % 640, n / 640) {
        (200..275, 70..110) => [255; 3],
        (x, y) => car_park_at(x, y),
    });
    for (picture, hidden) in [(glare, 14..=20), (Picture::Flat(1.0), 400..=448)] {
        let result = compare(
            WHITE,
            &WHITE.over(picture.clone()),
            &reference(ART, picture),
        );
        assert_eq!(result.verdict, Verdict::Incomplete);
        assert!(hidden.contains(&result.cells.hidden), "{:?}", result.cells);
    }
}

#[test]
fn a_reference_that_is_short_grey_or_of_another_standard_gives_no_pass() {
    let good = capture(&ART.over(car_park()), FRAME);
    let drawn = |_, _| false;
    let mut bare = Art { drawn, ..ART }.over(car_park());
    let short = try_compare(ART, &good, &capture(&bare, 0.2)).unwrap();
    assert!(short.cells.uncaptured > 200);
    bare.burst.amplitude = Volts(0.0);
    let grey = try_compare(ART, &good, &capture(&bare, FRAME)).unwrap();
    assert!(grey.warnings.concat().contains("in the reference"));
    assert_eq!(
        [short, grey].map(|result| result.verdict),
        [Verdict::Incomplete; 2]
    );

    let pal = Art {
        system: System::Pal,
        ..ART
    };
    let error = try_compare(ART, &good, &capture(&pal.over(Picture::Flat(0.3)), 0.2)).unwrap_err();
    assert!(
        matches!(error, OverlayError::OtherStandard { .. }),
        "{error}"
    );
}
