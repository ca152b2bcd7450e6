//! The flags for a live oscilloscope, and taking one shot from it.

use std::{
    path::Path,
    time::{Duration, Instant},
};

use cvbs_analyzer::{
    Seconds, Selection,
    scope::{Address, Options, Scope, ScopeError, Shot, channel_number},
};
use indicatif::HumanBytes;
use ov_io::terminal;

use crate::{
    input::{BAR_DELAY, BAR_STEPS, new_bar},
    values,
};

const HEADING: &str =
    "Live oscilloscope (a VISA name, such as TCPIP::HOST::INSTR, in place of a file)";

/// The flags for a live oscilloscope.
#[derive(clap::Args)]
pub(crate) struct ScopeArgs {
    /// The least time to record, up to 1s [default: 100ms, or less if the memory is small]
    #[arg(long, help_heading = HEADING, value_name = "TIME", value_parser = values::seconds)]
    duration: Option<Seconds>,
    /// Take the shot with the oscilloscope's settings as they are
    #[arg(long, help_heading = HEADING, conflicts_with = "duration")]
    keep_settings: bool,
    /// The longest wait for an answer [default: 10s]
    #[arg(long, help_heading = HEADING, value_name = "TIME", value_parser = values::seconds)]
    timeout: Option<Seconds>,
}

/// The oscilloscope that `name` stands for, if it is not a file's name.
pub(crate) fn address(name: &Path) -> Result<Option<Address>, String> {
    let name = name.to_str().filter(|name| Address::is_visa_name(name));
    let parse = |name: &str| name.parse().map_err(|error| format!("{name}: {error}"));
    name.map(parse).transpose()
}

/// The channels that a selection needs. The main one is by default the first that has no other job.
pub(crate) fn channels(selection: &Selection) -> Result<Vec<u8>, String> {
    let named = [&selection.channel, &selection.minus, &selection.against];
    let mut channels: Vec<u8> = named
        .into_iter()
        .flatten()
        .map(|name| channel_number(name))
        .collect::<Result<_, _>>()?;
    if selection.channel.is_none() {
        channels.splice(..0, (1..).find(|free| !channels.contains(free)));
    }
    Ok(channels)
}

impl ScopeArgs {
    pub(crate) fn refuse_for_file(&self) -> Result<(), String> {
        let flags = [
            ("--duration", self.duration.is_some()),
            ("--keep-settings", self.keep_settings),
            ("--timeout", self.timeout.is_some()),
        ];
        match flags.iter().find(|(_, given)| *given) {
            Some((flag, _)) => Err(format!(
                "{flag} is for a live oscilloscope. Leave it out for a file"
            )),
            None => Ok(()),
        }
    }

    pub(crate) fn connect(&self, address: &Address, channels: Vec<u8>) -> Result<Scope, String> {
        let mut options = Options::default();
        options.channels = channels;
        options.duration = self.duration;
        options.keep_settings = self.keep_settings;
        if let Some(timeout) = self.timeout {
            options.timeout = Duration::try_from_secs_f64(timeout.0).unwrap_or_default();
        }
        Scope::connect(address, &options).map_err(|error| format!("{address}: {error}"))
    }

    /// Takes one shot, and puts the user's settings back.
    pub(crate) fn shot(&self, address: &Address, channels: Vec<u8>) -> Result<Shot, String> {
        let mut scope = self.connect(address, channels)?;
        scope.on_progress(progress_bar());
        let shot = scope.shot();
        scope.on_progress(|_, _, _| ());
        finish(scope, address, shot)
    }
}

/// Puts the user's settings back, and makes one message of all that went wrong.
pub(crate) fn finish<T>(
    mut scope: Scope,
    address: &Address,
    result: Result<T, ScopeError>,
) -> Result<T, String> {
    match (result, scope.restore()) {
        (result, Ok(())) => result,
        // After Ctrl-C the process ends when `scope` is dropped, so this must be said first.
        (result @ (Ok(_) | Err(ScopeError::Interrupted)), Err(unrestored)) => {
            terminal::warn(unrestored);
            result
        }
        (Err(error), Err(unrestored)) => {
            return Err(format!("{address}: {error}. Also, {unrestored}"));
        }
    }
    .map_err(|error| format!("{address}: {error}"))
}

/// Draws on standard error if that is a terminal, and clears up when dropped.
fn progress_bar() -> impl FnMut(u8, usize, usize) + Send {
    let started = Instant::now();
    let mut bar = None;
    move |channel, done, all| {
        if started.elapsed() >= BAR_DELAY {
            let bar = bar.get_or_insert_with(|| new_bar(true));
            bar.set_message(format!("CH{channel}, {}", HumanBytes(done as u64)));
            bar.set_position(BAR_STEPS * done as u64 / all.max(1) as u64);
        }
    }
}
