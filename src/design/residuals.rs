//! What a fit lowers: the differences between simulation and measurement.

use num_complex::Complex64;

use super::eigen::dot;
use crate::analysis::matching::Matching;
use crate::analysis::overlay::{Overlay, Target};
use crate::base::diagnostic::Result;
use crate::params::FreeInputs;
use crate::project::Project;
use crate::results::Memory;
use crate::simulation::SolverState;
use crate::solver::Method;

/// Fewer residuals than this cannot be told from noise.
const LEAST_JUDGED: usize = 400;
/// Beside the size of the data.
const GREATEST_NOISE: f64 = 0.03;
const EXACT: f64 = 1e-9;

pub struct Residuals<'a> {
    /// One for each sweep that has measurements.
    pub overlays: Vec<Overlay<'a>>,
    /// Empty if the netlist has no `.match`. Every measured entry counts then.
    matchings: Vec<Matching<'a>>,
}

/// One thread's memory.
pub struct ResidualMemory {
    solvers: Vec<SolverState>,
    matchings: Vec<Memory>,
}

impl<'a> Residuals<'a> {
    pub fn new(project: &'a Project, free_inputs: &FreeInputs, free: &[f64]) -> Result<Self> {
        let mut overlays = Vec::new();
        for sweep in &project.sweeps {
            overlays.extend(Overlay::new(
                project,
                sweep,
                Method::Planned,
                free_inputs,
                free,
            )?);
        }
        let mut matchings = Vec::new();
        for overlay in &overlays {
            matchings.extend(Matching::new(project, &overlay.measured, free_inputs)?);
        }
        for name in project
            .netlist
            .matches
            .iter()
            .filter_map(|line| line.sweep.as_ref())
        {
            project.sweep_named(name)?;
            if !overlays
                .iter()
                .any(|overlay| name.is(&overlay.measured.sweep.name))
            {
                return Err(project
                    .at(name.span, "this sweep has no .measured to match")
                    .into());
            }
        }
        Ok(Self {
            overlays,
            matchings,
        })
    }

    pub fn start(&self) -> ResidualMemory {
        ResidualMemory {
            solvers: self
                .overlays
                .iter()
                .map(|overlay| overlay.simulation.start(false))
                .collect(),
            matchings: self.matchings.iter().map(Matching::start).collect(),
        }
    }

    /// Sets those that count, at some values of the free inputs.
    pub fn at(
        &self,
        memory: &mut ResidualMemory,
        values: &[f64],
        out: &mut Vec<f64>,
    ) -> Result<()> {
        if self.matchings.is_empty() {
            return self.of_entries(memory, values, out);
        }
        out.clear();
        for (matching, memory) in self.matchings.iter().zip(&mut memory.matchings) {
            matching.add_residuals(memory, values, out)?;
        }
        Ok(())
    }

    /// The real and the imaginary error of every measured entry.
    fn of_entries(
        &self,
        memory: &mut ResidualMemory,
        values: &[f64],
        out: &mut Vec<f64>,
    ) -> Result<()> {
        out.clear();
        for (overlay, solver) in self.overlays.iter().zip(&mut memory.solvers) {
            overlay.simulation.tune(solver, values)?;
            for (state, Target { network, entries }) in overlay.targets.iter().enumerate() {
                for (simulated, measured) in
                    overlay.simulate(solver, state)?.zip(network.matrices())
                {
                    for place in entries.iter().map(|entry| entry.index(network.ports())) {
                        let error = simulated[place] - measured[place];
                        out.extend([error.re, error.im]);
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether the residuals are small and as rough as noise, so that no other values could explain much more.
    pub fn are_noise(&self, values: &[f64]) -> bool {
        let mut all = Vec::new();
        if !self.matchings.is_empty()
            || self
                .of_entries(&mut self.start(), values, &mut all)
                .is_err()
        {
            return false;
        }
        let mut signal = 0.0;
        let mut roughness = 0.0;
        let mut rest = &all[..];
        for Target { network, entries } in self.overlays.iter().flat_map(|overlay| &overlay.targets)
        {
            let stride = 2 * entries.len();
            let own;
            (own, rest) = rest.split_at(stride * network.frequencies_hz.len());
            roughness += own
                .iter()
                .zip(&own[stride..])
                .map(|(a, b)| (a - b).powi(2))
                .sum::<f64>()
                / 2.0;
            signal += network.s.iter().map(Complex64::norm_sqr).sum::<f64>();
        }
        let misfit = dot(&all, &all);
        // For noise the two are equal, while a model's error changes little between neighbouring frequencies.
        let is_rough = all.len() >= LEAST_JUDGED && roughness > 0.95 * misfit;
        misfit <= EXACT.powi(2) * signal || is_rough && misfit < GREATEST_NOISE.powi(2) * signal
    }

    pub fn sizes(&self, values: &[f64]) -> Result<Misfit> {
        let mut memory = self.start();
        let mut all = Vec::new();
        self.of_entries(&mut memory, values, &mut all)?;
        let rms_abs = (2.0 * dot(&all, &all) / all.len() as f64).sqrt();
        if self.matchings.is_empty() {
            return Ok(Misfit {
                rms_abs,
                rms_matched: None,
            });
        }
        self.at(&mut memory, values, &mut all)?;
        Ok(Misfit {
            rms_abs,
            rms_matched: Some((dot(&all, &all) / all.len() as f64).sqrt()),
        })
    }
}

#[derive(Clone, Copy)]
pub struct Misfit {
    /// The RMS of |simulated − measured|.
    pub rms_abs: f64,
    /// The RMS of the weighted differences of the `.match` lines, if there are any.
    pub rms_matched: Option<f64>,
}
