//! Edge-coupled striplines. Capacitances are those of one strip in air, per unit length and in units of ε0.

use super::geometry::line_of;
use std::f64::consts::{FRAC_PI_2, PI};

use super::common::ON_SUBSTRATE;
use super::coplanar::GappedLine;
use super::elliptic;
use super::elliptic::one_minus_tanh;
use super::geometry::{Geometry, Modes};
use super::stripline::{Stripline, tem_modes};
use super::substrate::{FREE_SPACE_OHM, Substrate};
use crate::devices::key::{Fault, Values};
use crate::devices::kind::{Dc, Kind, Notes};
use crate::devices::tline::even_odd;
use rtps_base::dual::Dual;
use rtps_base::spectrum::Spectrum;
use rtps_solver::DualDevice;

pub static KIND: Kind = Kind {
    name: "stripline_coupled",
    summary: "A pair of edge-coupled striplines. One line runs from in to thru, and the other from coupled to isolated. The pins in and coupled are at the same end",
    source: "The model is from Cohn, IRE Trans. MTT 3, 1955, with Wheeler's single strip. It is valid for w/h 0.2 to \
             10, s/h 0.02 to 10, t/h to 0.1, and below the single strip's first higher mode.",
    pins: &["in", "thru", "coupled", "isolated"],
    keys: GappedLine::KEYS,
    dc: Dc::Wires(&[(0, 1), (2, 3)]),
    build,
    ..ON_SUBSTRATE
};

/// The even or the odd mode, as the cross-section of a line.
pub struct CoupledStriplineMode {
    pub strip: Stripline,
    pub gap_m: Dual,
    pub is_odd: bool,
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let GappedLine {
        width_m,
        gap_m,
        length_m,
    } = GappedLine::read(values);
    let strip = Stripline::new(Substrate::of(values), width_m)?;
    let modes = [false, true].map(|is_odd| CoupledStriplineMode {
        strip,
        gap_m,
        is_odd,
    });
    modes[0].check_range(notes);
    Ok(even_odd::four_port(
        modes.map(|mode| line_of(mode, length_m)),
    ))
}

/// Returns the fringing capacitance of one corner of a wide strip. `t` is thickness over height.
fn fringing(t: Dual) -> Dual {
    let y = 1.0 / (1.0 - t.clamp(1e-12, 1.0 - 1e-9));
    (2.0 * y * (y + 1.0).ln() - (y - 1.0) * (y * y - 1.0).ln()) / PI
}

impl CoupledStriplineMode {
    fn capacitance(&self, strip: Stripline, gap_m: Dual) -> Dual {
        let Substrate {
            height_m,
            thickness_m,
            ..
        } = strip.substrate;
        let inner = (FRAC_PI_2 * strip.width_m / height_m).at_most(300.0);
        let outer = inner + FRAC_PI_2 * gap_m / height_m;
        let thin_single = 4.0 * elliptic::ratio(inner.tanh(), one_minus_tanh(inner));
        let thin = 4.0
            * if self.is_odd {
                elliptic::ratio_of_tanh(inner, outer)
            } else {
                let one_minus_modulus =
                    one_minus_tanh(inner) + inner.tanh() * one_minus_tanh(outer);
                elliptic::ratio(inner.tanh() * outer.tanh(), one_minus_modulus)
            };
        // The single strip's capacitance is the exact one of a thin strip, plus Wheeler's correction for thickness.
        let mut without_thickness = strip;
        without_thickness.substrate.thickness_m = Dual::ZERO;
        let single = thin_single + strip.capacitance() - without_thickness.capacitance();
        let corner = fringing(thickness_m / height_m);
        let apart = single + corner / fringing(Dual::ZERO) * (thin - thin_single);
        if !self.is_odd {
            return apart.max(thin);
        }
        // Across a narrow gap, the facing walls are a parallel-plate capacitor.
        let close = thin + single - thin_single - 2.0 * (corner - fringing(Dual::ZERO))
            + 2.0 * thickness_m / gap_m;
        apart.max(close)
    }
}

impl Geometry for CoupledStriplineMode {
    fn substrate(&self) -> &Substrate {
        &self.strip.substrate
    }

    fn shape(&self) -> (&'static str, Dual, Option<Dual>) {
        (
            if self.is_odd {
                "odd stripline"
            } else {
                "even stripline"
            },
            self.strip.width_m,
            Some(self.gap_m),
        )
    }

    fn modes(&self, er: &Spectrum, _: &Spectrum) -> Modes {
        tem_modes(self.impedance_in_air_ohm(Dual::ZERO), er)
    }

    fn impedance_in_air_ohm(&self, recession_m: Dual) -> Dual {
        FREE_SPACE_OHM
            / self.capacitance(
                self.strip.receded(recession_m),
                self.gap_m + 2.0 * recession_m,
            )
    }

    fn check_range(&self, notes: &mut Notes) {
        let Substrate {
            height_m,
            thickness_m,
            ..
        } = self.strip.substrate;
        notes.expect_within("w/h", self.strip.width_m / height_m, (0.2, 10.0));
        notes.expect_within("s/h", self.gap_m / height_m, (0.02, 10.0));
        notes.expect_within("t/h", thickness_m / height_m, (0.0, 0.1));
        self.strip.check_range(notes);
    }
}
