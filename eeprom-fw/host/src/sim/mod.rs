//! The simulated fixture: the real firmware library on pin-level models of the chips.
//!
//! The host reaches it as it reaches a board, through bytes of the wire protocol.

mod bench;
mod config;
mod eeprom;
mod operator;
mod sccb_port;
mod sensor;
mod store;
mod wave;

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::time::{Duration, Instant};

use eeprom_fw::Fixture;
use ov_chips::parts::Part;

use crate::{Error, Transport};
pub use bench::Bench;
pub use config::Config;
pub use store::SensorState;
use store::Store;

/// What USB adds to each request and its reply.
const ROUND_TRIP: Duration = Duration::from_millis(1);
/// Full-speed USB moves about a megabyte a second.
const BYTE_TIME: Duration = Duration::from_micros(1);
/// How often an idle fixture looks at its button and timers.
const TICK: Duration = Duration::from_millis(5);
/// Longer than the firmware takes to cycle the supply after a write.
const POWER_CYCLE: Duration = Duration::from_millis(250);
/// How long a finger stays on the button, and then off it.
const PRESS: Duration = Duration::from_millis(50);
/// How often a served fixture lets time pass while its client is silent.
const CLIENT_POLL: Duration = Duration::from_millis(100);

/// A fixture in simulated time.
#[derive(Debug)]
pub struct Simulator {
    fixture: Fixture<Bench>,
    store: Option<Store>,
    replies: VecDeque<u8>,
}

impl Simulator {
    /// Whether `path` is one of the files in which the folder `dir` keeps a fixture.
    pub fn keeps(dir: &Path, path: &Path) -> bool {
        Store::keeps(dir, path)
    }

    /// The firmware on this bench. Nothing is kept.
    pub fn new(bench: Bench) -> Self {
        Self {
            fixture: Fixture::new(bench),
            store: None,
            replies: VecDeque::new(),
        }
    }

    /// The fixture that is kept in `dir`. A new folder gets a blank `part` and one OV7949.
    pub fn open(dir: &Path, part: Option<Part>) -> Result<Self, Error> {
        let (store, bench) = Store::open(dir, part)?;
        let mut simulator = Self::new(bench);
        simulator.store = Some(store);
        Ok(simulator)
    }

    /// The chips and wires.
    pub const fn bench(&mut self) -> &mut Bench {
        self.fixture.board()
    }

    /// Lets simulated time pass with nothing from the host.
    pub fn idle(&mut self, mut time: Duration) {
        while !time.is_zero() {
            let step = time.min(TICK);
            time -= step;
            let until = self.bench().now_ns() + step.as_nanos() as u64;
            self.bench().run_until(until);
            self.fixture.poll();
        }
    }

    /// Presses the button and lets go. A stand-alone job is finished when it returns.
    pub fn press_button(&mut self) {
        for held in [true, false] {
            self.bench().hold_button(held);
            self.idle(PRESS);
        }
    }

    /// Serves one client until it leaves or the power fails. Only a failure to keep the folder is an
    /// error.
    pub fn serve(mut self, mut client: TcpStream) -> io::Result<()> {
        client.set_nodelay(true)?;
        let mut buffer = [0; 4096];
        while !self.bench().power_failed() {
            let waiting = Instant::now();
            let Ok(len) = client.receive(&mut buffer, CLIENT_POLL) else {
                break;
            };
            self.idle(waiting.elapsed().min(Duration::from_secs(60)));
            self.send(&buffer[..len])?;
            if client.write_all(self.replies.make_contiguous()).is_err() {
                break;
            }
            self.replies.clear();
        }
        self.fixture.hang_up();
        self.save()
    }

    /// Brings the folder up to date. No simulated time passes while the host is silent, so a power
    /// cycle that has just started is finished first.
    fn save(&mut self) -> io::Result<()> {
        let was_powered = self.store.as_ref().is_some_and(Store::saved_as_powered);
        if was_powered && !self.bench().is_powered() {
            self.idle(POWER_CYCLE);
        }
        let store = self.store.as_mut();
        let saved = store.map_or(Ok(()), |store| store.save(self.fixture.board()));
        saved.map_err(io::Error::other)
    }
}

impl Transport for Simulator {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.idle(ROUND_TRIP + BYTE_TIME * bytes.len() as u32);
        self.bench().from_host.extend(bytes);
        while let Some(byte) = self.bench().from_host.pop_front() {
            self.replies.extend(self.fixture.receive(byte));
        }
        if self.bench().power_failed() {
            self.replies.clear();
        }
        self.save()
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        if self.bench().power_failed() {
            return Err(io::Error::new(ErrorKind::BrokenPipe, "its power failed"));
        }
        let len = self.replies.read(buffer)?;
        self.idle(if len == 0 {
            timeout
        } else {
            BYTE_TIME * len as u32
        });
        self.save()?;
        Ok(len)
    }

    /// A host that waits for a person must not spin, so a little of the pause is real.
    fn pause(&mut self, time: Duration) {
        self.idle(time);
        // If this fails, so does the save after the next request.
        let _ = self.save();
        std::thread::sleep(time / 5);
    }
}
