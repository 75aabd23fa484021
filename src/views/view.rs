//! Chooses what a sweep's plots show: a trace for each 30° of phase shift, and the phase against each control.

use super::curves;
use super::curves::Curves;
use crate::analysis::figures::{Sampling, StateFigures};
use crate::analysis::measured::{Measured, MeasuredFigures};
use crate::analysis::overlay::Agreement;
use crate::analysis::trajectory::{Responder, Trajectory};
use crate::base::diagnostic::Result;
use crate::base::number;
use crate::base::unit::Unit;
use crate::network::Network;
use crate::params::{FreeInputs, Sweep};
use crate::project::{Band, Project};
use crate::simulation::{Simulation, SweptCircuit};
use crate::solver::Method;

const STEP_DEG: f64 = 30.0;
const MOST_TRACES: usize = 25;
/// Traces for a sweep that shifts no phase.
const PLAIN_TRACES: usize = 6;
const POINTS: usize = 501;

pub struct Shown {
    /// The bias, as in `vl = 2.22 V`.
    pub bias: String,
    /// Δφ in the leading band, if the traces were chosen by it.
    pub phase_deg: Option<f64>,
    pub simulated: Option<Curves>,
    pub measured: Option<Curves>,
}

/// Δφ at each band's centre against one axis of the sweep.
pub struct Control {
    pub name: String,
    pub unit: Unit,
    /// For each band of the view, points of a value and Δφ.
    pub simulated: Vec<Vec<(f64, f64)>>,
    pub measured: Vec<Vec<(f64, f64)>>,
}

pub struct View {
    pub sweep: String,
    pub ports: usize,
    pub span_hz: (f64, f64),
    pub bands: Vec<Band>,
    /// The band whose phase chose the traces.
    pub lead: Option<usize>,
    pub traces: Vec<Shown>,
    pub controls: Vec<Control>,
    pub measured_label: Option<String>,
}

/// The step between traces: 30°, or a multiple where that would give too many.
fn steps_deg(reach_deg: f64) -> Vec<f64> {
    let step = STEP_DEG
        * (reach_deg / STEP_DEG / (MOST_TRACES - 1) as f64)
            .ceil()
            .max(1.0);
    (0..)
        .map(|index| f64::from(index) * step)
        .take_while(|&deg| deg <= reach_deg)
        .collect()
}

fn leading_band(bands: usize, reach_deg: impl Fn(usize) -> f64) -> Option<usize> {
    (0..bands)
        .max_by(|&a, &b| reach_deg(a).total_cmp(&reach_deg(b)))
        .filter(|&band| reach_deg(band) >= STEP_DEG)
}

fn bias_text(sweep: &Sweep, units: &[Unit], values: &[f64]) -> String {
    let shown: Vec<String> = values
        .iter()
        .zip(units)
        .map(|(&value, unit)| unit.show(value, 3))
        .collect();
    let names = sweep.names();
    if shown.len() > 1 && shown.iter().all(|text| *text == shown[0]) {
        return format!("{} = {}", names.join(" = "), shown[0]);
    }
    names
        .iter()
        .zip(shown)
        .map(|(name, value)| format!("{name} = {value}"))
        .collect::<Vec<_>>()
        .join(", ")
}

/// The measured states nearest to each step of phase, and the band that leads.
fn measured_choice(figures: &MeasuredFigures) -> (Vec<usize>, Option<usize>) {
    let states = 0..figures.states.len();
    let size = |state: usize, band: usize| figures.states[state][band].phase_deg.abs();
    let reach = |band: usize| {
        states
            .clone()
            .map(|state| size(state, band))
            .fold(0.0, f64::max)
    };
    let Some(lead) = leading_band(figures.bands.len(), reach) else {
        return (number::spread(states.len(), PLAIN_TRACES), None);
    };
    let nearest = |deg: f64| {
        states.clone().min_by(|&a, &b| {
            (size(a, lead) - deg)
                .abs()
                .total_cmp(&(size(b, lead) - deg).abs())
        })
    };
    let mut chosen: Vec<usize> = steps_deg(reach(lead))
        .into_iter()
        .chain([reach(lead)])
        .filter_map(nearest)
        .collect();
    chosen.dedup();
    (chosen, Some(lead))
}

/// The measured points along one axis from the first state, for each of `bands`.
fn measured_control(
    measured: &Measured,
    figures: &MeasuredFigures,
    name: &str,
    bands: &[Band],
) -> Vec<Vec<(f64, f64)>> {
    let sweep = &measured.sweep;
    let Some(param) = sweep.position_of(name) else {
        return Vec::new();
    };
    let axis = sweep.params[param].axis;
    let points = |band: &Band| {
        let own = figures.bands.iter().position(|own| own.name == band.name);
        let states =
            (0..sweep.grid.length(axis)).map(|position| position * sweep.grid.stride(axis));
        states
            .filter_map(|state| {
                Some((
                    sweep.value(state, param),
                    figures.states[state][own?].phase_deg,
                ))
            })
            .collect()
    };
    bands.iter().map(points).collect()
}

