//! Stripline: a strip midway between two ground planes.

use super::geometry::line_of;
use std::f64::consts::PI;

use super::common::{LENGTH, LINE, WIDTH};
use super::geometry::{Geometry, Modes};
use super::substrate::{FREE_SPACE_OHM, Substrate};
use crate::devices::key::{Fault, Values, keys};
use crate::devices::kind::{Kind, Notes};
use crate::devices::tline::ideal::LIGHT_M_PER_S;
use rtps_base::dual::Dual;
use rtps_base::spectrum::{Spectrum, sqrt};
use rtps_solver::DualDevice;

keys! {
    struct StriplineSize {
        width_m: Dual = WIDTH,
        length_m: Dual = LENGTH,
    }
}

pub static KIND: Kind = Kind {
    name: "stripline",
    summary: "A symmetric stripline. The substrate's h is the spacing of its two ground planes",
    source: "The model is from Wheeler, IEEE Trans. MTT 26, 1978. It is valid for w/h 0.05 to 10, t/h to 0.25, and \
             below the first higher mode, c/(√er·(2w + πh/2)).",
    keys: StriplineSize::KEYS,
    build,
    ..LINE
};

#[derive(Clone, Copy)]
pub struct Stripline {
    pub substrate: Substrate,
    pub width_m: Dual,
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let StriplineSize { width_m, length_m } = StriplineSize::read(values);
    let strip = Stripline::new(Substrate::of(values), width_m)?;
    strip.check_range(notes);
    Ok(line_of(strip, length_m))
}

impl Stripline {
    pub fn new(substrate: Substrate, width_m: Dual) -> Result<Self, Fault> {
        if substrate.thickness_m.value >= substrate.height_m.value {
            return Err("the strip touches the grounds: a stripline's `h` is from ground to ground, and must be more than `t`".into());
        }
        Ok(Self { substrate, width_m })
    }

    pub fn receded(self, recession_m: Dual) -> Self {
        Self {
            substrate: self.substrate.receded(recession_m),
            width_m: self.width_m - 2.0 * recession_m,
        }
    }

    /// Returns the capacitance per unit length in air, in units of ε0.
    pub fn capacitance(&self) -> Dual {
        let u = self.width_m / self.substrate.height_m;
        let t = (self.substrate.thickness_m / self.substrate.height_m).clamp(1e-100, 1.0 - 1e-9);
        let exponent = 2.0 / (1.0 + 2.0 / 3.0 * t / (1.0 - t));
        let corners = (t / (2.0 - t)).powi(2) + (0.0796 * t / (u + 1.1 * t)).powf(exponent);
        let widening = t / PI * (1.0 - 0.5 * corners.ln());
        let x = 8.0 / PI * (1.0 - t) / (u + widening);
        4.0 * PI / (0.5 * x * (x + (x * x + 6.27).sqrt())).ln_1p()
    }
}

/// Returns the TEM mode of a line in a homogeneous dielectric.
pub fn tem_modes(in_air_ohm: Dual, er: &Spectrum) -> Modes {
    Modes {
        z0_ohm: in_air_ohm / sqrt(er),
        eeff: er.clone(),
    }
}

impl Geometry for Stripline {
    fn substrate(&self) -> &Substrate {
        &self.substrate
    }

    fn shape(&self) -> (&'static str, Dual, Option<Dual>) {
        ("stripline", self.width_m, None)
    }

    fn modes(&self, er: &Spectrum, _: &Spectrum) -> Modes {
        tem_modes(self.impedance_in_air_ohm(Dual::ZERO), er)
    }

    fn impedance_in_air_ohm(&self, recession_m: Dual) -> Dual {
        FREE_SPACE_OHM / self.receded(recession_m).capacitance()
    }

    fn check_range(&self, notes: &mut Notes) {
        let Substrate {
            height_m,
            thickness_m,
            er,
            ..
        } = self.substrate;
        notes.expect_within("w/h", self.width_m / height_m, (0.05, 10.0));
        notes.expect_within("t/h", thickness_m / height_m, (0.0, 0.25));
        let cut_off_hz = LIGHT_M_PER_S / (er.sqrt() * (2.0 * self.width_m + PI / 2.0 * height_m));
        notes.expect_within(
            "frequency over cut-off",
            notes.highest_hz / cut_off_hz,
            (0.0, 1.0),
        );
    }
}
