"""What voltages and noise cost beside a plain solve, and the time of `distortion`.

Usage: python3 benches/inside.py BINARY
"""

import re
import sys
import tempfile
from pathlib import Path

from workloads import NETLISTS, best_of, bias_grid, ladder, run_command

RUNS = 11


def main(binary: str, folder: Path) -> None:
    stepped_together = re.sub(r"(\.sweep \w+)", r"\1 zip", bias_grid(10_000, 10_000, 201))
    print("| Workload | Plain | Voltage | Noise |")
    for title, netlist, voltage in [
        ("The phase shifter, 100 × 100 biases × 201 points", bias_grid(100, 100, 201), "vj(X1.DLo)"),
        ("The same, with both biases stepped together", stepped_together, "vj(X1.DLo)"),
        ("The same, from a forward bias of 0.5 V", stepped_together.replace("lin(0,", "lin(-0.5,"), "vj(X1.DLo)"),
        ("Ladder, 200 sections, 20,000 points", ladder(200, 20_000).netlist(), "i(L100)"),
    ]:
        asked = [f"{netlist}\n.meas worst max(max({curve}))\n" for curve in ("mag(s21)", f"mag({voltage})", "nf")]
        commands = [run_command(binary, text, folder, "--no-data", "--threads", "1") for text in asked]
        plain, *others = [timing.seconds for timing in best_of(RUNS, commands, folder)]
        print(f"| {title} | {plain * 1e3:.0f} ms | " + " | ".join(f"{own / plain:.1f}×" for own in others) + " |")
    command = [binary, "distortion", str(NETLISTS / "dual_band_ideal.net"), "--sweep", "low_band", "--freq", "1.88GHz"]
    seconds = best_of(RUNS, [[*command, "--no-plots"]], folder)[0].seconds
    print(f"The phase shifter's intercept and compression at 17 biases: {seconds * 1e3:.0f} ms")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(str(Path(sys.argv[1]).resolve()), Path(scratch))
