//! The 2T pulse in its mask, and the frequency response that a multiburst shows.

use super::{
    Drawn,
    figure::{Axis, Figure, Ink, Mark, Panel, Point, Side},
};
use crate::{
    Measurement, Report,
    measure::{Id, MULTIBURST, k_mask},
};

/// The smallest mask that is drawn, in percent.
const SMALLEST_K: f64 = 0.5;

/// The measurement, or why there is none.
fn measured(report: &Report, id: Id) -> Result<&Measurement, String> {
    let found = report.measurement(id.name()).ok_or_else(String::new)?;
    found.reason.clone().map_or(Ok(found), Err)
}

pub(super) fn pulse(report: &Report) -> Drawn {
    let (k, ratio) = (
        measured(report, Id::K2t)?,
        measured(report, Id::PulseToBar)?,
    );
    let pulse = report
        .test_waveforms
        .pulse
        .as_ref()
        .ok_or_else(String::new)?;
    let size = k
        .high
        .or(k.value.map(|k| k.max(SMALLEST_K)))
        .unwrap_or(SMALLEST_K);
    let at = |distance: f64, percent: f64| (distance * pulse.t, percent);
    let trace = Vec::from_iter(
        pulse
            .points
            .iter()
            .map(|&(distance, level)| at(distance, 100.0 * level)),
    );
    let reach = -pulse.points[0].0;
    let x = Axis::new(
        "µs from the pulse's middle",
        -reach * pulse.t..reach * pulse.t,
    );

    // The lower panel magnifies the baseline.
    let magnified = 5.0 * size.max(k.value.unwrap_or(0.0));
    let whole = Axis::around(
        "% of the pulse",
        trace.iter().map(|point| point.1).chain([-4.0 * size]),
    );
    let panel = |y: Axis| {
        let edge = |sign: f64| move |distance: f64| at(distance, sign * size * k_mask(distance));
        let corners = [2.0, 4.0, 8.0, reach];
        let side = |side: f64| corners.map(|distance| side * distance);
        let mut outline: Vec<Point> = side(-1.0).into_iter().rev().map(edge(1.0)).collect();
        outline.extend([at(-2.0, y.range.end), at(2.0, y.range.end)]);
        outline.extend(side(1.0).map(edge(1.0)));
        outline.extend(
            side(1.0)
                .into_iter()
                .rev()
                .chain(side(-1.0))
                .map(edge(-1.0)),
        );
        let ink = Ink::of(k.status);
        let within = |&(x, level): &Point| (x, level.clamp(y.range.start, y.range.end));
        let marks = vec![
            Mark::Area(outline.iter().map(within).collect(), ink),
            Mark::Path(trace.clone(), Ink::Signal),
        ];
        Panel {
            x: x.clone(),
            y,
            marks,
        }
    };
    let why = if k.high.is_some() { ", the limit" } else { "" };
    Ok(Figure::new(
        format!(
            "2T pulse: K {}, pulse to bar {}",
            k.value_text(),
            ratio.value_text()
        ),
        format!(
            "The mask is for K = {size:.2} %{why}. From {}",
            k.detail.as_deref().unwrap_or_default()
        ),
        vec![
            panel(whole),
            panel(Axis::new("% of the pulse", -magnified..magnified)),
        ],
    ))
}

pub(super) fn response(report: &Report) -> Drawn {
    let first = measured(report, MULTIBURST[0])?;
    let megahertz = report.test_waveforms.megahertz.ok_or_else(String::new)?;
    let packet = |(id, megahertz)| {
        let packet = measured(report, id).ok()?;
        Some((packet, megahertz, packet.value?, packet.uncertainty?))
    };
    let packets: Vec<_> = MULTIBURST
        .into_iter()
        .zip(megahertz)
        .filter_map(packet)
        .collect();
    let extent = packets.iter().flat_map(|&(packet, _, gain, bound)| {
        [
            Some(gain - bound),
            Some(gain + bound),
            packet.low,
            packet.high,
        ]
    });
    let mut y = Axis::around("dB", extent.flatten().chain([-0.5, 0.5]));
    y.range = y.at(-0.05)..y.at(1.08);
    let x = Axis::new("MHz", 0.0..megahertz[5] + 0.5);
    let mut marks = vec![
        Mark::Path(vec![(0.0, 0.0), (x.range.end, 0.0)], Ink::Guide),
        Mark::Path(
            packets.iter().map(|packet| (packet.1, packet.2)).collect(),
            Ink::Signal,
        ),
    ];
    let (tick, height) = (x.at(0.004), y.at(1.0) - y.at(0.0));
    for (packet, at, gain, bound) in packets {
        let ink = Ink::of(packet.status);
        if packet.source.is_some() {
            let limits = packet.low.unwrap_or(y.range.start)..packet.high.unwrap_or(y.range.end);
            marks.push(Mark::Zone(at - 4.0 * tick..at + 4.0 * tick, limits, ink));
        }
        let bound = bound.max(0.004 * height);
        marks.push(Mark::Zone(
            at - tick..at + tick,
            gain - bound..gain + bound,
            Ink::Signal,
        ));
        marks.push(Mark::Text(
            (at, gain + bound + 0.04 * height),
            Side::Middle,
            packet.value_text(),
            ink,
        ));
    }
    let source = first
        .detail
        .as_deref()
        .and_then(|detail| detail.split_once(", "));
    Ok(Figure::new(
        "Frequency response",
        format!(
            "Each packet with its 95 % bound, from {}",
            source.unwrap_or_default().1
        ),
        vec![Panel { x, y, marks }],
    ))
}
