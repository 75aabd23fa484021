//! Runs the steps of one stage on one packet of frequencies. Nothing here allocates.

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
        Self {
            buffers: schedule.buffer_entries.iter().map(|&entries| vec![Packet::default(); entries]).collect(),
            work: vec![Packet::default(); work],
            matrix: vec![Complex64::ZERO; matrix],
        }
    }

    /// Sets the row-major S-matrix of each of the packet's frequencies, once the last stage has run.
    #[inline]
    pub fn read_root<'a>(&self, plan: &Plan, schedule: &Schedule, matrices: impl Iterator<Item = &'a mut [Complex64]>) {
        let root = self.result(&schedule.places[plan.root]);
        for (lane, matrix) in (0..LANES).zip(matrices) {
            matrix.iter_mut().zip(&plan.entry_order).for_each(|(entry, &from)| *entry = root[from].lane(lane));
        }
    }

    /// The result of a step of the stage that has just run.
    pub fn result(&self, place: &Place) -> &[Packet] {
        &self.buffers[place.buffer]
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
    packet: usize,
    buffers: &'a [Vec<Packet>],
}

impl Context<'_> {
    #[inline(always)]
    fn result(&self, step: StepId) -> &[Packet] {
        let Pass { schedule, stage, tables, .. } = self.pass;
        let place = &schedule.places[step];
        if place.stage == *stage {
            return &self.buffers[place.buffer];
        }
        &tables[place.stage][self.packet * schedule.stages[place.stage].row_entries + place.in_row.start..]
    }
}

struct Run<'a> {
    pass: &'a Pass<'a>,
    frequencies: &'a Frequencies,
    packet: usize,
    scratch: &'a mut Scratch,
}

impl Pass<'_> {
    pub fn run(&self, packet: usize, frequencies: &Frequencies, scratch: &mut Scratch) {
        self.arch.dispatch(Run { pass: self, frequencies, packet, scratch });
    }
}

impl WithSimd for Run<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { pass, frequencies, packet, scratch } = self;
        for &step in &pass.schedule.stages[pass.stage].steps {
            let buffer = pass.schedule.places[step].buffer;
            let mut out = std::mem::take(&mut scratch.buffers[buffer]);
            let context = Context { pass, devices: pass.devices, frequencies, packet, buffers: &scratch.buffers };
            match &pass.plan.steps[step] {
                Step::Load(links) => chain::load(simd, &context, links, &mut out),
                Step::Chain(links) => chain::chain(simd, &context, links, &mut out),
                Step::TwoPort(chain) => chain::two_port(simd, context.result(*chain), &mut out),
                Step::Junction { arms, load } => {
                    chain::junction(simd, *arms, load.map(|load| context.result(load)), &mut out);
                }
                Step::Short => out[0] = Packet { re: [-1.0; LANES], im: [0.0; LANES] },
                Step::Block { part, ports } => {
                    sample(&pass.devices[*part], frequencies, &mut scratch.matrix[..ports * ports], &mut out);
                }
                Step::Mesh(mesh) => mesh::reduce(simd, &context, mesh, &mut scratch.work, &mut out),
                Step::Join(join) => {
                    let matrices = [context.result(join.sides[0].step), context.result(join.sides[1].step)];
                    join::join(simd, join, matrices, &mut scratch.work, &mut out);
                }
            }
            scratch.buffers[buffer] = out;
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
