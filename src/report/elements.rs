//! The reference of the elements, made from their definitions.

use super::table::{Table, bold};
use rtps_base::unit::pretty_symbol;
use rtps_circuit::devices;
use rtps_circuit::devices::planar::substrate;
use rtps_circuit::devices::{Bound, Fallback, Key, Kind};

/// A `touchstone` element has no equations, but it is listed with those that do.
static TOUCHSTONE: Kind = Kind {
    name: "touchstone",
    summary: "S-parameter data from a file or a family of files. It needs file=, and takes ports=, mount=, interp=, extrapolate=, ref=, unmeasured= and dc= as .use does",
    pins: &["port1", "port2", "..."],
    ..Kind::TWO_TERMINAL
};

pub fn all() -> impl Iterator<Item = &'static Kind> + Clone {
    devices::KINDS
        .iter()
        .copied()
        .chain([&substrate::KIND, &TOUCHSTONE])
}

pub fn default_text(key: &Key) -> String {
    match key.fallback {
        Fallback::Required => "required".to_owned(),
        Fallback::Optional => String::new(),
        Fallback::Default(value) => key
            .words
            .first()
            .map_or_else(|| key.unit.show(value, 6), |word| (*word).to_owned()),
    }
}

fn range_text(key: &Key) -> String {
    match key.bound {
        Bound::Any => key.words.join(", "),
        Bound::ZeroOrOne => "0 or 1".to_owned(),
        Bound::Positive => "> 0".to_owned(),
        Bound::AtLeast(least) => format!("≥ {least}"),
        Bound::Between(least, most) => format!("{least} to {most}"),
    }
}

fn usage(kind: &Kind) -> String {
    match kind.pins {
        [] => format!(".model NAME {} ...", kind.name),
        pins => {
            format!(
                "NAME {} {}{}",
                pins.join(" "),
                kind.name,
                if kind.is_on_substrate() {
                    " sub=SUBSTRATE"
                } else {
                    ""
                }
            )
        }
    }
}

fn key_table(kind: &Kind) -> Table {
    let mut table = Table::new("", &["Key", "Unit", "Default", "Range", "Meaning"], 0..0);
    for key in kind.listed_keys() {
        let names: Vec<&str> = [key.name]
            .into_iter()
            .chain(key.aliases.iter().copied())
            .collect();
        table.row([
            names.join(", "),
            pretty_symbol(key.unit.symbol()),
            default_text(key),
            range_text(key),
            key.help.to_owned(),
        ]);
    }
    table
}

fn remarks(kind: &Kind) -> impl Iterator<Item = String> {
    let ignored = (!kind.ignored_keys.is_empty()).then(|| {
        format!(
            "These SPICE keys are accepted and ignored: {}.",
            kind.ignored_keys.join(", ")
        )
    });
    Some(kind.source.to_owned())
        .filter(|source| !source.is_empty())
        .into_iter()
        .chain(ignored)
}

pub fn for_terminal(kind: &Kind) -> String {
    let remarks: String = remarks(kind)
        .map(|remark| format!("  {remark}\n"))
        .collect();
    format!(
        "{}\n  {}.\n{remarks}{}",
        bold(&usage(kind)),
        kind.summary,
        key_table(kind).for_terminal()
    )
}

pub fn for_markdown(kind: &Kind) -> String {
    let keys =
        (!kind.keys.is_empty()).then(|| key_table(kind).for_markdown().trim_end().to_owned());
    let heading = [
        format!("## {}", kind.name),
        format!("`{}`", usage(kind)),
        format!("{}.", kind.summary),
    ];
    heading
        .into_iter()
        .chain(keys)
        .chain(remarks(kind))
        .map(|paragraph| format!("\n{paragraph}\n"))
        .collect()
}
