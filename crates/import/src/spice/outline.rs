//! Lists the netlist's definitions and elements in the deck's own order, with its comments.

use foldhash::{HashMap, HashSet};

use super::elements::{self, Level, definition_name, take_key, two_terminal};
use super::usage::{Usage, is_inherited};
use super::values::{Values, keyed, parameter_name};
use crate::translation::Translation;
use rtps_base::diagnostic::Result;
use rtps_base::text;
use rtps_circuit::devices;
use rtps_circuit::devices::lumped::resistor;
use rtps_circuit::netlist::spice::deck::{PORT_KEY, SERIES_KEY};
use rtps_circuit::netlist::spice::whole_deck::Deck;
use rtps_circuit::netlist::{Element, Expr, Model, Setting, Span, Statement, Word};

struct Outline<'a> {
    values: &'a Values<'a>,
    usage: &'a Usage,
    translation: &'a mut Translation,
    placed: Vec<(Span, Statement)>,
}

pub fn statements(
    deck: &Deck,
    values: &Values,
    usage: &Usage,
    levels: Vec<(usize, Level)>,
    translation: &mut Translation,
) -> Vec<(Span, Statement)> {
    let mut outline = Outline {
        values,
        usage,
        translation,
        placed: Vec::new(),
    };
    for (body, level) in levels {
        let done = outline.level(body, level);
        outline.translation.keep(done);
    }
    let includers = outline.includes();
    let unused = outline.unused_definitions();
    outline.comments(deck, &unused);
    let mut placed = outline.placed;
    // What comes from an included file stands where that was included.
    placed.sort_by_cached_key(|&(span, _)| {
        let chain = std::iter::successors(Some(span), |own| includers.get(&own.file).copied());
        let mut starts: Vec<u32> = chain.map(|own| own.start).collect();
        starts.reverse();
        starts
    });
    placed
}

