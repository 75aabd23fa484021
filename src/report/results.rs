//! The tables of results: the summary that suits a circuit, and `.meas`.

use super::table::Table;
use crate::measure::measures::Measure;
use crate::measure::study::{Findings, SummaryRow};
use crate::measure::summary::Shown;
use crate::measure::verdict::null_level;
use foldhash::HashMap;
use rtps_base::unit::Unit;
use rtps_base::{number, text};
use rtps_circuit::params::Sweep;

/// A longer sweep gets the range of each result, and the CSV file has the rest.
const MAX_STATE_ROWS: usize = 33;
const MEASURE_DIGITS: usize = 6;

/// One column of results.
#[derive(Clone, Copy)]
pub struct Labelled<'a> {
    pub label: &'a str,
    pub findings: &'a Findings,
}

/// Levels and angles have fixed decimals, so that rounding shows as zero.
fn shown(value: f64, unit: Option<Unit>, digits: usize) -> String {
    if let Some(text) = null_level(value, unit) {
        return text + " dB";
    }
    match unit {
        _ if value.is_nan() => "no value".to_owned(),
        _ if value.is_infinite() => if value > 0.0 { "∞" } else { "-∞" }.to_owned(),
        Some(Unit::Decibel) => format!("{} dB", number::fixed(value, digits - 2)),
        Some(Unit::Degree) => format!("{}°", number::fixed(value, digits - 2)),
        Some(Unit::Ohm) if value.abs() < 1e3 => format!("{} Ω", number::fixed(value, digits - 2)),
        _ => unit.unwrap_or(Unit::Ratio).show(value, digits),
    }
}

fn range((least, greatest): (f64, f64), unit: Option<Unit>, digits: usize) -> String {
    let [least, greatest] = [least, greatest].map(|value| shown(value, unit, digits));
    if least == greatest {
        least
    } else {
        format!("{least} to {greatest}")
    }
}

fn summary_cell(row: &SummaryRow) -> String {
    const DIGITS: usize = 5;
    let [least, greatest] =
        [row.extent.0, row.extent.1].map(|value| shown(value, row.unit, DIGITS));
    match row.shown {
        _ if least == greatest => least,
        Shown::Range => format!("{least} to {greatest}"),
        Shown::Least => format!("{least} at worst"),
        Shown::Greatest => format!("{greatest} at worst"),
    }
}

fn with_columns(title: String, first: &[&str], columns: &[Labelled]) -> Table {
    let headings: Vec<&str> = first
        .iter()
        .copied()
        .chain(columns.iter().map(|column| column.label))
        .collect();
    Table::new(title, &headings, first.len()..headings.len())
}

/// Makes the summary table, whose rows are those of the first column.
pub fn summary(title: String, columns: &[Labelled]) -> Table {
    let mut table = with_columns(title, &["Band", "Result"], columns);
    let rows = &columns[0].findings.summary;
    let by_band_and_label: Vec<HashMap<_, _>> = columns
        .iter()
        .map(|column| {
            let own_rows = column.findings.summary.iter();
            own_rows
                .rev()
                .map(|own| ((&own.band, &own.label), own))
                .collect()
        })
        .collect();
    for (index, row) in rows.iter().enumerate() {
        let is_repeat = index > 0 && rows[index - 1].band == row.band;
        let band = if is_repeat {
            ""
        } else {
            row.band.as_deref().unwrap_or("whole span")
        };
        let mut cells = vec![band.to_owned(), row.label.clone()];
        for own_rows in &by_band_and_label {
            let own = own_rows.get(&(&row.band, &row.label)).copied();
            cells.push(own.map_or("-".to_owned(), summary_cell));
        }
        table.row(cells);
    }
    table
}

fn measure_cell(measure: &Measure) -> String {
    let known = measure
        .values
        .iter()
        .copied()
        .filter(|value| !value.is_nan());
    let gaps = measure.values.len() - known.clone().count();
    if gaps == measure.values.len() {
        return "no value".to_owned();
    }
    let text = range(number::extent(known), measure.unit, MEASURE_DIGITS);
    if gaps > 0 {
        format!("{text}, with {}", text::counted(gaps, "gap"))
    } else {
        text
    }
}

fn axes_text(measure: &Measure) -> String {
    let mut axes = Vec::new();
    axes.extend(
        measure
            .has_states
            .then(|| text::counted(measure.values.shape()[0], "state")),
    );
    axes.extend(
        measure
            .positions()
            .map(|all| text::counted(all.len(), "point")),
    );
    if axes.is_empty() {
        String::new()
    } else {
        format!("over {}", axes.join(" × "))
    }
}

/// Makes the tables of `.meas`. `sweep` and `units` are those of the first `swept` columns.
pub fn measures(sweep: &Sweep, units: &[Unit], columns: &[Labelled], swept: usize) -> Vec<Table> {
    let all = &columns[0].findings.measures;
    let mut table = with_columns(format!("{}: .meas", sweep.name), &["Name", ""], columns);
    let by_name: Vec<HashMap<_, _>> = columns
        .iter()
        .map(|column| {
            let own_measures = column.findings.measures.iter();
            own_measures.map(|own| (&own.name, own)).collect()
        })
        .collect();
    for measure in all {
        let mut cells = vec![measure.name.clone(), axes_text(measure)];
        for own_measures in &by_name {
            let own = own_measures.get(&measure.name).copied();
            cells.push(own.map_or("-".to_owned(), measure_cell));
        }
        table.row(cells);
    }
    let mut tables = vec![table, by_state(sweep, units, &columns[..swept])];
    tables.retain(|table| !table.is_empty());
    tables
}

/// Tabulates the measures that have one number for each state.
fn by_state(sweep: &Sweep, units: &[Unit], columns: &[Labelled]) -> Table {
    let mut names = sweep.names();
    let mut listed: Vec<&Measure> = Vec::new();
    for first in &columns[0].findings.measures {
        for (index, Labelled { label, findings }) in columns.iter().enumerate() {
            let own = match index {
                0 => Some(first),
                _ => findings.measures.iter().find(|own| own.name == first.name),
            };
            if let Some(own) = own.filter(|own| own.has_states && own.positions().is_none()) {
                names.push(match columns.len() {
                    1 => own.name.clone(),
                    _ => format!("{}, {label}", own.name),
                });
                listed.push(own);
            }
        }
    }
    let headings: Vec<&str> = names.iter().map(String::as_str).collect();
    let mut table = Table::new(
        format!("{}: .meas in each state", sweep.name),
        &headings,
        0..headings.len(),
    );
    if listed.is_empty() || sweep.states() > MAX_STATE_ROWS {
        return table;
    }
    for state in 0..sweep.states() {
        let values = sweep
            .values(state)
            .into_iter()
            .zip(units)
            .map(|(value, unit)| unit.show(value, 6));
        table.row(
            values.chain(
                listed
                    .iter()
                    .map(|measure| shown(measure.values[[state]], measure.unit, MEASURE_DIGITS)),
            ),
        );
    }
    table
}
