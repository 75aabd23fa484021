//! S-parameters, voltages, currents and sensitivities of a linear network. The solver knows nothing of text or files.
//!
//! 1. [`plan`] looks at the topology once. Runs of two-terminal parts and lines become ABCD cascades. What is left
//!    becomes S-matrix blocks, which are joined two at a time in an order that keeps them small. A mesh of many loops
//!    takes a Kron reduction instead. Equal steps are shared.
//! 2. [`partition`] sets apart the subnetworks that hold a [`Stamp`], such as a controlled source. [`nodal`] solves
//!    each by modified nodal analysis with a [`sparse`] LU, and the plan sees it as one block. Where that is cheaper,
//!    the whole network is solved so.
//! 3. [`schedule`] groups the steps into stages by the sweep axes that they depend on. A stage that does not depend on
//!    all of them is computed once for each of its own states, and is kept in a table.
//! 4. [`reduction`] runs the stages through the [`kernel`]s, with eight frequencies in SIMD lanes. If there is a
//!    [`probe`], an adjoint pass then back-substitutes through the last stage, from the ports to the watched parts.
//!    Sensitivities to any number of inputs follow from that one pass.
//! 5. A kernel that meets a tiny pivot writes NaN, which spreads to that lane's result. The [`engine`] redoes those
//!    points by nodal analysis: in lanes if there are many, and then one at a time with a rank-revealing factorisation.
//!
//! [`Method::Dense`] solves the nodal equations by dense LU. It shares nothing with the plan, and is the tests' oracle.

mod device;
mod dispersive_line;
mod dual_device;
mod engine;
mod equivalent;
mod grid;
mod kernel;
mod link;
mod nodal;
mod packet;
mod partition;
mod plan;
mod probe;
mod reduction;
mod schedule;
mod solution;
mod sparse;
mod spectral;
mod stamp;
mod tables;
#[cfg(test)]
mod tests;
mod threads;
mod waves;
mod workspace;

pub use device::{
    Device, GROUND, Nodes, Part, Response, Shape, Stretch, Topology, sampled, stamped,
};
pub use dual_device::DualDevice;
pub use engine::{Engine, Method};
pub use equivalent::EquivalentCircuit;
pub use grid::{Grid, Varies};
pub use link::{Impedance, Line};
pub use packet::REFERENCE_OHM;
pub use plan::DisjointSets;
pub use probe::{Change, Devices, Drive, Inquiry, Reading};
pub use solution::Solution;
pub use stamp::{Dependence, Stamp};
pub use threads::is_worth_threads;
pub use waves::{CrossSection, Telegrapher};
pub use workspace::Workspace;
