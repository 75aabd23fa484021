//! The curves of a chart, and the limits that goals put on them.

use num_complex::Complex64;

use super::circle::CircleForm;
use super::worst::{self, WorstStates};
use rtps_analysis::query::circles::CircleKind;
use rtps_analysis::query::{
    Column, Extreme, Formula, GoalLimit, KeptStates, OutputId, PreparedQuery, QueryBuilder,
    QueryMemory, Signal,
};
use rtps_base::diagnostic::Result;
use rtps_base::number;
use rtps_base::unit::Unit;
use rtps_circuit::netlist::Plot;

/// The number of states that get a line of their own against frequency.
const MAX_LINES: usize = 16;
/// The number of states that are drawn against the swept parameter.
const MAX_POINTS: usize = 20_000;
/// A `.plot` keeps about this many values of each curve, among which its worst states are then found.
const MAX_KEPT_VALUES: usize = 4_000_000;

#[derive(Clone)]
pub struct Curve {
    pub label: String,
    /// The name of the axis. Curves with the same name share a panel.
    pub quantity: String,
    pub unit: Option<Unit>,
    pub frequencies_hz: Option<Vec<f64>>,
    pub times_s: Option<Vec<f64>>,
    /// Whether nothing has selected its times, so that a chart may end where the response has settled.
    pub has_all_times: bool,
    /// The state of each row; empty if it is the same in all.
    pub states: Vec<usize>,
    pub values: Column,
    pub limits: Vec<Limit>,
    /// The rows of a circle hold the coefficients of its [`CircleForm`].
    pub circle: Option<CircleKind>,
}

#[derive(Clone)]
pub struct Limit {
    /// The position of its goal in the netlist, if it is a goal's.
    pub goal: Option<usize>,
    /// Its x values; `None` for a limit that holds along the whole chart.
    pub positions: Option<Vec<f64>>,
    /// It has one value for each position, or one for all.
    pub values: Vec<f64>,
    /// Whether the values above it are the forbidden ones.
    pub is_upper: bool,
    pub is_met: bool,
    /// The legend's words for it.
    pub label: String,
}

impl Limit {
    /// Makes a limit at one value along the whole chart, which is met until it is judged otherwise.
    pub fn level(value: f64, is_upper: bool, label: String) -> Self {
        Self {
            goal: None,
            positions: None,
            values: vec![value],
            is_upper,
            is_met: true,
            label,
        }
    }

    /// Returns the ends of its positions, unless it holds along the whole chart.
    pub fn span(&self) -> Option<(f64, f64)> {
        Some(number::extent(self.positions.as_ref()?.iter().copied()))
    }

    pub fn judge(&mut self, is_met: bool) {
        if self.is_met && !is_met {
            self.is_met = false;
            self.label += ": MISSED";
        }
    }
}

/// The query's outputs for one curve.
pub struct CurveOutputs {
    label: String,
    quantity: String,
    states: Vec<usize>,
    /// The curve's values, or the coefficients of a circle.
    values: Vec<OutputId>,
    limits: Vec<GoalLimit>,
    has_all_times: bool,
    circle: Option<CircleKind>,
}

impl CurveOutputs {
    /// Keeps the formula in every state.
    pub fn new(query: &mut QueryBuilder, sweep: usize, formula: Formula) -> Result<Self> {
        let signal = query.formula(formula, sweep)?;
        Ok(Self {
            limits: query.goal_limits(formula, sweep)?,
            ..Self::of_signals(query, sweep, &[signal], usize::MAX)
        })
    }

    fn of_signals(
        query: &mut QueryBuilder,
        sweep: usize,
        signals: &[Signal],
        max_states: usize,
    ) -> Self {
        let mut states = number::spread(query.subject.sweeps[sweep].states(), max_states);
        let each = signals
            .iter()
            .map(|&signal| query.output(signal, KeptStates::Only(states.clone())));
        let values = each.collect();
        if !signals.iter().any(|&signal| query.has_states(signal)) {
            states.clear();
        }
        Self {
            label: String::new(),
            quantity: String::new(),
            states,
            values,
            limits: Vec::new(),
            has_all_times: query.has_all_times(signals[0]),
            circle: None,
        }
    }

    pub fn of_plot(query: &mut QueryBuilder, sweep: usize, plot: &Plot) -> Result<Vec<Self>> {
        let mut lowered = Vec::new();
        for expr in &plot.values {
            lowered.push(match query.circle(expr, sweep)? {
                Some(circle) => (circle.coefficients.to_vec(), Some(circle.kind)),
                None => (vec![query.expression(expr, Some(sweep))?], None),
            });
        }
        let with_axes = plot
            .values
            .iter()
            .zip(&lowered)
            .filter(|(_, (signals, circle))| circle.is_some() || signals[0].has_axis());
        let (times, others): (Vec<_>, Vec<_>) =
            with_axes.partition(|(_, (signals, _))| query.times_s(signals[0]).is_some());
        if let (Some((expr, _)), false) = (times.first(), others.is_empty()) {
            let message = "this is along time, and cannot share a chart with frequency";
            let problem = query.subject.netlist.sources.at(expr.span, message);
            return Err(problem.help("give it a .plot of its own").into());
        }
        let widths = lowered
            .iter()
            .map(|(signals, _)| query.point_count(signals[0]));
        let max_states = (MAX_KEPT_VALUES / widths.max().unwrap_or(1)).max(MAX_LINES);
        let mut curves = Vec::new();
        for (expr, (signals, circle)) in plot.values.iter().zip(lowered) {
            let label = query.subject.netlist.written(expr);
            let quantity = match signals[0].unit {
                _ if plot.values.len() == 1 => &label,
                unit => quantity_name(unit),
            };
            let limits = match circle {
                Some(_) => Vec::new(),
                None => query.goal_limits(Formula::Written(expr), sweep)?,
            };
            curves.push(Self {
                quantity: quantity.to_owned(),
                label,
                limits,
                circle,
                ..Self::of_signals(query, sweep, &signals, max_states)
            });
        }
        Ok(curves)
    }

