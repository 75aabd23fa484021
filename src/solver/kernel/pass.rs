//! One stage of a plan on one block of packets.

use num_complex::Complex64;
use pulp::{Simd, WithSimd};

use super::context::{Context, Frequencies, Pass};
use super::vectors::{Native, Twice, Vectors};
use super::{chain, join, mesh};
use crate::solver::device::Device;
use crate::solver::packet::{LANES, Packet};
use crate::solver::plan::{Plan, Step};
use crate::solver::schedule::{Place, Schedule};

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
        let mut work = 0;
        let mut matrix = 0;
        for step in &plan.steps {
            match step {
                Step::Join(join) => work = work.max(join::scratch_entries(join)),
                Step::Mesh(mesh) => work = work.max(mesh.entries),
                Step::Block { .. } => matrix = matrix.max(step.entries()),
                _ => {}
            }
        }
        let sizes = schedule
            .buffer_entries
            .iter()
            .map(|entries| entries * schedule.block_packets);
        Self {
            buffers: sizes.map(|size| vec![Packet::default(); size]).collect(),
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
    pub fn read_root(
        &self,
        plan: &Plan,
        schedule: &Schedule,
        slot: usize,
        matrices: &mut [Complex64],
    ) {
        let root = self.result(&schedule.places[plan.root], slot);
        // A two-port's whole packet, unrolled.
        if let (&[a, b, c, d], Some(whole)) = (
            &plan.entry_order[..],
            matrices.as_chunks_mut().0.first_chunk_mut::<LANES>(),
        ) {
            let packets = [&root[a], &root[b], &root[c], &root[d]];
            for (lane, matrix) in whole.iter_mut().enumerate() {
                *matrix = packets.map(|packet| packet.lane(lane));
            }
            return;
        }
        for (lane, matrix) in (0..LANES).zip(matrices.chunks_exact_mut(root.len())) {
            for (entry, &from) in matrix.iter_mut().zip(&plan.entry_order) {
                *entry = root[from].lane(lane);
            }
        }
    }
}

struct Run<'a> {
    pass: &'a Pass<'a>,
    first_packet: usize,
    block: &'a [Frequencies],
    scratch: &'a mut Scratch,
}

impl Pass<'_> {
    pub fn run(&self, first_packet: usize, block: &[Frequencies], scratch: &mut Scratch) {
        assert!(block.len() <= self.schedule.block_packets);
        self.arch.dispatch(Run {
            pass: self,
            first_packet,
            block,
            scratch,
        });
    }
}

impl WithSimd for Run<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let native = Native(simd);
        if const { S::F64_LANES == LANES } {
            self.steps(native);
        } else if const { 2 * S::F64_LANES == LANES } {
            self.steps(Twice(native));
        } else if const { 4 * S::F64_LANES == LANES } {
            self.steps(Twice(Twice(native)));
        } else {
            self.steps(Twice(Twice(Twice(native))));
        }
    }
}

impl Run<'_> {
    #[inline(always)]
    fn steps<S: Vectors>(self, simd: S) {
        let Self {
            pass,
            first_packet,
            block,
            scratch,
        } = self;
        for &step in &pass.schedule.stages[pass.stage].steps {
            let place = &pass.schedule.places[step];
            let step = &pass.plan.steps[step];
            let mut results = std::mem::take(&mut scratch.buffers[place.buffer]);
            for (slot, frequencies) in block.iter().enumerate() {
                let packet = first_packet + slot;
                let buffers = &scratch.buffers[..];
                let context = Context {
                    pass,
                    devices: pass.devices,
                    frequencies,
                    packet,
                    slot,
                    buffers,
                };
                let out = &mut results[slot * place.entries..][..place.entries];
                match step {
                    Step::Load(links) => chain::load(simd, &context, links, out),
                    Step::Chain(links) => chain::chain(simd, &context, links, out),
                    Step::TwoPort(chain) => chain::two_port(simd, context.result(*chain), out),
                    Step::Junction { arms, load: None } => chain::junction(simd, *arms, None, out),
                    Step::Junction {
                        arms,
                        load: Some(load),
                    } => {
                        chain::junction(simd, *arms, Some(context.result(*load)), out);
                    }
                    Step::Short => {
                        out[0] = Packet {
                            re: [-1.0; LANES],
                            im: [0.0; LANES],
                        }
                    }
                    Step::Block { part, ports } => {
                        let Device::Block(response) = &pass.devices[*part] else {
                            unreachable!("a part of shape Block is a block")
                        };
                        response.sample(
                            &frequencies.hz,
                            packet * LANES,
                            &mut scratch.matrix[..ports * ports],
                            out,
                        );
                    }
                    Step::Mesh(mesh) => mesh::reduce(simd, &context, mesh, &mut scratch.work, out),
                    Step::Join(join) => {
                        let matrices = [
                            context.result(join.sides[0].step),
                            context.result(join.sides[1].step),
                        ];
                        join::join(simd, join, matrices, &mut scratch.work, out);
                    }
                }
            }
            scratch.buffers[place.buffer] = results;
        }
    }
}
