//! The `cvbs-analyzer` command.

mod calibrate;
mod capture;
mod chart;
mod check;
mod decode;
mod info;
mod input;
mod live;
mod monitor;
mod overlay;
mod plot;
mod simulate;
mod synth;
mod values;
mod view;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use ov_io::terminal::{self, Exit, Manual};

/// What a subcommand returns. Every error is a bad request, and is printed as one message.
type Outcome = Result<Exit, Box<dyn std::error::Error>>;

const EXAMPLES: &str = "\
Examples:
  cvbs-analyzer check capture.csv --report report.html
  cvbs-analyzer check TCPIP::192.168.1.20::INSTR
  cvbs-analyzer info capture.wfm
  cvbs-analyzer decode capture.u8 --rate 27M -o frame.png
  cvbs-analyzer overlay capture.csv --eeprom guides.bin
  cvbs-analyzer synth -o bars.csv";

/// Measure and judge NTSC and PAL composite video from oscilloscope captures
#[derive(Parser)]
#[command(name = "cvbs-analyzer", version, after_help = EXAMPLES)]
struct Cli {
    /// Print one JSON object instead of text
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Check(Box<check::Args>),
    Info(Box<info::Args>),
    Decode(Box<decode::Args>),
    Plot(Box<plot::Args>),
    Synth(Box<synth::Args>),
    Chart(Box<chart::Args>),
    Overlay(Box<overlay::Args>),
    Calibrate(Box<calibrate::Args>),
    Capture(Box<capture::Args>),
    Monitor(Box<monitor::Args>),
    Simulate(Box<simulate::Args>),
    #[command(flatten)]
    Manual(Manual),
}

fn main() -> ExitCode {
    ov_io::interrupt::install();
    let cli = Cli::parse();
    let outcome: Outcome = match cli.command {
        Command::Check(args) => check::run(&args, cli.json),
        Command::Info(args) => info::run(&args, cli.json),
        Command::Decode(args) => decode::run(&args, cli.json),
        Command::Plot(args) => plot::run(&args, cli.json),
        Command::Synth(args) => synth::run(&args, cli.json),
        Command::Chart(args) => chart::run(&args, cli.json),
        Command::Overlay(args) => overlay::run(&args, cli.json),
        Command::Calibrate(args) => calibrate::run(&args, cli.json),
        Command::Capture(args) => capture::run(&args, cli.json),
        Command::Monitor(args) => monitor::run(&args, cli.json),
        Command::Simulate(args) => simulate::run(*args, cli.json),
        Command::Manual(manual) => {
            manual.print(Cli::command());
            Ok(Exit::Done)
        }
    };
    let exit = outcome.unwrap_or_else(|error| {
        terminal::error(error);
        Exit::BadRequest
    });
    exit.into()
}
