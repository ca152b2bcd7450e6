//! The steps of an attempt, in order.
//!
//! The overlay has no switch on SCCB, and register replacement locks the colour bars and may mirror
//! the scene. So the bars are taken with the EEPROM switched off, the scene with the image's
//! settings alone, and the scene again with the whole image.

use cvbs_analyzer::{
    Analysis, CheckOptions, TestScene,
    overlay::{self, AveragePicture, CompareOptions},
    scope::Shot,
};
use eeprom_fw::{
    Fault,
    eeprom::{Blocks, Protection},
};
use eeprom_prog::{CheckedImage, Socket, image_hash, sync};
use ov_chips::{eeprom::Image, sensor::SyncRole};
use ov_io::{interrupt, text::counted};

use super::{Event, Station, align, findings, stop::Stop};
use crate::{
    attempt::{Attempt, Figure, Step, StepId, Verdict},
    records::Evidence,
    settings::{AlignRange, SyncTest},
};

/// An attempt that is under way.
pub(super) struct Run<'a> {
    pub(super) station: &'a mut Station,
    pub(super) attempt: Attempt,
    pub(super) evidence: Evidence,
    pub(super) is_eeprom_changed: bool,
    pub(super) on_event: &'a mut dyn FnMut(Event<'_>),
}

/// What stopped an attempt, and in which step.
type Stopped = (Option<StepId>, Stop);

