//! The time gate that keeps what a 2x-thru reflects before its middle.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use rustfft::FftPlanner;

use crate::prediction;
use rtps_base::diagnostic::{Result, Warnings};
use rtps_base::number;
use rtps_network::interp::adaptive::Interpolation;
use rtps_network::{Entry, Network};

/// The share of the band by which it is continued and tapered, so that its edge does not ring.
const EXTENSION: f64 = 0.5;
/// The gate opens this many periods of the top frequency before zero, for the precursors of a band-limited echo.
const LEAD_PERIODS: f64 = 64.0;
/// A finer grid is thinned to this many harmonics, which bounds the size of the FFT.
const MOST_HARMONICS: f64 = 65_536.0;
/// The prediction strides over the harmonics, about this many to a turn of the thru's phase, so that it sees whole
/// ripples and not just noise. It still gets [`FEWEST_STRIDES`] across the band.
const STRIDES_PER_TURN: f64 = 32.0;
const FEWEST_STRIDES: usize = 128;
/// The time samples for each period of the top frequency, at least.
const OVERSAMPLING: usize = 8;

pub struct Gate {
    step_hz: f64,
    /// The lowest and the highest harmonic of the step that the data covers.
    lowest: usize,
    highest: usize,
    /// The harmonics that one step of the prediction spans.
    stride: usize,
    /// The time samples in one period, 1/`step_hz`.
    samples: usize,
    /// The samples before time zero that are kept.
    lead: usize,
    /// The time of an echo from the middle, in samples.
    middle: f64,
}

/// A reflection at every harmonic from 0 Hz, continued past the band and tapered to zero.
pub struct Echoes(Vec<Complex64>);

/// Falls smoothly from 1 at 0 to zero at 1.
fn taper(share: f64) -> f64 {
    (PI / 2.0 * share.clamp(0.0, 1.0)).cos().powi(2)
}

impl Gate {
    /// An echo from the middle takes `delay_s`, the thru's one-way delay, which is less than half a period.
    pub fn new(thru: &Network, step_hz: f64, delay_s: f64) -> Self {
        let (low_hz, top_hz) = thru.span_hz();
        let step_hz = step_hz * (top_hz / step_hz / MOST_HARMONICS).ceil();
        let [low, top] = [low_hz, top_hz].map(|hz| number::rounded(hz / step_hz, 10));
        let highest = top.floor() as usize;
        let samples = (OVERSAMPLING * highest).next_power_of_two();
        let middle = delay_s * step_hz * samples as f64;
        let stride = (1.0 / (STRIDES_PER_TURN * delay_s * step_hz)) as usize;
        let lead = LEAD_PERIODS * samples as f64 / top;
        Self {
            step_hz,
            lowest: (low.ceil() as usize).max(1),
            highest,
            stride: stride.min(highest / FEWEST_STRIDES).max(1),
            samples,
            lead: lead.min(samples as f64 / 2.0 - middle) as usize,
            middle,
        }
    }

    /// Prepares S11 and S22.
    pub fn echoes(&self, thru: &Network, warnings: &Warnings) -> Result<[Echoes; 2]> {
        let harmonics = self.lowest..=self.highest;
        let harmonics_hz = Vec::from_iter(harmonics.map(|order| order as f64 * self.step_hz));
        let how = Interpolation {
            hold: true,
            ..Interpolation::default()
        };
        let harmonic = thru.resampled(&harmonics_hz, how, warnings)?;
        Ok([0, 1].map(|port| self.completed(harmonic.trace(Entry::new(port, port)).collect())))
    }

    fn completed(&self, mut spectrum: Vec<Complex64>) -> Echoes {
        spectrum.reverse();
        prediction::extend(&mut spectrum, self.lowest, self.stride);
        spectrum.reverse();
        let added = (EXTENSION * self.highest as f64).ceil();
        prediction::extend(&mut spectrum, added as usize, self.stride);
        for (beyond, value) in spectrum[self.highest..].iter_mut().enumerate() {
            // The first harmonic beyond the band stays whole, since the data may end just short of it.
            *value *= taper((beyond as f64 - 1.0) / added);
        }

        // The value at 0 Hz is a constant in time. Causality fixes it: nothing arrives between the last echo and the
        // end of the period.
        spectrum[0] = Complex64::ZERO;
        let impulse = self.impulse(&spectrum);
        let quiet = &impulse[((2.0 * self.middle) as usize).max(self.samples / 2)..];
        let weight = |at: usize| taper((2.0 * at as f64 / quiet.len() as f64 - 1.0).abs());
        let sum: f64 = quiet
            .iter()
            .enumerate()
            .map(|(at, own)| weight(at) * own)
            .sum();
        let mean = sum / (0..quiet.len()).map(weight).sum::<f64>();
        spectrum[0] = (-mean * self.samples as f64).into();
        Echoes(spectrum)
    }

    /// The real impulse response over one period, from time zero.
    fn impulse(&self, spectrum: &[Complex64]) -> Vec<f64> {
        let mut values = spectrum.to_vec();
        values.resize(self.samples, Complex64::ZERO);
        values[0] /= 2.0;
        let inverse = FftPlanner::new().plan_fft_inverse(self.samples);
        inverse.process(&mut values);
        Vec::from_iter(values.iter().map(|own| 2.0 * own.re / self.samples as f64))
    }

    /// The impulse response from the opening of the gate to the middle, where the last sample counts in part.
    pub fn before_the_middle(&self, echoes: &Echoes) -> Vec<f64> {
        let mut impulse = self.impulse(&echoes.0);
        impulse.rotate_right(self.lead);
        let end = self.lead as f64 + self.middle + 0.5;
        impulse.truncate(end as usize + 1);
        impulse[end as usize] *= end.fract();
        impulse
    }

    /// The step response at the middle, with a Hann window against the launches' ringing.
    pub fn step_in_the_middle(&self, echoes: &Echoes) -> f64 {
        let harmonics = echoes.0.iter().enumerate();
        let windowed =
            harmonics.map(|(order, own)| own * taper(order as f64 / self.highest as f64));
        self.before_the_middle(&Echoes(windowed.collect()))
            .iter()
            .sum()
    }

    /// Transforms a gated response to any frequency, so that no interpolation is needed on the way back.
    pub fn spectrum(&self, gated: &[f64], hz: f64) -> Complex64 {
        let rad_per_sample = TAU * hz / (self.step_hz * self.samples as f64);
        let turn = Complex64::cis(-rad_per_sample);
        let sum = gated
            .iter()
            .rfold(Complex64::ZERO, |sum, own| sum * turn + own);
        sum * Complex64::cis(rad_per_sample * self.lead as f64)
    }
}
