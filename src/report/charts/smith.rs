//! The Smith chart.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::base::number;
use crate::base::unit::Unit;
use crate::report::plot::{Axis, INK, Panel, Point, Stroke, Trace};

const GRID: [f64; 5] = [0.2, 0.5, 1.0, 2.0, 5.0];

pub fn points(values: impl IntoIterator<Item = Complex64>) -> Vec<Point> {
    values.into_iter().map(|value| (value.re, value.im)).collect()
}

/// It widens for an active response.
pub fn panel(data: Vec<Trace>) -> Panel {
    let reflection = |r: f64, x: f64| Complex64::new(r - 1.0, x) / Complex64::new(r + 1.0, x);
    // Equal steps of these angles are equal steps along each circle.
    let stretched = |from: f64| number::linear_steps(from, PI / 2.0 - 1e-9, 121).into_iter().map(f64::tan);
    let line = |values: Vec<Complex64>, colour| Trace { points: points(values), colour, stroke: Stroke::Guide };
    let circle = |r: f64| stretched(1e-9 - PI / 2.0).map(|x| reflection(r, x * (r + 1.0))).collect();
    let arc = |x: f64| stretched(0.0).map(|r| reflection(r * x.abs().max(1.0), x)).collect();
    let reactances = || GRID.into_iter().flat_map(|x| [x, -x]);
    let grid =
        GRID.map(circle).into_iter().chain(reactances().chain([0.0]).map(arc)).map(|values| line(values, [0xCC; 3]));
    let resistances = GRID.map(|r| ((reflection(r, 0.0).re - 0.04, 0.035), r.to_string()));
    let rim =
        |x: f64| (points([1.065 * reflection(0.0, x)])[0], format!("{}j{}", if x > 0.0 { "+" } else { "−" }, x.abs()));
    let reach = super::all_points(&data).map(|(x, y)| 1.03 * x.abs().max(y.abs())).fold(1.12, f64::max);
    let axis = Axis::exact("", Unit::Ratio, (-reach, reach));
    Panel {
        traces: grid.chain([line(circle(0.0), INK)]).chain(data).collect(),
        labels: resistances.into_iter().chain(reactances().map(rim)).filter(|_| reach < 1.5).collect(),
        x: axis.clone(),
        y: axis,
        is_round: true,
        ..Panel::default()
    }
}
