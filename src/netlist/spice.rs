//! Element lines in a maker's SPICE file, rewritten as native ones.

use super::cursor::{Cursor, Parsed};
use super::{Element, Expr, Operation, Setting, Term, Word};

impl Cursor<'_> {
    pub fn spice_element(&mut self) -> Parsed<Element> {
        let name = self.word("an element or a directive")?;
        let letter = name.text.chars().next().unwrap_or_default().to_ascii_uppercase();
        let positions = match letter {
            'R' | 'L' | 'C' => 2,
            'D' => 3,
            'K' | 'T' | 'X' => usize::MAX,
            _ => {
                let message = format!("`{}` is {}, which is not supported", name.text, description(letter));
                return Err(self.problem(name.span, message).help("a SPICE file may hold R, L, C, K, D, T and X"));
            }
        };
        let mut words = Vec::new();
        let at_value = |cursor: &Self| letter == 'K' && cursor.clone().short_value(&name).is_ok();
        while words.len() < positions && !self.rest.is_empty() && !self.at_setting() && !at_value(self) {
            let word = self.word("a node")?;
            words.extend((!word.is("params:")).then_some(word));
            while self.symbol("(") || self.symbol(")") || self.symbol(",") {}
        }
        let word = |text: &str| Word { text: text.to_owned(), span: name.span };
        let mut value = (!self.rest.is_empty() && !self.at_setting()).then(|| self.short_value(&name)).transpose()?;
        let mut settings = self.settings()?;
        self.finish()?;
        if letter == 'D' {
            copies_to_area(&mut settings, &mut value);
        }
        let mut short_value = None;
        match (letter, value) {
            ('D', Some(value)) => settings.push(Setting { key: word("area"), value }),
            (_, Some(value)) => {
                words.push(Word { text: String::new(), span: value.span });
                short_value = Some(Ok(value));
            }
            ('T', None) => {
                words.push(word("tline4"));
                wavelengths_to_degrees(&mut settings, word("e"));
            }
            (_, None) => {}
        }
        Ok(Element { name, words, short_value, settings })
    }

    /// SPICE needs no braces around arithmetic.
    pub(super) fn spice_value(&mut self) -> Parsed<Expr> {
        let start = self.clone();
        let value = self.value()?;
        if !self.rest.starts_with(['*', '/', '+', '-', '^']) {
            return Ok(value);
        }
        *self = start;
        self.expression()
    }
}

/// On a diode's own line, `M` counts copies in parallel, and is not the model's grading exponent.
fn copies_to_area(settings: &mut Vec<Setting>, area: &mut Option<Expr>) {
    let factors = settings.extract_if(.., |setting| setting.key.is("m") || setting.key.is("area"));
    let times = |a: Expr, b: Expr| Expr { span: b.span, term: Term::Apply(Operation::Multiply, vec![a, b]) };
    *area = area.take().into_iter().chain(factors.map(|setting| setting.value)).reduce(times);
}

/// SPICE gives a line's length as `TD`, or as `NL` wavelengths at `F`: a quarter unless given.
fn wavelengths_to_degrees(settings: &mut Vec<Setting>, key: Word) {
    let number = |value: f64| Expr { term: Term::Number(value.into()), span: key.span };
    let given = settings.iter().position(|setting| setting.key.is("nl")).map(|at| settings.remove(at).value);
    if super::setting(settings, "td").is_none() {
        let operands = vec![number(360.0), given.unwrap_or_else(|| number(0.25))];
        let value = Expr { term: Term::Apply(Operation::Multiply, operands), span: key.span };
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
