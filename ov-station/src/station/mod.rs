//! Tests units. An attempt is on disk before the unit is touched, and again before its verdict shows.

mod align;
pub(crate) mod calibration;
mod equipment;
mod findings;
mod job;
mod simulation;
mod steps;
mod stop;

use std::{process::Command, time::SystemTime};

use eeprom_prog::{Port, image_hash};

use self::steps::Run;
pub(crate) use self::{equipment::Equipment, job::Job, stop::Stop};
use crate::{
    Result,
    attempt::{Attempt, Cause, SIMULATED, Step, StepId, Verdict, timestamp},
    records::{Evidence, Records},
    settings::{Name, Settings},
};

/// What the operator sees while a unit is tested.
pub(crate) enum Event<'a> {
    Started(StepId),
    Finished(&'a Step),
    Warning(&'a str),
}

pub(crate) struct Station {
    settings: Settings,
    job: Job,
    pub(crate) records: Records,
    pub(crate) equipment: Equipment,
    /// What all attempts at this station have in common.
    blank: Attempt,
}

impl Station {
    pub(crate) fn open(settings: Settings, job: Job) -> Result<Self> {
        let mut records = Records::create(&settings)?;
        let mut equipment = Equipment::connect(&settings, &job.profile)?;
        let text = |name: &Option<Name>| name.clone().map(|name| name.0);
        let blank = Attempt {
            lot: text(&settings.lot).unwrap_or_default(),
            operator: text(&settings.operator).unwrap_or_default(),
            station: text(&settings.station).unwrap_or_else(|| default_name(&settings)),
            versions: equipment.versions(),
            instrument: equipment.instrument(),
            fixture: match &equipment.port {
                Port::Simulated(_) => SIMULATED.into(),
                port => port.to_string(),
            },
            part: settings.part.to_string(),
            image: job.image_name.clone(),
            // With `align`, it is not known until the unit has been measured.
            image_sha256: match settings.align {
                Some(_) => String::new(),
                None => image_hash(job.image.bytes()),
            },
            limits: job.check.limits.name().into(),
            limits_sha256: job.limits_sha256.clone(),
            ..Attempt::default()
        };
        equipment.last_shot = records
            .database
            .last_capture(&blank.station)?
            .unwrap_or_default();
        Ok(Self {
            settings,
            job,
            records,
            equipment,
            blank,
        })
    }

    /// The unit that this station was testing when it last stopped, if any.
    pub(crate) fn left_unfinished(&mut self) -> Result<Option<String>> {
        self.records.database.left_unfinished(&self.blank.station)
    }

    /// Leaves the fixture safe to load: no power, and no lamp.
    pub(crate) fn make_ready(&mut self) -> std::result::Result<(), Stop> {
        (self.equipment).fixture(|link| link.supply(false).and_then(|()| link.show(None)))
    }

    /// Tests the unit in the fixture. The attempt that it gives is on disk, unless it says otherwise.
    pub(crate) fn test(&mut self, serial: &str, on_event: &mut dyn FnMut(Event<'_>)) -> Attempt {
        let waited_before = self.equipment.waited;
        let simulation = self.equipment.simulation.as_ref();
        let attempt = Attempt {
            serial: serial.into(),
            started: timestamp(SystemTime::now()),
            simulated: simulation.map(|simulation| simulation.fit(serial)),
            ..self.blank.clone()
        };
        let mut run = Run {
            station: self,
            attempt,
            evidence: Evidence::default(),
            is_eeprom_changed: false,
            on_event,
        };
        let outcome = run.all_steps();
        run.conclude(outcome.err());
        run.attempt.waited = (run.station.equipment.waited - waited_before).as_secs_f64();
        run.record();

        let lamp = match run.attempt.verdict {
            Verdict::Pass => Some(true),
            Verdict::Fail => Some(false),
            _ => return run.attempt,
        };
        if let Err(stop) = run.station.equipment.fixture(|link| link.show(lamp)) {
            (run.on_event)(Event::Warning(&stop.message));
        }
        run.attempt
    }
}

impl Run<'_> {
    /// Sets the verdict, and leaves the unit without power. Only a unit that passed keeps its overlay.
    fn conclude(&mut self, stop: Option<(Option<StepId>, Stop)>) {
        self.attempt.finished = Some(timestamp(SystemTime::now()));
        self.attempt.verdict = stop.as_ref().map_or(Verdict::Pass, |stop| stop.1.verdict);
        self.attempt.cause =
            stop.map(|(step, Stop { id, message, .. })| Cause { step, id, message });
        if self.attempt.verdict != Verdict::Pass
            && self.is_eeprom_changed
            && self.station.equipment.switch_off().is_err()
            && self.evidence.image.is_some()
        {
            self.warn("the EEPROM could not be switched off, so the unit may show its overlay. It has not passed");
        }
        // A fixture that fails here is reported when its lamp is lit, or for the next unit.
        let _ = self.station.equipment.fixture(|link| link.supply(false));
    }

    /// A verdict that can't be recorded is withdrawn.
    fn record(&mut self) {
        if self.attempt.attempt == 0 {
            return;
        }
        let Err(cause) = self.station.records.finish(&self.attempt, &self.evidence) else {
            return;
        };
        match self.attempt.verdict {
            Verdict::Error | Verdict::Unfinished => self.warn(&cause.to_string()),
            _ => self.conclude(Some((None, Stop::unrecorded(cause)))),
        }
        // The database may still have room. If it has not, the record says `unfinished`.
        let image = self.evidence.image.as_deref();
        let _ = self.station.records.database.update(&self.attempt, image);
    }

    fn warn(&mut self, warning: &str) {
        (self.on_event)(Event::Warning(warning));
        self.attempt.warnings.push(warning.into());
    }
}

/// The station file's name, and the computer's.
fn default_name(settings: &Settings) -> String {
    let file = settings
        .path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy();
    let output = Command::new("hostname").output();
    let host = output.map(|output| output.stdout).unwrap_or_default();
    match String::from_utf8_lossy(&host).trim() {
        "" => file.into(),
        host => format!("{file}@{host}"),
    }
}
