//! x
mod base;
mod network;
mod solver;
mod touchstone;
