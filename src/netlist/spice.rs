//! Element lines in a maker's SPICE file, rewritten as native ones.

use super::cursor::{Cursor, Parsed};
use super::operation::Operation;
use super::syntax::Element;
use super::tree::{Expr, Setting, Term, Word};

impl Cursor<'_> {
    pub fn spice_element(&mut self) -> Parsed<Element> {
        let name = self.word("an element or a directive")?;
        let letter = name
            .text
            .chars()
            .next()
            .unwrap_or_default()
            .to_ascii_uppercase();
        let mut words = self.spice_words(&name, letter)?;
        let has_value = !self.rest.is_empty() && !self.at_setting();
        let mut value = if has_value {
            Some(self.short_value(&name)?)
        } else {
            None
        };
        let mut settings = self.settings()?;
        self.finish()?;
        if letter == 'D' {
            copies_to_area(&mut settings, &mut value);
        }
        let mut short_value = None;
        match (letter, value) {
            ('D', Some(value)) => settings.push(Setting {
                key: Word::at("area", name.span),
                value,
            }),
            (_, Some(value)) => {
                words.push(Word::at("", value.span));
                short_value = Some(Ok(value));
            }
            ('T', None) => {
                words.push(Word::at("tline4", name.span));
                wavelengths_to_degrees(&mut settings, Word::at("e", name.span));
            }
            (_, None) => {}
        }
        Ok(Element {
            name,
            words,
            short_value,
            settings,
        })
    }

    /// The nodes, and the name of a model or a subcircuit.
    fn spice_words(&mut self, name: &Word, letter: char) -> Parsed<Vec<Word>> {
        let most = match letter {
            'R' | 'L' | 'C' => 2,
            'D' => 3,
            'K' | 'T' | 'X' => usize::MAX,
            _ => {
                let message = format!(
                    "`{}` is {}, which is not supported",
                    name.text,
                    description(letter)
                );
                return Err(self
                    .problem(name.span, message)
                    .help("a SPICE file may hold R, L, C, K, D, T and X"));
            }
        };
        let mut words = Vec::new();
        while words.len() < most && !self.rest.is_empty() && !self.at_setting() {
            if letter == 'K' && self.clone().short_value(name).is_ok() {
                break;
            }
            let word = self.word("a node")?;
            if !word.is("params:") {
                words.push(word);
            }
            while self.symbol("(") || self.symbol(")") || self.symbol(",") {}
        }
        Ok(words)
    }
}

/// On a diode's own line, `M` counts copies in parallel, and is not the model's grading exponent.
fn copies_to_area(settings: &mut Vec<Setting>, area: &mut Option<Expr>) {
    let factors = settings.extract_if(.., |setting| setting.key.is("m") || setting.key.is("area"));

    *area = area
        .take()
        .into_iter()
        .chain(factors.map(|setting| setting.value))
        .reduce(times);
}

fn times(a: Expr, b: Expr) -> Expr {
    Expr {
        span: b.span,
        term: Term::Apply(Operation::Multiply, vec![a, b]),
    }
}

/// SPICE gives a line's length as `TD`, or as `NL` wavelengths at `F`: a quarter unless given.
fn wavelengths_to_degrees(settings: &mut Vec<Setting>, key: Word) {
    let given = settings
        .iter()
        .position(|setting| setting.key.is("nl"))
        .map(|at| settings.remove(at).value);
    if super::setting(settings, "td").is_none() {
        let wavelengths = given.unwrap_or_else(|| Expr::number(0.25, key.span));
        let value = times(wavelengths, Expr::number(360.0, key.span));
        settings.push(Setting { key, value });
    }
}

fn description(letter: char) -> &'static str {
    match letter {
        'B' => "a behavioural source",
        'E' | 'F' | 'G' | 'H' => "a controlled source",
        'I' => "a current source",
        'V' => "a voltage source",
        'J' | 'M' | 'Q' | 'Z' => "a transistor",
        'S' | 'W' => "a switch",
        'O' | 'U' | 'Y' => "a lossy line",
        _ => "of an unknown kind",
    }
}
