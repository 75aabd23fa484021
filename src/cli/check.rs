//! `check`: reads a netlist and all that it names, without solving.

use serde_json::json;

use super::arguments::NetlistArgs;
use super::console::{Console, Status, shown};
use crate::analysis::figures::Sampling;
use crate::analysis::{overlay, published};
use crate::base::diagnostic::{Errors, Result};
use crate::base::text::counted;
use crate::circuit::goals::Goals;
use crate::circuit::{Expanded, Freedom, Sweep};
use crate::design::space::Space;

/// Validate a netlist and the files that it uses, without solving or writing
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rtps-sim check netlists/dual_band.net")]
pub struct Args {
    #[command(flatten)]
    input: NetlistArgs,
}

impl Args {
    pub fn execute(&self, console: &Console) -> Result<Status> {
        let project = self.input.load(console)?;
        let frequencies_hz = Sampling::new(&project.frequencies_hz, &project.bands, project.ports()).frequencies_hz;
        let (mut errors, mut parts) = (Errors::default(), 0);
        for sweep in &project.sweeps {
            let freedom = Freedom { tuned: Vec::new(), drawn: true };
            if let Some(circuit) = errors.keep(Expanded::new(&project, sweep.clone(), &frequencies_hz, &freedom)) {
                errors.keep(circuit.validate(&[]));
                parts = circuit.part_count();
            }
            errors.keep(overlay::measurements(&project, sweep));
        }
        errors.keep(published::read_all(&project));
        errors.keep(Goals::new(&project, &[]));
        if !project.netlist.tunes.is_empty() {
            errors.keep(Space::new(&project));
        }
        errors.finish()?;
        let (ports, points) = (project.ports(), project.frequencies_hz.len());
        let states: usize = project.sweeps.iter().map(Sweep::states).sum();
        let counts = [(parts, "part"), (ports, "port"), (points, "point"), (states, "state")]
            .map(|(count, noun)| counted(count, noun));
        console.print(
            || format!("{} is valid: {}", shown(project.path()), counts.join(", ")),
            || json!({"parts": parts, "ports": ports, "points": points, "states": states, "warnings": console.warnings.rendered()}),
        )?;
        Ok(Status::Done)
    }
}
