"""Calibrating a family of 4,001-point files by SOLT, beside scikit-rf once it is imported, and the growth of memory.

Both read the standards and the raw files, solve, correct, and write every digit. The data is synthetic.

Usage: python3 benches/calibration.py BINARY
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import skrf
from workloads import best_of, peak_megabytes

FILES, POINTS, LARGE_FAMILY = 100, 4001, 1000
STANDARDS = ["short", "open", "load", "thru"]


def ideals(frequency: skrf.Frequency) -> list[skrf.Network]:
    matrices = [-np.eye(2), np.eye(2), np.zeros((2, 2)), np.eye(2)[::-1]]
    return [skrf.Network(frequency=frequency, s=np.tile(s, (POINTS, 1, 1)), z0=50) for s in matrices]


def write_inputs(folder: Path) -> None:
    random, frequency = np.random.default_rng(1), skrf.Frequency(0.1, 8.1, POINTS, "GHz")

    def two_port(reflection: float, transmission: float) -> skrf.Network:
        sizes = np.array([[reflection, transmission], [transmission, reflection]])
        turns = frequency.f[:, None, None] * random.uniform(0, 2e-9, (2, 2))
        return skrf.Network(frequency=frequency, s=sizes * np.exp(-2j * np.pi * turns), z0=50)

    left, right = two_port(0.1, 0.8), two_port(0.15, 0.7)
    for name, ideal in zip(STANDARDS, ideals(frequency), strict=True):
        (left**ideal**right).write_touchstone(folder / f"{name}.s2p")
    for name in ("raw", "large", "theirs"):
        (folder / name).mkdir()
    for index in range(FILES):
        (left ** two_port(0.3, 0.9) ** right).write_touchstone(folder / "raw" / f"{index}.s2p")
    for index in range(LARGE_FAMILY):
        os.link(folder / "raw" / f"{index % FILES}.s2p", folder / "large" / f"{index}.s2p")


def scikit_rf_seconds(folder: Path) -> float:
    started = time.perf_counter()
    measured = [skrf.Network(folder / f"{name}.s2p") for name in STANDARDS]
    calibration = skrf.calibration.SOLT(measured=measured, ideals=ideals(measured[0].frequency))
    for index in range(FILES):
        part = calibration.apply_cal(skrf.Network(folder / "raw" / f"{index}.s2p"))
        part.write_touchstone(folder / "theirs" / f"{index}.s2p")
    return time.perf_counter() - started


def main(binary: str, folder: Path) -> None:
    def command(family: str) -> list[str]:
        flags = [f"--{name}={name}.s2p" for name in STANDARDS]
        return [binary, "calibrate", family + "/{n}.s2p", "ours/{n}.s2p", *flags]

    write_inputs(folder)
    ours = best_of(5, [command("raw")], folder)[0].seconds
    theirs = min(scikit_rf_seconds(folder) for _ in range(2))
    last = [skrf.Network(folder / side / f"{FILES - 1}.s2p").s for side in ("ours", "theirs")]
    difference = np.abs(last[0] - last[1]).max()
    if difference > 1e-9:
        raise RuntimeError(f"the results differ by {difference}")
    print("| Job | rtps-sim | scikit-rf | Ratio |")
    print(f"| SOLT, {FILES} files of {POINTS} points | {ours:.3f} s | {theirs:.2f} s | {theirs / ours:.0f} |")
    for family, count in [("raw", FILES), ("large", LARGE_FAMILY)]:
        print(f"Peak memory with {count} files: {peak_megabytes(command(family), folder):.1f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(str(Path(sys.argv[1]).resolve()), Path(scratch))
