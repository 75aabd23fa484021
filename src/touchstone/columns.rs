//! Named columns, as MDIF and CITI files have them, and the network that they make up.

use num_complex::Complex64;

use super::options::{Format, Options, Parameter, is_reference};
use super::raw::{Locate, Raw, References};
use crate::base::diagnostic::{Result, Warnings};
use crate::base::limits;
use crate::network::{Network, entry_name, parse_entry_name};

/// What a column of an MDIF or CITI file holds. Ports count from 0.
#[derive(Clone, Copy, PartialEq)]
pub enum Column {
    Entry(Parameter, usize, usize),
    PortZ(usize),
    Other,
}

impl Column {
    /// From `S[2,1]`, `S(2,1)`, `S21` or `PortZ[1]`.
    pub fn named(name: &str) -> Self {
        let name = name.rsplit('.').next().unwrap_or(name).to_lowercase().replace(['[', ']', '(', ')'], "");
        if let Some(port) = name.strip_prefix("portz").and_then(|port| port.parse::<usize>().ok()?.checked_sub(1)) {
            return Self::PortZ(port);
        }
        let parameter = match name.chars().next() {
            Some('s') => Parameter::S,
            Some('y') => Parameter::Y,
            Some('z') => Parameter::Z,
            _ => return Self::Other,
        };
        let place = if name.len() == 1 { Some((0, 0)) } else { parse_entry_name(&format!("s{}", &name[1..])) };
        place.map_or(Self::Other, |(row, column)| Self::Entry(parameter, row, column))
    }
}

/// Which of a file's columns make up its network.
pub struct Selection {
    pub parameter: Parameter,
    pub ports: usize,
    /// The column of each row-major entry; those that were not measured have none.
    pub entries: Vec<Option<usize>>,
    pub port_z: Option<Vec<usize>>,
}

impl Selection {
    /// Prefers S to Y, and Y to Z. The error is the cause.
    pub fn among(columns: &[Column]) -> Result<Self, String> {
        let ports_of = |wanted: Parameter| {
            let last_port = |column: &Column| match *column {
                Column::Entry(parameter, row, column) if parameter == wanted => Some(row.max(column)),
                _ => None,
            };
            Some((wanted, columns.iter().filter_map(last_port).max()?.saturating_add(1)))
        };
        let found = [Parameter::S, Parameter::Y, Parameter::Z].into_iter().find_map(ports_of);
        let (parameter, ports) = found.ok_or("no column holds S-, Y- or Z-parameters")?;
        let incomplete = || format!("the columns do not make up a {ports}-port");
        if ports > limits::PORTS || ports * ports > 4 * columns.len() {
            return Err(incomplete());
        }
        let mut entries = vec![None; ports * ports];
        for (index, column) in columns.iter().enumerate() {
            if let Column::Entry(own, row, column) = *column
                && own == parameter
                && entries[row * ports + column].replace(index).is_some()
            {
                return Err(format!("two columns hold {}", entry_name(row, column)));
            }
        }
        if entries.contains(&None) && (parameter != Parameter::S || ports > 2) {
            return Err(incomplete());
        }
        let port_z = (0..ports).map(|port| columns.iter().position(|column| *column == Column::PortZ(port))).collect();
        Ok(Self { parameter, ports, entries, port_z })
    }

    /// `value(row, column)` gives a decoded value. Without `PortZ` columns, the reference is that of `options`.
    pub fn network(
        &self,
        (options, normalised): (&Options, bool),
        frequencies: Vec<f64>,
        value: impl Fn(usize, usize) -> Complex64,
        at_row: Locate,
        warnings: &Warnings,
    ) -> Result<Network> {
        let (ports, rows, value) = (self.ports, 0..frequencies.len(), &value);
        let matrix = |row| self.entries.iter().map(move |column| column.map_or(Complex64::ZERO, |at| value(row, at)));
        let references = match &self.port_z {
            None => References::Fixed(vec![options.references_ohm[0]; ports]),
            Some(columns) => {
                let each: Vec<_> = rows.clone().flat_map(|row| columns.iter().map(move |&at| value(row, at))).collect();
                if let Some(at) = each.iter().position(|&ohm| !is_reference(ohm)) {
                    return Err(at_row(at / ports, "PortZ must be positive".to_owned()).into());
                }
                References::from_port_z(each, ports)
            }
        };
        let options = &Options { parameter: self.parameter, format: Format::RealImaginary, ..options.clone() };
        let pairs = rows.flat_map(matrix).collect();
        Raw { options, ports, frequencies, pairs, references, normalised }.into_network(at_row, warnings)
    }
}
