//! One sweep of a circuit at some frequencies, planned and ready to solve.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use num_complex::Complex64;

use super::evaluate::Evaluation;
use super::noise;
use super::probes::Inside;
use super::quantity::Quantity;
use super::sensitivity::Sensitivity;
use rtps_base::diagnostic::{Error, ErrorKind, Errors, Result};
use rtps_base::dual::Dual;
use rtps_base::unit::Unit;
use rtps_base::{limits, number};
use rtps_circuit::devices::{Kind, Notes};
use rtps_circuit::elaborate::{Circuit, flatten};
use rtps_circuit::netlist::Word;
use rtps_circuit::params::program::Input;
use rtps_circuit::params::tolerance::Draw;
use rtps_circuit::params::{FreeInputs, Sweep};
use rtps_circuit::parts::{Model, Operand, Part};
use rtps_circuit::project::Project;
use rtps_network::family::Family;
use rtps_network::{Network, common_span_hz};
use rtps_solver::{
    Change, Device, Devices, Engine, Inquiry, Reading, Solution, Topology, Varies, Workspace,
};

/// The most states in which a part is checked before the run; a fault in another is still met in the run.
const CHECKED_STATES: usize = 2_000;
/// The most states in which a diode is asked whether it conducts. The asking cannot be interrupted.
const ASKED_STATES: usize = 100_000;

const MOST_WARNINGS: usize = 100;

/// A circuit before it is planned.
pub struct SweptCircuit<'a> {
    project: &'a Project,
    pub sweep: Sweep,
    flat: Circuit,
    frequencies_hz: Arc<[f64]>,
    /// Ascending.
    readings: Vec<Reading>,
    sensitivities: Vec<Sensitivity>,
    inside: Inside,
    warns_when_solved: bool,
}

pub struct Simulation<'a> {
    pub circuit: SweptCircuit<'a>,
    engine: Engine,
}

/// One thread's memory for solving, and its values of the free inputs.
#[derive(Clone)]
pub struct SolverState {
    workspace: Workspace,
    free: Vec<f64>,
    /// The state that `solution` holds.
    solved: Option<usize>,
    pub solution: Solution,
    /// Each quantity of the inside, at every frequency.
    pub inside: Vec<Vec<Complex64>>,
}

/// Gives the solver its devices, with the free inputs at some values.
struct Source<'a> {
    circuit: &'a SweptCircuit<'a>,
    free: &'a [f64],
}

impl Devices for Source<'_> {
    fn evaluate(&self, state: usize, parts: &[usize], devices: &mut [Device]) -> Result<()> {
        let mut evaluation = self.circuit.evaluation(state, self.free);
        let mut notes = if self.circuit.warns_when_solved {
            self.circuit.notes()
        } else {
            Notes::silent()
        };
        for &index in parts {
            let part = &self.circuit.flat.parts[index];
            let device = evaluation.device(part, &self.circuit.frequencies_hz, &mut notes)?;
            devices[index] = device.value();
            for note in notes.warnings.iter_mut().flat_map(std::mem::take) {
                self.circuit.warn(&evaluation, part, &note.text);
            }
        }
        Ok(())
    }

    fn differentiate(
        &self,
        state: usize,
        parts: &[usize],
        changes: &mut Vec<Change>,
    ) -> Result<()> {
        let SweptCircuit {
            sensitivities,
            frequencies_hz,
            ..
        } = self.circuit;
        let mut evaluation = self.circuit.evaluation(state, self.free);
        for sensitivity in sensitivities {
            evaluation.differentiate(sensitivity, parts, frequencies_hz, changes)?;
        }
        Ok(())
    }

    fn unbounded_derivative(&self, state: usize, part: usize, frequency_hz: f64) -> Error {
        let evaluation = self.circuit.evaluation(state, self.free);
        evaluation.unbounded_derivative(&self.circuit.flat.parts[part], frequency_hz)
    }
}

impl<'a> SweptCircuit<'a> {
    pub fn new(
        project: &'a Project,
        mut sweep: Sweep,
        frequencies_hz: &[f64],
        free_inputs: &FreeInputs,
    ) -> Result<Self> {
        assert!(
            !frequencies_hz.is_empty() && frequencies_hz.is_sorted(),
            "the frequencies ascend"
        );
        let frequencies_hz = Arc::from(frequencies_hz);
        let flat = flatten(project, &sweep, Some(&frequencies_hz), free_inputs)?;
        if sweep.states() > 1 {
            let stepped = flat.stepped_axes();
            sweep.is_discrete |=
                (0..sweep.grid.axes()).any(|axis| stepped.includes(Varies::along(axis)));
        }
        Ok(Self {
            project,
            sweep,
            flat,
            frequencies_hz,
            readings: Vec::new(),
            sensitivities: Vec::new(),
            inside: Inside::default(),
            warns_when_solved: false,
        })
    }

