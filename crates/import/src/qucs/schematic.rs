//! Reads a schematic and its subcircuits, and joins their pins into nodes.

use std::rc::Rc;

use foldhash::HashMap;

use super::blocks::{self, OF_EQUATIONS};
use super::drawing::{Activity, Component, Drawing};
use super::nets::Nets;
use super::parts::{QUCS, recipe_of};
use super::symbols::{self, Point};
use crate::common::assemble::assemble;
use crate::common::design::{Cell, Design, GROUND, Key, Part, Role, TOP, Written, is_among};
use crate::translation::Translation;
use rtps_base::diagnostic::Result;
use rtps_base::text::abridged;
use rtps_base::{files, limits};
use rtps_circuit::netlist::{Dialect, Span};

pub fn recognises(text: &str) -> bool {
    text.trim_start().starts_with("<Qucs Schematic")
}

/// What an instance needs to know of a subcircuit.
struct Symbol {
    cell: usize,
    pins: Vec<Point>,
    arguments: Vec<String>,
}

struct Reader<'a> {
    translation: &'a mut Translation,
    design: Design,
    /// The symbol of each file that has been read to its end.
    symbols: HashMap<u32, Rc<Symbol>>,
    /// The file that each file means by a name.
    found: HashMap<(u32, String), u32>,
    open_files: Vec<u32>,
}

pub fn translate(translation: &mut Translation) {
    let mut reader = Reader {
        translation,
        design: Design::default(),
        symbols: HashMap::default(),
        found: HashMap::default(),
        open_files: Vec::new(),
    };
    reader.read(0, TOP);
    let mut design = reader.design;
    blocks::bind_swept_parts(&mut design);
    assemble(translation, &QUCS, design);
}

/// Gives a component's values their names, which a schematic leaves to their order.
fn keys(component: &Component, symbol: Option<&Symbol>) -> Vec<Key> {
    let (kind, values) = (&component.kind[..], &component.values);
    if is_among(kind, OF_EQUATIONS) {
        let equation = |own: &Written| {
            own.text
                .split_once('=')
                .map(|(name, formula)| Key::new(name.trim(), own.with(formula)))
        };
        return values.iter().filter_map(equation).collect();
    }
    let mut names: Vec<&str> = match (symbol, recipe_of(kind)) {
        (Some(symbol), _) => symbol.arguments.iter().map(String::as_str).collect(),
        (None, Some(recipe)) => recipe.key_names().collect(),
        (None, None) => blocks::key_names(kind).split_whitespace().collect(),
    };
    // Later versions put some keys among the others, rather than after them.
    let lacking: &[&str] = match (kind, values.len()) {
        ("R", 3) => &["Tc1", "Tc2", "Tnom"],
        ("MRSTUB", 4) => &["Wf"],
        ("Diode", ..28) => &["Ikf"],
        _ => &[],
    };
    names.retain(|name| !lacking.contains(name));
    let name_at = |index: usize| {
        names
            .get(index)
            .map_or_else(|| format!("value{}", index + 1), |&own| own.to_owned())
    };
    let values = values
        .iter()
        .skip(usize::from(symbol.is_some()))
        .enumerate();
    values
        .map(|(index, value)| Key::new(name_at(index), value.clone()))
        .collect()
}

