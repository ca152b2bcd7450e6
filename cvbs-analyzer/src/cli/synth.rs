//! `cvbs-analyzer synth`.

mod faults;
mod path;
mod sensor;

use std::{
    error::Error,
    io,
    path::{Path, PathBuf},
};

use cvbs_analyzer::{
    Hertz, Seconds, Standard, Volts,
    synth::{
        Card, Coding, Eeprom, Format, Lines, Picture, SampleFile, Scene, Signal, TestLine,
        TestSignal,
    },
};
use ov_chips::{image_file, profile::Profile};
use ov_io::{
    number,
    output::{self, OutputFile},
    terminal::{self, Exit},
};

use crate::{Outcome, values};
use faults::{Faults, set};
use path::PathArgs;
use sensor::{ChartArgs, FlawArgs};

const EXAMPLES: &str = "\
Examples:
  cvbs-analyzer synth -o bars.csv
  cvbs-analyzer synth -o pal.s16 --standard pal --rate 40M --frames 10
  cvbs-analyzer synth -o street.wav --eeprom guides.bin --background street.jpg
  cvbs-analyzer synth -o bad.f32 --sync-width 4.85us --lose-burst 1:100 --noise 2mV
  cvbs-analyzer synth -o card.wav --flat 60 --shading 30 --dead-pixel 200,100
  cvbs-analyzer synth -o - --gain 2 | cvbs-analyzer check - --format f32 --rate 27M";

/// Two whole frames, and enough of a third to hold the vertical sync that ends them.
const DEFAULT_FRAMES: f64 = 2.1;

/// Generate the signal of a nominal OV7949, or one with chosen faults
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(crate) struct Args {
    /// The file to write: .f32 .s16 .u16 .s8 .u8 .csv .wav, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Sample rate
    #[arg(long, value_name = "HZ", default_value = "27M", value_parser = values::rate)]
    rate: Hertz,
    /// Length in seconds
    #[arg(long, value_name = "TIME", value_parser = values::seconds)]
    duration: Option<Seconds>,
    /// Length in frames [default: 2.1]
    #[arg(long, value_name = "N", conflicts_with = "duration", value_parser = values::plain)]
    frames: Option<f64>,
    /// When the first sample is taken, from the start of line 1
    #[arg(long, value_name = "TIME", default_value = "0", allow_hyphen_values = true, value_parser = values::seconds)]
    start: Seconds,
    /// f32, s16, u16, s8, u8, csv or wav [default: the file's extension; f32 for -]
    #[arg(long)]
    format: Option<Format>,
    /// Volts for each unit in the file [default: 100u for 16 bits, 6.25m for 8, else 1]
    #[arg(long, value_name = "VOLTS_PER_UNIT", value_parser = values::volts)]
    scale: Option<Volts>,
    /// The volts that 0 stands for in the file [default: -3.2768 for u16, -0.325 for u8, 0.475 for s8, else 0]
    #[arg(long, value_name = "V", allow_hyphen_values = true, value_parser = values::volts)]
    offset: Option<Volts>,
    #[command(flatten)]
    signal: SignalArgs,
}

