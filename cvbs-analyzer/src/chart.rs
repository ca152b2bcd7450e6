//! The printable test chart that `check --scene chart` measures.
//!
//! ```
//! assert!(cvbs_analyzer::chart::svg().starts_with("<svg"));
//! ```

// Places are complex numbers, in chart heights from the chart's centre, with the real part to the
// right and the imaginary part down. So multiplying by `cis(angle)` turns clockwise.
//
// Printed charts outlive releases, so this layout must not change.

use std::{f64::consts::TAU, fmt::Write};

use image::{ExtendedColorType, ImageEncoder, codecs::png::PngEncoder};
use num_complex::Complex64;

/// A place on the chart, or in a picture of it.
pub(crate) type Point = Complex64;

/// The chart's width over its height.
pub(crate) const ASPECT: f64 = 4.0 / 3.0;
/// The sRGB greys of the background and of the squares. In linear light they are 4 to 1, as in ISO 12233.
pub(crate) const LIGHT: u8 = 200;
pub(crate) const DARK: u8 = 106;
/// The side of the central square, and of those on the diagonals.
pub(crate) const SIDE: f64 = 0.14;
pub(crate) const OUTER_SIDE: f64 = 0.13;
/// How far from the centre the squares on each diagonal are.
pub(crate) const DIAGONAL: [f64; 2] = [0.32, 0.58];
pub(crate) const DOT_RADIUS: f64 = 0.015;
/// The ring has this many dots, evenly spaced.
pub(crate) const RING: usize = 8;
pub(crate) const RING_RADIUS: f64 = 0.15;
/// These dots of the ring have a key dot beyond them. No turn or mirror image has the same pattern.
pub(crate) const KEYS: [usize; 3] = [0, 3, 4];
pub(crate) const KEY_RADIUS: f64 = 0.21;
/// Opposite sides of a square lean opposite ways by this angle, so no roll makes both upright.
const SLANT_DEGREES: f64 = 5.0;
/// The PNG is 300 dots an inch on A3 paper.
const PNG_ROWS: u32 = 3600;

/// The direction of a dot of the ring. They count clockwise from the one just below three o'clock.
pub(crate) fn ring_direction(dot: usize) -> Point {
    Point::cis(TAU * (dot as f64 + 0.5) / RING as f64)
}

/// The directions of the four corners: top left, top right, bottom left and bottom right.
pub(crate) fn diagonals() -> [Point; 4] {
    [(-0.8, -0.6), (0.8, -0.6), (-0.8, 0.6), (0.8, 0.6)].map(|(x, y)| Point::new(x, y))
}

/// A dot, or a convex polygon, in one grey.
#[derive(Debug)]
struct Shape {
    centre: Point,
    /// No part of it is further from the centre.
    radius: f64,
    /// Clockwise. A dot has none.
    corners: Vec<Point>,
    grey: u8,
}

impl Shape {
    fn dot(centre: Point) -> Self {
        Self {
            centre,
            radius: DOT_RADIUS,
            corners: Vec::new(),
            grey: 0,
        }
    }

    fn polygon(centre: Point, offsets: &[Point]) -> Self {
        Self {
            centre,
            radius: offsets.iter().map(|to| to.norm()).fold(0.0, f64::max),
            corners: offsets.iter().map(|to| centre + to).collect(),
            grey: DARK,
        }
    }

    /// Its sides are `x = ±(side / 2 + slope * y)` and `y = ±(side / 2 + slope * x)`.
    fn square(centre: Point, side: f64) -> Self {
        let slope = SLANT_DEGREES.to_radians().tan();
        let corner = |(x, y): (f64, f64)| {
            Point::new(x * (1.0 + slope * y), y * (1.0 + slope * x)) * side
                / (2.0 * (1.0 - x * y * slope * slope))
        };
        let signs = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)];
        Self::polygon(centre, &signs.map(corner))
    }

    /// How much of `place` it covers. See [`Layout::grey`].
    fn coverage(&self, place: Point, edge: impl Fn(f64, Point) -> f64) -> f64 {
        if self.corners.is_empty() {
            let (distance, angle) = (place - self.centre).to_polar();
            return edge(self.radius - distance, Point::cis(angle));
        }
        let ends = self.corners.iter().zip(self.corners.iter().cycle().skip(1));
        ends.map(|(from, to)| {
            let inward = Point::I * (to - from) / (to - from).norm();
            edge(((place - from) * inward.conj()).re, inward)
        })
        .product()
    }
}

/// The chart's shapes, in the order in which they are painted.
#[derive(Debug)]
pub(crate) struct Layout(Vec<Shape>);

