//! The MNA system at eight frequencies at once, refactorised in a static pivot order.
//!
//! All lanes take the same path, so no lane can choose its own pivots. One step of iterative refinement restores the
//! accuracy that this costs, and its size tells in which lanes the order is unfit: Li and Demmel, "Making sparse
//! Gaussian elimination scalable by static pivoting", Proc. SC98.

use num_complex::Complex64;

use super::equations::{Equations, FactorSource, NodalTerm};
use super::linear::Factorisation;
use super::point::solve_point;
use crate::kernel::section::{Section, SectionDerivative};
use crate::kernel::{FrequencyPacket, block};
use crate::sparse::{self, PivotOrder, Scales};
use rtps_base::simd::{Complex, Kernel, LANES, Packet, Real, Simd};

/// The refinement step may be this share of the solution. The error after it is about the square of that.
const REFINEMENT_TOLERANCE: f64 = 1e-8;
/// Past this ratio of an entry to its pivot, the factors are too wrong for the refinement step to show it.
const LARGEST_MULTIPLIER: f64 = 1e8;
/// An equation with no pivot must hold to this share of the solution.
const DEPENDENT_ROW_TOLERANCE: f64 = 1e-13;
/// A matrix whose inverse is larger than this may be singular. S is right all the same, but the probes need limits.
const LARGEST_INVERSE: f64 = 1e12;

/// A term of the equilibrated matrix.
struct ScaledTerm {
    coefficient: f64,
    /// The row and the column.
    lines: [u32; 2],
    factor: u32,
    slot: u32,
}

/// The scaling and the pivots that suit one frequency, for use at others.
pub struct StaticOrder {
    order: PivotOrder,
    scales: Scales,
    terms: Vec<ScaledTerm>,
}

impl StaticOrder {
    /// Returns `None` if the matrix cannot be factorised, or is singular in a way that makes some probe need a limit.
    pub fn at(equations: &Equations, frequency_hz: f64) -> Option<Self> {
        let mut matrix = equations.matrix(&equations.factors_at(frequency_hz));
        let scales = Scales::equilibrating(equations.unknowns, &matrix, equations.nodes);
        scales.apply(&mut matrix);
        let order = sparse::factorise(equations.unknowns, &matrix)?.order;
        if equations.probe_count > 0 && !order.dependent_rows.is_empty() {
            // What the probes do at 0 Hz says nothing about other frequencies.
            let point = solve_point(equations, Factorisation::Sparse, frequency_hz, frequency_hz);
            point.filter(|point| frequency_hz > 0.0 && !point.needed_a_limit)?;
        }
        let terms = equations
            .terms
            .iter()
            .zip(&order.entry_slots)
            .map(|(term, &slot)| ScaledTerm {
                coefficient: term.coefficient * scales.at(term.row, term.column),
                lines: [term.row as u32, term.column as u32],
                factor: term.factor as u32,
                slot,
            });
        Some(Self {
            terms: terms.collect(),
            order,
            scales,
        })
    }

    /// Complex multiplications for one frequency and one port, roughly.
    pub fn cost(&self) -> usize {
        self.order.updates.len() + 2 * (self.order.indices.len() + self.terms.len())
    }
}

/// One thread's working memory.
#[derive(Default)]
pub struct NodalScratch {
    factors: Vec<Packet>,
    lu: Vec<Packet>,
    right: Vec<Packet>,
    correction: Vec<Packet>,
    /// The solution for each port and then for each adjoint drive. If there are no probes, only the latest is kept.
    solutions: Vec<Packet>,
    samples: Vec<Complex64>,
    /// The row-major S-matrix, and then the probes.
    pub results: Vec<Packet>,
}

pub struct Refactorisation<'a> {
    pub equations: &'a Equations<'a>,
    pub adjoint_ports: &'a [usize],
    pub order: &'a StaticOrder,
    pub packet: FrequencyPacket<'a>,
    pub scratch: &'a mut NodalScratch,
}

