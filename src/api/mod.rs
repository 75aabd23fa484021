//! The jobs, for every front end.
//!
//! A [`Circuit`] does those that need a netlist, and [`Data`] those that need only files. Each job takes its options
//! and a `Control`, and returns plain results. It prints nothing, and writes files only if it is given an [`Output`].
//!
//! What `lib.rs` re-exports is a promise, so options and results are `non_exhaustive` and hide the inner types.

mod assemble;
pub mod bench;
mod bias;
mod builder;
mod check;
mod circuit;
mod compare;
mod convert;
mod data;
mod deembed;
mod design;
mod distortion;
mod draw;
mod evaluate;
mod examples;
pub mod export;
mod fit;
pub mod full_wave;
mod gradient;
pub mod import;
mod info;
mod layout;
mod library;
mod line;
mod live;
mod live_search;
mod measure;
mod monte_carlo;
mod network;
mod optimize;
mod output;
pub mod parse;
mod plot;
mod query;
mod reference;
mod run;
mod solve;
mod states;
mod tuned;
mod tuner;
mod tuning_session;
mod wildcards;

pub use assemble::AssembleOptions;
pub use bias::{BiasOptions, BiasRow, BiasSetting, BiasTable};
pub use builder::{CircuitBuilder, Grid, Value};
pub use check::Check;
pub use circuit::Circuit;
pub use compare::{CompareOptions, Comparison};
pub use convert::{ConvertOptions, TouchstoneFormat, WrittenFiles};
pub use data::Data;
pub use design::{BranchDesign, Design, DesignOptions, LeastJunction};
pub use distortion::{Distortion, DistortionOptions, SweepDistortion};
pub use draw::Schematic;
pub use evaluate::Evaluated;
pub use examples::Examples;
pub use fit::{Fit, FitOptions};
pub use gradient::Gradient;
pub use info::{DataInfo, FileKind};
pub use layout::{Layout, LayoutPort, Violation};
pub use library::{LibraryInfo, LibraryPart};
pub use line::{CoupledModes, Line, LineKind, LineOptions};
pub use measure::{MeasureOptions, Measurement};
pub use monte_carlo::{GoalSpread, PartShare, Yield, YieldOptions};
pub use network::Network;
pub(crate) use optimize::YIELD_TRIALS;
pub use optimize::{OptimizeOptions, Optimum};
pub(crate) use output::Destination;
pub use output::Output;
pub use plot::{PlotOptions, Plots};
pub use query::Query;
pub use reference::{ElementReference, function_reference};
pub(crate) use run::Job;
pub use run::{Run, RunOptions, SweepRun};
pub use solve::SweepResult;
pub use states::States;
pub use tuned::{TunedParameter, WrittenNetlist};
pub use tuner::Tuner;
pub use tuning_session::TuningSession;
