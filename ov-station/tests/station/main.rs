//! `ov-station`, run as its users run it.

mod alignment;
mod calibration;
mod faults;
mod interruptions;
mod records;
mod rig;
mod settings;
mod wired;
