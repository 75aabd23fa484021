//! Readers of other simulators' designs for rtps-sim.
//!
//! Each format has a module with two functions. `recognises` looks at a text, and `translate` reads the main file of a
//! [`Translation`] and pushes statements of ours into it, each with the span that it came from. The statements are then
//! printed and loaded, so that what is simulated is always the netlist that `import` writes, while messages point at
//! the original.

// Each module uses only those above it.
pub mod names;
mod paths;
pub mod translation;

mod common;

mod ads;
mod qucs;
mod spice;

mod format;

pub use format::{Format, detect, import};
pub use translation::{Imported, Translation};
