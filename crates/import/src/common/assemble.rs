//! Turns a design into statements, in the order in which a person would write them.

use foldhash::HashMap;

use super::algebra::{self, setting, word};
use super::analysis::{self, Questions};
use super::design::{Design, GROUND, Key, Part, Role, Steps, TOP, Written, is_among};
use super::language::Language;
use super::recipes::{Refusal, USE_DATA};
use super::site::{Recipe, Sheet, Site};
use super::variables::Variables;
use crate::names::Names;
use crate::translation::Translation;
use rtps_base::diagnostic::Result;
use rtps_base::limits;
use rtps_base::text::{abridged, counted};
use rtps_circuit::devices::KINDS;
use rtps_circuit::netlist::{Directive, Setting, Span, Statement, TOUCHSTONE, Word};

/// All that is particular to one simulator.
pub struct Simulator {
    pub language: &'static Language,
    pub recipe: fn(&str) -> Option<&'static Recipe>,
    pub refusals: &'static [Refusal],
    /// The kind of a port, the kinds of substrates, and the kind of a diode.
    pub port: &'static str,
    pub substrates: &'static str,
    pub diode: &'static str,
}

/// An instance's keys are those of its subcircuit.
const INSTANCE: Recipe = Recipe {
    kinds: "",
    nodes: None,
    keys: "",
    write: |_| Ok(()),
};

struct Assembly<'a> {
    translation: &'a mut Translation,
    simulator: &'a Simulator,
    design: &'a Design,
    variables: Variables,
    /// Our name for each cell that the circuit uses.
    cell_names: HashMap<usize, String>,
    has_bias: bool,
}

pub fn assemble(translation: &mut Translation, simulator: &Simulator, mut design: Design) {
    // What is missing from a damaged file would only bring more errors.
    if translation.has_failed() {
        return;
    } else if design
        .cells
        .iter()
        .map(|cell| cell.parts.len())
        .sum::<usize>()
        > limits::ELEMENTS
    {
        let message = format!("the design is past the limit of {} parts", limits::ELEMENTS);
        return translation.fail(translation.sources.lacks(message).past_limit());
    }
    declare_swept_variables(&mut design);
    let mut assembly = Assembly {
        translation,
        simulator,
        design: &design,
        variables: Variables::new(simulator.language),
        cell_names: HashMap::default(),
        has_bias: false,
    };
    let cells = assembly.used_cells();
    assembly.declare(&cells);
    let mut sheets: Vec<_> = cells.iter().map(|&cell| assembly.sheet(cell)).collect();
    sheets.rotate_right(1);
    assembly.write(sheets);
}

/// A sweep defines its variable, where we need a `.param`. It starts at the sweep's first value.
fn declare_swept_variables(design: &mut Design) {
    let chains = design
        .analyses
        .first()
        .map(|first| analysis::chains(design, first));
    let mut starts: HashMap<String, Written> = HashMap::default();
    for sweep in chains.into_iter().flatten().flatten() {
        let first = sweep.values.first().and_then(|steps| match steps {
            Steps::Linear(own)
            | Steps::Logarithmic(own)
            | Steps::PerDecade(own)
            | Steps::Sized(own) => own.first(),
            Steps::List(own) => own.first(),
        });
        starts.extend(first.map(|first| (sweep.variable.clone(), first.clone())));
    }
    let variables = &mut design.cells[TOP].variables;
    for (_, key) in variables.iter() {
        starts.remove(&key.name);
    }
    let mut added: Vec<Key> = starts
        .into_iter()
        .map(|(name, first)| Key::new(name, first))
        .collect();
    added.sort_by_key(|key| key.value.span);
    variables.extend(added.into_iter().map(|key| (Role::Equation, key)));
}

