//! The page of a lot, with its charts as SVG.

use minijinja::{Value, context, value::Serde};
use ov_io::number::si;

use super::{Lot, Statistics, yield_text};
use crate::{Result, html::render};

/// The usual least Cpk of a capable process.
const CAPABLE: f64 = 1.33;
/// The size of a measurement's charts, as the template has it.
const WIDTH: f64 = 180.0;
const TREND_WIDTH: f64 = 110.0;
const HEIGHT: f64 = 32.0;

pub(crate) fn page(lot: &Lot) -> Result<String> {
    let failed = (lot.judged - lot.passed_first) as f64;
    let mut so_far = 0.0;
    let pareto = lot.failures.iter().map(|failure| {
        so_far += failure.count as f64;
        let percent = |count: f64| format!("{:.1}", 100.0 * count / failed);
        context! { failure => Serde(failure), share => percent(failure.count as f64), total => percent(so_far) }
    });
    let (varied, constant): (Vec<_>, Vec<_>) = lot
        .measurements
        .iter()
        .partition(|found| found.min < found.max);
    let (limited, free): (Vec<_>, Vec<_>) = varied
        .into_iter()
        .partition(|found| found.low.or(found.high).is_some());
    let rows = |list: Vec<&Statistics>| list.into_iter().map(row).collect::<Vec<_>>();
    let values = context! {
        lot => Serde(lot),
        first_pass_yield => lot.first_pass_yield.map(yield_text),
        final_yield => lot.final_yield.map(yield_text),
        pareto => pareto.collect::<Vec<_>>(),
        limited => rows(limited),
        free => rows(free),
        constant => rows(constant),
        capable => CAPABLE,
    };
    render(include_str!("page.html"), values)
}

fn row(found: &Statistics) -> Value {
    let deviation = found.standard_deviation.unwrap_or(0.0);
    let text = |value: f64| shown(value, deviation, &found.unit);
    let small = |value: f64| shown(value, value, &found.unit);
    let histogram = &found.histogram;
    let share = |value: f64| (value - histogram.from) / (histogram.to - histogram.from);
    let tallest = histogram
        .counts
        .iter()
        .max()
        .map_or(1.0, |&count| count as f64);
    let bin_width = WIDTH / histogram.counts.len() as f64;
    let bins = histogram
        .counts
        .iter()
        .enumerate()
        .filter(|&(_, &count)| count > 0);
    // One unit among thousands must still show.
    let bars = bins.map(|(bin, &count)| {
        let height = (HEIGHT * count as f64 / tallest).max(2.0);
        format!(
            "M{:.1} {HEIGHT}h{bin_width}v-{height:.1}h-{bin_width}z",
            bin as f64 * bin_width
        )
    });
    // The trend has the height of the values' own range, so that a drift within the limits shows.
    let trend = found.trend().map(|(time, mean)| {
        let down = HEIGHT * (found.max - mean) / (found.max - found.min);
        format!("{:.1},{down:.1}", TREND_WIDTH * time)
    });
    let limits = [found.low, found.high].into_iter().flatten();
    let is_drifting = found.drift_per_hour.zip(found.drift_error);
    context! {
        id => found.id.as_str(),
        count => found.count,
        outside => found.outside,
        mean => text(found.mean),
        deviation => found.standard_deviation.map(small),
        limits => match (found.low, found.high) {
            (Some(low), Some(high)) if low == high => text(low),
            (Some(low), Some(high)) => format!("{} to {}", text(low), text(high)),
            (Some(low), None) => format!("at least {}", text(low)),
            (None, Some(high)) => format!("at most {}", text(high)),
            (None, None) => String::new(),
        },
        cpk => found.cpk.map(|cpk| format!("{cpk:.2}")),
        is_incapable => found.cpk.is_some_and(|cpk| cpk < CAPABLE),
        drift => found.drift_per_hour.map(small),
        is_drifting => found.count >= 10 && is_drifting.is_some_and(|(slope, error)| slope.abs() > 3.0 * error),
        axis => [histogram.from, histogram.to].map(text).to_vec(),
        bars => bars.collect::<String>(),
        marks => limits.map(|limit| format!("M{:.1} -2V{}", WIDTH * share(limit), HEIGHT + 2.0)).collect::<String>(),
        trend => trend.collect::<Vec<_>>().join(" "),
    }
}

/// A value with enough figures to show two of `resolution`.
fn shown(value: f64, resolution: f64, unit: &str) -> String {
    let decade = |number: f64| number.abs().log10().floor();
    let figures = match resolution == 0.0 {
        true => 6,
        false => (decade(value) - decade(resolution) + 2.0).clamp(3.0, 9.0) as usize,
    };
    if ["s", "Hz", "V"].contains(&unit) {
        return si(value, figures, unit);
    }
    let rounded = format!("{:.*e}", figures - 1, value + 0.0)
        .parse()
        .unwrap_or(value);
    let number = match rounded.abs() {
        0.0 | 1e-4.. => rounded.to_string(),
        _ => format!("{rounded:e}"),
    };
    match unit {
        "" => number,
        "deg" => number + "°",
        _ => format!("{number} {unit}"),
    }
}
