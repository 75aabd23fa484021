//! Assembles an N-port from two-port measurements of its port pairs, each taken with the other ports matched.

use std::path::Path;

use num_complex::Complex64;

use crate::data::Network;
use crate::entry::Entry;
use crate::interp::adaptive::Interpolation;
use crate::spans::named_spans;
use rtps_base::diagnostic::{Diagnostic, Error, Result, Warnings};
use rtps_base::{files, limits, number, text};

/// Repeated measurements of an entry that differ by more than this are reported.
const AGREEMENT: f64 = 0.05;

pub struct Pair {
    /// The network's ports, counted from 0, to which the analyser's ports 1 and 2 were connected.
    pub ports: [usize; 2],
    pub network: Network,
}

/// Entries measured more than once are averaged. A missing pair is an error unless `missing_as_zero` is set.
///
/// Each symmetry is a renumbering of all the ports that leaves the network as it is. They fill only what was not measured.
pub fn assemble(
    pairs: &[Pair],
    ports: usize,
    symmetries: &[Vec<usize>],
    missing_as_zero: bool,
    warnings: &Warnings,
) -> Result<Network> {
    for symmetry in symmetries {
        if symmetry.len() != ports || !(0..ports).all(|port| symmetry.contains(&port)) {
            let message = format!("a symmetry must list each of the {ports} ports once");
            let help =
                "2,1,4,3 says that the part is the same with ports 1 and 2 exchanged, and 3 and 4";
            return Err(Diagnostic::new(message).help(help).into());
        }
    }
    let networks: Vec<&Network> = pairs.iter().map(|pair| &pair.network).collect();
    if let Some(other) = networks.iter().find(|network| network.ports() != 2) {
        let has = text::counted(other.ports(), "port");
        return Err(other
            .problem(format!("a two-port is needed, but it has {has}"))
            .into());
    }
    for (index, pair) in pairs.iter().enumerate() {
        let mut earlier = pairs[..index].iter();
        if earlier.any(|other| other.ports != pair.ports && other.network.s == pair.network.s) {
            let problem = pair
                .network
                .problem("the same measurement is given for two pairs");
            warnings.push(problem.help("if the part is symmetric, --symmetry says so"));
        }
    }
    let frequencies_hz = networks[0].shared_frequencies_hz(&networks[1..])?;
    if frequencies_hz.len() * ports * ports > limits::MATRIX_ENTRIES {
        return Err(Error::past_limit(format!(
            "{ports} ports at {} frequencies is past the limit",
            frequencies_hz.len()
        )));
    }
    if networks
        .iter()
        .any(|network| network.frequencies_hz != frequencies_hz)
    {
        let span = number::hertz_span(number::extent(frequencies_hz.iter().copied()));
        warnings.push(networks[0].problem(format!(
            "the files' frequencies differ, so this one's are used, {span}"
        )));
    }
    let reference_ohm = networks[0].references_ohm[0];
    let mut readings: Vec<Vec<Reading>> = vec![Vec::new(); ports * ports];
    for pair in pairs {
        let network =
            pair.network
                .resampled(&frequencies_hz, Interpolation::default(), warnings)?;
        let network = network.renormalised(&[reference_ohm; 2])?;
        let driven_ports = if pair.network.is_one_path() { 1 } else { 2 };
        for own in Entry::all(2).filter(|own| own.column < driven_ports) {
            let entry = Entry::new(pair.ports[own.row], pair.ports[own.column]);
            let values = network.trace(own).collect();
            readings[entry.index(ports)].push(Reading {
                values,
                file: &pair.network.origin,
            });
        }
    }
    for (entry, own) in Entry::all(ports).zip(&readings) {
        warnings.extend(disagreement(entry, own, &frequencies_hz));
    }
    let mut means: Vec<Option<Vec<Complex64>>> = readings
        .iter()
        .map(|own| mean(own.iter().map(|reading| &reading.values)))
        .collect();
    fill_by_symmetry(&mut means, ports, symmetries, &frequencies_hz, warnings);
    report_gaps(
        |entry| means[entry.index(ports)].is_some(),
        ports,
        missing_as_zero,
        warnings,
    )?;

    let mut s = vec![Complex64::ZERO; frequencies_hz.len() * ports * ports];
    for (entry, own) in Entry::all(ports).zip(&means) {
        let taken = own
            .as_ref()
            .or(means[entry.transposed().index(ports)].as_ref());
        for (matrix, &value) in s.chunks_mut(ports * ports).zip(taken.into_iter().flatten()) {
            matrix[entry.index(ports)] = value;
        }
    }
    Ok(Network::new(frequencies_hz, s, vec![reference_ohm; ports]))
}

/// One file's measurement of one entry.
#[derive(Clone)]
struct Reading<'a> {
    values: Vec<Complex64>,
    file: &'a Path,
}