impl Kernel for Refactorisation<'_> {
    /// Whether each lane's results can be trusted.
    type Output = [bool; LANES];

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) -> [bool; LANES] {
        let equations = self.equations;
        let size = equations.unknowns;
        let ports = equations.ports.len();
        let drives = ports + self.adjoint_ports.len();
        let kept = if equations.probe_count > 0 { drives } else { 1 };
        let scratch = &mut *self.scratch;
        scratch.factors.resize(equations.factor_count, Packet::ZERO);
        scratch
            .lu
            .resize(self.order.order.indices.len(), Packet::ZERO);
        scratch.right.resize(size, Packet::ZERO);
        scratch.correction.resize(size, Packet::ZERO);
        scratch.solutions.resize(kept * size, Packet::ZERO);
        (scratch.results).resize(ports * ports + equations.probe_count, Packet::ZERO);

        self.evaluate_factors(simd);
        let mut failures = self.factorise(simd);
        if equations.probe_count > 0 {
            failures = failures + self.check_condition(simd);
        }
        for drive in 0..drives {
            if !failures.lanes().contains(&0.0) {
                return [false; LANES];
            }
            let first = drive % kept * size;
            failures = failures + self.solve(simd, drive, first);
            for (port, unknown) in equations.ports.iter().enumerate().filter(|_| drive < ports) {
                let voltage = unknown.map_or(Packet::ZERO, |at| self.scratch.solutions[first + at]);
                let incident = Complex::constant(simd, f64::from(port == drive));
                self.scratch.results[port * ports + drive] =
                    (Complex::load(simd, &voltage) - incident).packet();
            }
        }
        self.read_probes(simd);
        failures.lanes().map(|count| count == 0.0)
    }
}

/// 0 in the lanes where `size` is below `limit`, and 1 in the others and where either is NaN.
#[inline(always)]
fn exceeds<S: Simd>(size: Real<S>, limit: Real<S>) -> Real<S> {
    size.if_below(limit, size.splat(0.0), size.splat(1.0))
}

#[inline(always)]
fn squared_norm<S: Simd>(simd: S, vector: &[Packet]) -> Real<S> {
    let mut sums = Complex::constant(simd, 0.0);
    for entry in vector {
        sums = sums.add_squared_parts(Complex::load(simd, entry));
    }
    sums.re + sums.im
}

#[inline(always)]
fn subtract_product<S: Simd>(simd: S, entry: &mut Packet, a: Complex<S>, b: Complex<S>) {
    *entry = Complex::load(simd, entry).sub_product(a, b).packet();
}

#[inline(always)]
fn value_of<S: Simd>(simd: S, term: &NodalTerm, factors: &[Packet]) -> Complex<S> {
    Complex::load(simd, &factors[term.factor]).times(term.coefficient)
}

