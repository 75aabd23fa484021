//! The tokenizer: a position in one statement, and the tokens that can be read there.

use nom::branch::alt;
use nom::bytes::complete::{is_not, tag_no_case, take_till, take_while1};
use nom::character::complete::{char, satisfy};
use nom::combinator::{fail, not, opt, recognize};
use nom::sequence::terminated;
use nom::{IResult, Parser};

use super::ast::Word;
use super::source::{Dialect, Sources, Span};
use rtps_base::diagnostic::{Diagnostic, ErrorKind};
use rtps_base::text;

pub type Parsed<T> = Result<T, Diagnostic>;

#[derive(Clone)]
pub struct Cursor<'a> {
    sources: &'a Sources,
    pub dialect: Dialect,
    /// The text that has not been read, without leading space.
    pub rest: &'a str,
    /// The span from the end of the last token to the end of the statement.
    unread: Span,
    /// The number of bytes after the statement's last `=`. No setting can start in them.
    plain_tail: usize,
    /// The number of terms read in the current value. `depth` counts its open brackets.
    pub terms: usize,
    pub depth: usize,
    /// Whether the statement is a `.measured`, where `at` lists ports and `delay` may list times.
    pub is_measured: bool,
    /// Whether the statement is a `.drive`. Elsewhere, `w` after a number and a space is a name.
    pub is_drive: bool,
    pub suffix_a: SuffixA,
    /// The last number whose `a` was taken for atto with nothing but its letter case to go by.
    pub guessed_atto: Option<Span>,
}

/// The meaning of a lone `a` after a number in a SPICE file. HSPICE reads it as atto, while PSpice and ngspice 39
/// ignore it.
#[derive(Clone, Copy, PartialEq)]
pub enum SuffixA {
    Atto,
    Ampere,
    /// `a` is atto, and `A` is amperes.
    ByCase,
}

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Counts the leading bytes whose characters satisfy `belongs`. Most are ASCII, which needs no decoding.
#[inline(always)]
fn run_length(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    let is_plain_member = |&byte: &u8| byte.is_ascii() && belongs(char::from(byte));
    let plain = text.bytes().take_while(is_plain_member).count();
    if text.as_bytes().get(plain).is_none_or(u8::is_ascii) {
        return plain;
    }
    text.find(|character| !belongs(character))
        .unwrap_or(text.len())
}

/// Parses one or more characters that satisfy `belongs`.
#[inline(always)]
fn run(input: &str, belongs: impl Fn(char) -> bool) -> IResult<&str, &str> {
    match input.split_at(run_length(input, belongs)) {
        ("", _) => fail().parse(input),
        (found, rest) => Ok((rest, found)),
    }
}

#[inline(always)]
fn after_space(text: &str) -> &str {
    &text[run_length(text, char::is_whitespace)..]
}

pub fn identifier(input: &str) -> IResult<&str, &str> {
    if !input.starts_with(|first: char| first.is_alphabetic() || first == '_') {
        return fail().parse(input);
    }
    run(input, is_name_character)
}

/// Parses a parameter's name, or `OWNER.key` for a key that is used as one.
pub fn parameter_name(input: &str) -> IResult<&str, &str> {
    recognize((identifier, opt((char('.'), identifier)))).parse(input)
}

pub fn word(input: &str) -> IResult<&str, &str> {
    run(input, |character| match character {
        '=' | '(' | ')' | '{' | '}' | '"' | '\'' | ',' => false,
        '!'..='~' => true,
        _ => !character.is_whitespace() && !character.is_control(),
    })
}

pub(super) fn quoted(input: &str) -> IResult<&str, &str> {
    let (rest, mark) = alt((char('"'), char('\''))).parse(input)?;
    terminated(take_till(move |character| character == mark), char(mark)).parse(rest)
}

impl<'a> Cursor<'a> {
    /// `code` is the text at `span`, with its comments blanked.
    pub fn new(sources: &'a Sources, dialect: Dialect, code: &'a str, span: Span) -> Self {
        Self {
            sources,
            dialect,
            rest: code.trim_start(),
            unread: span,
            plain_tail: code.len() - memchr::memrchr(b'=', code.as_bytes()).map_or(0, |at| at + 1),
            terms: 0,
            depth: 0,
            is_measured: false,
            is_drive: false,
            suffix_a: SuffixA::ByCase,
            guessed_atto: None,
        }
    }

    fn position(&self) -> u32 {
        self.unread.end - self.rest.len() as u32
    }

    /// Returns the span of the text up to the next space.
    pub fn here(&self) -> Span {
        let length = run_length(self.rest, |character| !character.is_whitespace());
        Span {
            start: self.position(),
            end: self.position() + length as u32,
            ..self.unread
        }
    }

