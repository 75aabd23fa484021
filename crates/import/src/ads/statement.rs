//! Splits ADS's text into statements, and a statement into its words and its keys.

use std::ops::Range;

use crate::common::design::{Freedom, Key, Steps, Written, span_in};

/// A file's text with its comments and continuation marks blanked, so that every byte keeps its place.
pub struct Code {
    pub file: u32,
    text: String,
    statements: Vec<Range<usize>>,
}

/// The words of a statement up to its first key, and its keys.
#[derive(Default)]
pub struct Fields {
    pub words: Vec<Written>,
    pub keys: Vec<Key>,
    /// The keys that have a statistical distribution.
    pub varied: Vec<Written>,
}

/// Returns each character with its offset, and whether it lies outside all quotes and brackets.
fn characters(text: &str) -> impl Iterator<Item = (usize, char, bool)> {
    let (mut depth, mut is_quoted) = (0usize, false);
    text.char_indices().map(move |(at, own)| {
        let was_outside = depth == 0 && !is_quoted;
        match own {
            '"' => is_quoted = !is_quoted,
            '(' | '[' | '{' if !is_quoted => depth += 1,
            ')' | ']' | '}' if !is_quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        (at, own, was_outside)
    })
}

/// Splits a text at some characters, except in quotes and brackets.
pub fn split_outside(text: &str, is_separator: impl Fn(char) -> bool) -> Vec<&str> {
    let mut pieces = Vec::new();
    let mut start = 0;
    for (at, own, _) in
        characters(text).filter(|&(_, own, is_outside)| is_outside && is_separator(own))
    {
        pieces.push(&text[start..at]);
        start = at + own.len_utf8();
    }
    pieces.push(&text[start..]);
    pieces
        .into_iter()
        .map(str::trim)
        .filter(|own| !own.is_empty())
        .collect()
}

impl Code {
    pub fn of(file: u32, original: &str) -> Self {
        let mut text = String::with_capacity(original.len());
        let mut statements = Vec::new();
        let mut start = 0;
        let mut is_measurement = false;
        for line in original.split_inclusive('\n') {
            // In a measurement, `;` ends an equation and starts no comment.
            is_measurement =
                is_measurement && start < text.len() || line.trim_start().starts_with("aele ");
            let comment = characters(line)
                .find(|&(_, own, is_outside)| own == ';' && is_outside && !is_measurement);
            let code = line[..comment.map_or(line.len(), |own| own.0)].trim_end();
            let continued = code.strip_suffix('\\');
            let kept = continued.unwrap_or(code);
            text.push_str(kept);
            text.extend(std::iter::repeat_n(' ', line.len() - kept.len()));
            if continued.is_none() {
                statements.push(std::mem::replace(&mut start, text.len())..text.len());
            }
        }
        statements.push(start..text.len());
        Self {
            file,
            text,
            statements,
        }
    }

    pub fn statements(&self) -> impl Iterator<Item = &str> {
        let all = self
            .statements
            .iter()
            .map(|own| self.text[own.clone()].trim());
        all.filter(|own| !own.is_empty())
    }

    /// `piece` is a slice of a statement.
    pub fn written(&self, piece: &str) -> Written {
        Written::new(piece, span_in(self.file, &self.text, piece))
    }

    /// A value may hold spaces, so it runs up to the name before the next `=`.
    pub fn fields(&self, statement: &str) -> Fields {
        let is_assignment = |&(at, own, is_outside): &(usize, char, bool)| {
            own == '='
                && is_outside
                && !statement[..at].ends_with(['=', '<', '>', '!'])
                && !statement[at + 1..].starts_with('=')
        };
        let signs = characters(statement).filter(is_assignment).map(|own| own.0);
        let mut fields = Fields::default();
        let mut start = 0;
        let mut open_name = None;
        for end in signs.map(Some).chain([None]) {
            let stretch = statement[start..end.unwrap_or(statement.len())].trim();
            let name = end.map(|_| {
                split_outside(stretch, char::is_whitespace)
                    .pop()
                    .unwrap_or_default()
            });
            let before = stretch[..stretch.len() - name.map_or(0, str::len)].trim_end();
            match open_name {
                Some(name) => self.add_key(&mut fields, name, before),
                None => {
                    fields.words = split_outside(before, char::is_whitespace)
                        .into_iter()
                        .map(|own| self.written(own))
                        .collect()
                }
            }
            (open_name, start) = (name, end.map_or(0, |own| own + 1));
        }
        fields
    }

    /// Adds a key, whose value may be followed by clauses such as `opt{ 1 to 5 }`.
    fn add_key(&self, fields: &mut Fields, name: &str, mut value: &str) {
        let mut clauses = Vec::new();
        while let Some((before, inside)) =
            value.strip_suffix('}').and_then(|own| own.rsplit_once('{'))
            && let Some((rest, clause)) = before.trim_end().rsplit_once(char::is_whitespace)
            && ["opt", "tune", "stat", "doe"].contains(&clause.trim_start_matches("no"))
        {
            clauses.push((clause, inside));
            value = rest.trim_end();
        }
        let mut key = Key::new(name, self.written(value));
        let clause = |wanted: &str| clauses.iter().find(|own| own.0 == wanted).map(|own| own.1);
        key.freedom = clause("opt")
            .or_else(|| clause("tune"))
            .map(|range| Box::new(freedom(&key.value, range)));
        fields
            .varied
            .extend(clause("stat").map(|_| key.value.with(name)));
        fields.keys.push(key);
    }
}

/// Reads `LOW to HIGH`, `discrete LOW to HIGH by STEP`, `+/- SIZE`, `+/- SHARE %` or `unconst`. A tuner's step is only
/// that of its slider.
fn freedom(value: &Written, range: &str) -> Freedom {
    let range = range.trim().trim_end_matches("logScale");
    if let Some(size) = range.strip_prefix("+/-") {
        let nominal = &value.text;
        return Freedom::Between(["-", "+"].map(|sign| match size.trim().strip_suffix('%') {
            Some(share) => value.with(format!("({nominal})*(1 {sign} ({share})/100)")),
            None => value.with(format!("({nominal}) {sign} ({size})")),
        }));
    }
    let Some((low, rest)) = range.split_once(" to ") else {
        return Freedom::Unbounded;
    };
    let (high, step) = rest.split_once(" by ").unwrap_or((rest, ""));
    match low.strip_prefix("discrete") {
        Some(low) => Freedom::Among(Steps::Sized([low, high, step].map(|own| value.with(own)))),
        None => Freedom::Between([low, high].map(|own| value.with(own))),
    }
}
