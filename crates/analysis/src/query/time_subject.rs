//! What a subject's time responses are made from: the frequencies of its data, or a grid that suits its circuit.

use num_complex::Complex64;

use super::subject::{Subject, between};
use crate::sparam::SweptCircuit;
use crate::time_domain::{MIN_POINTS, Resolution};
use rtps_base::diagnostic::{Diagnostic, ErrorKind, Result, Warnings};
use rtps_base::number;
use rtps_circuit::params::FreeInputs;
use rtps_circuit::project::Project;
use rtps_network::interp::adaptive::Interpolation;
use rtps_network::{Entry, Network, common_span_hz};

/// The grid is chosen from this many states of each of this many sweeps.
const SAMPLED_STATES: usize = 3;
const SAMPLED_SWEEPS: usize = 8;
/// A circuit's grid is refined up to this many intervals, or this many values of its S-matrices.
const MAX_INTERVALS: usize = 1 << 16;
const MAX_VALUES: usize = 1 << 22;

impl Subject<'_> {
    /// Finds the resolution once for a subject and all its clones.
    pub(super) fn resolution(&self) -> Result<Resolution> {
        if let Some(&known) = self.index.resolution.get() {
            return Ok(known);
        }
        let mut span_hz = (0.0, f64::INFINITY);
        if let Some(project) = self.project {
            span_hz = (self.circuit_span_hz(project)?.0, project.span_hz().1);
        }
        let found = match (self.networks, self.project) {
            ([], Some(project)) if span_hz.0 < span_hz.1 => {
                let max_intervals = MAX_INTERVALS.min(MAX_VALUES / self.ports().pow(2));
                let traces = |hz: &[f64]| simulated_traces(project, hz);
                Resolution::of_circuit(span_hz, max_intervals, &traces)?
            }
            ([], _) => {
                let problem = Diagnostic::new("a time response needs a span of frequencies");
                return Err(problem.help("raise the top of .freq").into());
            }
            (networks, _) => of_data(networks, span_hz)?,
        };
        Ok(*self.index.resolution.get_or_init(|| found))
    }
}

fn of_data(networks: &[Network], span_hz: (f64, f64)) -> Result<Resolution> {
    let shared_hz = between(&networks[0].frequencies_hz, common_span_hz(networks));
    let own_hz = shared_hz.and_then(|all_hz| between(all_hz, span_hz));
    let own_hz = own_hz.unwrap_or_default();
    if own_hz.len() < MIN_POINTS {
        let problem = Diagnostic::new(format!(
            "a time response needs at least {MIN_POINTS} frequencies, but the data has {}",
            own_hz.len()
        ));
        return Err(problem.of_kind(ErrorKind::Data).into());
    }
    Resolution::of_data(own_hz, &|frequencies_hz| {
        let mut traces = Vec::new();
        for state in number::spread(networks.len(), SAMPLED_STATES) {
            let (how, unheard) = (Interpolation::default(), Warnings::default());
            let network = networks[state].resampled(frequencies_hz, how, &unheard)?;
            let entries = sampled_entries(network.ports());
            traces.extend(entries.map(|entry| network.trace(entry).collect()));
        }
        Ok(traces)
    })
}

/// The reflections, and the transmissions from port 1.
fn sampled_entries(ports: usize) -> impl Iterator<Item = Entry> {
    Entry::all(ports).filter(|entry| entry.is_reflection() || entry.column == 0)
}

fn simulated_traces(project: &Project, frequencies_hz: &[f64]) -> Result<Vec<Vec<Complex64>>> {
    let mut traces = Vec::new();
    for sweep in project.sweeps.iter().take(SAMPLED_SWEEPS) {
        let states = number::spread(sweep.states(), SAMPLED_STATES);
        let values: Vec<_> = states.iter().map(|&state| sweep.values(state)).collect();
        let sampled = sweep.through(&values);
        let quiet = project.quiet_for(sampled.clone());
        let circuit = SweptCircuit::new(&quiet, sampled, frequencies_hz, &FreeInputs::default())?;
        let simulation = circuit.plan(None)?;
        let mut solver = simulation.start(false);
        for state in 0..states.len() {
            project.control.check()?;
            simulation.solve(&mut solver, state)?;
            for entry in sampled_entries(project.ports()) {
                let mut trace = Vec::new();
                let (index, points) = (entry.index(project.ports()), 0..frequencies_hz.len());
                solver.solution.gather(index, points, &mut trace);
                traces.push(trace);
            }
        }
    }
    Ok(traces)
}
