//! What the loader collects of a whole deck besides its circuit.

use std::path::{Path, PathBuf};

use crate::netlist::source::Span;

/// Takes a folder and a path as it was written, and returns the file's path from that folder.
pub type FileFinder = fn(&Path, &str) -> Option<PathBuf>;

#[derive(Clone, Copy)]
pub struct Command {
    pub span: Span,
    pub place: Place,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Directive,
    /// The line is between `.control` and `.endc`.
    Script,
    /// The line follows `.end` or HSPICE's `.alter`.
    AfterEnd,
}

/// What the loader keeps while it reads a deck.
pub(in crate::netlist) struct DeckState {
    pub find_file: FileFinder,
    pub title: Option<Span>,
    pub commands: Vec<Command>,
    pub is_in_data_table: bool,
    pub follows_alter: bool,
}
