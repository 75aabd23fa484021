//! The place of one part in a cell, and the means by which its recipe writes our elements there.

use foldhash::HashMap;

use super::algebra::{self, expr, folded, in_unit, setting, word};
use super::design::{GROUND, Key, Part, Role, TOP, Written};
use super::variables::{Uses, Variables};
use crate::names::Names;
use crate::translation::Translation;
use rtps_base::diagnostic::{Error, Result};
use rtps_base::text::abridged;
use rtps_base::unit::Unit;
use rtps_circuit::devices::planar::substrate;
use rtps_circuit::devices::{self, Kind};
use rtps_circuit::netlist::{
    Device, Element, Expr, Model, Port, Setting, Span, Statement, Term, Word,
};

/// How the parts of some kinds are written in our language.
pub struct Recipe {
    /// The other simulator's names for the kind, with spaces between them.
    pub kinds: &'static str,
    /// The number of nodes, unless it varies.
    pub nodes: Option<usize>,
    /// Its keys, with spaces between them. `W` is required, `Z=50` has a default, and `Temp?` may be absent or go
    /// unused. `Mur==1` is not modelled, so any other value gets a warning, as does a key that is not listed.
    pub keys: &'static str,
    pub write: fn(&mut Site) -> Result<()>,
}

impl Recipe {
    pub fn key_names(&self) -> impl Iterator<Item = &'static str> {
        let keys = self.keys.split_whitespace();
        keys.filter_map(|key| key.split(['=', '?']).next())
    }

    /// Returns what follows a key's name in [`Self::keys`].
    fn rule(&self, name: &str) -> Option<&'static str> {
        let mut keys = self.keys.split_whitespace().zip(self.key_names());
        keys.find(|own| own.1 == name)
            .map(|own| &own.0[name.len()..])
    }
}

/// The statements of one cell, and its namespaces.
pub struct Sheet {
    pub cell: usize,
    pub name: String,
    pub nodes: Names,
    pub elements: Names,
    pub models: Vec<(Statement, Span)>,
    pub lines: Vec<(Statement, Span)>,
    pub ports: Vec<Port>,
    /// The temperature of each resistor that gives one.
    pub noise_temperatures: Vec<Written>,
}

impl Sheet {
    pub fn node(&mut self, original: &str) -> Word {
        match original {
            GROUND => word(GROUND),
            _ => word(&self.nodes.of(original)),
        }
    }

    /// Adds an element. A resistor, an inductor, a capacitor or a source takes its short form if its name allows.
    pub fn add(
        &mut self,
        name: &str,
        nodes: Vec<Word>,
        kind: &str,
        mut settings: Vec<Setting>,
        origin: Span,
    ) {
        let is_short = name
            .get(..1)
            .is_some_and(|first| first.eq_ignore_ascii_case(kind));
        let device = match devices::find(kind) {
            Some(kind) if is_short => Device::with_value(kind, Some(settings.remove(0).value)),
            _ => Device::Named {
                name: word(kind),
                value: None,
            },
        };
        self.add_element(
            Element {
                name: word(name),
                nodes,
                device,
                settings,
            },
            origin,
        );
    }

    fn add_element(&mut self, element: Element, origin: Span) {
        self.lines
            .push((Statement::Elements([element].into()), origin));
    }
}

pub struct Site<'a> {
    pub translation: &'a mut Translation,
    pub variables: &'a mut Variables,
    pub sheet: &'a mut Sheet,
    pub part: &'a Part,
    pub recipe: &'a Recipe,
    /// Whether the design has a diode, so that its bias matters.
    pub has_bias: bool,
    /// The keys that have been translated, and the inner nodes that have been named.
    pub values: HashMap<String, Expr>,
    pub inner_nodes: HashMap<String, String>,
}

