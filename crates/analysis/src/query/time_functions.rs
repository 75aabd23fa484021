//! Lowers `impulse`, `step`, `tdr` and `gate`.
//!
//! A selection is pushed down as far as one of these functions, and says where its result is wanted. The function's own
//! operand is always read on a uniform grid over the whole band.

use super::context::{LoweringContext, QueryBuilder, Selection, Signal};
use super::entries::LogicalPort;
use super::graph::{MatrixKind, NodeId, TransformKind, TransformSpec};
use super::library::TimeFunction;
use super::time_grids::{IMPULSE_RANGE, seconds};
use crate::time_domain::{Gate, MIN_POINTS, Resolution, Stimulus, UniformGrid, Window};
use rtps_base::diagnostic::Result;
use rtps_base::unit::Unit;
use rtps_base::{number, suggest};
use rtps_circuit::netlist::{Call, Expr, Operation, Selector, Span, Term};
use rtps_network::Entry;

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
        let (first, resolution) = self.band_limited(first, span, context)?;
        let (grid, times) = self.grid_and_times(resolution, stimulus, span, context)?;
        let whole = self.on_whole_band(grid, context);
        let (operand, reference_ohm) = if function == TimeFunction::Tdr {
            let (reflection, ohm) = self.reflection(first, whole)?;
            (reflection, Some(ohm))
        } else {
            (self.spectrum(first, whole)?, None)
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

    /// Takes a range of frequencies off an operand such as `s11[0:3GHz]`, and limits the transform's band to it.
    fn band_limited<'e>(
        &mut self,
        operand: &'e Expr,
        span: Span,
        context: LoweringContext,
    ) -> Result<(&'e Expr, Resolution)> {
        let whole = self.resolution(span, context)?;
        let Term::Select(inner, selector) = &operand.term else {
            return Ok((operand, whole));
        };
        let Selector::Range([low, high]) = &**selector else {
            return Ok((operand, whole));
        };
        let band_hz = (
            self.fixed_position(low, Unit::Hertz, context)?,
            self.fixed_position(high, Unit::Hertz, context)?,
        );
        let limited = whole.within(band_hz).ok_or_else(|| {
            let known = number::hertz_span(whole.span_hz);
            let message =
                format!("a time response needs at least {MIN_POINTS} frequencies within {known}");
            self.problem(context, low.span.to(high.span), message)
                .help("widen this range")
        })?;
        Ok((inner, limited))
    }

    /// Lowers the argument of `tdr`, which is a port's number or the name of a reflection. Returns its reference impedance too.
    fn reflection(&mut self, argument: &Expr, whole: LoweringContext) -> Result<(Signal, f64)> {
        let span = argument.span;
        let name = match &argument.term {
            Term::Name(name) if !self.is_known(name) => name.to_lowercase(),
            _ => {
                let port = self.port(argument, whole)?;
                let signal = self.entry(MatrixKind::S, Entry::new(port, port), span, whole)?;
                return Ok((signal, self.real_reference_ohm(port, span, whole)?));
            }
        };
        let modes = [("sdd", 2.0), ("scc", 0.5), ("sss", 1.0), ("s", 1.0)];
        let found = modes.into_iter().find_map(|(prefix, factor)| {
            let entry = Entry::parse_digits(name.strip_prefix(prefix)?)?;
            entry.is_reflection().then_some((prefix, factor, entry.row))
        });
        let Some((prefix, factor, mut port)) = found else {
            let problem = self.problem(whole, span, "a TDR needs a port's number or a reflection");
            return Err(problem
                .help("write it as in tdr(1), tdr(s22) or tdr(sdd11)")
                .into());
        };
        let signal = self.spectrum(argument, whole)?;
        if prefix != "s" {
            let (LogicalPort::Single(first) | LogicalPort::Pair([first, _])) =
                self.subject.logical_ports()?[port];
            port = first;
        }
        Ok((signal, factor * self.real_reference_ohm(port, span, whole)?))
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
        let natural = self.resolution(span, context)?;
        let resolution = self.resolution_for(natural, gate_s, IMPULSE_RANGE, span, context)?;
        let grid = resolution.grid_of_gate();
        if gate_s.1 - gate_s.0 > grid.period_s() {
            let period = seconds(grid.period_s());
            let message = format!("this gate is longer than the {period} after which time repeats");
            return refusal(self, message, "shorten it, or measure with a finer step");
        }
        if gate_s.1 - gate_s.0 < Gate::shortest_s(grid) {
            let shortest = seconds(Gate::shortest_s(grid));
            let message = format!("this bandwidth cannot resolve a gate shorter than {shortest}");
            let problem = self.problem(context, span, message);
            self.warnings
                .push(problem.help("its neighbours leak in: widen the gate, or the band"));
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
}
