//! Forward-mode symbolic differentiation: the derivative of a node by a parameter is more nodes of the graph.

use std::collections::BTreeMap;
use std::f64::consts::LN_10;

use super::context::{LoweringContext, QueryBuilder, Signal};
use super::graph::{ExprGraph, ExprNode, NodeId, PointsId, RowFunction, ValueShape};
use super::subject::Origin;
use rtps_base::diagnostic::{Error, Result};
use rtps_base::suggest;
use rtps_circuit::netlist::{Expr, Operation, Term, Word};
use rtps_circuit::params::Algebra;

/// The derivative of each node. `None` is identically zero.
type Derivatives = BTreeMap<NodeId, Option<NodeId>>;

impl Algebra for ExprGraph {
    type Value = NodeId;

    fn number(&mut self, value: f64) -> NodeId {
        self.constant(value)
    }

    fn binary(&mut self, operation: Operation, a: NodeId, b: NodeId) -> NodeId {
        self.apply(operation, a, b)
    }

    fn choice(&mut self, operands: [NodeId; 3]) -> NodeId {
        self.choose(operands)
    }

    fn is_complex(&self, value: NodeId) -> bool {
        self.shape(value).is_complex
    }
}

impl QueryBuilder<'_> {
    /// Lowers `deriv(operand, parameter)`.
    pub(super) fn differentiated(
        &mut self,
        operand: &Expr,
        parameter: &Expr,
        context: LoweringContext,
    ) -> Result<Signal> {
        let mark = self.mark_of(parameter, context)?;
        let signal = self.lower(operand, context)?;
        if self.selecting_marks.contains(&mark) {
            let message =
                "this also chooses a frequency or a state, which the derivative leaves where it is";
            self.warnings
                .push(self.problem(context, parameter.span, message));
        }
        let here = self.problem(context, operand.span, "");
        let node = self.derivative(signal.node, mark);
        let node = node.map_err(|error| error.map(|problem| problem.or_located_as(&here)))?;
        let by = self
            .lower(parameter, context)
            .map(|by| by.angle)
            .unwrap_or_default();
        Ok(Signal {
            node,
            unit: None,
            angle: signal.angle.per(by),
            ..signal
        })
    }

    fn mark_of(&self, parameter: &Expr, context: LoweringContext) -> Result<usize> {
        if let Origin::Data(_) = self.subject.origin {
            return Err(self
                .problem(
                    context,
                    parameter.span,
                    "data has no derivative by a parameter",
                )
                .into());
        }
        let name = if let Term::Name(name) = &parameter.term {
            name.as_str()
        } else {
            ""
        };
        let is_parameter = self.subject.netlist.param(name).is_some();
        let mark = self.result_inputs.mark_of(&Word::at(name, parameter.span));
        mark.filter(|_| is_parameter).ok_or_else(|| {
            let names = self.subject.netlist.bodies[0]
                .params
                .iter()
                .map(|param| &param.key.text);
            let problem = self.problem(
                context,
                parameter.span,
                "the name of a top-level .param is needed here",
            );
            problem.help(suggest::hint(name, names)).into()
        })
    }

    /// The derivative has the shape of `node`. `mark` is the parameter's index among the differentiated ones.
    pub(super) fn derivative(&mut self, node: NodeId, mark: usize) -> Result<NodeId> {
        let mut derivatives = Derivatives::new();
        let mut pending = vec![node];
        while let Some(id) = pending.pop() {
            if derivatives.insert(id, None).is_none() {
                pending.extend(self.graph.node(id).operands());
            }
        }
        for id in derivatives.keys().copied().collect::<Vec<_>>() {
            let derivative = self.derivative_of_node(id, mark, &derivatives)?;
            derivatives.insert(id, derivative);
        }
        Ok(self.graph.shaped_like(derivatives[&node], node))
    }

    fn derivative_of_node(
        &mut self,
        id: NodeId,
        mark: usize,
        derivatives: &Derivatives,
    ) -> Result<Option<NodeId>> {
        Ok(match *self.graph.node(id) {
            ExprNode::Probe { .. } => {
                return Err(Error::new(
                    "voltages, currents, powers and noise have no deriv()",
                ));
            }
            ExprNode::Entry { by: Some(_), .. } | ExprNode::RowDerivative(..) => {
                return Err(Error::new(
                    "a derivative of the circuit's response has no derivative itself",
                ));
            }
            ExprNode::Entry {
                sweep,
                matrix,
                entry,
                points,
                ..
            } => {
                let by = Some(mark);
                Some(self.graph.add(ExprNode::Entry {
                    sweep,
                    matrix,
                    entry,
                    points,
                    by,
                }))
            }
            ExprNode::Parameter(sweep, value) => {
                let derivative = self.compiler(sweep).program.derivative(value, mark);
                derivative.map(|derivative| self.program_value(derivative, sweep))
            }
            _ => self.graph.derivative_from_operands(id, derivatives),
        })
    }
}

impl ExprGraph {
    /// Broadcasts a derivative along the axes that only `like` has.
    fn shaped_like(&mut self, derivative: Option<NodeId>, like: NodeId) -> NodeId {
        let mut derivative = derivative.unwrap_or_else(|| self.constant(0.0));
        let ValueShape {
            is_complex,
            width,
            sweep,
        } = self.shape(like);
        if is_complex {
            derivative = self.as_complex(derivative);
        }
        if self.shape(derivative).width == width && self.shape(derivative).sweep == sweep {
            return derivative;
        }
        let anything = self.unary(Operation::Real, like);
        self.choose([anything, derivative, derivative])
    }

