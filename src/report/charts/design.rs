//! The plots of the design commands.

use super::{x_extent, y_extent};
use crate::base::number;
use crate::base::unit::Unit;
use crate::circuit::goals::{Goal, Goals};
use crate::design::monte_carlo::Yield;
use crate::design::synthesis::{BAND_NAMES, Branch, Brief, Candidate};
use crate::report::plot::{Axis, Colour, Figure, GREY, INK, LegendEntry, Panel, Point, Stroke, Trace, colour};

const MOST_DOTS: usize = 3_000;
const MOST_BARS: usize = 48;
const MOST_HISTOGRAMS: usize = 8;

fn guide(from: Point, to: Point) -> Trace {
    Trace { points: vec![from, to], colour: INK, stroke: Stroke::Guide }
}

pub fn trade_off(brief: &Brief, branches: &[Branch]) -> Figure {
    let kinds = [("misses a limit", GREY), ("feasible", colour(0, 2)), ("chosen", colour(1, 2))];
    let panel = |branch: &Branch| {
        let dots = |candidates: Vec<&Candidate>, colour: Colour| {
            let points = number::spread(candidates.len(), MOST_DOTS)
                .into_iter()
                .map(|at| (candidates[at].pd_deg, candidates[at].psr_deg));
            Trace { points: points.collect(), colour, stroke: Stroke::Dots }
        };
        let (feasible, others) = branch.candidates.iter().partition(|candidate| brief.is_feasible(candidate));
        let mut traces = vec![
            dots(others, kinds[0].1),
            dots(feasible, kinds[1].1),
            dots(branch.chosen.iter().collect(), kinds[2].1),
        ];
        let with_limit = |(low, high): (f64, f64), limit: f64| (low.min(limit), high.max(limit));
        let x = Axis::around("Phase deviation, ±", Unit::Degree, with_limit(x_extent(&traces), brief.most_pd_deg), 1.0);
        let y =
            Axis::around("Phase-shifting range", Unit::Degree, with_limit(y_extent(&traces), brief.least_psr_deg), 1.0);
        let corner = (brief.most_pd_deg, brief.least_psr_deg);
        traces.extend([guide((x.low, corner.1), corner), guide(corner, (corner.0, y.high))]);
        let choice = branch.chosen.map(|chosen| format!(": line {} Ω, stub {} Ω", chosen.line_ohm, chosen.stub_ohm));
        Panel {
            caption: format!("The {} branch{}", BAND_NAMES[branch.band], choice.unwrap_or_default()),
            x,
            y,
            traces,
            ..Panel::default()
        }
    };
    let legend = kinds.map(|(text, colour)| LegendEntry::new(text, colour, Stroke::Dots));
    Figure {
        name: "trade_off".to_owned(),
        title: "Range against deviation".to_owned(),
        subtitle: "A dot for each pair of line and stub impedances, in the branch's own band".to_owned(),
        panels: branches.iter().map(panel).collect(),
        legend: [&legend[..], &[LegendEntry::new("limits", INK, Stroke::Guide)]].concat(),
    }
}

pub fn histograms(result: &Yield, goals: &Goals, title: &str) -> Figure {
    let (met, missed) = (colour(0, 2), colour(1, 2));
    let panel = |(index, goal): (usize, &Goal)| {
        let (histogram, limit) = (&result.goals[index].histogram, result.nominal.outcomes[index].limit);
        let first = histogram.counts.iter().position(|&count| count > 0).unwrap_or(0);
        let used = &histogram.counts[first..=histogram.counts.iter().rposition(|&count| count > 0).unwrap_or(0)];
        let merged = used.len().div_ceil(MOST_BARS);
        let mut traces = Vec::new();
        for (bar, counts) in used.chunks(merged).enumerate() {
            let [left, right] =
                [bar, bar + 1].map(|edge| histogram.low + histogram.bin_width * (first + edge * merged) as f64);
            let share = counts.iter().sum::<u64>() as f64 / result.trials as f64;
            let split = limit.clamp(left, right);
            for (from, to, is_above) in
                [(left, split, false), (split, right, true)].into_iter().filter(|piece| piece.1 > piece.0)
            {
                let colour = if is_above == goal.at_least { met } else { missed };
                traces.push(Trace {
                    points: vec![(from, 0.0), (from, share), (to, share), (to, 0.0)],
                    colour,
                    stroke: Stroke::Area,
                });
            }
        }
        let (low, high) = x_extent(&traces);
        let x = Axis::around(&goal.text, Unit::Ratio, (low.min(limit), high.max(limit)), 0.0);
        let y = Axis::exact("Trials", Unit::Percent, (0.0, 1.1 * y_extent(&traces).1));
        traces.push(guide((limit, 0.0), (limit, y.high)));
        let passed = 100.0 * result.goals[index].passed as f64 / result.trials as f64;
        Panel {
            caption: format!("{} {} {limit}: {passed:.1} % pass", goal.text, goal.relation()),
            x,
            y,
            traces,
            ..Panel::default()
        }
    };
    Figure {
        name: "histograms".to_owned(),
        title: title.to_owned(),
        subtitle: format!("Yield {:.2} % of {} trials", 100.0 * result.fraction(), result.trials),
        panels: goals.goals.iter().enumerate().take(MOST_HISTOGRAMS).map(panel).collect(),
        legend: vec![
            LegendEntry::new("met", met, Stroke::Area),
            LegendEntry::new("missed", missed, Stroke::Area),
            LegendEntry::new("limit", INK, Stroke::Guide),
        ],
    }
}

/// A diode's capacitance against its bias: before the fit, after it, and as the measurements give it.
pub fn capacitance([before, after, measured]: [Vec<Point>; 3], measured_label: &str, title: &str) -> Figure {
    let kinds = [
        ("before the fit", GREY, Stroke::Solid),
        ("after the fit", colour(0, 2), Stroke::Solid),
        (measured_label, colour(1, 2), Stroke::Dots),
    ];
    let shown: Vec<_> =
        [before, after, measured].into_iter().zip(kinds).filter(|(points, _)| !points.is_empty()).collect();
    let legend = shown.iter().map(|(_, (text, colour, stroke))| LegendEntry::new(*text, *colour, *stroke)).collect();
    let traces: Vec<Trace> =
        shown.into_iter().map(|(points, (_, colour, stroke))| Trace { points, colour, stroke }).collect();
    let x = Axis::exact("Reverse voltage", Unit::Volt, x_extent(&traces));
    let y = Axis::exact("Capacitance", Unit::Farad, (0.0, 1.08 * y_extent(&traces).1));
    let subtitle = "Junction and package together".to_owned();
    Figure {
        name: "capacitance".to_owned(),
        title: title.to_owned(),
        subtitle,
        panels: vec![Panel { x, y, traces, ..Panel::default() }],
        legend,
    }
}
