//! What each plot shows: which traces, over which ranges, with which legend.

pub mod design;
pub mod network;
mod points;
pub mod results;
mod smith;
pub mod sweep;
