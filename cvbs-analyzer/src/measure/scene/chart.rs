//! The chart's readings: centre and roll from its marks, and sharpness from its squares.

use super::{
    NotFound, SceneReport, Sharpness,
    blobs::{self, Blob},
    marks::Marks,
    plane::{Plane, deviation, median, point},
    slanted_edge::SlantedEdge,
    still::Still,
};
use crate::{
    chart::{self, DIAGONAL, OUTER_SIDE, Point, RING_RADIUS},
    dsp::LeastSquares,
    measure::{Estimate, Id, Readings},
};

/// The MTF is given at every so many TV lines.
const STEP: f64 = 5.0;
/// This share of each end of a square's side is left out, as its corners are blurred.
const END: f64 = 0.15;
/// This share of a square's width on each side of an edge is clear of other shapes.
const CLEARANCE: f64 = 0.3;
/// A square of fewer pixels than this has too few rows and too little room.
const SMALLEST_SQUARE: f64 = 300.0;
/// The share by which gamma, lighting and the window may bias MTF50: at the centre, and in a corner.
const BIAS: [f64; 2] = [0.018, 0.04];
/// The pixels by which a dot's shape and the lighting may move its centroid.
const CENTROID_BIAS: f64 = 0.3;
/// The degrees by which the same may bias roll.
const ROLL_BIAS: f64 = 0.03;
pub(super) const CORNERS: [&str; 4] = ["top left", "top right", "bottom left", "bottom right"];

/// The picture, blurred alike in both directions.
fn smoothed(still: &Still) -> Plane {
    let taps = [1.0, 4.0, 6.0, 4.0, 1.0].map(|tap| tap / 16.0);
    still.luma.transposed().filtered_across(&taps).transposed()
}

pub(super) fn is_shown(still: &Still) -> bool {
    let picture = smoothed(still);
    Marks::find(&blobs::find(&picture), &picture).is_some()
}

pub(super) fn measure(
    still: &Still,
    readings: &mut Readings,
    report: &mut SceneReport,
) -> Result<String, NotFound> {
    let picture = smoothed(still);
    let blobs = blobs::find(&picture);
    let marks = Marks::find(&blobs, &picture).ok_or(
        "the chart was not found. Its central square and the 11 dots around it must be in view, \
         with no overlay on them, and the chart must fill at least half of the picture's width",
    )?;
    put_alignment(still, &picture, &marks, readings);
    report.mirrored = Some(marks.is_mirrored);
    let dots = [marks.centre].into_iter().chain(marks.dots.iter().copied());
    report.marks = dots.map(|dot| still.place(dot)).collect();

    let lighting = lighting(&picture, marks.square);
    let centre = sharpness(still, marks.square, Sharpness::CENTRE, Some(&lighting));
    let corners: Vec<Sharpness> = (chart::diagonals().into_iter())
        .filter_map(|diagonal| corner(still, &blobs, &marks, diagonal))
        .collect();
    let estimate = |found: &Sharpness| Estimate::new(found.mtf50, found.uncertainty);
    let unclear = "the edges of the chart's central square are hidden, or too blurred for its size";
    readings
        .put(
            Id::Mtf50,
            centre.as_ref().map(estimate).ok_or(unclear.into()),
        )
        .detail("TV lines across, at the chart's centre");
    let missing: Vec<&str> = (CORNERS.into_iter())
        .filter(|&name| corners.iter().all(|found| found.place != name))
        .collect();
    let worst = corners.iter().min_by(|a, b| a.mtf50.total_cmp(&b.mtf50));
    let worst = worst.filter(|_| missing.is_empty()).ok_or_else(|| {
        let corners = missing.join(", ");
        format!("no square of the chart is in view and clear in these corners: {corners}")
    });
    let each: Vec<String> = (corners.iter())
        .map(|found| format!("{} {:.0}", found.place, found.mtf50))
        .collect();
    readings
        .put(Id::Mtf50Corners, worst.map(estimate))
        .detail(format!("TV lines: {}", each.join(", ")));
    report.sharpness = centre.into_iter().chain(corners).collect();
    let side = if marks.is_mirrored { "" } else { "not " };
    Ok(format!("the chart, {side}mirrored"))
}

