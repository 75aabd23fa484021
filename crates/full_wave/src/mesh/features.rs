//! What the copper asks of the mesh: lines either side of each edge, and cells that resolve each strip, gap and via.

use super::density::Density;
use super::lines::{Feature, Wish};
use rtps_base::diagnostic::{Error, Result};
use rtps_base::outline::Point;
use rtps_layout::board::{Board, Role};
use rtps_layout::geometry::{Bounds, contains, direction, edges};
use rtps_layout::overlay::Region;

const MOST_EDGES: usize = 30_000;
/// Nothing narrower than this can be etched, so it is a sliver between two outlines.
const FINEST_M: f64 = 20e-6;
/// An element with more holes than this is a ground, whose vias need no cells of their own.
const MOST_RESOLVED_HOLES: usize = 4;
/// A staircase needs smaller cells than a straight edge.
const SLANTED_CELL: f64 = 0.75;
/// Half the side of a square post that acts as a round one, over the radius.
const SQUARE_POST: f64 = 0.886;

struct Edge {
    from: Point,
    along: Point,
    length_m: f64,
    region: usize,
    /// Whether it is that of a line, whose dimensions are designed, and not of a pad, a lead or a land.
    is_of_line: bool,
    /// The cell size that resolves the strip behind it and the gap before it.
    cell_m: f64,
}

impl Edge {
    fn to(&self) -> Point {
        self.from + self.along * self.length_m
    }

    /// Boundaries run anticlockwise and holes clockwise, so the metal is always on the left.
    fn outward(&self) -> Point {
        -self.along.left()
    }

    fn is_slanted(&self) -> bool {
        (self.along.x * self.along.y).abs() > 1e-4
    }

    /// Returns the cell size that resolves the strip or the gap between this edge and one that runs against it.
    fn cell_towards(&self, other: &Self, density: &Density) -> Option<f64> {
        if self.along.dot(other.along) > -0.9 {
            return None;
        }
        let [far_m, near_m] = [other.from, other.to()].map(|end| (end - self.from).dot(self.along));
        let (start_m, end_m) = (near_m.max(0.0), far_m.min(self.length_m));
        let shared_m = end_m - start_m;
        if shared_m < 1e-6 {
            return None;
        }
        let offset_at = |along_m: f64| {
            let opposite =
                other.to() + (other.from - other.to()) * ((along_m - near_m) / (far_m - near_m));
            (opposite - self.from).dot(self.outward())
        };
        let offset_m = std::cmp::min_by(offset_at(start_m), offset_at(end_m), |a, b| {
            a.abs().total_cmp(&b.abs())
        });
        let (is_gap, distance_m) = (offset_m > 0.0, offset_m.abs());
        let is_one_piece = self.region == other.region;
        let is_long = shared_m >= 2.5 * distance_m;
        let is_designed = self.is_of_line && other.is_of_line;
        // Two pads only have to stay apart, and a notch in one piece of copper may close.
        let cells = match (is_gap, is_long) {
            (true, false) if is_one_piece => return None,
            (true, _) if !is_designed => density.cells_per_gap / 3.0,
            (true, true) => density.cells_per_gap,
            (true, false) => (density.cells_per_gap / 2.0).max(1.0),
            (false, _) if !is_one_piece => return None,
            (false, _) if is_long && is_designed || self.is_slanted() => density.cells_per_strip,
            (false, _) => (density.cells_per_strip - 1.0).max(1.7),
        };
        (distance_m >= FINEST_M).then_some(distance_m / cells)
    }
}

