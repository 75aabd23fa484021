//! What a query is about: a circuit, or some data.

use std::sync::Arc;

use num_complex::Complex64;

use super::index::NetlistIndex;
use crate::sparam::SweptCircuit;
use rtps_base::diagnostic::Result;
use rtps_base::number;
use rtps_circuit::netlist::{CircuitDef, Word};
use rtps_circuit::params::{FreeInputs, Sweep};
use rtps_circuit::project::{Band, Project};
use rtps_network::{Entry, Network, Provenance, common_span_hz};

#[derive(Clone)]
pub struct Subject<'a> {
    /// The netlist gives the parameters, the names of `.let` and `.meas`, and the pairs.
    pub netlist: &'a CircuitDef,
    pub grid_hz: &'a [f64],
    pub bands: &'a [Band],
    pub sweeps: &'a [Sweep],
    /// The reference impedances of the S-matrices that the origin gives.
    pub references_ohm: &'a [f64],
    /// The port impedances to which results are renormalised.
    pub port_impedances_ohm: Vec<Complex64>,
    pub origin: Origin<'a>,
    /// The circuit and the data, as far as there are any, which together set the grid of the time responses. They stay
    /// when a client changes the origin, so that a simulation is transformed exactly as its measurements are.
    pub project: Option<&'a Project>,
    pub networks: &'a [Network],
    /// Clones of a subject share it, so a job with many sweeps should make its subject once.
    pub index: Arc<NetlistIndex>,
}

#[derive(Clone, Copy)]
pub enum Origin<'a> {
    Circuit(&'a Project),
    /// One network for each state.
    Data(&'a [Network]),
}

impl<'a> Subject<'a> {
    pub fn of_circuit(project: &'a Project) -> Self {
        Self {
            netlist: &project.netlist,
            grid_hz: &project.frequencies_hz,
            bands: &project.bands,
            sweeps: &project.sweeps,
            references_ohm: &project.references_ohm,
            port_impedances_ohm: project.port_impedances_ohm.clone(),
            origin: Origin::Circuit(project),
            project: Some(project),
            networks: &[],
            index: Arc::new(NetlistIndex::new(&project.netlist, &project.sweeps)),
        }
    }

    /// Data at its own frequencies and references.
    pub fn of_data(
        netlist: &'a CircuitDef,
        bands: &'a [Band],
        sweep: &'a Sweep,
        networks: &'a [Network],
    ) -> Self {
        assert_eq!(networks.len(), sweep.states(), "each state has its network");
        let references_ohm = &networks[0].references_ohm;
        Self {
            netlist,
            grid_hz: between(&networks[0].frequencies_hz, common_span_hz(networks))
                .unwrap_or(&networks[0].frequencies_hz),
            bands,
            sweeps: std::slice::from_ref(sweep),
            references_ohm,
            port_impedances_ohm: references_ohm.iter().map(Complex64::from).collect(),
            origin: Origin::Data(networks),
            project: None,
            networks,
            index: Arc::new(NetlistIndex::new(netlist, &[])),
        }
    }

    /// Measurements of a circuit, within its frequencies and referred to its ports.
    pub fn of_measurements(
        project: &'a Project,
        sweep: &'a Sweep,
        networks: &'a [Network],
    ) -> Self {
        let data = Self::of_data(&project.netlist, &project.bands, sweep, networks);
        let own_hz = between(data.grid_hz, project.span_hz());
        let projects_hz = between(&project.frequencies_hz, common_span_hz(networks));
        Self {
            grid_hz: own_hz.or(projects_hz).unwrap_or(data.grid_hz),
            port_impedances_ohm: project.port_impedances_ohm.clone(),
            project: Some(project),
            ..data
        }
    }

    /// Whether a line with this `sweep=` applies to a sweep.
    pub fn applies(&self, chosen: Option<&Word>, sweep: usize) -> bool {
        chosen.is_none_or(|name| name.is(&self.sweeps[sweep].name))
    }

    /// The positions of the `.let` and `.meas` lines that are in force in a sweep.
    pub fn definitions_in(&self, sweep: usize) -> Vec<usize> {
        self.index.definitions_in(self.netlist, &self.sweeps[sweep])
    }

    /// The positions of the `.plot` lines that apply to a sweep.
    pub fn plots_in(&self, sweep: usize) -> Vec<usize> {
        self.index.plots_in(&self.sweeps[sweep])
    }

    pub fn ports(&self) -> usize {
        self.references_ohm.len()
    }

    /// Whether results are referred to the origin's own reference impedances.
    pub fn has_own_references(&self) -> bool {
        let mut pairs = self.port_impedances_ohm.iter().zip(self.references_ohm);
        pairs.all(|(&port, &own)| port == own.into())
    }

    /// The frequencies at which it has a response.
    pub fn span_hz(&self) -> Result<(f64, f64)> {
        match self.origin {
            Origin::Data(networks) => Ok(common_span_hz(networks)),
            Origin::Circuit(project) => self.circuit_span_hz(project),
        }
    }

    /// The frequencies that the data files of its circuit cover.
    pub(super) fn circuit_span_hz(&self, project: &Project) -> Result<(f64, f64)> {
        if let Some(&known_hz) = self.index.circuit_span_hz.get() {
            return Ok(known_hz);
        }
        let sweep = project.sweeps[0].through(&[project.sweeps[0].values(0)]);
        let quiet = project.quiet_for(sweep.clone());
        let fixed = FreeInputs::default();
        let span_hz =
            SweptCircuit::new(&quiet, sweep, &project.frequencies_hz, &fixed)?.data_span_hz();
        Ok(*self.index.circuit_span_hz.get_or_init(|| span_hz))
    }

    /// Whether the entry was measured or simulated, rather than left zero by an instrument.
    pub fn has_entry(&self, entry: Entry) -> bool {
        match self.origin {
            Origin::Circuit(_) => true,
            Origin::Data(networks) => {
                let is_driven = (0..self.ports())
                    .any(|row| networks[0].has_entry(Entry::new(row, entry.column)));
                let is_simulated = networks[0].provenance() == Provenance::Simulated;
                let is_a_true_zero = is_simulated || is_driven && self.ports() > 2;
                networks[0].has_entry(entry) || is_a_true_zero && !networks[0].is_partial
            }
        }
    }
}

/// The part of an ascending list of frequencies that lies in a span, unless it is empty.
pub fn between(frequencies_hz: &[f64], span_hz: (f64, f64)) -> Option<&[f64]> {
    let start =
        frequencies_hz.partition_point(|&hz| hz < span_hz.0 && !number::same(hz, span_hz.0));
    let end = frequencies_hz.partition_point(|&hz| hz <= span_hz.1 || number::same(hz, span_hz.1));
    frequencies_hz
        .get(start..end)
        .filter(|inside| !inside.is_empty())
}
