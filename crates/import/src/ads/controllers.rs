//! The statements that are no parts of the circuit: analyses, sweep plans, options and the optimiser's goals.

use foldhash::HashMap;

use crate::common::design::{
    Aim, Analysis, Design, Goal, Key, Part, Steps, Sweep, Written, is_among,
};
use crate::translation::Translation;
use rtps_base::text::abridged;

/// The controllers that only steer what others do, or what is always done here.
const SILENT: &str = "Options OutputPlan SweepPlan SpecLimitLine Optim DC Component";
const OTHER_ANALYSES: &str = "AC Tran HB Envelope Env LSSP XDB Budget ChannelSim Yield YieldSpec YieldOptim MonteCarlo \
    Sensitivity DOE DoeGoal NoiseCon Sequencer BatchSimController X_Param";

pub fn is_controller(kind: &str) -> bool {
    [SILENT, OTHER_ANALYSES, "S_Param ParamSweep OptimGoal"]
        .iter()
        .any(|list| is_among(kind, list))
}

/// Returns the values of `Name[1]`, `Name[2]` and so on.
fn indexed<'a>(part: &'a Part, name: &'a str) -> impl Iterator<Item = &'a Written> {
    let keys = part
        .keys
        .iter()
        .filter(move |key| key.name.split('[').next() == Some(name));
    keys.map(|key| &key.value)
}

/// Reads the segments of a plan. A new one starts with each `Start`, `Center` or `Pt`.
fn segments(plan: &Part) -> Vec<Steps> {
    let starts = |key: &Key| {
        is_among(
            key.name.split('[').next().unwrap_or_default(),
            "Start Center Pt Freq",
        )
    };
    let each = plan.keys.chunk_by(|_, next| !starts(next));
    each.filter_map(segment).collect()
}

fn segment(keys: &[Key]) -> Option<Steps> {
    let value = |name: &str| {
        let key = keys
            .iter()
            .find(|key| key.name.split('[').next() == Some(name))?;
        Some(key.value.clone())
    };
    if let Some(point) = value("Pt").or_else(|| value("Freq")) {
        return Some(Steps::List(vec![point]));
    }
    let [first, last] = match value("Center").zip(value("Span")) {
        Some((centre, span)) => ["-", "+"]
            .map(|sign| centre.with(format!("({}) {sign} ({})/2", centre.text, span.text))),
        None => [value("Start")?, value("Stop").or_else(|| value("Start"))?],
    };
    let spaced = |name, steps: fn([Written; 3]) -> Steps| {
        Some(steps([first.clone(), last.clone(), value(name)?]))
    };
    let ends = || Steps::Linear([first.clone(), last.clone(), first.with("2")]);
    let steps = spaced("Lin", Steps::Linear)
        .or_else(|| spaced("Step", Steps::Sized))
        .or_else(|| spaced("Log", Steps::Logarithmic))
        .or_else(|| spaced("Dec", Steps::PerDecade));
    Some(steps.unwrap_or_else(ends))
}

struct Controllers<'a> {
    plans: HashMap<&'a str, Vec<&'a Part>>,
    limits: HashMap<&'a str, &'a Part>,
}

