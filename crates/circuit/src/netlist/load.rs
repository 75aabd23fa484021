//! Loads files into one definition: follows includes, nests subcircuits, and reports names that are defined twice.

use std::path::{Path, PathBuf};

use foldhash::HashMap;

use super::ast::{Setting, Word, setting};
use super::cursor::Cursor;
use super::definition::{Body, CircuitDef, PathMention, Tune, TuneRange};
use super::part_choice::names_files;
use super::settings::PATH_KEYS;
use super::source::{Dialect, Origins, Sources, Span, statements, without_comment};
use super::spice::deck_state::DeckState;
use super::spice::encryption;
use super::statement::{Directive, Namespace, SpiceStatement, Statement};
use rtps_base::diagnostic::{Diagnostic, Error, ErrorKind, Errors, Result};
use rtps_base::inputs::Inputs;
use rtps_base::{files, limits};

#[derive(Default)]
pub(super) struct Loader {
    pub netlist: CircuitDef,
    errors: Errors,
    /// The body being filled.
    pub body: usize,
    /// The files being read, outermost first.
    open_files: Vec<Inclusion>,
    /// The number of each included file, for each body that included it.
    included: HashMap<(Inclusion, usize), u32>,
    /// The spans of the first definition of each name in each body: of the name, and of the whole statement.
    names: HashMap<(usize, Namespace, smol_str::SmolStr), [Span; 2]>,
    /// Text to read in the place of a file that has not been saved, by the file's path.
    unsaved: HashMap<PathBuf, String>,
    /// Where the main file's lines came from, if it was imported.
    origins: Option<Origins>,
    pub loose_lines: Vec<LooseLines>,
    /// The body and the key of each model that inherits with `AKO:`.
    pub derived_models: Vec<(usize, String)>,
    /// It is present while a whole SPICE deck is read.
    pub deck: Option<DeckState>,
}

/// The lines of a library that lie outside its parts, and the body that included it.
pub(super) struct LooseLines {
    pub body: usize,
    pub lines: Vec<Span>,
}

/// A file's canonical path, and the section that is read.
type Inclusion = (PathBuf, Option<String>);

/// Whether a file's extension marks it as a SPICE file.
pub fn is_library(path: &Path) -> bool {
    let extensions = [
        "lib", "mod", "cir", "sub", "ckt", "sp", "spi", "spice", "prm", "dio",
    ];
    extensions.contains(&files::extension(path).as_str())
}

fn dialect_of(path: &Path) -> Dialect {
    if is_library(path) {
        Dialect::Spice
    } else {
        Dialect::Native
    }
}

impl CircuitDef {
    pub fn load(path: &Path, inputs: &Inputs) -> Result<Self> {
        Self::load_as(path, Dialect::Native, None, inputs)
    }

    /// Loads a file of models, as `.include` would.
    pub fn load_library(path: &Path, section: Option<&str>, inputs: &Inputs) -> Result<Self> {
        let section = section.map(|name| Word::at(name, Span::default()));
        Self::load_as(path, dialect_of(path), section.as_ref(), inputs)
    }

    fn load_as(
        path: &Path,
        dialect: Dialect,
        section: Option<&Word>,
        inputs: &Inputs,
    ) -> Result<Self> {
        let mut loader = Loader::default();
        loader.netlist.inputs = inputs.clone();
        let text = loader.text_of(path, limits::NETLIST_BYTES, dialect)?;
        loader.load(path, text, dialect, section)
    }

    /// Parses a netlist. `path` names it in messages, and relative paths start from its folder.
    pub fn parse(path: &Path, text: String) -> Result<Self> {
        Loader::default().load(path, text, Dialect::Native, None)
    }

    /// Parses the netlist that another simulator's design at `path` was translated into.
    pub fn parse_imported(
        path: &Path,
        text: String,
        origins: Origins,
        inputs: &Inputs,
    ) -> Result<Self> {
        let mut loader = Loader::default();
        loader.netlist.inputs = inputs.clone();
        loader.origins = Some(origins);
        loader.load(path, text, Dialect::Native, None)
    }

