//! What each element's line means, found once for all instances; and the size of the whole before it is expanded.

use crate::base::diagnostic::{Diagnostic, Errors, Result};
use crate::base::{limits, suggest, text};
use crate::elements::microstrip::substrate;
use crate::elements::{self, Kind};
use crate::netlist::{Body, Element, Netlist, Term, Word};

pub const TOUCHSTONE: &str = "touchstone";

#[derive(Clone, Copy)]
pub enum Class {
    /// A built-in kind, by its own name or through a `.model`; the short form has a value in place of either.
    Builtin {
        kind: &'static Kind,
        has_model: bool,
        is_short: bool,
    },
    Subcircuit(usize),
    Touchstone,
    /// SPICE's K: the mutual inductance of inductors.
    Coupling,
    /// Its error has been reported.
    Faulty,
}

impl Class {
    pub fn nodes(self, element: &Element) -> &[Word] {
        match self {
            Self::Builtin { kind, .. } => &element.words[..kind.pins.len()],
            Self::Subcircuit(_) | Self::Touchstone => &element.words[..element.words.len() - 1],
            Self::Coupling | Self::Faulty => &[],
        }
    }
}

#[derive(Clone, Copy)]
enum Visit {
    Never,
    Open,
    /// Elements after expansion, and levels of subcircuits.
    Done(usize, usize),
}

struct Survey<'a> {
    netlist: &'a Netlist,
    errors: &'a mut Errors,
    classes: Vec<Vec<Class>>,
    visits: Vec<Visit>,
}

/// For each body, the class of each element; none for a body that nothing uses.
pub fn all(netlist: &Netlist, errors: &mut Errors) -> Vec<Vec<Class>> {
    let count = netlist.bodies.len();
    let mut survey = Survey { netlist, errors, classes: vec![Vec::new(); count], visits: vec![Visit::Never; count] };
    survey.visit(0, 0);
    survey.classes
}

impl Survey<'_> {
    fn visit(&mut self, body: usize, depth: usize) {
        self.visits[body] = Visit::Open;
        let (mut size, mut levels) = (0, 0);
        for element in &self.netlist.bodies[body].elements {
            let class =
                if self.errors.is_full() { None } else { self.errors.keep(classify(self.netlist, body, element)) };
            let mut class = class.unwrap_or(Class::Faulty);
            size += 1;
            if let Class::Subcircuit(inner) = class {
                if matches!(self.visits[inner], Visit::Never) && depth < limits::NESTING {
                    self.visit(inner, depth + 1);
                }
                let fault = match self.visits[inner] {
                    Visit::Open => "this subcircuit contains itself: recursion never ends".to_owned(),
                    Visit::Done(inner_size, _) if size + inner_size > limits::ELEMENTS => {
                        format!("the expanded circuit is past the limit of {} elements", limits::ELEMENTS)
                    }
                    Visit::Done(inner_size, inner_levels) if depth + inner_levels < limits::NESTING => {
                        (size, levels) = (size + inner_size, levels.max(inner_levels + 1));
                        String::new()
                    }
                    _ => format!("subcircuits nest past the limit of {}", limits::NESTING),
                };
                if !fault.is_empty() {
                    self.errors.push(self.netlist.sources.at(element.name.span, fault));
                    class = Class::Faulty;
                }
            } else if size == limits::ELEMENTS + 1 {
                let message = format!("the circuit is past the limit of {} elements", limits::ELEMENTS);
                self.errors.push(self.netlist.sources.at(element.name.span, message));
            }
            self.classes[body].push(class);
        }
        self.visits[body] = Visit::Done(size, levels);
    }
}

