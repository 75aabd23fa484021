//! Where each goal is drawn.
//!
//! A goal on a trace of the main chart is a limit there. A goal on any other curve along frequency adds a panel to that
//! chart. The rest, such as a bandwidth or an RMS error, are single numbers, which have a chart of their own.

use super::chart::{Abscissa, Chart, Marker, Row, Series};
use super::sampler;
use super::scale::Scale;
use super::sources::Sources;
use super::spec::{ChartSpec, Style, TraceSpec};
use crate::measure::charts::{Limit, quantity_name};
use crate::measure::verdict::{GoalResult, NULL_DB, Verdict, null_level};
use rtps_analysis::query::{Formula, QueryBuilder, Subject};
use rtps_base::number;
use rtps_base::unit::Unit;
use rtps_circuit::netlist::{Goal, Term};
use rtps_circuit::params::FreeInputs;

const MAX_ADDED_PANELS: usize = 6;
/// The limit of a single number reaches this far to each side of the goal's own number.
const LIMIT_REACH: f64 = 0.4;

/// Adds a panel to a sweep's main chart for each goal that needs one. Returns the goals that are left as numbers.
pub fn add_panels(sources: &Sources, main: &mut ChartSpec) -> Vec<usize> {
    let subject = &sources.subject;
    let goals = &subject.netlist.goals;
    let Some(sweep) = sources.simulated.filter(|_| !goals.is_empty()) else {
        return Vec::new();
    };
    let first_state = Subject {
        sweeps: &[sweep.through(&[sweep.values(0)])],
        ..subject.clone()
    };
    // Solving at both ends of the whole span shows whether a curve exists all along it, which noise data may not
    // cover, and whether a limit reaches beyond a chart that zooms to the bands.
    let span_hz = sampler::axis_of(subject, main.style).span_hz;
    let (low_hz, high_hz) = sampler::axis_of(subject, Style::default()).span_hz;
    let ends_hz = number::sorted_distinct(vec![low_hz, high_hz]);
    let goals_on = |formulas: &[Formula]| -> Vec<usize> {
        let curves = sampler::evaluate(&first_state, &ends_hz, formulas).unwrap_or_default();
        let limits = curves.iter().flatten().flat_map(|curve| &curve.limits);
        let visible =
            limits.filter(|limit| number::covers(span_hz, limit.span().unwrap_or(span_hz)));
        visible.filter_map(|limit| limit.goal).collect()
    };
    let mut drawn = goals_on(
        &main
            .traces
            .iter()
            .map(TraceSpec::formula)
            .collect::<Vec<_>>(),
    );
    let builder = QueryBuilder::new(&first_state, &FreeInputs::default());
    let max_traces = main.traces.len() + MAX_ADDED_PANELS;
    for goal in 0..goals.len() {
        if drawn.contains(&goal) || main.traces.len() == max_traces {
            continue;
        }
        let on_its_curve = goals_on(&[Formula::Goal(goal)]);
        if on_its_curve.contains(&goal) {
            let label = subject.netlist.written(builder.goal_quantity(goal, 0));
            main.traces.push(TraceSpec {
                goal: Some(goal),
                ..TraceSpec::new(&label, &label, &label)
            });
            drawn.extend(on_its_curve);
        }
    }
    let left = (0..goals.len()).filter(|goal| !drawn.contains(goal));
    left.filter(|&goal| belongs_to(&goals[goal], &sweep.name))
        .collect()
}

/// A goal belongs to its `sweep=`, or else to the sweeps that its band results name, or else to all.
fn belongs_to(goal: &Goal, sweep: &str) -> bool {
    let named = goal.value.walk().filter_map(|expr| match &expr.term {
        Term::Figure(figure) => Some(&figure.sweep),
        _ => None,
    });
    let mut named = goal.sweep.iter().chain(named).peekable();
    named.peek().is_none() || named.any(|name| name.is(sweep))
}

/// Draws some goals as dots beside their limits, numbered as in their table. An `earlier` verdict adds its own dots.
pub fn numbers(goals: &[usize], verdict: &Verdict, earlier: Option<&Verdict>) -> Option<Chart> {
    goals.first()?;
    let mut series = Vec::new();
    for &index in goals {
        let (goal, at) = (&verdict.goals[index], index as f64 + 1.0);
        let mut limit = Limit {
            positions: Some(vec![at - LIMIT_REACH, at + LIMIT_REACH]),
            ..Limit::level(goal.limit, !goal.at_least, "goal".to_owned())
        };
        limit.judge(goal.is_met());
        let label = format!("{at}: {}", goal.statement());
        series.push(Series {
            limits: vec![limit],
            ..dot(goal, at, &label, "")
        });
        series.extend(earlier.map(|own| dot(&own.goals[index], at, "before", "before: ")));
    }
    Some(Chart {
        name: "goals".to_owned(),
        series,
        ..Chart::default()
    })
}

/// Returns a goal's value as a labelled dot. A null is drawn at 200 dB, and what is not finite on the limit.
fn dot(goal: &GoalResult, at: f64, label: &str, prefix: &str) -> Series {
    let unit = goal.unit.unwrap_or(Unit::Ratio);
    let (value, text) = match null_level(goal.value, goal.unit) {
        Some(text) => (NULL_DB.copysign(goal.value), text + " dB"),
        None if goal.value.is_nan() => (goal.limit, "no value".to_owned()),
        None if goal.value.is_infinite() => (goal.limit, "infinite".to_owned()),
        None => (goal.value, unit.show(goal.value, 4)),
    };
    let trace = TraceSpec {
        scale: Some(Scale::Linear),
        ..TraceSpec::new(quantity_name(goal.unit), label, "")
    };
    let abscissa = Abscissa::Parameter {
        name: "Goal".to_owned(),
        unit: Unit::Ratio,
        is_discrete: true,
    };
    Series {
        simulated: vec![Row::of_points([(at, value)].into_iter())],
        markers: vec![Marker {
            at: (at, value),
            text: format!("{prefix}{}", text.replace('-', "−")),
        }],
        ..Series::new(trace, unit, abscissa)
    }
}