impl Run<'_> {
    pub(super) fn all_steps(&mut self) -> Result<(), Stopped> {
        let begun = self.station.records.begin(&mut self.attempt);
        let earlier = begun.map_err(|cause| (None, Stop::unrecorded(cause)))?;
        if let Some(pass) = earlier.iter().rfind(|old| old.verdict == Verdict::Pass) {
            let (time, station) = (&pass.started, &pass.station);
            self.warn(&format!(
                "this serial number passed before, at {time} ({station})"
            ));
        }
        let settings = &self.station.settings;
        let (scene, range, protect) = (settings.scene, settings.align, settings.protect);
        let sync = settings.sync.clone();
        let has_overlay = self.station.job.view().bitmap().is_some();

        self.step(StepId::Identify, |run, step| {
            run.identify(step, earlier.is_empty())
        })?;
        self.step(StepId::Signal, Self::signal)?;
        let mut seen = None;
        if scene.is_some() || has_overlay {
            seen = Some(self.step(StepId::Picture, |run, step| run.picture(step, scene))?);
        }
        let mut image = self.station.job.image.clone();
        if let Some((range, seen)) = range.zip(seen.as_ref()) {
            image = self.step(StepId::Align, |run, step| run.align(step, seen, range))?;
        }
        self.step(StepId::Program, |run, step| run.program(step, &image))?;
        if let Some(seen) = seen.filter(|_| has_overlay) {
            self.step(StepId::Overlay, |run, step| {
                run.overlay(step, seen.average.as_ref()?, &image)
            })?;
        }
        if let Some(test) = sync {
            self.step(StepId::Sync, |run, step| run.sync(step, &test, &image))?;
        }
        if protect != Blocks::None {
            self.step(StepId::Protect, |run, step| {
                run.protect(step, protect, &image)
            })?;
        }
        Ok(())
    }

    /// Records that a step has started, and does it.
    fn step<T>(
        &mut self,
        id: StepId,
        work: impl FnOnce(&mut Self, &mut Step) -> Result<T, Stop>,
    ) -> Result<T, Stopped> {
        let mut step = Step::new(id);
        self.attempt.steps.push(step.clone());
        let image = self.evidence.image.as_deref();
        let recorded = self.station.records.database.update(&self.attempt, image);
        (self.on_event)(Event::Started(id));
        let result = match recorded {
            Err(cause) => Err(Stop::unrecorded(cause)),
            Ok(()) if interrupt::requested() => Err(Stop::interrupted()),
            Ok(()) => work(self, &mut step),
        };
        step.verdict = result
            .as_ref()
            .map_or_else(|stop| stop.verdict, |_| Verdict::Pass);
        (self.on_event)(Event::Finished(&step));
        self.attempt.steps.pop();
        self.attempt.steps.push(step);
        result.map_err(|stop| (Some(id), stop))
    }

    fn identify(&mut self, step: &mut Step, is_first_attempt: bool) -> Result<(), Stop> {
        self.station.make_ready()?;
        let Station { equipment, job, .. } = self.station;
        let system = equipment.identify()?;
        step.summary = format!("OV7949, {system}");
        if let Some(wanted) = job.image.system().filter(|&wanted| wanted != system) {
            return Err(Stop::fail(
                "wrong_standard",
                format!(
                    "the camera is strapped for {system}, and the image is for {wanted}. Check \
                     the ESO/PAL strap, or the image"
                ),
            ));
        }
        let contents = equipment.read()?;
        if !Image::new(&contents, &job.profile).is_blank() {
            let kept = self.station.records.keep_found(&self.attempt, &contents);
            kept.map_err(Stop::unrecorded)?;
            if is_first_attempt {
                self.warn(
                    "this serial number is new, but the EEPROM is not blank. Check that the last \
                     unit was taken out",
                );
            }
        }
        Ok(())
    }

    fn signal(&mut self, step: &mut Step) -> Result<(), Stop> {
        let Station { equipment, job, .. } = self.station;
        self.is_eeprom_changed = true;
        equipment.switch_off()?;
        let shot = equipment.shoot_bars(&job.profile)?;
        let video = equipment.video(&shot);
        let options = self.options(Some(TestScene::Bars));
        self.keep_shot(step, Some(shot));
        let analysis = cvbs_analyzer::analyze(video?, &options)?;
        let outcome = findings::signal(step, &analysis.report);
        if outcome.is_err() {
            self.keep_figures(step, findings::figures(&analysis, false));
        }
        outcome
    }

    /// The scene is also the reference for the overlay.
    fn picture(&mut self, step: &mut Step, scene: Option<TestScene>) -> Result<Analysis, Stop> {
        let settings = self.station.job.view().without_overlay();
        (self.station.equipment).write(&settings.expect("a checked image has a header"))?;
        let analysis = self.shoot_scene(step, scene)?;
        // A flip is a mirror image too, and both together are a half turn.
        let job = &self.station.job;
        let should_mirror = job.turns_on("mirror") != job.turns_on("flip");
        let outcome = findings::picture(step, &analysis.report, should_mirror);
        self.keep_figures(step, findings::figures(&analysis, outcome.is_ok()));
        outcome.map(|()| analysis)
    }

    fn align(
        &mut self,
        step: &mut Step,
        seen: &Analysis,
        range: AlignRange,
    ) -> Result<CheckedImage, Stop> {
        let image = align::guide(step, &self.station.job, &seen.report, range)?;
        self.attempt.image_sha256 = image_hash(image.bytes());
        Ok(image)
    }

    fn program(&mut self, step: &mut Step, image: &CheckedImage) -> Result<(), Stop> {
        // The record has the image before the unit does.
        let Station {
            records, equipment, ..
        } = self.station;
        let bytes = self.evidence.image.insert(image.bytes().into());
        (records.database.update(&self.attempt, Some(bytes))).map_err(Stop::unrecorded)?;
        equipment.write(bytes)?;
        step.summary = format!("{} written and read back", counted(bytes.len(), "byte"));
        Ok(())
    }

    fn overlay(
        &mut self,
        step: &mut Step,
        reference: &AveragePicture,
        image: &CheckedImage,
    ) -> Result<(), Stop> {
        let analysis = self.shoot_scene(step, None)?;
        self.keep_figures(step, findings::figures(&analysis, true));
        let image = Image::new(image.bytes(), &self.station.job.profile);
        let options = CompareOptions::default();
        let result = overlay::compare(analysis.average.as_ref()?, reference, &image, &options);
        let result = result.as_ref()?;
        let outcome = findings::overlay(step, result);
        if outcome.is_err() {
            let caption = format!("The state of each cell. {}", overlay::KEY);
            self.keep_figures(
                step,
                vec![("cells.png".into(), caption, result.difference_png())],
            );
        }
        outcome
    }

    /// An image that replaces registers holds FSO as it sets it. So a unit is measured as it will
    /// ship if its image makes it a master, and otherwise with its EEPROM switched off.
    fn sync(&mut self, step: &mut Step, test: &SyncTest, image: &CheckedImage) -> Result<(), Stop> {
        let Station { equipment, job, .. } = self.station;
        let view = job.view();
        let is_master = (view.replacement(view.system())).is_some_and(|bits| {
            let registers = bits.registers();
            let mut changes = SyncRole::Master.changes().iter();
            changes.all(|change| change.unmet_by(registers[change.register()]) == 0)
        });
        let master = test.master.unwrap_or(equipment.connector);
        let roles = sync::Roles::new(master, &test.slaves);
        let mut request = roles.test(test.frames);
        request.set_master = !(is_master && master == equipment.connector);
        if !is_master {
            step.notes.push(
                "The image does not make the unit a sync master, so it was measured with its EEPROM switched off".into(),
            );
            equipment.switch_off()?;
        }
        let (report, can_prove) = equipment.fixture(|link| {
            let report = sync::measure_unless(link, request, &interrupt::requested)?;
            Ok((report, !link.has_first_firmware()?))
        })?;
        findings::sync(
            step,
            &roles.judged(&report),
            roles.verdict(&report),
            can_prove,
        )?;
        equipment.write(image.bytes())
    }

    fn protect(
        &mut self,
        step: &mut Step,
        blocks: Blocks,
        image: &CheckedImage,
    ) -> Result<(), Stop> {
        let equipment = &mut self.station.equipment;
        let (part, clock_hz) = (equipment.part, equipment.clock_hz);
        equipment.fixture(|link| {
            let mut socket = Socket::open(link, part, clock_hz)?;
            socket.protect(Protection {
                blocks,
                ..socket.protection()
            })?;
            if socket.read(0..image.bytes().len(), &mut |_| ())? != image.bytes() {
                return Err(Fault::Verify.into());
            }
            socket.close()
        })?;
        step.summary = format!(
            "protected from address {:#06X} up",
            blocks.start(part.capacity())
        );
        Ok(())
    }

    fn options(&self, scene: Option<TestScene>) -> CheckOptions {
        let mut options = self.station.job.check.clone();
        options.scene = scene;
        options
    }

    fn shoot_scene(&mut self, step: &mut Step, scene: Option<TestScene>) -> Result<Analysis, Stop> {
        let (options, mut shot) = (self.options(scene), None);
        let analysis = self.station.equipment.shoot_scene(&options, &mut shot);
        self.keep_shot(step, shot);
        analysis
    }

    fn keep_shot(&mut self, step: &mut Step, shot: Option<Shot>) {
        if let Some(shot) = shot {
            step.capture_sha256 = Some(self.station.equipment.last_shot.clone());
            self.evidence.shots.push((step.id, shot));
        }
    }

    fn keep_figures(&mut self, step: &mut Step, figures: Vec<findings::Drawn>) {
        for (name, caption, contents) in figures {
            let file = format!("{}-{name}", step.id);
            self.evidence.files.push((file.clone(), contents));
            step.figures.push(Figure { file, caption });
        }
    }
}
