//! Lists everything that has pads: components, connectors, and the bare pads of ports and of the bias.

use super::edge::Launch;
use crate::board::{Pad, Part, PartKind, Terminal};
use crate::design::{Design, GROUND};
use crate::geometry::{Bounds, MM, Pose, centred_rectangle, stroke};
use crate::place::{Piece, Placement, SOLDER_PAD_M, Wiring, across, exits};
use rtps_base::outline::{PartClass, Point, Polygon, point};

fn pad(number: &str, net: usize, polygon: Polygon) -> Pad {
    Pad {
        number: number.to_owned(),
        net,
        polygon,
        is_on_back: false,
    }
}

fn bare_pad(element: usize, pose: Pose, net: usize, local: &[Point]) -> Part {
    Part {
        kind: PartKind::BarePad,
        element,
        package: "pad".to_owned(),
        pose,
        pads: vec![pad("1", net, pose.polygon(local))],
        body: Vec::new(),
        courtyard: Vec::new(),
        terminals: vec![0],
        polarity: None,
    }
}

fn connector(launch: &Launch) -> Part {
    let mut pads = vec![pad("1", launch.owner.net, launch.signal_pad())];
    for is_on_back in [false, true] {
        pads.extend(launch.ground_pads().map(|polygon| Pad {
            is_on_back,
            ..pad("2", GROUND, polygon)
        }));
    }
    Part {
        kind: PartKind::Connector,
        element: launch.owner.element,
        package: "SMA edge launch".to_owned(),
        pose: launch.end(),
        pads,
        body: Vec::new(),
        courtyard: launch.courtyard(),
        terminals: vec![0],
        polarity: None,
    }
}

pub fn listed(
    design: &Design,
    wiring: &Wiring,
    placement: &Placement,
    launches: &[Launch],
) -> Vec<Part> {
    let terminals = wiring.terminals();
    let each = wiring
        .items
        .iter()
        .zip(&placement.poses)
        .filter_map(|(item, &pose)| {
            let first_net = || wiring.net_of_node[item.nodes[0]];
            Some(match &item.piece {
                Piece::Part {
                    part, pad_nodes, ..
                } => {
                    let footprint = &part.footprint;
                    let pads = footprint.pads.iter().zip(pad_nodes);
                    Part {
                        kind: PartKind::Component,
                        element: item.element,
                        package: footprint.name.clone(),
                        pose,
                        pads: pads
                            .map(|(own, &node)| {
                                pad(
                                    &own.number,
                                    wiring.net_of_node[node],
                                    pose.polygon(&own.polygon),
                                )
                            })
                            .collect(),
                        body: pose.polygon(&footprint.body.polygon()),
                        courtyard: pose.polygon(&footprint.courtyard().polygon()),
                        terminals: part.terminals.clone(),
                        polarity: match part.class {
                            PartClass::Diode => Some((part.terminals[1], "K")),
                            PartClass::Block => {
                                let first = footprint.pads.iter().position(|own| own.number == "1");
                                first
                                    .filter(|_| footprint.pads.len() > 2)
                                    .map(|pad| (pad, "1"))
                            }
                            _ => None,
                        },
                    }
                }
                Piece::SolderPad => {
                    let square =
                        centred_rectangle(Point::ORIGIN, point(SOLDER_PAD_M, SOLDER_PAD_M));
                    let mut part = bare_pad(item.element, pose, first_net(), &square);
                    // The supply's return wire goes to the ground plane below.
                    part.pads.push(Pad {
                        is_on_back: true,
                        ..pad("2", GROUND, pose.polygon(&square))
                    });
                    part
                }
                Piece::Port(port) if design.rules.has_connectors => connector(&launches[*port]),
                Piece::Port(port) => {
                    // The pad is only an opening in the mask, so it must lie on straight strip.
                    let on_node = terminals[item.nodes[0]]
                        .iter()
                        .map(|&(other, pin)| (&wiring.items[other], pin));
                    let strips = on_node.filter(|(other, _)| other.is_strip());
                    let strips: Vec<_> = strips
                        .filter_map(|(other, pin)| Some((other.outline()?, pin)))
                        .collect();
                    let length_m = match strips[..] {
                        [] => SOLDER_PAD_M,
                        [(outline, pin)]
                            if outline
                                .pins
                                .iter()
                                .all(|own| own.width_m >= outline.pins[pin].width_m) =>
                        {
                            (outline.pins[pin].depth_m / 3.0).min(SOLDER_PAD_M)
                        }
                        _ => 0.0,
                    };
                    let end = |length_m| {
                        stroke(
                            Point::ORIGIN,
                            point(length_m, 0.0),
                            launches[*port].line.width_m,
                        )
                    };
                    let mut part = bare_pad(item.element, pose, first_net(), &end(length_m));
                    part.pads.retain(|_| length_m >= 0.5 * MM);
                    part.terminals.truncate(part.pads.len());
                    part.pads.push(Pad {
                        is_on_back: true,
                        ..pad("2", GROUND, launches[*port].shield_pad())
                    });
                    part
                }
                Piece::Printed(_) | Piece::Via { .. } => return None,
            })
        });
    each.collect()
}

pub fn terminals(wiring: &Wiring, placement: &Placement) -> Vec<Terminal> {
    let mut terminals = Vec::new();
    for (item, &pose) in wiring.items.iter().zip(&placement.poses) {
        let terminal = |pin, local: Pose, width_m, node: usize| Terminal {
            element: item.element,
            pin,
            pose: pose.compose(local),
            width_m,
            net: wiring.net_of_node[node],
        };
        match &item.piece {
            Piece::SolderPad => {
                terminals.push(terminal(None, Pose::IDENTITY, 0.0, item.nodes[0]));
            }
            Piece::Part {
                part, pad_nodes, ..
            } => {
                let pins = part.terminals.iter().enumerate();
                for (pin, &pad) in pins.filter(|&(_, &pad)| pad_nodes[pad] != GROUND) {
                    let bounds = Bounds::of(&part.footprint.pads[pad].polygon);
                    let inward = -exits(&part.footprint, pad)[0];
                    let edge = bounds.centre() + inward * (across(bounds, inward.left()) / 2.0);
                    let (local, width_m) = (Pose::new(edge, inward), across(bounds, inward));
                    terminals.push(terminal(Some(pin), local, width_m, pad_nodes[pad]));
                }
            }
            _ => {}
        }
    }
    terminals
}