    /// The same circuit, with these in each solution. A derivative's input is a place among the differentiated parameters.
    pub fn with_readings(mut self, mut readings: Vec<Reading>) -> Result<Self> {
        readings.sort_unstable();
        readings.dedup();
        let marks: BTreeSet<usize> = readings
            .iter()
            .filter_map(|reading| {
                if let Reading::Derivative { input, .. } = *reading {
                    Some(input)
                } else {
                    None
                }
            })
            .collect();
        for mark in marks {
            self.sensitivities
                .push(Sensitivity::new(self.project, &mut self.flat, mark)?);
        }
        Ok(Self { readings, ..self })
    }

    /// The same circuit, with these worked out in each state.
    pub fn with_inside(mut self, quantities: Vec<Quantity>) -> Result<Self> {
        let quiet = LazyCell::new(|| self.quiet_diodes());
        let is_always_quiet = |part: usize| quiet.contains(&part);
        let inside = Inside::new(self.project, &self.flat, quantities, &is_always_quiet)?;
        drop(quiet);
        self.inside = inside;
        Ok(self)
    }

    /// Finds the diodes that carry current in no state, and so have no shot noise. It leaves out any for which that
    /// cannot be told beforehand.
    fn quiet_diodes(&self) -> HashSet<usize> {
        // Diodes that vary alike share each state's DC operating point.
        let mut groups: HashMap<Varies, Vec<usize>> = HashMap::default();
        for (index, part) in self.flat.parts.iter().enumerate() {
            if part.is_diode() {
                groups
                    .entry(self.flat.varies(part))
                    .or_default()
                    .push(index);
            }
        }
        let grid = &self.sweep.grid;
        let mut quiet = HashSet::default();
        for (varies, mut diodes) in groups {
            if varies.includes(Varies::WHEN_TUNED) || grid.substates(varies) > ASKED_STATES {
                continue;
            }
            for substate in 0..grid.substates(varies) {
                if diodes.is_empty() {
                    break;
                }
                let mut evaluation = self.evaluation(grid.first_with(varies, substate), &[]);
                diodes.retain(|&index| {
                    let found = evaluation.diode(&self.flat.parts[index]);
                    found.is_ok_and(|diode| !noise::carries_current(&diode))
                });
            }
            quiet.extend(diodes);
        }
        quiet
    }

    /// The same circuit, with a port in the place of each diode's junction, and those parts.
    pub fn with_open_junctions(mut self) -> (Self, Vec<usize>) {
        let diodes = self.flat.open_junctions();
        (self, diodes)
    }

    /// The axes of the sweep that move some part in steps, so that nothing lies between their states.
    pub fn stepped_axes(&self) -> Varies {
        self.flat.stepped_axes()
    }

    pub fn parts(&self) -> &[Part] {
        &self.flat.parts
    }

