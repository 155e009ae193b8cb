"""A live plot whose parts have names: drawing a name again changes its data, never the figure.

Drawing only takes note. The app sends its plots to the browser together, when an update ends.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.types import Reals
from labkit.plots.colors import BLUE, GREY, LEVEL_MAP
from labkit.widgets.canvas import Canvas
from labkit.widgets.encode import ticks
from labkit.widgets.series import Limits, Raster, Series


class Plot:
    """Axes with a heading and a legend above them.

    `x` and `y` label the axes; a plot with neither has none. Plots in a row share its width in
    proportion to `grow`, and a `square` one, in which circles are round, takes what it needs.
    An axis that is given no range, here or by `limits`, follows what is drawn.

    Its public parts are `line`, `area`, `points`, `labels`, `image`, `hide`, `limits` and
    `relabel`.
    """

    def __init__(
        self,
        title: str,
        x: str = "",
        y: str = "",
        *,
        xlim: Limits | None = None,
        ylim: Limits | None = None,
        height: int = 250,
        grow: float = 1.0,
        square: bool = False,
        log_x: bool = False,
        log_y: bool = False,
    ) -> None:
        self.title, self.labels_xy = title, (x, y)
        self.height, self.grow, self.square = height, grow, square
        self.log = {"x": log_x, "y": log_y}
        self.series: dict[str, Series] = {}
        self.raster: Raster | None = None
        self.handlers: dict[tuple[str, str], Callable[..., None]] = {}
        self.act: Callable[[Callable[[], None]], None] = lambda action: action()  # An app wraps it.
        margin = {"top": 8, "bottom": 40, "left": 54, "right": 16}
        self.margin = margin = margin if x or y else dict.fromkeys(margin, 6)
        self.width = height + margin["left"] + margin["right"] - margin["top"] - margin["bottom"]
        self.ranges: dict[str, Limits] = {}
        self.ticks: dict[str, Reals] = {}
        self._free = {"x", "y"}  # The axes that have been given no range.
        self.fit()
        self.limits(xlim, ylim)

    @cached_property
    def canvas(self) -> Canvas:
        return Canvas(self)

    @property
    def box(self) -> Any:
        """The widget that shows the plot."""
        return self.canvas.box

    def limits(self, x: Limits | None = None, y: Limits | None = None) -> None:
        """Set the range of either axis, with round ticks."""
        for axis, span in (("x", x), ("y", y)):
            if span is not None:
                self._free.discard(axis)
                self._set_range(axis, span)

    def fit(self) -> None:
        """Make each axis that has been given no range hold all that is drawn."""
        for axis in sorted(self._free):
            values = np.hstack([[], *(getattr(series, axis) for series in self.series.values())])
            if self.log[axis]:
                low, high = _round_ends(np.log10(values[values > 0]))
                self._set_range(axis, (10**low, 10**high))
            else:
                self._set_range(axis, _round_ends(values))

    def restore(self) -> None:
        """On Reset, undo what the reader has done to the plot itself, such as turning it."""

    def _set_range(self, axis: str, span: Limits) -> None:
        if self.ranges.get(axis) == tuple(span):
            return
        low, high = self.ranges[axis] = float(span[0]), float(span[1])
        if axis == "y" or self.square:
            room = self.height // (55 if self.square else 40)
        else:
            room = 5 if self.grow <= 1 else 7
        self.ticks[axis] = ticks(low, high, room, self.log[axis])

    def relabel(self, title: str | None = None, x: str | None = None, y: str | None = None) -> None:
        """Change the heading or an axis label."""
        self.title = title or self.title
        self.labels_xy = (x or self.labels_xy[0], y or self.labels_xy[1])

    def line(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        color: str = BLUE,
        *,
        legend: str = "",
        width: float = 2.0,
        dashed: bool = False,
        opacity: float = 1.0,
    ) -> None:
        """A curve; NaN breaks it. Names are stacked in the order in which they first appear.

        Points far above or below the axes are pulled in, so sample a slanted line within them.
        """
        self.series[name] = Series("line", *_xy(x, y), (color,), legend, width, dashed, opacity)

    def area(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        color: str = GREY,
        *,
        legend: str = "",
        opacity: float = 0.18,
    ) -> None:
        """The inside of a closed polygon."""
        self.series[name] = Series("area", *_xy(x, y), (color,), legend, 0, opacity=opacity)

    def points(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        color: str | Sequence[str] = BLUE,
        *,
        legend: str = "",
        size: float = 40,
        marker: str = "circle",
        filled: bool = True,
        opacity: float = 1.0,
        on_click: Callable[[int], None] | None = None,
        on_drag: Callable[[int, float, float], None] | None = None,
    ) -> None:
        """Markers of `size` square pixels, in one colour or one each. Keep to about 1000.

        `on_click(index)` or `on_drag(index, x, y)` changes the app's state, and the app then
        updates. A dragged point is kept inside the axes.
        """
        for event, handler in (("click", on_click), ("drag", on_drag)):
            if handler:
                self.handlers[name, event] = handler
        colors = (color,) if isinstance(color, str) else tuple(color) or (BLUE,)
        self.series[name] = Series(
            "points", *_xy(x, y), colors, legend, size, False, opacity, marker, filled
        )

    def labels(
        self, name: str, x: ArrayLike, y: ArrayLike, text: Sequence[str], color: str = GREY
    ) -> None:
        """Short texts, each centred on its point."""
        self.series[name] = Series("labels", *_xy(x, y), (color,), text=tuple(text))

    def image(self, values: Reals, limits: Limits, label: str, colormap: str = LEVEL_MAP) -> None:
        """Fill the axes with values[x, y] in colour, under everything else.

        NaN is left clear, which looks like the pale end of a scale: use it only where there is no
        value. One beyond the limits takes the end's colour, and the key says so.
        """
        self.raster = Raster(np.array(values), limits, colormap, label)

    def hide(self, *names: str) -> None:
        """Take names off the plot, until they are drawn again."""
        for name in names:
            self.series.pop(name, None)

    def click(self, name: str, index: int) -> None:
        """Click a point, as the mouse would."""
        if name in self.series and index < len(self.series[name].x):
            self.act(lambda: self.handlers[name, "click"](index))

    def drag(self, name: str, index: int, x: float, y: float) -> None:
        """Drag a point to (x, y), as the mouse would."""
        x, y = (sorted([at, *self.ranges[axis]])[1] for axis, at in (("x", x), ("y", y)))
        if name in self.series and index < len(self.series[name].x):
            self.act(lambda: self.handlers[name, "drag"](index, x, y))


def _round_ends(values: Reals) -> Limits:
    """Round numbers just beyond the values, so that a small change does not move an axis."""
    values = values[np.isfinite(values)]
    if not values.size:
        return 0.0, 1.0
    step = 10 ** np.floor(np.log10((np.ptp(values) or abs(values[0]) or 1) / 2))
    return step * (np.ceil(values.min() / step) - 1), step * (np.floor(values.max() / step) + 1)


def _xy(x: ArrayLike, y: ArrayLike) -> tuple[Reals, Reals]:
    x, y = np.broadcast_arrays(np.atleast_1d(x), y)
    return x.astype(float), y.astype(float)
