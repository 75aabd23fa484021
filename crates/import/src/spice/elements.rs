//! Rewrites the elements of each level as native ones.

use super::commands::Commands;
use super::controlled::{FreeNames, Terms};
use super::data;
use super::ranges::constant;
use super::usage::{self, Usage, WRITTEN_KINDS};
use super::values::{Values, is_number, keyed, parameter_name, with_unit};
use crate::common::algebra::{filled, folded};
use crate::names::Names;
use crate::translation::Translation;
use rtps_base::diagnostic::{Error, Result};
use rtps_base::limits;
use rtps_circuit::devices::Kind;
use rtps_circuit::devices::lumped::{ideal_bias, inductor, resistor};
use rtps_circuit::devices::tline::ideal;
use rtps_circuit::netlist::spice::deck::STIMULUS_KEY;
use rtps_circuit::netlist::{Device, Element, Expr, Setting, Term, Word, is_thermal_key, setting};

/// The most copies of a subcircuit that `M=` may ask for.
const MOST_COPIES: f64 = 1000.0;

/// The top level or one subcircuit. Its sources still have the keys that make ports of them.
pub struct Level {
    pub pins: Vec<Word>,
    pub elements: Vec<Element>,
    pub names: FreeNames,
    has_ground_aliases: bool,
}

struct Rewriter<'a> {
    values: &'a Values<'a>,
    usage: &'a Usage,
    commands: &'a Commands,
    translation: &'a mut Translation,
    body: usize,
    /// The number of elements so far, in all levels.
    count: &'a mut usize,
}

/// Returns each level that is written into the netlist, by its body. The first is the top level.
pub fn levels(
    values: &Values,
    usage: &Usage,
    commands: &Commands,
    translation: &mut Translation,
) -> Vec<(usize, Level)> {
    let written = usage
        .bodies
        .iter()
        .filter(|&&body| usage.is_written(values.circuit, body));
    let count = &mut 0;
    let level_of = |&body: &usize| {
        (
            body,
            Rewriter {
                values,
                usage,
                commands,
                translation,
                body,
                count,
            }
            .level(),
        )
    };
    written.map(level_of).collect()
}

/// Returns our name for a model or a subcircuit.
pub fn definition_name(name: &Word) -> Word {
    let hides_kind =
        WRITTEN_KINDS.iter().any(|kind| name.is(kind)) || Word::checked(&name.text).is_err();
    let prefix = if hides_kind { "spice_" } else { "" };
    Word::at(format!("{prefix}{}", name.text), name.span)
}

/// Rewrites the keys of a built-in element or of its model, under their native names.
pub fn keys(
    values: &Values,
    body: usize,
    kind: &Kind,
    settings: &[Setting],
) -> Result<Vec<Setting>> {
    let mut native = Vec::new();
    for written in settings.iter().filter(|own| own.key.text != STIMULUS_KEY) {
        let mut own = values.setting(body, written)?;
        // HSPICE calls an inductor's series resistance R.
        let is_esr = kind.is(&inductor::KIND) && own.key.is("r");
        if let Some((_, key)) = kind.key(if is_esr { "esr" } else { &own.key.text }) {
            own = keyed(key.name, with_unit(own.value, key.unit));
        }
        own.key.text = own.key.key().into();
        if !(["scale", "copies"].contains(&&*own.key.text) && is_number(&own.value, 1.0)) {
            native.push(own);
        }
    }
    Ok(native)
}

impl Level {
    /// Returns our name for a node.
    pub fn node(&mut self, node: &Word) -> Word {
        if self.has_ground_aliases && (node.is("ground") || node.is("gnd!")) {
            Word::at("0", node.span)
        } else if Word::checked(&node.text).is_ok() {
            node.clone()
        } else {
            Word::at(self.names.nodes.of(&node.key()), node.span)
        }
    }

    pub fn new_node(&mut self, like: &Word, suffix: &str) -> Word {
        Word::at(
            self.names.nodes.fresh(&format!("{}_{suffix}", like.text)),
            like.span,
        )
    }

    pub fn new_element_name(&mut self, prefix: &str, like: &Word) -> Word {
        Word::at(
            self.names.elements.fresh(&format!("{prefix}{}", like.text)),
            like.span,
        )
    }
}