    /// Parses the text again with `#`, `//` and `!` as the names of nodes, for a netlist that makes sense only so.
    pub fn with_marks_as_names(sources: &Sources, inputs: &Inputs) -> Result<Self> {
        let netlist = Self {
            marks_are_names: true,
            inputs: inputs.clone(),
            ..Self::default()
        };
        let main = sources.main();
        Loader::continuing(netlist).load(&main.path, main.text.clone(), Dialect::Native, None)
    }

    /// Returns an empty definition, to hold the results that flags ask of some data.
    pub fn empty(path: &Path) -> Self {
        let mut netlist = Self {
            bodies: vec![Body::default()],
            ..Self::default()
        };
        netlist.sources.add(path, String::new(), Dialect::Native);
        netlist
    }

    /// Reads the files that `rewrite` made for `folder`, whether or not they have been saved there.
    pub fn parse_copies(&self, copies: &[(String, String)], folder: &Path) -> Result<Self> {
        let unsaved = copies
            .iter()
            .map(|(name, text)| (folder.join(name), text.clone()))
            .collect();
        let (name, text) = &copies[0];
        Loader {
            unsaved,
            ..Loader::continuing(Self {
                marks_are_names: self.marks_are_names,
                ..Self::default()
            })
        }
        .load(&folder.join(name), text.clone(), Dialect::Native, None)
    }
}

impl Loader {
    fn load(
        mut self,
        path: &Path,
        text: String,
        dialect: Dialect,
        section: Option<&Word>,
    ) -> Result<CircuitDef> {
        self.netlist.bodies.push(Body::default());
        self.read(path, text, dialect, section);
        self.finish()
    }

    pub fn continuing(netlist: CircuitDef) -> Self {
        Self {
            netlist,
            ..Self::default()
        }
    }

    pub fn finish(mut self) -> Result<CircuitDef> {
        self.read_mentioned();
        self.errors.finish()?;
        if self.deck.is_none() {
            self.netlist.settle_deck_sources();
        }
        self.netlist.resolve_devices();
        Ok(self.netlist)
    }

    fn text_of(&mut self, path: &Path, limit_bytes: u64, dialect: Dialect) -> Result<String> {
        if let Some(draft) = self.unsaved.get(path) {
            return Ok(draft.clone());
        }
        self.netlist.inputs.note_file(path);
        let text = files::read_text(path, limit_bytes, |line| without_comment(line, dialect))?;
        self.netlist.warnings.extend(text.warning);
        Ok(text.content)
    }

    pub fn fail(&mut self, span: Span, message: impl Into<String>) {
        self.report(self.netlist.sources.at(span, message).into());
    }

    /// Reports an error. Inside a library's subcircuit, the error is deferred until that subcircuit is used.
    fn report(&mut self, error: Error) {
        match &self.netlist.bodies[self.body].name {
            Some(name) if self.netlist.sources.is_spice(name.span) => {
                _ = self.netlist.faults.entry(name.span).or_insert(error)
            }
            _ => self.errors.push(error),
        }
    }

    pub fn read(
        &mut self,
        path: &Path,
        text: String,
        dialect: Dialect,
        section: Option<&Word>,
    ) -> u32 {
        let file = self.netlist.sources.add(path, text, dialect);
        if let Some(origins) = self.origins.take() {
            self.netlist.sources.set_origins(file, origins);
        }
        self.open_files.push((
            path.canonicalize().unwrap_or_default(),
            section.map(Word::key),
        ));
        if dialect == Dialect::Spice {
            self.index(file, section);
        } else {
            self.read_statements(Span::of(
                file,
                &(0..self.netlist.sources.files()[file as usize].text.len()),
            ));
        }
        self.open_files.pop();
        file
    }

