//! `em`: the laid-out board, solved by openEMS and brought back as data.
//!
//! [`plan`] makes the model and says what it will take, [`netlist`] joins the parts to the solution, and [`comparison`]
//! sets that beside the closed forms. [`job`] calls them in turn.

mod comparison;
mod job;
mod netlist;
mod options;
mod plan;

pub use job::FullWave;
pub use options::{FullWaveMesh, FullWaveOptions};
pub use plan::FullWaveEstimate;
