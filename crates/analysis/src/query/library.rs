//! The functions and names of the language, and what they mean. The manual's reference page is made from these tables.

use super::graph::{MatrixKind, RowFunction};
use rtps_base::unit::Unit;

/// A function or a name that is written in the language itself.
pub struct DefinedFunction {
    pub name: &'static str,
    pub parameters: &'static [&'static str],
    pub text: &'static str,
    pub unit: Option<Unit>,
    pub needs_two_ports: bool,
    pub meaning: &'static str,
}

const fn define(name: &'static str, text: &'static str, meaning: &'static str) -> DefinedFunction {
    DefinedFunction {
        name,
        parameters: &[],
        text,
        unit: None,
        needs_two_ports: false,
        meaning,
    }
}

impl DefinedFunction {
    const fn of(self, parameters: &'static [&'static str]) -> Self {
        Self { parameters, ..self }
    }

    const fn in_unit(self, unit: Unit) -> Self {
        Self {
            unit: Some(unit),
            ..self
        }
    }

    const fn of_two_port(self) -> Self {
        Self {
            needs_two_ports: true,
            ..self
        }
    }
}

pub static DEFINITIONS: &[DefinedFunction] = &[
    define(
        "vswr",
        "if(mag(x) < 1, (1 + mag(x)) / (1 - mag(x)), infinity)",
        "The voltage standing wave ratio of a reflection coefficient.",
    )
    .of(&["x"]),
    define(
        "zin",
        "(conj(z0(n)) + z0(n) * s(n, n)) / (1 - s(n, n))",
        "The input impedance at port n, with the other ports terminated.",
    )
    .of(&["n"])
    .in_unit(Unit::Ohm),
    define("stab_delta", "s11*s22 - s12*s21", "The determinant of a two-port's S-matrix.").of_two_port(),
    define(
        "stab_b",
        "1 - mag(s11)^2 - mag(s22)^2 + mag(stab_delta)^2",
        "The numerator of K.",
    )
    .of_two_port(),
    define("stab_k", "stab_b / (2 * mag(s12*s21))", "Rollett's stability factor K (IRE Trans. CT 9, 1962).").of_two_port(),
    define(
        "stab_mu",
        "(1 - mag(s11)^2) / (mag(s22 - stab_delta*conj(s11)) + mag(s12*s21))",
        "Edwards and Sinsky's stability factor μ (IEEE Trans. MTT 40, 1992). The two-port is unconditionally stable where it exceeds 1.",
    )
    .of_two_port(),
    define(
        "max_gain",
        "if((stab_k > 1) * (mag(stab_delta) < 1), db(s21) - db((stab_b + sqrt(abs(stab_b^2 - 4*mag(s12*s21)^2))) / 2) / 2, db(s21/s12) / 2)",
        "The maximum available gain where the two-port is unconditionally stable (K > 1 and ∣Δ∣ < 1), and the maximum stable gain elsewhere. This form holds for S12 = 0 too.",
    )
    .of_two_port()
    .in_unit(Unit::Decibel),
];

/// The band results, which take the names of a sweep and a band. `response` is S21, a one-port's S11, or the entry that is given.
pub static BAND_RESULTS: &[DefinedFunction] = &[
    define(
        "psr",
        "span(shift(response)[centre])",
        "The range of the phase shift. It can exceed 360°.",
    )
    .in_unit(Unit::Degree),
    define(
        "pd",
        "max(span(shift(response)[band])) / 2",
        "The phase deviation in the worst state.",
    )
    .in_unit(Unit::Degree),
    define(
        "il",
        "-min(min(db(response)[band]))",
        "The highest insertion loss.",
    )
    .in_unit(Unit::Decibel),
    define(
        "rl",
        "min(-max(max(db(s11)[band])), 200)",
        "The lowest return loss at port 1.",
    )
    .in_unit(Unit::Decibel),
    define(
        "db_min",
        "max(min(min(db(response)[band])), -200)",
        "The lowest magnitude of an S-parameter, in dB.",
    )
    .in_unit(Unit::Decibel),
    define(
        "db_max",
        "max(max(max(db(response)[band])), -200)",
        "The highest magnitude of an S-parameter, in dB.",
    )
    .in_unit(Unit::Decibel),
];

pub(super) fn band_result(name: &str) -> Option<&'static DefinedFunction> {
    BAND_RESULTS
        .iter()
        .find(|definition| definition.name == name)
}

#[derive(Clone, Copy, PartialEq)]
pub enum AxisReduction {
    Min,
    Max,
    Mean,
    Rms,
    Span,
}

/// A function that is lowered to nodes directly.
#[derive(Clone, Copy)]
pub enum Primitive {
    Entry(MatrixKind),
    Reference,
    Probe(ProbeKind),
    Unwrap,
    Shift,
    GroupDelay,
    Derivative,
    Reduce(AxisReduction),
    Search(RowFunction),
    Time(TimeFunction),
}

#[derive(Clone, Copy, PartialEq)]
pub enum TimeFunction {
    Impulse,
    Step,
    Tdr,
    Gate,
}

/// The quantity that is probed at a node or an element.
#[derive(Clone, Copy, PartialEq)]
pub enum ProbeKind {
    Voltage,
    Current,
    Junction,
    Power,
}

