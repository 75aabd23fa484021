//! A planned network at fixed frequencies: fills the stages' tables, and solves one state at a time.

use std::sync::Arc;

use num_complex::Complex64;
use pulp::Arch;
use rayon::prelude::*;

use super::device::{Device, Devices, Impedance, Topology};
use super::fallback::{Fallback, Point, all_finite};
use super::grid::{Grid, Varies};
use super::guide::GuideTables;
use super::kernel::{Frequencies, Pass, Scratch};
use super::packet::{LANES, Packet};
use super::plan::Plan;
use super::schedule::{Schedule, Stage};
use super::{dense, fallback};
use crate::base::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::base::pool::Pool;
use crate::base::{limits, number};

/// In complex multiplications: about 3 ms of work. On less, threads take as long to start as they save.
pub const WORTH_THREADS: usize = 15_000_000;
/// The work of one task.
const TASK_COST: usize = 200_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// The plan, with the best vector instructions that the processor has.
    #[default]
    Planned,
    /// The plan, with no more than the instructions that every processor has.
    Scalar,
    Dense,
}

type Tables = Vec<Arc<Vec<Packet>>>;

/// One stage at one state.
#[derive(Clone, Copy)]
struct Turn {
    stage: usize,
    state: usize,
}

/// Immutable, and shared between threads.
pub struct Engine {
    topology: Topology,
    grid: Grid,
    method: Method,
    frequencies_hz: Vec<f64>,
    packets: Vec<Frequencies>,
    plan: Plan,
    fallback: Fallback,
    schedule: Schedule,
    /// The parts that are their own twin.
    originals: Vec<usize>,
    /// Those of stages that follow tuning are empty here, and filled in each workspace.
    tables: Tables,
}

/// One thread's memory for solving.
#[derive(Clone)]
pub struct Workspace {
    tables: Tables,
    devices: Vec<Device>,
    scratch: Scratch,
    /// Whether one solve may spread over threads; not when the caller already spreads its own work.
    threaded: bool,
}

impl Engine {
    pub fn new(
        topology: Topology,
        grid: Grid,
        frequencies_hz: Vec<f64>,
        method: Method,
        source: &dyn Devices,
    ) -> Result<Self> {
        assert!(
            topology
                .parts
                .iter()
                .enumerate()
                .all(|(index, part)| part.twin <= index),
            "a twin comes first"
        );
        if frequencies_hz.len() * topology.ports.len().pow(2) > limits::MATRIX_ENTRIES {
            let limit = limits::MATRIX_ENTRIES;
            return Err(Error::past_limit(format!(
                "frequencies times ports squared is past the limit of {limit}"
            )));
        }
        if method == Method::Dense && dense::unknowns(&topology) > limits::DENSE_UNKNOWNS {
            let count = dense::unknowns(&topology);
            let limit = limits::DENSE_UNKNOWNS;
            return Err(Error::past_limit(format!(
                "{count} unknowns are past the dense solver's limit of {limit}"
            )));
        }
        let packets: Vec<Frequencies> =
            frequencies_hz.chunks(LANES).map(Frequencies::new).collect();
        let plan = Plan::new(&topology)?;
        let schedule = Schedule::new(&plan, &grid, packets.len());
        let originals = (0..topology.parts.len())
            .filter(|&part| topology.parts[part].twin == part)
            .collect();
        let tables = vec![Arc::default(); schedule.stages.len() - 1];
        let fallback = Fallback::default();
        let mut engine = Self {
            topology,
            grid,
            method,
            frequencies_hz,
            packets,
            plan,
            fallback,
            schedule,
            originals,
            tables,
        };
        if !engine.tables.is_empty() {
            let mut workspace = engine.workspace(true);
            engine.fill_tables(&mut workspace, source, false)?;
            engine.tables = workspace.tables;
        }
        Ok(engine)
    }

    pub fn frequencies_hz(&self) -> &[f64] {
        &self.frequencies_hz
    }

    pub fn ports(&self) -> usize {
        self.topology.ports.len()
    }

    /// Complex multiplications for one state, roughly.
    pub fn state_cost(&self) -> usize {
        self.packets.len() * self.packet_cost(self.tables.len())
    }

    fn arch(&self) -> Arch {
        if self.method == Method::Scalar {
            Arch::Scalar
        } else {
            Arch::new()
        }
    }

    fn packet_cost(&self, stage: usize) -> usize {
        match self.method {
            Method::Dense => LANES * dense::unknowns(&self.topology).pow(3),
            _ => LANES * (self.schedule.stages[stage].cost + self.ports().pow(2)),
        }
    }

    pub fn workspace(&self, threaded: bool) -> Workspace {
        Workspace {
            tables: self.tables.clone(),
            devices: vec![Device::Impedance(Impedance::OPEN); self.topology.parts.len()],
            scratch: Scratch::new(&self.plan, &self.schedule),
            threaded,
        }
    }

