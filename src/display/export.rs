//! What `export` wrote, as text.

use super::{all, plots_folder};
use crate::api::export::Export;
use rtps_base::text::{printable, shown};

display! {
    Export => |export| all(&export.tables) + &summary(export) + &plots_folder(&export.folder),
}

fn summary(export: &Export) -> String {
    let [first, others @ ..] = &export.subcircuits[..] else {
        return String::new();
    };
    let more = match others.last() {
        Some(last) => format!(", and {} more up to {}", others.len(), shown(&last.path)),
        None => String::new(),
    };
    let method = match first.fits.is_empty() {
        true => "SPICE has every part, so nothing was fitted. ",
        false => "",
    };
    let error = match (export.rms_abs(), export.max_abs()) {
        (_, most) if most < 1e-12 => "It is exact, to rounding.".to_owned(),
        (rms, most) => format!("The error in S is {rms:.2e} RMS, and at most {most:.2e}."),
    };
    let notes: String = export
        .notes
        .iter()
        .map(|note| printable(note) + "\n")
        .collect();
    let passivity = match (export.is_passive(), others.is_empty()) {
        (true, true) => " It is passive at every frequency.",
        (true, false) => " Each is passive at every frequency.",
        (false, _) => "",
    };
    format!(
        "Wrote {} (.subckt {} {}){more}\n{method}{error}{passivity}\n{notes}",
        shown(&first.path),
        first.name,
        first.pins.join(" "),
    )
}
