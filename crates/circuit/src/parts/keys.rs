//! The values of a built-in element's keys: from its line, its model, its substrate and the defaults, in that order.

use smallvec::{SmallVec, smallvec};

use super::operand::Operand;
use super::thermal;
use super::thermal::{Layer, Thermal};
use crate::devices::lumped::resistor;
use crate::devices::planar::substrate;
use crate::devices::{Arity, Fallback, Key, Kind};
use crate::netlist;
use crate::netlist::{CircuitDef, Device, Element, Expr, Setting, Span, Term};
use crate::params::program::Value;
use crate::params::tolerance::VaryTarget;
use crate::params::{Compiler, FreeInputs, Slot};
use crate::project::lints;
use rtps_base::diagnostic::{Diagnostic, Errors, Result};
use rtps_base::unit::Unit;
use rtps_base::{suggest, text};

/// Resolves the keys of one element.
pub struct KeyResolver<'a, 'c> {
    pub netlist: &'a CircuitDef,
    pub compiler: &'c mut Compiler<'a>,
    pub scope: usize,
    pub path: &'c str,
}

pub struct KeyValues {
    pub operands: Vec<(Operand, Span)>,
    /// Whether it is a resistor without thermal noise.
    pub is_noiseless: bool,
}

/// A key's value as written, and the scope to read it in.
type Written<'a> = Option<(&'a Expr, usize)>;