    pub fn evaluation(&self, state: usize, free: &[f64]) -> Evaluation<'_> {
        Evaluation::new(self.project, &self.flat, &self.sweep, state, free)
    }

    pub fn unit_of(&self, param: &str) -> Unit {
        let swept = self
            .sweep
            .position_of(param)
            .and_then(|index| self.sweep.params[index].unit());
        swept
            .or_else(|| self.flat.units.get(&param.to_lowercase()).copied())
            .unwrap_or(Unit::Ratio)
    }

    pub fn units_of(&self, sweep: &Sweep) -> Vec<Unit> {
        sweep
            .params
            .iter()
            .map(|swept| self.unit_of(&swept.name))
            .collect()
    }

    /// The unit that a parameter's own value carries.
    pub fn written_unit_of(&self, param: &str) -> Option<Unit> {
        self.flat.written_units.get(&param.to_lowercase()).copied()
    }

    /// The frequencies that all its data covers.
    pub fn data_span_hz(&self) -> (f64, f64) {
        let limited = self
            .flat
            .data_parts()
            .filter(|(_, data)| !data.holds_its_ends());
        let networks: Vec<&Network> = limited
            .flat_map(|(_, data)| data.family.networks())
            .collect();
        if networks.is_empty() {
            (0.0, limits::FREQUENCY_HZ)
        } else {
            common_span_hz(networks)
        }
    }

    /// Each family of a maker's parts that a free input chooses from, with the variable that it sets.
    pub fn catalogues(&self, free: usize) -> Vec<(Arc<Family>, usize)> {
        let mut found = Vec::new();
        for (part, data) in self.flat.data_parts() {
            for (variable, (operand, _)) in part.operands.iter().enumerate() {
                let Operand::Value(value) = *operand else {
                    continue;
                };
                if part.is_stepped(variable)
                    && self.flat.program.as_input(value) == Some(Input::Free(free))
                {
                    found.push((Arc::clone(&data.family), variable));
                }
            }
        }
        found
    }

    pub fn draws(&self) -> &[Draw] {
        &self.flat.draws
    }

    pub fn part_count(&self) -> usize {
        self.flat
            .parts
            .iter()
            .filter(|part| !matches!(part.model, Model::PortTransformer(_)))
            .count()
    }

    pub fn ports_share_a_node(&self) -> bool {
        self.project
            .netlist
            .ports
            .array_windows()
            .any(|[a, b]| a.nodes().map(Word::key).eq(b.nodes().map(Word::key)))
    }

    /// The keys of each element of a kind in one state.
    pub fn values_of_kind(
        &self,
        wanted: &Kind,
        state: usize,
        free: &[f64],
    ) -> Result<Vec<Vec<Option<Dual>>>> {
        let mut evaluation = self.evaluation(state, free);
        let parts = self
            .flat
            .parts
            .iter()
            .filter(|part| matches!(part.model, Model::Builtin(kind) if kind.is(wanted)));
        parts
            .map(|part| Ok(evaluation.values(part, &mut Notes::silent())?.0.to_vec()))
            .collect()
    }

    /// An empty list for the devices' range warnings.
    fn notes(&self) -> Notes {
        Notes {
            highest_hz: self.frequencies_hz.last().copied().unwrap_or(0.0),
            warnings: Some(Vec::new()),
        }
    }

    fn warn(&self, evaluation: &Evaluation, part: &Part, text: &str) {
        let message = format!("{}: {text}", evaluation.subject(part));
        let warning = self.project.at(part.span, message);
        self.project
            .warnings
            .push(warning.of_kind(ErrorKind::Range));
    }

    /// Builds every part in every state of its own, so that errors come together and warnings come once, in order.
    fn check(&self, topology: &Topology, free: &[f64]) -> Result<()> {
        let mut groups: BTreeMap<Varies, Vec<usize>> = BTreeMap::new();
        for (index, part) in topology
            .parts
            .iter()
            .enumerate()
            .filter(|(index, part)| part.twin == *index)
        {
            groups.entry(part.varies).or_default().push(index);
        }
        let mut errors = Errors::default();
        let mut warned = HashSet::default();
        let mut notes = self.notes();
        for (varies, parts) in groups {
            let states = (CHECKED_STATES * 10 / parts.len()).clamp(2, CHECKED_STATES);
            for substate in number::spread(self.sweep.grid.substates(varies), states) {
                let mut evaluation =
                    self.evaluation(self.sweep.grid.first_with(varies, substate), free);
                for part in parts.iter().map(|&part| &self.flat.parts[part]) {
                    errors.keep(evaluation.device(part, &self.frequencies_hz, &mut notes));
                    for note in notes.warnings.iter_mut().flat_map(std::mem::take) {
                        if warned.len() < MOST_WARNINGS && warned.insert((part.span, note.topic)) {
                            self.warn(&evaluation, part, &note.text);
                        }
                    }
                    if errors.is_full() {
                        return errors.finish();
                    }
                }
            }
        }
        errors.finish()
    }

    /// Finds what errors and warnings there are without solving, with the free inputs at `free`.
    pub fn validate(&self, free: &[f64]) -> Result<()> {
        self.check(&self.flat.topology(), free)
    }

    /// Plans the circuit with the project's solver method; with `checked_at`, after [`Self::validate`].
    pub fn plan(self, checked_at: Option<&[f64]>) -> Result<Simulation<'a>> {
        let topology = self.flat.topology();
        if let Some(free) = checked_at {
            self.check(&topology, free)?;
        }
        let source = Source {
            circuit: &self,
            free: &[],
        };
        let watched = self
            .sensitivities
            .iter()
            .flat_map(|sensitivity| &sensitivity.parts);
        let mut inquiry = Inquiry {
            probes: self.inside.readings(&self.flat),
            watched_parts: watched.copied().collect(),
        };
        for reading in &inquiry.probes {
            if let Reading::Pin { part, .. } = *reading {
                inquiry.watched_parts.push(part);
            }
        }
        inquiry.probes.extend(&self.readings);
        let engine = Engine::new(
            topology,
            inquiry,
            self.sweep.grid.clone(),
            Arc::clone(&self.frequencies_hz),
            self.project.method,
            &source,
        )?
        .taking_any_solution(self.inside.takes_any_solution());
        Ok(Simulation {
            circuit: self,
            engine,
        })
    }
}

