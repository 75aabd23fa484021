//! Chooses the frequency step from which a circuit or some data is transformed, and whether it can be extended to 0 Hz.

use num_complex::Complex64;

use super::extrapolation::Extrapolation;
use super::grid::UniformGrid;
use super::response::{Stimulus, TimeResponse};
use super::window::Window;
use rtps_base::diagnostic::Result;
use rtps_base::number;

/// Data with fewer frequencies has no useful time response.
pub const MIN_POINTS: usize = 16;
/// A gap below the data may be this fraction of its top frequency.
pub const MAX_GAP: f64 = 0.05;
/// An extrapolation that is more uncertain than this is not made.
const MAX_UNCERTAINTY: f64 = 0.5;
/// A circuit's first two grids have these numbers of intervals, and each further one the sum of the last two.
/// Neighbouring Fibonacci numbers have no common factor, so a late echo aliases to different times on their grids.
const FIRST_INTERVALS: [usize; 2] = [233, 377];
/// Two grids agree if each response differs by no more than a tolerance, over a range of the coarser one's period.
/// That of the impulse is a whole period, so that every echo shows somewhere in it.
const SETTLED: [Test; 2] = [
    (Stimulus::Impulse, 1e-4, (-0.1, 0.9)),
    (Stimulus::Step, 1e-3, (0.0, 0.5)),
];

