//! Lays out a design.

use super::edge::Edge;
use super::{checks, feeds, labels, parts, pour};
use crate::board::{Board, Copper, EDGE_SETBACK_M, Hole, Port, Role};
use crate::clearance::{Class, Field};
use crate::design::Design;
use crate::geometry::{Bounds, inset, signed_area};
use crate::overlay;
use crate::place::{Wiring, place};
use rtps_base::diagnostic::{Error, Result};

/// The longest side of a board.
const LONGEST_M: f64 = 100.0;

pub fn lay_out(design: &Design) -> Result<Board> {
    assembled(design, None)
}

/// Places everything as [`lay_out`] does, for a field solver. In the place of a connector, each port that has room gets
/// a straight feed of this length.
pub fn lay_out_with_feeds(design: &Design, feed_m: f64) -> Result<Board> {
    assembled(design, Some(feed_m))
}

fn assembled(design: &Design, feed_m: Option<f64>) -> Result<Board> {
    let wiring = Wiring::of(design);
    let placement = place(design, &wiring);
    let own_copper = placement.shapes.iter().filter(|shape| shape.is_copper());
    let corners = own_copper.flat_map(|shape| &shape.polygon);
    let extent = Bounds::of(corners.clone());
    if corners.clone().next().is_none() {
        return Err(Error::new("there is no copper to lay out"));
    }

    let mut runs = pour::coplanar_runs(design, &wiring, &placement);
    let mut edge = Edge::around(design, &wiring, &placement, &runs);
    let size = Bounds::of(&edge.outline).size();
    if size.x.max(size.y) > LONGEST_M || edge.outline.len() < 3 {
        return Err(Error::past_limit(format!(
            "the board is past the limit of {LONGEST_M} m"
        )));
    }
    let mut field = Field::new(&placement.neighbours, design.rules.min_gap_m);
    placement
        .shapes
        .iter()
        .for_each(|shape| field.push(shape.clone()));
    if let Some(feed_m) = feed_m {
        feeds::fit(design, &placement, &mut edge.launches, feed_m);
    }
    for launch in edge.launches.iter().filter(|own| own.length_m > 0.0) {
        let shapes = match feed_m {
            Some(_) => vec![launch.feed()],
            None => launch.shapes(),
        };
        shapes.into_iter().for_each(|shape| field.push(shape));
        runs.extend(launch.coplanar_run());
    }
    let violations = checks::violations(design, &placement, &field);
    let pour = pour::side_grounds(design, &runs, &mut field)?;

    let (mut copper, mut holes) = (pour, Vec::new());
    for shape in field.shapes {
        let (element, net) = (shape.owner.element, shape.owner.net);
        match shape.class {
            Class::Copper(role) => copper.push(Copper {
                role,
                element,
                net,
                polygon: shape.polygon,
            }),
            Class::Hole(diameter_m) => holes.push(Hole {
                at: Bounds::of(&shape.polygon).centre(),
                diameter_m,
                element,
            }),
            Class::Courtyard | Class::Corridor => {}
        }
    }
    let strips = copper.iter().filter(|own| own.role == Role::Strip);
    let regions = overlay::union(strips.map(|own| &own.polygon));
    let contours = regions
        .iter()
        .flat_map(|own| own.holes.iter().chain([&own.boundary]));
    let ports = edge.launches.iter().map(|launch| Port {
        pose: launch.port,
        width_m: launch.line.width_m,
        net: launch.owner.net,
        coplanar_gap_m: launch.line.coplanar_gap_m,
        feed_length_m: launch.length_m,
    });
    let mut board = Board {
        title: design.title.clone(),
        stackup: design.stackup,
        rules: design.rules,
        parts: parts::listed(design, &wiring, &placement, &edge.launches),
        ports: ports.collect(),
        terminals: parts::terminals(&wiring, &placement),
        elements: wiring.elements,
        nets: wiring.nets,
        ground_plane: inset(&edge.outline, EDGE_SETBACK_M),
        outline: edge.outline,
        area_m2: contours.map(|contour| signed_area(contour)).sum::<f64>() + 0.0,
        copper,
        holes,
        labels: Vec::new(),
        extent: [extent.low, extent.high],
        violations,
        was_search_cut_short: placement.was_cut_short,
    };
    board.labels = labels::of_terminals(&board);
    Ok(board)
}
