//! A circuit as a subcircuit.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;

use super::blocks::{Block, Connection, Remainder};
use super::elements::{Elements, Evaluated};
use super::finish::{Draft, Job, POOR_FIT};
use super::options::{ExportOptions, Passivity, check_path};
use super::results::{Export, FittedPart};
use super::writer::{GROUND, Writer};
use crate::api::circuit::Circuit;
use rtps_analysis::sparam::{Evaluation, Simulation};
use rtps_base::control::Control;
use rtps_base::diagnostic::{Diagnostic, Result};
use rtps_base::{atomic_write, files, number, text};
use rtps_circuit::devices::Notes;
use rtps_circuit::elaborate::{self, flatten, with_node_names};
use rtps_circuit::params::{FreeInputs, Sweep};
use rtps_circuit::parts::Model;
use rtps_circuit::parts::controlled::Output;
use rtps_circuit::parts::data::has_gain;
use rtps_circuit::project::Project;
use rtps_macromodel::{Gain, MOST_PORTS};
use rtps_network::Network;
use rtps_solver::REFERENCE_OHM;

/// A fit has about this many frequencies at least, so that it holds between those of `.freq` too.
const LEAST_POINTS: usize = 400;
const MOST_POINTS: usize = 20_000;
/// How often the parts are fitted more closely, if the circuit as a whole misses its tolerance.
const TIGHTENINGS: usize = 3;

impl Circuit {
    /// Writes a SPICE subcircuit with every parameter at its `.param` or [`set`](Self::set) value, named as the file is.
    ///
    /// It is the small-signal circuit. Parts that SPICE has are written as they are, and the others are fitted over
    /// `.freq`. The reported error is that of the written text, which is read back and solved.
    pub fn export(
        &self,
        path: impl AsRef<Path>,
        options: &ExportOptions,
        control: &Control,
    ) -> Result<Export> {
        options.check()?;
        let (path, project) = (path.as_ref(), self.project_for(control));
        if files::name(path).contains('{') {
            let problem = Diagnostic::in_file(
                path,
                "a circuit is written in one state, so this cannot be a pattern",
            );
            return Err(problem
                .help("export each state with --set, under a name of its own")
                .into());
        }
        let points = options.points_of(&project.frequencies_hz)?;
        let frequencies_hz = fitting_frequencies(&project.frequencies_hz[points]);
        let original = nominal(&project, &frequencies_hz)?;
        let synthetic = project.synthetic_data();
        let job = Job {
            options,
            inputs: project.netlist.inputs.with(&control.inputs),
            warnings: &project.warnings,
            subject: files::name(project.path()),
            kind: "circuit",
            is_synthetic: !synthetic.is_empty(),
        };
        check_path(path, &job.inputs)?;

        let exporter = Exporter {
            job: &job,
            path,
            original,
            control,
        };
        let mut outline = Outline::of(&project, &frequencies_hz)?;
        if outline.blocks.is_empty() && options.poles.is_some() {
            let message = "SPICE has all its parts, so nothing is fitted and --poles has no effect";
            job.warnings.push(Diagnostic::new(message));
        }
        let mut draft = exporter.closest(&outline)?;

        if !outline.is_one_block && !outline.blocks.is_empty() && job.is_missed(&draft) {
            let whole = Outline::whole(&project, &exporter.original);
            if let Some(better) = exporter.better_as(&whole, &draft)? {
                (outline.blocks, draft) = (whole.blocks, better);
            }
        }
        if options.passivity == Passivity::Auto {
            job.warnings.extend(outline.not_causal(&draft.summary.fits));
        }
        let notes = swept_values(&project)
            .into_iter()
            .chain(outline.bias_note());
        job.finish(vec![draft], notes.collect())
    }
}

/// Says at which values of its swept parameters a circuit is written.
fn swept_values(project: &Project) -> Option<String> {
    let names: BTreeSet<String> = project.sweeps.iter().flat_map(Sweep::names).collect();
    let value = |name: &String| {
        Some(format!(
            "{name}={}",
            number::short(project.nominal(name).ok()?, 6)
        ))
    };
    let values: Vec<String> = names.iter().filter_map(value).collect();
    (!values.is_empty()).then(|| format!("It holds one state of the sweeps: {}.", values.join(" ")))
}