impl<'a> KeyResolver<'a, '_> {
    /// Evaluates each key. With `lenient`, required keys may be missing, since data replaces the element.
    pub fn resolve(
        &mut self,
        element: &'a Element,
        kind: &Kind,
        lenient: bool,
    ) -> Result<KeyValues> {
        let mut errors = Errors::default();
        let mut written: SmallVec<[Written; 16]> = smallvec![None; kind.all_keys().count()];
        if let Device::Builtin {
            value: Some(value), ..
        } = &element.device
        {
            written[0] = Some((value, self.scope));
        }
        let model = element
            .device
            .definition_name()
            .and_then(|name| self.compiler.model(self.scope, &name.text));
        let own_layer = (&element.settings[..], self.scope);
        let model_layer = model.map(|(model, scope)| (&model.settings[..], scope));
        let layers: SmallVec<[Layer; 2]> = std::iter::once(own_layer).chain(model_layer).collect();
        let sub = layers
            .iter()
            .find_map(|&(settings, scope)| Some((netlist::setting(settings, "sub")?, scope)));
        for (depth, &(settings, scope)) in layers.iter().enumerate() {
            self.fill(
                &mut written,
                kind,
                (settings, scope),
                depth == 0,
                &mut errors,
            );
        }
        if kind.has_strips() {
            self.spread_lists(&mut written, kind, element, &mut errors);
        }
        let on_substrate = sub.filter(|_| kind.is_on_substrate());
        let board = on_substrate.and_then(|(sub, scope)| errors.keep(self.substrate(sub, scope)));
        if let Some((model, scope)) = board {
            let (own, layer) = (kind.keys.len(), (&model.settings[..], scope));
            self.fill(
                &mut written[own..],
                &substrate::KIND,
                layer,
                false,
                &mut errors,
            );
        }
        if let Some((celsius, (index, _))) = self
            .netlist
            .temperature
            .as_ref()
            .and_then(|celsius| Some((celsius, kind.key("temp")?)))
        {
            written[index].get_or_insert((celsius, 0));
        }
        let origin = model.map_or(element.name.span, |(model, _)| model.name.span);
        if let Some(celsius) = self.netlist.nominal_temperature(origin)
            && let Some((index, _)) = kind.key("tnom")
        {
            written[index].get_or_insert((celsius, 0));
        }
        let has_keys = layers.iter().any(|(settings, _)| !settings.is_empty());
        let mut is_noiseless = false;
        let is_sound = errors.is_empty();
        let mut operands = Vec::with_capacity(written.len());
        for (index, (key, written)) in kind.all_keys().zip(written).enumerate() {
            let span = written.map_or(element.name.span, |(expr, _)| expr.span);
            let mut value = match (written, key.fallback) {
                (Some((expr, scope)), _) => errors.keep(self.value(key, expr, scope)),
                (None, Fallback::Default(number)) => Some(Value::fixed(number)),
                (None, Fallback::Required) if is_sound && !lenient => {
                    let needs_substrate = index >= kind.keys.len() && sub.is_none();
                    errors.push(self.missing(element, key, needs_substrate));
                    None
                }
                (None, _) => None,
            };
            if index == 0 && has_keys && thermal::applies_to(kind) {
                let mut thermal = Thermal {
                    netlist: self.netlist,
                    compiler: self.compiler,
                    layers: &layers,
                    origin,
                };
                value = value.and_then(|value| errors.keep(thermal.scaled(value)));
                is_noiseless =
                    kind.is(&resistor::KIND) && errors.keep(thermal.is_noiseless()) == Some(true);
            }
            if let Some(board) =
                board.filter(|_| index >= kind.keys.len() && !self.netlist.varies.is_empty())
            {
                value = value.and_then(|value| {
                    errors.keep(
                        self.compiler
                            .varied_for_all(value, board, key.name, key.unit),
                    )
                });
            }
            let is_main = index == 0 && kind.name.len() == 1;
            let model = model.map(|(model, _)| model.name.text.as_str());
            let subject = VaryTarget {
                owner: self.path,
                model,
                key: key.name,
                unit: Some(key.unit),
                is_main,
            };
            let value = value.and_then(|value| errors.keep(self.compiler.varied(value, &subject)));
            operands.push((value.map_or(Operand::Absent, Operand::Value), span));
        }
        errors.finish().map(|()| KeyValues {
            operands,
            is_noiseless,
        })
    }

    fn missing(&self, element: &Element, key: &Key, needs_substrate: bool) -> Diagnostic {
        let (name, help) = if needs_substrate {
            ("sub", "define one with .model NAME substrate er=... h=...")
        } else {
            (key.name, key.help)
        };
        self.netlist
            .sources
            .at(
                element.name.span,
                format!("`{}` needs `{name}`", element.name.text),
            )
            .help(help)
    }

    /// Takes the keys that nothing nearer to the element has given.
    fn fill(
        &self,
        written: &mut [Written<'a>],
        kind: &Kind,
        (settings, scope): (&'a [Setting], usize),
        is_own: bool,
        errors: &mut Errors,
    ) {
        for Setting { key, value } in settings {
            match kind.key(&key.text) {
                Some((index, known)) if is_own && written[index].is_some() => {
                    errors.push(
                        self.netlist
                            .sources
                            .at(key.span, format!("`{}` is given twice", known.name)),
                    );
                }
                Some((index, _)) => _ = written[index].get_or_insert((value, scope)),
                None if kind.is_on_substrate() && key.is("sub") => {}
                None if kind.layout_keys().iter().any(|name| key.is(name)) => {}
                None if thermal::takes_key(kind, key) => {}
                None if kind.ignored_keys.iter().any(|name| key.is(name)) => {}
                None => {
                    let names = kind
                        .all_keys()
                        .map(|key| key.name)
                        .chain(kind.is_on_substrate().then_some("sub"));
                    let names: Vec<&str> = names.collect();
                    let hint =
                        suggest::near_miss(&key.text, names.iter().chain(kind.layout_keys()));
                    let problem = self.netlist.sources.at(
                        key.span,
                        format!("`{}` has no key `{}`", kind.name, key.text),
                    );
                    errors.push(
                        problem.help(hint.unwrap_or_else(|| suggest::hint(&key.text, names))),
                    );
                }
            }
        }
    }

    /// Gives each entry of a list a key of its own. A single value serves every strip or gap.
    fn spread_lists(
        &self,
        written: &mut [Written<'a>],
        kind: &Kind,
        element: &Element,
        errors: &mut Errors,
    ) {
        let strips = element.nodes.len() / 2;
        for (first, key) in kind.keys.iter().enumerate() {
            let (count, what, (expr, scope)) = match (key.arity, written[first]) {
                (Arity::EachStrip, Some(given)) => (strips, "strip", given),
                (Arity::EachGap, Some(given)) => (strips.saturating_sub(1), "gap", given),
                _ => continue,
            };
            let entries = match &expr.term {
                Term::List(entries) => &entries[..],
                _ => std::slice::from_ref(expr),
            };
            if matches!(expr.term, Term::List(_)) && entries.len() != count {
                let message = format!(
                    "`{}` lists {}, but `{}` has {}",
                    key.name,
                    text::counted(entries.len(), "value"),
                    element.name.text,
                    text::counted(count, what)
                );
                let help = format!("give one for each {what}, or one without brackets for all");
                errors.push(self.netlist.sources.at(expr.span, message).help(help));
            }
            let places = written[first..first + count].iter_mut();
            for (place, entry) in places.zip(entries.iter().cycle()) {
                *place = Some((entry, scope));
            }
        }
    }

    fn substrate(&mut self, sub: &'a Setting, scope: usize) -> Result<(&'a netlist::Model, usize)> {
        let name = sub.text().unwrap_or_default();
        let found = match self.compiler.look_up(scope, name).transpose()? {
            Some(Slot::Model(model, scope)) => Some((model, scope)),
            _ => self.compiler.model(scope, name),
        };
        if let Some((model, scope)) = found.filter(|(model, _)| model.kind.is(substrate::NAME)) {
            return Ok((model, scope));
        }
        let models = self
            .netlist
            .bodies
            .iter()
            .flat_map(|body| body.models.values());
        let names = models
            .filter(|model| model.kind.is(substrate::NAME))
            .map(|model| &model.name.text);
        let problem = self
            .netlist
            .sources
            .at(sub.value.span, format!("there is no substrate `{name}`"));
        Err(problem.help(suggest::hint(name, names)).into())
    }

    fn value(&mut self, key: &Key, expr: &'a Expr, scope: usize) -> Result<Value> {
        if !key.words.is_empty() {
            return choice(self.netlist, key.name, key.words, expr)
                .map(|index| Value::fixed(index as f64));
        }
        let typed = self.compiler.real(scope, expr)?;
        let checked = self.compiler.check(typed, key.unit, expr.span);
        checked.map_err(|error| match key.unit {
            Unit::Ratio => error.map(|own| {
                own.help(format!(
                    "`{}` takes no unit; it is the {}",
                    key.name, key.help
                ))
            }),
            _ => error,
        })?;
        lints::check_size(self.netlist, self.compiler, key, typed, expr.span);
        let value = typed.value;
        if let Some(number) = value.constant() {
            key.check(number)
                .map_err(|fault| self.netlist.sources.at(expr.span, fault))?;
        }
        Ok(value)
    }
}

/// Returns the index among `words` of the word that a key was given.
pub fn choice(netlist: &CircuitDef, key: &str, words: &[&str], expr: &Expr) -> Result<usize> {
    let found = match &expr.term {
        Term::Name(word) | Term::Text(word) => words
            .iter()
            .position(|other| other.eq_ignore_ascii_case(word)),
        _ => None,
    };
    found.ok_or_else(|| {
        netlist
            .sources
            .at(expr.span, format!("`{key}` takes {}", words.join(" or ")))
            .into()
    })
}

/// Evaluates the keys of a top-level `.model` of this kind, outside any sweep.
pub fn model_values(
    netlist: &CircuitDef,
    model: &netlist::Model,
    kind: &'static Kind,
) -> Result<Vec<Option<f64>>> {
    netlist.check_definition(&model.name)?;
    let element = Element {
        name: model.name.clone(),
        nodes: Vec::new(),
        device: Device::with_value(kind, None),
        settings: model.settings.clone(),
    };
    let fixed = FreeInputs::default();
    let mut compiler = Compiler::new(netlist, None, &fixed);
    let mut keys = KeyResolver {
        netlist,
        compiler: &mut compiler,
        scope: 0,
        path: &model.name.text,
    };
    let operands = keys.resolve(&element, kind, false)?.operands;
    Ok(operands
        .into_iter()
        .map(|(operand, _)| operand.constant())
        .collect())
}
