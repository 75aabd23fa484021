//! Pole relocation by relaxed vector fitting: Gustavsen and Semlyen, IEEE Trans. Power Delivery 14, 1999, and
//! Gustavsen, ibid. 21, 2006.
//!
//! A weighting function σ with the present poles is sought, such that σ times each response is rational with those
//! poles too. Its zeros are the new poles. As in fast vector fitting (Deschrijver et al., IEEE MWCL 18, 2008), each
//! response's own unknowns are projected out. All responses share one orthonormal basis, so one QR factorisation serves
//! them all, and the equations that are left for σ are as well conditioned as the problem allows.

use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::eigen;
use crate::residues::Solution;
use crate::samples::Samples;
use rtps_base::linalg::{Cholesky, add_combination, add_dots, dot, gram_matrix};
use rtps_base::{number, simd};

/// Poles stay within this factor of the band. One that is farther off acts no differently within it.
const REACH: f64 = 1e3;
/// The least damping of a pole, as a fraction of its frequency.
const LEAST_DAMPING: f64 = 1e-9;
/// The poles have settled when a relocation changes the error by less than this fraction.
const SETTLED: f64 = 0.02;
/// The principal components that are left out hold at most this fraction of the squared error.
const NEGLECTED: f64 = 0.05;

/// Relocates the poles at most `rounds` times, while that helps and the error is above `goal`. Returns the best
/// solution that was met, since the iteration is not monotonic.
pub fn refined(samples: &Samples, start: Solution, rounds: usize, goal: f64) -> Solution {
    iterated(samples, start, rounds, goal, false)
}

/// Relocates the poles until the error is at most `goal`. It gives up as soon as the error falls too slowly for that.
pub fn reaching(samples: &Samples, start: Solution, rounds: usize, goal: f64) -> Option<Solution> {
    Some(iterated(samples, start, rounds, goal, true)).filter(|found| found.error <= goal)
}

fn iterated(
    samples: &Samples,
    start: Solution,
    rounds: usize,
    goal: f64,
    gives_up: bool,
) -> Solution {
    let mut best = start;
    let mut setback: Option<Solution> = None;
    for round in 0..rounds {
        let latest = setback.as_ref().unwrap_or(&best);
        if best.error <= goal || best.order() == 0 {
            break;
        }
        let Some(poles) = relocated(samples, latest) else {
            break;
        };
        let next = best.with_poles(samples, poles);
        let is_settled = (next.mean_error / latest.mean_error - 1.0).abs() < SETTLED;
        let pace = (next.mean_error / latest.mean_error).min(1.0);
        if next.mean_error < best.mean_error || next.error <= goal {
            (best, setback) = (next, None);
        } else {
            setback = Some(next);
        }
        let left = (rounds - round - 1) as i32;
        let is_hopeless = gives_up && best.error * pace.powi(left) > goal;
        if is_hopeless || is_settled && round > 0 {
            break;
        }
    }
    best
}

fn relocated(samples: &Samples, solution: &Solution) -> Option<Vec<Complex64>> {
    let sigma = weighting_function(samples, solution)?;
    let constant = sigma[0].abs().max(1e-8).copysign(sigma[0]);
    let states = solution.model.states();
    let mut matrix = DMatrix::from_fn(states.len(), states.len(), |row, column| {
        -states[row].drive * sigma[1 + column] / constant
    });
    for (index, state) in states.iter().enumerate() {
        matrix[(index, index)] -= state.damping;
        matrix[(index, state.partner)] += state.coupling;
    }
    let zeros = eigen::general(&matrix)?;
    let mut poles = Vec::new();
    let mut rest = zeros.iter();
    while let Some(&zero) = rest.next() {
        if zero.im != 0.0 {
            // Its conjugate follows it.
            rest.next();
        }
        poles.push(stable(zero, samples.lowest()));
    }
    Some(poles)
}

/// Reflects a pole into the left half-plane, and brings it within reach of the band.
fn stable(pole: Complex64, lowest: f64) -> Complex64 {
    let damping = pole.re.abs().max(LEAST_DAMPING * pole.im.abs());
    let pole = Complex64::new(-damping.max(1e-100), pole.im.abs());
    pole * (pole.norm().clamp(lowest / REACH, REACH) / pole.norm())
}

