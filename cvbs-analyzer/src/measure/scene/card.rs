//! The readings of the two even scenes: a light card, and the dark.

use std::f64::consts::TAU;

use ov_chips::profile::frame_line;

use super::{
    Defect, DefectKind, NotFound, SceneReport,
    blemish::{self, SURE_DEPTH},
    chart,
    dead::{self, Dead, RIM, Spot},
    flat_field::{CELL, FlatField},
    plane::{Area, Plane, median},
    still::Still,
};
use crate::{
    chart::Point,
    dsp,
    measure::{Estimate, Id, Readings},
};

/// A black border may take this share of the picture at each side.
const WIDEST_BORDER: f32 = 0.05;
/// A card's centre is at least this light, as a share of white.
const DARKEST_CARD: f64 = 0.08;
/// Half way to the picture's sides, a card has between these shares of its level at the centre.
const EVEN: std::ops::Range<f64> = 0.45..1.35;
/// A picture is no card if it differs from its flat field by over these depths, on these shares of its area.
const UNEVEN: [(f32, f32); 2] = [(0.04, 0.25), (0.15, 0.05)];
/// A dark picture's median is under this share of white, and all but 2 % of it is within this of the median.
const LIGHTEST_DARK: f32 = 0.2;
const DARK_SPREAD: f32 = 0.1;
/// A picture is judged only if a pixel that is off by this share of white is sure to be found.
const SURE_CONTRAST: f32 = 0.25;
/// The share by which the signal's own gain, which white is worked out from, may be off.
const GAIN_BOUND: f64 = 0.02;
/// How many defects of each kind are listed in the findings, and how many in words.
const LISTED: usize = 100;
const NAMED: usize = 5;

