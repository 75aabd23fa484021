//! The plan at one frequency, all in S-matrices and with solves that reveal rank.
//!
//! A loop of wires or a trapped resonance makes a join singular. In a passive network the trapped wave cannot reach
//! the outer ports, so any solution gives the same, exact response there.

use num_complex::Complex64;

use super::plan::{Link, Plan, Step, StepId};
use super::{Device, REFERENCE_OHM};
use crate::base::matrix::Matrix;

const ZERO_PIVOT: f64 = 1e-13;
/// Past this, part of an active circuit is near oscillation on its own, and joining it costs accuracy.
const LARGEST_ENTRY: f64 = 1e4;

/// `None` if some part of the circuit has no S-matrix of its own; the whole may still have one.
pub fn solve(plan: &Plan, order: &[StepId], devices: &[Device], frequency_hz: f64) -> Option<Matrix> {
    let mut point = Point { devices, frequency_hz, results: vec![Matrix::zeros(0, 0); plan.steps.len()] };
    for &step in order {
        point.results[step] = point.step(&plan.steps[step])?;
    }
    let root = &point.results[plan.root];
    let entries = plan.entry_order.iter().map(|&from| root.entries[from]).collect();
    Some(Matrix { entries, ..*root }).filter(Matrix::is_finite)
}

struct Point<'a> {
    devices: &'a [Device],
    frequency_hz: f64,
    results: Vec<Matrix>,
}

fn junction(arms: usize) -> Matrix {
    Matrix::from_fn(arms, arms, |row, column| (2.0 / arms as f64 - f64::from(row == column)).into())
}

fn short() -> Matrix {
    Matrix::square(1, &[-Complex64::ONE])
}

/// Connects the last port of `near` to the first of `far`.
fn cascade(near: &Matrix, far: &Matrix) -> Option<Matrix> {
    let (near_outer, far_outer): (Vec<usize>, Vec<usize>) = ((0..near.rows - 1).collect(), (1..far.rows).collect());
    connect((near, &near_outer, &[near.rows - 1]), (far, &far_outer, &[0]))
}

/// Each side is a matrix, its outer ports and its inner ports; `kernel::join` has the equations.
fn connect(first: (&Matrix, &[usize], &[usize]), second: (&Matrix, &[usize], &[usize])) -> Option<Matrix> {
    let ((a, a_outer, a_inner), (b, b_outer, b_inner)) = (first, second);
    if a.largest().max(b.largest()) > LARGEST_ENTRY {
        return None;
    }
    let (split, ports) = (a_outer.len(), a_outer.len() + b_outer.len());
    // Rows of a block against all the outer ports, with zeros for the other block's.
    let widened = |matrix: &Matrix, rows: &[usize], outer: &[usize], offset: usize| {
        Matrix::from_fn(rows.len(), ports, |row, column| {
            outer.get(column.wrapping_sub(offset)).map_or(Complex64::ZERO, |&port| matrix[(rows[row], port)])
        })
    };
    let (a_ii, b_ii) = (a.select(a_inner, a_inner), b.select(b_inner, b_inner));
    let a_io = widened(a, a_inner, a_outer, 0);
    let system = &Matrix::identity(a_inner.len()) - &(&b_ii * &a_ii);
    let x = system.solve_deficient(&(&b_ii * &a_io) + &widened(b, b_inner, b_outer, split), ZERO_PIVOT)?;
    let y = &a_io + &(&a_ii * &x);
    let mut entries = (&widened(a, a_outer, a_outer, 0) + &(&a.select(a_outer, a_inner) * &x)).entries;
    entries.extend((&widened(b, b_outer, b_outer, split) + &(&b.select(b_outer, b_inner) * &y)).entries);
    Some(Matrix { rows: ports, columns: ports, entries })
}

impl Point<'_> {
    fn step(&self, step: &Step) -> Option<Matrix> {
        match step {
            Step::Load(links) => self.links(links, junction(1)),
            Step::Chain(links) => self.links(links, junction(2)),
            Step::TwoPort(chain) => Some(self.results[*chain].clone()),
            Step::Junction { arms, load: Some(load) } => cascade(&junction(arms + 1), &self.results[*load]),
            Step::Junction { arms, load: None } => Some(junction(*arms)),
            Step::Short => Some(short()),
            Step::Block { part, ports } => Some(self.device(*part, *ports)),
            Step::Mesh(_) => None,
            Step::Join(join) => {
                let [first, second] =
                    join.sides.each_ref().map(|side| (&self.results[side.step], &side.outer[..], &side.inner[..]));
                connect(first, second)
            }
        }
    }

    fn links(&self, links: &[Link], far_end: Matrix) -> Option<Matrix> {
        links.iter().try_fold(far_end, |far, link| {
            let near = match *link {
                Link::Through(part) => self.device(part, 2),
                Link::Grounded(part) => cascade(&junction(3), &cascade(&self.device(part, 2), &short())?)?,
                Link::Shunt(load) => cascade(&junction(3), &self.results[load])?,
                Link::Cascade(chain) => self.results[chain].clone(),
            };
            cascade(&near, &far)
        })
    }

    fn device(&self, part: usize, ports: usize) -> Matrix {
        let (reflected, through) = match &self.devices[part] {
            Device::Impedance(impedance) => {
                let (numerator, denominator) = impedance.at(self.frequency_hz);
                let ends = denominator * (2.0 * REFERENCE_OHM);
                (numerator.fdiv(numerator + ends), ends.fdiv(numerator + ends))
            }
            Device::Line(line) => {
                let mismatch = (line.z0_ohm - REFERENCE_OHM) / (line.z0_ohm + REFERENCE_OHM);
                let wave = line.transmission(self.frequency_hz);
                let bounces = 1.0 - mismatch * mismatch * wave * wave;
                (mismatch * (1.0 - wave * wave) / bounces, wave * (1.0 - mismatch * mismatch) / bounces)
            }
            Device::Block(response) => {
                let mut matrix = Matrix::zeros(ports, ports);
                response.scattering(self.frequency_hz, &mut matrix.entries);
                return matrix;
            }
        };
        Matrix::square(2, &[reflected, through, through, reflected])
    }
}
