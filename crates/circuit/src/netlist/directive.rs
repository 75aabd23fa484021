//! Parses directives: the lines that start with a dot.

use smallvec::smallvec;

use super::ast::{Expr, Setting, Word, setting};
use super::cursor::{Cursor, Parsed};
use super::definition::{
    Band, BandExtent, Drive, Model, Pair, Port, Series, Sweep, Targeted, Tune, TuneRange,
};
use super::layout_keys;
use super::source::{Dialect, Span};
use super::statement::{Directive, SpiceStatement, Statement};
use rtps_base::{limits, suggest};

const IN_SPICE_FILES: [&str; 15] = [
    "global", "opt", "option", "options", "subckt", "ends", "model", "param", "params", "func",
    "include", "inc", "lib", "title", "end",
];
/// SPICE directives that have no bearing on a small-signal analysis.
const IGNORED_IN_SPICE: [&str; 7] = [
    "backanno",
    "end",
    "ic",
    "nodeset",
    "probe",
    "protect",
    "unprotect",
];
const DIRECTIVES: [&str; 27] = [
    "layout",
    "drive",
    "temp",
    "title",
    "end",
    "param",
    "subckt",
    "ends",
    "model",
    "include",
    "port",
    "freq",
    "band",
    "sweep",
    "use",
    "measured",
    "reference",
    "tune",
    "goal",
    "minimize",
    "vary",
    "let",
    "meas",
    "plot",
    "maximize",
    "match",
    "pair",
];

