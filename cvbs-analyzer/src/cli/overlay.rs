//! `cvbs-analyzer overlay`.

use std::{
    error::Error,
    path::{Path, PathBuf},
};

use cvbs_analyzer::{
    Verdict,
    capture::Device,
    export::{self, Checked},
    html,
    overlay::{self, AveragePicture, CompareOptions, KEY, Options, Verification},
};
use ov_chips::{eeprom::Image, image_file, profile::Profile};
use ov_io::{
    number, output,
    terminal::{self, BAD, DOUBTFUL, Exit, GOOD},
    text::counted,
};

use crate::{Outcome, check::refuse_clashing_outputs, view::ViewArgs};

const EXAMPLES: &str = "\
Examples:
  cvbs-analyzer overlay capture.wav --eeprom guides.bin --reference scene.wav --report overlay.html
  cvbs-analyzer overlay on.u8 --reference off.u8 --rate 27M --eeprom guides.hex --profile chip.toml --json
  cvbs-analyzer overlay capture.wav --eeprom guides.bin -o difference.png

Capture the scene with the overlay off, then with it on, and move nothing in between. The input
flags apply to both captures. Without --reference, a faint or thin fault can pass.

Exit status: 0 the overlay is right, 1 it is absent, wrong or out of place, 2 the request is bad,
3 can't tell, because the scene moved, or the scene or the capture hides part of the overlay.";

/// Check that the overlay in a capture is the one in an EEPROM image
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The image that the camera should be showing: .bin, .hex or .srec
    #[arg(long, value_name = "IMAGE")]
    eeprom: PathBuf,
    /// A capture of the same scene with no overlay
    #[arg(long, value_name = "CAPTURE")]
    reference: Option<PathBuf>,
    /// The chip profile that the image was built with
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// Write the difference picture to this PNG file
    #[arg(short, long, visible_alias = "diff", value_name = "FILE.png")]
    output: Option<PathBuf>,
    /// Sensor pixels that any part of the overlay may be from its place, across or down
    #[arg(long, value_name = "PIXELS", default_value_t = Options::default().tolerance, value_parser = pixels, allow_hyphen_values = true)]
    tolerance: f64,
    /// Don't pass if the scene or the capture hides more of the cells than this [default: 0 with --reference, 33 without]
    #[arg(long, value_name = "PERCENT", value_parser = percent, allow_hyphen_values = true)]
    max_unchecked: Option<f64>,
    /// Don't pass if the scene would hide extra cells in more of the picture than this [default: 10 with --reference, 100 without]
    #[arg(long, value_name = "PERCENT", value_parser = percent, allow_hyphen_values = true)]
    max_blind: Option<f64>,
    /// Write one HTML file with the verdict and the pictures
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write JUnit XML, with a case for each criterion
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write a table with a row for each criterion
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Print the input of tests/overlay/fit_weights.py in place of the result
    #[arg(long, hide = true)]
    stroke_terms: bool,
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

impl Args {
    fn refuse_clashes(&self) -> Result<(), String> {
        let capture = &self.view.file;
        if (self.reference.iter()).any(|path| path == capture || output::same_file(path, capture)) {
            return Err(format!(
                "{} is both the capture and the reference. Give --reference a capture that was saved with the overlay off",
                capture.display()
            ));
        }
        let inputs = || {
            [capture, &self.eeprom]
                .into_iter()
                .chain(&self.profile)
                .chain(&self.reference)
        };
        if let Some(path) = &self.output {
            check_output(path, "png", inputs())?;
        }
        refuse_clashing_outputs(
            inputs().chain(&self.output),
            [&self.report, &self.junit, &self.csv],
        )
    }

    /// Judges the overlay, and writes the picture and the report.
    fn judge(&self) -> Result<Verification, Box<dyn Error>> {
        let profile = Profile::load_or_default(self.profile.as_deref())?;
        let bytes = image_file::read(&self.eeprom)?;
        let image = Image::new(&bytes, &profile);
        let read = |path: &PathBuf| -> Result<_, Box<dyn Error>> {
            Ok(AveragePicture::read(&mut self.view.open_like(path)?)?)
        };
        let reference = (self.reference.as_ref().map(read).transpose())
            .map_err(|error| format!("can't use the reference: {error}"))?;
        let capture = read(&self.view.file)?;
        let result = match &reference {
            Some(reference) => {
                let mut options = CompareOptions::default();
                options.tolerance = self.tolerance;
                options.max_unchecked_percent =
                    self.max_unchecked.unwrap_or(options.max_unchecked_percent);
                options.max_blind_percent = self.max_blind.unwrap_or(options.max_blind_percent);
                overlay::compare(&capture, reference, &image, &options)?
            }
            None => {
                let mut options = Options::default();
                options.tolerance = self.tolerance;
                options.max_unchecked_percent =
                    self.max_unchecked.unwrap_or(options.max_unchecked_percent);
                options.max_blind_percent = self.max_blind.unwrap_or(options.max_blind_percent);
                overlay::verify_picture(&capture, &image, &options)?
            }
        };
        if let Some(path) = &self.output {
            output::write(path, result.difference_png())?;
        }
        if let Some(path) = &self.report {
            let name = self.eeprom.display().to_string();
            output::write(
                path,
                html::overlay(&result, &name, &capture, reference.as_ref()),
            )?;
        }
        Ok(result)
    }
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    args.refuse_clashes()?;
    let (judged, file) = (args.judge(), args.view.file.display().to_string());
    // A station must never find an earlier run's results, so these are written for a refusal too.
    let checked = [match &judged {
        Ok(result) => Checked::overlay(&file, result.clone()),
        Err(error) => Checked::refused(&file, terminal::with_flags(&error.to_string())),
    }];
    if let Some(path) = &args.junit {
        output::write(path, export::junit(&checked))?;
    }
    if let Some(path) = &args.csv {
        output::write(path, export::csv(&checked))?;
    }
    if let Some(old) = (args.report.as_ref()).filter(|path| judged.is_err() && path.is_file()) {
        terminal::warn(format!(
            "{} is an earlier run's, and not of this capture",
            old.display()
        ));
    }
    let result = judged?;
    result.warnings.iter().for_each(terminal::warn);
    match json {
        _ if args.stroke_terms => terminal::say(result.stroke_terms()),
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
    if result.verdict == Verdict::Pass && result.reference.is_none() {
        lines.push("  One capture can miss a faint or thin fault. A reference is surer: give --reference a capture of the same scene with no overlay.".into());
    }
    lines.push(String::new());
    let mut row = |name: &str, value: String| lines.push(format!("  {name:<9} {value}"));
    let source = |fields, device: &Option<Device>| {
        let live = (device.as_ref()).map(|device| format!(", taken live with {device}"));
        let fields = counted(fields, "field");
        format!("{}, {fields}{}", result.standard, live.unwrap_or_default())
    };
    row("Capture", source(result.fields, &result.device));
    if let Some(reference) = result.reference {
        row(
            "Reference",
            source(reference.fields, &result.reference_device),
        );
    }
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
