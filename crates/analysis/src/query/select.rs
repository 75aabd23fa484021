//! Lowers selections in square brackets: a band, a range, one frequency or time, or one state.

use super::context::{LoweringContext, QueryBuilder, Reach, Selection, SelectionKind, Signal};
use super::graph::{Domain, ExprNode, GRID, NodeId, PointsId, RowFunction};
use super::subject::{Origin, between};
use rtps_base::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use rtps_base::unit::Unit;
use rtps_base::{limits, number, suggest};
use rtps_circuit::netlist::{Expr, Operation, Selector, Setting, Span, Term, Word};
use rtps_circuit::params::Sweep;
use rtps_circuit::params::program::Value;
use rtps_circuit::project::Band;
use rtps_solver::Varies;

/// A frequency that follows the sweep is solved for in every state, so the cost is quadratic in their number.
const MAX_FOLLOWED_STATES: usize = 10_000;
/// A greater number without a unit is taken for a frequency.
const MAX_BARE_TIME: f64 = 1e3;

impl QueryBuilder<'_> {
    pub(super) fn selected(
        &mut self,
        operand: &Expr,
        selector: &Selector,
        span: Span,
        context: LoweringContext,
    ) -> Result<Signal> {
        let signal = match selector {
            Selector::State(settings) => return self.in_state(operand, settings, span, context),
            Selector::Range([low, high]) => {
                let unit = self.unit_of_selection(operand, &[low, high], context)?;
                let ends = (
                    self.fixed_position(low, unit, context)?,
                    self.fixed_position(high, unit, context)?,
                );
                if ends.0 > ends.1 {
                    let problem = self.problem(
                        context,
                        low.span.to(high.span),
                        "the ends of this range fall",
                    );
                    return Err(problem.help("write low:high").into());
                }
                self.in_range(operand, ends, unit, None, span, context)?
            }
            Selector::BandOrFrequency { written, frequency } => {
                match self.band_in_brackets(written, frequency, context)? {
                    Ok(band) => self.in_range(
                        operand,
                        band.edges_hz(),
                        Unit::Hertz,
                        Some(band.centre_hz),
                        span,
                        context,
                    )?,
                    Err(frequency) => self.at_point(operand, frequency, span, context)?,
                }
            }
        };
        Ok(signal)
    }

    /// Tells whether brackets select times or frequencies. Small numbers without a unit follow the operand's own axis.
    fn unit_of_selection(
        &mut self,
        operand: &Expr,
        positions: &[&Expr],
        context: LoweringContext,
    ) -> Result<Unit> {
        let unselected = context.at(Selection::GRID);
        let mut may_be_time = true;
        for position in positions {
            let signal = self.real_operand(position, unselected)?;
            if let Some(unit @ (Unit::Second | Unit::Hertz)) = signal.unit {
                return Ok(unit);
            }
            let constant = self.graph.as_constant(signal.node);
            may_be_time &= constant.is_none_or(|value| value.re < MAX_BARE_TIME);
        }
        let is_time = may_be_time
            && self
                .lower(operand, unselected)
                .is_ok_and(|signal| self.times_s(signal).is_some());
        Ok(if is_time { Unit::Second } else { Unit::Hertz })
    }

    /// Names the values of a selection in a message.
    pub(super) fn points_noun(&self, points: PointsId) -> &'static str {
        if self.graph.is_time(points) {
            "times"
        } else {
            "frequencies"
        }
    }

    /// Returns the band that the brackets name, or else the expression of a frequency.
    fn band_in_brackets<'e>(
        &self,
        written: &Word,
        frequency: &'e Result<Expr, Diagnostic>,
        context: LoweringContext,
    ) -> Result<Result<Band, &'e Expr>> {
        let found = match context.frame {
            Some(frame) => frame
                .band
                .filter(|_| written.is("band"))
                .ok_or_else(|| Error::new("")),
            None => self.band_named(written),
        };
        match (found, frequency) {
            (Ok(band), _) => Ok(Ok(band.clone())),
            (
                Err(no_band),
                Ok(Expr {
                    term: Term::Name(name),
                    ..
                }),
            ) if context.frame.is_none() && !self.is_known(name) => Err(no_band),
            (Err(_), Ok(frequency)) => Ok(Err(frequency)),
            (Err(_), Err(problem)) => Err(problem.clone().into()),
        }
    }

    /// Returns the one frequency in the brackets, or the centre of the band that they name.
    pub(super) fn one_frequency(
        &mut self,
        written: &Word,
        frequency: &Result<Expr, Diagnostic>,
        span: Span,
        context: LoweringContext,
    ) -> Result<f64> {
        let hz = match self.band_in_brackets(written, frequency, context)? {
            Ok(band) => band.centre_hz,
            Err(expr) => {
                let wanted = self.position(expr, Unit::Hertz, context)?;
                let hz = self.fixed_position(expr, Unit::Hertz, context)?;
                self.warn_of_bare_number(hz, wanted, expr, context);
                hz
            }
        };
        self.check_covered((hz, hz), span, context)?;
        Ok(self.on_grid(hz))
    }

    pub(super) fn is_known(&self, name: &str) -> bool {
        let is_swept = self
            .subject
            .sweeps
            .iter()
            .any(|sweep| sweep.position_of(name).is_some());
        is_swept
            || self.subject.netlist.param(name).is_some()
            || self.subject.index.is_defined(&name.to_lowercase())
    }

    /// Snaps a frequency to a point of the grid, if only rounding separates the two.
    fn on_grid(&self, hz: f64) -> f64 {
        let grid_hz = self.subject.grid_hz;
        let nearest_hz = grid_hz[number::nearest(grid_hz, hz)];
        if number::same(nearest_hz, hz) {
            nearest_hz
        } else {
            hz
        }
    }

    fn check_covered(
        &mut self,
        edges_hz: (f64, f64),
        span: Span,
        context: LoweringContext,
    ) -> Result<()> {
        if self
            .checked_hz
            .is_some_and(|checked_hz| number::covers(checked_hz, edges_hz))
        {
            return Ok(());
        }
        let known_hz = self.subject.span_hz()?;
        if number::covers(known_hz, edges_hz) {
            return Ok(());
        }
        let needs = if edges_hz.0 == edges_hz.1 {
            number::hertz(edges_hz.0)
        } else {
            number::hertz_span(edges_hz)
        };
        let limit = if known_hz.1 == limits::FREQUENCY_HZ {
            "a frequency lies within"
        } else {
            "the data covers"
        };
        let problem = self.problem(
            context,
            span,
            format!(
                "this needs {needs}, but {limit} {}",
                number::hertz_span(known_hz)
            ),
        );
        Err(problem
            .of_kind(ErrorKind::Data)
            .help("select frequencies within that range")
            .into())
    }

    fn in_range(
        &mut self,
        operand: &Expr,
        ends: (f64, f64),
        unit: Unit,
        centre_hz: Option<f64>,
        span: Span,
        context: LoweringContext,
    ) -> Result<Signal> {
        let around = context.selection;
        let selection = match around.kind {
            SelectionKind::Grid if unit == Unit::Second => {
                Selection::range(self.times_between(ends, span, context)?)
            }
            _ if unit != self.graph.unit_of(around.points) => {
                let wanted = self.points_noun(around.points);
                let message = format!(
                    "this selects {}, but {wanted} are wanted of it",
                    unit.quantity()
                );
                return Err(self
                    .problem(context, span, message)
                    .help("reduce it to one value, as in max(tdr(1)[0ns:5ns])")
                    .into());
            }
            SelectionKind::Exact => around,
            SelectionKind::Grid => {
                let edges_hz = ends;
                self.check_covered(edges_hz, span, context)?;
                let mut points_hz = between(self.subject.grid_hz, edges_hz)
                    .unwrap_or_default()
                    .to_vec();
                for hz in [edges_hz.0, edges_hz.1].into_iter().chain(centre_hz) {
                    let hz = self.on_grid(hz);
                    points_hz.insert(points_hz.partition_point(|&own| own < hz), hz);
                }
                let centre_hz = centre_hz.unwrap_or((edges_hz.0 + edges_hz.1) / 2.0);
                Selection::range(
                    self.graph
                        .add_points(number::sorted_distinct(points_hz), Some(centre_hz)),
                )
            }
            // A selection of a selection keeps their intersection.
            SelectionKind::Range | SelectionKind::Single => {
                let outer = self.graph.points(around.points);
                let Some(shared) = between(&outer.values, ends) else {
                    let problem = self.problem(
                        context,
                        span,
                        format!(
                            "this has no {} in common with the selection around it",
                            if unit == Unit::Second {
                                "time"
                            } else {
                                "frequency"
                            }
                        ),
                    );
                    return Err(problem.help("leave out one of the two").into());
                };
                Selection {
                    points: self.graph.add_selection(
                        shared.to_vec(),
                        domain_of(unit),
                        outer.centre_hz,
                    ),
                    ..around
                }
            }
        };
        self.open_operand(operand, span, context.at(selection))
    }

    /// Refuses an operand on which the selection would silently have no effect.
    fn open_operand(
        &mut self,
        operand: &Expr,
        span: Span,
        context: LoweringContext,
    ) -> Result<Signal> {
        let signal = self.lower(operand, context)?;
        match signal.reach {
            Reach::Open => Ok(signal),
            Reach::Nothing => {
                // A value without a frequency axis is broadcast along it.
                let frequencies = self
                    .graph
                    .add(ExprNode::Positions(context.selection.points));
                let zeros = self.graph.scaled(frequencies, 0.0);
                let node = self.graph.apply(Operation::Add, signal.node, zeros);
                Ok(Signal {
                    angle: signal.angle,
                    ..context.selection.signal(node, signal.unit)
                })
            }
            Reach::Closed => {
                let problem = self.problem(
                    context,
                    span,
                    format!(
                        "this has no {} left to select from",
                        self.points_noun(context.selection.points)
                    ),
                );
                Err(problem
                    .help("select first, and then reduce, as in max(db(s21)[pass])")
                    .into())
            }
        }
    }

    /// Lowers a frequency, a time or another value that must be in `wanted`, if it has a unit.
    fn position(&mut self, expr: &Expr, wanted: Unit, context: LoweringContext) -> Result<Signal> {
        let signal = self.real_operand(expr, context.at(Selection::GRID))?;
        match signal.unit.filter(|&unit| unit != wanted) {
            Some(unit) => Err(self
                .problem(
                    context,
                    expr.span,
                    format!(
                        "this is {}, where {} is needed",
                        unit.quantity(),
                        wanted.quantity()
                    ),
                )
                .into()),
            None => Ok(signal),
        }
    }

    pub(super) fn fixed_position(
        &mut self,
        expr: &Expr,
        unit: Unit,
        context: LoweringContext,
    ) -> Result<f64> {
        let signal = self.position(expr, unit, context)?;
        self.known_value(signal.node)
            .ok_or_else(|| self.not_known(expr, context))
    }

    fn not_known(&self, expr: &Expr, context: LoweringContext) -> Error {
        let problem = self.problem(
            context,
            expr.span,
            "this must be known before the circuit is solved",
        );
        problem.help("use numbers and parameters; one frequency or time in brackets may also follow the sweep, argmin or argmax").into()
    }

    /// The value of a parameter's node in a state, with the tuned parameters as they stand.
    fn value_in_state(&mut self, node: NodeId, state: usize) -> Option<f64> {
        let &ExprNode::Parameter(sweep, value) = self.graph.node(node) else {
            return None;
        };
        let Origin::Circuit(project) = self.subject.origin else {
            return self.run_program(sweep, value, state, &[]);
        };
        let is_tuned = self
            .compiler(sweep)
            .program
            .varies(value)
            .includes(Varies::WHEN_TUNED);
        self.follows_tuning |= is_tuned;
        for mark in 0..self.result_inputs.differentiated.len() {
            if self
                .compiler(sweep)
                .program
                .derivative(value, mark)
                .is_some()
                && !self.selecting_marks.contains(&mark)
            {
                self.selecting_marks.push(mark);
            }
        }
        let tuned = self.result_inputs.tuned.iter().filter(|_| is_tuned);
        let tuned: Vec<f64> = tuned
            .map(|name| project.nominal(name).unwrap_or(f64::NAN))
            .collect();
        self.run_program(sweep, value, state, &tuned)
    }

    fn run_program(
        &mut self,
        sweep: Option<usize>,
        value: Value,
        state: usize,
        tuned: &[f64],
    ) -> Option<f64> {
        let states = sweep.map(|sweep| (&self.subject.sweeps[sweep], state));
        let result = self
            .compiler(sweep)
            .program
            .run_in(states, tuned)
            .get(value);
        result.is_finite().then_some(result)
    }

    /// Evaluates an expression of numbers and parameters, such as the end of an axis, with its unit.
    pub fn fixed_value(&mut self, expr: &Expr, sweep: usize) -> Result<(f64, Option<Unit>)> {
        let context = LoweringContext::top_level(Some(sweep));
        let signal = self.real_operand(expr, context)?;
        let value = (!signal.has_axis()).then(|| self.known_value(signal.node));
        let problem = self.problem(context, expr.span, "this must be a constant");
        let value = value
            .flatten()
            .ok_or(problem.help("use numbers, and parameters that are not swept"))?;
        Ok((value, signal.unit))
    }

    fn known_value(&mut self, node: NodeId) -> Option<f64> {
        match self.graph.as_constant(node) {
            Some(constant) => Some(constant.re),
            None if self.graph.shape(node).sweep.is_none() => self.value_in_state(node, 0),
            None => None,
        }
    }

    fn at_point(
        &mut self,
        operand: &Expr,
        position: &Expr,
        span: Span,
        context: LoweringContext,
    ) -> Result<Signal> {
        let unit = self.unit_of_selection(operand, &[position], context)?;
        let wanted = self.position(position, unit, context)?;
        let signal = if let Some(mut value) = self.known_value(wanted.node) {
            if unit == Unit::Hertz {
                self.check_covered((value, value), span, context)?;
                self.warn_of_bare_number(value, wanted, position, context);
                value = self.on_grid(value);
            }
            let points = self.graph.add_selection(vec![value], domain_of(unit), None);
            self.open_operand(
                operand,
                span,
                context.at(Selection {
                    points,
                    kind: SelectionKind::Single,
                }),
            )?
        } else {
            let points = self
                .possible_points(wanted.node, unit, span, context)?
                .ok_or_else(|| self.not_known(position, context))?;
            let all = self.open_operand(operand, span, context.at(Selection::range(points)))?;
            all.with(self.graph.add(ExprNode::Row(
                RowFunction::Pick,
                all.axis.unwrap_or(points),
                [all.node, wanted.node],
            )))
        };
        Ok(Signal {
            axis: None,
            reach: Reach::Closed,
            ..signal
        })
    }

    fn warn_of_bare_number(
        &self,
        hz: f64,
        wanted: Signal,
        frequency: &Expr,
        context: LoweringContext,
    ) {
        let lowest_hz = self.subject.grid_hz[0];
        if wanted.unit.is_none() && hz > 0.0 && hz < 1e-3 * lowest_hz {
            let problem = self.problem(
                context,
                frequency.span,
                format!("this selects {}", number::hertz(hz)),
            );
            self.warnings.push(
                problem.help(
                    "square brackets take a frequency with its unit, not the number of a point",
                ),
            );
        }
    }

    /// All the frequencies or times that a node can evaluate to, if they can be listed.
    fn possible_points(
        &mut self,
        node: NodeId,
        unit: Unit,
        span: Span,
        context: LoweringContext,
    ) -> Result<Option<PointsId>> {
        if let ExprNode::Row(RowFunction::ArgMin | RowFunction::ArgMax, points, _) =
            *self.graph.node(node)
        {
            return Ok(Some(points));
        }
        let Some(sweep) = self.graph.shape(node).sweep else {
            return Ok(None);
        };
        let states = self.subject.sweeps[sweep].states();
        if states > MAX_FOLLOWED_STATES {
            let message = format!(
                "a frequency that follows the sweep is past the limit of {MAX_FOLLOWED_STATES} states"
            );
            return Err(self.problem(context, span, message).past_limit().into());
        }
        let each: Option<Vec<f64>> = (0..states)
            .map(|state| self.value_in_state(node, state))
            .collect();
        let Some(values) = each.map(number::sorted_distinct) else {
            return Ok(None);
        };
        if unit == Unit::Hertz {
            self.check_covered(number::extent(values.iter().copied()), span, context)?;
        }
        Ok(Some(self.graph.add_selection(
            values,
            domain_of(unit),
            None,
        )))
    }

    /// The union of the grid and some points.
    pub(super) fn with_grid(&mut self, points: PointsId) -> PointsId {
        let all_hz = [
            &self.graph.points(GRID).values[..],
            &self.graph.points(points).values,
        ]
        .concat();
        self.graph.add_points(number::sorted_distinct(all_hz), None)
    }

    fn in_state(
        &mut self,
        operand: &Expr,
        settings: &[Setting],
        span: Span,
        context: LoweringContext,
    ) -> Result<Signal> {
        let sweep = &self.subject.sweeps[context.sweep.expect("a state is chosen in some sweep")];
        let mut wanted = Vec::new();
        for Setting { key, value } in settings {
            let Some(param) = sweep.position_of(&key.text) else {
                let problem = self.problem(
                    context,
                    key.span,
                    format!("the sweep `{}` does not step `{}`", sweep.name, key.text),
                );
                let hint = suggest::near_miss(&key.text, sweep.names());
                return Err(problem
                    .help(hint.unwrap_or_else(|| {
                        "end this line with sweep= and the name of one that does".to_owned()
                    }))
                    .into());
            };
            let signal = self.real_operand(value, context)?;
            let number = self
                .known_value(signal.node)
                .ok_or_else(|| self.not_known(value, context))?;
            wanted.push((param, number));
        }
        let state = state_with(sweep, &wanted)
            .map_err(|problem| problem.or_located_as(&self.problem(context, span, "")))?;
        let signal = self.lower(operand, context)?;
        Ok(signal.with(self.graph.keep(signal.node, Some(vec![state]))))
    }
}

