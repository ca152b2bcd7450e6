//! `cvbs-analyzer capture`.

use std::path::PathBuf;

use cvbs_analyzer::{
    Hertz, Seconds,
    capture::Device,
    scope::{Address, ShotFormat, channel_number},
};
use ov_io::{
    number::si,
    output::OutputFile,
    terminal::{self, Exit},
};
use serde::Serialize;

use crate::{Outcome, live::ScopeArgs};

const EXAMPLES: &str = "\
Examples:
  cvbs-analyzer capture TCPIP::192.168.1.20::INSTR -o unit.wav
  cvbs-analyzer capture TCPIP::scope::5025::SOCKET -o pair.csv --channel 1,2 --duration 20ms
  cvbs-analyzer capture USB::0x1AB1::0x04CE::INSTR -o as-set.wav --keep-settings";

const FORMATS: [(&str, ShotFormat); 3] = [
    ("wav", ShotFormat::Wav),
    ("csv", ShotFormat::Csv),
    ("f32", ShotFormat::F32),
];

/// Take one shot from an oscilloscope, and save it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// TCPIP::HOST::INSTR, TCPIP::HOST::PORT::SOCKET or USB::VENDOR::PRODUCT::SERIAL::INSTR
    scope: Address,
    /// The file to write, in volts: .wav, .csv or .f32
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The channel, or several: CH2, or 1,2
    #[arg(long, value_name = "C", default_value = "1", value_delimiter = ',', value_parser = channel_number)]
    channel: Vec<u8>,
    #[command(flatten)]
    live: ScopeArgs,
}

#[derive(Serialize)]
struct Summary<'a> {
    output: String,
    device: &'a Device,
    samples: usize,
    sample_rate: Hertz,
    duration: Seconds,
    channels: Vec<String>,
    warnings: &'a [String],
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    let (name, extension) = (
        args.output.display(),
        args.output.extension().unwrap_or_default(),
    );
    let format = match FORMATS
        .iter()
        .find(|(known, _)| extension.eq_ignore_ascii_case(known))
    {
        None => {
            return Err(format!(
                "can't tell what to write from the name {name}. End it in .wav, .csv or .f32"
            )
            .into());
        }
        Some((_, ShotFormat::F32)) if args.channel.len() > 1 => {
            return Err("a .f32 file holds one channel. End the name in .wav or .csv".into());
        }
        Some(&(_, format)) => format,
    };
    // A file that can't be written is refused before the oscilloscope is touched.
    let mut file = OutputFile::create(&args.output)?;
    let shot = args.live.shot(&args.scope, args.channel.clone())?;
    shot.write(format, &mut file)
        .map_err(|cause| file.failed(cause))?;
    file.finish()?;

    shot.warnings().iter().for_each(terminal::warn);
    let summary = Summary {
        output: name.to_string(),
        device: shot.device(),
        samples: shot.samples(),
        sample_rate: shot.rate(),
        duration: shot.duration(),
        channels: args
            .channel
            .iter()
            .map(|number| format!("CH{number}"))
            .collect(),
        warnings: shot.warnings(),
    };
    if json {
        terminal::say_json(&summary);
    } else {
        summary.print(format);
    }
    Ok(Exit::Done)
}

impl Summary<'_> {
    fn print(&self, format: ShotFormat) {
        let Self {
            output,
            device,
            samples,
            ..
        } = self;
        let (duration, rate) = (
            si(self.duration.0, 4, "s"),
            si(self.sample_rate.0, 4, "S/s"),
        );
        terminal::say(format_args!(
            "{output}: {duration}, {samples} samples at {rate}\nFrom {device}"
        ));
        // Only a table keeps the channels' names.
        for (place, name) in (1..).zip(&self.channels) {
            if format == ShotFormat::Wav && *name != format!("CH{place}") {
                terminal::say(format_args!("{name} is CH{place} of the file"));
            }
        }
        if format == ShotFormat::F32 {
            terminal::say(format_args!(
                "Read it with --rate {}M",
                self.sample_rate.0 / 1e6
            ));
        }
    }
}
