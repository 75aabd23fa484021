//! A fast, Touchstone-driven simulator for linear RF circuits.
//!
//! Load a [`Circuit`], set its parameters, and solve, run, optimise or fit it. Read measurements as [`Data`], and one
//! file as a [`Network`]. All values are in SI units, and angles are in degrees.
//!
//! ```
//! use rtps_sim::Circuit;
//!
//! let mut circuit = Circuit::parse(
//!     ".param load=50
//!      T1 in out tline z0=100 e=90 f=1GHz
//!      R1 out 0 {load}
//!      .port 1 in
//!      .freq [1GHz]",
//! )?;
//! circuit.set("load", 200.0)?;
//!
//! // A quarter wave of 100 Ω matches 200 Ω to 50 Ω.
//! let network = circuit.solve()?;
//! assert!(network.s()[[0, 0, 0]].norm() < 1e-12);
//! # Ok::<(), rtps_sim::Error>(())
//! ```
#![warn(missing_docs)]

// The command line names the library as any other client does.
#[cfg(feature = "cli")]
extern crate self as rtps_sim;

// Each module uses only those above it. docs/architecture.md says what each is for.
mod measure;

mod optim;

mod fit;
mod monte_carlo;

mod output;

mod charts;
mod layout;
mod schematic;

mod phase_shifter;

mod report;

mod api;

mod synthesis;

mod display;
mod schema;

#[cfg(feature = "cli")]
mod cli;

pub use api::bench::{
    Calibrated, Calibration, CalibrationMethod, Deembedded, Fixtures, Propagation, Residual,
    Standards,
};
pub use api::export::{
    Export, ExportOptions, ExportedSubcircuit, FittedPart, Passivity, PassivityCost,
};
pub use api::full_wave::{FullWave, FullWaveEstimate, FullWaveMesh, FullWaveOptions};
pub use api::import::{Import, ImportFormat};
pub use api::{
    AssembleOptions, BiasOptions, BiasRow, BiasSetting, BiasTable, BranchDesign, Check, Circuit,
    CircuitBuilder, CompareOptions, Comparison, ConvertOptions, CoupledModes, Data, DataInfo,
    Design, DesignOptions, Distortion, DistortionOptions, ElementReference, Evaluated, Examples,
    FileKind, Fit, FitOptions, GoalSpread, Gradient, Grid, Layout, LayoutPort, LeastJunction,
    LibraryInfo, LibraryPart, Line, LineKind, LineOptions, MeasureOptions, Measurement, Network,
    OptimizeOptions, Optimum, Output, PartShare, PlotOptions, Plots, Query, Run, RunOptions,
    Schematic, States, SweepDistortion, SweepResult, SweepRun, TouchstoneFormat, TunedParameter,
    Tuner, TuningSession, Value, Violation, WrittenFiles, WrittenNetlist, Yield, YieldOptions,
    function_reference, parse,
};
/// The binary's entry point. Not part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{main as command_line, run_arguments};
pub use measure::compare::EntryError;
pub use measure::measures::Measure;
pub use measure::verdict::{GoalResult, Verdict};
pub use ndarray;
pub use num_complex::Complex64;
pub use optim::optimize::SearchMethod;
pub use output::chart_options::{ChartFormat, ChartStyle, DrawnChart, Gallery};
pub use phase_shifter::band_results::BandFigures;
pub use phase_shifter::bias_table::Dac;
pub use report::table::Table;
pub use rtps_analysis::harmonic_balance::{PowerPoint, StateDistortion, ToneResponse};
pub use rtps_analysis::query::{Axis, Coordinate, Dataset, Numbers, Variable};
pub use rtps_base::control::{Control, Progress};
pub use rtps_base::diagnostic::{Diagnostic, Error, ErrorKind};
pub use rtps_circuit::netlist::Change;
pub use rtps_circuit::project::Band;
pub use rtps_network::port_extension::Delay;
pub use rtps_solver::Method as SolverMethod;
pub use schema::Reported;
/// Serves the Python package. Not part of the library's interface.
#[doc(hidden)]
pub use schema::python_classes;
pub use synthesis::{
    CouplerForm, CouplerSpec, DividerSpec, FilterForm, FilterResponse, FilterSpec, MatchCandidate,
    MatchForm, MatchSpec, ShifterSpec, StopBand, Synthesis, SynthesisOptions, Termination,
};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
