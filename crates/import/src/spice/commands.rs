//! The lines of a deck that are no part of its circuit: analyses, steps, options and ngspice's script.

use foldhash::HashSet;

use super::ranges::{self, Range};
use super::results::Results;
use crate::translation::Translation;
use rtps_base::text;
use rtps_circuit::netlist::spice::whole_deck::{Cursor, Deck, Parsed, Place};
use rtps_circuit::netlist::{Expr, Series, Span, Term, Word};

/// The directives that have no bearing on the S-parameters, and a phrase for each.
#[rustfmt::skip]
const LEFT_OUT: &[(&[&str], &str)] = &[
    (&["tran", "tr"], "the transient analysis"),
    (&["op", "dc", "tf"], "the DC analysis"),
    (&["noise"], "the noise analysis"),
    (&["disto", "hb", "pss", "four", "fft", "pz", "sens", "fra"], "another analysis"),
    (&["ic", "nodeset", "loadbias", "savebias"], "the initial conditions"),
    (&["print", "plot", "probe", "graph", "save", "wave", "width", "csparam", "result"], "the choice of outputs"),
    (&["data"], "the table of data"),
    (&["alter"], "the runs after `.alter`"),
];
/// These directives mean nothing, even to SPICE's own output.
const SILENT: [&str; 5] = ["backanno", "protect", "unprotect", "prot", "unprot"];
/// These directives decide what the circuit is.
const REFUSED: [&str; 6] = ["if", "elseif", "connect", "macro", "del", "machine"];
const OPTIONS_THAT_MATTER: [&str; 6] = ["scale", "rshunt", "cshunt", "gshunt", "rseries", "gfarad"];

/// LTspice's and HSPICE's `.net`.
pub struct Net {
    pub span: Span,
    pub source: Word,
    pub output: Option<Output>,
    pub input_ohm: Option<Expr>,
    pub output_ohm: Option<Expr>,
}

pub enum Output {
    /// One node against ground, or two nodes.
    Voltage(Vec<Word>),
    /// The element that terminates the port.
    Current(Word),
}

pub struct Step {
    /// A parameter, an element or `temp`.
    pub target: Word,
    /// Whether the line says that the target is a parameter.
    pub is_parameter: bool,
    pub range: Range,
}

pub struct Commands {
    pub title: Option<String>,
    /// The frequencies of the first S-parameter analysis, or else of the first AC analysis.
    pub frequencies: Option<(Span, Range)>,
    pub net: Option<Net>,
    /// The innermost loop comes first.
    pub steps: Vec<Step>,
    pub celsius: Option<Expr>,
    pub nominal_celsius: Option<Expr>,
    /// Whether `GROUND` and `GND!` are ground, as in HSPICE.
    pub has_ground_aliases: bool,
    pub is_ltspice: bool,
    pub results: Results,
}

struct Reader<'a> {
    commands: Commands,
    translation: &'a mut Translation,
    /// The word of the analysis that gives the frequencies.
    analysis: &'static str,
    /// Whether the script has run that analysis.
    has_run: bool,
    listed: HashSet<String>,
}

impl Commands {
    pub fn read(deck: &Deck, translation: &mut Translation) -> Self {
        let keyword = |span| {
            deck.parse(span, |cursor| {
                cursor.word("").map(|own| own.key()).unwrap_or_default()
            })
        };
        let live = deck
            .commands
            .iter()
            .filter(|own| own.place != Place::AfterEnd);
        let keywords: HashSet<String> = live.map(|own| keyword(own.span)).collect();
        let has = |word: &str| keywords.contains(word);
        let mut reader = Reader {
            commands: Self {
                title: None,
                frequencies: None,
                net: None,
                steps: Vec::new(),
                celsius: None,
                nominal_celsius: None,
                has_ground_aliases: has(".lin"),
                is_ltspice: has(".backanno"),
                results: Results::new(deck.circuit.bodies[0].param_index.keys()),
            },
            translation,
            analysis: if has(".sp") || has("sp") { "sp" } else { "ac" },
            has_run: false,
            listed: HashSet::default(),
        };
        for command in &deck.commands {
            if reader.translation.is_hopeless() {
                break;
            }
            let read = deck.parse(command.span, |cursor| reader.line(cursor, command.place));
            reader.translation.keep(read.map_err(Into::into));
        }
        reader.commands
    }

    /// Returns the values that the analysis and its options are given.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let frequencies = self.frequencies.iter().map(|(_, range)| range);
        let ranges = frequencies.chain(self.steps.iter().map(|step| &step.range));
        let ohms = self
            .net
            .iter()
            .flat_map(|net| net.input_ohm.iter().chain(&net.output_ohm));
        let temperatures = self.celsius.iter().chain(&self.nominal_celsius);
        ranges
            .flat_map(Range::expressions)
            .chain(ohms)
            .chain(temperatures)
    }
}

