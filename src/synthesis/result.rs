//! Writes a finished design, and judges the text that was written.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::limits::{Limit, Priority};
use super::search::{self, Design};
use super::stock::Stock;
use crate::api::{Circuit, CircuitBuilder, Destination, Job, WrittenNetlist};
use crate::layout;
use crate::measure::assessment;
use crate::measure::verdict::Verdict;
use crate::optim::space::Space;
use crate::output::{Folder, memory_data, plots};
use crate::report::table::Table;
use crate::report::tables;
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Result};
use rtps_base::files;
use rtps_circuit::netlist::rewrite;
use rtps_circuit::project::Project;

/// A limit whose ratio is at least this is an active constraint, and so is named in a conflict.
const ACTIVE: f64 = 0.97;

/// A circuit that was made for a specification.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Synthesis {
    /// What was designed, in a few words.
    pub title: String,
    /// The netlist, which has the specification as its goals.
    pub netlist: WrittenNetlist,
    /// The result of running that netlist.
    pub verdict: Verdict,
    /// A filter's order, a coupler's or a divider's sections, or a match's parts.
    pub order: Option<usize>,
    /// The name and the value of each tuned parameter.
    pub parameters: Vec<(String, f64)>,
    /// The name of each element whose part was chosen from a kit, and the name of that part.
    pub parts: Vec<(String, String)>,
    /// The best matching networks of each size.
    pub candidates: Vec<MatchCandidate>,
    /// The best return loss that the Bode–Fano limit allows a match, where it can be estimated.
    pub bode_fano_db: Option<f64>,
    /// The width and the height of the board's copper.
    pub copper_size_m: Option<[f64; 2]>,
    /// The limits that conflict, and whatever keeps the board from being made.
    pub misses: Vec<Diagnostic>,
    /// The results as printable tables.
    pub tables: Vec<Table>,
    /// The folder that its files were written into.
    pub folder: Option<PathBuf>,
    /// What was assumed or looked doubtful.
    pub diagnostics: Vec<Diagnostic>,
}

/// One matching network that the search found, with ideal lines and no pads.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MatchCandidate {
    /// Its parts from the source to the load, such as `series L 3.9 nH`.
    pub parts: Vec<String>,
    /// The least power that reaches the load in any band, over the source's available power.
    pub delivered_db: f64,
    /// The least return loss in any band.
    pub return_loss_db: f64,
    /// The same, when each part may be off by 5 %.
    pub tolerant_return_loss_db: f64,
}

/// What a job says about its design, beyond the design itself.
#[derive(Default)]
pub struct Delivery {
    /// The stem of the netlist's name, and the name of the default folder.
    pub name: String,
    pub order: Option<usize>,
    /// What would help if the limits are missed.
    pub advice: Option<String>,
    /// The lines that follow the goals.
    pub closing: CircuitBuilder,
    /// The name and the text of a file that the netlist needs beside it.
    pub attachment: Option<(&'static str, &'static str)>,
}

impl Synthesis {
    /// Whether every goal is met, and any board can be made.
    pub fn is_met(&self) -> bool {
        self.misses.is_empty()
    }

