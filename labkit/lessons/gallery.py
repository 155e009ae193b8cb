"""A paper's figures and tables, under the paper's numbers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from labkit.core.design import Progress, silent
from labkit.core.errors import integer
from labkit.lessons.tables import Table
from labkit.plots.picture import Picture
from labkit.widgets.runner import offer


@dataclass(frozen=True)
class Gallery:
    """Functions by number. One that depends on `full`, or is long, takes that or `progress`."""

    figures: Mapping[int, Callable[..., Picture]]
    tables: Mapping[int, Callable[..., Table]]

    def figure(self, number: int, *, full: bool = False, progress: Progress = silent) -> Picture:
        """Compute the paper's figure. `full` uses the paper's own sizes, where those are slow."""
        return _make(self.figures, number, "The figure's number", full=full, progress=progress)

    def table(self, number: int, *, full: bool = False, progress: Progress = silent) -> Table:
        """Compute the paper's table, beside what is printed."""
        return _make(self.tables, number, "The table's number", full=full, progress=progress)


def _make(makers: Mapping[int, Callable[..., Any]], number: int, name: str, **offered: Any) -> Any:
    return offer(makers[integer(number, name, 1, len(makers))], **offered)()