    /// Recomputes the tables that follow tuned inputs. Needed before the first solve, and after each change.
    pub fn retune(&self, workspace: &mut Workspace, source: &dyn Devices) -> Result<()> {
        self.fill_tables(workspace, source, true)
    }

    fn fill_tables(
        &self,
        workspace: &mut Workspace,
        source: &dyn Devices,
        tuned: bool,
    ) -> Result<()> {
        for (index, stage) in self.schedule.stages[..self.tables.len()].iter().enumerate() {
            if stage.varies.includes(Varies::WHEN_TUNED) == tuned && self.method != Method::Dense {
                let mut table = std::mem::take(Arc::make_mut(&mut workspace.tables[index]));
                self.fill_table(workspace, source, index, &mut table)?;
                *Arc::make_mut(&mut workspace.tables[index]) = table;
            }
        }
        Ok(())
    }

    fn fill_table(
        &self,
        workspace: &mut Workspace,
        source: &dyn Devices,
        stage: usize,
        table: &mut Vec<Packet>,
    ) -> Result<()> {
        let substates = self.grid.substates(self.schedule.stages[stage].varies);
        let state_entries = self.packets.len() * self.schedule.stages[stage].row_entries;
        table.resize(substates * state_entries, Packet::default());
        let cost = substates * self.packets.len() * self.packet_cost(stage);
        if workspace.threaded && substates > 1 && cost >= WORTH_THREADS {
            let filled = table.par_chunks_mut(state_entries).enumerate().map_init(
                || Workspace {
                    threaded: false,
                    ..workspace.clone()
                },
                |own, (substate, rows)| self.fill_rows(own, source, stage, substate, rows),
            );
            return filled.find_first(Result::is_err).unwrap_or(Ok(()));
        }
        for (substate, rows) in table.chunks_mut(state_entries.max(1)).enumerate() {
            self.fill_rows(workspace, source, stage, substate, rows)?;
        }
        Ok(())
    }

    /// The rows of a stage's table for one of its own states.
    fn fill_rows(
        &self,
        workspace: &mut Workspace,
        source: &dyn Devices,
        stage: usize,
        substate: usize,
        rows: &mut [Packet],
    ) -> Result<()> {
        let Stage {
            varies,
            exports,
            row_entries,
            ..
        } = &self.schedule.stages[stage];
        let turn = Turn {
            stage,
            state: self.grid.first_with(*varies, substate),
        };
        self.run_stage(
            workspace,
            source,
            turn,
            rows,
            *row_entries,
            |scratch, slot, row| {
                for place in exports.iter().map(|&step| &self.schedule.places[step]) {
                    row[place.in_row.clone()].copy_from_slice(scratch.result(place, slot));
                }
            },
        )
    }

