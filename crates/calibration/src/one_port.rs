//! The three terms of one port, from three or more known reflections.

use num_complex::Complex64;

use crate::conditioning::{Conditioning, INDISTINCT, is_below};
use crate::error_terms::PortTerms;
use rtps_base::diagnostic::{Diagnostic, ErrorKind, Result};
use rtps_base::number;

/// One standard at one port, at each frequency.
pub struct Reflection {
    /// What a message calls it.
    pub description: String,
    pub measured: Vec<Complex64>,
    pub defined: Vec<Complex64>,
}

/// Solves each frequency. `place` names the port in messages, as in ` at port 2`.
pub fn solve(
    standards: &[Reflection],
    place: &str,
    conditioning: &mut Conditioning,
) -> Result<Vec<PortTerms>> {
    let points = 0..standards[0].measured.len();
    let (separations, pairs): (Vec<f64>, Vec<[usize; 2]>) =
        points.clone().map(|at| separation(standards, at)).unzip();
    let poor = points.clone();
    let poor = Vec::from_iter(poor.filter(|&point| is_below(separations[point], INDISTINCT)));
    if let Some(&typical) = poor.get(poor.len() / 2) {
        let pair = pairs[typical].map(|index| &standards[index]);
        let [first, second] = pair.map(|own| &own.description);
        let cause = format!("{first} and {second} cannot be told apart{place}");
        let help = if (pair[0].defined[typical] - pair[1].defined[typical]).norm() < INDISTINCT {
            "their definitions give the same reflection there, so check those, or add a --standard"
        } else {
            "check that each file holds its own standard, and that it was connected there"
        };
        conditioning.check(&separations, &cause, help)?;
    }
    let terms = Vec::from_iter(points.map(|point| least_squares(standards, point)));
    let active = terms.iter().filter(|own| own.source_match.norm() > 1.0);
    if 2 * active.count() > terms.len() {
        let message = format!("the source match{place} comes out above 1, which no analyser has");
        let warning = Diagnostic::new(message).help("check whether two standards are exchanged");
        conditioning.warnings.push(warning.of_kind(ErrorKind::Data));
    }
    Ok(terms)
}

/// Looks for three standards that differ from each other, both as measured and as defined. Returns the relative
/// distance of the closest two among the best three, and which two they are.
fn separation(standards: &[Reflection], point: usize) -> (f64, [usize; 2]) {
    let scale = number::greatest(standards.iter().map(|own| own.measured[point].norm()));
    let distance = |pair @ [first, second]: [usize; 2]| {
        let (first, second) = (&standards[first], &standards[second]);
        let measured = (first.measured[point] - second.measured[point]).norm();
        let defined = (first.defined[point] - second.defined[point]).norm();
        (defined.min(measured / scale.max(f64::MIN_POSITIVE)), pair)
    };
    let mut best = (-1.0, [0, 1]);
    for third in 2..standards.len() {
        for second in 1..third {
            for first in 0..second {
                let sides = [[first, second], [first, third], [second, third]].map(distance);
                let closest = sides.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
                best = closest.filter(|own| own.0 > best.0).unwrap_or(best);
                if best.0 >= INDISTINCT {
                    return best;
                }
            }
        }
    }
    best
}

/// A measurement m of a reflection Γ obeys m = e00 + Γ·m·e11 − Γ·Δ, where Δ = e00·e11 − e10·e01. This is linear in
/// e00, e11 and Δ, and is solved by Gram-Schmidt: taking off the means removes the column of ones.
fn least_squares(standards: &[Reflection], point: usize) -> PortTerms {
    let rows = standards.iter().map(|own| {
        let (measured, defined) = (own.measured[point], own.defined[point]);
        [defined, defined * measured, measured]
    });
    let mean = |column: usize| {
        rows.clone().map(|row| row[column]).sum::<Complex64>() / standards.len() as f64
    };
    let means = [0, 1, 2].map(mean);
    let centred = rows.map(|row| [0, 1, 2].map(|column| row[column] - means[column]));
    let product_on_defined = projection(centred.clone().map(|row| (row[1], row[0])));
    let measured_on_defined = projection(centred.clone().map(|row| (row[2], row[0])));
    let source_match = projection(centred.map(|[defined, product, measured]| {
        (
            measured - measured_on_defined * defined,
            product - product_on_defined * defined,
        )
    }));
    let minus_delta = measured_on_defined - source_match * product_on_defined;
    let directivity = means[2] - source_match * means[1] - minus_delta * means[0];
    PortTerms {
        directivity,
        source_match,
        reflection_tracking: directivity * source_match + minus_delta,
    }
}

/// The factor by which the second of each pair best gives the first.
fn projection(pairs: impl Iterator<Item = (Complex64, Complex64)>) -> Complex64 {
    let (mut product, mut square) = (Complex64::ZERO, 0.0);
    for (value, basis) in pairs {
        product += value * basis.conj();
        square += basis.norm_sqr();
    }
    product / square
}
