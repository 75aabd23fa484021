//! Bias tables: the control values that give each wanted phase, in one band or in two at once.

use super::least_squares;
use crate::analysis::figures::StateFigures;
use crate::analysis::trajectory::{Responder, Trajectory};
use crate::base::control::Control;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::number;
use crate::params::Sweep;

const MOST_ROWS: usize = 100_000;
/// Points along each control in the map that gives the starting values for a pair.
const MAP_POINTS: usize = 33;
/// A pair of phases that is met this closely is reached.
const REACHED_DEG: f64 = 0.01;

pub enum Wanted {
    /// Every multiple of this many degrees that is within reach.
    Steps(f64),
    /// Magnitudes of Δφ: one for each band in each row.
    Phases(Vec<Vec<f64>>),
}

pub struct Row {
    /// For each band.
    pub wanted_deg: Vec<f64>,
    pub values: Vec<f64>,
    pub figures: Vec<StateFigures>,
}

#[derive(Default)]
pub struct Settings {
    pub rows: Vec<Row>,
    /// The greatest magnitude of Δφ in each band.
    pub reach_deg: Vec<f64>,
    /// Rows that are out of reach, with the phases that come nearest.
    pub missed: Vec<(Vec<f64>, Vec<f64>)>,
}

impl Wanted {
    fn rows(&self, reach_deg: &[f64]) -> Result<Vec<Vec<f64>>> {
        let step = match self {
            Self::Phases(rows) => return Ok(rows.clone()),
            Self::Steps(step) => step,
        };
        if reach_deg
            .iter()
            .map(|reach| (reach / step).floor() + 1.0)
            .product::<f64>()
            > MOST_ROWS as f64
        {
            return Err(Error::past_limit(format!(
                "this step gives more than the limit of {MOST_ROWS} rows"
            )));
        }
        let extend = |rows: Vec<Vec<f64>>, reach: &f64| {
            let steps = || {
                (0..=(reach / step) as usize).map(|index| number::rounded(index as f64 * step, 12))
            };
            rows.iter()
                .flat_map(|row| steps().map(|deg| [&row[..], &[deg]].concat()))
                .collect()
        };
        Ok(reach_deg.iter().fold(vec![Vec::new()], extend))
    }
}

/// For the responder's one band, along the sweep. A grid's axes move together.
pub fn one_band(
    responder: &mut Responder,
    sweep: &Sweep,
    wanted: &Wanted,
    control: &Control,
) -> Result<Settings> {
    let trajectory = Trajectory::trace(responder, sweep, None)?;
    let mut table = Settings {
        reach_deg: vec![trajectory.reach_deg(0)],
        ..Settings::default()
    };
    let rows = wanted.rows(&table.reach_deg)?;
    let progress = control.stage("bias", rows.len());
    for wanted_deg in rows.into_iter().take_while(|_| !control.is_cancelled()) {
        match trajectory.solve(responder, 0, wanted_deg[0])? {
            Some(stop) => table.rows.push(Row {
                wanted_deg,
                values: stop.values,
                figures: stop.figures,
            }),
            None => table.missed.push((wanted_deg, table.reach_deg.clone())),
        }
        progress.advance(1);
    }
    Ok(table)
}

/// Removes the rounding that would print a control at its end as 8e-17 V.
fn snapped(point: Vec<f64>) -> Vec<f64> {
    point
        .into_iter()
        .map(|at| (at * 1e12).round() / 1e12)
        .collect()
}

/// For the responder's two bands. The sweep's two parameters move freely within their ranges.
pub fn two_bands(
    responder: &mut Responder,
    sweep: &Sweep,
    wanted: &Wanted,
    control: &Control,
) -> Result<Settings> {
    if sweep.params.len() != 2 {
        let problem = Diagnostic::new(format!(
            "two bands need two controls, but the sweep `{}` has {}",
            sweep.name,
            sweep.params.len()
        ));
        return Err(problem
            .help("name a sweep of both, such as .sweep both zip vl=0:1:16 vh=0:1:16")
            .into());
    }
    let values_at = |point: &[f64]| -> Vec<f64> {
        sweep
            .params
            .iter()
            .zip(point)
            .map(|(swept, at)| swept.value_at(at * (swept.values.len() - 1) as f64))
            .collect()
    };
    let mut map: Vec<(Vec<f64>, Vec<StateFigures>)> = Vec::new();
    for index in 0..MAP_POINTS * MAP_POINTS {
        let point = [index / MAP_POINTS, index % MAP_POINTS]
            .map(|step| step as f64 / (MAP_POINTS - 1) as f64);
        let neighbour = index.checked_sub(if index % MAP_POINTS == 0 {
            MAP_POINTS
        } else {
            1
        });
        let figures =
            responder.figures(&values_at(&point), neighbour.map_or(&[], |at| &map[at].1))?;
        map.push((point.to_vec(), figures));
    }
    let farthest = |band: usize| {
        map.iter()
            .map(|known| known.1[band].phase_deg)
            .fold(0.0, |a: f64, b| if b.abs() > a.abs() { b } else { a })
    };
    let farthest_deg = [farthest(0), farthest(1)];
    let mut table = Settings {
        reach_deg: farthest_deg.map(f64::abs).to_vec(),
        ..Settings::default()
    };
    let rows = wanted.rows(&table.reach_deg)?;
    let progress = control.stage("bias", rows.len());
    for wanted_deg in rows.into_iter().take_while(|_| !control.is_cancelled()) {
        let errors = |figures: &[StateFigures]| {
            [0, 1]
                .map(|band| figures[band].phase_deg - wanted_deg[band].copysign(farthest_deg[band]))
        };
        let distance = |figures: &[StateFigures]| errors(figures)[0].hypot(errors(figures)[1]);
        let (start, near) = map
            .iter()
            .min_by(|a, b| distance(&a.1).total_cmp(&distance(&b.1)))
            .unwrap_or(&map[0]);
        let mut residuals = |point: &[f64], out: &mut Vec<f64>| {
            responder
                .figures(&values_at(point), near)
                .map(|found| *out = errors(&found).to_vec())
                .is_ok()
        };
        let values = values_at(&snapped(
            least_squares::descend(&mut residuals, start.clone(), 50, control).point,
        ));
        let figures = responder.figures(&values, near)?;
        if distance(&figures) > REACHED_DEG {
            table.missed.push((
                wanted_deg.clone(),
                figures.iter().map(|found| found.phase_deg.abs()).collect(),
            ));
        }
        // A controller needs every row of a table, so the nearest setting stands in, with its true phases beside it.
        if distance(&figures) <= REACHED_DEG || matches!(wanted, Wanted::Steps(_)) {
            table.rows.push(Row {
                wanted_deg,
                values,
                figures,
            });
        }
        progress.advance(1);
    }
    Ok(table)
}