    /// The rows that each earlier stage has for this state.
    fn rows_for<'t>(&self, turn: Turn, tables: &'t Tables) -> Vec<&'t [Packet]> {
        let mut rows = Vec::with_capacity(turn.stage);
        for (earlier, table) in self.schedule.stages.iter().zip(&tables[..turn.stage]) {
            let first_row = self.grid.substate(earlier.varies, turn.state) * self.packets.len();
            rows.push(&table[(first_row * earlier.row_entries).min(table.len())..]);
        }
        rows
    }

    /// Runs a stage at a state over all packets, and lets `collect` fill each packet's `row_length` entries of `out`.
    fn run_stage<T: Send>(
        &self,
        workspace: &mut Workspace,
        source: &dyn Devices,
        turn: Turn,
        out: &mut [T],
        row_length: usize,
        collect: impl Fn(&Scratch, usize, &mut [T]) + Sync,
    ) -> Result<()> {
        let Turn { stage, state } = turn;
        let Workspace {
            tables,
            devices,
            scratch,
            threaded,
        } = workspace;
        let parts = &self.schedule.stages[stage].parts;
        if !parts.is_empty() {
            source.evaluate(state, parts, devices)?;
            let mut guide_tables = GuideTables::default();
            for &part in parts {
                if let Device::Guide(guide) = &mut devices[part] {
                    guide_tables.fill(guide, &self.frequencies_hz);
                }
            }
        }
        let tables = self.rows_for(turn, tables);
        let pass = Pass {
            arch: self.arch(),
            plan: &self.plan,
            schedule: &self.schedule,
            stage,
            devices,
            tables: &tables,
        };
        let block_packets = self.schedule.block_packets;
        let run = |scratch: &mut Scratch, first_packet: usize, rows: &mut [T]| {
            let starts = (first_packet..).step_by(block_packets);
            for (first, rows) in starts.zip(rows.chunks_mut(block_packets * row_length)) {
                pass.run(
                    first,
                    &self.packets[first..self.packets.len().min(first + block_packets)],
                    scratch,
                );
                for (slot, row) in rows.chunks_mut(row_length).enumerate() {
                    collect(scratch, slot, row);
                }
            }
        };
        let packet_cost = self.packet_cost(stage);
        if *threaded && packet_cost * self.packets.len() >= WORTH_THREADS {
            let pool = Pool::new(|| Scratch::new(&self.plan, &self.schedule));
            let packets = TASK_COST
                .div_ceil(packet_cost)
                .next_multiple_of(block_packets);
            pool.add(std::mem::take(scratch));
            let tasks = out.par_chunks_mut(packets * row_length).enumerate();
            tasks.for_each(|(task, rows)| pool.with(|scratch| run(scratch, task * packets, rows)));
            *scratch = pool.take();
        } else {
            run(scratch, 0, out);
        }
        Ok(())
    }

    /// Sets `out` to the row-major S-matrix of a state at each frequency in turn.
    pub fn solve(
        &self,
        workspace: &mut Workspace,
        source: &dyn Devices,
        state: usize,
        out: &mut Vec<Complex64>,
    ) -> Result<()> {
        debug_assert!(state < self.grid.states());
        let entries = self.ports().pow(2);
        out.resize(self.frequencies_hz.len() * entries, Complex64::ZERO);
        if self.method == Method::Dense {
            out.fill(f64::NAN.into());
        } else {
            self.run_kernels(workspace, source, state, out)?;
        }
        if all_finite(out) {
            Ok(())
        } else {
            self.solve_remaining(workspace, source, state, out)
        }
    }

    fn run_kernels(
        &self,
        workspace: &mut Workspace,
        source: &dyn Devices,
        state: usize,
        out: &mut [Complex64],
    ) -> Result<()> {
        let turn = Turn {
            stage: self.tables.len(),
            state,
        };
        let row_length = LANES * self.ports().pow(2);
        self.run_stage(
            workspace,
            source,
            turn,
            out,
            row_length,
            |scratch, slot, out| {
                scratch.read_root(&self.plan, &self.schedule, slot, out);
            },
        )
    }

    /// Solves the points that the kernels left as NaN.
    fn solve_remaining(
        &self,
        workspace: &mut Workspace,
        source: &dyn Devices,
        state: usize,
        out: &mut [Complex64],
    ) -> Result<()> {
        source.evaluate(state, &self.originals, &mut workspace.devices)?;
        let devices = &workspace.devices;
        let points = out
            .chunks_mut(self.ports().pow(2))
            .zip(&self.frequencies_hz);
        let points = points.map(|(matrix, &frequency_hz)| Point {
            matrix,
            frequency_hz,
        });
        let mut unsolved: Vec<Point> = points.filter(|point| !all_finite(point.matrix)).collect();
        let cost = unsolved.len() * self.packet_cost(self.tables.len());
        if workspace.threaded && unsolved.len() > LANES && cost >= WORTH_THREADS {
            let share = unsolved
                .len()
                .div_ceil(4 * rayon::current_num_threads())
                .next_multiple_of(LANES);
            let results = unsolved
                .par_chunks_mut(share)
                .map(|points| self.solve_points(devices, points));
            return results.find_first(Result::is_err).unwrap_or(Ok(()));
        }
        self.solve_points(devices, &mut unsolved)
    }

    fn solve_points(&self, devices: &[Device], points: &mut [Point]) -> Result<()> {
        if self.plan.is_mesh() && self.method != Method::Dense {
            self.fallback
                .solve_by_joins(&self.topology, self.arch(), devices, points);
        }
        for point in points.iter_mut().filter(|point| !all_finite(point.matrix)) {
            let is_solved = match self.method {
                Method::Dense => fallback::solve_densely(&self.topology, devices, point),
                _ => self
                    .fallback
                    .solve_carefully(&self.topology, devices, point),
            };
            if !is_solved {
                return Err(no_response(point.frequency_hz));
            }
        }
        Ok(())
    }

    /// As [`Self::solve`], but with NaN wherever the kernels give up.
    #[cfg(test)]
    pub fn solve_by_kernels_alone(
        &self,
        source: &dyn Devices,
        state: usize,
    ) -> Result<Vec<Complex64>> {
        let mut out = vec![Complex64::ZERO; self.frequencies_hz.len() * self.ports().pow(2)];
        self.run_kernels(&mut self.workspace(false), source, state, &mut out)?;
        Ok(out)
    }

    #[cfg(test)]
    pub fn is_mesh(&self) -> bool {
        self.plan.is_mesh()
    }

    /// The complex multiplications that a whole sweep takes for one frequency, roughly.
    #[cfg(test)]
    pub fn sweep_cost(&self) -> usize {
        self.schedule
            .stages
            .iter()
            .map(|stage| stage.cost * self.grid.substates(stage.varies))
            .sum()
    }
}

fn no_response(frequency_hz: f64) -> Error {
    Diagnostic::new(format!("the circuit has no finite response at {}", number::hertz(frequency_hz)))
        .of_kind(ErrorKind::NoSolution)
        .help("an active part or a negative resistance makes it oscillate there, or a value is far out of range")
        .into()
}
