//! Transforms between frequency and time, as a network analyser makes them.
//!
//! ```text
//! values on a UniformGrid ──extrapolate to 0 Hz──▶ spectrum ──Window──┬─▶ TimeResponse: impulse or step, at any times
//!                                                                     └─▶ Gate: the spectrum of an interval of time
//! ```
//!
//! Each transform is prepared once for its grid and its output points. It is linear over the reals, once a gate has
//! found its strongest echo, so the derivative of a transform by a parameter is the transform of the derivative.

mod extrapolation;
mod gate;
mod grid;
mod resolution;
mod response;
#[cfg(test)]
mod tests;
mod window;

pub use gate::Gate;
pub use grid::UniformGrid;
pub use resolution::{MAX_GAP, MIN_POINTS, Resolution};
pub use response::{Stimulus, TimeResponse};
pub use window::Window;
