//! Network data in files: Touchstone 1 and 2 both ways, and MDIF and CITI for reading.
//!
//! [`lexer`] turns a Touchstone file into lines of numbers, in parallel. [`header`] reads the lines that are not
//! numbers, [`rows`] groups the rest into frequencies, and [`raw`] makes S-parameters of what any format gave.

mod citi;
mod columns;
mod header;
mod lexer;
mod mdif;
mod options;
pub mod pattern;
mod raw;
mod read;
mod rows;
#[cfg(test)]
mod tests;
pub mod write;

use std::path::Path;

pub use options::{Format, is_reference};

use crate::base::diagnostic::{Diagnostic, Result, Warnings};
use crate::base::{files, limits, text};
use crate::network::Network;
use crate::network::family::Family;

/// Reads a file of any of the formats, which its content decides.
fn parse(path: &Path, bytes: Vec<u8>, warnings: &Warnings) -> Result<Family> {
    let bytes = text::narrow(bytes);
    let significant = |line: &&[u8]| !matches!(line.first(), None | Some(b'!' | b'#'));
    let first = text::lines(&bytes).map(<[u8]>::trim_ascii).find(significant).unwrap_or_default();
    let word = first.split(u8::is_ascii_whitespace).next().unwrap_or_default().to_ascii_uppercase();
    match &word[..] {
        b"CITIFILE" => citi::parse(path, &text::decode(bytes), warnings),
        b"VAR" | b"BEGIN" | b"REM" => mdif::parse(path, &text::decode(bytes), warnings),
        _ => read::parse(path, bytes, warnings).map(Family::single),
    }
}

pub fn read_file(path: &Path, warnings: &Warnings) -> Result<Family> {
    parse(path, files::read(path, limits::DATA_BYTES)?, warnings)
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
