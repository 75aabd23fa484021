//! The netlist that joins a circuit's parts to the full-wave data of its copper.

use std::collections::HashMap;

use super::prune::prune;
use super::rewiring::Rewiring;
use rtps_base::diagnostic::{Diagnostic, Result};
use rtps_base::files;
use rtps_base::outline::PartClass;
use rtps_base::unit::Unit;
use rtps_circuit::elaborate::physical::{PhysicalCircuit, PhysicalForm, physical};
use rtps_circuit::netlist::{
    Device, Directive, Element, Expr, Setting, Span, Statement, Term, Word, netlist_text,
};
use rtps_circuit::project::Project;
use rtps_layout::Board;

/// The joined netlist's first comment begins with this.
pub const HEADING: &str = "Written by `rtps-sim em` from";

pub struct Joined {
    pub statements: Vec<Statement>,
    /// What each port of the data is, as in `C1 at e`.
    pub port_names: Vec<String>,
    /// The place of the data's element among the statements.
    data: usize,
}

fn word(text: &str) -> Word {
    Word::at(text, Span::default())
}

fn text_setting(key: &str, term: Term) -> Setting {
    let span = Span::default();
    Setting {
        key: word(key),
        value: Expr { term, span },
    }
}

fn comment(text: impl Into<String>) -> Statement {
    Statement::Comment {
        text: text.into(),
        is_trailing: false,
    }
}

/// Returns the statements that stay, with their new nodes. The comments on the others go with them.
fn rewired(statements: Vec<Statement>, rewiring: &Rewiring) -> Vec<Statement> {
    let words = |names: &[String]| names.iter().map(|name| word(name)).collect();
    let mut kept = Vec::new();
    // The depth inside a subcircuit that is removed.
    let (mut depth, mut was_kept) = (0, true);
    for mut statement in statements {
        let is_kept = match &mut statement {
            Statement::Subcircuit { .. } if depth > 0 => {
                depth += 1;
                continue;
            }
            Statement::EndSubcircuit if depth > 0 => {
                depth -= 1;
                continue;
            }
            _ if depth > 0 => continue,
            Statement::Comment {
                is_trailing: true, ..
            } if !was_kept => continue,
            Statement::Subcircuit { name, pins, .. } => {
                rewiring.subcircuits.get(&name.span).is_none_or(|new| {
                    *pins = words(new);
                    depth = usize::from(new.is_empty());
                    !new.is_empty()
                })
            }
            Statement::Elements(all) => {
                rewiring.elements.get(&all[0].name.span).is_none_or(|new| {
                    all[0].nodes = new.as_deref().map(words).unwrap_or_default();
                    new.is_some()
                })
            }
            Statement::Directive(Directive::Layout(_)) => false,
            _ => true,
        };
        was_kept = is_kept;
        if is_kept {
            kept.push(statement);
        }
        let is_heading = |own: &mut Statement| matches!(own, Statement::Comment { text, is_trailing: false } if !text.is_empty());
        while !is_kept && kept.pop_if(is_heading).is_some() {}
    }
    kept
}

/// Returns the pairs of nodes that copper joins, which the bias network has to know.
fn dc_paths<'a>(board: &Board, port_nodes: &'a [String]) -> Vec<[&'a str; 2]> {
    let nets =
        (board.ports.iter().map(|own| own.net)).chain(board.terminals.iter().map(|own| own.net));
    let mut first_on_net: HashMap<usize, &str> = HashMap::new();
    let mut paths = Vec::new();
    for (net, node) in nets.zip(port_nodes) {
        let own = if board.nets[net].is_grounded {
            "0"
        } else {
            node
        };
        let path = [node.as_str(), *first_on_net.entry(net).or_insert(own)];
        paths.extend((path[0] != path[1] && !paths.contains(&path)).then_some(path));
    }
    paths
}

