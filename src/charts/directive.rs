//! The charts of `.plot` lines.
//!
//! Their expressions may reduce over all the states, so the study evaluates them in its one visit to the sweep. From
//! there on they are refined, thinned, coloured and scaled as any other chart is.

use std::sync::Arc;

use num_complex::Complex64;

use super::chart::{Abscissa, Chart, Row, Series};
use super::circles;
use super::grid::{FrequencyAxis, Thinning};
use super::keys;
use super::sampler::{self, extend_kept, parts};
use super::smith;
use super::sources::Sources;
use super::spec::TraceSpec;
use super::states::{self, StateLabel};
use super::time;
use crate::measure::charts::Curve;
use crate::measure::plot_keys::PlotKeys;
use crate::measure::study::Findings;
use rtps_analysis::query::{Formula, Subject, between};
use rtps_base::number;
use rtps_base::unit::Unit;
use rtps_circuit::params::Sweep;
use rtps_plot::Stroke;

/// Returns a chart for each `.plot`. `findings` are those of the circuit, or of the data if there is no circuit.
pub fn charts(sources: &Sources, findings: &Findings) -> Vec<Chart> {
    let plots = findings.plots.iter().zip(&findings.plot_keys);
    let each = plots.map(|((index, curves), keys)| {
        let keys = &PlotKeys {
            x: keys
                .x
                .or_else(|| span_of_events_s(sources, *index, curves, keys)),
            ..keys.clone()
        };
        let mut chart = chart(
            sources,
            *index,
            &refined(sources, *index, curves, keys),
            keys,
        );
        keys::apply(
            &mut chart,
            keys,
            sources.simulated.unwrap_or(sources.sweep()),
            sources.subject.references_ohm[0],
        );
        chart
    });
    each.collect()
}

/// Returns the sweep of the measurements and their curves for the same `.plot`, if they can give them.
fn measured_curves<'s>(sources: &Sources<'s>, index: usize) -> Option<(&'s Sweep, &'s [Curve])> {
    let measured = sources.measured.as_ref()?;
    let mut plots = measured.findings.plots.iter();
    let (_, curves) = plots.find(|(own, _)| *own == index)?;
    Some((&measured.data.sweep, curves))
}

/// Returns the times that hold a chart's events, selections, limits and markers, if some curve has all its times.
fn span_of_events_s(
    sources: &Sources,
    index: usize,
    curves: &[Curve],
    keys: &PlotKeys,
) -> Option<(f64, f64)> {
    curves.iter().find(|curve| curve.has_all_times)?;
    let measured = measured_curves(sources, index).map_or(&[][..], |(_, curves)| curves);
    let mut wanted_s = keys.markers.clone();
    for curve in curves.iter().chain(measured) {
        let Some(times_s) = &curve.times_s else {
            continue;
        };
        wanted_s.push(times_s[0]);
        if curve.has_all_times && !curve.values.is_complex() {
            let rows = (0..curve.values.rows).map(|row| curve.values.row(row));
            wanted_s.extend(rows.map(|row| time::end_of_events_s(times_s, row, curve.unit)));
        } else {
            wanted_s.extend(times_s.last());
        }
        wanted_s.extend(
            curve
                .limits
                .iter()
                .flat_map(|limit| limit.positions.iter().flatten()),
        );
    }
    Some(number::extent(wanted_s))
}

