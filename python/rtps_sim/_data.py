"""The jobs on data alone.

Data is a path, a pattern such as `bench/{v}V.s2p`, a network of ours or of scikit-rf, or a family as `read_family`
returns one.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from . import _native
from ._dataset import Dataset
from ._errors import Error, issue
from ._family import in_memory
from ._network import Network
from ._record import warned, with_charts
from ._results import BiasTable, Comparison, DataInfo, LibraryInfo, Measurement, Plots, WrittenFiles
from ._show import Path

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Delay = float | Literal["auto"]
Bands = Mapping[str, tuple[float, float]]
Dac = tuple[int, float, float]


def opened(data: Any) -> _native.Data:
    return _native.Data.read(data) if isinstance(data, str | os.PathLike) else in_memory(data)._data()


def listed(bands: Bands | None) -> list[tuple[str, float, float]]:
    if bands and not (isinstance(bands, Mapping) and all(np.shape(band) == (2,) for band in bands.values())):
        raise Error(
            f'bands are written as {{"pass": (centre, width)}}, not {bands!r}; a query takes gain="db(s21)" by keyword'
        )
    return [(name, centre_hz, width_hz) for name, (centre_hz, width_hz) in (bands or {}).items()]


def members(data: _native.Data) -> list[tuple[dict[str, float], Network]]:
    issue(data.warnings())
    return [(dict(zip(data.variables(), values, strict=True)), Network._of(own)) for values, own in data.members()]


def _only_network(data: _native.Data, source: Any) -> Network:
    family = members(data)
    if len(family) > 1:
        raise Error(f"{source} holds {len(family)} networks: use read_family", os.fspath(source), kind="Data")
    return family[0][1]


def read_family(pattern: Path) -> list[tuple[dict[str, float], Network]]:
    """Reads each network of a pattern, an MDIF or a CITI file, with the values of its variables."""
    return members(_native.Data.read(pattern))


def read(path: Path) -> Network:
    """Reads a Touchstone, MDIF, CITI or CSV file that holds one network."""
    return _only_network(_native.Data.read(path), path)


def info(data: Any) -> DataInfo | LibraryInfo:
    """Describes data, or the parts of a SPICE library."""
    library = _native.Data.library_info(data) if isinstance(data, str | os.PathLike) else None
    return warned(library) if library else warned(opened(data).info())


def convert(
    data: Any,
    path: Path,
    *,
    ports: Sequence[int] = (),
    z0: ArrayLike = (),
    gates: Mapping[str, tuple[float, float]] | None = None,
    format: Literal["ri", "ma", "db"] = "ri",
) -> WrittenFiles:
    """Writes Touchstone with these `ports`, renormalised to one `z0` or one for each. A family needs a pattern.

    `gates` maps an S-parameter to the start and the stop of its time gate in seconds, as in `{"s11": (1e-9, 3e-9)}`.
    """
    if np.iscomplexobj(z0):
        raise Error("a Touchstone file needs a real z0")
    spans = [(entry, (start, stop)) for entry, (start, stop) in (gates or {}).items()]
    return warned(opened(data).convert(path, list(ports), np.ravel(z0).tolist(), spans, format))


def assemble(
    pairs: Mapping[tuple[int, int], Any],
    *,
    ports: int | None = None,
    allow_missing: bool = False,
    symmetries: Sequence[Sequence[int]] = (),
) -> Network:
    """Builds an N-port from two-ports. Each key has the part's ports that were on the analyser's ports 1 and 2.

    Each of the `symmetries` is an order of the ports that leaves the part unchanged, such as `(2, 1, 4, 3)`.
    """
    measurements = [(pair, opened(data)) for pair, data in pairs.items()]
    return members(_native.Data.assemble(measurements, ports, allow_missing, symmetries))[0][1]


def plot(
    *data: Any,
    entries: Sequence[str] = (),
    expressions: Sequence[str] = (),
    measures: Mapping[str, str] | None = None,
    tdr: bool = False,
    eeff: float | None = None,
    out: Path | None = None,
) -> Plots:
    """Draws the magnitude, phase, group delay and Smith chart of `entries` such as "s21", and each expression.

    With `tdr` it draws the impedance against time instead, and with `eeff` against distance. A path may have wildcards.
    """
    each: list[_native.Data] = []
    for own in data:
        each += _native.Data.read_each(own) if isinstance(own, str | os.PathLike) else [opened(own)]
    named = list((measures or {}).items())
    given = {"entries": entries, "plots": expressions, "measures": named, "tdr": tdr, "eeff": eeff}
    return warned(with_charts(lambda to: _native.Data.plot(each, given, to), True, out))


def query(data: Any, bands: Bands | None = None, /, **expressions: str) -> Dataset:
    """Evaluates expressions on data, as in `query(data, gain="db(s21)")`. Each band is a centre and a width."""
    return Dataset(*opened(data).query(list(expressions.items()), listed(bands)))


def compare(
    data: Any, standard: Any, *, delay: Delay = 0.0, plots: bool = False, out: Path | None = None
) -> Comparison:
    """Finds the errors of `data` against `standard`, with `delay` seconds taken off each port of the standard."""
    own, other, seconds = opened(data), opened(standard), None if delay == "auto" else delay
    return warned(with_charts(lambda folder: own.compare(other, seconds, folder), plots, out))


def measure(
    data: Any,
    bands: Bands | None = None,
    measures: Mapping[str, str] | None = None,
    *,
    plots: bool = False,
    out: Path | None = None,
) -> Measurement:
    """Gives the tables of `run` for data. Each band is a centre and a width, and each measure an expression."""
    own, named = opened(data), list((measures or {}).items())
    return warned(with_charts(lambda folder: own.measure(listed(bands), named, folder), plots, out))


def bias(
    data: Any, bands: Bands, *, step_deg: float = 30.0, phases_deg: Sequence[float] = (), dac: Dac | None = None
) -> BiasTable:
    """Solves a measured family for the bias that gives each phase. `dac` is `(bits, low, high)`."""
    return warned(opened(data).bias(listed(bands), step_deg, list(phases_deg), dac))
