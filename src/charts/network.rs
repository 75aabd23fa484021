//! Charts of S-parameters by their entries: those of data files, and a circuit's overview.

use super::chart::{Abscissa, Chart, Series};
use super::grid::FrequencyAxis;
use super::palette::Palette;
use super::sampler;
use super::sources::Sources;
use super::spec::{ChartSpec, TraceSpec};
use super::states::States;
use crate::measure::compare;
use rtps_analysis::query::Subject;
use rtps_base::diagnostic::{Error, Result};
use rtps_base::number;
use rtps_base::unit::Unit;
use rtps_circuit::netlist::CircuitDef;
use rtps_circuit::params::Sweep;
use rtps_network::{Entry, Network};
use rtps_plot::{Figure, Stroke};

const MAX_TRACES: usize = 16;
/// If a matrix has more distinct entries than this, only its first column is drawn.
const MAX_MATRIX_TRACES: usize = 6;

/// Each chart of data has a file name, a quantity and the function that gives it.
const CHARTS: [[&str; 3]; 4] = [
    ["magnitude", "Magnitude", "db"],
    ["phase", "Phase", "phase"],
    ["group_delay", "Group delay", "gd"],
    ["smith", "Reflection", ""],
];

/// Evaluates traces on one network, at its own frequencies. The rows are the series' simulated ones.
pub fn series_of(network: &Network, traces: Vec<TraceSpec>) -> Result<Vec<Series>> {
    let (netlist, nominal) = (CircuitDef::empty(&network.origin), Sweep::nominal());
    let subject = Subject::of_data(&netlist, &[], &nominal, std::slice::from_ref(network));
    let axis = FrequencyAxis::of(&network.frequencies_hz);
    let formulas: Vec<_> = traces.iter().map(TraceSpec::formula).collect();
    let all = sampler::samples(&subject, axis, &[], &formulas)?;
    let series = traces.into_iter().zip(all).map(|(trace, samples)| Series {
        simulated: samples.rows,
        ..Series::new(
            trace,
            samples.unit.unwrap_or(Unit::Ratio),
            Abscissa::Frequency(axis),
        )
    });
    Ok(series.collect())
}

fn first_column(ports: usize, room: usize) -> Vec<Entry> {
    (0..ports.min(room)).map(|row| Entry::new(row, 0)).collect()
}

fn by_columns(ports: usize) -> Vec<Entry> {
    Entry::all(ports).map(Entry::transposed).collect()
}

/// Groups the entries that are equal, as reciprocal ones are, and leaves out those that are zero.
fn distinct(network: &Network, mut entries: Vec<Entry>) -> Vec<Vec<Entry>> {
    entries.retain(|&entry| {
        entry.ports_needed() <= network.ports() && compare::has_signal(network, entry)
    });
    let mut groups = Vec::new();
    while let Some(&first) = entries.first() {
        let equal = entries.extract_if(.., |other| {
            let mut pairs = network.trace(first).zip(network.trace(*other));
            *other == first || pairs.all(|(a, b)| (a - b).norm() <= 1e-9 * a.norm() + 1e-14)
        });
        groups.push(equal.collect());
    }
    groups
}

/// Takes all the entries if `room` traces hold them, or else the first column, or else the response.
fn as_many_as_fit(network: &Network, room: usize) -> Vec<Vec<Entry>> {
    let ports = network.ports();
    let all = (ports <= 4).then(|| distinct(network, by_columns(ports)));
    match all.filter(|all| all.len() <= room.min(MAX_MATRIX_TRACES)) {
        Some(all) => all,
        None if room == 1 => distinct(network, vec![Entry::response(ports)]),
        None => distinct(network, first_column(ports, room)),
    }
}

/// A measured two-port's reverse entries lie nearly on its forward ones, so they are dashed.
fn trace(quantity: &str, function: &str, entry: Entry, ports: usize) -> TraceSpec {
    let is_reverse = entry.column > 0 && ports == 2;
    TraceSpec {
        stroke: if is_reverse {
            Stroke::Dashed
        } else {
            Stroke::Solid
        },
        ..TraceSpec::of_entry(quantity, function, entry)
    }
}

