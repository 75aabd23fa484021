//! The substrate and the copper as FDTD has them.
//!
//! A conductivity gives the right loss tangent at one frequency only, and too little loss above it. So the substrate
//! gets the conductivity of the lowest frequency, and the rest of the loss is added afterwards, by taking the signals'
//! Laplace transform to the right of the imaginary axis.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use rtps_base::dual::Dual;
use rtps_circuit::devices::planar::coplanar::Coplanar;
use rtps_circuit::devices::planar::geometry::Wave;
use rtps_circuit::devices::planar::microstrip::strip::Strip;
use rtps_circuit::devices::planar::substrate::{FREE_SPACE_OHM, MU0_H_PER_M, Substrate};
use rtps_circuit::devices::tline::ideal::LIGHT_M_PER_S;

pub const EPSILON0_F_PER_M: f64 = 1.0 / (FREE_SPACE_OHM * LIGHT_M_PER_S);
/// The current crowds to a strip's edges. On these meshes that raises a sheet's resistance by about this factor.
const CROWDING_ON_MESH: f64 = 1.6;

pub struct Materials {
    pub substrate: Substrate,
    /// The relative permittivity in the middle of the span.
    pub er: f64,
    pub conductivity_s_per_m: f64,
    /// The copper, unless it has no loss.
    pub sheet: Option<Sheet>,
    /// The strip that stands for all others where one number has to serve the whole board.
    typical: Strip,
    lowest_hz: f64,
}

/// A conducting sheet of openEMS.
pub struct Sheet {
    pub conductivity_s_per_m: f64,
    pub thickness_m: f64,
}

impl Sheet {
    /// The model's ground plane is perfect, its copper is smooth, and its sheets carry equal currents on both faces. So
    /// the sheet's resistance is scaled until the strip has the whole of its loss by Wheeler's rule.
    fn equivalent_to(strip: &Strip, frequency_hz: f64) -> Self {
        let wave = strip.wave(frequency_hz);
        let wanted_ohm_per_m = 2.0 * wave.mode.z0_ohm.value * wave.conductor_nepers_per_m.value;
        let resistivity_ohm_m = strip.substrate.resistivity_ohm_m.value;
        let thickness_m = strip.substrate.thickness_m.value;
        let surface_ohm = (PI * frequency_hz * MU0_H_PER_M * resistivity_ohm_m).sqrt();
        let square_ohm = (surface_ohm / 2.0).hypot(resistivity_ohm_m / thickness_m);
        let scale = wanted_ohm_per_m * strip.width_m.value / (CROWDING_ON_MESH * square_ohm);
        Self {
            conductivity_s_per_m: 1.0 / (resistivity_ohm_m * scale * scale),
            thickness_m: thickness_m * scale,
        }
    }
}

impl Materials {
    pub fn new(
        substrate: Substrate,
        typical_width_m: f64,
        (lowest_hz, highest_hz): (f64, f64),
    ) -> Self {
        let middle_hz = (lowest_hz + highest_hz) / 2.0;
        let (er, loss_tangent) = substrate.dielectric(&middle_hz.into());
        let (er, loss_tangent) = (er.at(0).value, loss_tangent.at(0).value);
        let typical = Strip {
            substrate,
            width_m: Dual::fixed(typical_width_m),
        };
        Self {
            substrate,
            er,
            conductivity_s_per_m: TAU * lowest_hz * EPSILON0_F_PER_M * er * loss_tangent,
            sheet: (substrate.metal_is_lossy()).then(|| Sheet::equivalent_to(&typical, middle_hz)),
            typical,
            lowest_hz,
        }
    }

    /// Returns the complex frequency at which the model has the dielectric loss that the board has at a real one.
    pub fn complex_frequency(&self, frequency_hz: f64) -> Complex64 {
        let wave = self.typical.wave(frequency_hz.max(1.0));
        let nepers_per_radian = wave.dielectric_nepers_per_m.value / wave.radians_per_m.value;
        TAU * Complex64::new(
            nepers_per_radian * (frequency_hz - self.lowest_hz),
            frequency_hz,
        )
    }

    pub fn strip(&self, width_m: f64) -> Strip {
        Strip {
            substrate: self.substrate,
            width_m: Dual::fixed(width_m),
        }
    }

    /// Returns the closed form of a microstrip, or with a gap that of a grounded coplanar line.
    pub fn wave(&self, width_m: f64, gap_m: Option<f64>, frequency_hz: f64) -> Wave {
        let frequency_hz = frequency_hz.max(1.0);
        let Some(gap_m) = gap_m else {
            return self.strip(width_m).wave(frequency_hz);
        };
        let line = Coplanar {
            substrate: self.substrate,
            width_m: Dual::fixed(width_m),
            gap_m: Dual::fixed(gap_m),
            is_grounded: true,
        };
        Wave::of(&line, frequency_hz)
    }

    /// A layer of cells as thin as the copper would shorten the time step tenfold. Instead the half cell of air above
    /// the sheet acts as if it were thicker by the copper's thickness. Returns the factor by which it is stretched.
    pub fn stretch(&self, layer_m: f64) -> f64 {
        1.0 + (2.0 * self.substrate.thickness_m.value / layer_m).min(2.0)
    }
}
