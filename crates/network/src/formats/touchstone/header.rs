//! The lines of a Touchstone file that are not data: the option line, version 2's keywords and comments.

use std::ops::Range;

use num_complex::Complex64;

use super::comments::Comments;
use super::file_text::FileText;
use super::lexer::Line;
use crate::conversions::Waves;
use crate::formats::decimal::parse_number;
use crate::formats::options::{OF_POWER, OF_TIME, Options, is_reference};
use rtps_base::diagnostic::{Diagnostic, Result, Warnings};
use rtps_base::{limits, text};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Triangle {
    #[default]
    Full,
    Lower,
    Upper,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Section {
    #[default]
    Network,
    Reference,
    Modes,
    Information,
    Noise,
    End,
}

#[derive(Clone, Copy)]
pub struct Stated {
    pub count: usize,
    pub line: Line,
}

/// Numbers from a keyword or a comment, and its line.
pub struct Listed {
    pub values: Vec<f64>,
    pub line: Line,
}

/// A line of the form `[Name] rest`.
struct Keyword<'a> {
    name: &'a str,
    rest: &'a str,
    line: Line,
}

impl Keyword<'_> {
    fn count(&self, most: usize) -> Result<Option<Stated>, String> {
        match self.rest.parse() {
            Ok(count) if count <= most => Ok(Some(Stated {
                count,
                line: self.line,
            })),
            _ => Err(format!(
                "[{}] takes a whole number, at most {most}",
                self.name
            )),
        }
    }

    fn one_of(&self, choices: &[&str]) -> Result<usize, String> {
        let place = choices
            .iter()
            .position(|choice| choice.eq_ignore_ascii_case(self.rest));
        place.ok_or_else(|| format!("[{}] takes {}", self.name, choices.join(" or ")))
    }
}

/// Returns `None` if any word is not a number.
fn numbers(text: &str) -> Option<Vec<f64>> {
    text.split_whitespace().map(parse_number).collect()
}

#[derive(Default)]
pub struct Header {
    pub options: Option<Options>,
    pub version_2: bool,
    pub ports: Option<Stated>,
    pub frequencies: Option<Stated>,
    pub noise_frequencies: Option<Stated>,
    /// Whether a two-port's S12 comes before its S21.
    pub by_rows: Option<bool>,
    pub triangle: Triangle,
    pub references_ohm: Option<Listed>,
    pub mode_order: Option<(String, Line)>,
    pub comments: Comments,
    /// The fault of a `#` line. If an option line follows, that line was only prose.
    option_fault: Option<Diagnostic>,
    /// Whether the options come from a `#` with nothing after it.
    has_bare_options: bool,
    /// The numbers of each of HFSS's `! Port Impedance` comments.
    pub port_impedances: Vec<Listed>,
    pub network_lines: Vec<Line>,
    /// The range of those lines' numbers among all the numbers of the file.
    pub network_numbers: Range<usize>,
    pub noise_lines: Vec<Line>,
    section: Section,
    in_port_impedance: bool,
}

impl Header {
    pub fn read(file_text: FileText, lines: Vec<Line>, warnings: &Warnings) -> Result<Self> {
        let mut header = Self::default();
        let mut position = 0;
        for line in lines {
            if line.count == 0 {
                header.text_line(file_text, line, warnings)?;
            } else {
                header.in_port_impedance = false;
                header.number_line(file_text, line, position)?;
                position += line.count as usize;
            }
        }
        if let Some(option_fault) = header.option_fault.take() {
            return Err(option_fault.into());
        }
        header.check_sweep(file_text)?;
        Ok(header)
    }

    /// Some analysers write `# Hz` whatever was swept, and say the rest in comments.
    fn check_sweep(&self, file_text: FileText) -> Result<()> {
        let says = |words| self.comments.say(words);
        let named = [("time sweep", OF_TIME), ("power sweep", OF_POWER)]
            .into_iter()
            .find(|(words, _)| says(words));
        match named {
            Some((_, cause)) if says("cw freq") => {
                Err(Diagnostic::in_file(file_text.path, cause).into())
            }
            _ => Ok(()),
        }
    }