impl Outline<'_> {
    fn level(&mut self, body: usize, mut level: Level) -> Result<()> {
        let circuit = self.values.circuit;
        let definition = &circuit.bodies[body];
        let interface = &self.usage.interfaces[&body];
        let mut keys = Vec::new();
        for (index, param) in definition.params.iter().enumerate() {
            let (span, key) = (param.key.span, param.key.key());
            let is_needed = body != 0 || self.usage.parameters.contains(&key);
            if self.usage.is_in_library(span) || body != 0 && is_inherited(&param.key, &param.value)
            {
                continue;
            }
            match circuit
                .check_definition(&param.key)
                .and_then(|()| self.values.setting(body, param))
            {
                Ok(own)
                    if body != 0
                        && (index < definition.key_count || interface.set.contains(&key)) =>
                {
                    keys.push(own)
                }
                Ok(own) if is_needed || span.file == 0 => self.add_param(own),
                Err(error) if is_needed => self.translation.fail(error),
                Err(_) if span.file == 0 => self
                    .translation
                    .leave_out(span, format!("the unused parameter `{}`", param.key.text)),
                _ => {}
            }
        }
        if let Some(name) = &definition.name {
            // Every instance sets these, so their defaults are never used.
            let passed = interface.passed.values().map(parameter_name);
            keys.extend(passed.map(|own| keyed(&own.text, Expr::number(0.0, name.span))));
            let pins = std::mem::take(&mut level.pins);
            let header = Statement::Subcircuit {
                name: definition_name(name),
                pins,
                keys,
            };
            self.placed.extend([
                (name.span, header),
                (definition.end, Statement::EndSubcircuit),
            ]);
        }
        for model in definition.models.values() {
            let span = model.name.span;
            let is_written = self.usage.models.contains(&span) && !self.usage.is_in_library(span);
            if let Some(kind) = devices::find(&model.kind.text).filter(|_| is_written) {
                let model = Model {
                    name: definition_name(&model.name),
                    settings: elements::keys(self.values, body, kind, &model.settings)?,
                    ..model.clone()
                };
                self.placed.push((span, Statement::Model(model)));
            }
        }
        for element in std::mem::take(&mut level.elements) {
            self.add_element(element, &mut level);
        }
        Ok(())
    }

    /// The parameters of one line stay on one line.
    fn add_param(&mut self, param: Setting) {
        let span = param.key.span;
        match self.placed.last_mut() {
            Some((first, Statement::Params(line)))
                if first.file == span.file
                    && *first < span
                    && !self
                        .values
                        .circuit
                        .sources
                        .text(first.to(span))
                        .contains('\n') =>
            {
                line.push(param)
            }
            _ => self.placed.push((span, Statement::Params(vec![param]))),
        }
    }

    /// A source that is no port gets a resistor for its `Rser`.
    fn add_element(&mut self, mut element: Element, level: &mut Level) {
        let span = element.name.span;
        if take_key(&mut element, PORT_KEY).is_some() {
            let message = format!("the port `{}` is inside a subcircuit", element.name.text);
            self.translation
                .refuse(span, message, "move it to the top level");
        }
        let resistor = take_key(&mut element, SERIES_KEY).map(|ohm| {
            let inner = level.new_node(&element.name, "dc");
            let outer = std::mem::replace(&mut element.nodes[0], inner.clone());
            two_terminal(
                level.new_element_name("Rser_", &element.name),
                [outer, inner],
                &resistor::KIND,
                ohm,
            )
        });
        let all = [element].into_iter().chain(resistor);
        self.placed
            .extend(all.map(|own| (span, Statement::Elements([own].into()))));
    }

    /// Adds the libraries that stay as they are, and returns the place at which each file was first included.
    fn includes(&mut self) -> HashMap<u32, Span> {
        let mut includers = HashMap::default();
        for mention in &self.values.circuit.paths {
            let (span, Some(file)) = (mention.path.span, mention.included) else {
                continue;
            };
            includers.entry(file).or_insert(span);
            if self.usage.is_in_library(Span { file, ..span }) && !self.usage.is_in_library(span) {
                let path = self.translation.path_in_netlist(&mention.path.text, span);
                if let Some(path) = self.translation.keep(path) {
                    let (path, section) = (Word::at(path, span), mention.section.clone());
                    self.placed
                        .push((span, Statement::Include { path, section }));
                }
            }
        }
        includers
    }

    /// Lists the deck's own models and subcircuits that nothing uses, and returns their spans in order.
    fn unused_definitions(&mut self) -> Vec<Span> {
        let circuit = self.values.circuit;
        let names = self
            .usage
            .bodies
            .iter()
            .filter_map(|&body| circuit.bodies[body].name.as_ref());
        let used: HashSet<Span> = names
            .map(|name| name.span)
            .chain(self.usage.models.iter().copied())
            .collect();
        let mut unused = circuit.listings();
        unused.retain(|own| own.name.file == 0 && !used.contains(&own.name));
        // LTspice writes an empty model, such as `.model D D`, for each kind of device.
        let mut listed = unused.clone();
        listed.retain(|own| {
            circuit
                .sources
                .text(own.text)
                .split_whitespace()
                .nth(3)
                .is_some()
                || circuit.sources.text(own.text).contains('=')
        });
        if let Some(first) = listed.first() {
            let names: Vec<&str> = listed
                .iter()
                .map(|own| circuit.sources.text(own.name))
                .collect();
            let what = format!(
                "the unused definitions {}",
                text::abridged_to(&names.join(", "), 100)
            );
            self.translation.leave_out(first.name, what);
        }
        unused.iter().map(|own| own.text).collect()
    }

    /// Keeps the comments, except inside a definition or after a line that has no statement here.
    fn comments(&mut self, deck: &Deck, unused: &[Span]) {
        let mut starts: Vec<Span> = self.placed.iter().map(|(span, _)| *span).collect();
        starts.sort_unstable();
        for (line, comment) in deck.comments() {
            let next =
                starts.get(starts.partition_point(|own| own.file == 0 && own.start < line.start));
            let has_statement = next.is_some_and(|own| own.file == 0 && own.start < line.end);
            let earlier = unused
                .partition_point(|own| own.start <= line.start)
                .checked_sub(1);
            let is_unused = earlier.is_some_and(|index| line.start < unused[index].end);
            if !is_unused
                && has_statement
                    == matches!(
                        comment,
                        Statement::Comment {
                            is_trailing: true,
                            ..
                        }
                    )
            {
                self.placed.push((
                    Span {
                        start: line.end - 1,
                        ..line
                    },
                    comment,
                ));
            }
        }
    }
}
