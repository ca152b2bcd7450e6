//! The picture of one line, from the scene to the encoder's luma, U and V.

use std::ops::Range;

use num_complex::Complex64;

use super::{
    Distortion, Picture, Signal,
    edge::Steps,
    eeprom::Settings,
    picture::{Colour, RISERS, Stretch},
    raster::Raster,
};

/// The picture of one line in volts above blanking, before it is band-limited.
#[derive(Debug)]
pub(super) struct Baseband {
    /// The signal's picture as the sensor has it.
    picture: Picture,
    settings: Settings,
    /// The line that is loaded.
    line: Option<i64>,
    /// Luma, U and V.
    pub(super) components: [Steps; 3],
}

impl Baseband {
    pub(super) fn new(signal: &Signal) -> Self {
        let system = signal.system();
        let settings = signal.eeprom.as_ref().map(|eeprom| eeprom.settings(system));
        let picture = match &signal.picture {
            Picture::Scene(scene) => Picture::Scene(scene.on_array(system)),
            pattern => pattern.clone(),
        };
        Self {
            picture,
            settings: settings.unwrap_or_default(),
            line: None,
            components: Default::default(),
        }
    }

    pub(super) fn load(&mut self, signal: &Signal, line: i64) {
        if self.line.replace(line) == Some(line) {
            return;
        }
        let levels = signal.levels;
        let (setup, range) = (
            (levels.black - levels.blanking).0,
            (levels.white - levels.black).0,
        );
        let saturation = if self.settings.black_and_white {
            0.0
        } else {
            range
        };
        let v_switch = Raster::new(signal).v_switch(line);
        self.components.iter_mut().for_each(Steps::clear);
        for Stretch { start, colour } in self.compose(signal, line) {
            let Colour { luma, chroma } = signal.distortion.apply(colour, v_switch);
            let volts = [
                setup + range * luma,
                saturation * chroma.re,
                saturation * chroma.im,
            ];
            for (steps, level) in self.components.iter_mut().zip(volts) {
                steps.push(start, level as f32);
            }
        }
    }

    /// What the encoder is given: a test line, or the sensor's picture under the overlay.
    fn compose(&self, signal: &Signal, line: i64) -> Vec<Stretch> {
        let (raster, active) = (Raster::new(signal), signal.active_line());
        let pattern = |picture: Picture| spread(picture.row(signal, 0), &active);
        if raster.is_among(line, &signal.staircase_lines) {
            return pattern(Picture::Staircase);
        }
        if self.settings.encoder_colour_bar {
            return pattern(Picture::Bars75);
        }
        let row = raster.row(line);
        let mut stretches = if self.settings.colour_bar {
            pattern(Picture::Bars75)
        } else {
            spread(self.scan(signal, row), &active)
        };
        if let Some(eeprom) = &signal.eeprom {
            eeprom.draw(signal.system(), row, &mut stretches);
        }
        stretches
    }

    /// A row of the scene, in the direction that the sensor reads it.
    fn scan(&self, signal: &Signal, row: i32) -> Vec<Colour> {
        let last_row = i32::from(signal.system().rows()) - 1;
        let row = if self.settings.flip {
            last_row - row
        } else {
            row
        };
        let mut colours = self.picture.row(signal, row);
        for flaw in &signal.flaws {
            flaw.apply(&mut colours, row, signal.system().columns().into());
        }
        if self.settings.mirror {
            colours.reverse();
        }
        colours
    }
}

/// Gives each colour an equal share of the active line. The outer two run on under blanking.
fn spread(colours: Vec<Colour>, active: &Range<f64>) -> Vec<Stretch> {
    let pitch = (active.end - active.start) / colours.len() as f64;
    let starts = (1..).map(|index| active.start + f64::from(index) * pitch);
    let starts = [f64::NEG_INFINITY].into_iter().chain(starts);
    colours
        .into_iter()
        .zip(starts)
        .map(|(colour, start)| Stretch { start, colour })
        .collect()
}

impl Distortion {
    /// A colour as it is sent, on a line where V has the sign `v_switch`.
    pub(super) fn apply(&self, Colour { luma, chroma }: Colour, v_switch: f64) -> Colour {
        let turn = |chroma: Complex64, degrees: f64| {
            if degrees == 0.0 {
                chroma
            } else {
                chroma * Complex64::cis(degrees.to_radians())
            }
        };
        let mut chroma = turn(chroma, self.chroma_phase_degrees);
        chroma.im *= v_switch;
        let gain = self.chroma_gain * (1.0 - luma * self.differential_gain_percent / 100.0);
        // A parabola makes the end steps `1 ± spread` times their share.
        let spread = self.luma_nonlinearity_percent / (200.0 - self.luma_nonlinearity_percent);
        let bow = spread * f64::from(RISERS) / f64::from(RISERS - 1);
        Colour {
            luma: luma + bow * luma * (1.0 - luma),
            chroma: turn(chroma * gain, luma * self.differential_phase_degrees),
        }
    }
}