impl Rewriter<'_> {
    fn past_limit(&self, name: &Word, most: usize, what: &str) -> Error {
        let message = format!("this is past the limit of {most} {what}");
        let problem = self.values.circuit.sources.at(name.span, message);
        problem.past_limit().into()
    }

    fn level(&mut self) -> Level {
        let definition = &self.values.circuit.bodies[self.body];
        let global_nodes = self.usage.interfaces[&self.body].global_nodes.values();
        let pins: Vec<&Word> = definition.pins.iter().chain(global_nodes).collect();
        let nodes = definition
            .elements
            .iter()
            .flat_map(|own| &own.nodes)
            .chain(pins.iter().copied());
        let mut level = Level {
            pins: Vec::new(),
            elements: Vec::new(),
            names: FreeNames {
                nodes: Names::of_nodes().without(nodes.map(|own| &own.text)),
                elements: Names::of_identifiers()
                    .without(definition.elements.iter().map(|own| &own.name.text)),
            },
            has_ground_aliases: self.commands.has_ground_aliases,
        };
        level.pins = pins.into_iter().map(|pin| level.node(pin)).collect();

        // Sensing a current moves a pin of another element, so all the sources are analysed first.
        let mut elements = definition.elements.clone();
        let mut terms = Vec::new();
        for element in &definition.elements {
            terms.push(match &element.device {
                Device::Controlled(source) if !self.translation.is_hopeless() => {
                    let found = Terms::of(
                        self.values,
                        self.body,
                        (&element.name, source),
                        &mut elements,
                        &mut level.names,
                    );
                    self.translation.keep(found)
                }
                _ => None,
            });
        }
        for (element, terms) in elements.into_iter().zip(terms) {
            if self.translation.is_hopeless() {
                break;
            }
            let rewritten = match terms {
                _ if *self.count > limits::ELEMENTS => {
                    Err(self.past_limit(&element.name, limits::ELEMENTS, "elements"))
                }
                Some(terms) => {
                    if terms.has_offset {
                        let what = format!("the DC offset of `{}`", element.name.text);
                        self.translation.leave_out(element.name.span, what);
                    }
                    Ok(terms.elements(element, &mut level.names))
                }
                None => self.element(element, &mut level),
            };
            for mut own in self.translation.keep(rewritten).into_iter().flatten() {
                own.nodes = own.nodes.iter().map(|node| level.node(node)).collect();
                level.elements.push(own);
                *self.count += 1;
            }
        }
        level
    }

    fn element(&mut self, mut element: Element, level: &mut Level) -> Result<Vec<Element>> {
        if let Some(model) = usage::data_model(self.values.circuit, self.body, &element) {
            element.nodes = element.nodes.iter().map(|node| level.node(node)).collect();
            return Ok(vec![data::touchstone(element, model, self.translation)?]);
        }
        match element.device.clone() {
            Device::Builtin { kind, model, value } => {
                Ok(vec![self.built_in(element, kind, model, value)?])
            }
            Device::Subcircuit { name, body } => {
                element.device = Device::Subcircuit {
                    name: definition_name(&name),
                    body,
                };
                self.instances(element, body, level)
            }
            Device::Coupling { inductors, factor } => {
                let factor = self.values.native(self.body, &factor)?;
                // A netlist couples two inductors on each line.
                let most = limits::BLOCK_PORTS / 2;
                if inductors.len() > most {
                    return Err(self.past_limit(&element.name, most, "coupled inductors"));
                }
                let mut all = Vec::new();
                for (index, first) in inductors.iter().enumerate() {
                    for second in &inductors[..index] {
                        let name = if all.is_empty() {
                            element.name.clone()
                        } else {
                            level.new_element_name("", &element.name)
                        };
                        let inductors = vec![second.clone(), first.clone()];
                        let device = Device::Coupling {
                            inductors,
                            factor: factor.clone(),
                        };
                        all.push(Element {
                            name,
                            device,
                            ..element.clone()
                        });
                    }
                }
                Ok(all)
            }
            // Its error has been reported.
            _ => Ok(Vec::new()),
        }
    }

    fn built_in(
        &mut self,
        mut element: Element,
        mut kind: &'static Kind,
        model: Option<Word>,
        value: Option<Expr>,
    ) -> Result<Element> {
        let value = value
            .map(|own| self.values.native(self.body, &own))
            .transpose()?;
        let mut value = value.map(|own| with_unit(own, kind.keys[0].unit));
        let mut settings = keys(self.values, self.body, kind, &element.settings)?;
        settings.retain(|own| !own.key.is("ic"));
        // ngspice's `ac=` is a resistor's value in all but the DC analysis.
        let at_rf = settings.extract_if(.., |own| own.key.is("ac") && kind.is(&resistor::KIND));
        if let Some(at_rf) = at_rf.last() {
            value = Some(match value.filter(|_| self.usage.has_diode) {
                Some(at_dc) => filled("if(freq > 0, a, b)", &[at_rf.value, at_dc]),
                None => at_rf.value,
            });
        }
        if model.is_some() || kind.is(&ideal_bias::CURRENT) {
            settings.splice(..0, value.take().map(|own| keyed(kind.keys[0].name, own)));
        }
        if kind.is(&ideal::FLOATING) {
            // The parser gives the angle as a product of wavelengths and 360.
            if let Some(angle) = settings.iter_mut().find(|own| own.key.is("e")) {
                angle.value = folded(angle.value.clone());
            }
            // A subcircuit may call one of its own pins GND.
            let pins = &self.values.circuit.bodies[self.body].pins;
            let is_ground =
                |node: &Word| node.is_ground() && !pins.iter().any(|pin| pin.is(&node.text));
            if let [a, a_return, b, b_return] = &element.nodes[..]
                && is_ground(a_return)
                && is_ground(b_return)
            {
                (kind, element.nodes) = (&ideal::LINE, vec![a.clone(), b.clone()]);
            }
        }
        if let Some(celsius) = &self.commands.nominal_celsius {
            let of_model = model
                .iter()
                .filter_map(|name| usage::model(self.values.circuit, self.body, name));
            let all: Vec<&Setting> = of_model
                .flat_map(|own| &own.settings)
                .chain(&settings)
                .collect();
            let has_key = |names: &[&str]| {
                all.iter()
                    .any(|own| names.iter().any(|name| own.key.is(name)))
            };
            let follows_temperature =
                kind.key("tnom").is_some() || all.iter().any(|own| is_thermal_key(&own.key.text));
            if follows_temperature && !has_key(&["tnom", "t_measured", "tref"]) {
                settings.push(keyed("tnom", self.values.native(0, celsius)?));
            }
        }
        if self.commands.is_ltspice
            && kind.is(&inductor::KIND)
            && setting(&settings, "esr").is_none()
        {
            let message = "LTspice gives an inductor with no `Rser` 1 mΩ, but here it is lossless";
            self.translation
                .warn(element.name.span, message, "write Rser=1m or Rser=0");
        }
        Ok(Element {
            device: Device::Builtin {
                kind,
                model: model.as_ref().map(definition_name),
                value,
            },
            settings,
            ..element
        })
    }

    /// Returns an instance with all that its subcircuit takes from outside, once for each copy that `M=` asks for.
    fn instances(
        &mut self,
        mut element: Element,
        body: usize,
        level: &mut Level,
    ) -> Result<Vec<Element>> {
        let circuit = self.values.circuit;
        let definition = &circuit.bodies[body];
        let Some(interface) = self.usage.interfaces.get(&body) else {
            return Ok(Vec::new());
        };
        let is_written = self.usage.is_written(circuit, body);
        let has_fixed_parameters = self.body == 0 && self.commands.steps.is_empty();
        let mut copies = 1;
        for given in std::mem::take(&mut element.settings) {
            let key = given.key.key();
            let is_declared = definition.param_index.contains_key(&key);
            if key == "m" && !is_declared && is_written {
                let count = constant(circuit, &given.value).ok().filter(|_| {
                    has_fixed_parameters || matches!(given.value.term, Term::Number(_))
                });
                let count =
                    count.filter(|own| own.fract() == 0.0 && (1.0..=MOST_COPIES).contains(own));
                let message = format!(
                    "`M` counts copies in parallel: a fixed whole number from 1 to {MOST_COPIES}"
                );
                copies =
                    count.ok_or_else(|| circuit.sources.at(given.value.span, message))? as usize;
            } else if key == "m" && !is_written
                || is_declared
                || interface.passed.contains_key(&key)
            {
                element
                    .settings
                    .push(self.values.setting(self.body, &given)?);
            } else {
                let what = format!(
                    "`{}` of `{}`, which its subcircuit does not use",
                    given.key.text, element.name.text
                );
                self.translation.leave_out(given.key.span, what);
            }
        }
        for name in interface
            .passed
            .values()
            .filter(|_| is_written)
            .map(parameter_name)
        {
            if setting(&element.settings, &name.text).is_none() {
                element.settings.push(keyed(&name.text, Expr::name(&name)));
            }
        }
        element
            .nodes
            .extend(interface.global_nodes.values().cloned());
        let further = (1..copies).map(|_| Element {
            name: level.new_element_name("", &element.name),
            ..element.clone()
        });
        Ok([element.clone()].into_iter().chain(further).collect())
    }
}

/// Takes a setting off an element.
pub fn take_key(element: &mut Element, key: &str) -> Option<Expr> {
    let taken = element.settings.extract_if(.., |own| own.key.is(key));
    taken.last().map(|own| own.value)
}

/// Makes an element in the short form, such as `R1 a b 50`.
pub fn two_terminal(name: Word, nodes: [Word; 2], kind: &'static Kind, value: Expr) -> Element {
    Element {
        name,
        nodes: nodes.into(),
        device: Device::with_value(kind, Some(value)),
        settings: Vec::new(),
    }
}
