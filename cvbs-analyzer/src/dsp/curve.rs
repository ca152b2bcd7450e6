//! A short waveform that can be read between its points.

/// The cubic through four evenly spaced values, at `t` from the second (0) to the third (1).
pub(crate) fn cubic([a, b, c, d]: [f64; 4], t: f64) -> f64 {
    let (linear, square) = (c - a / 3.0 - b / 2.0 - d / 6.0, (a + c) / 2.0 - b);
    let cube = (d - a) / 6.0 + (b - c) / 2.0;
    b + t * (linear + t * (square + t * cube))
}

/// Where, from 0 to 1, [`cubic`] passes zero. The middle two values must differ in sign.
pub(crate) fn cubic_crossing(values: [f64; 4]) -> f64 {
    let chord = values[2] - values[1];
    let mut t = -values[1] / chord;
    // Steps along the chord converge on any smooth edge, and can't run away on a noisy one.
    for _ in 0..3 {
        t = (t - cubic(values, t) / chord).clamp(0.0, 1.0);
    }
    t
}

/// Evenly spaced values along some axis.
#[derive(Clone, Debug)]
pub(crate) struct Curve {
    pub(crate) start: f64,
    pub(crate) step: f64,
    pub(crate) values: Vec<f64>,
}

impl Curve {
    /// Samples `shape` from `from` to `to`.
    pub(crate) fn of(from: f64, to: f64, step: f64, shape: impl Fn(f64) -> f64) -> Self {
        let count = ((to - from) / step).max(0.0) as usize + 1;
        Self {
            start: from,
            step,
            values: (0..count).map(|n| shape(from + n as f64 * step)).collect(),
        }
    }

    /// The value at `x`. Beyond either end it stays level.
    pub(crate) fn at(&self, x: f64) -> f64 {
        let last = self.values.len() as isize - 1;
        let place = ((x - self.start) / self.step).clamp(0.0, last as f64);
        let value = |offset: isize| self.values[(place as isize + offset).clamp(0, last) as usize];
        cubic([-1, 0, 1, 2].map(value), place - place as isize as f64)
    }

    /// The values from `from` to `to`, in either direction, each with its place.
    pub(crate) fn walk(&self, from: f64, to: f64) -> impl Iterator<Item = (f64, f64)> + '_ {
        let step = self.step.copysign(to - from);
        (0..=((to - from) / step) as usize).map(move |n| {
            let x = from + n as f64 * step;
            (x, self.at(x))
        })
    }

    pub(crate) fn mean(&self, from: f64, to: f64) -> f64 {
        let (sum, count) = self
            .walk(from, to)
            .fold((0.0, 0.0), |(sum, n), (_, v)| (sum + v, n + 1.0));
        sum / count
    }

    /// The first place on the way from `from` to `to` at which the curve passes `level`.
    pub(crate) fn crossing(&self, level: f64, from: f64, to: f64) -> Option<f64> {
        let mut points = self.walk(from, to);
        let mut last = points.next()?;
        points.find_map(|(x, value)| {
            let (before, was) = std::mem::replace(&mut last, (x, value));
            ((was < level) != (value < level))
                .then(|| before + (x - before) * (level - was) / (value - was))
        })
    }

    /// The curve seen through a Hann window `width` wide.
    pub(crate) fn smoothed(&self, width: f64) -> Self {
        let weights = super::hann((width / self.step / 2.0) as usize * 2 + 1);
        let (half, last) = (weights.len() / 2, self.values.len() - 1);
        let held = |index: usize| self.values[index.saturating_sub(half).min(last)];
        let padded = Vec::from_iter((0..=last + 2 * half).map(held));
        let mut values = vec![0.0; last + 1];
        for (tap, &weight) in weights.iter().enumerate() {
            for (sum, value) in values.iter_mut().zip(&padded[tap..]) {
                *sum += f64::from(weight) * value;
            }
        }
        Self { values, ..*self }
    }
}
