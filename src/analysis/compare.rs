//! The errors of one set of networks against another.

use std::collections::BTreeMap;
use std::path::PathBuf;

use num_complex::Complex64;

use crate::base::diagnostic::{Diagnostic, Error, Result, Warnings};
use crate::base::{number, text};
use crate::network::family::{self, Family, Member};
use crate::network::interpolate::Interpolation;
use crate::network::{Network, entry_name};

/// -200 dB. Below it a value is rounding, and has no phase.
pub const FLOOR: f64 = 1e-10;

#[derive(Clone, Copy, Default, serde::Serialize)]
pub struct EntryError {
    pub max_abs: f64,
    pub rms_abs: f64,
    pub max_db: f64,
    pub max_deg: f64,
    #[serde(skip)]
    count: usize,
}

/// By row and column.
#[derive(Default)]
pub struct Differences {
    pub entries: BTreeMap<(usize, usize), EntryError>,
    /// Entries that are nowhere compared, because they were not measured.
    pub left_out: Vec<(usize, usize)>,
}

/// Two networks at the same frequencies and references.
pub struct Pair {
    pub label: String,
    pub subject: Network,
    pub standard: Network,
    /// The entries that count.
    pub entries: Vec<(usize, usize)>,
}

/// How much larger `a` is than `b` in dB, and how far ahead in degrees.
pub fn residual(a: Complex64, b: Complex64) -> (f64, f64) {
    let has_phase = a.norm() > FLOOR && b.norm() > FLOOR;
    (
        20.0 * (a.norm().max(FLOOR) / b.norm().max(FLOOR)).log10(),
        if has_phase { (a * b.conj()).arg().to_degrees() } else { 0.0 },
    )
}

impl Differences {
    pub fn of(pairs: &[Pair]) -> Self {
        let mut entries: BTreeMap<(usize, usize), EntryError> = BTreeMap::new();
        for (pair, &(row, column)) in pairs.iter().flat_map(|pair| pair.entries.iter().map(move |entry| (pair, entry)))
        {
            let error = entries.entry((row, column)).or_default();
            for (a, b) in pair.subject.trace(row, column).zip(pair.standard.trace(row, column)) {
                let (db, deg) = residual(a, b);
                error.max_abs = error.max_abs.max((a - b).norm());
                (error.max_db, error.max_deg) = (error.max_db.max(db.abs()), error.max_deg.max(deg.abs()));
                (error.rms_abs, error.count) = (error.rms_abs + (a - b).norm_sqr(), error.count + 1);
            }
        }
        entries.values_mut().for_each(|error| error.rms_abs = (error.rms_abs / error.count as f64).sqrt());
        let ports = pairs.first().map_or(0, |pair| pair.standard.ports());
        let all = (0..ports * ports).map(|entry| (entry / ports, entry % ports));
        Self { left_out: all.filter(|entry| !entries.contains_key(entry)).collect(), entries }
    }

    pub fn left_out_names(&self) -> Vec<String> {
        self.left_out.iter().map(|&(row, column)| entry_name(row, column)).collect()
    }

    pub fn warn_of_left_out(&self, warnings: &Warnings) {
        if !self.left_out.is_empty() {
            let names = text::abridged(&self.left_out_names().join(", "));
            warnings.push(Diagnostic::new(format!("left out of the comparison as not measured (all zero): {names}")));
        }
    }
}

/// An entry that limits on the errors would pass without having tested it.
pub struct Unchecked {
    pub entry: (usize, usize),
    /// The file in which it has no signal.
    pub silent_in: PathBuf,
}

/// Entries that one network has and the other lacks, although the analyser drove that port: a dead path.
pub fn unchecked(pairs: &[Pair]) -> Vec<Unchecked> {
    let mut found: BTreeMap<(usize, usize), PathBuf> = BTreeMap::new();
    for pair in pairs {
        for [silent, other] in [[&pair.subject, &pair.standard], [&pair.standard, &pair.subject]] {
            let ports = silent.ports();
            for column in (0..ports).filter(|&column| (0..ports).any(|row| silent.has_entry(row, column))) {
                for row in (0..ports).filter(|&row| !has_signal(silent, row, column) && has_signal(other, row, column))
                {
                    found.entry((row, column)).or_insert_with(|| silent.origin.clone());
                }
            }
        }
    }
    found.into_iter().map(|(entry, silent_in)| Unchecked { entry, silent_in }).collect()
}

