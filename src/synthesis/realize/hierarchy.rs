//! Prints the top level and each subcircuit, and puts the netlist together again around them.
//!
//! Instances whose lines are equal keep one subcircuit, and so share its dimensions. Others get a copy each.

use std::collections::BTreeMap;

use super::body::{Body, PinWidths};
use super::loops::Loops;
use super::shop::{Names, Realization, Shop};
use super::{coupled, junctions, strips};
use crate::api::CircuitBuilder;
use crate::layout::prune;
use crate::synthesis::board::Board;
use rtps_base::diagnostic::{Diagnostic, Result};
use rtps_circuit::elaborate::survey::{Role, Survey};
use rtps_circuit::netlist::{Device, Directive, Statement, Word};
use rtps_circuit::project::Project;

pub struct Printed {
    pub circuit: CircuitBuilder,
    /// The board, under the name that it has in the circuit.
    pub board: Board,
    /// About how much further out each port lies than in the ideal circuit.
    pub port_delays_s: Vec<f64>,
    pub warnings: Vec<Diagnostic>,
}

/// The top level, or a subcircuit with one set of values for its lines.
struct Variant<'a> {
    survey: &'a Survey,
    name: String,
    pins: PinWidths,
    /// What takes the place of each element, by its name in lower case.
    elements: BTreeMap<String, Vec<Statement>>,
    junctions: Vec<Statement>,
    /// The length that has been added before each port, by the name of its node in lower case.
    added_m: BTreeMap<String, f64>,
}

struct Printer<'a> {
    project: &'a Project,
    shop: Shop<'a>,
    variants: Vec<Variant<'a>>,
}

/// Returns the statements, unless a call of the builder has failed.
fn statements_of(builder: &CircuitBuilder) -> Result<Vec<Statement>> {
    builder
        .error()
        .cloned()
        .map_or_else(|| Ok(builder.statements()), Err)
}

impl<'a> Printer<'a> {
    /// Prints a body after those inside it, and returns its place among the variants.
    fn variant(&mut self, survey: &'a Survey) -> Result<usize> {
        if let Some(known) = self.variants.iter().position(|own| own.survey == survey) {
            return Ok(known);
        }
        let mut inner = BTreeMap::new();
        for (element, role) in survey.roles.iter().enumerate() {
            if let Role::Instance(own) = role {
                inner.insert(element, self.variant(own)?);
            }
        }
        let (project, shop) = (self.project, &mut self.shop);
        let definition = &project.netlist.bodies[survey.body];
        let mut name = definition
            .name
            .as_ref()
            .map_or(String::new(), |name| name.text.to_string());
        if self
            .variants
            .iter()
            .any(|own| own.survey.body == survey.body)
        {
            name = shop.names.fresh(&name);
        }
        let prefix = if name.is_empty() {
            String::new()
        } else {
            format!("{name}_")
        };
        let pins = inner
            .iter()
            .map(|(&element, &own)| (element, self.variants[own].pins.clone()))
            .collect();
        let mut body = Body::new(project, survey.body, &survey.roles, prefix, &pins, shop);
        let loops = Loops::fold(&mut body, shop);
        let mut joints = CircuitBuilder::new();
        let added_m = junctions::insert(&mut body, project, shop, &mut joints)?;
        let folded = loops.close(&body, shop);

        let (mut names, mut lengths, mut elements) =
            (body.names.clone(), strips::Lengths::new(), BTreeMap::new());
        for (index, (element, role)) in body.elements.iter().zip(body.roles).enumerate() {
            let (mut out, mut kept) = (CircuitBuilder::new(), None);
            match (role, folded.get(&index)) {
                (_, Some(line)) => strips::folded(&body, index, line, &mut names, shop, &mut out),
                (&Role::Line { delay_s, .. }, _) => strips::straight(
                    &body,
                    index,
                    delay_s,
                    &mut lengths,
                    &mut names,
                    shop,
                    &mut out,
                ),
                (&Role::Coupled { delay_s, .. }, _) => coupled::write(
                    &body,
                    index,
                    delay_s,
                    &mut lengths,
                    &mut names,
                    shop,
                    &mut out,
                ),
                _ => {
                    let mut own = element.clone();
                    let is_shunt = *role == Role::Part
                        && matches!(body.pins[index][..], [Some(_), None] | [None, Some(_)]);
                    for (pin, node) in own.nodes.iter_mut().enumerate() {
                        let has_via = is_shunt && node.is_ground();
                        let text = if has_via {
                            strips::via(&element.name.text, &mut names, shop, &mut out)
                        } else {
                            body.node_of(index, pin)
                        };
                        *node = Word::at(text, node.span);
                    }
                    if let (Some(&variant), Device::Subcircuit { name, .. }) =
                        (inner.get(&index), &mut own.device)
                    {
                        *name = Word::at(&self.variants[variant].name, name.span);
                    }
                    kept = Some(Statement::Elements([own].into()));
                }
            }
            elements.insert(
                element.name.key(),
                kept.into_iter().chain(statements_of(&out)?).collect(),
            );
        }
        let mut junctions = statements_of(&joints)?;
        if junctions.len() > 1 {
            junctions.insert(
                0,
                Statement::Comment {
                    text: "What joins them on the board.".to_owned(),
                    is_trailing: false,
                },
            );
        }
        self.variants.push(Variant {
            survey,
            name,
            pins: body.pin_widths(&definition.pins),
            elements,
            junctions,
            added_m: body
                .nodes
                .iter()
                .map(|node| node.name.to_lowercase())
                .zip(added_m)
                .collect(),
        });
        Ok(self.variants.len() - 1)
    }

