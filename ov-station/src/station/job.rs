//! What every unit gets and is judged by: the image and the limits.

use std::path::Path;

use cvbs_analyzer::{CheckOptions, Limits, Volts};
use eeprom_prog::{CheckedImage, image_hash};
use ov_chips::{eeprom::Image, image_file, profile::Profile};
use ov_io::text;
use overlay_compiler::{Design, Options, Pair, Project, Severity};

use crate::{Result, settings::Settings};

const MAX_LIMITS_BYTES: u64 = 1 << 20;

pub(crate) struct Job {
    /// For a project.
    pub(super) design: Option<Design>,
    /// With `align`, each unit gets its own, which has the same register settings.
    pub(super) image: CheckedImage,
    pub(super) image_name: String,
    pub(super) profile: Profile,
    pub(super) check: CheckOptions,
    pub(super) limits_sha256: String,
    pub(crate) warnings: Vec<String>,
}

impl Job {
    /// Finds every mistake in the files before any unit is touched.
    pub(crate) fn load(settings: &Settings) -> Result<Self> {
        let given_profile = settings.profile.as_deref().map(Profile::load).transpose()?;
        let mut warnings = Vec::new();
        let (design, bytes, profile, image_name) = match (&settings.project, &settings.image) {
            (Some(path), _) => {
                let mut options = Options::default();
                (options.part, options.profile) = (Some(settings.part), given_profile);
                let variant = settings.variant.as_ref().map(|name| &*name.0);
                let design = Project::load(path)?.design(variant, &options)?;
                let compiled = design.compile()?;
                let remarks = compiled.remarks().iter();
                let remarks = remarks.filter(|remark| remark.severity != Severity::Note);
                warnings.extend(remarks.map(ToString::to_string));
                let profile = *compiled.inspect().image().profile();
                let variant = variant.map(|name| format!(", variant {name}"));
                let name = file_name(path) + &variant.unwrap_or_default();
                (Some(design), compiled.bytes().to_vec(), profile, name)
            }
            (None, Some(path)) => {
                let profile = given_profile.unwrap_or_default();
                (None, image_file::read(path)?, profile, file_name(path))
            }
            (None, None) => {
                return Err(settings.mistake("name what to program, with `project` or `image`"));
            }
        };
        if let Some((design, _)) = design.clone().zip(settings.align) {
            let centred = design.aligned(Pair::percent(50.0, 50.0), 0.0);
            centred.map_err(|error| settings.mistake(format_args!("`align`: {error}")))?;
        }
        let image = CheckedImage::new(bytes, settings.part, &profile)
            .map_err(|error| format!("{image_name}: {error}"))?;
        warnings.extend_from_slice(image.warnings());

        let (check, limits_sha256) = check_options(settings)?;
        warnings.extend_from_slice(check.limits.warnings());
        warnings.sort();
        warnings.dedup();
        let job = Self {
            design,
            image,
            image_name,
            profile,
            check,
            limits_sha256,
            warnings,
        };
        if let Some(bars) = ["color-bar", "encoder-color-bar"]
            .into_iter()
            .find(|setting| job.turns_on(setting))
        {
            return Err(format!(
                "{} has the test setting `{bars}`, so a camera would ship showing colour bars. \
                 Remove that setting",
                job.image_name
            )
            .into());
        }
        Ok(job)
    }

    /// The image as the sensor reads it.
    pub(super) fn view(&self) -> Image<'_> {
        Image::new(self.image.bytes(), &self.profile)
    }

    /// Whether the image turns a setting such as `mirror` on.
    pub(super) fn turns_on(&self, setting: &str) -> bool {
        let image = self.view();
        (image.replacement(image.system())).is_some_and(|bits| bits.is_on(setting))
    }
}

/// How to judge, and the hash of the limits.
pub(super) fn check_options(settings: &Settings) -> Result<(CheckOptions, String)> {
    let name = settings.limits.as_deref().unwrap_or("ov7949");
    let path = settings.folder().join(name);
    let mut options = CheckOptions::default();
    let contents;
    (options.limits, contents) = match name.parse::<Limits>() {
        Ok(set) => {
            let identity = format!("{} {}", set.name(), cvbs_analyzer::VERSION);
            (set, identity.into_bytes())
        }
        Err(unknown) if path.extension().is_none() && !path.exists() => {
            return Err(settings.mistake(unknown));
        }
        Err(_) => (
            Limits::from_file(&path)?,
            text::read_bytes(&path, MAX_LIMITS_BYTES)?,
        ),
    };
    options.strict = settings.strict;
    let instrument = &mut options.instrument;
    instrument.timebase_ppm = settings.timebase_ppm.unwrap_or(instrument.timebase_ppm);
    instrument.gain_error_percent = settings.gain_error;
    instrument.offset_error = Volts(settings.offset_error);
    Ok((options, image_hash(&contents)))
}

/// A report goes to other companies, so it names no folder.
fn file_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or(path.as_os_str());
    name.to_string_lossy().into()
}
