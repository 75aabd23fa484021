//! Writes results as CSV files.

use std::io;
use std::io::Write;

use super::tables::BandRow;
use crate::measure::measures::Measure;
use crate::monte_carlo::trials::Statistics;
use crate::output::Folder;
use crate::output::names;
use crate::output::names::for_csv;
use crate::phase_shifter::band_results::BandResults;
use crate::phase_shifter::bias_table::Settings;
use rtps_base::diagnostic::Result;
use rtps_base::number;
use rtps_circuit::params::Sweep;
use rtps_circuit::project::Band;

/// `figures.csv`, which `.reference` reads.
pub struct FiguresCsv(pub String);

impl FiguresCsv {
    pub const NAME: &str = "figures.csv";

    pub fn new() -> Self {
        Self("source,sweep,band,psr_deg,pd_deg,il_db,rl_db\n".to_owned())
    }

    pub fn add(&mut self, sweep: &str, rows: &[BandRow]) {
        for row in rows {
            let names = [&row.source, sweep, &row.band].map(for_csv);
            let figures = row
                .figures
                .map(|figure| figure.map(number::exact).unwrap_or_default());
            self.0 += &format!("{},{}\n", names.join(","), figures.join(","));
        }
    }
}

/// A long file is handed to its writer in pieces of about this size, so that it is never held whole.
const CHUNK_BYTES: usize = 1 << 16;

/// Collects cells, and hands them on a chunk at a time.
struct CsvStream<'w> {
    buffer: Vec<u8>,
    file: &'w mut dyn Write,
}

impl<'w> CsvStream<'w> {
    fn new(header: String, file: &'w mut dyn Write) -> Self {
        Self {
            buffer: header.into_bytes(),
            file,
        }
    }

    /// `text` must be quoted already, as far as it needs to be.
    fn text(&mut self, text: &str) {
        self.buffer.extend_from_slice(text.as_bytes());
        self.buffer.push(b',');
    }

    fn number(&mut self, cell: Option<f64>) {
        if let Some(value) = cell {
            number::push_exact(&mut self.buffer, value);
        }
        self.buffer.push(b',');
    }

    fn end_line(&mut self) -> io::Result<()> {
        self.buffer.pop();
        self.buffer.push(b'\n');
        if self.buffer.len() >= CHUNK_BYTES {
            self.flush()
        } else {
            Ok(())
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.write_all(&self.buffer)?;
        self.buffer.clear();
        Ok(())
    }
}

/// Writes `SWEEP.states.csv`, which has the band results of each state. `results` must have every state.
pub fn write_states(folder: &Folder, sweep: &Sweep, results: &BandResults) -> Result<()> {
    let mut columns = sweep.names();
    for band in &results.bands {
        let suffixes = ["phase_deg", "pd_deg", "il_db", "rl_db"];
        columns.extend(suffixes.map(|suffix| format!("{}_{suffix}", band.name)));
    }
    let name = format!("{}.states.csv", names::for_path(&sweep.name));
    folder.write_with(&name, |file| {
        let mut csv = CsvStream::new(header(&columns), file);
        for state in 0..sweep.states() {
            for param in 0..sweep.params.len() {
                csv.number(Some(sweep.value(state, param)));
            }
            for found in results.of_state(state) {
                csv.number(Some(found.phase_deg));
                csv.number(Some(found.pd_deg));
                csv.number(Some(found.il_db));
                csv.number(found.rl_db);
            }
            csv.end_line()?;
        }
        csv.flush()
    })
}

/// The measures of one sweep, from the simulation or from one set of measurements.
pub struct MeasureGroup<'m> {
    pub source: &'m str,
    pub sweep: &'m Sweep,
    pub measures: &'m [Measure],
}

/// Writes `measures.csv`, which has a line for each value, unless there is no measure. It ends with a column of times
/// only if some measure has them.
pub fn write_measures(folder: &Folder, groups: &[MeasureGroup]) -> Result<()> {
    if groups.iter().all(|group| group.measures.is_empty()) {
        return Ok(());
    }
    folder.write_with("measures.csv", |file| {
        let mut all = groups.iter().flat_map(|group| group.measures);
        let has_times = all.any(|measure| measure.times_s.is_some());
        let time = if has_times { ",time_s" } else { "" };
        let header = format!("source,sweep,name,state,frequency_hz,value,unit{time}\n");
        let mut csv = CsvStream::new(header, file);
        for group in groups {
            for measure in group.measures {
                write_measure(&mut csv, group, measure, has_times)?;
            }
        }
        csv.flush()
    })
}

