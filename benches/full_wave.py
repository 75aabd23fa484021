"""The CPU time of `em` and its solver on a notch filter, beside its estimate. It fails if the normal mesh takes a minute.

Usage: python3 benches/full_wave.py BINARY
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from workloads import cpu_seconds

LIMIT_S = 60
NOTCH = """
.model fr4 substrate er=4.4 h=1.55mm t=35um tand=0.02
M1 a x   microstrip      sub=fr4 w=3mm l=20mm
T1 x y s microstrip_tee  sub=fr4 w1=3mm w2=3mm w3=1mm
M2 s     microstrip_open sub=fr4 w=1mm l=17mm
M3 y b   microstrip      sub=fr4 w=3mm l=20mm
.port 1 a
.port 2 b
.freq 1GHz 4GHz 301
"""


def main(binary: str, folder: Path) -> float:
    """Prints the table, and returns the time on the normal mesh."""
    (folder / "notch.net").write_text(NOTCH)
    print("| Mesh | Cells | Estimate | CPU time | Again |")
    times_s = {}
    for mesh in ("coarse", "normal", "fine"):
        command = [binary, "em", "notch.net", "--mesh", mesh, "--threads", "1"]
        prepared = subprocess.run([*command, "--prepare", "--json"], cwd=folder, check=True, capture_output=True)
        estimate = json.loads(prepared.stdout)["estimate"]
        times_s[mesh], again_s = (cpu_seconds(command, folder, runs=1) for _ in range(2))
        times = f"{estimate['seconds']:.1f} s | {times_s[mesh]:.1f} s | {again_s:.2f} s"
        print(f"| {mesh} | {estimate['cells']} | {times} |", flush=True)
    return times_s["normal"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        normal_s = main(str(Path(sys.argv[1]).resolve()), Path(scratch))
    sys.exit(f"Too slow: the limit is {LIMIT_S} s" if normal_s > LIMIT_S else 0)
