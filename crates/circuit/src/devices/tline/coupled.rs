//! An ideal pair of coupled TEM lines.

use super::ideal;
use crate::devices::key::{Fault, Key, Values, keys};
use crate::devices::kind::{Artwork, Dc, Kind, Notes, Wiring};
use rtps_base::dual::Dual;
use rtps_base::unit::Unit;
use rtps_solver::{DualDevice, Line};

keys! {
    struct CoupledLine {
        even_ohm: Dual = Key::new("ze", Unit::Ohm, "even-mode impedance").positive(),
        odd_ohm: Dual = Key::new("zo", Unit::Ohm, "odd-mode impedance").positive(),
        length_deg: Dual = Key::new("e", Unit::Degree, "electrical length at f"),
        at_hz: Dual = Key::new("f", Unit::Hertz, "frequency at which e and loss are given").positive(),
        loss_db: Dual = Key::new("loss", Unit::Decibel, "loss of each mode at f")
            .or(0.0)
            .not_negative(),
        odd_length_deg: Option<Dual> = Key::new("e_odd", Unit::Degree, "electrical length of the odd mode, if it differs from e").optional(),
        odd_loss_db: Option<Dual> = Key::new("loss_odd", Unit::Decibel, "loss of the odd mode, if it differs from loss").optional().not_negative(),
        loss_law: Dual = ideal::LOSS_LAW,
    }
}

pub static KIND: Kind = Kind {
    name: "coupled_line",
    summary: "A pair of ideal coupled lines. One line runs from in to thru, and the other from coupled to isolated. The pins in and coupled are at the same end",
    source: "The even- and odd-mode analysis follows Jones and Bolljahn, IRE Trans. MTT 4, 1956.",
    pins: &["in", "thru", "coupled", "isolated"],
    keys: CoupledLine::KEYS,
    wiring: Wiring::ReciprocalBlock,
    dc: Dc::Wires(&[(0, 1), (2, 3)]),
    build,
    artwork: Artwork::Missing("use microstrip_coupled"),
    ..Kind::TWO_TERMINAL
};

/// Returns the even and the odd impedance, and the mean of their delays.
pub fn modes(values: Values) -> ([f64; 2], f64) {
    let pair = CoupledLine::read(values);
    (
        [pair.even_ohm.value, pair.odd_ohm.value],
        (pair.length_deg + pair.odd_length_deg.unwrap_or(pair.length_deg)).value
            / 720.0
            / pair.at_hz.value,
    )
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let pair = CoupledLine::read(values);
    if pair.even_ohm.value < pair.odd_ohm.value {
        notes.warn("modes", || {
            "`ze` is below `zo`, which no real pair of lines has".to_owned()
        });
    }
    let loss_hz = ideal::loss_frequency(pair.loss_law, Some(pair.at_hz));
    let mode = |z0_ohm, length_deg: Dual, loss_db| -> Result<_, Fault> {
        let line = Line {
            z0_ohm,
            delay_s: length_deg / 360.0 / pair.at_hz,
            nepers_per_root_hz: ideal::skin_loss(loss_db, loss_hz)?,
        };
        Ok(ideal::with_loss_law(line, pair.loss_law))
    };
    let even = mode(pair.even_ohm, pair.length_deg, pair.loss_db)?;
    let odd = mode(
        pair.odd_ohm,
        pair.odd_length_deg.unwrap_or(pair.length_deg),
        pair.odd_loss_db.unwrap_or(pair.loss_db),
    )?;
    Ok(super::even_odd::four_port([even, odd]))
}
