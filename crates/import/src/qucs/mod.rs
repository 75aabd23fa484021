//! Qucs and Qucs-S: schematics, and the netlists that they hand to Qucsator.

// Each module uses only those above it.
mod language;
mod parts;
mod symbols;

mod blocks;

mod drawing;
mod nets;

pub mod netlist;
pub mod schematic;
