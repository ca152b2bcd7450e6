//! The fixture and the oscilloscope, and what is done to a unit with them.

use std::{
    collections::BTreeMap,
    thread,
    time::{Duration, Instant},
};

use cvbs_analyzer::{
    Analysis, CheckOptions, Seconds, Selection, Standard, Video,
    scope::{self, Scope, Shot},
};
use eeprom_fw::board::Channel;
use eeprom_prog::{
    Camera, CheckedImage, Error, Link, Port, Socket,
    write::{self, WriteOptions},
};
use ov_chips::{System, parts::Part, profile::Profile};
use ov_io::interrupt;

use super::{simulation::Simulation, stop::Stop};
use crate::{
    attempt::{Instrument, Verdict},
    settings::{ScopeName, Settings},
};

const DEFAULT_SETTLE: Duration = Duration::from_millis(500);
/// The encoder's bars need no exposure, only a new frame.
const BARS_SETTLE: Duration = Duration::from_millis(50);
/// Exposure has settled when the frames of a shot differ by less than this share of white.
const STEADY: f64 = 0.003;
/// How many shots may show that it has not, and the least wait after each.
const SETTLING_SHOTS: usize = 10;
const SETTLING_WAIT: Duration = Duration::from_millis(250);

pub(crate) struct Equipment {
    link: Link<'static>,
    is_fixture_lost: bool,
    pub(super) port: Port,
    /// Before `simulation`, so that it is dropped while the simulator still answers.
    scope: Scope,
    pub(super) simulation: Option<Simulation>,
    pub(super) connector: Channel,
    pub(super) part: Part,
    pub(super) clock_hz: Option<u32>,
    selection: Selection,
    settle: Duration,
    /// The hash of the last shot.
    pub(super) last_shot: String,
    /// The time spent on the fixture, the oscilloscope and settling.
    pub(super) waited: Duration,
}

impl Equipment {
    /// `profile` is how a simulated chip reads its EEPROM, unless the station file says otherwise.
    pub(crate) fn connect(settings: &Settings, profile: &Profile) -> crate::Result<Self> {
        let port = settings.fixture.clone().map_or_else(Port::find, Ok)?;
        let link = port.connect(Some(settings.part), None)?;
        let (simulation, address) = match &settings.scope {
            ScopeName::Real(address) => (None, address.clone()),
            ScopeName::Simulated => {
                let simulation = Simulation::start(settings, profile)?;
                let address = simulation.address();
                (Some(simulation), address)
            }
        };

        let channel = settings.channel.unwrap_or(1);
        let mut options = scope::Options::default();
        options.channels = [Some(channel), settings.minus]
            .into_iter()
            .flatten()
            .collect();
        options.duration = settings.duration.map(|time| Seconds(time.as_secs_f64()));
        options.timeout = settings.timeout.unwrap_or(options.timeout);
        let scope =
            Scope::connect(&address, &options).map_err(|error| format!("{address}: {error}"))?;
        let mut selection = Selection::default();
        selection.channel = Some(format!("CH{channel}"));
        selection.minus = settings.minus.map(|minus| format!("CH{minus}"));
        Ok(Self {
            link,
            is_fixture_lost: false,
            port,
            scope,
            simulation,
            connector: settings.connector,
            part: settings.part,
            clock_hz: settings.clock,
            selection,
            settle: settings.settle.unwrap_or(DEFAULT_SETTLE),
            last_shot: String::new(),
            waited: Duration::ZERO,
        })
    }

    /// Puts the oscilloscope's settings back.
    pub(crate) fn restore_scope(&mut self) -> Result<(), scope::ScopeError> {
        self.scope.restore()
    }

    pub(super) fn instrument(&self) -> Instrument {
        let device = self.scope.device();
        Instrument {
            model: device.model,
            serial: device.serial,
        }
    }

    pub(super) fn versions(&self) -> BTreeMap<String, String> {
        let versions = [
            ("ov-station", env!("CARGO_PKG_VERSION")),
            ("overlay-compiler", overlay_compiler::VERSION),
            ("eeprom-prog", eeprom_prog::VERSION),
            ("cvbs-analyzer", cvbs_analyzer::VERSION),
            ("firmware", self.link.firmware()),
        ];
        (versions.map(|(name, version)| (name.into(), version.into()))).into()
    }

