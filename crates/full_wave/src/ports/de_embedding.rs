//! From the voltages and currents at the probes to those at the reference planes.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::placing::{Fixture, Port};
use crate::materials::Materials;
use crate::mesh::Mesh;
use rtps_base::linalg::matrix::Matrix;
use rtps_base::outline::Point;
use rtps_circuit::devices::planar::substrate::MU0_H_PER_M;

pub struct DeEmbedding<'a> {
    ports: &'a [Port],
    materials: &'a Materials,
    /// The inductance that the resistors add, between each pair of ports.
    inductances_h: Matrix,
}

/// One row of edges of an upright resistor.
struct Wire {
    at: Point,
    radius_m: f64,
    /// Its share of the port's current.
    share: f64,
}

fn wires(port: &Port, mesh: &Mesh) -> Vec<Wire> {
    if !matches!(port.fixture, Fixture::Upright { .. }) {
        return Vec::new();
    }
    let whole_m2 = port.resistor.area_m2(mesh);
    let each = port.resistor.rows(mesh).into_iter().map(|(row, area_m2)| {
        let [i, j, _] = row.corners[0];
        Wire {
            at: mesh.point([i, j]),
            radius_m: mesh.wire_radius_m([i, j]),
            share: area_m2 / whole_m2,
        }
    });
    each.collect()
}

/// Returns the mutual inductance that two upright wires add to the strips which end on them. It is Grover's partial
/// inductance of parallel filaments with their images, less what those strips lack because they end.
fn excess_inductance_h(distance_m: f64, height_m: f64) -> f64 {
    let length_m = 2.0 * height_m;
    let shortfall_m = distance_m.hypot(length_m) - distance_m;
    MU0_H_PER_M / (4.0 * PI) * (length_m * (length_m / distance_m).asinh() - 2.0 * shortfall_m)
}

impl<'a> DeEmbedding<'a> {
    pub fn new(ports: &'a [Port], mesh: &Mesh, materials: &'a Materials) -> Self {
        let height_m = materials.substrate.height_m.value;
        let wires: Vec<Vec<Wire>> = ports.iter().map(|port| wires(port, mesh)).collect();
        let inductances_h = Matrix::from_fn(ports.len(), ports.len(), |row, column| {
            let mut sum_h = match ports[row].fixture {
                Fixture::Gap { inductance_h, .. } if row == column => inductance_h,
                _ => 0.0,
            };
            for (a, b) in wires[row]
                .iter()
                .flat_map(|a| wires[column].iter().map(move |b| (a, b)))
            {
                let distance_m = (a.at - b.at).length().max(a.radius_m.min(b.radius_m));
                sum_h += a.share * b.share * excess_inductance_h(distance_m, height_m);
            }
            sum_h.into()
        });
        Self {
            ports,
            materials,
            inductances_h,
        }
    }

    /// Both matrices have a row for each port and a column for each run.
    pub fn apply(&self, frequency_hz: f64, volts: &mut Matrix, amps: &mut Matrix) {
        let s = self.materials.complex_frequency(frequency_hz);
        let entries_of = |row: usize| (0..self.ports.len()).map(move |run| (row, run));
        for (row, port) in self.ports.iter().enumerate() {
            entries_of(row).for_each(|at| amps[at] += s * port.cells_f * volts[at]);
        }
        let fluxes = &self.inductances_h * &*amps;
        for (row, port) in self.ports.iter().enumerate() {
            entries_of(row).for_each(|at| volts[at] -= s * fluxes[at]);
            match port.fixture {
                Fixture::Upright { open_end_f } => {
                    entries_of(row).for_each(|at| amps[at] -= s * open_end_f * volts[at]);
                }
                // The gap's port has the difference of the pads' voltages, and its current leaves the first pad.
                Fixture::Gap { from, .. } => {
                    for (own, first) in entries_of(row).zip(entries_of(from)) {
                        (volts[own], amps[first]) =
                            (volts[own] + volts[first], amps[first] - amps[own]);
                    }
                }
                Fixture::Feed {
                    width_m,
                    gap_m,
                    distances_m,
                } => {
                    let wave = self.materials.wave(width_m, gap_m, frequency_hz);
                    let nepers_per_m = wave.conductor_nepers_per_m + wave.dielectric_nepers_per_m;
                    let gamma = Complex64::new(nepers_per_m.value, wave.radians_per_m.value);
                    let z0_ohm = wave.mode.z0_ohm.value;
                    // The telegrapher's equations give both readings from the values at the plane. This is their inverse.
                    let [to_volts, to_amps] = distances_m.map(|distance_m| gamma * distance_m);
                    let determinant = (to_amps - to_volts).cosh();
                    for at in entries_of(row) {
                        let (v, i) = (volts[at] / determinant, amps[at] / determinant);
                        volts[at] = v * to_amps.cosh() - i * z0_ohm * to_volts.sinh();
                        amps[at] = i * to_volts.cosh() - v / z0_ohm * to_amps.sinh();
                    }
                }
            }
        }
    }
}