/// Draws magnitude, phase, group delay and a Smith chart of labelled networks. Without `asked` entries, it takes as
/// many as can be told apart.
pub fn figures(
    networks: &[(String, &Network)],
    asked: &[Entry],
    title: &str,
    palette: &mut Palette,
) -> Result<Vec<Figure>> {
    let room = (MAX_TRACES / networks.len()).max(1);
    let groups_of = |network| match asked {
        [] => as_many_as_fit(network, room),
        _ => distinct(network, asked.to_vec()),
    };
    let groups: Vec<_> = networks
        .iter()
        .map(|(_, network)| groups_of(network))
        .collect();
    if groups.iter().all(Vec::is_empty) {
        return Err(Error::new(
            "there is nothing to plot: these entries are missing, or zero throughout",
        ));
    }
    let mut figures = Vec::new();
    for [name, quantity, function] in CHARTS {
        let suits = |group: &Vec<Entry>| match function {
            "gd" => !group[0].is_reflection(),
            "" => group[0].is_reflection(),
            _ => true,
        };
        let none_suits = !groups.iter().flatten().any(suits);
        let mut chart = Chart {
            name: name.to_owned(),
            ..Chart::default()
        };
        for ((label, network), groups) in networks.iter().zip(&groups) {
            let traces = groups
                .iter()
                .filter(|group| none_suits || suits(group))
                .map(|group| {
                    let names: Vec<String> = group.iter().map(Entry::to_string).collect();
                    let mut trace = trace(quantity, function, group[0], network.ports());
                    trace.label = format!("{} {label}", names.join(" = "))
                        .trim_end()
                        .to_owned();
                    if networks.len() > 1 {
                        trace.colour_key.clone_from(&trace.label);
                    }
                    trace
                });
            chart.series.extend(series_of(network, traces.collect())?);
        }
        // The first chart has every trace.
        if figures.is_empty() && networks.len() > 1 {
            let keys = chart.series.iter().map(|own| own.trace.colour_key.clone());
            palette.add_ordered_traces(&keys.collect::<Vec<_>>());
        }
        figures.push(chart.figure(title, palette));
    }
    Ok(figures)
}

/// Returns the magnitudes of a circuit over its whole span in its first state, unless all of them are zero.
pub fn overview(sources: &Sources, sweep: &Sweep) -> Result<Option<Chart>> {
    let ports = sources.subject.ports();
    let entries = if ports <= 4 {
        by_columns(ports)
    } else {
        first_column(ports, MAX_TRACES)
    };
    let traces = entries
        .iter()
        .map(|&entry| trace("Magnitude", "db", entry, ports));
    let spec = ChartSpec {
        subtitle: sweep.describe(0),
        ..ChartSpec::new("s_parameters", traces.collect())
    };
    let mut first = States::new(sources, sweep.through(&[sweep.values(0)]));
    first.measured.fill(None);
    let mut chart = sampler::sample(sources, &first, &[spec])?.remove(0);
    if sweep.states() > 1 {
        // A goal is judged over all states, so its verdict would not be this state's.
        chart
            .series
            .iter_mut()
            .for_each(|series| series.limits.clear());
        chart.notes.push(format!(
            "Only the first of {} states is drawn.",
            sweep.states()
        ));
    }
    let mut column = chart.clone();
    column.series.truncate(ports);
    for chart in [&mut chart, &mut column] {
        chart.series.retain(|series| !series.is_null());
        chart.merge_coincident();
    }
    let chart = if chart.series.len() > MAX_MATRIX_TRACES {
        column
    } else {
        chart
    };
    Ok(Some(chart).filter(|chart| !chart.series.is_empty()))
}

/// Picks the networks that fit on one chart.
pub fn drawn_networks(count: usize) -> Vec<usize> {
    number::spread(count, MAX_TRACES)
}
