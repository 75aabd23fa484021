//! Moves the tuned parameters until the simulation matches the measurements, and says how well each is known.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::eigen::{Eigen, dot};
use super::least_squares;
use super::least_squares::Descent;
use super::space::{Space, Variable};
use crate::analysis::overlay::{Overlay, Target};
use crate::base::control::Control;
use crate::base::diagnostic::Result;
use crate::params::FreeInputs;
use crate::project::Project;
use crate::solver::Method;

/// Starting points, and the iterations that each gets before the best few go on.
const STARTS: usize = 24;
const FIRST_ITERATIONS: usize = 12;
const FINALISTS: usize = 4;
const LAST_ITERATIONS: usize = 300;
/// A mix of parameters that moves the response by less than this, beside each alone, cannot be told from no change.
const INSEPARABLE: f64 = 0.01;
/// Below this, the same ratio is only the rounding of the differences.
const UNDETERMINED: f64 = 1e-6;

pub struct Fitter<'a> {
    pub space: Space,
    pub overlays: Vec<Overlay<'a>>,
    control: &'a Control,
}

pub struct Solution {
    pub values: Vec<f64>,
    /// One standard deviation; none for a parameter that the data does not determine.
    pub uncertainties: Vec<Option<f64>>,
    /// Groups of parameters that make up for one another.
    pub inseparable: Vec<Vec<usize>>,
    pub rms_before: f64,
}

fn overlays<'a>(
    project: &'a Project,
    free_inputs: &FreeInputs,
    free: &[f64],
) -> Result<Vec<Overlay<'a>>> {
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
    Ok(overlays)
}

/// The RMS of |simulated − measured| for a netlist as it stands.
pub fn rms_abs(project: &Project) -> Result<f64> {
    let fitter = Fitter {
        space: Space(Vec::new()),
        overlays: overlays(project, &FreeInputs::default(), &[])?,
        control: &project.control,
    };
    let mut residuals = Vec::new();
    fitter.errors()(&[], &mut residuals)?;
    Ok((2.0 * dot(&residuals, &residuals) / residuals.len() as f64).sqrt())
}

impl<'a> Fitter<'a> {
    pub fn new(project: &'a Project) -> Result<Self> {
        let space = Space::new(project)?;
        if project.has_axes_moved_by(&space.free_inputs()) {
            let message = "a tuned parameter also sets .freq, a band or a sweep, which stay at their start in the fit";
            let problem = project.netlist.sources.lacks(message);
            project
                .warnings
                .push(problem.help("give those a parameter of their own"));
        }
        let overlays = overlays(project, &space.free_inputs(), &space.start())?;
        if overlays
            .iter()
            .flat_map(|overlay| &overlay.targets)
            .all(|target| target.entries.is_empty())
        {
            let problem = project
                .netlist
                .sources
                .lacks("there are no measurements to fit to");
            return Err(problem.help("add .measured SWEEP file=\"...\"").into());
        }
        let is_set = |name: &str| {
            overlays
                .iter()
                .any(|overlay| overlay.measured.sweep.position_of(name).is_some())
        };
        if let Some(tune) = project
            .netlist
            .tunes
            .iter()
            .find(|tune| is_set(&tune.param.text))
        {
            return Err(project
                .at(
                    tune.param.span,
                    "this cannot be tuned, because the measurements' names set it",
                )
                .into());
        }
        Ok(Self {
            space,
            overlays,
            control: &project.control,
        })
    }

    /// A function, with memory of its own, that sets the real and imaginary errors at some values.
    fn errors(&self) -> impl FnMut(&[f64], &mut Vec<f64>) -> Result<()> {
        let mut memory: Vec<_> = self
            .overlays
            .iter()
            .map(|overlay| overlay.simulation.start(false))
            .collect();
        move |values, out| {
            out.clear();
            for (overlay, solver) in self.overlays.iter().zip(&mut memory) {
                overlay.simulation.tune(solver, values)?;
                for (state, Target { network, entries }) in overlay.targets.iter().enumerate() {
                    for (simulated, measured) in
                        overlay.simulate(solver, state)?.zip(network.matrices())
                    {
                        let places = entries.iter().map(|entry| entry.index(network.ports()));
                        out.extend(
                            places
                                .map(|at| simulated[at] - measured[at])
                                .flat_map(|error| [error.re, error.im]),
                        );
                    }
                }
            }
            Ok(())
        }
    }

