//! What each plot shows: which traces, over which ranges, with which legend.

pub mod design;
pub mod network;
mod smith;
pub mod sweep;

use super::plot::{Point, Trace};
use crate::base::number;

fn joined(xs: &[f64], ys: impl IntoIterator<Item = f64>) -> Vec<Point> {
    xs.iter().copied().zip(ys).collect()
}

/// Breaks a line of phase where it jumps, rather than drawing the jump.
fn broken_at_jumps(points: Vec<Point>) -> Vec<Point> {
    let mut last = None;
    let with_break = |point: Point| {
        let jumps = last.replace(point.1).is_some_and(|last: f64| (point.1 - last).abs() > 180.0);
        jumps.then_some((f64::NAN, f64::NAN)).into_iter().chain([point])
    };
    points.into_iter().flat_map(with_break).collect()
}

fn all_points(traces: &[Trace]) -> impl Iterator<Item = Point> {
    traces.iter().flat_map(|trace| trace.points.iter().copied())
}

fn x_extent(traces: &[Trace]) -> (f64, f64) {
    number::extent(all_points(traces).map(|point| point.0))
}

fn y_extent(traces: &[Trace]) -> (f64, f64) {
    number::extent(all_points(traces).map(|point| point.1))
}