    pub fn read_statements(&mut self, whole: Span) {
        let dialect = self.netlist.sources.files()[whole.file as usize].dialect;
        let of_comments =
            Some(dialect).filter(|&own| own == Dialect::Spice || !self.netlist.marks_are_names);
        let (code, ranges) = statements(self.netlist.sources.text(whole), of_comments);
        let outer_body = self.body;
        let mut is_encrypted = None;
        self.names.reserve(ranges.len());
        for bytes in ranges {
            let span = Span {
                start: whole.start + bytes.start as u32,
                end: whole.start + bytes.end as u32,
                ..whole
            };
            let code = &code[bytes];
            let mut cursor = Cursor::new(&self.netlist.sources, dialect, code, span);
            let statement = match self.deck {
                Some(_) => cursor.deck_statement(),
                None => cursor.statement(),
            };
            if let Some(number) = cursor.guessed_atto {
                let problem = self
                    .netlist
                    .sources
                    .at(number, "this `a` is read as atto, 1e-18");
                self.netlist
                    .warnings
                    .push(problem.help("for amperes, write `A` or no unit"));
            }
            match statement {
                Ok(Statement::End) => {
                    self.netlist.end = self.netlist.end.or((whole.file == 0).then_some(span));
                    break;
                }
                Ok(statement) => self.record(statement, span, outer_body),
                Err(_) if *is_encrypted.get_or_insert_with(|| self.is_encrypted(whole)) => {
                    let problem = self.netlist.sources.at(span, "this part is encrypted");
                    self.report(problem.help(encryption::HELP).into());
                    break;
                }
                Err(problem) => self.record_damage(problem, code, span, outer_body),
            }
            if self.errors.is_full() {
                break;
            }
        }
        while self.body != outer_body {
            if let Some(name) = self.netlist.bodies[self.body].name.clone() {
                self.fail(
                    name.span,
                    format!("the subcircuit `{}` has no .ends", name.text),
                );
            }
            self.body = self.netlist.bodies[self.body].parent.unwrap_or(outer_body);
        }
    }

    fn is_encrypted(&self, span: Span) -> bool {
        let sources = &self.netlist.sources;
        sources.is_spice(span) && encryption::is_encrypted(sources.text(span))
    }

    /// A library may include an encrypted file that the circuit does not need.
    pub fn refuse_encrypted(&mut self, path: &Path) {
        let problem = Diagnostic::in_file(path, "this library is encrypted");
        let problem = problem.of_kind(ErrorKind::Netlist).help(encryption::HELP);
        let mut includers = self.open_files.iter().rev().skip(1);
        if includers.any(|(path, _)| is_library(path)) {
            self.netlist.warnings.push(problem);
        } else {
            self.report(problem.into());
        }
    }

    pub fn warn_of_temperature(&mut self, span: Span) {
        let problem = self
            .netlist
            .sources
            .at(span, "a library's `.temp` is not used");
        self.netlist
            .warnings
            .push(problem.help("put .temp into the netlist"));
    }

    fn record_damage(&mut self, problem: Diagnostic, code: &str, span: Span, outer_body: usize) {
        let sources = &self.netlist.sources;
        let defined = sources
            .is_spice(span)
            .then(|| Cursor::new(sources, Dialect::Spice, code, span).damaged_definition());
        if let Some((stand_in, name)) = defined.flatten() {
            self.netlist.faults.insert(name.span, problem.into());
            return self.record(stand_in, span, outer_body);
        }
        let is_harmless =
            sources.is_spice(span) && self.body == outer_body && code.starts_with('.');
        if is_harmless {
            self.netlist.warnings.push(problem);
        } else {
            self.report(problem.into());
        }
        // An unnamed body takes the damaged subcircuit's lines, so that its .ends is not reported too.
        if code
            .split_whitespace()
            .next()
            .is_some_and(|first| first.eq_ignore_ascii_case(".subckt"))
        {
            self.open_body(Body::default());
        }
    }

    fn open_body(&mut self, body: Body) {
        self.netlist.bodies.push(Body {
            parent: Some(self.body),
            ..body
        });
        self.body = self.netlist.bodies.len() - 1;
    }

    /// Records a name, and returns whether it is new. A repeated name is an error.
    fn define(&mut self, namespace: Namespace, name: &Word) -> bool {
        self.define_as(namespace, name, name.span)
    }

