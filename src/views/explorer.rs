//! The states of a sweep that the report's sliders move through: all of them, or an even selection.

use std::collections::BTreeMap;

use super::curves::Curves;
use super::{curves, view};
use crate::analysis::figures::StateFigures;
use crate::analysis::overlay::Agreement;
use crate::base::diagnostic::Result;
use crate::base::number;
use crate::base::unit::Unit;
use crate::params::Sweep;
use crate::simulation::Simulation;

const MOST_STATES: usize = 400;
const POINTS: usize = 241;

pub struct Explorer {
    /// The sweep with its axes thinned.
    pub sweep: Sweep,
    /// The figures of each kept state, by its number in the whole sweep.
    figures: BTreeMap<usize, Vec<StateFigures>>,
}

pub struct Explored {
    pub sweep: Sweep,
    pub units: Vec<Unit>,
    pub all_states: usize,
    /// For each state, the simulation, and the measurement if there is one at that bias.
    pub states: Vec<(Curves, Option<Curves>)>,
}

impl Explorer {
    pub fn new(whole: &Sweep) -> Self {
        let mut lengths: Vec<usize> = (0..whole.grid.axes())
            .map(|axis| whole.grid.length(axis).min(MOST_STATES))
            .collect();
        while lengths.iter().product::<usize>() > MOST_STATES {
            if let Some(longest) = lengths.iter_mut().max() {
                *longest -= 1;
            }
        }
        let kept: Vec<Vec<usize>> = lengths
            .iter()
            .enumerate()
            .map(|(axis, &length)| number::spread(whole.grid.length(axis), length))
            .collect();
        let mut params = whole.params.clone();
        for swept in params.iter_mut() {
            swept.values = kept[swept.axis]
                .iter()
                .map(|&position| swept.values[position])
                .collect();
        }
        let sweep = Sweep::new(&whole.name, params);
        let in_whole = |state| {
            (0..kept.len())
                .map(|axis| kept[axis][sweep.grid.position(state, axis)] * whole.grid.stride(axis))
                .sum()
        };
        Self {
            figures: (0..sweep.states())
                .map(|state| (in_whole(state), Vec::new()))
                .collect(),
            sweep,
        }
    }

    /// To be called with each state of the whole sweep, whose unwrapping the selection then shares.
    pub fn observe(&mut self, state: usize, figures: &[StateFigures]) {
        if let Some(kept) = self.figures.get_mut(&state) {
            kept.extend(figures);
        }
    }

    pub fn explore(
        self,
        simulation: &Simulation,
        comparison: Option<&Agreement>,
    ) -> Result<Explored> {
        let project = simulation.project();
        let sweep = self.sweep;
        let span_hz = curves::display_span_hz(&project.bands, view::known_span_hz(project));
        let frequencies_hz = curves::display_frequencies_hz(&project.bands, span_hz, &[], POINTS);
        let networks = view::simulate_for_display(project, sweep.clone(), &frequencies_hz)?;
        let first = networks.first().filter(|_| networks.len() > 1);
        let mut states = Vec::new();
        for (state, (network, figures)) in networks.iter().zip(self.figures.values()).enumerate() {
            let measured = comparison.and_then(
                |Agreement {
                     measured,
                     bands,
                     figures,
                     ..
                 }| {
                    let agrees = |own: &usize| {
                        let theirs = measured.sweep.values(*own);
                        let ours = sweep.values(state);
                        theirs.len() == ours.len()
                            && theirs.iter().zip(ours).all(|(&a, b)| number::same(a, b))
                    };
                    let own = (0..measured.networks.len()).find(agrees)?;
                    Curves::of_measurement(
                        &measured.networks,
                        own,
                        &frequencies_hz,
                        bands,
                        &figures.states[own],
                    )
                    .transpose()
                },
            );
            states.push((
                Curves::new(network, first, &project.bands, figures),
                measured.transpose()?,
            ));
        }
        let units = sweep
            .params
            .iter()
            .map(|swept| simulation.circuit.unit_of(&swept.name))
            .collect();
        Ok(Explored {
            sweep,
            units,
            all_states: simulation.sweep().states(),
            states,
        })
    }
}
