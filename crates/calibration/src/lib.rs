//! Calibration of a network analyser, and the extraction of fixtures.
//!
//! [`solve`] turns measured [`Standards`] into a [`Solution`]. Every method ends in the same twelve error terms, so
//! there is one correction. [`two_x_thru`] and [`pads`] give fixtures as networks, for `rtps_network::deembed` to remove.

mod conditioning;
mod error_terms;
mod gate;
mod matrix2;
mod method;
mod one_port;
pub mod pads;
mod phase;
mod prediction;
mod propagation;
mod residual;
mod solt;
mod solution;
mod standards;
#[cfg(test)]
mod tests;
mod trl;
pub mod two_x_thru;

pub use method::solve;
pub use propagation::Propagation;
pub use residual::Residual;
pub use solution::{Method, Solution};
pub use standards::{Kit, Standards, at_both_ports};