/// The flags that describe the camera and its cable.
#[derive(clap::Args)]
pub(crate) struct SignalArgs {
    /// ntsc, ntsc-j, pal, pal-m or pal-nc [default: that of the --eeprom image, else ntsc]
    #[arg(long, value_name = "S")]
    standard: Option<Standard>,
    /// Draw the overlay of this EEPROM image (.bin, .hex or .srec), and obey its picture settings
    #[arg(long, value_name = "IMAGE")]
    eeprom: Option<PathBuf>,
    /// How the chip reads the image [default: the likeliest reading of the datasheet]
    #[arg(long, value_name = "FILE", requires = "eeprom")]
    profile: Option<PathBuf>,
    /// Picks the noise and the jitter
    #[arg(long, value_name = "N", default_value = "0", value_parser = number::integer::<u64>)]
    seed: u64,
    #[command(flatten)]
    picture: PictureArgs,
    #[command(flatten)]
    faults: Faults,
    #[command(flatten)]
    path: PathArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Picture")]
struct PictureArgs {
    /// A test pattern [default: bars]
    #[arg(long, ignore_case = true, group = "scene")]
    pattern: Option<Pattern>,
    /// One grey, from 0 (black) to 100 (white)
    #[arg(long, value_name = "PERCENT", group = "scene", value_parser = values::percent)]
    flat: Option<f64>,
    /// A picture file, stretched over the sensor's array
    #[arg(long, value_name = "PICTURE", group = "scene")]
    background: Option<PathBuf>,
    /// Put the staircase on these lines, such as 17,280
    #[arg(long, value_name = "LINES", value_delimiter = ',')]
    staircase_lines: Vec<Lines>,
    /// Insert the usual test lines: NTC-7 on 17 and 280, or ITU on 17, 18, 330 and 331
    #[arg(long)]
    vits: bool,
    /// A test signal on some lines, such as fcc-multiburst=18, or without lines filling the picture:
    /// ntc7-composite, ntc7-combination, fcc-multiburst, itu-17, itu-18, itu-330 or itu-331
    #[arg(long, value_name = "SIGNAL[=LINES]", value_parser = test_signal)]
    test_signal: Vec<(TestSignal, Vec<Lines>)>,
    /// How much of the level of --flat the lens loses in the corners
    #[arg(long, value_name = "PERCENT", requires = "flat", conflicts_with_all = ["pattern", "background"], value_parser = values::percent)]
    shading: Option<f64>,
    #[command(flatten)]
    chart: ChartArgs,
    #[command(flatten)]
    flaws: FlawArgs,
}

fn test_signal(text: &str) -> Result<(TestSignal, Vec<Lines>), &'static str> {
    let Some((signal, lines)) = text.split_once('=') else {
        return Ok((text.parse()?, Vec::new()));
    };
    let lines = lines.split(',').map(str::parse).collect::<Result<_, _>>()?;
    Ok((signal.parse()?, lines))
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Pattern {
    /// 75 % colour bars, between 100 % white and black
    #[value(alias = "bars75")]
    Bars,
    /// 100 % colour bars
    Bars100,
    /// Five steps from black to white, with subcarrier
    Staircase,
    /// The chart that `cvbs-analyzer chart` writes
    Chart,
}

impl PictureArgs {
    fn apply(&self, signal: &mut Signal) -> Result<(), Box<dyn Error>> {
        signal.picture = match (&self.background, self.flat, self.pattern) {
            (Some(path), ..) => Picture::Scene(Scene::open(path)?),
            (_, Some(percent), _) => match self.shading {
                Some(shading) => Picture::Card(Card::new(percent / 100.0, shading / 100.0)),
                None => Picture::Flat(percent / 100.0),
            },
            (.., Some(Pattern::Chart)) => Picture::Chart(self.chart.view()),
            (.., Some(Pattern::Staircase)) => Picture::Staircase,
            (.., Some(Pattern::Bars100)) => Picture::Bars100,
            (.., Some(Pattern::Bars) | None) => Picture::Bars75,
        };
        if self.chart.view() != Default::default() && !matches!(signal.picture, Picture::Chart(_)) {
            return Err("the flags that place or blur the chart need --pattern chart".into());
        }
        signal.flaws = self.flaws.flaws();
        signal.staircase_lines.clone_from(&self.staircase_lines);
        if self.vits {
            signal.test_lines = TestLine::usual(signal.standard);
        }
        for (test, lines) in &self.test_signal {
            if lines.is_empty() {
                // The half lines at the top and the bottom of the picture stay black.
                signal.picture = Picture::Flat(0.0);
                signal
                    .test_lines
                    .extend(TestLine::filling(*test, signal.standard));
            }
            signal
                .test_lines
                .extend(lines.iter().map(|&lines| TestLine::new(*test, lines)));
        }
        Ok(())
    }
}

/// What was written. It is also the JSON output.
#[derive(serde::Serialize)]
struct Summary {
    output: String,
    standard: Standard,
    format: String,
    samples: u64,
    sample_rate: Hertz,
    start: Seconds,
    duration: Seconds,
    scale: Volts,
    offset: Volts,
    clipped_samples: u64,
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    if json && args.is_piped() {
        return Err("--json and `-o -` both need standard output; give -o a file name".into());
    }
    args.protect_inputs()?;
    let (format, coding) = args.format()?;
    let signal = args.signal.signal()?;
    let frames = signal.frame_period() * args.frames.unwrap_or(DEFAULT_FRAMES);
    let stream = signal.stream(args.rate, args.start)?;
    let file = SampleFile::new(stream, args.duration.unwrap_or(frames), format, coding)?;
    warn_of_problems(&signal);
    let summary = Summary {
        output: args.output.display().to_string(),
        standard: signal.standard,
        format: format.to_string(),
        samples: file.samples(),
        sample_rate: args.rate,
        start: args.start,
        duration: Seconds(file.samples() as f64 / args.rate.0),
        scale: coding.scale,
        offset: coding.offset,
        clipped_samples: if args.is_piped() {
            pipe(file)?
        } else {
            save(file, &args.output)?
        },
    };
    if summary.clipped_samples > 0 {
        terminal::warn(format_args!(
            "{} samples don't fit {format} and were clipped. Change --scale or --offset, or write f32",
            summary.clipped_samples
        ));
    }
    match (json, args.is_piped()) {
        (true, _) => terminal::say_json(&summary),
        (_, true) => terminal::note(summary.describe(format)),
        _ => terminal::say(summary.describe(format)),
    }
    Ok(Exit::Done)
}

impl Args {
    fn is_piped(&self) -> bool {
        self.output == Path::new("-")
    }

