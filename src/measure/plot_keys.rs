//! The options of a `.plot` line, evaluated and checked against the sweep that it draws.

use rtps_analysis::query::{QueryBuilder, Signal};
use rtps_base::diagnostic::{Diagnostic, Result};
use rtps_base::unit::Unit;
use rtps_base::{number, text};
use rtps_circuit::netlist::{CircuitDef, Expr, Plot, PlotOptions, Span, Word};

/// The charts that some command writes as `<sweep>.<name>`, unasked.
const RESERVED_NAMES: [&str; 15] = [
    "after",
    "before",
    "before_after",
    "capacitance",
    "compression",
    "goals",
    "insertion_loss",
    "intercept",
    "overlay",
    "phase_shift",
    "phase_vs_bias",
    "residual",
    "return_loss",
    "s_parameters",
    "smith",
];
const MAX_NAME_BYTES: usize = 64;
const MAX_MARKERS: usize = 16;

/// Texts are still in the notation of the netlist, such as `S_{21}`.
#[derive(Clone, Default)]
pub struct PlotKeys {
    pub name: Option<String>,
    pub title: Option<String>,
    pub x_label: Option<String>,
    pub y_label: Option<String>,
    pub labels: Vec<String>,
    pub labelled: Labelled,
    pub x: Option<(f64, f64)>,
    pub y: Option<(f64, f64)>,
    /// `y`, `y_label` and `log_y` apply to the panels that have this unit.
    pub y_unit: Option<Unit>,
    pub log_x: Option<bool>,
    pub log_y: bool,
    pub markers: Vec<f64>,
}

/// What the labels name.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Labelled {
    #[default]
    Expressions,
    /// The simulation, and then the measurements.
    Sources,
    States,
}

struct Checker<'q, 'a> {
    query: &'q mut QueryBuilder<'a>,
    netlist: &'a CircuitDef,
    plot: &'a Plot,
    sweep: usize,
    /// The expressions that are not circles.
    signals: Vec<Signal>,
}

impl PlotKeys {
    /// `line` is the position of the `.plot` among those of the netlist.
    pub fn of_line(query: &mut QueryBuilder, sweep: usize, line: usize) -> Result<Self> {
        let netlist = query.subject.netlist;
        let plot = &netlist.plots[line];
        let options = &*plot.options;
        if *options == PlotOptions::default() {
            return Ok(Self::default());
        }
        let mut signals = Vec::new();
        for expr in &plot.values {
            // An expression's own error is reported with its curve.
            match query.circle(expr, sweep) {
                Ok(Some(_)) => {}
                _ => match query.expression(expr, Some(sweep)) {
                    Ok(signal) => signals.push(signal),
                    Err(_) => return Ok(Self::default()),
                },
            }
        }
        let mut checker = Checker {
            query,
            netlist,
            plot,
            sweep,
            signals,
        };
        let text = |word: &Option<Word>| word.as_ref().map(|own| own.text.to_string());
        let mut keys = Self {
            name: text(&options.name),
            title: text(&options.title),
            x_label: text(&options.x_label),
            y_label: text(&options.y_label),
            labels: (options.labels.iter().map(|own| own.text.to_string())).collect(),
            labelled: checker.labelled()?,
            log_x: options.log_x.as_ref().map(|(is_on, _)| *is_on),
            log_y: options.log_y.as_ref().is_some_and(|(is_on, _)| *is_on),
            ..Self::default()
        };
        checker.check_name(line)?;
        checker.set_x(&mut keys)?;
        checker.set_y(&mut keys)?;
        Ok(keys)
    }

    /// Returns the x values at which each line needs a point, in order: the ends of the range, and the markers.
    pub fn exact_points(&self) -> Vec<f64> {
        let ends = self.x.into_iter().flat_map(<[f64; 2]>::from);
        number::sorted_distinct(ends.chain(self.markers.iter().copied()).collect())
    }
}

impl Checker<'_, '_> {
    fn refuse<T>(&self, span: Span, cause: impl Into<String>, fix: impl Into<String>) -> Result<T> {
        let problem: Diagnostic = self.netlist.sources.at(span, cause);
        Err(problem.help(fix).into())
    }

    fn has_axis(&self) -> bool {
        self.signals.iter().any(|own| own.has_axis())
    }

    /// The unit of the x axis, unless it is that of the states.
    fn axis_unit(&self) -> Option<Unit> {
        let has_times = self
            .signals
            .iter()
            .any(|&own| self.query.times_s(own).is_some());
        self.has_axis()
            .then_some(if has_times { Unit::Second } else { Unit::Hertz })
    }

