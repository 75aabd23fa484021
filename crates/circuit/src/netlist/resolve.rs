//! Name resolution: finds the device of each element, once all models and subcircuits have been read.

use super::ast::{Expr, Term, Word};
use super::definition::{Body, CircuitDef, Model};
use super::device::{Device, Element, TOUCHSTONE};
use crate::devices;
use crate::devices::planar::substrate;
use crate::devices::{Kind, MAX_STRIPS};
use rtps_base::diagnostic::{Diagnostic, Error, Result};
use rtps_base::{suggest, text};

/// The subcircuit or the model that a name refers to.
enum Defined<'a> {
    Subcircuit(usize),
    Model(&'a Model),
}

/// A device, and how many of the line's words are its nodes.
type Resolved = (Device, usize);

impl CircuitDef {
    /// An element that cannot be resolved stays as it is. It is an error only if the circuit uses its subcircuit.
    pub(super) fn resolve_devices(&mut self) {
        for body in 0..self.bodies.len() {
            let mut elements = std::mem::take(&mut self.bodies[body].elements);
            for element in elements.iter_mut().filter(|own| !own.device.is_resolved()) {
                if let Ok(Some((device, nodes))) = self.resolved(body, element) {
                    element.device = device;
                    element.nodes.truncate(nodes);
                }
            }
            self.bodies[body].elements = elements;
        }
    }

    /// Returns the reason why an element's device could not be resolved.
    pub fn resolution_error(&self, body: usize, element: &Element) -> Error {
        let name = element.mentioned_name().unwrap_or(&element.name);
        let error = self.resolved(body, element).err();
        error.unwrap_or_else(|| {
            let problem = self.unknown_name(body, name);
            match controlled_source_hint(element, name) {
                Some(hint) => problem.help(hint).into(),
                None => problem.into(),
            }
        })
    }

    /// Resolves one element, or returns `None` if it names nothing that exists. The hint for that is costly, so it is
    /// made only on demand.
    fn resolved(&self, body: usize, element: &Element) -> Result<Option<Resolved>> {
        let name = &element.name;
        let Some(last) = element.mentioned_name() else {
            let message = format!("`{}` has no nodes and no kind", name.text);
            return Err(self.sources.at(name.span, message).into());
        };
        let letter = &name.text[..name.text.ceil_char_boundary(1)];
        let (nodes, short_value) = match &element.device {
            Device::Ambiguous { value } => (element.nodes.len() - 1, value.as_ref()),
            Device::Named { value, .. } if let Some(kind) = devices::find(letter) => {
                let device = self.spice_lumped(body, kind, last, value.as_ref())?;
                return Ok(Some((device, 2)));
            }
            _ => (element.nodes.len(), None),
        };
        let device = match self.defined(body, last, letter) {
            Some(Defined::Subcircuit(inner)) => {
                let mut own_name = self.bodies[inner].name.iter();
                own_name.try_for_each(|name| self.check_definition(name))?;
                Device::Subcircuit {
                    name: last.clone(),
                    body: inner,
                }
            }
            Some(Defined::Model(model)) => Device::Builtin {
                kind: self.kind_of(model, last)?,
                model: Some(last.clone()),
                value: None,
            },
            None if let Some(short) = self.short_form(body, element, short_value, letter)? => {
                return Ok(Some(short));
            }
            None if last.is(TOUCHSTONE) => Device::Touchstone,
            None if let Some(kind) = devices::find(&last.text) => Device::with_value(kind, None),
            None => {
                return match short_value {
                    Some(Err(problem))
                        if !last.text.starts_with(char::is_alphabetic)
                            || starts_with_digit(element) =>
                    {
                        Err(problem.clone().into())
                    }
                    None if devices::find(letter).is_some() => {
                        let message = format!("`{}` needs two nodes and a value", name.text);
                        Err(self.sources.at(name.span.to(last.span), message).into())
                    }
                    _ => Ok(None),
                };
            }
        };
        self.check_pins(name, last, &device, nodes)?;
        Ok(Some((device, nodes)))
    }

