//! Keys that are used as parameters. In `--set board.er=3.6` or `.tune L1.l 1nH 5nH`, a dotted name stands for a key of a
//! top-level model or element.
//!
//! The key's value moves into a parameter of that name and keeps its span, so a search rewrites it where it was written.

use super::ast::{Expr, Setting, Term, Word};
use super::definition::{CircuitDef, TuneRange};
use super::device::Device;
use crate::devices;
use rtps_base::diagnostic::Diagnostic;
use rtps_base::suggest;

/// Whether a parameter's name stands for a key. A `.param` cannot have a dot in its name.
pub fn names_key(name: &str) -> bool {
    name.contains('.')
}

impl CircuitDef {
    /// Makes a parameter of each key that is set or tuned. A name that fits no key is left for the checks to report.
    pub fn promote_keys(&mut self) {
        let tunes = self.tunes.iter();
        let tuned = tunes.filter(|tune| !matches!(tune.range, TuneRange::Parts(_)));
        let set = self.overrides.iter().map(|set| &set.key);
        let all = set.chain(tuned.map(|tune| &tune.param));
        for name in Vec::from_iter(all.filter(|name| names_key(&name.text)).cloned()) {
            if self.param(&name.text).is_some() {
                continue;
            }
            let Some(written) = self.key_value(&name.text) else {
                continue;
            };
            let key = Word::at(name.text, written.span);
            let value = std::mem::replace(written, Expr::name(&key));
            let top = &mut self.bodies[0];
            top.param_index.insert(key.key(), top.params.len());
            top.params.push(Setting { key, value });
        }
    }

    /// Returns the definition with each promoted key's present value back on its own line, or `None` if it has none.
    pub(super) fn demoted(&self) -> Option<Self> {
        let params = &self.bodies[0].params;
        let first = params.iter().position(|own| names_key(&own.key.text))?;
        let mut plain = self.clone();
        for Setting { key, value } in plain.bodies[0].params.split_off(first) {
            plain.bodies[0].param_index.remove(&key.key());
            let set = self.overrides.iter().rfind(|set| set.key.is(&key.text));
            *plain.key_value(&key.text)? = set.map_or(value, |set| set.value.clone());
        }
        Some(plain)
    }

    /// Explains why a dotted name could not be made a parameter.
    pub fn unknown_key(&self, name: &Word) -> Diagnostic {
        let (owner, key) = name.text.rsplit_once('.').unwrap_or_default();
        let top = &self.bodies[0];
        if top.models.contains_key(&owner.to_lowercase()) || self.element(owner).is_some() {
            let message = format!("the line of `{owner}` gives no number for `{key}`");
            let help = match self.sources.is_imported() {
                true => "an imported design has our keys, which `rtps-sim import` shows".to_owned(),
                false => format!("write {key}=... on that line, or name the .model that gives it"),
            };
            return self.sources.at(name.span, message).help(help);
        }
        let models = top.models.values().map(|model| &model.name.text);
        let mut names = Vec::from_iter(models.chain(top.elements.iter().map(|own| &own.name.text)));
        names.sort();
        let message = format!("the top level has no model or element `{owner}`");
        let help = suggest::near_miss(owner, names)
            .unwrap_or_else(|| "for a value inside a subcircuit, use a .param".to_owned());
        self.sources.at(name.span, message).help(help)
    }

    /// Finds the number or the expression that `OWNER.key` names.
    fn key_value(&mut self, name: &str) -> Option<&mut Expr> {
        let (owner, key) = name.rsplit_once('.')?;
        let top = &mut self.bodies[0];
        let (kind, unkeyed, settings) = match top.models.get_mut(&owner.to_lowercase()) {
            Some(model) => (devices::find(&model.kind.text), None, &mut model.settings),
            None => {
                let element = top.elements.iter_mut().find(|own| own.name.is(owner))?;
                match &mut element.device {
                    Device::Builtin { kind, value, .. } => {
                        (Some(*kind), value.as_mut(), &mut element.settings)
                    }
                    _ => (None, None, &mut element.settings),
                }
            }
        };
        // A built-in kind has several names for some keys.
        let place_of = |name: &str| Some(kind?.key(name)?.0);
        let place = place_of(key);
        if place == Some(0) && unkeyed.is_some() {
            return unkeyed;
        }
        let is_meant = |own: &Word| own.is(key) || place.is_some() && place_of(&own.text) == place;
        let value = &mut settings.iter_mut().find(|own| is_meant(&own.key))?.value;
        (!matches!(value.term, Term::Text(_) | Term::List(_))).then_some(value)
    }
}