    /// Records a name like [`Self::define`]. A library may repeat a definition word for word, and conflicting
    /// definitions are an error only if they are used.
    fn define_as(&mut self, namespace: Namespace, name: &Word, whole: Span) -> bool {
        let key = (self.body, namespace, name.short_key());
        let [first, first_whole] = *self.names.entry(key).or_insert([name.span, whole]);
        if first == name.span {
            return true;
        }
        let sources = &self.netlist.sources;
        let place = sources.place(first, name.span);
        let problem = sources.at(
            name.span,
            format!("`{}` is given twice; the first is at {place}", name.text),
        );
        if !sources.is_spice(name.span) || namespace == Namespace::Element {
            self.report(problem.into());
        } else if whole == name.span || !self.have_same_text(first_whole, whole) {
            self.netlist
                .faults
                .extend([first, name.span].map(|span| (span, problem.clone().into())));
        }
        false
    }

    fn record(&mut self, statement: Statement, whole: Span, outer_body: usize) {
        let body = self.body;
        let directive = self.netlist.sources.text(whole).split_whitespace().next();
        let first = Span {
            end: whole.start + directive.map_or(0, str::len) as u32,
            ..whole
        };
        match statement {
            Statement::Elements(elements) => {
                for element in elements {
                    self.define(Namespace::Element, &element.name);
                    self.note_file(&element.settings);
                    self.netlist.bodies[body].elements.push(element);
                }
            }
            Statement::Spice(statement) => self.record_spice(statement, whole),
            Statement::Params(params) => {
                for param in params {
                    self.add_param(param);
                }
            }
            Statement::Model(model) => {
                self.define_as(Namespace::Model, &model.name, whole);
                self.note_file(&model.settings);
                self.derived_models
                    .extend(model.base.is_some().then(|| (body, model.name.key())));
                self.netlist.bodies[body]
                    .models
                    .insert(model.name.key(), model);
            }
            Statement::Subcircuit { name, pins, keys } => {
                self.define(Namespace::Subcircuit, &name);
                if self.netlist.enclosing(body).nth(limits::NESTING).is_some() {
                    let message = format!("subcircuits nest past the limit of {}", limits::NESTING);
                    self.report(
                        self.netlist
                            .sources
                            .at(name.span, message)
                            .past_limit()
                            .into(),
                    );
                }
                let index = self.netlist.bodies.len();
                self.netlist.bodies[body]
                    .subcircuits
                    .insert(name.key(), index);
                self.open_body(Body {
                    follows_spice: self.netlist.sources.is_spice(name.span),
                    name: Some(name),
                    pins,
                    key_count: keys.len(),
                    ..Body::default()
                });
                for key in keys {
                    self.add_param(key);
                }
            }
            Statement::EndSubcircuit if body == outer_body => {
                self.fail(first, "this .ends has no .subckt")
            }
            Statement::EndSubcircuit => {
                self.netlist.bodies[body].end = first;
                self.body = self.netlist.bodies[body].parent.unwrap_or(0);
            }
            Statement::Include { path, section } => self.record_include(path, section),
            Statement::Title(title) if first.file == 0 => {
                self.netlist.title = Some(title.trim().to_owned())
            }
            Statement::Title(_) | Statement::End | Statement::Comment { .. } => {}
            Statement::Directive(_) if body != 0 => {
                self.fail(first, "this directive cannot stand inside a subcircuit")
            }
            Statement::Directive(directive) => self.record_directive(directive, first),
        }
    }

    fn record_include(&mut self, path: Word, section: Option<Word>) {
        let included = self.include(&path, section.as_ref()).map_err(|error| {
            let here = self.netlist.sources.at(path.span, "");
            let error = error.map(|problem| problem.or_located_as(&here));
            // A library may name another that the circuit does not need.
            if error.kind() == ErrorKind::File && self.netlist.sources.is_spice(path.span) {
                self.netlist.warnings.extend_from_slice(error.diagnostics());
            } else {
                self.report(error);
            }
        });
        self.netlist.paths.push(PathMention {
            path,
            included: included.ok(),
            section,
        });
    }

