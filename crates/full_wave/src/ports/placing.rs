//! Where each port goes on the mesh.
//!
//! A port of the circuit is driven through a feed, and its probes lie on that line, so neither the source's mismatch
//! nor its inductance is in the result. A part's terminal has an upright port on its pad. The second terminal of a
//! two-terminal part is driven across the gap instead, so that the part's current takes the path that it has on the board.

use std::collections::BTreeSet;

use super::probes::{Probe, Sheet};
use crate::materials::{EPSILON0_F_PER_M, Materials};
use crate::mesh::Mesh;
use crate::metal::{Metal, Node, stepped, too_coarse};
use rtps_base::diagnostic::Result;
use rtps_base::outline::Point;
use rtps_circuit::devices::planar::microstrip::open::end_capacitance_f;
use rtps_layout::board::{self, Board, Terminal};
use rtps_layout::geometry::Pose;

const TERMINAL_OHM: f64 = 50.0;
/// The probes of a feed are this many substrate heights before the reference plane, clear of whatever begins there.
const PROBES_IN_HEIGHTS: f64 = 1.2;

pub struct Port {
    /// The resistor, which also holds the source.
    pub resistor: Sheet,
    pub resistance_ohm: f64,
    /// The probes whose sum is its voltage.
    pub voltage: Vec<Probe>,
    /// The probe of its current into the board.
    pub current: Probe,
    /// The capacitance of the resistor's own cells, if the current's loop goes around them.
    pub(super) cells_f: f64,
    pub(super) fixture: Fixture,
}

/// What lies between a port's probes and its reference plane.
pub(super) enum Fixture {
    Feed {
        width_m: f64,
        gap_m: Option<f64>,
        /// The distances of the voltage's and the current's probes from the reference plane.
        distances_m: [f64; 2],
    },
    /// The resistor stands on the ground plane. A port of the circuit then leaves its strip with an open end.
    Upright { open_end_f: f64 },
    /// The resistor bridges the gap from another port's pad.
    Gap { from: usize, inductance_h: f64 },
}

struct Placer<'a> {
    mesh: &'a Mesh,
    metal: &'a Metal,
    materials: &'a Materials,
    /// The nodes that have a via or an upright port below them.
    taken: BTreeSet<Node>,
}

/// Returns the axis that a direction is nearest to, and its sign along that.
fn along(heading: Point) -> (usize, isize) {
    let axis = usize::from(heading.y.abs() > heading.x.abs());
    (axis, [heading.x, heading.y][axis].signum() as isize)
}