    fn defined<'a>(&'a self, body: usize, name: &Word, letter: &str) -> Option<Defined<'a>> {
        let key = name.short_key();
        let subcircuit = |body: &'a Body| {
            let index = body.subcircuits.get(key.as_str());
            index.copied().map(Defined::Subcircuit)
        };
        let model = |body: &'a Body| body.models.get(key.as_str()).map(Defined::Model);
        let bodies = || self.enclosing(body).map(|(_, body)| body);
        // Makers give a part's subcircuit and its model one name, and SPICE's first letter tells them apart.
        let is_diode = letter.eq_ignore_ascii_case("d");
        let preferred = |body| {
            if is_diode {
                model(body)
            } else {
                subcircuit(body)
            }
        };
        let is_spice = self.sources.is_spice(name.span);
        let by_letter = is_spice.then(|| bodies().find_map(preferred)).flatten();
        by_letter.or_else(|| {
            bodies().find_map(|body| preferred(body).or(model(body)).or(subcircuit(body)))
        })
    }

    fn has_parameter(&self, body: usize, name: &str) -> bool {
        let key = name.to_lowercase();
        let mut bodies = self.enclosing(body);
        bodies.any(|(_, body)| body.param_index.contains_key(&key))
    }

    fn kind_of(&self, model: &Model, mention: &Word) -> Result<&'static Kind> {
        self.check_definition(&model.name)?;
        if model.kind.is(substrate::NAME) {
            let message = format!("`{}` is a substrate, not an element", mention.text);
            let help = format!("write microstrip sub={} w=... l=...", mention.text);
            return Err(self.sources.at(mention.span, message).help(help).into());
        }
        devices::find(&model.kind.text).ok_or_else(|| {
            let kinds = devices::KINDS.iter().map(|kind| kind.name);
            let hint = suggest::hint(&model.kind.text, kinds.chain([substrate::NAME]));
            let problem = self.no_such("kind, model or subcircuit", &model.kind);
            problem.help(hint).into()
        })
    }

    /// SPICE's R, L or C with a name on its line. Without a value, the name may also be a parameter.
    fn spice_lumped(
        &self,
        body: usize,
        kind: &'static Kind,
        name: &Word,
        value: Option<&Expr>,
    ) -> Result<Device> {
        let key = name.key();
        let mut bodies = self.enclosing(body);
        let model = bodies.find_map(|(_, body)| body.models.get(&key));
        if value.is_none() && (model.is_none() || self.has_parameter(body, &key)) {
            return Ok(Device::with_value(kind, Some(Expr::name(name))));
        }
        let model = model.ok_or_else(|| self.no_such("model", name))?;
        if !self.kind_of(model, name)?.is(kind) {
            let message = format!("`{}` is not a model for {}", name.text, kind.name);
            return Err(self.sources.at(name.span, message).into());
        }
        Ok(Device::Builtin {
            kind,
            model: Some(name.clone()),
            value: value.cloned(),
        })
    }

    /// Resolves a short form: `R1 a b 50`, `R1 a b r=50` or `K1 L1 L2 0.9`.
    fn short_form(
        &self,
        body: usize,
        element: &Element,
        short_value: Option<&Result<Expr, Diagnostic>>,
        letter: &str,
    ) -> Result<Option<Resolved>> {
        let (Device::Ambiguous { .. }, words @ [.., last]) = (&element.device, &element.nodes[..])
        else {
            return Ok(None);
        };
        let value = short_value.and_then(|value| value.as_ref().ok());
        let value = value.filter(|value| match &value.term {
            Term::Name(name) if !last.text.is_empty() => self.has_parameter(body, name),
            _ => true,
        });
        let Some(kind) = devices::find(letter) else {
            if value.is_some() && !element.settings.is_empty() {
                let message = "a coupling is written K1 L1 L2 0.9";
                return Err(self.sources.at(element.name.span, message).into());
            }
            return Ok(value.map(|factor| {
                let (inductors, factor) = (words[..2].to_vec(), factor.clone());
                (Device::Coupling { inductors, factor }, 0)
            }));
        };
        // In `L1 a b l l=1n`, the third word is the kind even if a parameter has that name.
        let names_kind =
            !element.settings.is_empty() && words.len() <= 3 && devices::find(&last.text).is_some();
        let is_short = value.is_some() && !names_kind
            || words.len() == 2 && is_keyed_short_form(element, kind);
        Ok(is_short.then(|| (Device::with_value(kind, value.cloned()), 2)))
    }

    fn check_pins(&self, name: &Word, kind: &Word, device: &Device, nodes: usize) -> Result<()> {
        let pins: Vec<&str> = match device {
            Device::Builtin { kind: own, .. } if own.has_strips() => {
                return self.check_strips(name, kind, nodes);
            }
            Device::Builtin { kind, .. } if kind.pins.len() != nodes => kind.pins.to_vec(),
            Device::Subcircuit { body, .. } if self.bodies[*body].pins.len() != nodes => {
                let pins = self.bodies[*body].pins.iter();
                pins.map(|pin| pin.text.as_str()).collect()
            }
            Device::Touchstone if nodes == 0 => vec!["one for each port"],
            _ => return Ok(()),
        };
        let message = format!(
            "`{}` has {}, but `{}` needs {}",
            name.text,
            text::counted(nodes, "node"),
            kind.text,
            pins.len()
        );
        let problem = self.sources.at(name.span.to(kind.span), message);
        let help = format!("its nodes are: {}", pins.join(" "));
        Err(problem.help(help).into())
    }

    fn check_strips(&self, name: &Word, kind: &Word, nodes: usize) -> Result<()> {
        if nodes.is_multiple_of(2) && (2..=MAX_STRIPS).contains(&(nodes / 2)) {
            return Ok(());
        }
        let message = format!(
            "`{}` has {}, but `{}` needs two for each of 2 to {MAX_STRIPS} strips",
            name.text,
            text::counted(nodes, "node"),
            kind.text
        );
        let problem = self.sources.at(name.span.to(kind.span), message);
        Err(problem.help("its nodes are: a1 b1 a2 b2 ...").into())
    }

    fn no_such(&self, what: &str, word: &Word) -> Diagnostic {
        let message = format!("there is no {what} `{}`", text::abridged(&word.text));
        self.sources.at(word.span, message)
    }

    fn unknown_name(&self, body: usize, word: &Word) -> Diagnostic {
        let bodies = || self.enclosing(body).map(|(_, body)| body);
        let defined = bodies().flat_map(|body| body.models.keys().chain(body.subcircuits.keys()));
        let builtin = devices::KINDS.iter().map(|kind| kind.name);
        let kinds: Vec<&str> = builtin
            .chain([TOUCHSTONE])
            .chain(defined.chain(self.catalogue.keys()).map(String::as_str))
            .collect();
        let params = bodies().flat_map(|body| body.param_index.keys());
        let (what, hint) = match suggest::near_miss(&word.text, params) {
            Some(hint) if suggest::near_miss(&word.text, &kinds).is_none() => {
                ("kind or parameter", hint)
            }
            _ => (
                "kind, model or subcircuit",
                suggest::hint(&word.text, kinds),
            ),
        };
        self.no_such(what, word)
            .help(self.library_hint(word).unwrap_or(hint))
    }
}