    fn add_param(&mut self, param: Setting) {
        if param.key.is("pi")
            && param.key.span.file == 0
            && !self.netlist.sources.is_spice(param.key.span)
        {
            self.fail(param.key.span, "`pi` is built in");
        } else if self.define_as(
            Namespace::Parameter,
            &param.key,
            param.key.span.to(param.value.span),
        ) {
            let body = &mut self.netlist.bodies[self.body];
            body.param_index.insert(param.key.key(), body.params.len());
            body.params.push(param);
        }
    }

    fn note_file(&mut self, settings: &[Setting]) {
        let files = PATH_KEYS.iter().filter_map(|key| setting(settings, key));
        for (file, text) in files.filter_map(|file| Some((file, file.text()?))) {
            let path = Word {
                text: text.into(),
                span: file.value.span,
            };
            self.netlist.paths.push(PathMention::of_data(path));
        }
    }

    fn record_spice(&mut self, statement: SpiceStatement, whole: Span) {
        match statement {
            SpiceStatement::Function(function) => {
                self.define_as(Namespace::Function, &function.name, whole);
                let functions = &mut self.netlist.bodies[self.body].functions;
                functions.insert(function.name.key(), function);
            }
            SpiceStatement::GlobalNodes(nodes) => {
                let nodes = nodes.iter().filter(|node| !node.is_ground());
                self.netlist.global_nodes.extend(nodes.map(Word::key));
            }
            SpiceStatement::Options {
                nominal_celsius,
                celsius,
            } => {
                self.netlist.nominal_temperatures.extend(nominal_celsius);
                if let Some(celsius) = celsius {
                    self.warn_of_temperature(celsius.span);
                }
            }
            SpiceStatement::Ignored => {}
        }
    }

    fn record_directive(&mut self, directive: Directive, keyword: Span) {
        if let Some((namespace, name)) = directive.defined_name(keyword) {
            self.define(namespace, &name);
        }
        match &directive {
            Directive::Use(line) | Directive::Measured(line) => self.note_file(&line.settings),
            Directive::Tune(Tune {
                range: TuneRange::Parts(pattern),
                ..
            }) if names_files(&pattern.text) => self
                .netlist
                .paths
                .push(PathMention::of_data(pattern.clone())),
            Directive::Reference(path) => {
                self.netlist.paths.push(PathMention::of_data(path.clone()))
            }
            _ => {}
        }
        self.netlist.insert(directive, keyword);
    }

    /// Includes a file, and returns its number. A file that the same body has already included is not read again.
    fn include(&mut self, written: &Word, section: Option<&Word>) -> Result<u32> {
        let sources = &self.netlist.sources;
        let path = self.included_path(written);
        let real = (
            path.canonicalize().unwrap_or_else(|_| path.clone()),
            section.map(Word::key),
        );
        let loaded_bytes: usize = sources.files().iter().map(|file| file.text.len()).sum();
        if self.open_files.contains(&real) {
            return Err(sources
                .at(
                    written.span,
                    format!("{} includes itself", files::name(&path)),
                )
                .into());
        } else if let Some(&earlier) = self.included.get(&(real.clone(), self.body)) {
            return Ok(earlier);
        } else if self.open_files.len() > limits::NESTING
            || sources.files().len() > limits::INCLUDES
        {
            let levels = limits::NESTING;
            let count = limits::INCLUDES;
            let message =
                format!("includes are past the limit of {levels} levels or {count} files");
            return Err(sources.at(written.span, message).past_limit().into());
        }
        let dialect = if section.is_some() || self.deck.is_some() {
            Dialect::Spice
        } else {
            dialect_of(&path)
        };
        let room = limits::NETLIST_BYTES.saturating_sub(loaded_bytes as u64);
        let text = self.text_of(&path, room, dialect)?;
        let file = self.read(&path, text, dialect, section);
        self.included.insert((real, self.body), file);
        Ok(file)
    }
}
