//! Reads the statements of ADS's netlist into a design.

use foldhash::{HashMap, HashSet};

use super::controllers::{self, is_controller};
use super::parts::ADS;
use super::statement::{Code, Fields, split_outside};
use crate::common::assemble::assemble;
use crate::common::design::{Cell, Design, GROUND, Key, Part, Role, TOP, Written, is_among};
use crate::translation::Translation;
use rtps_base::diagnostic::ErrorKind;
use rtps_base::limits;
use rtps_base::text::abridged;
use rtps_circuit::netlist::Dialect;

const HELP: &str = "a statement is Kind:Name, its nodes and its keys, or name=value";
/// Each diode gets a copy of its model's keys.
const MOST_DIODE_KEYS: usize = 100;

pub fn recognises(text: &str) -> bool {
    text.lines().map(str::trim_start).any(|line| {
        let has_key = |start: &str, key: &str| line.starts_with(start) && line.contains(key);
        has_key("Options ", "ResourceUsage=")
            || has_key("S_Param:", "=")
            || has_key("Port:", "Num=")
    })
}

struct Reader<'a> {
    translation: &'a mut Translation,
    design: Design,
    /// The cell that is being filled.
    cell: usize,
    controllers: Vec<Part>,
    /// The models other than substrates, by their cell and their name.
    models: HashMap<(usize, String), Part>,
    global_nodes: HashSet<String>,
    /// The names of `#define`, and whether each open `#if` holds.
    macros: HashSet<String>,
    conditions: Vec<bool>,
    files_read: HashSet<u32>,
}

pub fn translate(translation: &mut Translation) {
    let mut reader = Reader {
        translation,
        design: Design::default(),
        cell: TOP,
        controllers: Vec::new(),
        models: HashMap::default(),
        global_nodes: HashSet::default(),
        macros: HashSet::default(),
        conditions: Vec::new(),
        files_read: HashSet::default(),
    };
    reader.read(0, 0);
    if reader.cell != TOP {
        let span = reader.design.cells[reader.cell].span;
        reader.translation.refuse(
            span,
            "this definition has no `end`",
            "the file may be cut short",
        );
    }
    reader.resolve_kinds();
    // A goal names its analysis, which may come after it.
    reader.controllers.sort_by_key(|own| own.kind != "S_Param");
    let mut design = reader.design;
    controllers::add_all(reader.translation, &mut design, &reader.controllers);
    assemble(translation, &ADS, design);
}

/// Undoes ADS's escapes in a name, such as `#20` for a space.
fn plain_name(written: &Written) -> String {
    written.word().replace("#20", " ")
}

