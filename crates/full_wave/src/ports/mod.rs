//! The ports of the solution: the circuit's own, and then the terminals of the parts.
//!
//! Each is a resistor with a source in it, and has [`probes`] for its voltage and its current. [`placing`] finds where
//! they go, and [`de_embedding`] takes away what the port itself adds to the board.

mod de_embedding;
mod placing;
mod probes;

pub use de_embedding::DeEmbedding;
pub use placing::{Port, of_board};
pub use probes::{Block, Probe, Z};
