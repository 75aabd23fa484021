"""Times `export` beside scikit-rf's `auto_fit`. These are CPU times on one thread.

Usage: OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 python3 benches/vector_fitting.py BINARY TOUCHSTONE_FILE...

Our time is that of the whole process, which reads the file, fits it, tests and enforces passivity, and writes the
subcircuit. scikit-rf's is that of `auto_fit` alone. The error is the RMS error of the worst S-parameter, and ours is
found by reading the subcircuit back.
"""

import json
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import skrf
from skrf.vectorFitting import VectorFitting
from workloads import cpu_seconds, timed

RUNS = 5


def peer(network: skrf.Network) -> tuple[float, int, float, bool]:
    """Returns the time, the order, the error and whether the model is passive."""
    seconds = []
    for _ in range(RUNS):
        fitting = VectorFitting(network)
        start = time.process_time()
        fitting.auto_fit()
        seconds.append(time.process_time() - start)
    errors = [fitting.get_model_response(i, j, network.f) - network.s[:, i, j] for i, j in network.port_tuples]
    error = np.sqrt(np.mean(np.abs(errors) ** 2, axis=1)).max()
    return min(seconds), fitting.get_model_order(fitting.poles), error, fitting.is_passive()


def error_read_back(binary: str, network: skrf.Network, folder: Path) -> float:
    pins = [f"p{port}" for port in range(network.nports)]
    lines = ['.include "part.cir"', f"X1 {' '.join(pins)} part"]
    lines += [f".port {port + 1} p{port} z0={ohm}" for port, ohm in enumerate(network.z0[0].real)]
    lines.append(".freq [" + ",\n+ ".join(str(hz) for hz in network.f) + "]\n")
    (folder / "bench.net").write_text("\n".join(lines))
    timed([binary, "run", "bench.net", "--out", "out", "--no-plots"], folder)
    model = skrf.Network(folder / "out" / "nominal" / f"nominal.s{network.nports}p")
    return float(np.sqrt(np.mean(abs(model.s - network.s) ** 2, axis=0)).max())


def compare(binary: str, file: Path, folder: Path) -> None:
    network = skrf.Network(file)
    peer_s, poles, error, is_passive = peer(network)
    print(f"| {file.name} | scikit-rf | {peer_s * 1e3:.0f} ms | | {poles} | {error:.2e} | {is_passive} |")
    for title, flags in [("ours, to its error", ["--tolerance", str(error)]), ("ours, by default", [])]:
        command = [binary, "export", str(file), "part.cir", "--no-plots", "--threads", "1", "--json", *flags]
        report = json.loads(timed(command, folder).printed)
        own_s = cpu_seconds(command, folder, runs=RUNS)
        figures = f"{report['poles']} | {error_read_back(binary, network, folder):.2e} | {report['passive']}"
        print(f"| | {title} | {own_s * 1e3:.0f} ms | {peer_s / own_s:.1f}× | {figures} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    print("| File | Fit | Time | Ratio | Poles | RMS error | Passive |")
    for name in sys.argv[2:]:
        with tempfile.TemporaryDirectory() as scratch:
            compare(str(Path(sys.argv[1]).resolve()), Path(name).resolve(), Path(scratch))
