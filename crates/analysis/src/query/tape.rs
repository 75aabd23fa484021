//! The tape: the order in which a graph's nodes are evaluated, in passes over the states.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use num_complex::Complex64;

use super::column::Column;
use super::context::QueryBuilder;
use super::graph::{ExprGraph, ExprNode, NodeId};
use super::supply::Supplies;
use rtps_base::diagnostic::Result;
use rtps_base::{limits, number};
use rtps_circuit::params::Sweep;
use rtps_circuit::params::program::Program;

pub struct Tape {
    pub graph: ExprGraph,
    pub programs: BTreeMap<Option<usize>, Program>,
    pub instructions: Vec<Instruction>,
    pub runs: FrequencyRuns,
    /// The nodes that unwrap a phase over the states, in ascending order.
    pub unwrapping: Vec<NodeId>,
    pub references_ohm: Vec<f64>,
    /// The port impedances to which S is renormalised, unless they are the source's own.
    pub power_references_ohm: Option<Vec<Complex64>>,
}

pub enum Instruction {
    /// Evaluates a node that is the same in every state.
    Once(NodeId),
    Pass(StatePass),
}

/// Where the frequencies of each entry or probe lie among those of its source, as runs of consecutive points.
pub struct FrequencyRuns(Vec<Vec<Range<usize>>>);

impl FrequencyRuns {
    pub fn new<'f>(
        graph: &ExprGraph,
        nodes: Vec<NodeId>,
        source_hz: impl Fn(usize) -> &'f [f64],
    ) -> Self {
        let mut by_node = vec![Vec::new(); graph.node_count()];
        let mut known = BTreeMap::new();
        for id in nodes {
            if let Some((sweep, points)) = graph.node(id).reads() {
                let runs = known.entry((sweep, points)).or_insert_with(|| {
                    number::runs_among(source_hz(sweep), &graph.points(points).values)
                });
                by_node[id].clone_from(runs);
            }
        }
        Self(by_node)
    }

    pub fn of(&self, id: NodeId) -> &[Range<usize>] {
        &self.0[id]
    }
}

/// One visit to the states of a sweep.
#[derive(Default)]
pub struct StatePass {
    pub sweep: usize,
    /// The states that it visits; `None` for all.
    pub states: Option<Vec<usize>>,
    /// Whether this is the pass in which states are saved and counted.
    pub is_main: bool,
    /// The entries and probes, which are gathered from the source.
    pub entries: Vec<NodeId>,
    pub parameters: Vec<NodeId>,
    /// The nodes that any thread can evaluate from a block alone.
    pub independent: Vec<NodeId>,
    /// The nodes that take the blocks in order: unwrapping, all that follows from it, and the nodes that end the pass.
    pub ordered: Vec<NodeId>,
    /// The other nodes that `ordered` reads.
    pub handed_on: Vec<NodeId>,
    /// The width of the widest node.
    pub width: usize,
}

impl Tape {
    /// Every state of `main_sweep` is visited, whatever the outputs need.
    pub fn new(
        query: QueryBuilder,
        outputs: &[NodeId],
        supplies: &Supplies,
        main_sweep: Option<usize>,
    ) -> Result<Self> {
        let QueryBuilder {
            subject,
            graph,
            compilers,
            ..
        } = query;
        assert!(
            outputs
                .iter()
                .all(|&output| graph.shape(output).sweep.is_none()),
            "outputs are kept or folded"
        );
        let depths = graph.depths(outputs);
        let mut needed = Vec::new();
        let mut by_depth: BTreeMap<usize, Vec<NodeId>> = BTreeMap::new();
        let mut held_values: usize = 0;
        for (id, depth) in depths.into_iter().enumerate() {
            let Some(depth) = depth else { continue };
            by_depth.entry(depth).or_default().push(id);
            held_values = held_values.saturating_add(graph.value_count(id, subject.sweeps));
            if held_values > limits::RESULT_VALUES {
                let problem = subject.netlist.sources.lacks(format!(
                    "its results are past the limit of {} values",
                    limits::RESULT_VALUES
                ));
                return Err(problem
                    .past_limit()
                    .help("reduce them, as in min(x), or select fewer frequencies")
                    .into());
            }
            needed.push(id);
        }
        let mut unwrapping = needed.clone();
        unwrapping.retain(|&id| matches!(graph.node(id), ExprNode::UnwrapStates(_)));
        let runs = FrequencyRuns::new(&graph, needed, |sweep| {
            supplies.source(sweep).frequencies_hz()
        });
        // Each pass runs as late as it can, so that it shares its solves with others.
        let mut instructions = Vec::new();
        for nodes in by_depth.values().rev() {
            instructions.extend(passes(&graph, nodes).into_iter().map(Instruction::Pass));
            let once = nodes
                .iter()
                .filter(|&&id| graph.shape(id).sweep.is_none() && !graph.node(id).ends_a_pass());
            instructions.extend(once.copied().map(Instruction::Once));
        }
        if let Some(sweep) = main_sweep {
            mark_main_pass(&mut instructions, sweep);
        }
        let are_own = subject.has_own_references();
        Ok(Self {
            graph,
            programs: compilers
                .into_iter()
                .map(|(sweep, compiler)| (sweep, compiler.program))
                .collect(),
            instructions,
            runs,
            unwrapping,
            references_ohm: subject.references_ohm.to_vec(),
            power_references_ohm: (!are_own).then(|| subject.port_impedances_ohm.clone()),
        })
    }

