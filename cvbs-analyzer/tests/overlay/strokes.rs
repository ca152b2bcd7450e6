//! Thin strokes, which the filters all but erase, and scenes that imitate or excuse a fault.

use cvbs_analyzer::{Verdict, overlay::Options, synth::Picture};
use ov_chips::{
    System,
    eeprom::{Cell, Opacity},
};

use crate::camera::{ART, Art, FRAME, gravel, guides, scene};

const FINE: Art = Art {
    at: [120, 150],
    cell: Cell::Two,
    ..ART
};

const WHITE: Art = Art {
    rgb: [255; 3],
    ..FINE
};

fn with_post(x: u16, y: u16) -> bool {
    guides(x, y) || (x == 70 && (20..44).contains(&y))
}

#[test]
fn a_stroke_over_gravel_is_found_whether_extra_or_missing() {
    let ground = scene(|n| [gravel(n); 3]);
    let colours = [[255, 230, 40], [255; 3], [0, 255, 0], [255, 0, 0]];
    for n in 0..8 {
        let plain = Art {
            system: System::ALL[n % 2],
            opacity: Opacity::ALL[1 + n % 3],
            rgb: colours[n / 2],
            ..FINE
        };
        let post = Art {
            drawn: with_post,
            ..plain
        };
        let (meant, shown) = if n % 4 == 1 || n % 4 == 2 {
            (plain, post)
        } else {
            (post, plain)
        };
        let good = shown.sought_in(&shown.over(ground.clone()), FRAME);
        assert_eq!(
            good.verdict,
            Verdict::Pass,
            "{shown:?}: {:?}",
            good.warnings
        );
        let bad = meant.sought_in(&shown.over(ground.clone()), FRAME);
        let wrong = if (shown.drawn)(70, 20) {
            bad.cells.extra
        } else {
            bad.cells.missing
        };
        assert_eq!(bad.verdict, Verdict::Fail, "{meant:?}");
        assert!((21..=27).contains(&wrong), "{meant:?}: {:?}", bad.cells);
    }
}

#[test]
fn a_stroke_is_found_though_it_crosses_or_meets_the_artwork() {
    let strokes: [fn(u16, u16) -> bool; 2] = [
        |x, y| guides(x, y) || (x == 40 && (20..44).contains(&y)),
        |x, y| guides(x, y) || (x == 70 && y < 24),
    ];
    for drawn in strokes {
        let signal = Art { drawn, ..FINE }.over(scene(|n| [gravel(n); 3]));
        let cells = FINE.sought_in(&signal, FRAME).cells;
        assert!((15..=27).contains(&cells.extra), "{cells:?}");
    }
}

#[test]
fn posts_in_the_scene_are_not_taken_for_strokes() {
    // They are of many widths and greys, and fade out as a lens would have them.
    let fence = scene(|n| {
        let (x, y) = (n % 640, n / 640);
        let (post, inside) = (x / 37, (y - 60).min(420 - y).clamp(0, 12));
        let light = i32::from(x % 37 <= post % 4 + 1) * (40 + 5 * post) * inside / 12;
        [gravel(n).saturating_add(light as u8); 3]
    });
    let result = WHITE.sought_in(&WHITE.over(fence), FRAME);
    assert_eq!(result.verdict, Verdict::Pass, "{:?}", result.warnings);
    assert!(result.blind_percent > 0.0);
}

#[test]
fn what_only_looks_like_a_stroke_does_not_pass_or_fail() {
    // It has the sharp ends and the width of a stroke, but is not quite bright enough.
    let aerial = scene(|n| {
        let (x, y) = (n % 640, n / 640);
        let light = i32::from((500..503).contains(&x) && (300..360).contains(&y)) * 150;
        [gravel(n).saturating_add(light as u8); 3]
    });
    let result = WHITE.sought_in(&WHITE.over(aerial), FRAME);
    assert_eq!(
        (result.verdict, result.cells.extra),
        (Verdict::Incomplete, 0)
    );
    assert!(result.cells.suspect > 20, "{:?}", result.cells);
    assert!(
        result
            .warnings
            .iter()
            .any(|warning| warning.contains("look extra"))
    );
}

#[test]
fn a_line_can_insist_that_no_extra_cell_could_hide() {
    let mut strict = Options::default();
    strict.max_blind_percent = 0.0;
    let card = WHITE.sought_with(&strict, &WHITE.over(Picture::Flat(0.3)), FRAME);
    assert_eq!((card.verdict, card.blind_percent), (Verdict::Pass, 0.0));
    // One of the eight bars is white.
    let bars = WHITE.sought_with(&strict, &WHITE.over(Picture::Bars75), FRAME);
    assert_eq!(bars.verdict, Verdict::Incomplete);
    assert!(
        (11.0..20.0).contains(&bars.blind_percent),
        "{}",
        bars.blind_percent
    );
}

#[test]
fn an_opaque_stroke_that_is_a_cell_too_thick_fails() {
    // Its programmed lower edge is now inside the stroke, where it neither shows nor is denied.
    let drawn = |x, y| guides(x, y) || (y == 1 && (30..54).contains(&x));
    let opaque = Art {
        opacity: Opacity::Full,
        ..FINE
    };
    let signal = Art { drawn, ..opaque }.over(scene(|n| [gravel(n); 3]));
    let cells = opaque.sought_in(&signal, FRAME).cells;
    assert!((22..=26).contains(&cells.extra), "{cells:?}");
}

#[test]
fn mortar_lines_do_not_excuse_an_absent_overlay() {
    // A dark veil over every brick would give much the same picture, and has no outline.
    let wall = scene(|n| {
        let (x, y) = (n % 640, n / 640);
        let is_mortar = (x + y / 40) % 38 < 6 || (y + x / 38 * 47) % 130 < 5;
        [if is_mortar { 180 } else { 90 }; 3]
    });
    let veil = Art {
        drawn: |x, y| x < 30 && y < 24,
        cell: Cell::Five,
        opacity: Opacity::Half,
        rgb: [0; 3],
        ..ART
    };
    let bare = Art {
        drawn: |_, _| false,
        ..veil
    }
    .over(wall);
    let result = veil.sought_in(&bare, FRAME);
    assert_eq!((result.verdict, result.found), (Verdict::Fail, false));
    assert_eq!(result.cells.seen, 0);
}

#[test]
fn a_stripe_with_no_ends_is_never_proven_extra() {
    let white = Art {
        rgb: [255; 3],
        cell: Cell::Five,
        ..ART
    };
    // It covers one column of cells, from the top of the picture to the bottom.
    let stripe = scene(|n| {
        [if (51..58).contains(&(n % 640)) {
            255
        } else {
            90
        }; 3]
    });
    let result = white.sought_in(&white.over(stripe), FRAME);
    assert_eq!(
        (result.verdict, result.cells.extra),
        (Verdict::Incomplete, 0)
    );
}
