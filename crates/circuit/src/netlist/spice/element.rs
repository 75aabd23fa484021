//! Parses the element lines of a SPICE file into native devices.

use smallvec::{SmallVec, smallvec};

use crate::devices::Kind;
use crate::devices::lumped::{capacitor, inductor, resistor};
use crate::devices::tline::ideal;
use crate::netlist::ast::{Expr, Setting, Term, Word, setting, take_setting};
use crate::netlist::cursor::{Cursor, Parsed, SuffixA};
use crate::netlist::device::{Device, Element};
use crate::netlist::operation::Operation;
use rtps_base::limits;

pub const USE_S_PARAMETERS: &str =
    "use the part's S-parameters at its bias, as in Q1 in out touchstone file=\"part.s2p\"";

impl Cursor<'_> {
    /// Parses an element. Any parasitics that its keys put across it follow as further elements.
    pub fn spice_elements(&mut self) -> Parsed<SmallVec<[Element; 1]>> {
        let name = self.word("an element or a directive")?;
        let letter = name
            .text
            .chars()
            .next()
            .unwrap_or_default()
            .to_ascii_uppercase();
        let element = match letter {
            'R' => return self.lumped(name, &resistor::KIND),
            'L' => return self.lumped(name, &inductor::KIND),
            'C' => return self.lumped(name, &capacitor::KIND),
            'D' => self.diode(name)?,
            'K' => self.coupling(name)?,
            'T' => self.line(name)?,
            'X' => self.instance(name)?,
            'V' => self.spice_voltage_source(name, false)?,
            'P' if self.rest.to_ascii_lowercase().contains("port") => {
                self.spice_voltage_source(name, false)?
            }
            'B' | 'E' | 'F' | 'G' | 'H' => self.controlled_source(name, letter)?,
            _ => {
                let message = format!(
                    "`{}` is {}, which is not supported",
                    name.text,
                    description(letter)
                );
                let help = match letter {
                    'S' | 'W' => "use `switch`, or a resistor of its on or off resistance",
                    'O' | 'U' | 'Y' => "use `tline` with loss=, `coax`, or the line's S-parameters",
                    _ => USE_S_PARAMETERS,
                };
                return Err(self.problem(name.span, message).help(help));
            }
        };
        Ok(smallvec![element])
    }

    /// Parses this many nodes. Brackets and commas between them are ignored.
    pub(in crate::netlist) fn spice_nodes(&mut self, count: usize) -> Parsed<Vec<Word>> {
        let mut nodes = Vec::with_capacity(count + 1);
        for _ in 0..count {
            while self.symbol("(") || self.symbol(",") {}
            nodes.push(self.word("a node")?);
            while self.symbol(")") || self.symbol(",") {}
        }
        Ok(nodes)
    }

    /// Reads all the words up to the first key.
    pub(in crate::netlist) fn spice_words(&mut self) -> Parsed<Vec<Word>> {
        let mut words = Vec::new();
        while !self.rest.is_empty() && !self.at_setting() {
            if !self.params_mark() {
                words.extend(self.spice_nodes(1)?);
            }
        }
        Ok(words)
    }

    fn keyed(&mut self, name: Word, nodes: Vec<Word>, device: Device) -> Parsed<Element> {
        let settings = self.settings()?;
        self.finish()?;
        Ok(Element {
            name,
            nodes,
            device,
            settings,
        })
    }

    /// Reads a line whose last word names a model or a subcircuit.
    fn named(&mut self, name: Word, mut nodes: Vec<Word>) -> Parsed<Element> {
        let Some(last) = nodes.pop() else {
            return Err(self.expected("nodes and a subcircuit"));
        };
        let device = Device::Named {
            name: last,
            value: None,
        };
        self.keyed(name, nodes, device)
    }

    /// PSpice names a model before the value, and ngspice after it. A lone name is a model or a parameter.
    fn model_and_value(&mut self) -> Parsed<(Option<Word>, Option<Expr>)> {
        if self.at_setting() {
            return Ok((None, None));
        }
        let mut ahead = self.clone();
        let first_word = self
            .rest
            .starts_with(char::is_alphabetic)
            .then(|| ahead.word("").ok());
        let first_word = first_word.flatten();
        let is_before_value = ahead
            .rest
            .starts_with(|next: char| next.is_ascii_digit() || ".{'".contains(next));
        let mut model = first_word.filter(|_| is_before_value && ahead.follows_space());
        if model.is_some() {
            *self = ahead;
        }
        let is_bare = self.rest.starts_with(char::is_alphabetic);
        let value = self.value_without_braces()?;
        let is_before_name = self.rest.starts_with(char::is_alphabetic) && !self.at_setting();
        if model.is_none() && is_before_name && !self.clone().keyword("noiseless") {
            model = Some(self.word("a model")?);
        }
        Ok(match &value.term {
            Term::Name(name) if model.is_none() && is_bare => {
                (Some(Word::at(name, value.span)), None)
            }
            _ => (model, Some(value)),
        })
    }

    /// Refuses LTspice's non-linear capacitors and inductors. A native `q` comes with a value and an `f`.
    fn check_linear(&self, name: &Word, has_value: bool) -> Parsed<()> {
        let mut ahead = self.clone();
        while !ahead.rest.is_empty() {
            let span = ahead.here();
            let cause = if !has_value && ahead.at_key("q") {
                "`Q=` gives its charge as a function of voltage"
            } else if ahead.at_key("flux") {
                "`Flux=` gives its flux as a function of current"
            } else if ["hc", "bs", "br"].iter().any(|key| ahead.at_key(key)) {
                "`Hc=`, `Bs=` and `Br=` describe a magnetic core that saturates"
            } else if ahead.setting().is_ok() {
                continue;
            } else {
                break;
            };
            let message = format!("`{}` is not linear: {cause}", name.text);
            let help = "write its small-signal value at your bias, or use its S-parameters";
            return Err(self.problem(span, message).help(help));
        }
        Ok(())
    }

    fn lumped(&mut self, name: Word, kind: &'static Kind) -> Parsed<SmallVec<[Element; 1]>> {
        let nodes = self.spice_nodes(2)?;
        if !kind.is(&resistor::KIND) {
            self.suffix_a = SuffixA::Atto;
        }
        let (model, value) = self.model_and_value()?;
        let is_keyed = || self.clone().at_key(kind.name);
        self.check_linear(&name, model.is_some() || value.is_some() || is_keyed())?;
        let mut element = self.keyed(name, nodes, Device::with_value(kind, None))?;
        let settings = &mut element.settings;
        settings.retain(|own| !RATINGS.iter().any(|key| own.key.is(key)));
        let value = value.or_else(|| take_setting(settings, kind.name));
        if let Some(copies) = take_setting(settings, "m") {
            in_parallel(settings, kind, &copies);
        }
        element.device = match (model, value) {
            (Some(name), value) => Device::Named { name, value },
            (None, value @ Some(_)) => Device::with_value(kind, value),
            (None, None) => {
                let message = format!("`{}` needs a value", element.name.text);
                return Err(self.problem(element.name.span, message));
            }
        };
        let mut elements: SmallVec<[Element; 1]> = smallvec![element];
        for (key, own_kind) in [("rpar", &resistor::KIND), ("cpar", &capacitor::KIND)] {
            // An inductor has a `cpar` of its own. To LTspice, zero means that there is none.
            let is_apart = kind.is(&capacitor::KIND) || kind.is(&inductor::KIND) && key == "rpar";
            let main = &mut elements[0];
            if is_apart
                && let Some(value) = take_setting(&mut main.settings, key)
                && !value.is_zero()
            {
                let across = Element {
                    name: Word::at(format!("{key}_{}", main.name.text), main.name.span),
                    nodes: main.nodes.clone(),
                    device: Device::with_value(own_kind, Some(value)),
                    settings: Vec::new(),
                };
                elements.push(across);
            }
        }
        Ok(elements)
    }

    /// On a diode's own line, `M` counts copies in parallel and `N` those in series. Neither is the model's key.
    fn diode(&mut self, name: Word) -> Parsed<Element> {
        let words = self.spice_nodes(3)?;
        self.keyword("off");
        let has_area = !self.rest.is_empty() && !self.at_setting();
        let area = has_area.then(|| self.value_without_braces()).transpose()?;
        self.keyword("off");
        let mut element = self.named(name, words)?;
        for own in &mut element.settings {
            if own.key.is("m") {
                own.key.text = "copies".into();
            } else if own.key.is("n") {
                own.key.text = "stack".into();
            }
        }
        element.settings.extend(area.map(|value| Setting {
            key: Word::at("area", value.span),
            value,
        }));
        Ok(element)
    }

    fn coupling(&mut self, name: Word) -> Parsed<Element> {
        let mut inductors = Vec::new();
        while self.rest.starts_with(['L', 'l']) && self.clone().short_value(&name).is_err() {
            inductors.extend(self.spice_nodes(1)?);
        }
        let mut ahead = self.clone();
        if ahead.value().is_ok()
            && !ahead.at_setting()
            && ahead.rest.starts_with(char::is_alphabetic)
            && !inductors.is_empty()
        {
            let message = format!("`{}` is not linear: it names a magnetic core", name.text);
            return Err(self.problem(ahead.here(), message).help(USE_S_PARAMETERS));
        }
        let factor = self.short_value(&name)?;
        if inductors.len() < 2 || !self.rest.is_empty() {
            return Err(self.problem(name.span, "a coupling is written K1 L1 L2 0.9"));
        }
        self.keyed(name, Vec::new(), Device::Coupling { inductors, factor })
    }

    /// SPICE gives a line's length as `TD`, or as `NL` wavelengths at `F`: a quarter unless given.
    fn line(&mut self, name: Word) -> Parsed<Element> {
        let span = name.span;
        let nodes = self.spice_nodes(4)?;
        let mut settings = Vec::new();
        while !self.rest.is_empty() {
            if !self.at_key("ic") {
                settings.push(self.setting()?);
                self.symbol(",");
                continue;
            }
            // The initial conditions are a list of up to four values.
            while !self.rest.is_empty() && !self.at_setting() {
                self.value_without_braces()?;
                self.symbol(",");
            }
        }
        let mut element = Element {
            name,
            nodes,
            device: Device::with_value(&ideal::FLOATING, None),
            settings,
        };
        let wavelengths =
            take_setting(&mut element.settings, "nl").unwrap_or_else(|| Expr::number(0.25, span));
        if setting(&element.settings, "td").is_none() {
            let value = wavelengths.binary(Operation::Multiply, Expr::number(360.0, span));
            element.settings.push(Setting {
                key: Word::at("e", span),
                value,
            });
        }
        Ok(element)
    }

    fn instance(&mut self, name: Word) -> Parsed<Element> {
        let words = self.spice_words()?;
        let mut element = self.named(name, words)?;
        self.follow_siblings(&mut element.settings)?;
        Ok(element)
    }

    /// A parameter on an `X` line may use the others there. Its own name means the caller's.
    fn follow_siblings(&self, settings: &mut [Setting]) -> Parsed<()> {
        let sibling = |settings: &[Setting], own: usize, expr: &Expr| match &expr.term {
            Term::Name(name) => settings
                .iter()
                .position(|other| other.key.is(name))
                .filter(|&other| other != own),
            _ => None,
        };
        let mut is_done = vec![false; settings.len()];
        let is_ready = |settings: &[Setting], is_done: &[bool], own: usize| {
            let mut used = settings[own]
                .value
                .walk()
                .filter_map(|expr| sibling(settings, own, expr));
            !is_done[own] && used.all(|other| is_done[other])
        };
        // The parameters that are left use each other, as in a={b} b={a}, and so mean the caller's too.
        while let Some(own) = (0..settings.len()).find(|&own| is_ready(settings, &is_done, own)) {
            let mut value = settings[own].value.clone();
            value.replace_names(&|expr| {
                sibling(settings, own, expr).map(|other| settings[other].value.clone())
            });
            if value.walk().count() > 2 * limits::EXPRESSION_TERMS {
                let message = format!(
                    "this is past the limit of {} terms",
                    limits::EXPRESSION_TERMS
                );
                return Err(self.problem(value.span, message).past_limit());
            }
            settings[own].value = value;
            is_done[own] = true;
        }
        Ok(())
    }
}

