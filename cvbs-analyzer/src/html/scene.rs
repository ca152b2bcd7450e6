//! The decoded picture, with what was found in a stated scene marked on it.

use std::fmt::Write;

use super::data_url;
use crate::{
    Defect, DefectKind, SceneReport,
    decode::{Geometry, Picture},
};

const DEFECT: &str = "#ff2d2d";
const MEASURED: &str = "#00e07a";
const GUIDE: &str = "#ffd21f";
/// The pixels between a defect and its frame, which must not hide it.
const GAP: f64 = 7.0;

/// The text of an SVG element. All its text is our own, so none needs escaping.
pub(super) fn marked(picture: &Picture, scene: &SceneReport) -> String {
    let geometry = Geometry::new(picture.standard.scan());
    let (width, height) = (f64::from(picture.width), geometry.height() as f64);
    let at = |[x, y]: [f64; 2]| [x * width / 100.0, y * height / 100.0];
    // A picture of a short capture lacks the rows above its first.
    let top = (picture.first_line.and_then(|line| geometry.row_of(line)))
        .filter(|_| f64::from(picture.height) < height);
    let (mut paths, mut labels) = (Vec::new(), Vec::new());
    for defect in &scene.defects {
        let ([x, y], [across, down]) =
            (at([defect.x, defect.y]), at([defect.width, defect.height]));
        let (across, down) = (across + 2.0 * GAP, down + 2.0 * GAP);
        let (left, top) = (x - across / 2.0, y - down / 2.0);
        paths.push((
            DEFECT,
            format!("M{left:.1} {top:.1}h{across:.1}v{down:.1}h-{across:.1}z"),
        ));
        if scene.defects.len() <= 20 {
            let y = match defect.kind {
                DefectKind::DeadColumn => y,
                _ if top < 20.0 => top + down + 14.0,
                _ => top - 5.0,
            };
            labels.push(([x, y], label(defect)));
        }
    }
    if let Some((&centre, dots)) = scene.marks.split_first() {
        let ([x, y], [middle_x, middle_y]) = (at(centre), at([50.0; 2]));
        paths.push((GUIDE, format!("M{middle_x} {middle_y}m-14 0h28m-14 -14v28")));
        paths.push((MEASURED, format!("M{middle_x} {middle_y}L{x:.1} {y:.1}")));
        for [x, y] in dots.iter().copied().chain([centre]).map(at) {
            paths.push((MEASURED, format!("M{x:.1} {y:.1}m-3 -3l6 6m0 -6l-6 6")));
        }
    }
    for place in &scene.sharpness {
        let ends = place.edges.iter().map(|ends| ends.map(at));
        let mut highest = height;
        for [[x, y], [to_x, to_y]] in ends {
            paths.push((MEASURED, format!("M{x:.1} {y:.1}L{to_x:.1} {to_y:.1}")));
            highest = highest.min(y);
        }
        labels.push((
            [at([place.x, place.y])[0], highest],
            format!("{:.0} TVL", place.mtf50),
        ));
    }

    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" role="img" aria-label="The decoded picture, with the findings marked"><image y="{}" width="{width}" height="{}" href="{}"/>"#,
        top.unwrap_or(0),
        picture.height,
        data_url(picture)
    );
    for (colour, path) in paths {
        let _ = write!(
            svg,
            r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="1.5"/>"#
        );
    }
    for ([x, y], text) in labels {
        let room = 3.6 * text.len() as f64;
        let (x, y) = (x.clamp(room, width - room), y.clamp(12.0, height - 4.0));
        let _ = write!(
            svg,
            r#"<text x="{x:.0}" y="{y:.0}" text-anchor="middle" font-family="sans-serif" font-size="12" fill="white" stroke="black" stroke-width="3" stroke-linejoin="round" paint-order="stroke">{text}</text>"#
        );
    }
    svg + "</svg>"
}

fn label(defect: &Defect) -> String {
    let Defect { column, row, .. } = defect;
    match defect.kind {
        DefectKind::DeadPixel => format!("dead pixel {column}, {row}"),
        DefectKind::DeadLine => format!("dead line, row {row}"),
        DefectKind::DeadColumn => format!("dead column {column}"),
        DefectKind::Blemish => format!("blemish {:+.1} %", defect.contrast),
    }
}
