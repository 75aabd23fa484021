"""The table of time responses against scikit-rf's in docs/validation.md.

Usage: python3 scripts/validate_time_domain.py BINARY FILE...

Each file must be on a harmonic grid. Both tools use a Kaiser window of beta = 6.
"""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import skrf
from numpy.typing import NDArray

Reals = NDArray[np.float64]

WINDOW = ("kaiser", 6)
LATEST_S = 5e-9
# The gate is centred on the strongest echo. Its result is compared over this part of the band, clear of the edges.
GATE_SPAN_S = 4e-9
INNER_BAND = (0.2, 0.8)
# scikit-rf's time samples are made this many times finer, so that interpolating them adds no error.
PADDING = 63


def measured(binary: str, path: Path, expression: str, folder: Path) -> tuple[Reals, Reals]:
    command = [binary, "measure", str(path), "--meas", f"x={expression}", "--no-plots", "--out", str(folder)]
    subprocess.run(command, check=True, capture_output=True)
    with (folder / "measures.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return np.array([float(row["time_s"]) for row in rows]), np.array([float(row["value"]) for row in rows])


def compare(binary: str, path: Path, folder: Path) -> list[str]:
    s11 = skrf.Network(str(path)).s11
    with_dc = s11.extrapolate_to_dc(kind="linear")
    pad = PADDING * len(with_dc)
    their_s, their_impulse = with_dc.impulse_response(window=WINDOW, pad=pad)
    # scikit-rf scales an impulse to a unit sum, where an analyser scales it to a unit peak.
    ideal = with_dc.copy()
    ideal.s[:] = 1
    their_impulse = their_impulse / ideal.impulse_response(window=WINDOW, pad=pad)[1].max()
    step_s, their_step = with_dc.step_response(window=WINDOW, pad=pad)

    times_s, impulse = measured(binary, path, f"impulse(s11)[-1ns:{LATEST_S}]", folder)
    _, step = measured(binary, path, f"step(s11)[-1ns:{LATEST_S}]", folder)
    impulse_error = impulse - np.interp(times_s, their_s, their_impulse)
    their_step = np.interp(times_s, step_s, their_step)
    # Each tool's own value at 0 Hz leaves an offset, which shows before the step arrives.
    offsets = [np.mean(own[times_s < -0.5e-9]) for own in (step, their_step)]
    step_error = step - offsets[0] - (their_step - offsets[1])

    centre_s = times_s[np.argmax(np.abs(impulse))]
    start_s, stop_s = centre_s - GATE_SPAN_S / 2, centre_s + GATE_SPAN_S / 2
    gated_path = folder / f"gated{path.suffix}"
    command = [binary, "convert", str(path), str(gated_path), "--gate", f"s11={start_s}:{stop_s}"]
    subprocess.run(command, check=True, capture_output=True)
    their_gated = skrf.time.time_gate(s11, start=start_s, stop=stop_s, t_unit="s", window="boxcar", fft_window=WINDOW)
    inner = slice(*(int(share * len(s11)) for share in INNER_BAND))
    gate_error = (skrf.Network(str(gated_path)).s11.s - their_gated.s)[inner]

    errors = [f"{np.abs(error).max():.1e}" for error in (impulse_error, step_error, gate_error)]
    return [path.name, *errors, *(f"{offset:+.1e}" for offset in offsets)]


def main(binary: str, paths: list[Path]) -> None:
    print("| File | Impulse | Step | Gate | Step before t = 0 | The same in scikit-rf |")
    print("|---|---|---|---|---|---|")
    for path in paths:
        with tempfile.TemporaryDirectory() as folder:
            print(f"| {' | '.join(compare(binary, path, Path(folder)))} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(str(Path(sys.argv[1]).resolve()), [Path(name) for name in sys.argv[2:]])
