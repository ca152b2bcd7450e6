//! The one reader for all formats that store binary samples at regular places. A format only has
//! to turn its header into a [`Layout`].

use super::{
    Block, Channel, Join, Problem,
    clock::{self, Clock},
    encoding::{Encoding, UserScale},
    input::Input,
    rate::Rate,
    reader::{MAX_CHANNELS, Opened, Reader, block_samples},
};

/// Bytes read at once: few enough to be still in the cache when they are converted.
const READ_BYTES: usize = 1 << 16;
/// Time stamps read at once.
const STAMP_ROWS: u64 = 1 << 14;

/// Where one channel's samples are. Interleaved channels share `start` and `stride`.
#[derive(Clone, Debug)]
pub(super) struct Lane {
    pub(super) channel: Channel,
    pub(super) encoding: Encoding,
    /// The position of the first frame.
    pub(super) start: u64,
    /// Bytes in a frame.
    pub(super) stride: usize,
    /// Bytes before this channel's sample in each frame.
    pub(super) within: usize,
}

impl Lane {
    /// Samples that follow each other directly.
    pub(super) fn new(channel: Channel, encoding: Encoding, start: u64) -> Self {
        Self {
            channel,
            encoding,
            start,
            stride: encoding.kind.bytes(),
            within: 0,
        }
    }

    /// Makes this lane number `index` of `count` interleaved ones.
    pub(super) fn interleaved(self, index: usize, count: usize) -> Self {
        Self {
            stride: self.stride * count,
            within: self.stride * index,
            ..self
        }
    }

    /// The lanes of a matrix that starts with this one. It is stored as `outer` series of `inner`
    /// samples each, and its longer side is time.
    pub(super) fn of_matrix(&self, outer: u64, inner: u64) -> impl Iterator<Item = Self> {
        (0..outer.min(inner)).map(move |index| match outer >= inner {
            true => self.clone().interleaved(index as usize, inner as usize),
            false => Self {
                start: (self.start)
                    .saturating_add(inner.saturating_mul(index * self.stride as u64)),
                ..self.clone()
            },
        })
    }

    /// The values of `count` samples from sample `first` on, in full precision.
    pub(super) fn exact_values(
        &self,
        input: &mut Input,
        first: u64,
        count: u64,
    ) -> Result<Vec<f64>, Problem> {
        let bytes = input.bytes_at(
            self.start + first * self.stride as u64,
            count as usize * self.stride,
        )?;
        let codes = bytes
            .chunks(self.stride)
            .filter_map(|frame| self.encoding.exact(frame.get(self.within..)?));
        Ok(codes
            .map(|code| code * self.encoding.gain + self.encoding.offset)
            .collect())
    }
}

/// Samples that come in equal parts: the segments of a sequence capture, or padded fields.
#[derive(Clone, Copy, Debug)]
pub(super) struct Parts {
    pub(super) count: u64,
    /// Bytes from the start of one part to the start of the next.
    pub(super) pitch: u64,
    pub(super) join: Join,
}

/// What a header says about its samples.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    pub(super) lanes: Vec<Lane>,
    /// Samples of each lane in each part. `None` means all up to the end of the file.
    pub(super) samples: Option<u64>,
    pub(super) parts: Option<Parts>,
    pub(super) rate: Option<Rate>,
    /// The time of each sample in seconds, where the samples are not evenly spaced.
    pub(super) times: Option<Lane>,
    pub(super) warnings: Vec<String>,
}

impl Layout {
    pub(super) fn new(lanes: Vec<Lane>, samples: u64, rate: Option<Rate>) -> Self {
        Self {
            lanes,
            samples: Some(samples),
            rate,
            ..Self::default()
        }
    }

    /// Makes it a sequence capture, if there are several segments.
    pub(super) fn in_segments(mut self, count: u64, pitch: u64) -> Self {
        if count > 1 {
            let join = Join::NewSegment;
            self.parts = Some(Parts { count, pitch, join });
            self.warnings.push(format!(
                "this is a sequence capture: its {count} segments are not continuous in time"
            ));
        }
        self
    }

    /// If `lane` holds rising times in seconds, takes the rate or the uneven times from it, and
    /// returns true. The input must be seekable, and the lane must fit in it.
    pub(super) fn take_times(&mut self, lane: &Lane, input: &mut Input) -> Result<bool, Problem> {
        let rows = self.samples.unwrap_or(0);
        let mut stamps = |row: u64| lane.exact_values(input, row, (rows - row).min(STAMP_ROWS));
        let opening = stamps(0)?;
        let finite = |stamps: &[f64]| stamps.iter().all(|stamp| stamp.is_finite());
        let clock = (opening.is_sorted() && finite(&opening)).then(|| Clock::new(&opening));
        let Some(mut clock) = clock.flatten() else {
            return Ok(false);
        };
        let mut even = !clock::are_uneven(&opening);
        for row in (0..rows).step_by(STAMP_ROWS as usize) {
            even = even && stamps(row).map(|s| finite(&s) && clock.follow(&s).is_empty())?;
        }
        self.rate = clock.rate(1.0).filter(|_| even);
        self.times = (!even).then(|| lane.clone());
        Ok(true)
    }

    /// Checks the layout against the file, and starts reading.
    pub(super) fn open(self, format: &'static str, mut input: Input) -> Result<Opened, Problem> {
        if input.size().is_none() && self.lanes.iter().any(|l| l.start != self.lanes[0].start) {
            input.make_seekable()?;
        }
        self.check(input.size())?;
        let parts = self.parts.map_or(1, |parts| parts.count);
        let length = self.samples.map(|samples| samples.saturating_mul(parts));
        let channels = self.lanes.iter().map(|l| l.channel.clone()).collect();
        let reader = Packed {
            layout: self,
            input,
            bytes: vec![0; READ_BYTES],
            part: 0,
            position: 0,
            delivered: 0,
        };
        Ok(Opened {
            length,
            ..Opened::new(format, channels, reader)
        })
    }

