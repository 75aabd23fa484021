//! PSR, PD, IL and RL, gathered one state at a time so that a sweep's results need not be kept.

use num_complex::Complex64;

use crate::base::number;
use crate::project::Band;
use crate::solver::Grid;

pub const GREATEST_RETURN_LOSS_DB: f64 = 200.0;

/// The place of the response in a row-major matrix: S21, or S11 for a one-port.
pub fn response_entry(ports: usize) -> usize {
    if ports > 1 { ports } else { 0 }
}

/// Frequencies that include each band's centre and edges, and where each band lies among them.
#[derive(Clone)]
pub struct Sampling {
    pub frequencies_hz: Vec<f64>,
    /// The points of each band, and that of its centre.
    pub bands: Vec<(std::ops::Range<usize>, usize)>,
    pub ports: usize,
}

/// One state in one band.
#[derive(Clone, Copy, Debug, Default)]
pub struct StateFigures {
    /// Δφ at the centre: within ±180° until it is unwrapped.
    pub phase_deg: f64,
    pub pd_deg: f64,
    pub il_db: f64,
    pub rl_db: Option<f64>,
}

/// A phase shifter's results for one sweep in one band. The response is S21, or S11 for a one-port.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BandFigures {
    /// The band's name.
    pub name: String,
    /// The range of the phase shift over the states, at the band's centre.
    pub psr_deg: f64,
    /// Half the spread of the phase shift across the band, in the worst state.
    pub pd_deg: f64,
    /// The greatest loss of the response.
    pub il_db: f64,
    /// The least return loss at port 1, at most 200 dB; none for a one-port.
    pub rl_db: Option<f64>,
}

impl Sampling {
    /// All of `grid_hz`, which ascends, and the bands' own points.
    pub fn new(grid_hz: &[f64], bands: &[Band], ports: usize) -> Self {
        let is_new = |hz: &f64| {
            grid_hz.is_empty() || !number::same(grid_hz[number::nearest(grid_hz, *hz)], *hz)
        };
        let own = bands
            .iter()
            .flat_map(|band| [band.edges_hz().0, band.centre_hz, band.edges_hz().1])
            .filter(is_new);
        let mut frequencies_hz = [grid_hz, &number::sorted_distinct(own.collect())].concat();
        frequencies_hz.sort_by(f64::total_cmp);
        let at = |hz: f64| number::nearest(&frequencies_hz, hz);
        let bands = bands
            .iter()
            .map(|band| {
                (
                    at(band.edges_hz().0)..at(band.edges_hz().1) + 1,
                    at(band.centre_hz),
                )
            })
            .collect();
        Self {
            frequencies_hz,
            bands,
            ports,
        }
    }

    /// Only what the figures need.
    pub fn in_bands(grid_hz: &[f64], bands: &[Band], ports: usize) -> Self {
        let inside = |hz: &f64| {
            bands
                .iter()
                .any(|band| number::within(*hz, band.edges_hz()))
        };
        Self::new(
            &grid_hz.iter().copied().filter(inside).collect::<Vec<_>>(),
            bands,
            ports,
        )
    }

    /// The least and the greatest power of one entry in a band.
    pub fn power_extent(&self, s: &[Complex64], band: usize, entry: usize) -> (f64, f64) {
        number::extent(
            self.bands[band]
                .0
                .clone()
                .map(|point| s[point * self.ports * self.ports + entry].norm_sqr()),
        )
    }

    /// `first` is the first state's `s`.
    pub fn state_figures(&self, s: &[Complex64], first: &[Complex64], band: usize) -> StateFigures {
        let entries = self.ports * self.ports;
        let response = response_entry(self.ports);
        let (points, centre) = &self.bands[band];
        let shift =
            |point: usize| s[point * entries + response] * first[point * entries + response].conj();
        let at_centre = shift(*centre);
        let mut low = 0.0f64;
        let mut high = 0.0f64;
        let mut follow = |points: &mut dyn Iterator<Item = usize>| {
            let mut last = at_centre;
            let mut radians = 0.0;
            for here in points.map(shift) {
                radians += angle(here * last.conj());
                last = here;
                low = low.min(radians);
                high = high.max(radians);
            }
        };
        follow(&mut (centre + 1..points.end));
        follow(&mut (points.start..*centre).rev());
        let return_loss_db = || {
            (0.0 - number::power_db(self.power_extent(s, band, 0).1)).min(GREATEST_RETURN_LOSS_DB)
        };
        StateFigures {
            phase_deg: angle(at_centre).to_degrees(),
            pd_deg: (high - low).to_degrees() / 2.0,
            il_db: 0.0 - number::power_db(self.power_extent(s, band, response).0),
            rl_db: (self.ports > 1).then(return_loss_db),
        }
    }

