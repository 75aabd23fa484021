//! The response between a sweep's states, and the control values that give a wanted phase.

use num_complex::Complex64;

use super::figures::{Sampling, StateFigures};
use super::measured::Measured;
use crate::base::diagnostic::{Result, Warnings};
use crate::base::number;
use crate::network::family::{Family, Member};
use crate::network::{interpolate, passivity};
use crate::params::{FreeInputs, Sweep, Swept};
use crate::project::{Band, Project};
use crate::simulation::SweptCircuit;
use crate::solver::Method;

const SAMPLES: usize = 129;
/// Samples are added until Δφ steps by less than this, or there are too many.
const FINE_STEP_DEG: f64 = 10.0;
const MOST_SAMPLES: usize = 4_096;

type Solve<'a> = Box<dyn FnMut(&[f64]) -> Result<Vec<Complex64>> + 'a>;

/// Gives the figures in each band at any values of a sweep's parameters, relative to its first state.
pub struct Responder<'a> {
    sampling: Sampling,
    first: Vec<Complex64>,
    solve: Solve<'a>,
}

impl<'a> Responder<'a> {
    fn new(sampling: Sampling, sweep: &Sweep, mut solve: Solve<'a>) -> Result<Self> {
        Ok(Self {
            sampling,
            first: solve(&sweep.values(0))?,
            solve,
        })
    }

    pub fn of_circuit(project: &'a Project, sweep: &Sweep, bands: &[Band]) -> Result<Self> {
        let sampling = Sampling::in_bands(&project.frequencies_hz, bands, project.ports());
        let free_inputs = FreeInputs {
            tuned: sweep.names(),
            drawn: false,
        };
        let one_state = sweep.through(&[sweep.values(0)]);
        let simulation =
            SweptCircuit::new(project, one_state, &sampling.frequencies_hz, &free_inputs)?
                .plan(Method::Planned, None)?;
        let mut solver = simulation.start(true);
        let solve = move |values: &[f64]| {
            simulation.tune(&mut solver, values)?;
            simulation.solve(&mut solver, 0).map(|()| solver.s.clone())
        };
        Self::new(sampling, sweep, Box::new(solve))
    }

    pub fn of_measurements(
        measured: &Measured,
        bands: &[Band],
        warnings: &Warnings,
    ) -> Result<Self> {
        let (sampling, networks) = measured.in_bands(bands, warnings)?;
        let sweep = &measured.sweep;
        // Parameters that move together are one variable.
        let leads: Vec<usize> = (0..sweep.grid.axes())
            .filter_map(|axis| sweep.params.iter().position(|swept| swept.axis == axis))
            .collect();
        let variables = leads
            .iter()
            .map(|&param| sweep.params[param].name.clone())
            .collect();
        let member = |(state, network)| Member {
            values: leads
                .iter()
                .map(|&param| sweep.value(state, param))
                .collect(),
            network,
        };
        let family = Family::new(
            measured.networks[0].origin.clone(),
            variables,
            networks.into_iter().enumerate().map(member).collect(),
        )?;
        let is_passive = family
            .networks()
            .all(|network| network.greatest_gain().is_none());
        let solve = move |values: &[f64]| {
            let blend = family.blend(
                &leads.iter().map(|&param| values[param]).collect::<Vec<_>>(),
                true,
            )?;
            let at = |entry: usize| {
                blend
                    .apply(interpolate::Method::Smooth, &|member| {
                        family.members[member].network.s[entry]
                    })
                    .value
            };
            let mut s: Vec<Complex64> = (0..family.first().s.len()).map(at).collect();
            if is_passive {
                s.chunks_mut(family.first().ports().pow(2))
                    .for_each(passivity::enforce);
            }
            Ok(s)
        };
        Self::new(sampling, sweep, Box::new(solve))
    }

