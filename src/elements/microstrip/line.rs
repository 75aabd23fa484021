//! A length of microstrip.

use super::strip::Strip;
use super::substrate::Substrate;
use super::{LENGTH, ON_SUBSTRATE, WIDTH};
use crate::elements::{Fault, Kind, Notes, Values};
use crate::solver::Device;

pub static KIND: Kind = Kind {
    name: "microstrip",
    summary: "Microstrip line, with thickness, dispersion and loss",
    source: "Hammerstad and Jensen, IEEE MTT-S Digest, 1980. Dispersion: Kirschning and Jansen, Electronics Letters \
        18, 1982, and Jansen and Kirschning, AEÜ 37, 1983. Valid for w/h 0.1 to 100, er to 20, t/h to 0.35 and f·h \
        to 39 GHz·mm.",
    keys: &[WIDTH, LENGTH],
    build,
    ..ON_SUBSTRATE
};

fn build(values: Values, notes: &mut Notes) -> Result<Device, Fault> {
    let [width_m, length_m] = values.all();
    let strip = Strip { substrate: Substrate::of(values), width_m };
    strip.check_range(notes);
    Ok(Device::block(move |frequency_hz, s| {
        s.copy_from_slice(&strip.wave(frequency_hz).section(length_m).scattering())
    }))
}