    /// Whether the samples fit in a file of this size.
    pub(super) fn check(&self, size: Option<u64>) -> Result<(), Problem> {
        if self.lanes.is_empty() || self.samples == Some(0) {
            return Err(Problem::Empty);
        }
        if self.lanes.len() > MAX_CHANNELS || self.lanes.iter().any(|l| l.stride > READ_BYTES) {
            return Err(Problem::too_many_channels());
        }
        let (count, pitch) = self
            .parts
            .map_or((1, 0), |parts| (parts.count, parts.pitch));
        for lane in &self.lanes {
            if !lane.encoding.is_plausible() {
                return Err(Problem::damaged("its vertical scale is impossible"));
            }
            let part = u128::from(self.samples.unwrap_or(0)) * lane.stride as u128;
            if count == 0 || (count > 1 && part > pitch.into()) {
                return Err(Problem::damaged("its segments overlap"));
            }
            let end = (u128::from(count - 1) * u128::from(pitch))
                .saturating_add(part + u128::from(lane.start));
            if end > size.unwrap_or(i64::MAX as u64).into() {
                let has = size.map_or("fewer".into(), |size| size.to_string());
                let cause =
                    format!("it is cut short: its header needs {end} bytes, and it has {has}");
                return Err(Problem::Damaged(cause));
            }
        }
        Ok(())
    }
}

struct Packed {
    layout: Layout,
    input: Input,
    bytes: Vec<u8>,
    part: u64,
    /// Samples read of this part.
    position: u64,
    delivered: u64,
}

impl Packed {
    /// Appends up to `count` samples to each channel, and returns how many there were.
    fn append(
        &mut self,
        selected: &[usize],
        mut count: usize,
        scale: UserScale,
        channels: &mut [Vec<f32>],
    ) -> Result<usize, Problem> {
        let part_start = self.part * self.layout.parts.map_or(0, |parts| parts.pitch);
        let mut loaded = None;
        for (values, &channel) in channels.iter_mut().zip(selected) {
            let lane = &self.layout.lanes[channel];
            if loaded.replace((lane.start, lane.stride)) != Some((lane.start, lane.stride)) {
                let skipped = self.position * lane.stride as u64;
                self.input.go_to(lane.start + part_start + skipped)?;
                let wanted = count * lane.stride;
                let filled = self.input.fill(&mut self.bytes[..wanted])?;
                if filled < wanted && self.layout.samples.is_some() {
                    return Err(Problem::damaged("it is cut short"));
                }
                if filled % lane.stride != 0 {
                    let warning = "the last sample is cut off, and is left out. If the file is \
                                   whole, check option `format`";
                    self.layout.warnings.push(warning.into());
                }
                count = filled / lane.stride;
                if filled < wanted {
                    self.layout.samples = Some(self.position + count as u64);
                }
            }
            let bytes = self.bytes.get(lane.within..count * lane.stride);
            (lane.encoding).decode_scaled(bytes.unwrap_or_default(), lane.stride, scale, values);
        }
        Ok(count)
    }

    fn left_in_part(&self) -> u64 {
        self.layout.samples.unwrap_or(u64::MAX) - self.position
    }
}

impl Reader for Packed {
    fn read(&mut self, selected: &[usize], block: &mut Block) -> Result<(), Problem> {
        if let Some(parts) = self.layout.parts
            && self.left_in_part() == 0
            && self.part + 1 < parts.count
        {
            (self.part, self.position) = (self.part + 1, 0);
            block.join = parts.join;
        }
        block.start = self.delivered;
        let widest = self.layout.lanes.iter().map(|lane| lane.stride).max();
        let at_once = READ_BYTES / widest.unwrap_or(1);
        // A small block is still in the processor's cache when it is scaled and copied on.
        let mut room = block_samples(selected.len()) / 4;
        while room > 0 && self.left_in_part() > 0 {
            let wanted = self.left_in_part().min(room.min(at_once) as u64);
            let count = self.append(
                selected,
                wanted as usize,
                UserScale::NONE,
                &mut block.channels,
            )?;
            if let Some(times) = &self.layout.times {
                block.times.extend(times.exact_values(
                    &mut self.input,
                    self.position,
                    count as u64,
                )?);
            }
            self.position += count as u64;
            self.delivered += count as u64;
            room -= count;
        }
        if block.len() == 0 {
            self.input.finish()?;
        }
        Ok(())
    }

    fn read_onto(
        &mut self,
        channel: usize,
        scale: UserScale,
        samples: &mut Vec<f32>,
    ) -> Result<(), Problem> {
        let at_once = READ_BYTES / self.layout.lanes[channel].stride;
        let wanted = self.left_in_part().min(at_once as u64) as usize;
        if wanted > 0 && self.layout.times.is_none() {
            let count = self.append(&[channel], wanted, scale, std::slice::from_mut(samples))?;
            self.position += count as u64;
            self.delivered += count as u64;
        }
        Ok(())
    }

    fn rate(&self) -> Option<Rate> {
        self.layout.rate
    }

    fn is_uneven(&self) -> bool {
        self.layout.times.is_some()
    }

    fn holds_only_integers(&self) -> bool {
        let mut encodings = self.layout.lanes.iter().map(|lane| lane.encoding);
        encodings.all(|e| !e.kind.is_float() && e.kind.bytes() <= 2)
    }

    fn warnings(&self) -> Vec<String> {
        self.layout.warnings.clone()
    }
}