impl Site<'_> {
    pub fn refusal(&self, cause: &str, help: &str) -> Error {
        let message = format!("`{}` {cause}", abridged(&self.part.name));
        self.translation
            .sources
            .at(self.part.span, message)
            .help(help)
            .into()
    }

    /// Warns that the parts of this kind are modelled otherwise here.
    pub fn warn(&mut self, difference: &str, help: &str) {
        let message = format!("`{}` {difference}", abridged(&self.part.kind));
        self.translation.warn(self.part.span, message, help);
    }

    pub fn warn_of_key(&mut self, key: &Key) {
        let [kind, name, value] = [&self.part.kind[..], &key.name, key.value.word()].map(abridged);
        let message = format!("`{name}={value}` of `{kind}` is ignored");
        let help = "our model has no such key, so the results may differ";
        self.translation.warn(key.value.span, message, help);
    }

    /// Warns of each key that our model lacks, unless it has the value at which it does nothing.
    pub fn check_keys(&mut self) {
        for key in &self.part.keys {
            // ADS numbers some keys, as in `Freq[1]`.
            let name = key.name.split('[').next().unwrap_or_default();
            let neutral = match self.recipe.rule(name).map(|rule| rule.strip_prefix("==")) {
                Some(None) => continue,
                Some(Some(neutral)) => neutral,
                None => "0",
            };
            let number =
                |text| algebra::constant(&self.variables.parameter(self.sheet.cell, text).ok()?);
            let is_neutral = ["", "no", neutral].contains(&key.value.word())
                || number(neutral).is_some_and(|own| number(&key.value.text) == Some(own));
            if !is_neutral {
                self.warn_of_key(key);
            }
        }
    }

    fn written(&self, name: &str) -> Option<Written> {
        let default = || self.recipe.rule(name)?.strip_prefix('=');
        let given = self.part.value(name).cloned();
        given.or_else(|| Some(Written::new(default()?, self.part.span)))
    }

    /// Returns a key's text. A variable may stand for it.
    pub fn word(&self, name: &str) -> String {
        let written = self.written(name).unwrap_or_default();
        let variable = self.variables.find(self.sheet.cell, &written.text);
        let text =
            variable.filter(|own| own.role != Role::Argument && own.written.text.starts_with('"'));
        text.map_or(&written, |own| &own.written).word().to_owned()
    }

    pub fn value(&mut self, name: &str) -> Result<Expr> {
        if let Some(known) = self.values.get(name) {
            return Ok(known.clone());
        }
        let lacking = || self.refusal(&format!("has no `{name}`"), "give it one in the design");
        let written = self.written(name).ok_or_else(lacking)?;
        let cell = self.sheet.cell;
        let mut value = self
            .variables
            .parameter(cell, &written.text)
            .map_err(|cause| {
                let [key, part] = [name, &self.part.name].map(abridged);
                let message = format!("`{key}` of `{part}` cannot be imported: {cause}");
                self.translation.sources.at(written.span, message)
            })?;
        if let Some(key) = self.part.key(name).filter(|key| key.freedom.is_some()) {
            let own_name = format!("{}_{name}", self.part.name);
            if cell == TOP {
                value = self.variables.hoist(&own_name, key, value);
            } else if self.variables.is_free_standing(cell, &value) {
                value =
                    self.variables
                        .hoist(&format!("{}_{own_name}", self.sheet.name), key, value);
            } else {
                let what = format!(
                    "the range of `{}`, whose value is a formula",
                    abridged(&own_name)
                );
                self.translation.leave_out(written.span, what);
            }
        }
        self.values.insert(name.to_owned(), value.clone());
        Ok(value)
    }

    /// Returns a key's value if it is a number that nothing can change.
    pub fn constant(&mut self, name: &str) -> Option<f64> {
        algebra::constant(&self.value(name).ok()?)
    }

    /// Whether a key is absent or zero.
    pub fn is_zero(&mut self, name: &str) -> bool {
        self.written(name).is_none() || self.constant(name) == Some(0.0)
    }

    pub fn are_equal(&mut self, first: &str, second: &str) -> Result<bool> {
        Ok(in_unit(self.value(first)?, None) == in_unit(self.value(second)?, None))
    }

    pub fn is_grounded(&self, pin: usize) -> bool {
        self.part.nodes[pin - 1] == GROUND
    }

    /// Returns an expression of our language in which the names are the part's keys.
    fn formula(&mut self, template: &str, unit: Unit) -> Result<Expr> {
        let mut whole = Expr::built_in(template);
        for own in whole.walk() {
            if let Term::Name(name) = &own.term
                && !["pi", "freq"].contains(&&name[..])
            {
                self.value(name)?;
            }
        }
        let is_one_key = matches!(whole.term, Term::Name(_));
        whole.replace_names(&|own| match &own.term {
            Term::Name(name) => self.values.get(name).cloned(),
            _ => None,
        });
        let is_milli = |own: Written| {
            own.text
                .strip_suffix(" m")
                .is_some_and(|number| number.trim().parse::<f64>().is_ok())
        };
        if unit == Unit::Metre && self.written(template).is_some_and(is_milli) {
            self.warn(
                "has a length in `m`, which is read as milli",
                "its own simulator reads it so too",
            );
        }
        let whole = if is_one_key { whole } else { folded(whole) };
        self.variables
            .note_use(self.sheet.cell, &whole, Uses::One(unit));
        Ok(in_unit(whole, Some(unit)))
    }

    /// Translates keys such as `w=W`. `key?=` is left out where it is zero or absent, and `key:word` is a plain word.
    fn settings<'t>(
        &mut self,
        kind: Option<&Kind>,
        templates: impl Iterator<Item = &'t str>,
    ) -> Result<Vec<Setting>> {
        let mut settings = Vec::new();
        for template in templates {
            let Some((key, formula)) = template.split_once('=') else {
                let (key, text) = template.split_once(':').expect("a key has a value");
                settings.push(setting(key, algebra::name(text)));
                continue;
            };
            let (key, is_optional) = key
                .strip_suffix('?')
                .map_or((key, false), |key| (key, true));
            if key == "sub" {
                settings.push(setting(key, self.substrate_named(formula)?));
            } else if !(is_optional && self.recipe.rule(formula).is_some() && self.is_zero(formula))
            {
                let ours = kind.and_then(|kind| kind.keys.iter().find(|own| own.is_called(key)));
                let value = self.formula(formula, ours.map_or(Unit::Ratio, |own| own.unit))?;
                settings.extend((!is_optional || !value.is_zero()).then(|| setting(key, value)));
            }
        }
        Ok(settings)
    }

    fn substrate_named(&mut self, key: &str) -> Result<Expr> {
        let name = self.word(key);
        let argument = self
            .variables
            .find(self.sheet.cell, &name)
            .filter(|own| own.role == Role::Argument);
        match self
            .variables
            .substrates
            .get(&name)
            .filter(|_| argument.is_none())
        {
            Some(ours) => Ok(algebra::name(ours)),
            None if argument.is_some() => self.value(key),
            None => Err(self.refusal(
                &format!(
                    "lies on the substrate `{}`, which the design lacks",
                    abridged(&name)
                ),
                "place that substrate, or activate it",
            )),
        }
    }

    /// Returns the node on a pin, counted from 1. `0` is ground, and `@x` is a new node of the part's own.
    fn node(&mut self, token: &str) -> Option<Word> {
        if let Some(suffix) = token.strip_prefix('@') {
            let fresh = || {
                self.sheet
                    .nodes
                    .fresh(&format!("{}_{suffix}", self.part.name))
            };
            return Some(word(
                self.inner_nodes
                    .entry(suffix.to_owned())
                    .or_insert_with(fresh),
            ));
        }
        let pin = token.parse::<usize>().ok()?.checked_sub(1);
        Some(
            self.sheet
                .node(pin.map_or(GROUND, |pin| &self.part.nodes[pin])),
        )
    }

    /// Writes an element from a template: its pins, our kind and our keys, as in `1 2 microstrip w=W l=L`. A first
    /// word that starts with `_` is put after the part's name. Returns the element's name.
    pub fn element(&mut self, template: &str) -> Result<String> {
        let mut tokens = template.split_whitespace().peekable();
        let name = match tokens.next_if(|first| first.starts_with('_')) {
            Some(suffix) => self
                .sheet
                .elements
                .fresh(&format!("{}{suffix}", self.part.name)),
            None => self.sheet.elements.of(&self.part.name),
        };
        let mut nodes = Vec::new();
        while let Some(node) = tokens.peek().and_then(|token| self.node(token)) {
            nodes.push(node);
            tokens.next();
        }
        let kind = tokens.next().expect("a template names a kind");
        let settings = self.settings(devices::find(kind), tokens)?;
        self.sheet.add(&name, nodes, kind, settings, self.part.span);
        Ok(name)
    }

    /// Writes the elements of some templates, which have `;` between them.
    pub fn write(&mut self, templates: &str) -> Result<()> {
        templates
            .split(';')
            .try_for_each(|own| self.element(own).map(drop))
    }

    pub fn substrate(&mut self, keys: &str) -> Result<()> {
        let model = Model {
            name: word(&self.variables.substrates.of(&self.part.name)),
            kind: word(substrate::NAME),
            base: None,
            settings: self.settings(Some(&substrate::KIND), keys.split_whitespace())?,
        };
        self.sheet
            .models
            .push((Statement::Model(model), self.part.span));
        Ok(())
    }

    /// Couples two of the sheet's inductors.
    pub fn couple(&mut self, inductors: [&str; 2], factor: &str) -> Result<()> {
        let device = Device::Coupling {
            inductors: inductors.map(word).to_vec(),
            factor: self.formula(factor, Unit::Ratio)?,
        };
        let name = word(&self.sheet.elements.fresh(&format!("K_{}", self.part.name)));
        let (nodes, settings) = Default::default();
        self.sheet.add_element(
            Element {
                name,
                nodes,
                device,
                settings,
            },
            self.part.span,
        );
        Ok(())
    }

    /// Writes a port from the keys `Num` and `Z`.
    pub fn port(&mut self) -> Result<()> {
        let number = self.word("Num").parse().ok();
        let place = number.and_then(|number| self.variables.ports.binary_search(&number).ok());
        let Some(place) = place.filter(|_| self.sheet.cell == TOP) else {
            return Err(match self.sheet.cell {
                TOP => self.refusal("has no number", "`Num` is a whole number from 1"),
                _ => self.refusal("is a port inside a subcircuit", "move it to the top level"),
            });
        };
        let z0 = self.formula("Z", Unit::Ohm)?;
        let [node, minus] = [0, 1].map(|pin| self.sheet.node(&self.part.nodes[pin]));
        self.sheet.ports.push(Port {
            number: place + 1,
            span: self.part.span,
            node,
            minus: (!minus.is_ground()).then_some(minus),
            z0: (algebra::constant(&z0) != Some(50.0)).then_some(z0),
        });
        Ok(())
    }

    /// Writes a data file with a port on each of the first pins. A pin after those is its common terminal.
    pub fn data(&mut self, file: &str, ports: usize, keys: &str) -> Result<()> {
        let span = self
            .part
            .value("File")
            .map_or(self.part.span, |own| own.span);
        let path = self.translation.path_in_netlist(file, span)?;
        let mut settings = vec![setting("file", expr(Term::Text(path)))];
        let mut nodes: Vec<Word> = self
            .part
            .nodes
            .iter()
            .map(|own| self.sheet.node(own))
            .collect();
        if let Some(common) = nodes.split_off(ports).pop().filter(|own| !own.is_ground()) {
            settings.push(setting("ref", expr(Term::Text(common.text.into()))));
        }
        settings.extend(self.settings(None, keys.split_whitespace())?);
        // The other simulators take a file whose S12 and S22 are zero at its word.
        settings.extend((ports == 2).then(|| setting("unmeasured", algebra::name("zero"))));
        let name = word(&self.sheet.elements.of(&self.part.name));
        let device = Device::Touchstone;
        self.sheet.add_element(
            Element {
                name,
                nodes,
                device,
                settings,
            },
            self.part.span,
        );
        Ok(())
    }

    /// Lists a part that is an open circuit to a small signal.
    pub fn leave_out(&mut self, what: &str) -> Result<()> {
        let what = format!("the {what} `{}`", abridged(&self.part.name));
        self.translation.leave_out(self.part.span, what);
        Ok(())
    }
}
