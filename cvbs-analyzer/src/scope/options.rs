//! What the user asks of a shot.

use std::time::Duration;

use super::{ScopeError, error::Result};
use crate::Seconds;

/// What to capture.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The channels, counted from 1. By default, channel 1.
    pub channels: Vec<u8>,
    /// The least length of a shot, up to 1 s. By default it is 100 ms, or less if the memory is
    /// too small for that at 20 MS/s.
    pub duration: Option<Seconds>,
    /// Take shots with the oscilloscope's settings as they are.
    pub keep_settings: bool,
    /// The longest wait for an answer. By default, 10 s.
    pub timeout: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            channels: vec![1],
            duration: None,
            keep_settings: false,
            timeout: Duration::from_secs(10),
        }
    }
}

impl Options {
    pub(super) fn validate(&self) -> Result<()> {
        let repeats = |(index, channel)| self.channels[..index].contains(channel);
        let complaint = if self.channels.is_empty() || self.channels.iter().enumerate().any(repeats)
        {
            "name each channel once, and at least one"
        } else if self
            .duration
            .is_some_and(|time| !(1e-4..=1.0).contains(&time.0))
        {
            "option `duration` must be from 100us to 1s"
        } else if self.duration.is_some() && self.keep_settings {
            "option `duration` would change the time base, so it can't go with option `keep_settings`"
        } else if !(0.01..=3600.0).contains(&self.timeout.as_secs_f64()) {
            "option `timeout` must be from 10ms to 3600s"
        } else {
            return Ok(());
        };
        Err(ScopeError::Request(complaint.into()))
    }
}

/// The number of a channel that is written as `2`, `CH2` or `C2`.
pub fn channel_number(name: &str) -> std::result::Result<u8, String> {
    let lower = name.trim().to_lowercase();
    let words = ["channel", "chan", "ch", "c", ""];
    let number = words
        .iter()
        .find_map(|word| lower.strip_prefix(word)?.trim().parse().ok());
    number.ok_or_else(|| {
        format!("`{name}` is not a channel of an oscilloscope. Write it as CH2 or 2")
    })
}
