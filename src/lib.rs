//! x
#![allow(dead_code,unused_imports)]
mod base;
mod elements;
mod netlist;
mod network;
mod solver;
mod touchstone;
mod circuit;
pub use base::diagnostic::Error;
mod analysis;
mod design;
mod report;
