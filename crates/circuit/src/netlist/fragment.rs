//! Parses the pieces of a statement that a program gives as strings, and checks the names that it gives.
//!
//! `subject` names the piece in messages, as a file's name would. The spans of what is returned mean nothing.

use nom::Parser;
use nom::combinator::all_consuming;

use super::ast::{Expr, Word};
use super::cursor::{Cursor, Parsed, identifier, parameter_name, word};
use super::definition::{Goal, Series};
use super::print_expression::is_quotable;
use super::source::{Dialect, Sources, Span, without_comment};
use rtps_base::diagnostic::{Diagnostic, ErrorKind};
use rtps_base::text;

fn parsed<T>(subject: &str, text: &str, read: impl FnOnce(&mut Cursor) -> Parsed<T>) -> Parsed<T> {
    let mut sources = Sources::default();
    let span = sources.add_line(subject, text);
    let code = sources.text(span);
    let mut cursor = Cursor::new(&sources, Dialect::Native, code, span);
    let piece = read(&mut cursor)?;
    cursor.finish()?;
    if without_comment(code, Dialect::Native).len() < code.len() || code.contains(['"', ';']) {
        return Err(cursor.problem(span, "a value cannot hold a comment or quoted text"));
    }
    Ok(piece)
}

impl Expr {
    pub fn parse(subject: &str, text: &str) -> Parsed<Self> {
        parsed(subject, text, |cursor| cursor.whole_expression())
    }

    /// Parses values in square brackets.
    pub fn parse_list(subject: &str, text: &str) -> Parsed<Self> {
        parsed(subject, text, |cursor| cursor.bracketed_list())
    }

    /// Parses the two ends of a range, such as `1GHz:2GHz`.
    pub fn parse_range(subject: &str, text: &str) -> Parsed<[Self; 2]> {
        parsed(subject, text, |cursor| cursor.range())
    }

    /// Parses one of the program's own expressions.
    pub fn built_in(text: &str) -> Self {
        Self::parse("expression", text).expect("a built-in expression is well formed")
    }
}

impl Series {
    /// `start:step:stop`, `lin(...)`, `log(...)`, a list, or what else `.freq` takes.
    pub fn parse(subject: &str, text: &str) -> Parsed<Self> {
        parsed(subject, text, |cursor| cursor.frequencies())
    }
}

impl Goal {
    pub fn parse(text: &str) -> Parsed<Self> {
        parsed("goal", text, |cursor| cursor.goal())
    }
}

impl Word {
    /// The name of an element, a node, a model, a band or the like. It must read back as one word, and as no comment.
    pub fn checked(text: &str) -> Parsed<Self> {
        let is_word =
            all_consuming(word).parse(text).is_ok() && text::plain_punctuation(text) == text;
        let has_mark = text.contains(';')
            || text.starts_with(['#', '!'])
            || text.starts_with("//")
            || text.to_ascii_lowercase().starts_with("params:");
        let rule = "a name has no spaces, quotes, brackets, `,`, `;` or `=`, and starts no comment";
        Self::if_valid(text, is_word && !has_mark, rule)
    }

    pub fn checked_element(text: &str) -> Parsed<Self> {
        let starts_well = text.starts_with(|first: char| first.is_alphabetic() || first == '_');
        Self::checked(text)?;
        Self::if_valid(text, starts_well, "an element's name starts with a letter")
    }

    /// The name of a parameter, a key or a result.
    pub fn checked_identifier(text: &str) -> Parsed<Self> {
        let rule = "this name takes letters, digits and `_`, and starts with no digit";
        Self::if_valid(text, all_consuming(identifier).parse(text).is_ok(), rule)
    }

    /// The name of a parameter, or `OWNER.key` for a key that is tuned like one.
    pub fn checked_parameter(text: &str) -> Parsed<Self> {
        match all_consuming(parameter_name).parse(text) {
            Ok(_) => Ok(Self::at(text, Span::default())),
            Err(_) => Self::checked_identifier(text),
        }
    }

    /// A path or a label, which is printed in quotes.
    pub fn checked_text(text: &str) -> Parsed<Self> {
        let rule = "text in a netlist has no line ends, and only one kind of quote";
        Self::if_valid(text, is_quotable(text), rule)
    }

    fn if_valid(text: &str, is_valid: bool, rule: &str) -> Parsed<Self> {
        if is_valid {
            return Ok(Self::at(text, Span::default()));
        }
        let message = format!("{:?} cannot be written in a netlist", text::abridged(text));
        Err(Diagnostic::new(message)
            .of_kind(ErrorKind::Syntax)
            .help(rule))
    }
}
