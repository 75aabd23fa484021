//! The symbol of each kind of element: its size, and where its pins are before it is turned.

use std::cmp::Ordering;

use super::direction::Direction;

pub const PIN_TEXT_PX: f32 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Symbol {
    Resistor,
    Inductor,
    Capacitor,
    Diode,
    Source,
    CurrentSource,
    Switch,
    Amplifier,
    Attenuator,
    Line,
    ShortedLine,
    /// A step or a taper has the comparison of its second width with its first.
    Step(Ordering),
    Taper(Ordering),
    Gap,
    Bend,
    RadialStub,
    Pad,
    Via,
    Tee,
    Cross,
    Circulator,
    Transistor,
    Splitter,
    Coupler,
    CoupledLines,
    FloatingLine,
    Transformer,
    /// A controlled source has two pins for its output, and two more if it has one input.
    Controlled {
        drives_voltage: bool,
        /// Whether its two input pins are joined by the wire whose current it follows.
        senses_current: bool,
    },
    Box,
}

/// A pin lies on one of a symbol's rows, and points away from it.
#[derive(Clone, Copy, PartialEq)]
pub struct Pin {
    pub row: usize,
    pub direction: Direction,
}

/// A symbol's reach from its centre line, above its first row and below its last, in pixels.
#[derive(Clone, Copy)]
pub struct Size {
    pub half_length: i32,
    pub above: i32,
    pub below: i32,
}

impl Symbol {
    pub fn of(kind: &str, widening: Ordering) -> Self {
        match kind {
            "R" => Self::Resistor,
            "L" | "dc_feed" => Self::Inductor,
            "C" | "dc_block" => Self::Capacitor,
            "diode" => Self::Diode,
            "V" => Self::Source,
            "dc_current" => Self::CurrentSource,
            "switch" => Self::Switch,
            "amplifier" => Self::Amplifier,
            "attenuator" => Self::Attenuator,
            "tline" | "open_stub" | "microstrip" | "microstrip_open" | "gcpw" | "cpw"
            | "stripline" | "coax" => Self::Line,
            "short_stub" => Self::ShortedLine,
            "microstrip_step" => Self::Step(widening),
            "microstrip_taper" => Self::Taper(widening),
            "microstrip_gap" => Self::Gap,
            "microstrip_bend" | "microstrip_curve" => Self::Bend,
            "microstrip_radial" => Self::RadialStub,
            "pad" => Self::Pad,
            "via" => Self::Via,
            "microstrip_tee" => Self::Tee,
            "microstrip_cross" => Self::Cross,
            "circulator" => Self::Circulator,
            "splitter" => Self::Splitter,
            "coupler" => Self::Coupler,
            "coupled_line" | "microstrip_coupled" | "stripline_coupled" | "microstrip_multi" => {
                Self::CoupledLines
            }
            "tline4" => Self::FloatingLine,
            "transformer" => Self::Transformer,
            "vcvs" | "vccs" | "cccs" | "ccvs" => Self::Controlled {
                drives_voltage: kind.ends_with("vs"),
                senses_current: kind.starts_with("cc"),
            },
            _ => Self::Box,
        }
    }
}