impl Placer<'_> {
    /// Returns the ends of the row of free metal nodes that is nearest to an edge, on the side that it heads away from.
    fn row(&self, edge: Pose, width_m: f64) -> Result<[Node; 2]> {
        let is_free = |node: &Node| {
            let local = edge.inverse().apply(self.mesh.point(*node));
            !self.taken.contains(node)
                && (width_m == 0.0 || local.x <= 0.0 && local.y.abs() <= width_m / 2.0)
        };
        let near = self.metal.nodes_near(self.mesh, edge.at, width_m);
        let middle = near.into_iter().find(is_free);
        let middle = middle.ok_or_else(|| too_coarse("the port", edge.at))?;
        let across = 1 - along(edge.heading).0;
        Ok([-1, 1].map(|step| {
            let next = |node: &Node| {
                let other = stepped(*node, across, step);
                let is_joined = self.metal.edges[across].contains(node.min(&other));
                (width_m > 0.0 && is_joined && is_free(&other)).then_some(other)
            };
            std::iter::successors(Some(middle), next)
                .last()
                .unwrap_or(middle)
        }))
    }

    fn lumped(&self, resistor: Sheet, er: f64, fixture: Fixture) -> Port {
        let mesh = self.mesh;
        Port {
            resistor,
            resistance_ohm: TERMINAL_OHM,
            voltage: resistor.voltage(mesh),
            current: resistor.current(mesh),
            cells_f: EPSILON0_F_PER_M * er * resistor.area_m2(mesh) / resistor.length_m(mesh),
            fixture,
        }
    }

    fn upright(&mut self, edge: Pose, width_m: f64, open_end_f: f64) -> Result<Port> {
        let sheet = Sheet::upright(self.mesh, self.row(edge, width_m)?);
        let nodes = sheet
            .rows(self.mesh)
            .into_iter()
            .map(|(row, _)| row.corners[0]);
        self.taken.extend(nodes.map(|[i, j, _]| [i, j]));
        Ok(self.lumped(sheet, self.materials.er, Fixture::Upright { open_end_f }))
    }

    fn of_circuit(&mut self, port: &board::Port) -> Result<Port> {
        let (mesh, pose, width_m) = (self.mesh, port.pose, port.width_m);
        if port.feed_length_m == 0.0 {
            let open_end_f = end_capacitance_f(&self.materials.strip(width_m)).value;
            return self.upright(pose, width_m, open_end_f);
        }
        let out = |distance_m: f64| pose.at + pose.heading * distance_m;
        let end = self.row(Pose::new(out(port.feed_length_m), pose.heading), width_m)?;
        let (axis, outward) = along(pose.heading);
        let coordinate = |at: Point| [at.x, at.y][axis];
        let height_m = self.materials.substrate.height_m.value;
        let line = mesh.axes[axis].nearest(coordinate(out(PROBES_IN_HEIGHTS * height_m)));
        let row_at = |line: usize| {
            end.map(|mut node| {
                node[axis] = line;
                node
            })
        };

        // The loop goes around the strip, in the cell before the voltage's row.
        let cell = line.min(line.wrapping_add_signed(outward));
        let ([i, j], [k, l]) = (row_at(cell)[0], row_at(cell + 1)[1]);
        let strip = Sheet {
            corners: [[i, j, mesh.top], [k, l, mesh.top]],
            axis,
            sign: -outward as f64,
        };
        let lines = &mesh.axes[axis];
        let wave = self.materials.wave(width_m, port.coplanar_gap_m, 0.0);
        Ok(Port {
            resistor: Sheet::upright(mesh, end),
            resistance_ohm: wave.mode.z0_ohm.value,
            voltage: Sheet::upright(mesh, row_at(line)).voltage(mesh),
            current: strip.current(mesh),
            cells_f: 0.0,
            fixture: Fixture::Feed {
                width_m,
                gap_m: port.coplanar_gap_m,
                distances_m: [lines.0[line], lines.middle_m(cell)]
                    .map(|at_m| (at_m - coordinate(pose.at)).abs()),
            },
        })
    }

    /// Returns the port across the gap between two pads, if they face each other along an axis with nothing between.
    /// `from` is the number of the first pad's port.
    fn across_gap(&self, first: &Terminal, second: &Terminal, from: usize) -> Option<Port> {
        let (mesh, heading) = (self.mesh, first.pose.heading);
        if (heading.x * heading.y).abs() > 1e-9 || heading.dot(second.pose.heading) > -0.999 {
            return None;
        }
        let (axis, forward) = along(heading);
        let across = 1 - axis;
        let unbarred = Self {
            taken: BTreeSet::new(),
            ..*self
        };
        let [own, other] = [first, second].map(|pad| unbarred.row(pad.pose, pad.width_m).ok());
        let (own, other) = (own?, other?);

        // Other copper may reach in between the pads, so each row of the mesh has a gap of its own.
        let cells = other[0][axis].abs_diff(own[0][axis]) as isize;
        let gap_in = |line: usize| {
            let mut start = own[0];
            start[across] = line;
            let nodes =
                Vec::from_iter((0..=cells).map(|step| stepped(start, axis, forward * step)));
            let is_metal = |[a, b]: &[Node; 2]| self.metal.edges[axis].contains(a.min(b));
            let first = nodes.array_windows().position(|edge| !is_metal(edge))?;
            let last = nodes.array_windows().rposition(|edge| !is_metal(edge))? + 1;
            let is_clear = nodes[first + 1..last]
                .iter()
                .all(|&node| self.metal.region(node).is_none());
            is_clear.then(|| [nodes[first].min(nodes[last]), nodes[first].max(nodes[last])])
        };
        let lines = own[0][across].max(other[0][across])..=own[1][across].min(other[1][across]);
        let gaps: Vec<[Node; 2]> = lines.filter_map(gap_in).collect();
        let alike = gaps.chunk_by(|a, b| a.map(|node| stepped(node, across, 1)) == *b);
        let widest = alike.max_by_key(|rows| rows.len())?;
        let sheet = Sheet {
            corners: [widest[0][0], widest[widest.len() - 1][1]].map(|[i, j]| [i, j, mesh.top]),
            axis,
            sign: forward as f64,
        };

        // A part's model begins and ends at the pads' edges, so the line between them is taken away.
        let gap_m = (second.pose.at - first.pose.at).dot(heading);
        let bridge = self.materials.strip(first.width_m.min(second.width_m));
        let inductance_h = gap_m * bridge.wave(1.0).mode.henries_per_m().value;
        let stretch = self.materials.stretch(mesh.axes[2].cell_m(mesh.top));
        let er = (self.materials.er + stretch) / 2.0;
        Some(self.lumped(sheet, er, Fixture::Gap { from, inductance_h }))
    }
}

/// Returns a port for each of the board's ports, and then one for each of its terminals.
pub fn of_board(
    board: &Board,
    mesh: &Mesh,
    metal: &Metal,
    materials: &Materials,
) -> Result<Vec<Port>> {
    let mut placer = Placer {
        mesh,
        metal,
        materials,
        taken: metal.vias.clone(),
    };
    let mut ports = Vec::new();
    for port in &board.ports {
        ports.push(placer.of_circuit(port)?);
    }
    for of_part in board.terminals.chunk_by(|a, b| a.element == b.element) {
        let first_port = ports.len();
        for (place, terminal) in of_part.iter().enumerate() {
            let across_gap = match of_part {
                [first, _] if place == 1 => placer.across_gap(first, terminal, first_port),
                _ => None,
            };
            ports.push(match across_gap {
                Some(port) => port,
                None => placer.upright(terminal.pose, terminal.width_m, 0.0)?,
            });
        }
    }
    Ok(ports)
}
