//! `check`: reads a netlist and all that it names, without solving.

use super::Circuit;
use crate::analysis::figures::Sampling;
use crate::analysis::goals::Goals;
use crate::analysis::{binding, published};
use crate::base::control::Control;
use crate::base::diagnostic::{Errors, Result};
use crate::design::space::Space;
use crate::params::{FreeInputs, Sweep};
use crate::simulation::SweptCircuit;

/// The size of a valid netlist.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// Elements, once the subcircuits are expanded.
    pub parts: usize,
    /// Ports.
    pub ports: usize,
    /// Frequencies.
    pub points: usize,
    /// States of all the sweeps together.
    pub states: usize,
    /// What was assumed or looked doubtful, as text for people.
    pub warnings: Vec<String>,
}

impl Circuit {
    /// Finds the errors and the warnings that any job would, without solving.
    pub fn check(&self, control: &Control) -> Result<Check> {
        let project = self.project_for(control);
        let frequencies_hz =
            Sampling::new(&project.frequencies_hz, &project.bands, project.ports()).frequencies_hz;
        let with_draws = FreeInputs {
            tuned: Vec::new(),
            drawn: true,
        };
        let mut errors = Errors::default();
        let mut parts = 0;
        for sweep in &project.sweeps {
            control.check()?;
            if let Some(circuit) = errors.keep(SweptCircuit::new(
                &project,
                sweep.clone(),
                &frequencies_hz,
                &with_draws,
            )) {
                errors.keep(circuit.validate(&[]));
                parts = circuit.part_count();
            }
            errors.keep(binding::measurements(&project, sweep));
        }
        errors.keep(published::read_all(&project));
        errors.keep(Goals::new(&project, &[]));
        if !project.netlist.tunes.is_empty() {
            errors.keep(Space::new(&project));
        }
        errors.finish()?;
        Ok(Check {
            parts,
            ports: project.ports(),
            points: project.frequencies_hz.len(),
            states: project.sweeps.iter().map(Sweep::states).sum(),
            warnings: project.warnings.rendered(),
        })
    }
}
