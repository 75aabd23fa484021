//! Parses one schematic file into what is drawn on it.

use super::symbols::Point;
use crate::common::design::{Diagram, Key, Written, span_in};
use crate::translation::Translation;
use rtps_circuit::netlist::Span;

#[derive(Clone, Copy, PartialEq)]
pub enum Activity {
    Open,
    Active,
    Shorted,
}

pub struct Component {
    pub kind: String,
    pub name: String,
    pub span: Span,
    pub activity: Activity,
    pub centre: Point,
    pub is_mirrored: bool,
    pub quarter_turns: i64,
    pub values: Vec<Written>,
}

/// A wire. One of no length only puts its label on a node.
pub struct Wire {
    pub ends: [Point; 2],
    pub label: String,
}

#[derive(Default)]
pub struct Drawing {
    pub components: Vec<Component>,
    pub wires: Vec<Wire>,
    /// The pins of its symbol, each with the number of its port.
    pub symbol_pins: Vec<(i64, Point)>,
    /// The parameters of its symbol, with their defaults.
    pub arguments: Vec<Key>,
    pub diagrams: Vec<Diagram>,
}

/// One `<...>` line: the words before its first quote, and each text in quotes.
struct Entry<'a> {
    words: Vec<&'a str>,
    texts: Vec<Written>,
    /// What follows the last quote.
    tail: &'a str,
}

impl<'a> Entry<'a> {
    fn parse(line: &'a str, span_of: impl Fn(&str) -> Span) -> Option<Self> {
        let inner = line.strip_prefix('<')?.strip_suffix('>')?;
        let pieces: Vec<&str> = inner.split('"').collect();
        let texts = pieces.iter().skip(1).step_by(2);
        (pieces.len() % 2 == 1).then(|| Self {
            words: pieces[0].split_whitespace().collect(),
            texts: texts.map(|&own| Written::new(own, span_of(own))).collect(),
            tail: pieces[pieces.len() - 1],
        })
    }

    fn integer(&self, index: usize) -> Option<i64> {
        self.words.get(index)?.parse::<i32>().ok().map(i64::from)
    }

    fn point(&self, index: usize) -> Option<Point> {
        self.integer(index).zip(self.integer(index + 1))
    }

    /// Reads `Kind Name flags x y text_x text_y mirrored turns`.
    fn component(self, span_of: impl Fn(&str) -> Span) -> Option<Component> {
        let [kind, name] = [*self.words.first()?, *self.words.get(1)?];
        Some(Component {
            kind: kind.to_owned(),
            name: name.to_owned(),
            span: span_of(kind).to(span_of(name)),
            activity: match self.integer(2)? & 3 {
                0 => Activity::Open,
                1 => Activity::Active,
                _ => Activity::Shorted,
            },
            centre: self.point(3)?,
            is_mirrored: self.integer(7)? == 1,
            quarter_turns: self.integer(8)?,
            values: self.texts,
        })
    }

    fn wire(&self) -> Option<Wire> {
        Some(Wire {
            ends: [self.point(0)?, self.point(2)?],
            label: self
                .texts
                .first()
                .map(|own| own.text.clone())
                .unwrap_or_default(),
        })
    }
}

impl Drawing {
    pub fn read(translation: &mut Translation, file: u32) -> Self {
        let source = translation.file(file);
        let span_of = |piece: &str| span_in(file, &source.text, piece);
        let mut drawing = Self::default();
        let mut section = None;
        for line in source
            .text
            .lines()
            .map(str::trim)
            .filter(|own| !own.is_empty())
        {
            let entry = || Entry::parse(line, span_of);
            let read = match (section, line) {
                (
                    None,
                    "<Properties>" | "<Symbol>" | "<Components>" | "<Wires>" | "<Diagrams>"
                    | "<Paintings>",
                ) => {
                    section = Some(line);
                    Some(())
                }
                (Some(open), _) if line.strip_prefix("</") == open.strip_prefix('<') => {
                    section.take().map(drop)
                }
                (Some("<Components>"), _) => entry()
                    .and_then(|own| own.component(span_of))
                    .map(|own| drawing.components.push(own)),
                (Some("<Wires>"), _) => entry()
                    .and_then(|own| own.wire())
                    .map(|own| drawing.wires.push(own)),
                (Some("<Symbol>"), _) if line.starts_with("<.") || line.starts_with("<PortSym") => {
                    entry().and_then(|own| drawing.add_to_symbol(own))
                }
                (Some("<Diagrams>"), _) => {
                    drawing.add_to_diagrams(entry(), span_of(line));
                    Some(())
                }
                (None, _) if !line.starts_with("<Qucs") => None,
                _ => Some(()),
            };
            if read.is_none() {
                translation.refuse(
                    span_of(line),
                    "this line of the schematic is damaged",
                    "open it in Qucs, and save it again",
                );
            }
        }
        if let Some(open) = section {
            translation.refuse(
                span_of(open),
                "this section has no end",
                "the file may be cut short",
            );
        }
        drawing
    }

    /// Reads `.PortSym x y number`, or `.ID` with a text `shown=name=default=meaning` for each parameter.
    fn add_to_symbol(&mut self, entry: Entry) -> Option<()> {
        match *entry.words.first()? {
            ".PortSym" | "PortSym" => self.symbol_pins.push((entry.integer(3)?, entry.point(1)?)),
            ".ID" => {
                for text in entry.texts {
                    let mut fields = text.text.split('=').skip(1);
                    self.arguments.push(Key::new(
                        fields.next()?,
                        text.with(fields.next().unwrap_or_default()),
                    ));
                }
            }
            _ => {}
        }
        Some(())
    }

    fn add_to_diagrams(&mut self, entry: Option<Entry>, span: Span) {
        let Some(Entry { words, texts, tail }) = entry else {
            return;
        };
        match (words.first().copied(), self.diagrams.last_mut()) {
            (Some("Mkr"), _) => {}
            (Some(kind), _) if !kind.starts_with('/') => self.diagrams.push(Diagram {
                span,
                is_polar: ["Smith", "ySmith", "Polar", "PS", "SP"].contains(&kind),
                traces: Default::default(),
            }),
            (None, Some(diagram)) if let Some(trace) = texts.first() => {
                // Qucs-S puts the simulator and the analysis before the name, as in `ngspice/ac.v(s_2_1)`.
                let name = trace
                    .text
                    .split_once('/')
                    .map_or(&trace.text[..], |own| own.1.trim_start_matches("ac."));
                let is_on_right = tail.split_whitespace().nth(5) == Some("1");
                diagram.traces[usize::from(is_on_right)].push(trace.with(name));
            }
            _ => {}
        }
    }
}