/// The first parameter of each axis that moves, and the names of all on that axis.
fn control_names(sweep: &Sweep) -> impl Iterator<Item = (usize, String)> {
    let axes = (0..sweep.grid.axes())
        .filter(|&axis| sweep.grid.length(axis) > 1)
        .take(4);
    axes.filter_map(|axis| {
        let lead = sweep.params.iter().position(|swept| swept.axis == axis)?;
        let alike = sweep
            .params
            .iter()
            .filter(|swept| swept.axis == axis && swept.values == sweep.params[lead].values);
        Some((
            lead,
            alike
                .map(|swept| swept.name.as_str())
                .collect::<Vec<_>>()
                .join(" = "),
        ))
    })
}

/// The frequencies that a project's data is known to cover.
pub fn known_span_hz(project: &Project) -> (f64, f64) {
    let edges = project
        .bands
        .iter()
        .flat_map(|band| [band.edges_hz().0, band.edges_hz().1]);
    number::extent(project.frequencies_hz.iter().copied().chain(edges))
}

/// Frequencies for smooth lines over a span: the netlist's own where those are finer.
pub fn smooth_frequencies_hz(project: &Project, span_hz: (f64, f64), least: usize) -> Vec<f64> {
    let own: Vec<f64> = project
        .frequencies_hz
        .iter()
        .copied()
        .filter(|&hz| number::within(hz, span_hz))
        .collect();
    if own.len() < least {
        return curves::display_frequencies_hz(&project.bands, span_hz, &own, least);
    }
    let thinned: Vec<f64> = number::spread(own.len(), 8 * least)
        .into_iter()
        .map(|point| own[point])
        .collect();
    Sampling::new(&thinned, &project.bands, 1).frequencies_hz
}

/// Some states again, only to be drawn, and so without warnings. Only their first two ports are kept.
pub fn simulate_for_display(
    project: &Project,
    states: Sweep,
    frequencies_hz: &[f64],
) -> Result<Vec<Network>> {
    display_simulation(project, states, frequencies_hz)?.networks(2)
}

fn display_simulation<'a>(
    project: &'a Project,
    states: Sweep,
    frequencies_hz: &[f64],
) -> Result<Simulation<'a>> {
    SweptCircuit::new(project, states, frequencies_hz, &FreeInputs::default())?
        .plan(Method::Planned, None)
}

/// The whole of a netlist's span in its first state.
pub fn overview(project: &Project, sweep: &Sweep) -> Result<Network> {
    let frequencies_hz = smooth_frequencies_hz(project, known_span_hz(project), POINTS);
    let simulation =
        display_simulation(project, sweep.through(&[sweep.values(0)]), &frequencies_hz)?;
    simulation.network(&mut simulation.start(true), 0)
}

/// The values of a state, and its figures in each band.
type Chosen = (Vec<f64>, Vec<StateFigures>);

impl View {
    fn empty(sweep: &Sweep, ports: usize, bands: &[Band], known_hz: (f64, f64)) -> Self {
        let span_hz = curves::display_span_hz(bands, known_hz);
        let bands = bands.to_vec();
        Self {
            sweep: sweep.name.clone(),
            ports,
            span_hz,
            bands,
            lead: None,
            traces: Vec::new(),
            controls: Vec::new(),
            measured_label: None,
        }
    }

    pub fn of_measurements(
        measured: &Measured,
        bands: &[Band],
        figures: &MeasuredFigures,
    ) -> Result<Self> {
        let sweep = &measured.sweep;
        let units = vec![Unit::Ratio; measured.sweep.params.len()];
        let mut view = Self::empty(
            sweep,
            measured.networks[0].ports(),
            bands,
            measured.span_hz(),
        );
        let (chosen, lead) = measured_choice(figures);
        for state in chosen {
            let bias = bias_text(sweep, &units, &sweep.values(state));
            let phase_deg = lead.map(|band| figures.states[state][band].phase_deg);
            let curves = view.measured_curves(measured, state, bands, figures)?;
            view.traces.push(Shown {
                bias,
                phase_deg,
                simulated: None,
                measured: curves,
            });
        }
        for (param, name) in control_names(sweep).filter(|_| !bands.is_empty()) {
            let points = measured_control(measured, figures, &sweep.params[param].name, bands);
            view.controls.push(Control {
                name,
                unit: Unit::Ratio,
                simulated: Vec::new(),
                measured: points,
            });
        }
        Ok(Self {
            lead,
            measured_label: Some(measured.label.clone()),
            ..view
        })
    }

    fn measured_curves(
        &self,
        measured: &Measured,
        state: usize,
        bands: &[Band],
        figures: &MeasuredFigures,
    ) -> Result<Option<Curves>> {
        let own = measured.networks[state]
            .frequencies_hz
            .iter()
            .copied()
            .filter(|&hz| number::within(hz, self.span_hz));
        let frequencies_hz =
            number::sorted_distinct(own.chain([self.span_hz.0, self.span_hz.1]).collect());
        Curves::of_measurement(
            &measured.networks,
            state,
            &frequencies_hz,
            bands,
            &figures.states[state],
        )
    }

