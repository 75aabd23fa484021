"""The CPU time that `import` takes for a ladder in each format, at two sizes. It fails unless the time grows in step.

Usage: python3 benches/importing.py BINARY
"""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from workloads import cpu_seconds

SECTIONS = (2_000, 20_000)
# Ten times the parts may take this many times as long.
MOST_GROWTH = 20


def qucs_schematic(sections: int) -> str:
    parts = ['<.SP SP1 1 0 0 0 0 0 0 "lin" 1 "1 GHz" 1 "2 GHz" 1 "2" 1>']
    for number, x in enumerate((-30, 100 * sections - 30), 1):
        parts += [f'<Pac P{number} 1 {x} -30 0 0 0 3 "{number}" 1 "50 Ohm" 1>', f"<GND * 1 {x} -60 0 0 0 0>"]
    wires = []
    for n in range(sections):
        x = 100 * n
        parts += [f'<L L{n} 1 {x} 0 0 0 0 0 "2 nH" 1>', f'<C C{n} 1 {x + 30} 30 0 0 0 1 "0.8 pF" 1>']
        parts.append(f"<GND * 1 {x + 30} 60 0 0 0 0>")
        wires.append(f'<{x + 30} 0 {x + 70} 0 "" 0 0 0 "">')
    return "\n".join(
        ["<Qucs Schematic 0.0.19>", "<Components>", *parts, "</Components>", "<Wires>", *wires, "</Wires>"]
    )


def qucs_netlist(sections: int) -> str:
    lines = [f'L:L{n} n{n} n{n + 1} L="2 nH"\nC:C{n} n{n + 1} gnd C="0.8 pF"' for n in range(sections)]
    lines += [f'Pac:P{number} n{n} gnd Num="{number}" Z="50 Ohm"' for number, n in enumerate((0, sections), 1)]
    return "\n".join([*lines, '.SP:SP1 Type="lin" Start="1 GHz" Stop="2 GHz" Points="2"'])


def ads(sections: int) -> str:
    lines = [f"L:L{n} n{n} n{n + 1} L=l{n} nH\nC:C{n} n{n + 1} 0 C=0.8 pF\nl{n}=2" for n in range(sections)]
    lines += [f"Port:Term{number} n{n} 0 Num={number} Z=50 Ohm" for number, n in enumerate((0, sections), 1)]
    return "\n".join([*lines, "S_Param:SP1 Start=1 GHz Stop=2 GHz Lin=2"])


def spice(sections: int) -> str:
    lines = [f"L{n} n{n} n{n + 1} 2n\nC{n} n{n + 1} 0 0.8p" for n in range(sections)]
    lines += [f"V{number} n{n} 0 dc 0 ac 1 portnum {number} z0 50" for number, n in enumerate((0, sections), 1)]
    return "\n".join(["Ladder", *lines, ".sp lin 2 1G 2G", ".end"])


FORMATS: dict[str, Callable[[int], str]] = {
    "Qucs schematic": qucs_schematic,
    "Qucs netlist": qucs_netlist,
    "ADS netlist": ads,
    "SPICE deck": spice,
}


def main(binary: str, folder: Path) -> list[str]:
    """Prints the table, and returns the formats whose time grows too fast."""
    print("| Format |", " | ".join(f"{2 * sections:,} parts" for sections in SECTIONS), "|")
    too_slow = []
    for name, write in FORMATS.items():
        seconds = []
        for sections in SECTIONS:
            (folder / "ladder").write_text(write(sections))
            seconds.append(cpu_seconds([binary, "import", "ladder", "--threads", "1"], folder))
        print(f"| {name} | {seconds[0]:.2f} s | {seconds[1]:.2f} s |", flush=True)
        if seconds[1] > MOST_GROWTH * seconds[0]:
            too_slow.append(name)
    return too_slow


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        slow = main(str(Path(sys.argv[1]).resolve()), Path(scratch))
    sys.exit(f"Too slow for its size: {', '.join(slow)}" if slow else 0)
