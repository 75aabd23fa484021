//! Users' text made safe for paths and CSV.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use rtps_base::{number, text};
use rtps_circuit::params::Sweep;
use rtps_network::PartCode;
use rtps_network::formats::pattern::exponent_of;
use rtps_network::formats::touchstone::write;

const LONGEST_BYTES: usize = 100;

/// Makes a path component that every system allows, and that differs for different names.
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
    let is_port =
        port.is_some_and(|digit| digit.chars().count() == 1 && "0123456789¹²³".contains(digit));
    is_port || ["con", "prn", "aux", "nul"].contains(&lower.as_str())
}

/// Percent-encodes all but letters, digits and `_-+`. The result has no dot, so suffixes after it stay distinct.
pub fn escaped(name: &str) -> String {
    let mut text = String::new();
    for character in name.chars() {
        if character.is_alphanumeric() || "_-+".contains(character) {
            text.push(character);
        } else {
            text.extend(
                character
                    .to_string()
                    .bytes()
                    .map(|byte| format!("%{byte:02X}")),
            );
        }
    }
    shortened(text)
}

fn shortened(name: String) -> String {
    if name.len() > LONGEST_BYTES {
        format!(
            "{}~{:08x}",
            &name[..name.floor_char_boundary(LONGEST_BYTES)],
            crc32fast::hash(name.as_bytes())
        )
    } else {
        name
    }
}

#[derive(Clone, Debug)]
pub struct StateNames {
    extension: String,
    /// Whether the values alone would give two states one name.
    numbered: bool,
}

impl StateNames {
    pub fn new(sweep: &Sweep, ports: usize) -> Self {
        let mut names = Self {
            extension: write::extension(ports),
            numbered: false,
        };
        let mut seen = HashSet::new();
        names.numbered = !(0..sweep.states()).all(|state| seen.insert(names.of(sweep, state)));
        names
    }

    pub fn of(&self, sweep: &Sweep, state: usize) -> String {
        let mut values = Vec::new();
        for (param, swept) in sweep.params.iter().enumerate() {
            values.push(format!(
                "{}={}",
                escaped(&swept.name),
                number::exact(sweep.value(state, param))
            ));
        }
        let stem = if values.is_empty() {
            "nominal".to_owned()
        } else {
            shortened(values.join("_"))
        };
        let number = if self.numbered {
            format!("_state{state}")
        } else {
            String::new()
        };
        format!(
            "{}/{stem}{number}.{}",
            for_path(&sweep.name),
            self.extension
        )
    }
}

/// Spells a variable's placeholder in a pattern of file names: `{v}`, or `{l:Lcode}`.
pub fn placeholder(variable: &str, code: Option<PartCode>) -> String {
    match code {
        None => format!("{{{variable}}}"),
        Some(PartCode::Inductor) => format!("{{{variable}:Lcode}}"),
        Some(PartCode::Capacitor) => format!("{{{variable}:Ccode}}"),
    }
}

/// Replaces the placeholders of a pattern with the variables' values.
pub fn filled_in(pattern: &str, variables: &[String], values: &[f64]) -> String {
    let mut text = pattern.to_owned();
    for (name, &value) in variables.iter().zip(values) {
        for code in [None, Some(PartCode::Inductor), Some(PartCode::Capacitor)] {
            for spelling in [name.clone(), name.to_lowercase()] {
                let place = placeholder(&spelling, code);
                if text.contains(&place) {
                    let coded = code.and_then(|code| code.code(value));
                    text = text.replace(&place, &coded.unwrap_or_else(|| number::exact(value)));
                }
            }
        }
    }
    text
}

/// Names the copy of one member of a family that was read from `source`.
///
/// A value that `source` gave in a unit, as `{c}pF` does, is written in the unit that follows it in `pattern`.
pub fn of_member(pattern: &Path, source: &Path, variables: &[String], values: &[f64]) -> PathBuf {
    let Some(text) = pattern.to_str() else {
        return pattern.to_owned();
    };
    let source = source.to_string_lossy();
    let scaled = variables.iter().zip(values).map(|(name, &value)| {
        match [exponent_of(name, &source), exponent_of(name, text)] {
            [0, _] | [_, 0] => value,
            [_, exponent] => number::shift_decimal(value, -exponent),
        }
    });
    filled_in(text, variables, &scaled.collect::<Vec<_>>()).into()
}

/// Makes a CSV cell that no spreadsheet takes for a formula.
pub fn for_csv(name: &str) -> String {
    let guard = if name.trim_start().starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    let cell = format!("{guard}{}", text::printable(name));
    if cell.contains([',', '"', ';']) {
        format!("\"{}\"", cell.replace('"', "\"\""))
    } else {
        cell
    }
}

/// Names the plots of one set of measurements after its sweep, and after its ports unless it has them all in order.
pub fn of_data_set(sweep: &str, at: &[usize], ports: usize) -> String {
    if at.iter().copied().eq(0..ports) {
        return for_path(sweep);
    }
    format!(
        "{}.at{}",
        for_path(sweep),
        rtps_network::port_text(at).replace(',', "-")
    )
}
