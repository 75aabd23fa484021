//! A place in one statement, and the tokens that can be taken there.

use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, tag_no_case, take_till, take_while, take_while1};
use nom::character::complete::{char, satisfy};
use nom::combinator::{not, recognize};
use nom::sequence::{delimited, terminated};
use nom::{IResult, Parser};

use super::source::Dialect;
use super::{Expr, Setting, Sources, Span, Term, Word};
use crate::base::diagnostic::Diagnostic;
use crate::base::text;

/// Keys whose values are text even without quotes.
const TEXT_KEYS: [&str; 6] = ["file", "label", "mfg", "type", "tc", "ic"];

pub type Parsed<T> = Result<T, Diagnostic>;

#[derive(Clone)]
pub struct Cursor<'a> {
    sources: &'a Sources,
    pub dialect: Dialect,
    /// What is left, without leading space.
    pub rest: &'a str,
    /// From the end of the last token to the end of the statement.
    unread: Span,
    /// Terms read in the current value, and brackets open.
    pub terms: usize,
    pub depth: usize,
}

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub fn identifier(input: &str) -> IResult<&str, &str> {
    recognize((satisfy(|first| first.is_alphabetic() || first == '_'), take_while(is_name_character))).parse(input)
}

fn quoted(input: &str) -> IResult<&str, &str> {
    let between = |mark: char| delimited(char(mark), take_till(move |character| character == mark), char(mark));
    alt((between('"'), between('\''))).parse(input)
}

impl<'a> Cursor<'a> {
    /// `code` is the text at `span`, with its comments blanked.
    pub fn new(sources: &'a Sources, dialect: Dialect, code: &'a str, span: Span) -> Self {
        Self { sources, dialect, rest: code.trim_start(), unread: span, terms: 0, depth: 0 }
    }

    fn position(&self) -> u32 {
        self.unread.end - self.rest.len() as u32
    }

    /// The next run of characters up to a space, or the end.
    pub fn here(&self) -> Span {
        let length = self.rest.find(char::is_whitespace).unwrap_or(self.rest.len());
        Span { start: self.position(), end: self.position() + length as u32, ..self.unread }
    }

    /// From the start of `first` to the end of the last token.
    pub fn since(&self, first: Span) -> Span {
        Span { end: self.unread.start.max(first.start), ..first }
    }

    pub fn follows_space(&self) -> bool {
        self.position() > self.unread.start
    }

    pub fn take<T>(
        &mut self,
        mut parser: impl Parser<&'a str, Output = T, Error = nom::error::Error<&'a str>>,
    ) -> Option<T> {
        let (rest, token) = parser.parse(self.rest).ok()?;
        self.unread.start = self.unread.end - rest.len() as u32;
        self.rest = rest.trim_start();
        Some(token)
    }

    fn take_word(
        &mut self,
        parser: impl Parser<&'a str, Output = &'a str, Error = nom::error::Error<&'a str>>,
    ) -> Option<Word> {
        let first = Span { start: self.position(), ..self.unread };
        let text = self.take(parser)?.to_owned();
        Some(Word { text, span: self.since(first) })
    }

    pub fn symbol(&mut self, symbol: &str) -> bool {
        self.take(tag(symbol)).is_some()
    }

    /// Takes a word in any letter case, unless it is a key.
    pub fn keyword(&mut self, keyword: &str) -> bool {
        !self.at_setting() && self.take(terminated(tag_no_case(keyword), not(satisfy(is_name_character)))).is_some()
    }

    pub fn at_setting(&self) -> bool {
        identifier(self.rest).is_ok_and(|(rest, _)| rest.trim_start().starts_with('='))
    }

    pub fn problem(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.sources.at(span, message)
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        match self.rest.split_whitespace().next() {
            Some(found) => self.problem(self.here(), format!("expected {what}, but found `{}`", text::abridged(found))),
            None => self.problem(self.here(), format!("expected {what} before the end of the line")),
        }
    }