    fn check_name(&self, line: usize) -> Result<()> {
        let Some(name) = &self.plot.options.name else {
            return Ok(());
        };
        let is_allowed = |own: char| own.is_alphanumeric() || "_-+".contains(own);
        let key = name.key();
        if key.is_empty() || name.text.len() > MAX_NAME_BYTES || !name.text.chars().all(is_allowed)
        {
            let mut words = key.split(|own| !is_allowed(own));
            let word = words.find(|own| (1..MAX_NAME_BYTES).contains(&own.len()));
            return self.refuse(
                name.span,
                format!("a chart's name is 1 to {MAX_NAME_BYTES} letters, digits, `_`, `-` or `+`"),
                format!(
                    "write name={}; --out chooses the folder, and --format the extension",
                    word.unwrap_or("gain")
                ),
            );
        }
        let fix = format!("choose another, such as name={}_2", name.text);
        if RESERVED_NAMES.contains(&&*key) {
            let cause = format!("`{}` is the name of a standard chart", name.text);
            return self.refuse(name.span, cause, fix);
        }
        for other in self.query.subject.plots_in(self.sweep) {
            let plot = &self.netlist.plots[other];
            let is_taken = match &plot.options.name {
                Some(own) => other < line && own.key() == key,
                None => key == format!("plot{}", other + 1),
            };
            if is_taken {
                let place = self.netlist.sources.place(plot.values[0].span, name.span);
                let cause = format!("`{}` already names the chart of {place}", name.text);
                return self.refuse(name.span, cause, fix);
            }
        }
        Ok(())
    }

    fn labelled(&self) -> Result<Labelled> {
        let labels = &self.plot.options.labels;
        let expressions = self.plot.values.len();
        let has_measurements = !self.netlist.measured.is_empty();
        let states = self.query.subject.sweeps[self.sweep].states();
        let has_line_per_state =
            self.has_axis() && self.signals.iter().any(|&own| self.query.has_states(own));
        match labels.len() {
            0 => Ok(Labelled::Expressions),
            count if count == expressions => Ok(Labelled::Expressions),
            2 if has_measurements => Ok(Labelled::Sources),
            count if has_line_per_state && count == states => Ok(Labelled::States),
            count => {
                let mut fix = "give one for each expression".to_owned();
                if has_line_per_state {
                    fix += &format!(", or one for each of the {states} states");
                }
                if has_measurements {
                    fix += ", or two for the simulation and the measurements";
                }
                let [labels_text, expressions] = [(count, "label"), (expressions, "expression")]
                    .map(|(count, noun)| text::counted(count, noun));
                let cause = format!("this gives {labels_text} to {expressions}");
                self.refuse(labels[count - 1].span, cause, fix)
            }
        }
    }

    /// Evaluates a constant, whose unit must be one of `units` if there are any.
    fn constant(&mut self, expr: &Expr, units: &[Unit]) -> Result<(f64, Option<Unit>)> {
        let (value, unit) = self.query.fixed_value(expr, self.sweep)?;
        let fits = |unit: Unit| {
            units.contains(&unit) || unit == Unit::Percent && units.contains(&Unit::Ratio)
        };
        match (unit, units.first()) {
            _ if value.is_nan() || value.abs() > 1e30 => self.refuse(
                expr.span,
                "this is too large for an axis",
                "give a finite value",
            ),
            (Some(unit), Some(wanted)) if !fits(unit) => self.refuse(
                expr.span,
                format!(
                    "this is {}, but the axis shows {}",
                    unit.quantity(),
                    wanted.quantity()
                ),
                format!("write it as in {}", wanted.example()),
            ),
            _ => Ok((value, unit)),
        }
    }

    fn range(
        &mut self,
        ends: &[Expr; 2],
        units: &[Unit],
        is_log: bool,
    ) -> Result<((f64, f64), Option<Unit>)> {
        let (low, low_unit) = self.constant(&ends[0], units)?;
        let (high, high_unit) = self.constant(&ends[1], units)?;
        let [first, second] = ends.each_ref().map(|end| self.netlist.written(end));
        let unit = low_unit.or(high_unit);
        if let (None, Some(unit)) = (low_unit, high_unit) {
            let (suffix, exponent) = unit.scale_for(high);
            let meant = number::shift_decimal(low, exponent);
            if exponent != 0 && low != 0.0 && meant < high && meant.abs() > 1e-4 * high.abs() {
                let cause = format!("without a unit, this is {}", unit.show(low, 6));
                return self.refuse(
                    ends[0].span,
                    cause,
                    format!("write {first}{suffix}:{second}"),
                );
            }
        }
        if high - low <= 1e-9 * low.abs().max(high.abs()) {
            let fix = if high < low {
                format!("write {second}:{first}")
            } else {
                "give two different ends".to_owned()
            };
            return self.refuse(ends[1].span, "a range goes from low to high", fix);
        } else if is_log && low <= 0.0 {
            let cause = "a logarithmic axis has only positive values";
            return self.refuse(ends[0].span, cause, "start the range above 0");
        }
        Ok(((low, high), unit))
    }

