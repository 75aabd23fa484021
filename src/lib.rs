//! A fast, Touchstone-driven simulator for linear RF circuits.
//!
//! Load a [`Circuit`], set its parameters and solve it into [`ndarray`] arrays; read and write a [`Network`] as
//! Touchstone. All values are in SI units, and angles are in degrees.
//!
//! ```
//! use rtps_sim::Circuit;
//!
//! let mut circuit = Circuit::parse(
//!     ".param load=50
//!      T1 in out tline z0=100 e=90 f=1GHz
//!      R1 out 0 {load}
//!      .port 1 in
//!      .freq [1GHz]",
//! )?;
//! circuit.set("load", 200.0)?;
//!
//! // A quarter wave of 100 Ω matches 200 Ω to 50 Ω.
//! let network = circuit.solve()?;
//! assert!(network.s()[[0, 0, 0]].norm() < 1e-12);
//! # Ok::<(), rtps_sim::Error>(())
//! ```

// Each module uses only those above it.
mod base;

mod network;
mod solver;

mod elements;
mod touchstone;

mod netlist;

mod circuit;

mod analysis;

mod design;

mod report;

mod api;
mod cli;

pub use api::{BandFigures, Circuit, Network, SweepResult};
pub use base::diagnostic::Error;
/// The binary's entry point. Not part of the library's interface.
#[doc(hidden)]
pub use cli::main as command_line;
pub use ndarray;
pub use num_complex::Complex64;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
