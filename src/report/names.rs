//! Users' text made safe for paths, CSV and markup.

use std::collections::HashSet;

use crate::base::{number, text};
use crate::circuit::{Sweep, Swept};

const LONGEST_BYTES: usize = 100;

/// One piece of a path that differs for different names, and that every system allows.
pub fn for_path(name: &str) -> String {
    if is_device(name) {
        return format!("%{:02X}{}", name.as_bytes()[0], &name[1..]);
    }
    escaped(name)
}

/// Whether Windows keeps the name for a device, whatever its extension.
fn is_device(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    let port = lower.strip_prefix("com").or(lower.strip_prefix("lpt"));
    let is_port = port.is_some_and(|digit| digit.chars().count() == 1 && "0123456789¹²³".contains(digit));
    is_port || ["con", "prn", "aux", "nul"].contains(&lower.as_str())
}

/// With `%` codes for all but letters, digits and `_-+`. It has no dot, so suffixes after it stay distinct.
pub fn escaped(name: &str) -> String {
    let mut text = String::new();
    for character in name.chars() {
        if character.is_alphanumeric() || "_-+".contains(character) {
            text.push(character);
        } else {
            text.extend(character.to_string().bytes().map(|byte| format!("%{byte:02X}")));
        }
    }
    shortened(text)
}

fn shortened(name: String) -> String {
    match name.len() > LONGEST_BYTES {
        true => {
            format!("{}~{:08x}", &name[..name.floor_char_boundary(LONGEST_BYTES)], crc32fast::hash(name.as_bytes()))
        }
        false => name,
    }
}

/// Names each state of a sweep: `low_band/vl=0.s2p`.
pub struct StateNames<'a> {
    sweep: &'a Sweep,
    extension: String,
    /// Whether the values alone would give two states one name.
    numbered: bool,
}

impl<'a> StateNames<'a> {
    pub fn new(sweep: &'a Sweep, ports: usize) -> Self {
        let mut names = Self { sweep, extension: crate::touchstone::write::extension(ports), numbered: false };
        let mut seen = HashSet::new();
        names.numbered = !(0..sweep.states()).all(|state| seen.insert(names.of(state)));
        names
    }

    pub fn of(&self, state: usize) -> String {
        let assign = |(swept, value): (&Swept, f64)| format!("{}={}", escaped(&swept.name), number::exact(value));
        let values: Vec<String> = self.sweep.params.iter().zip(self.sweep.values(state)).map(assign).collect();
        let stem = if values.is_empty() { "nominal".to_owned() } else { shortened(values.join("_")) };
        let number = if self.numbered { format!("_state{state}") } else { String::new() };
        format!("{}/{stem}{number}.{}", for_path(&self.sweep.name), self.extension)
    }
}

/// A cell of text that no spreadsheet takes for a formula.
pub fn for_csv(name: &str) -> String {
    let guard = if name.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    let cell = format!("{guard}{}", text::printable(name));
    if cell.contains([',', '"', ';']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell }
}

/// For the text and the attributes of HTML and SVG.
pub fn for_markup(content: &str) -> String {
    let lines: Vec<String> = content.split('\n').map(text::printable).collect();
    lines.join("\n").replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
