//! The results of `calibrate` and `deembed`.

use std::path::Path;

use super::{next, written_files};
use crate::api::WrittenFiles;
use crate::api::bench::{Calibrated, Calibration, Deembedded, Fixtures, Propagation, Residual};
use crate::report::table::{Table, bold};
use rtps_base::number;
use rtps_base::text::{counted, shown};

/// The frequencies at which a TRL line is tabulated.
const LINE_ROWS: usize = 5;

display! {
    Calibration => calibration,
    Calibrated => |done| calibration(&done.calibration) + &files_and_next(&done.written, &done.output),
    Fixtures => fixtures,
    Deembedded => deembedded,
}

fn calibration(calibration: &Calibration) -> String {
    let frequencies_hz = calibration.frequencies_hz();
    let span = number::hertz_span(number::extent(frequencies_hz.iter().copied()));
    let points = counted(frequencies_hz.len(), "point");
    let heading = format!("Calibration: {}, {span}, {points}", calibration.method());
    let mut text = format!("{}\n", bold(&heading));
    if let Some(delay_s) = calibration.thru_delay_s() {
        let delay = number::with_prefix(delay_s, "s", 4);
        text += &format!("The thru has a delay of {delay}.\n");
    }
    if let Some(line) = calibration.line() {
        text += "The reference plane is the middle of the thru, and the reference impedance is the line's.\n\n";
        text += &line_table(line).for_terminal();
    } else {
        text += "\n";
    }
    text + &residual_table(calibration.residuals())
}

fn line_table(line: &Propagation) -> Table {
    let headings = ["Frequency", "Phase", "Loss", "εeff", "Attenuation"];
    let has_length = !line.eeff.is_empty();
    let columns = if has_length { 5 } else { 3 };
    let mut table = Table::new(
        "The shortest line, beyond the thru",
        &headings[..columns],
        0..columns,
    );
    for point in number::spread(line.frequencies_hz.len(), LINE_ROWS) {
        let mut cells = vec![
            number::with_prefix(line.frequencies_hz[point], "Hz", 4),
            format!("{}°", number::fixed(line.phase_deg[point], 1)),
            format!("{} dB", number::fixed(line.loss_db[point], 3)),
        ];
        if has_length {
            cells.push(number::fixed(line.eeff[point], 4));
            cells.push(format!(
                "{} dB/m",
                number::fixed(line.loss_db_per_m[point], 2)
            ));
        }
        table.row(cells);
    }
    if !has_length {
        table.note("Give its length, as --line FILE=LENGTH, for its εeff and its loss per metre.");
    }
    table
}

fn residual_table(residuals: &[Residual]) -> String {
    if residuals.is_empty() {
        return String::new();
    }
    let mut table = Table::new("Residuals", &["Standard", "RMS", "Worst", "At"], 1..4);
    for residual in residuals {
        let mut cells = vec![residual.name.clone()];
        if residual.is_redundant {
            cells.extend([residual.rms, residual.worst].map(|size| number::fixed(size, 5)));
            cells.push(number::with_prefix(residual.worst_hz, "Hz", 4));
        } else {
            cells.push("exact".to_owned());
        }
        table.row(cells);
    }
    if residuals.iter().any(|residual| !residual.is_redundant) {
        table.note(
            "An exact fit follows from the method, and does not show that the standard was good.",
        );
    }
    table.for_terminal()
}

fn fixtures(fixtures: &Fixtures) -> String {
    let Some(delay_s) = fixtures.thru_delay_s() else {
        return String::new();
    };
    let delay = number::with_prefix(delay_s, "s", 4);
    let middle = fixtures.thru_impedance_ohm();
    let middle = middle.map(|ohm| format!(", and {} Ω in its middle", number::fixed(ohm, 1)));
    format!(
        "The 2x-thru has a delay of {delay}{}.\n",
        middle.unwrap_or_default()
    )
}

fn deembedded(done: &Deembedded) -> String {
    let mut text = fixtures(&done.fixtures);
    if let [left, right] = &done.halves[..] {
        text += &format!("Wrote its halves, {} and {}\n", shown(left), shown(right));
    }
    text + &files_and_next(&done.written, &done.output)
}

fn files_and_next(written: &WrittenFiles, output: &Path) -> String {
    format!("{}\n{}", written_files(written), next(&["plot"], output))
}
