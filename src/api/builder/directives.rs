//! The builder's calls for the directives: ports, frequencies, sweeps, results, goals and tolerances.

use std::path::Path;

use super::structure::CircuitBuilder;
use super::value::{Grid, Value, refusal};
use rtps_base::diagnostic::Result;
use rtps_base::limits;
use rtps_base::unit::Unit;
use rtps_circuit::netlist::{
    Band, BandExtent, Definition, Directive, Drive, Expr, Goal, Match, Objective, Pair, Plot, Port,
    Span, Statement, Sweep, Targeted, Tune, TuneRange, Word,
};

/// A port's place, counted from 0.
fn port_index(number: usize) -> Result<usize> {
    let cause = format!("is not numbered from 1 to at most {}", limits::PORTS);
    let is_valid = (1..=limits::PORTS).contains(&number);
    is_valid
        .then(|| number - 1)
        .ok_or_else(|| refusal(&format!("port {number}"), &cause).into())
}

impl CircuitBuilder {
    fn directive(&mut self, directive: impl FnOnce() -> Result<Directive>) -> &mut Self {
        self.add(|| directive().map(Statement::Directive))
    }

    fn targeted(&mut self, directive: fn(Targeted) -> Directive, target: &str) -> &mut Self {
        self.directive(|| {
            Ok(directive(Targeted {
                target: Word::checked(target)?,
                settings: Vec::new(),
            }))
        })
    }

    /// Puts a port between a node and ground. Ports are numbered from 1. The key `z0` is 50 Ω unless given.
    pub fn port(&mut self, number: usize, node: &str) -> &mut Self {
        self.port_on(number, node, None)
    }

    /// Puts a port between two nodes, as `.port 1 plus minus` does. It takes the key `z0` too.
    pub fn port_between(&mut self, number: usize, plus: &str, minus: &str) -> &mut Self {
        self.port_on(number, plus, Some(minus))
    }

    fn port_on(&mut self, number: usize, node: &str, minus: Option<&str>) -> &mut Self {
        self.directive(|| {
            Ok(Directive::Port(Port {
                number: port_index(number)? + 1,
                span: Span::default(),
                node: Word::checked(node)?,
                minus: minus.map(Word::checked).transpose()?,
                z0: None,
            }))
        })
    }

    /// Makes one differential port of two ports, as `.pair` does.
    pub fn pair(&mut self, plus: usize, minus: usize) -> &mut Self {
        self.directive(|| {
            Ok(Directive::Pair(Pair {
                ports: [port_index(plus)?, port_index(minus)?],
                span: Span::default(),
            }))
        })
    }

    /// Sets the frequencies, in hertz.
    pub fn frequencies(&mut self, grid: impl Into<Grid>) -> &mut Self {
        self.directive(|| {
            grid.into()
                .series("frequencies", Some(Unit::Hertz))
                .map(Directive::Frequencies)
        })
    }

    fn band_of(
        &mut self,
        name: &str,
        extent: BandExtent,
        [first, second]: [Value; 2],
    ) -> &mut Self {
        self.directive(|| {
            let hertz = Some(Unit::Hertz);
            Ok(Directive::Band(Band {
                name: Word::checked(name)?,
                extent,
                values: [
                    first.expression(name, hertz)?,
                    second.expression(name, hertz)?,
                ],
            }))
        })
    }

    /// Defines a band by its centre and its width.
    pub fn band(
        &mut self,
        name: &str,
        centre: impl Into<Value>,
        width: impl Into<Value>,
    ) -> &mut Self {
        self.band_of(
            name,
            BandExtent::CentreAndWidth,
            [centre.into(), width.into()],
        )
    }

    /// Defines a band by its edges.
    pub fn band_between(
        &mut self,
        name: &str,
        low: impl Into<Value>,
        high: impl Into<Value>,
    ) -> &mut Self {
        self.band_of(name, BandExtent::Edges, [low.into(), high.into()])
    }

