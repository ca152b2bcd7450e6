//! Overlays that are right, wrong and hidden, and what `calibrate` refuses.

mod camera;
#[cfg(feature = "cli")]
mod command;
mod strokes;
mod verdicts;
