//! HSPICE's S element and Xyce's YLIN device, which stand for a Touchstone file.

use super::values::keyed;
use crate::translation::Translation;
use rtps_base::diagnostic::Result;
use rtps_base::files;
use rtps_circuit::netlist::{Device, Element, Expr, Model, Term, Word, setting};

/// These keys choose how a transient analysis treats the data.
const TRANSIENT_KEYS: [&str; 9] = [
    "fbase",
    "fmax",
    "rational_func",
    "rational_func_reuse",
    "passive",
    "delayhandle",
    "delayfreq",
    "isc_fd",
    "isc_td_file",
];
const READ_KEYS: [&str; 6] = [
    "tstonefile",
    "n",
    "interpolation",
    "intdattyp",
    "mixedmode",
    "type",
];

pub fn touchstone(
    mut element: Element,
    model: &Model,
    translation: &mut Translation,
) -> Result<Element> {
    let span = element.name.span;
    let settings = [
        std::mem::take(&mut element.settings),
        model.settings.clone(),
    ]
    .concat();
    let word = |key: &str| Some(setting(&settings, key)?.text()?.to_lowercase());
    let refusal = |cause: &str, help: &str| {
        let message = format!("`{}` {cause}", element.name.text);
        translation.sources.at(span, message).help(help)
    };
    let Some(file) = setting(&settings, "tstonefile") else {
        return Err(refusal("has no TSTONEFILE", "save its data as a Touchstone file").into());
    };
    if word("mixedmode").is_some_and(|flag| flag != "0") {
        return Err(refusal("has mixed-mode ports", "use single-ended data, and .pair").into());
    }
    let path = translation.path_in_netlist(file.text().unwrap_or_default(), file.value.span)?;
    let extension = files::extension(path.as_ref());
    let count = word("n").unwrap_or(extension.trim_matches(char::is_alphabetic).to_owned());
    let is_xyce = element.name.text.starts_with('Y');
    let nodes = element.nodes.len();
    let ports = count
        .parse()
        .unwrap_or(if is_xyce { nodes / 2 } else { nodes });
    // The ports have no reference node, one for all, or one each.
    let (signals, references): (Vec<Word>, Vec<Word>) =
        if nodes / 2 == ports && nodes.is_multiple_of(2) {
            let pairs = element.nodes.chunks(2);
            pairs.map(|pair| (pair[0].clone(), pair[1].clone())).unzip()
        } else {
            let (signals, references) = element.nodes.split_at(ports.min(nodes));
            (signals.to_vec(), references.to_vec())
        };
    let is_same = |a: &Word, b: &Word| a.is(&b.text) || a.is_ground() && b.is_ground();
    if !references.iter().all(|own| is_same(own, &references[0])) {
        let help = "put a `transformer` with n=1 before each port that has a reference of its own";
        return Err(refusal("has more than one reference node", help).into());
    }

    let is_rectangular = word("intdattyp").map_or(is_xyce, |kind| kind == "ri");
    let method = match (word("interpolation").as_deref(), is_rectangular) {
        (Some("spline"), true) => "spline",
        (Some("spline"), false) => "polar_spline",
        (_, true) => "linear",
        (_, false) => "polar",
    };
    for own in &settings {
        let is_among = |keys: &[&str]| keys.iter().any(|key| own.key.is(key));
        let is_other_method = ["step", "hybrid", "dba"]
            .iter()
            .any(|text| word(&own.key.text).as_deref() == Some(text));
        if is_among(&TRANSIENT_KEYS) {
            translation.leave_out(
                model.name.span,
                format!("the transient options of `{}`", model.name.text),
            );
        } else if !is_among(&READ_KEYS) || is_other_method {
            let message = format!("`{}` is ignored", own.key.text);
            let help =
                format!("the data is read with interp={method}, and its end values are held");
            translation.warn(own.key.span, message, help);
        }
    }
    let text = |key, text: &str| {
        keyed(
            key,
            Expr {
                term: Term::Text(text.to_owned()),
                span,
            },
        )
    };
    let choice = |key, text: &str| keyed(key, Expr::name(&Word::at(text, span)));
    let mut settings = vec![
        text("file", &path),
        choice("interp", method),
        choice("extrapolate", "hold"),
    ];
    let common = references.first().filter(|own| !own.is_ground());
    settings.extend(common.map(|own| text("ref", &own.text)));
    Ok(Element {
        nodes: signals,
        device: Device::Touchstone,
        settings,
        ..element
    })
}
