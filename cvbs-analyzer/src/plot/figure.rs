//! What a plot shows, apart from how it is drawn.

use std::ops::Range;

use crate::Status;

pub(super) type Point = (f64, f64);

/// What a colour means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ink {
    Signal,
    Guide,
    Good,
    Doubtful,
    Bad,
}

impl Ink {
    /// The colour of a result.
    pub(super) fn of(status: Status) -> Self {
        match status {
            Status::Pass => Self::Good,
            Status::Marginal => Self::Doubtful,
            Status::Fail => Self::Bad,
            Status::Info | Status::NotMeasured => Self::Guide,
        }
    }
}

/// Where text lies from its point.
#[derive(Clone, Copy, Debug)]
pub(super) enum Side {
    Left,
    Middle,
    Right,
}

#[derive(Clone, Debug)]
pub(super) enum Mark {
    Path(Vec<Point>, Ink),
    /// A tinted polygon.
    Area(Vec<Point>, Ink),
    /// A tinted and outlined rectangle.
    Zone(Range<f64>, Range<f64>, Ink),
    /// A dot, with its opacity.
    Dot(Point, f64),
    Text(Point, Side, String, Ink),
}

#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub(super) label: String,
    pub(super) range: Range<f64>,
    /// For line numbers: the last one, after which they start again at 1.
    pub(super) wraps_after: Option<u16>,
}

impl Axis {
    pub(super) fn new(label: impl Into<String>, range: Range<f64>) -> Self {
        Self {
            label: label.into(),
            range,
            wraps_after: None,
        }
    }

    /// An axis that takes in all of `values`, with some room to spare.
    pub(super) fn around(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let ends = finite
            .map(|value| (value, value))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = ends.unwrap_or_default();
        let spare = (0.06 * (high - low)).max(1e-3 + 1e-6 * high.abs());
        Self::new(label, low - spare..high + spare)
    }

    /// The value so far along it, from 0 to 1.
    pub(super) fn at(&self, share: f64) -> f64 {
        self.range.start + share * (self.range.end - self.range.start)
    }
}

/// One pair of axes.
#[derive(Clone, Debug)]
pub(super) struct Panel {
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) marks: Vec<Mark>,
}

/// One plot: panels above each other, under a title.
#[derive(Clone, Debug)]
pub(super) struct Figure {
    pub(super) title: String,
    /// How to read it, in one line.
    pub(super) caption: String,
    /// Whether both axes have one scale.
    pub(super) square: bool,
    pub(super) panels: Vec<Panel>,
}

impl Figure {
    pub(super) fn new(
        title: impl Into<String>,
        caption: impl Into<String>,
        panels: Vec<Panel>,
    ) -> Self {
        Self {
            title: title.into(),
            caption: caption.into(),
            square: false,
            panels,
        }
    }
}
