//! Plots of S-parameter data: one or more networks, or two sets and their differences.

use num_complex::Complex64;

use super::{broken_at_jumps, joined, smith, y_extent};
use crate::analysis::compare::{self, Pair};
use crate::base::number;
use crate::base::unit::Unit;
use crate::network::{Network, entry_name};
use crate::report::plot::{Axis, Figure, INK, LegendEntry, Panel, Point, Stroke, Trace, colour};

const MOST_TRACES: usize = 16;
const MOST_OF_ALL_ENTRIES: usize = 6;
const MOST_PAIRS: usize = 7;
/// How far below the strongest trace a magnitude plot reaches.
const SHOWN_RANGE_DB: f64 = 80.0;

/// One entry of one network.
pub struct Series<'a> {
    label: String,
    network: &'a Network,
    entry: (usize, usize),
}

impl Series<'_> {
    fn values(&self) -> impl Iterator<Item = Complex64> {
        self.network.trace(self.entry.0, self.entry.1)
    }
}

fn magnitude_db(frequencies_hz: &[f64], values: impl Iterator<Item = Complex64>) -> Vec<Point> {
    joined(frequencies_hz, values.map(number::magnitude_db))
}

fn phase_deg(frequencies_hz: &[f64], values: impl Iterator<Item = Complex64>) -> Vec<Point> {
    broken_at_jumps(joined(frequencies_hz, values.map(|value| value.arg().to_degrees())))
}

fn group_delay_s(frequencies_hz: &[f64], values: impl Iterator<Item = Complex64>) -> Vec<Point> {
    let phases = joined(frequencies_hz, number::continuous_phase_deg(values, 0));
    phases.array_windows().map(|[a, b]| ((a.0 + b.0) / 2.0, (a.1 - b.1) / 360.0 / (b.0 - a.0))).collect()
}

fn magnitude_panel(x: &Axis, traces: Vec<Trace>) -> Panel {
    let (low, high) = y_extent(&traces);
    let y = Axis::around("Magnitude", Unit::Decibel, (low.max(high - SHOWN_RANGE_DB), high), 0.2);
    Panel { x: x.clone(), y, traces, ..Panel::default() }
}

fn phase_panel(x: &Axis, traces: Vec<Trace>) -> Panel {
    Panel { x: x.clone(), y: Axis::around("Phase", Unit::Degree, y_extent(&traces), 2.0), traces, ..Panel::default() }
}

/// A notch has a spike of delay, which must not set the scale.
fn delay_panel(x: &Axis, traces: Vec<Trace>) -> Panel {
    let mut delays: Vec<f64> = super::all_points(&traces).map(|point| point.1).collect();
    delays.sort_by(f64::total_cmp);
    let usual = &delays[delays.len() / 50..delays.len() - delays.len() / 50];
    let extent = number::extent(usual.iter().copied().chain([0.0]));
    Panel { x: x.clone(), y: Axis::around("Group delay", Unit::Second, extent, 1e-12), traces, ..Panel::default() }
}

/// Entries that are equal, as reciprocal ones are, share a trace. Those that are zero get none.
fn distinct<'a>(network: &'a Network, name: &str, mut entries: Vec<(usize, usize)>) -> Vec<Series<'a>> {
    entries.retain(|entry| network.trace(entry.0, entry.1).any(|value| value.norm() > compare::FLOOR));
    let is_twin = |a: &(usize, usize), b: &(usize, usize)| {
        network.trace(a.0, a.1).zip(network.trace(b.0, b.1)).all(|(a, b)| (a - b).norm() <= 1e-9 * a.norm() + 1e-14)
    };
    let mut series = Vec::new();
    while let Some(&entry) = entries.first() {
        let twins: Vec<String> =
            entries.extract_if(.., |other| is_twin(&entry, other)).map(|twin| entry_name(twin.0, twin.1)).collect();
        series.push(Series { label: format!("{} {name}", twins.join(" = ")).trim_end().to_owned(), network, entry });
    }
    series
}

/// The entries that were asked for, or else as many as can be told apart: all, the first column, or the response.
pub fn series<'a>(networks: &[(String, &'a Network)], asked: &[(usize, usize)]) -> Vec<Series<'a>> {
    let room = (MOST_TRACES / networks.len()).max(1);
    let of_network = |(name, network): &(String, &'a Network)| {
        let ports = network.ports();
        let all = || distinct(network, name, (0..ports * ports).map(|entry| (entry % ports, entry / ports)).collect());
        let few = (asked.is_empty() && ports <= 4).then(all).filter(|all| all.len() <= room.min(MOST_OF_ALL_ENTRIES));
        let entries = match asked {
            [] if room == 1 => vec![(usize::from(ports > 1), 0)],
            [] => (0..ports.min(room)).map(|row| (row, 0)).collect(),
            _ => asked.iter().copied().filter(|entry| entry.0.max(entry.1) < ports).collect(),
        };
        few.unwrap_or_else(|| distinct(network, name, entries))
    };
    networks.iter().flat_map(of_network).collect()
}

