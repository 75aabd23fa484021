//! S-parameter data: renormalising, interpolating, cascading and judging it. Knows nothing of file formats.

pub mod assemble;
pub mod family;
pub mod fixture;
pub mod interpolate;
pub mod passivity;
pub mod properties;
pub mod waves;

use std::path::{Path, PathBuf};

use num_complex::Complex64;

use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::matrix::Matrix;
use crate::base::{files, number, text};

/// S-parameters at ascending frequencies, with a real reference for each port.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Network {
    pub frequencies_hz: Vec<f64>,
    /// The row-major matrix at each frequency in turn.
    pub s: Vec<Complex64>,
    pub references_ohm: Vec<f64>,
    pub noise: Vec<NoisePoint>,
    /// The header of its file.
    pub comments: Vec<String>,
    /// The file that messages name.
    pub origin: PathBuf,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoisePoint {
    pub frequency_hz: f64,
    pub least_figure_db: f64,
    /// The source reflection that gives the least figure, referred to port 1's reference.
    pub best_source_magnitude: f64,
    pub best_source_deg: f64,
    pub resistance_ohm: f64,
}

impl NoisePoint {
    pub fn renormalised(self, from_ohm: f64, to_ohm: f64) -> Self {
        if from_ohm == to_ohm {
            return self;
        }
        let step = (to_ohm - from_ohm) / (to_ohm + from_ohm);
        let old = Complex64::from_polar(self.best_source_magnitude, self.best_source_deg.to_radians());
        let new = (old - step) / (1.0 - step * old);
        Self { best_source_magnitude: new.norm(), best_source_deg: new.arg().to_degrees(), ..self }
    }
}

/// `S21`, or `S10,2` where digits alone would be ambiguous. Ports count from 0.
pub fn entry_name(row: usize, column: usize) -> String {
    format!("S{}{}{}", row + 1, if row.max(column) >= 9 { "," } else { "" }, column + 1)
}

/// The row and column of `s21`, `S10,2` or `s10_2`.
pub fn parse_entry_name(name: &str) -> Option<(usize, usize)> {
    let digits = name.strip_prefix(['s', 'S'])?;
    let (row, column) =
        digits.split_once([',', '_']).or_else(|| digits.split_at_checked(1).filter(|_| digits.len() == 2))?;
    Some((row.parse::<usize>().ok()?.checked_sub(1)?, column.parse::<usize>().ok()?.checked_sub(1)?))
}

/// `1,4,3,2`, counted from 0. The error is the cause.
pub fn port_list(written: &str, available: usize) -> Result<Vec<usize>, String> {
    let mut ports = Vec::new();
    for word in written.split([',', ' ', '\t', '[', ']']).filter(|word| !word.is_empty()) {
        let port = word.parse::<usize>().ok().filter(|port| (1..=available).contains(port));
        let port =
            port.ok_or_else(|| format!("the file has no port {word}: it has {}", text::counted(available, "port")))?;
        if ports.contains(&(port - 1)) {
            return Err(format!("port {port} is listed twice"));
        }
        ports.push(port - 1);
    }
    if ports.is_empty() {
        return Err("the list of ports is empty: write it as in 2,1".to_owned());
    }
    Ok(ports)
}

/// The frequencies that all the networks cover.
pub fn common_span_hz<'a>(networks: impl IntoIterator<Item = &'a Network>) -> (f64, f64) {
    let narrow = |(low, high): (f64, f64), span: (f64, f64)| (low.max(span.0), high.min(span.1));
    networks.into_iter().map(Network::span_hz).fold((0.0, f64::INFINITY), narrow)
}

impl Network {
    pub fn new(frequencies_hz: Vec<f64>, s: Vec<Complex64>, references_ohm: Vec<f64>) -> Self {
        Self { frequencies_hz, s, references_ohm, ..Self::default() }
    }

    pub fn named(self, origin: &Path) -> Self {
        Self { origin: origin.to_owned(), ..self }
    }

