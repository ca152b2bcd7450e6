//! Physical quantities, as types that don't mix.

use std::ops::{Add, Div, Mul, Neg, Sub};

macro_rules! quantity {
    ($(#[$doc:meta])* $vis:vis $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, serde::Serialize)]
        $vis struct $name($vis f64);

        impl Add for $name {
            type Output = Self;
            fn add(self, other: Self) -> Self {
                Self(self.0 + other.0)
            }
        }

        impl Sub for $name {
            type Output = Self;
            fn sub(self, other: Self) -> Self {
                Self(self.0 - other.0)
            }
        }

        impl Neg for $name {
            type Output = Self;
            fn neg(self) -> Self {
                Self(-self.0)
            }
        }

        impl Mul<f64> for $name {
            type Output = Self;
            fn mul(self, factor: f64) -> Self {
                Self(self.0 * factor)
            }
        }

        impl Div<f64> for $name {
            type Output = Self;
            fn div(self, divisor: f64) -> Self {
                Self(self.0 / divisor)
            }
        }

        impl Div for $name {
            type Output = f64;
            fn div(self, other: Self) -> f64 {
                self.0 / other.0
            }
        }
    };
}

quantity! {
    /// A duration, or a time since a stated origin.
    pub Seconds
}
quantity! {
    /// A frequency or a sample rate.
    pub Hertz
}
quantity! {
    /// A level or an amplitude.
    pub Volts
}

quantity! {
    /// A position in the sample stream, or a distance along it. It may fall between samples.
    pub(crate) Samples
}

impl Samples {
    /// The nearest whole number of samples, but at least one.
    pub(crate) fn count(self) -> usize {
        ((self.0 + 0.5) as usize).max(1)
    }
}

impl Seconds {
    /// This many microseconds.
    pub const fn micro(microseconds: f64) -> Self {
        Self(microseconds / 1e6)
    }
}

impl Hertz {
    /// The length of one cycle, or of one sample.
    pub const fn period(self) -> Seconds {
        Seconds(1.0 / self.0)
    }
}

/// The cycles, or samples, in a duration.
impl Mul<Hertz> for Seconds {
    type Output = f64;
    fn mul(self, rate: Hertz) -> f64 {
        self.0 * rate.0
    }
}

/// A value to the four figures that messages use: `4.7 µs`, `28.64 MS/s`.
pub(crate) fn si(value: f64, unit: &str) -> String {
    ov_io::number::si(value, 4, unit)
}
