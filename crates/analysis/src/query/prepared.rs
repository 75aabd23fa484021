//! A query that is planned and ready to run, any number of times and on any number of threads.

use std::collections::BTreeMap;

use ndarray::ArrayD;

use super::column::Column;
use super::context::{QueryBuilder, ShiftCaller};
use super::dataset::{Axis, Coordinate, Numbers, Variable};
use super::evaluate::{Evaluator, Watch};
use super::graph::{ExprNode, NodeId};
use super::memory::QueryMemory;
use super::output::OutputId;
use super::refine::Refiner;
use super::source::StateReader;
use super::subject::Origin;
use super::supply::{PlanOptions, Supplies};
use super::tape::Tape;
use crate::sparam::{Simulation, SolverState};
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Result, Warnings};
use rtps_base::unit::Unit;
use rtps_circuit::project::Project;
use rtps_network::Network;

/// A query whose simulations are planned, for a client that must look at some states before it knows all its outputs.
pub struct PlannedQuery<'a> {
    /// It may take more outputs, as long as they read nothing new of the sweeps.
    pub builder: QueryBuilder<'a>,
    supplies: Supplies<'a>,
    solvers: Vec<Option<SolverState>>,
    main_sweep: Option<usize>,
}

pub struct PreparedQuery<'a> {
    supplies: Supplies<'a>,
    tape: Tape,
    /// One for each sweep along which a phase is unwrapped.
    refiners: BTreeMap<usize, Refiner>,
    shift_callers: BTreeMap<NodeId, ShiftCaller>,
}

fn nodes_of(outputs: &[OutputId]) -> Vec<NodeId> {
    outputs.iter().map(|output| output.node).collect()
}

impl<'a> QueryBuilder<'a> {
    /// Plans all that the outputs need. The query's warnings go to `warnings`.
    pub fn prepare(
        self,
        outputs: &[OutputId],
        options: PlanOptions,
        warnings: &Warnings,
    ) -> Result<PreparedQuery<'a>> {
        let supplies = self.supplies(self.subject.origin, outputs, options, warnings)?;
        self.into_prepared(supplies, outputs, options.main_sweep)
    }

    /// Prepares a query on `project` so that it can outlive the sweep and the frequencies that its subject borrows.
    pub fn prepare_on<'p>(
        self,
        project: &'p Project,
        outputs: &[OutputId],
    ) -> Result<PreparedQuery<'p>> {
        let (origin, options) = (Origin::Circuit(project), PlanOptions::default());
        let supplies = self.supplies(origin, outputs, options, &project.warnings)?;
        self.into_prepared(supplies, outputs, None)
    }

    /// Prepares a query on data so that it can outlive the subject. It holds its own copy of the networks.
    pub fn prepare_detached(
        self,
        outputs: &[OutputId],
        options: PlanOptions,
        warnings: &Warnings,
    ) -> Result<PreparedQuery<'static>> {
        let supplies = self.supplies(self.subject.origin, outputs, options, warnings)?;
        self.into_prepared(supplies.detached(), outputs, options.main_sweep)
    }

    /// Does the first half of [`prepare`](Self::prepare); [`PlannedQuery::finish`] does the rest.
    pub fn plan(
        self,
        outputs: &[OutputId],
        options: PlanOptions,
        warnings: &Warnings,
    ) -> Result<PlannedQuery<'a>> {
        let supplies = self.supplies(self.subject.origin, outputs, options, warnings)?;
        Ok(PlannedQuery {
            builder: self,
            solvers: supplies.start(true),
            supplies,
            main_sweep: options.main_sweep,
        })
    }

    fn supplies<'s>(
        &self,
        origin: Origin<'s>,
        outputs: &[OutputId],
        options: PlanOptions,
        warnings: &Warnings,
    ) -> Result<Supplies<'s>> {
        warnings.extend(self.warnings.all());
        Supplies::new(origin, self, &nodes_of(outputs), options, warnings)
    }

    fn into_prepared<'s>(
        mut self,
        supplies: Supplies<'s>,
        outputs: &[OutputId],
        main_sweep: Option<usize>,
    ) -> Result<PreparedQuery<'s>> {
        let shift_callers = std::mem::take(&mut self.shift_callers);
        let (sweeps, free_inputs) = (self.subject.sweeps, self.supply_inputs());
        let tape = Tape::new(self, &nodes_of(outputs), &supplies, main_sweep)?;
        let mut refiners = BTreeMap::new();
        let shapes = tape.unwrapping.iter().map(|&id| tape.graph.shape(id));
        for sweep in shapes.filter_map(|shape| shape.sweep) {
            refiners.entry(sweep).or_insert_with(|| {
                let source = supplies.source(sweep);
                Refiner::new(sweep, &sweeps[sweep], source, free_inputs.clone())
            });
        }
        Ok(PreparedQuery {
            supplies,
            tape,
            refiners,
            shift_callers,
        })
    }
}

