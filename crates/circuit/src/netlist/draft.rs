//! A definition that a program is putting together: its statements in order, with each subcircuit's inside it.
//!
//! Nothing is looked up here. A draft becomes a circuit by being printed and loaded, so that what is simulated is
//! always what the user can read, and every message has a line to quote.

use std::rc::Rc;

use foldhash::HashMap;
use smol_str::SmolStr;

use super::ast::{Expr, Setting, Term, Word};
use super::operation::Operation;
use super::quantity::Quantity;
use super::source::Span;
use super::statement::{Directive, Namespace, Statement};
use rtps_base::limits;

#[derive(Clone, Default)]
pub struct Draft {
    /// A removed entry leaves a gap, so that the places of the others hold.
    entries: Vec<Option<DraftEntry>>,
    places: HashMap<(Namespace, SmolStr), usize>,
}

#[derive(Clone)]
struct DraftEntry {
    statement: Statement,
    /// The body of a subcircuit. Its `.use` and `.vary` lines apply to each instance.
    body: Option<Draft>,
}

/// The `.use` and `.vary` lines of one instance of each subcircuit, by the address of its body.
type InstanceLines = HashMap<usize, Rc<Vec<Directive>>>;

fn defined_name(statement: &Statement) -> Option<(Namespace, SmolStr)> {
    let (namespace, name) = match statement {
        Statement::Elements(all) => (Namespace::Element, all[0].name.clone()),
        Statement::Model(model) => (Namespace::Model, model.name.clone()),
        Statement::Subcircuit { name, .. } => (Namespace::Subcircuit, name.clone()),
        Statement::Title(_) => return Some((Namespace::Once, ".title".into())),
        Statement::Directive(directive) => directive.defined_name(Span::default())?,
        _ => return None,
    };
    Some((namespace, name.short_key()))
}

fn target_of(statement: &Statement) -> Option<&Word> {
    match statement {
        Statement::Directive(Directive::Use(line) | Directive::Vary(line)) => Some(&line.target),
        _ => None,
    }
}

impl Draft {
    /// Takes the statements up to the end of the present subcircuit.
    pub fn of(statements: &mut impl Iterator<Item = Statement>) -> Self {
        let mut draft = Self::default();
        while let Some(statement) = statements
            .next()
            .filter(|own| *own != Statement::EndSubcircuit)
        {
            let body =
                matches!(statement, Statement::Subcircuit { .. }).then(|| Self::of(statements));
            draft.push_entry(DraftEntry { statement, body });
        }
        draft
    }

    /// Adds a statement, or replaces the one that defines the same name. An element replaces none, since a repeated
    /// name is likely a mistake in a loop.
    pub fn push(&mut self, statement: Statement) {
        self.push_entry(DraftEntry {
            statement,
            body: None,
        });
    }

    pub fn append(&mut self, other: &Self) {
        for entry in other.entries.iter().flatten() {
            self.push_entry(entry.clone());
        }
    }

    fn push_entry(&mut self, mut entry: DraftEntry) {
        let end = self.entries.len();
        if let Statement::Params(params) = &mut entry.statement {
            for param in std::mem::take(params) {
                let key = (Namespace::Parameter, param.key.short_key());
                let place = *self.places.entry(key).or_insert(end);
                match self.entries.get_mut(place) {
                    Some(Some(DraftEntry {
                        statement: Statement::Params(earlier),
                        ..
                    })) => redefine(earlier, param),
                    _ => put(params, param),
                }
            }
        } else if let Some(name) = defined_name(&entry.statement) {
            let is_element = name.0 == Namespace::Element;
            let place = *self.places.entry(name).or_insert(end);
            if place < end && !is_element {
                self.entries[place] = Some(entry);
                return;
            }
        }
        self.entries.push(Some(entry));
    }