impl Layout {
    pub(crate) fn new() -> Self {
        let arrow = [(0.0, -0.04), (0.03, 0.02), (-0.03, 0.02)].map(|(x, y)| Point::new(x, y));
        let mut shapes = vec![
            Shape::polygon(Point::new(0.0, -0.42), &arrow),
            Shape::square(Point::ZERO, SIDE),
            Shape::dot(Point::ZERO),
        ];
        shapes.extend((0..RING).map(|dot| Shape::dot(ring_direction(dot) * RING_RADIUS)));
        shapes.extend(KEYS.map(|dot| Shape::dot(ring_direction(dot) * KEY_RADIUS)));
        for direction in diagonals() {
            shapes.extend(DIAGONAL.map(|distance| Shape::square(direction * distance, OUTER_SIDE)));
        }
        Self(shapes)
    }

    /// The grey at a place, from 0 to 255. `edge(depth, normal)` is how much a shape covers at
    /// that depth inside an edge with that normal. It must be zero from `reach` outside.
    pub(crate) fn grey(&self, place: Point, reach: f64, edge: impl Fn(f64, Point) -> f64) -> f64 {
        let is_near =
            |shape: &&Shape| (place - shape.centre).norm_sqr() < (shape.radius + reach).powi(2);
        (self.0.iter().filter(is_near)).fold(LIGHT.into(), |grey, shape| {
            grey + (f64::from(shape.grey) - grey) * shape.coverage(place, &edge)
        })
    }
}

/// Turns `centre_y` into percent of the OV7949's array, below its middle, as a parking guide needs
/// it. The array is taller than the picture. It is as wide, so `centre_x` needs no such change.
///
/// ```
/// // The picture's middle is 240 rows down, and the array has 496.
/// let y = cvbs_analyzer::chart::centre_y_on_array(0.0, ov_chips::System::Ntsc);
/// assert!((y - 100.0 * (240.0 - 248.0) / 496.0).abs() < 1e-9);
/// ```
pub fn centre_y_on_array(centre_y: f64, system: ov_chips::System) -> f64 {
    let shown = crate::standard::screen_rows(system);
    let row = f64::from(shown.start) + (0.5 + centre_y / 100.0) * shown.len() as f64;
    100.0 * (row / f64::from(system.rows()) - 0.5)
}

/// The chart as the bytes of a grey PNG file of 4800 x 3600 pixels.
pub fn png() -> Vec<u8> {
    let (layout, rows, columns) = (Layout::new(), PNG_ROWS, PNG_ROWS * 4 / 3);
    let (scale, middle) = (f64::from(rows), Point::new(ASPECT, 1.0) / 2.0);
    let mut pixels = vec![LIGHT; (rows * columns) as usize];
    for shape in &layout.0 {
        let (centre, reach) = ((shape.centre + middle) * scale, shape.radius * scale + 2.0);
        let around = |centre: f64| (centre - reach) as u32..(centre + reach) as u32;
        for (y, x) in around(centre.im).flat_map(|y| around(centre.re).map(move |x| (y, x))) {
            let place = Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5) / scale - middle;
            let share = shape.coverage(place, |depth, _| (0.5 + depth * scale).clamp(0.0, 1.0));
            let pixel = &mut pixels[(y * columns + x) as usize];
            *pixel =
                (f64::from(*pixel) * (1.0 - share) + f64::from(shape.grey) * share + 0.5) as u8;
        }
    }
    let mut file = Vec::new();
    PngEncoder::new(&mut file)
        .write_image(&pixels, columns, rows, ExtendedColorType::L8)
        .expect("the chart has pixels, and memory takes any write");
    file
}

/// The chart as the text of an SVG file. It prints 240 x 180 mm, and may be scaled to any size.
pub fn svg() -> String {
    const HEIGHT: f64 = 1200.0;
    let on_page = |place: Point| (place + Point::new(ASPECT, 1.0) / 2.0) * HEIGHT;
    let fill = |grey: u8| format!("#{grey:02x}{grey:02x}{grey:02x}");
    let mut text = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="240mm" height="180mm" viewBox="0 0 1600 1200">
<title>cvbs-analyzer test chart. The arrow points up</title>
<rect width="1600" height="1200" fill="{}"/>
"#,
        fill(LIGHT)
    );
    for shape in Layout::new().0 {
        let (Point { re: x, im: y }, radius) = (on_page(shape.centre), shape.radius * HEIGHT);
        let corners = shape.corners.iter().map(|&corner| on_page(corner));
        let corners: Vec<_> = corners
            .map(|at| format!("{:.3},{:.3}", at.re, at.im))
            .collect();
        let element = match corners.is_empty() {
            true => format!(r#"circle cx="{x:.3}" cy="{y:.3}" r="{radius:.3}""#),
            false => format!(r#"polygon points="{}""#, corners.join(" ")),
        };
        let _ = writeln!(text, r#"<{element} fill="{}"/>"#, fill(shape.grey));
    }
    text + "</svg>\n"
}