impl Assembly<'_> {
    /// Returns the top level and the cells that it uses, and lists the others as left out. A cell comes before its
    /// users, so that they know the units of its parameters.
    fn used_cells(&mut self) -> Vec<usize> {
        let all = &self.design.cells;
        let mut is_used = vec![false; all.len()];
        let (mut pending, mut used) = (vec![(TOP, false)], Vec::new());
        while let Some((cell, is_complete)) = pending.pop() {
            if is_complete {
                used.push(cell);
            } else if !std::mem::replace(&mut is_used[cell], true) {
                let inner = all[cell].parts.iter().rev().filter_map(|part| part.cell);
                pending.push((cell, true));
                pending.extend(inner.map(|own| (own, false)));
            }
        }
        for (cell, _) in all.iter().zip(&is_used).filter(|own| !own.1) {
            let what = format!(
                "the subcircuit `{}`, which nothing uses",
                abridged(&cell.name)
            );
            self.translation.leave_out(cell.span, what);
        }
        used
    }

    /// Names all that a formula or a part may refer to.
    fn declare(&mut self, cells: &[usize]) {
        let design = self.design;
        let mut reserved: Vec<String> = KINDS.iter().map(|kind| kind.name.to_owned()).collect();
        for part in cells.iter().flat_map(|&cell| &design.cells[cell].parts) {
            self.has_bias |= part.kind == self.simulator.diode;
            if part.cell.is_none() && is_among(&part.kind, self.simulator.substrates) {
                reserved.push(self.variables.substrates.of(&part.name));
            }
        }
        let mut names = Names::of_identifiers()
            .without(reserved)
            .without([TOUCHSTONE]);
        self.cell_names = cells
            .iter()
            .map(|&cell| (cell, names.fresh(&design.cells[cell].name)))
            .collect();
        self.number_ports();
        for (role, key) in self.variables.read(design, cells.iter().rev().copied()) {
            let name = abridged(&key.name);
            match role {
                Role::Result => self
                    .translation
                    .leave_out(key.value.span, format!("the second equation `{name}`")),
                _ => self.translation.refuse(
                    key.value.span,
                    format!("`{name}` is defined twice"),
                    "remove one of them",
                ),
            }
        }
        for index in 0..self.variables.all.len() {
            let variable = &self.variables.all[index];
            if let Ok(value) = variable.value.clone()
                && variable.cell != TOP
                && variable.freedom.is_some()
                && self.variables.is_free_standing(variable.cell, &value)
            {
                let name = format!("{}_{}", design.cells[variable.cell].name, variable.original);
                let mut key = Key::new(&variable.original, variable.written.clone());
                key.freedom = self.variables.all[index].freedom.take();
                self.variables.all[index].value = Ok(self.variables.hoist(&name, &key, value));
            }
        }
    }

    fn number_ports(&mut self) {
        let parts = self.design.cells[TOP].parts.iter();
        let ports = parts.filter(|part| part.kind == self.simulator.port && part.cell.is_none());
        let numbered = ports.filter_map(|port| Some((port.word("Num").parse().ok()?, port.span)));
        let mut numbered: Vec<(usize, Span)> = numbered.filter(|own| own.0 > 0).collect();
        numbered.sort();
        numbered.dedup_by_key(|own| own.0);
        if let Some((ours, (theirs, span))) =
            (1..).zip(&numbered).find(|(ours, own)| *ours != own.0)
        {
            let message =
                format!("port {theirs} becomes port {ours}, since our numbers have no gaps");
            self.translation
                .warn(*span, message, "the ports keep their order");
        }
        self.variables.ports = numbered.into_iter().map(|own| own.0).collect();
    }

    /// Translates the parts of a cell. Returns them with its pins.
    fn sheet(&mut self, index: usize) -> (Sheet, Vec<Word>) {
        let cell = &self.design.cells[index];
        let mut sheet = Sheet {
            cell: index,
            name: cell.name.clone(),
            nodes: Names::of_nodes(),
            elements: Names::of_identifiers(),
            models: Vec::new(),
            lines: Vec::new(),
            ports: Vec::new(),
            noise_temperatures: Vec::new(),
        };
        // The design's own names come first, so that it is a new name which gives way.
        for part in &cell.parts {
            sheet.elements.of(&part.name);
            part.nodes.iter().for_each(|node| drop(sheet.node(node)));
        }
        let mut pins = Vec::new();
        let mut met = foldhash::HashSet::from_iter([GROUND]);
        for pin in &cell.pins {
            let node = sheet.node(pin);
            if met.insert(pin) {
                pins.push(node);
                continue;
            }
            // Our pins are distinct nodes, so a wire joins the pin to ground or to its twin.
            let own = word(&sheet.nodes.fresh(&format!("pin{}", pins.len() + 1)));
            let name = sheet.elements.fresh(&format!("R_{}", own.text));
            let no_resistance = vec![setting("r", algebra::number(0.0))];
            sheet.add(
                &name,
                vec![own.clone(), node],
                "R",
                no_resistance,
                cell.span,
            );
            pins.push(own);
        }
        for part in &cell.parts {
            if !self.translation.is_hopeless() {
                let placed = self.place(&mut sheet, part);
                self.translation.keep(placed);
            }
        }
        (sheet, pins)
    }

    fn place(&mut self, sheet: &mut Sheet, part: &Part) -> Result<()> {
        let recipe = match part.cell {
            Some(_) => Some(&INSTANCE),
            None => (self.simulator.recipe)(&part.kind),
        };
        let mut site = Site {
            translation: self.translation,
            variables: &mut self.variables,
            sheet,
            part,
            recipe: recipe.unwrap_or(&INSTANCE),
            has_bias: self.has_bias,
            values: HashMap::default(),
            inner_nodes: HashMap::default(),
        };
        let kind = abridged(&part.kind);
        let Some(recipe) = recipe else {
            let mut refusals = self.simulator.refusals.iter();
            let known = refusals.find(|own| is_among(&part.kind, own.0));
            let (what, help) = known.map_or(("a part", USE_DATA), |own| (own.1, own.2));
            return Err(site.refusal(
                &format!("is {what} (`{kind}`), which cannot be imported"),
                help,
            ));
        };
        let pins = part.cell.map(|cell| self.design.cells[cell].pins.len());
        if let Some(needed) = pins.or(recipe.nodes).filter(|&own| own != part.nodes.len()) {
            let cause = format!(
                "has {}, but `{kind}` has {needed}",
                counted(part.nodes.len(), "node")
            );
            return Err(site.refusal(&cause, "save the design again from its own program"));
        }
        match part.cell {
            Some(cell) => instance(&mut site, cell, &self.cell_names[&cell]),
            None => (recipe.write)(&mut site).map(|()| site.check_keys()),
        }
    }

    fn push_all(&mut self, statements: impl IntoIterator<Item = (Statement, Span)>) {
        for (statement, origin) in statements {
            self.translation.push(statement, origin);
        }
    }

    fn write(&mut self, sheets: Vec<(Sheet, Vec<Word>)>) {
        let mut arguments: HashMap<usize, Vec<Setting>> = HashMap::default();
        let mut params: HashMap<usize, Vec<(Statement, Span)>> = HashMap::default();
        for variable in self
            .variables
            .all
            .iter()
            .filter(|own| !own.nature.is_result)
        {
            let Ok(value) = &variable.value else { continue };
            let param = setting(&variable.name, variable.uses.in_unit(value.clone()));
            match variable.role {
                Role::Argument => arguments.entry(variable.cell).or_default().push(param),
                _ => params
                    .entry(variable.cell)
                    .or_default()
                    .push((Statement::Params(vec![param]), variable.written.span)),
            }
        }
        if let Some(title) = &self.design.title {
            self.translation.push(Statement::Title(title.clone()), None);
        }
        self.translation.comment("");
        let mut sheets = sheets.into_iter();
        let (mut top, _) = sheets.next().expect("the top level is always used");
        self.push_all(params.remove(&TOP).into_iter().flatten().chain(top.models));
        for (sheet, pins) in sheets {
            let span = self.design.cells[sheet.cell].span;
            let name = word(&self.cell_names[&sheet.cell]);
            let keys = arguments.remove(&sheet.cell).unwrap_or_default();
            self.translation
                .push(Statement::Subcircuit { name, pins, keys }, span);
            self.push_all(
                params
                    .remove(&sheet.cell)
                    .into_iter()
                    .flatten()
                    .chain(sheet.models)
                    .chain(sheet.lines),
            );
            self.translation.push(Statement::EndSubcircuit, span);
            top.noise_temperatures.extend(sheet.noise_temperatures);
        }
        self.translation.comment("");
        self.push_all(top.lines);
        self.translation.comment("");
        top.ports.sort_by_key(|port| port.number);
        let ports = top.ports.iter();
        self.push_all(ports.map(|port| {
            (
                Statement::Directive(Directive::Port(port.clone())),
                port.span,
            )
        }));
        self.write_questions(&top.noise_temperatures);
    }

    fn write_questions(&mut self, noise_temperatures: &[Written]) {
        let design = self.design;
        let Some((first, others)) = design.analyses.split_first() else {
            let (message, help) = match design.cells[TOP].pins.is_empty() {
                true => (
                    "it has no S-parameter analysis",
                    "add one, with its ports: that is the only analysis here",
                ),
                false => (
                    "it is a subcircuit, with no analysis",
                    "import a schematic that uses it",
                ),
            };
            return self.translation.lacks(message, help);
        };
        if self.variables.ports.is_empty() && !self.translation.has_failed() {
            let help = format!(
                "an S-parameter analysis needs a `{}` at the top level",
                self.simulator.port
            );
            self.translation.lacks("it has no port", &help);
        }
        for other in others {
            let what = format!(
                "the further S-parameter analysis `{}`",
                abridged(&other.name)
            );
            self.translation.leave_out(other.span, what);
        }
        let mut questions = Questions {
            translation: self.translation,
            variables: &mut self.variables,
            design,
        };
        questions.frequencies(first);
        if first.has_noise || self.has_bias {
            temperature(
                &mut questions,
                if first.has_noise {
                    noise_temperatures
                } else {
                    &[]
                },
            );
        }
        questions.sweeps(&analysis::chains(design, first));
        questions.translation.comment("");
        questions.results();
        design
            .diagrams
            .iter()
            .for_each(|diagram| questions.plot(diagram));
        questions.translation.comment("");
        questions.tunes();
        questions.objective();
    }
}

