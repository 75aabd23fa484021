//! Charts against time: how much of a response is worth showing, TDRs, and the goals on time responses.

use std::sync::Arc;

use super::chart::{Abscissa, Chart, Row, Series};
use super::grid::{FrequencyAxis, Thinning};
use super::palette::Palette;
use super::sampler::{self, extend_kept};
use super::scale::Scale;
use super::sources::Sources;
use super::spec::TraceSpec;
use super::states::States;
use crate::measure::charts::Curve;
use crate::measure::measured::Measured;
use crate::measure::overlay::Confrontation;
use crate::measure::single_curve;
use rtps_analysis::query::{Flattened, Formula, Numbers, Origin, QueryBuilder, Subject};
use rtps_base::diagnostic::{Error, Result, Warnings};
use rtps_base::number;
use rtps_base::unit::Unit;
use rtps_circuit::devices::tline::ideal::LIGHT_M_PER_S;
use rtps_circuit::params::FreeInputs;
use rtps_circuit::project::Project;
use rtps_network::{Entry, Network};
use rtps_plot::Figure;

/// A response's rise time spans about this many samples.
const RISE_SAMPLES: usize = 8;
/// A change within one rise time is an event if it is at least this fraction of the greatest.
const EVENT_FRACTION: f64 = 0.03;
/// A simulation and its measurements get TDRs if an S-parameter's RMS error exceeds this.
const DISAGREEMENT: f64 = 0.02;
const MAX_PORTS: usize = 4;
const LONGEST_BOARD_M: f64 = 2.0;

/// Returns the time by which a response has shown its last event, with a margin. A period may be a thousand times longer.
pub fn end_of_events_s(times_s: &[f64], values: &[f64], unit: Option<Unit>) -> f64 {
    // Events are compared as reflection coefficients, in which an open is no greater than a short.
    let linear = |value: f64| match unit {
        Some(Unit::Ohm) => 1.0 - 2.0 / (1.0 + value.abs() / values[0].max(50.0)),
        Some(Unit::Decibel) => 10f64.powf(value / 20.0),
        _ => value,
    };
    let pairs = values.iter().zip(values.iter().skip(RISE_SAMPLES));
    let changes: Vec<f64> = pairs
        .map(|(&a, &b)| (linear(b) - linear(a)).abs())
        .collect();
    let greatest = changes.iter().copied().fold(0.0, f64::max);
    let is_event = |&change: &f64| change > EVENT_FRACTION * greatest;
    let last = changes.iter().rposition(is_event).unwrap_or(0);
    times_s[(last + last / 4 + 4 * RISE_SAMPLES).min(times_s.len() - 1)]
}

/// The scale of a curve against time, whose narrow peaks are no outliers.
pub fn scale(unit: Option<Unit>) -> Scale {
    match unit {
        Some(Unit::Ohm) => Scale::Tdr,
        Some(Unit::Decibel) => Scale::Level,
        _ => Scale::Linear,
    }
}

fn tdr_row(curve: Flattened) -> Row {
    let (Some(times_s), Numbers::Real(values)) = (curve.times_s, curve.values) else {
        unreachable!("a TDR is real, and runs along time")
    };
    Row::of_points(times_s.into_iter().zip(values))
}

fn tdr_series(quantity: &str, port: usize) -> Series {
    let trace = TraceSpec {
        label: format!("Port {}", port + 1),
        expression: format!("tdr({})", port + 1),
        scale: Some(Scale::Tdr),
        ..TraceSpec::of_entry(quantity, "", Entry::new(port, port))
    };
    Series::new(trace, Unit::Ohm, Abscissa::Time)
}

