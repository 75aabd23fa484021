"""Random linear subcircuits, with controlled sources and biased diodes, against ngspice.

Each is simulated as an included library, and again as part of a whole deck that is imported.

Usage: python3 scripts/validate_spice.py BINARY
"""

import random
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import skrf

CIRCUITS = 200
FREQUENCIES_HZ = np.linspace(1e8, 3e9, 5)
NODES = ["1", "2", "3", "4", "5"]


def passive(rng: random.Random, number: int) -> list[str]:
    a, b = rng.sample([*NODES, "0"], 2)
    return rng.choice(
        [
            [f"R{number} {a} {b} {rng.uniform(10, 500)} m={rng.randint(1, 3)}"],
            [f"C{number} {a} {b} {rng.uniform(0.1, 3)}p m={rng.randint(1, 3)}"],
            [f"L{number} {a} m{number} {rng.uniform(1, 20)}n", f"R{number} m{number} {b} {rng.uniform(0.1, 3)}"],
        ]
    )


def controlled(rng: random.Random, number: int) -> list[str]:
    a, b = rng.sample([*NODES, "0"], 2)
    c, d = rng.sample([*NODES, "0"], 2)
    gain = rng.uniform(-1, 1)
    behind = f"R{number} m{number} {b} {rng.uniform(20, 200)}"
    return rng.choice(
        [
            [f"G{number} {a} {b} {c} {d} {gain / 50}"],
            [f"F{number} {a} {b} Vsense {gain}"],
            [f"E{number} {a} m{number} {c} {d} {gain}", behind],
            [f"H{number} {a} m{number} Vsense {gain * 50}", behind],
            [f"E{number} {a} m{number} VALUE={{{abs(gain)}*V({c},{d}) - 20*I(Vsense)}}", behind],
        ]
    )


def biased_diode(rng: random.Random, number: int) -> list[str]:
    """Puts a diode between blocking capacitors, so that no controlled source is in its bias network."""
    a, b = rng.sample([*NODES, "0"], 2)
    anode, cathode = f"a{number}", f"k{number}"
    keys = f"is={10 ** rng.uniform(-13, -6)} n={rng.uniform(1, 1.5)} rs={rng.uniform(1, 20)} cjo={rng.uniform(0.1, 2)}p"
    keys += f" vj={rng.uniform(0.6, 1.2)} m={rng.uniform(0.3, 0.6)} tt={rng.uniform(0, 50)}p ikf={rng.uniform(1, 50)}m"
    return [
        f".model m{number} d({keys} tnom={rng.uniform(20, 30)})",
        f"D{number} {anode} {cathode} m{number} area={rng.uniform(0.5, 2)} temp={rng.uniform(-20, 85)}",
        f"Ca{number} {a} {anode} 10p",
        f"Ck{number} {b} {cathode} 10p",
        f"V{number} s{number} 0 {rng.uniform(-3, 3)}",
        f"Ra{number} s{number} {anode} 1k",
        f"Rk{number} {cathode} 0 1k",
    ]


def library(rng: random.Random, has_diodes: bool) -> str:
    lines = [".subckt part 1 2", "Vsense 3 sensed 0", "Rsense sensed 4 60"]
    lines += [f"Rg{node} {node} 0 {rng.uniform(100, 2000)}" for node in NODES]
    for number, maker in enumerate([passive] * 8 + [controlled] * 3 + [biased_diode] * (2 * has_diodes)):
        lines += maker(rng, number)
    return "\n".join([*lines, ".ends\n"])


