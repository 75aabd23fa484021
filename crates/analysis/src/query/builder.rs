//! What a client asks of a [`QueryBuilder`]: expressions, and outputs made from them.

use super::bounds::GoalLimit;
use super::context::{CallFrame, LoweringContext, QueryBuilder, Selection, Signal};
use super::graph::{GRID, NodeId, PointsId};
use super::library;
use super::output::{Extreme, KeptStates, OutputId};
use rtps_base::diagnostic::Result;
use rtps_circuit::netlist::{Expr, Operation};
use rtps_circuit::project::Band;

/// An expression from any of its sources.
#[derive(Clone, Copy)]
pub enum Formula<'f> {
    /// The subject's netlist holds it.
    Written(&'f Expr),
    /// The program holds it, so no name in the netlist can change its meaning. `[band]` and `[centre]` refer to the band.
    BuiltIn(&'f str, Option<&'f Band>),
    /// The quantity that the goal at this position bounds, along all frequencies.
    Goal(usize),
}

impl QueryBuilder<'_> {
    /// Adds an expression of the subject's netlist. After an error the query is still usable.
    /// With no sweep, the expression must name its own, and parameters keep their `.param` values.
    pub fn expression(&mut self, expr: &Expr, sweep: Option<usize>) -> Result<Signal> {
        self.lower(expr, LoweringContext::top_level(sweep))
    }

    /// Adds two expressions at the same frequencies: one that selects none takes those of the other.
    pub fn expression_pair(
        &mut self,
        [a, b]: [&Expr; 2],
        sweep: Option<usize>,
    ) -> Result<[Signal; 2]> {
        let context = LoweringContext::top_level(sweep);
        let mut values = [self.lower(a, context)?, self.lower(b, context)?];
        self.align(&[a, b], &mut values, context)?;
        Ok(values)
    }

    pub fn formula(&mut self, formula: Formula, sweep: usize) -> Result<Signal> {
        self.formula_at(formula, sweep, GRID)
    }

    /// Lowers a formula as if it stood inside a selection of these frequencies.
    fn formula_at(&mut self, formula: Formula, sweep: usize, points: PointsId) -> Result<Signal> {
        let context = LoweringContext::top_level(Some(sweep)).at(Selection::range(points));
        match formula {
            Formula::Written(expr) => self.lower(expr, context),
            Formula::Goal(goal) => self.goal_curve(goal, sweep, points),
            Formula::BuiltIn(text, band) => {
                let frame = CallFrame {
                    band,
                    ..CallFrame::default()
                };
                self.lower_built_in(text, &frame, context)
            }
        }
    }

    /// Adds a band result, given by its name or as text. It reads an unmeasured entry as zero, so any data has one.
    pub fn band_result(&mut self, name_or_text: &str, sweep: usize, band: &Band) -> Result<Signal> {
        let text = library::band_result(name_or_text).map_or(name_or_text, |known| known.text);
        let frame = CallFrame {
            band: Some(band),
            is_band_result: true,
            ..CallFrame::default()
        };
        self.lower_built_in(text, &frame, LoweringContext::top_level(Some(sweep)))
    }

    /// Adds the `.let` or `.meas` at this position in the netlist.
    pub fn definition(&mut self, line: usize, sweep: usize) -> Result<Signal> {
        self.lower_definition(line, LoweringContext::top_level(Some(sweep)))
    }

    pub fn difference(&mut self, a: Signal, b: Signal) -> Signal {
        Signal {
            axis: a.axis.or(b.axis),
            ..a.with(self.graph.apply(Operation::Subtract, a.node, b.node))
        }
    }

    pub fn output(&mut self, signal: Signal, states: KeptStates) -> OutputId {
        let states = match states {
            KeptStates::All => None,
            KeptStates::Only(states) => Some(states),
        };
        let node = self.graph.keep(signal.node, states);
        OutputId {
            node,
            kept: node,
            has_states: self.has_states(signal),
            axis: signal.axis,
            unit: signal.unit,
        }
    }

    /// The extreme of a real signal over all its frequencies and states.
    pub fn worst(&mut self, signal: Signal, extreme: Extreme) -> OutputId {
        let node = self.graph.fold_all(extreme.operation(), signal.node);
        without_axes(node, signal)
    }

    /// The value and the limit at the point where `value - limit` has its extreme.
    pub fn worst_against(
        &mut self,
        value: Signal,
        limit: Signal,
        extreme: Extreme,
    ) -> [OutputId; 2] {
        let shape = self.graph.shape(limit.node);
        if shape.width == 1 && shape.sweep.is_none() {
            return [self.worst(value, extreme), without_axes(limit.node, limit)];
        }
        let graph = &mut self.graph;
        let excess = graph.apply(Operation::Subtract, value.node, limit.node);
        let worst_excess = graph.fold_all(extreme.operation(), excess);
        let is_worst = graph.apply(Operation::Equal, excess, worst_excess);
        let never = graph.constant(f64::INFINITY);
        let candidates = graph.choose([is_worst, limit.node, never]);
        let limit_there = graph.fold_all(Operation::Min, candidates);
        let value_there = graph.apply(Operation::Add, limit_there, worst_excess);
        [
            without_axes(value_there, value),
            without_axes(limit_there, limit),
        ]
    }

    /// Rewrites a worst case in epigraph form: the extreme over all values of the outputs is that of the signal.
    /// The outputs are for [`QueryMemory::reals`](super::QueryMemory::reals), since they have no named axes.
    pub fn epigraph(&mut self, signal: Signal, extreme: Extreme) -> Vec<OutputId> {
        let terms = self.graph.epigraph(signal.node, extreme.operation());
        let kept = terms.into_iter().map(|term| self.graph.keep(term, None));
        kept.map(|node| without_axes(node, signal)).collect()
    }

    /// The derivative of each output by each differentiated free input, indexed by input and then by output.
    pub fn jacobian(&mut self, outputs: &[OutputId]) -> Result<Vec<Vec<OutputId>>> {
        let mut columns = Vec::new();
        for mark in 0..self.circuit_inputs.differentiated.len() {
            let column = outputs.iter().map(|&output| {
                Ok(OutputId {
                    node: self.derivative(output.node, mark)?,
                    unit: None,
                    ..output
                })
            });
            columns.push(column.collect::<Result<_>>()?);
        }
        Ok(columns)
    }

    /// How many values an output holds.
    pub fn value_count(&self, output: OutputId) -> usize {
        self.graph.value_count(output.kept, self.subject.sweeps)
    }

    /// How many values a signal has in one state.
    pub fn point_count(&self, signal: Signal) -> usize {
        self.graph.shape(signal.node).width
    }

    /// The limits of the goals that bound this formula. A goal does if, at its frequencies, both lower to one node.
    pub fn goal_limits(&mut self, formula: Formula, sweep: usize) -> Result<Vec<GoalLimit>> {
        let is_curve = self.formula(formula, sweep)?.has_axis();
        let mut limits = Vec::new();
        for goal in 0..self.subject.netlist.goals.len() {
            for bound in self.bounds(goal, sweep) {
                let single = self.graph.single_point(bound.node).filter(|_| is_curve);
                let points = bound.axis.or(single);
                let Ok(there) = self.formula_at(formula, sweep, points.unwrap_or(GRID)) else {
                    continue;
                };
                let (node, is_negated) = self.unclamped(there.node);
                if node == bound.node && self.graph.shape(bound.limit.node).sweep.is_none() {
                    let bound = self.mirrored(bound, is_negated);
                    limits.push(GoalLimit {
                        goal,
                        positions: points.map(|points| self.graph.points(points).values.clone()),
                        limit: self.output(bound.limit, KeptStates::All),
                        is_upper: bound.is_upper,
                    });
                    break;
                }
            }
        }
        Ok(limits)
    }
}

fn without_axes(node: NodeId, signal: Signal) -> OutputId {
    OutputId {
        node,
        kept: node,
        has_states: false,
        axis: None,
        unit: signal.unit,
    }
}
