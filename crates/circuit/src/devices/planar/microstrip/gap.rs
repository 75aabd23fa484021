//! The microstrip series gap, as a π network of capacitors.

use super::open;
use super::strip::Strip;
use crate::devices::key::{Fault, Values, keys};
use crate::devices::kind::{Artwork, Dc, Kind, Notes};
use crate::devices::planar::common::{GAP, ON_SUBSTRATE, WIDTH};
use crate::devices::planar::substrate::Substrate;
use rtps_base::dual::Dual;
use rtps_base::outline::Outline;
use rtps_solver::{DualDevice, EquivalentCircuit, GROUND};

keys! {
    struct SeriesGap {
        width_m: Dual = WIDTH,
        gap_m: Dual = GAP,
    }
}

pub static KIND: Kind = Kind {
    name: "microstrip_gap",
    summary: "A series gap in a microstrip. Its reference planes are at the edges of the gap",
    source: "The model is from Kirschning, Jansen and Koster, IEEE MTT-S Digest, 1983. It is valid for w/h 0.1 to \
             3.5, s/h from 0.1, er 2 to 13 and f·h to 12 GHz·mm. The paper's own range is narrower, with er from 6.",
    keys: SeriesGap::KEYS,
    dc: Dc::Open,
    build,
    artwork: Artwork::Printed(outline),
    ..ON_SUBSTRATE
};

fn outline(values: Values) -> Result<Outline, Fault> {
    let SeriesGap { width_m, gap_m } = SeriesGap::read(values);
    let mut outline = Outline::straight(width_m.value, gap_m.value);
    outline.conductors.clear();
    outline.pins.iter_mut().for_each(|pin| pin.depth_m = 0.0);
    Ok(outline)
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let SeriesGap { width_m, gap_m } = SeriesGap::read(values);
    let substrate = Substrate::of(values);
    let u = width_m / substrate.height_m;
    let g = gap_m / substrate.height_m;
    notes.expect_within("w/h", u, (0.1, 3.5));
    notes.expect_within("s/h", g, (0.1, f64::INFINITY));
    notes.expect_within("er", substrate.er, (2.0, 13.0));
    notes.expect_within(
        "f·h in GHz·mm",
        substrate.ghz_mm(notes.highest_hz),
        (0.0, 12.0),
    );

    let q1 = 0.04598 * (0.03 + u.powf(1.23)) * (0.272 + 0.07 * substrate.er);
    let q2 =
        0.107 * (u + 9.0) * g.powf(3.23) + 2.09 * g.powf(1.05) * (1.5 + 0.3 * u) / (1.0 + 0.6 * u);
    let q3 = (-0.5978f64).exp() - 0.55;
    let crowding = 1.0 + 4.19 * (1.0 - (-0.785 / u.sqrt()).exp());
    let across_f = 500e-12 * substrate.height_m * (-1.86 * g).exp() * q1 * crowding;
    let to_ground_f =
        open::end_capacitance_f(&Strip { substrate, width_m }) * (q2 + q3) / (q2 + 1.0);

    let mut circuit = EquivalentCircuit::new(2);
    circuit.add([1, 2], DualDevice::capacitor(across_f));
    for pin in [1, 2] {
        circuit.add([pin, GROUND], DualDevice::capacitor(to_ground_f));
    }
    Ok(circuit.into_device())
}
