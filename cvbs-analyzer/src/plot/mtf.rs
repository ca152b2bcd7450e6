//! The chart's modulation transfer function.

use super::{
    Sheet,
    figure::{Axis, Figure, Ink, Mark, Panel, Side},
};
use crate::{Report, Sharpness};

/// The plot, if the report has the sharpness of a chart.
pub(super) fn sheet(report: &Report) -> Option<Sheet> {
    let places = &report.scene.as_ref()?.sharpness;
    let points = |place: &Sharpness| place.mtf.iter().map(|&point| point.into()).collect();
    let most = |axis: usize| {
        let all = places.iter().flat_map(|place| &place.mtf);
        all.map(|point| point[axis]).reduce(f64::max)
    };
    let x = Axis::new("TV lines", 0.0..most(0)?);
    let y = Axis::new("Response", 0.0..1.08 * most(1)?);
    let half = vec![(x.range.start, 0.5), (x.range.end, 0.5)];
    let mut marks = vec![Mark::Path(half, Ink::Guide)];
    let corners = places.iter().filter(|place| !place.is_centre());
    let worst = corners.map(|place| place.mtf50).fold(f64::MAX, f64::min);
    // The centre is first, and is drawn last.
    for (n, place) in places.iter().enumerate().rev() {
        let ink = match () {
            _ if place.is_centre() => Ink::Signal,
            _ if place.mtf50 == worst => Ink::Doubtful,
            _ => Ink::Guide,
        };
        let label = format!("{}: {:.0}", place.place, place.mtf50);
        let at = (x.at(0.99), y.at(0.95 - 0.055 * n as f64));
        marks.extend([
            Mark::Path(points(place), ink),
            Mark::Text(at, Side::Left, label, ink),
        ]);
    }
    Some(Sheet(vec![Figure::new(
        "Sharpness across the picture (MTF)",
        "By the slanted-edge method. Each figure is the MTF50: the TV lines at which the response falls to 0.5",
        vec![Panel { x, y, marks }],
    )]))
}