impl Reader<'_> {
    fn leave_out(&mut self, span: Span, what: &str) {
        if self.listed.insert(what.to_owned()) {
            self.translation.leave_out(span, what);
        }
    }

    fn line(&mut self, cursor: &mut Cursor, place: Place) -> Parsed<()> {
        let span = cursor.here();
        cursor.symbol(".");
        let keyword = cursor.word("").map(|own| own.key()).unwrap_or_default();
        match (place, keyword.as_str()) {
            (Place::AfterEnd, _) if self.listed.contains("the runs after `.alter`") => {}
            (Place::AfterEnd, _) => self.leave_out(span, "the lines after `.end`"),
            (_, "sp" | "ac") if keyword == self.analysis && self.commands.frequencies.is_none() => {
                self.has_run = place == Place::Script;
                return self.analysis(cursor, span);
            }
            (_, "sp") => self.leave_out(span, "the further S-parameter analyses"),
            (_, "ac") => self.leave_out(span, "another AC analysis"),
            (_, "meas" | "measure") => {
                let name = cursor.rest.split_whitespace().nth(1).unwrap_or_default();
                let what = format!(
                    "the measure `{}`: it is not a max, min, find or when of S, Y, Z or Zin",
                    text::abridged(name)
                );
                if self.commands.results.measure(cursor).is_none() {
                    self.leave_out(span, &what);
                }
            }
            (Place::Script, _) => self.script(&keyword, cursor, span)?,
            (Place::Directive, _) => self.directive(&keyword, cursor, span)?,
        }
        Ok(())
    }

    fn script(&mut self, keyword: &str, cursor: &mut Cursor, span: Span) -> Parsed<()> {
        let results = &mut self.commands.results;
        let is_translated = match keyword {
            "run" => {
                self.has_run = true;
                true
            }
            "quit" | "exit" | "end" => true,
            "let" => results.vector(cursor).is_some(),
            "plot" => results.plot(cursor, span).is_some(),
            "option" | "options" | "set" if !self.has_run && !cursor.rest.contains('$') => {
                return self.options(cursor, span);
            }
            _ if keyword.starts_with("alter") && !self.has_run => {
                let message = format!(
                    "`{keyword}` is not run, so the circuit keeps the values on its own lines"
                );
                let help = "make the value a .param, and use --set or a .sweep";
                self.translation.warn(span, message, help);
                true
            }
            _ => false,
        };
        if !is_translated {
            self.leave_out(span, &format!("the script's `{}`", text::abridged(keyword)));
        }
        Ok(())
    }

    fn directive(&mut self, keyword: &str, cursor: &mut Cursor, span: Span) -> Parsed<()> {
        match keyword {
            "title" => {
                self.commands.title = cursor.remainder("").ok().map(|own| own.text.to_string())
            }
            "net" if self.commands.net.is_none() => self.commands.net = Some(net(cursor, span)?),
            "net" => self.leave_out(span, "the further `.net` lines"),
            "step" => self.step(cursor, span)?,
            "temp" => {
                cursor.symbol("=");
                match ranges::list(cursor)? {
                    Range::Native(Series::List(mut values)) if values.len() == 1 => {
                        self.commands.celsius = values.pop()
                    }
                    range => self.commands.steps.push(Step {
                        target: Word::at("temp", span),
                        is_parameter: false,
                        range,
                    }),
                }
            }
            "opt" | "opts" | "option" | "options" => self.options(cursor, span)?,
            "lin" if cursor.rest.to_lowercase().contains("mixedmode") => {
                self.leave_out(span, "the mixed-mode output, which .pair gives")
            }
            // Its keys only choose the output's file and format.
            "lin" | "else" | "endif" | "eom" => {}
            "preprocess" if cursor.keyword("replaceground") => {
                self.commands.has_ground_aliases = cursor.keyword("true")
            }
            _ if SILENT.contains(&keyword) => {}
            _ if REFUSED.contains(&keyword) => self.translation.refuse(
                span,
                format!("`.{keyword}` cannot be imported"),
                "write the circuit that it stands for with plain elements and .subckt",
            ),
            _ => match LEFT_OUT.iter().find(|(words, _)| words.contains(&keyword)) {
                Some((_, what)) => self.leave_out(span, what),
                None => {
                    let message = format!(
                        "`.{}` is not known, and is ignored",
                        text::abridged(keyword)
                    );
                    self.translation.warn(
                        span,
                        message,
                        "check that it does not change the circuit",
                    );
                }
            },
        }
        Ok(())
    }

    fn analysis(&mut self, cursor: &mut Cursor, span: Span) -> Parsed<()> {
        let help = "write it as in `lin 201 1G 3G`, with numbers or parameters";
        let range = ranges::counted(cursor)
            .and_then(|own| own.ok_or_else(|| cursor.expected("lin, dec, oct or list")));
        self.commands.frequencies = Some((span, range.map_err(|problem| problem.or_help(help))?));
        if cursor.keyword("sweep") {
            return self.sweep(cursor, span);
        }
        if self.analysis == "sp" && !cursor.rest.is_empty() && !cursor.value()?.is_zero() {
            self.leave_out(span, "the noise output, which `.plot nf` gives");
        }
        cursor.finish()
    }

    /// Parses what follows `sweep` on HSPICE's `.ac` line.
    fn sweep(&mut self, cursor: &mut Cursor, span: Span) -> Parsed<()> {
        if cursor.at_setting() {
            let message = "a sweep over a table or over random trials is not imported";
            self.translation
                .warn(span, message, "add a .sweep with zip, or .vary lines");
            return Ok(());
        }
        let target = cursor.word("what to sweep")?;
        let range = match ranges::counted(cursor)? {
            Some(range) => range,
            None => {
                let [start, stop, step] = ranges::three_values(cursor)?;
                Range::Native(Series::Steps([start, step, stop]))
            }
        };
        self.commands.steps.insert(
            0,
            Step {
                target,
                is_parameter: false,
                range,
            },
        );
        cursor.finish()
    }

    fn step(&mut self, cursor: &mut Cursor, span: Span) -> Parsed<()> {
        let ratio = ranges::ratio(cursor);
        cursor.keyword("lin");
        let is_parameter = cursor.keyword("param");
        let target = cursor.word("what to step")?;
        if cursor.rest.starts_with('=')
            || !is_parameter && cursor.rest.contains('(') && !cursor.rest.contains('{')
        {
            let message = "a step of a model's key or over a table is not imported";
            self.translation
                .warn(span, message, "make the value a .param, and add a .sweep");
            return Ok(());
        }
        let range = if cursor.keyword("list") {
            ranges::list(cursor)?
        } else {
            let [start, stop, third] = ranges::three_values(cursor)?;
            match ratio {
                Some(ratio) => Range::Geometric(ratio, [start, stop, third]),
                None if is_parameter || self.commands.is_ltspice => {
                    Range::StepsToStop([start, third, stop])
                }
                None => Range::Native(Series::Steps([start, third, stop])),
            }
        };
        self.commands.steps.push(Step {
            target,
            is_parameter,
            range,
        });
        cursor.finish()
    }

    fn options(&mut self, cursor: &mut Cursor, span: Span) -> Parsed<()> {
        while !cursor.rest.is_empty() {
            let place = cursor.here();
            if cursor.at_key("temp") {
                self.commands.celsius = Some(cursor.value_without_braces()?);
            } else if cursor.at_key("tnom") {
                self.commands.nominal_celsius = Some(cursor.value_without_braces()?);
            } else if let Some(key) = OPTIONS_THAT_MATTER.iter().find(|key| cursor.at_key(key)) {
                let message = format!("the option `{key}` may change the circuit, and is ignored");
                self.translation
                    .warn(place, message, "write its effect into the circuit");
            } else if cursor.word("").is_ok()
                || ["=", ",", "(", ")"].iter().any(|mark| cursor.symbol(mark))
                || cursor.text("").is_ok()
            {
                self.leave_out(span, "the simulator's options");
            } else {
                break;
            }
        }
        Ok(())
    }
}

