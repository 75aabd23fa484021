//! De-embedding: removing known fixtures from a measurement.

use crate::data::{Network, NoisePoint};
use crate::interp::adaptive::Interpolation;
use crate::noise::NoiseWaves;
use rtps_base::diagnostic::{Result, Warnings};
use rtps_base::linalg::matrix::Matrix;
use rtps_base::{number, text};

/// A measured passive fixture may show this much gain, as a ratio of amplitudes, from its own errors.
const PASSIVE_GAIN: f64 = 1.02;

/// De-embeds the DUT from `whole`, which is the left fixture, the DUT and the right fixture in cascade.
///
/// A fixture has 2n ports, of which the first n face left. The left one covers the DUT's first n ports and the right
/// one its last n. The result has the frequencies of `whole` that the fixtures cover. Its noise is what
/// remains without that of passive fixtures at 290 K.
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
        return Err(odd
            .problem(format!(
                "a fixture needs as many ports on each side, but it has {has}"
            ))
            .into());
    }
    if covered > whole.ports() {
        let has = text::counted(whole.ports(), "port");
        return Err(whole
            .problem(format!("it has {has}, but the fixtures cover {covered}"))
            .into());
    }
    if let Some(partial) = [whole]
        .iter()
        .chain(&fixtures)
        .find(|network| network.is_one_path())
    {
        return Err(partial
            .problem("S12 and S22 were not measured, and de-embedding needs both directions")
            .into());
    }
    let frequencies_hz = whole.shared_frequencies_hz(&fixtures)?;
    let mut dut = whole.resampled(&frequencies_hz, Interpolation::default(), warnings)?;
    dut.noise.clone_from(&whole.noise);
    if frequencies_hz.len() < whole.frequencies_hz.len() {
        let span = number::hertz_span(dut.span_hz());
        warnings.push(whole.problem(format!("only {span} is kept, which the fixtures cover")));
    }
    for (fixture, side) in [(left, Side::Left), (right, Side::Right)] {
        if let Some(fixture) = fixture {
            remove_fixture(&mut dut, fixture, side, warnings)?;
        }
    }
    Ok(dut)
}

#[derive(Clone, Copy)]
enum Side {
    Left,
    Right,
}

/// The connection of a fixture to the DUT.
struct Connection {
    /// The fixture's ports that face the analyser. The inner ones face the DUT.
    outer: Vec<usize>,
    inner: Vec<usize>,
    /// The first of the DUT's ports that the fixture covers.
    first: usize,
    dut_ports: usize,
}

impl Connection {
    fn new(side: Side, width: usize, dut_ports: usize) -> Self {
        let facing_left = (0..width).collect();
        let facing_right = (width..2 * width).collect();
        match side {
            Side::Left => Self {
                outer: facing_left,
                inner: facing_right,
                first: 0,
                dut_ports,
            },
            Side::Right => Self {
                outer: facing_right,
                inner: facing_left,
                first: dut_ports - width,
                dut_ports,
            },
        }
    }

    /// A block of the fixture's S-matrix, padded to the DUT's size with `elsewhere` on the rest of the diagonal.
    fn block(&self, fixture: &Matrix, rows: &[usize], columns: &[usize], elsewhere: f64) -> Matrix {
        Matrix::from_fn(self.dut_ports, self.dut_ports, |row, column| {
            let own_row = rows.get(row.wrapping_sub(self.first));
            let own_column = columns.get(column.wrapping_sub(self.first));
            match own_row.zip(own_column) {
                Some((&row, &column)) => fixture[(row, column)],
                None => (elsewhere * f64::from(row == column)).into(),
            }
        })
    }
}

fn remove_fixture(
    dut: &mut Network,
    fixture: &Network,
    side: Side,
    warnings: &Warnings,
) -> Result<()> {
    let width = fixture.ports() / 2;
    let entries = dut.ports().pow(2);
    let connection = Connection::new(side, width, dut.ports());
    let references_ohm = dut.references_ohm[connection.first..][..width].repeat(2);
    let fixture = fixture.resampled(&dut.frequencies_hz, Interpolation::default(), warnings)?;
    let fixture = fixture.renormalised(&references_ohm)?;
    dut.noise = remaining_noise(dut, &fixture, &connection, warnings)?;
    for (point, &hz) in fixture.frequencies_hz.iter().enumerate() {
        let Some(removed) = deembedded(&dut.matrix(point), &fixture.matrix(point), &connection)
        else {
            let message = format!(
                "it passes nothing at {}, so it cannot be removed",
                number::hertz(hz)
            );
            return Err(fixture.problem(message).into());
        };
        dut.s[point * entries..][..entries].copy_from_slice(&removed.entries);
    }
    Ok(())
}

