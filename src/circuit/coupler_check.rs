//! Finds a coupler's file that is numbered differently from the `coupler` it replaces, and the order that fits.

use num_complex::Complex64;

use super::Project;
use super::data::DataPart;
use crate::base::matrix::Matrix;
use crate::base::number;
use crate::elements::{Values, coupler};

/// A path that is this much too strong or too weak, in S, is the wrong path.
const MISFIT: f64 = 0.25;

pub fn check(project: &Project, data: &DataPart, keys: &[Option<f64>], name: &str) {
    let network = data.family.first();
    if network.ports() != 4 || keys[1..].contains(&None) {
        return;
    }
    let ideal = coupler::scattering(Values(keys));
    // A coupler need only work in the bands; without bands, it must work somewhere in the sweep.
    let mut frequencies_hz: Vec<f64> = project.bands.iter().map(|band| band.centre_hz).collect();
    if frequencies_hz.is_empty() {
        frequencies_hz
            .extend(number::spread(data.frequencies_hz.len(), 21).into_iter().map(|at| data.frequencies_hz[at]));
    }
    let matrices: Vec<Matrix> =
        frequencies_hz.iter().map(|&hz| network.matrix(number::nearest(&network.frequencies_hz, hz))).collect();
    let fit = |order: &[usize]| {
        let misfits = matrices.iter().map(|matrix| misfit(&matrix.select(order, order), &ideal));
        misfits.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    };
    let orders = (0..256).map(|code: usize| [code >> 6, code >> 4 & 3, code >> 2 & 3, code & 3]);
    let orders = orders.filter(|order| (0..4).all(|port| order.contains(&port)));
    // Of the orders that fit about equally, the one that starts with port 1 and has the right path lagging.
    let cost = |order: &[usize; 4]| fit(order).0 + 0.02 * fit(order).1 + 0.05 * f64::from(order[0] != 0);
    let Some(best) = orders.min_by(|a, b| cost(a).total_cmp(&cost(b))) else { return };
    let (own, turn) = fit(&data.ports);
    let message = format!("{} does not behave as the coupler `{name}`", network.origin.display());
    let help = if own > fit(&best).0 + MISFIT / 2.0 {
        let ports = best.map(|port| (port + 1).to_string()).join(",");
        format!("its ports fit in, isolated, thru and coupled with ports={ports}")
    } else if own > MISFIT || turn.sin().abs() > 0.7 {
        "no order of its ports fits better: check its frequency range, and the coupler's `coupling` and `phase`"
            .to_owned()
    } else {
        return;
    };
    project.warnings.push(project.at(data.span, message).help(help));
}

/// The greatest error of a magnitude, and the error in radians of the phase between the two outputs.
fn misfit(s: &Matrix, ideal: &Matrix) -> (f64, f64) {
    let errors = s.entries.iter().zip(&ideal.entries).map(|(real, ideal)| (real.norm() - ideal.norm()).abs());
    let balance = |s: &Matrix| -> Complex64 { s[(3, 0)] * s[(2, 0)].conj() };
    (errors.fold(0.0, f64::max), (balance(s) * balance(ideal).conj()).arg().abs())
}
