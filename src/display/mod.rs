//! Each result as its command prints it. The alternate form, `{:#}`, has ANSI codes for bold headings.

use std::fmt;
use std::path::{Path, PathBuf};

use anstyle::Style;

use crate::api::{
    BiasTable, Check, Comparison, DataInfo, Design, Distortion, ElementReference, Examples, Fit,
    Layout, LibraryInfo, Line, LineKind, Measurement, Optimum, Plots, Run, Schematic, WrittenFiles,
    YIELD_TRIALS, Yield,
};
use crate::optim::optimize::SearchMethod;
use crate::report::table::{Table, bold};
use crate::report::{elements, tables};
use crate::synthesis::Synthesis;
use rtps_base::number;
use rtps_base::text::{self, counted, shown};
use rtps_base::unit::Unit;
use rtps_layout::board::millimetres;

macro_rules! display {
    ($($result:ty => $text:expr,)*) => {$(
        impl std::fmt::Display for $result {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let text: fn(&Self) -> String = $text;
                $crate::display::write_styled(&text(self), formatter)
            }
        }
    )*};
}

mod bench;
mod export;
mod full_wave;
mod import;

display! {
    BiasTable => |table| table.csv.clone(),
    Check => check,
    Comparison => |found| all(&found.tables) + &plots_folder(&found.folder),
    DataInfo => data_info,
    Design => design,
    Distortion => |found| all(&found.tables) + &plots_folder(&found.folder),
    ElementReference => |reference| reference.kinds.iter().copied().map(elements::for_terminal).collect(),
    Examples => examples,
    Fit => fit,
    Layout => layout,
    LibraryInfo => library_info,
    Line => line,
    Measurement => |measured| all(&measured.tables) + &results_folder(&measured.folder),
    Optimum => optimum,
    Plots => |plots| all(&plots.tables) + &plots_folder(&plots.folder),
    Run => |run| run_heading(run) + &all(&run.tables) + &in_folder(&run.folder, |folder| run_files(run, folder)),
    Schematic => schematic,
    Synthesis => synthesis,
    WrittenFiles => written_files,
    Yield => monte_carlo,
}

fn write_styled(text: &str, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
    let text = text.trim_end_matches('\n');
    if formatter.alternate() {
        return formatter.write_str(text);
    }
    let style = Style::new().bold();
    let [on, off] = [format!("{style}"), format!("{style:#}")];
    formatter.write_str(&text.replace(&on, "").replace(&off, ""))
}

fn all(tables: &[Table]) -> String {
    tables.iter().map(Table::for_terminal).collect()
}

/// A job that had no output folder says nothing of files.
fn in_folder(folder: &Option<PathBuf>, sentence: impl FnOnce(&Path) -> String) -> String {
    folder.as_deref().map(sentence).unwrap_or_default()
}

fn plots_folder(folder: &Option<PathBuf>) -> String {
    in_folder(folder, |folder| {
        format!("Plots are in {}", shown(&folder.join("plots")))
    })
}

fn results_folder(folder: &Option<PathBuf>) -> String {
    in_folder(folder, |folder| {
        format!("The results are in {}", shown(folder))
    })
}

/// Suggests commands for a file that a job has written, ready to be pasted into a shell.
fn next(commands: &[&str], file: &Path) -> String {
    let mut argument = shown(file);
    if !(argument.chars()).all(|own| own.is_alphanumeric() || "_-./\\:".contains(own)) {
        argument = format!("\"{argument}\"");
    }
    let lines = commands
        .iter()
        .map(|command| format!("\n  rtps-sim {command} {argument}"));
    format!("Next:{}", lines.collect::<String>())
}

/// Names the netlist that a search wrote, and suggests running it.
fn wrote(folder: &Option<PathBuf>, name: &str) -> String {
    in_folder(folder, |folder| {
        let netlist = folder.join(name);
        format!(" Wrote {}\n{}", shown(&netlist), next(&["run"], &netlist))
    })
}

fn check(check: &Check) -> String {
    let counts = [
        counted(check.parts, "part"),
        counted(check.ports, "port"),
        counted(check.points, "point"),
        counted(check.states, "state"),
    ];
    format!("{} is valid: {}", shown(&check.path), counts.join(", "))
}

