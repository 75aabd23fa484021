//! Reading MDIF: `VAR` lines and blocks of data, either `ACDATA` or the generic kind that ADS writes.

use std::path::Path;

use super::columns::{Column, Selection};
use super::decimal;
use super::decimal::parse_number;
use super::options::{Format, Options, Parameter};
use crate::base::diagnostic::{Diagnostic, Result, Warnings};
use crate::base::text;
use crate::network::family::{Family, Member};
use crate::network::{Entry, Network};

#[derive(Default)]
struct Block {
    line: usize,
    options: Option<Options>,
    headings: Vec<String>,
    numbers: Vec<Number>,
}

struct Number {
    value: f64,
    line: usize,
}

/// What the headings say of a row.
#[derive(Default)]
struct Layout {
    columns: Vec<Column>,
    /// Where the two numbers of each column lie.
    places: Vec<[usize; 2]>,
    frequency: Option<usize>,
    width: usize,
}

#[derive(Default)]
struct Reader {
    variables: Vec<String>,
    /// Those in force for the next block.
    values: Vec<f64>,
    members: Vec<Member>,
    open: Option<Block>,
}

pub fn parse(path: &Path, text: &str, warnings: &Warnings) -> Result<Family> {
    let mut reader = Reader::default();
    for (line, whole) in (1..).zip(text.lines()) {
        let content = text::plain_punctuation(whole.split('!').next().unwrap_or_default());
        let ended = reader.read_line(content.trim(), line);
        let ended = ended
            .map_err(|cause| Diagnostic::new(cause).at_text(path, line, whole, 0..whole.len()))?;
        if let Some(block) = ended
            && let Some(network) = block.network(path, warnings)?
        {
            reader.members.push(Member {
                values: reader.values.clone(),
                network,
            });
        }
    }
    if let Some(block) = reader.open {
        return Err(
            Diagnostic::new("this block has no END: the file is truncated")
                .at_line(path, block.line)
                .into(),
        );
    }
    Family::new(path.to_owned(), reader.variables, reader.members)
}

impl Reader {
    /// Returns a block once it has ended. The error is the cause.
    fn read_line(&mut self, content: &str, line: usize) -> Result<Option<Block>, String> {
        let (word, rest) = content
            .split_once(char::is_whitespace)
            .unwrap_or((content, ""));
        match (word.to_uppercase().as_str(), &mut self.open) {
            ("" | "REM", _) => {}
            ("END", Some(_)) => return Ok(self.open.take()),
            (_, Some(block)) => block.read_line(content, line)?,
            ("VAR", None) => self.assign(rest)?,
            ("BEGIN", None) => {
                self.open = Some(Block {
                    line,
                    ..Block::default()
                })
            }
            (word, None) if word.starts_with('#') => {}
            (_, None) => return Err("expected VAR or BEGIN".to_owned()),
        }
        Ok(None)
    }

    fn assign(&mut self, assignment: &str) -> Result<(), String> {
        let (name, value) = assignment
            .split_once('=')
            .ok_or("expected VAR name = value")?;
        let name = name.split('(').next().unwrap_or_default().trim();
        let known = self
            .variables
            .iter()
            .position(|known| known.eq_ignore_ascii_case(name));
        match (parse_number(value.trim().trim_matches('"')), known) {
            (Some(value), Some(at)) => self.values[at] = value,
            (Some(value), None) if self.members.is_empty() => {
                self.variables.push(name.to_owned());
                self.values.push(value);
            }
            (Some(_), None) => return Err(format!("earlier blocks have no VAR {name}")),
            (None, Some(_)) => return Err(format!("VAR {name} must be a number")),
            (None, None) => {}
        }
        Ok(())
    }
}

