//! The flags for the lens, the chart's place, and faults of the sensor.

use cvbs_analyzer::synth::{ChartView, Flaw};
use ov_io::number;

use super::set;
use crate::values;

#[derive(clap::Args)]
#[command(next_help_heading = "Chart")]
pub(super) struct ChartArgs {
    /// How far right the chart is, in percent of the picture's width
    #[arg(long, alias = "center-x", value_name = "PERCENT", allow_hyphen_values = true, value_parser = values::percent)]
    centre_x: Option<f64>,
    /// How far down the chart is, in percent of the picture's height
    #[arg(long, alias = "center-y", value_name = "PERCENT", allow_hyphen_values = true, value_parser = values::percent)]
    centre_y: Option<f64>,
    /// How far the chart is turned clockwise
    #[arg(long, value_name = "DEG", allow_hyphen_values = true, value_parser = values::degrees)]
    roll: Option<f64>,
    /// Blur the lens to this MTF50. The pixels and the encoder add their own blur
    #[arg(long, value_name = "TV_LINES", value_parser = values::plain)]
    lens_mtf50: Option<f64>,
    /// Use a fisheye lens with this angle of view across the picture
    #[arg(long, value_name = "DEG", value_parser = values::degrees)]
    fisheye: Option<f64>,
    /// The chart's width, in percent of the width that fills the picture [default: 100]
    #[arg(long, value_name = "PERCENT", value_parser = values::percent)]
    chart_size: Option<f64>,
}

impl ChartArgs {
    pub(super) fn view(&self) -> ChartView {
        let mut view = ChartView::default();
        set(&mut view.centre_x, self.centre_x);
        set(&mut view.centre_y, self.centre_y);
        set(&mut view.roll_degrees, self.roll);
        set(&mut view.size, self.chart_size.map(|size| size / 100.0));
        (view.lens_mtf50, view.fisheye_degrees) = (self.lens_mtf50, self.fisheye);
        view
    }
}

#[derive(clap::Args)]
#[command(
    next_help_heading = "Sensor faults (in the OV7949's pixels, from 0; each may be repeated)"
)]
pub(super) struct FlawArgs {
    /// A pixel that is stuck at LEVEL percent of white [default level: 0]
    #[arg(long, value_name = "COLUMN,ROW[,LEVEL]", value_parser = pixel)]
    dead_pixel: Vec<Flaw>,
    /// A row that is stuck
    #[arg(long, value_name = "ROW[,LEVEL]", value_parser = line)]
    dead_line: Vec<Flaw>,
    /// A column that is stuck
    #[arg(long, value_name = "COLUMN[,LEVEL]", value_parser = column)]
    dead_column: Vec<Flaw>,
    /// A soft spot that is DEPTH percent darker [default depth: 5, radius: 12]
    #[arg(long, value_name = "COLUMN,ROW[,DEPTH[,RADIUS]]", value_parser = blemish)]
    blemish: Vec<Flaw>,
}

impl FlawArgs {
    pub(super) fn flaws(&self) -> Vec<Flaw> {
        let lists = [
            &self.blemish,
            &self.dead_pixel,
            &self.dead_line,
            &self.dead_column,
        ];
        lists.into_iter().flatten().copied().collect()
    }
}

/// Reads `P` whole numbers that give a place, and then any of the values whose defaults are given.
fn fields<const P: usize, const V: usize>(
    text: &str,
    mut sizes: [f64; V],
    example: &str,
) -> Result<([u16; P], [f64; V]), String> {
    let parts: Vec<&str> = text.split(',').map(str::trim).collect();
    if !(P..=P + V).contains(&parts.len()) {
        return Err(format!("write it like {example}"));
    }
    let wrong = |error: number::NumberError| format!("{error}; write it like {example}");
    let mut place = [0; P];
    for (value, part) in place.iter_mut().zip(&parts) {
        *value = number::integer(part).map_err(wrong)?;
    }
    for (value, part) in sizes.iter_mut().zip(&parts[P..]) {
        *value = values::percent(part).map_err(wrong)?;
    }
    Ok((place, sizes))
}

fn pixel(text: &str) -> Result<Flaw, String> {
    let ([column, row], [level]) = fields(text, [0.0], "200,100 or 200,100,80")?;
    Ok(Flaw::pixel(column, row, level / 100.0))
}

fn line(text: &str) -> Result<Flaw, String> {
    let ([row], [level]) = fields(text, [0.0], "100 or 100,80")?;
    Ok(Flaw::line(row, level / 100.0))
}

fn column(text: &str) -> Result<Flaw, String> {
    let ([column], [level]) = fields(text, [0.0], "200 or 200,80")?;
    Ok(Flaw::column(column, level / 100.0))
}

fn blemish(text: &str) -> Result<Flaw, String> {
    let ([column, row], [depth, radius]) = fields(text, [5.0, 12.0], "200,100 or 200,100,5,12")?;
    Ok(Flaw::blemish(column, row, radius, depth / 100.0))
}
