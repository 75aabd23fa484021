//! The `.tune` parameters, mapped to the unit cube.

use std::collections::hash_map::{Entry, HashMap};
use std::sync::Arc;

use super::kit::{Kit, KitPart};
use super::preferred;
use rtps_analysis::sparam::SweptCircuit;
use rtps_base::control::Control;
use rtps_base::diagnostic::Result;
use rtps_base::unit::Unit;
use rtps_base::{limits, number, suggest};
use rtps_circuit::netlist::{CircuitDef, Element, Tune, TuneRange, Word, names_files};
use rtps_circuit::params::FreeInputs;
use rtps_circuit::project::Project;
use rtps_network::family::Family;

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub low: f64,
    pub high: f64,
    pub start: f64,
    pub unit: Unit,
    /// The only values that it may take, ascending; empty if it may take any.
    pub choices: Vec<f64>,
    /// The makers' parts that it chooses from, and the variable of each family that it sets.
    catalogues: Vec<(Arc<Family>, usize)>,
    /// The kit from which it chooses the part of the element of its name. Its value is then a place in that kit.
    pub kit: Option<Arc<Kit>>,
    axis: Axis,
}

/// Says how a variable is mapped to the cube.
#[derive(Clone, Copy, PartialEq)]
enum Axis {
    /// It takes the values that its `.tune` line allows. The choices of a discrete variable get equal steps.
    Natural,
    /// It is discrete, but also takes the values between its choices.
    Relaxed,
    /// It stays at its start, and has no axis.
    Held,
}

#[derive(Clone)]
pub struct Space(pub Vec<Variable>);

impl Variable {
    fn new(
        project: &Project,
        tune: &Tune,
        unit: Unit,
        catalogues: Vec<(Arc<Family>, usize)>,
    ) -> Result<Self> {
        let name = tune.param.text.clone();
        let span = tune.param.span;
        if let Some(sweep) = project
            .sweeps
            .iter()
            .find(|sweep| sweep.position_of(&name).is_some())
        {
            return Err(project
                .at(
                    span,
                    format!(
                        "`{name}` cannot be tuned, because the sweep `{}` sets it",
                        sweep.name
                    ),
                )
                .into());
        }
        let TuneValues {
            low,
            high,
            mut choices,
        } = TuneValues::of(project, tune, unit)?;
        for (family, variable) in &catalogues {
            let parts = family.values_of(*variable);
            let offered = choices.get_or_insert_with(|| parts.clone());
            offered.retain(|&value| {
                number::within(value, (low, high)) && family.part_name(*variable, value).is_some()
            });
        }
        if choices.as_ref().is_some_and(Vec::is_empty) {
            let problem = project.at(
                span,
                format!("no value that `{name}` may take lies between its bounds"),
            );
            return Err(problem.help("widen the bounds").into());
        }
        let nominal = project.nominal(&name)?;
        if !number::within(nominal, (low, high)) {
            project.warnings.push(project.at(
                span,
                format!("`{name}` is outside its bounds, so it starts at the nearer one"),
            ));
        }
        let start = choices
            .as_ref()
            .map_or(nominal.clamp(low, high), |choices| {
                choices[number::nearest(choices, nominal)]
            });
        Ok(Self {
            name: name.into(),
            low,
            high,
            start,
            unit,
            choices: choices.unwrap_or_default(),
            catalogues,
            kit: None,
            axis: Axis::Natural,
        })
    }

