//! The readings of one block of packets, once its last stage has run.

use super::back::Back;
use super::context::{Context, Frequencies, Pass};
use super::lanes::Complex;
use super::scratch::Scratch;
use super::sites::Sites;
use super::slopes::Slopes;
use super::vectors::{Kernel, Vectors};
use crate::solver::device::Device;
use crate::solver::packet::Packet;
use crate::solver::plan::{PinReading, Seat, WayBack};
use crate::solver::solution::LARGEST_SQUARE;

pub struct Inside<'a> {
    pub pass: &'a Pass<'a>,
    pub way: &'a WayBack,
    pub first_packet: usize,
    pub block: &'a [Frequencies],
    pub scratch: &'a mut Scratch,
    /// The readings go at the end of each.
    pub rows: &'a mut [Packet],
}

impl Kernel for Inside<'_> {
    /// Whether all are finite.
    type Output = bool;

    #[inline(always)]
    fn run<S: Vectors>(self, simd: S) -> bool {
        let Self {
            pass, way, scratch, ..
        } = self;
        let entries = pass.plan.entry_order.len();
        let row_length = entries + way.reading_count;
        let mut squares = Complex::constant(simd, 0.0).re;
        let whole = Context {
            pass,
            devices: pass.devices,
            block: self.block,
            packet: self.first_packet,
            slot: 0,
            buffers: &scratch.buffers,
        };
        let runs = self.rows.chunks_mut(scratch.back_packets * row_length);
        for (run, rows) in runs.enumerate() {
            let packets = rows.len() / row_length;
            let context = &whole.part(run * scratch.back_packets, packets);
            let mut back = Back {
                context,
                way,
                sites: Sites::new(&mut scratch.sites, way.drives.len(), packets),
                work: &mut scratch.back_work,
                factors: &scratch.work,
            };
            back.run(simd);
            for (slot, row) in rows.chunks_exact_mut(row_length).enumerate() {
                let context = &context.only(slot);
                let sites = &back.sites.only(slot);
                let readings = &mut row[entries..];
                readings.fill(Packet::default());
                for reading in &way.pins {
                    readings[reading.place] = at_pin(simd, context, way, sites, reading);
                }
            }
            let mut slopes = Slopes {
                context,
                way,
                sites: &back.sites,
                work: back.work,
                matrix: &mut scratch.matrix,
                rows,
            };
            slopes.add(simd);
            for row in rows.chunks_exact(row_length) {
                for reading in &row[entries..] {
                    squares = squares + Complex::load(simd, reading).norm_sqr();
                }
            }
        }
        squares.lanes().iter().sum::<f64>() < LARGEST_SQUARE
    }
}

#[inline(always)]
fn at_pin<S: Vectors>(
    simd: S,
    context: &Context,
    way: &WayBack,
    sites: &Sites,
    reading: &PinReading,
) -> Packet {
    let &PinReading {
        drive,
        part,
        pin,
        is_current,
        ..
    } = reading;
    let terminal = match way.seats[part] {
        Seat::Island => return Packet::default(),
        Seat::Block { site, .. } => sites.get(simd, site + pin, drive),
        Seat::Link(seat) => match (seat.is_in_shunt, pin == seat.far_pin) {
            (false, false) => sites.get(simd, seat.site + 1, drive),
            (false, true) => sites.get(simd, seat.site, drive).turned(),
            (true, false) => sites.in_shunt(simd, seat.site, drive),
            (true, true) if !is_current => return Packet::default(),
            (true, true) => {
                let near = sites.in_shunt(simd, seat.site, drive);
                // The current at the grounded end of a line is left to the dense solver.
                if !matches!(context.devices[part], Device::Impedance(_)) {
                    return Packet::UNSOLVED;
                }
                near.turned()
            }
        },
    };
    if is_current {
        terminal.current.packet()
    } else {
        terminal.voltage.packet()
    }
}