/// Magnitude, phase, group delay and the Smith chart.
pub fn figures(series: &[Series], title: &str, subtitle: &str) -> Vec<Figure> {
    let x = Axis::frequency(&number::sorted_distinct(
        series.iter().flat_map(|one| one.network.frequencies_hz.clone()).collect(),
    ));
    // A measured two-port's reverse entries lie nearly on its forward ones.
    let stroke =
        |one: &Series| if one.entry.1 > 0 && one.network.ports() == 2 { Stroke::Dashed } else { Stroke::Solid };
    let figure = |name: &str,
                  keep: &dyn Fn(&Series) -> bool,
                  points: &dyn Fn(&Series) -> Vec<Point>,
                  panel: &dyn Fn(Vec<Trace>) -> Panel| {
        let is_any_kept = series.iter().any(keep);
        let shown = series
            .iter()
            .enumerate()
            .filter(|(_, one)| keep(one) || !is_any_kept)
            .map(|(index, one)| (colour(index, series.len()), one));
        let traces =
            shown.clone().map(|(colour, one)| Trace { points: points(one), colour, stroke: stroke(one) }).collect();
        let legend = shown.map(|(colour, one)| LegendEntry::new(&one.label, colour, stroke(one))).collect();
        Figure {
            name: name.to_owned(),
            title: title.to_owned(),
            subtitle: subtitle.to_owned(),
            panels: vec![panel(traces)],
            legend,
        }
    };
    let is_reflection = |one: &Series| one.entry.0 == one.entry.1;
    vec![
        figure("magnitude", &|_| true, &|one| magnitude_db(&one.network.frequencies_hz, one.values()), &|traces| {
            magnitude_panel(&x, traces)
        }),
        figure("phase", &|_| true, &|one| phase_deg(&one.network.frequencies_hz, one.values()), &|traces| {
            phase_panel(&x, traces)
        }),
        figure(
            "group_delay",
            &|one| !is_reflection(one),
            &|one| group_delay_s(&one.network.frequencies_hz, one.values()),
            &|traces| delay_panel(&x, traces),
        ),
        figure("smith", &is_reflection, &|one| smith::points(one.values()), &smith::panel),
    ]
}

/// The subject solid and the standard dashed; and their differences. `names` are those two's.
pub fn overlay_and_residual(pairs: &[Pair], names: [&str; 2], title: &str) -> [Figure; 2] {
    let mut shown: Vec<(&Pair, (usize, usize))> = Vec::new();
    for pair in number::spread(pairs.len(), MOST_PAIRS).into_iter().map(|index| &pairs[index]) {
        let response =
            pair.entries.iter().find(|entry| **entry == (1, 0)).or(pair.entries.first()).filter(|_| pairs.len() > 1);
        let kept = |entry: &&(usize, usize)| {
            response.map_or(pair.entries.len() <= 4 || entry.1 == 0, |response| *entry == response)
        };
        shown.extend(pair.entries.iter().filter(kept).take(MOST_TRACES).map(|&entry| (pair, entry)));
    }
    let x = Axis::frequency(&pairs[0].standard.frequencies_hz);
    let (mut traces, mut legend): ([Vec<Trace>; 4], _) = (Default::default(), Vec::new());
    for (index, &(pair, (row, column))) in shown.iter().enumerate() {
        let (colour, frequencies_hz) = (colour(index, shown.len()), &pair.standard.frequencies_hz);
        for (network, stroke) in [(&pair.subject, Stroke::Solid), (&pair.standard, Stroke::Dashed)] {
            traces[0].push(Trace { points: magnitude_db(frequencies_hz, network.trace(row, column)), colour, stroke });
            traces[1].push(Trace { points: phase_deg(frequencies_hz, network.trace(row, column)), colour, stroke });
        }
        let residuals = || {
            pair.subject.trace(row, column).zip(pair.standard.trace(row, column)).map(|(a, b)| compare::residual(a, b))
        };
        traces[2].push(Trace {
            points: joined(frequencies_hz, residuals().map(|error| error.0)),
            colour,
            stroke: Stroke::Solid,
        });
        traces[3].push(Trace {
            points: broken_at_jumps(joined(frequencies_hz, residuals().map(|error| error.1))),
            colour,
            stroke: Stroke::Solid,
        });
        legend.push(LegendEntry::new(
            format!("{} {}", entry_name(row, column), pair.label).trim_end(),
            colour,
            Stroke::Solid,
        ));
    }
    let [magnitudes, phases, levels, angles] = traces;
    let error_panel = |name, unit, traces: Vec<Trace>| Panel {
        x: x.clone(),
        y: Axis::around(name, unit, y_extent(&traces), 0.01),
        traces,
        ..Panel::default()
    };
    let sources = [
        LegendEntry::heading(""),
        LegendEntry::new(names[0], INK, Stroke::Solid),
        LegendEntry::new(names[1], INK, Stroke::Dashed),
    ];
    let figure = |name: &str, subtitle, panels, legend| Figure {
        name: name.to_owned(),
        title: title.to_owned(),
        subtitle,
        panels,
        legend,
    };
    let errors =
        vec![error_panel("Magnitude error", Unit::Decibel, levels), error_panel("Phase error", Unit::Degree, angles)];
    [
        figure(
            "overlay",
            String::new(),
            vec![magnitude_panel(&x, magnitudes), phase_panel(&x, phases)],
            [&legend[..], &sources].concat(),
        ),
        figure("residual", format!("{} relative to {}", names[0], names[1]), errors, legend),
    ]
}