impl<'a> Simulation<'a> {
    /// With nothing free.
    pub fn new(project: &'a Project, sweep: Sweep, frequencies_hz: &[f64]) -> Result<Self> {
        SweptCircuit::new(project, sweep, frequencies_hz, &FreeInputs::default())?.plan(Some(&[]))
    }

    pub fn project(&self) -> &'a Project {
        self.circuit.project
    }

    pub fn sweep(&self) -> &Sweep {
        &self.circuit.sweep
    }

    pub fn frequencies_hz(&self) -> &[f64] {
        self.engine.frequencies_hz()
    }

    /// Where a reading is among the values of a solution.
    pub fn index_of(&self, reading: Reading) -> usize {
        self.engine.index_of(reading)
    }

    /// Where a quantity is in [`SolverState::inside`], if it was asked for.
    pub fn place_of(&self, quantity: Quantity) -> Option<usize> {
        self.circuit.inside.quantities.binary_search(&quantity).ok()
    }

    /// Complex multiplications for one state, roughly.
    pub fn state_cost(&self) -> usize {
        self.engine.state_cost()
    }

    /// `threaded` lets one solve use all threads; a caller that spreads its own work leaves it off.
    pub fn start(&self, threaded: bool) -> SolverState {
        SolverState {
            workspace: self.engine.workspace(threaded),
            free: Vec::new(),
            solved: None,
            solution: Solution::default(),
            inside: Vec::new(),
        }
    }

    /// Makes each later solve warn of the parts that it builds, for a caller whose free inputs are the user's values.
    pub fn warning_when_solved(mut self) -> Self {
        self.circuit.warns_when_solved = true;
        self
    }

    /// Sets the free inputs, which a circuit that has any needs before its first solve.
    pub fn tune(&self, solver: &mut SolverState, free: &[f64]) -> Result<()> {
        solver.solved = None;
        solver.free.clear();
        solver.free.extend(free);
        self.engine.retune(
            &mut solver.workspace,
            &Source {
                circuit: &self.circuit,
                free,
            },
        )
    }

    /// Costs nothing if that state was the last to be solved.
    pub fn solve(&self, solver: &mut SolverState, state: usize) -> Result<()> {
        if solver.solved.take() != Some(state) {
            let source = Source {
                circuit: &self.circuit,
                free: &solver.free,
            };
            self.engine
                .solve(&mut solver.workspace, &source, state, &mut solver.solution)?;
            let SweptCircuit { inside, flat, .. } = &self.circuit;
            if !inside.quantities.is_empty() {
                let mut evaluation = self.circuit.evaluation(state, &solver.free);
                solver.inside =
                    inside.values(flat, &mut evaluation, &self.engine, &solver.solution)?;
            }
        }
        solver.solved = Some(state);
        Ok(())
    }

    pub fn network(&self, solver: &mut SolverState, state: usize) -> Result<Network> {
        self.solve(solver, state)?;
        let network = Network::new(
            self.frequencies_hz().to_vec(),
            solver.solution.matrices(),
            self.project().references_ohm.clone(),
        );
        Ok(network.named(self.project().path()))
    }

    /// Every state as results see it, with no more than its first `ports` ports.
    pub fn shown_networks(&self, ports: usize) -> Result<Vec<Network>> {
        let project = self.project();
        let kept: Vec<usize> = (0..ports.min(project.ports())).collect();
        let mut solver = self.start(true);
        let mut networks = Vec::new();
        for state in 0..self.sweep().states() {
            let network = self
                .network(&mut solver, state)?
                .shown_at(&project.port_impedances_ohm);
            networks.push(network.with_ports(&kept)?);
        }
        Ok(networks)
    }
}