    pub(super) fn of(mut design: Design, stock: &Stock, delivery: Delivery) -> Result<Self> {
        design.shorten()?;
        let conflict =
            conflict(&design)?.map(|problem| problem.maybe_help(delivery.advice.clone()));
        let mut whole = with_goals(&design)?;
        let built = whole
            .append(&delivery.closing)
            .build()?
            .project_for(&Control::new());

        let inputs = stock.control.inputs.with(&built.netlist.inputs);
        let name = format!("{}.net", delivery.name);
        let subject = delivery.name.split('.').next().unwrap_or_default();
        let destination = Destination::open(
            stock.options.output.as_ref(),
            "design",
            Path::new(subject),
            &inputs,
            &stock.warnings,
        )?;
        let folder = destination
            .folder()
            .map_or(Path::new(""), |folder| &folder.path);
        let mut texts = rewrite::rewritten(&built.netlist, &[], &[], &name, folder);
        if let Some(folder) = destination.folder() {
            memory_data::save_beside(&mut texts, &built, folder)?;
        }
        if let Some((name, text)) = delivery.attachment {
            destination.write(name, text)?;
            // It lies beside the netlist, so its path must not lead back to the current folder.
            let netlist = &mut texts[0].1;
            if let Some(end) = netlist.find(&format!("{name}\"")) {
                let start = netlist[..end].rfind('"').map_or(end, |quote| quote + 1);
                netlist.replace_range(start..end, "");
            }
        }
        if let Some(folder) = destination.folder() {
            stock
                .warnings
                .extend(stale_board(folder, &name, &texts[0].1));
        }
        destination.write(&name, &texts[0].1)?;
        let project = built.revised(built.netlist.parse_copies(&texts, folder)?)?;

        let verdict = assessment::verdict(&project)?;
        let space = Space::new(&project.for_job(&Control::new())).unwrap_or(Space(Vec::new()));
        let values = space.start();
        let chosen = space.0.iter().filter(|own| own.kit.is_some());
        let mut synthesis = Self {
            title: project.title(),
            order: delivery.order,
            parameters: space
                .parameters(&values)
                .map(|(own, value)| (own.name.clone(), value))
                .collect(),
            parts: chosen
                .map(|own| (own.name.clone(), own.shown(own.start)))
                .collect(),
            candidates: Vec::new(),
            bode_fano_db: None,
            copper_size_m: None,
            misses: Vec::from_iter((!verdict.is_met()).then(|| {
                conflict.unwrap_or_else(|| {
                    Diagnostic::new("not every goal is met").maybe_help(delivery.advice)
                })
            })),
            tables: vec![values_table(&space), tables::goals(&[("Value", &verdict)])],
            netlist: WrittenNetlist {
                name,
                text: texts.swap_remove(0).1,
                circuit: Circuit::of(project.for_job(&Control::new())),
            },
            verdict,
            folder: None,
            diagnostics: Vec::new(),
        };
        synthesis.tables.retain(|table| !table.is_empty());
        if stock.board.is_some() {
            if stock.has_kits() {
                let warning = Diagnostic::new("the kit's parts are laid out as 0402");
                stock.warnings.push(
                    warning.help(
                        "for another size, give them package= in the netlist, and run `layout`",
                    ),
                );
            }
            synthesis.lay_out(&project, destination.for_plots())?;
        }
        if let Some(folder) = destination.for_plots() {
            draw(&project, &synthesis.verdict, folder)?;
        }
        synthesis.folder = destination.finish()?;
        // The goals may lie in only a part of the frequencies at which the models must hold.
        stock.warnings.extend(
            synthesis
                .netlist
                .circuit
                .check(&Control::new())?
                .diagnostics,
        );
        stock.warnings.extend(project.warnings.all());
        synthesis.diagnostics = stock.warnings.all();
        Ok(synthesis)
    }

    fn lay_out(&mut self, project: &Project, folder: Option<&Folder>) -> Result<()> {
        let board = match layout::board(project) {
            Ok(board) => board,
            // An element with no shape, such as an ideal coupler, is the user's to replace.
            Err(error) => {
                project.warnings.extend(error.diagnostics().iter().cloned());
                return Ok(());
            }
        };
        let size = board.extent[1] - board.extent[0];
        self.copper_size_m = Some([size.x, size.y]);
        if let Some(first) = board.violations.first() {
            let problem = Diagnostic::new(format!(
                "the board cannot be made: {}",
                board.describe(first)
            ));
            let name = files::name(project.path());
            self.misses.push(problem.help(format!(
                "`layout` on {name} shows where; a thinner board has narrower strips"
            )));
        }
        if let Some(folder) = folder {
            plots::save_scene(
                &rtps_layout::write::drawing::scene(&board),
                &board.title,
                "plots/layout",
                folder,
            )?;
        }
        Ok(())
    }
}

