//! The builder itself, and its calls that make the circuit: elements, models, parameters and subcircuits.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::keys;
use super::value::{Value, refusal};
use crate::api::circuit::Circuit;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Error, Result};
use rtps_circuit::devices::Kind;
use rtps_circuit::devices::lumped::{capacitor, ideal_bias, inductor, resistor};
use rtps_circuit::netlist::{
    Device, Draft, Element, Model, Setting, Statement, TOUCHSTONE, Word, names_key, netlist_text,
};
use rtps_circuit::project::in_memory;
use rtps_network::family::Family;

/// Makes a [`Circuit`] call by call. Each call adds what one line of a netlist would, and [`key`](Self::key) gives it
/// its `key=value`s. `to_string()` prints that netlist.
///
/// ```
/// use rtps_sim::{CircuitBuilder, Grid};
///
/// let mut builder = CircuitBuilder::new();
/// builder.param("load", 200);
/// builder.element("T1", ["in", "out"], "tline").keys([("z0", 100.0), ("e", 90.0), ("f", 1e9)]);
/// builder.resistor("R1", ["out", "0"], "load");
/// builder.port(1, "in").frequencies(Grid::linear(1e9, 2e9, 11));
///
/// // A quarter wave of 100 Ω matches 200 Ω to 50 Ω.
/// assert!(builder.build()?.solve()?.s()[[0, 0, 0]].norm() < 1e-12);
/// assert!(builder.to_string().contains("T1 in out tline z0=100 e=90 f=1GHz"));
/// # Ok::<(), rtps_sim::Error>(())
/// ```
///
/// A call that defines a name again, such as a second `param("load", ...)`, replaces the first. Only an element's name
/// may not repeat. No call fails: [`build`](Self::build) returns the first error. Paths start from the current folder.
#[derive(Clone, Default)]
pub struct CircuitBuilder {
    draft: Draft,
    /// The statement that takes keys. It joins the draft when the next one comes, since a key can change its name.
    open: Option<Statement>,
    /// The name of the draft's statement that takes keys instead, after [`edit`](Self::edit).
    edited: Option<Word>,
    /// The data in memory, by the names under which the circuit will hold it.
    data: BTreeMap<String, Arc<Family>>,
    error: Option<Error>,
}