/// Solves the curves of a circuit's coarse sweep again, on the grid of the other charts. A curve stays as it is if that
/// changes its values, as it does for one that takes a maximum over frequency, or a mean over the states.
fn refined(sources: &Sources, index: usize, curves: &[Curve], keys: &PlotKeys) -> Vec<Curve> {
    let subject = &sources.subject;
    let grid_hz = fine_grid(subject, keys);
    let has_frequencies = curves.iter().any(|curve| curve.frequencies_hz.is_some());
    let has_circle = curves.iter().any(|curve| curve.circle.is_some());
    let is_coarse = has_frequencies && !has_circle && !grid_hz.is_empty();
    let Some(sweep) = sources.simulated.filter(|_| is_coarse) else {
        return curves.to_vec();
    };
    let mut shown = curves.iter().map(|curve| &curve.states[..]);
    let states = shown.find(|states| !states.is_empty()).unwrap_or(&[0]);
    let values: Vec<Vec<f64>> = states.iter().map(|&state| sweep.values(state)).collect();
    let narrowed = Subject {
        sweeps: &[sweep.through(&values)],
        ..subject.clone()
    };
    let formulas: Vec<Formula> = subject.netlist.plots[index]
        .values
        .iter()
        .map(Formula::Written)
        .collect();
    let mut finer = sampler::evaluate(&narrowed, &grid_hz, &formulas)
        .unwrap_or_default()
        .into_iter();
    let each = curves.iter().map(|curve| match finer.next().flatten() {
        Some(finer) if passes_through(&finer, curve) => Curve {
            frequencies_hz: finer.frequencies_hz,
            values: finer.values,
            ..curve.clone()
        },
        _ => curve.clone(),
    });
    each.collect()
}

/// Returns the subject's frequencies and those of the markers, with more between them where the chart would be coarse.
/// Returns none if there is nothing to add.
fn fine_grid(subject: &Subject, keys: &PlotKeys) -> Vec<f64> {
    let own_hz = subject.grid_hz;
    let mut axis = FrequencyAxis::of(own_hz);
    let (low, high) = axis.span_hz;
    let shown_hz = keys
        .x
        .map_or((low, high), |own| (own.0.max(low), own.1.min(high)));
    axis.is_log = keys.log_x.unwrap_or(axis.is_log) && shown_hz.0 > 0.0;
    let intervals = sampler::min_intervals(subject);
    let mut added_hz = keys.exact_points();
    if shown_hz.0 < shown_hz.1 && between(own_hz, shown_hz).map_or(0, <[f64]>::len) <= intervals {
        added_hz.extend(axis.over(shown_hz).grid(own_hz, subject.bands, intervals));
    }
    added_hz.retain(|&hz| {
        low < hz && hz < high && !number::same(own_hz[number::nearest(own_hz, hz)], hz)
    });
    if added_hz.is_empty() {
        return Vec::new();
    }
    number::sorted_distinct([own_hz, &added_hz].concat())
}

/// Tells whether a fine curve has every point of a coarse one.
fn passes_through(fine: &Curve, coarse: &Curve) -> bool {
    let (Some(fine_hz), Some(coarse_hz)) = (&fine.frequencies_hz, &coarse.frequencies_hz) else {
        return false;
    };
    let agrees = |row: usize| {
        let mut both = parts(fine, row).into_iter().zip(parts(coarse, row));
        both.all(|(fine, coarse)| {
            coarse_hz.iter().zip(coarse).all(|(&hz, value)| {
                let own = fine[number::nearest(fine_hz, hz)];
                own.total_cmp(&value).is_eq() || (own - value).abs() <= 1e-7 * value.abs().max(1e-9)
            })
        })
    };
    fine.values.rows == coarse.values.rows && (0..coarse.values.rows).all(agrees)
}