fn edges_of(regions: &[Region], board: &Board, edge_cell_m: f64) -> Vec<Edge> {
    let lines = board
        .copper
        .iter()
        .filter(|own| matches!(own.role, Role::Strip | Role::Feed | Role::Pour));
    let lines: Vec<_> = lines
        .map(|own| (Bounds::of(&own.polygon), &own.polygon))
        .collect();
    let is_of_line = |inner: Point| {
        let mut near = lines
            .iter()
            .filter(|(bounds, _)| bounds.nearest(inner) == inner);
        near.any(|(_, polygon)| contains(polygon, inner))
    };
    let mut found = Vec::new();
    for (region, own) in regions.iter().enumerate() {
        let contours = own.holes.iter().chain([&own.boundary]);
        found.extend(
            contours
                .flat_map(|contour| edges(contour))
                .map(|(from, to)| Edge {
                    from,
                    along: direction(to - from),
                    length_m: (to - from).length(),
                    region,
                    is_of_line: is_of_line((from + to) * 0.5 + direction(to - from).left() * 1e-6),
                    cell_m: edge_cell_m,
                }),
        );
    }
    // What lies at the far end of a feed is de-embedded.
    for port in board.ports.iter().filter(|port| port.feed_length_m > 0.0) {
        let end = port.pose.at + port.pose.heading * port.feed_length_m;
        found.retain(|edge| ((edge.from + edge.to()) * 0.5 - end).length() > 1e-6);
    }
    found
}

/// Returns the features along x and along y. `edge_cell_m` is the size of a cell at an edge that has no neighbour.
pub fn of_board(
    board: &Board,
    regions: &[Region],
    density: &Density,
    edge_cell_m: f64,
) -> Result<[Vec<Feature>; 2]> {
    let height_m = board.stackup.height_m;
    let mut edges = edges_of(regions, board, edge_cell_m);
    if edges.len() > MOST_EDGES {
        return Err(Error::past_limit(format!(
            "the copper is past the full-wave limit of {MOST_EDGES} edges"
        )));
    }
    for index in 0..edges.len() {
        let own = &edges[index];
        let wanted = edges
            .iter()
            .filter_map(|other| own.cell_towards(other, density));
        edges[index].cell_m = wanted.fold(edge_cell_m, f64::min);
    }

    let mut features = [Vec::new(), Vec::new()];
    for (features, axis) in features.iter_mut().zip([Point::EAST, Point::NORTH]) {
        let resolved = |corners: &[Point], cell_m: f64| {
            let Bounds { low, high } = Bounds::of(corners);
            Feature::cells_between(low.dot(axis), high.dot(axis), cell_m)
        };
        for edge in &edges {
            if edge.is_slanted() {
                let share = if edge.is_of_line { SLANTED_CELL } else { 1.0 };
                let cell_m = edge.cell_m.min(share * edge_cell_m);
                features.push(resolved(&[edge.from, edge.to()], cell_m));
            } else if edge.outward().dot(axis).abs() > 0.5 {
                features.push(Feature {
                    at_m: edge.from.dot(axis),
                    cell_m: edge.cell_m,
                    wish: Wish::SheetEdge(edge.outward().dot(axis).signum()),
                    weight: (edge.length_m / (2.0 * height_m)).clamp(0.1, 4.0),
                });
            }
        }
        for port in &board.ports {
            if port.feed_length_m > 0.0 && port.pose.heading.dot(axis).abs() > 0.5 {
                let end = port.pose.at + port.pose.heading * port.feed_length_m;
                features.push(resolved(&[port.pose.at, end], height_m));
            }
        }
        let mut holes_of_element = vec![0; board.elements.len()];
        (board.holes.iter()).for_each(|hole| holes_of_element[hole.element] += 1);
        for hole in &board.holes {
            let centre_m = hole.at.dot(axis);
            if holes_of_element[hole.element] > MOST_RESOLVED_HOLES {
                features.push(Feature {
                    at_m: centre_m,
                    cell_m: (2.5 * hole.diameter_m).max(edge_cell_m),
                    wish: Wish::Line,
                    weight: 0.02,
                });
                continue;
            }
            features.extend([-1.0, 1.0].map(|outward| Feature {
                at_m: centre_m + outward * SQUARE_POST * hole.diameter_m / 2.0,
                cell_m: (hole.diameter_m.max(FINEST_M) / density.cells_per_hole).min(edge_cell_m),
                wish: Wish::PostFace(outward),
                weight: 2.0,
            }));
        }
    }
    Ok(features)
}
