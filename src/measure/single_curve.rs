//! One of the program's own expressions of some data, for a job that has no netlist line to point its messages at.

use rtps_analysis::query::{Flattened, Formula, KeptStates, PlanOptions, QueryBuilder, Subject};
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Result, Warnings};
use rtps_circuit::netlist::CircuitDef;
use rtps_circuit::params::{FreeInputs, Sweep};
use rtps_network::Network;

/// Evaluates an expression in one state of a subject that has data. Its errors and warnings name that state's file.
pub fn in_state(
    subject: &Subject,
    state: usize,
    expression: &str,
    warnings: &Warnings,
) -> Result<Flattened> {
    let about_file = |problem: Diagnostic| {
        let moved = subject.networks[state].problem(problem.message());
        moved.maybe_help(problem.hint().map(str::to_owned))
    };
    let mut builder = QueryBuilder::new(subject, &FreeInputs::default());
    let signal = builder.formula(Formula::BuiltIn(expression, None), 0);
    let signal = signal.map_err(|error| error.map(about_file))?;
    warnings.extend(builder.take_warnings().into_iter().map(about_file));
    let output = builder.output(signal, KeptStates::Only(vec![state]));
    let query = builder.prepare(&[output], PlanOptions::default(), warnings)?;
    let mut memory = query.evaluate(&Control::new(), warnings)?;
    let mut variables = query.take_variables(&mut memory, vec![(String::new(), output)]);
    Ok(variables.swap_remove(0).into())
}

pub fn of_network(network: &Network, expression: &str, warnings: &Warnings) -> Result<Flattened> {
    let (netlist, nominal) = (CircuitDef::empty(&network.origin), Sweep::nominal());
    let subject = Subject::of_data(&netlist, &[], &nominal, std::slice::from_ref(network));
    in_state(&subject, 0, expression, warnings)
}
