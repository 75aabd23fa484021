"""Compares `calibrate` and `deembed` with scikit-rf: under noise on synthetic data, and on real files.

Usage: python3 scripts/validate_calibration.py BINARY [DATA]

DATA holds files from scikit-rf's examples: calibration/nanovna, calibration/trl and microstrip. The script fails if
noise makes any method's error more than 2 % larger than in scikit-rf.
"""

import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import skrf
from numpy.typing import NDArray
from skrf import Network
from skrf import calibration as rf
from skrf.calibration import deembedding

NOISE_LEVELS = [1e-4, 1e-3, 1e-2]
ALLOWED_RATIO = 1.02
LIGHT_M_PER_S = 299_792_458.0
Comparison = tuple[str, Network, Network, Network]


class Tool:
    def __init__(self, binary: str, folder: Path) -> None:
        self.binary, self.folder, self.files = binary, folder, 0

    def saved(self, network: Network) -> str:
        self.files += 1
        path = self.folder / f"synthetic_{self.files}.s{network.nports}p"
        network.write_touchstone(path)
        return str(path)

    def run(self, command: str, raw: Network, *flags: str, **standards: Network) -> Network:
        output = self.folder / f"{command}.s{raw.nports}p"
        named = [f"--{name}={self.saved(network)}" for name, network in standards.items()]
        line = [self.binary, command, self.saved(raw), str(output), *named, *flags]
        subprocess.run(line, check=True, capture_output=True)
        return Network(output)

    def switch_terms(self, terms: tuple[Network, Network]) -> str:
        return "--switch-terms=" + ",".join(map(self.saved, terms))


def two_port(frequency: skrf.Frequency, s11: Any, s21: Any, s12: Any = None, s22: Any = None) -> Network:
    entries = [s11, s21 if s12 is None else s12, s21, s11 if s22 is None else s22]
    s = np.stack([np.broadcast_to(entry, len(frequency)) for entry in entries], axis=1)
    return Network(frequency=frequency, s=s.reshape(-1, 2, 2), z0=50)


def solt_ideals(frequency: skrf.Frequency) -> list[Network]:
    return [two_port(frequency, *entries) for entries in [(-1, 0), (1, 0), (0, 0), (0, 1)]]


def named(measured: list[Network]) -> dict[str, Network]:
    return dict(zip(["short", "open", "load", "thru"], measured, strict=False))


class Analyser:
    """Two error boxes and a switch. The noise is added to every reading of the standards and of the part."""

    def __init__(self, noise: float, frequency: skrf.Frequency) -> None:
        self.random, self.noise, self.frequency = np.random.default_rng(1), noise, frequency
        self.boxes = [self.random_two_port(0.15, 0.8), self.random_two_port(0.2, 0.7)]
        switch = self.random_two_port(0.15, 0)
        self.switch = (switch.s11, switch.s22)

    def delay(self, seconds: float) -> NDArray[np.complex128]:
        return np.asarray(np.exp(-2j * np.pi * self.frequency.f * seconds))

    def random_two_port(self, reflection: float, transmission: float) -> Network:
        sizes = [reflection, transmission, transmission, reflection]
        return two_port(self.frequency, *(size * self.delay(self.random.uniform(0, 2e-9)) for size in sizes))

    def noisy(self, network: Network) -> Network:
        real, imaginary = self.random.normal(0, self.noise / np.sqrt(2), (2, *network.s.shape))
        return Network(frequency=self.frequency, s=network.s + real + 1j * imaginary, z0=50)

    def measure(self, part: Network) -> Network:
        return self.noisy(rf.terminate(self.boxes[0] ** part ** self.boxes[1], *self.switch))

    def measure_forwards(self, part: Network) -> Network:
        raw = self.measure(part)
        raw.s[:, :, 1] = 0
        return raw


