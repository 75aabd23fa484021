//! Reads the netlist that Qucs hands to its simulator: one `Kind:Name node... key="value"...` on each line.

use foldhash::HashMap;

use super::blocks;
use super::parts::QUCS;
use crate::common::assemble::assemble;
use crate::common::design::{
    Cell, Design, GROUND, Key, Part, Role, TOP, Written, is_among, span_in,
};
use crate::translation::Translation;
use rtps_base::limits;
use rtps_base::text::abridged;

const HELP: &str = "a line is Kind:Name, its nodes, and then key=\"value\" for each key";

pub fn recognises(text: &str) -> bool {
    let kind_of = |line: &str| Some(line.trim_start().split_once(':')?.0.to_owned());
    let mut lines = text.lines().filter(|line| line.contains("=\""));
    lines.any(|line| {
        kind_of(line).is_some_and(|kind| is_among(&kind, ".SP .DC .AC .TR .HB .SW Pac Eqn"))
    })
}

/// Parses a line. The error is the text that cannot be read.
fn component<'a>(text: &str, line: &'a str) -> Result<Part, &'a str> {
    let head = line.split_whitespace().next().unwrap_or(line);
    let (kind, name) = head.split_once(':').ok_or(head)?;
    let mut part = Part {
        kind: kind.to_owned(),
        name: name.to_owned(),
        span: span_in(0, text, head),
        ..Part::default()
    };
    let mut rest = line[head.len()..].trim_start();
    while let Some(first) = rest
        .split(char::is_whitespace)
        .next()
        .filter(|own| !own.is_empty())
    {
        let after = match first.split_once('=') {
            Some((key, _)) => {
                let quoted = rest[key.len() + 1..].strip_prefix('"');
                let (value, after) = quoted.and_then(|own| own.split_once('"')).ok_or(first)?;
                part.keys
                    .push(Key::new(key, Written::new(value, span_in(0, text, value))));
                after
            }
            None if part.keys.is_empty() => {
                part.nodes
                    .push(if first == "gnd" { GROUND } else { first }.to_owned());
                &rest[first.len()..]
            }
            None => return Err(first),
        };
        rest = after.trim_start();
    }
    Ok(part)
}

pub fn translate(translation: &mut Translation) {
    let file = translation.file(0);
    let mut design = Design::default();
    // A definition may hold others, which only it and they can use.
    let mut open = vec![TOP];
    let mut parents = vec![None];
    let mut defined: HashMap<(usize, String), usize> = HashMap::default();
    for line in file
        .text
        .lines()
        .map(str::trim)
        .filter(|own| !own.is_empty() && !own.starts_with('#'))
    {
        let cell = open[open.len() - 1];
        match component(&file.text, line) {
            Err(piece) => translation.refuse(
                span_in(0, &file.text, piece),
                "this is not a line of a Qucs netlist",
                HELP,
            ),
            Ok(part) if part.kind != ".Def" => blocks::add(translation, &mut design, cell, part),
            Ok(part) if part.name == "End" => match cell {
                TOP => translation.refuse(part.span, "this ends no definition", "remove it"),
                _ => drop(open.pop()),
            },
            Ok(part) if open.len() > limits::NESTING => {
                let message = format!("subcircuits nest past the limit of {}", limits::NESTING);
                return translation.fail(translation.sources.at(part.span, message).past_limit());
            }
            Ok(part) => {
                if defined
                    .insert((cell, part.name.clone()), design.cells.len())
                    .is_some()
                {
                    translation.refuse(
                        part.span,
                        format!("`{}` is defined twice", abridged(&part.name)),
                        "remove one of them",
                    );
                }
                open.push(design.cells.len());
                parents.push(Some(cell));
                design.cells.push(Cell {
                    name: part.name,
                    span: part.span,
                    pins: part.nodes,
                    variables: part
                        .keys
                        .into_iter()
                        .map(|key| (Role::Argument, key))
                        .collect(),
                    parts: Vec::new(),
                });
            }
        }
    }
    if let [_, .., last] = open[..] {
        translation.refuse(
            design.cells[last].span,
            "this definition has no `.Def:End`",
            "the file may be cut short",
        );
    }
    for (index, cell) in design.cells.iter_mut().enumerate() {
        for part in cell.parts.iter_mut().filter(|part| part.kind == "Sub") {
            part.kind = part.word("Type").to_owned();
            part.keys.retain(|key| key.name != "Type");
            let mut scopes = std::iter::successors(Some(index), |&own| parents[own]);
            part.cell = scopes.find_map(|scope| defined.get(&(scope, part.kind.clone())).copied());
            if part.cell.is_none() {
                let message = format!("there is no subcircuit `{}`", abridged(&part.kind));
                translation.refuse(
                    part.span,
                    message,
                    "simulate the schematic again, so that Qucs writes the whole netlist",
                );
            }
        }
    }
    assemble(translation, &QUCS, design);
}
