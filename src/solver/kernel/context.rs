//! What a step may read.

use std::f64::consts::TAU;

use pulp::Arch;

use crate::solver::device::Device;
use crate::solver::packet::{LANES, Packet};
use crate::solver::plan::{Plan, StepId};
use crate::solver::schedule::Schedule;

/// Eight frequencies. A short last packet repeats its last one.
pub struct Frequencies {
    pub hz: [f64; LANES],
    pub omega: [f64; LANES],
    pub root_hz: [f64; LANES],
}

impl Frequencies {
    pub fn new(frequencies_hz: &[f64]) -> Self {
        let hz: [f64; LANES] =
            std::array::from_fn(|lane| frequencies_hz[lane.min(frequencies_hz.len() - 1)]);
        Self {
            hz,
            omega: hz.map(|hz| TAU * hz),
            root_hz: hz.map(f64::sqrt),
        }
    }
}

/// One stage at one state.
#[derive(Clone, Copy)]
pub struct Pass<'a> {
    pub arch: Arch,
    pub plan: &'a Plan,
    pub schedule: &'a Schedule,
    pub stage: usize,
    pub devices: &'a [Device],
    /// For each earlier stage, its table's rows for this state, one for each packet.
    pub tables: &'a [&'a [Packet]],
}

/// What a step may read.
pub struct Context<'a> {
    pub pass: &'a Pass<'a>,
    pub devices: &'a [Device],
    pub frequencies: &'a Frequencies,
    /// Among all the packets.
    pub packet: usize,
    /// Within the block.
    pub slot: usize,
    pub buffers: &'a [Vec<Packet>],
}

impl Context<'_> {
    #[inline(always)]
    pub fn result(&self, step: StepId) -> &[Packet] {
        let Pass {
            schedule,
            stage,
            tables,
            ..
        } = self.pass;
        let place = &schedule.places[step];
        if place.stage == *stage {
            return &self.buffers[place.buffer][self.slot * place.entries..];
        }
        &tables[place.stage]
            [self.packet * schedule.stages[place.stage].row_entries + place.in_row.start..]
    }
}