    /// Δφ is unwrapped to lie near that of `near`, if there is any.
    pub fn figures(&mut self, values: &[f64], near: &[StateFigures]) -> Result<Vec<StateFigures>> {
        let s = (self.solve)(values)?;
        let mut figures: Vec<StateFigures> = self.sampling.all_bands(&s, &self.first).collect();
        for (own, near) in figures.iter_mut().zip(near) {
            own.phase_deg = number::unwrapped_deg(own.phase_deg, near.phase_deg);
        }
        Ok(figures)
    }
}

#[derive(Clone)]
pub struct Stop {
    /// From 0 to 1 along the trajectory.
    fraction: f64,
    pub values: Vec<f64>,
    pub figures: Vec<StateFigures>,
}

/// A continuous path from a sweep's first state, along one axis or along all at once.
pub struct Trajectory<'s> {
    sweep: &'s Sweep,
    axis: Option<usize>,
    pub stops: Vec<Stop>,
}

impl<'s> Trajectory<'s> {
    pub fn trace(responder: &mut Responder, sweep: &'s Sweep, axis: Option<usize>) -> Result<Self> {
        let mut trajectory = Self {
            sweep,
            axis,
            stops: Vec::new(),
        };
        let steps = sweep
            .params
            .iter()
            .filter(|swept| trajectory.moves(swept.axis))
            .map(|swept| swept.values.len() - 1)
            .max();
        let steps = steps.unwrap_or(0).clamp(1, MOST_SAMPLES / 4);
        let mut waiting = number::linear_steps(1.0, 0.0, steps * (SAMPLES - 1).div_ceil(steps) + 1);
        while let Some(fraction) = waiting.pop() {
            let last = trajectory.stops.last();
            let stop = trajectory.stop(responder, fraction, last)?;
            let is_leap = |last: &&Stop| {
                let mut steps = stop
                    .figures
                    .iter()
                    .zip(&last.figures)
                    .map(|(a, b)| (a.phase_deg - b.phase_deg).abs());
                fraction - last.fraction > 1e-7 && steps.any(|step| step > FINE_STEP_DEG)
            };
            match last
                .filter(is_leap)
                .filter(|_| trajectory.stops.len() < MOST_SAMPLES)
            {
                Some(last) => waiting.extend([fraction, (fraction + last.fraction) / 2.0]),
                None => trajectory.stops.push(stop),
            }
        }
        Ok(trajectory)
    }

    fn moves(&self, axis: usize) -> bool {
        self.axis.is_none_or(|own| own == axis)
    }

    fn stop(&self, responder: &mut Responder, fraction: f64, near: Option<&Stop>) -> Result<Stop> {
        let along = |swept: &Swept| {
            fraction * f64::from(self.moves(swept.axis)) * (swept.values.len() - 1) as f64
        };
        let values: Vec<f64> = self
            .sweep
            .params
            .iter()
            .map(|swept| swept.value_at(along(swept)))
            .collect();
        Ok(Stop {
            fraction,
            figures: responder.figures(&values, near.map_or(&[], |near| &near.figures))?,
            values,
        })
    }

    /// The greatest magnitude of Δφ.
    pub fn reach_deg(&self, band: usize) -> f64 {
        self.stops
            .iter()
            .map(|stop| stop.figures[band].phase_deg.abs())
            .fold(0.0, f64::max)
    }

    /// The first place where the magnitude of Δφ is `wanted_deg`.
    pub fn solve(
        &self,
        responder: &mut Responder,
        band: usize,
        wanted_deg: f64,
    ) -> Result<Option<Stop>> {
        let is_past = |stop: &Stop| stop.figures[band].phase_deg.abs() >= wanted_deg;
        let Some(past) = self.stops.iter().position(is_past) else {
            return Ok(None);
        };
        let mut before = self.stops[past.saturating_sub(1)].clone();
        let mut after = self.stops[past].clone();
        while after.fraction - before.fraction > 1e-13 {
            let middle = self.stop(
                responder,
                (before.fraction + after.fraction) / 2.0,
                Some(&before),
            )?;
            if is_past(&middle) {
                after = middle
            } else {
                before = middle
            }
        }
        Ok(Some(after))
    }
}
