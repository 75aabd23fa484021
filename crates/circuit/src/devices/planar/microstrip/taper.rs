//! The linear microstrip taper.

use super::strip::Strip;
use crate::devices::key::{Fault, Values, keys};
use crate::devices::kind::{Artwork, Kind, Notes};
use crate::devices::planar::common::{LENGTH, ON_SUBSTRATE, WIDTH_AT_A, WIDTH_AT_B};
use crate::devices::planar::geometry::Geometry;
use crate::devices::planar::geometry::line_of;
use crate::devices::planar::substrate::Substrate;
use crate::devices::tline::ideal::LIGHT_M_PER_S;
use rtps_base::dual::Dual;
use rtps_base::outline::Outline;
use rtps_solver::{DualDevice, EquivalentCircuit};

/// Every taper has the same number of sections, so that its response is smooth in its dimensions.
const SECTIONS: usize = 32;

keys! {
    struct Taper {
        width_a_m: Dual = WIDTH_AT_A,
        width_b_m: Dual = WIDTH_AT_B,
        length_m: Dual = LENGTH,
    }
}

pub static KIND: Kind = Kind {
    name: "microstrip_taper",
    summary: "A microstrip whose width changes linearly from w1 to w2",
    source: "It is modelled as a cascade of 32 microstrips. It is valid in the range of `microstrip`, up to 4 \
             wavelengths, and while it is no shorter than half its change of width.",
    keys: Taper::KEYS,
    build,
    artwork: Artwork::Printed(outline),
    ..ON_SUBSTRATE
};

fn outline(values: Values) -> Result<Outline, Fault> {
    let taper = Taper::read(values);
    let widths_m = [taper.width_a_m.value, taper.width_b_m.value];
    Ok(Outline::tapered(widths_m, taper.length_m.value))
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let Taper {
        width_a_m,
        width_b_m,
        length_m,
    } = Taper::read(values);
    let tapered = TaperedStrip {
        substrate: Substrate::of(values),
        widths_m: [width_a_m, width_b_m],
        length_m,
    };
    tapered.check_range(notes);
    if length_m.value < (width_a_m - width_b_m).value.abs() / 2.0 {
        notes.warn("steep", || {
            "it is shorter than half its change of width, and more like a microstrip_step"
                .to_owned()
        });
    }
    let mut circuit = EquivalentCircuit::new(2);
    let mut sections = tapered.sections();
    let last = sections.pop().expect("a taper has sections");
    let end = sections
        .into_iter()
        .fold(1, |node, section| circuit.extend(node, section));
    circuit.add([end, 2], last);
    Ok(circuit.into_device())
}

pub struct TaperedStrip {
    pub substrate: Substrate,
    pub widths_m: [Dual; 2],
    pub length_m: Dual,
}

impl TaperedStrip {
    pub fn check_range(&self, notes: &mut Notes) {
        for width_m in self.widths_m {
            Strip {
                substrate: self.substrate,
                width_m,
            }
            .check_range(notes);
        }
        let wavelengths =
            self.length_m * notes.highest_hz * self.substrate.er.sqrt() / LIGHT_M_PER_S;
        notes.expect_within("the length in wavelengths", wavelengths, (0.0, 4.0));
    }

    /// Returns uniform lines in equal steps of √width, so that they are shorter where the impedance changes faster.
    pub fn sections(&self) -> Vec<DualDevice> {
        let [first_m, last_m] = self.widths_m;
        let [first, last] = self.widths_m.map(|width_m| width_m.sqrt());
        let fraction_at = |edge: usize| {
            let step = edge as f64 / SECTIONS as f64;
            step * (2.0 * first + step * (last - first)) / (first + last)
        };
        let mut sections = Vec::with_capacity(SECTIONS);
        for section in 0..SECTIONS {
            let start = fraction_at(section);
            let end = fraction_at(section + 1);
            let width_m = first_m + (last_m - first_m) * (start + end) / 2.0;
            sections.push(line_of(
                Strip {
                    substrate: self.substrate,
                    width_m,
                },
                self.length_m * (end - start),
            ));
        }
        sections
    }
}
