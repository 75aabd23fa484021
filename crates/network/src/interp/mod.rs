//! Interpolation of S-parameter data over frequency and over the variables of a family.

pub mod adaptive;
pub mod grid_map;
mod hermite;
pub mod interleaved;
mod mobius;
pub mod multivariate;
pub mod spline;
pub mod stencil;
mod window;
