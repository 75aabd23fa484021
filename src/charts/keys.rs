//! Applies the options of a `.plot` to its chart: the range, the markers, the labels and the scales.

use std::sync::Arc;

use num_complex::Complex64;

use super::chart::{Abscissa, Chart, Marker, Row, Series};
use super::circles;
use super::scale::{finite_points, off_scale_note};
use crate::measure::plot_keys::{Labelled, PlotKeys};
use crate::measure::verdict::NULL_DB;
use rtps_base::number;
use rtps_base::unit::Unit;
use rtps_circuit::params::Sweep;
use rtps_plot::{Axis, Figure, Panel, typeset};

/// With more lines than this, only the lowest and the highest get a marker, with one label for both.
const MAX_MARKER_LABELS: usize = 3;

/// Interpolates a row between a point and the next, along the line that is drawn. It gives y and its imaginary part.
fn between(row: &Row, point: usize, at: f64) -> Option<(f64, f64)> {
    let value = |point: usize| {
        (
            row.y[point],
            row.imaginary.get(point).copied().unwrap_or(0.0),
        )
    };
    if number::same(row.x[point], at) {
        return Some(value(point));
    }
    let next = *row.x.get(point + 1)?;
    let share = (at - row.x[point]) / (next - row.x[point]);
    let (from, to) = (value(point), value(point + 1));
    (0.0 < share && share < 1.0 && !number::same(next, at)).then_some((
        from.0 + share * (to.0 - from.0),
        from.1 + share * (to.1 - from.1),
    ))
}

/// Returns a row whose x ascends, cut to the range of the keys, and with a point at each end and each marker.
pub fn cropped(row: Row, keys: &PlotKeys, unit: Option<Unit>) -> Row {
    if keys.x.is_none() && keys.markers.is_empty() {
        return row;
    }
    let span = keys.x.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
    let wanted = keys.exact_points();
    let mut wanted = wanted.into_iter().peekable();
    let (mut x, mut kept) = (Vec::new(), Row::default());
    let mut keep = |at: f64, (y, imaginary): (f64, f64)| {
        x.push(at);
        kept.y.push(y);
        kept.imaginary
            .extend((!row.imaginary.is_empty()).then_some(imaginary));
    };
    for (point, &own) in row.x.iter().enumerate() {
        if span.0 <= own && own <= span.1 || number::same(own, span.0) || number::same(own, span.1)
        {
            keep(own, between(&row, point, own).unwrap_or_default());
        }
        let next = row.x.get(point + 1).copied().unwrap_or(own);
        while let Some(at) = wanted.next_if(|&at| at < next) {
            let Some((mut y, imaginary)) =
                between(&row, point, at).filter(|_| !number::same(own, at))
            else {
                continue;
            };
            if unit == Some(Unit::Degree) && (row.y[point + 1] - row.y[point]).abs() > 180.0 {
                // The phase wraps here, and goes the short way round.
                let turn = number::unwrapped_deg(row.y[point + 1], row.y[point]) - row.y[point];
                y = number::unwrapped_deg(row.y[point] + turn * (at - own) / (next - own), 0.0);
            }
            keep(at, (y, imaginary));
        }
    }
    Row {
        x: x.into(),
        state: row.state,
        ..kept
    }
}

fn value_text(unit: Unit, value: f64) -> String {
    let text = match unit {
        Unit::Decibel if value <= -NULL_DB => format!("< -{NULL_DB} dB"),
        Unit::Decibel if value >= NULL_DB => format!("> {NULL_DB} dB"),
        Unit::Decibel | Unit::Dbm => format!("{} {}", number::fixed(value, 2), unit.symbol()),
        Unit::Degree => format!("{}°", number::fixed(value, 1)),
        _ => unit.show(value, 4),
    };
    text.replace('-', "−")
}

