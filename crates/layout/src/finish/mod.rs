//! From a placement to a whole board.
//!
//! [`edge`] finds the board's outline and puts the connectors on it, [`checks`] finds the violations, and [`pour`] adds
//! the side grounds of coplanar line. [`assemble`] calls them in turn, and lists the [`parts`] and the [`labels`]. For a
//! field solver, [`feeds`] take the place of the connectors.

mod assemble;
mod checks;
mod edge;
mod feeds;
mod labels;
mod parts;
mod pour;

pub use assemble::{lay_out, lay_out_with_feeds};