/// The picture within its black borders.
struct Lit<'a> {
    still: &'a Still,
    area: Area,
    dead: Dead,
    /// The cells of the repaired picture, without the columns that blanking dims.
    cells: Plane,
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
    fn new(still: &'a Still) -> Self {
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
    fn in_pixels(&self, spot: Spot) -> Spot {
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

    fn defect(&self, spot: &Spot, contrast: f32) -> Defect {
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
    fn put_dead(&self, needed: f32, readings: &mut Readings, report: &mut SceneReport) {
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
    fn described(&self, scene: &str) -> String {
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

/// The columns at each side that the flat field leaves out.
const TRIM: usize = RIM + 2;

/// Puts a count and its places. A count of none stands only if `clean` says that the search was
/// sensitive enough; it may hold a remark.
fn put_count(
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

pub(super) fn measure_dark(
    still: &Still,
    readings: &mut Readings,
    report: &mut SceneReport,
) -> Result<String, NotFound> {
    let mut lit = Lit::new(still);
    let level = median(lit.cells.values.iter().copied());
    if level > LIGHTEST_DARK {
        return Err(format!(
            "the picture is not dark: its level is {:.0} % of white. Cover the lens",
            100.0 * level
        ));
    }
    let excess = Plane::new(lit.cells.width, lit.cells.height, |x, y| {
        lit.cells[(x, y)] - level
    });
    let patches = excess.regions(|excess| excess.abs() > DARK_SPREAD);
    if patches.iter().map(|patch| patch.size()).sum::<usize>() > excess.values.len() / 50 {
        return Err("the picture is not evenly dark. Cover the lens".into());
    }
    // A cluster too large for the medians is still dead pixels.
    for patch in &patches {
        let spot = lit.in_pixels(Spot::of(DefectKind::DeadPixel, patch, &excess));
        let is_part = |other: &Spot| other.kind == spot.kind && other.area.overlaps(&spot.area);
        lit.dead.spots.retain(|other| !is_part(other));
        lit.dead.spots.push(spot);
    }
    lit.put_dead(SURE_CONTRAST, readings, report);
    Ok(lit.described("a dark picture"))
}

/// The flat field, if the picture is a card.
fn flat_field(lit: &Lit) -> Result<FlatField, NotFound> {
    let uneven = "the picture is not an even card. The card must fill it, and be lit evenly";
    let mut levels: Vec<f64> = lit.cells.values.iter().map(|&level| level.into()).collect();
    let light = dsp::quantile(&mut levels, 0.8).unwrap_or(0.0);
    if light < DARKEST_CARD {
        return Err(format!(
            "the picture is dark, at {:.0} % of white. Check the light, the lens cap and the sensor",
            100.0 * light.max(0.0)
        ));
    }
    let field = FlatField::fit(lit.cells.clone()).ok_or(uneven)?;
    let centre = field.level(Point::ZERO);
    let mut ring = (0..16).map(|n| field.level(Point::from_polar(0.5, TAU * f64::from(n) / 16.0)));
    let is_even = centre > 0.0
        && ring.all(|level| EVEN.contains(&(level / centre)))
        && (UNEVEN.iter()).all(|&(depth, most)| field.share_beyond(depth) <= most)
        && field.share_inside() > 0.4;
    is_even.then_some(field).ok_or(uneven.into())
}

pub(super) fn measure_card(
    still: &Still,
    readings: &mut Readings,
    report: &mut SceneReport,
) -> Result<String, NotFound> {
    let mut lit = Lit::new(still);
    let field = flat_field(&lit)?;
    let (blemishes, sensitivity) = blemish::search(&field);
    if !blemishes.is_empty() && chart::is_shown(still) {
        return Err("the picture shows the chart, not a card".into());
    }
    let (centre, misfit) = (
        field.level(Point::ZERO),
        f64::from(field.sigma(|at| field.residual[at])),
    );
    let level = Estimate::new(centre, misfit.hypot(GAIN_BOUND * centre));
    (readings.put(Id::PictureLevel, Ok(level.scaled(100.0))))
        .detail("at the centre, from black to white");
    let corners = [(-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)];
    let corners = corners.map(|(x, y)| field.corner(Point::new(x, y)));
    let darkest = (0..4)
        .min_by(|&a, &b| corners[a].0.total_cmp(&corners[b].0))
        .unwrap_or(0);
    // The corner lies a little beyond the cells, which leave out the edges of blanking.
    let (corner, doubt) = corners[darkest];
    let corner = Estimate::new(
        corner.max(0.0),
        doubt + misfit + 0.04 * (centre - corner).abs(),
    );
    let shading = corner.over(Estimate::new(centre, misfit)).scaled(100.0);
    (readings.put(Id::Shading, Ok(shading))).detail(format!(
        "the {} corner over the centre",
        chart::CORNERS[darkest]
    ));

    // Where the lens's image ends in a corner, the medians leave a dark tip.
    lit.dead.spots.retain(|spot| {
        let pixel = (
            (spot.middle.re as usize).saturating_sub(TRIM),
            spot.middle.im as usize,
        );
        spot.kind != DefectKind::DeadPixel
            || spot.peak > 0.0
            || field.inside.at_bin(pixel, CELL) > 0.0
    });
    let mut defects = Vec::new();
    for spot in blemishes {
        let depth = spot.peak / field.surface.mean(&spot.area).max(spot.peak.abs());
        let spot = lit.in_pixels(spot);
        // The medians take the tip and the rim off a blemish, and that is no dead pixel.
        let near = lit.dead.repaired.around(&spot.area, CELL, CELL);
        let is_part =
            |other: &Spot| near.holds(other.middle) && other.peak.abs() < 2.0 * spot.peak.abs();
        lit.dead.spots.retain(|other| !is_part(other));
        defects.push(lit.defect(&spot, depth));
    }
    let clean = match () {
        _ if sensitivity > SURE_DEPTH * field.low_level() => Err(format!(
            "the noise could hide a blemish of {:.0} %. Capture for longer, or use more light",
            100.0 * SURE_DEPTH
        )),
        _ => Ok((field.share_inside() < 1.0).then(|| {
            let outside = 100.0 * (1.0 - field.share_inside());
            format!(
                "the lens cuts off the corners, so {outside:.0} % of the picture was not searched"
            )
        })),
    };
    put_count(Id::Blemishes, defects, clean, readings, report);
    lit.put_dead(SURE_CONTRAST.min(field.low_level()), readings, report);
    Ok(lit.described("an even card"))
}