    /// The wave definition that the comments name.
    pub fn waves(&self) -> Option<Waves> {
        let names = [
            ("pseudo definition", Waves::Pseudo),
            ("pseudo wave", Waves::Pseudo),
            ("pseudo-wave", Waves::Pseudo),
            ("power definition", Waves::Power),
            ("traveling definition", Waves::Travelling),
        ];
        names
            .into_iter()
            .find(|(words, _)| self.comments.say(words))
            .map(|(_, waves)| waves)
    }

    fn option_line(
        &mut self,
        file_text: FileText,
        line: Line,
        words: &str,
        warnings: &Warnings,
    ) -> Result<()> {
        let is_before_data = self.network_lines.is_empty();
        let first = self
            .options
            .as_ref()
            .filter(|_| !(self.has_bare_options && is_before_data));
        match (Options::parse(words), first) {
            (Ok(options), None) => {
                self.options = Some(options);
                self.has_bare_options = words.is_empty();
                self.option_fault
                    .take_if(|_| is_before_data && !words.is_empty());
            }
            (Ok(options), Some(first)) if options == *first => {}
            (Ok(_), Some(_)) if !is_before_data => {
                return Err(file_text
                    .at(line, "the options change in the middle of the data")
                    .into());
            }
            (_, Some(_)) => warnings
                .push(file_text.at(line, "only the first option line counts; this one differs")),
            (Err(cause), None) => {
                self.comment(words.trim(), line);
                self.option_fault = Some(file_text.at(line, cause));
            }
        }
        Ok(())
    }

    fn number_line(&mut self, file_text: FileText, line: Line, position: usize) -> Result<()> {
        let ports = self.ports.map_or(usize::MAX, |stated| stated.count);
        match (self.section, &mut self.references_ohm) {
            (Section::Reference, Some(Listed { values, .. }))
                if values.len() + line.count as usize <= ports =>
            {
                values.extend(file_text.numbers(line))
            }
            (Section::Network | Section::Reference | Section::Modes, _) => {
                if self.network_lines.is_empty() {
                    self.network_numbers = position..position;
                } else if self.network_numbers.end != position {
                    return Err(file_text
                        .at(line, "the network data goes on after another section")
                        .into());
                }
                self.network_numbers.end += line.count as usize;
                self.network_lines.push(line);
            }
            (Section::Noise, _) => self.noise_lines.push(line),
            (Section::End, _) => {
                return Err(file_text.at(line, "there is data after [End]").into());
            }
            (Section::Information, _) => {}
        }
        Ok(())
    }

    fn text_line(&mut self, file_text: FileText, line: Line, warnings: &Warnings) -> Result<()> {
        let whole = file_text.text(line);
        if let Some(comment) = whole.strip_prefix('!') {
            self.comment(comment.trim(), line);
            return Ok(());
        }
        let content = whole.split('!').next().unwrap_or_default().trim();
        if self.section == Section::End {
            Ok(())
        } else if let Some((keyword, rest)) = content
            .strip_prefix('[')
            .and_then(|rest| rest.split_once(']'))
        {
            let keyword = Keyword {
                name: keyword,
                rest: rest.trim(),
                line,
            };
            self.keyword(&keyword, |message| {
                warnings.push(file_text.at(line, message))
            })
            .map_err(|cause| file_text.at(line, cause).into())
        } else if self.section == Section::Information {
            Ok(())
        } else if let Some(options) = content.strip_prefix('#') {
            self.option_line(file_text, line, options, warnings)
        } else if let (Section::Modes, Some((order, _))) = (self.section, &mut self.mode_order) {
            *order += &format!(" {content}");
            Ok(())
        } else {
            Err(self.not_data(file_text, line, content).into())
        }
    }

    fn not_data(&self, file_text: FileText, line: Line, content: &str) -> Diagnostic {
        let word = content
            .split_ascii_whitespace()
            .find(|word| parse_number(word).is_none())
            .unwrap_or(content);
        if content.starts_with('<') && !content.starts_with("<Qucs") {
            file_text
                .at(line, "this is a web page, not a Touchstone file")
                .help("download the file itself again")
        } else if content.contains(|c: char| c.is_control() && c != '\t') {
            file_text.at(
                line,
                "this is binary data, not the text of a Touchstone file",
            )
        } else if word.parse::<f64>().is_ok() {
            file_text.at_word(
                line,
                Some(word),
                format!(
                    "`{}` is not a finite number of a usable size",
                    text::abridged(word)
                ),
            )
        } else {
            let problem = file_text.at_word(
                line,
                Some(word),
                format!("`{}` is not a number", text::abridged(word)),
            );
            if self.network_lines.is_empty() {
                problem.help("a comment in a Touchstone file starts with !")
            } else {
                problem
            }
        }
    }