pub(super) fn words(names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Vec<Word>> {
    let each = names
        .into_iter()
        .map(|name| Ok(Word::checked(name.as_ref())?));
    each.collect()
}

/// Says which element an error in one of its names belongs to.
fn within<T>(element: &str, outcome: Result<T>) -> Result<T> {
    outcome.map_err(|error| {
        error.map(|problem| {
            let help = problem.hint().map(str::to_owned);
            let cause = format!("is wrong: {}", problem.message());
            refusal(element, &cause).maybe_help(help)
        })
    })
}

fn element_of(
    name: &str,
    nodes: impl IntoIterator<Item = impl AsRef<str>>,
    device: Device,
) -> Result<Statement> {
    let element = Element {
        name: Word::checked_element(name)?,
        nodes: within(name, words(nodes))?,
        device,
        settings: Vec::new(),
    };
    Ok(Statement::Elements([element].into()))
}

impl CircuitBuilder {
    /// Starts with nothing. [`Circuit::to_builder`] starts from a circuit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes a circuit, whose [`check`](Circuit::check) or first job checks the values. Messages quote the lines of `to_string()`.
    pub fn build(&self) -> Result<Circuit> {
        if let Some(error) = &self.error {
            return Err(error.clone());
        }
        let circuit = Circuit::parse(&self.to_string())?;
        let mut project = circuit.project_for(&Control::new());
        for (name, family) in &self.data {
            project.hold(name, Family::clone(family));
        }
        Ok(Circuit::of(project))
    }

    /// Returns the first error of a call so far.
    #[doc(hidden)]
    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }

    fn note(&mut self, outcome: Result<()>) -> &mut Self {
        self.error = self.error.take().or(outcome.err());
        self
    }

    /// The draft, with the open statement in it.
    fn closed(&mut self) -> &mut Draft {
        self.edited = None;
        if let Some(statement) = self.open.take() {
            self.draft.push(statement);
        }
        &mut self.draft
    }

    fn whole_draft(&self) -> Draft {
        let mut draft = self.draft.clone();
        if let Some(statement) = &self.open {
            draft.push(statement.clone());
        }
        draft
    }

    pub(crate) fn statements(&self) -> Vec<Statement> {
        self.whole_draft().statements()
    }

    /// Returns a builder of other statements, which may name this one's data.
    pub(crate) fn with_statements(&self, statements: Vec<Statement>) -> Self {
        let mut builder = Self {
            draft: Draft::of(&mut statements.into_iter()),
            ..Self::default()
        };
        builder.take_over(self);
        builder
    }

    /// Gives an element of the top level another subcircuit or data file.
    pub(crate) fn set_part(&mut self, element: &str, part: &str) {
        if let Some(Statement::Elements(all)) = self
            .closed()
            .named_mut(&Word::at(element, Default::default()))
        {
            if let Device::Subcircuit { name, .. } = all[0].device.clone() {
                all[0].device = Device::Named { name, value: None };
            }
            all[0].set_part(part);
        }
    }

    pub(super) fn add(&mut self, statement: impl FnOnce() -> Result<Statement>) -> &mut Self {
        self.closed();
        let outcome = statement().map(|statement| self.open = Some(statement));
        self.note(outcome)
    }

    /// Gives a key to what the last call added, as in `.key("z0", 75)`. A key that is given again is replaced.
    pub fn key(&mut self, key: &str, value: impl Into<Value>) -> &mut Self {
        let value = value.into();
        let edited = self
            .edited
            .as_ref()
            .and_then(|name| self.draft.named_mut(name));
        let outcome = match self.open.as_mut().or(edited) {
            Some(statement) => keys::set(statement, key, &value),
            None => Err(refusal(key, "follows nothing that takes keys").into()),
        };
        if let Some((name, data)) = value.data() {
            self.data.insert(name, data.family);
        }
        self.note(outcome)
    }

    /// Calls [`key`](Self::key) for each pair.
    pub fn keys(
        &mut self,
        keys: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Value>)>,
    ) -> &mut Self {
        for (key, value) in keys {
            self.key(key.as_ref(), value);
        }
        self
    }

    /// Lets the next keys go to an element, a model, a subcircuit or a sweep that is already there.
    pub fn edit(&mut self, name: &str) -> &mut Self {
        let word = Word::at(name, Default::default());
        let exists = self.closed().named_mut(&word).is_some();
        self.edited = Some(word);
        self.note(found(name, exists))
    }

    /// Removes the element, model, subcircuit, sweep, band, measure or parameter of this name: the first of those that
    /// exists. The `.use`, `.vary` and `.tune` lines that point at it go too.
    pub fn remove(&mut self, name: &str) -> &mut Self {
        let exists = self.closed().remove(&Word::at(name, Default::default()));
        self.note(found(name, exists))
    }

    /// Adds all that another builder holds, as if its calls were made on this one.
    pub fn append(&mut self, other: &Self) -> &mut Self {
        self.closed().append(&other.whole_draft());
        self.take_over(other)
    }

    fn take_over(&mut self, other: &Self) -> &mut Self {
        self.data.extend(other.data.clone());
        self.note(other.error.clone().map_or(Ok(()), Err))
    }

    /// Sets the title that heads the tables, the plots and the report.
    pub fn title(&mut self, title: &str) -> &mut Self {
        self.add(|| Ok(Statement::Title(title.trim().to_owned())))
    }

    /// Adds a comment to the printed netlist, or a blank line if the text is empty.
    pub fn comment(&mut self, text: &str) -> &mut Self {
        for line in text.split('\n') {
            let text = line.trim().to_owned();
            self.add(|| {
                Ok(Statement::Comment {
                    text,
                    is_trailing: false,
                })
            });
        }
        self
    }

    /// Includes a SPICE library or a netlist. The key `section` chooses one section of a library.
    pub fn include(&mut self, path: impl AsRef<Path>) -> &mut Self {
        self.add(|| {
            let path = Word::checked_text(&path.as_ref().to_string_lossy())?;
            Ok(Statement::Include {
                path,
                section: None,
            })
        })
    }

    /// Defines a parameter, which other values can use and jobs can set, sweep or tune.
    pub fn param(&mut self, name: &str, value: impl Into<Value>) -> &mut Self {
        self.params([(name, value)])
    }

    /// Defines several parameters, on one line of the netlist.
    pub fn params(
        &mut self,
        params: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Value>)>,
    ) -> &mut Self {
        let each = params.into_iter().map(|(name, value)| {
            let key = Word::checked_identifier(name.as_ref())?;
            let value = value.into().expression(name.as_ref(), None)?;
            Ok(Setting { key, value })
        });
        self.add(|| each.collect::<Result<_>>().map(Statement::Params))
    }

    /// Defines a model: keys that several elements share. `kind` is `"diode"`, `"substrate"` or any other kind.
    pub fn model(&mut self, name: &str, kind: &str) -> &mut Self {
        self.add(|| {
            Ok(Statement::Model(Model {
                name: Word::checked(name)?,
                kind: Word::checked(kind)?,
                base: None,
                settings: Vec::new(),
            }))
        })
    }

    /// Adds an element. `kind` is a built-in kind such as `"tline"`, or the name of a model or a subcircuit.
    pub fn element(
        &mut self,
        name: &str,
        nodes: impl IntoIterator<Item = impl AsRef<str>>,
        kind: &str,
    ) -> &mut Self {
        self.add(|| {
            let kind = within(name, Word::checked(kind).map_err(Error::from))?;
            element_of(
                name,
                nodes,
                Device::Named {
                    name: kind,
                    value: None,
                },
            )
        })
    }

    fn two_terminal(
        &mut self,
        kind: &'static Kind,
        name: &str,
        nodes: [impl AsRef<str>; 2],
        value: Value,
    ) -> &mut Self {
        let key = &kind.keys[0];
        // The short form needs the kind's letter at the start of the name.
        if !name
            .get(..1)
            .is_some_and(|first| first.eq_ignore_ascii_case(kind.name))
        {
            return self.element(name, nodes, kind.name).key(key.name, value);
        }
        self.add(|| {
            let value = value.expression(name, Some(key.unit))?;
            element_of(name, nodes, Device::with_value(kind, Some(value)))
        })
    }

    /// Adds a resistor.
    pub fn resistor(
        &mut self,
        name: &str,
        nodes: [impl AsRef<str>; 2],
        ohms: impl Into<Value>,
    ) -> &mut Self {
        self.two_terminal(&resistor::KIND, name, nodes, ohms.into())
    }

    /// Adds an inductor.
    pub fn inductor(
        &mut self,
        name: &str,
        nodes: [impl AsRef<str>; 2],
        henries: impl Into<Value>,
    ) -> &mut Self {
        self.two_terminal(&inductor::KIND, name, nodes, henries.into())
    }

    /// Adds a capacitor.
    pub fn capacitor(
        &mut self,
        name: &str,
        nodes: [impl AsRef<str>; 2],
        farads: impl Into<Value>,
    ) -> &mut Self {
        self.two_terminal(&capacitor::KIND, name, nodes, farads.into())
    }

    /// Adds a DC source for the bias, with its plus node first.
    pub fn voltage_source(
        &mut self,
        name: &str,
        nodes: [impl AsRef<str>; 2],
        volts: impl Into<Value>,
    ) -> &mut Self {
        self.two_terminal(&ideal_bias::SOURCE, name, nodes, volts.into())
    }

    /// Couples two inductors by the factor `k`. As in SPICE, `name` starts with K.
    pub fn coupling(
        &mut self,
        name: &str,
        inductors: [impl AsRef<str>; 2],
        k: impl Into<Value>,
    ) -> &mut Self {
        self.add(|| {
            if !name.starts_with(['K', 'k']) {
                return Err(refusal(name, "is a coupling, so its name starts with K").into());
            }
            let device = Device::Coupling {
                inductors: within(name, words(inductors))?,
                factor: k.into().expression(name, None)?,
            };
            element_of(name, [""; 0], device)
        })
    }

    /// Adds an element whose S-parameters come from a file, a pattern of files, or [`Data`](crate::Data).
    pub fn touchstone(
        &mut self,
        name: &str,
        nodes: impl IntoIterator<Item = impl AsRef<str>>,
        data: impl Into<Value>,
    ) -> &mut Self {
        self.element(name, nodes, TOUCHSTONE).key("file", data)
    }

    /// Defines a subcircuit as another builder's circuit, for [`element`](Self::element) to name. Its ports become the
    /// pins, in the order of their numbers, and its parameters the keys. Its `.use` and `.vary` lines apply to each
    /// instance. Its frequencies, sweeps, temperature and goals are left out.
    pub fn subcircuit(&mut self, name: &str, circuit: &Self) -> &mut Self {
        let checked = Word::checked(name).map_err(Error::from);
        let outcome = checked.and_then(|word| {
            let has_pins = self.closed().push_subcircuit(word, &circuit.whole_draft());
            let problem = refusal(name, "has no ports to be its pins");
            has_pins.then_some(()).ok_or(problem.into())
        });
        self.take_over(circuit).note(outcome)
    }
}