    /// Defines a sweep over every combination of these parameters' values. With the key `zip` they step together, and
    /// with `discrete` nothing exists between the states.
    pub fn sweep(
        &mut self,
        name: &str,
        params: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Grid>)>,
    ) -> &mut Self {
        let each = params.into_iter().map(|(param, grid)| {
            let param = Word::checked_identifier(param.as_ref())?;
            let series = grid.into().series(&param.text, None)?;
            Ok((param, series))
        });
        self.directive(|| {
            Ok(Directive::Sweep(Sweep {
                name: Word::checked(name)?,
                zip: false,
                is_discrete: false,
                is_written: true,
                params: each.collect::<Result<_>>()?,
            }))
        })
    }

    /// Adds `.layout`, whose keys are `package`, `min_width`, `min_gap`, `margin` and `connector`.
    pub fn layout(&mut self) -> &mut Self {
        self.directive(|| Ok(Directive::Layout(Vec::new())))
    }

    /// Sets the temperature, in °C.
    pub fn temperature(&mut self, celsius: impl Into<Value>) -> &mut Self {
        self.directive(|| {
            celsius
                .into()
                .expression("temperature", None)
                .map(Directive::Temperature)
        })
    }

    /// Sets the port and the power behind voltages and currents. A number is in dBm; a string has its unit, as `"2mW"`.
    pub fn drive(&mut self, port: usize, power: impl Into<Value>) -> &mut Self {
        self.directive(|| {
            Ok(Directive::Drive(Drive {
                port: port_index(port)?,
                span: Span::default(),
                power: power.into().expression("drive", Some(Unit::Dbm))?,
            }))
        })
    }

    /// Replaces elements by a file, a pattern of files, or [`Data`](crate::Data). It takes the keys of `.use`.
    pub fn use_data(&mut self, target: &str, data: impl Into<Value>) -> &mut Self {
        self.targeted(Directive::Use, target).key("file", data)
    }

    /// Adds measurements of a sweep, for `fit` and `compare`. It takes the keys of `.measured`.
    pub fn measured(&mut self, sweep: &str, data: impl Into<Value>) -> &mut Self {
        self.targeted(Directive::Measured, sweep).key("file", data)
    }

    /// Names a file of published results, to print beside the circuit's own.
    pub fn reference(&mut self, path: impl AsRef<Path>) -> &mut Self {
        self.directive(|| {
            Ok(Directive::Reference(Word::checked_text(
                &path.as_ref().to_string_lossy(),
            )?))
        })
    }

    fn definition(&mut self, name: &str, expression: &str, is_reported: bool) -> &mut Self {
        self.directive(|| {
            Ok(Directive::Definition(Definition {
                name: Word::checked_identifier(name)?,
                value: Expr::parse(name, expression)?,
                is_reported,
                sweep: None,
            }))
        })
    }

    /// Adds a result that is reported, as `.meas` does. This call and the others that take a result have the key
    /// `sweep`, which ties them to one sweep.
    pub fn measure(&mut self, name: &str, expression: &str) -> &mut Self {
        self.definition(name, expression, true)
    }

    /// Names a result for other results to use, as `.let` does.
    pub fn define(&mut self, name: &str, expression: &str) -> &mut Self {
        self.definition(name, expression, false)
    }

    /// Adds a chart of these results. Its options follow as keys, as in `.key("y", [-40, 0]).key("logx", true)` or
    /// `.key("labels", vec!["Gain", "Match"])`.
    pub fn plot(&mut self, expressions: impl IntoIterator<Item = impl AsRef<str>>) -> &mut Self {
        let each = expressions
            .into_iter()
            .map(|text| Expr::parse("plot", text.as_ref()));
        self.directive(|| {
            let values = each.collect::<Result<_, _>>()?;
            Ok(Directive::Plot(Plot {
                values,
                sweep: None,
                options: Default::default(),
            }))
        })
    }

    /// Adds a goal, such as `"db(s11)[pass] <= -20"`.
    pub fn goal(&mut self, inequality: &str) -> &mut Self {
        self.directive(|| Ok(Directive::Goal(Goal::parse(inequality)?)))
    }

    fn objective(&mut self, expression: &str, is_maximized: bool) -> &mut Self {
        self.directive(|| {
            Ok(Directive::Objective(Objective {
                value: Expr::parse("objective", expression)?,
                is_maximized,
                sweep: None,
            }))
        })
    }

    /// Sets what `optimize` makes as small as the goals allow.
    pub fn minimize(&mut self, expression: &str) -> &mut Self {
        self.objective(expression, false)
    }

    /// Sets what `optimize` makes as large as the goals allow.
    pub fn maximize(&mut self, expression: &str) -> &mut Self {
        self.objective(expression, true)
    }

    /// Adds a result in which `fit` matches the measurements, as `.match` does. It has the key `weight`.
    pub fn match_result(&mut self, expression: &str) -> &mut Self {
        self.directive(|| {
            Ok(Directive::Match(Match {
                value: Expr::parse("match", expression)?,
                weight: None,
                sweep: None,
            }))
        })
    }

    fn tuned(&mut self, param: &str, range: impl FnOnce() -> Result<TuneRange>) -> &mut Self {
        self.directive(|| {
            Ok(Directive::Tune(Tune {
                param: Word::checked_parameter(param)?,
                range: range()?,
            }))
        })
    }

    /// Lets `optimize` and `fit` move a parameter between two bounds. The key `series`, such as `"E24"`, keeps it to
    /// preferred values.
    pub fn tune(
        &mut self,
        param: &str,
        low: impl Into<Value>,
        high: impl Into<Value>,
    ) -> &mut Self {
        self.tuned(param, || {
            let bounds = [
                low.into().expression(param, None)?,
                high.into().expression(param, None)?,
            ];
            Ok(TuneRange::Between {
                bounds,
                series: None,
            })
        })
    }

    /// Lets `optimize` and `fit` choose a parameter from a list of values.
    pub fn tune_among(
        &mut self,
        param: &str,
        values: impl IntoIterator<Item = impl Into<Value>>,
    ) -> &mut Self {
        let each = values
            .into_iter()
            .map(|value| value.into().expression(param, None));
        self.tuned(param, || each.collect::<Result<_>>().map(TuneRange::List))
    }

    /// Lets `optimize` choose an element's subcircuit or data file among those that match a pattern, such as `"L0402_*"`.
    pub fn tune_part(&mut self, element: &str, pattern: &str) -> &mut Self {
        self.tuned(element, || {
            Ok(TuneRange::Parts(Word::checked_text(pattern)?))
        })
    }

    /// Gives a tolerance to a parameter or to keys such as `"L*.l"`. It needs the key `tol` or `sigma`, as in
    /// `.key("tol", "5%")`.
    pub fn vary(&mut self, target: &str) -> &mut Self {
        self.targeted(Directive::Vary, target)
    }
}