impl Reader<'_> {
    fn read(&mut self, file: u32, depth: usize) {
        if !self.files_read.insert(file) {
            return;
        }
        let code = Code::of(file, &self.translation.file(file).text);
        for statement in code.statements() {
            let first = statement
                .split(char::is_whitespace)
                .next()
                .unwrap_or_default();
            let rest = statement[first.len()..].trim_start();
            if first.starts_with('#') {
                self.preprocess(&code.written(first), &code.written(rest), depth);
            } else if self.conditions.last() != Some(&false) {
                self.statement(&code, statement, first, rest);
            }
        }
    }

    fn preprocess(&mut self, directive: &Written, rest: &Written, depth: usize) {
        let name = rest.text.split_whitespace().next().unwrap_or_default();
        let is_active = self.conditions.last() != Some(&false);
        match &directive.text[..] {
            "#ifdef" => self
                .conditions
                .push(is_active && self.macros.contains(name)),
            "#ifndef" => self
                .conditions
                .push(is_active && !self.macros.contains(name)),
            "#else" if let Some(held) = self.conditions.pop() => self
                .conditions
                .push(!held && self.conditions.last() != Some(&false)),
            "#endif" => drop(self.conditions.pop()),
            _ if !is_active => {}
            "#define" => drop(self.macros.insert(name.to_owned())),
            "#uselib" | "#load" => {}
            "#include" if depth >= limits::NESTING => {
                let message = format!("includes nest past the limit of {}", limits::NESTING);
                self.translation
                    .fail(self.translation.sources.at(rest.span, message).past_limit());
            }
            "#include" => match self
                .translation
                .open(rest.word(), rest.span, Dialect::Native)
            {
                Ok(file) => self.read(file, depth + 1),
                // A design kit is included whether or not it is used, and a part that needs it is refused by name.
                Err(error) if error.kind() == ErrorKind::File => {
                    let what = format!(
                        "the file `{}`, which cannot be found",
                        abridged(rest.word().rsplit(['/', '\\']).next().unwrap_or_default())
                    );
                    self.translation.leave_out(rest.span, what);
                }
                Err(error) => self.translation.fail(error),
            },
            _ => self.translation.refuse(
                directive.span,
                "this directive cannot be imported",
                "remove it",
            ),
        }
    }

    fn statement(&mut self, code: &Code, whole: &str, first: &str, rest: &str) {
        let span = code.written(first).span;
        // A variable may have a keyword's name.
        match if rest.starts_with('=') { "" } else { first } {
            "aele" => {
                for equation in split_outside(rest, |own| own == ';') {
                    match equation.split_once('=') {
                        Some((name, formula)) => self.add_variables(
                            self.cell,
                            Role::Result,
                            vec![Key::new(name.trim(), code.written(formula.trim()))],
                        ),
                        None => self
                            .translation
                            .leave_out(code.written(equation).span, "a measurement with no name"),
                    }
                }
            }
            "define" => self.open_cell(code, first, rest),
            "end" if self.cell == TOP => {
                self.translation
                    .refuse(span, "this ends no definition", "remove it")
            }
            "end" => self.cell = TOP,
            "parameters" | "global" => {
                let Fields {
                    words, mut keys, ..
                } = self.fields(code, rest);
                keys.extend(
                    words
                        .into_iter()
                        .map(|own| Key::new(&own.text, own.with("0"))),
                );
                match first == "global" || self.cell == TOP {
                    true => self.add_variables(TOP, Role::Equation, keys),
                    false => self.add_variables(self.cell, Role::Argument, keys),
                }
            }
            "globalnode" => self.global_nodes.extend(
                rest.split_whitespace()
                    .map(|own| own.trim_matches('"').to_owned()),
            ),
            "simulator" if rest.replace(' ', "") == "lang=ads" => {}
            "simulator" => self.translation.refuse(
                span,
                "what follows is in another language",
                "import it by itself, and .include it",
            ),
            "model" => self.add_model(code, first, rest),
            _ => self.add_statement(code, whole),
        }
    }

    fn fields(&mut self, code: &Code, text: &str) -> Fields {
        let fields = code.fields(text);
        for key in &fields.varied {
            self.translation.leave_out(
                key.span,
                format!(
                    "the distribution of `{}`, for which there is .vary",
                    abridged(&key.text)
                ),
            );
        }
        fields
    }

    fn add_variables(&mut self, cell: usize, role: Role, keys: Vec<Key>) {
        for key in keys {
            match key.name.split_once('(') {
                Some((name, _)) => self
                    .translation
                    .leave_out(key.value.span, format!("the function `{}`", abridged(name))),
                None => self.design.cells[cell].variables.push((role, key)),
            }
        }
    }

    /// Reads `define NAME ( pins )`. A pin with a default, as in `ref=0`, is one that instances leave out.
    fn open_cell(&mut self, code: &Code, keyword: &str, rest: &str) {
        let (name, pins) = rest.rsplit_once('(').unwrap_or((rest, ""));
        let name = code.written(name.trim());
        if self.cell != TOP || name.text.is_empty() {
            let span = code.written(keyword).span;
            return self.translation.refuse(
                span,
                "this definition has no name, or lies inside another",
                "end the other one first",
            );
        }
        let pins = pins
            .trim_end_matches(')')
            .split_whitespace()
            .filter(|own| !own.contains('='));
        self.cell = self.design.cells.len();
        self.design.cells.push(Cell {
            name: plain_name(&name),
            span: name.span,
            pins: pins.map(|own| own.trim_matches('"').to_owned()).collect(),
            ..Cell::default()
        });
    }

    fn add_model(&mut self, code: &Code, keyword: &str, rest: &str) {
        let Fields { words, keys, .. } = self.fields(code, rest);
        let [name, kind] = &words[..] else {
            return self.translation.refuse(
                code.written(keyword).span,
                "this model needs a name and a kind",
                "write model NAME KIND key=value...",
            );
        };
        if kind.word() == ADS.diode && keys.len() > MOST_DIODE_KEYS {
            let message = format!("this model is past the limit of {MOST_DIODE_KEYS} keys");
            return self
                .translation
                .fail(self.translation.sources.at(name.span, message).past_limit());
        }
        let model = Part {
            kind: kind.word().to_owned(),
            name: name.word().to_owned(),
            span: name.span.to(kind.span),
            keys,
            ..Part::default()
        };
        match is_among(&model.kind, ADS.substrates) {
            true => self.design.cells[self.cell].parts.push(model),
            false => drop(self.models.insert((self.cell, model.name.clone()), model)),
        }
    }

    /// Adds a part, a controller or variables.
    fn add_statement(&mut self, code: &Code, whole: &str) {
        let Fields { words, keys, .. } = self.fields(code, whole);
        let Some((head, nodes)) = words.split_first() else {
            return self.add_variables(self.cell, Role::Equation, keys);
        };
        let (kind, name, nodes) = match (&split_outside(&head.text, |own| own == ':')[..], nodes) {
            (&[kind, name], _) => (kind, name, nodes),
            (&[kind], [name, nodes @ ..]) if head.text.ends_with(':') => {
                (kind, &name.text[..], nodes)
            }
            (&[kind], []) if is_controller(kind) => (kind, "", nodes),
            _ => {
                return self.translation.refuse(
                    head.span,
                    "this is not a statement of an ADS netlist",
                    HELP,
                );
            }
        };
        let part = Part {
            kind: plain_name(&head.with(kind)),
            name: plain_name(&head.with(name)),
            span: head.span,
            nodes: nodes.iter().map(|own| own.word().to_owned()).collect(),
            keys,
            cell: None,
        };
        match is_controller(kind) && nodes.is_empty() {
            true => self.controllers.push(part),
            false => self.design.cells[self.cell].parts.push(part),
        }
    }

    /// Finds the subcircuit or the model that each part's kind names.
    fn resolve_kinds(&mut self) {
        let mut defined = HashMap::default();
        for (index, cell) in self.design.cells.iter().enumerate().skip(1) {
            if defined.insert(cell.name.clone(), index).is_some() {
                self.translation.refuse(
                    cell.span,
                    format!("`{}` is defined twice", abridged(&cell.name)),
                    "remove one of them",
                );
            }
        }
        for (index, cell) in self.design.cells.iter_mut().enumerate() {
            for part in &mut cell.parts {
                part.cell = defined.get(&part.kind).copied();
                let model = [index, TOP]
                    .iter()
                    .find_map(|&scope| self.models.get(&(scope, part.kind.clone())));
                if let Some(model) = model.filter(|_| part.cell.is_none()) {
                    part.kind.clone_from(&model.kind);
                    // Of two keys with one name, the first counts.
                    part.keys.extend_from_slice(if model.kind == ADS.diode {
                        &model.keys
                    } else {
                        &[]
                    });
                }
                let is_global =
                    |node: &&String| node.ends_with('!') || self.global_nodes.contains(*node);
                for node in part.nodes.iter_mut().filter(|own| *own == "gnd!") {
                    GROUND.clone_into(node);
                }
                if let Some(node) = part.nodes.iter().find(is_global).filter(|_| index != TOP) {
                    let message = format!(
                        "`{}` is a global node, which a subcircuit cannot reach here",
                        abridged(node)
                    );
                    self.translation
                        .refuse(part.span, message, "give the subcircuit a pin for it");
                }
            }
        }
    }
}
