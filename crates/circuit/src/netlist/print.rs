//! Prints statements as a netlist. Each takes exactly one line, whatever text it holds.

use super::ast::{Expr, Setting, Term, Word};
use super::definition::{BandExtent, PlotOptions, Series, Targeted, TuneRange};
use super::device::{Device, Element, TOUCHSTONE};
use super::layout_keys;
use super::print_expression::{
    Precedence, braced, expression, expressions, joined, list, on_one_line, quoted, value,
};
use super::settings::{PORT_LIST_KEYS, TEXT_KEYS};
use super::statement::{Directive, Statement};

/// A blank line sets off each subcircuit of the top level, together with the comment above it.
pub fn netlist_text(statements: &[Statement]) -> String {
    let mut lines: Vec<String> = Vec::new();
    let mut depth = 0;
    let mut follows_subcircuit = false;
    for statement in statements {
        if let Statement::Comment {
            text,
            is_trailing: true,
        } = statement
            && let Some(last) = lines.last_mut().filter(|last| !last.is_empty())
        {
            *last += &format!(" ; {}", on_one_line(text));
            continue;
        } else if std::mem::take(&mut follows_subcircuit) {
            lines.push(String::new());
        }
        match statement {
            Statement::Subcircuit { .. } => {
                if depth == 0 {
                    let above = lines.iter().rposition(|line| !line.starts_with('*'));
                    lines.insert(above.map_or(0, |line| line + 1), String::new());
                }
                depth += 1;
            }
            Statement::EndSubcircuit => {
                depth -= 1;
                follows_subcircuit = depth == 0;
            }
            _ => {}
        }
        lines.extend(line(statement).map(|own| on_one_line(&own)));
    }
    lines.dedup_by(|a, b| a.is_empty() && b.is_empty());
    lines.join("\n").trim_matches('\n').to_owned() + "\n"
}

fn line(statement: &Statement) -> Option<String> {
    Some(match statement {
        Statement::Elements(all) => element(&all[0])?,
        Statement::Params(params) if params.is_empty() => return None,
        Statement::Params(params) => format!(".param{}", settings(params)),
        Statement::Model(model) => {
            format!(
                ".model {} {}{}",
                model.name.text,
                model.kind.text,
                settings(&model.settings)
            )
        }
        Statement::Subcircuit { name, pins, keys } => {
            format!(".subckt {}{}{}", name.text, words(pins), settings(keys))
        }
        Statement::EndSubcircuit => ".ends".to_owned(),
        Statement::Include {
            path,
            section: None,
        } => format!(".include {}", quoted(&path.text)),
        Statement::Include {
            path,
            section: Some(section),
        } => {
            format!(".lib {} {}", quoted(&path.text), section.text)
        }
        Statement::Title(title) => {
            let is_plain =
                |own: char| own.is_alphanumeric() || own.is_ascii() && !"\"';".contains(own);
            let text = if title.chars().all(is_plain) {
                title.clone()
            } else {
                quoted(title)
            };
            format!(".title {text}").trim_end().to_owned()
        }
        Statement::Directive(own) => directive(own),
        Statement::Comment { text, .. } if text.is_empty() => String::new(),
        Statement::Comment { text, .. } => format!("* {text}"),
        Statement::End | Statement::Spice(_) => return None,
    })
}

/// Prints an element, or returns `None` for one that only a SPICE file can hold.
fn element(element: &Element) -> Option<String> {
    let unkeyed = |expr: &Expr| match value(expr) {
        // A bare name could also be a model's.
        text if text
            .trim_start_matches('-')
            .starts_with(|first: char| first.is_ascii_digit()) =>
        {
            text
        }
        _ => braced(expr),
    };
    let device = match &element.device {
        Device::Builtin {
            value: Some(value), ..
        } => unkeyed(value),
        Device::Builtin {
            kind, model: None, ..
        } => kind.name.to_owned(),
        Device::Touchstone => TOUCHSTONE.to_owned(),
        Device::Coupling { inductors, factor } => {
            format!("{} {}", words(inductors).trim_start(), unkeyed(factor))
        }
        Device::Controlled(_) | Device::Ambiguous { .. } => return None,
        named => named.definition_name()?.text.to_string(),
    };
    let (nodes, keys) = (words(&element.nodes), settings(&element.settings));
    Some(format!("{}{nodes} {device}{keys}", element.name.text))
}

