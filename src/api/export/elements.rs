//! The parts that SPICE has, or that a few of its elements make exactly.

use foldhash::HashMap;

use super::macromodel;
use super::sources::{self, Input, Source};
use super::writer::{GROUND, OPEN_OHM, Pair, Writer};
use rtps_base::dual::{Dual, Term};
use rtps_base::linalg::Cholesky;
use rtps_base::unit::Unit;
use rtps_circuit::devices::lumped::inductor;
use rtps_circuit::devices::semiconductor::diode::Diode;
use rtps_circuit::devices::tline::ideal;
use rtps_circuit::devices::{Kind, Notes, Values};
use rtps_circuit::parts::controlled::{Controlled, Output};
use rtps_circuit::parts::{Model, Part};
use rtps_network::passivity;
use rtps_solver::{Device, Impedance, Line, REFERENCE_OHM};

/// A part in the state that is exported.
pub struct Evaluated<'a> {
    pub part: &'a Part,
    pub values: Values<'a>,
    pub device: &'a Device,
}

pub struct Elements<'a> {
    pub writer: &'a mut Writer,
    /// The name of each node of the flat circuit.
    pub node_names: &'a [String],
    /// The V line of each ammeter, by the node that holds its reading.
    pub ammeters: HashMap<usize, String>,
    pub highest_hz: f64,
    /// The sources, blocks and feeds so far, which are written as they are at RF.
    pub bias_parts: Vec<String>,
}

