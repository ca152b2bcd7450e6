//! The flags that every subcommand takes, and the ways of reading values.

use std::{
    fmt::Display,
    path::{Path, PathBuf},
    time::Duration,
};

use eeprom_fw::{board::Channel, eeprom::MAX_CLOCK_HZ, protocol::MIN_CLOCK_HZ};
use eeprom_prog::{Link, Port, Socket, sim::Simulator};
use ov_chips::parts::{Geometry, Part, PartError};
use ov_chips::profile::Profile;
use ov_io::terminal::{self, Exit};
use ov_io::{number, output, text};
use serde_json::Value;

use crate::{Failure, Outcome};

/// Any part that a sensor can read is at least this, which is enough to reach the header.
const ANY_PART: Result<Geometry, PartError> = Geometry::new(1024, 16);

#[derive(clap::Args)]
#[command(next_help_heading = "Options of every command")]
pub(crate) struct Options {
    /// The fixture: a serial device, tcp:HOST:PORT or sim:DIR [default: the one attached]
    #[arg(short, long, global = true)]
    pub(crate) port: Option<Port>,
    /// The EEPROM, as `parts` lists it, or custom:SIZE:PAGE
    #[arg(long, global = true, value_name = "NAME", value_parser = part)]
    pub(crate) part: Option<Part>,
    /// The chip profile, if the sensor differs from our reading of its datasheet
    #[arg(long, global = true, value_name = "FILE")]
    pub(crate) profile: Option<PathBuf>,
    /// The SPI clock, from 100k to 3.76M; lower it for long wires or slow parts [default: 3.76M]
    #[arg(long, global = true, value_name = "HZ", value_parser = clock)]
    pub(crate) clock: Option<u32>,
    /// How long to wait for a slow link or an emulator [default: 1.5 at first, then 5]
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Print one JSON object instead of text
    #[arg(long, global = true)]
    pub(crate) json: bool,
}

impl Options {
    pub(crate) fn connect(&self) -> Result<Link<'static>, Failure> {
        let port = self.port.clone().map_or_else(Port::find, Ok)?;
        Ok(port.connect(self.part, self.timeout)?)
    }

    /// Refuses an output that would replace the chip profile, or a file of the simulated fixture.
    pub(crate) fn check_output(&self, path: &Path) -> Result<(), Failure> {
        let what = match (&self.port, &self.profile) {
            (Some(Port::Simulated(dir)), _) if Simulator::keeps(dir, path) => {
                "part of the simulated fixture"
            }
            (_, Some(profile)) if output::same_file(path, profile) => "the chip profile",
            _ => return Ok(()),
        };
        Err(Failure::request(format_args!(
            "that file is {what}. Name another with -o"
        )))
    }

    pub(crate) fn part(&self) -> Result<Part, Failure> {
        self.part.ok_or_else(|| {
            Failure::request(
                "these EEPROMs can't say what they are, so name yours, like --part 25LC128. \
                 `eeprom-prog parts` lists them",
            )
        })
    }

    /// The part, for work on the header alone, where it need not be named.
    pub(crate) fn header_part(&self) -> Result<Part, Failure> {
        (self.part.map_or(ANY_PART.map(Part::custom), Ok)).map_err(Failure::request)
    }

    /// Connects, and does some work on the named part.
    pub(crate) fn with_socket<T>(
        &self,
        work: impl FnOnce(&mut Socket<'_, '_>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let part = self.part()?;
        self.with_socket_on(&mut self.connect()?, part, work)
    }

    pub(crate) fn with_socket_on<T>(
        &self,
        link: &mut Link<'_>,
        part: Part,
        work: impl FnOnce(&mut Socket<'_, '_>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let mut socket = Socket::open(link, part, self.clock)?;
        let result = work(&mut socket)?;
        socket.close()?;
        Ok(result)
    }

    pub(crate) fn profile(&self) -> Result<Profile, Failure> {
        Ok(Profile::load_or_default(self.profile.as_deref())?)
    }

    /// Prints a result as text or as JSON, and gives the exit status that goes with it.
    pub(crate) fn finish(&self, ok: bool, text: impl Display, mut json: Value) -> Outcome {
        json["ok"] = ok.into();
        match self.json {
            true => terminal::say_json(&json),
            false => terminal::say(text),
        }
        Ok(if ok { Exit::Done } else { Exit::Bad })
    }
}

fn part(name: &str) -> Result<Part, String> {
    name.parse().map_err(|error: PartError| {
        let nearest = text::nearest(name, Part::ALL.iter().map(|part| part.name()));
        match nearest.filter(|_| error == PartError::Unknown) {
            Some(nearest) => format!("{error}. Did you mean {nearest}?"),
            None => error.to_string(),
        }
    })
}

fn clock(text: &str) -> Result<u32, String> {
    let hz = number::quantity(text, &["Hz"]).map_err(|error| error.to_string())? as u32;
    // The limit is quoted to three figures.
    match (MIN_CLOCK_HZ..=MAX_CLOCK_HZ.next_multiple_of(10_000)).contains(&hz) {
        true => Ok(hz),
        false => Err("the clock must be from 100k to 3.76M".into()),
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    match number::quantity(text, &["s"]).map_err(|error| error.to_string())? {
        seconds @ 0.01..=3600.0 => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("the timeout must be from 0.01 to 3600 seconds".into()),
    }
}

pub(crate) fn channel(text: &str) -> Result<Channel, &'static str> {
    Channel::try_from(number::integer(text).unwrap_or(u8::MAX))
}
