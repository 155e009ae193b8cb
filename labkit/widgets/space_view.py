"""A pattern in three dimensions, which the reader turns by dragging it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import bqplot as bq
import numpy as np

from labkit.core.array import Array
from labkit.core.element import height
from labkit.core.errors import InputError, finite, number
from labkit.core.types import Reals
from labkit.plots import solid
from labkit.plots.colors import GREY, LEVEL_MAP, RED
from labkit.plots.curves import circle
from labkit.widgets.canvas import Canvas
from labkit.widgets.plot import Plot
from labkit.widgets.series import Raster

DEGREES_A_PIXEL = 0.5
_LOWEST_DEG = 5.0  # From level with it the disc would vanish, and from below it hides the dome.
_HIDDEN = 0.06  # A guide is hidden if it is this far behind the surface, and not if it lies on it.


class SpaceView(Plot):
    """A pattern in three dimensions, with 0 dB at its peak. Dragging turns it, and Reset back.

    It is first seen from `azimuth_deg` round z from the x axis, and `elevation_deg` above the xy
    plane. Its public parts are `balloon`, `dome`, `turn`, `floor_db` and `seen_from`.

    >>> from labkit import line_array
    >>> view = SpaceView(azimuth_deg=60, elevation_deg=20)
    >>> view.balloon(line_array(8))
    >>> view.turn(10, 100)
    >>> view.seen_from
    (70.0, 90.0)
    """

    def __init__(
        self,
        title: str = "Drag to turn",
        *,
        floor_db: float = -40.0,
        azimuth_deg: float = -60.0,
        elevation_deg: float = 25.0,
        height: int = 360,
    ) -> None:
        self.floor_db = floor_db
        self._opening = number(azimuth_deg, "azimuth_deg"), number(elevation_deg, "elevation_deg")
        self._lowest_deg = -90.0
        self._array: tuple[object, ...] = ()
        self._scene: tuple[Any, ...] = ()  # A method that draws, and its arguments.
        self._drawn: tuple[object, ...] = ()
        super().__init__(title, square=True, height=height, xlim=(-1, 1), ylim=(-1, 1))
        self.restore()

    @cached_property
    def canvas(self) -> Canvas:
        return _TurnedCanvas(self)

    @property
    def seen_from(self) -> tuple[float, float]:
        """The viewer's azimuth and elevation, in degrees."""
        azimuth, elevation = self._angles
        return (azimuth + 180) % 360 - 180, min(max(elevation, self._lowest_deg), 90.0)

    def balloon(self, array: Array, *, upper: bool = False) -> None:
        """Draw the level as a radius and as a colour; with `upper`, only above the xy plane."""
        self._note(array, -90.0, self._draw_balloon, upper)

    def dome(self, array: Array, mark: tuple[float, float] | None = None) -> None:
        """Colour the upper hemisphere, and the uv disc under it. `mark` is a (u, v) on both."""
        point = () if mark is None else tuple(np.ravel(finite(mark, "The mark")).tolist())
        if mark is not None and len(point) != 2:
            raise InputError("The mark is one direction: mark=(u, v).")
        self._note(array, _LOWEST_DEG, self._draw_dome, point)

    def turn(self, azimuth_deg: float, elevation_deg: float) -> None:
        """Move the viewer round by these angles, as a drag would."""
        across, up = number(azimuth_deg, "azimuth_deg"), number(elevation_deg, "elevation_deg")

        def move() -> None:
            self._angles = self.seen_from[0] + across, self.seen_from[1] + up

        self.act(move)

    def restore(self) -> None:
        self._angles = self._opening

    def fit(self) -> None:
        """Draw the picture, once for all that an update has changed."""
        if self._scene and self._drawn != (now := self._state()):
            self._drawn, self._eye = now, solid.eye(*self.seen_from)
            self.hide("horizon", "plumb line", "direction")  # Not every scene has these.
            self._scene[0](*self._scene[1:])

    def _state(self) -> tuple[object, ...]:
        return self._array, self._scene, self.floor_db, self.seen_from

    def _note(self, array: Array, lowest_deg: float, draw: Callable[..., None], how: Any) -> None:
        if not isinstance(array, Array):
            raise InputError("A SpaceView draws an Array, such as line_array(8) or design.array.")
        if not array.weights.any():
            raise InputError("Every weight is zero, so the array radiates nothing.")
        number(self.floor_db, "floor_db", -200, -1)
        content = array.positions.tobytes(), array.weights.tobytes(), array.element
        if content != self._array:
            self._array, self._levels = content, solid.levels_of(array)
            self._steps = int(np.clip(16 * array.aperture, 160, 320))  # About five to a lobe.
        self._lowest_deg, self._scene = lowest_deg, (draw, how)

    def _draw_balloon(self, upper: bool) -> None:
        def above(u: Reals, v: Reals, w: Reals) -> Reals:
            return np.where(w < 0, self.floor_db, self._levels(u, v, w))

        levels, pixels = above if upper else self._levels, self._pixels(1.25)
        self._show(solid.balloon(levels, self.floor_db, self._eye, pixels, self._steps))
        ends = 1.1 * np.eye(3)
        starts = -ends * [1, 1, not upper]
        self._guide("axes", _segments(starts, ends))
        self._guide("horizon", np.column_stack([*circle(), np.zeros(181)]), 0.5)
        self._names(1.08 * ends, "xyz")

    def _draw_dome(self, mark: tuple[float, ...]) -> None:
        self._show(solid.dome(self._levels, self._eye, self._pixels(1.5)))
        disc, middle = np.outer([solid.DISC_HEIGHT, solid.DOME_HEIGHT], [0, 0, 1])
        starts, ends = np.array([disc, disc, middle]), np.diag([1.15, 1.15, 1.15])
        self._guide("axes", _segments(starts, starts + ends))
        self._names(starts + 1.1 * ends, ["u", "v", "zenith"])
        if mark and np.linalg.norm(mark) <= 1:
            ends = np.array([disc, middle]) + np.array([*mark, 0])
            ends[1, 2] += height(*np.array(mark))
            x, y, _ = self._eye @ ends.T
            self.line("plumb line", x, y, RED, width=1.2, dashed=True)
            self.points("direction", x, y, RED, size=45, legend="one direction")

    def _pixels(self, reach: float) -> Reals:
        self.limits((-reach, reach), (-reach, reach))
        side = self.height - self.margin["top"] - self.margin["bottom"]
        return reach * (2 * np.arange(side) + 1 - side) / side

    def _show(self, sight: solid.Sight) -> None:
        self._nearness = sight.nearness
        self.raster = Raster(sight.level_db, (self.floor_db, 0), LEVEL_MAP, "dB", sight.light)

    def _seen(self, points: Reals) -> tuple[Reals, Reals]:
        """Where (K, 3) points fall in the picture; NaN for those behind the surface."""
        x, y, nearness = self._eye @ points.T
        side, reach = len(self._nearness), self.ranges["x"][1]
        pixel = np.clip(np.nan_to_num([x, y]) / reach + 1, 0, 2 - 1e-9) * side / 2
        hidden = nearness < self._nearness[tuple(pixel.astype(int))] - _HIDDEN
        return x, np.where(hidden, np.nan, y)

    def _guide(self, name: str, points: Reals, opacity: float = 1.0) -> None:
        self.line(name, *self._seen(points), GREY, width=1.2, opacity=opacity)

    def _names(self, points: Reals, names: Any) -> None:
        x, y = self._seen(points)
        self.labels("names", x, np.nan_to_num(y), np.where(np.isnan(y), "", list(names)).tolist())


def _segments(starts: Reals, ends: Reals) -> Reals:
    """Straight lines as one run of points, many to each so that a part can be hidden."""
    shares = np.append(np.linspace(0, 1, 60), np.nan)[:, None, None]
    return np.swapaxes(starts + shares * (ends - starts), 0, 1).reshape(-1, 3)


class _TurnedCanvas(Canvas):
    """A drag pans two scales that no mark uses, and the view turns by as much as they move.

    The browser sends a scale's next value only when the last is answered, so no frames queue up.
    """

    def __init__(self, view: SpaceView) -> None:
        super().__init__(view)
        self.box.add_class("lk-smooth")
        span = DEGREES_A_PIXEL * (view.height - view.margin["top"] - view.margin["bottom"])
        self._turns = x, y = [bq.LinearScale(min=0, max=span, allow_padding=False) for _ in "xy"]
        x.observe(lambda move: view.turn(move.new - move.old, 0), "min")
        y.observe(lambda move: view.turn(0, move.new - move.old), "min")
        self.figure.interaction = bq.PanZoom(scales={"x": [x], "y": [y]}, allow_zoom=False)

    def close(self) -> None:
        for part in (self.figure.interaction, *self._turns):
            part.close()
        super().close()