fn chart(sources: &Sources, index: usize, curves: &[Curve], keys: &PlotKeys) -> Chart {
    let main = sources.simulated.unwrap_or(sources.sweep());
    let shown = curves
        .iter()
        .map(|curve| curve.states.len())
        .max()
        .unwrap_or(0);
    let shown = if shown == 0 { main.states() } else { shown };
    let drawn = curves
        .iter()
        .map(|curve| &curve.states)
        .find(|states| !states.is_empty());
    let omitted = drawn.and_then(|drawn| states::omitted_from(main, &sources.units, drawn));
    let positions = curves.iter().find_map(Curve::positions);
    let has_times = curves.iter().any(|curve| curve.times_s.is_some());
    let param = abscissa_param(main, shown);
    let abscissa = match positions {
        Some(_) if has_times => Abscissa::Time,
        Some(own_hz) => {
            let span_hz = FrequencyAxis::of(own_hz).span_hz;
            Abscissa::Frequency(FrequencyAxis::of(sources.subject.grid_hz).over(span_hz))
        }
        None => state_axis(main, &sources.units, param),
    };
    let rows = |sweep: &Sweep, curve: &Curve| {
        let mut rows = match abscissa {
            _ if curve.circle.is_some() => circles::rows(curve, sweep, &sources.units),
            Abscissa::Frequency(axis) => along_axis(sources, sweep, curve, axis, keys),
            Abscissa::Time => {
                let linear = FrequencyAxis {
                    span_hz: number::extent(positions.unwrap_or_default().iter().copied()),
                    is_log: false,
                };
                along_axis(sources, sweep, curve, linear, keys)
            }
            Abscissa::Parameter { .. } => vec![against_states(main, sweep, curve, param)],
        };
        for row in rows.iter_mut().filter(|_| curve.unit == Some(Unit::Ohm)) {
            to_reflection(row, sources.subject.references_ohm[0]);
        }
        rows
    };
    let measured = measured_curves(sources, index);
    let series = curves.iter().enumerate().map(|(position, curve)| {
        let mut trace = TraceSpec::new(&curve.quantity, &curve.label, &curve.label);
        trace.scale = has_times.then(|| time::scale(curve.unit));
        let is_point = curve.values.is_complex() && curve.values.width == 1;
        if is_point && matches!(abscissa, Abscissa::Frequency(_)) {
            trace.stroke = Stroke::Dots;
        }
        Series {
            simulated: sources
                .simulated
                .map(|sweep| rows(sweep, curve))
                .unwrap_or_default(),
            measured: measured
                .map(|(sweep, twins)| rows(sweep, &twins[position]))
                .unwrap_or_default(),
            limits: sources.judged(&curve.limits),
            ..match curve.circle {
                Some(_) => circles::series(curve, trace),
                None => Series::new(trace, curve.unit.unwrap_or(Unit::Ratio), abscissa.clone()),
            }
        }
    });
    let notes = omitted.into_iter().chain(circles::notes(curves));
    Chart {
        name: format!("plot{}", index + 1),
        notes: notes
            .chain(curves.iter().filter_map(off_smith_chart))
            .collect(),
        series: series.collect(),
        bands: sources.subject.bands.to_vec(),
        source_labels: sources.labels(),
        ..Chart::default()
    }
}

/// Explains a complex curve that lies wholly outside the Smith chart, as an amplifier's S21 does.
fn off_smith_chart(curve: &Curve) -> Option<String> {
    let values = &curve.values.complex;
    let is_ratio = curve.circle.is_none() && curve.unit != Some(Unit::Ohm);
    let is_outside = !values.is_empty() && values.iter().all(|value| value.norm() > smith::REACH);
    let label = &curve.label;
    (is_ratio && is_outside)
        .then(|| format!("{label} lies outside the Smith chart. For its level, plot db({label})."))
}