    /// `kits` are those that have been read, by their patterns and numbers of pins.
    fn of_parts(
        project: &Project,
        element: &Word,
        pattern: &Word,
        kits: &mut HashMap<(String, usize), Arc<Kit>>,
    ) -> Result<Self> {
        let netlist = &project.netlist;
        let found = netlist.element(&element.text);
        let present = found
            .and_then(Element::part)
            .filter(|own| names_files(&own.text) == names_files(&pattern.text));
        let Some((found, present)) = found.zip(present) else {
            let what = if names_files(&pattern.text) {
                "a touchstone element"
            } else {
                "an instance of a subcircuit"
            };
            let problem = project.at(
                element.span,
                format!("`{}` is not {what} at the top level", element.text),
            );
            let names = netlist.bodies[0]
                .elements
                .iter()
                .filter(|own| own.part().is_some());
            return Err(problem
                .help(suggest::hint(
                    &element.text,
                    names.map(|own| &own.name.text),
                ))
                .into());
        };
        let middle_hz = project.frequencies_hz[project.frequencies_hz.len() / 2];
        let at_hz = [project
            .bands
            .first()
            .map_or(middle_hz, |band| band.centre_hz)];
        let (located, pins) = (netlist.located_part(pattern), found.nodes.len());
        let kit = match kits.entry((located.clone(), pins)) {
            Entry::Occupied(known) => Arc::clone(known.get()),
            Entry::Vacant(place) => {
                let kit = Kit::read(netlist, &located, pins, &at_hz, &project.warnings);
                Arc::clone(place.insert(Arc::new(
                    kit.map_err(|error| project.locate(pattern.span, error))?,
                )))
            }
        };
        let present = netlist.located_part(&present);
        let own = kit
            .0
            .iter()
            .position(|part| part.name.eq_ignore_ascii_case(&present));
        let nearest = || {
            KitPart::read(netlist, &present, pins, &at_hz)
                .map_or(0, |own| kit.nearest(own.reactance_ohm()))
        };
        Ok(Self {
            name: element.text.to_string(),
            low: 0.0,
            high: (kit.0.len() - 1) as f64,
            start: own.unwrap_or_else(nearest) as f64,
            unit: Unit::Ratio,
            choices: (0..kit.0.len()).map(|place| place as f64).collect(),
            catalogues: Vec::new(),
            kit: Some(kit),
            axis: Axis::Natural,
        })
    }

    /// Returns the part of its kit that a value stands for.
    pub fn kit_part(&self, value: f64) -> Option<&KitPart> {
        Some(&self.kit.as_ref()?.0[value as usize])
    }

    /// Returns a value as people read it.
    pub fn shown(&self, value: f64) -> String {
        self.kit_part(value)
            .map_or_else(|| self.unit.show(value, 6), KitPart::shown_name)
    }

    pub fn is_discrete(&self) -> bool {
        !self.choices.is_empty()
    }

    /// A range of a decade or more is searched by ratios.
    fn is_logarithmic(&self) -> bool {
        self.low > 0.0 && self.high >= 9.99 * self.low
    }

    fn nearest_choice(&self, value: f64) -> Option<f64> {
        self.is_discrete()
            .then(|| self.choices[number::nearest(&self.choices, value)])
    }

    /// Returns the choices on either side of a value that lies strictly between two of them.
    pub fn choices_around(&self, value: f64) -> Option<[f64; 2]> {
        let above = self.choices.partition_point(|&choice| choice < value);
        let around = [
            *self.choices.get(above.checked_sub(1)?)?,
            *self.choices.get(above)?,
        ];
        (value < around[1]).then_some(around)
    }

    fn is_stepped(&self) -> bool {
        self.is_discrete() && self.axis != Axis::Relaxed
    }

    /// Maps a coordinate from 0 to 1 to a value.
    fn value(&self, coordinate: f64) -> f64 {
        if self.is_stepped() {
            let place = (coordinate * self.choices.len() as f64) as usize;
            return self.choices[place.min(self.choices.len() - 1)];
        } else if coordinate >= 1.0 {
            return self.high;
        }
        let value = if self.is_logarithmic() {
            self.low * (self.high / self.low).powf(coordinate)
        } else {
            self.low + (self.high - self.low) * coordinate
        };
        // A relaxed variable on one of its choices must take exactly that value.
        let choice = self
            .nearest_choice(value)
            .filter(|&choice| (self.coordinate(choice) - coordinate).abs() < 1e-9);
        choice.unwrap_or(value.clamp(self.low, self.high))
    }

    /// Maps a value to its coordinate from 0 to 1.
    pub fn coordinate(&self, value: f64) -> f64 {
        if self.is_stepped() {
            (number::nearest(&self.choices, value) as f64 + 0.5) / self.choices.len() as f64
        } else if self.is_logarithmic() {
            (value / self.low).ln() / (self.high / self.low).ln()
        } else {
            (value - self.low) / (self.high - self.low)
        }
    }

    /// Returns the derivative of the value by its coordinate.
    pub fn axis_scale(&self, value: f64) -> f64 {
        if self.is_logarithmic() {
            value * (self.high / self.low).ln()
        } else {
            self.high - self.low
        }
    }

    pub fn is_at_bound(&self, value: f64) -> bool {
        match self.choices[..] {
            [] => !(1e-5..=1.0 - 1e-5).contains(&self.coordinate(value)),
            [first, _, .., last] => value == first || value == last,
            _ => false,
        }
    }

    /// Returns the name of the maker's part that has this value.
    pub fn part_name(&self, value: f64) -> Option<String> {
        let (family, variable) = self.catalogues.first()?;
        family.part_name(*variable, value)
    }

