//! The copper and the vias, as edges of the mesh.

use std::collections::{BTreeSet, HashMap};

use crate::mesh::Mesh;
use rtps_base::diagnostic::{Diagnostic, Result};
use rtps_base::linalg;
use rtps_base::outline::Point;
use rtps_layout::board::{Hole, millimetres};
use rtps_layout::geometry::{Bounds, crossing_x, edges};
use rtps_layout::overlay::Region;

/// A node of the copper's plane, by its lines along x and y.
pub type Node = [usize; 2];

/// A piece of this many nodes, or fewer, is the tip of a corner that the staircase cut off.
const MOST_NODES_OF_A_TIP: usize = 2;
/// A via of more wires than this is fine enough as it is.
const MOST_FITTED_WIRES: usize = 40;

pub struct Metal {
    /// The region of copper that holds each node.
    regions: HashMap<Node, usize>,
    /// The nodes from which an edge of metal leads along x, and those along y.
    pub edges: [BTreeSet<Node>; 2],
    /// The nodes that a wire joins to the ground plane.
    pub vias: BTreeSet<Node>,
}

/// Returns the node beside another, along an axis.
pub fn stepped(mut node: Node, axis: usize, steps: isize) -> Node {
    node[axis] = node[axis].wrapping_add_signed(steps);
    node
}

/// Returns the stretches of the horizontal line at `y` that lie in a region.
fn chords(region: &Region, y: f64) -> Vec<[f64; 2]> {
    let contours = region.holes.iter().chain([&region.boundary]);
    let crossings = contours.flat_map(|own| edges(own).filter_map(move |edge| crossing_x(edge, y)));
    let mut xs: Vec<f64> = crossings.collect();
    xs.sort_by(f64::total_cmp);
    xs.as_chunks().0.to_vec()
}

/// Returns the radius of the round post that has the inductance of some upright wires in parallel.
fn equivalent_radius_m(mesh: &Mesh, nodes: &[Node]) -> f64 {
    // Each flux is taken out to a metre, which is beyond all the wires.
    let fluxes = nodes.iter().flat_map(|&a| {
        let distances_m = nodes.iter().map(move |&b| match a == b {
            true => mesh.wire_radius_m(a),
            false => (mesh.point(a) - mesh.point(b)).length(),
        });
        distances_m.map(|distance_m| -distance_m.ln())
    });
    let currents = linalg::solve(nodes.len(), fluxes.collect(), vec![1.0; nodes.len()]);
    (-1.0 / currents.unwrap_or_default().iter().sum::<f64>()).exp()
}

pub fn too_coarse(what: &str, at: Point) -> Diagnostic {
    let [x, y] = [at.x, at.y].map(millimetres);
    Diagnostic::new(format!(
        "the mesh is too coarse for {what} at ({x}, {y}) mm"
    ))
    .help("choose a finer --mesh")
}

impl Metal {
    /// An edge is metal if it lies in one region from end to end, so the mesh can never short two of them.
    pub fn new(mesh: &Mesh, regions: &[Region], holes: &[Hole]) -> Result<Self> {
        let [x, y, _] = &mesh.axes;
        let mut metal = Self {
            regions: HashMap::new(),
            edges: Default::default(),
            vias: BTreeSet::new(),
        };
        for (index, region) in regions.iter().enumerate() {
            let bounds = Bounds::of(&region.boundary);
            let mut nodes = Vec::new();
            for row in y.between(bounds.low.y, bounds.high.y) {
                let halfway = chords(region, y.middle_m(row - 1));
                for [start_m, end_m] in chords(region, y.0[row]) {
                    let columns = x.between(start_m, end_m);
                    for column in columns.clone() {
                        let (node, below) = ([column, row], [column, row - 1]);
                        nodes.push(node);
                        metal.regions.insert(node, index);
                        metal.edges[0].extend((column + 1 < columns.end).then_some(node));
                        let is_joined = metal.region(below) == Some(index)
                            && halfway
                                .iter()
                                .any(|own| (own[0]..own[1]).contains(&x.0[column]));
                        metal.edges[1].extend(is_joined.then_some(below));
                    }
                }
            }
            if let Some(lost) = metal.second_piece(&nodes) {
                return Err(too_coarse("the copper", mesh.point(lost)).into());
            }
        }
        for hole in holes {
            metal.add_via(mesh, hole)?;
        }
        Ok(metal)
    }