impl Refactorisation<'_> {
    #[cfg_attr(not(unoptimised), inline(always))]
    fn evaluate_factors<S: Simd>(&mut self, simd: S) {
        let packet = self.packet;
        let NodalScratch {
            factors, samples, ..
        } = &mut *self.scratch;
        let s = Complex::from_lanes(simd, [[0.0; LANES], packet.frequencies.omega]);
        factors[0] = Packet::ONE;
        factors[1] = s.packet();
        factors[2] = (s * s).packet();
        factors[3] = (s * s * s).packet();
        for (source, range) in &self.equations.sources {
            let own = &mut factors[range.clone()];
            match *source {
                FactorSource::Line(line) | FactorSource::LineDerivative(line, _) => {
                    let section = Section::new(simd, packet, line);
                    let [reflected, through] = match *source {
                        FactorSource::LineDerivative(_, change) => section.scattering_derivative(
                            &SectionDerivative::new(simd, packet, line, change),
                        ),
                        _ => section.scattering(),
                    };
                    own[0] = reflected.packet();
                    own[1] = through.packet();
                }
                FactorSource::Block(response) => {
                    samples.resize(samples.len().max(LANES * own.len()), Complex64::ZERO);
                    block::sample(simd, packet.stretch(), response, own.len(), samples, own);
                }
                FactorSource::Transfers(stamp, term) => {
                    for (factor, transfer) in own.iter_mut().zip(&stamp.transfers) {
                        for (lane, &hz) in packet.frequencies.hz.iter().enumerate() {
                            factor.set_lane(lane, transfer(hz).term(term));
                        }
                    }
                }
            }
        }
    }

    /// Stamps the matrix and factorises it in place. Returns the failures in each lane.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn factorise<S: Simd>(&mut self, simd: S) -> Real<S> {
        let NodalScratch { factors, lu, .. } = &mut *self.scratch;
        let (factors, lu) = (&factors[..], &mut lu[..]);
        lu.fill(Packet::ZERO);
        for term in &self.order.terms {
            let factor = Complex::load(simd, &factors[term.factor as usize]);
            let entry = &mut lu[term.slot as usize];
            *entry = (Complex::load(simd, entry) + factor.times(term.coefficient)).packet();
        }
        let zero = Complex::constant(simd, 0.0).re;
        let mut multipliers = zero;
        let mut updates = &self.order.order.updates[..];
        for pivot in &self.order.order.pivots {
            let reciprocal = Complex::load(simd, &lu[pivot.slot]).pivot_inverse(zero);
            lu[pivot.slot] = reciprocal.packet();
            for entry in &mut lu[pivot.upper.clone()] {
                *entry = (Complex::load(simd, entry) * reciprocal).packet();
            }
            if pivot.lower.is_empty() {
                continue;
            }
            let (done, later) = lu.split_at_mut(pivot.lower.end);
            let upper = &done[pivot.upper.clone()];
            multipliers = multipliers + squared_norm(simd, upper);
            for left in &done[pivot.lower.clone()] {
                let left = Complex::load(simd, left);
                let targets;
                (targets, updates) = updates.split_at(upper.len());
                for (right, &target) in upper.iter().zip(targets) {
                    let target = &mut later[target as usize - pivot.lower.end];
                    subtract_product(simd, target, left, Complex::load(simd, right));
                }
            }
        }
        exceeds(
            multipliers,
            zero.splat(LARGEST_MULTIPLIER * LARGEST_MULTIPLIER),
        )
    }

    /// Estimates the norm of the inverse from one generic right-hand side. Returns the failures in each lane.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn check_condition<S: Simd>(&mut self, simd: S) -> Real<S> {
        let NodalScratch {
            lu,
            right,
            correction,
            ..
        } = &mut *self.scratch;
        let mut phasor = Complex64::ONE;
        let mut turn = Complex64::cis(1.0);
        let chirp = Complex64::cis(std::f64::consts::SQRT_2);
        for entry in right.iter_mut() {
            turn *= chirp;
            phasor *= turn;
            *entry = Packet {
                re: [phasor.re; LANES],
                im: [phasor.im; LANES],
            };
        }
        substitute(simd, &self.order.order, lu, false, right, correction);
        let size = squared_norm(simd, correction);
        exceeds(size, size.splat(LARGEST_INVERSE * LARGEST_INVERSE))
    }

    /// Solves for one drive, into the solutions from `first` on, in the circuit's own units. Returns the failures in
    /// each lane.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn solve<S: Simd>(&mut self, simd: S, drive: usize, first: usize) -> Real<S> {
        let Self { equations, .. } = *self;
        let StaticOrder {
            order,
            scales,
            terms,
        } = self.order;
        let scratch = &mut *self.scratch;
        let (lu, factors) = (&scratch.lu[..], &scratch.factors[..]);
        let (right, correction) = (&mut scratch.right[..], &mut scratch.correction[..]);
        let solution = &mut scratch.solutions[first..][..equations.unknowns];
        let adjoint_drive = drive.checked_sub(equations.ports.len());
        let is_transposed = adjoint_drive.is_some();
        let port = adjoint_drive.map_or(drive, |index| self.adjoint_ports[index]);
        let (row_scales, unknown_scales) = if is_transposed {
            (&scales.columns, &scales.rows)
        } else {
            (&scales.rows, &scales.columns)
        };
        let zero = Complex::constant(simd, 0.0).re;
        let mut dependent_residual = zero;
        // The second pass is the refinement. One loop keeps a single copy of the substitution.
        for is_refinement in [false, true] {
            right.fill(Packet::ZERO);
            if let Some(row) = equations.ports[port] {
                right[row] = Complex::constant(simd, 2.0 * row_scales[row]).packet();
            }
            if is_refinement {
                for term in terms {
                    let value =
                        Complex::load(simd, &factors[term.factor as usize]).times(term.coefficient);
                    let row = term.lines[usize::from(is_transposed)] as usize;
                    let column = term.lines[usize::from(!is_transposed)] as usize;
                    subtract_product(
                        simd,
                        &mut right[row],
                        value,
                        Complex::load(simd, &solution[column]),
                    );
                }
                let unused = if is_transposed {
                    &order.free_columns
                } else {
                    &order.dependent_rows
                };
                for &row in unused {
                    dependent_residual =
                        dependent_residual + Complex::load(simd, &right[row]).norm_sqr();
                }
            }
            let out = if is_refinement {
                &mut *correction
            } else {
                &mut *solution
            };
            substitute(simd, order, lu, is_transposed, right, out);
        }

        let solution_size = squared_norm(simd, solution) + f64::MIN_POSITIVE.sqrt();
        let mut failures = exceeds(
            dependent_residual,
            solution_size * DEPENDENT_ROW_TOLERANCE.powi(2),
        );
        if equations.probe_count > 0 {
            let step = squared_norm(simd, correction);
            failures = failures + exceeds(step, solution_size * REFINEMENT_TOLERANCE.powi(2));
        }
        for ((unknown, step), &scale) in solution.iter_mut().zip(&*correction).zip(unknown_scales) {
            *unknown = (Complex::load(simd, unknown) + Complex::load(simd, step))
                .times(scale)
                .packet();
        }
        let (mut port_step, mut port_size) = (zero, zero.splat(1.0));
        for &at in equations.ports.iter().flatten() {
            port_step = port_step
                + Complex::load(simd, &correction[at])
                    .times(unknown_scales[at])
                    .norm_sqr();
            port_size = port_size + Complex::load(simd, &solution[at]).norm_sqr();
        }
        failures + exceeds(port_step, port_size * REFINEMENT_TOLERANCE.powi(2))
    }

    #[inline(always)]
    fn read_probes<S: Simd>(&mut self, simd: S) {
        let equations = self.equations;
        let ports = equations.ports.len();
        let NodalScratch {
            factors,
            solutions,
            results,
            ..
        } = &mut *self.scratch;
        let results = &mut results[ports * ports..];
        let solution_for = |port: usize, is_adjoint: bool| {
            let drive = if is_adjoint {
                ports + self.adjoint_ports.partition_point(|&other| other < port)
            } else {
                port
            };
            &solutions[drive * equations.unknowns..]
        };
        for probe in &equations.pin_probes {
            let solution = solution_for(probe.drive.port, probe.drive.is_adjoint);
            let mut sum = Complex::constant(simd, 0.0);
            for term in &probe.terms {
                sum = sum.add_product(
                    value_of(simd, term, factors),
                    Complex::load(simd, &solution[term.column]),
                );
            }
            results[probe.place] = sum.packet();
        }
        for input in &equations.derivatives {
            for &[place, row, column] in &input.probes {
                let (adjoint, forward) = (solution_for(row, true), solution_for(column, false));
                let mut sum = Complex::constant(simd, 0.0);
                for term in &input.terms {
                    let change =
                        value_of(simd, term, factors) * Complex::load(simd, &forward[term.column]);
                    sum = sum.add_product(change, Complex::load(simd, &adjoint[term.row]));
                }
                results[place] = sum.times(-0.5).packet();
            }
        }
    }
}