/// Warns if a new netlist is about to lie beside the Gerber files of an earlier one, which somebody might order.
fn stale_board(folder: &Folder, name: &str, text: &str) -> Option<Diagnostic> {
    let is_new = std::fs::read(folder.path.join(name)).is_ok_and(|old| old != text.as_bytes());
    (is_new && folder.has_files_of("layout")).then(|| {
        let message = "its KiCad and Gerber files are those of the earlier design";
        Diagnostic::in_file(&folder.path, message)
            .help("run `layout` again, or give each design its own --out")
    })
}

/// Draws the main chart of each sweep, with the goals.
fn draw(project: &Project, verdict: &Verdict, folder: &Folder) -> Result<()> {
    let remark = tables::synthetic_remark(&project.synthetic_data());
    for sweep in 0..project.sweeps.len() {
        let drawn = Job::for_charts(project, sweep)?
            .charts(Some(verdict))
            .draw(&project.title(), &remark)?;
        plots::save(&drawn.figures[..1], folder)?;
    }
    Ok(())
}

fn values_table(space: &Space) -> Table {
    let mut table = Table::new("Values", &["Parameter", "Value", ""], 1..2);
    for own in &space.0 {
        let remark = if own.is_at_bound(own.start) {
            "at its bound"
        } else {
            ""
        };
        table.row([own.name.clone(), own.shown(own.start), remark.to_owned()]);
    }
    table
}

/// Tells the netlist's reader which goals were never asked for.
fn remark_on_aims(limits: &[Limit]) -> Option<String> {
    limits.iter().find(|own| own.priority == Priority::Aim)?;
    let stated = limits.iter().filter(|own| own.priority != Priority::Aim);
    let flags = Vec::from_iter(BTreeSet::from_iter(stated.map(|own| &*own.flag)));
    let which = match flags[..] {
        [] => "These goals".to_owned(),
        _ => format!("The goals that do not come from {}", flags.join(", ")),
    };
    Some(format!(
        "{which} are default aims, which you may relax or delete."
    ))
}

/// Adds the goals. An aim that is missed becomes a goal at what the design does reach.
fn with_goals(design: &Design) -> Result<CircuitBuilder> {
    let add = |limits: &[Limit]| {
        let mut whole = design.circuit.clone();
        whole.comment("");
        if let Some(remark) = remark_on_aims(limits) {
            whole.comment(&remark);
        }
        for limit in limits {
            whole.goal(&limit.goal());
        }
        whole
    };
    if design
        .limits
        .iter()
        .all(|limit| limit.priority != Priority::Aim)
    {
        return Ok(add(&design.limits));
    }
    let verdict = search::verdict_of(&add(&design.limits))?;
    let each = design
        .limits
        .iter()
        .zip(&verdict.goals)
        .map(|(limit, goal)| match limit.priority {
            Priority::Aim if !goal.is_met() && goal.value.is_finite() => {
                limit.relaxed_to(goal.value)
            }
            _ => limit.clone(),
        });
    Ok(add(&each.collect::<Vec<_>>()))
}

/// Names the flags that are missed, and those that the nearest design only just meets.
fn conflict(design: &Design) -> Result<Option<Diagnostic>> {
    let ratios = design.ratios()?;
    if search::worst(&design.limits, &ratios, Priority::Stated) <= 1.0 {
        return Ok(None);
    }
    let mut flags: Vec<&str> = Vec::new();
    for (limit, ratio) in design.limits.iter().zip(ratios) {
        if limit.priority != Priority::Aim
            && (ratio.is_nan() || ratio >= ACTIVE)
            && !flags.contains(&&*limit.flag)
        {
            flags.push(&limit.flag);
        }
    }
    let message = match &flags[..] {
        [] => return Ok(None),
        [only] => format!("no design that was found meets {only}"),
        [others @ .., last] => format!(
            "no design that was found meets {} and {last} together",
            others.join(", ")
        ),
    };
    Ok(Some(Diagnostic::new(
        message + "; the nearest one is written",
    )))
}