fn instance(site: &mut Site, cell: usize, cell_name: &str) -> Result<()> {
    let mut settings = Vec::new();
    for key in site
        .part
        .keys
        .iter()
        .filter(|key| !key.value.word().is_empty())
    {
        let argument = site
            .variables
            .find(cell, &key.name)
            .filter(|own| own.role == Role::Argument);
        match argument.map(|own| (own.name.clone(), own.value.is_ok().then_some(own.uses))) {
            Some((name, Some(uses))) => {
                let value = site.value(&key.name)?;
                site.variables.note_use(site.sheet.cell, &value, uses);
                settings.push(setting(&name, uses.in_unit(value)));
            }
            // A parameter that cannot be expressed is listed, and is an error in any part that uses it.
            Some((_, None)) => {}
            None if key.name == "_M" && key.value.word() == "1" => {}
            None => site.warn_of_key(key),
        }
    }
    let nodes = site
        .part
        .nodes
        .iter()
        .map(|own| site.sheet.node(own))
        .collect();
    let name = site.sheet.elements.of(&site.part.name);
    site.sheet
        .add(&name, nodes, cell_name, settings, site.part.span);
    Ok(())
}

/// Writes the one temperature that we have for noise: the design's own, or else that of its first resistor.
fn temperature(questions: &mut Questions, of_resistors: &[Written]) {
    let Some(first) = questions
        .design
        .temperature
        .as_ref()
        .or(of_resistors.first())
    else {
        return;
    };
    let celsius = |own: &Written| questions.variables.parameter(TOP, &own.text).ok();
    let common = celsius(first);
    if let Some(other) = of_resistors
        .iter()
        .find(|own| common.is_none() || celsius(own) != common)
    {
        let message = "this resistor's own temperature is ignored, so the noise figure will differ";
        questions.translation.warn(
            other.span,
            message,
            "all parts are at the one .temp; the S-parameters are not affected",
        );
    }
    if let Some(common) = common {
        questions.translation.push(
            Statement::Directive(Directive::Temperature(common)),
            first.span,
        );
    }
}