pub struct PrimitiveFunction {
    pub name: &'static str,
    pub parameters: &'static [&'static str],
    pub(super) primitive: Primitive,
    pub meaning: &'static str,
}

const fn function(
    name: &'static str,
    parameters: &'static [&'static str],
    primitive: Primitive,
    meaning: &'static str,
) -> PrimitiveFunction {
    PrimitiveFunction {
        name,
        parameters,
        primitive,
        meaning,
    }
}

pub static PRIMITIVES: &[PrimitiveFunction] = &[
    function(
        "s",
        &["row", "column"],
        Primitive::Entry(MatrixKind::S),
        "An S-parameter; `s21` is short for `s(2, 1)`.",
    ),
    function(
        "y",
        &["row", "column"],
        Primitive::Entry(MatrixKind::Y),
        "A Y-parameter in siemens; `y21` is short for `y(2, 1)`.",
    ),
    function(
        "z",
        &["row", "column"],
        Primitive::Entry(MatrixKind::Z),
        "A Z-parameter in ohms; `z21` is short for `z(2, 1)`.",
    ),
    function(
        "z0",
        &["n"],
        Primitive::Reference,
        "A port's reference impedance.",
    ),
    function(
        "v",
        &["node"],
        Primitive::Probe(ProbeKind::Voltage),
        "The voltage phasor at a node under the `.drive`, in peak volts, with the incident wave at 0°. `v(a, b)` is between two nodes, and `v(X1.a)` is inside a subcircuit.",
    ),
    function(
        "i",
        &["element"],
        Primitive::Probe(ProbeKind::Current),
        "The current phasor into an element's first node, in peak amperes.",
    ),
    function(
        "vj",
        &["diode"],
        Primitive::Probe(ProbeKind::Junction),
        "The RF voltage phasor across a diode's junction, in peak volts.",
    ),
    function(
        "power",
        &["element"],
        Primitive::Probe(ProbeKind::Power),
        "The power that an element or a subcircuit absorbs, in watts.",
    ),
    function(
        "unwrap",
        &["degrees"],
        Primitive::Unwrap,
        "An angle unwrapped along frequency, from the lowest frequency on.",
    ),
    function(
        "shift",
        &["x"],
        Primitive::Shift,
        "The phase relative to the first state, unwrapped along the sweep. In a band it is unwrapped along frequency too, outward from the centre.",
    ),
    function(
        "gd",
        &["x"],
        Primitive::GroupDelay,
        "The group delay in seconds. It is a central difference of two further solutions, and so does not depend on the grid.",
    ),
    function(
        "impulse",
        &["x"],
        Primitive::Time(TimeFunction::Impulse),
        "The impulse response against time, scaled so that an echo's peak is its reflection coefficient. Data that starts too high gives the magnitude of the band-pass response.",
    ),
    function(
        "step",
        &["x"],
        Primitive::Time(TimeFunction::Step),
        "The response to a unit step, against time.",
    ),
    function(
        "tdr",
        &["n"],
        Primitive::Time(TimeFunction::Tdr),
        "The impedance against round-trip time, from the step response at port n. A reflection such as `s22` or `sdd11` may stand for n.",
    ),
    function(
        "gate",
        &["x", "start", "stop"],
        Primitive::Time(TimeFunction::Gate),
        "x against frequency, with only what arrives between the two times.",
    ),
    function(
        "deriv",
        &["x", "parameter"],
        Primitive::Derivative,
        "The derivative by a top-level `.param`, per SI unit or per degree. Frequencies, times, bands and swept values are held constant.",
    ),
    function(
        "min",
        &["x"],
        Primitive::Reduce(AxisReduction::Min),
        "The minimum.",
    ),
    function(
        "max",
        &["x"],
        Primitive::Reduce(AxisReduction::Max),
        "The maximum.",
    ),
    function(
        "mean",
        &["x"],
        Primitive::Reduce(AxisReduction::Mean),
        "The mean of the values.",
    ),
    function(
        "rms",
        &["x"],
        Primitive::Reduce(AxisReduction::Rms),
        "The root mean square.",
    ),
    function(
        "span",
        &["x"],
        Primitive::Reduce(AxisReduction::Span),
        "The peak-to-peak range: the maximum minus the minimum.",
    ),
    function(
        "argmin",
        &["x"],
        Primitive::Search(RowFunction::ArgMin),
        "The frequency or time of the minimum on the grid.",
    ),
    function(
        "argmax",
        &["x"],
        Primitive::Search(RowFunction::ArgMax),
        "The frequency or time of the maximum on the grid.",
    ),
    function(
        "crossing",
        &["x", "level"],
        Primitive::Search(RowFunction::Crossing),
        "The first frequency or time at which x crosses the level, by linear interpolation.",
    ),
    function(
        "bandwidth",
        &["x", "drop"],
        Primitive::Search(RowFunction::Bandwidth),
        "The width of the peak at `drop` below its maximum, by linear interpolation. Both edges must lie within the grid's span.",
    ),
];

/// `vswr(x)`, or just the name if it takes nothing.
pub fn usage(name: &str, parameters: &[&str]) -> String {
    if parameters.is_empty() {
        name.to_owned()
    } else {
        format!("{name}({})", parameters.join(", "))
    }
}
