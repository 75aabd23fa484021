//! Networks that differ in one or more variables, such as a part measured at several bias voltages.

use std::path::PathBuf;

use num_complex::Complex64;

use super::data::Network;
use super::interpolate::{Estimate, Method, Stencil};
use super::part_code::PartCode;
use crate::base::diagnostic::{Diagnostic, ErrorKind, Result};
use crate::base::{files, number};

/// A single file is a family of one member and no variables.
#[derive(Clone, Debug)]
pub struct Family {
    /// The pattern or the file that messages name.
    pub origin: PathBuf,
    pub variables: Vec<String>,
    /// Sorted by their values, and all with the same number of ports.
    pub members: Vec<Member>,
    /// For each of the first variables, its code if it names a maker's parts. Those are never interpolated.
    pub codes: Vec<Option<PartCode>>,
}

#[derive(Clone, Debug)]
pub struct Member {
    pub values: Vec<f64>,
    pub network: Network,
}

/// How the value at one point of the variables is drawn from the members.
pub enum Blend {
    Member(usize),
    Between(Box<Stencil>, Vec<Blend>),
}

/// `vl=2, vh=0.5`.
pub fn assignments(names: &[String], values: &[f64]) -> String {
    let each = names
        .iter()
        .zip(values)
        .map(|(name, &value)| format!("{name}={}", number::short(value, 6)));
    each.collect::<Vec<_>>().join(", ")
}

impl Family {
    pub fn new(origin: PathBuf, variables: Vec<String>, mut members: Vec<Member>) -> Result<Self> {
        members.sort_by(|a, b| {
            a.values
                .partial_cmp(&b.values)
                .unwrap_or(std::cmp::Ordering::Equal)
        });
        if members.is_empty() {
            return Err(Diagnostic::in_file(&origin, "it holds no data").into());
        }
        for [a, b] in members.array_windows() {
            let first = a.network.origin.display();
            let second = b.network.origin.display();
            let message = if a.values == b.values && a.network.origin == b.network.origin {
                format!(
                    "two blocks have the same variables ({})",
                    assignments(&variables, &a.values)
                )
            } else if a.values == b.values {
                format!(
                    "{first} and {second} both hold {}",
                    assignments(&variables, &a.values)
                )
            } else if a.network.ports() != b.network.ports() {
                format!(
                    "{first} has {} ports, but {second} has {}",
                    a.network.ports(),
                    b.network.ports()
                )
            } else {
                continue;
            };
            return Err(Diagnostic::in_file(&origin, message).into());
        }
        Ok(Self {
            origin,
            variables,
            members,
            codes: Vec::new(),
        })
    }

    pub fn single(network: Network) -> Self {
        Self {
            origin: network.origin.clone(),
            variables: Vec::new(),
            codes: Vec::new(),
            members: vec![Member {
                values: vec![],
                network,
            }],
        }
    }

    pub fn first(&self) -> &Network {
        &self.members[0].network
    }

    pub fn networks(&self) -> impl Iterator<Item = &Network> {
        self.members.iter().map(|member| &member.network)
    }

    /// The distinct values of one variable, ascending.
    pub fn values_of(&self, variable: usize) -> Vec<f64> {
        number::sorted_distinct(
            self.members
                .iter()
                .map(|member| member.values[variable])
                .collect(),
        )
    }

    pub fn code_of(&self, variable: usize) -> Option<PartCode> {
        self.codes.get(variable).copied().flatten()
    }

    /// The name of the file that has this value of a variable, without its extension.
    pub fn part_name(&self, variable: usize, value: f64) -> Option<String> {
        let member = self
            .members
            .iter()
            .find(|member| number::same(member.values[variable], value))?;
        Some(files::stem(&member.network.origin))
    }

    /// `offered` ascends, and lacks `value`.
    fn no_such_part(
        &self,
        variable: usize,
        code: PartCode,
        offered: &[f64],
        value: f64,
    ) -> Diagnostic {
        let above = offered.partition_point(|&other| other < value);
        let mut nearest = Vec::new();
        for &other in &offered[above.saturating_sub(1)..offered.len().min(above + 1)] {
            let name = self.part_name(variable, other).unwrap_or_default();
            nearest.push(format!("{name} ({})", code.unit().show(other, 6)));
        }
        let message = format!("there is no part of {}", code.unit().show(value, 6));
        let problem = Diagnostic::in_file(&self.origin, message).of_kind(ErrorKind::Data);
        problem.help(format!("the nearest is {}", nearest.join(" or ")))
    }

    pub fn blend(&self, values: &[f64], hold: bool) -> Result<Blend> {
        self.blend_among(0..self.members.len(), values, 0, hold)
    }

    fn blend_among(
        &self,
        among: std::ops::Range<usize>,
        values: &[f64],
        axis: usize,
        hold: bool,
    ) -> Result<Blend> {
        let Some(&value) = values.get(axis) else {
            return Ok(Blend::Member(among.start));
        };
        let mut starts = vec![among.start];
        let mut positions = Vec::new();
        for group in self.members[among].chunk_by(|a, b| a.values[axis] == b.values[axis]) {
            positions.push(group[0].values[axis]);
            starts.push(starts[starts.len() - 1] + group.len());
        }
        if let Some(code) = self.code_of(axis) {
            let Some(group) = positions
                .iter()
                .position(|&offered| number::same(offered, value))
            else {
                return Err(self.no_such_part(axis, code, &positions, value).into());
            };
            return self.blend_among(starts[group]..starts[group + 1], values, axis + 1, hold);
        }
        let Some(stencil) = Stencil::new(&positions, value, hold) else {
            let name = &self.variables[axis];
            let low = number::short(positions[0], 9);
            let high = number::short(positions[positions.len() - 1], 9);
            let value = number::short(value, 9);
            let message =
                format!("it covers {name} from {low} to {high}, but {name}={value} is needed");
            return Err(Diagnostic::in_file(&self.origin, message)
                .of_kind(ErrorKind::Data)
                .into());
        };
        let mut blends = Vec::new();
        for group in stencil.points.clone() {
            blends.push(self.blend_among(
                starts[group]..starts[group + 1],
                values,
                axis + 1,
                hold,
            )?);
        }
        Ok(if blends.len() == 1 {
            blends.remove(0)
        } else {
            Blend::Between(Box::new(stencil), blends)
        })
    }
}

impl Blend {
    pub fn members(&self) -> Vec<usize> {
        match self {
            Self::Member(member) => vec![*member],
            Self::Between(_, blends) => blends.iter().flat_map(Self::members).collect(),
        }
    }

    pub fn apply(&self, method: Method, value_of: &impl Fn(usize) -> Complex64) -> Estimate {
        match self {
            Self::Member(member) => value_of(*member).into(),
            Self::Between(stencil, blends) => stencil.apply(method, |point| {
                blends[point - stencil.points.start]
                    .apply(method, value_of)
                    .value
            }),
        }
    }
}