pub fn add_all(translation: &mut Translation, design: &mut Design, controllers: &[Part]) {
    let of_kind = |kind: &'static str| controllers.iter().filter(move |own| own.kind == kind);
    let mut all = Controllers {
        plans: HashMap::default(),
        limits: of_kind("SpecLimitLine")
            .map(|own| (&own.name[..], own))
            .collect(),
    };
    for plan in of_kind("SweepPlan") {
        all.plans.entry(&plan.name).or_default().push(plan);
    }
    for own in controllers {
        let (name, span) = (own.name.clone(), own.span);
        match &own.kind[..] {
            "S_Param" if !["", "freq"].contains(&own.word("SweepVar")) => {
                let message = format!(
                    "`{}` steps `{}` at one frequency",
                    abridged(&name),
                    abridged(own.word("SweepVar"))
                );
                translation.refuse(
                    span,
                    message,
                    "sweep the frequency there, and the variable in a ParamSweep",
                );
            }
            "S_Param" => design.analyses.push(Analysis {
                frequencies: all.plan(own),
                has_noise: own.word("CalcNoise") == "yes",
                name,
                span,
            }),
            "ParamSweep" if own.value("SweepVar").is_some() => design.sweeps.push(Sweep {
                variable: own.word("SweepVar").to_owned(),
                values: all.plan(own),
                repeats: indexed(own, "SimInstanceName")
                    .map(|own| own.word().to_owned())
                    .collect(),
                name,
                span,
            }),
            "OptimGoal" => all.add_goals(translation, design, own),
            "Options" => {
                design.temperature = own.value("Temp").cloned().or(design.temperature.take());
                // The top design is named `library:cell:view`, or in old versions by its path.
                let top = own
                    .word("TopDesignName")
                    .rsplit(['\\', '/'])
                    .next()
                    .unwrap_or_default();
                let cell = top.split(':').nth(1).unwrap_or(top);
                design.title = design
                    .title
                    .take()
                    .or((!cell.is_empty()).then(|| cell.to_owned()));
            }
            kind if is_among(kind, SILENT) => {}
            kind => {
                translation.leave_out(span, format!("the {kind} controller `{}`", abridged(&name)))
            }
        }
    }
    // That is ADS's default.
    let first = design
        .analyses
        .first()
        .map(|own| Written::new("25", own.span));
    design.temperature = design.temperature.take().or(first);
}

impl Controllers<'_> {
    /// Returns the plan that a controller names, or else the one among its own keys.
    fn plan(&self, controller: &Part) -> Vec<Steps> {
        match self.plans.get(controller.word("SweepPlan")) {
            Some(lines) => lines.iter().flat_map(|own| segments(own)).collect(),
            None => segments(controller),
        }
    }

    /// Adds a goal for each limit line. Old versions have one limit, among the goal's own keys.
    fn add_goals(&self, translation: &mut Translation, design: &mut Design, goal: &Part) {
        let named =
            indexed(goal, "SpecLimitLine").filter_map(|own| self.limits.get(own.word()).copied());
        let lines: Vec<&Part> = named.collect();
        let is_other = design
            .analyses
            .first()
            .is_some_and(|own| !["", &own.name[..]].contains(&goal.word("SimInstanceName")));
        for &line in lines.iter().chain(lines.is_empty().then_some(&goal)) {
            let value = |name: &str| line.value(name).cloned();
            let aim = match (line.word("Type"), value("Min"), value("Max")) {
                ("GreaterThan", Some(low), _) | ("", Some(low), None) => Some(Aim::AtLeast(low)),
                ("LessThan", _, Some(high)) | ("", None, Some(high)) => Some(Aim::AtMost(high)),
                ("Inside" | "EqualTo" | "", Some(low), Some(high)) => {
                    Some(Aim::Between([low, high]))
                }
                _ => None,
            };
            let over = |prefix: &str| {
                value(&format!("{prefix}Var[1]")).map(|own| {
                    (
                        own,
                        ["Min", "Max"].map(|end| value(&format!("{prefix}{end}[1]"))),
                    )
                })
            };
            let (is_over_frequency, band) = match over("Indep").or_else(|| over("Range")) {
                Some((variable, [Some(low), Some(high)])) => {
                    (variable.word() == "freq", Some([low, high]))
                }
                Some((_, [None, None])) | None => (true, None),
                Some(_) => (false, None),
            };
            let is_plain = is_over_frequency && !is_other && value("IndepMin[2]").is_none();
            let Some((aim, expression)) = aim.zip(goal.value("Expr")).filter(|_| is_plain) else {
                let what = format!(
                    "the goal `{}`, which is no limit on a band of this analysis",
                    abridged(&line.name)
                );
                translation.leave_out(line.span, what);
                continue;
            };
            let weight = |part: &Part| {
                part.value("Weight")
                    .map_or("1".to_owned(), |own| own.text.clone())
            };
            let own_weight = if lines.is_empty() {
                "1".to_owned()
            } else {
                weight(line)
            };
            design.goals.push(Goal {
                name: if lines.len() > 1 {
                    &line.name
                } else {
                    &goal.name
                }
                .clone(),
                span: line.span,
                value: expression.with(expression.word()),
                band,
                aim,
                weight: expression.with(format!("({})*({own_weight})", weight(goal))),
            });
        }
    }
}