/// Returns a line for each state, against frequency or time.
fn along_axis(
    sources: &Sources,
    sweep: &Sweep,
    curve: &Curve,
    axis: FrequencyAxis,
    keys: &PlotKeys,
) -> Vec<Row> {
    let ends_hz = <[f64; 2]>::from(axis.span_hz);
    let positions = Arc::new(curve.positions().unwrap_or(&ends_hz).to_vec());
    let bands = if curve.times_s.is_some() {
        &[]
    } else {
        sources.subject.bands
    };
    let mut thinning = None;
    let rows = (0..curve.values.rows).map(|row| {
        // A value that has no frequencies is a level line.
        let repeats = if curve.positions().is_some() { 1 } else { 2 };
        let [y, imaginary] = parts(curve, row).map(|part| part.repeat(repeats));
        let whole = Row {
            state: None,
            x: positions.clone(),
            y,
            imaginary,
        };
        let shown = keys::cropped(whole, keys, curve.unit);
        let thinning = thinning.get_or_insert_with(|| {
            let mut own_axis = axis.over(number::extent(shown.x.iter().copied()));
            own_axis.is_log = keys.log_x.unwrap_or(axis.is_log) && own_axis.span_hz.0 > 0.0;
            Thinning::new(own_axis, &shown.x, bands, curve.values.rows)
        });
        let columns = [&shown.y[..], &shown.imaginary[..]];
        let mut kept = thinning.kept(0, &columns[..1 + usize::from(!shown.imaginary.is_empty())]);
        if let Some(kept) = kept.as_mut().filter(|_| !shown.x.is_empty()) {
            kept.extend(keys.markers.iter().map(|&hz| number::nearest(&shown.x, hz)));
            kept.sort_unstable();
            kept.dedup();
        }
        let [x, y, imaginary] = [&shown.x[..], &shown.y, &shown.imaginary].map(|values| {
            let mut thinned = Vec::new();
            extend_kept(&mut thinned, values, &kept);
            thinned
        });
        let label = |&state: &usize| Arc::new(StateLabel::new(sweep, &sources.units, state));
        Row {
            state: curve.states.get(row).map(label),
            x: x.into(),
            y,
            imaginary,
        }
    });
    rows.collect()
}

/// Maps a complex impedance onto the Smith chart.
fn to_reflection(row: &mut Row, reference_ohm: f64) {
    for (re, im) in row.y.iter_mut().zip(&mut row.imaginary) {
        let ohm = Complex64::new(*re, *im);
        let reflection = (ohm - reference_ohm) / (ohm + reference_ohm);
        (*re, *im) = (reflection.re, reflection.im);
    }
}

/// Returns the parameter that moves fastest, unless the states are better counted, as the codes of several bits are.
pub fn abscissa_param(sweep: &Sweep, shown_states: usize) -> Option<usize> {
    let moving: Vec<usize> = (0..sweep.grid.axes())
        .filter(|&axis| sweep.grid.length(axis) > 1)
        .collect();
    let is_counted = sweep.is_discrete && sweep.params.len() > 1
        || moving.len() > 1 && shown_states < sweep.states();
    sweep
        .lead_of(moving.last().copied().unwrap_or(0))
        .filter(|_| !is_counted)
}

/// Returns the axis of a parameter, or else of the states' numbers.
pub fn state_axis(sweep: &Sweep, units: &[Unit], param: Option<usize>) -> Abscissa {
    let (name, unit) = match param {
        Some(param) => (sweep.params[param].name.clone(), units[param]),
        None if sweep.params.is_empty() => ("State".to_owned(), Unit::Ratio),
        None => (format!("State ({})", sweep.names().join(", ")), Unit::Ratio),
    };
    let is_discrete = sweep.is_discrete || sweep.states() == 1;
    Abscissa::Parameter {
        name,
        unit,
        is_discrete,
    }
}

/// Returns one line through the states of `sweep`, on the axis of `main`. It is broken where `param` starts again.
fn against_states(main: &Sweep, sweep: &Sweep, curve: &Curve, param: Option<usize>) -> Row {
    let ends = [0, sweep.states() - 1];
    let states = if curve.states.is_empty() {
        &ends[..]
    } else {
        &curve.states
    };
    let param = param.filter(|&param| param < sweep.params.len());
    let (mut x, mut line) = (Vec::new(), Row::default());
    for (row, &state) in states.iter().enumerate() {
        let at = match param {
            Some(param) => sweep.value(state, param),
            None if std::ptr::eq(main, sweep) || main.params.len() != sweep.params.len() => {
                state as f64
            }
            None => states::position(main, &sweep.values(state)).map_or(f64::NAN, |own| own as f64),
        };
        let restarts = row > 0
            && param.is_some_and(|param| sweep.grid.position(state, sweep.params[param].axis) == 0);
        let [real, imaginary] = parts(curve, row);
        for at in restarts.then_some(f64::NAN).into_iter().chain([at]) {
            x.push(at);
            line.y.push(real[0]);
            line.imaginary.extend(imaginary.first());
        }
    }
    Row {
        x: x.into(),
        ..line
    }
}