/// Returns the native spelling of a line in SPICE's form, such as `G1 b 0 a 0 40m`.
fn controlled_source_hint(element: &Element, last: &Word) -> Option<String> {
    let kind = match element.name.key().chars().next()? {
        'e' => "vcvs gain",
        'f' => "cccs gain",
        'g' => "vccs gm",
        'h' => "ccvs r",
        _ => return None,
    };
    let is_number = last
        .text
        .starts_with(|first: char| first.is_ascii_digit() || "-.".contains(first));
    let gain = text::abridged(&last.text);
    is_number.then(|| {
        format!(
            "write {} out+ out- in+ in- {kind}={gain}",
            element.name.text
        )
    })
}

/// Whether the line is a short form with its value as a key, such as `R1 a b r=50`.
fn is_keyed_short_form(element: &Element, kind: &Kind) -> bool {
    let last_is_kind =
        devices::find(&element.nodes[1].text).is_some_and(|other| other.pins.len() == 1);
    let mut keys = element.settings.iter().map(|setting| &setting.key.text);
    !last_is_kind && keys.any(|key| kind.keys[0].is_called(key))
}

/// Whether what follows two nodes starts as a number does, and ends within the next word.
fn starts_with_digit(element: &Element) -> bool {
    let is_numeric = |first: char| first.is_ascii_digit() || first == '.';
    element.nodes.len() <= 4 && element.nodes[2].text.starts_with(is_numeric)
}
