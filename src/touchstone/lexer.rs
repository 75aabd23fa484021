//! A file as lines of numbers and lines of text. Large files are split between threads.

use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use crate::base::diagnostic::Diagnostic;
use crate::base::text;

const CHUNK_BYTES: usize = 1 << 20;
/// No measurement comes near this, and its square is still finite.
const LARGEST: f64 = 1e100;

/// A line that is not blank.
#[derive(Clone, Copy, PartialEq)]
pub struct Line {
    /// The offset of its first byte that is not a space.
    start: u32,
    /// How many numbers it holds; zero for a comment and for any other text.
    pub count: u32,
}

pub struct Lexed {
    pub lines: Vec<Line>,
    /// The numbers of all the lines, in pieces that can be freed as they are used.
    pub numbers: Vec<Vec<f64>>,
}

/// The number at the start of `bytes` and its length. `-inf` is let through, as the dB of zero.
#[inline(always)]
fn number(bytes: &[u8]) -> Option<(f64, usize)> {
    let ends = |at: usize| bytes.get(at).is_none_or(|&byte| byte.is_ascii_whitespace() || byte == b'!');
    // Signs are as good as random, so they are taken off here without a branch.
    let minus = usize::from(bytes.first() == Some(&b'-'));
    let digits = Some(&bytes[minus..]).filter(|digits| (minus == 0) | !matches!(digits.first(), Some(b'-' | b'+')))?;
    let (size, length) = fast_float2::parse_partial::<f64, _>(digits).ok()?;
    let (mut value, mut length) = (f64::from_bits(size.to_bits() | (minus as u64) << 63), length + minus);
    if !ends(length) {
        (value, length) = fortran_number(bytes, length).filter(|&(_, length)| ends(length))?;
    }
    (value.abs() <= LARGEST || value == f64::NEG_INFINITY && bytes[1].is_ascii_alphabetic()).then_some((value, length))
}

/// `1.5D-3`.
#[cold]
fn fortran_number(bytes: &[u8], letter: usize) -> Option<(f64, usize)> {
    let mut copy: Vec<u8> = bytes.iter().take(letter + 8).copied().collect();
    *copy.get_mut(letter).filter(|byte| byte.eq_ignore_ascii_case(&b'd'))? = b'e';
    fast_float2::parse_partial(&copy).ok()
}

/// A finite number that is the whole of `word`.
pub fn parse_number(word: &str) -> Option<f64> {
    number(word.as_bytes()).filter(|&(value, length)| length == word.len() && value.is_finite()).map(|found| found.0)
}

fn lex_chunk(bytes: &[u8], range: Range<usize>) -> (Vec<Line>, Vec<f64>) {
    let (bytes, mut at) = (&bytes[..range.end], range.start);
    let (mut lines, mut numbers) = (Vec::new(), Vec::with_capacity(range.len() / 12));
    while at < bytes.len() {
        if bytes[at].is_ascii_whitespace() {
            at += 1;
            continue;
        }
        let (start, before) = (at, numbers.len());
        while let Some((value, length)) = number(&bytes[at..]) {
            numbers.push(value);
            at += length;
            while matches!(bytes.get(at), Some(b' ' | b'\t' | b'\x0C')) {
                at += 1;
            }
        }
        let stop = at;
        if !matches!(bytes.get(at), None | Some(b'\n' | b'\r')) {
            if bytes[at] != b'!' {
                numbers.truncate(before);
            }
            at += text::split_line(&bytes[at..]).0.len();
        }
        lines.push(Line { start: start as u32, count: (numbers.len() - before) as u32 });
        if numbers.len() > before && at > stop {
            // A comment after the numbers may hold port impedances.
            lines.push(Line { start: stop as u32, count: 0 });
        }
    }
    (lines, numbers)
}

pub fn lex(bytes: &[u8]) -> Lexed {
    let mut chunks = Vec::new();
    let mut start = 0;
    while start < bytes.len() {
        let least = bytes.len().min(start + CHUNK_BYTES);
        let end = least + text::split_line(&bytes[least..]).0.len();
        chunks.push(start..end);
        start = end;
    }
    let (lines, numbers): (Vec<Vec<Line>>, _) = if chunks.len() > 1 {
        chunks.into_par_iter().map(|chunk| lex_chunk(bytes, chunk)).unzip()
    } else {
        chunks.into_iter().map(|chunk| lex_chunk(bytes, chunk)).unzip()
    };
    Lexed { lines: lines.concat(), numbers }
}

/// A file's bytes, for looking at single lines and pointing at them.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub path: &'a Path,
    pub bytes: &'a [u8],
}

impl<'a> Source<'a> {
    pub fn raw(&self, line: Line) -> &'a [u8] {
        text::split_line(&self.bytes[line.start as usize..]).0
    }

    pub fn text(&self, line: Line) -> String {
        text::decode_line(self.raw(line)).into_owned()
    }

    pub fn numbers(&self, line: Line) -> Vec<f64> {
        let raw = self.raw(line);
        lex_chunk(raw, 0..raw.len()).1
    }

    /// Underlines `word` in a line, or else all of it.
    pub fn at_word(&self, line: Line, word: Option<&str>, message: impl Into<String>) -> Diagnostic {
        let before = &self.bytes[..line.start as usize];
        let ended = matches!(before.last(), None | Some(b'\n' | b'\r'));
        let text = self.text(line);
        let is_whole = |&(at, word): &(usize, &str)| {
            let outside = |c: Option<char>| c.is_none_or(char::is_whitespace);
            outside(text[..at].chars().next_back()) && outside(text[at + word.len()..].chars().next())
        };
        let found = word.and_then(|word| text.match_indices(word).find(is_whole));
        let underlined = found.map_or(0..text.trim_end().len(), |(at, word)| at..at + word.len());
        Diagnostic::new(message).at_text(self.path, text::lines(before).count() + usize::from(ended), &text, underlined)
    }

    pub fn at(&self, line: Line, message: impl Into<String>) -> Diagnostic {
        self.at_word(line, None, message)
    }
}
