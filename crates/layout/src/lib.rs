//! Board layout: from outlines and footprints on numbered nodes to placed copper, and from that to files.
//! This crate knows no netlist.
//!
//! [`lay_out`] turns a [`Design`] into a [`Board`], which is plain data. [`place`] finds where everything goes, and
//! [`finish`] adds the board's edge, connectors and ground, and checks the whole. Each module of [`write`] encodes a
//! board in memory. Lengths are in metres, and y is up.

// Each module uses only those above it. docs/architecture.md says what each is for.
pub mod geometry;
pub mod overlay;

pub mod footprint;

pub mod design;

pub mod board;

mod clearance;

mod place;

mod finish;

pub mod write;

#[cfg(test)]
mod tests;

pub use board::Board;
pub use design::Design;
pub use finish::{lay_out, lay_out_with_feeds};
