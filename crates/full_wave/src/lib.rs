//! The openEMS model of a board for rtps-sim: from laid-out copper to S-parameters. This crate knows no netlist.
//!
//! A [`Model`] holds the [`mesh`], the copper on it ([`metal`]), the [`materials`], the [`ports`] and the [`pulse`].
//! [`xml`] writes it once for each driven port. [`runs`] keeps those files, starts the [`solver`] on them, and stops it
//! when the [`signals`] at the ports make a [`record`]: when they have decayed, or [`prediction`] can continue them.
//! [`scattering`] turns the records into a de-embedded network.
//!
//! Lengths are in metres. The ground plane is at z = 0, and it and the substrate run on into the absorbing boundaries.

// Each module uses only those above it.
mod mesh;

mod materials;

mod metal;

mod ports;

mod pulse;

mod model;

pub mod picture;

mod xml;

mod prediction;

mod signals;

mod record;

mod scattering;

mod solver;

mod runs;

#[cfg(test)]
mod tests;

pub use mesh::Density;
pub use model::{FEED_IN_HEIGHTS, Model};
pub use runs::{Estimate, Runs};
pub use scattering::Solution;
pub use solver::{Solver, memory_bytes};