fn directive(directive: &Directive) -> String {
    let targeted = |name: &str, line: &Targeted| {
        format!(".{name} {}{}", line.target.text, settings(&line.settings))
    };
    let whole = |expr: &Expr| expression(expr, Precedence::Comparison);
    let named =
        |key: &str, word: &Option<Word>| keyed(key, word.as_ref().map(|own| own.text.to_string()));
    match directive {
        Directive::Port(port) => {
            let z0 = keyed("z0", port.z0.as_ref().map(value));
            let minus = words(port.minus.as_slice());
            format!(".port {} {}{minus}{z0}", port.number, port.node.text)
        }
        Directive::Frequencies(Series::Linear(range)) => format!(".freq {}", spaced(range)),
        Directive::Frequencies(Series::Logarithmic(range)) => {
            format!(".freq {} log", spaced(range))
        }
        Directive::Frequencies(other) => format!(".freq {}", series(other)),
        Directive::Band(band) => match band.extent {
            BandExtent::CentreAndWidth => {
                format!(".band {} {}", band.name.text, spaced(&band.values))
            }
            BandExtent::Edges => {
                format!(
                    ".band {} {}",
                    band.name.text,
                    joined(band.values.iter().map(value), ":")
                )
            }
        },
        Directive::Sweep(sweep) => {
            let zip = if sweep.zip { " zip" } else { "" };
            let discrete = if sweep.is_discrete { " discrete" } else { "" };
            let each = sweep
                .params
                .iter()
                .map(|(name, own)| format!(" {}={}", name.text, series(own)));
            format!(
                ".sweep {}{zip}{discrete}{}",
                sweep.name.text,
                joined(each, "")
            )
        }
        Directive::Use(line) => targeted("use", line),
        Directive::Measured(line) => targeted("measured", line),
        Directive::Vary(line) => targeted("vary", line),
        Directive::Reference(path) => format!(".reference {}", quoted(&path.text)),
        Directive::Tune(tune) => match &tune.range {
            TuneRange::Between { bounds, series } => {
                format!(
                    ".tune {} {}{}",
                    tune.param.text,
                    spaced(bounds),
                    named("series", series)
                )
            }
            TuneRange::Parts(pattern) => {
                format!(".tune {} part={}", tune.param.text, quoted(&pattern.text))
            }
            TuneRange::List(values) => format!(".tune {} {}", tune.param.text, list(values)),
        },
        Directive::Goal(goal) => {
            let [value, limit] =
                [&goal.value, &goal.limit].map(|own| expression(own, Precedence::Sum));
            let relation = if goal.at_least { ">=" } else { "<=" };
            format!(
                ".goal {value} {relation} {limit}{}",
                named("sweep", &goal.sweep)
            )
        }
        Directive::Objective(own) => {
            let name = if own.is_maximized {
                "maximize"
            } else {
                "minimize"
            };
            format!(
                ".{name} {}{}",
                whole(&own.value),
                named("sweep", &own.sweep)
            )
        }
        Directive::Definition(own) => {
            let name = if own.is_reported { "meas" } else { "let" };
            format!(
                ".{name} {} = {}{}",
                own.name.text,
                whole(&own.value),
                named("sweep", &own.sweep)
            )
        }
        Directive::Plot(plot) => format!(
            ".plot {}{}{}",
            expressions(&plot.values),
            plot_options(&plot.options),
            named("sweep", &plot.sweep)
        ),
        Directive::Match(own) => {
            let weight = keyed("weight", own.weight.as_ref().map(value));
            format!(
                ".match {}{weight}{}",
                whole(&own.value),
                named("sweep", &own.sweep)
            )
        }
        Directive::Pair(pair) => format!(".pair {} {}", pair.ports[0] + 1, pair.ports[1] + 1),
        Directive::Drive(drive) => format!(".drive {} {}", drive.port + 1, value(&drive.power)),
        Directive::Layout(keys) => format!(".layout{}", settings(keys)),
        Directive::Temperature(celsius) => format!(".temp {}", value(celsius)),
    }
}

