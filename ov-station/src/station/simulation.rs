//! `scope = "sim"`: a simulated oscilloscope, whose camera follows a simulated fixture's folder.
//!
//! The station reaches it through its socket, as it reaches a real one. A serial number always
//! stands for the same camera, with new noise in each shot.

use std::{
    path::PathBuf,
    sync::{Arc, Mutex, PoisonError},
    time::SystemTime,
};

use cvbs_analyzer::{
    Standard, TestScene, Volts,
    chart::centre_y_on_array,
    scope::{Address, sim},
    synth::{Card, ChartView, Eeprom, Flaw, Picture, Signal},
};
use eeprom_fw::board::Channel;
use eeprom_prog::{Port, image_hash, sim::SensorState};
use ov_chips::{
    profile::Profile,
    sensor::{Sensor, Target},
};

use crate::{
    Result,
    attempt::SimulatedUnit,
    settings::{PlantedFault as Fault, Settings, SimulatedLot},
};

/// It has the smallest records, which makes it the quickest to simulate.
const DEFAULT_MODEL: &str = "DSO-X 2022A";

pub(super) struct Simulation {
    simulator: sim::Simulator,
    lot: SimulatedLot,
    /// The faults that a station with this scene can find.
    findable: Vec<Fault>,
    fitted: Arc<Mutex<Unit>>,
}

/// One camera. Each number is from -1 to 1.
#[derive(Clone, Copy)]
struct Unit {
    truth: SimulatedUnit,
    gain: f64,
    crystal: f64,
    exposure: f64,
    lens: f64,
    spot: [f64; 2],
}

/// What stays the same from unit to unit.
struct Bench {
    folder: PathBuf,
    connector: Channel,
    profile: Profile,
    scene: Option<TestScene>,
    seed: u64,
}

impl Simulation {
    pub(super) fn start(settings: &Settings, profile: &Profile) -> Result<Self> {
        let Some(Port::Simulated(folder)) = settings.fixture.clone() else {
            unreachable!("the station file was checked for this");
        };
        let lot = settings.simulation.clone().unwrap_or_default();
        let bench = Bench {
            folder,
            connector: settings.connector,
            profile: lot.profile.as_deref().map_or(Ok(*profile), Profile::load)?,
            scene: settings.scene,
            seed: SystemTime::UNIX_EPOCH
                .elapsed()
                .unwrap_or_default()
                .as_nanos() as u64,
        };
        let mut findable = vec![
            Fault::NoVideo,
            Fault::WeakOutput,
            Fault::Hum,
            Fault::WrongCrystal,
        ];
        findable.extend([Fault::NoOverlay, Fault::ShiftedOverlay]);
        match settings.scene {
            Some(TestScene::Card) => findable.extend([Fault::DeadPixel, Fault::Blemish].repeat(2)),
            Some(TestScene::Chart) => findable.extend(settings.align.map(|_| Fault::Misaligned)),
            _ => {}
        }

        let fitted = Arc::new(Mutex::new(Unit::new("", |_| Fault::None)));
        let (shown, wired) = (fitted.clone(), settings.channel.unwrap_or(1));
        let model = lot.model.map_or_else(|| DEFAULT_MODEL.parse(), Ok)?;
        let simulator = sim::Simulator::start(&sim::Options::new(model), move |channel| {
            let unit = *shown.lock().unwrap_or_else(PoisonError::into_inner);
            (channel == wired).then(|| bench.signal(&unit))?
        })
        .map_err(|cause| format!("can't start the simulated oscilloscope: {cause}"))?;
        Ok(Self {
            simulator,
            lot,
            findable,
            fitted,
        })
    }

    pub(super) fn address(&self) -> Address {
        self.simulator.address()
    }

    /// Puts the camera with this serial number in the fixture.
    pub(super) fn fit(&self, serial: &str) -> SimulatedUnit {
        let unit = Unit::new(serial, |[chance, choice]| {
            match self.lot.faults.get(serial) {
                Some(&fault) => fault,
                None if 100.0 * chance >= self.lot.bad_percent => Fault::None,
                None => self.findable[(choice * self.findable.len() as f64) as usize],
            }
        });
        *self.fitted.lock().unwrap_or_else(PoisonError::into_inner) = unit;
        unit.truth
    }
}