    fn shortened(&self, value: f64, digits: usize) -> f64 {
        if self.is_discrete() {
            value
        } else {
            number::rounded(value, digits).clamp(self.low, self.high)
        }
    }
}

/// The values that a `.tune` line allows.
struct TuneValues {
    low: f64,
    high: f64,
    choices: Option<Vec<f64>>,
}

impl TuneValues {
    fn of(project: &Project, tune: &Tune, unit: Unit) -> Result<Self> {
        let unit = Some(unit).filter(|&unit| unit != Unit::Ratio);
        let ([low, high], series) = match &tune.range {
            TuneRange::Between { bounds, series } => (bounds, series),
            TuneRange::Parts(_) => unreachable!("a kit has no values of its own"),
            TuneRange::List(listed) => {
                let values = listed
                    .iter()
                    .map(|expr| project.constant(expr, unit))
                    .collect::<Result<_>>()?;
                let choices = number::sorted_distinct(values);
                return Ok(Self {
                    low: choices[0],
                    high: choices[choices.len() - 1],
                    choices: Some(choices),
                });
            }
        };
        let low = project.constant(low, unit)?;
        let high = project.constant(high, unit)?;
        if low >= high {
            let message = format!(
                "the low bound of `{}` must be below its high bound",
                tune.param.text
            );
            return Err(project.at(tune.param.span, message).into());
        }
        let Some(series) = series else {
            return Ok(Self {
                low,
                high,
                choices: None,
            });
        };
        if low <= 0.0 {
            return Err(project
                .at(series.span, "a series needs a positive low bound")
                .into());
        }
        let Some(choices) = preferred::between(&series.text, (low, high)) else {
            let problem = project.at(series.span, format!("there is no series `{}`", series.text));
            return Err(problem
                .help(format!("the series are {}", preferred::NAMES.join(", ")))
                .into());
        };
        Ok(Self {
            low,
            high,
            choices: Some(choices),
        })
    }
}

impl Space {
    pub fn new(project: &Project) -> Result<Self> {
        let tunes = &project.netlist.tunes;
        if !(1..=limits::TUNED_PARAMETERS).contains(&tunes.len()) {
            let problem = project.netlist.sources.lacks(format!(
                "it needs 1 to at most {} .tune lines",
                limits::TUNED_PARAMETERS
            ));
            return Err(problem
                .help("free a parameter with --tune NAME=LOW:HIGH, or with the line .tune NAME LOW HIGH")
                .into());
        }
        let sweep = &project.sweeps[0];
        let circuit = SweptCircuit::new(
            project,
            sweep.clone(),
            &project.frequencies_hz,
            &FreeInputs::default(),
        )?;
        // Only with a parameter free does the circuit show what it chooses among.
        let has_codes = project
            .families()
            .iter()
            .any(|family| family.codes.iter().any(Option::is_some));
        let quiet = project.for_job(&Control::new());
        let mut variables = Vec::new();
        let mut kits = HashMap::new();
        for tune in tunes {
            if let TuneRange::Parts(pattern) = &tune.range {
                variables.push(Variable::of_parts(
                    project,
                    &tune.param,
                    pattern,
                    &mut kits,
                )?);
                continue;
            }
            let name = &tune.param.text;
            let alone = FreeInputs::tuning(vec![name.to_string()]);
            let freed = has_codes.then(|| {
                SweptCircuit::new(&quiet, sweep.clone(), &project.frequencies_hz, &alone).ok()
            });
            let catalogues = freed
                .flatten()
                .map(|freed| freed.catalogues(0))
                .unwrap_or_default();
            variables.push(Variable::new(
                project,
                tune,
                circuit.unit_of(name),
                catalogues,
            )?);
        }
        Ok(Self(variables))
    }

    pub fn has_kits(&self) -> bool {
        self.0.iter().any(|variable| variable.kit.is_some())
    }

