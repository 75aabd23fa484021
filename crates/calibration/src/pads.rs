//! Open-short de-embedding: the pads as a fixture, from dummies in which the part is left out or shorted.
//!
//! The pads are an admittance matrix across the analyser's ports, and then an impedance matrix in series with the part.
//! Koolen, Geelen and Versleijen, "An improved de-embedding technique for on-wafer high-frequency characterization",
//! BCTM, 1991.

use rtps_base::diagnostic::{Error, Result, Warnings};
use rtps_base::linalg::matrix::Matrix;
use rtps_base::{number, text};
use rtps_network::Network;
use rtps_network::interp::adaptive::Interpolation;

/// Dummies whose S-parameters all lie within this of each other hold the same thing.
const SAME_DUMMY: f64 = 0.02;

/// Returns the pads of an n-port as a 2n-port, whose first n ports face the analyser. One dummy may be absent.
pub fn fixture(
    open: Option<&Network>,
    short: Option<&Network>,
    warnings: &Warnings,
) -> Result<Network> {
    let dummies = Vec::from_iter(open.into_iter().chain(short));
    let Some(first) = dummies.first() else {
        return Err(Error::new("de-embedding pads needs an open or a short"));
    };
    for dummy in &dummies {
        if dummy.ports() != first.ports() {
            let [has, needs] = [dummy, first].map(|own| text::counted(own.ports(), "port"));
            let message = format!("the short has {has}, but the open has {needs}");
            return Err(dummy.problem(message).into());
        } else if dummy.is_one_path() {
            let message = "S12 and S22 were not measured, and de-embedding needs both directions";
            return Err(dummy.problem(message).into());
        }
    }
    let frequencies_hz = first.shared_frequencies_hz(&dummies[1..])?;
    let aligned = |dummy: &Network| {
        let dummy = dummy.resampled(&frequencies_hz, Interpolation::default(), warnings)?;
        dummy.renormalised(&first.references_ohm)
    };
    let (open, short) = (
        open.map(aligned).transpose()?,
        short.map(aligned).transpose()?,
    );
    if let (Some(open), Some(short)) = (&open, &short)
        && (open.s.iter().zip(&short.s)).all(|(a, b)| (a - b).norm() < SAME_DUMMY)
    {
        let message = "the open and the short cannot be told apart";
        return Err(short.problem(message).into());
    }
    for (dummy, name, sign) in [(&open, "an open", 1.0), (&short, "a short", -1.0)] {
        if let Some(dummy) = dummy.as_ref().filter(|dummy| sign * dummy.s[0].re < 0.0) {
            let lowest = number::hertz(frequencies_hz[0]);
            let problem = dummy.problem(format!("at {lowest} it does not look like {name}"));
            warnings.push(problem.help("check whether --open and --short are exchanged"));
        }
    }
    let mut s = Vec::new();
    for (point, &hz) in frequencies_hz.iter().enumerate() {
        let [open, short] = [&open, &short].map(|own| own.as_ref().map(|own| own.matrix(point)));
        let Some(matrix) = pad_matrix(open, short, first.ports()) else {
            let message = format!("the pads have no solution at {}", number::hertz(hz));
            return Err(first.problem(message).into());
        };
        s.extend(matrix.entries);
    }
    Ok(Network::new(frequencies_hz, s, first.references_ohm.repeat(2)).named(&first.origin))
}

/// Works in voltages and currents that are normalised to the references, v = a + b and i = a − b. No step needs the Y or
/// the Z of a dummy that lacks one, such as a perfect short.
fn pad_matrix(open: Option<Matrix>, short: Option<Matrix>, ports: usize) -> Option<Matrix> {
    let (one, zero) = (Matrix::identity(ports), Matrix::zeros(ports, ports));
    let shunt = match open {
        Some(s) => divided(&(&one - &s), &(&one + &s))?,
        None => zero.clone(),
    };
    let series = match short {
        Some(s) => divided(&(&one + &s), &(&(&one - &s) - &(&shunt * &(&one + &s))))?,
        None => zero.clone(),
    };
    // The first n excitations put a voltage on the open inner ports, and the others draw a current from shorted ones.
    let voltages = blocks([&one, &series, &one, &zero]);
    let outer_current = &one + &(&shunt * &series);
    let currents = blocks([&shunt, &outer_current, &zero, &(&zero - &one)]);
    divided(&(&voltages - &currents), &(&voltages + &currents))
}

/// Returns `numerator`·`denominator`⁻¹.
fn divided(numerator: &Matrix, denominator: &Matrix) -> Option<Matrix> {
    let solution = denominator.transposed().solve(numerator.transposed())?;
    Some(solution.transposed())
}

/// Joins four square blocks, given row by row.
fn blocks(parts: [&Matrix; 4]) -> Matrix {
    let size = parts[0].rows;
    Matrix::from_fn(2 * size, 2 * size, |row, column| {
        parts[2 * (row / size) + column / size][(row % size, column % size)]
    })
}