impl Cursor<'_> {
    pub fn statement(&mut self) -> Parsed<Statement> {
        let first = self.here();
        if !self.symbol(".") {
            let elements = match self.dialect {
                Dialect::Spice => self.spice_elements()?,
                Dialect::Native => smallvec![self.element()?],
            };
            return Ok(Statement::Elements(elements));
        }
        let name = self.name("a directive")?;
        let key = name.key();
        if self.dialect == Dialect::Spice && IGNORED_IN_SPICE.contains(&key.as_str()) {
            return Ok(Statement::Spice(SpiceStatement::Ignored));
        } else if self.dialect == Dialect::Spice && !IN_SPICE_FILES.contains(&key.as_str()) {
            let problem = self.problem(
                self.since(first),
                format!("`.{}` is not supported in a SPICE file", name.text),
            );
            return Err(problem.help(
                "a SPICE file may hold .subckt, .model, .param, .func, .global, .lib and .include",
            ));
        }
        let statement = match key.as_str() {
            "title" => Statement::Title(
                self.remainder("a title")
                    .map(|title| title.text.to_string())
                    .unwrap_or_default(),
            ),
            "end" => Statement::End,
            "param" | "params" => Statement::Params(self.settings()?),
            "model" if self.dialect == Dialect::Spice => self.spice_model()?,
            "func" if self.dialect == Dialect::Spice => {
                Statement::Spice(SpiceStatement::Function(self.function()?))
            }
            "global" if self.dialect == Dialect::Spice => {
                Statement::Spice(SpiceStatement::GlobalNodes(self.spice_words()?))
            }
            "opt" | "option" | "options" if self.dialect == Dialect::Spice => self.options()?,
            "model" => Statement::Model(self.model()?),
            "subckt" => self.subcircuit()?,
            "ends" => {
                _ = self.word("the subcircuit's name");
                Statement::EndSubcircuit
            }
            "include" | "inc" => Statement::Include {
                path: self.remainder("a file's name")?,
                section: None,
            },
            "lib" => self.library()?,
            _ => Statement::Directive(self.directive(&name, first)?),
        };
        self.finish()?;
        Ok(statement)
    }

    fn directive(&mut self, name: &Word, first: Span) -> Parsed<Directive> {
        Ok(match name.key().as_str() {
            "port" => Directive::Port(self.port()?),
            "freq" => Directive::Frequencies(self.frequencies()?),
            "band" => Directive::Band(self.band()?),
            "pair" => Directive::Pair(self.pair(first)?),
            "drive" => Directive::Drive(self.drive()?),
            "temp" => Directive::Temperature(self.value_without_braces().map_err(|problem| {
                problem.help("write one plain number in °C, or a parameter that a .sweep steps")
            })?),
            "layout" => Directive::Layout(self.layout()?),
            "sweep" => Directive::Sweep(self.sweep()?),
            "use" => Directive::Use(self.with_file("an element, an instance or a model")?),
            "measured" => Directive::Measured(self.measured("the name of a sweep")?),
            "reference" => Directive::Reference(self.remainder("a file's name")?),
            "tune" => Directive::Tune(self.tune()?),
            "let" => Directive::Definition(self.definition(false)?),
            "meas" | "measure" => Directive::Definition(self.definition(true)?),
            "plot" => Directive::Plot(self.plot()?),
            "match" => Directive::Match(self.matched()?),
            "goal" => Directive::Goal(self.goal()?),
            "minimize" | "minimise" => Directive::Objective(self.objective(false)?),
            "maximize" | "maximise" => Directive::Objective(self.objective(true)?),
            "vary" => Directive::Vary(self.vary()?),
            other => {
                let help = match other {
                    "ac" | "sp" => "set the frequencies with .freq".to_owned(),
                    "step" | "dc" => "sweep a parameter with .sweep".to_owned(),
                    _ => suggest::hint(other, DIRECTIVES),
                };
                return Err(self
                    .problem(
                        self.since(first),
                        format!("there is no directive `.{}`", name.text),
                    )
                    .help(help));
            }
        })
    }

    /// Parses the arguments of `.lib`: `FILE`, which may hold spaces, or `FILE SECTION`.
    fn library(&mut self) -> Parsed<Statement> {
        let mut ahead = self.clone();
        let path = ahead.text("a file's name")?;
        let is_whole_name = self.rest.starts_with(['"', '\'']) || path.text.contains('.');
        let section = ahead
            .word("a section")
            .ok()
            .filter(|word| !word.text.contains(['.', '/', '\\']));
        if is_whole_name && section.is_some() && ahead.rest.is_empty() {
            *self = ahead;
            return Ok(Statement::Include { path, section });
        }
        Ok(Statement::Include {
            path: self.remainder("a file's name")?,
            section: None,
        })
    }

    fn model(&mut self) -> Parsed<Model> {
        let name = self.word("the model's name")?;
        let mut kind = self.word("its kind, such as diode or substrate")?;
        if kind.is("d") {
            kind.text = "diode".into();
        }
        self.symbol("(");
        let settings = self.settings()?;
        self.symbol(")");
        Ok(Model {
            name,
            kind,
            base: None,
            settings,
        })
    }

    fn subcircuit(&mut self) -> Parsed<Statement> {
        let name = self.word("the subcircuit's name")?;
        let mut pins: Vec<Word> = Vec::new();
        loop {
            while self.symbol("(") || self.symbol(")") || self.symbol(",") || self.params_mark() {}
            if self.rest.is_empty() || self.at_setting() {
                return Ok(Statement::Subcircuit {
                    name,
                    pins,
                    keys: self.settings()?,
                });
            }
            let pin = self.word("a node")?;
            if pins.len() >= limits::PORTS || pins.iter().any(|other| other.is(&pin.text)) {
                return Err(self.problem(
                    pin.span,
                    format!("pins must differ, and number at most {}", limits::PORTS),
                ));
            }
            pins.push(pin);
        }
    }

    fn port_number(&mut self, usage: &str) -> Parsed<usize> {
        let written = self
            .word("a port's number")
            .map_err(|problem| problem.help(usage))?;
        let number = written
            .text
            .parse()
            .ok()
            .filter(|number| (1..=limits::PORTS).contains(number));
        number.ok_or_else(|| {
            let message = format!("a port's number is 1 to at most {}", limits::PORTS);
            self.problem(written.span, message).help(usage)
        })
    }

    fn port(&mut self) -> Parsed<Port> {
        let span = self.here();
        let number = self.port_number("write it as in .port 1 in")?;
        let node = self.word("the port's node")?;
        let has_minus = !self.rest.is_empty() && !self.at_setting();
        let minus = has_minus.then(|| self.word("the port's second node or z0="));
        let minus = minus.transpose()?;
        let mut settings = self.settings()?;
        if let Some(other) = settings.iter().find(|setting| !setting.key.is("z0")) {
            let problem = self.problem(
                other.key.span,
                format!("a port has no key `{}`", other.key.text),
            );
            return Err(problem.help("its only key is z0"));
        }
        let z0 = settings.pop().map(|setting| setting.value);
        Ok(Port {
            number,
            span,
            node,
            minus,
            z0,
        })
    }

    pub(super) fn layout(&mut self) -> Parsed<Vec<Setting>> {
        let settings = self.settings()?;
        let known = layout_keys::OF_DIRECTIVE;
        let mut keys = settings.iter().map(|setting| &setting.key);
        match keys.find(|key| !known.iter().any(|name| key.is(name))) {
            Some(key) => Err(self
                .problem(key.span, format!("`.layout` has no key `{}`", key.text))
                .help(suggest::hint(&key.text, known))),
            None => Ok(settings),
        }
    }

    fn drive(&mut self) -> Parsed<Drive> {
        const USAGE: &str = "give the port and its power, as in .drive 1 10dBm";
        let span = self.here();
        let port = self.port_number(USAGE)? - 1;
        self.is_drive = true;
        let power = self
            .value_without_braces()
            .map_err(|problem| problem.or_help(USAGE))?;
        Ok(Drive { port, span, power })
    }

    fn pair(&mut self, first: Span) -> Parsed<Pair> {
        const USAGE: &str = "give the plus and the minus port, as in .pair 2 3";
        let plus = self.port_number(USAGE)?;
        self.symbol(",");
        let minus = self.port_number(USAGE)?;
        Ok(Pair {
            ports: [plus - 1, minus - 1],
            span: self.since(first),
        })
    }

    fn band(&mut self) -> Parsed<Band> {
        const USAGE: &str = "write .band NAME centre width, or .band NAME low:high";
        let name = self.word("the band's name")?;
        let first = self.value().map_err(|problem| problem.or_help(USAGE))?;
        let extent = if self.symbol(":") {
            BandExtent::Edges
        } else {
            BandExtent::CentreAndWidth
        };
        let second = self.value().map_err(|problem| problem.or_help(USAGE))?;
        Ok(Band {
            name,
            extent,
            values: [first, second],
        })
    }

    /// Parses what follows `.tune`. As in a flag, `=` may follow the name, and `:` may stand between the bounds.
    pub(super) fn tune(&mut self) -> Parsed<Tune> {
        let param = self.parameter()?;
        self.symbol("=");
        if self.symbol("[") {
            return Ok(Tune {
                param,
                range: TuneRange::List(self.list()?),
            });
        }
        if self.at_key("part") {
            let range = TuneRange::Parts(self.text("a pattern, such as L0402_*")?);
            return Ok(Tune { param, range });
        }
        let low = self.value()?;
        self.symbol(":");
        let bounds = [low, self.value()?];
        let series = if self.at_key("series") {
            Some(self.word("a series, such as E24")?)
        } else {
            None
        };
        Ok(Tune {
            param,
            range: TuneRange::Between { bounds, series },
        })
    }

    /// Parses what follows `.vary`. `TARGET=AMOUNT` is short for `TARGET tol=AMOUNT`.
    pub(super) fn vary(&mut self) -> Parsed<Targeted> {
        let target = self.word("a parameter or a key")?;
        let settings = if self.symbol("=") {
            let value = self.value()?;
            let key = Word::at("tol", value.span);
            vec![Setting { key, value }]
        } else {
            self.settings()?
        };
        Ok(Targeted { target, settings })
    }

    /// Parses a list of values, after its `[`.
    pub fn list(&mut self) -> Parsed<Vec<Expr>> {
        let mut values = vec![self.value()?];
        while !self.symbol("]") {
            if !self.symbol(",") && (!self.follows_space() || self.rest.is_empty()) {
                return Err(self.expected("`,` or `]`"));
            }
            values.push(self.value()?);
        }
        Ok(values)
    }

    pub(super) fn frequencies(&mut self) -> Parsed<Series> {
        const USAGE: &str =
            "write .freq start stop points, .freq start:step:stop or .freq [f1, f2]";
        let start = match self.series()? {
            Series::List(mut only) if only.len() == 1 && !self.rest.is_empty() => only.remove(0),
            whole => return Ok(whole),
        };
        let stop = self.value().map_err(|problem| problem.help(USAGE))?;
        let count = self.value().map_err(|problem| problem.help(USAGE))?;
        let is_logarithmic = !self.keyword("lin") && self.keyword("log");
        let values = [start, stop, count];
        Ok(if is_logarithmic {
            Series::Logarithmic(values)
        } else {
            Series::Linear(values)
        })
    }

    fn series(&mut self) -> Parsed<Series> {
        if self.symbol("[") {
            return self.list().map(Series::List);
        }
        for (name, series) in [
            ("lin", Series::Linear as fn(_) -> _),
            ("log", Series::Logarithmic),
        ] {
            let mut ahead = self.clone();
            if ahead.keyword(name) && ahead.symbol("(") {
                *self = ahead;
                return Ok(series([
                    self.argument(",")?,
                    self.argument(",")?,
                    self.argument(")")?,
                ]));
            }
        }
        let start = self.value()?;
        if !self.symbol(":") {
            return Ok(Series::List(vec![start]));
        }
        let step = self.value()?;
        self.require(":")
            .map_err(|problem| problem.help("a range is start:step:stop"))?;
        Ok(Series::Steps([start, step, self.value()?]))
    }

    fn argument(&mut self, closer: &str) -> Parsed<Expr> {
        let value = self.expression()?;
        self.require(closer)?;
        Ok(value)
    }

    fn sweep(&mut self) -> Parsed<Sweep> {
        if self.at_setting() {
            return Err(self
                .expected("the sweep's name")
                .help("write it as in .sweep bias v=0:1:16"));
        }
        let name = self.word("the sweep's name")?;
        let is_discrete = self.keyword("discrete");
        let zip = self.keyword("zip");
        let is_discrete = is_discrete || self.keyword("discrete");
        let mut sweep = Sweep {
            name,
            zip,
            is_discrete,
            is_written: true,
            params: Vec::new(),
        };
        while sweep.params.is_empty() || !self.rest.is_empty() {
            let param = self.name("a parameter and its values, as in v=0:1:16 or v=[2, 4, 8]")?;
            if sweep.params.iter().any(|(other, _)| other.is(&param.text)) {
                return Err(self.problem(param.span, format!("`{}` is swept twice", param.text)));
            } else if sweep.params.len()
                == if sweep.zip {
                    limits::TUNED_PARAMETERS
                } else {
                    limits::SWEEP_AXES
                }
            {
                return Err(self.problem(
                    param.span,
                    format!("a sweep takes at most {} parameters", sweep.params.len()),
                ));
            }
            self.require("=")?;
            sweep.params.push((param, self.series()?));
        }
        Ok(sweep)
    }

    /// Parses the arguments of `.measured`.
    pub fn measured(&mut self, what: &str) -> Parsed<Targeted> {
        self.is_measured = true;
        self.with_file(what)
    }

    /// Parses `TARGET file="..." key=value...`, or `TARGET=FILE` as on a command line.
    pub fn with_file(&mut self, what: &str) -> Parsed<Targeted> {
        let target = self.word(what)?;
        if !target.is("file") && self.symbol("=") {
            let path = self.remainder("a file's name")?;
            let value = Expr {
                term: super::Term::Text(path.text.into()),
                span: path.span,
            };
            return Ok(Targeted {
                settings: vec![Setting {
                    key: Word {
                        text: "file".into(),
                        ..target
                    },
                    value,
                }],
                target,
            });
        } else if target.is("file") && self.rest.starts_with('=') {
            return Err(self.problem(target.span, format!("expected {what} before `file`")));
        }
        let settings = self.settings()?;
        match setting(&settings, "file") {
            Some(_) => Ok(Targeted { target, settings }),
            None => Err(self
                .problem(self.since(target.span), "this needs file=\"...\"")
                .help(format!(
                    "write {what}, or the name and then file= and any other keys"
                ))),
        }
    }
}
