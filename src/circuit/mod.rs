//! From a syntax tree to a flat circuit that the solver can run.
//!
//! A [`Project`] is a checked netlist with its frequencies, bands and sweeps. For one sweep, [`flatten`] expands its
//! subcircuits into parts, and [`scope`] compiles their expressions to a [`program`] in which all that the sweep leaves
//! alone is already a constant. A [`Simulation`] joins those parts to the solver's plan; [`evaluate`] gives the solver
//! each part in each state, with voltages from [`bias`] and measurements from [`data`].

mod bias;
mod classify;
mod coupler_check;
mod data;
mod evaluate;
mod flat;
mod flatten;
pub mod goals;
mod keys;
mod program;
mod project;
mod scope;
mod simulation;
mod slips;
mod sweep;
mod tags;
mod target;
pub mod tolerance;

pub use project::{Band, Project};
pub use scope::Freedom;
pub use simulation::{Expanded, Simulation, Solving};
pub use sweep::{Sweep, Swept};
