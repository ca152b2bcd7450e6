//! A card and the test chart, as a camera's lens shows them to its sensor.

use std::sync::LazyLock;

use ov_chips::System;

use crate::{
    chart::{ASPECT, Layout, Point},
    standard::screen_rows,
};

/// The standard deviation of a Gaussian blur, times the frequency that it halves.
const SIGMA_BY_MTF50: f64 = 0.1874;
/// The grey around the chart, from 0 to 255.
const WALL: f64 = 64.0;

/// The middle of a sensor pixel, in picture heights from the middle of the screen.
fn on_screen(system: System, column: u16, row: i32) -> Point {
    let (across, rows) = (f64::from(system.columns()), screen_rows(system));
    Point::new(
        ((f64::from(column) + 0.5) / across - 0.5) * ASPECT,
        (f64::from(row - rows.start) + 0.5) / rows.len() as f64 - 0.5,
    )
}

/// An even grey card, seen through a lens that darkens the corners.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Card {
    /// At the centre, from 0 for black to 1 for white.
    pub level: f64,
    /// The share of that level that is lost in the corners. The loss grows as the square of the radius.
    pub shading: f64,
}

impl Card {
    /// A card of this level and shading.
    pub const fn new(level: f64, shading: f64) -> Self {
        Self { level, shading }
    }

    pub(super) fn luma(&self, system: System, column: u16, row: i32) -> f64 {
        let corner = Point::new(ASPECT, 1.0) / 2.0;
        let squared = on_screen(system, column, row).norm_sqr() / corner.norm_sqr();
        self.level * (1.0 - self.shading * squared).max(0.0)
    }
}

/// How a camera sees the [`chart`](crate::chart), which is flat and parallel to the sensor.
/// By default it fills the picture exactly. Centre and roll are what `check` reads if the picture
/// is not mirrored.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChartView {
    /// How far right of the picture's centre the chart's is, in percent of the picture's width.
    pub centre_x: f64,
    /// How far below it, in percent of the picture's height.
    pub centre_y: f64,
    /// How far the chart is turned clockwise.
    pub roll_degrees: f64,
    /// A Gaussian blur, as the TV lines that it halves. The pixels and the encoder add their own.
    pub lens_mtf50: Option<f64>,
    /// The angle of view across the picture, of an equidistant fisheye lens.
    pub fisheye_degrees: Option<f64>,
    /// The chart's width, over the width that fills the picture.
    pub size: f64,
}

impl Default for ChartView {
    fn default() -> Self {
        Self {
            centre_x: 0.0,
            centre_y: 0.0,
            roll_degrees: 0.0,
            lens_mtf50: None,
            fisheye_degrees: None,
            size: 1.0,
        }
    }
}

impl ChartView {
    /// Where a place on the screen looks at, in the chart's plane. The screen's sides stay where they are.
    fn undistorted(&self, place: Point) -> Point {
        let Some(degrees) = self.fisheye_degrees else {
            return place;
        };
        let (half, radius) = (degrees.to_radians() / 2.0, place.norm().max(1e-12));
        // Rays at 90° or more never meet the plane.
        let angle = (half * radius / (ASPECT / 2.0)).min(1.57);
        place * (angle.tan() / half.tan() * ASPECT / 2.0 / radius)
    }

    pub(super) fn row(&self, system: System, row: i32) -> Vec<f64> {
        static LAYOUT: LazyLock<Layout> = LazyLock::new(Layout::new);
        let centre = self.undistorted(Point::new(self.centre_x * ASPECT, self.centre_y) / 100.0);
        let turn = Point::cis(-self.roll_degrees.to_radians()) / self.size;
        let on_chart = |place: Point| (self.undistorted(place) - centre) * turn;
        // A pixel's width is taken as a Gaussian of the same variance.
        let pixel = ASPECT / f64::from(system.columns()) / 12f64.sqrt();
        let lens = (self.lens_mtf50).map_or(0.0, |lines| SIGMA_BY_MTF50 / (lines / 2.0));
        let sigma = lens.hypot(pixel);
        let luma = |column| {
            let screen = on_screen(system, column, row);
            let place = on_chart(screen);
            // How far one sigma on the screen reaches on the chart, across and down.
            let steps = [Point::ONE, Point::I].map(|way| on_chart(screen + way * sigma) - place);
            let edge = |depth: f64, normal: Point| {
                let [across, down] = steps.map(|step| (step * normal.conj()).re);
                normal_cdf(depth / (across * across + down * down).sqrt())
            };
            let reach = 4.0 * (steps[0].norm_sqr() + steps[1].norm_sqr()).sqrt();
            let paper = edge(ASPECT / 2.0 - place.re.abs(), Point::ONE)
                * edge(0.5 - place.im.abs(), Point::I);
            (WALL + paper * (LAYOUT.grey(place, reach, edge) - WALL)) / 255.0
        };
        (0..system.columns()).map(luma).collect()
    }
}

/// The normal distribution function, to within 0.0002 (Page, 1977).
fn normal_cdf(x: f64) -> f64 {
    match x.abs() < 4.0 {
        true => 0.5 + 0.5 * (0.797_885 * (x + 0.044_715 * x.powi(3))).tanh(),
        false => f64::from(x > 0.0),
    }
}
