//! The board's outline, and the edge launches on it.

use super::pour::Run;
use crate::board::{EDGE_SETBACK_M, Role};
use crate::clearance::{Class, Owner, Shape};
use crate::design::{Design, GROUND};
use crate::geometry::{Bounds, EPSILON_M, MM, Pose, clipped, common_point, normalised, support};
use crate::place::{ConnectorSize, GROUND_VIA_M, Line, Piece, Placement, Wiring};
use rtps_base::outline::{Point, Polygon, point, rectangle};

/// Moving one edge moves its connectors, which may move another edge. This many rounds settle any real board.
const ROUNDS: usize = 30;

/// A port, and the way from it to the board's edge.
#[derive(Clone, Copy)]
pub struct Launch {
    /// The heading points to the edge.
    pub port: Pose,
    pub owner: Owner,
    pub line: Line,
    size: ConnectorSize,
    /// The length of the feed, which is 0 without a connector.
    pub length_m: f64,
}

pub struct Edge {
    pub outline: Polygon,
    /// One for each port.
    pub launches: Vec<Launch>,
}

impl Launch {
    /// Returns the pose at the end of the feed.
    pub fn end(&self) -> Pose {
        Pose::new(
            self.port.apply(point(self.length_m, 0.0)),
            self.port.heading,
        )
    }

    fn across_end(&self, low_m: f64, high_m: f64) -> Polygon {
        let corners = rectangle(point(-ConnectorSize::LENGTH_M, low_m), point(0.0, high_m));
        self.end().polygon(&corners)
    }

    pub fn signal_pad(&self) -> Polygon {
        self.across_end(-self.line.width_m / 2.0, self.line.width_m / 2.0)
    }

    pub fn ground_pads(&self) -> [Polygon; 2] {
        let ConnectorSize { inner_m, outer_m } = self.size;
        [
            self.across_end(inner_m, outer_m),
            self.across_end(-outer_m, -inner_m),
        ]
    }

    /// Without a connector, a cable's shield is soldered to this patch of the ground plane below the port.
    pub fn shield_pad(&self) -> Polygon {
        self.port
            .polygon(&rectangle(point(-MM, -0.5 * MM), point(0.0, 0.5 * MM)))
    }

    pub fn courtyard(&self) -> Polygon {
        self.across_end(-self.size.outer_m, self.size.outer_m)
    }

    pub fn feed(&self) -> Shape {
        let half = point(0.0, self.line.width_m / 2.0);
        let strip = rectangle(-half, point(self.length_m, 0.0) + half);
        self.owner.copper(Role::Feed, self.port.polygon(&strip))
    }

    pub fn shapes(&self) -> Vec<Shape> {
        let ground = Owner {
            net: GROUND,
            ..self.owner
        };
        let mut shapes = vec![
            self.feed(),
            ground.shape(Class::Courtyard, self.courtyard()),
        ];
        shapes.extend(self.ground_pads().map(|pad| ground.copper(Role::Pad, pad)));
        for y in [1.0, -1.0].map(|sign| sign * (self.size.inner_m + 0.5 * MM)) {
            let centres = [0.15, 0.5, 0.85].map(|fraction| {
                self.end()
                    .apply(point(-fraction * ConnectorSize::LENGTH_M, y))
            });
            shapes.extend(centres.map(|centre| ground.hole(centre, GROUND_VIA_M)));
        }
        shapes
    }

    /// The feed of a coplanar line is coplanar too.
    pub fn coplanar_run(&self) -> Option<Run> {
        Some(Run {
            owner: self.owner,
            start: self.port,
            length_m: self.length_m,
            width_m: self.line.width_m,
            gap_m: self.line.coplanar_gap_m?,
            is_junction: false,
        })
    }
}

