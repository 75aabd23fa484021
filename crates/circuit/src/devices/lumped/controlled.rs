//! The four linear controlled sources, each with a delay.

use std::f64::consts::TAU;

use crate::devices::key::{Key, Values, keys};
use crate::devices::kind::{Artwork, Dc, Kind, Wiring};
use rtps_base::dual::{ComplexDual, Dual};
use rtps_base::unit::Unit;
use rtps_solver::{Dependence, DualDevice, Stamp, stamped};

const OUTPUT: [usize; 2] = [0, 1];
const INPUT: [usize; 2] = [2, 3];
const DELAY: Key = Key::new("td", Unit::Second, "delay of the output").or(0.0);

keys! {
    struct Source {
        gain: Dual = Key::new("gain", Unit::Ratio, "linear gain, as in 10 for 20 dB"),
        delay_s: Dual = DELAY,
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Signal {
    Voltage,
    Current,
}

pub static VCVS: Kind = Kind {
    name: "vcvs",
    summary: "A voltage-controlled voltage source, like SPICE's E. Its input is an open circuit",
    source: "The source is noiseless. A diode's DC bias cannot be solved through it.",
    pins: &["out+", "out-", "in+", "in-"],
    keys: Source::KEYS,
    wiring: Wiring::Stamp,
    dc: Dc::Controlled,
    build: |values, _| Ok(device(values, Signal::Voltage, Signal::Voltage)),
    artwork: Artwork::Missing(
        "put it in a subcircuit, and give the instance package= or footprint=",
    ),
    ..Kind::TWO_TERMINAL
};

pub static VCCS: Kind = Kind {
    name: "vccs",
    summary: "A voltage-controlled current source, like SPICE's G. Its input is an open circuit, and its output current flows from out+ through the source to out-",
    keys: &[
        Key::new("gm", Unit::Ratio, "transconductance in siemens, as in 40m").also(&["gain"]),
        DELAY,
    ],
    build: |values, _| Ok(device(values, Signal::Voltage, Signal::Current)),
    ..VCVS
};

pub static CCCS: Kind = Kind {
    name: "cccs",
    summary: "A current-controlled current source, like SPICE's F. It senses the current in a short circuit from in+ to in-, and its output current flows from out+ through the source to out-",
    dc: Dc::CurrentControlled,
    build: |values, _| Ok(device(values, Signal::Current, Signal::Current)),
    ..VCVS
};

pub static CCVS: Kind = Kind {
    name: "ccvs",
    summary: "A current-controlled voltage source, like SPICE's H. It senses the current in a short circuit from in+ to in-",
    keys: &[
        Key::new("r", Unit::Ohm, "transresistance").also(&["gain"]),
        DELAY,
    ],
    build: |values, _| Ok(device(values, Signal::Current, Signal::Voltage)),
    ..CCCS
};

fn device(values: Values, input: Signal, output: Signal) -> DualDevice {
    let Source { gain, delay_s } = Source::read(values);
    let mut stamp = Stamp::new(4);
    let delay = if delay_s.is_zero() {
        Dependence::CONSTANT
    } else {
        stamp.transfer(Box::new(move |hz| {
            ComplexDual::from_polar(Dual::ONE, -TAU * hz * delay_s)
        }))
    };
    let sensed_current = (input == Signal::Current).then(|| stamp.branch(INPUT));
    let rows = match output {
        Signal::Voltage => vec![(stamp.branch(OUTPUT), -gain)],
        Signal::Current => vec![(OUTPUT[0], gain), (OUTPUT[1], -gain)],
    };
    for (row, coefficient) in rows {
        match sensed_current {
            Some(branch) => stamp.add(row, branch, coefficient, delay),
            None => stamp.add_voltage(row, INPUT, coefficient, delay),
        }
    }
    DualDevice::Block(stamped(stamp))
}
