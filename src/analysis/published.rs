//! `.reference`: figures from elsewhere, in a CSV file as any spreadsheet saves it.

use std::path::Path;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::{files, limits, suggest, text};
use crate::circuit::Project;

const COLUMNS: [&str; 7] = ["source", "sweep", "band", "psr_deg", "pd_deg", "il_db", "rl_db"];
const NAME_COLUMNS: usize = 3;

pub struct Published {
    pub source: String,
    pub sweep: usize,
    pub band: usize,
    /// PSR, PD, IL and RL, each if it was given.
    pub figures: [Option<f64>; 4],
}

pub fn read_all(project: &Project) -> Result<Vec<Published>> {
    let mut rows = Vec::new();
    for written in &project.netlist.references {
        let path = files::resolve(project.netlist.sources.folder(written.span), &written.text);
        let read = files::read_text(&path, limits::NETLIST_BYTES, without_remark);
        let (content, warning) = read.map_err(|error| project.locate(written.span, error))?;
        warning.into_iter().for_each(|warning| project.warnings.push(warning));
        rows.extend(parse(project, &path, &content)?);
    }
    Ok(rows)
}

fn without_remark(line: &str) -> &str {
    let is_remark = line.trim_start_matches([' ', '"']).starts_with('#') || line.to_lowercase().starts_with("sep=");
    if is_remark { "" } else { line }
}

/// Whatever stands above the header is a title.
fn parse(project: &Project, path: &Path, content: &str) -> Result<Vec<Published>> {
    let lines: Vec<&str> = content.lines().map(without_remark).collect();
    let is_header =
        |line: &&str| COLUMNS.iter().filter(|column| letters(line).contains(&letters(column))).count() > NAME_COLUMNS;
    let first = lines.iter().position(is_header).unwrap_or(0);
    let content = "\n".repeat(first) + &lines[first..].join("\n");
    let header = content.lines().find(|line| line.contains(char::is_alphabetic)).unwrap_or_default();
    let delimiter =
        [b'|', b'\t', b';', b','].into_iter().max_by_key(|&mark| header.bytes().filter(|&byte| byte == mark).count());
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter.unwrap_or(b',')).has_headers(false).flexible(true).trim(csv::Trim::All);
    let (mut rows, mut places, mut width) = (Vec::new(), Vec::new(), 0);
    for record in builder.from_reader(content.as_bytes()).into_records() {
        let record = record.map_err(|error| Diagnostic::in_file(path, error))?;
        let after = record.position().map_or(0, |position| position.byte() as usize);
        let start = content.len() - content[after..].trim_start_matches('\n').len();
        let at = |problem: Diagnostic| problem.at_line(path, 1 + content[..start].matches('\n').count());
        let problem = |message: String| at(Diagnostic::new(message));
        if record.iter().all(str::is_empty) {
            continue;
        } else if places.is_empty() {
            (places, width) = (columns(&record).map_err(at)?, record.len());
            continue;
        } else if record.iter().skip(width).any(|cell| !cell.is_empty()) || record.len() < width {
            return Err(problem(format!("this row has {} cells, but the header has {width}", record.len())).into());
        }
        let written = |column: usize| places[column].and_then(|place| record.get(place)).unwrap_or_default();
        let cell = |column: usize| text::plain_punctuation(written(column)).trim().to_owned();
        let is_given = |cell: &str| !["", "-", "—", "na", "n/a"].contains(&cell.to_lowercase().as_str());
        let mut figures = [None; 4];
        for (figure, cell) in figures.iter_mut().zip((NAME_COLUMNS..).map(cell)).filter(|(_, cell)| is_given(cell)) {
            let value = cell.trim_start_matches('±').trim().replace(',', ".").parse::<f64>();
            let value = value.ok().filter(|value| value.is_finite());
            *figure = Some(value.ok_or_else(|| problem(format!("`{}` is not a number", text::abridged(&cell))))?);
        }
        match project.sweep_index(&cell(1)).and_then(|sweep| Ok((sweep, project.band_index(&cell(2))?))) {
            Ok((sweep, band)) => rows.push(Published { source: written(0).to_owned(), sweep, band, figures }),
            Err(error) => error.diagnostics().iter().for_each(|unknown| project.warnings.push(at(unknown.clone()))),
        }
    }
    if places.is_empty() { Err(Diagnostic::in_file(path, "the file is empty").into()) } else { Ok(rows) }
}

/// So that `PSR (deg)` is `psr_deg`.
fn letters(name: &str) -> String {
    name.to_lowercase().replace('°', "deg").chars().filter(|letter| letter.is_alphanumeric()).collect()
}

/// Where each of [`COLUMNS`] stands in a header.
fn columns(header: &csv::StringRecord) -> Result<Vec<Option<usize>>, Diagnostic> {
    let mut places = vec![None; COLUMNS.len()];
    for (place, name) in header.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
        let hint = suggest::near_miss(name, COLUMNS);
        match COLUMNS.iter().position(|column| letters(column) == letters(name)) {
            Some(column) if places[column].replace(place).is_some() => {
                return Err(Diagnostic::new(format!("two columns are `{name}`")));
            }
            None if hint.is_some() => {
                return Err(Diagnostic::new(format!("there is no column `{name}`")).maybe_help(hint));
            }
            _ => {}
        }
    }
    if places[..NAME_COLUMNS].contains(&None) || places[NAME_COLUMNS..].iter().all(Option::is_none) {
        return Err(Diagnostic::new(format!("expected the header {}", COLUMNS.join(","))));
    }
    Ok(places)
}