/// The mean of some traces at each frequency, if there are any.
fn mean<'a>(traces: impl Iterator<Item = &'a Vec<Complex64>>) -> Option<Vec<Complex64>> {
    let traces: Vec<_> = traces.collect();
    let at = |point| traces.iter().map(|own| own[point]).sum::<Complex64>() / traces.len() as f64;
    Some((0..traces.first()?.len()).map(at).collect())
}

/// Gives each missing entry the mean of the measured ones that the symmetries make equal to it, and warns if those differ.
fn fill_by_symmetry(
    traces: &mut [Option<Vec<Complex64>>],
    ports: usize,
    symmetries: &[Vec<usize>],
    frequencies_hz: &[f64],
    warnings: &Warnings,
) {
    let mut is_visited = vec![false; traces.len()];
    for first in Entry::all(ports) {
        let (mut equals, mut pending) = (Vec::new(), vec![first]);
        while let Some(entry) = pending.pop() {
            if !std::mem::replace(&mut is_visited[entry.index(ports)], true) {
                equals.push(entry);
                let image = |order: &Vec<usize>| Entry::new(order[entry.row], order[entry.column]);
                pending.extend(symmetries.iter().map(image));
            }
        }
        let (measured, values): (Vec<Entry>, Vec<&Vec<Complex64>>) = equals
            .iter()
            .filter_map(|&entry| Some((entry, traces[entry.index(ports)].as_ref()?)))
            .unzip();
        if let Some((pair, extent)) = greatest_gap(&values, frequencies_hz) {
            let [first, second] = pair.map(|at| measured[at]);
            let message =
                format!("the symmetry makes {first} and {second} equal, but they differ {extent}");
            warnings.push(Diagnostic::new(message).help("check the symmetry and the port numbers"));
        }
        let common = mean(values.into_iter());
        for entry in equals.iter().filter(|entry| !measured.contains(entry)) {
            traces[entry.index(ports)].clone_from(&common);
        }
    }
}

fn report_gaps(
    has: impl Fn(Entry) -> bool,
    ports: usize,
    allowed: bool,
    warnings: &Warnings,
) -> Result<()> {
    let mut missing = Vec::new();
    let mut mirrored = Vec::new();
    let mut lacks_a_pair = false;
    for entry in Entry::all(ports).filter(|&entry| !has(entry)) {
        if has(entry.transposed()) {
            mirrored.push(entry.to_string());
        } else if entry.is_reflection() {
            missing.push(entry.to_string());
        } else if entry.row < entry.column {
            lacks_a_pair = true;
            missing.push(format!("{},{}", entry.row + 1, entry.column + 1));
        }
    }
    if !mirrored.is_empty() {
        warnings.push(Diagnostic::new(format!(
            "not measured, so taken from reciprocity: {}",
            mirrored.join(" ")
        )));
    }
    let list = missing[..missing.len().min(50)].join(" and ");
    if !missing.is_empty() && !allowed && !lacks_a_pair {
        let help = "measure a pair turned round, with that port on the analyser's port 1, or state a --symmetry";
        return Err(Diagnostic::new(format!("reflections are missing: {list}"))
            .help(help)
            .into());
    } else if !missing.is_empty() && !allowed {
        let help =
            "measure them, state a --symmetry, or give --allow-missing to write zeros for them";
        return Err(Diagnostic::new(format!("pairs are missing: {list}"))
            .help(help)
            .into());
    } else if !missing.is_empty() {
        warnings.push(Diagnostic::new(format!(
            "pairs are missing, and written as zero: {list}"
        )));
    }
    Ok(())
}

/// Finds the two traces that differ most, if any differ much. Returns which they are, and says by how much and where.
fn greatest_gap(
    traces: &[&Vec<Complex64>],
    frequencies_hz: &[f64],
) -> Option<([usize; 2], String)> {
    let gaps = |[first, second]: [usize; 2]| {
        let both = traces[first].iter().zip(traces[second]);
        both.map(|(a, b)| (a - b).norm())
    };
    let pairs = (0..traces.len()).flat_map(|later| (0..later).map(move |earlier| [earlier, later]));
    let each = pairs.map(|pair| (number::greatest(gaps(pair)), pair));
    let (gap, pair) = each
        .filter(|own| own.0 > AGREEMENT)
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    let is_large: Vec<bool> = gaps(pair).map(|gap| gap > AGREEMENT).collect();
    let spans = named_spans(frequencies_hz, &is_large);
    Some((
        pair,
        format!("by up to {gap:.3}, and by more than {AGREEMENT} at {spans}"),
    ))
}

/// Warns of the greatest difference between repeated measurements of one entry, if it is large.
fn disagreement(entry: Entry, readings: &[Reading], frequencies_hz: &[f64]) -> Option<Diagnostic> {
    let traces: Vec<_> = readings.iter().map(|reading| &reading.values).collect();
    let (pair, extent) = greatest_gap(&traces, frequencies_hz)?;
    let [first, second] = pair.map(|at| files::name(readings[at].file));
    let message = format!("{first} and {second} disagree on {entry} {extent}; the mean is used");
    Some(
        Diagnostic::new(message)
            .help("check the port numbers, and that the idle ports were terminated"),
    )
}