fn domain_of(unit: Unit) -> Domain {
    if unit == Unit::Second {
        Domain::Times
    } else {
        Domain::Frequencies
    }
}

/// The state in which some parameters have some values.
fn state_with(sweep: &Sweep, wanted: &[(usize, f64)]) -> Result<usize, Diagnostic> {
    let mut state = 0;
    for axis in 0..sweep.grid.axes() {
        let on_axis: Vec<_> = wanted
            .iter()
            .filter(|(param, _)| sweep.params[*param].axis == axis)
            .collect();
        let mut positions = 0..sweep.grid.length(axis);
        let Some(&&(param, value)) = on_axis
            .first()
            .or((positions.len() == 1).then_some(&&(0, 0.0)))
        else {
            let name = &sweep
                .params
                .iter()
                .find(|swept| swept.axis == axis)
                .expect("an axis has a parameter")
                .name;
            return Err(Diagnostic::new(format!(
                "this names no single state, since `{name}` is left open"
            ))
            .help(format!("add {name}=...")));
        };
        let found = positions.find(|&at| {
            on_axis
                .iter()
                .all(|&&(param, value)| number::same(sweep.params[param].values[at], value))
        });
        let Some(position) = found else {
            let swept = &sweep.params[param];
            let distances = swept.values.iter().map(|&own| ((own - value).abs(), own));
            let (_, nearest) = distances
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .unwrap_or_default();
            let problem = Diagnostic::new(format!("the sweep `{}` has no such state", sweep.name));
            return Err(problem.help(format!(
                "the nearest has {}={}",
                swept.name,
                number::short(nearest, 9)
            )));
        };
        state += position * sweep.grid.stride(axis);
    }
    Ok(state)
}