    pub fn ports(&self) -> usize {
        self.references_ohm.len()
    }

    pub fn span_hz(&self) -> (f64, f64) {
        (self.frequencies_hz[0], self.frequencies_hz[self.frequencies_hz.len() - 1])
    }

    pub fn matrices(&self) -> impl Iterator<Item = &[Complex64]> {
        self.s.chunks_exact(self.ports().pow(2))
    }

    pub fn matrix(&self, point: usize) -> Matrix {
        let entries = self.ports().pow(2);
        Matrix::square(self.ports(), &self.s[point * entries..][..entries])
    }

    /// One entry at every frequency.
    pub fn trace(&self, row: usize, column: usize) -> impl Iterator<Item = Complex64> + '_ {
        self.s[row * self.ports() + column..].iter().step_by(self.ports().pow(2)).copied()
    }

    /// Whether its name or header says that it was computed rather than measured.
    pub fn is_synthetic(&self) -> bool {
        let name = files::name(&self.origin);
        self.comments.iter().chain([&name]).any(|text| text.to_lowercase().contains("synthetic"))
    }

    pub fn problem(&self, message: impl std::fmt::Display) -> Diagnostic {
        Diagnostic::in_file(&self.origin, message)
    }

    pub fn renormalised(mut self, references_ohm: &[f64]) -> Result<Self> {
        if self.references_ohm == references_ohm {
            return Ok(self);
        }
        let ports = self.ports();
        for point in 0..self.frequencies_hz.len() {
            let Some(new) = waves::renormalise(&self.matrix(point), &self.references_ohm, references_ohm) else {
                let frequency = number::hertz(self.frequencies_hz[point]);
                return Err(self.problem(format!("at {frequency} it has no S-matrix for the new reference")).into());
            };
            self.s[point * ports * ports..][..ports * ports].copy_from_slice(&new.entries);
        }
        let (from_ohm, to_ohm) = (self.references_ohm[0], references_ohm[0]);
        self.noise.iter_mut().for_each(|point| *point = point.renormalised(from_ohm, to_ohm));
        self.references_ohm = references_ohm.to_vec();
        Ok(self)
    }

    /// The given ports, counted from 0, in the given order. The others are terminated in their references.
    pub fn with_ports(self, ports: &[usize]) -> Result<Self> {
        let count = self.ports();
        if let Some(missing) = ports.iter().find(|&&port| port >= count) {
            let has = text::counted(count, "port");
            return Err(self.problem(format!("there is no port {}: it has {has}", missing + 1)).into());
        }
        if let Some(at) = (1..ports.len()).find(|&at| ports[..at].contains(&ports[at])) {
            return Err(Error::new(format!("port {} is listed twice", ports[at] + 1)));
        }
        if ports.iter().copied().eq(0..count) {
            return Ok(self);
        }
        let entries: Vec<usize> =
            ports.iter().flat_map(|row| ports.iter().map(move |column| row * count + column)).collect();
        let s = self.matrices().flat_map(|matrix| entries.iter().map(|&entry| matrix[entry])).collect();
        let references_ohm = ports.iter().map(|&port| self.references_ohm[port]).collect();
        Ok(Self { s, references_ohm, noise: Vec::new(), ..self })
    }

    /// Those of its frequencies that `others` all cover; an error if there is none.
    pub fn shared_frequencies_hz(&self, others: &[&Network]) -> Result<Vec<f64>> {
        let covered = |frequency: &f64| others.iter().all(|other| number::within(*frequency, other.span_hz()));
        let shared: Vec<f64> = self.frequencies_hz.iter().copied().filter(covered).collect();
        if shared.is_empty() {
            let span = |of: &&Network| format!("{} covers {}", of.origin.display(), number::hertz_span(of.span_hz()));
            let spans: Vec<String> = [self].iter().chain(others).map(span).collect();
            return Err(Error::new(format!("no frequency in common: {}", spans.join(", and "))));
        }
        Ok(shared)
    }
}