impl Block {
    fn read_line(&mut self, content: &str, line: usize) -> Result<(), String> {
        if let Some(options) = content.strip_prefix('#') {
            let options = options
                .trim_start()
                .trim_start_matches("AC")
                .trim_start_matches("ac");
            self.options = Some(Options::parse(options)?);
        } else if let Some(headings) = content.strip_prefix('%') {
            self.headings
                .extend(headings.split_whitespace().map(str::to_lowercase));
        } else {
            for word in content.split_whitespace() {
                self.numbers.push(Number {
                    value: decimal::required_number(word)?,
                    line,
                });
            }
        }
        Ok(())
    }

    fn layout(&self) -> Result<Layout, String> {
        let mut layout = Layout::default();
        for heading in &self.headings {
            let typed = heading
                .strip_suffix(')')
                .and_then(|rest| rest.rsplit_once('('));
            let (name, kind) = typed.unwrap_or((heading, ""));
            let is_complex = matches!(kind, "complex" | "3");
            if matches!(name, "f" | "freq" | "frequency") {
                layout.frequency = Some(layout.width);
            } else if is_complex {
                layout.columns.push(Column::named(name));
                layout.places.push([layout.width, layout.width + 1]);
            } else if let Some(stem) = name.strip_suffix('x')
                && let Some(entry) = stem.strip_prefix('n').and_then(Entry::parse_digits)
            {
                let second = self
                    .headings
                    .iter()
                    .position(|other| other.strip_suffix('y') == Some(stem));
                layout.columns.push(Column::Entry(Parameter::S, entry));
                layout.places.push([
                    layout.width,
                    second.ok_or_else(|| format!("{stem}x has no {stem}y"))?,
                ]);
            }
            layout.width += 1 + usize::from(is_complex);
        }
        Ok(layout)
    }

    fn problem(&self, path: &Path, cause: impl Into<String>) -> Diagnostic {
        Diagnostic::new(cause).at_line(path, self.line)
    }

    fn rows(&self, width: usize, path: &Path) -> Result<Vec<&[Number]>> {
        let rows: Vec<&[Number]> = self.numbers.chunks(width).collect();
        if rows.is_empty() {
            return Err(self.problem(path, "this block holds no data").into());
        }
        for (index, row) in rows.iter().enumerate() {
            let runs_on = rows
                .get(index + 1)
                .is_some_and(|next| next[0].line == row[width - 1].line);
            if row.len() < width || runs_on {
                let message = format!("this row does not have the {width} numbers of the % line");
                return Err(Diagnostic::new(message).at_line(path, row[0].line).into());
            }
        }
        Ok(rows)
    }

    /// `None` for a block of something else, such as noise.
    fn network(&self, path: &Path, warnings: &Warnings) -> Result<Option<Network>> {
        let is_generic = self.headings.iter().any(|heading| heading.ends_with(')'));
        let generic = Options {
            unit_exponent: 0,
            format: Format::RealImaginary,
            ..Options::default()
        };
        let options = self.options.clone().unwrap_or(if is_generic {
            generic
        } else {
            Options::default()
        });
        let layout = self.layout().map_err(|cause| self.problem(path, cause))?;
        if layout.columns.iter().all(|column| *column == Column::Other) && !self.headings.is_empty()
        {
            warnings.push(Diagnostic::in_file(
                path,
                "blocks that hold no network parameters are ignored",
            ));
            return Ok(None);
        }
        let mut selection =
            Selection::among(&layout.columns).map_err(|cause| self.problem(path, cause))?;
        if !is_generic {
            selection.parameter = options.parameter;
        }
        let frequency = layout
            .frequency
            .ok_or_else(|| self.problem(path, "this block has no frequency column"))?;
        let rows = self.rows(layout.width, path)?;
        let network = selection.network(
            &options,
            !is_generic,
            rows.iter().map(|row| row[frequency].value).collect(),
            |row, column| {
                let [first, second] = layout.places[column];
                options
                    .format
                    .decode(rows[row][first].value, rows[row][second].value)
            },
            &|row, message| Diagnostic::new(message).at_line(path, rows[row][0].line),
            warnings,
        )?;
        Ok(Some(network.named(path)))
    }
}
