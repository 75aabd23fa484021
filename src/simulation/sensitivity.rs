//! How the parts change with a parameter.
//!
//! The program gives the exact derivative of each value that a part is built from. The part is then built again with
//! its values moved a little along those derivatives. So every element, the bias network and a family of data have
//! derivatives without a second set of equations, and the solver carries them exactly to the ports.

use crate::base::diagnostic::Result;
use crate::circuit::Circuit;
use crate::elements::inductor;
use crate::params::program::{Registers, Value};
use crate::parts::{Model, Operand, Part};
use crate::project::Project;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Accuracy {
    /// About 10 digits.
    #[default]
    Full,
    /// About 7, for half the work.
    ForSearching,
}

/// A number of steps, and the weight of the change there.
pub type Stencil = &'static [(f64, f64)];

impl Accuracy {
    /// Beside the size of a value.
    pub fn step(self) -> f64 {
        match self {
            Self::Full => 2e-5,
            Self::ForSearching => 3e-8,
        }
    }

    /// The later ones are for a value at the end of its range. That is mostly zero, and so needs longer steps.
    pub fn stencils(self) -> &'static [Stencil] {
        match self {
            Self::Full => &[
                &[(1.0, 0.5), (-1.0, -0.5)],
                &[(10.0, 0.4), (20.0, -0.3), (30.0, 0.4 / 3.0), (40.0, -0.025)],
                &[
                    (-10.0, -0.4),
                    (-20.0, 0.3),
                    (-30.0, -0.4 / 3.0),
                    (-40.0, 0.025),
                ],
            ],
            Self::ForSearching => &[&[(1.0, 1.0)], &[(-1.0, -1.0)]],
        }
    }
}

/// What one marked parameter reaches.
pub struct Sensitivity {
    pub mark: usize,
    pub parts: Vec<usize>,
    /// Whether one of those parts also follows `freq`.
    pub follows_frequency: bool,
    moved: Vec<Moved>,
}

/// One value of a part or of its bias network.
struct Moved {
    value: Value,
    slope: Value,
    /// What stands in for its size when it is near zero.
    small_size: f64,
}

impl Sensitivity {
    pub fn new(project: &Project, circuit: &mut Circuit, mark: usize) -> Result<Self> {
        let Circuit {
            parts,
            program,
            bias,
            ..
        } = circuit;
        let mut moved = Vec::new();
        let mut follows = |part: &Part| -> Result<bool> {
            let known = moved.len();
            for (index, &(operand, span)) in part.operands.iter().enumerate() {
                let Operand::Value(value) = operand else {
                    continue;
                };
                let Some(slope) = program.slope(value, mark) else {
                    continue;
                };
                if part.is_stepped(index) {
                    let message = format!(
                        "`{}` has only some values here, and so no derivative",
                        part.name
                    );
                    return Err(project.at(span, message).into());
                }
                moved.push(Moved {
                    value,
                    slope,
                    small_size: small_size(part, index),
                });
            }
            Ok(moved.len() > known)
        };
        let mut piece_follows = vec![false; bias.pieces.len()];
        for (piece, does_follow) in bias.pieces.iter().zip(&mut piece_follows) {
            for element in &piece.elements {
                *does_follow |= follows(&element.part)?;
            }
        }
        let mut reached = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            let is_biased = part.operands.iter().any(|(operand, _)| {
                matches!(*operand, Operand::Probe(probe) if piece_follows[bias.probes[probe].piece])
            });
            if follows(part)? || is_biased {
                reached.push(index);
            }
        }
        Ok(Self {
            mark,
            follows_frequency: reached
                .iter()
                .any(|&part| parts[part].follows_frequency(program)),
            parts: reached,
            moved,
        })
    }

    /// The change of the parameter that moves some value by its own size. Infinite if it moves none.
    pub fn scale(&self, registers: &Registers) -> f64 {
        let each = self.moved.iter().map(|moved| {
            let size = registers.get(moved.value).abs().max(moved.small_size);
            size / registers.get(moved.slope).abs()
        });
        each.fold(f64::INFINITY, f64::min)
    }
}

fn small_size(part: &Part, operand: usize) -> f64 {
    match &part.model {
        Model::Builtin(kind) => kind
            .all_keys()
            .nth(operand)
            .map_or(1.0, |key| key.unit.small_size()),
        Model::Data(data) => {
            let values = data.family.values_of(operand);
            (values[values.len() - 1] - values[0]) / values.len() as f64
        }
        Model::CoupledInductors(pairs) if operand + pairs.len() < part.operands.len() => {
            let keys = inductor::KIND.keys;
            keys[operand % keys.len()].unit.small_size()
        }
        Model::Controlled(_) => 1e-15,
        _ => 1.0,
    }
}
