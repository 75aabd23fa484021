//! What Qucs and ADS have in common. Both describe a circuit as parts with named keys, whose values are formulas.
//!
//! A reader fills in a [`design::Design`], in which every value is still the text that was written. [`assemble`] turns
//! that into statements, by the simulator's [`language::Language`] and its table of [`site::Recipe`]s.

// Each module uses only those above it.
pub mod design;

pub mod algebra;
pub mod language;

mod formula;

mod variables;

pub mod site;

pub mod recipes;

mod analysis;

pub mod assemble;