fn write_measure(
    csv: &mut CsvStream,
    group: &MeasureGroup,
    measure: &Measure,
    has_times: bool,
) -> io::Result<()> {
    let names = [group.source, &group.sweep.name, &measure.name]
        .map(for_csv)
        .join(",");
    let frequencies_hz = measure.frequencies_hz.as_ref();
    let width = measure.positions().map_or(1, <[f64]>::len);
    let mut state = String::new();
    for (index, &value) in measure.values.iter().enumerate() {
        if measure.has_states && index % width == 0 {
            state = state_cell(group.sweep, index / width);
        }
        csv.text(&names);
        csv.text(&state);
        csv.number(frequencies_hz.map(|all_hz| all_hz[index % width]));
        csv.number(value.is_finite().then_some(value));
        csv.text(measure.unit());
        if has_times {
            csv.number(measure.times_s.as_ref().map(|all_s| all_s[index % width]));
        }
        csv.end_line()?;
    }
    Ok(())
}

/// The cell that names a state, such as `vl=3 vh=4`.
fn state_cell(sweep: &Sweep, state: usize) -> String {
    let values = sweep.params.iter().zip(sweep.values(state));
    let each: Vec<String> = values
        .map(|(swept, value)| format!("{}={}", swept.name, number::exact(value)))
        .collect();
    for_csv(&each.join(" "))
}

fn header(names: &[String]) -> String {
    names
        .iter()
        .map(|name| for_csv(name))
        .collect::<Vec<_>>()
        .join(",")
        + "\n"
}

/// Tabulates each part's share of each goal's variance.
pub fn shares(statistics: &Statistics) -> String {
    let goals = &statistics.nominal.goals;
    let names = goals.iter().map(|goal| goal.expression.clone());
    let mut text = header(
        &["part".to_owned()]
            .into_iter()
            .chain(names)
            .collect::<Vec<_>>(),
    );
    for (draw, _) in statistics.ranking() {
        text += &for_csv(&statistics.draws[draw].name);
        for goal in 0..goals.len() {
            text += &format!(",{}", number::fixed(statistics.share(goal, draw), 5));
        }
        text.push('\n');
    }
    text
}

/// Tabulates the bias for each wanted phase. A discrete sweep's table also has the phase error of each row.
pub fn bias(settings: &Settings, sweep: &Sweep, bands: &[Band]) -> String {
    let prefixes: Vec<String> = match bands {
        [_] => vec![String::new()],
        _ => bands.iter().map(|band| format!("{}_", band.name)).collect(),
    };
    let has_codes = settings.rows.iter().any(|row| !row.codes.is_empty());
    let results = &["il_db", "pd_deg", "shift_deg", "error_deg"]
        [..3 + usize::from(sweep.is_discrete || has_codes)];
    let mut names: Vec<String> = prefixes
        .iter()
        .map(|prefix| format!("{prefix}phase_deg"))
        .collect();
    names.extend(sweep.names());
    names.extend(
        sweep
            .names()
            .iter()
            .filter(|_| has_codes)
            .map(|name| format!("{name}_code")),
    );
    for prefix in &prefixes {
        names.extend(results.iter().map(|result| format!("{prefix}{result}")));
    }
    let mut text = header(&names);
    for row in &settings.rows {
        let mut cells: Vec<String> = row
            .wanted_deg
            .iter()
            .chain(&row.values)
            .map(|&value| number::short(value, 8))
            .collect();
        cells.extend(row.codes.iter().map(u32::to_string));
        for (found, &error_deg) in row.figures.iter().zip(&row.errors_deg) {
            let values = [found.il_db, found.pd_deg, found.phase_deg, error_deg];
            cells.extend(
                values[..results.len()]
                    .iter()
                    .map(|&value| number::fixed(value, 4)),
            );
        }
        text += &(cells.join(",") + "\n");
    }
    text
}