/// Data has aliased if it has an echo in this part of the period, which lies well before t = 0. The echo must exceed the
/// first of two sizes, and the second as a fraction of the strongest.
const TOO_EARLY: (f64, f64) = (-0.25, -0.04);
const NOTABLE_ECHO: (f64, f64) = (0.01, 0.05);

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
    /// Whether a circuit's response still changed on the finest grid that was tried, or data has an echo before t = 0.
    pub may_alias: bool,
    /// The widest step between the frequencies of data; zero for a circuit.
    pub widest_step_hz: f64,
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
        let found = Self::new(span_hz, step_hz, traces)?;
        let grid = found.grid_of_gate();
        let steps_hz = frequencies_hz.array_windows().map(|[low, high]| high - low);
        Ok(Self {
            may_alias: has_early_echo(grid, &traces(&grid.frequencies_hz())?),
            widest_step_hz: number::greatest(steps_hz),
            ..found
        })
    }

    /// Refines the grid until the time response no longer changes, or the grid would pass `max_intervals`.
    pub fn of_circuit(span_hz: (f64, f64), max_intervals: usize, traces: Traces) -> Result<Self> {
        let step_hz = |intervals: usize| (span_hz.1 - span_hz.0) / intervals as f64;
        let reaches_dc = span_hz.0 == 0.0;
        let mut intervals = FIRST_INTERVALS;
        let mut may_alias = false;
        let tests = SETTLED.into_iter().take(if reaches_dc { 2 } else { 1 });
        for test @ (stimulus, ..) in tests {
            let solved = |intervals: usize| -> Result<Solved> {
                let grid = match stimulus {
                    _ if !reaches_dc => UniformGrid::band_pass(span_hz, step_hz(intervals)),
                    Stimulus::Impulse => UniformGrid::low_pass(span_hz, step_hz(intervals)),
                    Stimulus::Step => UniformGrid::low_pass(span_hz, step_hz(intervals)).graded(),
                };
                Ok((grid, traces(&grid.frequencies_hz())?))
            };
            let (mut coarse, mut fine) = (solved(intervals[0])?, solved(intervals[1])?);
            while !may_alias && !agree(&coarse, &fine, test) {
                let next = intervals[0] + intervals[1];
                may_alias = next > max_intervals;
                if !may_alias {
                    intervals = [intervals[1], next];
                    coarse = std::mem::replace(&mut fine, solved(next)?);
                }
            }
        }
        let found = Self::new(span_hz, step_hz(intervals[1]), traces)?;
        Ok(Self { may_alias, ..found })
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
            widest_step_hz: 0.0,
        })
    }

    pub fn is_of_circuit(self) -> bool {
        self.widest_step_hz == 0.0
    }

    /// Keeps only a part of the span. Returns `None` if too few frequencies are left.
    pub fn within(self, (low_hz, top_hz): (f64, f64)) -> Option<Self> {
        let (grid, mut step_hz) = (self.grid(), self.grid().step_hz());
        let mut span_hz = (low_hz.max(self.span_hz.0), top_hz.min(self.span_hz.1));
        if self.is_of_circuit() {
            step_hz = step_hz.min((span_hz.1 - span_hz.0) / FIRST_INTERVALS[1] as f64);
        } else {
            // Data keeps its own points, which need no interpolation.
            let all_hz = grid.frequencies_hz().into_iter();
            span_hz = number::extent(all_hz.filter(|&hz| number::within(hz, span_hz)));
        }
        let has_enough =
            step_hz > 0.0 && span_hz.1 - span_hz.0 >= (MIN_POINTS - 1) as f64 * step_hz;
        let keeps_bottom = low_hz <= self.span_hz.0.max(step_hz);
        let is_gap_small = grid.extrapolated_points() == 1 || span_hz.0 <= MAX_GAP * span_hz.1;
        has_enough.then_some(Self {
            span_hz,
            step_hz,
            is_low_pass: self.is_low_pass && keeps_bottom && is_gap_small,
            ..self
        })
    }

    pub fn grid(self) -> UniformGrid {
        if self.is_low_pass {
            UniformGrid::low_pass(self.span_hz, self.step_hz)
        } else {
            UniformGrid::band_pass(self.span_hz, self.step_hz)
        }
    }

    pub fn grid_of(self, stimulus: Stimulus) -> UniformGrid {
        if stimulus == Stimulus::Step && self.is_of_circuit() && self.span_hz.0 == 0.0 {
            self.grid().graded()
        } else {
            self.grid()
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

fn has_early_echo(grid: UniformGrid, traces: &[Vec<Complex64>]) -> bool {
    let period_s = grid.period_s();
    let times_s = grid.times_s((TOO_EARLY.0 * period_s, (1.0 + TOO_EARLY.0) * period_s));
    // The skirt of an echo at t = 0 does not count.
    let end_s = (TOO_EARLY.1 * period_s).min(-3.0 / grid.bandwidth_hz());
    let early = times_s.partition_point(|&time_s| time_s <= end_s);
    let transform = TimeResponse::new(grid, Stimulus::Impulse, Window::NORMAL, &times_s);
    traces.iter().any(|trace| {
        let mut response = Vec::new();
        transform.apply(trace, &mut response);
        let [echo, strongest] = [&response[..early], &response[..]]
            .map(|part| number::greatest(part.iter().map(|own| own.norm_sqr())).sqrt());
        echo > NOTABLE_ECHO.0.max(NOTABLE_ECHO.1 * strongest)
    })
}

type Test = (Stimulus, f64, (f64, f64));
type Solved = (UniformGrid, Vec<Vec<Complex64>>);

fn agree(coarse: &Solved, fine: &Solved, (stimulus, tolerance, (from, to)): Test) -> bool {
    let period_s = coarse.0.period_s();
    let times_s = coarse.0.times_s((from * period_s, to * period_s));
    let transforms =
        [coarse.0, fine.0].map(|grid| TimeResponse::new(grid, stimulus, Window::NORMAL, &times_s));
    coarse.1.iter().zip(&fine.1).all(|(on_coarse, on_fine)| {
        let (mut a, mut b) = (Vec::new(), Vec::new());
        transforms[0].apply(on_coarse, &mut a);
        transforms[1].apply(on_fine, &mut b);
        let peak = b.iter().map(|own| own.norm_sqr()).fold(1.0, f64::max);
        // A finer grid would not cure a NaN, so that counts as agreement.
        let differs =
            |(a, b): (&Complex64, &Complex64)| (a - b).norm_sqr() > tolerance * tolerance * peak;
        !a.iter().zip(&b).any(differs)
    })
}