fn keyed(key: &str, text: Option<String>) -> String {
    text.map_or(String::new(), |own| format!(" {key}={own}"))
}

/// Prints each option with a space before it.
fn plot_options(options: &PlotOptions) -> String {
    let text = |word: &Word| quoted(&word.text);
    let range = |ends: &[Expr; 2]| joined(ends.iter().map(value), ":");
    let flag = |flag: &Option<(bool, Word)>| match flag {
        Some((true, key)) => format!(" {}", key.text),
        Some((false, key)) => format!(" {}=0", key.text),
        None => String::new(),
    };
    let name = options.name.as_ref().map(|name| {
        let is_plain = Word::checked_identifier(&name.text).is_ok();
        if is_plain {
            name.text.to_string()
        } else {
            text(name)
        }
    });
    let labels = format!("[{}]", joined(options.labels.iter().map(text), ", "));
    let markers = (!options.markers.is_empty()).then(|| list(&options.markers));
    [
        keyed("name", name),
        keyed("title", options.title.as_ref().map(text)),
        keyed("xlabel", options.x_label.as_ref().map(text)),
        keyed("ylabel", options.y_label.as_ref().map(text)),
        keyed("labels", (!options.labels.is_empty()).then_some(labels)),
        keyed("x", options.x.as_ref().map(range)),
        keyed("y", options.y.as_ref().map(range)),
        flag(&options.log_x),
        flag(&options.log_y),
        keyed("markers", markers),
    ]
    .concat()
}

fn series(series: &Series) -> String {
    let arguments = |range: &[Expr]| {
        joined(
            range.iter().map(|own| expression(own, Precedence::Sum)),
            ", ",
        )
    };
    match series {
        Series::Steps(range) => joined(range.iter().map(value), ":"),
        Series::Linear(range) => format!("lin({})", arguments(range)),
        Series::Logarithmic(range) => format!("log({})", arguments(range)),
        Series::List(values) => list(values),
    }
}

/// Values with spaces between them. After a bare number, a name takes braces lest it be read as a prefix or a unit.
fn spaced(values: &[Expr]) -> String {
    let mut texts: Vec<String> = Vec::new();
    for expr in values {
        let follows_digit = texts
            .last()
            .is_some_and(|last| last.ends_with(|own: char| own.is_ascii_digit()));
        let is_doubtful = follows_digit && matches!(expr.term, Term::Name(_));
        texts.push(if is_doubtful {
            braced(expr)
        } else {
            value(expr)
        });
    }
    texts.join(" ")
}

/// Prints each word with a space before it.
fn words(words: &[Word]) -> String {
    joined(words.iter().map(|word| format!(" {}", word.text)), "")
}

/// Prints each setting with a space before it.
fn settings(settings: &[Setting]) -> String {
    let each = settings.iter().map(|Setting { key, value: expr }| {
        let is_among = |names: &[&str]| names.iter().any(|name| key.is(name));
        let is_port_list = |text: &str| {
            !text.is_empty() && text.chars().all(|own| own.is_ascii_digit() || own == ',')
        };
        let text = match &expr.term {
            Term::Text(text) if is_among(&PORT_LIST_KEYS) && is_port_list(text) => text.clone(),
            Term::Text(text)
                if key.is(layout_keys::PACKAGE) && layout_keys::is_package_name(text) =>
            {
                text.clone()
            }
            Term::Text(_) => value(expr),
            _ if is_among(&TEXT_KEYS) => braced(expr),
            _ => value(expr),
        };
        format!(" {}={text}", key.text)
    });
    joined(each, "")
}
