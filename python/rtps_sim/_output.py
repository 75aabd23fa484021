"""Where a job writes, and in which style."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Literal

from . import _native
from ._show import Charts, Path

Style = Literal["screen", "paper"]
Size = float | tuple[float, float] | str
DEFAULT_FORMATS = ("svg", "png")


class Output:
    """A folder for a job's `out`, with the choices of `--style`, `--size` and `--format`.

    `size` is a width or a width and a height in mm, or text such as `"3.5x2.5in"`. It implies the paper style.
    `goals=False` leaves the goals out of a sweep's charts.
    """

    def __init__(
        self,
        folder: Path,
        *,
        style: Style = "screen",
        size: Size | None = None,
        formats: str | Sequence[str] = DEFAULT_FORMATS,
        goals: bool = True,
    ) -> None:
        self._folder = os.fspath(folder)
        sides = size if isinstance(size, tuple | list) else [size]
        listed = formats.split(",") if isinstance(formats, str) else list(formats)
        self._choices = (style, None if size is None else "x".join(map(str, sides)), listed, goals)
        self._open(keeps_charts=False)

    def _open(self, keeps_charts: bool) -> None:
        self._native = _native.Output(self._folder, *self._choices, keeps_charts)

    def __fspath__(self) -> str:
        return self._folder

    def __repr__(self) -> str:
        style, size, formats, goals = self._choices
        return f"Output({self._folder!r}, style={style!r}, size={size!r}, formats={formats!r}, goals={goals})"

    def __getstate__(self) -> tuple[object, ...]:
        return self._folder, self._choices

    def __setstate__(self, state: tuple[str, tuple[Style, str | None, list[str], bool]]) -> None:
        # An older pickle has no choice of goals.
        self._folder, (style, size, formats, *goals) = state
        self._choices = (style, size, formats, all(goals))
        self._open(keeps_charts=False)

    def _kept_charts(self) -> Charts:
        drawn = self._native.take_charts()
        charts = Charts(sorted((name, svg) for name, _, svg, _ in drawn))
        charts._descriptions = {name: description for name, _, _, description in drawn}
        charts._requested = [name for name, is_requested, _, _ in drawn if is_requested]
        return charts
