//! The circles of a Smith chart: stability, gain, noise and VSWR.
//!
//! Each is the locus a·|Γ|² − 2·Re(b·Γ) + c = 0, which holds a straight line too. The coefficients follow from the
//! definitions in Gonzalez, "Microwave Transistor Amplifiers", 2nd ed., 1997, chapters 3 and 4.

use super::context::{CallFrame, LoweringContext, QueryBuilder, Selection, SelectionKind, Signal};
use super::library::usage;
use rtps_base::diagnostic::{Error, Result};
use rtps_base::unit::Unit;
use rtps_circuit::netlist::{Call, Expr, Selector, Span, Term};

#[derive(Clone, Copy, PartialEq)]
pub enum CircleKind {
    /// The terminations that make the form negative give the other port a reflection above 1.
    Stability,
    Gain,
    Noise,
    Vswr,
}

pub struct CircleFunction {
    pub name: &'static str,
    pub parameters: &'static [&'static str],
    pub meaning: &'static str,
    kind: CircleKind,
    /// The coefficients a, b and c, in the language itself.
    coefficients: [&'static str; 3],
}

/// N of the noise circles. The last factor is |1 + Γopt|²·Z0 for a real Z0.
macro_rules! noise_parameter {
    () => {
        "(10^(level/10) - 10^(nf_min/10)) / (4 * rn * real(z0(1))) * mag(z0(1) + gamma_opt*conj(z0(1)))^2"
    };
}

pub static CIRCLES: &[CircleFunction] = &[
    CircleFunction {
        name: "stability_circle",
        parameters: &["port"],
        meaning: "The terminations of a port that give the other port a reflection of 1. The unstable side is hatched.",
        kind: CircleKind::Stability,
        coefficients: [
            "mag(s(port, port))^2 - mag(stab_delta)^2",
            "s(port, port) - stab_delta * conj(s(3 - port, 3 - port))",
            "1 - mag(s(3 - port, 3 - port))^2",
        ],
    },
    CircleFunction {
        name: "gain_circle",
        parameters: &["level", "port"],
        meaning: "The terminations of a port that add this many dB to the unilateral gain: G_S at port 1, G_L at port 2. It is the circle of scikit-rf.",
        kind: CircleKind::Gain,
        coefficients: [
            "10^(level/10) * mag(s(port, port))^2 + 1",
            "10^(level/10) * s(port, port)",
            "10^(level/10) - 1",
        ],
    },
    CircleFunction {
        name: "available_gain_circle",
        parameters: &["level"],
        meaning: "The sources that give this available gain G_A, in dB.",
        kind: CircleKind::Gain,
        coefficients: [
            "10^(level/10) * (mag(s11)^2 - mag(stab_delta)^2) + mag(s21)^2",
            "10^(level/10) * (s11 - stab_delta*conj(s22))",
            "10^(level/10) * (1 - mag(s22)^2) - mag(s21)^2",
        ],
    },
    CircleFunction {
        name: "operating_gain_circle",
        parameters: &["level"],
        meaning: "The loads that give this operating power gain G_P, in dB.",
        kind: CircleKind::Gain,
        coefficients: [
            "10^(level/10) * (mag(s22)^2 - mag(stab_delta)^2) + mag(s21)^2",
            "10^(level/10) * (s22 - stab_delta*conj(s11))",
            "10^(level/10) * (1 - mag(s11)^2) - mag(s21)^2",
        ],
    },
    CircleFunction {
        name: "noise_circle",
        parameters: &["level"],
        meaning: "The sources that give this noise figure, in dB.",
        kind: CircleKind::Noise,
        coefficients: [
            concat!("1 + ", noise_parameter!()),
            "conj(gamma_opt)",
            concat!("mag(gamma_opt)^2 - ", noise_parameter!()),
        ],
    },
    CircleFunction {
        name: "vswr_circle",
        parameters: &["ratio"],
        meaning: "The reflections that have this VSWR. It needs no frequency.",
        kind: CircleKind::Vswr,
        coefficients: ["1", "0", "-((ratio - 1) / (ratio + 1))^2"],
    },
];

