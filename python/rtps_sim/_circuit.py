"""A netlist, and every job that needs one."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from . import _native
from ._data import Bands, Dac, Delay, listed
from ._dataset import Dataset
from ._errors import Error, issue
from ._family import InMemory
from ._network import Network
from ._output import Style
from ._record import warned, with_charts
from ._results import (
    BiasTable,
    Comparison,
    Distortion,
    Fit,
    FullWave,
    FullWaveEstimate,
    Layout,
    Optimum,
    Report,
    Synthesis,
    Yield,
)
from ._show import Charts, Path
from ._sweep import Sweep
from ._synthesis import BoardOptions, synthesised
from ._values import plain_data, plain_value

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray
    from typing_extensions import Unpack

    from ._definition import CircuitBuilder


Mesh = Literal["coarse", "normal", "fine"]


def load(path: Path) -> Circuit:
    """Reads a netlist, or a Qucs, ADS or SPICE design, and the files that it includes."""
    try:
        with open(path, "rb") as file:
            return Circuit(os.path.abspath(path), file.read())
    except OSError as error:
        raise Error(f"cannot read {path}: {error.strerror}", os.fspath(path), kind="File") from None


def parse(text: str) -> Circuit:
    """Reads a netlist from text. Paths in it start from the current folder."""
    return Circuit(os.path.abspath("netlist"), text.encode())


def _key_value(key: str, value: Any) -> Any:
    """Release 2fd14e4 took a key's value as netlist text, so a string may still come in quotes."""
    if isinstance(value, str) and len(value) > 1 and value[0] == value[-1] in "'\"":
        return value[1:-1]
    return plain_value(key, value)


