//! `check`, on signals whose truth is known.

mod accuracy;
mod advice;
mod bars;
mod cameras;
mod command;
mod credits;
mod diagnoses;
mod faults;
mod house;
mod identity;
mod limits;
mod locking;
mod outside;
mod pictures;
mod rough;
mod scenes;
mod scope;
mod sweep;
mod test_lines;
