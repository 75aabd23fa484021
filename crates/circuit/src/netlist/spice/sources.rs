//! Parses the sources of a SPICE file. Each form of E, F, G, H and B becomes one [`ControlledSource`].

use nom::bytes::complete::is_not;

use super::deck::{PORT_KEY, SERIES_KEY, STIMULUS_KEY};
use super::element::USE_S_PARAMETERS;
use crate::devices::lumped::ideal_bias;
use crate::netlist::ast::{Expr, Setting, Term, Word, take_setting};
use crate::netlist::cursor::{Cursor, Parsed};
use crate::netlist::device::{ControlledSource, Device, Element, TransferFunction};
use crate::netlist::operation::Operation;

const WAVEFORMS: [&str; 6] = ["pulse", "pwl", "sin", "sine", "exp", "sffm"];
/// These words and their values describe a source's drive in analyses other than that of S-parameters.
const STIMULUS_OPTIONS: [&str; 7] = ["pwr", "freq", "phase", "distof1", "distof2", "td", "r"];

impl Cursor<'_> {
    /// Parses `V1 a b [DC] value`, or the port of a deck. A transient waveform has no bearing on S-parameters, and is
    /// skipped. In a deck, its value at time zero stands in for a missing DC value.
    pub(in crate::netlist) fn spice_voltage_source(
        &mut self,
        name: Word,
        is_in_deck: bool,
    ) -> Parsed<Element> {
        let nodes = self.spice_nodes(2)?;
        let span = name.span;
        let is_keyword = |word| self.clone().marker(word);
        let is_valueless = self.rest.is_empty() || self.at_setting() || self.at_stimulus();
        let has_value = !is_valueless && !["dc", "portnum", "z0"].into_iter().any(is_keyword);
        let mut volts = has_value.then(|| self.value_without_braces()).transpose()?;
        let (mut series_ohm, mut port, mut has_amplitude) = (None, None, false);
        let mut is_in_stimulus = false;
        while !self.rest.is_empty() {
            if self.marker("dc") {
                if !self.rest.is_empty() && !self.at_stimulus() {
                    volts = Some(self.value_without_braces()?);
                }
            } else if self.marker("z0") || self.at_key("zo") || self.at_key("rser") {
                series_ohm = Some(self.value_without_braces()?).filter(|ohm| !ohm.is_zero());
            } else if self.marker("portnum") || self.at_key("port") {
                port = Some(self.value()?);
            } else if self.marker("ac") {
                has_amplitude = !self.clone().value().is_ok_and(|volts| volts.is_zero());
                is_in_stimulus = true;
            } else if STIMULUS_OPTIONS.iter().any(|key| self.marker(key)) {
                is_in_stimulus = true;
            } else if !self.at_setting() && (is_in_stimulus || self.at_stimulus()) {
                if is_in_deck && volts.is_none() {
                    volts = self.clone().value_at_time_zero();
                }
                is_in_stimulus = true;
                self.take(is_not(" \t"));
            } else {
                self.finish()?;
            }
        }
        let series_ohm = series_ohm.or(port.is_some().then(|| Expr::number(50.0, span)));
        let amplitude = has_amplitude.then(|| Expr::number(0.0, span));
        let keyed = [
            (SERIES_KEY, series_ohm),
            (STIMULUS_KEY, amplitude),
            (PORT_KEY, port),
        ]
        .map(|(key, value)| {
            let key = Word::at(key, span);
            value.map(|value| Setting { key, value })
        });
        let volts = volts.unwrap_or_else(|| Expr::number(0.0, span));
        Ok(Element {
            name,
            nodes,
            device: Device::with_value(&ideal_bias::SOURCE, Some(volts)),
            settings: keyed.into_iter().flatten().collect(),
        })
    }

    /// A source with no DC value takes that of its waveform, which is the first number after any time.
    fn value_at_time_zero(&mut self) -> Option<Expr> {
        let starts_with_time = self.keyword("pwl");
        if !starts_with_time && !WAVEFORMS.iter().any(|word| self.keyword(word)) {
            return None;
        }
        self.symbol("(");
        if starts_with_time {
            // LTspice may start the list with a word such as `repeat`.
            self.value()
                .ok()
                .filter(|time| !matches!(time.term, Term::Name(_)))?;
            self.symbol(",");
        }
        self.value().ok()
    }

    fn at_stimulus(&self) -> bool {
        let mut words = WAVEFORMS.iter().chain(&["ac"]);
        words.any(|word| self.clone().keyword(word))
    }

    pub(in crate::netlist) fn controlled_source(
        &mut self,
        name: Word,
        letter: char,
    ) -> Parsed<Element> {
        let nodes = self.spice_nodes(2)?;
        let mut drives_voltage = matches!(letter, 'E' | 'H');
        let senses_voltage = matches!(letter, 'E' | 'G');
        let mut transfer = None;
        self.hspice_form(&["vcvs", "vccs", "cccs", "ccvs"], senses_voltage, false);
        let mut value = if letter == 'B' {
            drives_voltage = self.at_key("v");
            if !drives_voltage && !self.at_key("i") {
                return Err(self.not_linear(&name));
            }
            self.value_without_braces()?
        } else if self.hspice_form(&["delay"], senses_voltage, true) {
            let sensed = self.sensed(senses_voltage)?;
            self.at_key("td");
            let delay = self.value_without_braces()?;
            let mut lag = Expr::built_in("exp(-s*td)").moved_to(name.span);
            lag.replace_names(&|own| {
                matches!(&own.term, Term::Name(own) if own == "td").then(|| delay.clone())
            });
            transfer = Some(TransferFunction::Laplace(lag));
            sensed
        } else if self.marker("value") || self.at_key("vol") || self.at_key("cur") {
            self.value_without_braces()?
        } else if self.marker("laplace") {
            let input = self.value()?;
            self.symbol("=");
            transfer = Some(TransferFunction::Laplace(self.value_without_braces()?));
            input
        } else if self.marker("freq") {
            // PSpice gives an expression in braces, and HSPICE two nodes.
            let input = if self.rest.starts_with('{') {
                self.value()?
            } else {
                self.sensed(senses_voltage)?
            };
            transfer = Some(TransferFunction::Table(self.frequency_table()?));
            input
        } else if self.keyword("poly") {
            self.linear_polynomial(&name, senses_voltage)?
        } else if ["table", "chebyshev"]
            .iter()
            .any(|form| self.clone().marker(form))
        {
            return Err(self.not_linear(&name));
        } else {
            let sensed = self.sensed(senses_voltage)?;
            if self.at_setting() || self.rest.contains(',') && self.clone().keyword("freq") {
                sensed
            } else {
                sensed.binary(Operation::Multiply, self.value_without_braces()?)
            }
        };
        if self.marker("freq") {
            transfer = Some(TransferFunction::Table(self.frequency_table()?));
        }
        let mut settings = self.settings()?;
        self.finish()?;
        // These only tune a transient analysis.
        settings.retain(|own| !["window", "nfft", "mtol"].iter().any(|key| own.key.is(key)));
        let laplace = take_setting(&mut settings, "laplace").map(TransferFunction::Laplace);
        // Copies in parallel add their currents, and share their voltage.
        if let Some(copies) = take_setting(&mut settings, "m").filter(|_| !drives_voltage) {
            value = value.binary(Operation::Multiply, copies);
        }
        if !settings.is_empty() {
            return Err(self.not_linear(&name));
        }
        let source = ControlledSource {
            drives_voltage,
            value,
            transfer: transfer.or(laplace),
        };
        Ok(Element {
            name,
            nodes,
            device: Device::Controlled(Box::new(source)),
            settings,
        })
    }

    /// Takes the word that HSPICE puts before a source's control, which is followed by a gain or else by `TD=`. Without
    /// those, the word is the name of a node.
    fn hspice_form(&mut self, words: &[&str], senses_voltage: bool, has_delay: bool) -> bool {
        let mut after_word = self.clone();
        if !words.iter().any(|word| after_word.keyword(word)) {
            return false;
        }
        let mut ahead = after_word.clone();
        let is_form = ahead.sensed(senses_voltage).is_ok()
            && if has_delay {
                ahead.at_key("td")
            } else {
                ahead.value().is_ok()
            };
        if is_form {
            *self = after_word;
        }
        is_form
    }

    /// Takes a word that may have `=` after it.
    fn marker(&mut self, word: &str) -> bool {
        self.at_key(word) || self.keyword(word)
    }

    fn not_linear(&self, name: &Word) -> rtps_base::diagnostic::Diagnostic {
        let message = format!(
            "`{}` is not a linear source with a gain, VALUE=, LAPLACE or FREQ",
            name.text
        );
        self.problem(name.span, message).help(USE_S_PARAMETERS)
    }

    /// Parses a control: two nodes become `V(a, b)`, and a source's name becomes `I(name)`.
    fn sensed(&mut self, is_voltage: bool) -> Parsed<Expr> {
        let names = self.spice_nodes(if is_voltage { 2 } else { 1 })?;
        let span = names[0].span;
        Ok(Expr {
            term: sensing(Word::at(if is_voltage { "v" } else { "i" }, span), names),
            span,
        })
    }

    /// Parses the arguments of `v(`, `i(` and the like, which are the names of nodes or elements.
    pub(in crate::netlist) fn sensing_call(&mut self, name: Word) -> Parsed<Term> {
        let mut names = vec![self.word("a node or an element")?];
        if name.is("v") && self.symbol(",") {
            names.push(self.word("a node")?);
        }
        self.require(")")?;
        Ok(sensing(name, names))
    }

    /// Parses a `POLY` of the first degree: `(n)`, n controls, a constant, and a gain for each control.
    fn linear_polynomial(&mut self, name: &Word, senses_voltage: bool) -> Parsed<Expr> {
        self.require("(")?;
        let count = self.word("the number of controls")?.text.parse::<u8>();
        self.require(")")?;
        let controls: Vec<Expr> = (0..count.unwrap_or(0))
            .map(|_| self.sensed(senses_voltage))
            .collect::<Parsed<_>>()?;
        let mut coefficients = vec![self.value()?];
        while !self.rest.is_empty() {
            self.symbol(",");
            coefficients.push(self.value()?);
        }
        // SPICE takes a lone coefficient as the gain.
        if controls.len() == 1 && coefficients.len() == 1 {
            coefficients.insert(0, Expr::number(0.0, name.span));
        }
        let higher = &coefficients[coefficients.len().min(controls.len() + 1)..];
        if controls.is_empty() || !higher.iter().all(Expr::is_zero) {
            return Err(self.not_linear(name));
        }
        let mut sum = coefficients.remove(0);
        for (control, gain) in controls.into_iter().zip(coefficients) {
            sum = sum.binary(Operation::Add, control.binary(Operation::Multiply, gain));
        }
        Ok(sum)
    }
}

fn sensing(name: Word, names: Vec<Word>) -> Term {
    let arguments = names.into_iter().map(|word| Expr {
        term: Term::Text(word.text.into()),
        span: word.span,
    });
    Term::call(name, arguments.collect())
}
