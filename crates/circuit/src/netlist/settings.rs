//! Parses settings: the `key=value` pairs of a line.

use nom::branch::alt;
use nom::bytes::complete::{is_a, is_not, tag_no_case, take_while1};
use nom::character::complete::char;
use nom::combinator::{opt, recognize};
use nom::{IResult, Parser};
use smallvec::SmallVec;

use super::ast::{Expr, Setting, Term, Word};
use super::cursor::{Cursor, Parsed, SuffixA, quoted};
use super::layout_keys;
use super::source::Dialect;
use super::spice::lumped_model::TEMPERATURE_COEFFICIENTS;
use rtps_base::diagnostic::Diagnostic;

/// Keys whose values are text even without quotes.
pub const TEXT_KEYS: [&str; 2] = ["file", "label"];
/// Keys whose values are paths, relative to the file that holds them.
pub const PATH_KEYS: [&str; 2] = ["file", layout_keys::FOOTPRINT];
/// Keys that may have any word, but are also good names for a parameter.
const TEXT_OR_VALUE_KEYS: [&str; 6] = ["mfg", "pn", "type", "ic", "ref", layout_keys::FOOTPRINT];
/// Keys that list port numbers. The second does so only in a `.measured`.
pub const PORT_LIST_KEYS: [&str; 2] = ["ports", "at"];
const OPERATORS: [char; 5] = ['*', '/', '+', '-', '^'];

/// PSpice's `DEV=5%` or `LOT/GAUSS 10%` after a value, which only its own Monte Carlo reads.
fn tolerance(input: &str) -> IResult<&str, &str> {
    let kind = alt((tag_no_case("dev"), tag_no_case("lot")));
    let distribution = opt((char('/'), is_not(" \t=")));
    let percent = (is_a(" \t="), is_a("0123456789."), char('%'));
    recognize((kind, distribution, percent)).parse(input)
}