fn schematic(drawn: &Schematic) -> String {
    match (&drawn.folder, &drawn.files[..]) {
        (Some(folder), [first, others @ ..]) => {
            let others = others.iter().map(|name| format!(" and {name}"));
            format!(
                "Wrote {}{}",
                shown(&folder.join(first)),
                others.collect::<String>()
            )
        }
        _ => drawn.svg.clone(),
    }
}

fn layout(layout: &Layout) -> String {
    const MOST_SHOWN: usize = 20;
    let size = |sides_m: [f64; 2]| sides_m.map(millimetres).join(" × ");
    let mut lines = vec![format!(
        "Board {} mm, copper {} mm, {}, {}",
        size(layout.board_size_m),
        size(layout.size_m),
        counted(layout.parts, "part"),
        counted(layout.holes, "hole")
    )];
    for (number, port) in (1..).zip(&layout.ports) {
        let [x, y, feed] = [port.x_m, port.y_m, port.feed_m].map(millimetres);
        let feed =
            (port.feed_m > 0.0).then(|| format!(", with {feed} mm of line added to its connector"));
        lines.push(format!(
            "  port {number} at ({x}, {y}) mm{}",
            feed.unwrap_or_default()
        ));
    }
    let wired = layout.wired_nodes.iter();
    lines.extend(wired.map(|node| format!("  join the solder pads `{node}` with wire")));
    let count = layout.violations.len();
    if count > 0 {
        lines.push(format!(
            "{}, so the board cannot be made:",
            counted(count, "violation")
        ));
        let listed = layout.violations.iter().take(MOST_SHOWN);
        lines.extend(listed.map(|own| format!("  {}: {}", own.kind, own.message)));
        lines.extend((count > MOST_SHOWN).then(|| format!("  and {} more", count - MOST_SHOWN)));
    }
    lines.push(in_folder(&layout.folder, |folder| match count {
        0 => format!(
            "No violation. The drawing and the files for KiCad and a board house are in {}",
            shown(folder)
        ),
        _ => format!("They are marked in {}", shown(&folder.join("layout.svg"))),
    }));
    lines
        .iter()
        .map(|line| text::printable(line) + "\n")
        .collect()
}

fn run_heading(run: &Run) -> String {
    let ports = counted(run.ports, "port");
    let points = counted(run.frequencies_hz.len(), "point");
    let span = number::hertz_span(number::extent(run.frequencies_hz.iter().copied()));
    let mut lines = vec![format!("{ports}, {points} from {span}")];
    if !run.bands.is_empty() {
        let each = run.bands.iter().map(|band| {
            let [centre, half] = [band.centre_hz, band.width_hz / 2.0].map(number::hertz);
            format!("{} = {centre} ± {half}", band.name)
        });
        lines.push(format!("Bands: {}", each.collect::<Vec<_>>().join(", ")));
    }
    if !run.synthetic_data.is_empty() {
        lines.push(tables::synthetic_remark(&run.synthetic_data));
    }
    let lines: String = lines
        .iter()
        .map(|line| text::printable(line) + "\n")
        .collect();
    format!("{}\n{lines}\n", bold(&run.title))
}

fn run_files(run: &Run, folder: &Path) -> String {
    let mut text = "Wrote figures.csv".to_owned();
    if run.sweeps.iter().any(|sweep| !sweep.measures.is_empty()) {
        text += ", measures.csv";
    }
    let all_states = run.sweeps.iter().map(|sweep| &sweep.states);
    let written = all_states.filter(|states| states.file(0).is_some());
    if let files @ 1.. = written.map(|states| states.count()).sum::<usize>() {
        text += &format!(" and {}", counted(files, "Touchstone file"));
    }
    text += &format!(" into {}\n", shown(folder));
    if let Some(report) = &run.report {
        text += &format!(
            "{}; open {}",
            plots_folder(&run.folder),
            shown(&folder.join(report))
        );
    }
    text
}

