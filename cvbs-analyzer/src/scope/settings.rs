//! Changing settings with read-back, and putting the user's back.

use std::{thread, time::Duration};

use super::{
    ScopeError,
    error::{Result, printable},
    family::{Family, for_channel},
    link::Link,
    reply::parse_number,
    trigger::State,
};

/// The waits before each reading of a setting that has not yet taken its value.
const SETTLING: [Duration; 4] = [
    Duration::ZERO,
    Duration::from_millis(50),
    Duration::from_millis(150),
    Duration::from_millis(400),
];

/// Whether two texts are one value: `ON` and `1`, `10M` and `1.0E+7`, `NORM` and `NORMal`.
pub(super) fn same(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|text| match text.to_uppercase().as_str() {
        "ON" => "1".into(),
        "OFF" => "0".into(),
        _ => text.to_owned(),
    });
    if let (Some(a), Some(b)) = (parse_number(&a), parse_number(&b)) {
        return (a - b).abs() <= 1e-6 * a.abs().max(b.abs());
    }
    let (a, b) = (a.to_uppercase(), b.to_uppercase());
    a == b || (a.len().min(b.len()) >= 3 && (a.starts_with(&b) || b.starts_with(&a)))
}

/// `2.00E-01V` as `2.00E-01`, which every firmware takes back.
fn without_unit(value: &str) -> &str {
    let number = value.strip_suffix(['V', 'S', 's']);
    number
        .filter(|number| number.parse::<f64>().is_ok())
        .unwrap_or(value)
}

/// Sends a setting until what is read back is `acceptable`. Returns the last reading.
fn set_until(
    link: &mut Link,
    header: &str,
    value: &str,
    acceptable: impl Fn(&str) -> bool,
) -> Result<String> {
    let mut reading = String::new();
    for wait in SETTLING {
        link.send(&format!("{header} {value}"))?;
        thread::sleep(wait);
        reading = link.query(&format!("{header}?"))?;
        if acceptable(&reading) {
            break;
        }
    }
    Ok(reading)
}

/// Sets a value, and fails unless it reads back the same.
pub(super) fn set(link: &mut Link, header: &str, value: &str) -> Result<()> {
    let reading = set_until(link, header, value, |reading| same(reading, value))?;
    same(&reading, value)
        .then_some(())
        .ok_or_else(|| ScopeError::Refused {
            command: format!("{header} {value}"),
            reply: printable(&reading),
        })
}

/// A setting that is a number. The instrument's figure is `factor` times ours.
#[derive(Clone, Copy)]
pub(super) struct Control {
    pub(super) header: &'static str,
    factor: f64,
}

impl Control {
    pub(super) const fn new(header: &'static str, factor: f64) -> Self {
        Self { header, factor }
    }

    pub(super) fn get(self, link: &mut Link, channel: u8) -> Result<f64> {
        Ok(link.number(&format!("{}?", for_channel(self.header, channel)))? / self.factor)
    }

    /// Returns what the instrument made of the value. It is given time to come within `tolerance`.
    pub(super) fn set(
        self,
        link: &mut Link,
        channel: u8,
        value: f64,
        tolerance: f64,
    ) -> Result<f64> {
        let header = for_channel(self.header, channel);
        let ours = |reading: &str| Some(parse_number(reading)? / self.factor);
        // Adding zero turns -0 into 0.
        let text = ((value * self.factor * 1e12).round() / 1e12 + 0.0).to_string();
        let near =
            |reading: &str| ours(reading).is_some_and(|got| (got - value).abs() <= tolerance);
        let reading = set_until(link, &header, &text, near)?;
        ours(&reading).ok_or_else(|| ScopeError::garbled(&header, &reading))
    }
}

/// Whether a shot can be taken on an instrument that does not report a setting.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    Essential,
    Optional,
}

/// The oscilloscope as the user left it.
pub(super) struct Saved {
    /// Headers and values, in the order in which they are put back.
    values: Vec<(String, String)>,
    trigger_mode: Option<String>,
    stopped: bool,
    /// The headers that this instrument does not answer. They are never changed.
    pub(super) unknown: Vec<String>,
}

impl Saved {
    /// Reads the run state, and each header's value.
    pub(super) fn read(
        link: &mut Link,
        family: &Family,
        headers: Vec<(String, Need)>,
    ) -> Result<Self> {
        let mut saved = Self {
            stopped: family.trigger.state(link)? == State::Stopped,
            trigger_mode: None,
            values: Vec::new(),
            unknown: Vec::new(),
        };
        if let Some(header) = family.trigger.mode {
            let mode = link.try_query(&format!("{header}?"))?;
            saved.trigger_mode = mode.map(|mode| format!("{header} {mode}"));
        }
        for (header, need) in headers {
            let value = match need {
                Need::Essential => Some(link.query(&format!("{header}?"))?),
                Need::Optional => link.try_query(&format!("{header}?"))?,
            };
            match value {
                Some(value) => saved.values.push((header, without_unit(&value).into())),
                None => saved.unknown.push(header),
            }
        }
        Ok(saved)
    }

    pub(super) fn value(&self, header: &str) -> Option<&str> {
        let found = self.values.iter().find(|(saved, _)| saved == header);
        found.map(|(_, value)| value.as_str())
    }

    /// Settings depend on each other: a depth on the channels, an offset on the scale. So those
    /// that differ are written in passes, until one pass finds them all right.
    pub(super) fn restore(&self, link: &mut Link, family: &Family) -> Result<()> {
        match family.depth {
            // Some families take a depth only once they run.
            Some(_) => family.trigger.run(link).map(drop)?,
            None => link.send_all(family.trigger.run)?,
        }
        let mut wrong = Vec::new();
        for wait in [Duration::ZERO; 2].into_iter().chain(SETTLING) {
            thread::sleep(wait);
            wrong.clear();
            for (header, value) in &self.values {
                if !same(&link.query(&format!("{header}?"))?, value) {
                    link.send(&format!("{header} {value}"))?;
                    wrong.push(format!("`{header}` was {}", printable(value)));
                }
            }
            if wrong.is_empty() {
                break;
            }
        }
        let stop = self.stopped.then_some(family.trigger.stop);
        for command in self.trigger_mode.as_deref().into_iter().chain(stop) {
            link.send(command)?;
        }
        // The answer shows that the commands arrived before the connection is closed.
        family.trigger.state(link)?;
        match wrong.is_empty() {
            true => Ok(()),
            false => Err(ScopeError::NotRestored(wrong.join(", "))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::same;

    #[test]
    fn values_are_compared_by_meaning() {
        for (a, b) in [
            ("ON", "1"),
            ("10M", "1.000E+7"),
            ("NORM", "NORMal"),
            ("0", "-0.0E0"),
        ] {
            assert!(same(a, b), "{a} {b}");
        }
        for (a, b) in [
            ("DC", "DCREJ"),
            ("1200", "12000"),
            ("AUTO", "0"),
            ("CHAN1", "CHAN2"),
        ] {
            assert!(!same(a, b), "{a} {b}");
        }
    }
}