/// With the fixture partitioned into A (outer), B (inner to outer), C and D (inner), whole = A + B·X·C where X = S·(I −
/// D·S)⁻¹, so S = (I + X·D)⁻¹·X. Unlike T-matrices, this works for a DUT that does not transmit.
fn deembedded(whole: &Matrix, fixture: &Matrix, connection: &Connection) -> Option<Matrix> {
    let Connection { outer, inner, .. } = connection;
    let a = connection.block(fixture, outer, outer, 0.0);
    let b = connection.block(fixture, outer, inner, 1.0);
    let c = connection.block(fixture, inner, outer, 1.0);
    let d = connection.block(fixture, inner, inner, 0.0);
    let x_c = b.solve(whole - &a)?;
    let x = c.transposed().solve(x_c.transposed())?.transposed();
    (&Matrix::identity(whole.rows) + &(&x * &d)).solve(x)
}

/// The noise parameters of what is inside the fixture, at those of their frequencies where it has any.
fn remaining_noise(
    whole: &Network,
    fixture: &Network,
    connection: &Connection,
    warnings: &Warnings,
) -> Result<Vec<NoisePoint>> {
    if whole.noise.is_empty() {
        return Ok(Vec::new());
    }
    if fixture
        .greatest_gain()
        .is_some_and(|(gain, _)| gain > PASSIVE_GAIN)
    {
        let message = "its noise data is left out, since a fixture has gain and so unknown noise";
        warnings.push(whole.problem(message));
        return Ok(Vec::new());
    }
    let (mut kept, mut uncovered_hz, mut unphysical_hz) = (Vec::new(), Vec::new(), Vec::new());
    for point in &whole.noise {
        let hz = point.frequency_hz;
        if !number::within(hz, whole.span_hz()) {
            uncovered_hz.push(hz);
            continue;
        }
        let at = |network: &Network| {
            let resampled = network.resampled(&[hz], Interpolation::default(), warnings);
            resampled.map(|own| own.matrix(0))
        };
        let reference_ohm = whole.references_ohm[0];
        match noise_inside(point, reference_ohm, &at(whole)?, &at(fixture)?, connection) {
            Some(inside) => kept.push(inside),
            None => unphysical_hz.push(hz),
        }
    }
    for (lost_hz, cause) in [
        (uncovered_hz, "there are no S-parameters"),
        (
            unphysical_hz,
            "it shows less noise than the fixture alone makes",
        ),
    ] {
        if !lost_hz.is_empty() {
            let count = text::counted(lost_hz.len(), "point");
            let first = number::hertz(lost_hz[0]);
            warnings.push(whole.problem(format!(
                "its noise data is left out at {count}, from {first}, where {cause}"
            )));
        }
    }
    Ok(kept)
}

/// The noise waves c of the DUT, and n of the fixture, leave the whole as n_outer + G·(c + S·n_inner), where G = B·(I −
/// S·D)⁻¹. By Bosma's theorem, the correlation of n is I − F·Fᴴ for a passive fixture F.
fn noise_inside(
    point: &NoisePoint,
    reference_ohm: f64,
    whole: &Matrix,
    fixture: &Matrix,
    connection: &Connection,
) -> Option<NoisePoint> {
    let Connection { outer, inner, .. } = connection;
    let s = deembedded(whole, fixture, connection)?;
    let identity = Matrix::identity(2);
    let b = connection.block(fixture, outer, inner, 1.0);
    let d = connection.block(fixture, inner, inner, 0.0);
    let g_inverse = &(&identity - &(&s * &d)) * &b.solve(identity.clone())?;

    let waves = NoiseWaves::of(point, reference_ohm, whole[(0, 0)], whole[(1, 0)]);
    let (input, output) = (waves.input.into(), waves.output.into());
    let measured = Matrix::square(
        2,
        &[input, waves.correlation, waves.correlation.conj(), output],
    );
    let mut own = &(&g_inverse * &measured) * &g_inverse.adjoint();
    let thermal = &Matrix::identity(fixture.rows) - &(fixture * &fixture.adjoint());
    let routes = [(outer, &g_inverse), (inner, &s)];
    for (rows, left) in routes {
        for (columns, right) in routes {
            let correlation = connection.block(&thermal, rows, columns, 0.0);
            own = &own - &(&(left * &correlation) * &right.adjoint());
        }
    }
    let waves = NoiseWaves {
        input: own[(0, 0)].re,
        correlation: own[(0, 1)],
        output: own[(1, 1)].re,
    };
    let noise = waves.at_input(s[(0, 0)], s[(1, 0)]);
    let resistance_ohm = noise.resistance_ohm(reference_ohm.into());
    NoisePoint::of(
        point.frequency_hz,
        noise.f_min(),
        noise.gamma_opt(),
        resistance_ohm,
    )
    .filter(|_| noise.is_physical())
}
