//! The whole model of a board.

use crate::materials::Materials;
use crate::mesh::{Density, Mesh};
use crate::metal::Metal;
use crate::ports::{self, Port};
use crate::pulse::Pulse;
use rtps_base::diagnostic::{Diagnostic, Error, Result};
use rtps_circuit::devices::planar::substrate::Substrate;
use rtps_circuit::devices::tline::ideal::LIGHT_M_PER_S;
use rtps_layout::board::{Board, Role, millimetres};
use rtps_layout::geometry::{Bounds, edges, signed_area};
use rtps_layout::overlay::{self, Region};

/// The length of a port's feed in substrate heights, over which the source's own near field dies away.
pub const FEED_IN_HEIGHTS: f64 = 9.0;
const MOST_PORTS: usize = 200;
const MOST_NODES_IN_PLANE: usize = 20_000_000;
/// Resonators that no port loads must ring for about this many periods before their modes are known.
const RINGING_PERIODS: f64 = 12.0;
/// A run that has not decayed is stopped at this multiple of its likely duration.
const PATIENCE: f64 = 15.0;

pub struct Model {
    pub(crate) density: Density,
    pub(crate) mesh: Mesh,
    pub(crate) metal: Metal,
    pub(crate) materials: Materials,
    pub(crate) ports: Vec<Port>,
    pub(crate) pulse: Pulse,
    pub(crate) span_hz: (f64, f64),
    /// The longest time for which the ports may be silent while a wave is still on its way.
    pub(crate) round_trip_s: f64,
    /// The time that the signals will probably take to decay.
    pub(crate) likely_s: f64,
}

fn perimeter_m(region: &Region) -> f64 {
    let contours = region.holes.iter().chain([&region.boundary]);
    let sides = contours.flat_map(|contour| edges(contour));
    sides.map(|(from, to)| (to - from).length()).sum()
}

/// Returns the harmonic mean of the strips' widths along their lengths, which has the same resistance.
fn typical_width_m(board: &Board) -> f64 {
    let (mut length_m, mut squares) = (0.0, 0.0);
    for strip in board.copper.iter().filter(|own| own.role == Role::Strip) {
        let half_perimeter_m = edges(&strip.polygon)
            .map(|(from, to)| (to - from).length() / 2.0)
            .sum::<f64>();
        let area_m2 = signed_area(&strip.polygon);
        // This is the longer side of the rectangle with that area and perimeter.
        let own_m =
            (half_perimeter_m + (half_perimeter_m.powi(2) - 4.0 * area_m2).max(0.0).sqrt()) / 2.0;
        length_m += own_m;
        squares += own_m * own_m / area_m2;
    }
    if squares > 0.0 {
        length_m / squares
    } else {
        board.stackup.height_m
    }
}

impl Model {
    /// The board must come from `lay_out_with_feeds`. The span must reach above 0 Hz.
    pub fn new(
        board: &Board,
        substrate: Substrate,
        span_hz: (f64, f64),
        density: Density,
    ) -> Result<Self> {
        let port_count = board.ports.len() + board.terminals.len();
        if port_count > MOST_PORTS {
            return Err(Error::past_limit(format!(
                "the board has {port_count} ports and terminals, which is past the full-wave limit of {MOST_PORTS}"
            )));
        }
        let regions = overlay::union(board.copper.iter().map(|own| &own.polygon));
        let mesh = Mesh::new(board, &regions, &density, span_hz.1)?;
        let [columns, rows, _] = mesh.shape();
        if columns * rows > MOST_NODES_IN_PLANE {
            let message = format!(
                "the mesh has {columns} × {rows} lines in the board's plane, which is past the limit of {MOST_NODES_IN_PLANE} nodes"
            );
            let height = millimetres(board.stackup.height_m);
            let help = format!(
                "check the units of .freq and of the dimensions; the substrate is {height} mm thick"
            );
            return Err(Diagnostic::new(message).past_limit().help(help).into());
        }
        let metal = Metal::new(&mesh, &regions, &board.holes)?;
        let materials = Materials::new(substrate, typical_width_m(board), span_hz);
        let ports = ports::of_board(board, &mesh, &metal, &materials)?;

        let longest_m = regions.iter().map(perimeter_m).fold(0.0, f64::max);
        let round_trip_s = longest_m * materials.er.sqrt() / LIGHT_M_PER_S;
        // A board that is small beside the wavelength answers a short pulse sooner than a long one could end.
        let own_hz = 0.5 / round_trip_s;
        let pulse = Pulse::covering((span_hz.0, span_hz.1.max(own_hz)));
        let loaded: Vec<Option<usize>> = (ports.iter().flat_map(|port| port.resistor.corners))
            .map(|[i, j, _]| metal.region([i, j]))
            .collect();
        let grounds = board
            .copper
            .iter()
            .filter(|own| own.net == rtps_layout::design::GROUND);
        let grounds: Vec<_> = grounds.map(|own| Bounds::of(&own.polygon)).collect();
        let has_resonator = regions.iter().enumerate().any(|(index, region)| {
            let bounds = Bounds::of(&region.boundary);
            !loaded.contains(&Some(index)) && !grounds.iter().any(|own| own.meets(bounds))
        });
        let ringing_s =
            f64::from(has_resonator) * RINGING_PERIODS / own_hz.max((span_hz.0 + span_hz.1) / 2.0);
        Ok(Self {
            likely_s: 1.5 * pulse.length_s() + 2.0 * round_trip_s + ringing_s,
            density,
            mesh,
            metal,
            materials,
            ports,
            pulse,
            span_hz,
            round_trip_s,
        })
    }

    pub fn port_count(&self) -> usize {
        self.ports.len()
    }

    /// Returns the number of lines along x, y and z.
    pub fn shape(&self) -> [usize; 3] {
        self.mesh.shape()
    }

    pub fn cells(&self) -> usize {
        self.mesh.cells()
    }

    /// Returns the time at which a run ends even if it has not decayed.
    pub(crate) fn longest_s(&self) -> f64 {
        PATIENCE * self.likely_s
    }
}