fn optimum(optimum: &Optimum) -> String {
    let verdict = if optimum.after.goals.is_empty() {
        "There is an objective, but no goal. The search ended"
    } else if optimum.after.is_met() {
        "Every goal is met,"
    } else {
        "Not every goal is met,"
    };
    let search = match optimum.search {
        SearchMethod::Local => "local, one descent from the starting values",
        SearchMethod::MultiStart => "multistart, descents from several starting points",
        SearchMethod::Evolution => "evolution, CMA-ES from several starting points",
    };
    let evaluations = optimum.evaluations;
    let yields = optimum.yields.map(|both| {
        let [before, after] = both.map(tables::percent);
        format!("The yield went from {before} to {after}, of {YIELD_TRIALS} trials each.\n")
    });
    all(&optimum.tables)
        + &yields.unwrap_or_default()
        + &format!("Search: {search}.\n{verdict} after {evaluations} evaluations.")
        + &wrote(&optimum.folder, &optimum.netlist.name)
}

fn fit(fit: &Fit) -> String {
    let (subject, sizes) = match fit.rms_matched_before.zip(fit.rms_matched) {
        Some(sizes) => ("The RMS difference of what is matched", sizes),
        None => ("RMS |ΔS|", (fit.rms_abs_before, fit.rms_abs)),
    };
    let [before, after] = [sizes.0, sizes.1].map(|size| number::short(size, 3));
    all(&fit.tables)
        + &format!("{subject} went from {before} to {after}.")
        + &wrote(&fit.folder, &fit.netlist.name)
}

fn monte_carlo(found: &Yield) -> String {
    let (fraction, trials) = (tables::percent(found.fraction), found.trials);
    let [low, high] = found.interval.map(tables::percent);
    all(&found.tables)
        + &format!("Yield {fraction} of {trials} trials (95 % confidence: {low} to {high})\n")
        + &results_folder(&found.folder)
}

fn design(design: &Design) -> String {
    let [most, least] = design.junction_f.map(|farads| Unit::Farad.show(farads, 4));
    let own = Unit::Farad.show(design.junction_at_max_bias_f, 4);
    let mut text = all(&design.tables)
        + &format!(
            "The search took the junction from {most} to {least} (--cj-min). At --v-max it has {own}.\n"
        );
    if let Some((folder, netlist)) = design.folder.as_ref().zip(design.netlist.as_ref()) {
        text += &next(&["run"], &folder.join(&netlist.name));
    }
    text
}

fn synthesis(synthesis: &Synthesis) -> String {
    let mut text = format!(
        "{}\n\n{}",
        bold(&text::printable(&synthesis.title)),
        all(&synthesis.tables)
    );
    if let Some(size_m) = synthesis.copper_size_m {
        let [width, height] = size_m.map(|side_m| number::short(1e3 * side_m, 3));
        text += &format!("The copper measures {width} × {height} mm.\n");
    }
    if let Some(folder) = &synthesis.folder {
        let commands: &[&str] = match synthesis.copper_size_m {
            Some(_) => &["run", "layout"],
            None => &["run"],
        };
        text += &next(commands, &folder.join(&synthesis.netlist.name));
    }
    text
}

fn listed(values: &[f64]) -> String {
    let each: Vec<String> = values.iter().map(|&value| number::exact(value)).collect();
    text::abridged(&each.join(", "))
}

fn data_info(info: &DataInfo) -> String {
    let mut text = bold(&shown(&info.path));
    let mut row =
        |name: &str, value: String| text += &format!("\n  {name:13}{}", text::printable(&value));
    row("Ports", info.ports.to_string());
    row(
        "Frequencies",
        format!("{} from {}", info.points, number::hertz_span(info.span_hz)),
    );
    row("References", format!("{} Ω", listed(&info.references_ohm)));
    let gain = info.gain_db.zip(info.gain_hz).map(|(db, hz)| {
        format!(
            "no: up to {} dB of gain, at {}",
            number::rounded(db, 3),
            number::hertz(hz)
        )
    });
    row("Passive", gain.unwrap_or("yes".to_owned()));
    if let Some((error, is_reciprocal)) = info.reciprocity_error.zip(info.is_reciprocal()) {
        let verdict = if is_reciprocal { "yes" } else { "no" };
        row(
            "Reciprocal",
            format!("{verdict}: |Sij − Sji| is up to {error:.2e}"),
        );
    }
    if !info.unmeasured.is_empty() {
        let entries = text::abridged(&info.unmeasured.join(", "));
        row("Unmeasured", format!("{entries} (zero throughout)"));
    }
    if info.noise_points > 0 {
        row("Noise", counted(info.noise_points, "point"));
    }
    for (name, values) in &info.variables {
        row("Variable", format!("{name} = {}", listed(values)));
    }
    if info.networks > 1 {
        row("Networks", info.networks.to_string());
    }
    if let Some(word) = info.provenance {
        row("Origin", format!("{word}, by its name or header"));
    }
    text
}

