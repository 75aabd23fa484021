//! A circuit's definition, and its conversion from and to netlist text. Nothing is evaluated here.
//!
//! ```text
//! netlist    = { statement }                       one on each line; a line that starts with + continues the last
//! statement  = element | "." directive
//! element    = WORD { WORD } [ value ] { setting } name, nodes, and then a kind or a short form's value
//! setting    = NAME "=" ( sum | TEXT | PORTS | list )
//!
//! directive  = ( "param" | "layout" ) { setting }
//!            | "model" WORD WORD [ "(" ] { setting } [ ")" ]
//!            | "subckt" WORD { WORD } { setting } | "ends" [ WORD ]
//!            | ( "include" | "reference" | "title" ) TEXT | "end"
//!            | "port" INTEGER WORD [ WORD ] [ "z0" "=" value ]
//!            | "pair" INTEGER INTEGER | "drive" INTEGER value | "temp" value
//!            | "freq" ( series | value value value [ "lin" | "log" ] )
//!            | "band" WORD value [ ":" ] value    centre and width, or with the colon its edges
//!            | "sweep" WORD { "zip" | "discrete" } NAME "=" series { NAME "=" series }
//!            | ( "use" | "measured" | "vary" ) WORD { setting }
//!            | "tune" [ WORD "." ] NAME ( list | value value [ "series" "=" NAME ] | "part" "=" TEXT )
//!            | ( "let" | "meas" ) NAME [ "=" ] comparison [ sweep ]
//!            | "plot" comparison { "," comparison } { option }
//!            | "goal" sum ( ">=" | "<=" ) sum [ sweep ]
//!            | ( "minimize" | "maximize" ) comparison [ sweep ]
//!            | "match" comparison [ "weight" "=" value ] [ sweep ]
//! sweep      = "sweep" "=" WORD
//! option     = sweep | ( "name" | "title" | "xlabel" | "ylabel" ) "=" TEXT | "labels" "=" "[" TEXT { "," TEXT } "]"
//!            | ( "x" | "y" ) "=" value ":" value | ( "logx" | "logy" ) [ "=" INTEGER ] | "markers" "=" list
//! series       = list | value [ ":" value ":" value ] | ( "lin" | "log" ) "(" sum "," sum "," sum ")"
//! list       = "[" value { [ "," ] value } "]"
//!
//! value      = [ "+" | "-" ] atom
//! comparison = sum [ ( "<" | "<=" | ">" | ">=" | "==" ) sum ]
//! sum        = product { ( "+" | "-" ) product }
//! product    = signed { ( "*" | "/" ) signed }
//! signed     = ( "+" | "-" ) signed | atom { "[" selector "]" } [ "^" signed ]
//! selector   = WORD | sum [ ":" sum ] | NAME "=" sum { "," NAME "=" sum }
//! atom       = NUMBER [ UNIT | "j" ] | NAME [ arguments ] | "{" comparison "}" | "(" comparison ")"
//! arguments  = "(" comparison { "," comparison } [ "," "over" "=" NAME ] ")"
//! ```
//!
//! [`source`] splits a file into lines of code, and [`cursor`] takes tokens from one. [`quantity`] and [`expression`]
//! parse values, and [`settings`] parses keys. [`element`], [`directive`], [`result_directive`] and [`spice`] each parse a line
//! into a typed [`Statement`]. [`load`] follows includes and gathers the statements into one [`CircuitDef`], in which
//! [`resolve`] finds the [`Device`] of each element. A SPICE file is only indexed, and its parts are read on demand.
//!
//! The way back to text is [`outline`], which lists a definition's statements, and [`mod@print`]. A program puts
//! statements together in a [`Draft`]. [`rewrite`] changes only values and paths in the user's own text.

mod ast;
mod change;
mod comment;
mod cursor;
mod definition;
mod device;
mod directive;
mod draft;
mod element;
mod expression;
mod fragment;
pub mod layout_keys;
mod load;
mod operation;
mod outline;
mod part_choice;
mod plot_options;
mod print;
mod print_expression;
mod promote;
pub mod quantity;
mod resolve;
mod result_directive;
pub mod rewrite;
mod settings;
mod source;
pub mod spice;
mod statement;

pub use ast::{Call, Expr, Figure, Selector, Setting, Term, Word, setting};
pub use change::Change;
pub use definition::{
    Band, BandExtent, Body, CircuitDef, Definition, Drive, Goal, Listing, Match, Model, Objective,
    Pair, Plot, PlotOptions, Port, Series, Sweep, Targeted, Tune, TuneRange,
};
pub use device::{ControlledSource, Device, Element, FrequencyTable, TOUCHSTONE, TransferFunction};
pub use draft::{Draft, put};
pub use expression::FIGURES;
pub use load::is_library;
pub use operation::{FUNCTIONS, Operation};
pub use part_choice::names_files;
pub use plot_options::plot_option_hint;
pub use print::netlist_text;
pub use print_expression::expressions as expressions_text;
pub use promote::names_key;
pub use source::{Dialect, Origins, SourceFile, Sources, Span};
pub use spice::element::USE_S_PARAMETERS;
pub use spice::lumped_model::{TEMPERATURE_COEFFICIENTS, is_thermal_key};
pub use statement::{Directive, Statement};
