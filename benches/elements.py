"""The CPU time of every kind of element while one of its values is swept, in units of a plain `microstrip`.

The kinds come from the binary's own table, so a new one is timed too. It fails if one costs more than its limit.

Usage: python3 benches/elements.py BINARY
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from workloads import BOARD, cpu_seconds, run_command

MOST_LINES = 8
CASCADES = {"microstrip_taper": 32, "microstrip_radial": 33}
"""Each of these is so many lines, and may cost as much as they do."""
FIELD_SOLUTIONS = {"microstrip_multi": 400}
"""Each of these solves its cross-section anew in each state, since its width is swept. It gets a tenth of the states."""
BY_UNIT = {"Ohm": 60.0, "H": 1e-9, "F": 1e-12, "m": 1e-3, "s": 1e-10, "Hz": 2e9, "deg": 60.0, "dB": 3.0}
BY_KEY = {"ze": 90.0, "do": 3.5e-3, "radius": 5e-3, "s": 3e-4}
OPTIONAL = {"td", "cjo", "vr", "ron"}
"""These keys are given even where they have a default."""
WORKLOADS = {
    "400 points": (400, 1000, ""),
    "With a derivative": (400, 300, ".meas x max(mag(deriv(s11, scale)))"),
    "8 points": (8, 10_000, ""),
}
"""The points, the states and any measurement of each column."""


def list_kinds(binary: str) -> dict[str, dict[str, Any]]:
    listed = json.loads(subprocess.check_output([binary, "elements", "--json"]))["elements"]
    usage = subprocess.check_output([binary, "elements"]).decode()
    return {
        kind["name"]: {
            **kind,
            "nodes": [node for node in kind["nodes"] if node != "..."],
            "has_substrate": f" {kind['name']} sub=" in usage,
        }
        for kind in listed
        if kind["name"] not in ("substrate", "touchstone")
    }


def element_line(kind: dict[str, Any]) -> str:
    """Gives each key a typical value, and multiplies the first that is continuous by the parameter `scale`."""
    required = [key for key in kind["keys"] if key["default"] == "required" or key["name"] in OPTIONAL]
    words, factor = ["X1", *(f"n{pin}" for pin in range(len(kind["nodes"]))), kind["name"]], "*scale"
    for key in required or [key for key in kind["keys"] if key["name"] == "z0"]:
        if key["name"] == "on":
            words.append("on=1")
        else:
            words.append(f"{key['name']}={{{BY_KEY.get(key['name'], BY_UNIT.get(key['unit'], 1.0))}{factor}}}")
            factor = ""
    return " ".join(words + ["sub=board"] * kind["has_substrate"])


def swept_seconds(binary: str, kind: dict[str, Any], workload: tuple[int, int, str], folder: Path) -> float:
    points, states, measurement = workload
    thinning = 10 if kind["name"] in FIELD_SOLUTIONS else 1
    states //= thinning
    ports = [f".port {pin + 1} n{pin}" for pin in range(len(kind["nodes"]))]
    sweep = [f".freq 1GHz 4GHz {points}", ".band all 1GHz:4GHz", f".sweep s scale=lin(1, 2, {states})"]
    netlist = "\n".join([".param scale=1", BOARD, element_line(kind), *ports, *sweep, measurement, ""])
    return thinning * cpu_seconds(run_command(binary, netlist, folder, "--no-data", "--threads", "1"), folder)


def main(binary: str, folder: Path) -> list[str]:
    """Prints the table, and returns the kinds that are too slow."""
    kinds = list_kinds(binary)
    line = [swept_seconds(binary, kinds["microstrip"], workload, folder) for workload in WORKLOADS.values()]
    print("| Kind |", " | ".join(WORKLOADS), "|")
    each = (seconds / states for seconds, (_, states, _) in zip(line, WORKLOADS.values(), strict=True))
    print("| One state of `microstrip` |", " | ".join(f"{seconds * 1e6:.1f} µs" for seconds in each), "|")
    too_slow = []
    for name, kind in kinds.items():
        times = [swept_seconds(binary, kind, workload, folder) for workload in WORKLOADS.values()]
        ratios = [seconds / unit for seconds, unit in zip(times, line, strict=True)]
        print(f"| `{name}` |", " | ".join(f"{ratio:.1f}" for ratio in ratios), "|", flush=True)
        if max(ratios) > (CASCADES | FIELD_SOLUTIONS).get(name, MOST_LINES):
            too_slow.append(name)
    return too_slow


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        slow = main(str(Path(sys.argv[1]).resolve()), Path(scratch))
    sys.exit(f"Too slow: {', '.join(slow)}" if slow else 0)