fn has_signal(network: &Network, row: usize, column: usize) -> bool {
    network.trace(row, column).any(|value| value.norm() > FLOOR)
}

/// Each member of `standard` with the member of `subject` that has the same values. A single file goes with all.
pub fn pair_up(subject: &Family, standard: &Family, warnings: &Warnings) -> Result<Vec<Pair>> {
    let (a, b) = (subject.origin.display(), standard.origin.display());
    if subject.first().ports() != standard.first().ports() {
        let has = text::counted(subject.first().ports(), "port");
        return Err(Error::new(format!("{a} has {has}, but {b} has {}", standard.first().ports())));
    }
    let leader = if standard.members.len() > 1 { standard } else { subject };
    // Variables go together by name if they can, and otherwise in order.
    let by_name = |name: &String| subject.variables.iter().position(|other| other.eq_ignore_ascii_case(name));
    let order: Vec<usize> = standard
        .variables
        .iter()
        .map(by_name)
        .collect::<Option<_>>()
        .unwrap_or_else(|| (0..standard.variables.len()).collect());
    let mut pairs = Vec::new();
    for own in &standard.members {
        let partners = if own.values.is_empty() || subject.variables.is_empty() {
            &subject.members[..]
        } else {
            partner(subject, &own.values, &order).map_or(&[][..], std::slice::from_ref)
        };
        for other in partners {
            let values = if standard.members.len() > 1 { &own.values } else { &other.values };
            pairs.push(pair(family::assignments(&leader.variables, values), &other.network, &own.network, warnings)?);
        }
    }
    let unmatched = subject.members.len().max(pairs.len()) + standard.members.len().max(pairs.len()) - 2 * pairs.len();
    if pairs.is_empty() {
        return Err(Error::new(format!("{a} and {b} have no member with the same values")));
    } else if unmatched > 0 {
        warnings
            .push(Diagnostic::new(format!("left out for want of a partner: {}", text::counted(unmatched, "member"))));
    }
    Ok(pairs)
}

/// The member that has these values. `order` gives the family's variable for each of them.
fn partner<'a>(family: &'a Family, values: &[f64], order: &[usize]) -> Option<&'a Member> {
    if values.len() != family.variables.len() {
        return None;
    }
    let mut wanted = vec![0.0; values.len()];
    for (&value, &variable) in values.iter().zip(order) {
        wanted[variable] = value;
    }
    let found = family.members.binary_search_by(|member| {
        let difference = member.values.iter().zip(&wanted).find(|(own, wanted)| !number::same(**own, **wanted));
        difference.map_or(std::cmp::Ordering::Equal, |(own, wanted)| own.total_cmp(wanted))
    });
    found.ok().map(|index| &family.members[index])
}

fn pair(label: String, subject: &Network, standard: &Network, warnings: &Warnings) -> Result<Pair> {
    let frequencies_hz = standard.shared_frequencies_hz(&[subject])?;
    if frequencies_hz.len() < standard.frequencies_hz.len() {
        let span = number::hertz_span(number::extent(frequencies_hz.iter().copied()));
        warnings.push(Diagnostic::new(format!("only {span} is compared, which both files cover")));
    }
    let ports = standard.ports();
    let measured = |&(row, column): &(usize, usize)| subject.has_entry(row, column) && standard.has_entry(row, column);
    let entries = (0..ports * ports).map(|entry| (entry / ports, entry % ports)).filter(measured).collect();
    let references_ohm = if subject.is_one_path() { &subject.references_ohm } else { &standard.references_ohm };
    let prepared = |network: &Network| {
        network.resampled(&frequencies_hz, Interpolation::default(), warnings)?.at_references(references_ohm)
    };
    Ok(Pair { label, subject: prepared(subject)?, standard: prepared(standard)?, entries })
}