/// The keys in which LTspice notes a part's ratings for its bill of materials.
const RATINGS: [&str; 8] = ["v", "irms", "ipk", "pwr", "tol", "mfg", "pn", "type"];

/// Applies `M=`, the number of copies in parallel: it divides each impedance, and multiplies each capacitance.
fn in_parallel(settings: &mut Vec<Setting>, kind: &Kind, copies: &Expr) {
    if setting(settings, "scale").is_none() {
        settings.push(Setting {
            key: Word::at("scale", copies.span),
            value: Expr::number(1.0, copies.span),
        });
    }
    for own in settings.iter_mut().filter(|own| !own.value.is_zero()) {
        let operation = match own.key.key().as_str() {
            "cpar" => Operation::Multiply,
            "scale" if kind.is(&capacitor::KIND) => Operation::Multiply,
            "scale" | "rser" | "rpar" | "lser" | "esr" => Operation::Divide,
            _ => continue,
        };
        own.value = own.value.clone().binary(operation, copies.clone());
    }
}

fn description(letter: char) -> &'static str {
    match letter {
        'I' => "a current source",
        'J' | 'M' | 'Q' | 'Z' => "a transistor",
        'S' => "a switch",
        'W' => "a switch, or HSPICE's lossy line",
        'O' | 'U' | 'Y' => "a lossy line",
        _ => "of an unknown kind",
    }
}
