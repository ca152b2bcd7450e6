//! `cvbs-analyzer overlay`.

use std::path::{Path, PathBuf};

use cvbs_analyzer::{
    Verdict,
    overlay::{self, KEY, Options, Verification},
};
use ov_chips::{eeprom::Image, image_file, profile::Profile};
use ov_io::{
    number, output,
    terminal::{self, BAD, DOUBTFUL, Exit, GOOD},
};

use crate::{Outcome, view::ViewArgs};

const EXAMPLES: &str = "\
Examples:
  cvbs-analyzer overlay capture.wav --eeprom guides.bin -o difference.png
  cvbs-analyzer overlay capture.u8 --rate 27M --eeprom guides.hex --profile chip.toml --json

Exit status: 0 the overlay is right, 1 it is absent, wrong or out of place, 2 the request is bad,
3 can't tell, as the scene or the capture hides too much of it, or the scene could be what looks wrong.

On a production line, give the camera a plain card and add --max-unchecked 0 --max-blind 0.";

/// Check that the overlay in a capture is the one in an EEPROM image
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The image that the camera should be showing: .bin, .hex or .srec
    #[arg(long, value_name = "IMAGE")]
    eeprom: PathBuf,
    /// The chip profile that the image was built with
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// Write the difference picture to this PNG file
    #[arg(short, long, visible_alias = "diff", value_name = "FILE.png")]
    output: Option<PathBuf>,
    /// Sensor pixels that any part of the overlay may be from its place, across or down
    #[arg(long, value_name = "PIXELS", default_value_t = Options::default().tolerance, value_parser = pixels, allow_hyphen_values = true)]
    tolerance: f64,
    /// Don't pass if the scene or the capture hides more of the cells than this
    #[arg(long, value_name = "PERCENT", default_value_t = Options::default().max_unchecked_percent, value_parser = percent, allow_hyphen_values = true)]
    max_unchecked: f64,
    /// Don't pass if the scene would hide extra cells in more of the picture than this
    #[arg(long, value_name = "PERCENT", default_value_t = Options::default().max_blind_percent, value_parser = percent, allow_hyphen_values = true)]
    max_blind: f64,
    #[command(flatten)]
    view: ViewArgs,
}

fn up_to(text: &str, unit: &str, most: f64) -> Result<f64, String> {
    match number::quantity(text, &[unit]).map_err(|error| error.to_string())? {
        value if (0.0..=most).contains(&value) => Ok(value),
        _ => Err(format!("it must be from 0 to {most}")),
    }
}

fn pixels(text: &str) -> Result<f64, String> {
    up_to(text, "px", overlay::REACH.into())
}

fn percent(text: &str) -> Result<f64, String> {
    up_to(text, "%", 100.0)
}

/// Refuses an output that is an input, or whose name does not end in `kind`.
pub(crate) fn check_output<'a>(
    path: &Path,
    kind: &str,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), String> {
    let name = path.display();
    if (inputs.into_iter()).any(|input| output::same_file(input, path)) {
        return Err(format!(
            "{name} is an input, and would be overwritten. Choose another name"
        ));
    }
    match path
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case(kind))
    {
        true => Ok(()),
        false => Err(format!(
            "{name} would be a {} file. End its name in .{kind}",
            kind.to_uppercase()
        )),
    }
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    if let Some(path) = &args.output {
        let inputs = [&args.view.file, &args.eeprom];
        check_output(path, "png", inputs.into_iter().chain(&args.profile))?;
    }
    let profile = Profile::load_or_default(args.profile.as_deref())?;
    let bytes = image_file::read(&args.eeprom)?;
    let mut options = Options::default();
    options.tolerance = args.tolerance;
    options.max_unchecked_percent = args.max_unchecked;
    options.max_blind_percent = args.max_blind;
    let image = Image::new(&bytes, &profile);
    let result = overlay::verify(&mut args.view.open()?, &image, &options)?;
    if let Some(path) = &args.output {
        output::write(path, result.difference_png())?;
    }
    result.warnings.iter().for_each(terminal::warn);
    match json {
        true => terminal::say_json(&result),
        false => terminal::say(text(&result, args)),
    }
    Ok(match result.verdict {
        Verdict::Pass => Exit::Done,
        Verdict::Fail => Exit::Bad,
        Verdict::Incomplete => Exit::Incomplete,
    })
}

fn headline(result: &Verification, image: &Path) -> String {
    let (image, unchecked) = (image.display(), result.cells.unchecked());
    match result.verdict {
        Verdict::Pass if unchecked == 0 => {
            format!("{GOOD}PASS{GOOD:#}  The overlay is that of {image}")
        }
        Verdict::Pass => format!(
            "{GOOD}PASS{GOOD:#}  The overlay is that of {image}, but can't tell for {unchecked} of its {} cells",
            result.cells.programmed
        ),
        Verdict::Incomplete => format!(
            "{DOUBTFUL}INCOMPLETE{DOUBTFUL:#}  Can't tell whether the overlay is that of {image}"
        ),
        Verdict::Fail => {
            format!("{BAD}FAIL{BAD:#}  The picture does not show {image} as programmed")
        }
    }
}

fn text(result: &Verification, args: &Args) -> String {
    let mut lines = vec![headline(result, &args.eeprom)];
    lines.extend((result.diagnoses.iter()).map(|found| format!("  {}.", found.message)));
    lines.push(String::new());
    let mut row = |name: &str, value: String| lines.push(format!("  {name:<8} {value}"));
    let plural = if result.fields == 1 { "" } else { "s" };
    row(
        "Capture",
        format!("{}, {} field{plural}", result.standard, result.fields),
    );
    if let Some(offset) = result.offset {
        let (x, y, most) = (offset.x, offset.y, result.tolerance);
        row(
            "Offset",
            format!("{x:+.1} pixels across, {y:+.0} down (tolerance {most})"),
        );
    }
    if let Some(scale) = result.scale {
        row("Scale", format!("{:.3} across, {} down", scale.x, scale.y));
    }
    if let Some(measured) = result.colour.measured {
        row(
            "Colour",
            format!("{measured} (programmed {})", result.colour.programmed),
        );
    }
    let cells = result.cells;
    row(
        "Cells",
        format!(
            "{} programmed: {} seen, {} missing, {} unchecked; {} extra",
            cells.programmed,
            cells.seen,
            cells.missing,
            cells.unchecked(),
            cells.extra
        ),
    );
    if result.blind_percent > 0.0 {
        row(
            "Blind",
            format!(
                "{} % of the picture would hide extra cells",
                result.blind_percent
            ),
        );
    }
    if let Some(path) = &args.output {
        row("Picture", format!("{} ({KEY})", path.display()));
    }
    lines.join("\n")
}
