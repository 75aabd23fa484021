//! The equally spaced frequencies from which a transform starts.

use rtps_base::number;

/// The number of time samples in the reciprocal of the bandwidth. The peak of an impulse is then missed by 1% at most.
pub(super) const OVERSAMPLING: usize = 8;
/// A file's frequencies may be off their grid by this fraction of a step.
const ROUNDING: f64 = 1e-4;
/// The point k of a graded grid lies at ln(1 + exp(h·k))/h steps, with this h. That is geometric for a negative k, and
/// equal to k within 1e-8 after these points.
const GRADING: f64 = 0.35;
const GRADED_POINTS: std::ops::RangeInclusive<i32> = -35..=60;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UniformGrid {
    /// The frequencies at which there are values.
    span_hz: (f64, f64),
    intervals: usize,
    /// A low-pass grid is harmonic: it starts at 0 Hz, and stands for the negative frequencies too.
    pub is_low_pass: bool,
    /// In a graded grid, the lowest harmonics give way to points that crowd towards 0 Hz.
    is_graded: bool,
}

impl UniformGrid {
    /// The harmonics of about `step_hz`, up to the top of the span.
    pub fn low_pass(span_hz: (f64, f64), step_hz: f64) -> Self {
        Self {
            span_hz,
            intervals: (span_hz.1 / step_hz + ROUNDING) as usize,
            is_low_pass: true,
            is_graded: false,
        }
    }

    pub fn band_pass(span_hz: (f64, f64), step_hz: f64) -> Self {
        Self {
            span_hz,
            intervals: ((span_hz.1 - span_hz.0) / step_hz).round() as usize,
            is_low_pass: false,
            is_graded: false,
        }
    }

    /// A harmonic grid aliases a tail that outlasts its period, as that of a DC block or of the skin effect does, and a
    /// step response adds the error up. A graded grid resolves such a tail. It needs values down to about 0 Hz.
    pub fn graded(self) -> Self {
        assert!(
            self.is_low_pass
                && self.span_hz.0 == 0.0
                && self.intervals > *GRADED_POINTS.end() as usize
        );
        Self {
            is_graded: true,
            ..self
        }
    }

    /// Each graded point's frequency and weight, in steps. They are the trapezoidal rule after a smooth change of
    /// variable, which converges exponentially.
    pub(super) fn graded_points(self) -> Vec<(f64, f64)> {
        let indices = GRADED_POINTS.filter(|_| self.is_graded);
        let growths = indices.map(|index| (GRADING * f64::from(index)).exp());
        let mut points: Vec<_> = growths
            .map(|own| (own.ln_1p() / GRADING, own / (1.0 + own)))
            .collect();
        if let Some((_, weight)) = points.first_mut() {
            // The lowest point stands for the geometric series below it.
            *weight /= 1.0 - (-GRADING).exp();
        }
        points
    }

    /// The first point of the uniform grid that has a value of its own.
    pub(super) fn first_known(self) -> usize {
        if self.is_graded {
            *GRADED_POINTS.end() as usize + 1
        } else {
            self.extrapolated_points()
        }
    }

    pub fn intervals(self) -> usize {
        self.intervals
    }

    pub fn start_hz(self) -> f64 {
        if self.is_low_pass {
            0.0
        } else {
            self.span_hz.0
        }
    }

    pub fn bandwidth_hz(self) -> f64 {
        self.span_hz.1 - self.start_hz()
    }

    pub fn step_hz(self) -> f64 {
        self.bandwidth_hz() / self.intervals as f64
    }

    /// The time after which a response repeats itself.
    pub fn period_s(self) -> f64 {
        1.0 / self.step_hz()
    }

    /// The number of points at the start that are extrapolated. That of 0 Hz always is.
    pub fn extrapolated_points(self) -> usize {
        if !self.is_low_pass {
            return 0;
        }
        ((self.span_hz.0 / self.step_hz() - ROUNDING).ceil() as usize).max(1)
    }

    /// The frequencies whose values a transform takes.
    pub fn frequencies_hz(self) -> Vec<f64> {
        let mut all_hz = number::linear_steps(self.start_hz(), self.span_hz.1, self.intervals + 1);
        all_hz.drain(..self.first_known());
        all_hz[0] = all_hz[0].max(self.span_hz.0);
        let graded = self.graded_points().into_iter();
        graded
            .map(|(steps, _)| steps * self.step_hz())
            .chain(all_hz)
            .collect()
    }

    /// The number of points in a spectrum below the grid's start, which are a low-pass grid's negative frequencies.
    pub(super) fn mirrored_points(self) -> usize {
        if self.is_low_pass { self.intervals } else { 0 }
    }

    pub(super) fn spectrum_points(self) -> usize {
        self.mirrored_points() + self.intervals + 1
    }

    /// The number of time samples in a second.
    pub fn sample_rate_hz(self) -> f64 {
        OVERSAMPLING as f64 * self.bandwidth_hz()
    }

    /// The sample times in a range.
    pub fn times_s(self, (from_s, to_s): (f64, f64)) -> Vec<f64> {
        let rate_hz = self.sample_rate_hz();
        let first = (from_s * rate_hz - ROUNDING).ceil() as i64;
        let last = (to_s * rate_hz + ROUNDING).floor() as i64;
        (first..=last).map(|index| index as f64 / rate_hz).collect()
    }
}
