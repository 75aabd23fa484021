"""Whole-process time and memory: the main jobs, growth with size, and the gain from threads.

Usage: python3 benches/scaling.py BINARY
"""

import json
import random
import sys
import tempfile
from pathlib import Path

import workloads
from workloads import NETLISTS, best_of, bias_grid, ladder, mesh, peak_megabytes, run_command, timed

RUNS = 11


def jobs(binary: str, folder: Path) -> None:
    def report(title: str, command: list[str]) -> None:
        print(
            f"| {title} | {best_of(RUNS, [command], folder)[0].seconds:.3f} s | {peak_megabytes(command, folder):.0f} MB |"
        )

    print("| Job | Time | Peak memory |")
    report("The main job, with all plots and files", [binary, "run", str(NETLISTS / "dual_band.net"), "--out", "main"])
    report("`fit` of six diode parameters", [binary, "fit", str(NETLISTS / "fit_varactor.net"), "--out", "fit"])
    report("`yield`, 10,000 trials", [binary, "yield", str(NETLISTS / "yield_tolerances.net"), "--out", "yield"])
    report("Ladder of 10,000 elements, 2001 points", run_command(binary, ladder(2500, 2001).netlist(), folder))
    report("Mesh of 32 × 32, 501 points", run_command(binary, mesh(32, 501).netlist(), folder))
    report("A million states × 201 points", run_command(binary, bias_grid(1000, 1000, 201), folder, "--no-data"))
    report("Reading a 50 MB file", run_command(binary, workloads.large_file(folder / "large.s16p"), folder))


def optimiser(binary: str, folder: Path, seeds: int = 100) -> None:
    command = [binary, "optimize", str(NETLISTS / "optimize_flatter.net"), "--json", "--seed"]
    timings = [timed([*command, str(seed)], folder) for seed in range(seeds)]
    reached = [json.loads(timing.printed)["objective"] for timing in timings]
    seconds = sorted(timing.seconds for timing in timings)
    print(f"optimize, {seeds} seeds: ±{min(reached):.3f}° to ±{max(reached):.3f}°", end=", ")
    print(f"median {seconds[seeds // 2]:.2f} s, slowest {seconds[-1]:.2f} s")


def ratios(binary: str, folder: Path) -> None:
    def seconds(*runs: tuple[str, ...]) -> list[float]:
        commands = [run_command(binary, netlist, folder, "--no-data", *flags) for netlist, *flags in runs]
        return [timing.seconds for timing in best_of(RUNS, commands, folder)]

    print("| Ten times the | From | To | Time grows by |")
    for title, small, large in [
        ("frequencies, from 20,000", ladder(200, 20_000).netlist(), ladder(200, 200_000).netlist()),
        ("states, from 10,000", bias_grid(100, 100, 201), bias_grid(100, 1000, 201)),
        ("ladder sections, from 250", ladder(250, 2001).netlist(), ladder(2500, 2001).netlist()),
        ("ladder sections, from 2000", ladder(2000, 2001).netlist(), ladder(20_000, 2001).netlist()),
    ]:
        before, after = seconds((small,), (large,))
        print(f"| {title} | {before * 1e3:.0f} ms | {after * 1e3:.0f} ms | {after / before:.1f} |")
    print("| Run | One thread | Two | Gain |")
    for title, netlist in [
        ("A million states", bias_grid(1000, 1000, 201)),
        ("Ladder, 500,000 points", ladder(200, 500_000).netlist()),
        ("Mesh of 32 × 32, 10,000 points", mesh(32, 10_000).netlist()),
        ("17 × 17 states", bias_grid(17, 17, 201)),
    ]:
        one, two = seconds((netlist, "--threads", "1"), (netlist, "--threads", "2"))
        print(f"| {title} | {one * 1e3:.1f} ms | {two * 1e3:.1f} ms | {one / two:.2f} |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    random.seed(2022)
    with tempfile.TemporaryDirectory() as scratch:
        for part in (jobs, optimiser, ratios):
            part(str(Path(sys.argv[1]).resolve()), Path(scratch))
