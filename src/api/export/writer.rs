//! SPICE's text, in the subset that ngspice, LTspice and our own reader share.

use foldhash::{HashMap, HashSet};

use rtps_base::{number, text};
use rtps_solver::DisjointSets;

pub const GROUND: &str = "0";
/// SPICE needs a DC path from every node. This is the resistance of its own GMIN.
pub const OPEN_OHM: f64 = 1e12;
/// Some SPICE reads each of these as something other than a node.
const KEYWORDS: [&str; 19] = [
    "0",
    "gnd",
    "ac",
    "dc",
    "time",
    "temper",
    "hertz",
    "value",
    "vol",
    "cur",
    "table",
    "poly",
    "freq",
    "laplace",
    "chebyshev",
    "params",
    "vcvs",
    "vccs",
    "pwl",
];
const COMMENT_WIDTH: usize = 200;

/// Two nodes, from plus to minus.
pub type Pair<'a> = [&'a str; 2];

/// Keeps the characters that are safe in any SPICE's names, so that a name can never become syntax.
pub fn plain_name(name: &str) -> String {
    let safe = |own: char| {
        if own.is_ascii_alphanumeric() {
            own
        } else {
            '_'
        }
    };
    name.chars().map(safe).collect()
}

/// Names that differ in more than their case.
#[derive(Clone, Default)]
struct Names {
    taken: HashSet<String>,
    repeats: HashMap<String, usize>,
}

impl Names {
    fn fresh(&mut self, wanted: &str) -> String {
        let plain = plain_name(wanted);
        let mut name = plain.clone();
        while !self.taken.insert(name.to_ascii_lowercase()) {
            let count = self.repeats.entry(plain.clone()).or_insert(1);
            *count += 1;
            name = format!("{plain}_{count}");
        }
        name
    }
}

/// The body of a subcircuit.
#[derive(Clone)]
pub struct Writer {
    body: String,
    elements: Names,
    nodes: Names,
    /// The first two nodes of each element, and whether it conducts between them at DC.
    branches: Vec<([String; 2], bool)>,
    /// Whether all that was written so far is known to be passive.
    pub is_passive: bool,
}

fn comment_line(comment: &str) -> String {
    let line = text::abridged_to(&text::printable(comment), COMMENT_WIDTH);
    // ngspice joins the next line to one that ends in two backslashes.
    format!("* {}\n", line.trim_end_matches(['\\', ' ']))
}

pub fn value_text(value: f64) -> String {
    number::short(value, 15)
}

impl Writer {
    pub fn new() -> Self {
        let mut nodes = Names::default();
        nodes.taken.extend(KEYWORDS.map(str::to_owned));
        Self {
            body: String::new(),
            elements: Names::default(),
            nodes,
            branches: Vec::new(),
            is_passive: true,
        }
    }

    /// Makes a node with a name as near to this one as may be.
    pub fn node(&mut self, wanted: &str) -> String {
        // ngspice reads `00` as ground, and `01` as `1`.
        match wanted.starts_with('0') {
            true => self.nodes.fresh(&format!("n{wanted}")),
            false => self.nodes.fresh(wanted),
        }
    }

    pub fn comment(&mut self, comment: &str) {
        self.body += &comment_line(comment);
    }

    /// Writes an element, and returns its name. That is `wanted`, with SPICE's letter before it if need be.
    pub fn line(&mut self, letter: char, wanted: &str, fields: &[&str]) -> String {
        let name = match wanted.starts_with([letter, letter.to_ascii_lowercase()]) {
            true => self.elements.fresh(wanted),
            false => self.elements.fresh(&format!("{letter}_{wanted}")),
        };
        self.body += &format!("{name} {}\n", fields.join(" "));
        let mut branch = |a: usize, b: usize, conducts| {
            self.branches
                .push(([fields[a].to_owned(), fields[b].to_owned()], conducts));
        };
        match letter {
            'K' => {}
            'T' => [0, 1]
                .into_iter()
                .for_each(|near| branch(near, near + 2, true)),
            _ => branch(0, 1, "RLVEH".contains(letter)),
        }
        name
    }

    /// Gives a leak to each group of nodes that has no DC path to ground or to a pin, such as one between capacitors.
    pub fn ground_floating_nodes(&mut self, pins: &[String]) {
        let branches = std::mem::take(&mut self.branches);
        let nodes = || {
            branches
                .iter()
                .flat_map(|(nodes, _)| nodes.iter().map(String::as_str))
        };
        let fixed = pins.iter().map(String::as_str).chain([GROUND]);
        let mut numbers: HashMap<&str, usize> = fixed.map(|node| (node, 0)).collect();
        for node in nodes() {
            let next = numbers.len();
            numbers.entry(node).or_insert(next);
        }
        let mut sets = DisjointSets::new(numbers.len());
        for ([a, b], _) in branches.iter().filter(|(_, conducts)| *conducts) {
            sets.merge(numbers[&**a], numbers[&**b]);
        }
        for node in nodes() {
            if sets.root(numbers[node]) != sets.root(0) {
                sets.merge(0, numbers[node]);
                self.element('R', &format!("{node}_leak"), &[node, GROUND], OPEN_OHM);
            }
        }
    }

    pub fn element(&mut self, letter: char, wanted: &str, nodes: &[&str], value: f64) -> String {
        self.is_passive &= value >= 0.0 || !"RLC".contains(letter);
        self.line(letter, wanted, &[nodes, &[&value_text(value)]].concat())
    }

    /// Writes a source of 0 V, since SPICE has no resistor of 0 Ω. Its name can be used to sense its current.
    pub fn wire(&mut self, name: &str, nodes: Pair) -> String {
        self.element('V', name, &nodes, 0.0)
    }

    /// Writes a current into a node, in proportion to a voltage.
    pub fn inject(&mut self, name: &str, node: &str, [plus, minus]: Pair, siemens: f64) {
        if siemens != 0.0 {
            self.element('G', name, &[GROUND, node, plus, minus], siemens);
        }
    }

    /// Makes a node with 1 Ω to ground, whose voltage is the sum of the currents into it.
    pub fn summing_node(&mut self, wanted: &str) -> String {
        let node = self.node(wanted);
        self.element('R', &node, &[&node, GROUND], 1.0);
        node
    }

    pub fn subcircuit(&self, name: &str, pins: &[String], header: &[String]) -> String {
        let header: String = header.iter().map(|line| comment_line(line)).collect();
        let (pins, body) = (pins.join(" "), &self.body);
        format!("{header}.subckt {name} {pins}\n{body}.ends {name}\n")
    }
}
