//! What each operation does to numbers. An operation on one value is given it twice.

use num_complex::Complex64;

use crate::base::number;
use crate::netlist::Operation;

/// NaN in gives NaN out.
#[inline]
pub fn real(operation: Operation, a: f64, b: f64) -> f64 {
    match operation {
        Operation::Add => a + b,
        Operation::Subtract => a - b,
        Operation::Multiply => a * b,
        Operation::Divide => a / b,
        _ if a.is_nan() || b.is_nan() => f64::NAN,
        Operation::Power => a.powf(b),
        Operation::Negate => -a,
        Operation::Sqrt => a.sqrt(),
        Operation::Exp => a.exp(),
        Operation::Ln => a.ln(),
        Operation::Log10 => a.log10(),
        Operation::Abs => a.abs(),
        Operation::Min => a.min(b),
        Operation::Max => a.max(b),
        Operation::Sin => a.sin(),
        Operation::Cos => a.cos(),
        Operation::Tan => a.tan(),
        Operation::Atan => a.atan(),
        Operation::Floor => a.floor(),
        Operation::Round => a.round(),
        Operation::Less => f64::from(a < b),
        Operation::AtMost => f64::from(a <= b),
        Operation::Greater => f64::from(a > b),
        Operation::AtLeast => f64::from(a >= b),
        Operation::Equal => f64::from(a == b || (a - b).is_finite() && number::same(a, b)),
        Operation::Real | Operation::Conjugate => a,
        Operation::Imaginary => 0.0,
        Operation::Decibels => number::power_db(a * a),
        Operation::Phase => 180.0 * f64::from(a < 0.0),
    }
}

/// An operation that needs real numbers gives NaN.
#[inline]
pub fn complex(operation: Operation, a: Complex64, b: Complex64) -> Complex64 {
    match operation {
        Operation::Add => a + b,
        Operation::Subtract => a - b,
        Operation::Multiply => a * b,
        Operation::Divide => a.fdiv(b),
        _ if a.is_nan() => f64::NAN.into(),
        Operation::Power if b.im == 0.0 && b.re.fract() == 0.0 && b.re.abs() < 1e3 => {
            a.powi(b.re as i32)
        }
        Operation::Power => a.powc(b),
        Operation::Negate => -a,
        Operation::Sqrt => a.sqrt(),
        Operation::Exp => a.exp(),
        Operation::Ln => a.ln(),
        Operation::Log10 => a.log10(),
        Operation::Sin => a.sin(),
        Operation::Cos => a.cos(),
        Operation::Tan => a.tan(),
        Operation::Atan => a.atan(),
        Operation::Conjugate => a.conj(),
        Operation::Abs => a.norm().into(),
        Operation::Real => a.re.into(),
        Operation::Imaginary => a.im.into(),
        Operation::Decibels => number::magnitude_db(a).into(),
        Operation::Phase => angle(a).to_degrees().into(),
        _ => f64::NAN.into(),
    }
}

/// The argument, and zero for zero whatever its signs.
#[inline]
pub fn angle(value: Complex64) -> f64 {
    // The step between neighbouring points is nearly always small, and there the series is exact to the last digit.
    if value.im.abs() < 0.1 * value.re {
        let tangent = value.im / value.re;
        let mut sum = 0.0;
        for term in (0..8).rev() {
            sum = 1.0 / f64::from(2 * term + 1) - tangent * tangent * sum;
        }
        return tangent * sum;
    }
    if value == Complex64::ZERO {
        0.0
    } else {
        value.arg()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_small_angle_series_is_as_exact_as_the_library() {
        for radians in [1e-9, -0.01, 0.0996, 0.5, -3.0] {
            assert!(
                (angle(Complex64::cis(radians)) / radians - 1.0).abs() < 5e-16,
                "{radians}"
            );
        }
    }
}