    /// Returns each parameter with its value.
    pub fn parameters<'a>(
        &'a self,
        values: &'a [f64],
    ) -> impl Iterator<Item = (&'a Variable, f64)> {
        let each = self.0.iter().zip(values.iter().copied());
        each.filter(|(variable, _)| variable.kit.is_none())
    }

    /// Returns the name of each element whose part is chosen, with that part.
    pub fn parts(&self, values: &[f64]) -> Vec<(&str, &str)> {
        let each = self.0.iter().zip(values);
        each.filter_map(|(own, &value)| Some((&*own.name, &*own.kit_part(value)?.name)))
            .collect()
    }

    /// Returns the project with these values and parts.
    pub fn applied_to(&self, project: &Project, values: &[f64]) -> Result<Project> {
        let mut netlist = match self.has_kits() {
            true => project.netlist.with_chosen_parts(&self.parts(values))?,
            false => CircuitDef::clone(&project.netlist),
        };
        for (variable, value) in self.parameters(values) {
            netlist.set(project.param_named(&variable.name)?.clone(), value)?;
        }
        project.revised(netlist)
    }

    pub fn has_continuous(&self) -> bool {
        self.0.iter().any(|variable| !variable.is_discrete())
    }

    pub fn has_relaxed(&self) -> bool {
        self.0.iter().any(|variable| variable.axis == Axis::Relaxed)
    }

    /// Returns the same space with other values for its start, which is where held variables stay.
    pub fn starting_at(&self, values: &[f64]) -> Self {
        let each = self.0.iter().zip(values);
        Self(
            each.map(|(variable, &start)| Variable {
                start,
                ..variable.clone()
            })
            .collect(),
        )
    }

    /// Returns the space that starts at `values`, and in which only the continuous variables move.
    pub fn holding_discrete(&self, values: &[f64]) -> Self {
        let mut space = self.starting_at(values);
        for variable in space.0.iter_mut().filter(|variable| variable.is_discrete()) {
            variable.axis = Axis::Held;
        }
        space
    }

    /// Returns the continuous relaxation. A discrete variable is relaxed if the circuit `differs` for two values that
    /// lie close together between two of its choices, and is held otherwise.
    pub fn relaxed(&self, mut differs: impl FnMut(&[f64], &[f64]) -> bool) -> Self {
        let start = self.start();
        let mut space = self.holding_discrete(&start);
        for (place, variable) in space.0.iter_mut().enumerate() {
            let [first, .., last] = variable.choices[..] else {
                continue;
            };
            let below =
                number::nearest(&variable.choices, variable.start).min(variable.choices.len() - 2);
            let [a, b] = [0.31, 0.32].map(|fraction| {
                let mut values = start.clone();
                values[place] = variable.choices[below]
                    + fraction * (variable.choices[below + 1] - variable.choices[below]);
                values
            });
            if variable.catalogues.is_empty() && differs(&a, &b) {
                (variable.axis, variable.low, variable.high) = (Axis::Relaxed, first, last);
            }
        }
        space
    }

    /// Moves each discrete variable to the nearest of its choices.
    pub fn rounded(&self, values: &[f64]) -> Vec<f64> {
        let each = self.0.iter().zip(values);
        each.map(|(variable, &value)| variable.nearest_choice(value).unwrap_or(value))
            .collect()
    }

    /// Returns the indices of the variables that are axes of the cube.
    pub fn axes(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(|&place| self.0[place].axis != Axis::Held)
    }

    pub fn free_inputs(&self) -> FreeInputs {
        FreeInputs::tuning(
            self.0
                .iter()
                .map(|variable| variable.name.clone())
                .collect(),
        )
    }

    /// Returns the free inputs with derivatives by the continuous and the relaxed variables, which a descent moves.
    pub fn differentiated_inputs(&self) -> FreeInputs {
        let continuous = self.0.iter().filter(|variable| !variable.is_stepped());
        FreeInputs {
            differentiated: continuous.map(|variable| variable.name.clone()).collect(),
            ..self.free_inputs()
        }
    }

    /// Returns the derivative of each axis's value by its coordinate.
    pub fn axis_scales(&self, values: &[f64]) -> Vec<f64> {
        self.axes()
            .map(|place| self.0[place].axis_scale(values[place]))
            .collect()
    }

    pub fn start(&self) -> Vec<f64> {
        self.0.iter().map(|variable| variable.start).collect()
    }

    pub fn values(&self, point: &[f64]) -> Vec<f64> {
        let mut values = self.start();
        for (place, &coordinate) in self.axes().zip(point) {
            values[place] = self.0[place].value(coordinate);
        }
        values
    }

    pub fn point(&self, values: &[f64]) -> Vec<f64> {
        self.axes()
            .map(|place| self.0[place].coordinate(values[place]))
            .collect()
    }

    /// Rounds the values to as few digits as `is_as_good` allows, since people will read them.
    pub fn shortened(
        &self,
        values: &[f64],
        mut is_as_good: impl FnMut(&[f64]) -> bool,
    ) -> Vec<f64> {
        for digits in 6..=14 {
            let each = self.0.iter().zip(values);
            let short: Vec<f64> = each
                .map(|(variable, &value)| variable.shortened(value, digits))
                .collect();
            if is_as_good(&short) {
                return short;
            }
        }
        values.to_vec()
    }
}