    /// Makes a subcircuit of another draft. Its parameters become the keys, and its ports the pins. Of its other
    /// directives only `.use` and `.vary` are kept. Returns whether it has any pins.
    pub fn push_subcircuit(&mut self, name: Word, inner: &Self) -> bool {
        let (mut body, mut keys, mut ports) = (Self::default(), Vec::new(), Vec::new());
        let mut comments: Vec<&DraftEntry> = Vec::new();
        let mut was_kept = false;
        for entry in inner.entries.iter().flatten() {
            match &entry.statement {
                Statement::Comment { is_trailing, .. } => {
                    comments.extend((was_kept || !is_trailing).then_some(entry));
                    continue;
                }
                Statement::Params(params) => keys.extend_from_slice(params),
                Statement::Directive(Directive::Port(port)) => ports.push(port),
                _ => {}
            }
            was_kept = target_of(&entry.statement).is_none()
                && !matches!(
                    entry.statement,
                    Statement::Params(_) | Statement::Title(_) | Statement::Directive(_)
                );
            // A comment goes where the statement below it goes.
            for comment in comments.drain(..) {
                if was_kept
                    || matches!(
                        comment.statement,
                        Statement::Comment {
                            is_trailing: true,
                            ..
                        }
                    )
                {
                    body.push_entry(comment.clone());
                }
            }
            if was_kept || target_of(&entry.statement).is_some() {
                body.push_entry(entry.clone());
            }
        }
        ports.sort_by_key(|port| port.number);
        let nodes = ports
            .iter()
            .map(|port| [Some(&port.node), port.floating_node()]);
        let pins = nodes.flatten().flatten().cloned().collect();
        self.push_entry(DraftEntry {
            statement: Statement::Subcircuit { name, pins, keys },
            body: Some(body),
        });
        !ports.is_empty()
    }

    /// The place of whatever has this name. An element comes first, and a parameter last.
    fn place_of(&self, name: &Word) -> Option<(Namespace, usize)> {
        use Namespace::{Band, Element, Model, Parameter, Result, Subcircuit, Sweep};
        let mut namespaces =
            [Element, Model, Subcircuit, Sweep, Band, Result, Parameter].into_iter();
        namespaces.find_map(|own| Some((own, *self.places.get(&(own, name.short_key()))?)))
    }

    pub fn named_mut(&mut self, name: &Word) -> Option<&mut Statement> {
        let (_, place) = self.place_of(name)?;
        Some(&mut self.entries[place].as_mut()?.statement)
    }

    pub fn has_parameter(&self, name: &Word) -> bool {
        self.places
            .contains_key(&(Namespace::Parameter, name.short_key()))
    }

    /// Removes what has this name, with the `.use`, `.vary` and `.tune` lines that point at it. Returns whether there
    /// was any.
    pub fn remove(&mut self, name: &Word) -> bool {
        let Some((namespace, place)) = self.place_of(name) else {
            return false;
        };
        self.places.remove(&(namespace, name.short_key()));
        if let Some(DraftEntry {
            statement: Statement::Params(params),
            ..
        }) = &mut self.entries[place]
        {
            params.retain(|param| !param.key.is(&name.text));
            if let Some(tune) = self.places.remove(&(Namespace::Tune, name.short_key())) {
                self.entries[tune] = None;
            }
        } else {
            self.entries[place] = None;
        }
        if !matches!(
            namespace,
            Namespace::Sweep | Namespace::Band | Namespace::Result
        ) {
            for entry in &mut self.entries {
                let target = entry.as_ref().and_then(|own| target_of(&own.statement));
                if target.is_some_and(|own| {
                    own.text
                        .split('.')
                        .next()
                        .is_some_and(|first| name.is(first))
                }) {
                    *entry = None;
                }
            }
        }
        true
    }

    /// The statements as a netlist has them. The `.use` and `.vary` lines of instances come before the draft's own,
    /// which then take precedence.
    pub fn statements(&self) -> Vec<Statement> {
        let mut statements = Vec::new();
        self.flatten(true, &mut statements);
        let first_own = statements.iter().position(|own| target_of(own).is_some());
        let place = first_own.unwrap_or(statements.len());
        let inherited = Self::lines_of_instances(&[self], &mut InstanceLines::default());
        statements.splice(
            place..place,
            inherited.into_iter().map(Statement::Directive),
        );
        statements
    }