/// Returns the markers of some rows of a series at one x. Each label starts with `name`, which may be empty.
fn markers_at(
    series: &Series,
    rows: &[Row],
    at: f64,
    name: &str,
    reference_ohm: f64,
) -> Vec<Marker> {
    let place = match &series.abscissa {
        Abscissa::Frequency(_) => number::with_prefix(at, "Hz", 6),
        Abscissa::Time => Unit::Second.show(at, 6).replace('-', "−"),
        Abscissa::Parameter { unit, .. } => unit.show(at, 6).replace('-', "−"),
    };
    let place = if name.is_empty() {
        place
    } else {
        format!("{name}, {place}")
    };
    let is_discrete = matches!(
        series.abscissa,
        Abscissa::Parameter {
            is_discrete: true,
            ..
        }
    );
    let values = rows.iter().flat_map(|row| {
        let points =
            (0..row.x.len()).filter(move |&own| !is_discrete || number::same(row.x[own], at));
        points.filter_map(move |point| between(row, point, at))
    });
    let values: Vec<(f64, f64)> = values
        .filter(|(y, other)| (y + other).is_finite())
        .collect();
    let (low, high) = number::extent(values.iter().map(|own| own.0));
    let are_few = values.len() <= MAX_MARKER_LABELS;
    let mut markers: Vec<Marker> = Vec::new();
    for (y, imaginary) in values {
        let text = match (series.is_complex(), are_few) {
            (true, true) if series.unit == Unit::Ohm => {
                let reflection = Complex64::new(y, imaginary);
                let ohm = reference_ohm * (1.0 + reflection) / (1.0 - reflection);
                let [resistance, reactance] =
                    [ohm.re, ohm.im.abs()].map(|own| number::short(own, 4));
                let sign = if ohm.im < 0.0 { '−' } else { '+' };
                format!("{place}: {resistance} {sign} j{reactance} Ω")
            }
            (true, true) => {
                let (size, radians) = Complex64::new(y, imaginary).to_polar();
                let angle = value_text(Unit::Degree, radians.to_degrees());
                format!("{place}: {}∠{angle}", number::fixed(size, 3))
            }
            (true, false) => place.clone(),
            (false, true) => format!("{place}: {}", value_text(series.unit, y)),
            (false, false) if low < y && y < high => continue,
            (false, false) if y < high => String::new(),
            (false, false) => {
                let [low, high] = [low, high].map(|own| value_text(series.unit, own));
                format!("{place}: {low} to {high}")
            }
        };
        let is_repeated = markers.iter().any(|own| own.text == text);
        markers.push(Marker {
            at: if series.is_complex() {
                (y, imaginary)
            } else {
                (at, y)
            },
            text: if is_repeated { String::new() } else { text },
        });
    }
    markers
}

/// Gives a chart its keys, with the name, the labels and the markers that they ask for.
pub fn apply(chart: &mut Chart, keys: &PlotKeys, sweep: &Sweep, reference_ohm: f64) {
    chart.keys = Some(keys.clone());
    if let Some(name) = &keys.name {
        chart.name.clone_from(name);
    }
    let labels = keys.labels.iter().map(|label| typeset(label));
    match keys.labelled {
        Labelled::Expressions => {
            for (series, label) in chart.series.iter_mut().zip(labels) {
                series.trace.label = label;
            }
        }
        Labelled::Sources => {
            for (own, label) in chart.source_labels.iter_mut().zip(labels) {
                *own = label;
            }
        }
        Labelled::States => {
            let labels: Vec<(String, String)> = (0..)
                .map(|own| sweep.describe(own))
                .take(keys.labels.len())
                .zip(labels)
                .collect();
            let rows = chart.series.iter_mut();
            let rows = rows.flat_map(|own| own.simulated.iter_mut().chain(&mut own.measured));
            for state in rows.filter_map(|row| row.state.as_mut()) {
                if let Some((_, label)) = labels.iter().find(|(key, _)| *key == state.key) {
                    Arc::make_mut(state).legend.clone_from(label);
                }
            }
        }
    }
    let has_several = chart
        .series
        .iter()
        .filter(|own| !circles::is_circle(own))
        .count()
        > 1;
    for (number, &at) in keys.markers.iter().enumerate() {
        let mut count = 0;
        for series in chart
            .series
            .iter_mut()
            .filter(|own| !circles::is_circle(own))
        {
            let has_both = !series.simulated.is_empty() && !series.measured.is_empty();
            let sources = [&series.simulated, &series.measured].into_iter();
            let markers = sources
                .zip(&chart.source_labels)
                .flat_map(|(rows, source)| {
                    let words = [
                        has_several.then_some(&*series.trace.label),
                        has_both.then_some(&**source),
                    ];
                    let name = Vec::from_iter(words.into_iter().flatten()).join(" ");
                    markers_at(series, rows, at, &name, reference_ohm)
                });
            let markers: Vec<Marker> = markers.collect();
            count += markers.len();
            series.markers.extend(markers);
        }
        if count == 0 {
            (chart.notes).push(format!("No trace has a value at marker {}.", number + 1));
        }
    }
}

