//! The points that a plan's kernels give up on: by joins if the plan was a mesh, then carefully, and then densely.

use std::sync::OnceLock;

use num_complex::Complex64;
use pulp::Arch;

use super::device::{Device, Topology};
use super::grid::{Grid, Varies};
use super::kernel::{Frequencies, Pass, Scratch};
use super::packet::LANES;
use super::plan::{Plan, StepId};
use super::schedule::Schedule;
use super::{careful, dense};
use crate::base::limits;
use crate::base::matrix::Matrix;

/// A plan of joins alone, in one stage. It is made when it is first needed, which for most circuits is never.
#[derive(Default)]
pub struct Fallback(OnceLock<Option<Joins>>);

struct Joins {
    plan: Plan,
    order: Vec<StepId>,
    schedule: Schedule,
}

impl Joins {
    fn new(topology: &Topology) -> Option<Self> {
        let mut plan = Plan::of_joins(topology).ok()?;
        plan.varies.fill(Varies::NEVER);
        Some(Self {
            order: plan.order(),
            schedule: Schedule::new(&plan, &Grid::default(), 0),
            plan,
        })
    }
}

/// A row-major S-matrix that is yet to be found.
pub struct Point<'a> {
    pub matrix: &'a mut [Complex64],
    pub frequency_hz: f64,
}

/// Whether every value, and its square, is finite.
pub fn all_finite(values: &[Complex64]) -> bool {
    // Separate sums, which the compiler can vectorise.
    let (groups, rest) = values.as_chunks::<4>();
    let mut sums = [Complex64::ZERO; 4];
    for group in groups {
        sums = std::array::from_fn(|at| {
            sums[at] + Complex64::new(group[at].re.powi(2), group[at].im.powi(2))
        });
    }
    sums.iter()
        .map(Complex64::l1_norm)
        .chain(rest.iter().map(Complex64::norm_sqr))
        .sum::<f64>()
        < 1e200
}

/// Whether it succeeded.
pub fn solve_densely(topology: &Topology, devices: &[Device], point: &mut Point) -> bool {
    dense::unknowns(topology) <= limits::DENSE_UNKNOWNS
        && keep(
            dense::solve(topology, devices, point.frequency_hz),
            point.matrix,
        )
}

fn keep(solved: Option<Matrix>, matrix: &mut [Complex64]) -> bool {
    let Some(solved) = solved.filter(|solved| all_finite(&solved.entries)) else {
        return false;
    };
    matrix.copy_from_slice(&solved.entries);
    true
}

impl Fallback {
    fn joins(&self, topology: &Topology) -> Option<&Joins> {
        self.0.get_or_init(|| Joins::new(topology)).as_ref()
    }

    /// Runs the kernels of the joins, which may leave some points as NaN again.
    pub fn solve_by_joins(
        &self,
        topology: &Topology,
        arch: Arch,
        devices: &[Device],
        points: &mut [Point],
    ) {
        let Some(Joins { plan, schedule, .. }) = self.joins(topology) else {
            return;
        };
        let pass = Pass {
            arch,
            plan,
            schedule,
            stage: 0,
            devices,
            tables: &[],
        };
        let mut scratch = Scratch::new(plan, schedule);
        let mut matrices = vec![Complex64::ZERO; LANES * plan.entry_order.len()];
        for points in points.chunks_mut(LANES) {
            let frequencies_hz: Vec<f64> = points.iter().map(|point| point.frequency_hz).collect();
            pass.run(0, &[Frequencies::new(&frequencies_hz)], &mut scratch);
            scratch.read_root(plan, schedule, 0, &mut matrices);
            let solved = matrices.chunks(plan.entry_order.len());
            for (point, matrix) in points.iter_mut().zip(solved) {
                point.matrix.copy_from_slice(matrix);
            }
        }
    }

    /// Whether it succeeded.
    pub fn solve_carefully(
        &self,
        topology: &Topology,
        devices: &[Device],
        point: &mut Point,
    ) -> bool {
        let solved = self.joins(topology).and_then(|joins| {
            careful::solve(&joins.plan, &joins.order, devices, point.frequency_hz)
        });
        keep(solved, point.matrix) || solve_densely(topology, devices, point)
    }
}