    fn comment(&mut self, comment: &str, line: Line) {
        const LABEL: &str = "port impedance";

        let labelled = comment
            .split_at_checked(LABEL.len())
            .filter(|(label, _)| label.eq_ignore_ascii_case(LABEL));
        if self.network_lines.is_empty() {
            self.comments.push(comment, line);
        } else if let Some(values) = labelled.and_then(|(_, rest)| numbers(&rest.replace('!', " ")))
        {
            self.port_impedances.push(Listed { values, line });
            self.in_port_impedance = true;
        } else if let Some(Listed { values, .. }) = self
            .port_impedances
            .last_mut()
            .filter(|_| self.in_port_impedance)
        {
            let more = numbers(comment);
            self.in_port_impedance = more.is_some();
            values.extend(more.unwrap_or_default());
        }
    }

    fn keyword(&mut self, given: &Keyword, warn: impl Fn(String)) -> Result<(), String> {
        let &Keyword {
            name: keyword,
            rest,
            line,
        } = given;
        let name: String = keyword
            .to_lowercase()
            .chars()
            .filter(char::is_ascii_alphanumeric)
            .collect();
        if self.section == Section::Information && name != "endinformation" {
            return Ok(());
        }
        self.section = Section::Network;
        match name.as_str() {
            "version" if rest.starts_with(['1', '2']) => self.version_2 = rest.starts_with('2'),
            "version" => {
                return Err(format!(
                    "Touchstone version {} is not supported",
                    text::abridged(rest)
                ));
            }
            "numberofports" => self.ports = given.count(limits::PORTS)?,
            "numberoffrequencies" => self.frequencies = given.count(limits::MATRIX_ENTRIES)?,
            "numberofnoisefrequencies" => {
                self.noise_frequencies = given.count(limits::MATRIX_ENTRIES)?
            }
            "twoportdataorder" => self.by_rows = Some(given.one_of(&["12_21", "21_12"])? == 0),
            "matrixformat" => {
                self.triangle = [Triangle::Full, Triangle::Lower, Triangle::Upper]
                    [given.one_of(&["Full", "Lower", "Upper"])?];
            }
            "reference" => {
                let values = numbers(&rest.replace(',', "."))
                    .ok_or("[Reference] takes one number for each port")?;
                self.references_ohm = Some(Listed { values, line });
                self.section = Section::Reference;
            }
            "mixedmodeorder" => {
                self.mode_order = Some((rest.to_owned(), line));
                self.section = Section::Modes;
            }
            "binary" | "numberofsparselabels" | "sparsematrixmapping" => {
                return Err(format!(
                    "[{keyword}] is not supported; export full matrices as text"
                ));
            }
            "begininformation" => self.section = Section::Information,
            "networkdata" | "endinformation" => {}
            "noisedata" => self.section = Section::Noise,
            "end" => self.section = Section::End,
            _ => warn(format!(
                "the keyword [{}] is unknown, and ignored",
                text::abridged(keyword)
            )),
        }
        Ok(())
    }

    /// The reference of each port, from `[Reference]` or else from the option line.
    pub fn references(
        &self,
        file_text: FileText,
        options: &Options,
        ports: usize,
    ) -> Result<Vec<Complex64>> {
        let expected = format!("a positive reference is needed for each of the {ports} ports");
        match (&self.references_ohm, &options.references_ohm[..]) {
            (Some(Listed { values, line }), _) => {
                let values: Vec<Complex64> = match values[..] {
                    [for_all] => vec![for_all.into(); ports],
                    _ => values.iter().map(Complex64::from).collect(),
                };
                let sound = values.len() == ports && values.iter().copied().all(is_reference);
                if sound {
                    Ok(values)
                } else {
                    Err(file_text.at(*line, expected).into())
                }
            }
            (None, [all]) => Ok(vec![*all; ports]),
            (None, each) if each.len() == ports => Ok(each.to_vec()),
            (None, _) => Err(Diagnostic::in_file(
                file_text.path,
                format!("on the option line, {expected}"),
            )
            .into()),
        }
    }
}
