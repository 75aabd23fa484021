//! The frequencies and the times of a transform, the selections of time, and what cannot be trusted in them.

use super::context::{LoweringContext, QueryBuilder, Selection, Signal};
use super::graph::{Domain, ExprNode, GRID, PointsId};
use crate::time_domain::{MAX_GAP, Resolution, Stimulus, UniformGrid};
use rtps_base::diagnostic::{Error, ErrorKind, Result};
use rtps_base::unit::Unit;
use rtps_base::{limits, number};
use rtps_circuit::netlist::Span;

/// The times that a grid can tell apart, in its periods. A step response needs the last quarter for its baseline.
const STEP_RANGE: (f64, f64) = (-0.25, 0.75);
pub(super) const IMPULSE_RANGE: (f64, f64) = (-0.5, 1.0);
/// An axis that nothing selects starts this many reciprocals of the bandwidth before t = 0.
const AXIS_LEAD: f64 = 4.0;
/// A step response that bridges a gap above 0 Hz is trusted for this many periods of the lowest frequency.
const TRUSTED_PERIODS: f64 = 0.5;
/// An extrapolation that is more uncertain than this gets a warning.
const NOTABLE_UNCERTAINTY: f64 = 0.05;
/// Data whose widest step is this many times its mean one gets a warning.
const UNEVEN: f64 = 1.5;
const MAX_TIMES: f64 = 16e6;

pub(super) fn seconds(time_s: f64) -> String {
    Unit::Second.show(time_s, 4)
}

/// The time up to which a step response holds, if a gap above 0 Hz limits it.
fn trusted_s(resolution: Resolution) -> Option<f64> {
    let has_gap = resolution.grid().extrapolated_points() > 1;
    has_gap.then_some(TRUSTED_PERIODS / resolution.span_hz.0)
}

impl QueryBuilder<'_> {
    pub(super) fn resolution(&self, span: Span, context: LoweringContext) -> Result<Resolution> {
        let here = self.problem(context, span, "");
        let found = self.subject.resolution();
        found.map_err(|error| error.map(|problem| problem.or_located_as(&here)))
    }

    /// Returns a resolution at which some times lie in a range of the period. A circuit's is refined until they do.
    pub(super) fn resolution_for(
        &self,
        mut resolution: Resolution,
        times_s: (f64, f64),
        range: (f64, f64),
        span: Span,
        context: LoweringContext,
    ) -> Result<Resolution> {
        let period_s = resolution.grid().period_s();
        let range_s = (range.0 * period_s, range.1 * period_s);
        let fits = number::covers(range_s, times_s);
        if resolution.is_of_circuit() && !(fits && times_s.1 - times_s.0 <= period_s) {
            let top_hz = resolution.span_hz.1;
            let latest_s = times_s.1.abs().max(times_s.0.abs());
            let limit_s = 0.25 * limits::FREQUENCY_POINTS as f64 / top_hz;
            if latest_s > limit_s {
                return Err(self.too_late(limit_s, span, context));
            }
            resolution.step_hz = resolution.step_hz.min(0.25 / latest_s);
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
        self.warn_of_aliasing(resolution, span, context);
        Ok(resolution)
    }

    fn warn_of_aliasing(&self, resolution: Resolution, span: Span, context: LoweringContext) {
        let period = seconds(resolution.grid().period_s());
        let (message, help) = if resolution.widest_step_hz > UNEVEN * resolution.step_hz {
            let widest = number::with_prefix(resolution.widest_step_hz, "Hz", 3);
            let latest = seconds(0.25 / resolution.widest_step_hz);
            (
                format!(
                    "the data has uneven steps of up to {widest}, so echoes later than {latest} may come out wrong"
                ),
                "measure with a linear sweep",
            )
        } else if !resolution.may_alias {
            return;
        } else if resolution.is_of_circuit() {
            (
                format!(
                    "the circuit's response has not died away after {period}, so its time response may alias"
                ),
                "lower the top of .freq, or give its resonators some loss",
            )
        } else {
            (
                format!(
                    "the data has an echo before t = 0, so its time response has probably aliased: it repeats every {period}"
                ),
                "measure in finer frequency steps, or check the calibration and any port extension",
            )
        };
        self.warnings
            .push(self.problem(context, span, message).help(help));
    }

    pub(super) fn grid_and_times(
        &mut self,
        natural: Resolution,
        stimulus: Stimulus,
        span: Span,
        context: LoweringContext,
    ) -> Result<(UniformGrid, Selection)> {
        let is_step = stimulus == Stimulus::Step;
        let start = number::hertz(natural.span_hz.0);
        let source = match self.subject.networks {
            [] => "the circuit's data",
            _ => "the data",
        };
        if is_step && !natural.is_low_pass {
            let highest_hz = MAX_GAP * natural.span_hz.1;
            let reason = match natural.span_hz.0 > highest_hz {
                true => format!(
                    "and can be extrapolated only from {} or below",
                    number::with_prefix(highest_hz, "Hz", 3)
                ),
                false => "which is too high for echoes as late as its own".to_owned(),
            };
            let message =
                format!("a step response needs 0 Hz, but {source} starts at {start}, {reason}");
            let problem = self.problem(context, span, message);
            let help = "the band-pass impulse response still shows the echoes: try --plot \"db(impulse(s11))\", without --tdr";
            return Err(problem.of_kind(ErrorKind::Data).help(help).into());
        }
        let trusted_s = trusted_s(natural).filter(|_| is_step);
        let times = self.selected_times(natural.grid(), trusted_s, span, context)?;
        let points = self.graph.points(times.points);
        let times_s = number::extent(points.values.iter().copied());
        let range = if is_step { STEP_RANGE } else { IMPULSE_RANGE };
        let resolution = self.resolution_for(natural, times_s, range, span, context)?;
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
        Ok((resolution.grid_of(stimulus), times))
    }

    /// Returns the times that are selected. If none are, it takes all that the grid gives, up to `latest_s`.
    fn selected_times(
        &mut self,
        grid: UniformGrid,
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
        let start_s = (-AXIS_LEAD / grid.bandwidth_hz()).max(STEP_RANGE.0 * grid.period_s());
        let end_s = (STEP_RANGE.1 * grid.period_s()).min(latest_s.unwrap_or(f64::INFINITY));
        let times_s = grid.times_s((start_s, end_s));
        let points = self.graph.add_times(times_s, Domain::AllTimes);
        Ok(Selection::range(points))
    }

    /// Lowers the name `time`.
    pub(super) fn time(&mut self, span: Span, context: LoweringContext) -> Result<Signal> {
        let grid = self.resolution(span, context)?.grid();
        let times = self.selected_times(grid, None, span, context)?;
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