def of_ngspice(folder: Path) -> np.ndarray:
    """Gets the S-parameters from ngspice with two copies of the part, each driven at one port."""
    text = "two drives\n.include part.lib\n.options reltol=1e-9 gmin=1e-18 abstol=1e-18 vntol=1e-12\n"
    for copy, driven in (("a", 1), ("b", 2)):
        text += f"X{copy} {copy}1 {copy}2 part\n"
        for port in (1, 2):
            text += f"V{copy}{port} s{copy}{port} 0 dc 0 ac {2 * (port == driven)}\nR{copy}{port} s{copy}{port} {copy}{port} 50\n"
    text += f".control\nset numdgt=16\nset wr_singlescale\nac lin {len(FREQUENCIES_HZ)} {FREQUENCIES_HZ[0]} {FREQUENCIES_HZ[-1]}\n"
    (folder / "peer.cir").write_text(text + "wrdata peer.txt v(a1) v(b1) v(a2) v(b2)\nquit\n.endc\n")
    subprocess.run(["ngspice", "-b", "peer.cir"], check=True, capture_output=True, cwd=folder)
    columns = np.loadtxt(folder / "peer.txt")
    s: np.ndarray = (columns[:, 1::2] + 1j * columns[:, 2::2]).reshape(-1, 2, 2) - np.eye(2)
    return s


def ours(binary: str, folder: Path) -> np.ndarray:
    frequencies = f"{FREQUENCIES_HZ[0]} {FREQUENCIES_HZ[-1]} {len(FREQUENCIES_HZ)}"
    (folder / "ours.net").write_text(f".include part.lib\nX1 a b part\n.port 1 a\n.port 2 b\n.freq {frequencies}\n")
    subprocess.run(
        [binary, "run", "ours.net", "--out", "out", "--no-plots"], check=True, capture_output=True, cwd=folder
    )
    s: np.ndarray = skrf.Network(str(folder / "out/nominal/nominal.s2p")).s
    return s


def import_error(binary: str, folder: Path, rng: random.Random) -> float:
    """Runs one deck in ngspice's S-parameter analysis and here, and returns the greatest difference."""
    references_ohm = [rng.choice([25, 50, 75]) for _ in range(2)]
    spacing = rng.choice(["lin 7", "dec 4", "oct 2"])
    text = "a whole deck\n" + (folder / "part.lib").read_text() + "X1 p1 p2 part\n"
    text += "".join(f"V{n} p{n} 0 dc 0 ac 1 portnum {n} z0 {ohm}\n" for n, ohm in enumerate(references_ohm, 1))
    text += ".options reltol=1e-9 gmin=1e-18 abstol=1e-18 vntol=1e-12\n.control\nset numdgt=16\nset wr_singlescale\n"
    text += f"sp {spacing} 100Meg {rng.uniform(1, 3)}G\nwrdata peer.txt s_1_1 s_1_2 s_2_1 s_2_2\nquit\n.endc\n.end\n"
    (folder / "deck.cir").write_text(text)
    for command in (["ngspice", "-b", "deck.cir"], [binary, "run", "deck.cir", "--out", "deck", "--no-plots"]):
        subprocess.run(command, check=True, capture_output=True, cwd=folder)
    columns = np.loadtxt(folder / "peer.txt")
    network = skrf.Network(str(folder / "deck/nominal/nominal.s2p"))
    np.testing.assert_allclose(network.f, columns[:, 0], rtol=1e-12)
    return float(abs(network.s - (columns[:, 1::2] + 1j * columns[:, 2::2]).reshape(-1, 2, 2)).max())


def main(binary: str) -> None:
    rng, deck_rng = random.Random(15), random.Random(16)
    print("| Subcircuits | Median difference | Greatest |")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for has_diodes in (False, True):
            differences: dict[str, list[float]] = {"included": [], "imported": []}
            for _ in range(CIRCUITS):
                (folder / "part.lib").write_text(library(rng, has_diodes))
                differences["included"].append(abs(ours(binary, folder) - of_ngspice(folder)).max())
                differences["imported"].append(import_error(binary, folder, deck_rng))
            title = f"{CIRCUITS} {'with' if has_diodes else 'without'} diodes"
            for way, found in differences.items():
                print(f"| {title}, {way} | {np.median(found):.0e} | {max(found):.0e} |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(str(Path(sys.argv[1]).resolve()))
