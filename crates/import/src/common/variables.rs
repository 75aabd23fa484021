//! A design's variables, and the translation of any formula that uses them.
//!
//! An equation is a parameter unless it depends on the analysis. One that our language cannot express keeps its cause,
//! which becomes an error only if a part needs its value.

use foldhash::{HashMap, HashSet};

use super::algebra::{self, expr, filled, word};
use super::design::{Design, Freedom, Key, Role, TOP, Written};
use super::formula::{self, Parsed};
use super::language::{FUNCTIONS, Language, look_up};
use crate::names::Names;
use rtps_base::unit::Unit;
use rtps_base::{limits, text};
use rtps_circuit::netlist::{Expr, Operation, Term};

/// The names that our results and keys need for themselves.
const RESERVED: &str = "pi freq nf nf_min gamma_opt rn stab_k stab_mu stab_delta max_gain \
                        file label ports side package footprint pads tc";

/// What an expression of ours is.
#[derive(Clone, Copy, Default)]
pub struct Nature {
    pub is_result: bool,
    pub is_complex: bool,
}

pub struct Variable {
    pub original: String,
    pub name: String,
    pub cell: usize,
    pub role: Role,
    pub written: Written,
    pub freedom: Option<Box<Freedom>>,
    pub value: Parsed,
    pub nature: Nature,
    pub uses: Uses,
}

/// The units of the keys that a variable is the whole value of.
#[derive(Clone, Copy, PartialEq)]
pub enum Uses {
    None,
    One(Unit),
    Mixed,
}

impl Uses {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, either) | (either, Self::None) => either,
            _ if self == other => self,
            _ => Self::Mixed,
        }
    }

    /// Gives a number the unit that these uses show, if they show any.
    pub fn in_unit(self, value: Expr) -> Expr {
        match self {
            Self::None => value,
            // An angle in degrees would change what `sin` makes of it.
            Self::One(unit) if unit != Unit::Degree => algebra::in_unit(value, Some(unit)),
            _ => algebra::in_unit(value, None),
        }
    }
}

pub struct Variables {
    language: &'static Language,
    pub all: Vec<Variable>,
    /// The index of each variable, by its cell and our name for it.
    places: HashMap<(usize, String), usize>,
    /// One namespace serves all cells, so that no new name is hidden by a local one.
    pub names: Names,
    /// The names of the substrates, which may be the values of a subcircuit's parameters.
    pub substrates: Names,
    /// The design's port numbers in ascending order. Ours have no gaps.
    pub ports: Vec<usize>,
}

impl Variables {
    pub fn new(language: &'static Language) -> Self {
        Self {
            language,
            all: Vec::new(),
            places: HashMap::default(),
            names: Names::of_identifiers().without(RESERVED.split_whitespace()),
            substrates: Names::of_identifiers(),
            ports: Vec::new(),
        }
    }

