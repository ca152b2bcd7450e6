//! Replaces an EEPROM's image so that the sensor never sees a mix of old and new.
//!
//! Byte 0 decides whether the sensor uses the EEPROM. A write cycle that is cut short leaves its
//! bytes random, so byte 0 is written only alone, and only while the rest is a whole image: once to
//! turn it off, and once after everything else has been verified. Nor may another write wrap onto
//! it, so the capacity is proved first, and the first page is written in pieces that can't wrap.
//!
//! ```
//! use eeprom_fw::update::{Job, Update};
//! use eeprom_fw::{Fault, eeprom::Eeprom};
//! use embedded_hal::spi::SpiDevice;
//!
//! fn replace(eeprom: &mut Eeprom<impl SpiDevice>, image: &[u8]) -> Result<(), Fault> {
//!     let job = Job::new(image).ok_or(Fault::BadRequest)?;
//!     let mut update = Update::begin(eeprom, job)?;
//!     update.write(eeprom, 0, image)?;
//!     update.commit(eeprom).map(drop)
//! }
//! ```

use embedded_hal::spi::SpiDevice;
use ov_chips::eeprom::{HEADER_LEN, Header};
use ov_chips::parts::Geometry;
use serde::{Deserialize, Serialize};

use crate::Fault;
use crate::checksum::CRC;
use crate::eeprom::{Eeprom, split};

/// A byte 0 that is off by both of its switch bits, so that one stuck bit can't keep it on.
pub const OFF: u8 = 0x01;
/// No part has smaller pages.
const SMALLEST_PAGE: u32 = 8;
/// No part that takes 2 address bytes is smaller.
const SMALLEST_PART: u32 = 1024;

/// What an update is to leave in the part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Job {
    len: u32,
    control: u8,
    /// Of every byte but the first.
    checksum: u32,
    changes_end: u32,
}

impl Job {
    /// The job of writing `image` from address 0, unless it is empty.
    pub fn new(image: &[u8]) -> Option<Self> {
        let (&control, rest) = image.split_first()?;
        let len = image.len().try_into().ok()?;
        Some(Self {
            len,
            control,
            checksum: CRC.checksum(rest),
            changes_end: len,
        })
    }

    /// States that no byte changes from `end` on, so that block protection there is no obstacle.
    pub const fn changing_below(mut self, end: u32) -> Self {
        self.changes_end = end;
        self
    }

    /// The address from which nothing changes.
    pub const fn changes_end(&self) -> u32 {
        self.changes_end
    }

    pub(crate) const fn image_len(&self) -> u32 {
        self.len
    }
}

/// An update under way. Dropped at any point, it leaves the old image or one that is switched off.
#[derive(Debug)]
pub struct Update {
    job: Job,
    /// What byte 0 holds now.
    control: u8,
    cycles: u32,
}

impl Update {
    /// Checks that the job can be done on this part.
    pub fn begin<S: SpiDevice>(eeprom: &mut Eeprom<S>, job: Job) -> Result<Self, Fault> {
        eeprom.check_range(0, job.len as usize)?;
        if job.len == 0 || job.changes_end > job.len {
            return Err(Fault::BadRequest);
        }
        eeprom.probe()?;
        let protected = eeprom.protected_from()?;
        if job.changes_end > protected {
            return Err(Fault::Protected(protected));
        }
        let mut update = Self {
            job,
            control: read_byte(eeprom, 0)?,
            cycles: 0,
        };
        if job.len > 1 && protected > 0 && (job.changes_end > 0 || is_on(update.control)) {
            update.prove_capacity(eeprom)?;
        }
        Ok(update)
    }

    /// Writes and verifies those pages of a part of the image that differ. Byte 0 is left for
    /// [`commit`](Self::commit).
    pub fn write<S: SpiDevice>(
        &mut self,
        eeprom: &mut Eeprom<S>,
        address: u32,
        bytes: &[u8],
    ) -> Result<(), Fault> {
        if u64::from(address) + bytes.len() as u64 > u64::from(self.job.len) {
            return Err(Fault::BadRequest);
        }
        let page = u32::from(eeprom.geometry().page_size());
        // In the first page, pieces end at 8, 16, 32 and so on. One that wraps stays clear of byte 0.
        let room = |at: u32| match at {
            0 => 1,
            _ if at < page => (at + 1).next_power_of_two().max(SMALLEST_PAGE) - at,
            _ => page - at % page,
        };
        for (address, piece) in split(address, bytes, room).filter(|&(at, _)| at > 0) {
            let old = &mut [0; Geometry::MAX_PAGE_SIZE][..piece.len()];
            eeprom.read(address, old)?;
            if old == piece {
                continue;
            }
            if address >= self.job.changes_end {
                return Err(Fault::Unreliable(address));
            }
            self.switch_off(eeprom)?;
            self.write_verified(eeprom, address, old, piece)?;
        }
        Ok(())
    }

