//! Reading CITIfile: variables, their lists of values, and one block of pairs for each `DATA` line.

use std::path::Path;

use num_complex::Complex64;

use super::columns::{Column, Selection};
use super::decimal::parse_number;
use super::options::{Format, Options};
use crate::base::diagnostic::{Diagnostic, Result, Warnings};
use crate::base::{number, text};
use crate::network::family::{Family, Member};

#[derive(Default)]
struct Package {
    /// The name and the length of each; the last one moves fastest.
    variables: Vec<(String, usize)>,
    lists: Vec<Vec<f64>>,
    columns: Vec<Column>,
    formats: Vec<Format>,
    /// The line of its BEGIN, and its values.
    blocks: Vec<(usize, Vec<Complex64>)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Inside {
    Header,
    List,
    Block,
}

pub fn parse(path: &Path, text: &str, warnings: &Warnings) -> Result<Family> {
    let mut package = Package::default();
    let mut inside = Inside::Header;
    for (line, whole) in (1..).zip(text.lines()) {
        let content = text::plain_punctuation(whole);
        if !content.trim_start().starts_with(['#', '!']) {
            let located = |cause| Diagnostic::new(cause).at_text(path, line, whole, 0..whole.len());
            inside = package.read_line(&content, inside, line, text.len()).map_err(located)?;
        }
    }
    if inside != Inside::Header || package.blocks.len() < package.columns.len() {
        let last_line = text.lines().count();
        return Err(Diagnostic::new("the file is truncated: data is missing").at_line(path, last_line).into());
    }
    package.family(path, warnings)
}

impl Package {
    fn read_line(&mut self, content: &str, inside: Inside, line: usize, file_bytes: usize) -> Result<Inside, String> {
        let words: Vec<&str> = content.split_whitespace().collect();
        let Some(first) = words.first() else { return Ok(inside) };
        let value =
            |word: &str| parse_number(word).ok_or_else(|| format!("`{}` is not a number", text::abridged(word)));
        // Every point takes some bytes of the file, so a greater count is false.
        let count = |word: &str| {
            let count = word.parse().ok().filter(|count| (1..file_bytes).contains(count));
            count.ok_or_else(|| format!("the file cannot hold `{}` points", text::abridged(word)))
        };
        match (inside, first.to_uppercase().as_str(), &words[1..]) {
            (Inside::Header, "CITIFILE", _) if !self.variables.is_empty() => {
                return Err("a second package is not supported; save each in a file of its own".to_owned());
            }
            (Inside::Header, "CITIFILE" | "NAME" | "COMMENT" | "CONSTANT", _) => {}
            (Inside::Header, "VAR", [name, _, length]) => self.variables.push(((*name).to_owned(), count(length)?)),
            (Inside::Header, "DATA", [name, format]) => {
                self.columns.push(Column::named(name));
                self.formats.push(match format.to_uppercase().as_str() {
                    "RI" => Format::RealImaginary,
                    "MAGANGLE" | "MA" => Format::MagnitudeAngle,
                    "DBANGLE" | "DB" => Format::DecibelAngle,
                    _ => return Err("the format must be RI, MAGANGLE or DBANGLE".to_owned()),
                });
            }
            (Inside::Header, "VAR_LIST_BEGIN" | "SEG_LIST_BEGIN", _) => {
                self.lists.push(Vec::new());
                return Ok(Inside::List);
            }
            (Inside::Header, "BEGIN", _) if self.blocks.len() < self.columns.len() => {
                self.blocks.push((line, Vec::new()));
                return Ok(Inside::Block);
            }
            (Inside::Header, ..) => return Err("this line has no meaning here in a CITI file".to_owned()),
            (Inside::List, "VAR_LIST_END" | "SEG_LIST_END", _) | (Inside::Block, "END", _) => {
                return Ok(Inside::Header);
            }
            (Inside::List, "SEG", [start, stop, length]) => {
                let length = count(length)?;
                if self.lists.iter().map(Vec::len).sum::<usize>() + length > file_bytes {
                    return Err("the file cannot hold so many points".to_owned());
                }
                let last = self.lists.len() - 1;
                self.lists[last].extend(number::linear_steps(value(start)?, value(stop)?, length));
            }
            (Inside::List, ..) => {
                let last = self.lists.len() - 1;
                self.lists[last].push(value(content.trim())?);
            }
            (Inside::Block, ..) => {
                let pair = content.split_once(',').or_else(|| content.trim().split_once(char::is_whitespace));
                let (first, second) = pair.ok_or("expected two numbers")?;
                let last = self.blocks.len() - 1;
                self.blocks[last].1.push(self.formats[last].decode(value(first.trim())?, value(second.trim())?));
            }
        }
        Ok(inside)
    }

    fn family(self, path: &Path, warnings: &Warnings) -> Result<Family> {
        let problem = |message: String| Diagnostic::in_file(path, message);
        let selection = Selection::among(&self.columns).map_err(problem)?;
        for (index, (name, length)) in self.variables.iter().enumerate() {
            if self.lists.get(index).map(Vec::len) != Some(*length) {
                return Err(problem(format!("VAR {name} has no list of {length} values")).into());
            }
        }
        let is_frequency = |variable: &(String, usize)| variable.0.to_lowercase().starts_with("freq");
        let frequency =
            self.variables.iter().rposition(is_frequency).ok_or_else(|| problem("no VAR is freq".into()))?;
        let points_from =
            |first: usize| self.variables[first..].iter().fold(1usize, |all, one| all.saturating_mul(one.1));
        let points = points_from(0);
        if let Some((line, values)) = self.blocks.iter().find(|block| block.1.len() != points) {
            let message = format!("this block has {} values, but the variables need {points}", values.len());
            return Err(Diagnostic::new(message).at_line(path, *line).into());
        }
        let position = |point: usize, variable: usize| point / points_from(variable + 1) % self.variables[variable].1;
        let others = || (0..self.variables.len()).filter(|&variable| variable != frequency);
        let (options, stride) = (Options { unit_exponent: 0, ..Options::default() }, points_from(frequency + 1));
        let member = |start: usize| {
            let value = |row: usize, column: usize| self.blocks[column].1[start + row * stride];
            let at_row =
                |row, message| Diagnostic::new(message).at_line(path, self.blocks[0].0 + 1 + start + row * stride);
            let network =
                selection.network((&options, false), self.lists[frequency].clone(), value, &at_row, warnings)?;
            let values = others().map(|variable| self.lists[variable][position(start, variable)]).collect();
            Ok(Member { values, network: network.named(path) })
        };
        let members =
            (0..points).filter(|&point| position(point, frequency) == 0).map(member).collect::<Result<_>>()?;
        Family::new(path.to_owned(), others().map(|variable| self.variables[variable].0.clone()).collect(), members)
    }
}