fn port_names(circuit: &PhysicalCircuit, board: &Board) -> Vec<String> {
    let of_ports = circuit
        .ports
        .iter()
        .map(|&node| format!("the port at {}", circuit.node_names[node]));
    let of_terminals = board.terminals.iter().map(|terminal| {
        let name = &board.elements[terminal.element].name;
        match terminal.pin {
            Some(pin) => format!(
                "{name} at {}",
                circuit.node_names[circuit.elements[terminal.element].nodes[pin]]
            ),
            None => format!("the solder pad {name}"),
        }
    });
    of_ports.chain(of_terminals).collect()
}

/// Returns all that the field solver is told of a circuit's values, in a form that can be compared.
fn copper_of(project: &Project) -> Result<String> {
    let circuit = physical(project)?;
    let outlines = circuit.elements.iter().filter_map(|own| match &own.form {
        PhysicalForm::Printed(outline) => Some(outline),
        _ => None,
    });
    let substrate = circuit
        .substrate
        .map(|own| own.values().map(|dual| dual.value));
    Ok(format!("{substrate:?} {:?}", outlines.collect::<Vec<_>>()))
}

/// Whether the copper changes when a parameter takes another value: this one, or else one near its own.
fn moves_copper(project: &Project, copper: &str, name: &str, value: Option<f64>) -> bool {
    let moved = project.nominal(name).and_then(|nominal| {
        let value = value.unwrap_or(if nominal == 0.0 {
            1e-6
        } else {
            1.001 * nominal
        });
        let quiet = project.quiet_for(project.sweeps[0].clone());
        copper_of(&quiet.with_values(&[name.to_owned()], &[value])?)
    });
    moved.is_ok_and(|moved| moved != copper)
}

impl Joined {
    /// `statements` are those of `project`, and `board` is its layout. The data's file is still to be named.
    pub fn new(project: &Project, statements: Vec<Statement>, board: &Board) -> Result<Self> {
        let circuit = physical(project)?;
        let rewiring = Rewiring::of(project, &circuit, board)?;
        let mut joined = Self {
            statements: rewired(statements.clone(), &rewiring),
            port_names: port_names(&circuit, board),
            data: 0,
        };
        joined.fix_copper(project)?;
        // A parameter that stayed with nothing to move could be set without any effect.
        for target in prune(&mut joined.statements, &statements, &Default::default()) {
            let message = format!(
                "the full-wave netlist leaves out the .vary of `{}`, since the copper is fixed",
                target.text
            );
            project.warnings.push(project.at(target.span, message));
        }
        let statements = &mut joined.statements;
        let heading = format!(
            "{HEADING} {}. The next `em` replaces this file and its data.",
            files::name(project.path())
        );
        statements.insert(0, comment(heading));
        let elements = &project.netlist.bodies[0].elements;
        let is_free = |name: &String| {
            elements
                .iter()
                .all(|own| !own.name.key().starts_with(&name.to_lowercase()))
        };
        let name = (0..)
            .map(|count| format!("Board{}", "_".repeat(count)))
            .find(is_free)
            .unwrap_or_default();
        let element = |name: &str, nodes: Vec<Word>, device| {
            let (name, settings) = (word(name), Vec::new());
            Statement::Elements(
                [Element {
                    name,
                    nodes,
                    device,
                    settings,
                }]
                .into(),
            )
        };

        statements.extend([
            comment(""),
            comment("The copper, as openEMS solved it. Its file says what each port is."),
        ]);
        joined.data = statements.len();
        statements.push(element(
            &name,
            rewiring.port_nodes.iter().map(|own| word(own)).collect(),
            Device::Touchstone,
        ));
        let needs_bias = circuit.elements.iter().any(|own| match &own.form {
            PhysicalForm::Part(part) => matches!(part.class, PartClass::Diode | PartClass::Block),
            form => matches!(form, PhysicalForm::Supply),
        });
        let paths = dc_paths(board, &rewiring.port_nodes);
        if (needs_bias || project.may_need_bias()) && !paths.is_empty() {
            statements.push(comment("The data is open at DC, so these carry the bias along the copper. They are open at RF."));
            statements.extend((1..).zip(paths).map(|(number, nodes)| {
                let feed = Device::Named {
                    name: word("dc_feed"),
                    value: None,
                };
                element(&format!("{name}_dc{number}"), nodes.map(word).into(), feed)
            }));
        }
        Ok(joined)
    }

