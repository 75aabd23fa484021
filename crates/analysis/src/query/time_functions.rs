//! Lowers `impulse`, `step`, `tdr` and `gate`, and selections of time.
//!
//! A selection is pushed down as far as one of these functions, and says where its result is wanted. The function's own
//! operand is always read on a uniform grid over the whole band.

use super::context::{LoweringContext, QueryBuilder, Selection, Signal};
use super::graph::{
    Domain, ExprNode, GRID, MatrixKind, NodeId, PointsId, TransformKind, TransformSpec,
};
use super::library::TimeFunction;
use crate::time_domain::{Gate, Resolution, Stimulus, UniformGrid, Window};
use rtps_base::diagnostic::{Error, ErrorKind, Result};
use rtps_base::unit::Unit;
use rtps_base::{limits, number, suggest};
use rtps_circuit::netlist::{Call, Expr, Operation, Span, Term};
use rtps_network::Entry;

/// The times that a grid can tell apart, in its periods. A step response needs the last quarter for its baseline.
const STEP_RANGE: (f64, f64) = (-0.25, 0.75);
const IMPULSE_RANGE: (f64, f64) = (-0.5, 1.0);
/// An axis that nothing selects starts this many reciprocals of the bandwidth before t = 0.
const AXIS_LEAD: f64 = 4.0;
/// A step response that bridges a gap above 0 Hz is trusted for this many periods of the lowest frequency.
const TRUSTED_PERIODS: f64 = 0.5;
/// An extrapolation that is more uncertain than this gets a warning.
const NOTABLE_UNCERTAINTY: f64 = 0.05;
const MAX_TIMES: f64 = 16e6;

fn seconds(time_s: f64) -> String {
    Unit::Second.show(time_s, 4)
}

/// The time up to which a step response holds, if a gap above 0 Hz limits it.
fn trusted_s(resolution: Resolution) -> Option<f64> {
    let has_gap = resolution.grid().extrapolated_points() > 1;
    has_gap.then_some(TRUSTED_PERIODS / resolution.span_hz.0)
}