    /// Reads the variables of some cells. Returns those whose name an earlier one of the same cell has.
    pub fn read<'a>(
        &mut self,
        design: &'a Design,
        cells: impl Iterator<Item = usize>,
    ) -> Vec<&'a (Role, Key)> {
        let mut repeated = Vec::new();
        for cell in cells {
            for own @ (role, key) in &design.cells[cell].variables {
                let name = self.names.of(&key.name);
                if self.places.contains_key(&(cell, name.clone())) {
                    repeated.push(own);
                } else {
                    self.add(name, cell, *role, key, Err(String::new()));
                }
            }
        }
        for index in 0..self.all.len() {
            let Variable { cell, written, .. } = &self.all[index];
            self.all[index].value = self.unchecked(*cell, &written.text);
        }
        self.settle_in_order();
        repeated
    }

    fn add(&mut self, name: String, cell: usize, role: Role, key: &Key, value: Parsed) {
        self.places.insert((cell, name.clone()), self.all.len());
        self.all.push(Variable {
            original: key.name.clone(),
            name,
            cell,
            role,
            written: key.value.clone(),
            freedom: key.freedom.clone(),
            value,
            nature: Nature::default(),
            uses: Uses::None,
        });
    }

    /// Moves a tuned value into a new top-level parameter, since only those can be tuned. Returns its name.
    pub fn hoist(&mut self, wanted_name: &str, key: &Key, value: Expr) -> Expr {
        let name = self.names.fresh(wanted_name);
        self.add(name.clone(), TOP, Role::Equation, key, Ok(value));
        algebra::name(&name)
    }

    /// Finds each variable's nature and faults after those of the variables that it uses. It needs no recursion, since
    /// a chain of equations may be of any length.
    fn settle_in_order(&mut self) {
        let mut users = vec![Vec::new(); self.all.len()];
        let mut unsettled = Vec::new();
        for (index, variable) in self.all.iter().enumerate() {
            let terms = variable.value.iter().flat_map(Expr::walk);
            let used: HashSet<usize> = terms
                .filter_map(|own| self.index_of(variable.cell, own))
                .collect();
            unsettled.push(used.len());
            used.into_iter().for_each(|other| users[other].push(index));
        }
        let mut ready: Vec<usize> = (0..users.len())
            .filter(|&own| unsettled[own] == 0)
            .collect();
        while let Some(index) = ready.pop() {
            let Variable {
                cell, value, role, ..
            } = &self.all[index];
            let nature = value.as_ref().map_err(Clone::clone).and_then(|own| {
                let mut nature = self.nature(*cell, own)?;
                nature.is_result |= *role == Role::Result;
                match nature.is_result && *cell != TOP {
                    true => Err("a subcircuit cannot hold a result".to_owned()),
                    false => Ok(nature),
                }
            });
            match nature {
                Ok(nature) => self.all[index].nature = nature,
                Err(cause) => self.all[index].value = Err(cause),
            }
            for &user in &users[index] {
                unsettled[user] -= 1;
                ready.extend((unsettled[user] == 0).then_some(user));
            }
        }
        for (variable, _) in self.all.iter_mut().zip(unsettled).filter(|own| own.1 > 0) {
            variable.value = Err("its definition is circular".to_owned());
        }
    }

    /// Returns the variable that an expression of ours is the name of.
    fn index_of(&self, cell: usize, expr: &Expr) -> Option<usize> {
        let Term::Name(name) = &expr.term else {
            return None;
        };
        let place = |cell| self.places.get(&(cell, name.clone())).copied();
        place(cell).or_else(|| place(TOP))
    }

    /// Returns the variable that a cell knows by one of the design's names.
    pub fn find(&self, cell: usize, original: &str) -> Option<&Variable> {
        let name = algebra::name(self.names.get(original)?);
        Some(&self.all[self.index_of(cell, &name)?])
    }

    /// Notes the uses of the variable that an expression names, and of any that it is another name for.
    pub fn note_use(&mut self, cell: usize, value: &Expr, uses: Uses) {
        let mut next = self.index_of(cell, value);
        while let Some(index) = next {
            let before = self.all[index].uses;
            self.all[index].uses = before.and(uses);
            let variable = &self.all[index];
            let value = variable
                .value
                .as_ref()
                .ok()
                .filter(|_| variable.uses != before);
            next = value.and_then(|own| self.index_of(variable.cell, own));
        }
    }

    /// Translates a formula that may use the analysis.
    pub fn result(&self, cell: usize, text: &str) -> Result<(Expr, Nature), String> {
        let value = self.unchecked(cell, text)?;
        self.nature(cell, &value).map(|nature| (value, nature))
    }

    /// Translates a formula that must be known before the analysis.
    pub fn parameter(&self, cell: usize, text: &str) -> Parsed {
        match self.result(cell, text)? {
            (_, nature) if nature.is_result => Err("it depends on the analysis".to_owned()),
            (value, _) => Ok(value),
        }
    }

    fn nature(&self, cell: usize, value: &Expr) -> Result<Nature, String> {
        let of_all = |operands: &[Expr]| {
            operands
                .iter()
                .try_fold(Nature::default(), |so_far, operand| {
                    let own = self.nature(cell, operand)?;
                    Ok::<_, String>(Nature {
                        is_result: so_far.is_result || own.is_result,
                        is_complex: so_far.is_complex || own.is_complex,
                    })
                })
        };
        let result = |is_complex| Nature {
            is_result: true,
            is_complex,
        };
        Ok(match &value.term {
            Term::Name(_) if let Some(index) = self.index_of(cell, value) => {
                let variable = &self.all[index];
                let Err(cause) = &variable.value else {
                    return Ok(variable.nature);
                };
                // The first cause is the one to mend, however long the chain.
                let first = cause.split_once(", where ").map_or(&cause[..], |own| own.1);
                return Err(format!(
                    "it uses `{}`, where {first}",
                    text::abridged(&variable.original)
                ));
            }
            Term::Name(name) if name == "pi" || self.substrates.is_taken(name) => Nature::default(),
            Term::Name(name) if name == "freq" => Nature {
                is_result: look_up(self.language.constants, "freq").is_none(),
                is_complex: false,
            },
            Term::Name(name) => result(
                name.ends_with(|last: char| last.is_ascii_digit())
                    || ["gamma_opt", "stab_delta"].contains(&&name[..]),
            ),
            Term::Imaginary(_) => Nature {
                is_result: false,
                is_complex: true,
            },
            Term::Apply(operation, operands) => {
                let mut nature = of_all(operands)?;
                nature.is_complex &= !operation.gives_real();
                nature
            }
            Term::If(operands) => of_all(&operands[..])?,
            Term::Call(call) => {
                of_all(&call.arguments)?;
                result(["s", "y", "z", "z0"].iter().any(|name| call.name.is(name)))
            }
            Term::Select(operand, _) => result(self.nature(cell, operand)?.is_complex),
            _ => Nature::default(),
        })
    }

    fn unchecked(&self, cell: usize, text: &str) -> Parsed {
        self.translated(cell, formula::parse(text, self.language)?)
    }

    fn translated(&self, cell: usize, theirs: Expr) -> Parsed {
        let all = |operands: Vec<Expr>| {
            let each = operands.into_iter().map(|own| self.translated(cell, own));
            each.collect::<Result<Vec<Expr>, String>>()
        };
        Ok(match theirs.term {
            Term::Name(name) => self.named(cell, &name)?,
            Term::Text(content) => {
                let substrate = self.substrates.get(&content);
                algebra::name(substrate.ok_or("a parameter cannot be text")?)
            }
            Term::Apply(operation, operands) => applied(operation, all(operands)?),
            Term::If(operands) => filled("if(a, b, c)", &all(operands.to_vec())?),
            Term::List(_) => return Err("only `min` and `max` take a range".to_owned()),
            Term::Call(call) => {
                let value = self.called(cell, &call.name.text, call.arguments)?;
                // A function that uses its argument twice doubles the size of what it holds.
                if value.walk().nth(limits::EXPRESSION_TERMS).is_some() {
                    let most = limits::EXPRESSION_TERMS;
                    return Err(format!("it is past the limit of {most} terms"));
                }
                value
            }
            term => expr(term),
        })
    }

    fn named(&self, cell: usize, name: &str) -> Parsed {
        let built_in =
            look_up(self.language.constants, name).or_else(|| look_up(self.language.results, name));
        let index = |digits: &str| digits.parse().ok().map(algebra::number);
        // ADS has `S21` and `PortZ1`, and Qucs-S has `S_2_1`.
        let indexed = match name.split_at_checked(1) {
            Some((letter @ ("S" | "s" | "Y" | "y" | "Z" | "z"), rest))
                if let Some((row, column)) =
                    rest.strip_prefix('_').and_then(|own| own.split_once('_')) =>
            {
                Some((letter, vec![index(row), index(column)]))
            }
            Some(("S", rest))
                if self.language.scales_anything && rest.len() == 2 && rest.is_ascii() =>
            {
                Some(("S", vec![index(&rest[..1]), index(&rest[1..])]))
            }
            _ => name
                .strip_prefix("PortZ")
                .map(|port| ("PortZ", vec![index(port)])),
        };
        if let Some(variable) = self.find(cell, name) {
            Ok(algebra::name(&variable.name))
        } else if let Some(ours) = built_in {
            Ok(Expr::built_in(ours))
        } else if let Some(substrate) = self.substrates.get(name) {
            Ok(algebra::name(substrate))
        } else if let Some((function, indices)) = indexed
            && let Some(indices) = indices.into_iter().collect()
        {
            self.called(cell, function, indices)
        } else {
            Err(format!("`{}` is not defined", text::abridged(name)))
        }
    }

    fn called(&self, cell: usize, name: &str, arguments: Vec<Expr>) -> Parsed {
        let is_matrix = |own: &Expr| matches!(&own.term, Term::Name(name) if name == "S");
        let own_name = self.find(cell, name).is_none().then_some(name);
        match (own_name.unwrap_or_default(), &arguments[..]) {
            ("S" | "s" | "Y" | "y" | "Z" | "z", [row, column]) => {
                return Ok(self.entry(&name.to_lowercase(), self.port(row)?, self.port(column)?));
            }
            ("PortZ", [port]) => {
                return Ok(filled("z0(a)", &[algebra::number(self.port(port)? as f64)]));
            }
            ("nf", [port]) if self.port(port)? == 2 => return Ok(algebra::name("nf")),
            (_, [only])
                if is_matrix(only)
                    && let Some(ours) = look_up(self.language.results, &format!("{name}(S)")) =>
            {
                return Ok(Expr::built_in(ours));
            }
            (
                "min" | "max",
                [
                    value,
                    Expr {
                        term: Term::List(ends),
                        ..
                    },
                ],
            ) => {
                let end = |index: usize| self.translated(cell, ends[index].clone());
                let selected =
                    algebra::in_band(self.translated(cell, value.clone())?, [end(0)?, end(1)?]);
                return Ok(expr(Term::call(word(name), vec![selected])));
            }
            ("stoz" | "stoy", _) => {
                return Err(format!(
                    "we have no `{name}`, but z11, y21 and the rest need no equation"
                ));
            }
            _ => {}
        }
        let signature = format!("{name}/{}", arguments.len());
        let template =
            look_up(self.language.functions, &signature).or_else(|| look_up(FUNCTIONS, &signature));
        let template =
            template.ok_or_else(|| format!("`{}` has no equivalent", text::abridged(name)))?;
        let each = arguments.into_iter().map(|own| self.translated(cell, own));
        Ok(filled(
            template,
            &each.collect::<Result<Vec<Expr>, String>>()?,
        ))
    }

    /// Returns our number for the port that an index names.
    fn port(&self, index: &Expr) -> Result<usize, String> {
        let number = algebra::constant(index).ok_or("a port's index must be a number")?;
        let place = self.ports.iter().position(|&own| own as f64 == number);
        Ok(1 + place.ok_or_else(|| format!("there is no port {number}"))?)
    }

    fn entry(&self, matrix: &str, row: usize, column: usize) -> Expr {
        let short = format!("{matrix}{row}{column}");
        if short.len() == 3 && !self.names.is_taken(&short) {
            return algebra::name(&short);
        }
        let indices = [row, column].map(|index| algebra::number(index as f64));
        expr(Term::call(word(matrix), indices.to_vec()))
    }

    /// Whether a formula uses no variable.
    pub fn is_free_standing(&self, cell: usize, value: &Expr) -> bool {
        value.walk().all(|own| self.index_of(cell, own).is_none())
    }
}

/// Applies an operation, but writes `j*50` as `50j`.
fn applied(operation: Operation, operands: Vec<Expr>) -> Expr {
    if let (Operation::Multiply, [left, right]) = (operation, &operands[..])
        && let (Term::Imaginary(1.0), Term::Number(size))
        | (Term::Number(size), Term::Imaginary(1.0)) = (&left.term, &right.term)
    {
        return expr(Term::Imaginary(size.value));
    }
    expr(Term::Apply(operation, operands))
}
