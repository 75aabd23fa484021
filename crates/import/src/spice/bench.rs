//! The test bench: the ports that a deck's sources stand for, its frequencies, its steps and its temperature.

use super::commands::{Commands, Net, Output, Step};
use super::elements::{Level, take_key, two_terminal};
use super::ranges::{Range, constant};
use super::usage::Usage;
use super::values::{
    STEPPED_TEMPERATURE, Values, is_number, keyed, negated, parameter_name, with_unit,
};
use crate::names::Names;
use crate::translation::Translation;
use rtps_base::diagnostic::Result;
use rtps_base::limits;
use rtps_base::unit::Unit;
use rtps_circuit::devices::lumped::{ideal_bias, resistor};
use rtps_circuit::netlist::spice::deck::{PORT_KEY, SERIES_KEY};
use rtps_circuit::netlist::{
    Device, Directive, Element, Expr, Port, Series, Setting, Span, Sweep, Word, setting,
};

#[derive(Default)]
pub struct Bench {
    /// The parameters that are stepped, and that the deck does not define.
    pub params: Vec<(Span, Setting)>,
    pub directives: Vec<(Span, Directive)>,
}

struct Setup<'a> {
    top: &'a mut Level,
    values: &'a Values<'a>,
    usage: &'a Usage,
    translation: &'a mut Translation,
    bench: Bench,
    ports: Vec<Port>,
}

pub fn set_up(
    top: &mut Level,
    values: &Values,
    usage: &Usage,
    commands: &Commands,
    translation: &mut Translation,
) -> Bench {
    let mut setup = Setup {
        top,
        values,
        usage,
        translation,
        bench: Bench::default(),
        ports: Vec::new(),
    };
    let done = setup.run(commands);
    setup.translation.keep(done);
    setup.bench
}

fn is_port(element: &Element) -> bool {
    setting(&element.settings, PORT_KEY).is_some()
}

fn main_value(element: &mut Element) -> Option<&mut Expr> {
    let Device::Builtin { kind, value, .. } = &mut element.device else {
        return None;
    };
    let keyed = element
        .settings
        .iter_mut()
        .find(|own| kind.keys[0].is_called(&own.key.text));
    value.as_mut().or(keyed.map(|own| &mut own.value))
}

