//! Any bytes, seen as the sensor would see them.

use super::{
    Bitmap, BitmapLayout, ERASED, HEADER_LEN, Header, Problem, Window,
    header::{RESERVED, is_on},
};
use crate::{System, profile::Profile, sensor::Replacement};

/// The address that carries the top of SYSC, and the two bits of it that concern the whole image.
const SYSC_ADDRESS: usize = 0x02;
const SOFT_RESET_BIT: u8 = 0x80;
const PAL_BIT: u8 = 0x40;

/// A compiled image or a dump of a part, which may be padded, blank or cut short.
#[derive(Clone, Copy, Debug)]
pub struct Image<'a> {
    bytes: &'a [u8],
    profile: Profile,
}

impl<'a> Image<'a> {
    /// Views `bytes` as a chip with this profile would.
    pub const fn new(bytes: &'a [u8], profile: &Profile) -> Self {
        Self {
            bytes,
            profile: *profile,
        }
    }

    /// All the bytes, padding included.
    pub const fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The profile that the bytes are read under.
    pub const fn profile(&self) -> &Profile {
        &self.profile
    }

    /// The header, unless the image is shorter than one.
    pub fn header(&self) -> Option<Header> {
        self.bytes.first_chunk().map(Header::decode)
    }

    /// The register bits that a sensor of `system` takes from it, if replacement is on.
    pub fn replacement(&self, system: System) -> Option<Replacement> {
        let bytes = self
            .header()
            .filter(Header::replaces_registers)?
            .replacement;
        Some(Replacement::from_bytes(bytes, system, self.profile.comg0))
    }