/// A circle in each state.
pub struct Circle {
    pub kind: CircleKind,
    /// The coefficients a, b and c, of which only b may be complex.
    pub coefficients: [Signal; 3],
}

impl CircleFunction {
    pub(super) fn named(name: &str) -> Option<&'static Self> {
        CIRCLES
            .iter()
            .find(|known| known.name.eq_ignore_ascii_case(name))
    }

    fn example(&self) -> String {
        let frequency = if self.kind == CircleKind::Vswr {
            ""
        } else {
            "[2.4GHz]"
        };
        format!(".plot {}{frequency}", usage(self.name, self.parameters))
    }
}

impl QueryBuilder<'_> {
    /// Lowers one value of a `.plot`, if it is a circle. A band stands for its centre.
    pub fn circle(&mut self, expr: &Expr, sweep: usize) -> Result<Option<Circle>> {
        let (operand, selector) = match &expr.term {
            Term::Select(operand, selector) => (&**operand, Some(&**selector)),
            _ => (expr, None),
        };
        let Term::Call(call) = &operand.term else {
            return Ok(None);
        };
        let Some(function) = CircleFunction::named(&call.name.text) else {
            return Ok(None);
        };
        let context = LoweringContext::top_level(Some(sweep));
        self.check_arguments(call, function.parameters, None, operand.span, context)?;
        let needs_two_ports = function.kind != CircleKind::Vswr;
        if needs_two_ports {
            self.check_two_port(function.name, operand.span, context)?;
        }
        let hz = match selector {
            Some(Selector::BandOrFrequency { written, frequency }) => {
                self.one_frequency(written, frequency, expr.span, context)?
            }
            None if !needs_two_ports || self.subject.grid_hz.len() == 1 => self.subject.grid_hz[0],
            _ => {
                let problem =
                    self.problem(context, expr.span, "a circle is drawn at one frequency");
                return Err(problem
                    .help(format!("write it as in {}", function.example()))
                    .into());
            }
        };
        let points = self.graph.add_points(vec![hz], None);
        let context = context.at(Selection {
            points,
            kind: SelectionKind::Single,
        });
        let frame = CallFrame {
            site: operand.span,
            arguments: self.circle_arguments(function, call, context)?,
            ..CallFrame::default()
        };
        let [a, b, c] = function
            .coefficients
            .map(|text| self.lower_built_in(text, &frame, context));
        Ok(Some(Circle {
            kind: function.kind,
            coefficients: [a?, b?, c?],
        }))
    }

    fn circle_arguments(
        &mut self,
        function: &CircleFunction,
        call: &Call,
        context: LoweringContext,
    ) -> Result<Vec<(&'static str, Signal)>> {
        let mut arguments = Vec::new();
        for (&name, expr) in function.parameters.iter().zip(&call.arguments) {
            let signal = self.real_operand(expr, context)?;
            let known = self.graph.as_constant(signal.node).map(|value| value.re);
            let fault = match name {
                "port" if known != Some(1.0) && known != Some(2.0) => {
                    "the port is 1 for the source, or 2 for the load"
                }
                "ratio" if known.is_some_and(|ratio| ratio < 1.0) => "a VSWR is at least 1",
                "ratio" if signal.unit.is_some_and(|unit| unit != Unit::Ratio) => {
                    "a VSWR has no unit"
                }
                "level" if signal.unit.is_some_and(|unit| unit != Unit::Decibel) => {
                    "this level is in dB"
                }
                _ if signal.has_axis() => "this must be one value, not a curve",
                _ => {
                    arguments.push((name, signal.in_unit(None)));
                    continue;
                }
            };
            let problem = self.problem(context, expr.span, fault);
            return Err(problem.help(format!("write {}", function.example())).into());
        }
        Ok(arguments)
    }

    /// Explains a circle that stands anywhere but alone in a `.plot`.
    pub(super) fn misplaced_circle(
        &self,
        function: &CircleFunction,
        span: Span,
        context: LoweringContext,
    ) -> Error {
        let problem = self.problem(
            context,
            span,
            "a circle can only be drawn, and has no value",
        );
        problem
            .help(format!("write it as in {}", function.example()))
            .into()
    }
}