/// Forward and back-substitution, which uses up `right`. In the transposed system L and U change places.
#[inline(always)]
fn substitute<S: Simd>(
    simd: S,
    order: &PivotOrder,
    lu: &[Packet],
    is_transposed: bool,
    right: &mut [Packet],
    solution: &mut [Packet],
) {
    if !order.dependent_rows.is_empty() {
        solution.fill(Packet::ZERO);
    }
    for pivot in &order.pivots {
        let (known, slots) = if is_transposed {
            (Complex::load(simd, &right[pivot.column]), &pivot.upper)
        } else {
            let scaled =
                Complex::load(simd, &right[pivot.row]) * Complex::load(simd, &lu[pivot.slot]);
            right[pivot.row] = scaled.packet();
            (scaled, &pivot.lower)
        };
        for (entry, &index) in lu[slots.clone()].iter().zip(&order.indices[slots.clone()]) {
            subtract_product(
                simd,
                &mut right[index as usize],
                Complex::load(simd, entry),
                known,
            );
        }
    }
    for pivot in order.pivots.iter().rev() {
        let (from, to, slots) = if is_transposed {
            (pivot.column, pivot.row, &pivot.lower)
        } else {
            (pivot.row, pivot.column, &pivot.upper)
        };
        let mut sum = Complex::load(simd, &right[from]);
        for (entry, &index) in lu[slots.clone()].iter().zip(&order.indices[slots.clone()]) {
            sum = sum.sub_product(
                Complex::load(simd, entry),
                Complex::load(simd, &solution[index as usize]),
            );
        }
        if is_transposed {
            sum = sum * Complex::load(simd, &lu[pivot.slot]);
        }
        solution[to] = sum.packet();
    }
}