/// Returns the circuit's frequencies, with more between them if they are few.
fn fitting_frequencies(own_hz: &[f64]) -> Arc<[f64]> {
    let kept = number::spread(own_hz.len(), MOST_POINTS);
    let steps = LEAST_POINTS.div_ceil((kept.len() - 1).max(1));
    let between = |&[low, high]: &[usize; 2]| {
        number::linear_steps(own_hz[low], own_hz[high], steps + 1).split_off(1)
    };
    let rest = kept.array_windows().flat_map(between);
    [own_hz[0]].into_iter().chain(rest).collect()
}

fn nominal(project: &Project, frequencies_hz: &[f64]) -> Result<Network> {
    let simulation = Simulation::new(project, Sweep::nominal(), frequencies_hz)?;
    simulation.network(&mut simulation.start(true), 0)
}

/// A subcircuit before its blocks are fitted.
struct Outline {
    writer: Writer,
    ports: Vec<[String; 2]>,
    blocks: Vec<Block>,
    is_one_block: bool,
    bias_parts: Vec<String>,
}

impl Outline {
    fn of(project: &Project, frequencies_hz: &Arc<[f64]>) -> Result<Self> {
        let (sweep, fixed) = (Sweep::nominal(), FreeInputs::default());
        let flat = flatten(project, &sweep, Some(frequencies_hz), &fixed)?;
        let mut writer = Writer::new();
        let (node_names, ports) = name_nodes(project, &flat, &mut writer)?;
        let mut elements = Elements {
            writer: &mut writer,
            node_names: &node_names,
            ammeters: Default::default(),
            bias_parts: Vec::new(),
            highest_hz: frequencies_hz[frequencies_hz.len() - 1],
        };
        let mut evaluation = Evaluation::new(project, &flat, &sweep, 0, &[]);
        let (mut devices, mut remaining, mut blocks) = (Vec::new(), Vec::new(), Vec::new());
        let mut has_elements = false;
        for (index, part) in flat.parts.iter().enumerate() {
            project.control.check()?;
            let device = evaluation.device(part, frequencies_hz, &mut Notes::silent())?;
            devices.push(device.value());
            if matches!(part.model, Model::PortTransformer(_)) {
                continue;
            } else if part.follows_frequency(&flat.program) {
                remaining.push(index);
                continue;
            }
            let own = Evaluated {
                part,
                values: evaluation.values(part, &mut Notes::silent())?,
                device: &devices[index],
            };
            if elements.write(&own) {
                has_elements = true;
            } else if let Some(filter) = filter_of(&mut elements, &own, frequencies_hz) {
                has_elements = true;
                blocks.push(filter);
            } else {
                remaining.push(index);
            }
        }
        // A fitted source senses a current as the voltage of an ammeter's third node.
        for node in remaining.iter().flat_map(|&part| &flat.parts[part].nodes) {
            if let Some(wire) = elements.ammeters.remove(node) {
                let fields = [&node_names[*node], GROUND, &wire];
                elements.writer.element('H', &wire, &fields, REFERENCE_OHM);
            }
        }
        let remainder = Remainder {
            flat: &flat,
            devices: &devices,
            node_names: &node_names,
            frequencies_hz,
        };
        blocks.extend(remainder.blocks(&remaining)?);
        Ok(Self {
            bias_parts: elements.bias_parts,
            is_one_block: !has_elements && blocks.len() == 1,
            writer,
            ports,
            blocks,
        })
    }

    fn bias_note(&self) -> Option<String> {
        let names = text::abridged_to(&self.bias_parts.join(", "), 60);
        (!names.is_empty()).then(|| {
            format!(
                "It has no bias: these are shorts or opens at DC too, as they are at RF: {names}."
            )
        })
    }

