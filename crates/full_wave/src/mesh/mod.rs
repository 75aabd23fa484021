//! The rectilinear mesh.
//!
//! [`features`] finds what the copper asks of each axis, at some [`density`], and [`lines`] finds the lines that serve
//! those wishes best. [`grid`] adds the layers, and the air around the board.

mod density;
mod features;
mod grid;
mod lines;

pub use density::Density;
pub use grid::Mesh;
