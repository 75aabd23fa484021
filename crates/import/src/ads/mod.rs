//! The netlist that Keysight's ADS hands to its simulator, and leaves in the workspace as `netlist.log`.

// Each module uses only those above it.
mod language;
mod parts;
mod statement;

mod controllers;

pub mod netlist;
