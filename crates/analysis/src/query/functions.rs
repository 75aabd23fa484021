//! Lowers function calls: reductions, searches along frequency, unwrapping, phase shift and group delay.

use num_complex::Complex64;

use super::circles::{CIRCLES, CircleFunction};
use super::context::{
    LoweringContext, QueryBuilder, Reach, Selection, SelectionKind, ShiftCaller, Signal,
};
use super::graph::{ExprNode, GRID, NodeId, RowFunction};
use super::library;
use super::library::{AxisReduction, DEFINITIONS, PRIMITIVES, Primitive};
use rtps_base::diagnostic::Result;
use rtps_base::text;
use rtps_base::unit::Unit;
use rtps_circuit::netlist::{Call, Expr, FIGURES, FUNCTIONS, Operation, Span, Word};
use rtps_circuit::params::unknown_function;
use rtps_network::Entry;

/// Half the step of a group delay's central difference, as a fraction of the frequency.
/// Rounding then costs about 1e-9 of a nanosecond at 1 GHz, and curvature 1e-8 at a Q of 1000.
const DELAY_STEP: f64 = 1e-7;

#[derive(Clone, Copy, PartialEq)]
enum ReducedAxis {
    /// Time takes its place in a time response.
    Frequency,
    States,
}

impl QueryBuilder<'_> {
    pub(super) fn called(
        &mut self,
        call: &Call,
        span: Span,
        context: LoweringContext,
    ) -> Result<Signal> {
        let Call {
            name,
            arguments,
            over,
            ..
        } = call;
        if let Some(definition) = DEFINITIONS.iter().find(|known| name.is(known.name)) {
            self.check_arguments(call, definition.parameters, None, span, context)?;
            return self.expanded(definition, arguments, span, context);
        }
        if let Some(circle) = CircleFunction::named(&name.text) {
            return Err(self.misplaced_circle(circle, span, context));
        }
        let Some(function) = PRIMITIVES.iter().find(|known| name.is(known.name)) else {
            let with_arguments = DEFINITIONS
                .iter()
                .filter(|known| !known.parameters.is_empty());
            let names = PRIMITIVES
                .iter()
                .map(|known| known.name)
                .chain(with_arguments.map(|known| known.name))
                .chain(CIRCLES.iter().map(|known| known.name));
            let is_operation = FUNCTIONS.iter().any(|(known, _)| name.is(known));
            let key = match (over, &call.window) {
                (_, Some(window)) => Some(("window", window.span)),
                (over, None) => over.as_ref().map(|over| ("over", over.span)),
            };
            return Err(match key.filter(|_| is_operation) {
                Some((key, span)) => {
                    self.problem(context, span, format!("`{}` takes no {key}=", name.text))
                }
                None => unknown_function(self.subject.netlist, name, names.chain(FIGURES)),
            }
            .into());
        };
        if let Primitive::Probe(probe) = function.primitive {
            return self.probed(probe, arguments, span, context);
        }
        self.check_arguments(
            call,
            function.parameters,
            Some(function.primitive),
            span,
            context,
        )?;
        let first = &arguments[0];
        match function.primitive {
            Primitive::Entry(matrix) => {
                let entry = Entry::new(
                    self.port(first, context)?,
                    self.port(&arguments[1], context)?,
                );
                self.entry(matrix, entry, span, context)
            }
            Primitive::Reference => {
                let port = self.port(first, context)?;
                Ok(self.constant(self.subject.port_impedances_ohm[port], Some(Unit::Ohm)))
            }
            Primitive::Probe(_) => unreachable!("a probe's arguments are names"),
            Primitive::Unwrap => self.unwrapped(first, context),
            Primitive::Derivative => self.differentiated(first, &arguments[1], context),
            Primitive::Shift => self.shift(first, context),
            Primitive::GroupDelay => self.group_delay(first, context),
            Primitive::Reduce(reduction) => self.reduced(reduction, first, over.as_ref(), context),
            Primitive::Search(search) => self.searched(search, arguments, context),
            Primitive::Time(function) => self.transformed(function, call, span, context),
        }
    }

    pub(super) fn check_arguments(
        &self,
        call: &Call,
        parameters: &[&str],
        primitive: Option<Primitive>,
        span: Span,
        context: LoweringContext,
    ) -> Result<()> {
        let name = &call.name.text;
        let message = if call.arguments.len() != parameters.len() {
            format!(
                "`{name}` takes {}",
                text::counted(parameters.len(), "value")
            )
        } else if call.over.is_some() && !matches!(primitive, Some(Primitive::Reduce(_))) {
            format!("`{name}` takes no over=")
        } else if call.window.is_some() && !matches!(primitive, Some(Primitive::Time(_))) {
            format!("`{name}` takes no window=")
        } else {
            return Ok(());
        };
        Err(self
            .problem(context, span, message)
            .help(format!("write {}", library::usage(name, parameters)))
            .into())
    }

    /// Evaluates a port number, and returns it counted from 0.
    pub(super) fn port(&mut self, expr: &Expr, context: LoweringContext) -> Result<usize> {
        let signal = self.lower(expr, context)?;
        let number = self
            .graph
            .as_constant(signal.node)
            .filter(|number| number.im == 0.0 && number.re >= 1.0 && number.re.fract() == 0.0);
        let Some(number) = number else {
            let problem = self.problem(context, expr.span, "a port's number is needed here");
            return Err(problem.help("write it as in zin(1) or s(2, 1)").into());
        };
        let port = number.re.min(1e9) as usize - 1;
        self.check_port(port, expr.span, context).map(|()| port)
    }

    pub(super) fn reduced(
        &mut self,
        reduction: AxisReduction,
        operand: &Expr,
        over: Option<&Word>,
        context: LoweringContext,
    ) -> Result<Signal> {
        let chosen = match over {
            None => None,
            Some(word) if word.is("states") || word.is("state") => Some(ReducedAxis::States),
            Some(word) if word.is("freq") || word.is("frequency") || word.is("time") => {
                Some(ReducedAxis::Frequency)
            }
            Some(word) => {
                return Err(self
                    .problem(context, word.span, "over= takes `states`, `freq` or `time`")
                    .into());
            }
        };
        // A reduction over frequency makes its own selection. One over states passes the outer one on.
        let inner = if chosen == Some(ReducedAxis::States) {
            context
        } else {
            context.at(Selection::GRID)
        };
        let signal = self.lower(operand, inner)?;
        let axis = chosen.unwrap_or(if signal.axis.is_some() {
            ReducedAxis::Frequency
        } else {
            ReducedAxis::States
        });
        if !matches!(reduction, AxisReduction::Mean | AxisReduction::Rms) {
            self.require_real(signal, context.site(operand.span))?;
        }
        let node = self.reduction(reduction, axis, signal.node);
        let extreme = match reduction {
            AxisReduction::Min => Some(Operation::Min),
            AxisReduction::Max => Some(Operation::Max),
            _ => None,
        };
        if let Some(operation) = extreme.filter(|_| node != signal.node) {
            self.extremes.insert(node, (operation, signal));
        }
        Ok(match axis {
            ReducedAxis::States => signal.with(node),
            ReducedAxis::Frequency => Signal {
                axis: None,
                reach: signal.reach.min(Reach::Closed),
                ..signal.with(node)
            },
        })
    }

    fn fold(&mut self, operation: Operation, axis: ReducedAxis, operand: NodeId) -> NodeId {
        match axis {
            ReducedAxis::Frequency => self.graph.fold_frequencies(operation, operand),
            ReducedAxis::States => self.graph.fold_states(operation, operand),
        }
    }

    fn reduction(
        &mut self,
        reduction: AxisReduction,
        axis: ReducedAxis,
        operand: NodeId,
    ) -> NodeId {
        match reduction {
            AxisReduction::Min => self.fold(Operation::Min, axis, operand),
            AxisReduction::Max => self.fold(Operation::Max, axis, operand),
            AxisReduction::Mean => self.mean(axis, operand),
            AxisReduction::Span => {
                let operand = if axis == ReducedAxis::Frequency {
                    self.graph.without_offset(operand)
                } else {
                    operand
                };
                let greatest = self.fold(Operation::Max, axis, operand);
                let least = self.fold(Operation::Min, axis, operand);
                self.graph.apply(Operation::Subtract, greatest, least)
            }
            AxisReduction::Rms => {
                let size = self.graph.unary(Operation::Abs, operand);
                let square = self.graph.apply(Operation::Multiply, size, size);
                let mean = self.mean(axis, square);
                self.graph.unary(Operation::Sqrt, mean)
            }
        }
    }

    fn mean(&mut self, axis: ReducedAxis, operand: NodeId) -> NodeId {
        let shape = self.graph.shape(operand);
        if shape.is_complex {
            let [real, imaginary] = [Operation::Real, Operation::Imaginary].map(|part| {
                let part = self.graph.unary(part, operand);
                self.mean(axis, part)
            });
            let j = self.graph.constant(Complex64::I);
            let imaginary = self.graph.apply(Operation::Multiply, imaginary, j);
            return self.graph.apply(Operation::Add, real, imaginary);
        }
        let count = match axis {
            ReducedAxis::Frequency => shape.width,
            ReducedAxis::States => shape
                .sweep
                .map_or(1, |sweep| self.subject.sweeps[sweep].states()),
        };
        let sum = self.fold(Operation::Add, axis, operand);
        let count = self.graph.constant(count as f64);
        self.graph.apply(Operation::Divide, sum, count)
    }

    fn searched(
        &mut self,
        search: RowFunction,
        arguments: &[Expr],
        context: LoweringContext,
    ) -> Result<Signal> {
        let context = context.at(Selection::GRID);
        let curve = self.real_operand(&arguments[0], context)?;
        let Some(points) = curve.axis else {
            let problem = self.problem(
                context,
                arguments[0].span,
                "this has no frequencies to search along",
            );
            return Err(problem
                .help("give it a curve, such as db(s21) or db(s21)[pass]")
                .into());
        };
        let mut level = curve;
        if let Some(expr) = arguments.get(1) {
            level = self.real_operand(expr, context)?;
            let is_negative = self
                .graph
                .as_constant(level.node)
                .is_some_and(|drop| drop.re <= 0.0);
            if level.axis.is_some() {
                let problem =
                    self.problem(context, expr.span, "this must be one value, not a curve");
                return Err(problem
                    .help("for where two curves meet, write crossing(a - b, 0)")
                    .into());
            } else if search == RowFunction::Bandwidth && is_negative {
                let problem = self.problem(context, expr.span, "the drop must be positive");
                return Err(problem.help("write it as in bandwidth(db(s21), 3)").into());
            }
        }
        let node = self
            .graph
            .add(ExprNode::Row(search, points, [curve.node, level.node]));
        Ok(Signal {
            reach: Reach::Closed,
            ..Signal::plain(node, Some(self.graph.unit_of(points)))
        })
    }

    /// Unwrapping runs from the start of the grid, so that `unwrap(x)[f]` has the turns below f.
    fn unwrapped(&mut self, operand: &Expr, context: LoweringContext) -> Result<Signal> {
        let wanted = context.selection.points;
        let whole = if wanted == GRID || self.graph.is_time(wanted) {
            wanted
        } else {
            self.with_grid(wanted)
        };
        let mut angle = self.real_operand(operand, context.at(Selection::range(whole)))?;
        let is_whole = angle.axis == Some(whole);
        if !is_whole {
            angle = self.real_operand(operand, context)?;
        }
        let Some(points) = angle.axis else {
            return Ok(angle);
        };
        let node = if angle.angle.is_converted_to_radians() {
            let degrees = self.graph.scaled(angle.node, 1f64.to_degrees());
            let unwrapped =
                self.graph
                    .add(ExprNode::Row(RowFunction::Unwrap, points, [degrees; 2]));
            self.graph.scaled(unwrapped, 1f64.to_radians())
        } else {
            self.graph
                .add(ExprNode::Row(RowFunction::Unwrap, points, [angle.node; 2]))
        };
        if !is_whole || whole == wanted {
            return Ok(angle.with(node));
        }
        let frequencies = self.graph.add(ExprNode::Positions(wanted));
        let picked = self
            .graph
            .add(ExprNode::Row(RowFunction::Pick, whole, [node, frequencies]));
        Ok(Signal {
            angle: angle.angle,
            ..context.selection.signal(picked, angle.unit)
        })
    }

    fn complex_operand(&mut self, operand: &Expr, context: LoweringContext) -> Result<Signal> {
        let signal = self.lower(operand, context)?;
        if !self.is_complex(signal) {
            let problem = self.problem(context, operand.span, "this is real, and so has no phase");
            return Err(problem
                .help("give the entry itself, as in gd(s21) or shift(s21)")
                .into());
        }
        Ok(signal)
    }

    /// A complex value whose phase is that of `a` less that of `b`. Unlike a quotient, it is zero where either is.
    fn times_conjugate(&mut self, a: NodeId, b: NodeId) -> NodeId {
        let conjugate = self.graph.unary(Operation::Conjugate, b);
        self.graph.apply(Operation::Multiply, a, conjugate)
    }

    fn shift(&mut self, operand: &Expr, context: LoweringContext) -> Result<Signal> {
        let wave = self.complex_operand(operand, context)?;
        let first = self.graph.keep(wave.node, Some(vec![0]));
        let relative = self.times_conjugate(wave.node, first);
        let centre = wave
            .axis
            .and_then(|points| Some((points, self.graph.points(points).centre_hz?)));
        let node = match centre {
            None => self.phase_along_states(relative, operand.span, context),
            Some((points, centre_hz)) => {
                let centre = self.graph.constant(centre_hz);
                let at_centre =
                    self.graph
                        .add(ExprNode::Row(RowFunction::Pick, points, [relative, centre]));
                let at_centre = self.phase_along_states(at_centre, operand.span, context);
                let from_centre = self.graph.add(ExprNode::Row(
                    RowFunction::PhaseFrom,
                    points,
                    [relative, centre],
                ));
                self.graph.apply(Operation::Add, from_centre, at_centre)
            }
        };
        Ok(wave.with(node).in_unit(Some(Unit::Degree)))
    }

    fn phase_along_states(
        &mut self,
        relative: NodeId,
        span: Span,
        context: LoweringContext,
    ) -> NodeId {
        let phase = self.graph.unary(Operation::Phase, relative);
        if self.graph.shape(phase).sweep.is_none() {
            return phase;
        }
        let unwrapped = self.graph.add(ExprNode::UnwrapStates(phase));
        let caller = match context.frame {
            None => Some(ShiftCaller::Netlist(self.problem(context, span, ""))),
            Some(frame) => {
                let band = frame.band.filter(|_| frame.is_band_result);
                band.map(|band| ShiftCaller::Band(band.name.clone()))
            }
        };
        if let Some(caller) = caller {
            self.shift_callers.entry(unwrapped).or_insert(caller);
        }
        unwrapped
    }

    fn group_delay(&mut self, operand: &Expr, context: LoweringContext) -> Result<Signal> {
        let wave = self.complex_operand(operand, context)?;
        self.require_frequencies(operand.span, context)?;
        if wave.reach != Reach::Open || self.times_s(wave).is_some() {
            let problem = self.problem(
                context,
                operand.span,
                "this has no frequencies left to take a delay along",
            );
            return Err(problem
                .help("select afterwards, as in gd(s21)[1GHz]")
                .into());
        }
        // At an end of the data, the difference is one-sided.
        let (lowest_hz, highest_hz) = self.subject.span_hz()?;
        let points = wave.axis.unwrap_or(context.selection.points);
        let [(below, below_hz), (above, above_hz)] = [-1.0, 1.0].map(|side: f64| {
            let points_hz = self.graph.points(points).values.iter();
            let moved_hz = points_hz.map(|hz| {
                (hz + side * DELAY_STEP * hz.max(1e3))
                    .max(lowest_hz)
                    .min(highest_hz)
            });
            let points = self.graph.add_points(moved_hz.collect(), None);
            let selection = Selection {
                points,
                kind: SelectionKind::Exact,
            };
            (
                self.lower(operand, context.at(selection)),
                self.graph.add(ExprNode::Positions(points)),
            )
        });
        let relative = self.times_conjugate(below?.node, above?.node);
        let lag_deg = self.graph.unary(Operation::Phase, relative);
        let step_hz = self.graph.apply(Operation::Subtract, above_hz, below_hz);
        let step = self.graph.scaled(step_hz, 360.0);
        let delay = self.graph.apply(Operation::Divide, lag_deg, step);
        Ok(wave.with(delay).in_unit(Some(Unit::Second)))
    }
}
