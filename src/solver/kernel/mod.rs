//! Runs the steps of one stage on a block of packets of frequencies. Nothing here allocates.
//!
//! [`lanes`] is arithmetic on eight frequencies at once, and [`chain`], [`join`] and [`mesh`] are the steps in it.
//! [`pass`] does each step for the whole block before the next, so that the processor overlaps the packets' divisions.

mod chain;
mod context;
mod join;
mod lanes;
mod mesh;
mod pass;
mod vectors;

pub use context::{Frequencies, Pass};
pub use pass::Scratch;