    fn in_cube(&self) -> impl FnMut(&[f64], &mut Vec<f64>) -> bool {
        let mut errors = self.errors();
        move |point, out| errors(&self.space.values(point), out).is_ok()
    }

    pub fn run(&self, seed: u64) -> Result<Solution> {
        let mut errors = self.errors();
        let mut residuals = Vec::new();
        let mut rms = |values: &[f64]| {
            errors(values, &mut residuals)
                .map(|()| (2.0 * dot(&residuals, &residuals) / residuals.len() as f64).sqrt())
        };
        let rms_before = rms(&self.space.start())?;
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut starts = vec![self.space.point(&self.space.start())];
        starts.extend((1..STARTS).map(|_| {
            self.space
                .0
                .iter()
                .map(|_| random.random())
                .collect::<Vec<f64>>()
        }));
        let progress = self.control.stage("fit", STARTS + 4 * FINALISTS);
        for (iterations, kept, share) in [(FIRST_ITERATIONS, FINALISTS, 1), (LAST_ITERATIONS, 1, 4)]
        {
            let descend = |(index, start): (usize, Vec<f64>)| {
                if index > 0 && self.control.is_cancelled() {
                    return Descent {
                        point: start,
                        cost: f64::INFINITY,
                    };
                }
                let found =
                    least_squares::descend(&mut self.in_cube(), start, iterations, self.control);
                progress.advance(share);
                found
            };
            let mut found: Vec<Descent> = starts.into_par_iter().enumerate().map(descend).collect();
            found.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            starts = found
                .into_iter()
                .take(kept)
                .map(|descent| descent.point)
                .collect();
        }
        let values = self.space.values(&starts[0]);
        let least = rms(&values)?;
        let values = self.space.shortened(&values, |short| {
            rms(short).is_ok_and(|rms| rms <= least * (1.0 + 1e-6) + 1e-12)
        });
        let (uncertainties, inseparable) = self.uncertainties(&values);
        Ok(Solution {
            values,
            uncertainties,
            inseparable,
            rms_before,
        })
    }

    /// From the linearised model, with the residuals taken as independent noise.
    fn uncertainties(&self, values: &[f64]) -> (Vec<Option<f64>>, Vec<Vec<usize>>) {
        let mut residuals = self.in_cube();
        let mut here = Vec::new();
        let point = self.space.point(values);
        residuals(&point, &mut here);
        let mut columns = least_squares::jacobian(&mut residuals, &point, &here, true);
        let lengths: Vec<f64> = columns
            .iter()
            .map(|column| dot(column, column).sqrt())
            .collect();
        let has_effect = |axis: usize| lengths[axis] > 1e-9 * (here.len() as f64).sqrt();
        for (axis, column) in columns.iter_mut().enumerate() {
            for slope in column.iter_mut() {
                *slope = if has_effect(axis) {
                    *slope / lengths[axis]
                } else {
                    0.0
                };
            }
        }
        let eigen = Eigen::of(least_squares::normal_matrix(&columns));
        let modes = || eigen.values.iter().zip(&eigen.vectors);
        let noise =
            (dot(&here, &here) / here.len().saturating_sub(values.len()).max(1) as f64).sqrt();
        let uncertainty = |(axis, variable): (usize, &Variable)| {
            let (lost, kept): (Vec<_>, Vec<_>) =
                modes().partition(|(value, _)| **value < UNDETERMINED * UNDETERMINED);
            let variance: f64 = kept
                .iter()
                .map(|(value, mode)| mode[axis].powi(2) / *value)
                .sum();
            let is_determined =
                has_effect(axis) && lost.iter().all(|(_, mode)| mode[axis].abs() < 1e-3);
            is_determined
                .then(|| noise * variance.sqrt() / lengths[axis] * variable.slope(values[axis]))
        };
        let members = |mode: &Vec<f64>| {
            (0..values.len())
                .filter(|&axis| has_effect(axis) && mode[axis].abs() > 0.2)
                .collect::<Vec<_>>()
        };
        let mut groups: Vec<Vec<usize>> = modes()
            .filter(|(value, _)| **value < INSEPARABLE * INSEPARABLE)
            .map(|(_, mode)| members(mode))
            .collect();
        groups.retain(|group| group.len() > 1);
        groups.sort();
        groups.dedup();
        (
            self.space.0.iter().enumerate().map(uncertainty).collect(),
            groups,
        )
    }
}