/// Returns the coefficients of σ. The first orthonormal function is the constant, and the others have no mean, so
/// σ = 1 + Σ δⱼ·qⱼ meets the relaxed constraint that the mean of Re σ is 1.
fn weighting_function(samples: &Samples, solution: &Solution) -> Option<Vec<f64>> {
    let (basis, points) = (&solution.orthonormal, samples.points());
    let order = basis.len() - 1;
    let components = significant_components(samples, solution);

    // The normal matrix is that of the products h·qⱼ, less that of their projections on the basis.
    let mut product = vec![0.0; 2 * points];
    let mut projections = vec![vec![0.0; components.len() * basis.len()]; order];
    for (function, projection) in basis[1..].iter().zip(&mut projections) {
        for ((component, _), sums) in components.iter().zip(projection.chunks_mut(basis.len())) {
            product.fill(0.0);
            add_product(&mut product, component, 1.0, function);
            add_dots(&product, basis, sums);
        }
    }
    let mut power = vec![0.0; 2 * points];
    for (component, _) in components {
        add_product(&mut power, component, -1.0, component);
    }
    let magnitudes: Vec<f64> = power[..points].iter().map(|own| own.sqrt()).collect();
    let magnitudes = magnitudes.repeat(2);
    let weighted = |function: &Vec<f64>| -> Vec<f64> {
        let pairs = function.iter().zip(&magnitudes);
        pairs.map(|(value, weight)| value * weight).collect()
    };
    let whole = gram_matrix(&basis[1..].iter().map(weighted).collect::<Vec<_>>()).concat();
    let projected = gram_matrix(&projections).concat();

    // The gradient comes from the residuals themselves, so rounding in the normal matrix does not limit the result.
    product.fill(0.0);
    for (response, residual) in samples.responses.iter().zip(&solution.residuals) {
        add_product(&mut product, response, -1.0, residual);
    }
    let descent: Vec<f64> = basis[1..].iter().map(|own| -dot(own, &product)).collect();

    let largest = number::greatest(whole.iter().copied());
    let factors = [1e-15, 1e-13, 1e-10, 1e-6]
        .into_iter()
        .find_map(|damping| {
            let mut normal: Vec<f64> = whole.iter().zip(&projected).map(|(a, b)| a - b).collect();
            for diagonal in normal.iter_mut().step_by(order + 1) {
                *diagonal += damping * largest;
            }
            Cholesky::new(order, normal)
        })?;
    let mut sigma = vec![0.0; 1 + order];
    sigma[0] = 1.0;
    let step = factors.solve(&descent);
    add_combination(&mut sigma, &step, &solution.to_coefficients[1..]);
    Some(sigma)
}

fn significant_components<'a>(samples: &'a Samples, solution: &Solution) -> &'a [(Vec<f64>, f64)] {
    let values = samples.points() * samples.responses.len();
    let mut allowance = NEGLECTED * solution.mean_error.powi(2) * values as f64;
    let last = samples.components.iter().rposition(|(_, energy)| {
        allowance -= energy;
        allowance < 0.0
    });
    &samples.components[..=last.unwrap_or(0)]
}

/// Adds a·b at each frequency, or the conjugate of a times b if `sign` is −1.
fn add_product(sum: &mut [f64], a: &[f64], sign: f64, b: &[f64]) {
    let points = sum.len() / 2;
    let (sum_re, sum_im) = sum.split_at_mut(points);
    let [(a_re, a_im), (b_re, b_im)] = [a, b].map(|own| own.split_at(points));
    simd::run(
        #[inline(always)]
        || {
            let factors = a_re.iter().zip(a_im).zip(b_re.iter().zip(b_im));
            let sums = sum_re.iter_mut().zip(sum_im);
            for ((re, im), ((a_re, a_im), (b_re, b_im))) in sums.zip(factors) {
                *re += a_re * b_re - sign * a_im * b_im;
                *im += a_re * b_im + sign * a_im * b_re;
            }
        },
    );
}
