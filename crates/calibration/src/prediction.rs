//! Linear prediction, which continues a spectrum beyond its measured band as the sum of the echoes that it holds.
//!
//! Burg's method gives a stable predictor, so the continuation never grows. Kay and Marple, "Spectrum analysis: a modern
//! perspective", Proc. IEEE 69, 1981.

use num_complex::Complex64;

const HIGHEST_ORDER: usize = 64;
/// The share of the samples' power below which the prediction error is only rounding.
const NEGLIGIBLE_POWER: f64 = 1e-20;

/// Appends `count` values to some that are equally spaced. Each follows from those a whole number of strides before it.
pub fn extend(samples: &mut Vec<Complex64>, count: usize, stride: usize) {
    let strided = Vec::from_iter(samples.iter().step_by(stride).copied());
    let coefficients = burg(&strided, HIGHEST_ORDER.min(strided.len() / 3));
    for _ in 0..count {
        let earlier = samples.iter().rev().skip(stride - 1).step_by(stride);
        let terms = coefficients[1..].iter().zip(earlier);
        let next: Complex64 = terms.map(|(weight, earlier)| -weight * earlier).sum();
        samples.push(next);
    }
}

/// Returns the coefficients of the prediction-error filter, of which the first is 1.
fn burg(samples: &[Complex64], order: usize) -> Vec<Complex64> {
    let total_power: f64 = samples.iter().map(Complex64::norm_sqr).sum();
    let (mut forward, mut backward) = (samples.to_vec(), samples.to_vec());
    let mut coefficients = vec![Complex64::ONE];
    for _ in 0..order {
        forward.remove(0);
        backward.pop();
        let errors = forward.iter().zip(&backward);
        let power: f64 = errors
            .clone()
            .map(|(f, b)| f.norm_sqr() + b.norm_sqr())
            .sum();
        if power <= NEGLIGIBLE_POWER * total_power {
            break;
        }
        let reflection = -2.0 * errors.map(|(f, b)| f * b.conj()).sum::<Complex64>() / power;
        for (f, b) in forward.iter_mut().zip(&mut backward) {
            (*f, *b) = (*f + reflection * *b, *b + reflection.conj() * *f);
        }
        coefficients.push(Complex64::ZERO);
        let mirrored = coefficients.iter().zip(coefficients.iter().rev());
        coefficients = Vec::from_iter(mirrored.map(|(own, other)| own + reflection * other.conj()));
    }
    coefficients
}
