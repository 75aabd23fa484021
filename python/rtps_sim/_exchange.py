"""Designs from other simulators, and SPICE subcircuits for them."""

from __future__ import annotations

from typing import Any, Literal

from . import _native
from ._circuit import Circuit
from ._data import opened
from ._record import warned, with_charts
from ._results import Export, Import
from ._show import Path


def import_design(path: Path, *, out: Path | None = None) -> Import:
    """Converts a Qucs, ADS or SPICE design to netlist text, and lists what was left out. `load` takes such a file too."""
    return warned(_native.import_design(path, out))


def export(
    source: Any,
    path: Path,
    *,
    tolerance: float | None = None,
    poles: int | None = None,
    span_hz: tuple[float, float] | None = None,
    passivity: Literal["auto", "enforce", "off"] = "auto",
    plots: bool = False,
    out: Path | None = None,
) -> Export:
    """Writes a `Circuit` or data as a SPICE subcircuit. Data, and parts that SPICE lacks, are vector-fitted."""
    given = {"tolerance": tolerance, "poles": poles, "span_hz": span_hz, "passivity": passivity}
    native = source._native if isinstance(source, Circuit) else opened(source)
    return warned(with_charts(lambda folder: native.export(path, given, folder), plots, out))
