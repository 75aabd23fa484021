//! Which curve a `.goal` bounds.
//!
//! `-db(s11)[pass] >= 15`, `max(db(s11)[pass]) <= -15` and `rl(sweep, pass) >= 15` are one bound on `db(s11)`. So a goal
//! is matched with a curve after its signs, clamps and worst-case reductions are peeled off.

use super::context::{LoweringContext, QueryBuilder, Selection, SelectionKind, Signal};
use super::graph::{ExprNode, GRID, NodeId, PointsId, RowFunction};
use super::output::{Extreme, OutputId};
use rtps_base::diagnostic::{Error, Result};
use rtps_circuit::netlist::{Expr, Operation, Selector, Term};

/// The limit that a `.goal` puts on a curve.
pub struct GoalLimit {
    /// The goal's position among the netlist's goals.
    pub goal: usize,
    /// Its frequencies or times; `None` if the limit holds along the whole curve.
    pub positions: Option<Vec<f64>>,
    /// It has one value for each position, or one for all.
    pub limit: OutputId,
    /// Whether the values above it are the forbidden ones.
    pub is_upper: bool,
}

/// One form of a goal: a bound on a node.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub node: NodeId,
    pub axis: Option<PointsId>,
    pub limit: Signal,
    pub is_upper: bool,
}

impl<'a> QueryBuilder<'a> {
    /// Peels off negations and clamps such as `min(x, 200)`. Returns what is left, and whether the sign has changed.
    pub(super) fn unclamped(&self, mut node: NodeId) -> (NodeId, bool) {
        let mut is_negated = false;
        loop {
            match *self.graph.node(node) {
                ExprNode::Apply(Operation::Negate, [operand, _]) => {
                    (node, is_negated) = (operand, !is_negated);
                }
                ExprNode::Apply(Operation::Min | Operation::Max, [operand, clamp])
                    if self.graph.as_constant(clamp).is_some() =>
                {
                    node = operand;
                }
                _ => return (node, is_negated),
            }
        }
    }

    /// Returns the same bound on the negative of its node, if `is_negated`.
    pub(super) fn mirrored(&mut self, mut bound: Bound, is_negated: bool) -> Bound {
        if is_negated {
            bound.limit.node = self.graph.unary(Operation::Negate, bound.limit.node);
            bound.is_upper = !bound.is_upper;
        }
        bound
    }

    /// Returns the equivalent forms of a goal, from the written one to the pointwise one. A goal that is in error has
    /// none: the goals' own query reports it.
    pub(super) fn bounds(&mut self, goal: usize, sweep: usize) -> Vec<Bound> {
        let goal = &self.subject.netlist.goals[goal];
        let mut bounds = Vec::new();
        if !self.subject.applies(goal.sweep.as_ref(), sweep) {
            return bounds;
        }
        let Ok([value, limit]) = self.expression_pair([&goal.value, &goal.limit], Some(sweep))
        else {
            return bounds;
        };
        if self.is_complex(value) || self.is_complex(limit) {
            return bounds;
        }
        let mut bound = Bound {
            node: value.node,
            axis: value.axis,
            limit,
            is_upper: !goal.at_least,
        };
        loop {
            let (node, is_negated) = self.unclamped(bound.node);
            bound = self.mirrored(Bound { node, ..bound }, is_negated);
            bounds.push(bound);
            let worst = if bound.is_upper {
                Operation::Max
            } else {
                Operation::Min
            };
            match self.extremes.get(&node) {
                Some(&(operation, operand)) if operation == worst && !limit.has_axis() => {
                    (bound.node, bound.axis) = (operand.node, operand.axis);
                }
                _ => return bounds,
            }
        }
    }

    /// Returns a goal's least margin in each state of a sweep, if each state has one. It is negative where it is missed.
    pub fn goal_margin(&mut self, goal: usize, sweep: usize) -> Option<Signal> {
        let Bound {
            node,
            limit,
            is_upper,
            ..
        } = self.bounds(goal, sweep).pop()?;
        let limits_sweep = self.graph.shape(limit.node).sweep;
        if self.graph.shape(node).sweep != Some(sweep)
            || limits_sweep.is_some_and(|own| own != sweep)
        {
            return None;
        }
        let [greater, less] = if is_upper {
            [limit.node, node]
        } else {
            [node, limit.node]
        };
        let margin = self.graph.apply(Operation::Subtract, greater, less);
        Some(self.extreme_in_each_state(Signal::plain(margin, None), Extreme::Min))
    }

    /// Reduces a real signal over frequency alone.
    pub fn extreme_in_each_state(&mut self, signal: Signal, extreme: Extreme) -> Signal {
        Signal::plain(
            self.graph
                .fold_frequencies(extreme.operation(), signal.node),
            signal.unit,
        )
    }

    /// Returns the quantity of a goal as it is written, without the selections and the reductions around it.
    pub fn goal_quantity(&self, goal: usize, sweep: usize) -> &'a Expr {
        let netlist = self.subject.netlist;
        let inside = |expr: &'a Expr| match &expr.term {
            Term::Select(operand, selector) if !matches!(**selector, Selector::State(_)) => {
                Some(&**operand)
            }
            Term::Apply(Operation::Min | Operation::Max, operands) if operands.len() == 1 => {
                Some(&operands[0])
            }
            _ => None,
        };
        let defined = |expr: &'a Expr| match &expr.term {
            Term::Name(name) => {
                let line = self
                    .subject
                    .index
                    .definition(&name.to_lowercase(), &self.subject.sweeps[sweep])?;
                inside(&netlist.definitions[line].value)
            }
            _ => None,
        };
        // The limit on nesting ends a cycle of definitions, which lowering then reports.
        let steps = std::iter::successors(Some(&netlist.goals[goal].value), |&expr| {
            inside(expr).or_else(|| defined(expr))
        });
        steps
            .take(rtps_base::limits::NESTING)
            .last()
            .unwrap_or(&netlist.goals[goal].value)
    }

    /// Lowers a goal's quantity at these frequencies, whatever it selects. Each of its values must follow from its own
    /// frequency and state, so that a chart may take other frequencies and states than the goal does.
    pub(super) fn goal_curve(
        &mut self,
        goal: usize,
        sweep: usize,
        points: PointsId,
    ) -> Result<Signal> {
        let selection = Selection {
            points,
            kind: SelectionKind::Exact,
        };
        let quantity = self.goal_quantity(goal, sweep);
        let signal = self.lower(
            quantity,
            LoweringContext::top_level(Some(sweep)).at(selection),
        )?;
        if points == GRID && !(signal.axis == Some(GRID) && self.is_pointwise(signal.node)) {
            return Err(Error::new("this goal is not on a curve along frequency"));
        }
        Ok(signal)
    }

    fn is_pointwise(&self, node: NodeId) -> bool {
        let depths = self.graph.depths(&[node]);
        let mut used = (0..depths.len()).filter(|&id| depths[id].is_some());
        used.all(|id| match self.graph.node(id) {
            ExprNode::FoldFrequencies(..) | ExprNode::FoldStates(..) => false,
            ExprNode::Row(function, ..) => {
                matches!(function, RowFunction::Pick | RowFunction::PhaseFrom)
            }
            // `shift` refers to the first state, which every chart has.
            ExprNode::Keep(_, states) => states.as_deref() == Some(&[0][..]),
            _ => true,
        })
    }
}