    pub fn outputs(&self) -> impl Iterator<Item = OutputId> {
        let limits = self.limits.iter().map(|goal| goal.limit);
        limits.chain(self.values.iter().copied())
    }

    pub fn read(&self, query: &PreparedQuery, memory: &QueryMemory) -> Curve {
        let first = self.values[0];
        let unit = first.unit.filter(|_| self.circle.is_none());
        let limits = self.limits.iter().map(|goal| {
            let values = memory.reals(goal.limit);
            let label = match values {
                [value] => {
                    let relation = if goal.is_upper { '≤' } else { '≥' };
                    format!(
                        "goal {relation} {}",
                        unit.unwrap_or(Unit::Ratio)
                            .show(*value, 5)
                            .replace('-', "−")
                    )
                }
                _ => "goal".to_owned(),
            };
            Limit {
                goal: Some(goal.goal),
                positions: goal.positions.clone(),
                values: values.to_vec(),
                ..Limit::level(0.0, goal.is_upper, label)
            }
        });
        Curve {
            label: self.label.clone(),
            quantity: self.quantity.clone(),
            unit,
            frequencies_hz: query.frequencies_hz(first).map(<[f64]>::to_vec),
            times_s: query.times_s(first).map(<[f64]>::to_vec),
            has_all_times: self.has_all_times,
            states: self.states.clone(),
            values: match self.circle {
                Some(_) => self.coefficients(memory),
                None => memory.column(first).clone(),
            },
            limits: limits.collect(),
            circle: self.circle,
        }
    }

    fn coefficients(&self, memory: &QueryMemory) -> Column {
        let rows = self.states.len().max(1);
        let mut complex = Vec::new();
        for row in 0..rows {
            complex.extend(
                self.values
                    .iter()
                    .map(|&output| match memory.column(output) {
                        column if column.is_complex() => column.complex_row(row)[0],
                        column => Complex64::from(column.row(row)[0]),
                    }),
            );
        }
        Column {
            rows,
            width: self.values.len(),
            real: Vec::new(),
            complex,
        }
    }
}

/// Names an axis that several expressions share.
pub fn quantity_name(unit: Option<Unit>) -> &'static str {
    match unit {
        Some(Unit::Decibel) => "Level",
        Some(Unit::Degree) => "Phase",
        Some(Unit::Second) => "Delay",
        Some(Unit::Ohm) => "Impedance",
        Some(Unit::Hertz) => "Frequency",
        _ => "Value",
    }
}

impl Curve {
    /// Its frequencies or its times.
    pub fn positions(&self) -> Option<&[f64]> {
        self.frequencies_hz.as_deref().or(self.times_s.as_deref())
    }

    /// Returns one row of a circle.
    pub fn circle_form(&self, row: usize) -> CircleForm {
        let coefficients = self.values.complex_row(row);
        CircleForm {
            a: coefficients[0].re,
            b: coefficients[1],
            c: coefficients[2].re,
        }
    }

    /// Returns the rows that have the least and the greatest value, or magnitude. A circle has neither.
    fn extreme_rows(&self) -> Vec<usize> {
        let Column {
            width,
            real,
            complex,
            ..
        } = &self.values;
        let magnitudes: Vec<f64> = complex.iter().map(|value| value.norm_sqr()).collect();
        let values = if complex.is_empty() {
            real
        } else {
            &magnitudes
        };
        let extremes = [Extreme::Min, Extreme::Max]
            .into_iter()
            .filter(|_| self.circle.is_none());
        extremes
            .map(|extreme| worst::position_of(extreme, values, 0.0) / width)
            .collect()
    }
}

/// Leaves the curves of one `.plot` as many states as can be drawn. The worst state of each goal stays, and so do those
/// with the curves' own extremes.
pub fn keep_drawn_states(curves: &mut [Curve], worst: &WorstStates) {
    let has_lines = curves
        .iter()
        .any(|curve| curve.positions().is_some() || curve.circle.is_some());
    let room = if has_lines { MAX_LINES } else { MAX_POINTS };
    let mut crowded: Vec<&mut Curve> = curves
        .iter_mut()
        .filter(|curve| curve.states.len() > room)
        .collect();
    let Some(states) = crowded.first().map(|curve| curve.states.clone()) else {
        return;
    };
    let of_goals = worst
        .of_goals()
        .filter_map(|state| states.binary_search(&state).ok());
    let extremes = crowded.iter().flat_map(|curve| curve.extreme_rows());
    let rows = worst::spread_with(states.len(), room, of_goals.chain(extremes));
    for curve in &mut crowded {
        curve.states = rows.iter().map(|&row| states[row]).collect();
        curve.values = curve.values.of_rows(&rows);
    }
}
