//! From a new camera to its chip profile, and an archive of what was seen.

use std::{
    fs,
    io::{Cursor, Write},
    path::{Path, PathBuf},
    time::SystemTime,
};

use cvbs_analyzer::{
    CheckOptions,
    overlay::{self, Calibration},
    scope::{Shot, ShotFormat},
};
use eeprom_fw::sync::MIN_FRAMES;
use eeprom_prog::{
    Camera, backup,
    sync::{Persist, Roles},
};
use ov_chips::{
    eeprom::Image,
    profile::{Profile, target},
    sensor::{Dump, Sensor},
};
use ov_io::output::OutputFile;
use serde_json::json;
use zip::{ZipWriter, write::SimpleFileOptions};

use super::{Equipment, Stop, job};
use crate::{
    attempt::{Verdict, timestamp},
    settings::Settings,
};

/// What came of a calibration. The archive is saved whether or not it gave a profile.
pub(crate) struct Outcome {
    pub(crate) result: Result<Calibration, Stop>,
    pub(crate) archive: PathBuf,
    /// Why the EEPROM is not as it was.
    pub(crate) unrestored: Option<Stop>,
}

struct Session<'a> {
    equipment: &'a mut Equipment,
    options: CheckOptions,
    files: Vec<(&'static str, Vec<u8>)>,
    shots: Vec<(&'static str, Shot)>,
    on_step: &'a mut dyn FnMut(&str),
}

/// Measures the chip in the fixture. `profile` gives what this chip can't show, such as the raster
/// of the other standard.
pub(crate) fn calibrate(
    settings: &Settings,
    equipment: &mut Equipment,
    profile: Profile,
    on_step: &mut dyn FnMut(&str),
) -> crate::Result<Outcome> {
    let folder = settings.records.join("calibration");
    fs::create_dir_all(&folder).map_err(|cause| crate::records::unwritable(&folder, &cause))?;
    let time = timestamp(SystemTime::now());
    let archive = folder.join(format!(
        "ov7949-calibration-{}.zip",
        time.replace(['-', ':'], "")
    ));
    let mut file = OutputFile::create(&archive)?;
    let mut session = Session {
        equipment,
        options: job::check_options(settings)?.0,
        files: Vec::new(),
        shots: Vec::new(),
        on_step,
    };

    let mut unrestored = None;
    let result = session.back_up(&folder).and_then(|(system, contents)| {
        let result = session.measure(&target::image(system), profile);
        (session.on_step)("Restoring the EEPROM");
        unrestored = session.equipment.write(&contents).err();
        result
    });
    // A fixture that fails here has already given its error.
    let _ = session.equipment.fixture(|link| link.supply(false));

    let summary = json!({
        "schema": 1,
        "time": time,
        "versions": session.equipment.versions(),
        "instrument": session.equipment.instrument(),
        "simulated": session.equipment.simulation.is_some(),
        "part": settings.part.to_string(),
        "error": result.as_ref().err().map(|stop| &stop.message),
        "target": result.as_ref().ok().map(|found| &found.check),
        "warnings": result.as_ref().ok().map(|found| &found.warnings),
    });
    session
        .files
        .push(("versions.json", serde_json::to_vec_pretty(&summary)?));
    if let Ok(found) = &result {
        session
            .files
            .push(("profile.toml", found.profile.to_toml().into()));
    }
    file.write_all(&session.zip()?)
        .map_err(|cause| file.failed(cause))?;
    file.finish()?;
    Ok(Outcome {
        result,
        archive,
        unrestored,
    })
}

impl Session<'_> {
    fn back_up(&mut self, folder: &Path) -> Result<(ov_chips::System, Vec<u8>), Stop> {
        let system = self.equipment.identify()?;
        (self.on_step)(&format!("Found an OV7949, {system}"));
        let contents = self.equipment.read()?;
        if !Image::new(&contents, &Profile::default()).is_blank() {
            let path = backup::save(folder, &contents)?;
            (self.on_step)(&format!(
                "Saved the EEPROM's contents as {}",
                path.display()
            ));
        }
        Ok((system, contents))
    }

    /// Every capture is taken before any is judged, as a chip that surprises us is the one whose
    /// archive matters most.
    fn measure(&mut self, target: &[u8], profile: Profile) -> Result<Calibration, Stop> {
        (self.on_step)("Capturing the scene and the colour bars");
        self.equipment.switch_off()?;
        self.equipment.restart()?;
        self.dump("registers.txt")?;
        self.shoot_scene("scene.wav")?;
        match self.equipment.shoot_bars(&profile) {
            Ok(shot) => self.shots.push(("bars.wav", shot)),
            Err(stop) if stop.verdict == Verdict::Fail => {
                self.files.push(("bars-error.txt", stop.message.into()))
            }
            Err(stop) => return Err(stop),
        }

        (self.on_step)("Programming and capturing the target");
        self.files.push(("target.bin", target.into()));
        self.equipment.write(target)?;
        self.dump("registers-with-target.txt")?;
        let shot = self.shoot_scene("target.wav")?;
        let mut video = self.equipment.video(&shot)?;
        let mut found =
            overlay::calibrate(&mut video, target, profile).map_err(|error| Stop::from(&error))?;

        (self.on_step)("Finding which EEPROM bit turns the sync output on");
        let Equipment {
            connector,
            part,
            clock_hz,
            ..
        } = *self.equipment;
        let mut test = Roles::new(connector, &[]).test(MIN_FRAMES);
        test.slaves.fill(false);
        let persisted = self.equipment.fixture(|link| {
            Persist::prepare(link, test, (part, clock_hz), &profile)?.run(link, test, true)
        })?;
        match persisted.comg0 {
            Some(position) => found.profile.comg0 = position,
            None => found.warnings.push(
                "`comg0_bit` was not measured, as the fixture sees no pulse on FSO. Only a sync \
                 master needs it"
                    .into(),
            ),
        }
        Ok(found)
    }

    fn dump(&mut self, name: &'static str) -> Result<(), Stop> {
        let connector = self.equipment.connector;
        let registers = self
            .equipment
            .fixture(|link| Camera::find(link, connector)?.snapshot(&[]))?;
        self.files.push((
            name,
            Dump::new(Sensor::Ov7949, &registers).to_string().into(),
        ));
        Ok(())
    }

    /// Any new shot will do, even one that can't be analysed.
    fn shoot_scene(&mut self, name: &'static str) -> Result<Shot, Stop> {
        let mut shot = None;
        let analysis = self.equipment.shoot_scene(&self.options, &mut shot);
        match (analysis, shot) {
            (Err(stop), _) if matches!(stop.verdict, Verdict::Error | Verdict::Unfinished) => {
                Err(stop)
            }
            (_, shot) => {
                let shot = shot.expect("only a fault of the station gives no shot");
                self.shots.push((name, shot.clone()));
                Ok(shot)
            }
        }
    }

    fn zip(&self) -> crate::Result<Vec<u8>> {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        let options = SimpleFileOptions::default().compression_level(Some(1));
        for (name, contents) in &self.files {
            zip.start_file(name, options)?;
            zip.write_all(contents)?;
        }
        for (name, shot) in &self.shots {
            zip.start_file(name, options)?;
            shot.write(ShotFormat::Wav, &mut zip)?;
        }
        Ok(zip.finish()?.into_inner())
    }
}
