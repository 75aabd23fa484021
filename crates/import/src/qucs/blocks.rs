//! The components that are no parts of the circuit: equations, analyses, sweeps and the optimiser.

use foldhash::HashSet;

use crate::common::design::{
    Aim, Analysis, Design, Freedom, Goal, Key, Part, Role, Steps, Sweep, TOP, Written, is_among,
};
use crate::translation::Translation;
use rtps_base::text::abridged;

/// The blocks whose every value is `name=formula`.
pub const OF_EQUATIONS: &str = "Eqn SpicePar SpGlobPar NutmegEq .Opt";

pub fn is_block(kind: &str) -> bool {
    kind.starts_with('.')
        || is_among(kind, OF_EQUATIONS)
        || is_among(
            kind,
            "SpiceOptions SpiceIC SpiceNodeset INCLSCR SpiceInclude SpiceLib",
        )
}

/// Returns the keys of a block in the order in which a schematic has their values.
pub fn key_names(kind: &str) -> &'static str {
    match kind {
        ".SP" => "Type Start Stop Points Noise",
        ".SW" => "Sim Type Param Start Stop Points",
        _ => "",
    }
}

/// Adds a component to a cell, or else what it stands for to the design.
pub fn add(translation: &mut Translation, design: &mut Design, cell: usize, mut part: Part) {
    let (name, span) = (part.name.clone(), part.span);
    match &part.kind[..] {
        "Eqn" | "SpicePar" | "SpGlobPar" => {
            let equations = part.keys.into_iter().filter(|key| key.name != "Export");
            design.cells[cell]
                .variables
                .extend(equations.map(|key| (Role::Equation, key)));
        }
        "NutmegEq" => {
            for mut key in part.keys {
                // ngspice's `phase` is in radians, and Qucs's in degrees.
                key.value.text = key.value.text.replace("phase(", "ph(");
                design.cells[cell].variables.push((Role::Result, key));
            }
        }
        ".SP" if cell == TOP => design.analyses.push(Analysis {
            frequencies: vec![steps(&part)],
            has_noise: part.word("Noise") == "yes",
            name,
            span,
        }),
        ".SW" if cell == TOP => design.sweeps.push(Sweep {
            variable: part.word("Param").to_owned(),
            values: vec![steps(&part)],
            repeats: vec![part.word("Sim").to_owned()],
            name,
            span,
        }),
        ".Opt" if cell == TOP => optimiser(translation, design, &part),
        // The bias is always solved.
        ".DC" => {}
        kind if is_block(kind) => {
            let what = match kind {
                ".AC" => "AC analysis",
                ".TR" => "transient analysis",
                ".HB" => "harmonic balance",
                _ => "block",
            };
            translation.leave_out(span, format!("the {what} `{}`", abridged(&name)));
        }
        kind => {
            if kind == "Pac" && part.word("LoadOnly") == "true" {
                part.kind = "R".to_owned();
                part.keys = Vec::from_iter(part.value("Z").map(|load| Key::new("R", load.clone())));
            }
            design.cells[cell].parts.push(part);
        }
    }
}

fn steps(block: &Part) -> Steps {
    let value = |name| {
        block
            .value(name)
            .cloned()
            .unwrap_or_else(|| Written::new("", block.span))
    };
    match block.word("Type") {
        "list" | "const" => {
            // A schematic keeps the list in the place of the number of points.
            let list = block
                .value("Values")
                .cloned()
                .unwrap_or_else(|| value("Points"));
            let each = list.word().trim_matches(['[', ']']).split(';');
            Steps::List(
                each.filter(|own| !own.trim().is_empty())
                    .map(|own| list.with(own))
                    .collect(),
            )
        }
        "log" => Steps::Logarithmic(["Start", "Stop", "Points"].map(value)),
        _ => Steps::Linear(["Start", "Stop", "Points"].map(value)),
    }
}

/// Reads `Var=name|yes|start|low|high|type` and `Goal=name|relation|limit`.
fn optimiser(translation: &mut Translation, design: &mut Design, block: &Part) {
    for Key { name, value, .. } in &block.keys {
        match (&name[..], &value.text.split('|').collect::<Vec<&str>>()[..]) {
            ("Var", &[name, is_free, start, low, high, ..]) => {
                let mut key = Key::new(name, value.with(start));
                let bounds = Freedom::Between([low, high].map(|own| value.with(own)));
                key.freedom = (is_free == "yes").then(|| Box::new(bounds));
                design.cells[TOP].variables.push((Role::Equation, key));
            }
            ("Goal", &[name, relation, limit]) => {
                let limit = value.with(limit);
                let aim = match relation {
                    "GE" => Aim::AtLeast(limit),
                    "LE" => Aim::AtMost(limit),
                    "EQ" => Aim::Between([limit.clone(), limit]),
                    "MIN" => Aim::Least,
                    "MAX" => Aim::Greatest,
                    // It is only watched, and its equation is reported in any case.
                    _ => continue,
                };
                design.goals.push(Goal {
                    name: format!("{name}_error"),
                    span: value.span,
                    value: value.with(name),
                    band: None,
                    aim,
                    weight: value.with("1"),
                });
            }
            ("Sim" | "DE", _) => {}
            _ => translation.leave_out(
                value.span,
                format!("the optimiser's setting `{}`", abridged(name)),
            ),
        }
    }
}

/// Lets a sweep step a resistor, an inductor or a capacitor by its name, as Qucs-S does.
pub fn bind_swept_parts(design: &mut Design) {
    let top = &mut design.cells[TOP];
    let mut swept: HashSet<&str> = design.sweeps.iter().map(|own| &own.variable[..]).collect();
    let defined = top.variables.iter().map(|own| &own.1.name[..]);
    let used = top
        .parts
        .iter()
        .flat_map(|part| &part.keys)
        .map(|key| key.value.word());
    let in_equations = top.variables.iter().flat_map(|own| {
        own.1
            .value
            .text
            .split(|own: char| !own.is_alphanumeric() && own != '_')
    });
    for name in defined.chain(used).chain(in_equations) {
        swept.remove(name);
    }
    for part in &mut top.parts {
        if is_among(&part.kind, "R L C Vdc")
            && swept.contains(&part.name[..])
            && let Some(key) = part.keys.first_mut()
        {
            let name = key.value.with(&part.name);
            top.variables.push((
                Role::Equation,
                Key::new(&part.name, std::mem::replace(&mut key.value, name)),
            ));
        }
    }
}