/// Parses `[V(out[,ref]) | I(load)] source [Rin=] [Rout=]`.
fn net(cursor: &mut Cursor, span: Span) -> Parsed<Net> {
    let mut operands = Vec::new();
    while !cursor.rest.is_empty() && !cursor.at_setting() {
        let mut ahead = cursor.clone();
        let first = ahead.word("a source")?;
        if !ahead.rest.starts_with('(') {
            *cursor = ahead;
            operands.push(Output::Current(first));
            continue;
        }
        let Term::Call(call) = cursor.expression()?.term else {
            return Err(cursor.problem(first.span, "expected V(node) or I(element)"));
        };
        let name = |own: &Expr| match &own.term {
            Term::Text(text) => Some(Word::at(text, own.span)),
            _ => None,
        };
        let mut names: Vec<Word> = call.arguments.iter().filter_map(name).collect();
        operands.push(match names.len() {
            0 => return Err(cursor.problem(first.span, "expected V(node) or I(element)")),
            _ if first.is("v") => Output::Voltage(names),
            _ => Output::Current(names.remove(0)),
        });
    }
    let (Some(Output::Current(source)), output, []) =
        (operands.pop(), operands.pop(), &operands[..])
    else {
        return Err(cursor.problem(
            span,
            "`.net` takes an output and a source, as in .net I(Rout) V1",
        ));
    };
    let (mut input_ohm, mut output_ohm) = (None, None);
    while !cursor.rest.is_empty() {
        let ohm = if cursor.at_key("rin") {
            &mut input_ohm
        } else if cursor.at_key("rout") {
            &mut output_ohm
        } else {
            return Err(cursor.expected("Rin= or Rout="));
        };
        *ohm = Some(cursor.value_without_braces()?);
    }
    Ok(Net {
        span,
        source,
        output,
        input_ohm,
        output_ohm,
    })
}
