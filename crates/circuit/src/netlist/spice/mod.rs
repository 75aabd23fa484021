//! The SPICE dialect of makers' libraries, and of the decks that `import` reads.

pub mod catalogue;
pub mod deck;
pub mod deck_state;
mod deck_statement;
pub mod directive;
pub mod element;
pub mod encryption;
pub mod function;
pub mod library;
pub mod logic;
pub mod lumped_model;
pub mod sources;
pub mod table;
pub mod whole_deck;
