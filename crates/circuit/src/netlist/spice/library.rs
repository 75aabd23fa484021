//! Makers' libraries. Only the parts that a circuit names are read, and a fault counts only for the part that has it.

use std::path::Path;
use std::sync::Arc;

use foldhash::HashSet;

use super::catalogue;
use super::catalogue::EntryKind;
use super::encryption;
use crate::netlist::ast::{Word, setting};
use crate::netlist::cursor::Cursor;
use crate::netlist::definition::{CircuitDef, Listing};
use crate::netlist::device::{Device, Element};
use crate::netlist::load::{Loader, LooseLines};
use crate::netlist::source::{Dialect, Span, statements};
use crate::netlist::statement::Statement;
use rtps_base::diagnostic::{Diagnostic, Result};
use rtps_base::limits;

impl CircuitDef {
    /// Returns the parts of the included libraries, in the order of the files.
    pub fn listings(&self) -> Vec<&Listing> {
        let mut all: Vec<&Listing> = self.catalogue.values().flatten().collect();
        all.sort_by_key(|listing| listing.name);
        all
    }

    /// Returns a copy in which these parts have been parsed, whether or not an element names them.
    pub fn with_parts<'l>(&self, parts: impl Iterator<Item = &'l Listing>) -> Result<Self> {
        let mut loader = Loader::continuing(self.clone());
        for part in parts {
            loader.fetch(0, &self.sources.text(part.name).to_lowercase());
        }
        loader.finish()
    }

    /// Returns a copy in which some elements of the top level, by their names, have other parts.
    pub fn with_chosen_parts(&self, choices: &[(&str, &str)]) -> Result<Self> {
        let mut loader = Loader::continuing(self.clone());
        for element in &mut loader.netlist.bodies[0].elements {
            if let Some((_, part)) = choices.iter().find(|(name, _)| element.name.is(name)) {
                element.set_part(part);
            }
        }
        loader.finish()
    }

    /// Keeps the models and subcircuits, and puts this text in the place of the top-level elements.
    pub fn with_circuit(mut self, text: String) -> Result<Self> {
        self.bodies[0].elements.clear();
        let mut loader = Loader::continuing(self);
        loader.read(Path::new("netlist"), text, Dialect::Native, None);
        loader.finish()
    }

    /// Returns a hint for a name that is not found: it is in a section that was not chosen, or it may be encrypted.
    pub fn library_hint(&self, name: &Word) -> Option<String> {
        let listings = self.catalogue.get(&name.key()).into_iter().flatten();
        let sections = listings.filter_map(|listing| listing.unchosen_section);
        let names: Vec<&str> = sections.map(|span| self.sources.text(span)).collect();
        if !names.is_empty() {
            let names = names.join(" or ");
            return Some(format!("it is in a section: write .lib FILE {names}"));
        }
        let mut files = self.sources.files().iter();
        let file = files
            .find(|file| file.dialect == Dialect::Spice && encryption::is_encrypted(&file.text))?;
        Some(format!(
            "it may be in the encrypted part of {}",
            file.path.display()
        ))
    }
}

impl Loader {
    /// Lists the parts of a SPICE file, or of one section of it, and reads its parameters and includes.
    pub(in crate::netlist) fn index(&mut self, file: u32, section: Option<&Word>) {
        let source = Arc::clone(&self.netlist.sources.files()[file as usize]);
        let span = |bytes: &std::ops::Range<usize>| Span::of(file, bytes);
        let entries = catalogue::entries(&source.text);
        let is_library = entries
            .iter()
            .any(|entry| matches!(entry.kind, EntryKind::Model | EntryKind::Subcircuit));
        if !is_library && encryption::is_encrypted(&source.text) {
            return self.refuse_encrypted(&source.path);
        }
        let mut loose = Vec::new();
        let mut has_section = false;
        Arc::make_mut(&mut self.netlist.catalogue).reserve(entries.len());
        for entry in entries {
            let is_chosen = match (&entry.section, section) {
                (Some(own), Some(wanted)) => wanted.is(&source.text[own.clone()]),
                (own, wanted) => own.is_none() && wanted.is_none(),
            };
            has_section |= is_chosen;
            if is_chosen && self.take_deck_line(file, &source, &entry) {
                continue;
            }
            match entry.kind {
                EntryKind::Model | EntryKind::Subcircuit
                    if is_chosen || entry.section.is_some() =>
                {
                    let key = source.text[entry.name.clone()].to_lowercase();
                    let listing = Listing {
                        name: span(&entry.name),
                        text: span(&entry.bytes),
                        is_subcircuit: entry.kind == EntryKind::Subcircuit,
                        body: self.body,
                        unchosen_section: entry.section.as_ref().filter(|_| !is_chosen).map(span),
                        follows_end: entry.follows_end,
                    };
                    Arc::make_mut(&mut self.netlist.catalogue)
                        .entry(key)
                        .or_insert_with(|| Vec::with_capacity(1))
                        .push(listing);
                }
                _ if !is_chosen || entry.follows_end => {}
                EntryKind::Other | EntryKind::Script => {}
                EntryKind::Loose if is_library => loose.push(span(&entry.bytes)),
                EntryKind::Temperature => self.warn_of_temperature(span(&entry.bytes)),
                _ => self.read_statements(span(&entry.bytes)),
            }
        }
        if let Some(wanted) = section.filter(|_| !has_section) {
            self.fail(
                wanted.span,
                format!("that file has no section `{}`", wanted.text),
            );
        }
        self.loose_lines.push(LooseLines {
            body: self.body,
            lines: loose,
        });
    }

