//! SPICE decks from ngspice, LTspice, Xyce and HSPICE.
//!
//! The netlist crate's SPICE parser reads the circuit. [`commands`] reads the analyses and options, with [`ranges`] for
//! their frequencies and steps and [`results`] for their measures. [`usage`] finds what the circuit uses, and makes
//! SPICE's dynamic scope and global nodes explicit. [`elements`] and [`controlled`] rewrite each level with native
//! elements and [`values`], [`bench`] turns sources into ports and sweeps, and [`outline`] puts it all in the deck's order.

// Each module uses only those above it.
mod ranges;
mod results;

mod commands;

mod values;

mod usage;

mod controlled;
mod data;

mod elements;

mod bench;

mod outline;

use crate::paths;
use crate::translation::Translation;
use rtps_base::diagnostic::ErrorKind;
use rtps_circuit::netlist::spice::whole_deck::{Deck, looks_like_element};
use rtps_circuit::netlist::{CircuitDef, Span, Statement};

use commands::Commands;
use usage::Usage;
use values::Values;

/// Each of these is an error in a netlist of ours.
const MARKS: [&str; 12] = [
    ".sp",
    ".ac",
    ".lin",
    ".net",
    ".control",
    ".tran",
    ".op",
    ".dc",
    ".noise",
    ".hb",
    ".step",
    ".backanno",
];

/// Qucs-S includes this file of functions from its own folder in every deck.
const QUCS_FUNCTIONS: &str = "ngspice_mathfunc.inc";

/// Whether a text has an analysis or a port of SPICE's, and neither the ports nor the frequencies of a netlist.
pub fn recognises(text: &str) -> bool {
    let mut has_mark = false;
    for line in text.lines() {
        let mut words = line.split_whitespace();
        let first = words.next().unwrap_or_default();
        let is = |mark: &&str| first.eq_ignore_ascii_case(mark);
        if [".port", ".freq"].iter().any(is) {
            return false;
        }
        has_mark |= MARKS.iter().any(is)
            || first.starts_with(['v', 'V'])
                && words.any(|word| word.eq_ignore_ascii_case("portnum"));
    }
    has_mark
}

pub fn translate(translation: &mut Translation) {
    let loaded = Deck::load(&translation.file(0), &translation.inputs, paths::find);
    let Some(deck) = translation.keep(loaded) else {
        return;
    };
    let circuit = &deck.circuit;
    translation.sources = circuit.sources.clone();
    check_includes(circuit, translation);
    let commands = Commands::read(&deck, translation);
    let values = Values::new(circuit, &commands);
    let usage = Usage::of(&values, &commands, translation);
    let mut levels = elements::levels(&values, &usage, &commands, translation);
    if translation.has_failed() {
        return;
    }
    let bench = bench::set_up(&mut levels[0].1, &values, &usage, &commands, translation);
    let title = commands.title.clone().or_else(|| title(&deck, translation));
    if let Some(title) = title {
        translation.push(Statement::Title(title), None);
    }
    for (span, param) in bench.params {
        translation.push(Statement::Params(vec![param]), span);
    }
    for (span, statement) in outline::statements(&deck, &values, &usage, levels, translation) {
        translation.push(statement, span);
    }
    translation.comment("");
    for (span, directive) in bench.directives {
        translation.push(Statement::Directive(directive), span);
    }
    for (span, directive, what) in commands.results.directives {
        translation.push_optional(Statement::Directive(directive), span, what);
    }
}

/// A missing `.include` may hold elements, so it is an error. LTspice names its own libraries in every deck, and a part
/// that is needed from one of those is reported where it is used.
fn check_includes(circuit: &CircuitDef, translation: &mut Translation) {
    let missing = circuit.paths.iter().filter(|own| own.included.is_none());
    for mention in missing {
        let span = mention.path.span;
        let before = circuit.sources.text(Span { start: 0, ..span });
        let line = before.rsplit('\n').next().unwrap_or_default().trim_start();
        let Err(error) = translation.find(&mention.path.text, span) else {
            continue;
        };
        let name = mention.path.text.rsplit(['/', '\\']).next();
        let name = name.unwrap_or_default();
        let is_library = line.to_ascii_lowercase().starts_with(".lib") && mention.section.is_none();
        if is_library && name.starts_with("standard.") {
            continue;
        } else if is_library || name == QUCS_FUNCTIONS {
            translation.leave_out(span, format!("the library `{name}`, which was not found"));
        } else {
            translation.fail(error);
        }
    }
    let others = circuit
        .warnings
        .iter()
        .filter(|own| own.kind() != ErrorKind::File);
    for warning in others {
        translation.pass_on(warning.clone());
    }
}

/// LTspice, Qucs-S and xschem write the path of the schematic as the title.
fn title(deck: &Deck, translation: &mut Translation) -> Option<String> {
    let span = deck.title?;
    let line = deck.circuit.sources.text(span);
    let is_element = deck.parse(span, |cursor| cursor.statement().is_ok());
    if looks_like_element(line) && is_element {
        let message = "this first line is the title, as in SPICE, although it reads as an element";
        translation.warn(span, message, "if it is an element, put a title above it");
    }
    let text = line.trim_matches(|own: char| "*$".contains(own) || own.is_whitespace());
    let text = match text.strip_suffix(".asc").or(text.strip_suffix(".sch")) {
        Some(path) => path.rsplit(['/', '\\']).next()?,
        None => text,
    };
    (!text.is_empty()).then(|| text.to_owned())
}
