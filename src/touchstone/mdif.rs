//! Reading MDIF: `VAR` lines and blocks of data, either `ACDATA` or the generic kind that ADS writes.

use std::path::Path;

use num_complex::Complex64;

use super::columns::{Column, Selection};
use super::decimal::parse_number;
use super::options::{Format, Options, Parameter};
use crate::base::diagnostic::{Diagnostic, Result, Warnings};
use crate::base::text;
use crate::network::family::{Family, Member};
use crate::network::{Network, parse_entry_name};

#[derive(Default)]
struct Block {
    line: usize,
    options: Option<Options>,
    headings: Vec<String>,
    /// Each number with its line.
    numbers: Vec<(f64, usize)>,
}

pub fn parse(path: &Path, text: &str, warnings: &Warnings) -> Result<Family> {
    let (mut variables, mut values): (Vec<String>, Vec<f64>) = (Vec::new(), Vec::new());
    let mut members = Vec::new();
    let mut open: Option<Block> = None;
    for (line, whole) in (1..).zip(text.lines()) {
        let content = text::plain_punctuation(whole.split('!').next().unwrap_or_default());
        let (word, rest) = content.trim().split_once(char::is_whitespace).unwrap_or((content.trim(), ""));
        let problem = |message: String| Diagnostic::new(message).at_text(path, line, whole, 0..whole.len());
        match (word.to_uppercase().as_str(), &mut open) {
            ("" | "REM", _) => {}
            (word, None) if word.starts_with('#') => {}
            ("VAR", None) => {
                let (name, value) = rest.split_once('=').ok_or_else(|| problem("expected VAR name = value".into()))?;
                let name = name.split('(').next().unwrap_or_default().trim();
                let known = variables.iter().position(|known| known.eq_ignore_ascii_case(name));
                match (parse_number(value.trim().trim_matches('"')), known) {
                    (Some(value), Some(at)) => values[at] = value,
                    (Some(value), None) if members.is_empty() => {
                        variables.push(name.to_owned());
                        values.push(value);
                    }
                    (Some(_), None) => return Err(problem(format!("earlier blocks have no VAR {name}")).into()),
                    (None, Some(_)) => return Err(problem(format!("VAR {name} must be a number")).into()),
                    (None, None) => {}
                }
            }
            ("BEGIN", None) => open = Some(Block { line, ..Block::default() }),
            ("END", Some(block)) => {
                if let Some(network) = block.network(path, warnings)? {
                    members.push(Member { values: values.clone(), network });
                }
                open = None;
            }
            (word, Some(block)) if word.starts_with('#') => {
                let options = content.trim()[1..].trim_start().trim_start_matches("AC").trim_start_matches("ac");
                block.options = Some(Options::parse(options).map_err(problem)?);
            }
            (word, Some(block)) if word.starts_with('%') => {
                block.headings.extend(content.trim()[1..].split_whitespace().map(str::to_lowercase));
            }
            (_, Some(block)) => {
                for word in content.split_whitespace() {
                    let not_number = || problem(format!("`{}` is not a number", text::abridged(word)));
                    block.numbers.push((parse_number(word).ok_or_else(not_number)?, line));
                }
            }
            (_, None) => return Err(problem("expected VAR or BEGIN".into()).into()),
        }
    }
    if let Some(block) = open {
        return Err(Diagnostic::new("this block has no END: the file is truncated").at_line(path, block.line).into());
    }
    Family::new(path.to_owned(), variables, members)
}

impl Block {
    /// `None` for a block of something else, such as noise.
    fn network(&self, path: &Path, warnings: &Warnings) -> Result<Option<Network>> {
        let problem = |line: usize, message: String| Diagnostic::new(message).at_line(path, line);
        let generic = Options { unit_exponent: 0, format: Format::RealImaginary, ..Options::default() };
        let is_generic = self.headings.iter().any(|heading| heading.ends_with(')'));
        let options = self.options.clone().unwrap_or(if is_generic { generic } else { Options::default() });
        // Each complex column, and where its two numbers lie in a row.
        let (mut columns, mut places, mut frequency, mut width) = (Vec::new(), Vec::new(), None, 0);
        for heading in &self.headings {
            let (name, kind) =
                heading.strip_suffix(')').and_then(|rest| rest.rsplit_once('(')).unwrap_or((heading, ""));
            let is_complex = matches!(kind, "complex" | "3");
            let entry = |stem: &str| parse_entry_name(&format!("s{}", stem.strip_prefix('n')?));
            if matches!(name, "f" | "freq" | "frequency") {
                frequency = Some(width);
            } else if is_complex {
                columns.push(Column::named(name));
                places.push([width, width + 1]);
            } else if let Some((stem, (row, column))) =
                name.strip_suffix('x').and_then(|stem| Some((stem, entry(stem)?)))
            {
                let second = self.headings.iter().position(|other| other.strip_suffix('y') == Some(stem));
                columns.push(Column::Entry(Parameter::S, row, column));
                places.push([width, second.ok_or_else(|| problem(self.line, format!("{stem}x has no {stem}y")))?]);
            }
            width += 1 + usize::from(is_complex);
        }
        if columns.iter().all(|column| *column == Column::Other) && !self.headings.is_empty() {
            warnings.push(Diagnostic::in_file(path, "blocks that hold no network parameters are ignored"));
            return Ok(None);
        }
        let mut selection = Selection::among(&columns).map_err(|cause| problem(self.line, cause))?;
        if !is_generic {
            selection.parameter = options.parameter;
        }
        let frequency = frequency.ok_or_else(|| problem(self.line, "this block has no frequency column".into()))?;
        let rows: Vec<&[(f64, usize)]> = self.numbers.chunks(width).collect();
        let runs_on = |at: usize| rows.get(at + 1).is_some_and(|next| next[0].1 == rows[at][width - 1].1);
        if let Some(at) = (0..rows.len()).find(|&at| rows[at].len() < width || runs_on(at)) {
            return Err(
                problem(rows[at][0].1, format!("this row does not have the {width} numbers of the % line")).into()
            );
        } else if rows.is_empty() {
            return Err(problem(self.line, "this block holds no data".into()).into());
        }
        let value = |row: usize, column: usize| -> Complex64 {
            options.format.decode(rows[row][places[column][0]].0, rows[row][places[column][1]].0)
        };
        let frequencies = rows.iter().map(|row| row[frequency].0).collect();
        let at_row = |row: usize, message| problem(rows[row][0].1, message);
        Ok(Some(selection.network((&options, !is_generic), frequencies, value, &at_row, warnings)?.named(path)))
    }
}