    /// Returns the span from the start of `first` to the end of the last token.
    pub fn since(&self, first: Span) -> Span {
        Span {
            end: self.unread.start.max(first.start),
            ..first
        }
    }

    pub fn follows_space(&self) -> bool {
        self.position() > self.unread.start
    }

    pub fn take<T>(
        &mut self,
        mut parser: impl Parser<&'a str, Output = T, Error = nom::error::Error<&'a str>>,
    ) -> Option<T> {
        let (rest, token) = parser.parse(self.rest).ok()?;
        self.advance_to(rest);
        Some(token)
    }

    fn advance_to(&mut self, rest: &'a str) {
        self.unread.start = self.unread.end - rest.len() as u32;
        self.rest = after_space(rest);
    }

    pub fn take_word(
        &mut self,
        parser: impl Parser<&'a str, Output = &'a str, Error = nom::error::Error<&'a str>>,
    ) -> Option<Word> {
        let first = Span {
            start: self.position(),
            ..self.unread
        };
        let text = self.take(parser)?.into();
        Some(Word {
            text,
            span: self.since(first),
        })
    }

    #[inline(always)]
    pub fn symbol(&mut self, symbol: &str) -> bool {
        let rest = self.rest.strip_prefix(symbol);
        rest.map(|rest| self.advance_to(rest)).is_some()
    }

    /// Takes a word in any letter case, unless it is a key.
    pub fn keyword(&mut self, keyword: &str) -> bool {
        let start = self.rest.get(..keyword.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(keyword))
            && !self.at_setting()
            && self
                .take(terminated(
                    tag_no_case(keyword),
                    not(satisfy(is_name_character)),
                ))
                .is_some()
    }

    /// Takes the mark that SPICE may put before a subcircuit's parameters.
    pub fn params_mark(&mut self) -> bool {
        let is_spice = self.dialect == Dialect::Spice;
        self.take(tag_no_case("params:")).is_some()
            || is_spice && self.take(tag_no_case("param:")).is_some()
    }

    #[inline]
    pub fn at_setting(&self) -> bool {
        self.rest.len() > self.plain_tail && self.at_name_and_equals()
    }

    fn at_name_and_equals(&self) -> bool {
        let Ok((rest, _)) = identifier(self.rest) else {
            return false;
        };
        let rest = after_space(rest);
        rest.starts_with('=') && !rest.starts_with("==")
    }

    /// Takes `key=`, if that is what follows.
    pub fn at_key(&mut self, key: &str) -> bool {
        let is_next = identifier(self.rest).is_ok_and(|(_, name)| name.eq_ignore_ascii_case(key));
        is_next && self.at_setting() && self.take(identifier).is_some() && self.symbol("=")
    }

    pub fn problem(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.sources.at(span, message).of_kind(ErrorKind::Syntax)
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        match self.rest.split_whitespace().next() {
            Some(found) => self.problem(
                self.here(),
                format!("expected {what}, but found `{}`", text::abridged(found)),
            ),
            None => self.problem(
                self.here(),
                format!("expected {what} before the end of the line"),
            ),
        }
    }

    pub fn require(&mut self, symbol: &str) -> Parsed<()> {
        if self.symbol(symbol) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{symbol}`")))
        }
    }

    pub fn finish(&self) -> Parsed<()> {
        if self.rest.is_empty() {
            Ok(())
        } else {
            Err(self.expected("the end of the line"))
        }
    }

    /// Parses an identifier, such as the name of a parameter or a key.
    pub fn name(&mut self, what: &str) -> Parsed<Word> {
        self.take_word(identifier)
            .ok_or_else(|| self.expected(what))
    }

    /// Parses the name of a parameter that is set or tuned.
    pub fn parameter(&mut self) -> Parsed<Word> {
        self.take_word(parameter_name)
            .ok_or_else(|| self.expected("a parameter"))
    }

    /// Parses the name of an element, a node, a model or the like, which may hold digits and signs anywhere.
    pub fn word(&mut self, what: &str) -> Parsed<Word> {
        self.take_word(word).ok_or_else(|| self.expected(what))
    }

    /// Parses text in quotes, or else the text up to the next space.
    pub fn text(&mut self, what: &str) -> Parsed<Word> {
        if self.rest.starts_with(['"', '\'']) {
            return self
                .take_word(quoted)
                .ok_or_else(|| self.problem(self.here(), "this quote is never closed"));
        }
        self.take_word(is_not(" \t"))
            .ok_or_else(|| self.expected(what))
    }

    /// Takes the rest of the statement, without any quotes around it.
    pub fn remainder(&mut self, what: &str) -> Parsed<Word> {
        if quoted(self.rest).is_ok_and(|(rest, _)| rest.trim().is_empty()) {
            return self.text(what);
        }
        self.take_word(take_while1(|_| true))
            .ok_or_else(|| self.expected(what))
    }
}
