//! A sweep's simulation at the biases and the frequencies of its measurements.

use num_complex::Complex64;

use super::band_results::KeptStates;
use super::binding;
use super::compare::{Differences, Pair};
use super::measured::Measured;
use super::study::{Findings, Study, StudyOptions};
use crate::base::control::Control;
use crate::base::diagnostic::Result;
use crate::base::number;
use crate::network::interpolate::Interpolation;
use crate::network::{Entry, Network};
use crate::params::{FreeInputs, Sweep};
use crate::project::Project;
use crate::results::Subject;
use crate::simulation::{Simulation, SolverState, SweptCircuit};
use crate::solver::Method;

pub struct Overlay<'a> {
    pub measured: Measured,
    /// One for each measured state.
    pub targets: Vec<Target>,
    pub simulation: Simulation<'a>,
}

/// One measured state within the netlist's span.
pub struct Target {
    pub network: Network,
    /// Those that were measured.
    pub entries: Vec<Entry>,
}

/// What `run` reports of a sweep's measurements.
pub struct Agreement {
    pub measured: Measured,
    /// With the results of every state, in the bands that the measurements cover.
    pub findings: Findings,
    pub differences: Differences,
}

impl Target {
    fn new(project: &Project, measured: &Network) -> Result<Self> {
        let span_hz = number::extent(project.frequencies_hz.iter().copied());
        let mut frequencies_hz = measured.frequencies_hz.clone();
        frequencies_hz.retain(|&hz| number::within(hz, span_hz));
        if frequencies_hz.is_empty() {
            frequencies_hz.clone_from(&project.frequencies_hz);
        }
        let network =
            measured.resampled(&frequencies_hz, Interpolation::default(), &project.warnings)?;
        Ok(Self {
            network,
            entries: measured.measured(),
        })
    }
}

impl<'a> Overlay<'a> {
    /// `None` if the sweep has no measurements.
    pub fn new(
        project: &'a Project,
        sweep: &Sweep,
        method: Method,
        free_inputs: &FreeInputs,
        free: &[f64],
    ) -> Result<Option<Self>> {
        let Some(measured) = binding::measurements(project, sweep)? else {
            return Ok(None);
        };
        let targets: Vec<Target> = measured
            .networks
            .iter()
            .map(|network| Target::new(project, network))
            .collect::<Result<_>>()?;
        let all_hz = targets
            .iter()
            .flat_map(|target| target.network.frequencies_hz.iter().copied());
        let frequencies_hz = number::sorted_distinct(all_hz.collect());
        let circuit = SweptCircuit::new(
            project,
            measured.sweep.clone(),
            &frequencies_hz,
            free_inputs,
        )?;
        Ok(Some(Self {
            measured,
            targets,
            simulation: circuit.plan(method, Some(free))?,
        }))
    }

    /// Solves a state, and gives its matrix at each measured frequency.
    pub fn simulate<'s>(
        &'s self,
        solver: &'s mut SolverState,
        state: usize,
    ) -> Result<impl Iterator<Item = &'s [Complex64]>> {
        self.simulation.solve(solver, state)?;
        let all_hz = self.simulation.frequencies_hz();
        let own = &self.targets[state].network;
        let has_all = own.frequencies_hz.len() == all_hz.len();
        let entries = own.ports().pow(2);
        let s = &solver.s;
        Ok(own
            .frequencies_hz
            .iter()
            .enumerate()
            .map(move |(index, &hz)| {
                let point = if has_all {
                    index
                } else {
                    number::nearest(all_hz, hz)
                };
                &s[point * entries..][..entries]
            }))
    }

    /// The simulation beside each measurement.
    pub fn pairs(&self, free: &[f64]) -> Result<Vec<Pair>> {
        let mut solver = self.simulation.start(true);
        self.simulation.tune(&mut solver, free)?;
        let mut pairs = Vec::new();
        for (state, Target { network, entries }) in self.targets.iter().enumerate() {
            let s = self
                .simulate(&mut solver, state)?
                .flatten()
                .copied()
                .collect();
            pairs.push(Pair {
                label: self.measured.sweep.describe(state),
                subject: Network::new(
                    network.frequencies_hz.clone(),
                    s,
                    network.references_ohm.clone(),
                ),
                standard: network.clone(),
                entries: entries.clone(),
            });
        }
        Ok(pairs)
    }

    /// `options` are those of the simulation's study.
    pub fn compare(self, options: StudyOptions) -> Result<Agreement> {
        let project = self.simulation.project();
        let warnings = &project.warnings;
        let differences = Differences::of(&self.pairs(&[])?);
        differences.warn_of_left_out(warnings);
        let mut measured = self.measured;
        measured.sweep.is_discrete |= self.simulation.sweep().is_discrete;
        for band in project
            .bands
            .iter()
            .filter(|band| !number::covers(measured.span_hz(), band.edges_hz()))
        {
            let message = format!(
                "it covers {}, and so not the band `{}`",
                number::hertz_span(measured.span_hz()),
                band.name
            );
            warnings.push(measured.networks[0].problem(message));
        }
        let subject = Subject::of_measurements(project, &measured.sweep, &measured.networks);
        let options = StudyOptions {
            kept_states: KeptStates::All,
            ..options
        };
        let findings =
            Study::new(&subject, 0, options, warnings)?.run(None, &Control::new(), warnings)?;
        Ok(Agreement {
            measured,
            findings,
            differences,
        })
    }
}
