//! The options of a full-wave solution.

use std::path::PathBuf;
use std::str::FromStr;

use crate::api::output::Output;
use rtps_base::diagnostic::{Error, Result};
use rtps_full_wave::Density;

/// The options of [`Circuit::full_wave`](crate::Circuit::full_wave).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FullWaveOptions {
    /// How fine the mesh is.
    pub mesh: FullWaveMesh,
    /// Whether only to write the models, so that another machine can solve them. It needs an `output`.
    pub prepare: bool,
    /// Whether to solve a model that would take over an hour, or more memory than there is.
    pub force: bool,
    /// The openEMS program, or its folder. Without it, the PATH is searched.
    pub openems: Option<PathBuf>,
    /// Where to write the results, and to keep the solver's own so that they are not solved again.
    pub output: Option<Output>,
}

/// How fine the mesh of a full-wave solution is. Each step takes about five times as long.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FullWaveMesh {
    /// For a first look.
    Coarse,
    /// For most boards.
    #[default]
    Normal,
    /// To see whether the normal one has converged.
    Fine,
}

impl FullWaveMesh {
    /// Returns `coarse`, `normal` or `fine`, which [`FromStr`] reads.
    pub fn name(self) -> &'static str {
        self.density().name
    }

    pub(super) fn density(self) -> Density {
        match self {
            Self::Coarse => Density::COARSE,
            Self::Normal => Density::NORMAL,
            Self::Fine => Density::FINE,
        }
    }
}

impl FromStr for FullWaveMesh {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let mut all = [Self::Coarse, Self::Normal, Self::Fine].into_iter();
        all.find(|own| own.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| Error::new("the mesh is coarse, normal or fine"))
    }
}