impl Edge {
    /// The outline is a rectangle, less a corner for each connector that heads for none of its sides.
    pub fn around(design: &Design, wiring: &Wiring, placement: &Placement, runs: &[Run]) -> Self {
        let ports = wiring
            .items
            .iter()
            .enumerate()
            .filter_map(|(body, item)| match item.piece {
                Piece::Port(port) => Some((body, item, placement.feeds[port])),
                _ => None,
            });
        let launches = ports.map(|(body, item, line)| Launch {
            port: placement.poses[body].reversed(),
            owner: Owner {
                element: item.element,
                body,
                net: wiring.net_of_node[item.nodes[0]],
                nodes: [item.nodes[0]; 4],
            },
            line,
            size: ConnectorSize::new(design, line.width_m, line.coplanar_gap_m),
            length_m: 0.0,
        });
        let mut edge = Self {
            outline: Vec::new(),
            launches: launches.collect(),
        };
        let corners = placement
            .shapes
            .iter()
            .flat_map(|shape| &shape.polygon)
            .copied();
        let content: Polygon = corners
            .chain(edge.launches.iter().map(|own| own.port.at))
            .collect();
        let bands = runs.iter().flat_map(|run| run.band(design));
        let grounds: Polygon = bands
            .chain(edge.launches.iter().flat_map(Launch::shield_pad))
            .collect();
        // Connectors on two sides of a corner need more room.
        for room_m in [0.5 * MM, 6.0 * MM] {
            edge.fit(design, &content, &grounds, ConnectorSize::LENGTH_M + room_m);
            if !edge.has_crowded_corner() {
                break;
            }
        }
        edge
    }

    fn has_crowded_corner(&self) -> bool {
        let launches = self.launches.iter().enumerate();
        let mut pairs =
            launches.flat_map(|(place, a)| self.launches[..place].iter().map(move |b| (a, b)));
        pairs.any(|(a, b)| {
            a.port.heading.dot(b.port.heading) < 0.999
                && common_point(&a.courtyard(), &b.courtyard()).is_some()
        })
    }

    fn fit(&mut self, design: &Design, content: &[Point], grounds: &[Point], launch_m: f64) {
        let launches = if design.rules.has_connectors {
            &mut self.launches[..]
        } else {
            &mut []
        };
        let is_along = |a: Point, b: Point| (a - b).length() < 1e-6;
        let mut normals = vec![Point::EAST, Point::NORTH, Point::WEST, Point::SOUTH];
        let side_of = launches.iter().map(|launch| {
            normals
                .iter()
                .position(|&normal| is_along(normal, launch.port.heading))
                .unwrap_or_else(|| {
                    normals.push(launch.port.heading);
                    normals.len() - 1
                })
        });
        let side_of: Vec<usize> = side_of.collect();
        let least = normals.iter().enumerate().map(|(side, &normal)| {
            let room_m = EDGE_SETBACK_M
                + if side_of.contains(&side) {
                    launch_m
                } else {
                    0.0
                };
            let of_content_m = support(content, normal) + design.rules.margin_m.max(room_m);
            of_content_m.max(support(grounds, normal) + EDGE_SETBACK_M)
        });
        let mut limits_m: Vec<f64> = least.collect();
        for _ in 0..ROUNDS {
            let mut has_moved = false;
            for (launch, &side) in launches.iter_mut().zip(&side_of) {
                launch.length_m =
                    limits_m[side] - EDGE_SETBACK_M - launch.port.at.dot(normals[side]);
                let mut corners = launch.courtyard();
                corners.extend(
                    launch
                        .coplanar_run()
                        .iter()
                        .flat_map(|run| run.band(design)),
                );
                for (limit_m, &normal) in limits_m.iter_mut().zip(&normals) {
                    let needed_m = support(&corners, normal) + EDGE_SETBACK_M;
                    if needed_m > *limit_m + 100.0 * EPSILON_M {
                        (*limit_m, has_moved) = (needed_m + 0.5 * MM, true);
                    }
                }
            }
            if !has_moved {
                break;
            }
        }
        let whole = Bounds {
            low: point(-limits_m[2], -limits_m[3]),
            high: point(limits_m[0], limits_m[1]),
        };
        let cuts = normals.iter().zip(limits_m).skip(4);
        self.outline = normalised(cuts.fold(whole.polygon(), |polygon, (&normal, limit_m)| {
            clipped(&polygon, normal, limit_m)
        }));
    }
}