    /// The bitmap, if the sensor draws one.
    pub fn bitmap(&self) -> Option<Bitmap<'a>> {
        let header = self.header().filter(Header::draws_overlay)?;
        Some(Bitmap {
            image: self.bytes,
            layout: BitmapLayout::new(&header.overlay, self.profile.bitmap_start),
        })
    }

    /// Whether there are bytes, and all are erased.
    pub fn is_blank(&self) -> bool {
        !self.bytes.is_empty() && self.bytes.iter().all(|&byte| byte == ERASED)
    }

    /// The bytes that belong to the image, without a dump's padding: the header, and the bitmap
    /// if one is drawn. It is 0 for a blank part, and never more than there are.
    pub fn used_len(&self) -> usize {
        let len = match self.bitmap() {
            Some(bitmap) => bitmap.layout.image_len(),
            None if self.is_blank() => 0,
            None => HEADER_LEN,
        };
        len.min(self.bytes.len())
    }

    /// The first [`used_len`](Self::used_len) bytes.
    pub fn used(&self) -> &'a [u8] {
        &self.bytes[..self.used_len()]
    }

    /// A whole image that has this one's register settings, and draws no overlay.
    pub fn without_overlay(&self) -> Option<[u8; HEADER_LEN]> {
        let mut header = self.header()?;
        header.overlay.enabled = false;
        Some(header.encode())
    }

    /// The system that the image was most likely made for: PAL if it sets SYSC\[6\], or if it
    /// leaves the registers alone and its window fits only the PAL array.
    ///
    /// On a board the ESO/PAL strap decides.
    pub fn system(&self) -> System {
        let Some(header) = self.header().filter(|header| header.enabled) else {
            return System::Ntsc;
        };
        let fits = |system| self.window_fits(header.overlay.window, system);
        let needs_pal = header.overlay.enabled && !fits(System::Ntsc) && fits(System::Pal);
        // Other tools may leave unused replacement bytes erased, so those don't show the system.
        let sysc = self.bytes[SYSC_ADDRESS];
        let says_pal = sysc & PAL_BIT != 0 && (header.replace_registers || sysc != ERASED);
        if says_pal || (needs_pal && !header.replace_registers) {
            System::Pal
        } else {
            System::Ntsc
        }
    }

    /// Everything that is wrong with the image on a sensor of `system`, faults first.
    pub fn problems(&self, system: System) -> impl Iterator<Item = Problem> + use<> {
        let unread = self.why_unread();
        let header = self.header().filter(|_| unread.is_none());
        let resets = header.is_some_and(|header| {
            header.replace_registers && self.bytes[SYSC_ADDRESS] & SOFT_RESET_BIT != 0
        });
        let overlay = header.and_then(|header| self.overlay_problems(&header, system));
        [unread, resets.then_some(Problem::SoftReset)]
            .into_iter()
            .chain(overlay.into_iter().flatten())
            .flatten()
    }

    /// Why the sensor would get no header from this image.
    fn why_unread(&self) -> Option<Problem> {
        match self.bytes.first() {
            _ if self.is_blank() => Some(Problem::Blank),
            Some(&control) if !is_on(control) => Some(Problem::Disabled { control }),
            _ => self.shorter_than(HEADER_LEN),
        }
    }

    fn overlay_problems(&self, header: &Header, system: System) -> Option<[Option<Problem>; 6]> {
        let bitmap = self.bitmap()?;
        let (window, mem_line) = (header.overlay.window, header.overlay.mem_line);
        let needed = bitmap.layout.row_bytes();
        let truncated = self.shorter_than(bitmap.layout.read_end());
        let empty = !window.is_empty() && truncated.is_none() && bitmap.drawn().next().is_none();
        let reserved = self.bytes[RESERVED].iter().any(|&byte| byte != 0);
        Some([
            truncated,
            window.is_empty().then_some(Problem::EmptyWindow(window)),
            (!self.window_fits(window, system)).then_some(Problem::WindowOffArray {
                window,
                system,
                lines: self.profile.lines.lines(system),
            }),
            (mem_line < needed).then_some(Problem::MemLineTooSmall { mem_line, needed }),
            empty.then_some(Problem::EmptyBitmap),
            reserved.then_some(Problem::ReservedBytes),
        ])
    }

    fn shorter_than(&self, needed: usize) -> Option<Problem> {
        let len = self.bytes.len();
        (len < needed).then_some(Problem::Truncated { len, needed })
    }

    fn window_fits(&self, window: Window, system: System) -> bool {
        window.columns().end <= system.columns()
            && window.lines().end <= self.profile.lines.lines(system)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{prelude::*, test_runner::RngSeed};

    /// 16 x 2 cells, all drawn, in a 64-byte part.
    fn dump(change: impl FnOnce(&mut Header)) -> Vec<u8> {
        let mut header = Header::new([0; 15]);
        header.overlay.enabled = true;
        header.overlay.window = Window::new(0..32, 0..4).unwrap();
        header.overlay.mem_line = 2;
        change(&mut header);
        [header.encode(), [ERASED; 32]].concat()
    }

    fn view(bytes: &[u8]) -> Image<'_> {
        Image::new(bytes, &Profile::default())
    }

    fn ids(bytes: &[u8]) -> Vec<&'static str> {
        let problems = view(bytes).problems(System::Ntsc);
        problems.map(|problem| problem.id()).collect()
    }

    #[test]
    fn the_header_gives_the_length_even_when_the_bitmap_looks_like_padding() {
        assert_eq!(view(&dump(|_| ())).used_len(), 36);
        assert_eq!(view(&dump(|h| h.overlay.enabled = false)).used_len(), 32);
        assert_eq!(view(&[ERASED; 64]).used_len(), 0);
    }

    #[test]
    fn each_problem_is_found_alone() {
        let window =
            |columns, lines| dump(|h| h.overlay.window = Window::new(columns, lines).unwrap());
        let good = dump(|_| ());
        assert_eq!(ids(&good), [""; 0]);
        assert_eq!(ids(&[ERASED; 8]), ["blank"]);
        assert_eq!(ids(&dump(|h| h.enabled = false)), ["disabled"]);
        for len in [0, 31, 35] {
            assert_eq!(ids(&good[..len]), ["truncated"]);
        }
        assert_eq!(ids(&window(8..8, 0..4)), ["empty_window"]);
        assert_eq!(ids(&window(500..511, 0..4)), ["window_off_array"]);
        assert_eq!(ids(&window(0..8, 494..497)), ["window_off_array"]);
        assert_eq!(ids(&window(0..34, 0..4)), ["mem_line_too_small"]);
        assert_eq!(ids(&[&good[..32], &[0; 4]].concat()), ["empty_bitmap"]);
        assert_eq!(ids(&[&good[..31], &[1; 5]].concat()), ["reserved_bytes"]);
    }

    #[test]
    fn the_soft_reset_bit_counts_only_with_replacement_on() {
        let mut bytes = dump(|header| header.replacement[1] = 0x80);
        assert_eq!(ids(&bytes), [""; 0]);
        bytes[0] = 0xC0;
        assert_eq!(ids(&bytes), ["soft_reset"]);
    }

    #[test]
    fn the_system_comes_from_sysc_or_the_window() {
        let wide = Window::new(600..620, 0..4).unwrap();
        let system = |bytes: Vec<u8>| view(&bytes).system();
        assert_eq!(system(dump(|_| ())), System::Ntsc);
        assert_eq!(system(dump(|h| h.replacement[1] = 0x40)), System::Pal);
        assert_eq!(system(dump(|h| h.replacement = [ERASED; 15])), System::Ntsc);
        assert_eq!(system(dump(|h| h.overlay.window = wide)), System::Pal);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn dropping_the_padding_changes_no_cell(mut bytes in prop::collection::vec(any::<u8>(), 32..400)) {
            bytes[0] = 0x80;
            bytes[0x10] = bytes[0x10] & 0x7E | 0x80;
            let (whole, used) = (view(&bytes), view(view(&bytes).used()));
            prop_assert!(whole.bitmap().unwrap().drawn().eq(used.bitmap().unwrap().drawn()));
            prop_assert!(whole.problems(System::Pal).eq(used.problems(System::Pal)));
        }
    }
}
