//! A loaded definition as statements again, in the order of its text and with its comments.
//!
//! An included netlist is taken in where it is included. A SPICE library stays an `.include`. Paths are made to start
//! from the current folder.

use std::fmt;

use foldhash::HashMap;
use smallvec::smallvec;

use super::ast::{Setting, Term, Word};
use super::definition::{CircuitDef, Tune, TuneRange};
use super::part_choice::names_files;
use super::print::netlist_text;
use super::settings::PATH_KEYS;
use super::source::{Dialect, Span, comment_start};
use super::statement::{Directive, Statement};
use rtps_base::files;

impl CircuitDef {
    /// Returns the definition's statements. The [`overrides`](Self::overrides) are not among them, except that
    /// a key has the value that it was set to.
    pub fn statements(&self) -> Vec<Statement> {
        if let Some(plain) = self.demoted() {
            return plain.statements();
        }
        let mut placed = self.comments();
        for body in 0..self.bodies.len() {
            self.outline_body(body, &mut placed);
        }
        let mut includers = HashMap::default();
        for mention in &self.paths {
            let Some(file) = mention.included else {
                continue;
            };
            includers.entry(file).or_insert(mention.path.span);
            if self.sources.files()[file as usize].dialect == Dialect::Spice {
                let (path, section) = (self.rebased(&mention.path), mention.section.clone());
                placed.push((mention.path.span, Statement::Include { path, section }));
            }
        }
        let mut added = Vec::new();
        for (span, mut directive) in self.directives() {
            match &mut directive {
                Directive::Use(line) | Directive::Measured(line) => self.rebase(&mut line.settings),
                Directive::Reference(path) => *path = self.rebased(path),
                Directive::Tune(Tune {
                    range: TuneRange::Parts(pattern),
                    ..
                }) if names_files(&pattern.text) => *pattern = self.rebased(pattern),
                Directive::Sweep(sweep) if !sweep.is_written => {
                    added.push(Statement::Directive(directive));
                    continue;
                }
                _ => {}
            }
            placed.push((span, Statement::Directive(directive)));
        }
        placed.retain(|(span, _)| !self.sources.is_spice(*span));
        // The order is that of the outermost `.include` first. A flag's text has a file of its own, after the main one.
        placed.sort_by_cached_key(|&(span, _)| {
            let chain = std::iter::successors(Some(span), |own| includers.get(&own.file).copied());
            chain
                .collect::<Vec<Span>>()
                .into_iter()
                .rev()
                .collect::<Vec<Span>>()
        });
        let title = self.title.clone().map(Statement::Title);
        let in_order = placed.into_iter().map(|(_, statement)| statement);
        title.into_iter().chain(in_order).chain(added).collect()
    }

    fn outline_body(&self, index: usize, placed: &mut Vec<(Span, Statement)>) {
        let body = &self.bodies[index];
        if body.follows_spice {
            return;
        }
        let (keys, params) = body.params.split_at(body.key_count);
        if let Some(name) = &body.name {
            let header = Statement::Subcircuit {
                name: name.clone(),
                pins: body.pins.clone(),
                keys: keys.to_vec(),
            };
            placed.extend([(name.span, header), (body.end, Statement::EndSubcircuit)]);
        }
        let share_a_line = |first: &Setting, second: &Setting| {
            let (first, second) = (first.key.span, second.key.span);
            first.file == second.file
                && first < second
                && !self.sources.text(first.to(second)).contains('\n')
        };
        for line in params.chunk_by(share_a_line) {
            placed.push((line[0].key.span, Statement::Params(line.to_vec())));
        }
        for model in body.models.values() {
            let mut model = model.clone();
            self.rebase(&mut model.settings);
            placed.push((model.name.span, Statement::Model(model)));
        }
        for mut element in body.elements.iter().cloned() {
            self.rebase(&mut element.settings);
            placed.push((element.name.span, Statement::Elements(smallvec![element])));
        }
    }

    /// The comments and blank lines of the native files.
    fn comments(&self) -> Vec<(Span, Statement)> {
        let dialect = (!self.marks_are_names).then_some(Dialect::Native);
        let files = (0..).zip(self.sources.files());
        let mut comments = Vec::new();
        for (number, file) in files.filter(|(_, file)| file.dialect == Dialect::Native) {
            let mut line_start = 0;
            for line in file.text.split_inclusive('\n') {
                let (code, comment) = line.split_at(comment_start(line, dialect));
                if code.trim().eq_ignore_ascii_case(".end") {
                    break;
                }
                let start = line_start + code.len();
                line_start += line.len();
                let is_trailing = !code.trim().is_empty();
                let text = comment
                    .trim_start()
                    .trim_start_matches(['*', ';', '#', '/', '!'])
                    .trim();
                if !is_trailing || !text.is_empty() {
                    let text = text.to_owned();
                    let span = Span::of(number, &(start..start));
                    comments.push((span, Statement::Comment { text, is_trailing }));
                }
            }
        }
        comments
    }

    fn rebased(&self, path: &Word) -> Word {
        let whole = files::resolve(self.sources.folder(path.span), &path.text);
        Word::at(whole.to_string_lossy().replace('\\', "/"), path.span)
    }

    fn rebase(&self, settings: &mut [Setting]) {
        for file in settings
            .iter_mut()
            .filter(|own| PATH_KEYS.iter().any(|key| own.key.is(key)))
        {
            if let Term::Text(path) = &mut file.value.term {
                *path = self.rebased(&Word::at(&*path, file.value.span)).text.into();
            }
        }
    }
}

/// Two definitions are equal if they say the same in the same order. Spans, comments and spelling do not count.
impl PartialEq for CircuitDef {
    fn eq(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|definition| {
            let mut statements = definition.statements();
            statements.retain(|statement| !matches!(statement, Statement::Comment { .. }));
            statements
        });
        own == others && self.overrides == other.overrides
    }
}

/// Prints a netlist that parses back to an equal definition, if it has no overrides.
impl fmt::Display for CircuitDef {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&netlist_text(&self.statements()))
    }
}
