//! The part of an even picture within its black borders, and its defects as a report gives them.

use ov_chips::profile::frame_line;

use super::{
    Defect, DefectKind, SceneReport,
    dead::{self, Dead, RIM, Spot},
    flat_field::CELL,
    plane::{Area, Plane, median},
    still::Still,
};
use crate::{
    chart::Point,
    measure::{Estimate, Id, Readings},
};

/// A black border may take this share of the picture at each side.
const WIDEST_BORDER: f32 = 0.05;
/// The columns at each side that the flat field leaves out.
pub(super) const TRIM: usize = RIM + 2;
/// How many defects of each kind are listed in the findings, and how many in words.
const LISTED: usize = 100;
const NAMED: usize = 5;

/// The picture within its black borders.
pub(super) struct Lit<'a> {
    still: &'a Still,
    area: Area,
    pub(super) dead: Dead,
    /// The cells of `trimmed`.
    pub(super) cells: Plane,
    /// The repaired picture, without the columns that blanking dims.
    trimmed: Plane,
}

/// How many of the levels that lead in from one edge are a border. They are much darker than those beyond.
fn border(levels: impl ExactSizeIterator<Item = f32>) -> usize {
    let widest = (WIDEST_BORDER * levels.len() as f32) as usize;
    let levels: Vec<f32> = levels.take(2 * widest).collect();
    let inner = median(levels[widest..].iter().copied());
    let is_black = |level: &&f32| **level < inner - (0.5 * inner).max(0.02);
    levels[..widest].iter().take_while(is_black).count()
}

impl<'a> Lit<'a> {
    pub(super) fn new(still: &'a Still) -> Self {
        let luma = &still.luma;
        let (width, height) = (luma.width, luma.height);
        let column = |x| median((height / 4..3 * height / 4).map(|y| luma[(x, y)]));
        let row = |y| median(luma.row(y)[width / 4..3 * width / 4].iter().copied());
        // The two fields may start and end on different rows.
        let rows = |nth: &dyn Fn(usize) -> usize| {
            let field = |first| first + 2 * border((first..height).step_by(2).map(|n| row(nth(n))));
            field(0).max(field(1)) - 1
        };
        let area = Area {
            columns: border((0..width).map(column))..width - border((0..width).rev().map(column)),
            rows: rows(&|n| n)..height - rows(&|n| height - 1 - n),
        };
        let counts = &still.counts[area.rows.clone()];
        let dead = dead::search(&luma.cropped(&area), counts, still.pixel_response);
        let trimmed = dead.repaired.cropped(&Area {
            columns: TRIM..area.columns.len() - TRIM,
            rows: 0..area.rows.len(),
        });
        Self {
            still,
            area,
            dead,
            cells: trimmed.binned(CELL),
            trimmed,
        }
    }

    /// A spot among the cells, as one among the pixels.
    pub(super) fn in_pixels(&self, spot: Spot) -> Spot {
        let Area { columns, rows } = self.trimmed.unbinned(&spot.area, CELL);
        let (columns, within) = (
            columns.start + TRIM..columns.end + TRIM,
            (CELL - 1) as f64 / 2.0,
        );
        Spot {
            area: Area { columns, rows },
            middle: spot.middle * CELL as f64 + Point::new(TRIM as f64 + within, within),
            ..spot
        }
    }

    pub(super) fn defect(&self, spot: &Spot, contrast: f32) -> Defect {
        let (still, Area { columns, rows }) = (self.still, &self.area);
        let middle = spot.middle + Point::new(columns.start as f64, rows.start as f64);
        let size = Point::new(spot.area.columns.len() as f64, spot.area.rows.len() as f64);
        let ([x, y], [width, height]) = (still.place(middle), still.percent(size));
        let row = middle.im.round() as u16;
        Defect {
            kind: spot.kind,
            column: (x / 100.0 * f64::from(still.system.columns())) as u16,
            row,
            line: frame_line(still.system, row.into()).unwrap_or(0),
            x,
            y,
            width,
            height,
            contrast: (1000.0 * f64::from(contrast)).round() / 10.0,
        }
    }

    /// Counts and lists the dead pixels, lines and columns. A dead pixel has at least the contrast `needed`.
    pub(super) fn put_dead(&self, needed: f32, readings: &mut Readings, report: &mut SceneReport) {
        let sensitivity = self.dead.sensitivity;
        let clean = match () {
            _ if self.still.counts.contains(&0) => {
                Err("the capture lacks some lines of the picture. Capture for 50 ms or more".into())
            }
            _ if sensitivity > needed => Err(format!(
                "the noise could hide a pixel that is off by {:.0} % of white. Capture for longer, or use more light",
                100.0 * needed
            )),
            _ => Ok(()),
        };
        let kinds = [
            (Id::DeadPixels, DefectKind::DeadPixel),
            (Id::DeadLines, DefectKind::DeadLine),
            (Id::DeadColumns, DefectKind::DeadColumn),
        ];
        for (id, kind) in kinds {
            let response = match kind {
                DefectKind::DeadLine => 1.0,
                _ => self.still.pixel_response,
            };
            let spots = self.dead.spots.iter().filter(|spot| spot.kind == kind);
            let defects =
                spots.map(|spot| self.defect(spot, (spot.peak / response).clamp(-1.0, 1.0)));
            let clean = clean.clone().map(|()| {
                (kind == DefectKind::DeadPixel).then(|| {
                    format!(
                        "a pixel that is off by {:.0} % of white would be found",
                        (100.0 * sensitivity).ceil()
                    )
                })
            });
            put_count(id, defects.collect(), clean, readings, report);
        }
    }

    /// The scene's name, and what was not searched.
    pub(super) fn described(&self, scene: &str) -> String {
        let (Area { columns, rows }, luma) = (&self.area, &self.still.luma);
        let pixel = f64::from(self.still.system.columns()) / luma.width as f64;
        let pixels = |columns: usize| (columns as f64 * pixel).round() as usize;
        let borders = [
            pixels(columns.start),
            pixels(luma.width - columns.end),
            rows.start,
            luma.height - rows.end,
        ];
        match borders {
            [0..2, 0..2, 0, 0] => scene.into(),
            [left, right, top, bottom] => format!(
                "{scene}, with black borders of {left}, {right}, {top} and {bottom} pixels at the left, right, top and bottom"
            ),
        }
    }
}

/// Puts a count and its places. A count of none stands only if `clean` says that the search was
/// sensitive enough; it may hold a remark.
pub(super) fn put_count(
    id: Id,
    mut defects: Vec<Defect>,
    clean: Result<Option<String>, String>,
    readings: &mut Readings,
    report: &mut SceneReport,
) {
    defects.sort_by(|a, b| b.contrast.abs().total_cmp(&a.contrast.abs()));
    let mut places: Vec<String> = defects.iter().take(NAMED).map(Defect::to_string).collect();
    places.extend((defects.len() > NAMED).then(|| format!("and {} more", defects.len() - NAMED)));
    let detail = match defects.is_empty() {
        true => clean,
        false => Ok(Some(places.join("; "))),
    };
    let count = detail
        .clone()
        .map(|_| Estimate::exact(defects.len() as f64));
    readings.put(id, count).detail = detail.ok().flatten();
    report.defects.extend(defects.into_iter().take(LISTED));
}