/// Returns the range of a logarithmic axis that holds the positive ones among some values.
fn positive_extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let (low, high) = number::extent(values.filter(|&own| own > 0.0));
    // What is smaller still is rounding error, or a null.
    (low <= high).then_some((low.max(1e-12 * high), high))
}

/// Sets the ranges, the scales and the titles of a panel's axes.
pub fn set_axes(panel: &mut Panel, keys: &PlotKeys) {
    let is_chosen = keys.y_unit == Some(panel.y.unit);
    let respanned = |axis: &Axis, span| Axis::exact(&axis.name, axis.unit, span);
    let is_log_x = keys.log_x.unwrap_or(panel.x.is_log);
    if keys.x.is_some() || keys.log_x.is_some() {
        let positive = positive_extent(finite_points(&panel.traces).map(|own| own.0));
        let (mut low, high) = keys.x.unwrap_or((panel.x.low, panel.x.high));
        if let Some((least, _)) = positive.filter(|_| is_log_x && low <= 0.0 && keys.x.is_none()) {
            low = least;
        }
        let is_whole = panel.x.is_whole;
        panel.x = respanned(&panel.x, (low, high));
        panel.x.is_whole = is_whole;
        if is_log_x {
            panel.x = panel.x.clone().logarithmic();
        }
    }
    if is_chosen && (keys.y.is_some() || keys.log_y) {
        let series = panel.traces.iter().filter(|own| own.stroke.is_series());
        let points = series.flat_map(|own| &own.points);
        let shown = points
            .filter(|(x, y)| y.is_finite() && number::within(*x, (panel.x.low, panel.x.high)));
        let values = shown.map(|own| own.1);
        let fitted =
            positive_extent(finite_points(&panel.traces).map(|own| own.1)).map(|(low, high)| {
                let margin = (high / low).powf(0.06).max(1.01);
                (low / margin, high * margin)
            });
        if let Some(range) = keys.y.or(fitted) {
            let (low, high) = number::extent(values);
            // Whoever chose the range knows what it cuts off, unless that is everything.
            panel.note = match keys.y.is_some() && low <= range.1 && high >= range.0 {
                true => String::new(),
                false => off_scale_note(panel.y.unit, (low, high), range),
            };
            panel.y = respanned(&panel.y, range);
            if keys.log_y {
                panel.y = panel.y.clone().logarithmic();
            }
        } else {
            panel.note = "linear, since no value is positive".to_owned();
        }
    }
    if let Some(title) = &keys.x_label {
        panel.x.retitle(&typeset(title));
    }
    if let Some(title) = keys.y_label.as_ref().filter(|_| is_chosen) {
        panel.y.retitle(&typeset(title));
    }
}

pub fn set_title(figure: &mut Figure, keys: &PlotKeys) {
    if let Some(title) = &keys.title {
        figure.title = typeset(title);
        if title.is_empty() {
            figure.subtitle.clear();
        }
    }
}