fn found(name: &str, exists: bool) -> Result<()> {
    let problem = || refusal(name, "names nothing in this circuit").into();
    exists.then_some(()).ok_or_else(problem)
}

impl Circuit {
    /// A builder that holds this circuit, with its comments and all changes so far. Included netlists are taken in,
    /// and SPICE libraries stay included.
    pub fn to_builder(&self) -> CircuitBuilder {
        let project = self.project_for(&Control::new());
        let mut builder = CircuitBuilder {
            draft: Draft::of(&mut project.netlist.statements().into_iter()),
            ..CircuitBuilder::default()
        };
        for family in project.families_in_memory() {
            let name = in_memory::name_in(&family.origin).map(str::to_owned);
            builder.data.extend(name.map(|name| (name, family)));
        }
        let overrides = project.overrides_with_units().into_iter();
        for set in overrides.filter(|set| !names_key(&set.key.text)) {
            if builder.draft.has_parameter(&set.key) {
                builder.draft.push(Statement::Params(vec![set]));
            } else {
                let problem = refusal(&set.key.text, "was set, but its SPICE library defines it");
                builder.note(Err(problem.help("set it after build()").into()));
            }
        }
        // `add_sweep` takes any name.
        let names = words(project.netlist.sweeps.iter().map(|sweep| &sweep.name.text));
        builder.note(names.map(drop));
        builder
    }
}

/// Prints the netlist. Data in memory has a name there, but no file.
impl fmt::Display for CircuitBuilder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&netlist_text(&self.whole_draft().statements()))
    }
}

impl fmt::Debug for CircuitBuilder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_tuple("CircuitBuilder")
            .field(&self.to_string())
            .finish()
    }
}
