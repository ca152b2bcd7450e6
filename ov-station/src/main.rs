//! The `ov-station` command. It joins the compiler, the programmer and the analyzer, and has no
//! signal or chip logic of its own.
//!
//! `settings` reads the station file. `station` tests a unit, which gives an `attempt`. `records`
//! stores attempts, and `lot` summarises them. Only `cli` prints.

mod attempt;
mod cli;
mod html;
mod lot;
mod records;
mod settings;
mod station;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use ov_io::terminal::{self, Exit, Manual};

/// Every error is a bad request or a fault of the station, and is printed as one message.
type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const AFTER_HELP: &str = "\
Examples:
  ov-station run station.toml --serial SN000001
  ov-station run station.toml < serials.txt
  ov-station show station.toml SN000001
  ov-station report station.toml -o lot.html --lot 2026-51
  ov-station calibrate station.toml

Exit status: 0 every unit passed, 1 a unit failed, 2 a bad request or a fault of the station,
3 no unit failed, but one could not be judged";

/// Take OV7949 cameras from a blank EEPROM to a verdict and a record
#[derive(Parser)]
#[command(name = "ov-station", version, after_help = AFTER_HELP)]
struct Cli {
    /// Print one JSON object instead of text
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(cli::run::Args),
    Show(cli::show::Args),
    Report(cli::report::Args),
    Calibrate(cli::calibrate::Args),
    #[command(flatten)]
    Manual(Manual),
}

fn main() -> ExitCode {
    ov_io::interrupt::install();
    let Cli { json, command } = Cli::parse();
    let outcome = match command {
        Command::Run(args) => cli::run::run(args, json),
        Command::Show(args) => cli::show::run(&args, json),
        Command::Report(args) => cli::report::run(&args, json),
        Command::Calibrate(args) => cli::calibrate::run(&args, json),
        Command::Manual(manual) => {
            manual.print(Cli::command());
            Ok(Exit::Done)
        }
    };
    let exit = outcome.unwrap_or_else(|error| {
        terminal::error(settings::with_keys(&error));
        Exit::BadRequest
    });
    exit.into()
}
