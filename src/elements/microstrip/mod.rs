//! Microstrip: the line, its discontinuities, and the substrate that they share.

pub mod bend;
mod common;
pub mod coupled;
mod formulas;
pub mod line;
pub mod open;
pub mod step;
pub mod strip;
pub mod substrate;
pub mod tee;
#[cfg(test)]
mod tests;
pub mod via;
