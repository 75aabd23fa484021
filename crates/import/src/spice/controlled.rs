//! Turns SPICE's E, F, G, H and B lines into the native controlled sources, one for each term of their sum.

use super::values::{Values, keyed, negated, simplified, with_unit};
use crate::names::Names;
use rtps_base::diagnostic::Result;
use rtps_base::unit::Unit;
use rtps_circuit::devices::lumped::controlled::{CCCS, CCVS, VCCS, VCVS};
use rtps_circuit::devices::lumped::ideal_bias;
use rtps_circuit::netlist::{
    ControlledSource, Device, Element, Expr, Operation, Term, TransferFunction, Word,
};
use rtps_circuit::params::{Compiler, FreeInputs};
use rtps_circuit::parts::linear::{Analysis, Sensed};

/// The names that are still free in one level.
pub struct FreeNames {
    pub nodes: Names,
    pub elements: Names,
}

/// A source's output as a sum of gains times inputs.
pub struct Terms {
    drives_voltage: bool,
    /// Each input's two nodes, whether it is a current, and its gain.
    inputs: Vec<([Word; 2], bool, Expr)>,
    delay: Option<Expr>,
    /// The output of a source that has no input.
    constant: Option<Expr>,
    /// Whether a constant beside the inputs was dropped.
    pub has_offset: bool,
}

fn has_s(expr: &Expr) -> bool {
    let mut terms = expr.walk();
    terms.any(|own| matches!(&own.term, Term::Name(name) if name.eq_ignore_ascii_case("s")))
}

/// Splits a product into its one factor that depends on `s`, the rest without its sign, and whether that is negative.
fn split(expr: &Expr) -> (&Expr, Expr, bool) {
    let (mut factor, mut rest, mut is_negative) = (expr, Expr::number(1.0, expr.span), false);
    while let Term::Apply(operation, operands) = &factor.term {
        factor = match (operation, &operands[..]) {
            (Operation::Negate, [inner]) => {
                is_negative = !is_negative;
                inner
            }
            (Operation::Multiply | Operation::Divide, [inner, other])
            | (Operation::Multiply, [other, inner])
                if !has_s(other) =>
            {
                rest = rest.binary(*operation, other.clone());
                inner
            }
            _ => break,
        };
    }
    (factor, rest, is_negative)
}

/// Returns the gain and the delay of a function of the form k·exp(−s·t).
fn gain_and_delay(laplace: &Expr) -> Option<(Expr, Option<Expr>)> {
    if !has_s(laplace) {
        return Some((laplace.clone(), None));
    }
    let (factor, gain, is_inverting) = split(laplace);
    let Term::Apply(Operation::Exp, exponent) = &factor.term else {
        return None;
    };
    let (s, delay, is_lagging) = split(&exponent[0]);
    let gain = if is_inverting { negated(gain) } else { gain };
    let delay = if is_lagging {
        delay
    } else {
        negated(simplified(delay))
    };
    matches!(s.term, Term::Name(_)).then_some((gain, Some(delay)))
}

impl Terms {
    /// Analyses a source. To sense an element's current, it puts a new node between that element and its first node.
    pub fn of(
        values: &Values,
        body: usize,
        (name, source): (&Word, &ControlledSource),
        elements: &mut [Element],
        names: &mut FreeNames,
    ) -> Result<Self> {
        let netlist = values.circuit;
        let transfer = match &source.transfer {
            None => Some((Expr::number(1.0, name.span), None)),
            Some(TransferFunction::Laplace(expr)) => gain_and_delay(&values.expanded(body, expr)?),
            Some(TransferFunction::Table(_)) => None,
        };
        let Some((factor, delay)) = transfer else {
            let message = format!(
                "`{}` has a LAPLACE function or a FREQ table that is more than a delay",
                name.text
            );
            let help = "put it in a .subckt in a file that ends in .lib, and include that file";
            return Err(netlist.sources.at(name.span, message).help(help).into());
        };
        let mut analysis = Analysis {
            netlist,
            compiler: &mut Compiler::new(netlist, None, &FreeInputs::default()),
            scope: 0,
            source: name,
        };
        let linear = analysis.of(&values.expanded(body, &source.value)?)?;
        let mut inputs = Vec::new();
        for (sensed, gain) in linear.gains {
            let gain = values.native(body, &gain.binary(Operation::Multiply, factor.clone()))?;
            inputs.push(match sensed {
                Sensed::Voltage(nodes) => {
                    let minus = nodes.get(1).cloned().unwrap_or(Word::at("0", name.span));
                    ([nodes[0].clone(), minus], false, gain)
                }
                Sensed::Current(sensed) => {
                    let found = elements
                        .iter_mut()
                        .find(|own| own.name.is(&sensed.text) && own.nodes.len() == 2);
                    let message = format!(
                        "`{}` is not a two-terminal element beside this source",
                        sensed.text
                    );
                    let element = found.ok_or_else(|| netlist.sources.at(sensed.span, message))?;
                    let inner = Word::at(
                        names.nodes.fresh(&format!("{}_sense", name.text)),
                        name.span,
                    );
                    (
                        [
                            std::mem::replace(&mut element.nodes[0], inner.clone()),
                            inner,
                        ],
                        true,
                        gain,
                    )
                }
            });
        }
        Ok(Self {
            drives_voltage: source.drives_voltage,
            delay: delay.map(|own| values.native(body, &own)).transpose()?,
            constant: inputs
                .is_empty()
                .then(|| values.native(body, &source.value))
                .transpose()?,
            has_offset: linear.has_offset && !inputs.is_empty(),
            inputs,
        })
    }

    /// Returns the sources for an element. Voltage outputs are in series, and current outputs in parallel.
    pub fn elements(self, original: Element, names: &mut FreeNames) -> Vec<Element> {
        let span = original.name.span;
        if let Some(constant) = self.constant {
            let kind = if self.drives_voltage {
                &ideal_bias::SOURCE
            } else {
                &ideal_bias::CURRENT
            };
            return vec![Element {
                device: Device::with_value(kind, None),
                settings: vec![keyed(kind.keys[0].name, constant)],
                ..original
            }];
        }
        let count = self.inputs.len();
        let mut plus = original.nodes[0].clone();
        let mut all = Vec::new();
        for (index, (input, is_current, gain)) in self.inputs.into_iter().enumerate() {
            let name = match index {
                0 => original.name.clone(),
                _ => Word::at(names.elements.fresh(&original.name.text), span),
            };
            let mut output = [plus.clone(), original.nodes[1].clone()];
            if self.drives_voltage && index + 1 < count {
                plus = Word::at(names.nodes.fresh(&format!("{}_sum", name.text)), span);
                output[1] = plus.clone();
            }
            let kind = [[&VCCS, &VCVS], [&CCCS, &CCVS]][usize::from(is_current)]
                [usize::from(self.drives_voltage)];
            let delay = self
                .delay
                .clone()
                .map(|own| keyed("td", with_unit(own, Unit::Second)));
            all.push(Element {
                name,
                nodes: [output, input].concat(),
                device: Device::with_value(kind, None),
                settings: [keyed(kind.keys[0].name, gain)]
                    .into_iter()
                    .chain(delay)
                    .collect(),
            });
        }
        all
    }
}
