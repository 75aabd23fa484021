//! One sweep of a circuit at some frequencies, planned and ready to solve.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use num_complex::Complex64;

use super::evaluate::Evaluation;
use super::flat::{Circuit, Model};
use super::tolerance::Draw;
use super::{Freedom, Project, Sweep, flatten};
use crate::base::diagnostic::{Errors, Result};
use crate::base::number;
use crate::base::unit::Unit;
use crate::elements::{Kind, Notes};
use crate::network::Network;
use crate::solver::{Device, Devices, Engine, Method, Topology, Varies, Workspace};

/// The most states in which a part is checked before the run; a fault in another is still met in the run.
const CHECKED_STATES: usize = 2_000;

/// A circuit before it is planned.
pub struct Expanded<'a> {
    project: &'a Project,
    pub sweep: Sweep,
    circuit: Circuit,
    frequencies_hz: Arc<[f64]>,
}

pub struct Simulation<'a> {
    pub expanded: Expanded<'a>,
    engine: Engine,
}

/// One thread's memory for solving, and its values of the free inputs.
#[derive(Clone)]
pub struct Solving {
    workspace: Workspace,
    free: Vec<f64>,
    /// The row-major S-matrix of the last state solved, at each frequency in turn.
    pub s: Vec<Complex64>,
}

struct Source<'a>(&'a Expanded<'a>, &'a [f64]);

impl Devices for Source<'_> {
    fn evaluate(&self, state: usize, parts: &[usize], devices: &mut [Device]) -> Result<()> {
        let (mut evaluation, mut notes) = (self.0.evaluation(state, self.1), Notes::silent());
        for &part in parts {
            devices[part] = evaluation.device(&self.0.circuit.parts[part], &mut notes)?;
        }
        Ok(())
    }
}

impl<'a> Expanded<'a> {
    /// `frequencies_hz` must ascend.
    pub fn new(project: &'a Project, sweep: Sweep, frequencies_hz: &[f64], freedom: &Freedom) -> Result<Self> {
        let frequencies_hz = Arc::from(frequencies_hz);
        let circuit = flatten::flatten(project, &sweep, Some(&frequencies_hz), freedom)?;
        Ok(Self { project, sweep, circuit, frequencies_hz })
    }