def with_known_standards(tool: Tool, analyser: Analyser) -> Iterator[Comparison]:
    frequency, part = analyser.frequency, analyser.random_two_port(0.4, 0.7)
    ideals = solt_ideals(frequency)
    measured, raw = [analyser.measure(ideal) for ideal in ideals], analyser.measure(part)

    known = [*ideals[:3], two_port(frequency, 0.9j, 0), two_port(frequency, -0.5j, 0)]
    readings = [analyser.measure(ideal).s11 for ideal in known]
    reflection = analyser.measure(two_port(frequency, part.s[:, 0, 0], 0)).s11
    flags = [
        f"--standard={tool.saved(own)}={tool.saved(ideal.s11)}" for own, ideal in zip(readings, known, strict=True)
    ]
    for name, count in [("One port", 3), ("One port, five standards", 5)]:
        theirs = rf.OnePort(readings[:count], [ideal.s11 for ideal in known[:count]]).apply_cal(reflection)
        yield name, part.s11, tool.run("calibrate", reflection, *flags[:count]), theirs

    yield "SOLT", part, tool.run("calibrate", raw, **named(measured)), rf.SOLT(measured, ideals).apply_cal(raw)

    forwards = [analyser.measure_forwards(ideal) for ideal in ideals]
    both = (analyser.measure_forwards(part), analyser.measure_forwards(part.flipped()))
    ours = tool.run("calibrate", both[0], reverse=both[1], **named(forwards))
    yield "One path", part, ours, rf.TwoPortOnePath(forwards, ideals, n_thrus=1).apply_cal(both)

    adapter = two_port(frequency, 0.1 * analyser.delay(1e-10), 0.8 * analyser.delay(4e-10))
    measured[3] = analyser.measure(adapter)
    ours = tool.run("calibrate", raw, "--unknown-thru", tool.switch_terms(analyser.switch), **named(measured))
    theirs = rf.UnknownThru(measured, [*ideals[:3], adapter], switch_terms=analyser.switch).apply_cal(raw)
    yield "Unknown thru", part, ours, theirs


def with_lines(tool: Tool, analyser: Analyser) -> Iterator[Comparison]:
    frequency, part, switch = analyser.frequency, analyser.random_two_port(0.4, 0.7), analyser.switch
    lengths_m = [0.0, 0.014, 0.044, 0.1]
    transmissions = [analyser.delay(own * np.sqrt(3) / LIGHT_M_PER_S) * np.exp(-own) for own in lengths_m]
    thru, *lines = [analyser.measure(two_port(frequency, 0, own)) for own in transmissions]
    reflect, raw = analyser.measure(two_port(frequency, -0.98, 0)), analyser.measure(part)
    flags = [f"--line={tool.saved(line)}={length}" for line, length in zip(lines, lengths_m[1:], strict=True)]

    def ours(count: int) -> Network:
        return tool.run("calibrate", raw, tool.switch_terms(switch), *flags[:count], thru=thru, reflect=reflect)

    trl = rf.TRL([thru, reflect, lines[0]], [None, -1, two_port(frequency, 0, transmissions[1])], switch_terms=switch)
    yield "TRL", part, ours(1), trl.apply_cal(raw)
    nist = rf.NISTMultilineTRL([thru, reflect, *lines], [-1], lengths_m, er_est=3, switch_terms=switch)
    yield "Multiline TRL, beside NIST's", part, ours(3), nist.apply_cal(raw)
    tug = rf.TUGMultilineTRL([thru, *lines], lengths_m, 3, [reflect], [-1], switch_terms=switch)
    yield "Multiline TRL, beside TUG's", part, ours(3), tug.apply_cal(raw)


def with_fixtures(tool: Tool, noise: float) -> Iterator[Comparison]:
    analyser = Analyser(noise, skrf.Frequency(10, 10_000, 1000, "MHz"))
    frequency = analyser.frequency
    media = skrf.media.DefinedGammaZ0(frequency, gamma=2j * np.pi * frequency.f / LIGHT_M_PER_S)
    part = media.resistor(20) ** media.inductor(0.5e-9)
    trace = media.line(0.15, "m", z0=53)
    trace.renormalize(50)
    half = media.line(0.015, "m") ** media.shunt_capacitor(80e-15) ** trace
    thru, whole = analyser.noisy(half ** half.flipped()), analyser.noisy(half**part ** half.flipped())
    theirs = deembedding.IEEEP370_SE_NZC_2xThru(thru).deembed(whole)
    yield "2x-thru", part, tool.run("deembed", whole, thru=thru), theirs

    pad = media.shunt_capacitor(50e-15) ** media.resistor(2) ** media.inductor(0.1e-9)
    inside = [two_port(frequency, 1, 0), two_port(frequency, -1, 0), part]
    dummy_open, dummy_short, whole = [analyser.noisy(pad**own ** pad.flipped()) for own in inside]
    theirs = deembedding.OpenShort(dummy_open, dummy_short).deembed(whole)
    yield "Open and short", part, tool.run("deembed", whole, open=dummy_open, short=dummy_short), theirs