    /// Returns the extents that the x axis may have: that of the frequencies or times, or else of each parameter and the states.
    fn x_extents(&self) -> Vec<(f64, f64)> {
        let subject = &self.query.subject;
        if self.axis_unit() == Some(Unit::Second) {
            let each = self
                .signals
                .iter()
                .filter_map(|&own| self.query.times_s(own));
            return vec![number::extent(each.flatten().copied())];
        } else if self.has_axis() {
            return vec![number::extent(subject.grid_hz.iter().copied())];
        }
        let sweep = &subject.sweeps[self.sweep];
        let params = sweep.params.iter();
        let extents = params.map(|own| number::extent(own.values.iter().copied()));
        let numbered = (sweep.params.len() != 1).then(|| (0.0, sweep.states() as f64 - 1.0));
        extents.chain(numbered).collect()
    }

    fn outside<T>(&self, expr: &Expr, value: f64, (low, high): (f64, f64)) -> Result<T> {
        let unit = self.axis_unit().unwrap_or(Unit::Ratio);
        let [shown, from, to] = [value, low, high].map(|own| unit.show(own, 6));
        let mut prefixes = [("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)].into_iter();
        let meant = prefixes
            .find(|(_, size)| unit == Unit::Hertz && number::within(value * size, (low, high)));
        let fix = match meant {
            Some((suffix, _)) => format!("did you mean {}{suffix}?", number::exact(value)),
            None => format!("choose from {from} to {to}"),
        };
        let cause = format!("{shown} is outside the chart, which runs from {from} to {to}");
        self.refuse(expr.span, cause, fix)
    }

    fn set_x(&mut self, keys: &mut PlotKeys) -> Result<()> {
        let options = &self.plot.options;
        let unit = self.axis_unit();
        let units = unit.as_slice();
        let mut places = options.x.iter().flatten().chain(&options.markers);
        if let Some(first) = places.next().filter(|_| self.signals.is_empty()) {
            let fix = "choose it in the expression, as in stability_circle(1)[2GHz]";
            return self.refuse(first.span, "a circle is drawn at one frequency", fix);
        }
        let mut extents = self.x_extents();
        if let Some(ends) = &options.x {
            let ((low, high), _) = self.range(ends, units, keys.log_x == Some(true))?;
            if extents.iter().all(|own| low > own.1 || high < own.0) {
                return match high < extents[0].0 {
                    true => self.outside(&ends[1], high, extents[0]),
                    false => self.outside(&ends[0], low, extents[0]),
                };
            }
            for extent in &mut extents {
                *extent = (extent.0.max(low), extent.1.min(high));
            }
            keys.x = Some((low, high));
        }
        if let Some(extra) = options.markers.get(MAX_MARKERS) {
            let cause = format!("a chart has at most {MAX_MARKERS} markers");
            return self.refuse(extra.span, cause, "use .meas for a table of values");
        }
        for expr in &options.markers {
            let (at, _) = self.constant(expr, units)?;
            if !extents.iter().any(|&extent| number::within(at, extent)) {
                return self.outside(expr, at, extents[0]);
            }
            keys.markers.push(at);
        }
        keys.markers = number::sorted_distinct(std::mem::take(&mut keys.markers));
        Ok(())
    }

    fn set_y(&mut self, keys: &mut PlotKeys) -> Result<()> {
        let options = &self.plot.options;
        let signals = self.signals.iter();
        let real = signals.filter(|&&own| !self.query.is_complex(own));
        let units: Vec<Unit> = real.map(|own| own.unit.unwrap_or(Unit::Ratio)).collect();
        let [log_x, log_y] = [&options.log_x, &options.log_y]
            .map(|flag| flag.as_ref().filter(|own| own.0).map(|own| own.1.span));
        if units.is_empty() {
            let labels = [&options.x_label, &options.y_label].into_iter().flatten();
            let range = options.y.iter().map(|ends| ends[0].span);
            let mut spans = labels.map(|own| own.span).chain(range).chain(log_x);
            return match spans.next().or(log_y) {
                Some(span) => self.refuse(
                    span,
                    "a complex result is drawn on a Smith chart, which has no such axis",
                    "plot a real result, such as db(s11), or leave this option out",
                ),
                None => Ok(()),
            };
        }
        let mut unit = units[0];
        if let Some(ends) = &options.y {
            // A result without a unit may be a level or an angle that lost it in arithmetic.
            let allowed: &[Unit] = if units == [Unit::Ratio] {
                &[]
            } else {
                &units[..]
            };
            let (range, written) = self.range(ends, allowed, keys.log_y)?;
            unit = written.filter(|own| units.contains(own)).unwrap_or(unit);
            keys.y = Some(range);
        }
        keys.y_unit = Some(unit);
        match log_y {
            Some(span) if matches!(unit, Unit::Decibel | Unit::Dbm) => self.refuse(
                span,
                "a level in dB is logarithmic already",
                "leave out logy, or plot a magnitude such as mag(s21)",
            ),
            _ => Ok(()),
        }
    }
}
