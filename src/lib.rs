//! A fast, Touchstone-driven simulator for linear RF circuits.

mod base;
mod solver;
