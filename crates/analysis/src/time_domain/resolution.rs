//! Chooses the frequency step from which a circuit or some data is transformed, and whether it can be extended to 0 Hz.

use num_complex::Complex64;

use super::extrapolation::Extrapolation;
use super::grid::UniformGrid;
use super::response::{Stimulus, TimeResponse};
use super::window::Window;
use rtps_base::diagnostic::Result;

/// Data with fewer frequencies has no useful time response.
pub const MIN_POINTS: usize = 16;
/// A gap below the data may be this fraction of its top frequency.
const MAX_GAP: f64 = 0.05;
/// An extrapolation that is more uncertain than this is not made.
const MAX_UNCERTAINTY: f64 = 0.5;
/// A circuit's first two grids have these numbers of intervals, and each further one the sum of the last two.
/// Neighbouring Fibonacci numbers have no common factor, so a late echo aliases to different times on their grids.
const FIRST_INTERVALS: [usize; 2] = [233, 377];
/// Two grids agree if each response differs by no more than a tolerance, over a range of the coarser one's period.
/// That of the impulse is a whole period, so that every echo shows somewhere in it.
const SETTLED: [(Stimulus, f64, (f64, f64)); 2] = [
    (Stimulus::Impulse, 1e-4, (-0.1, 0.9)),
    (Stimulus::Step, 1e-3, (0.0, 0.5)),
];

/// Gives some representative S-parameters at these frequencies.
pub type Traces<'t> = &'t dyn Fn(&[f64]) -> Result<Vec<Vec<Complex64>>>;

#[derive(Clone, Copy)]
pub struct Resolution {
    /// The frequencies at which there is a response.
    pub span_hz: (f64, f64),
    pub step_hz: f64,
    pub is_low_pass: bool,
    /// The estimated error of the extrapolated S-parameters.
    pub uncertainty: f64,
    /// Whether a circuit's response still changed on the finest grid that was tried.
    pub may_alias: bool,
}

impl Resolution {
    /// Takes the mean step of at least [`MIN_POINTS`] frequencies.
    pub fn of_data(frequencies_hz: &[f64], traces: Traces) -> Result<Self> {
        let span_hz = (frequencies_hz[0], frequencies_hz[frequencies_hz.len() - 1]);
        let step_hz = (span_hz.1 - span_hz.0) / (frequencies_hz.len() - 1) as f64;
        // A slightly longer step is better than a second point to extrapolate.
        let is_nearly_harmonic = (step_hz..1.25 * step_hz).contains(&span_hz.0);
        let step_hz = if is_nearly_harmonic {
            span_hz.0
        } else {
            step_hz
        };
        Self::new(span_hz, step_hz, traces)
    }

    /// Refines the grid until the time response no longer changes, or the grid would pass `max_intervals`.
    pub fn of_circuit(span_hz: (f64, f64), max_intervals: usize, traces: Traces) -> Result<Self> {
        let solved = |intervals: usize| -> Result<_> {
            let step_hz = (span_hz.1 - span_hz.0) / intervals as f64;
            let grid = if span_hz.0 == 0.0 {
                UniformGrid::low_pass(span_hz, step_hz)
            } else {
                UniformGrid::band_pass(span_hz, step_hz)
            };
            Ok((grid, traces(&grid.frequencies_hz())?))
        };
        let (mut coarse, mut fine) = (solved(FIRST_INTERVALS[0])?, solved(FIRST_INTERVALS[1])?);
        loop {
            let next = coarse.0.intervals() + fine.0.intervals();
            let may_alias = !agree(&coarse, &fine);
            if !may_alias || next > max_intervals {
                let found = Self::new(span_hz, fine.0.step_hz(), traces)?;
                return Ok(Self { may_alias, ..found });
            }
            coarse = std::mem::replace(&mut fine, solved(next)?);
        }
    }

    fn new(span_hz: (f64, f64), step_hz: f64, traces: Traces) -> Result<Self> {
        let grid = UniformGrid::low_pass(span_hz, step_hz);
        let has_gap = grid.extrapolated_points() > 1;
        let uncertainty = match has_gap {
            false => 0.0,
            true if span_hz.0 > MAX_GAP * span_hz.1 => f64::INFINITY,
            true => Extrapolation::uncertainty(grid, &traces(&grid.frequencies_hz())?),
        };
        Ok(Self {
            span_hz,
            step_hz,
            is_low_pass: uncertainty <= MAX_UNCERTAINTY,
            uncertainty,
            may_alias: false,
        })
    }

    pub fn grid(self) -> UniformGrid {
        if self.is_low_pass {
            UniformGrid::low_pass(self.span_hz, self.step_hz)
        } else {
            UniformGrid::band_pass(self.span_hz, self.step_hz)
        }
    }

    /// A gate needs no value at 0 Hz, so it uses the negative frequencies only where no gap lies between.
    pub fn grid_of_gate(self) -> UniformGrid {
        match self.grid() {
            grid if grid.extrapolated_points() > 1 => {
                UniformGrid::band_pass(self.span_hz, self.step_hz)
            }
            grid => grid,
        }
    }
}

type Solved = (UniformGrid, Vec<Vec<Complex64>>);

fn agree(coarse: &Solved, fine: &Solved) -> bool {
    let period_s = coarse.0.period_s();
    let mut tests = SETTLED
        .into_iter()
        .filter(|&(stimulus, ..)| coarse.0.is_low_pass || stimulus == Stimulus::Impulse);
    tests.all(|(stimulus, tolerance, (from, to))| {
        let times_s = coarse.0.times_s((from * period_s, to * period_s));
        let transforms = [coarse.0, fine.0]
            .map(|grid| TimeResponse::new(grid, stimulus, Window::NORMAL, &times_s));
        coarse.1.iter().zip(&fine.1).all(|(on_coarse, on_fine)| {
            let (mut a, mut b) = (Vec::new(), Vec::new());
            transforms[0].apply(on_coarse, &mut a);
            transforms[1].apply(on_fine, &mut b);
            let peak = b.iter().map(|own| own.norm_sqr()).fold(1.0, f64::max);
            // A finer grid would not cure a NaN, so that counts as agreement.
            let differs = |(a, b): (&Complex64, &Complex64)| {
                (a - b).norm_sqr() > tolerance * tolerance * peak
            };
            !a.iter().zip(&b).any(differs)
        })
    })
}