    fn flatten(&self, is_top: bool, statements: &mut Vec<Statement>) {
        for entry in self.entries.iter().flatten() {
            if is_top || target_of(&entry.statement).is_none() {
                statements.push(entry.statement.clone());
            }
            if let Some(body) = &entry.body {
                body.flatten(false, statements);
                statements.push(Statement::EndSubcircuit);
            }
        }
    }

    /// The `.use` and `.vary` lines that the instances in a body bring, each aimed at its instance. `scopes` are the
    /// drafts around the body, and then the body itself.
    fn lines_of_instances(scopes: &[&Self], known: &mut InstanceLines) -> Vec<Directive> {
        let mut lines = Vec::new();
        for entry in scopes[scopes.len() - 1].entries.iter().flatten() {
            let Statement::Elements(all) = &entry.statement else {
                continue;
            };
            let Some(name) = all[0].device.definition_name() else {
                continue;
            };
            let found = scopes.iter().enumerate().rev().find_map(|(depth, scope)| {
                let place = *scope
                    .places
                    .get(&(Namespace::Subcircuit, name.short_key()))?;
                Some((depth, scope.entries[place].as_ref()?.body.as_ref()?))
            });
            // A circuit past the limit of elements is refused when it is loaded.
            let Some((depth, body)) = found.filter(|_| lines.len() <= limits::ELEMENTS) else {
                continue;
            };
            for mut line in Self::lines_of_one(&scopes[..=depth], body, known)
                .iter()
                .cloned()
            {
                if let Directive::Use(own) | Directive::Vary(own) = &mut line {
                    own.target.text = format!("{}.{}", all[0].name.text, own.target.text).into();
                }
                lines.push(line);
            }
        }
        lines
    }

    fn lines_of_one(
        around: &[&Self],
        body: &Self,
        known: &mut InstanceLines,
    ) -> Rc<Vec<Directive>> {
        let address = std::ptr::from_ref(body).addr();
        if let Some(lines) = known.get(&address) {
            return Rc::clone(lines);
        }
        // A subcircuit that contains itself finds this, and is refused when it is loaded.
        known.insert(address, Rc::default());
        let mut lines = Self::lines_of_instances(&[around, &[body]].concat(), known);
        for entry in body.entries.iter().flatten() {
            if let Statement::Directive(own) = &entry.statement {
                lines.push(own.clone());
            }
        }
        let lines = Rc::new(lines);
        known.insert(address, Rc::clone(&lines));
        lines
    }
}

/// The number that an expression is, apart from its sign.
fn literal(expr: &mut Expr) -> Option<&mut Quantity> {
    match &mut expr.term {
        Term::Number(quantity) => Some(quantity),
        Term::Apply(Operation::Negate, operands) => literal(&mut operands[0]),
        _ => None,
    }
}

/// Replaces a parameter. As with `--set`, a bare number keeps the old value's unit, so an angle stays in degrees. One
/// that is far larger stays bare, so that the lint of a lost prefix still sees it.
fn redefine(params: &mut Vec<Setting>, mut new: Setting) {
    let old = params.iter_mut().find(|own| own.key.is(&new.key.text));
    if let Some(old) = old.and_then(|old| literal(&mut old.value))
        && let Some(bare) =
            literal(&mut new.value).filter(|own| own.unit.is_none() && !own.bare_milli)
        && (old.value == 0.0 || bare.value < 1e6 * old.value)
    {
        bare.unit = old.unit;
    }
    put(params, new);
}

/// Adds a setting, in the place of any with the same key.
pub fn put(settings: &mut Vec<Setting>, new: Setting) {
    match settings.iter_mut().find(|own| own.key.is(&new.key.text)) {
        Some(own) => *own = new,
        None => settings.push(new),
    }
}
