//! Drops the parameters, keys and models that only removed lines used, whether ideal or printed.

use std::collections::BTreeSet;

use rtps_circuit::netlist::{Directive, Expr, Setting, Statement, Term, Word, netlist_text};

/// Returns every word of some statements, in lower case.
pub fn words(statements: &[Statement]) -> BTreeSet<String> {
    let text = netlist_text(statements).to_lowercase();
    text.split(|own: char| !own.is_alphanumeric() && own != '_')
        .map(str::to_owned)
        .collect()
}

/// Counts the statements before the `.ends` of the body that they start in.
pub fn body_length(statements: &[Statement]) -> usize {
    let mut depth = 0;
    let is_end = |own: &Statement| {
        depth += i32::from(matches!(own, Statement::Subcircuit { .. }))
            - i32::from(*own == Statement::EndSubcircuit);
        depth < 0
    };
    statements
        .iter()
        .position(is_end)
        .unwrap_or(statements.len())
}

/// Returns the names that some statements use, whatever their scope. A `.tune` or a `.vary` is no use.
fn used_names(statements: &[Statement]) -> BTreeSet<String> {
    let mut used = BTreeSet::new();
    for statement in statements {
        let values: Vec<&Expr> = match statement {
            Statement::Params(settings) | Statement::Subcircuit { keys: settings, .. } => {
                settings.iter().map(|own| &own.value).collect()
            }
            Statement::Model(model) => model.settings.iter().map(|own| &own.value).collect(),
            Statement::Elements(all) => {
                used.extend(
                    all.iter()
                        .filter_map(|own| own.device.definition_name())
                        .map(Word::key),
                );
                all.iter().flat_map(|own| own.expressions()).collect()
            }
            Statement::Directive(Directive::Tune(_) | Directive::Vary(_)) => continue,
            Statement::Directive(_) => {
                used.append(&mut words(std::slice::from_ref(statement)));
                continue;
            }
            _ => continue,
        };
        for expr in values.into_iter().flat_map(Expr::walk) {
            match &expr.term {
                Term::Name(name) => used.extend([name.to_lowercase()]),
                // A pattern of files names parameters in braces.
                Term::Text(text) => used.extend(
                    text.to_lowercase()
                        .split(['{', '}', ':'])
                        .map(str::to_owned),
                ),
                _ => {}
            }
        }
    }
    used
}

/// Removes each subcircuit's keys that its body no longer uses, from it and from its instances.
fn drop_keys(statements: &mut [Statement], was_used: &BTreeSet<String>) {
    for index in 0..statements.len() {
        let Statement::Subcircuit { name, keys, .. } = statements[index].clone() else {
            continue;
        };
        let used = used_names(&statements[index..=index + body_length(&statements[index + 1..])]);
        let dropped = Vec::from_iter(
            keys.iter()
                .map(|own| own.key.key())
                .filter(|key| was_used.contains(key) && !used.contains(key)),
        );
        let is_kept = |own: &Setting| !dropped.contains(&own.key.key());
        for (place, statement) in statements.iter_mut().enumerate() {
            match statement {
                Statement::Subcircuit { keys, .. } if place == index => keys.retain(is_kept),
                Statement::Elements(all)
                    if all[0]
                        .device
                        .definition_name()
                        .is_some_and(|own| own.is(&name.text)) =>
                {
                    all[0].settings.retain(is_kept)
                }
                _ => {}
            }
        }
    }
}

/// Prunes until nothing changes, and returns the target of each `.vary` that went. `lines` names the removed lines.
pub fn prune(
    statements: &mut Vec<Statement>,
    before: &[Statement],
    lines: &BTreeSet<String>,
) -> Vec<Word> {
    let (was_used, had) = (used_names(before), words(before));
    let (mut unvaried, mut gone) = (Vec::new(), lines.clone());
    loop {
        let old = statements.clone();
        drop_keys(statements, &was_used);
        let used = used_names(statements);
        // A parameter that the user left unused stays.
        let is_unused = |name: &Word| {
            !used.contains(&name.key())
                && (was_used.contains(&name.key()) || !had.contains(&name.key()))
        };
        statements.retain_mut(|statement| match statement {
            Statement::Params(params) => {
                gone.extend(
                    params
                        .extract_if(.., |own| is_unused(&own.key))
                        .map(|own| own.key.key()),
                );
                !params.is_empty()
            }
            Statement::Model(model) => {
                !(is_unused(&model.name) && was_used.contains(&model.name.key()))
            }
            Statement::Directive(Directive::Tune(tune)) => {
                !gone.contains(&tune.param.key()) || used.contains(&tune.param.key())
            }
            Statement::Directive(Directive::Vary(line))
                if line
                    .target
                    .key()
                    .split('.')
                    .any(|own| gone.contains(own) && !used.contains(own)) =>
            {
                unvaried.push(line.target.clone());
                false
            }
            _ => true,
        });
        if *statements == old {
            return unvaried;
        }
    }
}
