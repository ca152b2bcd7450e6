//! `ov-station calibrate`.

use std::path::PathBuf;

use ov_chips::profile::Profile;
use ov_io::terminal::{self, Exit};
use serde_json::json;

use super::screen::Screen;
use crate::{
    Result,
    attempt::Verdict,
    settings::Settings,
    station::{
        Equipment,
        calibration::{Outcome, calibrate},
    },
};

const DEFAULT_PROFILE: &str = "ov7949-profile.toml";

/// Measure a new kind of camera's chip profile, and save an archive of what was seen
///
/// It programs the calibration target, captures it, and puts the EEPROM's contents back.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ov-station calibrate station.toml")]
pub(crate) struct Args {
    /// The station file
    #[arg(value_name = "STATION.toml")]
    station: PathBuf,
    /// The profile to write or update [default: the station file's, or ov7949-profile.toml beside it]
    #[arg(short, long, value_name = "PROFILE.toml")]
    output: Option<PathBuf>,
}

pub(crate) fn run(args: &Args, json: bool) -> Result<Exit> {
    let settings = Settings::load(&args.station)?;
    let path = args.output.clone().or(settings.profile.clone());
    let path = path.unwrap_or_else(|| settings.folder().join(DEFAULT_PROFILE));
    let name = path.display();
    let earlier = Profile::load_or_default(path.exists().then_some(&path)).map_err(|error| {
        format!("{name} exists, and is not a profile to update. Fix it, or give -o another name\n{error}")
    })?;
    // While the equipment lives, its oscilloscope defers Ctrl-C, so the EEPROM is still restored.
    let mut equipment = Equipment::connect(&settings, &earlier)?;
    let screen = Screen { json };
    let Outcome {
        result,
        archive,
        unrestored,
    } = calibrate(&settings, &mut equipment, earlier, &mut |step| {
        screen.say(step)
    })?;
    if let Err(unrestored) = equipment.restore_scope() {
        terminal::warn(unrestored);
    }
    if let Some(stop) = &unrestored {
        terminal::error(format_args!(
            "the EEPROM was not restored: {}. Write the saved contents to it with `eeprom-prog write --raw`, or erase it if it was blank",
            stop.message
        ));
    }
    screen.say(format_args!(
        "Saved {}. Please send it to the project: it has the captures, the registers and the versions, and none of your artwork",
        archive.display()
    ));

    let found = match result {
        Ok(found) => found,
        Err(stop) => {
            terminal::error(format_args!("no profile was written: {}", stop.message));
            return Ok(match stop.verdict {
                Verdict::Fail => Exit::Bad,
                Verdict::Incomplete => Exit::Incomplete,
                _ => Exit::BadRequest,
            });
        }
    };
    let (profile, system) = (found.profile, found.system);
    profile.save(&path)?;
    found.warnings.iter().for_each(terminal::warn);
    if json {
        let values: toml::Table = profile.to_toml().parse()?;
        terminal::say_json(&json!({
            "output": name.to_string(),
            "archive": archive.display().to_string(),
            "standard": found.check.standard,
            "profile": values,
            "warnings": found.warnings,
        }));
    } else {
        let text = profile.to_toml();
        terminal::say(format_args!("Wrote {name}, for {system}:\n\n{text}"));
    }
    if settings.profile.as_ref() != Some(&path) {
        terminal::note(format_args!(
            "name {name} as `profile` in {}, so that `run` uses it",
            args.station.display()
        ));
    }
    Ok(if unrestored.is_some() {
        Exit::BadRequest
    } else {
        Exit::Done
    })
}