/// Ends all rows after the last event or limit of any, thins them, and multiplies their times by `x_per_second`.
fn trim(chart: &mut Chart, x_per_second: f64) {
    let ends_s = chart.series.iter().flat_map(|series| {
        let limits = series
            .limits
            .iter()
            .filter_map(|limit| Some(limit.span()?.1));
        series
            .rows()
            .map(|row| end_of_events_s(&row.x, &row.y, Some(series.unit)))
            .chain(limits)
    });
    let end_s = number::greatest(ends_s);
    let count = chart.series.len();
    let rows = chart.series.iter_mut();
    for row in rows.flat_map(|own| own.simulated.iter_mut().chain(&mut own.measured)) {
        let shown = row.x.partition_point(|&time_s| time_s <= end_s);
        let (times_s, values) = (&row.x[..shown], &row.y[..shown]);
        let thinning = Thinning::new(FrequencyAxis::of(times_s), times_s, &[], count);
        let kept = thinning.kept(0, &[values]);
        let (mut x, mut y) = (Vec::new(), Vec::new());
        extend_kept(&mut x, times_s, &kept);
        extend_kept(&mut y, values, &kept);
        row.x = Arc::new(x.iter().map(|time_s| time_s * x_per_second).collect());
        row.y = y;
    }
}

/// Draws the TDRs of labelled networks, against distance if the line's `eeff` is given. Without `asked` entries, one
/// network shows each measured port, and several show their first.
pub fn tdr_figure(
    networks: &[(String, &Network)],
    asked: &[Entry],
    eeff: Option<f64>,
    title: &str,
    palette: &mut Palette,
    warnings: &Warnings,
) -> Result<Figure> {
    if let Some(entry) = asked.iter().find(|entry| !entry.is_reflection()) {
        return Err(Error::new(format!(
            "a TDR is made from a reflection, such as s11, and not from {entry}"
        )));
    }
    let mut chart = Chart {
        name: "tdr".to_owned(),
        ..Chart::default()
    };
    for (label, network) in networks {
        let mut ports: Vec<usize> = asked.iter().map(|entry| entry.row).collect();
        if ports.is_empty() {
            let measured =
                (0..network.ports()).filter(|&own| network.has_entry(Entry::new(own, own)));
            ports.extend(measured.take(if networks.len() > 1 { 1 } else { MAX_PORTS }));
        }
        if ports.is_empty() {
            return Err(network
                .problem("it has no reflection to make a TDR from")
                .into());
        }
        for port in ports {
            let mut series = tdr_series("Impedance", port);
            let curve = single_curve::of_network(network, &series.trace.expression, warnings)?;
            series.simulated.push(tdr_row(curve));
            let trace = &mut series.trace;
            trace.label = format!("{} {label}", trace.label).trim_end().to_owned();
            if networks.len() > 1 {
                trace.colour_key.clone_from(&trace.label);
            }
            chart.series.push(series);
        }
    }
    if networks.len() > 1 {
        let keys = chart.series.iter().map(|own| own.trace.colour_key.clone());
        palette.add_ordered_traces(&keys.collect::<Vec<_>>());
    }
    chart.subtitle.push(match eeff {
        Some(eeff) => format!(
            "TDR against one-way distance, for εeff = {}",
            number::short(eeff, 6)
        ),
        None => "TDR against round-trip time".to_owned(),
    });
    trim(
        &mut chart,
        eeff.map_or(1.0, |eeff| LIGHT_M_PER_S / (2.0 * eeff.sqrt())),
    );
    if eeff.is_some() {
        let rows = chart.series.iter().flat_map(Series::rows);
        let length_m = number::greatest(rows.filter_map(|row| row.x.last().copied()));
        // An axis of lengths is in millimetres, which do not suit a cable.
        let (name, unit) = if length_m > LONGEST_BOARD_M {
            ("Distance (m)", Unit::Ratio)
        } else {
            ("Distance", Unit::Metre)
        };
        for series in &mut chart.series {
            series.abscissa = Abscissa::Parameter {
                name: name.to_owned(),
                unit,
                is_discrete: false,
            };
        }
    }
    Ok(chart.figure(title, palette))
}

pub fn disagrees(confrontation: &Confrontation) -> bool {
    let mut errors = confrontation.differences.errors.iter();
    errors.any(|error| error.rms_abs > DISAGREEMENT)
}

