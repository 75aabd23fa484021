//! The public interface. Everything here is a promise, so it wraps the inner types rather than showing them.

mod circuit;
mod network;

pub use circuit::{BandFigures, Circuit, SweepResult};
pub use network::Network;