    fn protect_inputs(&self) -> Result<(), String> {
        let signal = &self.signal;
        let inputs = [&signal.eeprom, &signal.profile, &signal.picture.background];
        match inputs
            .into_iter()
            .flatten()
            .find(|input| output::same_file(input, &self.output))
        {
            Some(input) => Err(format!(
                "{} is an input; give -o another name",
                input.display()
            )),
            None => Ok(()),
        }
    }

    fn format(&self) -> Result<(Format, Coding), String> {
        let format = match self.format {
            Some(format) => format,
            None if self.is_piped() => Format::F32,
            None => {
                let extension = self
                    .output
                    .extension()
                    .unwrap_or_default()
                    .to_string_lossy();
                extension.parse().map_err(|fix| {
                    let name = self.output.display();
                    format!(
                        "{name} doesn't name a format; {fix}, as its extension or with --format"
                    )
                })?
            }
        };
        let mut coding = format.coding();
        set(&mut coding.scale, self.scale);
        set(&mut coding.offset, self.offset);
        Ok((format, coding))
    }
}

impl SignalArgs {
    pub(crate) fn read_eeprom(&self) -> Result<Option<Eeprom>, Box<dyn Error>> {
        let Some(path) = &self.eeprom else {
            return Ok(None);
        };
        let profile = Profile::load_or_default(self.profile.as_deref())?;
        Ok(Some(Eeprom::new(&image_file::read(path)?, &profile)))
    }

    pub(crate) fn signal(&self) -> Result<Signal, Box<dyn Error>> {
        let mut signal = match (self.standard, self.read_eeprom()?) {
            (None, Some(eeprom)) => Signal::with_eeprom(eeprom),
            (standard, eeprom) => {
                let mut signal = Signal::nominal(standard.unwrap_or(Standard::NtscM));
                signal.eeprom = eeprom;
                signal
            }
        };
        signal.seed = self.seed;
        self.picture.apply(&mut signal)?;
        self.faults.apply(&mut signal);
        self.path.apply(&mut signal.path, signal.levels);
        Ok(signal)
    }
}

/// A faulty image still has a signal, and seeing it is one use of `synth`.
fn warn_of_problems(signal: &Signal) {
    let Some(eeprom) = &signal.eeprom else {
        return;
    };
    eeprom
        .image()
        .problems(signal.system())
        .for_each(terminal::warn);
    for problem in eeprom
        .image()
        .replacement(signal.system())
        .iter()
        .flat_map(|bits| bits.problems())
    {
        terminal::warn(format_args!("{problem} (not shown in the signal)"));
    }
}

fn save(samples: SampleFile, path: &Path) -> Result<u64, output::WriteError> {
    let mut file = OutputFile::create(path)?;
    let clipped = samples
        .write(&mut file)
        .map_err(|cause| file.failed(cause))?;
    file.finish()?;
    Ok(clipped)
}

fn pipe(samples: SampleFile) -> Result<u64, String> {
    match samples.write(io::stdout().lock()) {
        // The reader has all that it wants.
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(0),
        written => written.map_err(|cause| format!("can't write to standard output: {cause}")),
    }
}

impl Summary {
    fn describe(&self, format: Format) -> String {
        let Self {
            output,
            standard,
            samples,
            ..
        } = self;
        let (milliseconds, mega) = (self.duration.0 * 1e3, self.sample_rate.0 / 1e6);
        let name = if output == "-" {
            "standard output"
        } else {
            output
        };
        let flags = [
            (
                format.is_raw(),
                format!(" --format {format} --rate {mega}M"),
            ),
            (
                self.scale != Volts(1.0),
                format!(" --scale {}", self.scale.0),
            ),
            (
                self.offset != Volts(0.0),
                format!(" --offset={}", self.offset.0),
            ),
        ];
        let flags: String = flags
            .into_iter()
            .filter_map(|(needed, flag)| needed.then_some(flag))
            .collect();
        let advice = if flags.is_empty() {
            ""
        } else {
            "\nRead it with"
        };
        format!(
            "{name}: {milliseconds:.3} ms of {standard}, {samples} samples at {mega} MS/s{advice}{flags}"
        )
    }
}