fn put_alignment(still: &Still, picture: &Plane, marks: &Marks, readings: &mut Readings) {
    // Noise moves a dot's outline by its size over the outline's slope, and a centroid by less.
    let around = marks.square.region.bounds();
    let noise = deviation(still.luma.minus(picture).within(&around));
    let scatter = f64::from(2.0 * noise / median(picture.within(&around)).max(noise));
    let bound = 2.0 * scatter + CENTROID_BIAS;
    let offsets = still.percent(marks.centre - still.centre());
    let bounds = still.percent(Point::new(bound, bound));
    for (n, id) in [Id::CentreX, Id::CentreY].into_iter().enumerate() {
        readings.put(id, Ok(Estimate::new(offsets[n], bounds[n])));
    }
    let radius = marks.scale.norm() * RING_RADIUS;
    let by_noise = 2.0 * scatter / radius / (marks.dots.len() as f64).sqrt();
    // With half of the ring hidden, nothing shows whether the rest is disturbed.
    let by_shape = (marks.disagreement).map_or(CENTROID_BIAS / radius, |angle| angle.abs() / 2.0);
    let bound = by_noise.hypot(by_shape).to_degrees() + ROLL_BIAS;
    readings.put(
        Id::Roll,
        Ok(Estimate::new(marks.scale.arg().to_degrees(), bound)),
    );
}

/// The background's relative level near the central square, by a robust fit of a paraboloid.
fn lighting(picture: &Plane, square: &Blob) -> impl Fn(Point) -> f64 {
    let terms = |place| {
        let to = square.normalised(place);
        [1.0, to.re, to.im, to.norm_sqr()]
    };
    let side = square.area.sqrt() as usize;
    let near = picture.around(&square.region.bounds(), 2 * side, 2 * side);
    let observations: Vec<_> = (near.pixels().step_by(1 + side * side / 150))
        .map(|at| (terms(point(at)), f64::from(picture[at])))
        .filter(|(terms, _)| (0.8..3.2).contains(&terms[3]))
        .collect();
    // The dots are left out, as they all pull one way.
    let light = f64::from(median(observations.iter().map(|seen| seen.1 as f32)));
    let background: Vec<_> = (observations.into_iter())
        .filter(|seen| seen.1 > 0.7 * light)
        .collect();
    let fit = LeastSquares::fit_robustly(&background, 1e-3);
    move |place| fit.map_or(1.0, |fit| fit.at(terms(place)) / light)
}

/// The sharpness of the outermost square on a diagonal of the chart that can be measured.
fn corner(still: &Still, blobs: &[Blob], marks: &Marks, diagonal: Point) -> Option<Sharpness> {
    let along = |blob: &Blob| marks.on_chart(blob.centre) / diagonal;
    // A fisheye shrinks the squares, draws them inwards, and bends the diagonals.
    let area = (OUTER_SIDE * marks.scale.norm()).powi(2);
    let areas = (0.04 * area).max(SMALLEST_SQUARE)..2.0 * area;
    let distances = 0.6 * DIAGONAL[0]..1.2 * DIAGONAL[1];
    let mut squares: Vec<&Blob> = (blobs.iter())
        .filter(|blob| areas.contains(&blob.area) && distances.contains(&along(blob).norm()))
        .filter(|blob| along(blob).arg().abs() < 0.4 && is_square(blob))
        .collect();
    squares.sort_by(|a, b| along(a).norm().total_cmp(&along(b).norm()));
    squares.truncate(DIAGONAL.len());
    let on_screen = diagonal * marks.scale;
    let name = CORNERS[2 * usize::from(on_screen.im > 0.0) + usize::from(on_screen.re > 0.0)];
    (squares.iter().rev()).find_map(|square| sharpness(still, square, name, None))
}

/// Whether a blob has corners. Those of a square are 0.71 from its middle, and a circle's rim 0.56.
fn is_square(blob: &Blob) -> bool {
    let reach = blob.corners().map(|corner| blob.normalised(corner).norm());
    reach.iter().sum::<f64>() / 4.0 > 0.59
}

