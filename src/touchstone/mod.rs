//! Network data in files: Touchstone 1 and 2 both ways, and MDIF and CITI for reading.
//!
//! [`lexer`] turns a Touchstone file into lines of numbers, in parallel. [`header`] reads the lines that are not
//! numbers, [`rows`] groups the rest into frequencies, and [`raw`] makes S-parameters of what any format gave.

mod citi;
mod columns;
mod content;
mod decimal;
mod header;
mod lexer;
mod mdif;
mod options;
pub mod pattern;
mod punctuation;
mod raw;
mod read;
mod rows;
mod source;
#[cfg(test)]
mod tests;
pub mod write;

use std::path::Path;

pub use options::{Format, is_reference};

use crate::base::diagnostic::{Diagnostic, Result, Warnings};
use crate::base::{files, text};
use crate::network::Network;
use crate::network::family::Family;
use content::Content;

/// Reads a file of any of the formats, which its content decides.
fn parse(path: &Path, content: Content, warnings: &Warnings) -> Result<Family> {
    let Content::Held(bytes) = content else { return read::parse(path, content, warnings).map(Family::single) };
    match &content::first_word(&bytes).to_ascii_uppercase()[..] {
        b"CITIFILE" => citi::parse(path, &text::decode(bytes), warnings),
        b"VAR" | b"BEGIN" | b"REM" => mdif::parse(path, &text::decode(bytes), warnings),
        _ => read::parse(path, Content::Held(bytes), warnings).map(Family::single),
    }
}

pub fn read_file(path: &Path, warnings: &Warnings) -> Result<Family> {
    parse(path, Content::read(path)?, warnings)
}

/// Reads a file that holds one network.
pub fn read_network(path: &Path, warnings: &Warnings) -> Result<Network> {
    let mut family = read_file(path, warnings)?;
    if family.members.len() > 1 {
        let (count, variables) = (family.members.len(), family.variables.join(", "));
        let message = format!("it holds {count} networks, swept over {variables}, where one is needed");
        return Err(Diagnostic::in_file(path, message).into());
    }
    Ok(family.members.swap_remove(0).network)
}

/// The port count in a name such as `x.s4p`.
pub fn ports_in_name(path: &Path) -> Option<usize> {
    files::extension(path).strip_prefix(['s', 'y', 'z', 'g', 'h'])?.strip_suffix('p')?.parse().ok()
}
