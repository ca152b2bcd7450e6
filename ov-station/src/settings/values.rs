//! The values of a station file. Each may be typed with or without quotes.

use std::{fmt::Display, str::FromStr, time::Duration};

use cvbs_analyzer::scope::{self, Address, ScopeError};
use eeprom_fw::eeprom::Blocks;
use ov_io::number;
use serde::{
    Deserialize, Deserializer,
    de::{DeserializeOwned, Error},
};
use toml::Value;

const MAX_NAME_BYTES: usize = 256;
const LONGEST_TIME: Duration = Duration::from_secs(3600);

/// Reads any single value as text, and converts it.
fn convert<'de, D: Deserializer<'de>, T: Into<Field>, Field, E: Display>(
    deserializer: D,
    from_text: impl FnOnce(&str) -> Result<T, E>,
) -> Result<Field, D::Error> {
    let text = match Value::deserialize(deserializer)? {
        Value::String(text) => text,
        Value::Array(_) | Value::Table(_) => return Err(Error::custom("give a single value")),
        Value::Datetime(date) => date.to_string(),
        other => other.to_string(),
    };
    from_text(text.trim()).map(T::into).map_err(Error::custom)
}

/// A `T`, for a field that is a `T` or an `Option` of one.
pub(super) fn parsed<'de, D: Deserializer<'de>, T: FromStr<Err: Display> + Into<Field>, Field>(
    deserializer: D,
) -> Result<Field, D::Error> {
    convert(deserializer, T::from_str)
}

/// `false`, `true` for the defaults, or a table.
pub(super) fn switch<'de, D: Deserializer<'de>, T: Default + DeserializeOwned>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    match Value::deserialize(deserializer)? {
        Value::Boolean(is_on) => Ok(is_on.then(T::default)),
        table @ Value::Table(_) => {
            (table.try_into().map(Some)).map_err(|error| Error::custom(error.message()))
        }
        _ => Err(Error::custom("give true, false or a table, without quotes")),
    }
}

/// A quantity that is not negative.
fn size(text: &str, units: &[&str]) -> Result<f64, String> {
    match number::quantity(text, units) {
        Ok(size) if size < 0.0 => Err("give its size, without a sign".into()),
        size => size.map_err(|error| error.to_string()),
    }
}

pub(super) fn percent<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    convert(deserializer, |text| size(text, &["%"]))
}

pub(super) fn degrees<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    convert(deserializer, |text| size(text, &["deg", "°"]))
}

pub(super) fn volts<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    convert(deserializer, |text| size(text, &["V"]))
}

pub(super) fn ppm<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f64>, D::Error> {
    convert(deserializer, |text| size(text, &["ppm"]))
}

pub(super) fn hertz<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u32>, D::Error> {
    convert(deserializer, |text| match size(text, &["Hz"])? {
        hertz if hertz < eeprom_fw::protocol::MIN_CLOCK_HZ.into() => {
            Err("give 100kHz or more".to_owned())
        }
        hertz => Ok(hertz as u32),
    })
}

pub(super) fn time<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<Duration>, D::Error> {
    convert(deserializer, |text| {
        let seconds = size(text, &["s"])?;
        // Whoever writes `settle = 500` means milliseconds.
        let lacks_unit = seconds > 60.0 && text.parse::<f64>().is_ok();
        let time = Duration::try_from_secs_f64(seconds).ok();
        time.filter(|&time| time <= LONGEST_TIME && !lacks_unit)
            .ok_or("give a time of up to an hour with its unit, like \"500ms\"".to_owned())
    })
}

pub(super) fn scope_channel<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<u8>, D::Error> {
    convert(deserializer, scope::channel_number)
}

pub(super) fn blocks<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Blocks, D::Error> {
    convert(deserializer, |text| match &*text.to_lowercase() {
        "true" => Ok(Blocks::All),
        "false" => Ok(Blocks::None),
        name => (Blocks::ALL.into_iter())
            .find(|blocks| blocks.name() == name)
            .ok_or("give true, false, \"quarter\", \"half\" or \"all\""),
    })
}

/// The `version` key.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Version;

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        convert(deserializer, |text| {
            (text == "1")
                .then_some(Self)
                .ok_or("this program reads version 1. Update it")
        })
    }
}

/// A serial number, or the name of a lot, an operator or a station: one line of any text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Name(pub(crate) String);

impl FromStr for Name {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        match text.len() {
            _ if text.contains(char::is_control) => {
                Err("give one line of text, with no control characters".into())
            }
            0..=MAX_NAME_BYTES => Ok(Self(text.into())),
            _ => Err(format!("give at most {MAX_NAME_BYTES} bytes")),
        }
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // As a number, lot 2026.10 would become 2026.1.
        match Value::deserialize(deserializer)? {
            Value::Float(_) => Err(Error::custom("put this name in quotes")),
            value => parsed::<_, Self, _>(value).map_err(|error| Error::custom(error.message())),
        }
    }
}

/// `sim`, or a VISA name.
#[derive(Clone, Debug)]
pub(crate) enum ScopeName {
    Simulated,
    Real(Address),
}

impl FromStr for ScopeName {
    type Err = ScopeError;

    fn from_str(text: &str) -> Result<Self, ScopeError> {
        match text.eq_ignore_ascii_case("sim") {
            true => Ok(Self::Simulated),
            false => text.parse().map(Self::Real),
        }
    }
}