    /// Empties the columns that a pass gathers, for a block of so many states.
    pub fn start_block(&self, pass: &StatePass, states: usize, block: &mut [Column]) {
        for &id in pass.entries.iter().chain(&pass.parameters) {
            block[id].restart(states, self.graph.shape(id).width);
        }
    }

    /// Adds one state's row to the column of each of a pass's parameters.
    pub fn gather_parameters(
        &self,
        pass: &StatePass,
        state: (&Sweep, usize),
        free: &[f64],
        block: &mut [Column],
    ) {
        let registers = self.programs[&Some(pass.sweep)].run_in(Some(state), free);
        for &id in &pass.parameters {
            if let ExprNode::Parameter(_, value) = *self.graph.node(id) {
                block[id].real.push(registers.get(value));
            }
        }
    }

    /// Evaluates a node on a block in which its operands are known.
    pub fn compute(&self, id: NodeId, shared: &[Column], block: &mut [Column]) {
        let (earlier, later) = block.split_at_mut(id);
        later[0].compute(&self.graph, id, |operand| {
            if self.graph.shape(operand).sweep.is_some() {
                &earlier[operand]
            } else {
                &shared[operand]
            }
        });
    }
}

/// Makes one pass for each sweep over whose states some of these nodes run.
fn passes(graph: &ExprGraph, nodes: &[NodeId]) -> Vec<StatePass> {
    let mut ends: BTreeMap<usize, Vec<NodeId>> = BTreeMap::new();
    for &id in nodes.iter().filter(|&&id| graph.node(id).ends_a_pass()) {
        let sweep = graph.shape(graph.node(id).operands()[0]).sweep;
        ends.entry(sweep.expect("a pass runs over a sweep"))
            .or_default()
            .push(id);
    }
    ends.into_iter()
        .map(|(sweep, ends)| StatePass::new(graph, sweep, ends))
        .collect()
}

impl StatePass {
    /// The pass that evaluates the nodes `ends`.
    pub fn new(graph: &ExprGraph, sweep: usize, ends: Vec<NodeId>) -> Self {
        let mut needed = BTreeSet::new();
        let mut pending = ends;
        while let Some(id) = pending.pop() {
            if needed.insert(id) {
                pending.extend(
                    graph
                        .node(id)
                        .operands()
                        .iter()
                        .filter(|&&operand| graph.shape(operand).sweep.is_some()),
                );
            }
        }
        let mut pass = Self {
            sweep,
            states: Some(Vec::new()),
            width: 1,
            ..Self::default()
        };
        for id in needed {
            pass.add(graph, id);
        }
        for list in pass.states.iter_mut().chain([&mut pass.handed_on]) {
            list.sort_unstable();
            list.dedup();
        }
        pass
    }

    /// Nodes must come in ascending order.
    fn add(&mut self, graph: &ExprGraph, id: NodeId) {
        let node = graph.node(id);
        self.width = self.width.max(graph.shape(id).width);
        match (node, &mut self.states) {
            (ExprNode::Keep(_, Some(wanted)), Some(states)) => states.extend(wanted),
            (ExprNode::Keep(..) | ExprNode::FoldStates(..) | ExprNode::UnwrapStates(_), _) => {
                self.states = None
            }
            _ => {}
        }
        let (ordered, others): (Vec<NodeId>, Vec<NodeId>) = node
            .operands()
            .iter()
            .partition(|operand| self.ordered.binary_search(operand).is_ok());
        match node {
            ExprNode::Entry { .. } | ExprNode::Probe { .. } => self.entries.push(id),
            ExprNode::Parameter(..) => self.parameters.push(id),
            _ if node.ends_a_pass()
                || matches!(node, ExprNode::UnwrapStates(_))
                || !ordered.is_empty() =>
            {
                self.handed_on.extend(
                    others
                        .into_iter()
                        .filter(|&operand| graph.shape(operand).sweep.is_some()),
                );
                self.ordered.push(id);
            }
            _ => self.independent.push(id),
        }
    }
}

fn mark_main_pass(instructions: &mut Vec<Instruction>, sweep: usize) {
    let last = instructions
        .iter_mut()
        .rev()
        .find_map(|instruction| match instruction {
            Instruction::Pass(pass) if pass.sweep == sweep => Some(pass),
            _ => None,
        });
    match last {
        Some(pass) => {
            pass.is_main = true;
            pass.states = None;
        }
        None => instructions.push(Instruction::Pass(StatePass {
            sweep,
            is_main: true,
            width: 1,
            ..StatePass::default()
        })),
    }
}
