//! Lowers an expression's syntax tree to nodes of the graph: the recursion, and arithmetic.

use num_complex::Complex64;

use super::context::{
    CallFrame, LoweringContext, QueryBuilder, Reach, Selection, SelectionKind, Signal,
};
use super::library;
use super::library::AxisReduction;
use rtps_base::diagnostic::Result;
use rtps_base::limits;
use rtps_base::unit::Unit;
use rtps_circuit::netlist::{Expr, Figure, Operation, Span, Term};
use rtps_circuit::params::{ANGLE_HINT, AngleTag, MIXED_UNITS, RADIANS_HINT};

impl QueryBuilder<'_> {
    /// Lowers one of the program's own expressions, as called from `frame`.
    pub(super) fn lower_built_in(
        &mut self,
        text: &str,
        frame: &CallFrame,
        context: LoweringContext,
    ) -> Result<Signal> {
        let expr = self.parsed(text);
        let inner = LoweringContext {
            sweep: context.sweep,
            selection: context.selection,
            frame: Some(frame),
        };
        self.lower(&expr, inner)
    }

    pub(super) fn lower(&mut self, expr: &Expr, context: LoweringContext) -> Result<Signal> {
        // A built-in expression is short-lived, so its address says nothing.
        let key = context.frame.is_none().then_some((
            std::ptr::from_ref(expr).addr(),
            context.sweep,
            context.selection,
        ));
        if let Some(&known) = key.and_then(|key| self.lowered.get(&key)) {
            return Ok(known);
        }
        self.check_size(expr, context)?;
        self.depth += 1;
        let signal = self.term(expr, context);
        self.depth -= 1;
        let signal = signal?;
        self.lowered.extend(key.map(|key| (key, signal)));
        Ok(signal)
    }

    fn check_size(&mut self, expr: &Expr, context: LoweringContext) -> Result<()> {
        if self.depth == 0 {
            self.steps = self.steps.saturating_sub(limits::FREE_RESULT_STEPS);
        }
        self.steps += 1;
        let limit = if self.depth >= limits::NESTING {
            format!("{} levels", limits::NESTING)
        } else if self.steps > limits::RESULT_STEPS {
            format!("{} steps", limits::RESULT_STEPS)
        } else if self.graph.point_count > limits::RESULT_VALUES / 4 {
            format!(
                "{} frequencies in all its selections",
                limits::RESULT_VALUES / 4
            )
        } else {
            return Ok(());
        };
        Err(self
            .problem(
                context,
                expr.span,
                format!("this result is past the limit of {limit}"),
            )
            .past_limit()
            .into())
    }

    fn term(&mut self, expr: &Expr, context: LoweringContext) -> Result<Signal> {
        if context.frame.is_none() && self.is_of_parameters(expr, context.sweep) {
            return self.of_parameters(expr, context.sweep);
        }
        match &expr.term {
            Term::Number(quantity) => Ok(Signal {
                angle: AngleTag::of_literal(*quantity),
                ..self.constant(quantity.value, quantity.unit)
            }),
            &Term::Imaginary(value) => Ok(self.constant(Complex64::new(0.0, value), None)),
            Term::Text(_) | Term::List(_) => Err(self
                .problem(context, expr.span, "expected a number, not text")
                .into()),
            Term::Name(name) => self.named(name, expr, context),
            Term::Apply(operation, operands) => match reduction(*operation, operands) {
                Some(reduction) => self.reduced(reduction, &operands[0], None, context),
                None => self.arithmetic(expr, context),
            },
            Term::If(operands) => self.choice(operands, context),
            Term::Call(call) => self.called(call, expr.span, context),
            Term::Select(operand, selector) => self.selected(operand, selector, expr.span, context),
            Term::Figure(figure) => self.named_band_result(figure, expr.span),
        }
    }

    pub(super) fn constant(&mut self, value: impl Into<Complex64>, unit: Option<Unit>) -> Signal {
        Signal::plain(self.graph.constant(value), unit)
    }

    pub(super) fn real_operand(&mut self, expr: &Expr, context: LoweringContext) -> Result<Signal> {
        let signal = self.lower(expr, context)?;
        self.require_real(signal, context.site(expr.span))
    }

    /// A long sum is a left-deep tree, so a loop follows the first operands instead of recursion.
    fn arithmetic(&mut self, expr: &Expr, context: LoweringContext) -> Result<Signal> {
        let mut steps = Vec::new();
        let mut innermost = expr;
        while let Term::Apply(operation, operands) = &innermost.term
            && reduction(*operation, operands).is_none()
        {
            steps.push((*operation, operands, innermost.span));
            innermost = &operands[0];
        }
        let mut result = self.lower(innermost, context)?;
        for (operation, operands, span) in steps.into_iter().rev() {
            let mut values = vec![result];
            for other in &operands[1..] {
                values.push(self.lower(other, context)?);
            }
            self.align(&operands.iter().collect::<Vec<_>>(), &mut values, context)?;
            if operation.needs_real() {
                for (&value, operand) in values.iter().zip(operands) {
                    self.require_real(value, context.site(operand.span))?;
                }
            }
            result = values[0];
            // A unary operation takes its operand twice.
            for &other in &values[usize::from(values.len() > 1)..] {
                result = self.apply(operation, result, other, span, context)?;
            }
        }
        Ok(result)
    }

    /// Lowers each operand that selected no frequencies again, at those that the others selected.
    pub(super) fn align(
        &mut self,
        operands: &[&Expr],
        values: &mut [Signal],
        context: LoweringContext,
    ) -> Result<()> {
        let around = context.selection.points;
        // Where nothing selects any times, the shortest axis is the one that all operands can give.
        let others = values
            .iter()
            .filter(|value| value.axis.is_some_and(|axis| axis != around));
        let chosen =
            others.min_by_key(|&&value| self.has_all_times(value).then(|| self.point_count(value)));
        let Some(chosen) = chosen.and_then(|value| value.axis) else {
            return Ok(());
        };
        for (value, operand) in values.iter_mut().zip(operands) {
            if value.axis == Some(around) || self.has_all_times(*value) {
                *value = self.lower(
                    operand,
                    context.at(Selection {
                        points: chosen,
                        kind: SelectionKind::Range,
                    }),
                )?;
            }
            if value.axis.is_some_and(|axis| {
                self.graph.points(axis).values != self.graph.points(chosen).values
                    || self.graph.is_time(axis) != self.graph.is_time(chosen)
            }) {
                let problem = self.problem(
                    context,
                    operand.span,
                    format!(
                        "this has other {} than what it is combined with",
                        self.points_noun(chosen)
                    ),
                );
                return Err(problem
                    .help("reduce each to one value first, as in max(x[low]) - max(x[high])")
                    .into());
            }
        }
        Ok(())
    }

    fn apply(
        &mut self,
        operation: Operation,
        a: Signal,
        b: Signal,
        span: Span,
        context: LoweringContext,
    ) -> Result<Signal> {
        let is_complex = self.is_complex(a) || self.is_complex(b);
        let exponent = self.graph.as_constant(b.node).map(|constant| constant.re);
        let (angle, needs_radians) =
            AngleTag::combined(operation, [a.angle, b.angle], exponent, is_complex)
                .map_err(|cause| self.problem(context, span, cause).help(ANGLE_HINT))?;
        if AngleTag::are_mixed(operation, [a.angle, b.angle]) {
            self.warnings
                .push(self.problem(context, span, MIXED_UNITS).help(RADIANS_HINT));
        }
        let node = if needs_radians {
            let radians = self.graph.scaled(a.node, 1f64.to_radians());
            self.graph.unary(operation, radians)
        } else {
            self.graph.apply(operation, a.node, b.node)
        };
        if context.frame.is_none()
            && self
                .graph
                .as_constant(node)
                .is_some_and(|value| !value.is_finite())
        {
            return Err(self
                .problem(context, span, "this has no finite value")
                .into());
        }
        let unit = self.unit_of(operation, a, b);
        Ok(Signal {
            node,
            axis: a.axis.or(b.axis),
            unit,
            angle,
            reach: a.reach.max(b.reach),
        })
    }

    /// A unit is kept only where it surely holds: half a span is in the same unit, but `gd(x) * 1e9` is not.
    fn unit_of(&self, operation: Operation, a: Signal, b: Signal) -> Option<Unit> {
        use Operation::{
            Abs, Add, Conjugate, Divide, Imaginary, Max, Min, Multiply, Negate, Real, Subtract,
        };
        match operation {
            Operation::Decibels => Some(Unit::Decibel),
            Operation::Phase => Some(Unit::Degree),
            Add | Subtract | Min | Max | Negate | Abs | Real | Imaginary | Conjugate => {
                common_unit(a, b)
            }
            Multiply | Divide if self.is_small_multiple(b) => a.unit,
            Multiply if self.is_small_multiple(a) => b.unit,
            _ => None,
        }
    }

    fn is_small_multiple(&self, factor: Signal) -> bool {
        let Some(value) = self.graph.as_constant(factor.node) else {
            return false;
        };
        let is_simple = (value.re * 20.0).fract() == 0.0 && value.im == 0.0;
        factor.unit.is_none() && is_simple && value.re.abs() <= 20.0
    }

    fn choice(&mut self, operands: &[Expr; 3], context: LoweringContext) -> Result<Signal> {
        let [condition, then, otherwise] = operands;
        let test = self.real_operand(condition, context)?;
        if let Some(known) = self.graph.as_constant(test.node) {
            return self.lower(if known.re == 0.0 { otherwise } else { then }, context);
        }
        let mut values = [
            test,
            self.lower(then, context)?,
            self.lower(otherwise, context)?,
        ];
        self.align(&operands.each_ref(), &mut values, context)?;
        Ok(Signal {
            node: self.graph.choose(values.map(|value| value.node)),
            axis: values.iter().find_map(|value| value.axis),
            unit: common_unit(values[1], values[2]),
            angle: values[1].angle.alongside(values[2].angle, false),
            reach: values
                .iter()
                .fold(Reach::Nothing, |reach, value| reach.max(value.reach)),
        })
    }

    fn named_band_result(&mut self, figure: &Figure, site: Span) -> Result<Signal> {
        let definition =
            library::band_result(figure.name).expect("each band result has a definition");
        let frame = CallFrame {
            site,
            arguments: Vec::new(),
            band: Some(self.band_named(&figure.band)?),
            entry: figure.entry,
            is_band_result: true,
        };
        let sweep = Some(self.sweep_named(&figure.sweep)?);
        let signal =
            self.lower_built_in(definition.text, &frame, LoweringContext::top_level(sweep))?;
        Ok(signal.in_unit(definition.unit))
    }
}

/// `min` and `max` of a single operand reduce along an axis.
pub(super) fn reduction(operation: Operation, operands: &[Expr]) -> Option<AxisReduction> {
    match (operation, operands.len()) {
        (Operation::Min, 1) => Some(AxisReduction::Min),
        (Operation::Max, 1) => Some(AxisReduction::Max),
        _ => None,
    }
}

fn common_unit(a: Signal, b: Signal) -> Option<Unit> {
    match (a.unit, b.unit) {
        (Some(a), Some(b)) if a != b => None,
        (a, b) => a.or(b),
    }
}
