//! The impulse response and the step response, at any times.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::extrapolation::Extrapolation;
use super::grid::{OVERSAMPLING, UniformGrid};
use super::window::Window;

/// Up to this many times, a sum for each is quicker than one FFT.
const MAX_SUMMED_TIMES: usize = 16;
/// A step response is zero this long before t = 0, in periods of the lowest known frequency.
const STEP_LEAD: f64 = 0.125;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stimulus {
    /// An echo's peak is its own size, as on an analyser.
    Impulse,
    /// It needs a low-pass grid.
    Step,
}

pub struct TimeResponse {
    grid: UniformGrid,
    stimulus: Stimulus,
    extrapolation: Extrapolation,
    /// The factors that turn a spectrum into the coefficients of the response's Fourier series.
    factors: Vec<Complex64>,
    /// The frequency of each graded point in steps, and its factor, which counts the negative frequency too.
    graded: Vec<(f64, Complex64)>,
    /// The times, in periods.
    times: Vec<f64>,
    fft: Option<Arc<dyn Fft<f64>>>,
}

impl TimeResponse {
    pub fn new(grid: UniformGrid, stimulus: Stimulus, window: Window, times_s: &[f64]) -> Self {
        assert!(grid.is_low_pass || stimulus == Stimulus::Impulse);
        let weights = window.weights(grid.spectrum_points());
        let area: f64 = weights.iter().sum();
        let harmonics = -(grid.mirrored_points() as i64)..;
        let factors = harmonics.zip(&weights).map(|(harmonic, weight)| {
            match (stimulus, harmonic) {
                (Stimulus::Impulse, _) => (weight / area).into(),
                // The integral of the constant term is a ramp, which no Fourier series holds.
                (Stimulus::Step, 0) => Complex64::ZERO,
                (Stimulus::Step, _) => Complex64::new(0.0, -weight / (TAU * harmonic as f64)),
            }
        });
        let graded = grid.graded_points().into_iter().map(|(steps, weight)| {
            assert_eq!(stimulus, Stimulus::Step);
            let weight = weight * window.at(steps / grid.intervals() as f64);
            (steps, Complex64::new(0.0, -2.0 * weight / (TAU * steps)))
        });
        let plan = || FftPlanner::new().plan_fft_inverse(OVERSAMPLING * grid.intervals());
        Self {
            grid,
            stimulus,
            extrapolation: Extrapolation::new(grid),
            factors: factors.collect(),
            graded: graded.collect(),
            times: times_s.iter().map(|own| own * grid.step_hz()).collect(),
            fft: (times_s.len() > MAX_SUMMED_TIMES).then(plan),
        }
    }

    /// Appends the response at each time. A low-pass response is real. A band-pass one is a complex envelope.
    pub fn apply(&self, values: &[Complex64], out: &mut Vec<Complex64>) {
        let (graded, values) = values.split_at(self.graded.len());
        let mut series = self.extrapolation.spectrum(values);
        let at_zero_hz = series[self.grid.mirrored_points()];
        for (value, factor) in series.iter_mut().zip(&self.factors) {
            *value *= factor;
        }
        let samples = self.samples(&series);
        let periodic = self.times.iter().map(|&time| {
            let position = time * samples.len() as f64;
            if samples.is_empty() || (position - position.round()).abs() > 1e-7 {
                return self.sum(&series, time);
            }
            samples[(position.round() as i64).rem_euclid(samples.len() as i64) as usize]
        });
        if self.stimulus == Stimulus::Impulse {
            return out.extend(periodic);
        }
        let start = -STEP_LEAD / self.grid.extrapolated_points() as f64;
        let at_start = self.sum(&series, start) + self.graded_sums(graded, &[start])[0];
        let each = periodic
            .zip(self.graded_sums(graded, &self.times))
            .zip(&self.times);
        out.extend(each.map(|((value, graded), time)| {
            value + graded - at_start + at_zero_hz * (time - start)
        }));
    }

    /// The part of a step response that the graded points give. From one sample time to the next, a phasor only turns.
    fn graded_sums(&self, values: &[Complex64], times: &[f64]) -> Vec<f64> {
        let interval = 1.0 / (OVERSAMPLING * self.grid.intervals()) as f64;
        let mut sums = vec![0.0; times.len()];
        for (value, &(steps, factor)) in values.iter().zip(&self.graded) {
            let turn = Complex64::cis(TAU * steps * interval);
            let (mut phasor, mut next_time) = (Complex64::ZERO, f64::INFINITY);
            for (sum, &time) in sums.iter_mut().zip(times) {
                if (time - next_time).abs() > 1e-9 * interval {
                    phasor = value * factor * Complex64::cis(TAU * steps * time);
                }
                *sum += phasor.re;
                (phasor, next_time) = (phasor * turn, time + interval);
            }
        }
        sums
    }

    /// The series at the sample times of one period, or nothing if each time is to be summed.
    fn samples(&self, series: &[Complex64]) -> Vec<Complex64> {
        let Some(fft) = &self.fft else {
            return Vec::new();
        };
        let mut samples = series.to_vec();
        samples.resize(fft.len(), Complex64::ZERO);
        samples.rotate_left(self.grid.mirrored_points());
        fft.process(&mut samples);
        samples
    }

    /// The series at one time, by Horner's rule.
    fn sum(&self, series: &[Complex64], time: f64) -> Complex64 {
        let turn = Complex64::cis(TAU * time);
        let terms = series.iter().rev();
        let sum = terms.fold(Complex64::ZERO, |sum, term| sum * turn + term);
        sum * Complex64::cis(-TAU * time * self.grid.mirrored_points() as f64)
    }
}
