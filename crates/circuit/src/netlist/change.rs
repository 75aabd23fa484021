//! Changes that flags and programs make to a loaded definition.

use super::ast::{Expr, Setting, Term, Word, setting};
use super::cursor::{Cursor, Parsed};
use super::definition::CircuitDef;
use super::promote::names_key;
use super::source::Dialect;
use super::statement::Directive;
use rtps_base::diagnostic::Result;

impl CircuitDef {
    /// Overrides a top-level parameter.
    pub fn set(&mut self, key: Word, value: f64) -> Result<()> {
        if !value.is_finite() {
            return Err(self
                .sources
                .at(key.span, format!("`{}` cannot be set to {value}", key.text))
                .into());
        }
        self.overrides.retain(|earlier| !earlier.key.is(&key.text));
        self.overrides.push(Setting {
            value: Expr {
                term: Term::Number(value.into()),
                span: key.span,
            },
            key,
        });
        Ok(())
    }

    /// Parses an expression that is not in the netlist's text, and keeps its source for messages.
    pub fn expression(&mut self, text: &str) -> Result<Expr> {
        let span = self.sources.add_line("expression", text);
        let mut cursor = Cursor::new(
            &self.sources,
            Dialect::Native,
            self.sources.text(span),
            span,
        );
        let expr = cursor.whole_expression()?;
        cursor.finish()?;
        Ok(expr)
    }

    /// Completes measurements that name only their file, if there is just one sweep that they can belong to.
    fn with_only_sweep(&self, change: &Change) -> Option<String> {
        let sweep = match &self.sweeps[..] {
            [] => "nominal",
            [only] => &only.name.text,
            _ => return None,
        };
        match change {
            Change::Measured(file) if !file.contains('=') => Some(format!("{sweep}={file}")),
            _ => None,
        }
    }

    /// Parses a change and makes it. Paths in it are relative to the current folder.
    pub fn add(&mut self, change: &Change) -> Result<()> {
        let (flag, text) = match change {
            Change::Set(text) => ("--set", text),
            Change::Use(text) => ("--use", text),
            Change::Measured(text) => ("--measured", text),
            Change::Meas(text) => ("--meas", text),
            Change::Plot(text) => ("--plot", text),
            Change::Tune(text) => ("--tune", text),
            Change::Vary(text) => ("--vary", text),
            Change::Layout(text) => ("--layout", text),
        };
        let named = self.with_only_sweep(change);
        let text = named.as_ref().unwrap_or(text);
        let span = self.sources.add_line(flag, text);
        let mut cursor = Cursor::new(
            &self.sources,
            Dialect::Native,
            self.sources.text(span),
            span,
        );
        let directive = match change {
            Change::Set(_) => {
                self.overrides.extend(cursor.assignments()?);
                return Ok(cursor.finish()?);
            }
            Change::Layout(_) => {
                let added = cursor.layout()?;
                let mut settings = self.layout.take().map(|own| own.0).unwrap_or_default();
                settings.retain(|own| setting(&added, &own.key.text).is_none());
                settings.extend(added);
                Directive::Layout(settings)
            }
            Change::Meas(_) => Directive::Definition(cursor.definition(true)?),
            Change::Plot(_) => Directive::Plot(cursor.plot()?),
            Change::Tune(_) => Directive::Tune(cursor.tune()?),
            Change::Vary(_) => Directive::Vary(cursor.vary()?),
            Change::Use(_) => Directive::Use(cursor.with_file("TARGET=FILE")?),
            Change::Measured(_) => Directive::Measured(cursor.measured("SWEEP=PATTERN")?),
        };
        cursor.finish()?;
        match &directive {
            Directive::Definition(added) => self
                .definitions
                .retain(|earlier| !earlier.name.is(&added.name.text)),
            Directive::Tune(added) => self.tunes.retain(|earlier| {
                self.sources.is_flag(earlier.param.span) && !earlier.param.is(&added.param.text)
            }),
            Directive::Vary(added) => self
                .varies
                .retain(|earlier| !earlier.target.is(&added.target.text)),
            _ => {}
        }
        self.insert(directive, span);
        Ok(())
    }
}

impl Cursor<'_> {
    /// Parses the text of `--set`, where a name may also be `OWNER.key`.
    fn assignments(&mut self) -> Parsed<Vec<Setting>> {
        let mut all = Vec::new();
        loop {
            let mut ahead = self.clone();
            match ahead.parameter() {
                Ok(key) if names_key(&key.text) => {
                    *self = ahead;
                    self.require("=")?;
                    let value = self.value_without_braces()?;
                    all.push(Setting { key, value });
                }
                _ => all.push(self.setting()?),
            }
            self.after_setting()?;
            if self.rest.is_empty() {
                return self.without_repeated_key(all);
            }
        }
    }
}

/// A change to a netlist from outside its text, spelt as for the flag of the same name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Change {
    /// Sets parameters, as `name=value`, or keys of top-level models and elements, as `board.er=3.6`.
    Set(String),
    /// Replaces elements by data, as `TARGET=FILE` or as the text after `.use`.
    Use(String),
    /// Adds measurements, as `SWEEP=PATTERN` or as the text after `.measured`. The only sweep needs no name.
    Measured(String),
    /// Adds a measure, as `NAME=EXPRESSION` or as the text after `.meas`.
    Meas(String),
    /// Adds a chart, as the text after `.plot`.
    Plot(String),
    /// Frees a parameter or a key, as `NAME=LOW:HIGH` or as the text after `.tune`. The netlist's own `.tune` lines then no
    /// longer count.
    Tune(String),
    /// Adds a tolerance, as `TARGET=AMOUNT` or as the text after `.vary`.
    Vary(String),
    /// Replaces some keys of `.layout`, as in `connector=sma`.
    Layout(String),
}