    /// Parses the library parts that the elements name, and the parts that those name in turn.
    pub(in crate::netlist) fn read_mentioned(&mut self) {
        for loose in std::mem::take(&mut self.loose_lines) {
            self.read_if_connected(&loose);
        }
        let mut body = 0;
        while body < self.netlist.bodies.len() && !self.netlist.catalogue.is_empty() {
            let elements = self.netlist.bodies[body].elements.iter();
            let names: Vec<String> = elements
                .filter_map(Element::mentioned_name)
                .map(Word::key)
                .collect();
            for name in names {
                self.fetch(body, &name);
            }
            body += 1;
        }
        let mut next = 0;
        while let Some((body, name)) = self.derived_models.get(next).cloned() {
            if let Some(base) = &self.netlist.bodies[body].models[&name].base {
                self.fetch(body, &base.key());
            }
            next += 1;
        }
        for (body, name) in std::mem::take(&mut self.derived_models) {
            self.inherit(body, &name);
        }
    }

    /// Parses each definition of a name that is in scope in a body.
    fn fetch(&mut self, body: usize, key: &str) {
        let catalogue = Arc::clone(&self.netlist.catalogue);
        let mut earlier: Vec<&Listing> = Vec::new();
        for listing in catalogue.get(key).into_iter().flatten() {
            let is_visible = self
                .netlist
                .enclosing(body)
                .any(|(outer, _)| outer == listing.body);
            if !is_visible || listing.unchosen_section.is_some() {
                continue;
            }
            if !self.netlist.read_listings.insert(listing.name) {
                earlier.push(listing);
                continue;
            }
            let mut conflicting = earlier.iter().filter(|other| {
                other.is_subcircuit == listing.is_subcircuit && other.body == listing.body
            });
            if !conflicting
                .any(|other| listing.follows_end || self.have_same_text(other.text, listing.text))
            {
                let outer = std::mem::replace(&mut self.body, listing.body);
                self.read_statements(listing.text);
                self.body = outer;
                earlier.push(listing);
            }
        }
    }

    /// Whether two definitions are the same word for word, whatever their comments, spacing and letter case.
    pub(in crate::netlist) fn have_same_text(&self, first: Span, second: Span) -> bool {
        let [first, second] = [first, second].map(|span| {
            let (code, _) = statements(self.netlist.sources.text(span), Some(Dialect::Spice));
            code.to_lowercase()
        });
        first.split_whitespace().eq(second.split_whitespace())
    }

    /// Lines between a library's parts are prose or the maker's own test circuit, unless one touches the user's.
    fn read_if_connected(&mut self, loose: &LooseLines) {
        if loose.lines.is_empty() {
            return;
        }
        let own = &self.netlist.bodies[loose.body];
        let ports = self
            .netlist
            .ports
            .iter()
            .flat_map(|port| port.nodes())
            .filter(|_| loose.body == 0);
        let of_elements = own.elements.iter().flat_map(|element| {
            let has_kind = matches!(element.device, Device::Ambiguous { .. });
            &element.nodes[..element.nodes.len().saturating_sub(usize::from(has_kind))]
        });
        let mut nodes: HashSet<String> = of_elements
            .chain(ports)
            .chain(&own.pins)
            .map(Word::key)
            .collect();
        nodes.remove("0");
        if loose.lines.iter().any(|&line| self.touches(line, &nodes)) {
            let outer = std::mem::replace(&mut self.body, loose.body);
            for &line in &loose.lines {
                self.read_statements(line);
            }
            self.body = outer;
        }
    }

    fn touches(&self, line: Span, nodes: &HashSet<String>) -> bool {
        let (code, _) = statements(self.netlist.sources.text(line), Some(Dialect::Spice));
        let words: Vec<&str> = code.split_whitespace().collect();
        let has_digit = |word: &str| word.contains(|c: char| c.is_ascii_digit() || c == '{');
        let node_count = match Cursor::new(&self.netlist.sources, Dialect::Spice, &code, line)
            .statement()
        {
            Ok(Statement::Elements(all)) if has_digit(&code) || code.starts_with(['x', 'X']) => {
                all[0].nodes.len()
            }
            _ if words
                .first()
                .is_some_and(|name| has_digit(name) && name.starts_with(char::is_alphabetic)) =>
            {
                2
            }
            _ => 0,
        };
        words
            .iter()
            .skip(1)
            .take(node_count)
            .any(|word| nodes.contains(&word.to_lowercase()))
    }

    /// Gives a model with `AKO:` the keys of the model that it is a kind of.
    fn inherit(&mut self, body: usize, key: &str) {
        let mut derived = self.netlist.bodies[body].models[key].clone();
        let mut generations = 0;
        while let Some(base) = derived.base.take() {
            let found = self
                .netlist
                .enclosing(body)
                .find_map(|(_, outer)| outer.models.get(&base.key()));
            generations += 1;
            let fault = match found {
                None => self
                    .problem(base.span, format!("there is no model `{}`", base.text))
                    .into(),
                Some(_) if generations > limits::NESTING => self
                    .problem(base.span, "this model is a kind of itself")
                    .into(),
                Some(ancestor) => match self.netlist.check_definition(&ancestor.name) {
                    Err(fault) => fault,
                    Ok(()) => {
                        let mut inherited = ancestor.settings.clone();
                        inherited
                            .retain(|other| setting(&derived.settings, &other.key.text).is_none());
                        derived.settings.extend(inherited);
                        derived.kind = ancestor.kind.clone();
                        derived.base = ancestor.base.clone();
                        continue;
                    }
                },
            };
            self.netlist.faults.insert(derived.name.span, fault);
        }
        self.netlist.bodies[body]
            .models
            .insert(key.to_owned(), derived);
    }

    fn problem(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.netlist.sources.at(span, message)
    }
}