fn library_info(library: &LibraryInfo) -> String {
    let parts = &library.parts;
    let widths = parts.iter().map(|part| part.name.chars().count().min(40));
    let width = widths.max().unwrap_or(0);
    let mut text = bold(&shown(&library.path));
    for part in parts {
        let mut line = format!("{:width$}  {}", part.name, part.pins.join(" "));
        if let Some(section) = &part.section {
            line += &format!("  (section {section})");
        }
        if let Some(fault) = &part.fault {
            line += &format!("  cannot be used: {}", fault.message());
            line.extend(fault.line().map(|number| format!(" (line {number})")));
        }
        text += &format!("\n  {}", text::printable(&line));
    }
    let usable = parts.iter().filter(|part| part.fault.is_none()).count();
    text + &format!(
        "\n{usable} of {} can be used.",
        counted(parts.len(), "part")
    )
}

fn written_files(written: &WrittenFiles) -> String {
    let files = match &written.paths[..] {
        [only] => shown(only),
        several => counted(several.len(), "file"),
    };
    let (ports, points) = (
        counted(written.ports, "port"),
        counted(written.points, "point"),
    );
    format!("Wrote {files}: {ports}, {points}")
}

fn line(line: &Line) -> String {
    let name = match line.kind {
        LineKind::Microstrip => "Microstrip",
        LineKind::GroundedCoplanar => "Grounded coplanar line",
        LineKind::Coplanar => "Coplanar line",
        LineKind::Stripline => "Stripline",
        LineKind::CoupledMicrostrip => "Coupled microstrips",
        LineKind::CoupledStripline => "Coupled striplines",
    };
    let title = format!("{name} at {}", number::hertz(line.frequency_hz));
    let mut table = Table::new(title, &["Quantity", "Value"], 0..0);
    let rows = [
        ("Width", Unit::Metre, line.width_m),
        ("Length", Unit::Metre, line.length_m),
        ("Impedance", Unit::Ohm, line.z0_ohm),
        ("Electrical length", Unit::Degree, line.length_deg),
        ("Effective permittivity", Unit::Ratio, line.eeff),
        ("Conductor loss", Unit::Decibel, line.conductor_loss_db),
        ("Dielectric loss", Unit::Decibel, line.dielectric_loss_db),
    ];
    let open_end = line
        .open_end_m
        .map(|metres| ("An open end adds", Unit::Metre, metres));
    let modes = line.modes.into_iter().flat_map(|own| {
        [
            ("Gap", Unit::Metre, own.gap_m),
            ("Even-mode impedance", Unit::Ohm, own.z0_ohm[0]),
            ("Odd-mode impedance", Unit::Ohm, own.z0_ohm[1]),
            ("Even-mode permittivity", Unit::Ratio, own.eeff[0]),
            ("Odd-mode permittivity", Unit::Ratio, own.eeff[1]),
            ("Coupling", Unit::Decibel, own.coupling_db),
        ]
    });
    for (name, unit, value) in rows.into_iter().chain(open_end).chain(modes) {
        table.row([name.to_owned(), unit.show(value, 5)]);
    }
    table.for_terminal()
}

fn examples(examples: &Examples) -> String {
    let (written, kept) = (counted(examples.written.len(), "file"), examples.kept.len());
    let flagship = examples.folder.join("netlists/dual_band.net");
    format!(
        "Wrote {written} and kept {kept}. {}",
        next(&["run"], &flagship)
    )
}