impl QueryBuilder<'_> {
    pub(super) fn transformed(
        &mut self,
        function: TimeFunction,
        call: &Call,
        span: Span,
        context: LoweringContext,
    ) -> Result<Signal> {
        let window = self.window(call.window.as_ref(), context)?;
        let first = &call.arguments[0];
        let stimulus = match function {
            TimeFunction::Gate => return self.gated(call, window, span, context),
            TimeFunction::Impulse => Stimulus::Impulse,
            TimeFunction::Step | TimeFunction::Tdr => Stimulus::Step,
        };
        let (grid, times) = self.grid_and_times(stimulus, span, context)?;
        let whole = self.on_whole_band(grid, context);
        let mut reference_ohm = None;
        let operand = if function == TimeFunction::Tdr {
            let port = self.port(first, context)?;
            reference_ohm = Some(self.real_reference_ohm(port, span, context)?);
            self.entry(MatrixKind::S, Entry::new(port, port), span, whole)?
        } else {
            self.spectrum(first, whole)?
        };
        let spec = TransformSpec {
            grid,
            window,
            output: times.points,
            kind: TransformKind::Response(stimulus),
        };
        let complex = self.graph.transform(spec, operand.node);
        let part = if grid.is_low_pass {
            Operation::Real
        } else {
            Operation::Abs
        };
        let node = self.graph.unary(part, complex);
        Ok(match reference_ohm {
            Some(ohm) => times.signal(self.impedance(node, ohm), Some(Unit::Ohm)),
            None => times.signal(node, operand.unit),
        })
    }

    /// Z0·(1 + ρ)/(1 − ρ). It is infinite where ripple takes ρ past 1, so that an open never reads as a negative number.
    fn impedance(&mut self, reflection: NodeId, reference_ohm: f64) -> NodeId {
        let graph = &mut self.graph;
        let [zero, one] = [0.0, 1.0].map(|value| graph.constant(value));
        let sum = graph.apply(Operation::Add, one, reflection);
        let difference = graph.apply(Operation::Subtract, one, reflection);
        let divisor = graph.apply(Operation::Max, difference, zero);
        let ratio = graph.apply(Operation::Divide, sum, divisor);
        graph.scaled(ratio, reference_ohm)
    }

    fn real_reference_ohm(&self, port: usize, span: Span, context: LoweringContext) -> Result<f64> {
        let ohm = self.subject.port_impedances_ohm[port];
        if ohm.im == 0.0 {
            return Ok(ohm.re);
        }
        let message = format!(
            "a TDR needs a real z0, but that of port {} is complex",
            port + 1
        );
        Err(self.problem(context, span, message).into())
    }

    fn gated(
        &mut self,
        call: &Call,
        window: Window,
        span: Span,
        context: LoweringContext,
    ) -> Result<Signal> {
        self.require_frequencies(span, context)?;
        let [operand, start, stop] = &call.arguments[..] else {
            unreachable!("the arguments have been counted")
        };
        let gate_s = (
            self.fixed_position(start, Unit::Second, context)?,
            self.fixed_position(stop, Unit::Second, context)?,
        );
        let refusal = |query: &Self, message: String, help: &str| {
            Err(query.problem(context, span, message).help(help).into())
        };
        if gate_s.0 >= gate_s.1 {
            let message = "a gate must stop after it starts".to_owned();
            return refusal(self, message, "give the earlier time first");
        } else if window.at(1.0) < Gate::MIN_EDGE_WEIGHT {
            let message =
                "a gate divides by its window, and this one ends at about zero".to_owned();
            return refusal(self, message, "use window=hamming, or a β up to 8");
        }
        let resolution = self.resolution_for(gate_s, IMPULSE_RANGE, span, context)?;
        let grid = resolution.grid_of_gate();
        if gate_s.1 - gate_s.0 > grid.period_s() {
            let period = seconds(grid.period_s());
            let message = format!("this gate is longer than the {period} after which time repeats");
            return refusal(self, message, "shorten it, or measure with a finer step");
        }
        let output = context.selection.points;
        let wanted_hz = number::extent(self.graph.points(output).values.iter().copied());
        let (low_hz, top_hz) = (grid.start_hz(), resolution.span_hz.1);
        let slack_hz = 1.25 * grid.step_hz();
        if !number::covers((low_hz - slack_hz, top_hz + slack_hz), wanted_hz) {
            let band = number::hertz_span((low_hz, top_hz));
            let message = format!("a gated response is known only in {band}");
            return refusal(
                self,
                message,
                "select frequencies in that range, or widen .freq",
            );
        }
        let whole = self.on_whole_band(grid, context);
        let operand = self.spectrum(operand, whole)?;
        let spec = TransformSpec {
            grid,
            window,
            output,
            kind: TransformKind::Gate(gate_s),
        };
        let node = self.graph.transform(spec, operand.node);
        Ok(context.selection.signal(node, operand.unit))
    }

    fn on_whole_band<'c>(
        &mut self,
        grid: UniformGrid,
        context: LoweringContext<'c>,
    ) -> LoweringContext<'c> {
        let points = self.graph.add_points(grid.frequencies_hz(), None);
        context.at(Selection::range(points))
    }

    /// Lowers the operand of a transform.
    fn spectrum(&mut self, operand: &Expr, whole: LoweringContext) -> Result<Signal> {
        let signal = self.lower(operand, whole)?;
        let (message, help) = if signal.axis != Some(whole.selection.points) {
            (
                "a transform needs a response over the whole band",
                "select afterwards, as in gate(s11, 1ns, 2ns)[pass]",
            )
        } else if !self.is_complex(signal) {
            (
                "this is real, but a transform needs the phase too",
                "transform the entry itself, as in db(impulse(s11))",
            )
        } else {
            return Ok(signal);
        };
        Err(self.problem(whole, operand.span, message).help(help).into())
    }

    fn window(&mut self, expr: Option<&Expr>, context: LoweringContext) -> Result<Window> {
        let Some(expr) = expr else {
            return Ok(Window::NORMAL);
        };
        let message = format!(
            "window= takes a Kaiser β from 0 to {}, or rectangular, hann, hamming or blackman",
            Window::MAX_BETA
        );
        let problem = self.problem(context, expr.span, message);
        if let Term::Name(name) = &expr.term
            && !self.is_known(name)
        {
            let mut named = Window::NAMED.into_iter();
            let found = named.find(|(own, _)| name.eq_ignore_ascii_case(own));
            let near = suggest::near_miss(name, Window::NAMED.map(|(own, _)| own));
            return Ok(found.ok_or_else(|| problem.maybe_help(near))?.1);
        }
        match self.fixed_position(expr, Unit::Ratio, context)? {
            beta if (0.0..=Window::MAX_BETA).contains(&beta) => Ok(Window::Kaiser(beta)),
            _ => Err(problem.into()),
        }
    }

    fn resolution(&self, span: Span, context: LoweringContext) -> Result<Resolution> {
        let here = self.problem(context, span, "");
        let found = self.subject.resolution();
        found.map_err(|error| error.map(|problem| problem.or_located_as(&here)))
    }

    /// Returns a resolution at which some times lie in a range of the period. A circuit's is refined until they do.
    fn resolution_for(
        &self,
        times_s: (f64, f64),
        range: (f64, f64),
        span: Span,
        context: LoweringContext,
    ) -> Result<Resolution> {
        let mut resolution = self.resolution(span, context)?;
        let period_s = resolution.grid().period_s();
        let range_s = (range.0 * period_s, range.1 * period_s);
        let is_circuit = self.subject.networks.is_empty();
        if resolution.may_alias {
            let message = format!(
                "the circuit's response has not died away after {}, so its time response may alias",
                seconds(period_s)
            );
            let help = "lower the top of .freq, or give its resonators and DC blocks some loss";
            self.warnings
                .push(self.problem(context, span, message).help(help));
        }
        let fits = number::covers(range_s, times_s);
        if is_circuit && !(fits && times_s.1 - times_s.0 <= period_s) {
            resolution.step_hz = 0.25 / times_s.1.abs().max(times_s.0.abs()).max(period_s / 4.0);
            let top_hz = resolution.span_hz.1;
            if top_hz / resolution.step_hz > limits::FREQUENCY_POINTS as f64 {
                return Err(self.too_late(
                    0.25 * limits::FREQUENCY_POINTS as f64 / top_hz,
                    span,
                    context,
                ));
            }
        } else if !fits {
            let message = format!(
                "with steps of {}, the data gives times from {} to {} only",
                number::with_prefix(1.0 / period_s, "Hz", 4),
                seconds(range_s.0),
                seconds(range_s.1)
            );
            let problem = self.problem(context, span, message);
            let help = "give each time its unit, as in 2ns; later times need finer frequency steps";
            return Err(problem.of_kind(ErrorKind::Data).help(help).into());
        }
        Ok(resolution)
    }

    fn grid_and_times(
        &mut self,
        stimulus: Stimulus,
        span: Span,
        context: LoweringContext,
    ) -> Result<(UniformGrid, Selection)> {
        let is_step = stimulus == Stimulus::Step;
        let natural = self.resolution(span, context)?;
        let start = number::hertz(natural.span_hz.0);
        let source = match self.subject.networks {
            [] => "the circuit's data",
            _ => "the data",
        };
        if is_step && !natural.is_low_pass {
            let reason = match natural.uncertainty.is_finite() {
                true => "too high for echoes as late as its own",
                false => "too high to extrapolate from",
            };
            let message =
                format!("a step response needs 0 Hz, but {source} starts at {start}, {reason}");
            let problem = self.problem(context, span, message);
            let help = "measure from a lower frequency, or use impulse(), which is then band-pass";
            return Err(problem.of_kind(ErrorKind::Data).help(help).into());
        }
        let trusted_s = trusted_s(natural).filter(|_| is_step);
        let times = self.selected_times(trusted_s, span, context)?;
        let points = self.graph.points(times.points);
        let times_s = number::extent(points.values.iter().copied());
        let range = if is_step { STEP_RANGE } else { IMPULSE_RANGE };
        let resolution = self.resolution_for(times_s, range, span, context)?;
        let doubt = match trusted_s {
            Some(_) if natural.uncertainty > NOTABLE_UNCERTAINTY => Some(format!(
                "is uncertain by about {} in S",
                number::short(natural.uncertainty, 1)
            )),
            Some(end_s) if times_s.1 > 1.001 * end_s => Some(format!(
                "lets a step response drift after {}",
                seconds(end_s)
            )),
            _ => None,
        };
        self.warnings.extend(doubt.map(|doubt| {
            let message =
                format!("{source} starts at {start}, and its extrapolation to 0 Hz {doubt}");
            let problem = self.problem(context, span, message);
            problem.help("measure from a frequency that is no higher than the step")
        }));
        Ok((resolution.grid(), times))
    }

    /// Returns the times that are selected. If none are, it takes all that the subject gives, up to `latest_s`.
    fn selected_times(
        &mut self,
        latest_s: Option<f64>,
        span: Span,
        context: LoweringContext,
    ) -> Result<Selection> {
        if self.graph.is_time(context.selection.points) {
            return Ok(context.selection);
        } else if context.selection.points != GRID {
            let message = "this is along time, but frequencies are wanted of it";
            let problem = self.problem(context, span, message);
            return Err(problem.help("select times, as in tdr(1)[0ns:5ns]").into());
        }
        let grid = self.resolution(span, context)?.grid();
        let start_s = (-AXIS_LEAD / grid.bandwidth_hz()).max(STEP_RANGE.0 * grid.period_s());
        let end_s = (STEP_RANGE.1 * grid.period_s()).min(latest_s.unwrap_or(f64::INFINITY));
        let times_s = grid.times_s((start_s, end_s));
        let points = self.graph.add_times(times_s, Domain::AllTimes);
        Ok(Selection::range(points))
    }

    /// Lowers the name `time`.
    pub(super) fn time(&mut self, span: Span, context: LoweringContext) -> Result<Signal> {
        let times = self.selected_times(None, span, context)?;
        let node = self.graph.add(ExprNode::Positions(times.points));
        Ok(times.signal(node, Some(Unit::Second)))
    }

    /// Returns both ends of a range of time, and the sample times between them.
    pub(super) fn times_between(
        &mut self,
        ends_s: (f64, f64),
        span: Span,
        context: LoweringContext,
    ) -> Result<PointsId> {
        let grid = self.resolution(span, context)?.grid();
        if ends_s.0.abs().max(ends_s.1.abs()) * grid.sample_rate_hz() > MAX_TIMES {
            return Err(self.too_late(MAX_TIMES / grid.sample_rate_hz(), span, context));
        }
        let mut times_s = grid.times_s(ends_s);
        times_s.retain(|&own| ends_s.0 < own && own < ends_s.1);
        let times_s = number::sorted_distinct([&[ends_s.0], &times_s[..], &[ends_s.1]].concat());
        Ok(self.graph.add_times(times_s, Domain::Times))
    }

    fn too_late(&self, latest_s: f64, span: Span, context: LoweringContext) -> Error {
        let message = format!(
            "at this bandwidth, time is past the limit of {}",
            seconds(latest_s)
        );
        let problem = self.problem(context, span, message).past_limit();
        problem.help("give each time its unit, as in 2ns").into()
    }

    /// Refuses a function of frequency where times are selected.
    pub(super) fn require_frequencies(&self, span: Span, context: LoweringContext) -> Result<()> {
        if !self.graph.is_time(context.selection.points) {
            return Ok(());
        }
        let message = "this is along frequency, but times are wanted of it";
        let problem = self.problem(context, span, message);
        Err(problem
            .help("transform it first, as in impulse(s11)[1ns], or reduce it to one value")
            .into())
    }
}