    fn derivative_from_operands(
        &mut self,
        id: NodeId,
        derivatives: &Derivatives,
    ) -> Option<NodeId> {
        let node = self.node(id).clone();
        let mut operands = node.operands().iter();
        operands.find(|operand| derivatives[operand].is_some())?;
        let whole = |graph: &mut Self, operand| graph.shaped_like(derivatives[&operand], operand);
        Some(match node {
            ExprNode::Apply(operation, operands) => self.derivative_of(
                operation,
                operands,
                operands.map(|operand| derivatives[&operand]),
            )?,
            ExprNode::If([condition, then, otherwise]) => {
                self.derivative_of_choice(condition, [derivatives[&then], derivatives[&otherwise]])?
            }
            ExprNode::ToComplex(operand)
            | ExprNode::UnwrapStates(operand)
            | ExprNode::Row(RowFunction::Unwrap, _, [operand, _]) => derivatives[&operand]?,
            ExprNode::SquaredMagnitude(operand) => {
                let derivative = self.as_complex(derivatives[&operand]?);
                let doubled = self.scaled(operand, 2.0);
                self.add(ExprNode::InnerProduct([doubled, derivative]))
            }
            ExprNode::InnerProduct([a, b]) => {
                let terms = [[whole(self, a), b], [a, whole(self, b)]];
                let [by_a, by_b] = terms.map(|term| self.add(ExprNode::InnerProduct(term)));
                self.apply(Operation::Add, by_a, by_b)
            }
            ExprNode::PowerToDb(power) => {
                let factor = self.over(10.0 / LN_10, power);
                self.product(derivatives[&power]?, factor)
            }
            ExprNode::Row(function, points, operands) => {
                let derivatives = operands.map(|operand| whole(self, operand));
                self.derivative_along_row(function, points, operands, derivatives)?
            }
            ExprNode::FoldFrequencies(Operation::Add, operand) => {
                let derivative = whole(self, operand);
                self.fold_frequencies(Operation::Add, derivative)
            }
            ExprNode::FoldFrequencies(_, operand) => {
                let is_extreme = self.apply(Operation::Equal, operand, id);
                let derivative = whole(self, operand);
                self.add(ExprNode::ExtremeDerivative([is_extreme, derivative]))
            }
            ExprNode::FoldStates(operation, operand) => {
                let derivative = whole(self, operand);
                self.derivative_of_state_fold(operation, [id, operand, derivative])
            }
            ExprNode::ExtremeDerivative([is_extreme, operand]) => {
                let derivative = whole(self, operand);
                self.add(ExprNode::ExtremeDerivative([is_extreme, derivative]))
            }
            ExprNode::Transform(output, index, [operand, guide]) => {
                let derivative = whole(self, operand);
                self.add(ExprNode::Transform(output, index, [derivative, guide]))
            }
            ExprNode::Keep(operand, states) => {
                let derivative = whole(self, operand);
                self.keep(derivative, states)
            }
            ExprNode::Constant(_) | ExprNode::Positions(_) => return None,
            ExprNode::Entry { .. }
            | ExprNode::Probe { .. }
            | ExprNode::Parameter(..)
            | ExprNode::RowDerivative(..) => {
                unreachable!("the builder differentiates these")
            }
        })
    }

    fn derivative_along_row(
        &mut self,
        function: RowFunction,
        points: PointsId,
        [curve, given]: [NodeId; 2],
        [derivative, given_derivative]: [NodeId; 2],
    ) -> Option<NodeId> {
        let node = match function {
            RowFunction::ArgMin | RowFunction::ArgMax => return None,
            RowFunction::Unwrap => return Some(derivative),
            RowFunction::Crossing | RowFunction::Bandwidth => ExprNode::RowDerivative(
                function,
                points,
                [curve, given, derivative, given_derivative],
            ),
            RowFunction::Pick => ExprNode::Row(function, points, [derivative, given]),
            RowFunction::PhaseFrom => {
                let everywhere = self.derivative_in_polar_form(Operation::Phase, curve, derivative);
                let there = self.add(ExprNode::Row(
                    RowFunction::Pick,
                    points,
                    [everywhere, given],
                ));
                ExprNode::Apply(Operation::Subtract, [everywhere, there])
            }
        };
        Some(self.add(node))
    }

    /// Where states tie, an extreme has a corner, and its derivative is the mean of the one-sided ones.
    fn derivative_of_state_fold(
        &mut self,
        operation: Operation,
        [result, operand, derivative]: [NodeId; 3],
    ) -> NodeId {
        if operation == Operation::Add {
            return self.fold_states(operation, derivative);
        }
        let is_extreme = self.apply(Operation::Equal, operand, result);
        let sides = [
            (Operation::Min, f64::INFINITY),
            (Operation::Max, f64::NEG_INFINITY),
        ];
        let [least, greatest] = sides.map(|(side, never)| {
            let never = self.constant(never);
            let candidates = self.choose([is_extreme, derivative, never]);
            self.fold_states(side, candidates)
        });
        let sum = self.apply(Operation::Add, least, greatest);
        self.scaled(sum, 0.5)
    }
}
