//! Warnings and errors, and the object that `--json` prints.

use serde::{Serialize, Serializer};

use super::record::records;
use super::values::{list, path};
use rtps_base::diagnostic::{Diagnostic, Error};

/// A result with its warnings. As JSON it is the object that `--json` prints.
///
/// ```
/// let check = rtps_sim::Circuit::load("netlists/wilkinson.net")?.check(&Default::default())?;
/// let json = serde_json::to_value(rtps_sim::Reported::new(&check, &check.diagnostics))?;
/// assert_eq!(json["ports"], 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Serialize)]
pub struct Reported<'a, T> {
    #[serde(flatten)]
    result: T,
    #[serde(skip_serializing_if = "<[_]>::is_empty", serialize_with = "typed")]
    errors: &'a [Diagnostic],
    #[serde(serialize_with = "rendered")]
    warnings: &'a [Diagnostic],
    #[serde(serialize_with = "typed")]
    diagnostics: &'a [Diagnostic],
}

impl<'a, T: Serialize> Reported<'a, T> {
    /// `result` is any job's result, or `()` for the warnings alone.
    pub fn new(result: T, warnings: &'a [Diagnostic]) -> Self {
        Self {
            result,
            errors: &[],
            warnings,
            diagnostics: warnings,
        }
    }
}

impl<'a> Reported<'a, ()> {
    /// Reports a job that failed.
    pub fn failure(error: &'a Error, warnings: &'a [Diagnostic]) -> Self {
        Self {
            errors: error.diagnostics(),
            ..Self::new((), warnings)
        }
    }
}

fn typed<S: Serializer>(problems: &[Diagnostic], serializer: S) -> Result<S::Ok, S::Error> {
    list(problems.iter().map(Problem)).serialize(serializer)
}

fn rendered<S: Serializer>(problems: &[Diagnostic], serializer: S) -> Result<S::Ok, S::Error> {
    list(problems.iter().map(Diagnostic::to_string)).serialize(serializer)
}

pub(super) struct Problem<'a>(pub &'a Diagnostic);

records! {
    /// One warning or error. Its `kind` is a word such as "Range" or "Data", and lines and columns count from 1.
    class Diagnostic(Record) for problem: Problem<'_> {
        both kind = format!("{:?}", problem.0.kind());
        both message = problem.0.message();
        optional file = problem.0.file().map(path);
        optional line = problem.0.line();
        optional column = problem.0.column();
        optional hint = problem.0.hint();
    }
}
