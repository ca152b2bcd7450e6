//! A whole write: check the camera, back up, write, verify and protect.
//!
//! ```
//! use eeprom_prog::write::{WriteOptions, write};
//! use eeprom_prog::{CheckedImage, Link, sim};
//!
//! let part = "25LC640A".parse()?;
//! let bench = sim::Bench::new(sim::Config::default(), part, &[]);
//! let mut link = Link::new(sim::Simulator::new(bench), "simulator", None)?;
//!
//! let image = CheckedImage::raw(b"any bytes".into(), part)?;
//! let options = WriteOptions::default();
//! assert!(!write(&mut link, &image, &options, &mut |_| ())?.was_already_programmed());
//! assert!(write(&mut link, &image, &options, &mut |_| ())?.was_already_programmed());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::fmt;
use std::path::{Path, PathBuf};

use eeprom_fw::Fault;
use eeprom_fw::board::Channel;
use eeprom_fw::eeprom::{Blocks, Protection};
use eeprom_fw::update::OFF;
use ov_chips::System;
use ov_chips::eeprom::{ERASED, HEADER_LEN, Image};
use ov_chips::parts::Part;
use ov_chips::profile::Profile;

use crate::{Camera, CheckedImage, Error, Link, Progress, Socket, backup};

/// How to treat the part. By default there is no backup, and protection is left as it is.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The fastest SPI clock, as in [`Socket::open`].
    pub clock_hz: Option<u32>,
    /// The file or folder for a copy of contents that would be lost.
    pub backup: Option<PathBuf>,
    /// Whether to lift block protection that is in the way, and restore it afterwards.
    pub unprotect: bool,
    /// The block protection to set after a good write.
    pub protect: Option<Blocks>,
    /// Whether to refuse a part that is not blank.
    pub require_blank: bool,
}

impl WriteOptions {
    /// Saves contents that are about to be lost, if there are any and a backup is wanted.
    pub fn back_up(&self, contents: Option<&[u8]>) -> Result<Option<PathBuf>, Error> {
        let wanted = self.backup.as_deref().zip(contents);
        let saved = wanted.map(|(place, contents)| backup::save(place, contents));
        saved
            .transpose()
            .map_err(|cause| Error::Backup(Box::new(cause)))
    }
}

/// What happens during a write.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Some bytes were read, written or verified.
    Progress(Progress),
    /// The old contents are safe in this file.
    BackedUp(&'a Path),
    /// The image does not suit the camera. It is written all the same.
    WrongSystem(SystemMismatch),
}

/// An image for one television system, and a camera that is strapped for the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SystemMismatch {
    /// The image's system.
    pub image: System,
    /// The camera's system.
    pub camera: System,
    /// The camera's connector.
    pub channel: Channel,
}

impl fmt::Display for SystemMismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the image is for {}, but the camera on channel {} is strapped for {}. Build the image \
             for {2}, or check the ESO/PAL strap",
            self.image, self.channel, self.camera
        )
    }
}

/// A write that was verified.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Written {
    /// The bytes that had to change.
    pub bytes_changed: usize,
    /// The write cycles that it took.
    pub write_cycles: u32,
    /// Where the old contents were saved, if they were.
    pub backup: Option<PathBuf>,
    /// Whether the image does not suit the camera.
    pub system_mismatch: Option<SystemMismatch>,
}

impl Written {
    /// Whether the part held the image before. In production, it may be the last part again.
    pub const fn was_already_programmed(&self) -> bool {
        self.bytes_changed == 0
    }
}

/// Writes an image, in an order that never lets the sensor see half of it.
pub fn write(
    link: &mut Link<'_>,
    image: &CheckedImage,
    options: &WriteOptions,
    on_event: &mut dyn FnMut(Event<'_>),
) -> Result<Written, Error> {
    let system_mismatch = check_system(link, image)?;
    if let Some(mismatch) = system_mismatch {
        on_event(Event::WrongSystem(mismatch));
    }
    let mut socket = Socket::open(link, image.part(), options.clock_hz)?;
    if options.require_blank {
        let whole = 0..image.part().capacity() as usize;
        let contents = socket.read(whole, &mut |done| on_event(Event::Progress(done)))?;
        match contents.iter().all(|&byte| byte == ERASED) {
            true => {}
            false if contents.starts_with(image.bytes()) => return Err(Error::AlreadyProgrammed),
            false => return Err(Fault::NotBlank.into()),
        }
    }
    let plan = socket.plan(image.bytes(), &mut |done| on_event(Event::Progress(done)))?;
    let backup = options.back_up(plan.backup())?;
    if let Some(path) = &backup {
        on_event(Event::BackedUp(path));
    }
    let progress = &mut |done| on_event(Event::Progress(done));
    let write_cycles = socket.write(&plan, options.unprotect, progress)?;
    if let Some(blocks) = options.protect {
        socket.protect(Protection {
            blocks,
            ..socket.protection()
        })?;
    }
    socket.close()?;
    Ok(Written {
        bytes_changed: plan.changes().count(),
        write_cycles,
        backup,
        system_mismatch,
    })
}

/// Makes the sensor ignore the EEPROM, by changing byte 0 alone. Block protection is lifted for that,
/// and restored. A part that is switched off already is not written.
pub fn switch_off(link: &mut Link<'_>, part: Part, clock_hz: Option<u32>) -> Result<(), Error> {
    let mut socket = Socket::open(link, part, clock_hz)?;
    let bytes = socket.read(0..HEADER_LEN, &mut |_| ())?;
    let header = Image::new(&bytes, &Profile::default()).header();
    if header.is_some_and(|header| header.enabled) {
        let plan = socket.plan(&[OFF], &mut |_| ())?;
        socket.write(&plan, true, &mut |_| ())?;
    }
    socket.close()
}

/// Compares the image with the first OV7949 that answers. A loose part has none.
fn check_system(
    link: &mut Link<'_>,
    image: &CheckedImage,
) -> Result<Option<SystemMismatch>, Error> {
    let Some(image) = image.system() else {
        return Ok(None);
    };
    for channel in Channel::ALL {
        match Camera::find(link, channel).and_then(|mut camera| camera.system()) {
            Ok(Some(camera)) => {
                return Ok((camera != image).then_some(SystemMismatch {
                    image,
                    camera,
                    channel,
                }));
            }
            Ok(None) | Err(Error::Sensor(_) | Error::Fault(_)) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(None)
}
