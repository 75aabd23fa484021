//! Placement: finds the pose of every element, with no hints needed.
//!
//! [`wiring`] lists the items to place and their nets, with the vias that [`grounding`] asks for. Each item, and each
//! node, becomes a rigid body with a few variants and a few seats at which another may abut. [`item_bodies`] makes the
//! former and [`hub`] the latter, and [`assembly`] links them in a [`graph`].
//!
//! [`order`] decomposes the graph into ears and trees, so that each loop is closed as early as it can be. [`search`]
//! then takes one of the [`choices`] for each body in turn. [`lookahead`] discards those from which a loop cannot close,
//! and [`bridge`] fits the parts that close one.

mod assembly;
mod bridge;
mod choices;
mod graph;
mod grounding;
mod hub;
mod item_bodies;
mod lookahead;
mod order;
mod placement;
mod search;
mod wiring;

pub use grounding::GROUND_VIA_M;
pub use item_bodies::{ConnectorSize, Line, SOLDER_PAD_M, across, exits};
pub use placement::{Placement, place};
pub use wiring::{Piece, Wiring};
