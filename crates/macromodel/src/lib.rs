//! Rational macromodels of S-parameters: vector fitting, and passivity enforcement.
//!
//! 1. [`order`] adds poles where the error is greatest, and then removes those that are not needed. Each set of poles
//!    gets its [`residues`] by least squares, and [`relocate`] moves it to better places.
//! 2. [`assess`] finds where a model has gain, by sampling and from the eigenvalues of its [`hamiltonian`] matrix.
//! 3. [`enforce`] makes the least change to the residues that removes the gain, by a [`least_distance`] problem.
//!    If that costs too much accuracy, it tries some [`remedies`].
//!
//! [`fit`] does all three. Frequencies are divided by the highest one of the data throughout.

mod assess;
mod eigen;
mod enforce;
mod fitting;
mod hamiltonian;
mod least_distance;
mod model;
mod order;
mod relocate;
mod remedies;
mod residues;
mod samples;
#[cfg(test)]
mod tests;

pub use fitting::{Enforcement, Fitted, Gain, MOST_PORTS, Request, fit};
pub use model::{Model, State};
