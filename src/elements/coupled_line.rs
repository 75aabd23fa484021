//! An ideal pair of coupled TEM lines.

use super::{Dc, Fault, Key, Kind, Notes, Values, Wiring, tline, two_port};
use crate::base::unit::Unit;
use crate::solver::{Device, Line, REFERENCE_OHM};

pub static KIND: Kind = Kind {
    name: "coupled_line",
    summary: "Ideal coupled lines: in to thru, and coupled to isolated, with coupled beside in",
    source: "Even and odd modes: Jones and Bolljahn, IRE Trans. MTT 4, 1956.",
    pins: &["in", "thru", "coupled", "isolated"],
    keys: &[
        Key::new("ze", Unit::Ohm, "even-mode impedance").positive(),
        Key::new("zo", Unit::Ohm, "odd-mode impedance").positive(),
        Key::new("e", Unit::Degree, "electrical length at f"),
        Key::new("f", Unit::Hertz, "where e and loss hold").positive(),
        Key::new("loss", Unit::Decibel, "of each mode at f; grows as √frequency").or(0.0).not_negative(),
    ],
    wiring: Wiring::Block,
    dc: Dc::Wires(&[(0, 1), (2, 3)]),
    build,
    ..Kind::TWO_TERMINAL
};

fn build(values: Values, notes: &mut Notes) -> Result<Device, Fault> {
    let [ze_ohm, zo_ohm, e_deg, f_hz, loss_db] = values.all();
    if ze_ohm < zo_ohm {
        notes.warn("modes", || "`ze` is below `zo`, which no real pair of lines has".to_owned());
    }
    let (delay_s, nepers_per_root_hz) = (e_deg / 360.0 / f_hz, tline::nepers_per_root_hz(loss_db, f_hz));
    Ok(Device::block(move |frequency_hz, s| {
        let mode =
            |z0_ohm| two_port::line_waves(&Line { z0_ohm, delay_s, nepers_per_root_hz }, frequency_hz, REFERENCE_OHM);
        two_port::coupled_pair(mode(ze_ohm), mode(zo_ohm), s);
    }))
}
