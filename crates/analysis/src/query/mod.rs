//! Queries: expressions over frequency or time, and over the states of a sweep. No other module lowers, plans or runs them.
//!
//! ```text
//! Expr ──QueryBuilder──▶ graph ──prepare──▶ PreparedQuery ──run──▶ QueryMemory ──▶ Dataset
//! ```
//!
//! 1. A [`QueryBuilder`] checks an expression against its [`Subject`], a circuit or some data, and lowers it into an
//!    expression graph. A selection is pushed down to the matrix entries, so `db(s21)[pass]` reads S21 in that band
//!    only. Equal nodes are shared. Every error is found here, before anything is solved.
//! 2. The graph says at which frequencies each sweep must be solved. A [`PreparedQuery`] holds those planned
//!    simulations, and a tape that orders the nodes in passes over the states. A node that needs another state than its
//!    own, as `s21/s21[v=0]` does, waits for an earlier pass.
//! 3. A run solves a block of states at a time, and evaluates each node on the whole block. Only the outputs outlive
//!    their block, so a sweep may have millions of states.
//!
//! A time response is one more kind of node: a linear transform from a uniform grid of frequencies to the selected times.
//!
//! Derivatives are symbolic: they are more nodes of the same graph, down to the sensitivities of the matrix entries,
//! which the solver's adjoint pass gives.
//!
//! A prepared query never changes. Each thread has its own [`QueryMemory`], and an optimiser runs one query many times.

mod along_frequency;
mod bounds;
mod builder;
pub mod circles;
mod column;
mod context;
mod dataset;
mod derivative;
mod entries;
mod epigraph;
mod evaluate;
mod functions;
mod gather;
mod graph;
mod index;
pub mod library;
mod lower;
mod memory;
mod names;
mod output;
mod prepared;
mod probes;
mod refine;
mod select;
mod source;
mod subject;
mod supply;
mod tape;
#[cfg(test)]
mod tests;
mod time_functions;
mod time_grids;
mod time_subject;
mod unwrap;

pub use bounds::GoalLimit;
pub use builder::Formula;
pub use column::Column;
pub use context::{QueryBuilder, Signal};
pub use dataset::{Axis, Coordinate, Dataset, Flattened, Numbers, Variable};
pub use entries::LogicalPort;
pub use evaluate::{SaveState, Watch};
pub use memory::QueryMemory;
pub use output::{Extreme, KeptStates, OutputId};
pub use prepared::{PlannedQuery, PreparedQuery};
pub use source::{StateReader, StateValues};
pub use subject::{Origin, Subject, between};
pub use supply::PlanOptions;
