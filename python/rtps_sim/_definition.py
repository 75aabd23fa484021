"""Circuits that a program makes, without netlist text."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._circuit import Circuit
from ._errors import Error
from ._family import InMemory
from ._show import Path
from ._values import plain_data, plain_numbers, plain_value, plot_options

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Value = complex | str
Nodes = str | Iterable[str | int]
# The name of a native method, its arguments, and the keys that follow it.
_Call = tuple[str, tuple[Any, ...], list[tuple[str, Any]]]


def _grid(subject: str, values: Any) -> Any:
    return values if isinstance(values, str) else plain_numbers(subject, values)


def _nodes(nodes: Nodes) -> list[str]:
    return nodes.split() if isinstance(nodes, str) else [str(node) for node in nodes]


def _count(subject: str, number: int) -> int:
    if not isinstance(number, int | np.integer) or not 0 <= number < 2**32:
        raise Error(f"{subject} is a whole number from 1 on, not {number!r}")
    return operator.index(number)


def _handed_over(argument: Any) -> Any:
    if isinstance(argument, InMemory):
        return argument._data()
    return argument._native if isinstance(argument, CircuitBuilder) else argument


class CircuitBuilder:
    """Makes a `Circuit` call by call. Each call adds what one line of a netlist would, and returns the builder.

    A value is a number in SI units or degrees, or a string such as `"3.9nH"` or `"2*l"`. Keyword arguments are the
    netlist's keys; write `is` as `is_`. Nodes are a list, or one string with spaces between them. Data is a path, a
    pattern, a network of ours or of scikit-rf, or a family as `read_family` returns one.

    Defining a name again replaces the first definition, but an element's name may not repeat. After an error the
    builder is as it was. `print(builder)` shows its netlist.
    """

    def __init__(self, base: Circuit | None = None) -> None:
        """Starts with nothing, or with all that a circuit holds."""
        self._base = None if base is None else base.copy()
        self._native = _native.Builder(None if self._base is None else self._base._native)
        self._native.check()
        self._calls: list[_Call] = []

    def __getstate__(self) -> tuple[Circuit | None, list[_Call]]:
        return self._base, list(self._calls)

    def __setstate__(self, state: tuple[Circuit | None, list[_Call]]) -> None:
        base, calls = state
        CircuitBuilder.__init__(self, base)
        for call in calls:
            self._make(call)

    def __str__(self) -> str:
        return self._native.text()

    def __repr__(self) -> str:
        return f"<circuit builder of {len(str(self).splitlines())} lines>"

    def copy(self) -> CircuitBuilder:
        """Returns a builder that changes apart from this one."""
        other = object.__new__(CircuitBuilder)
        other._base, other._native, other._calls = self._base, self._native.copy(), list(self._calls)
        return other

    def build(self) -> Circuit:
        """Makes a circuit, whose `check()` or first job checks the values. Messages quote the lines of `str(builder)`."""
        return Circuit(os.path.abspath("netlist"), self.copy())

    def _make(self, call: _Call) -> CircuitBuilder:
        """Tries a call on a builder of its own, so that an error leaves this one as it was."""
        method, arguments, keys = call
        changes_earlier = method in ("edit", "remove")
        trial = self._native.copy() if changes_earlier else _native.Builder()
        getattr(trial, method)(*map(_handed_over, arguments))
        trial.keys([(key, _handed_over(value)) for key, value in keys])
        trial.check()
        if changes_earlier:
            self._native = trial
        else:
            self._native.append(trial)
        self._calls.append(call)
        return self

    def _add(self, method: str, *arguments: Any, keys: Mapping[str, Any] | None = None) -> CircuitBuilder:
        given = [("is" if key == "is_" else key, value) for key, value in (keys or {}).items() if value is not None]
        owner = f"{arguments[0]}." if arguments and isinstance(arguments[0], str) else ""
        plain = [(key, plain_data(value) if key == "file" else plain_value(owner + key, value)) for key, value in given]
        return self._make((method, arguments, plain))

    def _short_form(
        self, method: str, name: str, nodes: Nodes, value: Value, keys: Mapping[str, Any]
    ) -> CircuitBuilder:
        pair = _nodes(nodes)
        if len(pair) != 2:
            raise Error(f"`{name}` needs two names, not {pair}", kind="Netlist")
        return self._add(method, name, pair, plain_value(name, value), keys=keys)

    def title(self, title: str) -> CircuitBuilder:
        """Sets the title that heads the tables, the plots and the report."""
        return self._add("title", title)

    def comment(self, text: str) -> CircuitBuilder:
        """Adds a comment to the printed netlist, or a blank line if the text is empty."""
        return self._add("comment", text)

    def include(self, path: Path, *, section: str | None = None) -> CircuitBuilder:
        """Includes a SPICE library, one section of it, or a netlist."""
        return self._add("include", os.path.abspath(path), keys={"section": section})

    def param(self, name: str, value: Value) -> CircuitBuilder:
        """Defines a parameter, which other values can use and jobs can set, sweep or tune."""
        return self.params(**{name: value})

    def params(self, /, **values: Value) -> CircuitBuilder:
        """Defines several parameters."""
        return self._add("params", [(name, plain_value(name, value)) for name, value in values.items()])

    def model(self, name: str, kind: str, /, **keys: Any) -> CircuitBuilder:
        """Defines keys that several elements share. `kind` is `"diode"`, `"substrate"` or any other kind."""
        return self._add("model", name, kind, keys=keys)

    def element(self, name: str, nodes: Nodes, kind: str, /, **keys: Any) -> CircuitBuilder:
        """Adds an element. `kind` is a built-in kind such as `"tline"`, or the name of a model or a subcircuit."""
        return self._add("element", name, _nodes(nodes), kind, keys=keys)

    def resistor(self, name: str, nodes: Nodes, ohms: Value, **keys: Any) -> CircuitBuilder:
        """Adds a resistor."""
        return self._short_form("resistor", name, nodes, ohms, keys)

    def inductor(self, name: str, nodes: Nodes, henries: Value, **keys: Any) -> CircuitBuilder:
        """Adds an inductor, with keys such as `q` and `f`."""
        return self._short_form("inductor", name, nodes, henries, keys)

    def capacitor(self, name: str, nodes: Nodes, farads: Value, **keys: Any) -> CircuitBuilder:
        """Adds a capacitor, with keys such as `esr`."""
        return self._short_form("capacitor", name, nodes, farads, keys)

    def voltage_source(self, name: str, nodes: Nodes, volts: Value) -> CircuitBuilder:
        """Adds a DC source for the bias, with its plus node first."""
        return self._short_form("voltage_source", name, nodes, volts, {})

    def coupling(self, name: str, inductors: Nodes, k: Value) -> CircuitBuilder:
        """Couples two inductors by the factor `k`. As in SPICE, `name` starts with K."""
        return self._short_form("coupling", name, inductors, k, {})

    def touchstone(self, name: str, nodes: Nodes, data: Any, **keys: Any) -> CircuitBuilder:
        """Adds an element whose S-parameters come from data, with keys such as `ports=[2, 1]`."""
        return self._add("touchstone", name, _nodes(nodes), plain_data(data), keys=keys)

    def subcircuit(self, name: str, circuit: CircuitBuilder | Circuit) -> CircuitBuilder:
        """Defines a subcircuit for `element` to name. The circuit's ports become its pins, and its parameters its keys.

        Its `use_data` and `vary` apply to each instance. Its other directives, such as `tune`, are left out.
        """
        return self._add(
            "subcircuit", name, circuit.copy() if isinstance(circuit, CircuitBuilder) else CircuitBuilder(circuit)
        )

    def append(self, other: CircuitBuilder) -> CircuitBuilder:
        """Adds all that another builder holds, as if its calls were made on this one."""
        return self._add("append", other.copy())

    def edit(self, name: str, /, **keys: Any) -> CircuitBuilder:
        """Changes keys of an element, a model, a subcircuit or a sweep that is already there."""
        return self._add("edit", name, keys=keys)

    def remove(self, name: str) -> CircuitBuilder:
        """Removes the element, model, subcircuit, sweep, band, measure or parameter of this name."""
        return self._add("remove", name)

    def port(self, number: int, node: str | int, *, z0: Value | None = None) -> CircuitBuilder:
        """Puts a port between a node and ground. Ports are numbered from 1, and `z0` is 50 Ω unless given."""
        return self._add("port", _count("a port's number", number), str(node), keys={"z0": z0})

    def port_between(
        self, number: int, plus: str | int, minus: str | int, *, z0: Value | None = None
    ) -> CircuitBuilder:
        """Puts a port between two nodes."""
        return self._add("port_between", _count("a port's number", number), str(plus), str(minus), keys={"z0": z0})

    def pair(self, plus: int, minus: int) -> CircuitBuilder:
        """Makes one differential port of two ports."""
        return self._add("pair", _count("a port's number", plus), _count("a port's number", minus))

    def frequencies(
        self, start: Value | ArrayLike, stop: Value | None = None, points: int | None = None, *, log: bool = False
    ) -> CircuitBuilder:
        """Sets the frequencies: `points` from `start` to `stop`, or else an array or a string such as `"1G:10Meg:2G"`."""
        if stop is None and points is None and not log:
            if isinstance(start, tuple) and len(start) == 3 and isinstance(start[2], int) and start[2] < start[0]:
                raise Error(f"for {start[2]} points, write frequencies(start, stop, points) with no tuple")
            return self._add("frequencies", _grid("frequencies", start))
        if stop is None or points is None:
            raise Error("frequencies takes an array, or a start, a stop and a number of points")
        ends = plain_value("start", start), plain_value("stop", stop)
        return self._add("frequencies", (bool(log), *ends, _count("the number of points", points)))

    def band(self, name: str, centre: Value, width: Value) -> CircuitBuilder:
        """Defines a band by its centre and its width."""
        return self._add("band", name, plain_value(name, centre), plain_value(name, width))

    def band_between(self, name: str, low: Value, high: Value) -> CircuitBuilder:
        """Defines a band by its edges."""
        return self._add("band_between", name, plain_value(name, low), plain_value(name, high))

    def sweep(self, name: str, /, *, zip: bool = False, discrete: bool = False, **values: ArrayLike) -> CircuitBuilder:
        """Defines a sweep over every combination of the values, each an array or a string such as `"0:1:16"`.

        With `zip` the parameters step together, and with `discrete` nothing exists between the states.
        """
        grids = [(param, _grid(param, own)) for param, own in values.items()]
        return self._add("sweep", name, grids, keys={"zip": zip, "discrete": discrete})

    def layout(self, /, **keys: Value) -> CircuitBuilder:
        """Sets the keys of `.layout`: `package`, `min_width`, `min_gap`, `margin` and `connector`."""
        return self._add("layout", keys=keys)

    def temperature(self, celsius: Value) -> CircuitBuilder:
        """Sets the temperature, in °C."""
        return self._add("temperature", plain_value("temperature", celsius))

    def drive(self, port: int, power: Value) -> CircuitBuilder:
        """Sets the port and the power behind voltages and currents: a number in dBm, or a string such as `"2mW"`."""
        return self._add("drive", _count("a port's number", port), plain_value("drive", power))

    def use_data(self, target: str, data: Any, /, **keys: Any) -> CircuitBuilder:
        """Replaces elements by data, with the keys of `.use`."""
        return self._add("use_data", target, plain_data(data), keys=keys)

    def measured(self, sweep: str, data: Any, /, **keys: Any) -> CircuitBuilder:
        """Adds measurements of a sweep for `fit` and `compare`. A circuit with no sweep has one called `nominal`."""
        return self._add("measured", sweep, plain_data(data), keys=keys)

    def reference(self, path: Path) -> CircuitBuilder:
        """Names a file of published results, to print beside the circuit's own."""
        return self._add("reference", os.path.abspath(path))

    def measure(self, name: str, expression: str, *, sweep: str | None = None) -> CircuitBuilder:
        """Adds a result that is reported. Here and in the other results, `sweep` ties it to one sweep."""
        return self._add("measure", name, expression, keys={"sweep": sweep})

    def define(self, name: str, expression: str, *, sweep: str | None = None) -> CircuitBuilder:
        """Names a result for other results to use, as `.let` does."""
        return self._add("define", name, expression, keys={"sweep": sweep})

    def plot(self, *expressions: str, sweep: str | None = None, **options: Any) -> CircuitBuilder:
        """Adds a chart of these results, with the options of `.plot`, such as `y=(-40, 0)` or `logx=True`."""
        return self._make(("plot", (list(expressions),), plot_options(options | {"sweep": sweep})))

    def goal(self, inequality: str, *, sweep: str | None = None) -> CircuitBuilder:
        """Adds a goal, such as `"db(s11)[pass] <= -20"`."""
        return self._add("goal", inequality, keys={"sweep": sweep})

    def minimize(self, expression: str, *, sweep: str | None = None) -> CircuitBuilder:
        """Sets what `optimize` makes as small as the goals allow."""
        return self._add("minimize", expression, keys={"sweep": sweep})

    def maximize(self, expression: str, *, sweep: str | None = None) -> CircuitBuilder:
        """Sets what `optimize` makes as large as the goals allow."""
        return self._add("maximize", expression, keys={"sweep": sweep})

    def match_result(self, expression: str, *, weight: Value | None = None, sweep: str | None = None) -> CircuitBuilder:
        """Adds a result in which `fit` matches the measurements."""
        return self._add("match_result", expression, keys={"weight": weight, "sweep": sweep})

    def tune(self, param: str, low: Value, high: Value, *, series: str | None = None) -> CircuitBuilder:
        """Lets `optimize` and `fit` move a parameter between two bounds, or over a `series` such as `"E24"`."""
        return self._add("tune", param, plain_value(param, low), plain_value(param, high), keys={"series": series})

    def tune_among(self, param: str, values: Iterable[Value]) -> CircuitBuilder:
        """Lets `optimize` and `fit` choose a parameter from a list of values."""
        return self._add("tune_among", param, [plain_value(param, own) for own in values])

    def tune_part(self, element: str, pattern: str) -> CircuitBuilder:
        """Lets `optimize` choose an element's subcircuit or file among those that match, such as `"L0402_*"`."""
        return self._add("tune_part", element, pattern)

    def vary(self, target: str, *, tol: Value | None = None, sigma: Value | None = None) -> CircuitBuilder:
        """Gives a tolerance to a parameter or to keys such as `"L*.l"`. A number is absolute; `"5%"` is relative."""
        return self._add("vary", target, keys={"tol": tol, "sigma": sigma})
