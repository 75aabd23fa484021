//! A file as lines of numbers and lines of text. Large files are split between threads.

use std::io;
use std::ops::Range;

use rayon::prelude::*;

use crate::base::pool::Pool;
use crate::base::text;
use crate::formats::content::Content;
use crate::formats::decimal::{any_number, short_number};

/// Small enough to stay in a core's cache between reading and lexing.
const CHUNK_BYTES: usize = 384 << 10;

/// A line that is not blank.
#[derive(Clone, Copy, PartialEq)]
pub struct Line {
    /// The offset of its first byte that is not a space.
    pub start: u32,
    /// How many numbers it holds; zero for a comment and for any other text.
    pub count: u32,
}

pub struct Lexed {
    pub lines: Vec<Line>,
    /// The numbers of all the lines, in pieces that can be freed as they are used.
    pub numbers: Vec<Vec<f64>>,
}

/// Appends the numbers from `at` on, for as long as `number` finds any, and returns where it stopped.
#[inline(always)]
fn take(
    bytes: &[u8],
    mut at: usize,
    numbers: &mut Vec<f64>,
    number: impl Fn(&[u8]) -> Option<(f64, usize)>,
) -> usize {
    let mut next = bytes.get(at);
    while !matches!(next, Some(b'\n' | b'\r'))
        && let Some((value, length)) = number(&bytes[at..])
    {
        numbers.push(value);
        at += length;
        next = bytes.get(at);
        while matches!(next, Some(b' ' | b'\t' | b'\x0C')) {
            at += 1;
            next = bytes.get(at);
        }
    }
    at
}

/// `bytes` are whole lines, from `offset` in their file.
pub fn lex_lines(bytes: &[u8], offset: usize) -> (Vec<Line>, Vec<f64>) {
    let mut lines = Vec::new();
    let mut numbers = Vec::with_capacity(bytes.len() / 12);
    let mut at = 0;
    while at < bytes.len() {
        if bytes[at].is_ascii_whitespace() {
            at += 1;
            continue;
        }
        let start = at;
        let before = numbers.len();
        // The first may be a frequency, which is often long. After any other long one, the rest tend to be so too.
        at = take(bytes, at, &mut numbers, |rest| {
            let is_first = bytes.len() - rest.len() == start;
            short_number(rest).or_else(|| if is_first { any_number(rest) } else { None })
        });
        at = take(bytes, at, &mut numbers, any_number);
        let stop = at;
        if !matches!(bytes.get(at), None | Some(b'\n' | b'\r')) {
            if bytes[at] != b'!' {
                numbers.truncate(before);
            }
            at += text::split_line(&bytes[at..]).0.len();
        }
        lines.push(Line {
            start: (offset + start) as u32,
            count: (numbers.len() - before) as u32,
        });
        if numbers.len() > before && at > stop {
            // A comment after the numbers may hold port impedances.
            lines.push(Line {
                start: (offset + stop) as u32,
                count: 0,
            });
        }
    }
    (lines, numbers)
}

fn lex_chunk(
    content: &Content,
    chunk: Range<usize>,
    buffer: &mut Vec<u8>,
) -> io::Result<(Vec<Line>, Vec<f64>)> {
    let offset = chunk.start;
    Ok(lex_lines(content.bytes(chunk, buffer)?, offset))
}

pub fn lex(content: &Content) -> io::Result<Lexed> {
    let mut chunks = Vec::new();
    let mut start = 0;
    let buffers = Pool::new(Vec::new);
    while start < content.size() {
        let least = content.size().min(start + CHUNK_BYTES);
        let end = buffers.with(|buffer| content.line_end(least, buffer))?;
        chunks.push(start..end);
        start = end;
    }
    let (lines, numbers): (Vec<Vec<Line>>, _) = if chunks.len() > 1 {
        let chunks = chunks.into_par_iter();
        chunks
            .map(|chunk| buffers.with(|buffer| lex_chunk(content, chunk, buffer)))
            .collect::<io::Result<_>>()?
    } else {
        chunks
            .into_iter()
            .map(|chunk| lex_chunk(content, chunk, &mut Vec::new()))
            .collect::<io::Result<_>>()?
    };
    Ok(Lexed {
        lines: lines.concat(),
        numbers,
    })
}