fn classify(netlist: &Netlist, body: usize, element: &Element) -> Result<Class> {
    let (name, sources) = (&element.name, &netlist.sources);
    let letter = &name.text[..name.text.ceil_char_boundary(1)];
    let short_kind = elements::find(letter);
    let short = short_kind.map(|kind| Class::Builtin { kind, has_model: false, is_short: true });
    let Some(last) = element.words.last() else {
        return Err(sources.at(name.span, format!("`{}` has no nodes and no kind", name.text)).into());
    };
    let key = last.key();
    let value = element.short_value.as_ref();
    let is_param =
        |name: &str| netlist.enclosing(body).any(|(_, body)| body.param_index.contains_key(&name.to_lowercase()));
    let is_value = match value {
        Some(Ok(expr)) => last.text.is_empty() || !matches!(&expr.term, Term::Name(name) if !is_param(name)),
        _ => false,
    };
    // Makers give a part's subcircuit and its model one name, and SPICE's first letter tells them apart.
    let subcircuit = |body: &Body| body.subcircuits.get(&key).copied().map(Ok);
    let is_diode = letter.eq_ignore_ascii_case("d");
    let defined = netlist.enclosing(body).find_map(|(_, body)| {
        let model = body.models.get(&key).map(Err);
        if is_diode { model.or(subcircuit(body)) } else { subcircuit(body).or(model) }
    });
    let builtin = |kind, has_model| Class::Builtin { kind, has_model, is_short: false };
    let class = match (defined, short) {
        (Some(Ok(inner)), _) => Class::Subcircuit(inner),
        (Some(Err(model)), _) => match elements::find(&model.kind.text) {
            Some(kind) => builtin(kind, true),
            None if model.kind.is(substrate::NAME) => {
                let problem = sources.at(last.span, format!("`{}` is a substrate, not an element", last.text));
                return Err(problem.help(format!("write microstrip sub={} w=... l=...", last.text)).into());
            }
            None => return Err(unknown_kind(netlist, None, &model.kind).into()),
        },
        (None, Some(short))
            if is_value
                && (element.settings.is_empty() || elements::find(&key).is_none() || element.words.len() > 3) =>
        {
            return Ok(short);
        }
        (None, None) if is_value => return Ok(Class::Coupling),
        (None, Some(short)) if element.words.len() == 2 && is_keyed_short_form(element, short_kind) => {
            return Ok(short);
        }
        _ if key == TOUCHSTONE => Class::Touchstone,
        _ => match (elements::find(&key), value) {
            (Some(kind), _) => builtin(kind, false),
            (None, Some(Err(problem))) if !last.text.starts_with(char::is_alphabetic) || starts_with_digit(element) => {
                return Err(problem.clone().into());
            }
            (None, None) if short.is_some() => {
                let problem =
                    sources.at(name.span.to(last.span), format!("`{}` needs two nodes and a value", name.text));
                return Err(problem.into());
            }
            _ => return Err(unknown_kind(netlist, Some(body), last).into()),
        },
    };
    let pins: Vec<&str> = match class {
        Class::Builtin { kind, .. } => kind.pins.to_vec(),
        Class::Subcircuit(inner) => netlist.bodies[inner].pins.iter().map(|pin| pin.text.as_str()).collect(),
        _ if element.words.len() > 1 => return Ok(class),
        _ => vec!["one for each port"],
    };
    if pins.len() + 1 != element.words.len() {
        let (has, needs) = (text::counted(element.words.len() - 1, "node"), pins.len());
        let problem = sources
            .at(name.span.to(last.span), format!("`{}` has {has}, but `{}` needs {needs}", name.text, last.text));
        return Err(problem.help(format!("its nodes are: {}", pins.join(" "))).into());
    }
    Ok(class)
}

/// `R1 a b r=50`.
fn is_keyed_short_form(element: &Element, kind: Option<&Kind>) -> bool {
    let last_is_kind = element.words[1].text.len() > 1 && elements::find(&element.words[1].text).is_some();
    !last_is_kind
        && kind.is_some_and(|kind| element.settings.iter().any(|setting| kind.keys[0].is_called(&setting.key.text)))
}

/// Whether what follows two nodes starts as a number does, and ends within the next word.
fn starts_with_digit(element: &Element) -> bool {
    element.words.len() <= 4 && element.words[2].text.starts_with(|first: char| first.is_ascii_digit() || first == '.')
}

fn unknown_kind(netlist: &Netlist, body: Option<usize>, word: &Word) -> Diagnostic {
    let bodies = || body.into_iter().flat_map(|body| netlist.enclosing(body)).map(|(_, body)| body);
    let defined = bodies().flat_map(|body| body.models.keys().chain(body.subcircuits.keys()).map(String::as_str));
    let other = if body.is_some() { TOUCHSTONE } else { substrate::NAME };
    let kinds: Vec<&str> = elements::KINDS.iter().map(|kind| kind.name).chain([other]).chain(defined).collect();
    let params = bodies().flat_map(|body| body.param_index.keys());
    let (what, hint) = match suggest::near_miss(&word.text, params) {
        Some(hint) if suggest::near_miss(&word.text, &kinds).is_none() => ("kind or parameter", hint),
        _ => ("kind, model or subcircuit", suggest::hint(&word.text, kinds)),
    };
    netlist.sources.at(word.span, format!("there is no {what} `{}`", text::abridged(&word.text))).help(hint)
}
