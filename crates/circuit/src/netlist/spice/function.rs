//! Calls in SPICE files. They are looked up when they are compiled, since a `.func` anywhere may hide a built-in.

use crate::netlist::ast::{Call, Expr, Term, Word};
use crate::netlist::definition::CircuitDef;
use crate::netlist::operation::{FUNCTIONS, Operation};
use rtps_base::diagnostic::Result;
use rtps_base::{limits, text};

/// The name under which `a % b` is called. No `.func` can have it.
pub const REMAINDER: &str = "%";

/// The functions that the native language lacks, written in it. Each takes as many of `x`, `y` and `z` as is stated.
#[rustfmt::skip]
const SPICE_FUNCTIONS: &[(&[&str], usize, &str)] = &[
    (&["acos", "arccos"], 1, "if(x > -1, 2*atan(sqrt((1 - x)/(1 + x))), 4*atan(1) + sqrt(1 + x))"),
    (&["acosh"], 1, "ln(x + sqrt(x*x - 1))"),
    (&["arctan"], 1, "atan(x)"),
    (&["asin", "arcsin"], 1, "2*atan(x/(1 + sqrt(1 - x*x)))"),
    (&["asinh"], 1, "if(x < 0, -ln(sqrt(x*x + 1) - x), ln(sqrt(x*x + 1) + x))"),
    (&["atan2"], 2, "if(y > 0, atan(x/y), if(x, 2*atan((sqrt(x*x + y*y) - y)/x), 4*atan(y < 0)))"),
    (&["atanh"], 1, "ln((1 + x)/(1 - x))/2"),
    (&["buf"], 1, "x > 0.5"),
    (&["ceil"], 1, "-floor(-x)"),
    (&["cosh"], 1, "(exp(x) + exp(-x))/2"),
    (&["hypot"], 2, "sqrt(x*x + y*y)"),
    (&["int"], 1, "if(x < 0, -floor(-x), floor(x))"),
    (&["inv"], 1, "x <= 0.5"),
    (&["limit"], 3, "min(max(x, min(y, z)), max(y, z))"),
    (&["log"], 1, "ln(x)"),
    (&["log2"], 1, "ln(x)/ln(2)"),
    (&["nint"], 1, "if(x - floor(x) == 0.5, 2*round(x/2), round(x))"),
    (&["pwr"], 2, "abs(x)^y"),
    (&["pwrs"], 2, "if(x < 0, -1, 1)*abs(x)^y"),
    (&[REMAINDER, "mod", "fmod"], 2, "x - y*if(x/y < 0, -floor(-x/y), floor(x/y))"),
    (&["sgn", "sign"], 1, "(x > 0) - (x < 0)"),
    (&["sign"], 2, "if(y < 0, -1, 1)*abs(x)"),
    (&["sinh"], 1, "(exp(x) - exp(-x))/2"),
    (&["sqr", "square"], 1, "x*x"),
    (&["tanh"], 1, "1 - 2/(exp(2*min(x, 300)) + 1)"),
    (&["ternary_fcn", "if"], 3, "if(x, y, z)"),
    (&["u", "stp"], 1, "x > 0"),
    (&["u2"], 1, "min(max(x, 0), 1)"),
    (&["uramp"], 1, "max(x, 0)"),
    // Random values are nominal, since only `.vary` draws here.
    (&["agauss", "gauss"], 3, "x"),
    (&["aunif", "unif", "mc", "limit"], 2, "x"),
    (&["flat", "gauss"], 1, "0"),
];

impl CircuitDef {
    /// The function's expression with the arguments in their places. `None` if there is no such function.
    pub fn expanded(&self, body: usize, call: &Call) -> Result<Option<Expr>> {
        let key = call.name.key();
        let mut bodies = self.enclosing(body);
        let defined = bodies.find_map(|(_, body)| body.functions.get(&key));
        let is_spice = self.sources.is_spice(call.name.span);
        // Inside its own definition, a function's name means the built-in that it hides.
        if is_spice
            && defined.is_none_or(|function| function.value.span.contains(call.name.span))
            && let Some(built_in) = self.built_in(&key, call)?
        {
            return Ok(Some(built_in));
        }
        let Some(function) = defined else {
            return Ok(None);
        };
        self.check_definition(&function.name)?;
        self.applied(&function.value, &function.arguments, call)
            .map(Some)
    }

