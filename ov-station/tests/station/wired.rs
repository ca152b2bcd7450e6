//! A fixture and an oscilloscope on the loopback address, which a test can watch and spoil.

use std::{
    io::{Read, Write},
    net::TcpListener,
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

use cvbs_analyzer::{
    Standard, Volts,
    scope::sim,
    synth::{Eeprom, Picture, Signal},
};
use eeprom_fw::{
    board::Channel,
    protocol::{Decoder, Direction, Request},
};
use eeprom_prog::{
    Transport,
    sim::{SensorState, Simulator},
};
use ov_chips::{profile::Profile, sensor::Sensor};

use crate::rig::Rig;

/// The datasheet's ENC6, whose bit 0 turns the encoder's colour bars on.
const ENC6: u8 = 0xAB;

/// Serves an oscilloscope whose camera follows the rig's fixture, and faces a grey card. `spoil` may
/// change the signal of each shot. Its first argument says whether the bars are on.
pub(crate) fn scope(
    rig: &Rig,
    mut spoil: impl FnMut(bool, Signal) -> Option<Signal> + Send + 'static,
) -> sim::Simulator {
    let bench = rig.path("bench");
    let camera = move |_| {
        let state = SensorState::read(&bench, Channel::ALL[0]).unwrap()?;
        let mut signal = Signal::nominal(Standard::from(Sensor::Ov7949.system(&state.registers)));
        signal.path.noise = Volts(0.002);
        let has_bars = state.registers[ENC6] & 1 == 1;
        if !has_bars {
            signal.picture = Picture::Flat(0.4);
            signal.eeprom = Some(Eeprom::new(&state.eeprom, &Profile::default()));
        }
        spoil(has_bars, signal)
    };
    sim::Simulator::start(&sim::Options::new("DSO-X 2022A".parse().unwrap()), camera).unwrap()
}

/// A function that a fixture and an oscilloscope both call.
pub(crate) type Hook = Arc<Mutex<dyn FnMut() + Send>>;

/// Serves the rig's simulated fixture to one client, and gives its port. `hook` is called before
/// the answer to each request that opens, changes or measures anything but a register.
pub(crate) fn fixture(rig: &Rig, hook: Hook) -> (String, thread::JoinHandle<()>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = format!("tcp:{}", listener.local_addr().unwrap());
    let mut simulator = Simulator::open(&rig.path("bench"), "25LC640A".parse().ok()).unwrap();
    let server = thread::spawn(move || {
        let (mut client, _) = listener.accept().unwrap();
        client.set_nodelay(true).unwrap();
        let (mut decoder, mut buffer) = (Decoder::new(Direction::ToFixture), [0; 4096]);
        let mut last_sequence = None;
        while let Ok(length @ 1..) = client.read(&mut buffer) {
            simulator.send(&buffer[..length]).unwrap();
            for &byte in &buffer[..length] {
                use Request::{Commit, Open, Protect, ProveSync, Write};
                if let Some(frame) = decoder.push(byte)
                    && last_sequence.replace(frame.sequence) != Some(frame.sequence)
                    && let Some(Open { .. } | Write { .. } | Commit | Protect(_) | ProveSync(_)) =
                        frame.message()
                {
                    hook.lock().unwrap()();
                }
            }
            while let length @ 1.. = simulator.receive(&mut buffer, Duration::ZERO).unwrap() {
                // A client that was killed is found by the next read.
                let _ = client.write_all(&buffer[..length]);
            }
        }
    });
    (port, server)
}