    pub fn require(&mut self, symbol: &str) -> Parsed<()> {
        if self.symbol(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    pub fn finish(&self) -> Parsed<()> {
        if self.rest.is_empty() { Ok(()) } else { Err(self.expected("the end of the line")) }
    }

    /// The name of a parameter or a key.
    pub fn name(&mut self, what: &str) -> Parsed<Word> {
        self.take_word(identifier).ok_or_else(|| self.expected(what))
    }

    /// The name of anything else, which may hold digits and signs anywhere.
    pub fn word(&mut self, what: &str) -> Parsed<Word> {
        let plain = take_while1(|c: char| !c.is_whitespace() && !c.is_control() && !"=(){}\"',".contains(c));
        self.take_word(plain).ok_or_else(|| self.expected(what))
    }

    /// Text in quotes, or else up to a space.
    pub fn text(&mut self, what: &str) -> Parsed<Word> {
        if self.rest.starts_with(['"', '\'']) {
            return self.take_word(quoted).ok_or_else(|| self.problem(self.here(), "this quote is never closed"));
        }
        self.take_word(is_not(" \t")).ok_or_else(|| self.expected(what))
    }

    /// All that is left, without quotes around it.
    pub fn remainder(&mut self, what: &str) -> Parsed<Word> {
        if quoted(self.rest).is_ok_and(|(rest, _)| rest.trim().is_empty()) {
            return self.text(what);
        }
        self.take_word(take_while1(|_| true)).ok_or_else(|| self.expected(what))
    }

    pub fn setting(&mut self) -> Parsed<Setting> {
        if !self.at_setting() {
            let problem = self.expected("key=value");
            let is_arithmetic = self.rest.starts_with(['*', '/', '+', '-', '^', '(']);
            return Err(if is_arithmetic {
                problem.help("an expression goes in braces, as in {2*a}")
            } else {
                problem
            });
        }
        let key = self.name("a key")?;
        self.require("=")?;
        let is_text =
            self.rest.starts_with('"') || TEXT_KEYS.iter().any(|name| key.is(name)) && !self.rest.starts_with('{');
        let text = if is_text && self.dialect == Dialect::Spice {
            self.take_word(is_not(" \t)")).ok_or_else(|| self.expected("a value"))?
        } else if is_text {
            self.text("text in quotes")?
        } else if key.is("ports") {
            let list = take_while1(|c: char| c.is_ascii_digit() || ", \t[]".contains(c));
            self.take_word(list).ok_or_else(|| self.expected("port numbers, as in ports=1,4,3,2"))?
        } else if self.dialect == Dialect::Spice && !self.at_setting() {
            return Ok(Setting { key, value: self.spice_value()? });
        } else {
            return Ok(Setting { key, value: self.value()? });
        };
        Ok(Setting { key, value: Expr { term: Term::Text(text.text), span: text.span } })
    }

    /// Settings up to the end, or up to a closing bracket.
    pub fn settings(&mut self) -> Parsed<Vec<Setting>> {
        let mut settings: Vec<Setting> = Vec::with_capacity(self.rest.bytes().filter(|&byte| byte == b'=').count());
        while !self.rest.is_empty() && !self.rest.starts_with(')') {
            settings.push(self.setting()?);
            if self.rest.starts_with(',')
                && !self.follows_space()
                && self.rest[1..].starts_with(|c: char| c.is_ascii_digit())
            {
                return Err(self.problem(self.here(), "a number takes a decimal point, not a comma"));
            }
            self.symbol(",");
        }
        let mut keys: Vec<&Word> = settings.iter().map(|setting| &setting.key).collect();
        keys.sort_by(|a, b| {
            a.text.bytes().map(|c| c.to_ascii_lowercase()).cmp(b.text.bytes().map(|c| c.to_ascii_lowercase()))
        });
        match keys.windows(2).find(|pair| pair[0].is(&pair[1].text)) {
            Some(pair) => Err(self.problem(pair[1].span, format!("`{}` is given twice", pair[1].text))),
            None => Ok(settings),
        }
    }
}