/// Returns the TDRs of a simulation and its measurements in their worst state, which show where the two part.
/// There are none if the data has no step response.
pub fn compared(
    project: &Project,
    measured: &Measured,
    confrontation: &Confrontation,
    name: String,
) -> Option<Chart> {
    let errors = &confrontation.differences.errors;
    let state = errors
        .iter()
        .max_by(|a, b| a.rms_abs.total_cmp(&b.rms_abs))?
        .farthest_pair;
    let data = Subject::of_measurements(project, &measured.sweep, &measured.networks);
    let circuit = Subject {
        origin: Origin::Circuit(project),
        ..data.clone()
    };
    let mut chart = Chart {
        name,
        subtitle: vec![
            "TDR against round-trip time".to_owned(),
            measured.sweep.describe(state),
        ],
        source_labels: ["simulated".to_owned(), confrontation.label.clone()],
        ..Chart::default()
    };
    let reflections = errors.iter().filter(|error| error.row == error.column);
    for port in reflections.map(|error| error.row).take(MAX_PORTS) {
        let mut series = tdr_series(&format!("Impedance at port {}", port + 1), port);
        for (subject, rows) in [
            (&data, &mut series.measured),
            (&circuit, &mut series.simulated),
        ] {
            let expression = &series.trace.expression;
            let curve = single_curve::in_state(subject, state, expression, &Warnings::default());
            rows.push(tdr_row(curve.ok()?));
        }
        chart.series.push(series);
    }
    trim(&mut chart, 1.0);
    Some(chart).filter(|chart| !chart.series.is_empty())
}

/// Draws the curves of those among some goals that run along time, with their limits. An `earlier` design is dashed.
pub fn goals(
    sources: &Sources,
    earlier: Option<&Sources>,
    states: &States,
    goals: &[usize],
) -> Option<Chart> {
    let [subject, earlier] = [Some(sources), earlier].map(|own| {
        Some(Subject {
            sweeps: std::slice::from_ref(&states.sweep),
            ..own?.subject.clone()
        })
    });
    let subject = subject?;
    let mut chart = Chart {
        name: "goals.time".to_owned(),
        ..Chart::default()
    };
    let mut builder = QueryBuilder::new(&subject, &FreeInputs::default());
    for &goal in goals {
        let quantity = builder.goal_quantity(goal, 0);
        let label = subject.netlist.written(quantity);
        let is_drawn = chart.series.iter().any(|own| own.trace.label == label);
        let signal = builder.expression(quantity, Some(0));
        if is_drawn
            || !signal.is_ok_and(|own| builder.times_s(own).is_some() && !builder.is_complex(own))
        {
            continue;
        }
        let curve_of = |own: &Subject| {
            sampler::evaluate(own, own.grid_hz, &[Formula::Written(quantity)])
                .ok()?
                .pop()?
        };
        let rows_of = |curve: &Curve| {
            let times_s = Arc::new(curve.times_s.clone().unwrap_or_default());
            let rows = (0..curve.values.rows).map(|row| Row {
                state: curve
                    .states
                    .get(row)
                    .map(|&state| Arc::clone(&states.labels[state])),
                x: Arc::clone(&times_s),
                y: curve.values.row(row).to_vec(),
                ..Row::default()
            });
            rows.collect()
        };
        let curve = curve_of(&subject)?;
        let trace = TraceSpec {
            scale: Some(scale(curve.unit)),
            ..TraceSpec::new(&label, &label, &label)
        };
        chart.series.push(Series {
            simulated: rows_of(&curve),
            measured: earlier
                .as_ref()
                .and_then(curve_of)
                .as_ref()
                .map(rows_of)
                .unwrap_or_default(),
            limits: sources.judged(&curve.limits),
            ..Series::new(trace, curve.unit.unwrap_or(Unit::Ratio), Abscissa::Time)
        });
    }
    trim(&mut chart, 1.0);
    Some(chart).filter(|chart| !chart.series.is_empty())
}
