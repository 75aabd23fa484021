//! Any number of coupled microstrips of any widths.
//!
//! [`moments`] solves the cross-section for its capacitance matrices. [`modes`] diagonalises them, so that each mode is
//! an ordinary dispersive line, and [`scattering`] combines those lines into the S-matrix.

mod modes;
mod moments;
mod scattering;
#[cfg(test)]
mod tests;

use crate::devices::key::{Arity, Fault, Key, Values};
use crate::devices::kind::{Artwork, Dc, Kind, MAX_STRIPS, Notes};
use crate::devices::planar::common::{LENGTH, ON_SUBSTRATE};
use crate::devices::planar::substrate::Substrate;
use rtps_base::dual::Dual;
use rtps_base::outline::Outline;
use rtps_base::unit::Unit;
use rtps_solver::DualDevice;

const WIDTHS: Key = Key::new(
    "w",
    Unit::Metre,
    "list of the strips' widths, or one for all",
);
const GAPS: Key = Key::new("s", Unit::Metre, "list of the gaps, or one for all");

/// The table has the widths, then the gaps, and then the length.
const KEYS: [Key; 2 * MAX_STRIPS] = {
    let mut keys = [LENGTH; 2 * MAX_STRIPS];
    let mut index = 0;
    while index < 2 * MAX_STRIPS - 1 {
        let key = if index < MAX_STRIPS { WIDTHS } else { GAPS }.positive();
        keys[index] = match index {
            0 => key.with_arity(Arity::EachStrip),
            MAX_STRIPS => key.with_arity(Arity::EachGap),
            _ => key.with_arity(Arity::Continued).optional(),
        };
        index += 1;
    }
    keys
};

const ENDS: [(usize, usize); MAX_STRIPS] = {
    let mut ends = [(0, 1); MAX_STRIPS];
    let mut strip = 0;
    while strip < MAX_STRIPS {
        ends[strip] = (2 * strip, 2 * strip + 1);
        strip += 1;
    }
    ends
};

pub static KIND: Kind = Kind {
    name: "microstrip_multi",
    summary: "From 2 to 24 coupled microstrips of any widths. Strip n runs from pin an to pin bn, and strip 2 lies to the left of strip 1",
    source: "The quasi-static cross-section, with its thickness, is solved by the method of moments with the image \
             charges of Silvester, Proc. IEE 115, 1968. The conductor loss follows Wheeler's incremental inductance \
             rule. Each mode disperses as the single microstrip that has its static eeff. It is valid for w/h 0.1 to \
             10, s/w from 0.01, er to 20 and f·h·√(er − 1) to 16 GHz·mm.",
    pins: &["a1", "b1", "a2", "b2", "..."],
    keys: &KEYS,
    dc: Dc::Wires(&ENDS),
    artwork: Artwork::Printed(outline),
    build,
    ..ON_SUBSTRATE
};

/// The dimensions of the strips, from strip 1 leftwards.
pub struct Strips {
    pub widths_m: Vec<Dual>,
    pub gaps_m: Vec<Dual>,
    pub length_m: Dual,
}

impl Strips {
    pub fn read(values: Values) -> Self {
        let (widths, rest) = values.0.split_at(MAX_STRIPS);
        let (gaps, rest) = rest.split_at(MAX_STRIPS - 1);
        Self {
            widths_m: widths.iter().flatten().copied().collect(),
            gaps_m: gaps.iter().flatten().copied().collect(),
            length_m: rest[0].unwrap_or_default(),
        }
    }

    fn check_range(&self, substrate: &Substrate, notes: &mut Notes) {
        for &width_m in &self.widths_m {
            notes.expect_within("w/h", width_m / substrate.height_m, (0.1, 10.0));
        }
        for (&gap_m, beside_m) in self.gaps_m.iter().zip(self.widths_m.windows(2)) {
            let wider_m = beside_m[0].max(beside_m[1]);
            notes.expect_within("s/w", gap_m / wider_m, (0.01, f64::INFINITY));
        }
        notes.expect_within("er", substrate.er, (1.0, 20.0));
        let ghz_mm = substrate.ghz_mm(notes.highest_hz) * (substrate.er - 1.0).sqrt();
        notes.expect_within("f·h·√(er − 1) in GHz·mm", ghz_mm, (0.0, 16.0));
    }
}

fn outline(values: Values) -> Result<Outline, Fault> {
    let strips = Strips::read(values);
    let [widths_m, gaps_m] =
        [strips.widths_m, strips.gaps_m].map(|all| Vec::from_iter(all.iter().map(|own| own.value)));
    Ok(Outline::parallel(&widths_m, &gaps_m, strips.length_m.value))
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let strips = Strips::read(values);
    let substrate = Substrate::of(values);
    strips.check_range(&substrate, notes);
    let modes = modes::of(&strips, &substrate).ok_or(
        "its cross-section cannot be solved, since its dimensions are so unlike; check their units",
    )?;
    Ok(scattering::device(&strips, &substrate, modes))
}
