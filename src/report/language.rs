//! The manual's page on results, made from the tables that define the language.

use super::table::Table;
use rtps_analysis::query::circles::CIRCLES;
use rtps_analysis::query::library::{
    BAND_RESULTS, DEFINITIONS, DefinedFunction, PRIMITIVES, usage,
};
use rtps_circuit::netlist::FUNCTIONS;

const PAGE: &str = include_str!("language.md");

fn definitions(all: &[DefinedFunction], usage_of: impl Fn(&DefinedFunction) -> String) -> String {
    let mut table = Table::new("", &["Function", "Meaning", "Definition"], 0..0);
    for definition in all {
        table.row([
            format!("`{}`", usage_of(definition)),
            definition.meaning.to_owned(),
            format!("`{}`", definition.text),
        ]);
    }
    table.for_markdown()
}

fn meanings(functions: impl Iterator<Item = (String, &'static str)>) -> String {
    let mut table = Table::new("", &["Function", "Meaning"], 0..0);
    for (usage, meaning) in functions {
        table.row([format!("`{usage}`"), meaning.to_owned()]);
    }
    table.for_markdown()
}

fn figure_usage(figure: &DefinedFunction) -> String {
    let entry = if figure.name.starts_with("db_") {
        "s21, "
    } else {
        ""
    };
    format!("{}({entry}SWEEP, BAND)", figure.name)
}

pub fn page() -> String {
    let primitives = PRIMITIVES
        .iter()
        .map(|known| (usage(known.name, known.parameters), known.meaning));
    let circles = CIRCLES
        .iter()
        .map(|known| (usage(known.name, known.parameters), known.meaning));
    let operations: Vec<&str> = FUNCTIONS.iter().map(|&(name, _)| name).collect();
    PAGE.replace("{operations}", &operations.join(" "))
        .replace("{primitives}\n", &meanings(primitives))
        .replace("{circles}\n", &meanings(circles))
        .replace(
            "{definitions}\n",
            &definitions(DEFINITIONS, |known| usage(known.name, known.parameters)),
        )
        .replace("{figures}\n", &definitions(BAND_RESULTS, figure_usage))
}
