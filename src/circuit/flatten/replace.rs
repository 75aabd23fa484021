//! Parts that come from data: which `.use` applies, and what each variable of a family is bound to.

use std::sync::Arc;

use super::Flattener;
use crate::base::diagnostic::Result;
use crate::base::suggest;
use crate::circuit::bias::Branch;
use crate::circuit::classify::{Class, TOUCHSTONE};
use crate::circuit::data::{self, DataPart};
use crate::circuit::flat::{Model, Operand, Part};
use crate::circuit::program::Value;
use crate::circuit::scope::Slot;
use crate::circuit::{coupler_check, target};
use crate::elements::{Dc, Fallback, coupler};
use crate::netlist::{self, Element, Setting, Span};

impl<'a> Flattener<'a> {
    /// The settings of the last `.use` that points at an element.
    pub(super) fn replacement_for(&mut self, path: &str, element: &Element, class: Class) -> Option<&'a [Setting]> {
        let model = match class {
            Class::Builtin { has_model: true, .. } | Class::Subcircuit(_) => element.words.last(),
            Class::Coupling => return None,
            _ => None,
        };
        let mut chosen = None;
        let names = [path].into_iter().chain(model.map(|model| model.text.as_str()));
        for index in self.uses.candidates(names) {
            let line = &self.project.netlist.uses[index];
            if target::matches(&line.target.text, path) || model.is_some_and(|model| model.is(&line.target.text)) {
                self.use_is_matched[index] = true;
                chosen = Some(&line.settings[..]);
            }
        }
        chosen
    }

    /// Parts that use one file in one way share its preparation.
    fn shared(&mut self, data: DataPart) -> Arc<DataPart> {
        let of_family = self.data.entry(Arc::as_ptr(&data.family).addr()).or_default();
        if let Some(known) = of_family.iter().find(|known| known.is_same(&data)) {
            return Arc::clone(known);
        }
        let data = Arc::new(data);
        of_family.push(Arc::clone(&data));
        data
    }

    /// `original` is the part as it would be without data, and `settings` name the file.
    pub(super) fn place_data(
        &mut self,
        original: Part,
        element: &'a Element,
        settings: &'a [Setting],
        scope: usize,
    ) -> Result<()> {
        let (project, Some(frequencies_hz)) = (self.project, self.frequencies_hz) else { return Ok(()) };
        let no_file = || project.at(original.span, format!("`{}` needs file=\"...\"", element.name.text));
        let file = netlist::setting(settings, "file").ok_or_else(no_file)?;
        let data = DataPart::new(project, file, settings, (&original.name, original.nodes.len()), frequencies_hz)?;
        let data = self.shared(data);
        let variables = &data.family.variables;
        let is_known = |key: &netlist::Word| {
            data::KEYS.iter().any(|name| key.is(name)) || variables.iter().any(|name| key.is(name))
        };
        if let Some(Setting { key, .. }) = settings.iter().find(|setting| !is_known(&setting.key)) {
            let names = data::KEYS.iter().copied().chain(variables.iter().map(String::as_str));
            return Err(project
                .at(key.span, format!("data has no key `{}`", key.text))
                .help(suggest::hint(&key.text, names))
                .into());
        }
        let is_touchstone = element.words.last().is_some_and(|kind| kind.is(TOUCHSTONE));
        let mut operands = Vec::new();
        for (index, name) in variables.iter().enumerate() {
            let own = netlist::setting(&element.settings, name).filter(|_| is_touchstone);
            let bound = self.bind(name, netlist::setting(settings, name).or(own), &original, scope)?;
            let only_value =
                || Some(data.family.values_of(index)).filter(|values| values.len() == 1).map(|values| values[0]);
            let unbound = || {
                let problem =
                    project.at(file.value.span, format!("the data varies with `{name}`, which nothing here sets"));
                problem.help(format!("add {name}=... to this line, or define .param {name}"))
            };
            let fixed = || only_value().map(|value| (Operand::Value(Value::fixed(value)), file.value.span));
            operands.push(bound.or_else(fixed).ok_or_else(unbound)?);
        }
        if is_touchstone && data.passes_dc {
            self.bias.add(&original, Dc::Wires(&[(0, 1)]));
        }
        if matches!(original.model, Model::Builtin(kind) if kind.is(&coupler::KIND)) {
            let constant = |(operand, _): &(Operand, Span)| {
                if let Operand::Value(value) = operand { value.constant() } else { None }
            };
            coupler_check::check(
                project,
                &data,
                &original.operands.iter().map(constant).collect::<Vec<_>>(),
                &original.name,
            );
        }
        self.parts.push(Part { model: Model::Data(data), operands, ..original });
        Ok(())
    }

    /// In order: the line that names the file, a key of the replaced element, a parameter, and for `vr` the bias.
    fn bind(
        &mut self,
        name: &str,
        given: Option<&'a Setting>,
        original: &Part,
        scope: usize,
    ) -> Result<Option<(Operand, Span)>> {
        if let Some(given) = given {
            return Ok(Some((Operand::Value(self.compiler.compile(scope, &given.value)?.value), given.value.span)));
        }
        let key = if let Model::Builtin(kind) = original.model { kind.key(name) } else { None };
        let mut default = None;
        if let Some((index, key)) = key.filter(|(index, _)| original.operands[*index].0 != Operand::Absent) {
            let is_default =
                original.operands[index].1 == original.span && matches!(key.fallback, Fallback::Default(_));
            if !is_default {
                return Ok(Some(original.operands[index]));
            }
            default = Some(original.operands[index]);
        }
        let is_bias = name.eq_ignore_ascii_case("vr") && original.nodes.len() == 2;
        Ok(match self.compiler.look_up(scope, name).transpose()? {
            Some(Slot::Number(typed)) if !(is_bias && key.is_some()) => {
                Some((Operand::Value(typed.value), original.span))
            }
            _ if is_bias => Some((self.bias.probe(original, Branch::Terminals), original.span)),
            _ => default,
        })
    }
}
