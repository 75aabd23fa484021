"""The cost of one part from a large SPICE library, and the memory that MDIF, CITI and CSV files take.

Usage: python3 benches/libraries.py BINARY
"""

import random
import sys
import tempfile
from pathlib import Path

from workloads import best_of, peak_megabytes

PARTS = 20_000
POINTS = 300_000
ENTRIES = ["11", "21", "12", "22"]


def library() -> str:
    parts = []
    for number in range(PARTS):
        parts.append(
            f"* Synthetic varactor {number}, with its package\n.SUBCKT PART{number} 1 2 PARAMS: LS={random.random():.4f}n\n"
            f"* Pin 1 is the anode.\nL1 1 3 {{LS}}\nC1 3 2 {random.random():.4f}p\nD1 3 2 CHIP\n"
            f".MODEL CHIP D(IS=1.0E-14 RS={random.random():.4f} N=1.00 TT=0\n"
            f"+ CJO={random.random():.4f}p VJ=0.800 M=0.500 BV=28 IBV=1.0E-5)\n.ENDS PART{number}\n"
        )
    return "".join(parts)


def pair(separator: str) -> str:
    return f"{random.uniform(-0.5, 0.5):.9f}{separator}{random.uniform(-0.5, 0.5):.9f}"


def data_files() -> dict[str, str]:
    def rows(separator: str) -> str:
        each = ([str(1000 * point + 10**6), *(pair(separator) for _ in ENTRIES)] for point in range(POINTS))
        return "".join(separator.join(row) + "\n" for row in each)

    citi = f"CITIFILE A.01.00\nVAR freq MAG {POINTS}\n" + "".join(
        f"DATA S[{entry[0]},{entry[1]}] RI\n" for entry in ENTRIES
    )
    citi += f"SEG_LIST_BEGIN\nSEG 1e6 1e9 {POINTS}\nSEG_LIST_END\n"
    citi += "".join("BEGIN\n" + "".join(pair(",") + "\n" for _ in range(POINTS)) + "END\n" for _ in ENTRIES)
    headings = " ".join(f"n{entry}x n{entry}y" for entry in ENTRIES)
    return {
        "large.mdf": f"BEGIN ACDATA\n# Hz S RI R 50\n%F {headings}\n{rows(' ')}END\n",
        "large.cti": citi,
        "large.csv": "Freq(Hz)," + ",".join(f"S{entry}(REAL),S{entry}(IMAG)" for entry in ENTRIES) + "\n" + rows(","),
    }


def main(binary: str, folder: Path) -> None:
    megabytes = (folder / "large.lib").write_text(library().replace("\n", "\r\n"), newline="") / 2**20
    (folder / "one.net").write_text(".include large.lib\nX1 a 0 PART12345\nR1 a 0 1k\n.port 1 a\n.freq 1GHz 2GHz 201\n")
    seconds = best_of(11, [[binary, "run", "one.net", "--no-plots"]], folder)[0].seconds
    print(f"One part of {PARTS:,}, from {megabytes:.1f} MB: {seconds * 1e3:.0f} ms")
    print(f"info on all of them: {best_of(1, [[binary, 'info', 'large.lib']], folder)[0].seconds:.2f} s")
    for name, text in data_files().items():
        megabytes = (folder / name).write_text(text) / 1e6
        print(
            f"{name}, {megabytes:.0f} MB: {peak_megabytes([binary, 'info', name], folder) / megabytes:.1f} times its size"
        )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    random.seed(2022)
    with tempfile.TemporaryDirectory() as scratch:
        main(str(Path(sys.argv[1]).resolve()), Path(scratch))
