//! Text to syntax tree. Names are not looked up here, and nothing is evaluated.
//!
//! ```text
//! netlist    = { statement }                       one on each line; a line that starts with + continues the last
//! statement  = element | "." directive
//! element    = WORD { WORD } [ value ] { setting } name, nodes, and then a kind or a short form's value
//! setting    = NAME "=" ( value | TEXT | PORTS )
//!
//! directive  = "param" { setting }
//!            | "model" WORD WORD [ "(" ] { setting } [ ")" ]
//!            | "subckt" WORD { WORD } { setting } | "ends" [ WORD ]
//!            | ( "include" | "reference" | "title" ) TEXT | "end"
//!            | "port" INTEGER WORD [ "z0" "=" value ]
//!            | "freq" ( list | value value value [ "lin" | "log" ] )
//!            | "band" WORD value value
//!            | "sweep" WORD [ "zip" ] NAME "=" series { NAME "=" series }
//!            | ( "use" | "measured" | "vary" ) WORD { setting }
//!            | "tune" NAME value value
//!            | "goal" sum ( ">=" | "<=" ) sum
//!            | "minimize" sum
//! series     = list | value [ ":" value ":" value ] | ( "lin" | "log" ) "(" sum "," sum "," sum ")"
//! list       = "[" value { [ "," ] value } "]"
//!
//! value      = [ "+" | "-" ] atom
//! sum        = product { ( "+" | "-" ) product }
//! product    = signed { ( "*" | "/" ) signed }
//! signed     = ( "+" | "-" ) signed | atom [ "^" signed ]
//! atom       = NUMBER [ UNIT ] | NAME [ "(" sum { "," sum } ")" ] | "{" sum "}" | "(" sum ")"
//! ```
//!
//! [`source`] splits a file into statements, and [`cursor`] takes tokens from one. [`quantity`] and [`expression`] read
//! values, [`settings`] reads keys, and [`element`], [`spice`] and [`directive`] read statements. [`load`] follows
//! includes and subcircuits, and [`rewrite`] puts new values back into the text.

mod cursor;
mod directive;
mod element;
mod expression;
mod load;
pub mod quantity;
pub mod rewrite;
mod settings;
mod source;
mod spice;
mod syntax;

pub use load::Change;
pub use source::{Sources, Span};
pub use syntax::{
    Band, Body, Element, Expr, Figure, Goal, Measure, Model, Netlist, Operation, PathMention, Port,
    Series, Setting, Sweep, Targeted, Term, Tune, Word, setting,
};
