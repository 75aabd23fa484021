//! The figures of sweeps, errors against measurements, and goals, as tables, CSV and JSON.

use serde_json::{Map, Value, json};

use super::names::for_csv;
use super::table::Table;
use crate::analysis::compare::Differences;
use crate::analysis::figures::{BandFigures, StateFigures};
use crate::analysis::measured::Measured;
use crate::base::{number, text};
use crate::circuit::goals::{Goal, Goals, Outcome, Score};
use crate::circuit::{Band, Sweep};
use crate::network::{Network, entry_name};

pub const CSV_HEADER: &str = "source,sweep,band,psr_deg,pd_deg,il_db,rl_db\n";

/// PSR, PD, IL and RL of one band from one source.
pub struct Row {
    pub source: String,
    pub band: String,
    pub figures: [Option<f64>; 4],
}

impl Row {
    pub fn of(source: &str, found: &BandFigures) -> Self {
        let figures = [Some(found.psr_deg), Some(found.pd_deg), Some(found.il_db), found.rl_db];
        Self { source: source.to_owned(), band: found.name.clone(), figures }
    }

    /// Under [`CSV_HEADER`], which `.reference` reads.
    pub fn csv(&self, sweep: &str) -> String {
        let figures = self.figures.map(|figure| figure.map(number::exact).unwrap_or_default());
        format!("{},{},{},{}\n", for_csv(&self.source), for_csv(sweep), for_csv(&self.band), figures.join(","))
    }
}

pub fn table(title: String, rows: &[Row]) -> Table {
    let mut table = Table::new(title, &["Band", "Source", "PSR (°)", "PD (±°)", "IL (dB)", "RL (dB)"], 2..6);
    for (index, row) in rows.iter().enumerate() {
        let band = if index > 0 && rows[index - 1].band == row.band { String::new() } else { row.band.clone() };
        let figures = row
            .figures
            .iter()
            .zip([3, 4, 4, 3])
            .map(|(figure, decimals)| figure.map_or("-".to_owned(), |value| number::fixed(value, decimals)));
        table.row([band, row.source.clone()].into_iter().chain(figures));
    }
    table
}

/// Each state's own figures, a line at a time.
pub struct StatesCsv(pub Vec<u8>);

impl StatesCsv {
    pub fn new(sweep: &Sweep, bands: &[Band]) -> Self {
        let columns =
            |band: &Band| ["phase_deg", "pd_deg", "il_db", "rl_db"].map(|figure| format!("{}_{figure}", band.name));
        let names: Vec<String> =
            sweep.names().into_iter().chain(bands.iter().flat_map(columns)).map(|name| for_csv(&name)).collect();
        Self((names.join(",") + "\n").into_bytes())
    }

    pub fn add(&mut self, values: &[f64], figures: &[StateFigures]) {
        let cells = figures
            .iter()
            .flat_map(|found| [Some(found.phase_deg), Some(found.pd_deg), Some(found.il_db), found.rl_db]);
        for cell in values.iter().copied().map(Some).chain(cells) {
            cell.into_iter().for_each(|value| number::push_exact(&mut self.0, value));
            self.0.push(b',');
        }
        self.0.pop();
        self.0.push(b'\n');
    }
}

pub fn error_table(title: String, differences: &Differences) -> Table {
    let mut table = Table::new(title, &["Entry", "Max |ΔS|", "RMS |ΔS|", "Max dB", "Max °"], 1..5);
    for (&(row, column), error) in &differences.entries {
        let figures = [(error.max_abs, 5), (error.rms_abs, 5), (error.max_db, 3), (error.max_deg, 3)];
        table.row(
            [entry_name(row, column)]
                .into_iter()
                .chain(figures.map(|(value, decimals)| number::fixed(value, decimals))),
        );
    }
    table
}

pub fn error_json(differences: &Differences) -> Value {
    let entry = |(&(row, column), error)| (entry_name(row, column).to_lowercase().replace(',', "_"), json!(error));
    Value::Object(differences.entries.iter().map(entry).collect())
}

pub fn params_json(names: &[String], values: &[f64]) -> Value {
    Value::Object(names.iter().cloned().zip(values.iter().map(|value| json!(value))).collect::<Map<_, _>>())
}

pub fn measured_states_json(measured: &Measured) -> Value {
    let state = |(state, network): (usize, &Network)| json!({"params": params_json(&measured.sweep.names(), &measured.sweep.values(state)), "file": network.origin.to_string_lossy()});
    measured.networks.iter().enumerate().map(state).collect()
}

/// With a column for each score; the last one is judged.
pub fn goal_table(goals: &Goals, scores: &[(&str, &Score)]) -> Table {
    let headings: Vec<&str> = ["Goal"].into_iter().chain(scores.iter().map(|score| score.0)).chain([""]).collect();
    let mut table = Table::new("Goals", &headings, 1..1 + scores.len());
    for (index, goal) in goals.goals.iter().enumerate() {
        let last = scores[scores.len() - 1].1.outcomes[index];
        let text = format!("{} {} {}", goal.text, goal.relation(), number::exact(number::rounded(last.limit, 9)));
        let values = scores.iter().map(|score| significant(score.1.outcomes[index].value));
        table.row(
            [text].into_iter().chain(values).chain([if last.margin >= 0.0 { "met" } else { "MISSED" }.to_owned()]),
        );
    }
    if let Some(text) = goals.objective_text() {
        let values = scores.iter().filter_map(|score| score.1.objective.map(significant));
        table.row([format!("minimize {}", text::abridged(text))].into_iter().chain(values));
    }
    table
}

/// Four decimals, or five digits for a value that those would hide.
pub fn significant(value: f64) -> String {
    if value != 0.0 && !(1e-2..1e7).contains(&value.abs()) { format!("{value:.4e}") } else { number::fixed(value, 4) }
}

pub fn goals_json(goals: &Goals, score: &Score) -> Value {
    let entry = |(goal, outcome): (&Goal, &Outcome)| json!({"figure": goal.text, "relation": goal.relation(), "limit": outcome.limit, "value": outcome.value, "met": outcome.margin >= 0.0});
    goals.goals.iter().zip(&score.outcomes).map(entry).collect()
}