    /// Warns of each block that has no gain, but whose model was left with some.
    fn not_causal(&self, fits: &[FittedPart]) -> Vec<Diagnostic> {
        let pairs = self.blocks.iter().zip(fits);
        let left = pairs.filter(|(block, fit)| {
            !fit.is_passive && block.has_ports() && !has_gain(&block.response)
        });
        let warning = |(block, _): (&Block, _)| {
            let name = text::abridged(&block.name);
            Diagnostic::new(format!(
                "`{name}` is not causal, so its model has gain outside the band, and a transient analysis may be unstable"
            ))
            .help("build it from lines or data, or accept a greater error with --passivity enforce")
        };
        left.map(warning).collect()
    }

    /// The outline of one model of the whole circuit.
    fn whole(project: &Project, original: &Network) -> Self {
        let mut writer = Writer::new();
        let ports = project.netlist.ports.iter().map(|port| {
            let mut pins = [GROUND, GROUND].map(str::to_owned);
            for (pin, node) in pins.iter_mut().zip(port.nodes()) {
                if !node.is_ground() {
                    *pin = writer.node(&node.text);
                }
            }
            pins
        });
        let ports: Vec<_> = ports.collect();
        let block = Block {
            name: "the whole circuit".to_owned(),
            prefix: String::new(),
            response: original.clone(),
            connection: Connection::Ports(ports.clone()),
        };
        Self {
            writer,
            ports,
            blocks: vec![block],
            is_one_block: true,
            bias_parts: Vec::new(),
        }
    }
}

/// Returns the name of each node, and the two pins of each port. Where ports share a node, each has a pin of its own.
fn name_nodes(
    project: &Project,
    flat: &elaborate::Circuit,
    writer: &mut Writer,
) -> Result<(Vec<String>, Vec<[String; 2]>)> {
    let numbers = with_node_names(&project.quiet_for(Sweep::nominal()))?.node_numbers;
    let mut names = vec![String::new(); flat.node_count];
    names[rtps_solver::GROUND] = GROUND.to_owned();
    let mut ports = Vec::new();
    for port in &project.netlist.ports {
        let mut pins = [GROUND, GROUND].map(str::to_owned);
        for (pin, node) in pins.iter_mut().zip(port.nodes()) {
            if node.is_ground() {
                continue;
            }
            *pin = writer.node(&node.text);
            match numbers.get(node.short_key().as_str()) {
                Some(&number) if names[number].is_empty() => names[number].clone_from(pin),
                Some(&number) => _ = writer.wire(pin, [pin, &names[number]]),
                None => {}
            }
        }
        ports.push(pins);
    }
    // A node takes its name from the outermost subcircuit that has it.
    let mut paths: Vec<(&String, &usize)> = numbers.iter().collect();
    paths.sort_by_key(|&(path, _)| (path.matches('.').count(), path));
    let unnamed = (0..flat.node_count).map(|number| ("inner", number));
    for (path, number) in paths.into_iter().map(|(a, b)| (&**a, *b)).chain(unnamed) {
        if names[number].is_empty() {
            names[number] = writer.node(path);
        }
    }
    Ok((names, ports))
}

/// Writes a source that has a Laplace function or a table, and returns that function. ngspice has neither.
fn filter_of(elements: &mut Elements, own: &Evaluated, frequencies_hz: &[f64]) -> Option<Block> {
    let Model::Controlled(source) = &own.part.model else {
        return None;
    };
    let transfer = (source.transfer.as_ref()).filter(|_| source.output != Output::Admittance)?;
    let operands: Vec<_> = own.values.0.iter().flatten().copied().collect();
    let gains = frequencies_hz.iter();
    let gains: Vec<_> = gains.map(|&hz| transfer.at(hz, &operands).value).collect();
    let (output, terms) = elements.controlled(source, own);
    let nodes = output.write_filtered(elements.writer, &terms);
    Some(Block::filter(&own.part.name, nodes, frequencies_hz, &gains))
}

struct Exporter<'a> {
    job: &'a Job<'a>,
    path: &'a Path,
    original: Network,
    control: &'a Control,
}

