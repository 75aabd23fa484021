//! Text to syntax tree. Names are not looked up here, and nothing is evaluated.
//!
//! [`source`] splits a file into statements, [`cursor`] takes tokens from one with nom, [`expression`] and [`quantity`]
//! read values, [`element`] and [`directive`] read statements, and [`load`] follows includes and subcircuits.

mod cursor;
mod directive;
mod element;
mod expression;
mod load;
pub mod quantity;
pub mod rewrite;
mod source;
mod spice;
mod syntax;

pub use load::Addition;
pub use source::{Sources, Span};
pub use syntax::*;
