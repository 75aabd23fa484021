"""Calibration and de-embedding. Each call gives a `Network` for one network, and a family for several."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

from . import _native
from ._data import members, opened
from ._errors import Error, issue
from ._network import Network
from ._record import warned
from ._results import Calibrated, CalibrationReport
from ._show import Path

Family = list[tuple[dict[str, float], Network]]


def _optional(data: Any) -> _native.Data | None:
    return None if data is None else opened(data)


def _reflection(data: Any) -> _native.Data | None:
    if isinstance(data, tuple) and len(data) == 2:
        return _native.Calibration.at_both_ports(opened(data[0]), opened(data[1]))
    return _optional(data)


def _networks(data: _native.Data) -> Network | Family:
    family = members(data)
    return family if len(family) > 1 else family[0][1]


class Calibration:
    """The error terms of an analyser. The standards that are given decide the method, as in the command `calibrate`.

    `standards` lists one-port standards as `(measured, ideal)`. `lines` lists TRL's lines as `(data, length)`, where the
    length is in metres beyond the thru's, or `None` if it is unknown. `switch_terms` is `(forward, reverse)`, or
    `"none"` if the analyser has removed them. A reflection standard may be a tuple of its readings at ports 1 and 2.

    `report` holds the method, the residuals, the ill-conditioned frequencies and what TRL measured of its line.
    """

    report: CalibrationReport

    def __init__(
        self,
        *,
        short: Any = None,
        open: Any = None,
        load: Any = None,
        thru: Any = None,
        standards: Sequence[tuple[Any, Any]] = (),
        kit: Path | None = None,
        isolation: bool = False,
        unknown_thru: bool = False,
        thru_delay_s: float | None = None,
        switch_terms: tuple[Any, Any] | Literal["none"] | None = None,
        reflect: Any = None,
        reflect_is: Literal["short", "open"] = "short",
        lines: Sequence[tuple[Any, float | None]] = (),
        eeff: float | None = None,
    ) -> None:
        given = dict(locals())
        if reflect_is not in ("short", "open"):
            raise Error(f"the reflect is a short or an open, not {reflect_is!r}")
        if not all(isinstance(own, tuple | list) and len(own) == 2 for own in (*standards, *lines)):
            raise Error("each of `standards` is (measured, ideal), and each of `lines` is (data, length)")
        given |= {name: _reflection(given[name]) for name in ("short", "open", "load", "reflect")}
        given["thru"] = _optional(thru)
        given["standards"] = [(opened(measured), opened(ideal)) for measured, ideal in standards]
        given["lines"] = [(opened(line), length_m) for line, length_m in lines]
        given["needs_no_switch_terms"] = switch_terms == "none"
        if isinstance(switch_terms, tuple | list):
            given["switch_terms"] = tuple(map(opened, switch_terms))
        elif switch_terms is None or switch_terms == "none":
            given["switch_terms"] = None
        else:
            raise Error('switch_terms is (forward, reverse), or "none"')
        given["reflect_is_open"] = reflect_is == "open"
        self._native = _native.Calibration(given)
        self.report = self._native.report()
        issue(vars(self.report))

    def __repr__(self) -> str:
        return self._native.text()

    def apply(self, raw: Any, *, reverse: Any = None) -> Network | Family:
        """Corrects raw data. For a one-path analyser, `reverse` is the measurement of the part turned round."""
        return _networks(self._native.apply(opened(raw), _optional(reverse)))

    def apply_to_files(
        self, raw: Path, path: Path, *, reverse: Path | None = None, format: Literal["ri", "ma", "db"] = "ri"
    ) -> Calibrated:
        """Corrects a file or the files of a pattern, and writes each in turn, so a family need not fit in memory."""
        return warned(self._native.apply_to_files(raw, reverse, path, format))


def deembed(
    data: Any, left: Any = None, right: Any = None, *, thru: Any = None, open: Any = None, short: Any = None
) -> Network | Family:
    """Removes known fixtures, the two halves of a 2x-thru, or the pads that an open and a short show.

    Port 2 of `left` and port 1 of `right` face the part.
    """
    kinds = [(left, right), (thru,), (open, short)]
    given = [any(own is not None for own in kind) for kind in kinds]
    if sum(given) > 1:
        raise Error("give either left and right, or thru, or open and short")
    if given[1]:
        fixtures = _native.Fixtures.from_thru(opened(thru))
    elif given[2]:
        fixtures = _native.Fixtures.from_pads(_optional(open), _optional(short))
    else:
        fixtures = _native.Fixtures(_optional(left), _optional(right))
    return _networks(fixtures.apply(opened(data)))


def split_thru(thru: Any) -> tuple[Network, Network]:
    """Splits a 2x-thru into its left and right fixtures, as in IEEE 370."""
    left, right = (members(half)[0][1] for half in _native.Fixtures.from_thru(opened(thru)).halves())
    return left, right
