//! A laid-out board, as plain data. Port 1 is at the origin, and polygons run anticlockwise.

use crate::design::{Rules, Stackup};
use crate::geometry::{MM, Pose};
use rtps_base::outline::{Point, Polygon};

/// The width of the ring of copper around a plated hole.
pub const ANNULAR_RING_M: f64 = 0.15 * MM;
/// The distance that all copper keeps from the board's edge.
pub const EDGE_SETBACK_M: f64 = 0.25 * MM;
pub const LABEL_HEIGHT_M: f64 = 1.0 * MM;

#[derive(Clone, Debug)]
pub struct Board {
    pub title: String,
    pub stackup: Stackup,
    pub rules: Rules,
    /// The design's elements in their order, and then the ports and the solder pads.
    pub elements: Vec<Element>,
    /// The first net is ground.
    pub nets: Vec<Net>,
    /// The board's edge, which is convex.
    pub outline: Polygon,
    /// The top layer. Its pieces may overlap, and a ground pour may have cut-ins.
    pub copper: Vec<Copper>,
    /// The bottom layer.
    pub ground_plane: Polygon,
    /// The plated holes, all of which reach the ground plane.
    pub holes: Vec<Hole>,
    pub parts: Vec<Part>,
    pub ports: Vec<Port>,
    pub terminals: Vec<Terminal>,
    /// The text of the silkscreen.
    pub labels: Vec<Label>,
    /// The corners of the design's own copper, without connectors, feeds and ground pour.
    pub extent: [Point; 2],
    /// The area of the strips and junctions.
    pub area_m2: f64,
    /// The violations, in the order of their kinds.
    pub violations: Vec<Violation>,
    /// Whether the search for sides stopped at its limit, so that a violation may be avoidable.
    pub was_search_cut_short: bool,
}

#[derive(Clone, Debug)]
pub struct Element {
    pub name: String,
    pub value: String,
}

/// Copper that is connected on the top layer.
#[derive(Clone, Debug)]
pub struct Net {
    /// A name that no other net has. It is empty for a pad that nothing connects to.
    pub name: String,
    /// Whether a via connects it to the ground plane.
    pub is_grounded: bool,
}

#[derive(Clone, Debug)]
pub struct Copper {
    pub role: Role,
    /// An index into [`Board::elements`].
    pub element: usize,
    /// An index into [`Board::nets`].
    pub net: usize,
    pub polygon: Polygon,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// A strip or a junction of the design.
    Strip,
    /// A pad of a footprint.
    Pad,
    /// The land of a via, or a pad that the design lists as an element.
    Land,
    /// A short connection from a node to a pad or a tap.
    Lead,
    /// The line from a port to its connector.
    Feed,
    /// The side grounds of coplanar line.
    Pour,
}

#[derive(Clone, Copy, Debug)]
pub struct Hole {
    pub at: Point,
    pub diameter_m: f64,
    pub element: usize,
}

/// Anything with pads to solder to: a component, a connector, or a bare pad for a wire.
#[derive(Clone, Debug)]
pub struct Part {
    pub kind: PartKind,
    pub element: usize,
    pub package: String,
    pub pose: Pose,
    pub pads: Vec<Pad>,
    /// The outline of the component itself, which is empty for a bare pad.
    pub body: Polygon,
    pub courtyard: Polygon,
    /// The pad of each of the element's nodes, as an index into `pads`.
    pub terminals: Vec<usize>,
    /// The pad that shows which way round a component goes, and its mark on the silkscreen.
    pub polarity: Option<(usize, &'static str)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PartKind {
    Component,
    Connector,
    BarePad,
}

#[derive(Clone, Debug)]
pub struct Pad {
    pub number: String,
    pub net: usize,
    pub polygon: Polygon,
    /// Whether it is an opening in the mask over the ground plane.
    pub is_on_back: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Port {
    /// The reference plane. The heading points away from the circuit.
    pub pose: Pose,
    pub width_m: f64,
    pub net: usize,
    pub coplanar_gap_m: Option<f64>,
    /// The length of line that was added from there to the connector, or to a field solver's source.
    pub feed_length_m: f64,
}

/// Where a component's pin or a bias wire meets the copper. A pad that has its own vias is not listed.
#[derive(Clone, Copy, Debug)]
pub struct Terminal {
    pub element: usize,
    /// An index into the component's nodes. A bias wire has none, and its element is named after its node.
    pub pin: Option<usize>,
    /// The middle of the pad's inner edge, heading off the pad and under the component. A wire's is the pad's centre.
    pub pose: Pose,
    pub width_m: f64,
    pub net: usize,
}

#[derive(Clone, Debug)]
pub struct Label {
    pub text: String,
    pub centre: Point,
}

#[derive(Clone, Debug)]
pub struct Violation {
    pub kind: ViolationKind,
    pub elements: Vec<usize>,
    pub at: Point,
    /// The distance by which a loop misses, or the gap or the width that is too small. An overlap has 0.
    pub size_m: f64,
    /// The angle by which the two ends of an open loop fail to face each other.
    pub angle_deg: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ViolationKind {
    OpenLoop,
    Overlap,
    Gap,
    Width,
}

impl ViolationKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::OpenLoop => "open_loop",
            Self::Overlap => "overlap",
            Self::Gap => "gap",
            Self::Width => "width",
        }
    }
}

/// Writes a length in millimetres, to a micrometre and without trailing zeros.
pub fn millimetres(length_m: f64) -> String {
    format!("{}", (length_m * 1e6).round() / 1e3 + 0.0)
}

impl Board {
    pub fn names_of(&self, violation: &Violation) -> Vec<String> {
        let each = violation.elements.iter();
        each.map(|&own| self.elements[own].name.clone()).collect()
    }

    fn is_connector(&self, element: usize) -> bool {
        let mut parts = self.parts.iter();
        parts.any(|part| part.element == element && part.kind == PartKind::Connector)
    }

    /// Says in a sentence what is wrong.
    pub fn describe(&self, violation: &Violation) -> String {
        let names = self.names_of(violation).join(" and ");
        let size = millimetres(violation.size_m);
        let least_gap = millimetres(self.rules.min_gap_m);
        let is_single = violation.elements.len() == 1;
        match violation.kind {
            ViolationKind::OpenLoop if violation.angle_deg >= 0.05 => {
                let angle_deg = violation.angle_deg;
                format!("the loop through {names} misses by {size} mm and {angle_deg:.1}°")
            }
            ViolationKind::OpenLoop => format!("the loop through {names} misses by {size} mm"),
            ViolationKind::Overlap if is_single => format!("{names} overlaps itself"),
            ViolationKind::Overlap
                if violation.elements.iter().all(|&own| self.is_connector(own)) =>
            {
                format!(
                    "the connectors of {names} overlap; lead the ports 10 mm apart, or to different edges"
                )
            }
            ViolationKind::Overlap => format!("{names} overlap"),
            ViolationKind::Gap if size == "0" && !is_single => {
                format!("{names} touch where they should not")
            }
            ViolationKind::Gap if is_single => {
                format!("{names} has a gap of {size} mm, and min_gap is {least_gap} mm")
            }
            ViolationKind::Gap => {
                format!("{names} are {size} mm apart, and min_gap is {least_gap} mm")
            }
            ViolationKind::Width => {
                let least = millimetres(self.rules.min_width_m);
                format!("{names} is {size} mm wide, and min_width is {least} mm")
            }
        }
    }
}