impl Cursor<'_> {
    pub fn setting(&mut self) -> Parsed<Setting> {
        if !self.at_setting() {
            return Err(self.expected_setting());
        }
        let key = self.name("a key")?;
        self.require("=")?;
        let value = match self.text_of(&key)? {
            Some(word) => Expr {
                term: Term::Text(word.text.into()),
                span: word.span,
            },
            None if self.rest.starts_with('[') => self.bracketed_list()?,
            None => {
                let outer = std::mem::replace(&mut self.suffix_a, suffix_a_for(&key));
                let value = self.value_without_braces();
                self.suffix_a = outer;
                value?
            }
        };
        Ok(Setting { key, value })
    }

    pub fn bracketed_list(&mut self) -> Parsed<Expr> {
        let first = self.here();
        self.require("[")?;
        Ok(Expr {
            term: Term::List(self.list()?),
            span: self.since(first),
        })
    }

    pub fn expected_setting(&self) -> Diagnostic {
        let is_arithmetic = self.rest.starts_with(OPERATORS) || self.rest.starts_with('(');
        let help = is_arithmetic
            .then(|| "an expression with spaces goes in braces, as in {2 * a}".to_owned());
        self.expected("key=value").maybe_help(help)
    }

    /// Parses the key's value if it is text.
    fn text_of(&mut self, key: &Word) -> Parsed<Option<Word>> {
        let may_be_text = TEXT_OR_VALUE_KEYS.iter().any(|name| key.is(name));
        let takes_text =
            TEXT_KEYS.iter().any(|name| key.is(name)) || may_be_text && !self.at_whole_value();
        let takes_text = takes_text && !self.rest.starts_with('{');
        let is_text = takes_text || self.rest.starts_with('"');
        let names_package = key.is(layout_keys::PACKAGE)
            && (self.rest.split([' ', '\t', ')']).next()).is_some_and(layout_keys::is_package_name);
        let word = if names_package || is_text && self.dialect == Dialect::Spice {
            self.take_word(alt((quoted, is_not(" \t)"))))
                .ok_or_else(|| self.expected("a value"))?
        } else if is_text {
            self.text("text in quotes")?
        } else if key.is("ports") || self.is_measured && key.is("at") || self.at_pad_list(key) {
            let list = take_while1(|c: char| c.is_ascii_digit() || ", \t[]".contains(c));
            let list = self.take_word(list);
            let list = list.ok_or_else(|| self.expected("port numbers, as in ports=1,4,3,2"))?;
            Word::at(list.text.trim_end(), list.span)
        } else {
            return Ok(None);
        };
        Ok(Some(word))
    }

    /// Whether `pads=2,1` follows. With one number, `pads` may be a parameter.
    fn at_pad_list(&self, key: &Word) -> bool {
        let is_digit = |own: char| own.is_ascii_digit();
        key.is(layout_keys::PADS)
            && (self.rest.trim_start_matches(is_digit).strip_prefix(','))
                .is_some_and(|rest| rest.starts_with(is_digit))
    }

    fn at_whole_value(&self) -> bool {
        let mut ahead = self.clone();
        ahead.value_without_braces().is_ok()
            && (ahead.follows_space() || ahead.rest.is_empty() || ahead.rest.starts_with(')'))
    }

    /// Parses a value, or arithmetic without braces.
    pub fn value_without_braces(&mut self) -> Parsed<Expr> {
        let start = self.clone();
        let value = self.value()?;
        if !self.rest.starts_with(OPERATORS) {
            return Ok(value);
        }
        *self = start;
        self.expression()
    }

    /// Parses settings up to the end of the statement or a closing bracket.
    pub fn settings(&mut self) -> Parsed<Vec<Setting>> {
        let mut settings =
            Vec::with_capacity(self.rest.bytes().filter(|&byte| byte == b'=').count());
        settings.extend(self.noiseless());
        while !self.rest.is_empty() && !self.rest.starts_with(')') {
            let setting = self.setting()?;
            let lists_coefficients = setting.key.is("tc");
            settings.push(setting);
            if lists_coefficients {
                self.higher_coefficients(&mut settings)?;
            }
            while self.dialect == Dialect::Spice && self.take(tolerance).is_some() {}
            settings.extend(self.noiseless());
            self.after_setting()?;
        }
        self.without_repeated_key(settings)
    }

    /// Takes the comma that may follow a setting.
    pub(super) fn after_setting(&mut self) -> Parsed<()> {
        let after_comma = self
            .rest
            .strip_prefix(',')
            .filter(|_| !self.follows_space());
        if after_comma.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
            return Err(self.problem(self.here(), "a number takes a decimal point, not a comma"));
        }
        self.symbol(",");
        Ok(())
    }

    pub(super) fn without_repeated_key(&self, settings: Vec<Setting>) -> Parsed<Vec<Setting>> {
        match repeated_key(&settings) {
            Some(key) => Err(self.problem(key.span, format!("`{}` is given twice", key.text))),
            None => Ok(settings),
        }
    }

    /// Reads the rest of `tc=a,b` as `tc2=b`, and so on.
    fn higher_coefficients(&mut self, settings: &mut Vec<Setting>) -> Parsed<()> {
        for name in &TEMPERATURE_COEFFICIENTS[1..] {
            let mut ahead = self.clone();
            let is_listed = ahead.symbol(",") || self.dialect == Dialect::Spice;
            let starts_value = |next: char| next.is_ascii_digit() || "+-.{'".contains(next);
            let is_name = ahead.rest.starts_with(char::is_alphabetic) && !ahead.at_setting();
            if !is_listed
                || !(ahead.rest.starts_with(starts_value) || is_name && !ahead.follows_space())
            {
                break;
            }
            *self = ahead;
            let value = self.value()?;
            let key = Word::at(*name, value.span);
            settings.push(Setting { key, value });
        }
        Ok(())
    }

    /// Reads LTspice's `noiseless` as ngspice's `noisy=0`.
    fn noiseless(&mut self) -> Option<Setting> {
        if self.dialect != Dialect::Spice {
            return None;
        }
        let span = self.here();
        self.keyword("noiseless").then(|| Setting {
            key: Word::at("noisy", span),
            value: Expr::number(0.0, span),
        })
    }
}

/// SPICE's keys for currents start with I or J, and those for capacitances with C. No saturation current is amperes large.
fn suffix_a_for(key: &Word) -> SuffixA {
    if key.is("is") {
        SuffixA::Atto
    } else if key.text.starts_with(['i', 'I', 'j', 'J']) || key.is("cur") || key.is("current") {
        SuffixA::Ampere
    } else if key.text.starts_with(['c', 'C']) {
        SuffixA::Atto
    } else {
        SuffixA::ByCase
    }
}

fn repeated_key(settings: &[Setting]) -> Option<&Word> {
    let mut keys: SmallVec<[&Word; 8]> = settings.iter().map(|setting| &setting.key).collect();
    keys.sort_by(|a, b| lower_bytes(a).cmp(lower_bytes(b)));
    keys.array_windows()
        .find(|[first, second]| first.is(&second.text))
        .map(|[_, second]| *second)
}

fn lower_bytes(word: &Word) -> impl Iterator<Item = u8> {
    word.text.bytes().map(|byte| byte.to_ascii_lowercase())
}