class Circuit:
    """A circuit from `load`, `parse` or a `CircuitBuilder`. An error leaves it as it was, and threads may share it.

    A job writes files only if it is given a folder or an `Output` as `out`, and keeps its charts only with `plots=True`.
    A pickle holds the netlist's text and the changes. The files that those name are read again.
    """

    def __init__(self, name: str, text: bytes | CircuitBuilder) -> None:
        self._native: _native.Circuit = _native.Circuit(name, text) if isinstance(text, bytes) else text._native.build()
        self._source = (name, text)
        self._values: dict[str, float] = {}
        self._changes: list[tuple[str, tuple[Any, ...]]] = []
        self._batch: list[tuple[str, NDArray[np.float64]]] = []
        self._lock = threading.Lock()

    def __getstate__(self) -> tuple[Any, ...]:
        with self._lock:
            return self._source, dict(self._values), list(self._changes), self._batch

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        source, values, changes, batch = state
        Circuit.__init__(self, *source)
        self.set(**values)
        for change in changes:
            method, arguments = change if len(change) == 2 else ("with_pickled_line", change)
            self._change(method, *arguments)
        if batch:
            self._add_batch(batch)

    def __repr__(self) -> str:
        return f"<circuit {os.path.basename(self._source[0])}, with the sweeps {', '.join(self.sweeps)}>"

    def copy(self) -> Circuit:
        """Makes a circuit that changes apart from this one. Nothing is read again."""
        other = object.__new__(Circuit)
        with self._lock:
            other.__dict__.update(vars(self), _native=self._native.copy(), _lock=threading.Lock())
            other._values, other._changes = dict(self._values), list(self._changes)
        return other

    def to_builder(self) -> CircuitBuilder:
        """Returns a builder that holds this circuit, with its comments and all changes so far."""
        from ._definition import CircuitBuilder

        return CircuitBuilder(self)

    @property
    def params(self) -> dict[str, float]:
        """The top-level parameters that are real constants."""
        return {name: value for name, value in self._native.parameters() if value is not None}

    @property
    def sweeps(self) -> list[str]:
        """The names of the sweeps; `nominal` alone if the netlist has none."""
        return self._native.sweeps()

    def _only(self, sweep: str | None) -> str:
        if sweep is None and len(self.sweeps) > 1:
            raise Error(f"name one of the sweeps: {', '.join(self.sweeps)}")
        return sweep or self.sweeps[0]

    def set(self, /, **values: float) -> None:
        """Sets top-level parameters, or keys as in `set(**{"board.er": 3.6})`.

        The circuit is planned again only when one is set for the first time.
        """
        with self._lock:
            self._native.set(list(values.items()))
            for name, value in values.items():
                self._values[name.lower()] = value

    def _change(self, method: str, *arguments: Any) -> None:
        """Calls a native method that returns a changed copy, and records the call for a pickle."""
        native = [own._data() if isinstance(own, InMemory) else own for own in arguments]
        with self._lock:
            self._native = getattr(self._native, method)(*native)
            self._changes.append((method, arguments))

    def _add_data(self, is_measured: bool, target: str, data: Any, keys: Mapping[str, Any]) -> None:
        plain = [(key, _key_value(key, value)) for key, value in keys.items()]
        self._change("with_data", is_measured, target, plain_data(data), plain)

    def use(self, target: str, data: Any, /, **keys: Any) -> None:
        """Replaces elements by a file, a pattern or a network, with the keys of `.use`, such as `ports=[2, 1]`."""
        self._add_data(False, target, data, keys)

    def measured(self, data: Any, /, sweep: str | None = None, **keys: Any) -> None:
        """Adds measurements for `fit` and `compare`, with the keys of `.measured`, such as `delay="auto"`."""
        self._add_data(True, self._only(sweep), data, keys)

    def tune(self, name: str, low: float, high: float) -> None:
        """Frees a parameter, or a key such as `"board.er"`, in place of the netlist's own `.tune` lines."""
        self._change("with_tune", name, float(low), float(high))

    def vary(self, target: str, /, **keys: Any) -> None:
        """Adds a tolerance, with the keys of `.vary`, as in `vary("board.er", tol="2%")`."""
        self._change("with_vary", target, [(key, plain_value(key, value)) for key, value in keys.items()])

    def meas(self, /, **expressions: str) -> None:
        """Adds measures, as `.meas` does."""
        trial = self.copy()
        for name, expression in expressions.items():
            trial._change("with_measure", name, expression)
        trial._native.check()
        for name, expression in expressions.items():
            self._change("with_measure", name, expression)

    def draw(self, *, out: Path | None = None) -> Charts:
        """Draws the schematic, which is also how a circuit shows in a notebook."""
        return Charts(schematic=self._native.draw(out))

    def layout(self, *, out: Path | None = None) -> Layout:
        """Lays out the board, which shows in a notebook. With `out`, it writes the files of the command `layout`."""
        layout = warned(self._native.layout(out))
        layout.charts = Charts(layout=layout.svg)
        return layout

    def full_wave(
        self,
        *,
        mesh: Mesh = "normal",
        prepare: bool = False,
        force: bool = False,
        openems: Path | None = None,
        plots: bool = False,
        out: Path | None = None,
    ) -> FullWave:
        """Solves the laid-out board with openEMS, as the command `em` does.

        `out` gets the Touchstone file and the netlist that joins the parts to it, and keeps the solution for the next call.
        """
        given = {"mesh": mesh, "prepare": prepare, "force": force, "openems": openems}
        return warned(with_charts(lambda folder: self._native.full_wave(given, folder), plots, out))

    def full_wave_estimate(self, *, mesh: Mesh = "normal", out: Path | None = None) -> FullWaveEstimate:
        """Estimates the cells, the memory and the time of `full_wave`, less any runs that `out` already holds."""
        return self._native.full_wave_estimate({"mesh": mesh}, out)

    def realize(self, **options: Unpack[BoardOptions]) -> Synthesis:
        """Turns the ideal lines into microstrip on `substrate`, with their junctions. The circuit stays as it is."""
        return synthesised(self._native.realize, {}, options, BoardOptions)

    def _repr_html_(self) -> str:
        charts = self.draw()
        if copper := self._native.layout_drawing():
            charts["layout"] = copper
        return charts._repr_html_()

    def check(self) -> None:
        """Raises the errors and issues the warnings that any job would, without solving."""
        issue(self._native.check())

    def solve(self) -> Network:
        """Solves the one state that the parameters' values give."""
        return Network._of(self._native.solve())

    def run(self, sweep: str | None = None) -> Sweep:
        """Solves every state of a sweep, which needs no name if it is the only one."""
        return Sweep(self.copy(), self._only(sweep))

    def _add_batch(self, columns: list[tuple[str, NDArray[np.float64]]]) -> str:
        name = "batch"
        while name in (own.lower() for own in self.sweeps):
            name += "_"
        self._native = self._native.with_sweep(name, columns)
        self._batch = columns
        return name

    def batch(self, /, **values: ArrayLike) -> Sweep:
        """Solves a state for each element of these arrays, which are equally long. A single number is repeated."""
        arrays = [np.atleast_1d(own) for own in values.values()]
        lengths = {len(own) for own in arrays}
        if not arrays or len(lengths - {1}) > 1 or any(own.ndim > 1 or own.dtype.kind not in "fiub" for own in arrays):
            raise Error("batch takes real arrays of one axis, all of the same length")
        columns = [np.array(own, dtype=float) for own in np.broadcast_arrays(*arrays)]
        circuit = self.copy()
        return Sweep(circuit, circuit._add_batch(list(zip(values, columns, strict=True))))

    def query(self, sweep: str | None = None, bands: Bands | None = None, /, **expressions: str) -> Dataset:
        """Evaluates expressions over a sweep, as in `query(gain="db(s21)")`, and keeps nothing else of its states.

        The sweep needs no name if it is the only one, and "nominal" is the one state of the parameters' values.
        `bands` maps more bands' names to their centres and widths.
        """
        name = self._only(sweep)
        chosen = None if name == "nominal" and name not in self.sweeps else name
        return Dataset(*self._native.query(chosen, list(expressions.items()), listed(bands)))

    def gradient(self, expression: str, params: Sequence[str]) -> tuple[Any, NDArray[np.float64]]:
        """Returns a real result, and its derivatives indexed by parameter, and then by frequency if it is a curve."""
        value, derivatives, reported = self._native.gradient(expression, params)
        issue(reported)
        return value[()], derivatives

    def _report(self, out: Path | None, plots: bool, states: bool, style: Style = "screen") -> Report:
        return with_charts(lambda folder: self._native.report(folder, states), plots, out, style)

    def report(self, *, plots: bool = False, out: Path | None = None) -> Report:
        """Does the command `run`: it solves every sweep and judges the goals. `out` gets all of its files."""
        return warned(self._report(out, plots, out is not None))

    def optimize(
        self, *, seed: int = 1, effort: int = 1, local: bool = False, for_yield: bool = False, out: Path | None = None
    ) -> Optimum:
        """Moves the `.tune` parameters to meet the goals. The circuit stays as it is.

        `local` makes only one descent from the present values, which finds the nearest optimum. `for_yield` then
        centres the design under its `.vary` lines.
        """
        return warned(self._native.optimize(seed, effort, local, for_yield, out))

    def fit(self, *, seed: int = 1, plots: bool = False, out: Path | None = None) -> Fit:
        """Moves the `.tune` parameters to match the measurements. The circuit stays as it is."""
        return warned(with_charts(lambda folder: self._native.fit(seed, folder), plots, out))

    def monte_carlo(
        self, trials: int = 10_000, *, seed: int = 1, first_trial: int = 0, plots: bool = False, out: Path | None = None
    ) -> Yield:
        """Estimates the yield under `.vary`. With `first_trial` it is one shard of a larger run: see `merge`."""
        if min(trials, seed, first_trial) < 0:
            raise Error("trials, seed and first_trial cannot be negative")
        return warned(
            with_charts(lambda folder: self._native.monte_carlo(trials, seed, first_trial, folder), plots, out)
        )

    def merge(self, shards: Iterable[Yield]) -> Yield:
        """Merges shards into the result of one run. They have one seed, and each starts where another ends."""
        return warned(self._native.merge([shard._shard for shard in shards]))

    def bias(
        self,
        sweep: str | None = None,
        bands: Sequence[str] = (),
        *,
        step_deg: float = 30.0,
        phases_deg: Sequence[float] = (),
        dac: Dac | None = None,
    ) -> BiasTable:
        """Solves for the bias that gives each phase, in steps or at the given phases.

        With `dac`, which is `(bits, low, high)`, the table has each control's codes.
        """
        return warned(self._native.bias(sweep, bands, step_deg, list(phases_deg), dac))

    def distortion(
        self,
        freq: float,
        power: float | Sequence[float] = 0.0,
        *,
        sweep: str | None = None,
        spacing: float = 1e6,
        harmonics: int = 5,
        plots: bool = False,
        out: Path | None = None,
    ) -> Distortion:
        """Finds the intercept, the compression and the harmonics of a tone at `freq`, for each `power` in dBm."""
        name, powers_dbm = self._only(sweep), np.ravel(power).tolist()
        return warned(
            with_charts(
                lambda to: self._native.distortion(name, (freq, spacing), powers_dbm, harmonics, to), plots, out
            )
        )

    def compare(
        self, sweep: str | None = None, *, delay: Delay = 0.0, plots: bool = False, out: Path | None = None
    ) -> Comparison:
        """Finds the errors against the measurements, with `delay` seconds taken off each of their ports."""
        name, seconds = self._only(sweep), None if delay == "auto" else delay
        return warned(with_charts(lambda folder: self._native.compare(name, seconds, folder), plots, out))