impl Setup<'_> {
    fn run(&mut self, commands: &Commands) -> Result<()> {
        let sweep = self.sweep(&commands.steps)?;
        match &commands.net {
            _ if self.top.elements.iter().any(is_port) => self.numbered_ports()?,
            Some(net) => self.net_ports(net)?,
            None => self.translation.lacks(
                "the deck has no port, so it has no S-parameters",
                "replace each source with its series resistor, and each load, by a line such as `P1 in 0 port=1 z0=50`",
            ),
        }
        self.ports.sort_by_key(|port| port.number);
        let ports = self
            .ports
            .drain(..)
            .map(|port| (port.span, Directive::Port(port)));
        self.bench.directives.extend(ports);
        match &commands.frequencies {
            Some((span, range)) => {
                let series = self.series(range, Unit::Hertz)?;
                self.bench
                    .directives
                    .push((*span, Directive::Frequencies(series)));
            }
            None => self.translation.lacks(
                "the deck has no S-parameter or AC analysis, so it has no frequencies",
                "add a line such as .sp lin 201 1G 3G",
            ),
        }
        let stepped = sweep
            .iter()
            .flat_map(|own| &own.params)
            .find(|(name, _)| name.is(STEPPED_TEMPERATURE));
        let stepped = stepped.filter(|_| {
            commands
                .steps
                .iter()
                .any(|own| own.target.is("temp") && !own.is_parameter)
        });
        if let Some(celsius) = stepped
            .map(|(name, _)| Expr::name(name))
            .or(commands.celsius.clone())
        {
            let celsius = self.values.native(0, &celsius)?;
            self.bench
                .directives
                .push((celsius.span, Directive::Temperature(celsius)));
        }
        self.bench
            .directives
            .extend(sweep.map(|own| (own.name.span, Directive::Sweep(own))));
        Ok(())
    }

    fn series(&self, range: &Range, unit: Unit) -> Result<Series> {
        let mut series = range.clone().series(self.values.circuit)?;
        let values = match &mut series {
            Series::Linear(three) | Series::Logarithmic(three) => {
                three[2] = self.values.native(0, &three[2])?;
                &mut three[..2]
            }
            Series::Steps(three) => three,
            Series::List(values) => &mut values[..],
        };
        for value in values {
            *value = with_unit(self.values.native(0, value)?, unit);
        }
        Ok(series)
    }

    /// SPICE's first step is its innermost loop, and a sweep's last parameter is.
    fn sweep(&mut self, steps: &[Step]) -> Result<Option<Sweep>> {
        let defined = self.values.circuit.bodies[0].param_index.keys();
        let mut names = Names::of_identifiers()
            .without(defined)
            .without(&self.usage.parameters);
        let mut params = Vec::new();
        for step in steps.iter().rev() {
            params.extend(self.stepped(step, &mut names)?);
        }
        Ok(params.first().map(|(name, _)| name.span).map(|span| Sweep {
            name: Word::at("step", span),
            zip: false,
            is_discrete: false,
            is_written: true,
            params,
        }))
    }

    /// Returns the parameter that a step moves, and its values. A stepped element's value becomes a parameter.
    fn stepped(&mut self, step: &Step, names: &mut Names) -> Result<Option<(Word, Series)>> {
        let Step {
            target,
            is_parameter,
            range,
        } = step;
        let is_defined = self.values.circuit.param(&target.text).is_some();
        // Xyce names an element's value as in `R1:R` or `V1:DCV0`.
        let (owner, key) = target
            .text
            .split_once(':')
            .unwrap_or((&target.text, "dcv0"));
        let is_main = key.eq_ignore_ascii_case("dcv0")
            || owner
                .get(..1)
                .is_some_and(|letter| key.eq_ignore_ascii_case(letter));
        let element = self.top.elements.iter_mut().find(|own| own.name.is(owner));
        let element = element.filter(|_| is_main && !is_parameter && !is_defined);
        if let Some(element) = element
            && let Device::Builtin { kind, .. } = element.device
            && let Some(value) = main_value(element)
        {
            let name = Word::at(names.fresh(owner), target.span);
            let nominal = std::mem::replace(value, Expr::name(&name));
            self.bench
                .params
                .push((target.span, keyed(&name.text, nominal)));
            return Ok(Some((name, self.series(range, kind.keys[0].unit)?)));
        }
        let is_used =
            self.usage.parameters.contains(&target.key()) || target.is(STEPPED_TEMPERATURE);
        if !is_used && (is_defined || *is_parameter) {
            let what = format!("the step of `{}`, on which nothing depends", target.text);
            self.translation.leave_out(target.span, what);
            return Ok(None);
        } else if !is_used {
            let message = format!(
                "`{}` is not stepped: it is no parameter, and no value of a top-level element",
                target.text
            );
            self.translation.warn(
                target.span,
                message,
                "make the value a .param, and step that",
            );
            return Ok(None);
        }
        let series = self.series(range, Unit::Ratio)?;
        let name = parameter_name(target);
        if !is_defined {
            let first = series.expressions()[0].clone();
            self.bench
                .params
                .push((target.span, keyed(&name.text, first)));
        }
        Ok(Some((name, series)))
    }

    /// Reads ngspice's `portnum` sources, and the P lines of Xyce and HSPICE.
    fn numbered_ports(&mut self) -> Result<()> {
        let circuit = self.values.circuit;
        let sources: Vec<Element> = self
            .top
            .elements
            .extract_if(.., |own| is_port(own))
            .collect();
        for mut source in sources {
            let written = take_key(&mut source, PORT_KEY).expect("it is a port");
            let number = constant(circuit, &written)?;
            if number.fract() != 0.0 || !(1.0..=limits::PORTS as f64).contains(&number) {
                let message = format!("a port's number is 1 to at most {}", limits::PORTS);
                return Err(circuit.sources.at(written.span, message).into());
            }
            let ohm = take_key(&mut source, SERIES_KEY);
            self.port_for_source(number as usize, source, ohm);
        }
        Ok(())
    }

    fn net_ports(&mut self, net: &Net) -> Result<()> {
        let given = |ohm: &Option<Expr>| {
            ohm.as_ref()
                .map(|own| self.values.native(0, own))
                .transpose()
        };
        let (input_ohm, output_ohm) = (given(&net.input_ohm)?, given(&net.output_ohm)?);
        self.port_for_termination(1, &net.source, input_ohm, net.span)?;
        match &net.output {
            Some(Output::Current(load)) => {
                self.port_for_termination(2, load, output_ohm, net.span)?
            }
            Some(Output::Voltage(nodes)) => {
                let minus = nodes.get(1).cloned().unwrap_or(Word::at("0", net.span));
                let nodes = [&nodes[0], &minus].map(|node| self.top.node(node));
                let ohm = output_ohm.unwrap_or_else(|| self.default_termination(net.span));
                self.add_port(2, nodes, Some(ohm), net.span);
            }
            None => {}
        }
        Ok(())
    }

    fn default_termination(&mut self, span: Span) -> Expr {
        let message = "a port without a stated impedance has 1 Ω, as in LTspice and HSPICE";
        self.translation
            .warn(span, message, "add Rin=50 and Rout=50 to this line");
        Expr::number(1.0, span)
    }

    /// Puts a port in the place of the source or the resistor that `.net` names.
    fn port_for_termination(
        &mut self,
        number: usize,
        name: &Word,
        given_ohm: Option<Expr>,
        span: Span,
    ) -> Result<()> {
        let is_termination = |own: &Element| {
            let kinds = [&ideal_bias::SOURCE, &ideal_bias::CURRENT, &resistor::KIND];
            own.name.is(&name.text)
                && matches!(own.device, Device::Builtin { kind, .. } if kinds.iter().any(|own| own.is(kind)))
        };
        let Some(index) = self.top.elements.iter().position(is_termination) else {
            let message = format!(
                "`{}` is not a source or a resistor of the top level",
                name.text
            );
            return Err(self.values.circuit.sources.at(name.span, message).into());
        };
        let mut element = self.top.elements.remove(index);
        let is_resistor =
            matches!(element.device, Device::Builtin { kind, .. } if kind.is(&resistor::KIND));
        let own_ohm = if is_resistor {
            main_value(&mut element).cloned()
        } else {
            take_key(&mut element, SERIES_KEY)
        };
        let ohm = given_ohm
            .or(own_ohm)
            .unwrap_or_else(|| self.default_termination(span));
        if !name.text.starts_with(['v', 'V']) && element.nodes[0].is_ground() {
            // A load has no polarity, and a current source drives its second node.
            element.nodes.swap(0, 1);
            if let Some(amperes) = main_value(&mut element).filter(|_| !is_resistor) {
                *amperes = negated(amperes.clone());
            }
        }
        if is_resistor {
            self.add_port(
                number,
                [0, 1].map(|pin| element.nodes[pin].clone()),
                Some(ohm),
                name.span,
            );
        } else {
            self.port_for_source(number, element, Some(ohm));
        }
        Ok(())
    }

    /// If a diode may feel the source's DC value, the source stays: a voltage in series with the port, and a current
    /// across it.
    fn port_for_source(&mut self, number: usize, mut source: Element, ohm: Option<Expr>) {
        let span = source.name.span;
        let mut nodes = [0, 1].map(|pin| source.nodes[pin].clone());
        let is_current =
            matches!(source.device, Device::Builtin { kind, .. } if kind.is(&ideal_bias::CURRENT));
        match main_value(&mut source).cloned() {
            Some(value) if value.walk().any(|own| own.is_zero()) && value.walk().count() <= 2 => {}
            Some(_) if self.usage.has_diode && is_current => self.top.elements.push(source),
            Some(volts) if self.usage.has_diode => {
                let inner = self.top.new_node(&source.name, "dc");
                let name = if source.name.text.starts_with(['v', 'V']) {
                    source.name
                } else {
                    self.top.new_element_name("V", &source.name)
                };
                let outer = std::mem::replace(&mut nodes[1], inner.clone());
                self.top.elements.push(two_terminal(
                    name,
                    [inner, outer],
                    &ideal_bias::SOURCE,
                    volts,
                ));
            }
            _ => {
                let what = format!(
                    "the DC value of `{}`, which biases no diode",
                    source.name.text
                );
                self.translation.leave_out(span, what);
            }
        }
        self.add_port(number, nodes, ohm, span);
    }

    fn add_port(&mut self, number: usize, [node, minus]: [Word; 2], ohm: Option<Expr>, span: Span) {
        self.ports.push(Port {
            number,
            span,
            node,
            minus: (!minus.is_ground()).then_some(minus),
            z0: ohm.filter(|own| !is_number(own, 50.0)),
        });
    }
}