def rms(first: Network, second: Network) -> float:
    return float(np.sqrt(np.mean(np.abs(first.s - second.s) ** 2)))


def under_noise(tool: Tool) -> bool:
    errors: dict[str, list[tuple[float, float]]] = {}
    for noise in NOISE_LEVELS:
        analyser = Analyser(noise, skrf.Frequency(1, 5, 1001, "GHz"))
        for name, truth, ours, theirs in (
            *with_known_standards(tool, analyser),
            *with_lines(tool, analyser),
            *with_fixtures(tool, noise),
        ):
            errors.setdefault(name, []).append((rms(ours, truth), rms(theirs, truth)))
    print("| RMS error, ours / scikit-rf's | " + " | ".join(f"Noise of {noise:g}" for noise in NOISE_LEVELS) + " |")
    for name, pairs in errors.items():
        print(f"| {name} | " + " | ".join(f"{ours:.2e} / {theirs:.2e}" for ours, theirs in pairs) + " |")
    return all(ours <= ALLOWED_RATIO * theirs for pairs in errors.values() for ours, theirs in pairs)


def on_real_files(tool: Tool, data: Path) -> None:
    def report(name: str, ours: Network, theirs: Network) -> None:
        difference = np.abs(ours.s - theirs.s)
        print(f"| {name} | {len(ours)} | {np.median(difference):.1e} | {difference.max():.1e} |")

    print("| Files | Points | Median difference | Largest |")
    folder = data / "calibration/nanovna"
    measured = [Network(folder / f"cal_{name}_raw.s2p") for name in ("short", "open", "match", "thru")]
    both = (Network(folder / "dut_raw_21.s2p"), Network(folder / "dut_raw_12.s2p"))
    theirs = rf.TwoPortOnePath(measured, solt_ideals(both[0].frequency), n_thrus=1).apply_cal(both)
    report("NanoVNA, one path", tool.run("calibrate", both[0], reverse=both[1], **named(measured)), theirs)

    folder = data / "calibration/trl"
    thru, reflect, line, raw = (
        Network(folder / f"{own}.s2p") for own in ("thru", "reflect", "line", "mismatched line")
    )
    switch = (Network(folder / "forward switch term.s1p"), Network(folder / "reverse switch term.s1p"))
    ours = tool.run("calibrate", raw, tool.switch_terms(switch), thru=thru, reflect=reflect, line=line)
    report("W band, beside `TRL`", ours, rf.TRL([thru, reflect, line], switch_terms=switch).apply_cal(raw))
    nist = rf.NISTMultilineTRL([thru, reflect, line], [-1], [0, 0.9e-3], er_est=0.6, switch_terms=switch)
    report("W band, beside `NISTMultilineTRL`", ours, nist.apply_cal(raw))

    thru, whole = (Network(data / f"microstrip/MSL{length}.s2p") for length in (100, 200))
    ours, theirs = tool.run("deembed", whole, thru=thru), deembedding.IEEEP370_SE_NZC_2xThru(thru).deembed(whole)
    report("Microstrip, 2x-thru, to 5 GHz", ours["0-5GHz"], theirs["0-5GHz"])
    report("Microstrip, 2x-thru, to 10 GHz", ours, theirs)
    gains = [np.linalg.svd(line.s, compute_uv=False).max() for line in (ours, theirs)]
    print(f"The line's largest singular value is {gains[0]:.3f}, and {gains[1]:.3f} in scikit-rf.")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        rtps_sim = Tool(str(Path(sys.argv[1]).resolve()), Path(scratch))
        is_met = under_noise(rtps_sim)
        if len(sys.argv) > 2:
            on_real_files(rtps_sim, Path(sys.argv[2]))
    sys.exit(0 if is_met else "noise makes an error larger than in scikit-rf")