impl Unit {
    /// `fault` is given two numbers from 0 to 1 to choose by.
    fn new(serial: &str, fault: impl Fn([f64; 2]) -> Fault) -> Self {
        let hash = image_hash(serial.as_bytes());
        let uniform = |n: usize| {
            f64::from(u16::from_str_radix(&hash[4 * n..][..4], 16).unwrap_or(0)) / 65536.0
        };
        let even = |n| 2.0 * uniform(n) - 1.0;
        let peaked = |n| uniform(n) - uniform(n + 1);
        let fault = fault([uniform(0), uniform(1)]);
        Self {
            truth: SimulatedUnit {
                fault,
                axis_x: if fault == Fault::Misaligned {
                    7.0
                } else {
                    3.0 * even(2)
                },
                axis_y: 3.0 * even(3),
                axis_roll: 2.0 * even(4),
            },
            gain: peaked(5),
            crystal: peaked(7),
            exposure: peaked(9),
            lens: peaked(11),
            spot: [even(13), even(14)],
        }
    }
}

impl Bench {
    /// The video of a unit, as its registers and its EEPROM are now.
    fn signal(&self, unit: &Unit) -> Option<Signal> {
        let state = SensorState::read(&self.folder, self.connector).ok()??;
        let (fault, system) = (unit.truth.fault, Sensor::Ov7949.system(&state.registers));
        let mut signal = Signal::nominal(Standard::from(system));
        signal.seed = self.seed;
        signal.path.noise = Volts(0.002);
        signal.path.gain = 1.0 + 0.015 * unit.gain;
        signal.timing.crystal_ppm = 15.0 * unit.crystal;
        match fault {
            Fault::NoVideo => signal.path.gain = 0.0,
            Fault::WeakOutput => signal.path.gain = 0.89,
            Fault::Hum => signal.path.hum = Volts(0.12),
            Fault::WrongCrystal => signal.timing.crystal_ppm = 180.0,
            _ => {}
        }
        let bars = Target::parse(Sensor::Ov7949, "encoder-color-bar").ok()?;
        if bars.read(&state.registers)? == "on" {
            return Some(signal);
        }

        let mut profile = self.profile;
        let size = [system.columns(), system.rows()].map(f64::from);
        let [column, row] = [0, 1].map(|axis| (size[axis] * (0.5 + 0.4 * unit.spot[axis])) as u16);
        let mut eeprom = state.eeprom;
        match fault {
            Fault::DeadPixel => signal.flaws.push(Flaw::pixel(column, row, 1.0)),
            Fault::Blemish => signal.flaws.push(Flaw::blemish(column, row, 20.0, 0.15)),
            Fault::ShiftedOverlay => {
                profile.set_raster(system, profile.raster(system).shifted(9.0, 0))
            }
            Fault::NoOverlay => {
                eeprom = ov_chips::eeprom::Image::new(&eeprom, &profile)
                    .without_overlay()?
                    .into()
            }
            _ => {}
        }
        signal.eeprom = Some(Eeprom::new(&eeprom, &profile));
        signal.picture = match self.scene {
            Some(TestScene::Bars) => Picture::Bars75,
            Some(TestScene::Dark) => Picture::Flat(0.0),
            Some(TestScene::Chart) => {
                let mut view = ChartView::default();
                let [middle, next] = [0.0, 1.0].map(|y| centre_y_on_array(y, system));
                view.centre_x = unit.truth.axis_x;
                view.centre_y = (unit.truth.axis_y - middle) / (next - middle);
                view.roll_degrees = unit.truth.axis_roll;
                view.lens_mtf50 = Some(if fault == Fault::Blurred {
                    110.0
                } else {
                    300.0 + 40.0 * unit.lens
                });
                Picture::Chart(view)
            }
            _ => Picture::Card(Card::new(
                0.5 + 0.05 * unit.exposure,
                0.25 + 0.05 * unit.lens,
            )),
        };
        Some(signal)
    }
}
