//! Commas, quotes and typographic signs among the numbers of a Touchstone file.

use std::path::Path;

use super::decimal::parse_number;
use crate::base::diagnostic::{Diagnostic, Result, Warnings};
use crate::base::text;

fn before_comment(line: &[u8]) -> &[u8] {
    &line[..memchr::memchr(b'!', line).unwrap_or(line.len())]
}

pub fn is_foreign(line: &[u8]) -> bool {
    let content = before_comment(line);
    let separators = !content.starts_with(b"#") && !content.starts_with(b"[");
    !content.is_ascii() || separators && content.iter().any(|byte| b",;\"".contains(byte))
}

/// Rewrites what spreadsheets and other locales do to a file, line for line.
pub fn made_plain(path: &Path, bytes: &[u8], warnings: &Warnings) -> Result<Vec<u8>> {
    let lines = || text::lines(bytes).map(|line| text::plain_punctuation(&text::decode_line(line)).replace('"', ""));
    let is_data = |line: &str| line.trim_start().starts_with(|c: char| c.is_ascii_digit() || "+-.,;".contains(c));
    let data = |line: &str| if is_data(line) { line.find('!').unwrap_or(line.len()) } else { 0 };
    let has_decimal_comma = |content: &str| {
        let words: Vec<&str> = content.split([' ', '\t', ';']).filter(|word| !word.is_empty()).collect();
        let decimal = |word: &&str| !word.ends_with(',') && parse_number(&word.replace(',', ".")).is_some();
        words.len() > 1 && words.iter().filter(|word| word.contains(',')).any(decimal)
    };
    let first_comma = lines().position(|line| has_decimal_comma(&line[..data(&line)]));
    if let Some(index) = first_comma {
        if lines().any(|line| line[..data(&line)].contains('.')) {
            return Err(Diagnostic::new("the numbers have both decimal points and commas")
                .at_line(path, index + 1)
                .into());
        }
        warnings.push(Diagnostic::new("commas are read as decimal points").at_line(path, index + 1));
    }
    let mut plain = String::with_capacity(bytes.len());
    for line in lines() {
        let (content, rest) = line.split_at(data(&line));
        plain.push_str(&content.replace(',', if first_comma.is_some() { "." } else { " " }).replace(';', " "));
        plain.push_str(rest.trim_end_matches([',', ';']));
        plain.push('\n');
    }
    Ok(plain.into_bytes())
}
