//! Look-up tables over a netlist's result lines. The queries of all its sweeps share them, so that the cost of a
//! netlist stays linear in its number of sweeps.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use crate::time_domain::Resolution;
use rtps_circuit::elaborate::Circuit;
use rtps_circuit::netlist::{CircuitDef, Word};
use rtps_circuit::params::Sweep;

/// Every key is a name in lower case.
pub struct NetlistIndex {
    /// The last `.let` or `.meas` of each name, for each `sweep=`.
    definitions: HashMap<String, HashMap<Option<String>, usize>>,
    definition_lines: LinesBySweep,
    plot_lines: LinesBySweep,
    sweeps: HashMap<String, usize>,
    /// The parameters that a `deriv` names.
    pub(super) differentiated: Vec<Word>,
    /// The flat circuit with the names of its nodes, once a probe has needed it.
    pub(super) named_circuit: OnceLock<Arc<Circuit>>,
    /// The frequencies that the circuit's data files cover, once they have been needed.
    pub(super) circuit_span_hz: OnceLock<(f64, f64)>,
    /// The grid of the time responses, once one has needed it.
    pub(super) resolution: OnceLock<Resolution>,
}

/// The positions of the lines of one kind, grouped by their `sweep=`.
struct LinesBySweep(HashMap<Option<String>, Vec<usize>>);

impl LinesBySweep {
    fn new<'w>(sweeps: impl Iterator<Item = &'w Option<Word>>) -> Self {
        let mut lines: HashMap<_, Vec<usize>> = HashMap::default();
        for (line, sweep) in sweeps.enumerate() {
            let key = sweep.as_ref().map(Word::key);
            lines.entry(key).or_default().push(line);
        }
        Self(lines)
    }

    fn applying_to(&self, sweep: &Sweep) -> Vec<usize> {
        let keys = [None, Some(sweep.name.to_lowercase())];
        let groups = keys.iter().filter_map(|key| self.0.get(key));
        let mut lines: Vec<usize> = groups.flatten().copied().collect();
        lines.sort_unstable();
        lines
    }
}

impl NetlistIndex {
    pub(super) fn new(netlist: &CircuitDef, sweeps: &[Sweep]) -> Self {
        let mut definitions: HashMap<_, HashMap<_, _>> = HashMap::default();
        for (line, definition) in netlist.definitions.iter().enumerate() {
            let by_sweep = definitions.entry(definition.name.key()).or_default();
            by_sweep.insert(definition.sweep.as_ref().map(Word::key), line);
        }
        let mut differentiated: Vec<Word> = Vec::new();
        for name in netlist.differentiated_names() {
            if !differentiated.iter().any(|known| known.is(&name.text)) {
                differentiated.push(name);
            }
        }
        let names = sweeps.iter().map(|sweep| sweep.name.to_lowercase());
        Self {
            definitions,
            definition_lines: LinesBySweep::new(netlist.definitions.iter().map(|line| &line.sweep)),
            plot_lines: LinesBySweep::new(netlist.plots.iter().map(|line| &line.sweep)),
            sweeps: names.zip(0..).collect(),
            differentiated,
            named_circuit: OnceLock::new(),
            circuit_span_hz: OnceLock::new(),
            resolution: OnceLock::new(),
        }
    }

    /// Whether a `.let` or `.meas` has this name in any sweep.
    pub(super) fn is_defined(&self, key: &str) -> bool {
        self.definitions.contains_key(key)
    }

    /// A definition for this very sweep takes precedence over one for all sweeps.
    pub(super) fn definition(&self, key: &str, sweep: &Sweep) -> Option<usize> {
        let by_sweep = self.definitions.get(key)?;
        let own = by_sweep.get(&Some(sweep.name.to_lowercase()));
        own.or(by_sweep.get(&None)).copied()
    }

    /// The positions of the `.let` and `.meas` lines that are in force in a sweep, in the netlist's order.
    pub(super) fn definitions_in(&self, netlist: &CircuitDef, sweep: &Sweep) -> Vec<usize> {
        let mut lines = self.definition_lines.applying_to(sweep);
        lines.retain(|&line| {
            self.definition(&netlist.definitions[line].name.key(), sweep) == Some(line)
        });
        lines
    }

    pub(super) fn plots_in(&self, sweep: &Sweep) -> Vec<usize> {
        self.plot_lines.applying_to(sweep)
    }

    /// `sweeps` may be other than those that were indexed, since a client can narrow a subject.
    pub(super) fn sweep(&self, name: &Word, sweeps: &[Sweep]) -> Option<usize> {
        let position = *self.sweeps.get(&name.key())?;
        name.is(&sweeps.get(position)?.name).then_some(position)
    }
}
