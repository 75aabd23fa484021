//! A symmetric pair of coupled microstrips.

use super::coupled_dispersion;
use super::coupled_static::StaticPair;
use super::strip::Strip;
use crate::devices::key::{Fault, Values, keys};
use crate::devices::kind::{Artwork, Dc, Kind, Notes};
use crate::devices::planar::common::{GAP, LENGTH, ON_SUBSTRATE, WIDTH};
use crate::devices::planar::geometry::line_of;
use crate::devices::planar::geometry::{Geometry, Modes};
use crate::devices::planar::substrate::Substrate;
use crate::devices::tline::even_odd;
use rtps_base::dual::Dual;
use rtps_base::outline::Outline;
use rtps_base::spectrum::Spectrum;
use rtps_solver::DualDevice;

keys! {
    struct CoupledMicrostrip {
        width_m: Dual = WIDTH,
        gap_m: Dual = GAP,
        length_m: Dual = LENGTH,
    }
}

pub static KIND: Kind = Kind {
    name: "microstrip_coupled",
    summary: "A pair of edge-coupled microstrips. One line runs from in to thru, and the other from coupled to isolated. The pins in and coupled are at the same end",
    source: "The static modes, and the dispersion of their phase velocities and power-current impedances, are from \
             Kirschning and Jansen, IEEE Trans. MTT 32, 1984. Thickness adds the capacitance between the facing \
             edges. It is valid for w/h and s/h 0.1 to 10, er to 18 and f·h to 15 GHz·mm.",
    pins: &["in", "thru", "coupled", "isolated"],
    keys: CoupledMicrostrip::KEYS,
    dc: Dc::Wires(&[(0, 1), (2, 3)]),
    build,
    artwork: Artwork::Printed(outline),
    ..ON_SUBSTRATE
};

fn outline(values: Values) -> Result<Outline, Fault> {
    let pair = CoupledMicrostrip::read(values);
    Ok(Outline::parallel(
        &[pair.width_m.value; 2],
        &[pair.gap_m.value],
        pair.length_m.value,
    ))
}

/// The even or the odd mode, as the cross-section of a line.
pub struct CoupledMicrostripMode {
    pub strip: Strip,
    pub gap_m: Dual,
    pub is_odd: bool,
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let CoupledMicrostrip {
        width_m,
        gap_m,
        length_m,
    } = CoupledMicrostrip::read(values);
    let strip = Strip {
        substrate: Substrate::of(values),
        width_m,
    };
    let modes = [false, true].map(|is_odd| CoupledMicrostripMode {
        strip,
        gap_m,
        is_odd,
    });
    modes[0].check_range(notes);
    Ok(even_odd::four_port(
        modes.map(|mode| line_of(mode, length_m)),
    ))
}

impl Geometry for CoupledMicrostripMode {
    fn substrate(&self) -> &Substrate {
        &self.strip.substrate
    }

    fn shape(&self) -> (&'static str, Dual, Option<Dual>) {
        (
            if self.is_odd {
                "odd microstrip"
            } else {
                "even microstrip"
            },
            self.strip.width_m,
            Some(self.gap_m),
        )
    }

    fn modes(&self, er: &Spectrum, frequency_hz: &Spectrum) -> Modes {
        let ghz_mm = frequency_hz * self.strip.substrate.ghz_mm(1.0);
        let pair = StaticPair::new(&self.strip, self.gap_m, er);
        if self.is_odd {
            coupled_dispersion::odd_mode(&pair, er, &ghz_mm)
        } else {
            coupled_dispersion::even_mode(&pair, er, &ghz_mm)
        }
    }

    fn impedance_in_air_ohm(&self, recession_m: Dual) -> Dual {
        let air = Spectrum::from(1.0);
        let gap_m = self.gap_m + 2.0 * recession_m;
        let pair = StaticPair::new(&self.strip.receded(recession_m), gap_m, &air);
        let mode = if self.is_odd {
            pair.odd_mode(&air)
        } else {
            pair.even_mode(&air)
        };
        mode.z0_ohm.at(0)
    }

    fn check_range(&self, notes: &mut Notes) {
        let substrate = &self.strip.substrate;
        notes.expect_within("w/h", self.strip.width_m / substrate.height_m, (0.1, 10.0));
        notes.expect_within("s/h", self.gap_m / substrate.height_m, (0.1, 10.0));
        notes.expect_within("er", substrate.er, (1.0, 18.0));
        notes.expect_within(
            "f·h in GHz·mm",
            substrate.ghz_mm(notes.highest_hz),
            (0.0, 15.0),
        );
    }
}
