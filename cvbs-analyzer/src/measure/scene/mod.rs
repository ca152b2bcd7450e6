//! What the picture shows, when the user has said what the camera faces.
//!
//! The opening fields are averaged into a `still`. A card or a dark picture is searched for `dead`
//! pixels, lines and columns, and a card for each `blemish` against its `flat_field`. The chart is found
//! by its `marks`, which are `blobs`, and its squares give `slanted_edge` measurements.

mod blemish;
mod blobs;
mod card;
mod chart;
mod dead;
mod findings;
mod flat_field;
mod lit;
mod marks;
mod plane;
mod region;
mod slanted_edge;
mod still;

pub use findings::{Defect, DefectKind, SceneReport, Sharpness, TestScene};

use self::still::Stacker;
use super::{Estimate, Group, Id, Measured, Readings};
use crate::{Video, lines::Batch};

/// More fields than this would take longer, and show little more.
const MOST_FIELDS: u8 = 32;

/// Why the picture is not the stated scene.
type NotFound = String;

impl TestScene {
    /// What it measures, besides `scene_found`.
    fn ids(self) -> &'static [Id] {
        use Id::*;
        match self {
            Self::Bars => &[],
            Self::Dark => &[DeadPixels, DeadLines, DeadColumns],
            Self::Card => &[
                PictureLevel,
                Shading,
                Blemishes,
                DeadPixels,
                DeadLines,
                DeadColumns,
            ],
            Self::Chart => &[Mtf50, Mtf50Corners, CentreX, CentreY, Roll],
        }
    }
}

/// Measures the picture of a stated scene, beside the other meters.
pub(crate) struct SceneMeter {
    scene: TestScene,
    stacker: Stacker,
}

impl SceneMeter {
    pub(crate) fn new(video: &Video, scene: TestScene) -> Self {
        // Bars have a meter of their own, so one field is enough to show that there is a picture.
        let fields = if scene == TestScene::Bars {
            1
        } else {
            MOST_FIELDS
        };
        let stacker = Stacker::new(video, fields);
        Self { scene, stacker }
    }

    pub(crate) fn add(&mut self, batch: &Batch) {
        self.stacker.add(batch);
    }

    /// Adds its readings to those of the other meters.
    pub(crate) fn finish(mut self, measured: &mut Measured) -> SceneReport {
        let mut report = SceneReport {
            name: self.scene,
            defects: Vec::new(),
            mirrored: None,
            marks: Vec::new(),
            sharpness: Vec::new(),
        };
        let still = self.stacker.finish();
        let found = match (self.scene, &still) {
            (TestScene::Bars, _) => bars(measured, self.stacker.has_lines),
            (_, None) => Err("the capture has no whole field. Capture for 50 ms or more"),
            (TestScene::Dark, Some(still)) => Ok(card::measure_dark(
                still,
                &mut measured.readings,
                &mut report,
            )),
            (TestScene::Card, Some(still)) => Ok(card::measure_card(
                still,
                &mut measured.readings,
                &mut report,
            )),
            (TestScene::Chart, Some(still)) => {
                Ok(chart::measure(still, &mut measured.readings, &mut report))
            }
        };
        let (readings, ids) = (&mut measured.readings, self.scene.ids().iter().copied());
        match found {
            Ok(Ok(detail)) => put_found(readings, true, detail),
            Ok(Err(why)) => {
                put_found(readings, false, why);
                readings.withhold(ids, "the picture is not the stated scene");
            }
            Err(reason) => readings.withhold(ids.chain([Id::SceneFound]), reason),
        }
        report
    }
}

fn put_found(readings: &mut Readings, is_found: bool, detail: String) {
    let value = Estimate::exact(is_found.into());
    readings.put(Id::SceneFound, Ok(value)).detail(detail);
}

/// Whether the bars were found, if the capture can tell.
fn bars(measured: &Measured, has_lines: bool) -> Result<Result<String, NotFound>, &'static str> {
    let is_measured =
        |id: Id| id.group() == Group::Bars && measured.readings.estimate(id).is_some();
    Ok(match () {
        _ if measured.facts.bars.is_some() => Ok("generated colour bars".into()),
        _ if Id::all().any(is_measured) => {
            Ok("filmed or uneven colour bars, whose colours are measured but not judged".into())
        }
        _ if !has_lines => return Err("the capture has no picture lines. Capture for longer"),
        _ if measured.is_too_slow_for_colour() => {
            return Err("the sample rate is too low for colour");
        }
        _ => Err("the picture has no colour bars".into()),
    })
}

impl Measured {
    /// Says that these measurements of the picture need a stated scene.
    pub(crate) fn withhold_scene(&mut self, ids: impl IntoIterator<Item = Id>) {
        let reason = "it has a limit, but no scene was stated";
        self.readings.withhold(ids, reason);
    }
}