    pub fn all_bands(
        &self,
        s: &[Complex64],
        first: &[Complex64],
    ) -> impl Iterator<Item = StateFigures> {
        (0..self.bands.len()).map(move |band| self.state_figures(s, first, band))
    }
}

/// The argument, and zero for zero whatever its signs.
fn angle(value: Complex64) -> f64 {
    // The step between neighbouring points is nearly always small, and there the series is exact to the last digit.
    if value.im.abs() < 0.1 * value.re {
        let t = value.im / value.re;
        return t
            * (0..8)
                .rev()
                .fold(0.0, |sum, term| 1.0 / f64::from(2 * term + 1) - t * t * sum);
    }
    if value == Complex64::ZERO {
        0.0
    } else {
        value.arg()
    }
}

/// Takes a sweep's states in order, and unwraps Δφ along each axis.
#[derive(Clone)]
pub struct Tally {
    /// Δφ where the current run along each axis last stood.
    anchors_deg: Vec<f64>,
    extent_deg: (f64, f64),
    worst: StateFigures,
    /// The largest step of Δφ between neighbouring states.
    pub largest_step_deg: f64,
}

impl Tally {
    pub fn new(grid: &Grid) -> Self {
        let worst = StateFigures {
            il_db: f64::NEG_INFINITY,
            ..StateFigures::default()
        };
        Self {
            anchors_deg: vec![0.0; grid.axes()],
            extent_deg: (0.0, 0.0),
            worst,
            largest_step_deg: 0.0,
        }
    }

    /// Returns the state's figures with Δφ unwrapped.
    pub fn add(&mut self, grid: &Grid, state: usize, mut figures: StateFigures) -> StateFigures {
        if let Some(axis) = (0..grid.axes())
            .rev()
            .find(|&axis| grid.position(state, axis) > 0)
        {
            figures.phase_deg = number::unwrapped_deg(figures.phase_deg, self.anchors_deg[axis]);
            self.largest_step_deg = self
                .largest_step_deg
                .max((figures.phase_deg - self.anchors_deg[axis]).abs());
            self.anchors_deg[axis..].fill(figures.phase_deg);
        }
        self.extent_deg = (
            self.extent_deg.0.min(figures.phase_deg),
            self.extent_deg.1.max(figures.phase_deg),
        );
        self.worst.pd_deg = self.worst.pd_deg.max(figures.pd_deg);
        self.worst.il_db = self.worst.il_db.max(figures.il_db);
        self.worst.rl_db = figures
            .rl_db
            .map(|db| db.min(self.worst.rl_db.unwrap_or(db)));
        figures
    }

    pub fn psr_deg(&self) -> f64 {
        self.extent_deg.1 - self.extent_deg.0
    }

    pub fn worst(&self) -> StateFigures {
        self.worst
    }

    pub fn figures(&self, name: &str) -> BandFigures {
        let StateFigures {
            pd_deg,
            il_db,
            rl_db,
            ..
        } = self.worst;
        BandFigures {
            name: name.to_owned(),
            psr_deg: self.psr_deg(),
            pd_deg,
            il_db,
            rl_db,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_small_angle_series_is_as_exact_as_the_library() {
        for radians in [1e-9, -0.01, 0.0996, 0.5, -3.0] {
            assert!(
                (angle(Complex64::cis(radians)) / radians - 1.0).abs() < 5e-16,
                "{radians}"
            );
        }
    }

    #[test]
    fn a_grid_unwraps_along_each_axis_past_a_full_turn() {
        let grid = Grid::new(&[4, 5]);
        let mut tally = Tally::new(&grid);
        for state in 0..grid.states() {
            let true_deg =
                100.0 * grid.position(state, 0) as f64 + 70.0 * grid.position(state, 1) as f64;
            let wrapped = StateFigures {
                phase_deg: number::unwrapped_deg(true_deg, 0.0),
                ..StateFigures::default()
            };
            assert_eq!(tally.add(&grid, state, wrapped).phase_deg, true_deg);
        }
        assert_eq!(tally.psr_deg(), 580.0);
    }
}
