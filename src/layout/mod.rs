//! The board of a netlist. [`design`] translates the netlist for `rtps_layout`, with the footprints that [`packaging`]
//! finds. [`lints`] warns of doubtful boards, and [`files`] names and encodes what is written. [`rewiring`] takes the
//! copper out of the netlist, and [`joined`] puts a field solver's data in its place. [`prune`] drops what only the
//! copper used.

mod design;
pub mod files;
pub mod joined;
mod lints;
mod packaging;
pub mod prune;
mod rewiring;

pub use design::{board, board_with_feeds, drawing, of_netlist};