    fn evaluation(&self, state: usize, free: &[f64]) -> Evaluation<'_> {
        Evaluation::new(self.project, &self.circuit, &self.sweep, state, free)
    }

    pub fn unit_of(&self, param: &str) -> Unit {
        let swept = self.sweep.position_of(param).and_then(|index| self.sweep.params[index].unit());
        swept.or_else(|| self.circuit.units.get(&param.to_lowercase()).copied()).unwrap_or(Unit::Ratio)
    }

    /// The unit that a parameter's own value carries.
    pub fn written_unit_of(&self, param: &str) -> Option<Unit> {
        self.circuit.written_units.get(&param.to_lowercase()).copied()
    }

    pub fn draws(&self) -> &[Draw] {
        &self.circuit.draws
    }

    pub fn part_count(&self) -> usize {
        self.circuit.parts.iter().filter(|part| !matches!(part.model, Model::PortTransformer(_))).count()
    }

    pub fn ports_share_a_node(&self) -> bool {
        self.project.netlist.ports.array_windows().any(|[a, b]| a.node.is(&b.node.text))
    }

    /// The keys of each element of a kind in one state.
    pub fn values_of_kind(&self, wanted: &Kind, state: usize, free: &[f64]) -> Result<Vec<Vec<Option<f64>>>> {
        let mut evaluation = self.evaluation(state, free);
        let parts =
            self.circuit.parts.iter().filter(|part| matches!(part.model, Model::Builtin(kind) if kind.is(wanted)));
        parts.map(|part| Ok(evaluation.values(part, &mut Notes::silent())?.0.to_vec())).collect()
    }

    /// Builds every part in every state of its own, so that errors come together and warnings come once, in order.
    fn check(&self, topology: &Topology, free: &[f64]) -> Result<()> {
        let mut groups: BTreeMap<Varies, Vec<usize>> = BTreeMap::new();
        for (index, part) in topology.parts.iter().enumerate().filter(|(index, part)| part.twin == *index) {
            groups.entry(part.varies).or_default().push(index);
        }
        let (mut errors, mut warned) = (Errors::default(), HashSet::new());
        let highest_hz = self.frequencies_hz.last().copied().unwrap_or(0.0);
        let mut notes = Notes { highest_hz, warnings: Some(Vec::new()) };
        for (varies, parts) in groups {
            let states = (CHECKED_STATES * 10 / parts.len()).clamp(2, CHECKED_STATES);
            for substate in number::spread(self.sweep.grid.substates(varies), states) {
                let mut evaluation = self.evaluation(self.sweep.grid.first_with(varies, substate), free);
                for part in parts.iter().map(|&part| &self.circuit.parts[part]) {
                    errors.keep(evaluation.device(part, &mut notes));
                    for (topic, text) in notes.warnings.iter_mut().flat_map(std::mem::take) {
                        if warned.len() < 100 && warned.insert((part.span, topic)) {
                            self.project
                                .warnings
                                .push(self.project.at(part.span, format!("{}: {text}", evaluation.subject(part))));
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
        self.check(&self.circuit.topology(), free)
    }

    /// Plans the circuit; with `checked_at`, after [`Self::validate`].
    pub fn plan(self, method: Method, checked_at: Option<&[f64]>) -> Result<Simulation<'a>> {
        let topology = self.circuit.topology();
        checked_at.map_or(Ok(()), |free| self.check(&topology, free))?;
        let engine =
            Engine::new(topology, self.sweep.grid.clone(), self.frequencies_hz.to_vec(), method, &Source(&self, &[]))?;
        Ok(Simulation { expanded: self, engine })
    }
}

impl<'a> Simulation<'a> {
    /// With nothing free.
    pub fn new(project: &'a Project, sweep: Sweep, frequencies_hz: &[f64], method: Method) -> Result<Self> {
        Expanded::new(project, sweep, frequencies_hz, &Freedom::default())?.plan(method, Some(&[]))
    }

    pub fn project(&self) -> &'a Project {
        self.expanded.project
    }

    pub fn sweep(&self) -> &Sweep {
        &self.expanded.sweep
    }

    pub fn frequencies_hz(&self) -> &[f64] {
        self.engine.frequencies_hz()
    }

    /// Complex multiplications for one state, roughly.
    pub fn state_cost(&self) -> usize {
        self.engine.state_cost()
    }

    /// `threaded` lets one solve use all threads; a caller that spreads its own work leaves it off.
    pub fn start(&self, threaded: bool) -> Solving {
        Solving { workspace: self.engine.workspace(threaded), free: Vec::new(), s: Vec::new() }
    }

    /// Sets the free inputs, which a circuit that has any needs before its first solve.
    pub fn tune(&self, solving: &mut Solving, free: &[f64]) -> Result<()> {
        solving.free.clear();
        solving.free.extend(free);
        self.engine.retune(&mut solving.workspace, &Source(&self.expanded, free))
    }

    pub fn solve(&self, solving: &mut Solving, state: usize) -> Result<()> {
        self.engine.solve(&mut solving.workspace, &Source(&self.expanded, &solving.free), state, &mut solving.s)
    }

    pub fn network(&self, solving: &mut Solving, state: usize) -> Result<Network> {
        self.solve(solving, state)?;
        let network =
            Network::new(self.frequencies_hz().to_vec(), solving.s.clone(), self.project().references_ohm.clone());
        Ok(network.named(self.project().path()))
    }

    /// Every state, with no more than its first `ports` ports.
    pub fn networks(&self, ports: usize) -> Result<Vec<Network>> {
        let kept: Vec<usize> = (0..ports.min(self.project().ports())).collect();
        let mut solving = self.start(true);
        (0..self.sweep().states()).map(|state| self.network(&mut solving, state)?.with_ports(&kept)).collect()
    }
}