    /// Rewrites the statements of one body. A subcircuit that has no variant stays as it is.
    fn rewrite(
        &self,
        variant: Option<&Variant>,
        mut statements: &[Statement],
        out: &mut Vec<Statement>,
    ) {
        let mut after_elements = out.len();
        while let Some(statement) = statements.split_off_first() {
            match statement {
                Statement::Subcircuit { name, pins, keys } => {
                    let (inside, rest) = statements.split_at(prune::body_length(statements));
                    statements = rest.get(1..).unwrap_or_default();
                    let bodies = &self.project.netlist.bodies;
                    let is_own = |own: &&Variant| {
                        bodies[own.survey.body]
                            .name
                            .as_ref()
                            .is_some_and(|own| own.span == name.span)
                    };
                    let mut copies = Vec::from_iter(self.variants.iter().filter(is_own).map(Some));
                    copies.extend(copies.is_empty().then_some(None));
                    for copy in copies {
                        let name = copy.map_or(name.clone(), |own| Word::at(&own.name, name.span));
                        out.push(Statement::Subcircuit {
                            name,
                            pins: pins.clone(),
                            keys: keys.clone(),
                        });
                        self.rewrite(copy, inside, out);
                        out.push(Statement::EndSubcircuit);
                    }
                }
                Statement::Elements(all) => {
                    let printed = variant.and_then(|own| own.elements.get(&all[0].name.key()));
                    out.extend_from_slice(
                        printed.map_or(std::slice::from_ref(statement), Vec::as_slice),
                    );
                    after_elements = out.len();
                }
                Statement::Comment {
                    is_trailing: true, ..
                } if after_elements == out.len() => {
                    out.push(statement.clone());
                    after_elements = out.len();
                }
                _ => out.push(statement.clone()),
            }
        }
        out.splice(
            after_elements..after_elements,
            variant.iter().flat_map(|own| own.junctions.iter().cloned()),
        );
    }
}

/// Returns the circuit with its ideal lines in microstrip, at their starting dimensions.
pub fn printed(
    project: &Project,
    ideal: &CircuitBuilder,
    survey: &Survey,
    realization: &Realization,
) -> Result<Printed> {
    let before = statements_of(ideal)?;
    let code = Vec::from_iter(
        before
            .iter()
            .filter(|own| !matches!(own, Statement::Comment { .. } | Statement::Title(_)))
            .cloned(),
    );
    let names: Names = prune::words(&code).into_iter().collect();
    let mut printer = Printer {
        project,
        shop: Shop::new(realization, names),
        variants: Vec::new(),
    };
    let top = printer.variant(survey)?;
    let mut statements = Vec::new();
    printer.rewrite(Some(&printer.variants[top]), &before, &mut statements);
    let Printer {
        mut shop, variants, ..
    } = printer;

    let (mut head, mut tail) = (CircuitBuilder::new(), CircuitBuilder::new());
    shop.board
        .define(&mut head, project.netlist.layout.is_none());
    shop.variables.define(&mut head);
    shop.variables.tune(&mut tail);
    let is_heading =
        |own: &&Statement| matches!(own, Statement::Title(_) | Statement::Comment { .. });
    let after_heading = statements.iter().take_while(is_heading).count();
    statements.splice(after_heading..after_heading, statements_of(&head)?);
    let last_tune = statements
        .iter()
        .rposition(|own| matches!(own, Statement::Directive(Directive::Tune(_))));
    let place = last_tune.map_or(statements.len(), |last| last + 1);
    statements.splice(place..place, statements_of(&tail)?);
    let lines = variants.iter().flat_map(|own| {
        project.netlist.bodies[own.survey.body]
            .elements
            .iter()
            .zip(&own.survey.roles)
    });
    let lines = lines
        .filter(|(_, role)| matches!(role, Role::Line { .. } | Role::Coupled { .. }))
        .map(|(element, _)| element.name.key());
    for target in prune::prune(&mut statements, &before, &lines.collect()) {
        let warning = project.at(
            target.span,
            format!(
                "the .vary of `{}` is dropped with the ideal line",
                target.text
            ),
        );
        shop.warnings.push(warning.help(format!(
            "vary the new dimensions, or the substrate as in .vary {}.er",
            shop.board.name
        )));
    }

    let sizing_hz = realization.sizing_hz;
    let speed_m_per_s = sizing_hz * shop.board.wavelength_m(shop.board.height_m(), sizing_hz);
    let delays_s = project.netlist.ports.iter().map(|port| {
        variants[top]
            .added_m
            .get(&port.node.key())
            .map_or(0.0, |added_m| added_m / speed_m_per_s)
    });
    Ok(Printed {
        circuit: ideal.with_statements(statements),
        port_delays_s: delays_s.collect(),
        board: shop.board,
        warnings: shop.warnings,
    })
}
