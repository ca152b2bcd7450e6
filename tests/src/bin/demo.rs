//! `cargo demo`: from artwork to verified video, and then a small lot at a test station, with no hardware.
#![expect(clippy::print_stdout, reason = "it narrates")]

use std::{error::Error, fs};

use ov_tests::{CHAIN, STATION, Toolchain, copy_examples};

const RESULTS: [(&str, &str); 8] = [
    ("rear-view.bin", "the EEPROM image"),
    ("preview.png", "what the driver will see"),
    ("capture.wav", "the camera's video, synthesised"),
    ("difference.png", "the overlay as found in that video"),
    ("overlay.html", "the report on the overlay"),
    ("report.html", "the report on the signal"),
    ("records/units", "the report on each unit of the lot"),
    ("lot.html", "the report on the lot"),
];

fn main() -> Result<(), Box<dyn Error>> {
    // The tests build these two again with other settings, so an incremental cache would not be used.
    let toolchain = Toolchain::build(&[
        "--bins",
        // The tests build the dependencies as this feature needs them.
        "--features=ov-station/postgres",
        "--config=profile.dev.package.cvbs-analyzer.incremental=false",
        "--config=profile.dev.package.eeprom-prog.incremental=false",
    ])?;
    let folder = toolchain.0.with_file_name("demo");
    // Each run starts from a blank part.
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    fs::create_dir(&folder)?;
    copy_examples(&folder)?;

    for (number, (purpose, line)) in (1..).zip(CHAIN) {
        println!("\n{number}. {purpose}\n$ {line}");
        let status = toolchain.command(&folder, line).status()?;
        if !status.success() {
            return Err(format!("step {number} failed with {status}").into());
        }
    }
    let [run, report] = STATION;
    println!(
        "\n{}. Do all that for each unit of a small lot\n$ {run} < serials.txt",
        CHAIN.len() + 1
    );
    let serials = fs::File::open(folder.join("serials.txt"))?;
    let status = toolchain.command(&folder, run).stdin(serials).status()?;
    // Some of the units are bad.
    if status.code() != Some(1) {
        return Err(format!("the station ended with {status}").into());
    }
    println!("\n{}. Report on the lot\n$ {report}", CHAIN.len() + 2);
    if !toolchain.command(&folder, report).status()?.success() {
        return Err("the report failed".into());
    }

    println!("\nThe results are in {}", folder.display());
    for (name, contents) in RESULTS {
        println!("  {name:15} {contents}");
    }
    Ok(())
}
