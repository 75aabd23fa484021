//! Judges the subcircuits, and writes them with their table and their plot.

use std::path::{Path, PathBuf};

use num_complex::Complex64;

use super::chart;
use super::options::{ExportOptions, Passivity, WRITTEN_BY};
use super::results::{Export, ExportedSubcircuit, FittedPart};
use super::writer::{GROUND, Writer, plain_name};
use crate::api::output::{Destination, Output};
use crate::output::plots;
use crate::report::table::Table;
use rtps_base::diagnostic::{Diagnostic, Result, Warnings};
use rtps_base::inputs::Inputs;
use rtps_base::{atomic_write, files, number, text};
use rtps_network::{Entry, Network};

/// Without a tolerance, a fit fails if its RMS error is above this, relative to the largest S-parameter if that is
/// above 1, and also above twice the noise.
pub const POOR_FIT: f64 = 0.02;

/// A subcircuit that is not yet in its file.
pub struct Draft {
    pub summary: ExportedSubcircuit,
    writer: Writer,
    original: Network,
    /// The subcircuit's response, at the original's frequencies and references.
    model: Network,
}

fn error_text(error: f64) -> String {
    format!("{error:.2e}")
}

impl Draft {
    pub fn new(
        path: &Path,
        writer: Writer,
        ports: &[[String; 2]],
        fits: Vec<FittedPart>,
        original: Network,
        model: Vec<Complex64>,
    ) -> Self {
        let model = Network {
            s: model,
            ..original.clone()
        };
        let errors = model.s.iter().zip(&original.s).map(|(a, b)| (a - b).norm());
        let entries = Entry::all(original.ports());
        let summary = ExportedSubcircuit {
            path: path.to_owned(),
            name: plain_name(&files::stem(path)),
            pins: Self::pins_of(ports),
            rms_abs: number::greatest(entries.map(|own| chart::rms_error(&original, &model, own))),
            max_abs: number::greatest(errors),
            is_passive: writer.is_passive,
            fits,
        };
        Self {
            summary,
            writer,
            original,
            model,
        }
    }

    pub fn pins_of(ports: &[[String; 2]]) -> Vec<String> {
        let pins = ports.iter().flatten().filter(|&pin| pin != GROUND);
        pins.cloned().collect()
    }

    fn noise(&self) -> f64 {
        number::greatest(self.summary.fits.iter().map(|fit| fit.noise_abs))
    }
}

pub struct Job<'a> {
    pub options: &'a ExportOptions,
    pub inputs: Inputs,
    pub warnings: &'a Warnings,
    /// The name of the input.
    pub subject: String,
    /// The word for it: `circuit` or `data`.
    pub kind: &'static str,
    pub is_synthetic: bool,
}

