//! Runs the steps of one stage on a block of packets of frequencies. Nothing here allocates.
//!
//! Each step is done for the whole block before the next, so that the processor overlaps the packets' divisions.

mod chain;
mod join;
mod lanes;
mod mesh;

use std::f64::consts::TAU;

use num_complex::Complex64;
use pulp::{Arch, Simd, WithSimd};

use super::Device;
use super::plan::{Plan, Step, StepId};
use super::schedule::{Place, Schedule};
pub use lanes::{LANES, Packet};

/// Eight frequencies. A short last packet repeats its last one.
pub struct Frequencies {
    hz: [f64; LANES],
    omega: [f64; LANES],
    root_hz: [f64; LANES],
}

impl Frequencies {
    pub fn new(frequencies_hz: &[f64]) -> Self {
        let hz: [f64; LANES] = std::array::from_fn(|lane| frequencies_hz[lane.min(frequencies_hz.len() - 1)]);
        Self { hz, omega: hz.map(|hz| TAU * hz), root_hz: hz.map(f64::sqrt) }
    }
}

/// One thread's working memory.
#[derive(Clone, Default)]
pub struct Scratch {
    /// Each holds a result for every packet of a block in turn.
    buffers: Vec<Vec<Packet>>,
    work: Vec<Packet>,
    matrix: Vec<Complex64>,
}

impl Scratch {
    pub fn new(plan: &Plan, schedule: &Schedule) -> Self {
        let most = |entries: fn(&Step) -> usize| plan.steps.iter().map(entries).max().unwrap_or(0);
        let work = most(|step| match step {
            Step::Join(join) => join::scratch_entries(join),
            Step::Mesh(mesh) => mesh.entries,
            _ => 0,
        });
        let matrix = most(|step| if let Step::Block { .. } = step { step.entries() } else { 0 });
        let buffer = |entries: &usize| vec![Packet::default(); entries * schedule.block_packets];
        Self {
            buffers: schedule.buffer_entries.iter().map(buffer).collect(),
            work: vec![Packet::default(); work],
            matrix: vec![Complex64::ZERO; matrix],
        }
    }

    /// The result of a step of the stage that has just run, for one packet of the block.
    #[inline(always)]
    pub fn result(&self, place: &Place, slot: usize) -> &[Packet] {
        &self.buffers[place.buffer][slot * place.entries..][..place.entries]
    }

    /// Sets the row-major S-matrix at each of a packet's frequencies in turn, once the last stage has run.
    #[inline]
    pub fn read_root(&self, plan: &Plan, schedule: &Schedule, slot: usize, matrices: &mut [Complex64]) {
        let root = self.result(&schedule.places[plan.root], slot);
        // A two-port's whole packet, unrolled.
        if let (&[a, b, c, d], Some(whole)) =
            (&plan.entry_order[..], matrices.as_chunks_mut().0.first_chunk_mut::<LANES>())
        {
            let packets = [&root[a], &root[b], &root[c], &root[d]];
            whole.iter_mut().enumerate().for_each(|(lane, matrix)| *matrix = packets.map(|packet| packet.lane(lane)));
            return;
        }
        for (lane, matrix) in (0..LANES).zip(matrices.chunks_exact_mut(root.len())) {
            matrix.iter_mut().zip(&plan.entry_order).for_each(|(entry, &from)| *entry = root[from].lane(lane));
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
struct Context<'a> {
    pass: &'a Pass<'a>,
    devices: &'a [Device],
    frequencies: &'a Frequencies,
    /// Among all the packets, and within the block.
    packet: usize,
    slot: usize,
    buffers: &'a [Vec<Packet>],
}

impl Context<'_> {
    #[inline(always)]
    fn result(&self, step: StepId) -> &[Packet] {
        let Pass { schedule, stage, tables, .. } = self.pass;
        let place = &schedule.places[step];
        if place.stage == *stage {
            return &self.buffers[place.buffer][self.slot * place.entries..];
        }
        &tables[place.stage][self.packet * schedule.stages[place.stage].row_entries + place.in_row.start..]
    }
}

struct Run<'a> {
    pass: &'a Pass<'a>,
    first_packet: usize,
    block: &'a [Frequencies],
    scratch: &'a mut Scratch,
}

impl Pass<'_> {
    /// `block` has no more packets than the schedule allows.
    pub fn run(&self, first_packet: usize, block: &[Frequencies], scratch: &mut Scratch) {
        self.arch.dispatch(Run { pass: self, first_packet, block, scratch });
    }
}

impl WithSimd for Run<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { pass, first_packet, block, scratch } = self;
        for &step in &pass.schedule.stages[pass.stage].steps {
            let (place, step) = (&pass.schedule.places[step], &pass.plan.steps[step]);
            let mut results = std::mem::take(&mut scratch.buffers[place.buffer]);
            for (slot, frequencies) in block.iter().enumerate() {
                let (packet, buffers) = (first_packet + slot, &scratch.buffers[..]);
                let context = Context { pass, devices: pass.devices, frequencies, packet, slot, buffers };
                let out = &mut results[slot * place.entries..][..place.entries];
                match step {
                    Step::Load(links) => chain::load(simd, &context, links, out),
                    Step::Chain(links) => chain::chain(simd, &context, links, out),
                    Step::TwoPort(chain) => chain::two_port(simd, context.result(*chain), out),
                    Step::Junction { arms, load: None } => chain::junction(simd, *arms, None, out),
                    Step::Junction { arms, load: Some(load) } => {
                        chain::junction(simd, *arms, Some(context.result(*load)), out);
                    }
                    Step::Short => out[0] = Packet { re: [-1.0; LANES], im: [0.0; LANES] },
                    Step::Block { part, ports } => {
                        sample(&pass.devices[*part], frequencies, &mut scratch.matrix[..ports * ports], out);
                    }
                    Step::Mesh(mesh) => mesh::reduce(simd, &context, mesh, &mut scratch.work, out),
                    Step::Join(join) => {
                        let matrices = [context.result(join.sides[0].step), context.result(join.sides[1].step)];
                        join::join(simd, join, matrices, &mut scratch.work, out);
                    }
                }
            }
            scratch.buffers[place.buffer] = results;
        }
    }
}

fn sample(device: &Device, frequencies: &Frequencies, matrix: &mut [Complex64], out: &mut [Packet]) {
    let Device::Block(response) = device else { unreachable!("a part of shape Block is a block") };
    for (lane, &frequency_hz) in frequencies.hz.iter().enumerate() {
        if lane == 0 || frequency_hz != frequencies.hz[lane - 1] {
            response.scattering(frequency_hz, matrix);
        }
        for (packet, entry) in out.iter_mut().zip(&*matrix) {
            (packet.re[lane], packet.im[lane]) = (entry.re, entry.im);
        }
    }
}