impl<'a> PlannedQuery<'a> {
    pub fn states(&mut self, sweep: usize) -> StateReader<'_> {
        StateReader {
            source: self.supplies.source(sweep),
            solver: &mut self.solvers[self.supplies.slot(sweep)],
        }
    }

    /// The memory keeps what was last solved, so that the first run need not solve it again.
    pub fn finish(self, outputs: &[OutputId]) -> Result<(PreparedQuery<'a>, QueryMemory)> {
        let builder = self.builder;
        let prepared = builder.into_prepared(self.supplies, outputs, self.main_sweep)?;
        let memory = prepared.memory_with(self.solvers);
        Ok((prepared, memory))
    }
}

impl<'a> PreparedQuery<'a> {
    /// One thread's memory, for a client that spreads its own runs over the threads.
    pub fn start(&self) -> QueryMemory {
        self.memory_with(self.supplies.start(false))
    }

    fn memory_with(&self, solvers: Vec<Option<SolverState>>) -> QueryMemory {
        let Tape {
            graph, unwrapping, ..
        } = &self.tape;
        QueryMemory::new(graph.node_count(), unwrapping.len(), solvers)
    }

    fn evaluator<'e>(&'e self, free: &'e [f64], watch: Option<Watch<'e>>) -> Evaluator<'e> {
        Evaluator {
            tape: &self.tape,
            supplies: &self.supplies,
            refiners: &self.refiners,
            free,
            watch,
        }
    }

    /// Runs on the calling thread with the free inputs at these values, as a search does many times.
    pub fn run(&self, memory: &mut QueryMemory, free: &[f64]) -> Result<()> {
        self.evaluator(free, None).run(memory)
    }

    /// Runs a query that has no free inputs on all threads, with progress, cancellation and warnings.
    pub fn run_watched(&self, memory: &mut QueryMemory, watch: Watch) -> Result<()> {
        self.evaluator(&[], Some(watch)).run(memory)?;
        watch.control.check()?;
        for (&id, unwrapper) in self.tape.unwrapping.iter().zip(&memory.unwrappers) {
            let warning = self.ambiguous_step(id, unwrapper.ambiguous_step_deg);
            watch.warnings.extend(warning);
        }
        Ok(())
    }

    /// Runs a query that has no free inputs once, and returns the memory that holds its outputs.
    pub fn evaluate(&self, control: &Control, warnings: &Warnings) -> Result<QueryMemory> {
        let mut memory = self.memory_with(self.supplies.start(true));
        let watch = Watch {
            control,
            warnings,
            save: None,
        };
        self.run_watched(&mut memory, watch).map(|()| memory)
    }

    fn ambiguous_step(&self, id: NodeId, step_deg: f64) -> Option<Diagnostic> {
        let caller = self.shift_callers.get(&id).filter(|_| step_deg > 0.0)?;
        let source = self.supplies.source(self.tape.graph.shape(id).sweep?);
        let sweep = &source.sweep().name;
        let steps = format!("steps by {step_deg:.0}° between two states");
        let problem = match caller {
            ShiftCaller::Band(band) => Diagnostic::new(format!(
                "in the sweep `{sweep}`, the phase in the band `{band}` {steps}"
            )),
            ShiftCaller::Netlist(call) => {
                Diagnostic::new(format!("in the sweep `{sweep}`, this phase {steps}"))
                    .or_located_as(call)
            }
        };
        Some(problem.help(match source.simulation() {
            Some(_) => "the range may be off by a whole turn: the phase cannot be followed there, as through a null",
            None => "the range may be off by a whole turn; use finer steps",
        }))
    }

    /// The planned simulations, in the order of their sweeps. A query on data has none.
    pub fn simulations(&self) -> impl Iterator<Item = &Simulation<'a>> {
        self.supplies.simulations()
    }

    /// The simulation of a sweep that is read, unless the subject is data.
    pub fn simulation(&self, sweep: usize) -> Option<&Simulation<'a>> {
        self.simulations().nth(self.supplies.slot(sweep))
    }

    /// The resampled networks of a query on data, for a client that runs it again on other S-parameters.
    pub fn networks_mut(&mut self, sweep: usize) -> &mut [Network] {
        self.supplies.networks_mut(sweep)
    }

    /// An output's frequency axis, if it has one.
    pub fn frequencies_hz(&self, output: OutputId) -> Option<&[f64]> {
        self.axis_in(Unit::Hertz, output)
    }

    /// An output's time axis, if it has one.
    pub fn times_s(&self, output: OutputId) -> Option<&[f64]> {
        self.axis_in(Unit::Second, output)
    }

    fn axis_in(&self, unit: Unit, output: OutputId) -> Option<&[f64]> {
        let graph = &self.tape.graph;
        let points = output
            .axis
            .filter(|&points| graph.unit_of(points) == unit)?;
        Some(&graph.points(points).values)
    }

    /// Moves the outputs out of the memory, as variables with these names. The memory no longer has them afterwards.
    pub fn take_variables(
        &self,
        memory: &mut QueryMemory,
        outputs: Vec<(String, OutputId)>,
    ) -> Vec<Variable> {
        let positions = outputs.iter().enumerate();
        let last_use: BTreeMap<NodeId, usize> = positions
            .map(|(at, (_, output))| (output.node, at))
            .collect();
        let variables = outputs.into_iter().enumerate().map(|(at, (name, output))| {
            let column = &mut memory.shared[output.node];
            let column = if last_use[&output.node] == at {
                std::mem::take(column)
            } else {
                column.clone()
            };
            self.variable(name, output, column)
        });
        variables.collect()
    }

    fn variable(&self, name: String, output: OutputId, mut column: Column) -> Variable {
        let mut axes = self.sweep_axes(output);
        let frequencies_hz = self.frequencies_hz(output).map(<[f64]>::to_vec);
        axes.extend(frequencies_hz.map(Axis::of_frequencies));
        axes.extend(
            self.times_s(output)
                .map(<[f64]>::to_vec)
                .map(Axis::of_times),
        );
        let shape: Vec<usize> = axes.iter().map(Axis::size).collect();
        let values = if column.is_complex() {
            ArrayD::from_shape_vec(shape, column.complex).map(Numbers::Complex)
        } else {
            // Adding zero turns a negative zero into zero.
            column.real.iter_mut().for_each(|value| *value += 0.0);
            ArrayD::from_shape_vec(shape, column.real).map(Numbers::Real)
        };
        Variable {
            name,
            unit: output.unit,
            axes,
            values: values.expect("a column is as large as its axes"),
        }
    }

    /// The axes of the sweep's grid, or one axis through the states that were chosen.
    fn sweep_axes(&self, output: OutputId) -> Vec<Axis> {
        let graph = &self.tape.graph;
        let ExprNode::Keep(operand, chosen) = graph.node(output.kept) else {
            return Vec::new();
        };
        let (true, Some(sweep)) = (output.has_states, graph.shape(*operand).sweep) else {
            return Vec::new();
        };
        let source = self.supplies.source(sweep);
        let narrowed = chosen.as_ref().map(|states| {
            let values = states.iter().map(|&state| source.sweep().values(state));
            source.sweep().through(&values.collect::<Vec<_>>())
        });
        let params = &narrowed.as_ref().unwrap_or(source.sweep()).params;
        let axes = params.chunk_by(|a, b| a.axis == b.axis).map(|together| {
            let coordinates = together.iter().map(|swept| Coordinate {
                name: swept.name.clone(),
                unit: source.simulation().map_or(swept.unit(), |simulation| {
                    Some(simulation.circuit.unit_of(&swept.name))
                        .filter(|&unit| unit != Unit::Ratio)
                }),
                values: swept.values.clone(),
            });
            Axis::of_parameters(coordinates.collect())
        });
        axes.collect()
    }
}