/// The mean MTF of a square's left and right edges. Where the lighting is not known, both are
/// needed, as uneven lighting biases them in opposite directions.
fn sharpness(
    still: &Still,
    square: &Blob,
    place: &'static str,
    lighting: Option<&dyn Fn(Point) -> f64>,
) -> Option<Sharpness> {
    let corners = square.corners();
    let sides = [0, 1, 2, 3].map(|n| [corners[n], corners[(n + 1) % 4]]);
    let steepness = |[from, to]: [Point; 2]| (to - from).im.abs() / (to - from).norm().max(1.0);
    let first = usize::from(
        steepness(sides[1]) + steepness(sides[3]) > steepness(sides[0]) + steepness(sides[2]),
    );
    let spans = &square.region.0;
    let width = spans.iter().map(|(_, columns)| columns.len()).max()? as f64;
    let reach = CLEARANCE * width;
    // Near the sharp corners of a sheared square, a row meets another edge too soon.
    let mut roomy = (spans.iter()).filter(|(_, columns)| columns.len() as f64 >= 0.6 * width);
    let (highest, lowest) = (roomy.next()?.0 as f64, roomy.next_back()?.0 as f64);
    let read = |[a, b]: [Point; 2]| {
        let (top, down) = if a.im < b.im { (a, b - a) } else { (b, a - b) };
        let from = END.max((highest - top.im) / down.im);
        let to = (1.0 - END).min((lowest - top.im) / down.im);
        let ends = (from < to && down.im > 0.0).then(|| [from, to].map(|share| top + down * share));
        SlantedEdge::read(still, ends?, reach, lighting.unwrap_or(&|_| 1.0))
    };
    let mut edges: Vec<SlantedEdge> = [sides[first], sides[first + 2]]
        .into_iter()
        .filter_map(read)
        .collect();
    if lighting.is_some() && edges.iter().any(|edge| edge.slant() >= 1.0) {
        edges.retain(|edge| edge.slant() >= 1.0);
    }
    if edges.len() < if lighting.is_some() { 1 } else { 2 } {
        return None;
    }

    // A cycle is two TV lines, and they are counted over the picture's height.
    let (per_line, count) = (0.5 / still.size().im, edges.len() as f64);
    let response = |lines: f64| {
        edges
            .iter()
            .map(|edge| edge.mtf(lines * per_line))
            .sum::<f64>()
            / count
    };
    let frequencies = (0..).map(|n| f64::from(n) * STEP);
    let mtf: Vec<[f64; 2]> = (frequencies.take_while(|&lines| lines <= still.size().im))
        .map(|lines| [lines, response(lines)])
        .collect();
    let fall = mtf.array_windows().find(|[_, after]| after[1] < 0.5);
    let mtf50 = fall.map_or(still.size().im, |[before, after]| {
        before[0] + STEP * (before[1] - 0.5) / (before[1] - after[1])
    });
    // The window cuts off a blur that is wider than this many cycles of its MTF50.
    let cycles = reach * mtf50 * per_line;
    let truncation = (1.0 - cycles / 0.75).max(0.0);
    let slope = (response(0.9 * mtf50) - response(1.1 * mtf50)).max(0.02) / (0.2 * mtf50);
    let variance = |edge: &SlantedEdge| edge.standard_error(mtf50 * per_line).powi(2);
    let noise = edges.iter().map(variance).sum::<f64>().sqrt() / count / slope;
    // Beyond the capture's bandwidth, the camera may be much sharper than it reads.
    let beyond = (mtf50 * per_line / still.bandwidth - 1.0).max(0.0);
    // Video filters blur along the line alone, so they blur an edge less the further it leans.
    let lean = edges
        .iter()
        .map(|edge| edge.cosine.recip() - 1.0)
        .sum::<f64>()
        / count;
    let bias = lean + BIAS[usize::from(lighting.is_none())] + truncation.powi(2) + 2.0 * beyond;
    let ([x, y], uncertainty) = (
        still.place(square.centre),
        (2.0 * noise).hypot(bias * mtf50),
    );
    (truncation < 0.5 && uncertainty.is_finite()).then(|| Sharpness {
        place,
        x,
        y,
        mtf50,
        uncertainty,
        mtf: (mtf.into_iter())
            .filter(|[lines, _]| lines * per_line <= still.bandwidth)
            .map(|[lines, response]| [lines, (response * 1e4).round() / 1e4])
            .collect(),
        edges: (edges.iter())
            .map(|edge| edge.ends.map(|end| still.place(end)))
            .collect(),
    })
}