impl Exporter<'_> {
    /// Fits the blocks, more closely each time, until the circuit as a whole reaches its tolerance.
    fn closest(&self, outline: &Outline) -> Result<Draft> {
        let options = self.job.options;
        let mut tolerance = options.aim();
        let mut best = self.draft(outline, tolerance)?;
        for _ in 0..TIGHTENINGS {
            let error = best.summary.rms_abs;
            let can_improve = |fit: &FittedPart| fit.rms_abs <= 1.25 * tolerance;
            if error <= options.aim()
                || options.poles.is_some()
                || !best.summary.fits.iter().any(can_improve)
            {
                break;
            }
            let worst = number::greatest(best.summary.fits.iter().map(|fit| fit.rms_abs));
            tolerance = tolerance.min(worst) * (0.5 * options.aim() / error).max(0.01);
            let closer = self.draft(outline, tolerance)?;
            if closer.summary.rms_abs > options.aim().max(0.8 * error) {
                break;
            }
            best = closer;
        }
        Ok(best)
    }

    /// Returns one model of the whole circuit, if that does better. A part that is not causal, such as
    /// a coupler with a constant 90°, has no passive model, but the circuit around it often has one.
    fn better_as(&self, whole: &Outline, by_parts: &Draft) -> Result<Option<Draft>> {
        if self.job.options.poles.is_some() || whole.ports.len() > MOST_PORTS {
            return Ok(None);
        }
        let whole = self.closest(whole)?;
        if self.job.is_missed(&whole) && whole.summary.rms_abs > 0.5 * by_parts.summary.rms_abs {
            return Ok(None);
        }
        let fits = by_parts.summary.fits.iter();
        if let Some(worst) = fits.max_by(|a, b| a.rms_abs.total_cmp(&b.rms_abs)) {
            self.job.warnings.push(Diagnostic::new(format!(
                "the circuit is fitted as a whole, since a model of `{}` left an RMS error of {}",
                text::abridged(&worst.name),
                number::short(by_parts.summary.rms_abs, 2),
            )));
        }
        Ok(Some(whole))
    }

    fn draft(&self, outline: &Outline, tolerance: f64) -> Result<Draft> {
        let stage = self.control.stage("fit", outline.blocks.len());
        let each = outline.blocks.par_iter().map(|block| {
            let mut request = self.job.options.request_for(&block.response, POOR_FIT);
            request.tolerance = tolerance;
            if !block.has_ports() {
                request.gain = Gain::Keep;
            }
            let response = block.response.clone().named(Path::new(&block.name));
            let fitted = rtps_macromodel::fit(&response, request, self.control);
            stage.advance(1);
            fitted
        });
        let mut writer = outline.writer.clone();
        let mut fits = Vec::new();
        for (block, fitted) in outline.blocks.iter().zip(each.collect::<Result<Vec<_>>>()?) {
            block.write(&mut writer, &fitted);
            fits.push(FittedPart::new(&block.name, &fitted));
        }
        writer.ground_floating_nodes(&Draft::pins_of(&outline.ports));
        let model = self.solved(&writer, &outline.ports)?;
        let original = self.original.clone();
        Ok(Draft::new(
            self.path,
            writer,
            &outline.ports,
            fits,
            original,
            model.s,
        ))
    }

    /// Reads the text as a user's netlist would, and solves it.
    fn solved(&self, writer: &Writer, ports: &[[String; 2]]) -> Result<Network> {
        let folder = tempfile::tempdir()
            .map_err(|error| files::failure("write", &std::env::temp_dir(), &error))?;
        let pins = Draft::pins_of(ports);
        let mut bench = format!(
            ".include \"exported.cir\"\nX1 {} exported\n",
            pins.join(" ")
        );
        for (index, (pair, ohm)) in ports.iter().zip(&self.original.references_ohm).enumerate() {
            bench += &format!(".port {} {} z0={ohm:e}\n", index + 1, pair.join(" "));
        }
        bench += ".freq 1GHz\n";
        let library = writer.subcircuit("exported", &pins, &[]);
        atomic_write::write_whole(&folder.path().join("exported.cir"), library.as_bytes())?;
        let netlist = folder.path().join("bench.net");
        atomic_write::write_whole(&netlist, bench.as_bytes())?;
        let project = Circuit::load(netlist)?.project_for(&Control::new());
        nominal(&project, &self.original.frequencies_hz)
    }
}
