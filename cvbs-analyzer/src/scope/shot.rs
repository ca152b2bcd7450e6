//! The samples of one shot, and the files that can hold them.

use std::io::{self, Write};

use sha2::{Digest, Sha256};

use super::{Scope, record::Record, setup::Setup};
use crate::{
    Hertz, Seconds,
    capture::{
        Capture, CaptureError, Channel, Device, InputOptions, Source, SourceError, SourceInfo,
    },
};

/// Samples converted at a time.
const PAGE: usize = 1 << 16;

/// One whole, new record of each channel that was asked for.
#[derive(Clone, Debug)]
pub struct Shot {
    name: String,
    device: Device,
    channels: Vec<u8>,
    records: Vec<Record>,
    warnings: Vec<String>,
}

/// A kind of file for a shot. Each holds volts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ShotFormat {
    /// 32-bit floats, with the sample rate.
    Wav,
    /// A row for each sample: its time, and then each channel.
    Csv,
    /// Raw little-endian 32-bit floats, without the sample rate. Channels are interleaved.
    F32,
}

impl Shot {
    pub(super) fn new(scope: &Scope, setup: &Setup, records: Vec<Record>) -> Self {
        let (mut device, mut warnings) = (scope.device(), setup.warnings.clone());
        for ((channel, record), probe) in scope
            .options
            .channels
            .iter()
            .zip(&records)
            .zip(&setup.probes)
        {
            if record.extent().saturated.contains(&true) {
                warnings.push(format!(
                    "CH{channel} goes off the oscilloscope's screen, and is clipped"
                ));
            }
            device
                .probe_factors
                .extend(probe.map(|factor| (format!("CH{channel}"), factor as f32)));
            match probe {
                None => warnings.push(format!("the probe factor of CH{channel} could not be read")),
                Some(factor) if (factor - 1.0).abs() < 1e-6 => {}
                Some(factor) => warnings.push(format!(
                    "the probe factor of CH{channel} is x{}. For a plain cable, set it to x1 on the \
                     oscilloscope, or every level is wrong by that factor",
                    *factor as f32
                )),
            }
        }
        Self {
            name: scope.name.clone(),
            device,
            channels: scope.options.channels.clone(),
            records,
            warnings,
        }
    }

    /// The instrument that took it, and its probe factors.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// The sample rate.
    pub fn rate(&self) -> Hertz {
        self.records[0].rate
    }

    /// The samples in each channel.
    pub fn samples(&self) -> usize {
        self.records[0].len()
    }

    /// Its length.
    pub fn duration(&self) -> Seconds {
        Seconds(self.samples() as f64 / self.rate().0)
    }

    /// What the user should know: settings that were refused, clipping, a probe factor other than 1.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The SHA-256 of the converter's codes. Every live signal has noise, so two shots with the
    /// same hash are one record that was sent twice.
    pub fn sha256(&self) -> String {
        let records = self.records.iter();
        let hash = records.fold(Sha256::new(), |hash, record| {
            hash.chain_update(&record.bytes)
        });
        (hash.finalize().iter().map(|byte| format!("{byte:02x}"))).collect()
    }

    /// The shot as a capture, with channels named `CH1` and so on.
    pub fn into_capture(self, options: &InputOptions) -> Result<Capture, CaptureError> {
        Capture::from_source(
            Pages {
                shot: self,
                position: 0,
            },
            options,
        )
    }

    /// Appends the page that starts at a sample to each channel's vector.
    fn page(&self, start: usize, channels: &mut [Vec<f32>]) {
        let samples = start.min(self.samples())..self.samples().min(start + PAGE);
        for (record, volts) in self.records.iter().zip(channels) {
            record.volts(samples.clone(), volts);
        }
    }

    /// Writes it as a file.
    pub fn write(&self, format: ShotFormat, mut file: impl Write) -> io::Result<()> {
        let rate = self.rate().0;
        match format {
            ShotFormat::Wav => {
                let header = crate::synth::wav_header(
                    Hertz(rate.round()),
                    self.samples() as u64,
                    self.channels.len() as u16,
                );
                file.write_all(&header.map_err(io::Error::other)?)?;
            }
            ShotFormat::Csv => {
                let titles: String = self
                    .channels
                    .iter()
                    .map(|number| format!(",CH{number} (V)"))
                    .collect();
                writeln!(file, "Time (s){titles}")?;
            }
            ShotFormat::F32 => {}
        }
        // Times to a millionth of a sample give the rate back exactly.
        let decimals = rate.log10().ceil() as usize + 6;
        let mut bytes = Vec::new();
        for start in (0..self.samples()).step_by(PAGE) {
            let mut channels = vec![Vec::new(); self.channels.len()];
            self.page(start, &mut channels);
            bytes.clear();
            for index in 0..channels[0].len() {
                let mut row = channels.iter().map(|volts| volts[index]);
                if format == ShotFormat::Csv {
                    write!(bytes, "{:.decimals$}", (start + index) as f64 / rate)?;
                    row.try_for_each(|volts| write!(bytes, ",{volts}"))?;
                    bytes.push(b'\n');
                } else {
                    row.for_each(|volts| bytes.extend(volts.to_le_bytes()));
                }
            }
            file.write_all(&bytes)?;
        }
        file.flush()
    }
}

struct Pages {
    shot: Shot,
    position: usize,
}

impl Source for Pages {
    fn info(&self) -> SourceInfo {
        let shot = &self.shot;
        let channels = shot
            .channels
            .iter()
            .map(|number| Channel::volts(&format!("CH{number}")));
        let mut info = SourceInfo::new(&shot.name, channels.collect(), shot.rate());
        info.format = "live oscilloscope";
        info.length = Some(shot.samples() as u64);
        info.device = Some(shot.device.clone());
        info
    }

    fn read(&mut self, channels: &mut [Vec<f32>]) -> Result<(), SourceError> {
        self.shot.page(self.position, channels);
        self.position += PAGE;
        Ok(())
    }

    fn warnings(&self) -> Vec<String> {
        self.shot.warnings.clone()
    }
}