    /// Verifies the whole image, and then writes byte 0. Returns the write cycles that the update took.
    pub fn commit<S: SpiDevice>(mut self, eeprom: &mut Eeprom<S>) -> Result<u32, Fault> {
        let mut digest = CRC.digest();
        let mut buffer = [0; Geometry::MAX_PAGE_SIZE];
        for address in (1..self.job.len).step_by(buffer.len()) {
            let len = buffer.len().min((self.job.len - address) as usize);
            eeprom.read(address, &mut buffer[..len])?;
            digest.update(&buffer[..len]);
        }
        self.control = read_byte(eeprom, 0)?;
        // An empty socket reads as 0xFF, so an erase could pass with no part in it.
        eeprom.probe()?;
        let result = match digest.finalize() == self.job.checksum {
            true => self.set_control(eeprom, self.job.control),
            false => Err(Fault::Verify),
        };
        if result.is_err() && self.cycles > 0 && is_on(read_byte(eeprom, 0)?) {
            // The first fault is the one to report.
            let _ = eeprom.write(0, &[OFF]);
        }
        result.map(|()| self.cycles)
    }

    /// Addresses wrap at the true capacity, so a smaller part shows its start again half way up.
    fn prove_capacity<S: SpiDevice>(&mut self, eeprom: &mut Eeprom<S>) -> Result<(), Fault> {
        let capacity = eeprom.geometry().capacity();
        if capacity == SMALLEST_PART || !repeats_at(eeprom, capacity / 2)? {
            return Ok(());
        }
        // The halves are alike, as on a blank part. Change a byte that is safe to lose, and look again.
        let was_on = is_on(self.control);
        let address = u32::from(!was_on);
        let old = read_byte(eeprom, address)?;
        let marker = if was_on { OFF } else { !old };
        self.write_verified(eeprom, address, &[old], &[marker])?;
        let mut found = capacity;
        while found > SMALLEST_PART && repeats_at(eeprom, found / 2)? {
            found /= 2;
        }
        if was_on && found == capacity {
            self.control = OFF;
            return Ok(());
        }
        self.write_verified(eeprom, address, &[marker], &[old])?;
        (found == capacity)
            .then_some(())
            .ok_or(Fault::SmallPart(found))
    }

    fn switch_off<S: SpiDevice>(&mut self, eeprom: &mut Eeprom<S>) -> Result<(), Fault> {
        match (is_on(self.control), is_on(self.job.control)) {
            (false, _) => Ok(()),
            (true, true) => self.set_control(eeprom, OFF),
            (true, false) => self.set_control(eeprom, self.job.control),
        }
    }

    fn set_control<S: SpiDevice>(&mut self, eeprom: &mut Eeprom<S>, new: u8) -> Result<(), Fault> {
        if new != self.control {
            self.write_verified(eeprom, 0, &[self.control], &[new])?;
            self.control = new;
        }
        Ok(())
    }

    /// One write cycle, and if it goes wrong, another to find out why.
    fn write_verified<S: SpiDevice>(
        &mut self,
        eeprom: &mut Eeprom<S>,
        start: u32,
        old: &[u8],
        new: &[u8],
    ) -> Result<(), Fault> {
        self.cycles += 1;
        eeprom.write(start, new)?;
        let got = &mut [0; Geometry::MAX_PAGE_SIZE][..new.len()];
        eeprom.read(start, got)?;
        let Some(index) = got.iter().zip(new).position(|(got, new)| got != new) else {
            return Ok(());
        };
        let (address, wrote) = (start + index as u32, new[index]);
        eeprom.probe()?;
        eeprom.write(address, &[wrote])?;
        Err(match read_byte(eeprom, address)? {
            read if read != wrote => Fault::StuckBit {
                address,
                wrote,
                read,
            },
            _ => wrapping_page(old, new, got).map_or(Fault::Unreliable(address), Fault::SmallPages),
        })
    }
}

/// The page size, if any, at which an aligned write of `new` over `old` would leave `got`.
fn wrapping_page(old: &[u8], new: &[u8], got: &[u8]) -> Option<u16> {
    let sizes = [128, 64, 32, 16, SMALLEST_PAGE as u16].into_iter();
    sizes
        .filter(|&size| usize::from(size) < new.len())
        .find(|&size| {
            let size = usize::from(size);
            let last_sent = |index: usize| new.iter().skip(index).step_by(size).next_back();
            got[size..] == old[size..]
                && (0..size).all(|index| Some(&got[index]) == last_sent(index))
        })
}

fn repeats_at<S: SpiDevice>(eeprom: &mut Eeprom<S>, address: u32) -> Result<bool, Fault> {
    let [mut start, mut there] = [[0; HEADER_LEN]; 2];
    eeprom.read(0, &mut start)?;
    eeprom.read(address, &mut there)?;
    Ok(start == there)
}

fn read_byte<S: SpiDevice>(eeprom: &mut Eeprom<S>, address: u32) -> Result<u8, Fault> {
    let mut byte = [0];
    eeprom.read(address, &mut byte)?;
    Ok(byte[0])
}

fn is_on(control: u8) -> bool {
    Header::decode(&[control; HEADER_LEN]).enabled
}
