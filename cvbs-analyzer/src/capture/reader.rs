//! What every format's reader provides.

use super::{Problem, ResamplingError, encoding::UserScale, rate::Rate};

/// The most samples in a block.
pub(super) const BLOCK_SAMPLES: usize = 1 << 18;
/// The most channels in a capture.
pub(super) const MAX_CHANNELS: usize = 64;
/// Whole numbers beyond this, with no unit, are converter codes.
pub(super) const LARGEST_WHOLE_VOLTS: f64 = 15.0;

/// The samples in a block of this many channels: fewer when there are many, to bound memory.
pub(super) fn block_samples(channels: usize) -> usize {
    BLOCK_SAMPLES.min(4 * BLOCK_SAMPLES / channels.max(1))
}

/// What a channel's values are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// Volts.
    Volts,
    /// The file says volts, but files of its format are known to state a wrong scale.
    UntrustedVolts,
    /// Converter codes, or another unit with no known relation to volts.
    Unscaled,
}

/// One analog channel.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Channel {
    /// Its name in the file.
    pub name: String,
    /// What its values are.
    pub scale: Scale,
    /// `V`, `code` for converter codes, or another unit that the file names, such as `A`.
    pub unit: String,
}

impl Channel {
    /// A channel in this unit. Its values count as volts if the unit is `V` or empty.
    pub fn new(name: &str, unit: &str) -> Self {
        // Names come from the file and end up on a terminal.
        let printable = |text: &str| text.trim().replace(char::is_control, "");
        let unit = printable(unit);
        let volts = ["v", "volt", "volts", ""].contains(&unit.to_lowercase().as_str());
        Self {
            name: printable(name),
            scale: if volts { Scale::Volts } else { Scale::Unscaled },
            unit: if volts { "V".into() } else { unit },
        }
    }

    /// A channel in volts.
    pub fn volts(name: &str) -> Self {
        Self::new(name, "V")
    }

    /// A channel of converter codes, with no known relation to volts.
    pub fn codes(name: &str) -> Self {
        Self::new(name, "code")
    }

    pub(super) fn trust_as_volts(&mut self) {
        *self = Self::volts(&self.name);
    }
}

/// The name of a channel that has none, from its index.
pub(super) fn default_name(index: usize) -> String {
    format!("CH{}", index + 1)
}

pub(super) fn find_channel(channels: &[Channel], asked: &str) -> Result<usize, Problem> {
    let asked = asked.trim();
    let exact = || (channels.iter()).position(|c| c.name.eq_ignore_ascii_case(asked));
    let alike = || (channels.iter()).position(|c| bare_name(&c.name) == bare_name(asked));
    let counted = || {
        let number: usize = ov_io::number::integer(asked).ok()?;
        (1..=channels.len()).contains(&number).then(|| number - 1)
    };
    exact()
        .or_else(alike)
        .or_else(counted)
        .ok_or_else(|| Problem::NoChannel {
            asked: asked.into(),
            names: channels.iter().map(|c| c.name.clone()).collect(),
        })
}

/// `Channel 2`, `CH2 (V)` and `C2` all give `2`.
fn bare_name(name: &str) -> String {
    let before_unit = name.split(['(', '[']).next().unwrap_or(name);
    let mut name = before_unit.to_lowercase();
    name.retain(char::is_alphanumeric);
    let name = name
        .strip_suffix("voltage")
        .filter(|rest| !rest.is_empty())
        .unwrap_or(&name);
    let rest = ["channel", "chan", "ch", "c"]
        .iter()
        .find_map(|word| name.strip_prefix(word).filter(|rest| !rest.is_empty()));
    rest.unwrap_or(name).into()
}

/// How a block's first sample relates to the sample before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Join {
    /// It follows directly, or is the first of the capture.
    #[default]
    Continuous,
    /// Samples are missing in between. `start` still counts them.
    AfterGap,
    /// An unknown time has passed: a new segment of a sequence capture.
    NewSegment,
}

/// Consecutive samples. Every value is finite.
#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    /// The index of the first sample, from the start of the capture.
    pub(crate) start: u64,
    pub(crate) join: Join,
    /// Equally many samples for each selected channel, in the order selected.
    pub(crate) channels: Vec<Vec<f32>>,
    /// The time of each sample in seconds, from a reader whose samples are not evenly spaced.
    pub(super) times: Vec<f64>,
}

impl Block {
    /// Samples in each channel.
    pub(crate) fn len(&self) -> usize {
        self.channels.first().map_or(0, Vec::len)
    }

    /// Leaves this many empty channels.
    pub(super) fn reset(&mut self, channels: usize) {
        self.join = Join::Continuous;
        self.times.clear();
        self.channels.resize_with(channels, Vec::new);
        self.channels.iter_mut().for_each(Vec::clear);
    }
}

/// The samples of an open file.
pub(super) trait Reader: Send {
    /// Appends the next samples of the `selected` channels to the empty channels of `block`, and
    /// sets its start and join. It appends none at the end of the capture.
    fn read(&mut self, selected: &[usize], block: &mut Block) -> Result<(), Problem>;

    /// Appends some scaled samples of one channel to `samples`, if they follow the last ones directly and
    /// the format can do so without a block. If it appends none, [`read`](Self::read) comes next.
    fn read_onto(
        &mut self,
        _channel: usize,
        _: UserScale,
        _samples: &mut Vec<f32>,
    ) -> Result<(), Problem> {
        Ok(())
    }

    /// The rate that the file gives, from what has been read so far.
    fn rate(&self) -> Option<Rate>;

    /// Whether the samples are unevenly spaced, so that blocks have their times.
    fn is_uneven(&self) -> bool {
        false
    }

    /// The error of a channel's samples so far, if they were interpolated.
    fn resampling_error(&self, _channel: usize) -> Option<ResamplingError> {
        None
    }

    /// Whether no value can be infinite or NaN, which saves looking.
    fn holds_only_integers(&self) -> bool {
        false
    }

    /// Where the user can find a sample of the last block, which began at `start`.
    fn place(&self, start: u64, index: usize) -> String {
        format!("sample {}", start + index as u64)
    }

    /// What reading has brought to light so far.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// Samples in the file that were passed over because they are no part of the signal.
    fn padding(&self) -> u64 {
        0
    }
}

/// A file whose header has been understood.
pub(super) struct Opened {
    pub(super) format: &'static str,
    pub(super) channels: Vec<Channel>,
    pub(super) reader: Box<dyn Reader>,
    /// Samples in each channel, if the header says.
    pub(super) length: Option<u64>,
    pub(super) warnings: Vec<String>,
}

impl Opened {
    pub(super) fn new(
        format: &'static str,
        mut channels: Vec<Channel>,
        reader: impl Reader + 'static,
    ) -> Self {
        for (index, channel) in channels.iter_mut().enumerate() {
            if channel.name.is_empty() {
                channel.name = default_name(index);
            }
        }
        Self {
            format,
            channels,
            reader: Box::new(reader),
            length: None,
            warnings: Vec::new(),
        }
    }
}
