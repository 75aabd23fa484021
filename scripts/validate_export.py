"""Has ngspice run what `export` writes, in AC and in two transient analyses.

Usage: python3 scripts/validate_export.py BINARY [DATA_FILE | NETLIST]...

Without files, it takes the project's own examples. For each input it prints:
- the RMS error of ngspice's S-parameters against the original, beside the one that `export` reported;
- the greatest gain that ngspice finds from 0 Hz to 20 times the top of the band;
- the error of the response to a tone burst, against the Fourier transform of the AC response, relative to the burst;
- the energy that comes back from a pulse with far more bandwidth than the data, over the energy that went in.
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import numpy.typing as npt
import skrf

Reals = npt.NDArray[np.float64]
Complexes = npt.NDArray[np.complex128]

PROJECT = Path(__file__).resolve().parent.parent
EXAMPLES = [
    "data/synthetic_coupler.s4p",
    "data/synthetic_transistor.s2p",
    "netlists/band_pass.net",
    "netlists/balun.net",
    "netlists/dual_band.net",
    "netlists/dual_band_board.net",
    "netlists/interdigital.net",
    "netlists/low_noise_amplifier.net",
]


@dataclass
class Bench:
    """The subcircuit `part`, with a source behind its reference resistance at each pin."""

    folder: Path
    references_ohm: Reals

    def run(self, driven: int, source: str, commands: list[str]) -> Reals:
        """Returns the voltages at the pins from each analysis in turn, after a column of times or frequencies."""
        pins = [f"p{port}" for port in range(len(self.references_ohm))]
        lines = ["bench", ".include part.cir", f"X1 {' '.join(pins)} part", source]
        for port, ohm in enumerate(self.references_ohm):
            lines.append(f"R{port} p{port} {'drive' if port == driven else 0} {ohm}")
        save = "wrdata rows.txt " + " ".join(f"v({pin})" for pin in pins)
        lines += [".control", "set wr_singlescale", "set appendwrite", "set numdgt=15"]
        lines += [line for command in commands for line in (command, save, "destroy all")]
        (self.folder / "bench.cir").write_text("\n".join([*lines, "quit", ".endc", ".end", ""]))
        (self.folder / "rows.txt").unlink(missing_ok=True)
        ran = subprocess.run(
            ["ngspice", "-b", "bench.cir"], cwd=self.folder, capture_output=True, text=True, check=True
        )
        if any(word in (ran.stdout + ran.stderr).lower() for word in ("error", "warning", "too small")):
            raise RuntimeError(f"ngspice complained:\n{ran.stdout}{ran.stderr}")
        return np.loadtxt(self.folder / "rows.txt", ndmin=2)

    def column(self, driven: int, commands: list[str]) -> tuple[Reals, Complexes]:
        """Returns the frequencies of some AC analyses, and one column of S."""
        rows = self.run(driven, "V1 drive 0 dc 0 ac 2", commands)
        volts = rows[:, 1::2] + 1j * rows[:, 2::2]
        volts[:, driven] -= 1
        return rows[:, 0], volts * np.sqrt(self.references_ohm[driven] / self.references_ohm)

    def matrices(self, commands: list[str]) -> Complexes:
        return np.stack([self.column(port, commands)[1] for port in range(len(self.references_ohm))], axis=2)

    def burst(self, centre_hz: float, width_s: float, stop_s: float, step_s: float) -> tuple[Reals, Reals, Reals]:
        """Sends a Gaussian burst into port 1. Returns the times, the incident wave and the reflected ones."""
        shape = f"exp(-0.5*((time-{6 * width_s})/{width_s})*((time-{6 * width_s})/{width_s}))"
        source = f"B1 drive 0 V=2*{shape}*cos({2 * np.pi * centre_hz}*(time-{6 * width_s}))"
        rows = self.run(0, source, [f"tran {step_s} {stop_s} 0 {step_s}"])
        delay_s = rows[:, 0] - 6 * width_s
        incident = np.exp(-0.5 * (delay_s / width_s) ** 2) * np.cos(2 * np.pi * centre_hz * delay_s)
        rows[:, 1] -= incident
        return rows[:, 0], incident, rows[:, 1:] * np.sqrt(self.references_ohm[0] / self.references_ohm)


def original(binary: str, source: Path, folder: Path) -> skrf.Network:
    if source.suffix != ".net":
        return skrf.Network(source)
    # A run has a file for each state of its sweeps, and the export is of the nominal state.
    lines = source.read_text().splitlines()
    skipped = (".sweep", ".plot", ".meas", ".let", ".goal", ".reference", ".minimize", ".maximize")
    text = "\n".join(line for line in lines if not line.startswith(skipped))
    command = [binary, "run", "-", "--out", str(folder / "run"), "--no-plots"]
    subprocess.run(command, input=text, cwd=source.parent, capture_output=True, text=True, check=True)
    return skrf.Network(next((folder / "run" / "nominal").iterdir()))


def burst_error(bench: Bench, low_hz: float, high_hz: float) -> float:
    centre_hz, spread_hz = (low_hz + high_hz) / 2, (high_hz - low_hz) / 10
    width_s = 1 / (2 * np.pi * spread_hz)
    times_s, _, waves = bench.burst(centre_hz, width_s, 40 * width_s, 1 / (400 * high_hz))
    hz, column = bench.column(0, [f"ac lin 4001 {low_hz} {high_hz}"])
    spectrum = np.exp(-0.5 * ((hz - centre_hz) / spread_hz) ** 2)
    kept = slice(None, None, max(1, len(times_s) // 500))
    turns = np.exp(2j * np.pi * np.outer(times_s[kept] - 6 * width_s, hz))
    expected = (turns @ (column * (spectrum / spectrum.sum())[:, None])).real
    return float(abs(waves[kept] - expected).max())


def returned_energy(bench: Bench, high_hz: float) -> float:
    width_s = 1 / (2 * np.pi * 3 * high_hz)
    times_s, incident, waves = bench.burst(0, width_s, 100 / high_hz, width_s / 10)
    return float(np.trapezoid((waves**2).sum(axis=1), times_s) / np.trapezoid(incident**2, times_s))


def validate(binary: str, source: Path, folder: Path) -> bool:
    command = [binary, "export", str(source), str(folder / "part.cir"), "--no-plots", "--json"]
    report = json.loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout)
    network = original(binary, source, folder)
    bench = Bench(folder, network.z0[0].real)
    low_hz, high_hz = network.f[0], network.f[-1]

    kept = slice(None, None, max(1, len(network.f) // 400))
    errors = bench.matrices([f"ac lin 1 {hz} {hz}" for hz in network.f[kept]]) - network.s[kept]
    rms = np.sqrt((abs(errors) ** 2).mean(axis=0)).max()
    wide = bench.matrices([f"ac lin 2001 0 {2 * high_hz}", f"ac dec 200 {2 * high_hz} {20 * high_hz}"])
    gain = np.linalg.svd(wide, compute_uv=False).max()
    burst, energy = burst_error(bench, low_hz, high_hz), returned_energy(bench, high_hz)

    figures = f"{report['rms_abs']:.1e} | {rms:.1e} | {gain:.6f} | {burst:.0e} | {energy:.3f}"
    print(f"| {source.name} | {report['poles']} | {'yes' if report['passive'] else 'no'} | {figures} |", flush=True)
    is_passive = gain <= 1 + 1e-9 and energy <= 1.001
    return bool(rms <= 1.2 * report["rms_abs"] + 1e-9 and burst < 2e-3 and (is_passive or not report["passive"]))


def main(binary: str, sources: list[Path]) -> int:
    print(
        "| Input | Poles | Passive | Reported RMS error | In ngspice | Greatest gain | Burst error | Energy returned |"
    )
    print("|---|---|---|---|---|---|---|---|")
    failed = []
    for source in sources:
        with tempfile.TemporaryDirectory() as scratch:
            if not validate(binary, source, Path(scratch)):
                failed.append(source.name)
    if failed:
        print("Failed:", ", ".join(failed))
    return len(failed)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    inputs = [Path(name).resolve() for name in sys.argv[2:]] or [PROJECT / name for name in EXAMPLES]
    sys.exit(1 if main(str(Path(sys.argv[1]).resolve()), inputs) else 0)
