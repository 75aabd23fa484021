//! report.html: one file that needs no network.

use serde_json::{Value, json};

use super::table::Table;
use crate::base::unit::Unit;
use crate::base::{number, text};
use crate::network::common_span_hz;
use crate::output::names::for_markup;
use crate::params::Swept;
use crate::project::{Band, Project};
use crate::views::curves::Curves;
use crate::views::explorer::Explored;

const PLOTTING_LIBRARY: &str = include_str!("vendor/uPlot.iife.min.js");
const PLOTTING_LICENCE: &str = include_str!("vendor/uPlot.LICENSE");
const STYLE: [&str; 2] = [
    include_str!("vendor/uPlot.min.css"),
    include_str!("report.css"),
];
const SCRIPT: &str = include_str!("report.js");
const POLICY: &str =
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";
/// A maker's library can be megabytes long.
const SHOWN_SOURCE_BYTES: usize = 200_000;

pub struct Section<'a> {
    pub tables: &'a [Table],
    pub explored: Explored,
    pub measured_label: Option<String>,
    /// SVG texts.
    pub plots: Vec<String>,
}

fn curves_json(curves: &Curves, frequencies_hz: &[f64]) -> Value {
    let first = number::nearest(frequencies_hz, curves.frequencies_hz[0]);
    let column = |values: &mut dyn Iterator<Item = f64>, scale: f64| -> Vec<Option<f64>> {
        let known = values.map(|value| Some((value * scale).round() / scale));
        std::iter::repeat_n(None, first)
            .chain(known)
            .chain(std::iter::repeat(None))
            .take(frequencies_hz.len())
            .collect()
    };
    json!({
        "phase": column(&mut curves.phase_deg.iter().copied(), 1e3),
        "loss": column(&mut curves.insertion_loss_db.iter().copied(), 1e3),
        "returnLoss": column(&mut curves.return_loss_db.iter().copied(), 1e2),
        "re": column(&mut curves.s11.iter().map(|s11| s11.re), 1e4),
        "im": column(&mut curves.s11.iter().map(|s11| s11.im), 1e4),
    })
}

/// What `report.js` calls a `Sweep`.
fn sweep_json(project: &Project, section: &Section) -> Value {
    let Explored {
        sweep,
        units,
        states,
        ..
    } = &section.explored;
    let frequencies_hz = &states[0].0.frequencies_hz;
    let (prefix, exponent) = number::prefix_for(frequencies_hz[frequencies_hz.len() - 1]);
    let scaled = |hz: f64| number::rounded(number::shift_decimal(hz, -exponent), 12);
    let slider = |(swept, unit): (&Swept, &Unit)| {
        let labels: Vec<String> = swept
            .values
            .iter()
            .map(|&value| unit.show(value, 6))
            .collect();
        json!({"name": swept.name, "axis": swept.axis, "stride": sweep.grid.stride(swept.axis), "labels": labels})
    };
    let band = |band: &Band| [band.edges_hz().0, band.centre_hz, band.edges_hz().1].map(scaled);
    json!({
        "unit": format!("{prefix}Hz"),
        "frequencies": frequencies_hz.iter().map(|&hz| scaled(hz)).collect::<Vec<_>>(),
        "bands": project.bands.iter().map(band).collect::<Vec<_>>(),
        "ports": project.ports(),
        "referenceOhm": project.references_ohm[0],
        "measuredLabel": section.measured_label,
        "sliders": sweep.params.iter().zip(units).map(slider).collect::<Vec<_>>(),
        "simulated": states.iter().map(|state| curves_json(&state.0, frequencies_hz)).collect::<Vec<_>>(),
        "measured": states.iter().map(|state| state.1.as_ref().map(|curves| curves_json(curves, frequencies_hz))).collect::<Vec<_>>(),
    })
}

fn sweep_html(project: &Project, section: &Section) -> String {
    let shown = section.explored.states.len();
    let all = section.explored.all_states;
    let thinned = (shown < all).then(|| {
        format!("<p class=\"note\">Thinned for display: {shown} of {all} states. The figures use all of them.</p>\n")
    });
    format!(
        "<section><h2>Sweep {}</h2>\n<div class=\"tables\">{}</div>\n{}<div class=\"explorer\"><script type=\"application/json\">{}</script></div>\n\
         <details open><summary>Plots</summary><div class=\"plots\">{}</div></details></section>\n",
        for_markup(&section.explored.sweep.name),
        section
            .tables
            .iter()
            .map(Table::to_html)
            .collect::<String>(),
        thinned.unwrap_or_default(),
        sweep_json(project, section)
            .to_string()
            .replace('<', "\\u003c"),
        section.plots.concat(),
    )
}

fn data_table(project: &Project) -> Table {
    let mut table = Table::new(
        "",
        &["File or pattern", "Networks", "Ports", "Frequencies", ""],
        1..3,
    );
    for family in project.families() {
        let first = family.first();
        let span = number::hertz_span(common_span_hz(family.networks()));
        let kind = first.provenance().word().unwrap_or_default();
        table.row([
            family.origin.display().to_string(),
            family.members.len().to_string(),
            first.ports().to_string(),
            span,
            kind.to_owned(),
        ]);
    }
    table
}

pub fn page(
    project: &Project,
    remark: &str,
    goals: Option<&Table>,
    sections: &[Section],
) -> String {
    let title = for_markup(&project.title());
    let mut body = format!(
        "<h1>{title}</h1>\n<p class=\"note\">rtps-sim {}. {}</p>\n",
        env!("CARGO_PKG_VERSION"),
        for_markup(remark)
    );
    let warnings = project.warnings.rendered();
    if !warnings.is_empty() {
        body += &format!(
            "<h2>{}</h2>\n<pre class=\"warnings\">{}</pre>\n",
            text::counted(warnings.len(), "warning"),
            for_markup(&warnings.join("\n"))
        );
    }
    body.extend(goals.map(Table::to_html));
    body.extend(sections.iter().map(|section| sweep_html(project, section)));
    body.extend(
        Some(data_table(project))
            .filter(|table| !table.is_empty())
            .map(|table| format!("<h2>Data files</h2>\n{}", table.to_html())),
    );
    body += "<h2>Netlist</h2>\n";
    for (index, file) in project.netlist.sources.files().iter().enumerate() {
        let kept = &file.text[..file.text.floor_char_boundary(SHOWN_SOURCE_BYTES)];
        let open = if index == 0 { " open" } else { "" };
        let cut = if kept.len() < file.text.len() {
            "\n[the rest is not shown]"
        } else {
            ""
        };
        let name = for_markup(&file.path.display().to_string());
        body += &format!(
            "<details{open}><summary>{name}</summary><pre>{}{cut}</pre></details>\n",
            for_markup(kept)
        );
    }
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<link rel=\"icon\" href=\"data:,\">\n<title>{title}</title>\n\
         <style>{}</style></head>\n<body>\n{body}<script>/* uPlot\n{PLOTTING_LICENCE}*/\n{PLOTTING_LIBRARY}</script>\n<script>{SCRIPT}</script>\n</body></html>\n",
        STYLE.concat()
    )
}