impl Reader<'_> {
    fn read(&mut self, file: u32, cell: usize) -> Symbol {
        let mut drawing = Drawing::read(self.translation, file);
        let mut nets = Nets::default();
        for wire in &drawing.wires {
            nets.join(wire.ends[0], wire.ends[1]);
            match &wire.label[..] {
                "" => {}
                "gnd" => nets.label(wire.ends[0], GROUND),
                label => nets.label(wire.ends[0], label),
            }
        }
        self.open_files.push(file);
        let mut placed = Vec::new();
        for component in &drawing.components {
            let part = self.place(component, file, &mut nets);
            placed.extend(self.translation.keep(part).flatten());
        }
        self.open_files.pop();

        let (mut ports, parts): (Vec<_>, Vec<_>) =
            placed.into_iter().partition(|own| own.0.kind == "Port");
        ports.sort_by_key(|(port, _)| {
            port.keys
                .first()
                .and_then(|own| own.value.word().parse::<i64>().ok())
        });
        let mut node_at = nets.named(
            ports
                .iter()
                .map(|(port, pins)| (port.name.clone(), pins[0]))
                .collect(),
        );
        for (mut part, pins) in parts {
            part.nodes = pins.into_iter().map(&mut node_at).collect();
            part.nodes
                .extend((part.kind == "MVIA").then(|| GROUND.to_owned()));
            blocks::add(self.translation, &mut self.design, cell, part);
        }
        let own = &mut self.design.cells[cell];
        own.pins = ports.iter().map(|(_, pins)| node_at(pins[0])).collect();
        let arguments = drawing
            .arguments
            .iter()
            .map(|key| key.name.clone())
            .collect();
        let role = if cell == TOP {
            Role::Equation
        } else {
            Role::Argument
        };
        own.variables
            .extend(drawing.arguments.into_iter().map(|key| (role, key)));
        drawing.symbol_pins.sort();
        let pins = match drawing.symbol_pins.is_empty() {
            true => symbols::plain_subcircuit(ports.len()),
            false => drawing.symbol_pins.iter().map(|own| own.1).collect(),
        };
        if cell == TOP {
            self.design.diagrams = drawing.diagrams;
        }
        Symbol {
            cell,
            pins,
            arguments,
        }
    }

    /// Returns a component as a part with the places of its pins, unless all that it does is to join them.
    fn place(
        &mut self,
        component: &Component,
        file: u32,
        nets: &mut Nets,
    ) -> Result<Option<(Part, Vec<Point>)>> {
        let Component {
            kind, name, span, ..
        } = component;
        let is_open = component.activity == Activity::Open;
        if is_open
            || component.activity == Activity::Shorted && (blocks::is_block(kind) || kind == "GND")
        {
            if kind != "GND" {
                self.translation
                    .leave_out(*span, format!("`{}`, which is deactivated", abridged(name)));
            }
            return Ok(None);
        }
        let symbol = match component.values.first() {
            Some(name) if kind == "Sub" => Some(self.subcircuit(name, file)?),
            _ => None,
        };
        let mut part = Part {
            kind: kind.clone(),
            name: name.clone(),
            span: *span,
            nodes: Vec::new(),
            keys: keys(component, symbol.as_deref()),
            cell: symbol.as_ref().map(|own| own.cell),
        };
        let offsets = match &symbol {
            Some(symbol) => Some(symbol.pins.clone()),
            // Old files have fewer keys, but the number of ports is always the last.
            None if kind == "SPfile" => part
                .keys
                .pop()
                .and_then(|own| own.value.word().parse().ok())
                .map(symbols::data_file),
            None => symbols::pins(kind).map(<[Point]>::to_vec),
        };
        let placed = |&offset: &Point| {
            let (x, y) = symbols::turned(offset, component.is_mirrored, component.quarter_turns);
            (component.centre.0 + x, component.centre.1 + y)
        };
        let pins: Vec<Point> = offsets.iter().flatten().map(placed).collect();
        if kind == "GND" {
            nets.label(pins[0], GROUND);
        } else if component.activity == Activity::Shorted && offsets.is_some() {
            pins.iter().for_each(|&pin| nets.join(pins[0], pin));
            self.translation
                .leave_out(*span, format!("`{}`, which is shorted", abridged(name)));
        } else {
            return Ok(Some((part, pins)));
        }
        Ok(None)
    }

    fn subcircuit(&mut self, name: &Written, from: u32) -> Result<Rc<Symbol>> {
        let key = (from, name.text.clone());
        let file = match self.found.get(&key) {
            Some(&file) => file,
            None if name.word().to_lowercase().ends_with(".sch") => {
                self.translation
                    .open(name.word(), name.span, Dialect::Native)?
            }
            None => self.translation.open(
                &format!("{}.sch", name.word()),
                name.span,
                Dialect::Native,
            )?,
        };
        self.found.insert(key, file);
        if let Some(known) = self.symbols.get(&file) {
            return Ok(Rc::clone(known));
        }
        let source = self.translation.file(file);
        let problem = |cause: &str| {
            self.translation
                .sources
                .at(name.span, format!("{} {cause}", files::name(&source.path)))
        };
        if self.open_files.contains(&file) {
            return Err(problem("contains itself").into());
        } else if self.open_files.len() > limits::NESTING {
            return Err(
                problem(&format!("nests past the limit of {}", limits::NESTING))
                    .past_limit()
                    .into(),
            );
        } else if !recognises(&source.text) {
            return Err(problem("is not a Qucs schematic").into());
        }
        self.design.cells.push(Cell {
            name: files::stem(&source.path),
            span: Span::of(file, &(0..0)),
            ..Cell::default()
        });
        let symbol = Rc::new(self.read(file, self.design.cells.len() - 1));
        self.symbols.insert(file, Rc::clone(&symbol));
        Ok(symbol)
    }
}
