//! One member of a family, interpolated to the solver's frequencies and renormalised to its reference.
//!
//! The solver mostly reads it once, so it is computed a stretch at a time, and cached only once that pays.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use num_complex::Complex64;

use super::data_line::Mount;
use rtps_base::diagnostic::Result;
use rtps_base::number;
use rtps_network::family::Family;
use rtps_network::interp::adaptive::Method;
use rtps_network::interp::grid_map::GridMap;
use rtps_network::{Network, conversions};
use rtps_solver::{REFERENCE_OHM, Response, Stretch};

/// The number of passes over a member after which it is cached.
const PASSES_BEFORE_KEEPING: usize = 2;

/// Turns a file's matrices into those of the part.
pub struct PortAdapter {
    /// Whether S12 and S22 are taken from S21 and S11.
    pub mirrors: bool,
    /// The file's port for each node.
    pub ports: Vec<usize>,
    pub mount: Mount,
}

impl PortAdapter {
    fn leaves_alone(&self, network: &Network) -> bool {
        let keeps_ports = self.ports.iter().copied().eq(0..network.ports());
        let has_reference = network
            .references_ohm
            .iter()
            .all(|&ohm| ohm == REFERENCE_OHM);
        keeps_ports && has_reference && self.mount == Mount::Direct && !self.mirrors
    }

    /// Keeps the ports that are used, in the order of the nodes.
    pub fn connected(&self, mut network: Network) -> Result<Network> {
        if self.mirrors {
            network.mirror();
        }
        network.with_ports(&self.ports)
    }

    /// Converts the measurement to the part's own S-matrix at each frequency, at the solver's reference.
    pub fn unmounted(&self, network: Network) -> Result<Vec<Complex64>> {
        let own_ohm = match self.mount {
            Mount::Direct => REFERENCE_OHM,
            Mount::Shunt | Mount::OnePort => network.references_ohm[0],
        };
        let network = network.renormalised(&vec![own_ohm; self.ports.len()])?;
        let in_series = match self.mount {
            Mount::Direct => return Ok(network.s),
            Mount::Shunt => shunt_part_in_series,
            Mount::OnePort => one_port_in_series,
        };
        Ok(network
            .matrices()
            .flat_map(|s| in_series(s, own_ohm))
            .collect())
    }

    fn entries(&self) -> usize {
        match self.mount {
            Mount::Direct => self.ports.len().pow(2),
            Mount::Shunt | Mount::OnePort => 4,
        }
    }
}

fn shunt_part_in_series(s: &[Complex64], own_ohm: f64) -> [Complex64; 4] {
    let s21 = s[2];
    conversions::series_impedance(own_ohm * s21, 2.0 * (1.0 - s21), REFERENCE_OHM)
}

fn one_port_in_series(s: &[Complex64], own_ohm: f64) -> [Complex64; 4] {
    let s11 = s[0];
    conversions::series_impedance(own_ohm * (1.0 + s11), 1.0 - s11, REFERENCE_OHM)
}

/// The data, the interpolation and the conversion that give a member's matrices.
pub struct Resampler {
    pub family: Arc<Family>,
    pub member: usize,
    pub frequencies_hz: Arc<[f64]>,
    pub grid_map: Arc<GridMap>,
    pub method: Method,
    /// The member at all the solver's frequencies, if a spline gives it. A spline cannot be built a stretch at a time.
    pub spline: Option<Network>,
    pub adapter: PortAdapter,
}

impl Resampler {
    fn interpolate(&self, measured: &Network, first_point: usize, out: &mut [Complex64]) {
        match &self.spline {
            Some(all) => {
                out.copy_from_slice(&all.s[first_point * all.ports().pow(2)..][..out.len()])
            }
            None => measured.interpolate_onto(&self.grid_map, self.method, first_point, out),
        }
    }

    /// Fills in the matrices from `first_point` on. One that does not exist at the solver's reference is NaN, which the
    /// solver reports.
    fn fill(&self, first_point: usize, out: &mut [Complex64]) {
        let measured = &self.family.members[self.member].network;
        if self.adapter.leaves_alone(measured) {
            return self.interpolate(measured, first_point, out);
        }
        let points = out.len() / self.adapter.entries();
        let frequencies_hz = self.frequencies_hz[first_point..][..points].to_vec();
        let mut s = vec![Complex64::ZERO; points * measured.ports().pow(2)];
        self.interpolate(measured, first_point, &mut s);
        let stretch = Network::new(frequencies_hz, s, measured.references_ohm.clone());
        let connected = self.adapter.connected(stretch);
        match connected.and_then(|connected| self.adapter.unmounted(connected)) {
            Ok(matrices) => out.copy_from_slice(&matrices),
            Err(_) => out.fill(f64::NAN.into()),
        }
    }
}

pub struct ResampledMember {
    resampler: Resampler,
    pub is_passive: bool,
    given_points: AtomicUsize,
    kept: OnceLock<Vec<Complex64>>,
}

impl ResampledMember {
    pub fn new(resampler: Resampler, is_passive: bool) -> Self {
        Self {
            resampler,
            is_passive,
            given_points: AtomicUsize::new(0),
            kept: OnceLock::new(),
        }
    }

    /// Returns the cached matrices of all frequencies.
    pub fn all(&self) -> &[Complex64] {
        self.kept.get_or_init(|| {
            let values = self.resampler.frequencies_hz.len() * self.resampler.adapter.entries();
            let mut all = vec![Complex64::ZERO; values];
            self.resampler.fill(0, &mut all);
            all
        })
    }

    /// Counts the points that are read, and returns whether caching now pays.
    fn is_worth_keeping(&self, points: usize) -> bool {
        let most_points = PASSES_BEFORE_KEEPING * self.resampler.frequencies_hz.len();
        self.kept.get().is_some()
            || self.given_points.fetch_add(points, Ordering::Relaxed) >= most_points
    }
}

impl Response for ResampledMember {
    fn scattering(&self, frequency_hz: f64, matrix: &mut [Complex64]) {
        let point = number::nearest(&self.resampler.frequencies_hz, frequency_hz);
        if self.is_worth_keeping(1) {
            matrix.copy_from_slice(&self.all()[point * matrix.len()..][..matrix.len()]);
        } else {
            self.resampler.fill(point, matrix);
        }
    }

    fn over<'a>(&'a self, stretch: Stretch, room: &'a mut [Complex64]) -> &'a [Complex64] {
        if !stretch.is_part_of(&self.resampler.frequencies_hz) {
            return stretch.point_by_point(self, room);
        }
        if self.is_worth_keeping(stretch.frequencies_hz.len()) {
            let start = stretch.first_point * self.resampler.adapter.entries();
            return &self.all()[start..][..room.len()];
        }
        self.resampler.fill(stretch.first_point, room);
        room
    }
}