    /// Does some work on the fixture. One that is lost is not waited for again.
    pub(super) fn fixture<T>(
        &mut self,
        work: impl FnOnce(&mut Link<'static>) -> Result<T, Error>,
    ) -> Result<T, Stop> {
        if self.is_fixture_lost {
            return Err(Error::Lost(std::io::ErrorKind::NotConnected.into()).into());
        }
        let start = Instant::now();
        let result = work(&mut self.link);
        self.waited += start.elapsed();
        self.is_fixture_lost = matches!(result, Err(Error::Lost(_)));
        Ok(result?)
    }

    /// Cycles the power. The sensor forgets what was set over SCCB, and reads its EEPROM.
    pub(super) fn restart(&mut self) -> Result<(), Stop> {
        self.fixture(|link| link.supply(false).and_then(|()| link.supply(true)))
    }

    /// The system that the unit's OV7949 is strapped for. Its video must then be of that standard.
    pub(super) fn identify(&mut self) -> Result<System, Stop> {
        self.restart()?;
        let connector = self.connector;
        let (identity, system) = self.fixture(|link| {
            let mut camera = Camera::find(link, connector)?;
            Ok((camera.identity(), camera.system()?))
        })?;
        let system = system.ok_or_else(|| {
            let message = format!("the sensor is an {identity}, not an OV7949");
            Stop::fail("wrong_sensor", message)
        })?;
        self.selection.standard = Some(Standard::from(system));
        Ok(system)
    }

    /// The whole EEPROM.
    pub(super) fn read(&mut self) -> Result<Vec<u8>, Stop> {
        let (part, clock_hz) = (self.part, self.clock_hz);
        self.fixture(|link| {
            let mut socket = Socket::open(link, part, clock_hz)?;
            let contents = socket.read(0..part.capacity() as usize, &mut |_| ())?;
            socket.close().map(|()| contents)
        })
    }

    /// Writes and verifies any bytes, through block protection, and restarts the sensor from them.
    pub(super) fn write(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        let image = CheckedImage::raw(bytes.into(), self.part)?;
        let mut options = WriteOptions::default();
        (options.clock_hz, options.unprotect) = (self.clock_hz, true);
        self.fixture(|link| write::write(link, &image, &options, &mut |_| ()))?;
        self.restart()
    }

    /// Makes the sensor ignore its EEPROM.
    pub(super) fn switch_off(&mut self) -> Result<(), Stop> {
        let (part, clock_hz) = (self.part, self.clock_hz);
        self.fixture(|link| write::switch_off(link, part, clock_hz))
    }

    /// A shot of the encoder's own bars. They are set over SCCB, so they end with the power.
    pub(super) fn shoot_bars(&mut self, profile: &Profile) -> Result<Shot, Stop> {
        let (connector, clock_hz) = (self.connector, self.clock_hz);
        self.fixture(|link| {
            let mut camera = Camera::find(link, connector)?;
            let plan = camera.plan(&["encoder-color-bar=on"], profile)?;
            camera.set(&plan, profile, clock_hz)
        })?;
        self.wait(BARS_SETTLE)?;
        let shot = self.shoot()?;
        self.fixture(|link| link.supply(false))?;
        Ok(shot)
    }

    /// Shoots the scene, and again until the exposure is steady within the shot. Each shot is left
    /// in `kept`, so that the caller has the last one even if it can't be analysed.
    pub(super) fn shoot_scene(
        &mut self,
        options: &CheckOptions,
        kept: &mut Option<Shot>,
    ) -> Result<Analysis, Stop> {
        self.wait(self.settle)?;
        for _ in 0..SETTLING_SHOTS {
            let shot = kept.insert(self.shoot()?);
            let analysis = cvbs_analyzer::analyze(self.video(shot)?, options)?;
            let change =
                (analysis.average.as_ref().ok()).and_then(|frame| frame.brightness_change());
            if change.is_none_or(|change| change.abs() < STEADY) {
                return Ok(analysis);
            }
            self.wait(SETTLING_WAIT)?;
        }
        let message = format!(
            "the picture's brightness was still changing after {SETTLING_SHOTS} shots. Use a light \
             that does not flicker, or a longer time for the key `settle`"
        );
        Err(Stop::new(Verdict::Incomplete, "not_settled", message))
    }

    pub(super) fn video(&self, shot: &Shot) -> Result<Video, Stop> {
        let capture = shot.clone().into_capture(&Default::default())?;
        Ok(Video::open(capture, &self.selection)?)
    }

    fn shoot(&mut self) -> Result<Shot, Stop> {
        let start = Instant::now();
        let shot = self.scope.shot();
        self.waited += start.elapsed();
        let shot = shot?;
        let hash = shot.sha256();
        if hash == self.last_shot {
            return Err(Stop::error(
                "stale_capture",
                "the capture is identical to the last one, so the oscilloscope did not record \
                 this unit. Check that it takes new shots, and that its input is connected",
            ));
        }
        self.last_shot = hash;
        Ok(shot)
    }

    fn wait(&mut self, time: Duration) -> Result<(), Stop> {
        let start = Instant::now();
        while let Some(left) = time.checked_sub(start.elapsed()) {
            if interrupt::requested() {
                return Err(Stop::interrupted());
            }
            thread::sleep(left.min(Duration::from_millis(50)));
        }
        self.waited += start.elapsed();
        Ok(())
    }
}
