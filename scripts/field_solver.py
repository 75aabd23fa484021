"""Even and odd modes of thin coupled microstrips by finite differences: the independent figures in the tests.

Usage: python3 scripts/field_solver.py
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import spsolve

FREE_SPACE_OHM = 376.730313412
Floats = NDArray[np.float64]


def graded(edges: list[float], steps: int) -> Floats:
    """A mesh through all the edges that crowds towards each, where the field is singular."""
    even = np.linspace(0, 1, steps + 1)
    crowded = even**4 / (even**4 + (1 - even) ** 4)
    return np.unique(np.concatenate([a + (b - a) * crowded[:-1] for a, b in pairwise(edges)] + [edges[-1:]]))


def capacitance(width: float, gap: float, er: float, odd: bool) -> float:
    """Of one strip, over ε0, with lengths in substrate heights. The plane of symmetry is at x = 0."""
    x, y = graded([0, gap / 2, gap / 2 + width, 80], 120), graded([0, 1, 80], 120)
    cells = np.where(y[:-1] < 1, er, 1.0) * np.diff(y)

    def shared(sizes: Floats) -> Floats:
        return np.convolve(sizes, [0.5, 0.5])

    def stiffness(conductances: Floats) -> sparse.spmatrix:
        steps = sparse.diags([-1.0, 1.0], [0, 1], shape=(len(conductances), len(conductances) + 1))
        return steps.T @ sparse.diags(conductances) @ steps

    along_x = sparse.kron(stiffness(1 / np.diff(x)), sparse.diags(shared(cells)))
    along_y = sparse.kron(sparse.diags(shared(np.diff(x))), stiffness(cells / np.diff(y) ** 2))
    system = (along_x + along_y).tocsr()
    across, up = (grid.ravel() for grid in np.meshgrid(x, y, indexing="ij"))
    strip = (up == 1) & (across >= gap / 2) & (across <= gap / 2 + width)
    free = ~(strip | (up == 0) | ((across == 0) & odd))
    volts = strip.astype(float)
    volts[free] = spsolve(system[free][:, free].tocsc(), -(system @ volts)[free])
    return float(volts @ system @ volts)


def main() -> None:
    print("w/h  s/h    er  mode      z0    eeff")
    for width, gap, er in [(1.0, 0.5, 9.8), (3.0, 0.2, 2.2), (0.5, 2.0, 4.4)]:
        for mode in ("even", "odd"):
            filled, in_air = (capacitance(width, gap, medium, mode == "odd") for medium in (er, 1.0))
            z0 = FREE_SPACE_OHM / np.sqrt(filled * in_air)
            print(f"{width:3} {gap:4} {er:5}  {mode:4} {z0:7.2f} {filled / in_air:7.4f}")


if __name__ == "__main__":
    main()
