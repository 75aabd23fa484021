"""The full-wave tables of docs/validation.md. It needs openEMS, and about half an hour on one core.

Usage: python3 scripts/validate_full_wave.py BINARY FOLDER [line] [notch] [interdigital] [shifter]

FOLDER keeps the solver's results, so a second run takes seconds.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

SHIFTER = Path(__file__).resolve().parent.parent / "netlists" / "dual_band_board.net"
FR4 = ".model fr4 substrate er=4.4 h=1.55mm t=35um tand=0.02\n.port 1 a\n.port 2 b\n.freq 1GHz 4GHz 1501\n"
LINE = f"""{FR4}
M1 a b microstrip sub=fr4 w=3mm l=40mm
.meas z0_1GHz       50 * sqrt(mag(((1 + s11)^2 - s21^2) / ((1 - s11)^2 - s21^2)))[1GHz]
.meas phase_1GHz    phase(s21)[1GHz]
.meas phase_4GHz    unwrap(phase(s21))[4GHz]
.meas loss_1GHz     -db(s21)[1GHz]
.meas loss_4GHz     -db(s21)[4GHz]
"""
NOTCH = f"""{FR4}
M1 a x   microstrip      sub=fr4 w=3mm l=20mm
T1 x y s microstrip_tee  sub=fr4 w1=3mm w2=3mm w3=1mm
M2 s     microstrip_open sub=fr4 w=1mm l=17mm
M3 y b   microstrip      sub=fr4 w=3mm l=20mm
.meas null_GHz  argmin(mag(s21)) / 1GHz
.meas depth_dB  min(db(s21))
.meas loss_1GHz -db(s21)[1GHz]
"""
# One via stands for each row of two or three 0.2 mm ones on the real board.
INTERDIGITAL = """
.model board substrate er=4.18 h=1.355mm t=35um tand=0.02
.model strips microstrip_multi sub=board w=[2.19mm, 1.59mm, 1.59mm, 1.59mm, 2.19mm] s=[1.61mm, 2.61mm, 2.61mm, 1.61mm]
M1 a0 t0 a1 t1 a2 t2 a3 t3 a4 t4 strips l=3.305mm
M2 t0 b0 t1 b1 t2 b2 t3 b3 t4 b4 strips l=7.5mm
G0 a0 via sub=board d=0.85mm
O0 b0 microstrip_open sub=board w=2.19mm l=0.75mm
G1 b1 via sub=board d=0.53mm
O1 a1 microstrip_open sub=board w=1.59mm l=0mm
G2 a2 via sub=board d=0.53mm
O2 b2 microstrip_open sub=board w=1.59mm l=0mm
G3 b3 via sub=board d=0.53mm
O3 a3 microstrip_open sub=board w=1.59mm l=0mm
G4 a4 via sub=board d=0.85mm
O4 b4 microstrip_open sub=board w=2.19mm l=0.75mm
F1 p1 t0 microstrip sub=board w=2.2mm l=13.8mm
F2 p2 t4 microstrip sub=board w=2.2mm l=13.8mm
.port 1 p1
.port 2 p2
.freq 2GHz 5GHz 601
.let top = max(db(s21))
.meas centre_GHz    (crossing(db(s21) - top, -3) + bandwidth(db(s21), 3)/2) / 1GHz
.meas bandwidth_GHz bandwidth(db(s21), 3) / 1GHz
.meas loss_dB       -top
.meas skirt_dB      db(s21)[2.5GHz]
"""
BOARDS = {"line": LINE, "notch": NOTCH, "interdigital": INTERDIGITAL}
MESHES = ["coarse", "normal", "fine"]
SHIFTER_MESHES = ["normal"]


def answer(binary: str, command: str, netlist: Path | str, folder: Path, *flags: str) -> Any:
    arguments = [binary, command, str(netlist), "--out", str(folder), "--json", "--no-plots", "--threads", "1", *flags]
    return json.loads(subprocess.run(arguments, check=True, stdout=subprocess.PIPE, text=True).stdout)


def results(binary: str, netlist: Path, folder: Path, meshes: list[str]) -> dict[str, Any]:
    """Returns the sweeps of the closed forms, and those of the joined netlist on each mesh."""
    sweeps = {"closed form": answer(binary, "run", netlist, folder / "run", "--no-data")["sweeps"]}
    for mesh in meshes:
        solved = answer(binary, "em", netlist, folder, "--mesh", mesh)
        checks = f"|Sij - Sji| {solved['reciprocity_error']:.4f}, gain {solved['greatest_gain']:.4f}"
        print(f"{netlist.stem}, {mesh}: {solved['cells']} cells, {len(solved['ports'])} ports, {checks}")
        sweeps[mesh] = answer(binary, "run", folder / solved["netlist"], folder / "run", "--no-data")["sweeps"]
    return sweeps


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def print_board(binary: str, name: str, folder: Path) -> None:
    netlist = folder / f"{name}.net"
    netlist.write_text(BOARDS[name])
    sources = results(binary, netlist, folder / name, MESHES)
    print_row(name, *sources["closed form"][0]["measures"])
    for source, sweeps in sources.items():
        print_row(source, *(f"{value:.3f}" for value in sweeps[0]["measures"].values()))


def print_shifter(binary: str, folder: Path) -> None:
    sources = results(binary, SHIFTER, folder / SHIFTER.stem, SHIFTER_MESHES)
    print_row("Sweep", "Band", "Source", "PSR", "PD", "IL", "RL")
    for index, sweep in enumerate(sources["closed form"]):
        for place, band in enumerate(sweep["bands"]):
            for source, sweeps in sources.items():
                figures = [sweeps[index]["bands"][place][key] for key in ("psr_deg", "pd_deg", "il_db", "rl_db")]
                print_row(sweep["name"], band["name"], source, *(f"{value:.2f}" for value in figures))


if __name__ == "__main__":
    program, kept = str(Path(sys.argv[1]).resolve()), Path(sys.argv[2])
    kept.mkdir(parents=True, exist_ok=True)
    for wanted in sys.argv[3:] or [*BOARDS, "shifter"]:
        if wanted == "shifter":
            print_shifter(program, kept)
        else:
            print_board(program, wanted, kept)
