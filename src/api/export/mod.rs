//! `export`: a circuit or data as a SPICE subcircuit.
//!
//! [`data`] fits each network. [`circuit`] writes the [`elements`] that SPICE has, fits the [`blocks`] that are left,
//! and solves what it wrote to find the error. The [`writer`] makes SPICE's text, with each [`macromodel`] as a
//! state-space circuit. [`finish`] writes the files, the table and the [`chart`].

mod blocks;
mod chart;
mod circuit;
mod data;
mod elements;
mod finish;
mod macromodel;
mod options;
mod results;
mod sources;
mod writer;

pub use options::{ExportOptions, Passivity};
pub use results::{Export, ExportedSubcircuit, FittedPart, PassivityCost};
