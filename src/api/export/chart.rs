//! The plot of a subcircuit over its original, and of their difference.

use num_complex::Complex64;

use crate::charts::palette::distinct;
use crate::charts::scale::{Scale, x_extent};
use rtps_base::number;
use rtps_base::unit::Unit;
use rtps_network::{Entry, Network};
use rtps_plot::{Axis, Figure, INK, LegendEntry, Panel, Stroke, Trace};

const MOST_ENTRIES: usize = 5;
const MOST_DOTS: usize = 80;

fn differences<'a>(
    original: &'a Network,
    model: &'a Network,
    entry: Entry,
) -> impl Iterator<Item = Complex64> + 'a {
    model
        .trace(entry)
        .zip(original.trace(entry))
        .map(|(a, b)| a - b)
}

pub fn rms_error(original: &Network, model: &Network, entry: Entry) -> f64 {
    let squares = differences(original, model, entry).map(|error| error.norm_sqr());
    (squares.sum::<f64>() / original.frequencies_hz.len() as f64).sqrt()
}

/// Returns the first entries by columns, and the one with the greatest error.
fn drawn_entries(original: &Network, model: &Network) -> Vec<Entry> {
    let by_columns = Entry::all(original.ports()).map(Entry::transposed);
    let mut entries: Vec<Entry> = by_columns.filter(|&own| original.has_entry(own)).collect();
    let is_reciprocal = original.reciprocity_error() < 0.02;
    entries.retain(|own| !is_reciprocal || own.row >= own.column);
    let error = |entry: &Entry| rms_error(original, model, *entry);
    let worst = entries
        .iter()
        .copied()
        .max_by(|a, b| error(a).total_cmp(&error(b)));
    entries.truncate(MOST_ENTRIES - 1);
    entries.extend(worst.filter(|own| !entries.contains(own)));
    entries
}

/// `label` is the legend's word for the original.
pub fn figure(original: &Network, model: &Network, label: &str) -> Figure {
    let frequencies_hz = &original.frequencies_hz;
    let (mut magnitudes, mut errors, mut legend) = (Vec::new(), Vec::new(), Vec::new());
    let entries = drawn_entries(original, model);
    // A line needs two points.
    let line = match frequencies_hz.len() {
        1 => Stroke::Dots,
        _ => Stroke::Solid,
    };
    for (index, &entry) in entries.iter().enumerate() {
        let trace = |what: &str, values: &mut dyn Iterator<Item = Complex64>, stroke| {
            let points = frequencies_hz
                .iter()
                .copied()
                .zip(values.map(number::magnitude_db));
            Trace {
                label: format!("{entry} {what}"),
                ..Trace::new(points.collect(), distinct(index), stroke)
            }
        };
        magnitudes.push(trace("model", &mut model.trace(entry), line));
        let mut dots = trace(label, &mut original.trace(entry), Stroke::Dots);
        let kept = number::spread(dots.points.len(), MOST_DOTS).into_iter();
        dots.points = kept.map(|point| dots.points[point]).collect();
        magnitudes.push(dots);
        errors.push(trace(
            "error",
            &mut differences(original, model, entry),
            line,
        ));
        legend.push(LegendEntry::new(entry.to_string(), distinct(index), line));
    }
    legend.push(LegendEntry::new("model", INK, line));
    legend.push(LegendEntry::new(label, INK, Stroke::Dots));
    let panel = |quantity: &str, traces: Vec<Trace>| {
        let levels = traces
            .iter()
            .flat_map(|trace| &trace.points)
            .map(|point| point.1);
        let mut levels: Vec<f64> = levels.filter(|level| level.is_finite()).collect();
        let range = Scale::Level.range(Unit::Decibel, &mut levels, number::extent([]));
        Panel {
            x: Axis::frequency(x_extent(&traces), number::is_geometric(frequencies_hz)),
            y: Axis::exact(quantity, Unit::Decibel, range),
            traces,
            ..Panel::default()
        }
    };
    let note = "The first few S-parameters and the worst are drawn.".to_owned();
    Figure {
        name: "fit".to_owned(),
        panels: vec![
            panel("Magnitude", magnitudes),
            panel("Vector error", errors),
        ],
        legend,
        notes: Vec::from_iter((original.ports() > 2).then_some(note)),
        ..Figure::default()
    }
}
