//! `cvbs-analyzer calibrate`.

use std::path::PathBuf;

use cvbs_analyzer::{
    Standard,
    capture::Device,
    overlay::{self, Axes, Cells, Colours},
};
use ov_chips::{
    image_file,
    profile::{Profile, Raster},
};
use ov_io::terminal::{self, Exit};
use serde::Serialize;

use crate::{Outcome, overlay::check_output, view::ViewArgs};

const EXAMPLES: &str = "\
Examples:
  overlay-compiler target -o target.bin
  eeprom-prog write target.bin --port /dev/ttyACM0 --part 25LC640A
  (switch the camera off and on, and capture 40 ms or more of its video)
  cvbs-analyzer calibrate capture.wav --eeprom target.bin -o chip.toml

Then give --profile chip.toml to `overlay-compiler build` and `cvbs-analyzer overlay`.";

/// Turn a capture of the calibration target into a chip profile
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The image that `overlay-compiler target` wrote, and the camera shows
    #[arg(long, value_name = "TARGET")]
    eeprom: PathBuf,
    /// The profile to write. If it exists, it keeps `comg0_bit` and the other standard's table
    #[arg(short, long, value_name = "PROFILE.toml")]
    output: PathBuf,
    #[command(flatten)]
    view: ViewArgs,
}

#[derive(Serialize)]
struct Measured {
    output: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    device: Option<Device>,
    standard: Standard,
    bitmap_start: usize,
    lines: &'static str,
    chroma: &'static str,
    origin_us: f64,
    pitch_ns: f64,
    origin_row: i32,
    /// Of the origin from its default, in pixels.
    offset: Axes,
    colour: Colours,
    cells: Cells,
    warnings: Vec<String>,
}

pub(crate) fn run(args: &Args, json: bool) -> Outcome {
    let path = &args.output;
    check_output(path, "toml", [&args.view.file, &args.eeprom])?;
    let earlier = Profile::load_or_default(path.is_file().then_some(path)).map_err(|error| {
        let name = path.display();
        format!("{name} exists, and is not a profile to update. Fix it, or give -o another name\n{error}")
    })?;
    let target = image_file::read(&args.eeprom)?;
    let result = overlay::calibrate(&mut args.view.open()?, &target, earlier)?;
    let profile = result.profile;
    profile.save(path)?;

    let (raster, nominal) = (
        profile.raster(result.system),
        Raster::nominal(result.system),
    );
    let measured = Measured {
        output: path.display().to_string(),
        device: result.check.device,
        standard: result.check.standard,
        bitmap_start: profile.bitmap_start.address(),
        lines: profile.lines.name(),
        chroma: profile.chroma.name(),
        origin_us: raster.origin_time * 1e6,
        pitch_ns: raster.pitch * 1e9,
        origin_row: raster.origin_row,
        offset: Axes {
            x: nominal.column_at(raster.origin_time),
            y: (raster.origin_row - nominal.origin_row).into(),
        },
        colour: result.check.colour,
        cells: result.check.cells,
        warnings: result.warnings,
    };
    measured.warnings.iter().for_each(terminal::warn);
    match json {
        true => terminal::say_json(&measured),
        false => terminal::say(measured.text(raster.pitch / nominal.pitch)),
    }
    Ok(Exit::Done)
}

impl Measured {
    fn text(&self, scale: f64) -> String {
        let Self { offset, cells, .. } = self;
        let mut lines = vec![
            format!(
                "Wrote {}, from {} of the target's {} cells in {}",
                self.output, cells.seen, cells.programmed, self.standard
            ),
            format!("  Bitmap start  {:#x}", self.bitmap_start),
            format!("  Lines         {}", self.lines),
            format!("  Chroma        {}", self.chroma),
            format!(
                "  Origin        {:.3} µs, row {} ({:+.1} pixels across and {:+} down from the default)",
                self.origin_us, self.origin_row, offset.x, offset.y
            ),
            format!(
                "  Pitch         {:.2} ns ({scale:.4} of the default)",
                self.pitch_ns
            ),
        ];
        lines.extend((self.device.iter()).map(|device| format!("  Taken live    with {device}")));
        lines.join("\n")
    }
}
