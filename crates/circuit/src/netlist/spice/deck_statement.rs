//! Parses the statements that a whole deck may have beyond a library's: current sources, Touchstone data, and the other
//! spellings of `.param`.

use smallvec::smallvec;

use crate::devices::lumped::ideal_bias;
use crate::netlist::ast::{Expr, Setting, Term, Word};
use crate::netlist::cursor::{Cursor, Parsed};
use crate::netlist::definition::Model;
use crate::netlist::device::{Device, Element, TOUCHSTONE};
use crate::netlist::statement::{SpiceStatement, Statement};

impl Cursor<'_> {
    pub(in crate::netlist) fn deck_statement(&mut self) -> Parsed<Statement> {
        match self.clone().beyond_library()? {
            Some(statement) => Ok(statement),
            None => self.statement(),
        }
    }

    /// Returns `None` for any other statement, and has then read a part of it.
    fn beyond_library(&mut self) -> Parsed<Option<Statement>> {
        let first = self.word("an element or a directive")?;
        let element = match first.key().as_str() {
            ".param" | ".params" | ".global_param" => return self.deck_params().map(Some),
            ".model" => return self.data_model(),
            "simulator" => return Ok(Some(Statement::Spice(SpiceStatement::Ignored))),
            "ylin" => {
                let name = self.word("the device's name")?;
                self.data_instance(Word::at(format!("Y{}", name.text), first.span))?
            }
            name if name.starts_with('s') && self.rest.to_lowercase().contains("mname") => {
                self.data_instance(first)?
            }
            name if name.starts_with('v') => self.spice_voltage_source(first, true)?,
            name if name.starts_with('i') => {
                let mut source = self.spice_voltage_source(first, true)?;
                if let Device::Builtin { kind, .. } = &mut source.device {
                    *kind = &ideal_bias::CURRENT;
                }
                source
            }
            _ => return Ok(None),
        };
        Ok(Some(Statement::Elements(smallvec![element])))
    }

    /// LTspice needs no `=`, and HSPICE defines a function with `.param f(x)=...`.
    fn deck_params(&mut self) -> Parsed<Statement> {
        let mut ahead = self.clone();
        if ahead.name("").is_ok() && !ahead.follows_space() && ahead.symbol("(") {
            let function = self.function()?;
            self.finish()?;
            return Ok(Statement::Spice(SpiceStatement::Function(function)));
        }
        let mut params = Vec::new();
        while !self.rest.is_empty() {
            params.push(if self.at_setting() {
                self.setting()?
            } else {
                Setting {
                    key: self.name("a parameter")?,
                    value: self.value_without_braces()?,
                }
            });
            self.symbol(",");
        }
        Ok(Statement::Params(params))
    }

    /// Parses HSPICE's `S` model or Xyce's `LIN` model, as one of the kind `touchstone` whose values are all text.
    fn data_model(&mut self) -> Parsed<Option<Statement>> {
        let name = self.word("the model's name")?;
        let kind = Word::at(TOUCHSTONE, self.here());
        if !self.keyword("s") && !self.keyword("lin") {
            return Ok(None);
        }
        Ok(Some(Statement::Model(Model {
            name,
            kind,
            base: None,
            settings: self.text_settings()?,
        })))
    }

    /// HSPICE names the model with `MNAME=`, and Xyce after the nodes.
    fn data_instance(&mut self, name: Word) -> Parsed<Element> {
        let mut nodes = self.spice_words()?;
        let mut settings = self.text_settings()?;
        let keyed = settings.extract_if(.., |own| own.key.is("mname")).last();
        let keyed = keyed.and_then(|own| Some(Word::at(own.text()?, own.value.span)));
        let model = keyed.or_else(|| nodes.pop());
        let device = Device::Named {
            name: model.ok_or_else(|| self.expected("nodes and a model"))?,
            value: None,
        };
        Ok(Element {
            name,
            nodes,
            device,
            settings,
        })
    }

    fn text_settings(&mut self) -> Parsed<Vec<Setting>> {
        let mut settings = Vec::new();
        let is_bracketed = self.symbol("(");
        while !self.rest.is_empty() && !self.symbol(")") {
            let key = self.name("key=value")?;
            self.require("=")?;
            let Word { text, span } = self.text("a value")?;
            let is_last = is_bracketed && self.rest.is_empty();
            let text = text.strip_suffix(')').filter(|_| is_last).unwrap_or(&text);
            let term = Term::Text(text.to_owned());
            settings.push(Setting {
                key,
                value: Expr { term, span },
            });
        }
        Ok(settings)
    }
}
