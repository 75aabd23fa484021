//! The coaxial line.

use std::f64::consts::{PI, TAU};

use super::ideal::LIGHT_M_PER_S;
use crate::devices::key::{Bound, Fault, Key, Values, keys};
use crate::devices::kind::{Artwork, Dc, Kind, Notes};
use crate::devices::planar::substrate::{FREE_SPACE_OHM, MU0_H_PER_M};
use rtps_base::dual::Dual;
use rtps_base::spectrum::{Spectrum, powi, sqrt};
use rtps_base::unit::Unit;
use rtps_solver::{CrossSection, DualDevice, Telegrapher};

keys! {
    struct Coax {
        inner_m: Dual = Key::new("di", Unit::Metre, "diameter of the centre conductor")
            .positive()
            .doubtful_from(0.2, "mm"),
        outer_m: Dual = Key::new("do", Unit::Metre, "inside diameter of the shield")
            .positive()
            .doubtful_from(0.5, "mm"),
        length_m: Dual = Key::new("l", Unit::Metre, "length").not_negative().also(&["len"]),
        er: Dual = Key::new("er", Unit::Ratio, "relative permittivity of the dielectric")
            .or(1.0)
            .within(Bound::Between(1.0, 1e4)),
        loss_tangent: Dual = Key::new("tand", Unit::Ratio, "loss tangent of the dielectric")
            .or(0.0)
            .within(Bound::Between(0.0, 1.0)),
        resistivity_ohm_m: Dual = Key::new("rho", Unit::OhmMetre, "resistivity of both conductors; 0 makes them lossless")
            .or(1.72e-8)
            .within(Bound::Between(0.0, 1.0))
            .abrupt_at_zero(),
        has_real_impedance: Dual = Key::choice(
            "impedance",
            &["complex", "real"],
            "characteristic impedance; real is the low-loss approximation, as in Qucs",
        ),
    }
}

pub static KIND: Kind = Kind {
    name: "coax",
    summary: "A coaxial line with conductor and dielectric loss. Its shield is ground. For a cable that is known by its impedance, velocity factor and loss, use tline with z0, len, eeff and loss",
    source: "The model is the TEM mode. The conductors' impedance is √(Rdc² + 2j·Rs²), where Rdc is the centre \
             conductor's DC resistance and Rs is the skin-effect resistance of both, so it includes their internal \
             inductance. With impedance=real it is Rs alone. The model warns above the cutoff of the TE11 mode, which \
             is about 2c/(π·(di + do)·√er).",
    keys: Coax::KEYS,
    dc: Dc::Resistance(|values| {
        let coax = Coax::read(values);
        Ok(coax.dc_ohm_per_m() * coax.length_m)
    }),
    build,
    artwork: Artwork::Missing(
        "put it in a subcircuit, and give the instance package= or footprint=",
    ),
    ..Kind::TWO_TERMINAL
};

impl Coax {
    fn dc_ohm_per_m(&self) -> Dual {
        4.0 * self.resistivity_ohm_m / (PI * self.inner_m * self.inner_m)
    }

    /// Returns the conductors' resistance and internal reactance. The skin effect's impedance is (1 + j)·Rs, and
    /// √(Rdc² + 2j·Rs²) joins it to the DC resistance causally.
    fn conductor_ohm_per_m(&self, frequency_hz: &Spectrum) -> [Spectrum; 2] {
        if self.resistivity_ohm_m.value == 0.0 {
            return [0.0.into(), 0.0.into()];
        }
        let squares_per_m = (1.0 / self.inner_m + 1.0 / self.outer_m) / PI;
        let skin_squared_per_hz = squares_per_m.powi(2) * PI * MU0_H_PER_M * self.resistivity_ohm_m;
        if self.has_real_impedance.value != 0.0 {
            // The root is taken of the frequency alone, so that 0 Hz has a derivative.
            return [skin_squared_per_hz.sqrt() * sqrt(frequency_hz), 0.0.into()];
        }
        let skin_squared = skin_squared_per_hz * frequency_hz;
        let half_dc_squared = self.dc_ohm_per_m().powi(2) / 2.0;
        let resistance =
            sqrt(sqrt(powi::<2>(&skin_squared) + half_dc_squared.powi(2)) + half_dc_squared);
        let reactance = skin_squared / &resistance;
        [resistance, reactance]
    }

    /// TE11 propagates once the mean circumference is about one wavelength.
    fn cutoff_hz(&self) -> f64 {
        let circumference_m = PI * (self.inner_m.value + self.outer_m.value) / 2.0;
        LIGHT_M_PER_S / (circumference_m * self.er.value.sqrt())
    }
}

impl CrossSection for Coax {
    fn identity(&self) -> (&'static str, Vec<Dual>) {
        let values = vec![
            self.inner_m,
            self.outer_m,
            self.er,
            self.loss_tangent,
            self.resistivity_ohm_m,
            self.has_real_impedance,
        ];
        (KIND.name, values)
    }

    fn per_metre(&self, frequency_hz: &Spectrum) -> Telegrapher {
        let air_ohm = FREE_SPACE_OHM / TAU * (self.outer_m / self.inner_m).ln();
        let air_radians_per_m = TAU / LIGHT_M_PER_S * frequency_hz;
        let susceptance_s = self.er / air_ohm * &air_radians_per_m;
        let [mut resistance_ohm, internal_ohm] = self.conductor_ohm_per_m(frequency_hz);
        let mut conductance_s = self.loss_tangent * &susceptance_s;
        if self.has_real_impedance.value != 0.0 {
            // The same attenuation, shared equally between R and G, leaves the lossless line's impedance.
            let z0_squared = air_ohm * air_ohm / self.er;
            resistance_ohm = (resistance_ohm + z0_squared * conductance_s) * 0.5;
            conductance_s = &resistance_ohm / z0_squared;
        }
        Telegrapher {
            resistance_ohm,
            reactance_ohm: air_ohm * air_radians_per_m + internal_ohm,
            conductance_s,
            susceptance_s,
        }
    }
}

fn build(values: Values, notes: &mut Notes) -> Result<DualDevice, Fault> {
    let coax = Coax::read(values);
    if coax.outer_m.value <= coax.inner_m.value {
        return Err("`do` must be larger than `di`".into());
    }
    if coax.resistivity_ohm_m.leaves_zero() {
        return Err("`rho` has no derivative at 0".into());
    }
    if notes.highest_hz > coax.cutoff_hz() {
        notes.warn("cutoff", || {
            let cutoff = Unit::Hertz.show(coax.cutoff_hz(), 3);
            format!("the TE11 mode propagates above its cutoff of about {cutoff}, and the model leaves it out")
        });
    }
    Ok(DualDevice::guide(coax, coax.length_m))
}