/// One element of a series branch: its letter, the end of its name and its value.
type Link = (char, &'static str, f64);

fn value_of(kind: &Kind, values: Values, key: &str) -> Option<f64> {
    Some(values.0[kind.key(key)?.0]?.value)
}

fn is_lossless(line: Line) -> bool {
    line.nepers_per_root_hz == 0.0 && line.delay_s >= 0.0
}

impl<'a> Elements<'a> {
    /// Writes a part, and returns whether SPICE has it.
    pub fn write(&mut self, own: &Evaluated) -> bool {
        let (name, names) = (own.part.name.as_str(), self.node_names);
        let nodes: Vec<&str> = own.part.nodes.iter().map(|&node| &*names[node]).collect();
        match &own.part.model {
            Model::Builtin(kind) => {
                self.builtin(name, kind, &nodes, own).is_some() || self.constant(name, &nodes, own)
            }
            Model::CoupledInductors { pairs, windings } => {
                self.coupled_inductors(name, pairs, windings, &nodes, own.values)
            }
            Model::Controlled(source) if source.transfer.is_none() => {
                let (output, terms) = self.controlled(source, own);
                output.write(self.writer, &terms);
                true
            }
            Model::Ammeter => {
                let wire = self.writer.wire(name, [nodes[0], nodes[1]]);
                self.ammeters.insert(own.part.nodes[2], wire);
                true
            }
            _ => false,
        }
    }

    fn builtin(&mut self, name: &str, kind: &Kind, nodes: &[&str], own: &Evaluated) -> Option<()> {
        let value = |key: &str| value_of(kind, own.values, key);
        let pair = [nodes[0], *nodes.get(1).unwrap_or(&GROUND)];
        let four = <[&str; 4]>::try_from(nodes).ok();
        match (kind.name, own.device) {
            ("diode", _) => self.diode(name, pair, kind, own.values)?,
            ("L", Device::Impedance(impedance)) => _ = self.inductor(name, pair, impedance),
            (
                "R" | "C" | "V" | "switch" | "dc_block" | "dc_feed" | "dc_current",
                Device::Impedance(impedance),
            ) => {
                if kind.name.starts_with("dc_") || value("v").is_some_and(|volts| volts != 0.0) {
                    let role = if impedance.denominator[0] == 0.0 {
                        "an open circuit"
                    } else {
                        "a short circuit"
                    };
                    self.writer.comment(&format!(
                        "{name}, a {}, is {role} at RF",
                        kind.name.replace('V', "supply")
                    ));
                    self.bias_parts.push(name.to_owned());
                }
                self.resistor_or_capacitor(name, pair, impedance);
            }
            ("tline" | "short_stub", &Device::Line(line)) if is_lossless(line) => {
                self.line(name, pair, line);
            }
            ("open_stub", &Device::Line(line)) if is_lossless(line) => {
                let end = self.writer.node(&format!("{name}_open"));
                self.line(name, [nodes[0], &end], line);
                // Simulators warn of a node with one connection.
                self.writer.element('C', &end, &[&end, GROUND], 0.0);
            }
            ("tline4", _) => {
                let line = ideal::line(own.values).ok()?.term(Term::Value);
                (is_lossless(line) && line.delay_s > 0.0).then_some(())?;
                sources::write_line(self.writer, name, four?, line.z0_ohm, line.delay_s);
            }
            ("launch", _) if value("loss")? == 0.0 => {
                let pin = self.writer.node(&format!("{name}_pin"));
                let line = Line {
                    z0_ohm: value("z0")?,
                    delay_s: value("td")?,
                    nepers_per_root_hz: 0.0,
                };
                self.line(name, [pair[0], &pin], line);
                self.series(name, [&pin, pair[1]], &[('L', "_l", value("l")?)]);
                self.series(name, [pair[1], GROUND], &[('C', "_c", value("c")?)]);
            }
            ("coupled_line", _) if value("loss")? + value("loss_odd").unwrap_or(0.0) == 0.0 => {
                let even_deg = value("e")?;
                let odd_deg = value("e_odd").unwrap_or(even_deg);
                (even_deg.min(odd_deg) > 0.0).then_some(())?;
                let degrees_per_s = 360.0 * value("f")?;
                let even = [value("ze")?, even_deg / degrees_per_s];
                let odd = [value("zo")?, odd_deg / degrees_per_s];
                sources::write_coupled_lines(self.writer, name, four?, [even, odd]);
            }
            ("transformer", _) => sources::write_transformer(self.writer, name, four?, value("n")?),
            ("vcvs" | "vccs" | "cccs" | "ccvs", _) if value("td")? >= 0.0 => {
                let sensed = [nodes[2], nodes[3]];
                let input = match kind.name.starts_with('v') {
                    true => Input::Voltage(sensed.map(str::to_owned)),
                    false => Input::Current(self.writer.wire(&format!("{name}_sense"), sensed)),
                };
                let source = Source {
                    name,
                    nodes: pair,
                    drives_voltage: kind.name.ends_with("vs"),
                };
                self.writer.is_passive = false;
                match (value("gain")?, value("td")?) {
                    (gain, 0.0) => source.write(self.writer, &[(input, gain)]),
                    (gain, delay_s) => source.write_delayed(self.writer, input, gain, delay_s),
                }
            }
            _ => return None,
        }
        Some(())
    }

    /// Writes a block whose S-matrix is real and the same at every frequency, such as an attenuator.
    fn constant(&mut self, name: &str, nodes: &[&str], own: &Evaluated) -> bool {
        if !matches!(own.device, Device::Block(_)) {
            return false;
        }
        // The ratio is irrational, so no line has the same phase at both frequencies.
        let [s, other] = [1.0, std::f64::consts::FRAC_1_SQRT_2]
            .map(|fraction| own.device.matrix(nodes.len(), fraction * self.highest_hz));
        let is_constant = s == other && s.entries.iter().all(|entry| entry.im.abs() < 1e-14);
        if is_constant {
            let model = rtps_macromodel::Model::constant(s.entries.iter().map(|entry| entry.re));
            let ports: Vec<Pair> = nodes.iter().map(|&node| [node, GROUND]).collect();
            let references_ohm = vec![REFERENCE_OHM; ports.len()];
            let prefix = format!("{name}_");
            self.writer.comment(name);
            macromodel::write_ports(self.writer, &prefix, &model, &ports, &references_ohm);
            self.writer.is_passive &= passivity::is_passive(&s.entries);
        }
        is_constant
    }

    /// Returns a SPICE source's output, and its inputs with their gains.
    pub fn controlled<'p>(
        &mut self,
        source: &Controlled,
        own: &Evaluated<'p>,
    ) -> (Source<'p>, Vec<(Input, f64)>)
    where
        'a: 'p,
    {
        let senses_itself = source.output == Output::Admittance;
        let (nodes, names) = (&own.part.nodes, self.node_names);
        let sensed = nodes[if senses_itself { 0 } else { 2 }..].chunks(2);
        let gains = own.values.0.iter().flatten().map(|gain| gain.value);
        let term = |(pair, gain): (&[usize], f64)| match self.ammeters.get(&pair[0]) {
            Some(wire) => (Input::Current(wire.clone()), gain * REFERENCE_OHM),
            None => (
                Input::Voltage([0, 1].map(|at| names[pair[at]].clone())),
                gain,
            ),
        };
        let terms: Vec<_> = sensed.zip(gains).map(term).collect();
        self.writer.is_passive &= terms.iter().all(|term| senses_itself && term.1 >= 0.0);
        let output = Source {
            name: &own.part.name,
            nodes: [0, 1].map(|pin| &*names[nodes[pin]]),
            drives_voltage: source.output == Output::Voltage,
        };
        (output, terms)
    }

    /// Writes a branch without its resistors and inductors of zero, and returns the name of its first element.
    fn series(&mut self, name: &str, [first, last]: Pair, links: &[Link]) -> Option<String> {
        let (links, zeros): (Vec<Link>, Vec<Link>) = links.iter().partition(|link| link.2 != 0.0);
        if zeros.iter().any(|link| link.0 == 'C') {
            return None;
        } else if links.is_empty() && first != last {
            self.writer.wire(name, [first, last]);
        }
        let mut names = Vec::new();
        let mut from = first.to_owned();
        for (index, &(letter, suffix, value)) in links.iter().enumerate() {
            let to = match links.get(index + 1) {
                Some((_, next, _)) => self.writer.node(&format!("{name}{next}")),
                None => last.to_owned(),
            };
            let own = format!("{name}{suffix}");
            names.push(self.writer.element(letter, &own, &[&from, &to], value));
            from = to;
        }
        names.into_iter().next()
    }

    /// The impedance is r, or (1 + s·c·esr + s²·c·esl) / (s·c).
    fn resistor_or_capacitor(&mut self, name: &str, nodes: Pair, impedance: &Impedance) {
        let [constant, linear, quadratic, _] = impedance.numerator;
        let links = match impedance.denominator {
            [0.0, c, _] => vec![
                ('C', "", c),
                ('R', "_esr", linear / c),
                ('L', "_esl", quadratic / c),
            ],
            _ => vec![('R', "", constant)],
        };
        self.series(name, nodes, &links);
    }

    /// The impedance is (esr + s·l) / (1 + s·cp·esr + s²·cp·l). Returns the inductor's name, unless it is zero.
    fn inductor(&mut self, name: &str, nodes: Pair, impedance: &Impedance) -> Option<String> {
        let [esr, l, ..] = impedance.numerator;
        let written = self.series(name, nodes, &[('L', "", l), ('R', "_esr", esr)]);
        let parallel_f = match (l, esr) {
            (0.0, 0.0) => 0.0,
            (0.0, _) => impedance.denominator[1] / esr,
            _ => impedance.denominator[2] / l,
        };
        self.series(name, nodes, &[('C', "_cp", parallel_f)]);
        written.filter(|_| l != 0.0)
    }

    fn coupled_inductors(
        &mut self,
        name: &str,
        pairs: &[[usize; 2]],
        windings: &[String],
        nodes: &[&str],
        values: Values,
    ) -> bool {
        let (keys, factors) = values.0.split_at(values.0.len() - pairs.len());
        let impedances =
            keys.chunks(inductor::KIND.keys.len()).map(|keys| {
                match (inductor::KIND.build)(Values(keys), &mut Notes::silent())
                    .ok()?
                    .value()
                {
                    Device::Impedance(impedance) => Some(impedance),
                    _ => None,
                }
            });
        let Some(impedances) = impedances.collect::<Option<Vec<_>>>() else {
            return false;
        };
        let each = windings.iter().zip(nodes.as_chunks().0).zip(&impedances);
        let names: Vec<_> = each
            .map(|((name, &nodes), impedance)| self.inductor(name, nodes, impedance))
            .collect();
        // The diagonal is a little above 1, so that perfect coupling counts as passive.
        let count = names.len();
        let diagonal = |place| (1.0 + 1e-9) * f64::from(place % (count + 1) == 0);
        let mut couplings: Vec<f64> = (0..count * count).map(diagonal).collect();
        for (&[a, b], &Dual { value: k, .. }) in pairs.iter().zip(factors.iter().flatten()) {
            if let (Some(first), Some(second)) = (&names[b], &names[a]) {
                self.writer.element('K', name, &[first, second], k);
                couplings[a.max(b) * count + a.min(b)] += k;
            }
        }
        self.writer.is_passive &= Cholesky::new(count, couplings).is_some();
        true
    }

    /// Writes the small-signal circuit at the diode's bias.
    fn diode(
        &mut self,
        name: &str,
        [anode, cathode]: Pair,
        kind: &Kind,
        values: Values,
    ) -> Option<()> {
        let value = |key: &str| value_of(kind, values, key);
        let diode = Diode::read(values);
        let junction = diode.junction();
        let [siemens, farads] = junction.small_signal(diode.forward_v());
        let growth = value("stack")? / value("copies")?;
        let bias = Unit::Volt.show(-diode.forward_v(), 6);
        self.writer
            .comment(&format!("{name}, at a reverse bias of {bias}"));
        let mut extend = |from: &str, link: Link| {
            if link.2 == 0.0 {
                return from.to_owned();
            }
            let to = self.writer.node(&format!("{name}{}", link.1));
            self.series(name, [from, &to], &[link]);
            to
        };
        let chip = extend(anode, ('L', "_ls", value("ls")? * growth));
        let inner = extend(&chip, ('R', "_rs", junction.series_ohm));
        let junction_ohm = siemens.recip().clamp(-OPEN_OHM, OPEN_OHM);
        self.series(
            name,
            [&chip, cathode],
            &[('C', "_cp", value("cp")? / growth)],
        );
        self.series(name, [&inner, cathode], &[('C', "_cj", farads)]);
        self.series(name, [&inner, cathode], &[('R', "_rj", junction_ohm)]);
        Some(())
    }

    fn line(&mut self, name: &str, [near, far]: Pair, line: Line) {
        if line.delay_s == 0.0 {
            self.series(name, [near, far], &[]);
        } else {
            let nodes = [near, GROUND, far, GROUND];
            sources::write_line(self.writer, name, nodes, line.z0_ohm, line.delay_s);
        }
    }
}
