//! An N-port from two-port measurements of its pairs, each taken with the other ports matched.

use num_complex::Complex64;

use super::interpolate::Interpolation;
use super::{Network, entry_name};
use crate::base::diagnostic::{Diagnostic, Error, Result, Warnings};
use crate::base::{files, limits, number, text};

/// Repeated measurements of an entry that differ by more than this are reported.
const AGREEMENT: f64 = 0.05;

pub struct Pair {
    /// The ports, counted from 0, on which the analyser's ports 1 and 2 were.
    pub ports: [usize; 2],
    pub network: Network,
}

/// Entries measured more than once are averaged. A missing pair is an error unless `missing_as_zero` is set.
pub fn assemble(pairs: &[Pair], ports: usize, missing_as_zero: bool, warnings: &Warnings) -> Result<Network> {
    let networks: Vec<&Network> = pairs.iter().map(|pair| &pair.network).collect();
    if let Some(other) = networks.iter().find(|network| network.ports() != 2) {
        let has = text::counted(other.ports(), "port");
        return Err(other.problem(format!("a two-port is needed, but it has {has}")).into());
    }
    let frequencies_hz = networks[0].shared_frequencies_hz(&networks[1..])?;
    if frequencies_hz.len() * ports * ports > limits::MATRIX_ENTRIES {
        return Err(Error::new(format!("{ports} ports at {} frequencies is past the limit", frequencies_hz.len())));
    }
    if networks.iter().any(|network| network.frequencies_hz != frequencies_hz) {
        let span = number::hertz_span(number::extent(frequencies_hz.iter().copied()));
        warnings.push(networks[0].problem(format!("the files' frequencies differ, so this one's are used, {span}")));
    }
    let reference_ohm = networks[0].references_ohm[0];
    let mut readings: Vec<Vec<(Vec<Complex64>, &Network)>> = vec![Vec::new(); ports * ports];
    for pair in pairs {
        let network = pair.network.resampled(&frequencies_hz, Interpolation::default(), warnings)?;
        let network = network.renormalised(&[reference_ohm; 2])?;
        let driven = if pair.network.is_one_path() { 0..1 } else { 0..2 };
        for (row, column) in driven.flat_map(|column| [(0, column), (1, column)]) {
            let reading = (network.trace(row, column).collect(), &pair.network);
            readings[pair.ports[row] * ports + pair.ports[column]].push(reading);
        }
    }
    report_gaps(|row, column| !readings[row * ports + column].is_empty(), ports, missing_as_zero, warnings)?;
    let mut s = vec![Complex64::ZERO; frequencies_hz.len() * ports * ports];
    for (entry, own) in readings.iter().enumerate() {
        let (row, column) = (entry / ports, entry % ports);
        report_disagreement(&entry_name(row, column), own, &frequencies_hz, warnings);
        let taken = if own.is_empty() { &readings[column * ports + row] } else { own };
        for (point, value) in s[entry..].iter_mut().step_by(ports * ports).enumerate() {
            *value = taken.iter().map(|(trace, _)| trace[point]).sum::<Complex64>() / taken.len().max(1) as f64;
        }
    }
    Ok(Network::new(frequencies_hz, s, vec![reference_ohm; ports]))
}

fn report_gaps(has: impl Fn(usize, usize) -> bool, ports: usize, allowed: bool, warnings: &Warnings) -> Result<()> {
    let (mut missing, mut mirrored) = (Vec::new(), Vec::new());
    for (row, column) in (0..ports).flat_map(|row| (0..ports).map(move |column| (row, column))) {
        match (has(row, column), has(column, row)) {
            (false, true) => mirrored.push(entry_name(row, column)),
            (false, false) if row < column => missing.push(format!("{},{}", row + 1, column + 1)),
            (false, false) if row == column => missing.push(entry_name(row, row)),
            _ => {}
        }
    }
    if !mirrored.is_empty() {
        warnings.push(Diagnostic::new(format!("not measured, so taken from reciprocity: {}", mirrored.join(" "))));
    }
    let list = missing[..missing.len().min(50)].join(" and ");
    if !missing.is_empty() && !allowed {
        let help = "measure them, or give --allow-missing to write zeros for them";
        return Err(Diagnostic::new(format!("pairs are missing: {list}")).help(help).into());
    } else if !missing.is_empty() {
        warnings.push(Diagnostic::new(format!("pairs are missing, and written as zero: {list}")));
    }
    Ok(())
}

fn report_disagreement(name: &str, readings: &[(Vec<Complex64>, &Network)], frequencies_hz: &[f64], to: &Warnings) {
    let rivals = readings.iter().enumerate().flat_map(|(at, a)| readings[..at].iter().map(move |b| (b, a)));
    let gaps = rivals.flat_map(|(a, b)| (0..a.0.len()).map(move |at| ((a.0[at] - b.0[at]).norm(), at, a.1, b.1)));
    if let Some((gap, at, a, b)) = gaps.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|worst| worst.0 > AGREEMENT) {
        let (a, b, frequency) = (files::name(&a.origin), files::name(&b.origin), number::hertz(frequencies_hz[at]));
        let message = format!("{a} and {b} disagree on {name} by {gap:.3} at {frequency}; the mean is used");
        to.push(Diagnostic::new(message).help("check the port numbers, and that the idle ports were terminated"));
    }
}