impl Job<'_> {
    /// The greatest RMS error that passes.
    fn limit(&self, draft: &Draft) -> f64 {
        self.options.tolerance.unwrap_or_else(|| {
            let level = number::greatest(draft.original.s.iter().map(|s| s.norm())).max(1.0);
            // The noise of a residual that is as large as the data is no noise of a measurement.
            level * (2.0 * draft.noise() / level).clamp(POOR_FIT, 5.0 * POOR_FIT)
        })
    }

    pub fn is_missed(&self, draft: &Draft) -> bool {
        draft.summary.rms_abs > self.limit(draft) || draft.summary.rms_abs.is_nan()
    }

    pub fn finish(&self, drafts: Vec<Draft>, mut notes: Vec<String>) -> Result<Export> {
        self.warn_of_few_points(&drafts);
        notes.extend(self.notes_on_fits(&drafts));
        for draft in &drafts {
            let ExportedSubcircuit {
                path, name, pins, ..
            } = &draft.summary;
            let text = draft
                .writer
                .subcircuit(name, pins, &self.header(draft, &notes));
            files::create_folder(files::folder_of(path))?;
            atomic_write::remove_abandoned(files::folder_of(path));
            atomic_write::write_whole(path, text.as_bytes())?;
        }
        let missed = drafts.iter().filter(|draft| self.is_missed(draft));
        let mut misses: Vec<Diagnostic> = missed.map(|draft| self.miss(draft)).collect();
        if self.options.tolerance.is_none() && self.options.poles.is_some() {
            // The order was the user's choice, and no error was asked for.
            self.warnings.extend(misses.drain(..));
        }

        Ok(Export {
            folder: self.draw(&drafts)?,
            tables: Vec::from_iter(Some(self.table(&drafts)).filter(|own| !own.is_empty())),
            subcircuits: drafts.into_iter().map(|draft| draft.summary).collect(),
            misses,
            notes,
            diagnostics: self.warnings.all(),
        })
    }

    /// Says what the figures do not show.
    fn notes_on_fits(&self, drafts: &[Draft]) -> Vec<String> {
        let has_stalled = |draft: &Draft| {
            let error = draft.summary.rms_abs;
            error > 1.5 * self.options.aim()
                && error > 2.0 * draft.noise()
                && !self.is_missed(draft)
        };
        let notes = [
            (
                self.options.poles.is_none() && drafts.iter().any(has_stalled),
                "More poles did not help. That is usual for measurements, whose errors are not causal.",
            ),
            (
                drafts.iter().any(|draft| !draft.summary.fits.is_empty()),
                "A fitted model is not exact at DC, and has no noise. Feed any bias around it.",
            ),
        ];
        let notes = notes.into_iter().filter(|(applies, _)| *applies);
        notes.map(|(_, note)| note.to_owned()).collect()
    }

    /// The file's user may never see the console, so the header repeats its notes and warnings.
    fn header(&self, draft: &Draft, notes: &[String]) -> Vec<String> {
        let (summary, version) = (&draft.summary, env!("CARGO_PKG_VERSION"));
        let references = draft.original.references_ohm.iter();
        let references: Vec<String> = references.map(|&ohm| number::short(ohm, 6)).collect();
        let passivity = match summary.is_passive {
            true => "It is passive at every frequency.",
            false => "It may have gain, so it can oscillate in a transient analysis.",
        };
        let mut lines = vec![
            format!(
                "{WRITTEN_BY} {version}: a small-signal model of {}.",
                self.subject
            ),
            "The pins are in the order of the ports. Node 0 is ground.".to_owned(),
            format!(
                "The ports' references, in ohms, are {}.",
                references.join(", ")
            ),
            format!(
                "From {}, its S-parameters are off by at most {}, and {} RMS.",
                number::hertz_span(draft.original.span_hz()),
                error_text(summary.max_abs),
                error_text(summary.rms_abs)
            ),
            passivity.to_owned(),
        ];
        lines.extend(
            self.is_synthetic
                .then(|| "It is made from synthetic data.".to_owned()),
        );
        lines.extend_from_slice(notes);
        let miss = self.is_missed(draft).then(|| self.miss(draft));
        let warnings = self.warnings.all().into_iter().chain(miss);
        lines.extend(warnings.map(|own| format!("Warning: {}.", own.message())));
        lines
    }

    fn miss(&self, draft: &Draft) -> Diagnostic {
        let (summary, limit) = (&draft.summary, self.limit(draft));
        let bound = match self.options.tolerance {
            Some(_) => format!("the tolerance of {}", error_text(limit)),
            None => format!("the {} that a fit may have", error_text(limit)),
        };
        let error = error_text(summary.rms_abs);
        let problem = Diagnostic::in_file(
            &summary.path,
            format!("its RMS error is {error}, which is above {bound}"),
        );
        let is_costly = |fit: &FittedPart| {
            fit.before_passivity
                .is_some_and(|before| before.rms_abs <= limit && fit.rms_abs > limit)
        };
        let help = if summary.fits.is_empty() {
            "nothing was fitted, so this is rounding".to_owned()
        } else if summary.fits.iter().any(is_costly) {
            "passivity cost this, as it does if the data has gain or is not causal; --passivity off keeps the closer fit, for AC analysis".to_owned()
        } else if self.options.poles.is_some() {
            "give more --poles, or leave that out".to_owned()
        } else if draft.noise() > limit && summary.rms_abs < 2.0 * draft.noise() {
            format!(
                "the data's own noise is about {}",
                error_text(draft.noise())
            )
        } else {
            "more poles did not help: the response is not quite causal, or is too long in wavelengths; try a narrower band or a greater --tolerance".to_owned()
        };
        problem.help(help)
    }

    fn warn_of_few_points(&self, drafts: &[Draft]) {
        let points = |draft: &Draft| draft.original.frequencies_hz.len();
        let is_doubtful = |draft: &&Draft| {
            let mut fits = draft.summary.fits.iter();
            fits.any(|fit| 2 * fit.poles > points(draft))
        };
        if let Some(draft) = drafts.iter().find(is_doubtful) {
            self.warnings.push(draft.original.problem(format!(
                "it has only {} to fit, so the model may be far off at any other frequency",
                text::counted(points(draft), "point")
            )));
        }
    }

    fn table(&self, drafts: &[Draft]) -> Table {
        let span = number::hertz_span(drafts[0].original.span_hz());
        let headings = ["Model of", "Poles", "RMS error", "Noise", "Passivity"];
        let mut table = Table::new(format!("Fitted from {span}"), &headings, 1..4);
        for fit in drafts.iter().flat_map(|draft| &draft.summary.fits) {
            let passivity = match (fit.before_passivity, fit.is_passive) {
                (Some(before), true) => format!(
                    "enforced: was {:+} dB at {}, with {} and {}",
                    number::rounded(before.gain_db, 2),
                    before
                        .gain_at_hz
                        .map_or("infinity".to_owned(), |hz| number::with_prefix(hz, "Hz", 3)),
                    text::counted(before.poles, "pole"),
                    error_text(before.rms_abs)
                ),
                (Some(_), false) => "enforced, but could not be confirmed".to_owned(),
                (None, true) => "passive as fitted".to_owned(),
                (None, false) if self.options.passivity == Passivity::Off => {
                    "not enforced".to_owned()
                }
                (None, false) if fit.is_stable_above_band => {
                    "left active, and stable above the band".to_owned()
                }
                (None, false) => "left active".to_owned(),
            };
            let is_noisy = fit.noise_abs > 0.02 * fit.rms_abs;
            let noise = if is_noisy {
                format!("{:.0e}", fit.noise_abs)
            } else {
                "none".to_owned()
            };
            let name = text::abridged_to(&fit.name, 40);
            table.row([
                name,
                fit.poles.to_string(),
                error_text(fit.rms_abs),
                noise,
                passivity,
            ]);
        }
        table
    }

    /// Draws the worst of the subcircuits that have a fit.
    fn draw(&self, drafts: &[Draft]) -> Result<Option<PathBuf>> {
        let fitted = drafts.iter().filter(|draft| !draft.summary.fits.is_empty());
        let worst = fitted.max_by(|a, b| a.summary.rms_abs.total_cmp(&b.summary.rms_abs));
        let output = self.options.output.as_ref().filter(|output| output.plots);
        let (Some(worst), Some(output)) = (worst, output) else {
            return Ok(None);
        };
        let path = &drafts[0].summary.path;
        let beside = || path.with_file_name(format!("{}_fit", files::stem(path)));
        let output = Output {
            folder: Some(output.folder.clone().unwrap_or_else(beside)),
            ..output.clone()
        };
        let mut figure = chart::figure(&worst.original, &worst.model, self.kind);
        figure.title = format!(
            "{} against {}",
            files::name(&worst.summary.path),
            self.subject
        );
        figure.subtitle = format!(
            "{}, RMS error {}",
            text::counted(worst.summary.poles(), "pole"),
            error_text(worst.summary.rms_abs)
        );
        if self.is_synthetic {
            figure.remark = "Synthetic data".to_owned();
        }
        let count = drafts.len();
        (figure.notes).extend((count > 1).then(|| format!("This is the worst of {count} models.")));
        let destination =
            Destination::open(Some(&output), "export", path, &self.inputs, self.warnings)?;
        if let Some(folder) = destination.folder() {
            plots::save(&[figure], folder)?;
        }
        destination.finish()
    }
}
