//! Removing fixtures from a measurement.

use super::Network;
use super::interpolate::Interpolation;
use crate::base::diagnostic::{Result, Warnings};
use crate::base::matrix::Matrix;
use crate::base::{number, text};

/// Removes fixtures, where `whole` is left, part and right in cascade.
///
/// A fixture has 2n ports: the first n face left. The left one covers the part's first n ports and the right one its
/// last n. The result has the frequencies of `whole` that the fixtures cover.
pub fn deembed(
    whole: &Network,
    left: Option<&Network>,
    right: Option<&Network>,
    warnings: &Warnings,
) -> Result<Network> {
    let fixtures: Vec<&Network> = left.into_iter().chain(right).collect();
    let covered: usize = fixtures.iter().map(|fixture| fixture.ports() / 2).sum();
    if let Some(odd) = fixtures.iter().find(|fixture| fixture.ports() % 2 == 1) {
        let has = text::counted(odd.ports(), "port");
        return Err(odd.problem(format!("a fixture needs as many ports on each side, but it has {has}")).into());
    }
    if covered > whole.ports() {
        let has = text::counted(whole.ports(), "port");
        return Err(whole.problem(format!("it has {has}, but the fixtures cover {covered}")).into());
    }
    if let Some(partial) = [whole].iter().chain(&fixtures).find(|network| network.is_one_path()) {
        return Err(partial.problem("S12 and S22 were not measured, and de-embedding needs both directions").into());
    }
    let frequencies_hz = whole.shared_frequencies_hz(&fixtures)?;
    let mut part = whole.resampled(&frequencies_hz, Interpolation::default(), warnings)?;
    if frequencies_hz.len() < whole.frequencies_hz.len() {
        let span = number::hertz_span(part.span_hz());
        warnings.push(whole.problem(format!("only {span} is kept, which the fixtures cover")));
    }
    for (fixture, on_right) in [(left, false), (right, true)] {
        let Some(fixture) = fixture else { continue };
        let (side, ports) = (fixture.ports() / 2, part.ports());
        let (mut outer, mut inner): (Vec<usize>, Vec<usize>) = ((0..side).collect(), (side..2 * side).collect());
        let first = if on_right { ports - side } else { 0 };
        if on_right {
            std::mem::swap(&mut outer, &mut inner);
        }
        let references_ohm = part.references_ohm[first..first + side].repeat(2);
        let fixture = fixture.resampled(&frequencies_hz, Interpolation::default(), warnings)?;
        let fixture = fixture.renormalised(&references_ohm)?;
        for (point, &frequency_hz) in frequencies_hz.iter().enumerate() {
            let removed = remove(&part.matrix(point), &fixture.matrix(point), (&outer, &inner), first);
            let opaque = || format!("it passes nothing at {}, so it cannot be removed", number::hertz(frequency_hz));
            let removed = removed.ok_or_else(|| fixture.problem(opaque()))?;
            part.s[point * ports * ports..][..ports * ports].copy_from_slice(&removed.entries);
        }
    }
    Ok(part)
}

/// With the fixture as blocks A (outer), B (inner to outer), C and D (inner), whole = A + B·X·C where
/// X = S·(I − D·S)⁻¹, so S = (I + X·D)⁻¹·X. The part itself need not transmit, as it must for T-matrices.
fn remove(whole: &Matrix, fixture: &Matrix, (outer, inner): (&[usize], &[usize]), first: usize) -> Option<Matrix> {
    let ports = whole.rows;
    let widened = |rows: &[usize], columns: &[usize], elsewhere: f64| {
        Matrix::from_fn(ports, ports, |row, column| {
            match (rows.get(row.wrapping_sub(first)), columns.get(column.wrapping_sub(first))) {
                (Some(&row), Some(&column)) => fixture[(row, column)],
                _ => (elsewhere * f64::from(row == column)).into(),
            }
        })
    };
    let x_c = widened(outer, inner, 1.0).solve(whole - &widened(outer, outer, 0.0))?;
    let x = widened(inner, outer, 1.0).transposed().solve(x_c.transposed())?.transposed();
    (&Matrix::identity(ports) + &(&x * &widened(inner, inner, 0.0))).solve(x)
}