    pub fn region(&self, node: Node) -> Option<usize> {
        self.regions.get(&node).copied()
    }

    /// Returns a node of a second piece, if the staircase has broken a region. Cut-off tips stop being metal nodes.
    fn second_piece(&mut self, nodes: &[Node]) -> Option<Node> {
        let mut left: BTreeSet<Node> = nodes.iter().copied().collect();
        let mut has_piece = false;
        while let Some(first) = left.pop_first() {
            let (mut piece, mut next) = (vec![first], 0);
            while let Some(&node) = piece.get(next) {
                next += 1;
                for (axis, edges) in self.edges.iter().enumerate() {
                    let (before, after) = (stepped(node, axis, -1), stepped(node, axis, 1));
                    for (edge, other) in [(before, before), (node, after)] {
                        piece.extend(
                            (edges.contains(&edge) && left.remove(&other)).then_some(other),
                        );
                    }
                }
            }
            if piece.len() > MOST_NODES_OF_A_TIP {
                if std::mem::replace(&mut has_piece, true) {
                    return Some(first);
                }
            } else if piece.len() < nodes.len() {
                self.regions.retain(|node, _| !piece.contains(node));
            }
        }
        None
    }

    /// Returns the metal nodes within a distance of a point and in the cells around that, the nearest first.
    pub fn nodes_near(&self, mesh: &Mesh, centre: Point, within_m: f64) -> Vec<Node> {
        let [columns, rows] = [(0, centre.x), (1, centre.y)].map(|(axis, at_m)| {
            let lines = mesh.axes[axis].between(at_m - within_m, at_m + within_m);
            lines.start.saturating_sub(1)..lines.end + 1
        });
        let all = columns.flat_map(|column| rows.clone().map(move |row| [column, row]));
        let mut nodes: Vec<Node> = all.filter(|&node| self.region(node).is_some()).collect();
        let distance_m = |node: &Node| (mesh.point(*node) - centre).length();
        nodes.sort_by(|a, b| distance_m(a).total_cmp(&distance_m(b)));
        nodes
    }

    /// Takes as many of the nodes nearest to a hole as come closest to its inductance.
    fn add_via(&mut self, mesh: &Mesh, hole: &Hole) -> Result<()> {
        let radius_m = hole.diameter_m / 2.0;
        let mut nodes = self.nodes_near(mesh, hole.at, radius_m);
        let nearest = *nodes
            .first()
            .ok_or_else(|| too_coarse("the via", hole.at))?;
        nodes.retain(|&node| self.region(node) == self.region(nearest));
        let distance_m = |node: &Node| (mesh.point(*node) - hole.at).length();
        let inside = nodes.partition_point(|node| distance_m(node) < radius_m);
        let misfits = (1..=nodes.len().min(MOST_FITTED_WIRES)).map(|count| {
            let misfit = (equivalent_radius_m(mesh, &nodes[..count]) / radius_m)
                .ln()
                .abs();
            (count, misfit)
        });
        let best = misfits.min_by(|a, b| a.1.total_cmp(&b.1));
        let count = best
            .filter(|_| inside < MOST_FITTED_WIRES)
            .map_or(inside, |(count, _)| count);
        self.vias.extend(&nodes[..count]);
        Ok(())
    }

    /// Returns the first and the last node of each straight run of edges along an axis.
    pub fn runs(&self, axis: usize) -> impl Iterator<Item = [Node; 2]> {
        let edges = &self.edges[axis];
        let starts = edges
            .iter()
            .filter(move |&&node| !edges.contains(&stepped(node, axis, -1)));
        starts.map(move |&start| {
            let mut end = start;
            while edges.contains(&end) {
                end[axis] += 1;
            }
            [start, end]
        })
    }
}