    /// Leaves out the `.tune` and `.vary` lines of the parameters that shape the copper, and warns of such sweeps.
    fn fix_copper(&mut self, project: &Project) -> Result<()> {
        let copper = copper_of(project)?;
        for index in 0..self.statements.len() {
            let name = match &self.statements[index] {
                Statement::Directive(Directive::Tune(tune)) => &tune.param.text,
                Statement::Directive(Directive::Vary(line)) => &line.target.text,
                _ => continue,
            };
            if moves_copper(project, &copper, name, None) {
                self.leave_out(project, index, "it would change the copper");
            }
        }
        for (sweep, written) in project.sweeps.iter().zip(&project.netlist.sweeps) {
            for swept in &sweep.params {
                let mut ends = [swept.values.first(), swept.values.last()].into_iter();
                if ends.any(|end| moves_copper(project, &copper, &swept.name, end.copied())) {
                    let (name, unit) = (&swept.name, swept.unit().unwrap_or(Unit::Ratio));
                    let value = unit.show(project.nominal(name)?, 6);
                    let message = format!(
                        "`{name}` changes the copper, which has {name} = {value} in every state of the full-wave sweep"
                    );
                    let help = format!(
                        "for another value, run `em` with --set {name}=VALUE and another --out"
                    );
                    let is_sweep = |own: &Statement| matches!(own, Statement::Directive(Directive::Sweep(own)) if own.name == written.name);
                    let place = self
                        .statements
                        .iter()
                        .position(is_sweep)
                        .unwrap_or_default();
                    self.statements
                        .insert(place, comment(format!("Beware: {message}.")));
                    project
                        .warnings
                        .push(project.at(written.name.span, message).help(help));
                }
            }
        }
        Ok(())
    }

    fn line(&self, index: usize) -> String {
        netlist_text(&self.statements[index..=index])
            .trim_end()
            .to_owned()
    }

    fn leave_out(&mut self, project: &Project, index: usize, cause: &str) {
        let line = self.line(index);
        let message = format!("the full-wave netlist leaves out `{line}`: {cause}");
        project
            .warnings
            .push(Diagnostic::in_file(project.path(), message));
        self.statements[index] = comment(format!("Left out, since the copper is now data: {line}"));
    }

    /// Leaves out the directive on a line of the netlist's text, if it only asks about the circuit or moves a value of it.
    /// Returns whether there was one.
    pub fn leave_out_line(&mut self, project: &Project, line: &str, cause: &str) -> bool {
        use Directive::{Definition, Goal, Match, Objective, Plot, Tune, Use, Vary};
        let found = (0..self.statements.len()).find(|&index| {
            let is_optional = matches!(
                self.statements[index],
                Statement::Directive(
                    Definition(_)
                        | Goal(_)
                        | Match(_)
                        | Objective(_)
                        | Plot(_)
                        | Tune(_)
                        | Use(_)
                        | Vary(_)
                )
            );
            is_optional
                && line
                    .strip_prefix(&self.line(index))
                    .is_some_and(|rest| rest.is_empty() || rest.starts_with(" ;"))
        });
        found
            .inspect(|&index| self.leave_out(project, index, cause))
            .is_some()
    }

    /// Names the data's file, and returns its element's line.
    pub fn set_file(&mut self, path: &str) -> String {
        if let Statement::Elements(all) = &mut self.statements[self.data] {
            all[0].settings = vec![text_setting("file", Term::Text(path.to_owned()))];
            // Two-port data that reaches 0 Hz would otherwise conduct the bias by itself.
            let is_two_port = all[0].nodes.len() == 2;
            all[0]
                .settings
                .extend(is_two_port.then(|| text_setting("dc", Term::Name("open".to_owned()))));
        }
        self.line(self.data)
    }
}