    pub fn of_simulation(simulation: &Simulation, comparison: Option<&Agreement>) -> Result<Self> {
        let project = simulation.project();
        let own_sweep = simulation.sweep();
        let sweep = comparison
            .map(|comparison| &comparison.measured.sweep)
            .filter(|_| own_sweep.params.is_empty())
            .unwrap_or(own_sweep);
        let units: Vec<Unit> = sweep
            .params
            .iter()
            .map(|swept| simulation.circuit.unit_of(&swept.name))
            .collect();
        let mut view = Self::empty(
            sweep,
            project.ports(),
            &project.bands,
            known_span_hz(project),
        );
        // Between its states a sweep may have no meaning, as for a family with gaps; then its own states are shown.
        let mut chosen = if sweep.states() > 1 && !project.bands.is_empty() {
            view.follow(project, sweep, &units).unwrap_or_default()
        } else {
            Vec::new()
        };
        let mut measured_states = Vec::new();
        if let Some(Agreement {
            measured,
            bands,
            figures,
            ..
        }) = comparison
        {
            let lead;
            (measured_states, lead) = measured_choice(figures);
            view.lead = lead.and_then(|lead| {
                project
                    .bands
                    .iter()
                    .position(|band| band.name == bands[lead].name)
            });
            let in_band = |state: usize, band: &Band| {
                bands
                    .iter()
                    .position(|own| own.name == band.name)
                    .map(|own| figures.states[state][own])
            };
            let all_bands = |state| {
                project
                    .bands
                    .iter()
                    .map(|band| in_band(state, band).unwrap_or_default())
                    .collect()
            };
            chosen = measured_states
                .iter()
                .map(|&state| (measured.sweep.values(state), all_bands(state)))
                .collect();
            for (control, (param, _)) in view.controls.iter_mut().zip(control_names(sweep)) {
                control.measured =
                    measured_control(measured, figures, &sweep.params[param].name, &project.bands);
            }
            view.measured_label = Some(measured.label.clone());
        } else if chosen.is_empty() {
            chosen = number::spread(sweep.states(), PLAIN_TRACES)
                .into_iter()
                .map(|state| (sweep.values(state), Vec::new()))
                .collect();
        }
        let states = sweep.through(
            &chosen
                .iter()
                .map(|state| state.0.clone())
                .collect::<Vec<_>>(),
        );
        let networks = simulate_for_display(
            project,
            states,
            &smooth_frequencies_hz(project, view.span_hz, POINTS),
        )?;
        for (index, (network, (values, figures))) in networks.iter().zip(&chosen).enumerate() {
            let simulated = Some(Curves::new(
                network,
                networks.first().filter(|_| networks.len() > 1),
                &project.bands,
                figures,
            ));
            let measured = comparison.map(|with| {
                view.measured_curves(
                    &with.measured,
                    measured_states[index],
                    &with.bands,
                    &with.figures,
                )
            });
            let bias = bias_text(sweep, &units, values);
            let phase_deg = view.lead.map(|band| figures[band].phase_deg);
            view.traces.push(Shown {
                bias,
                phase_deg,
                simulated,
                measured: measured.transpose()?.flatten(),
            });
        }
        Ok(view)
    }

    /// Fills in the controls, and solves for each step of phase.
    fn follow(&mut self, project: &Project, sweep: &Sweep, units: &[Unit]) -> Result<Vec<Chosen>> {
        let mut responder = Responder::of_circuit(project, sweep, &project.bands)?;
        let whole = Trajectory::trace(&mut responder, sweep, None)?;
        for (param, name) in control_names(sweep) {
            let own = (sweep.grid.axes() > 1)
                .then(|| Trajectory::trace(&mut responder, sweep, Some(sweep.params[param].axis)))
                .transpose()?;
            let stops = &own.as_ref().unwrap_or(&whole).stops;
            let points = |band: usize| {
                stops
                    .iter()
                    .map(|stop| (stop.values[param], stop.figures[band].phase_deg))
                    .collect()
            };
            self.controls.push(Control {
                name,
                unit: units[param],
                simulated: (0..self.bands.len()).map(points).collect(),
                measured: Vec::new(),
            });
        }
        let Some(lead) = leading_band(self.bands.len(), |band| whole.reach_deg(band)) else {
            return Ok(Vec::new());
        };
        let mut stops = Vec::new();
        for deg in steps_deg(whole.reach_deg(lead)) {
            stops.extend(whole.solve(&mut responder, lead, deg)?);
        }
        stops.extend(whole.stops.last().cloned());
        stops.dedup_by(|a, b| a.values == b.values);
        self.lead = Some(lead);
        Ok(stops
            .into_iter()
            .map(|stop| (stop.values, stop.figures))
            .collect())
    }
}