    fn built_in(&self, key: &str, call: &Call) -> Result<Option<Expr>> {
        let span = call.name.span;
        let count = call.arguments.len();
        if key == "table" || key == "tbl" {
            return self.piecewise_linear(call).map(Some);
        }
        let named = || {
            SPICE_FUNCTIONS
                .iter()
                .filter(|(names, ..)| names.contains(&key))
        };
        let chosen = named().find(|(_, own, _)| *own == count);
        if let Some(&(_, count, formula)) = chosen.or(named().next()) {
            let names = ["x", "y", "z"].map(|name| Word::at(name, span));
            let value = Expr::built_in(formula).moved_to(span);
            return self.applied(&value, &names[..count], call).map(Some);
        }
        let Some(&(_, operation)) = FUNCTIONS.iter().find(|(name, _)| *name == key) else {
            return Ok(None);
        };
        match operation {
            Operation::Min | Operation::Max => self.check_count(call, count.max(1))?,
            Operation::Power => self.check_count(call, 2)?,
            _ => self.check_count(call, 1)?,
        }
        let term = Term::Apply(operation, call.arguments.clone());
        Ok(Some(Expr { term, span }))
    }

    /// `table(x, x1, y1, x2, y2, ...)`, as the first value plus a clamped ramp for each segment.
    fn piecewise_linear(&self, call: &Call) -> Result<Expr> {
        let span = call.name.span;
        let (points, left_over) = call.arguments.get(1..).unwrap_or_default().as_chunks::<2>();
        let (Some([_, first_value]), []) = (points.first(), left_over) else {
            let message = "`table` takes a value, and then pairs of an input and an output";
            return Err(self.sources.at(span, message).into());
        };
        self.check_size(call, points.len() * call.arguments[0].walk().count())?;
        let names = ["x", "x1", "y1", "x2", "y2"].map(|name| Word::at(name, span));
        let ramp = Expr::built_in("(y2 - y1)*min(max((x - x1)/(x2 - x1), 0), 1)").moved_to(span);
        let mut sum = first_value.clone();
        for segment in points.array_windows::<2>() {
            let arguments = call.arguments[..1].iter().chain(segment.as_flattened());
            let segment = Call {
                name: call.name.clone(),
                arguments: arguments.cloned().collect(),
                ..call.clone()
            };
            sum = sum.binary(Operation::Add, self.applied(&ramp, &names, &segment)?);
        }
        Ok(sum)
    }

    fn check_count(&self, call: &Call, count: usize) -> Result<()> {
        if call.arguments.len() == count {
            return Ok(());
        }
        let values = text::counted(count, "value");
        let message = format!("`{}` takes {values}", call.name.text);
        Err(self.sources.at(call.name.span, message).into())
    }

    fn check_size(&self, call: &Call, terms: usize) -> Result<()> {
        let most = limits::EXPRESSION_TERMS;
        if terms <= 2 * most {
            return Ok(());
        }
        let message = format!("this call is past the limit of {most} terms");
        Err(self.sources.at(call.name.span, message).past_limit().into())
    }

    fn applied(&self, value: &Expr, names: &[Word], call: &Call) -> Result<Expr> {
        self.check_count(call, names.len())?;
        let argument = |expr: &Expr| match &expr.term {
            Term::Name(name) => names
                .iter()
                .position(|own| own.is(name))
                .map(|at| &call.arguments[at]),
            _ => None,
        };
        let sizes = value
            .walk()
            .map(|expr| argument(expr).map_or(1, |given| given.walk().count()));
        self.check_size(call, sizes.sum())?;
        let mut expanded = value.clone();
        expanded.replace_names(&|expr| argument(expr).cloned());
        Ok(expanded)
    }
}
