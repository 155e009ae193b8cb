"""The plots that every lesson needs: patterns, roots, excitations, layouts and uv maps."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from labkit.core.array import Array
from labkit.core.design import Design
from labkit.core.errors import InputError
from labkit.core.field import line_cut, to_db
from labkit.core.roots import off_circle
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.plots.colors import AMPLITUDE_MAP, BLUE, GREY, ORANGE, RED
from labkit.plots.curves import (
    Cut,
    circle,
    mask_curves,
    mask_outlines,
    pattern_curve,
    phase_deg,
    segments,
    uv_levels,
)
from labkit.widgets.plot import Plot

_THETA = Cut()
_SHADES = np.array([to_hex(color) for color in colormaps[AMPLITUDE_MAP](np.linspace(0, 1, 64))])


class PatternView(Plot):
    """Patterns in dB along a cut, over the shaded mask."""

    def __init__(
        self,
        title: str = "Pattern",
        *,
        cut: Cut = _THETA,
        floor_db: float = -60.0,
        top_db: float = 5.0,
        **options: Any,
    ) -> None:
        options = {"grow": 2.0, "ylim": (floor_db, top_db), **options}
        super().__init__(title, cut.label, "level (dB)", xlim=cut.limits, **options)
        self.cut = cut
        self._shown: tuple[object, ...] = ()
        self._curves: dict[str, tuple[object, tuple[Reals, Reals]]] = {}

    def look_along(self, cut: Cut) -> None:
        """Change the horizontal axis. Draw the mask and the patterns again afterwards."""
        self.cut = cut
        self.limits(x=cut.limits)
        self.relabel(x=cut.label)

    def mask(self, spec: Spec | None) -> None:
        """Shade what the mask forbids."""
        if self._shown == (spec, self.cut, self.ranges["y"]):
            return
        self._shown = (spec, self.cut, self.ranges["y"])
        if spec is None:
            self.hide("lower shade", "lower bound", "upper shade", "upper bound")
            return
        x, lower, upper = mask_curves(spec, self.cut)
        for side, bound, far in (("lower", lower, -400), ("upper", upper, 400)):
            edge = np.clip(bound, -400, 400)
            changes = np.diff(edge) != 0  # A level stretch needs only its ends.
            kept = np.r_[True, changes[:-1] | changes[1:], True]
            self.area(f"{side} shade", [x[0], *x[kept], x[-1]], [far, *edge[kept], far])
            self.line(f"{side} bound", x[kept], edge[kept], GREY, width=1.2)

    def pattern(
        self,
        name: str,
        array: Array,
        spec: Spec | None = None,
        color: str = BLUE,
        *,
        reference_db: float | None = None,
        **style: Any,
    ) -> None:
        """Draw an array's pattern, at the gain that `spec` is measured at, or with peak 0 dB."""
        if not isinstance(array, Array):
            raise InputError("pattern draws an Array, such as line_array(weights) or design.array.")
        content = array.positions.tobytes(), array.weights.tobytes(), array.element
        inputs = (*content, spec, self.cut, reference_db)
        if self._curves.get(name, (None,))[0] != inputs:  # A move seldom changes every curve.
            self._curves[name] = inputs, pattern_curve(array, spec, self.cut, reference_db)
        self.line(name, *self._curves[name][1], color, **style)

    def design(self, name: str, design: Design, color: str = BLUE, **style: Any) -> None:
        """Draw a design's pattern, at the gain that its measure has already found."""
        if not isinstance(design, Design):
            raise InputError("design draws a Design, from synthesize. For an Array, use pattern.")
        worst = design.measured.worst
        reference_db = worst.reference_db if worst and worst.ratio == 1 else None
        self.pattern(name, design.array, design.spec, color, reference_db=reference_db, **style)


class SweepView(Plot):
    """A result against the parameter that a slider sets, with the slider's present value marked.

    Unless `ylim` is given, the vertical axis runs from 0 to a round number beyond the results.
    """

    def __init__(self, title: str, x: str, y: str, **options: Any) -> None:
        super().__init__(title, x, y, **options)
        self._fitted, self._results = "ylim" not in options, dict[float, float]()

    def draw(self, results: Mapping[Any, float], now: float) -> None:
        """Draw the results that are known, by the parameter's value, and mark `now`."""
        if self._fitted:
            lowest, highest = min([0, *results.values()]), max([0.1, *results.values()])
            self.limits(y=(-_round_above(-lowest) if lowest else 0, _round_above(highest)))
        self._results = {x: np.clip(results[x], *self.ranges["y"]) for x in sorted(results)}
        self.line("slider", now, self.ranges["y"], width=1, opacity=0.6)
        self.line("curve", *self._at(self._results), GREY, width=1.2)
        self.points("results", *self._at(self._results), GREY, size=18)
        self.points("present", *self._at({now} & results.keys()), size=80)

    def ring(self, values: Sequence[float], legend: str) -> None:
        """Put a red ring round the results at these values, which fail as the legend says."""
        key = legend * bool(values)
        self.points("failed", *self._at(sorted(values)), RED, size=130, filled=False, legend=key)

    def _at(self, values: Iterable[float]) -> tuple[list[float], list[float]]:
        x = list(values)
        return x, [self._results[each] for each in x]


def _round_above(value: float) -> float:
    """A round number that is at least 5 % over a positive one."""
    tops = 10 ** np.floor(np.log10(1.05 * value)) * np.array([1.5, 2, 3, 4, 6, 10])
    return float(tops[tops >= 1.05 * value][0])


class PolarView(Plot):
    """A line array's pattern round the full circle, with the array along the horizontal."""

    def __init__(self, title: str = "Polar", *, floor_db: float = -40.0, **options: Any) -> None:
        super().__init__(title, xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), square=True, **options)
        self.floor_db = floor_db
        rings = np.arange(0, floor_db, -10.0)
        turn = np.exp(1j * np.radians(np.arange(0, 360, 30)))
        loops = [np.append(circle(r)[0] + 1j * circle(r)[1], np.nan) for r in self._radius(rings)]
        self.line("rings", np.real(np.hstack(loops)), np.imag(np.hstack(loops)), GREY, width=0.6)
        self.line("spokes", *segments(0 * turn.real, 0, turn.real, turn.imag), GREY, width=0.4)
        names = [f"{min(angle, 360 - angle)}°" for angle in range(0, 360, 30)]
        self.labels("angles", 1.14 * turn.real, 1.12 * turn.imag, names)
        self.relabel(f"{title}, rings 10 dB apart")

    def mask(self, spec: Spec, reference_db: float = 0.0) -> None:
        """Outline the mask in the upper half plane."""
        theta, lower, upper = mask_curves(spec, _THETA)
        for name, bound in (("lower bound", lower), ("upper bound", upper)):
            level = np.where(np.isfinite(bound), bound - reference_db, np.nan)
            self._polar(name, theta, level, ORANGE, width=1.2)

    def pattern(self, name: str, array: Array, color: str = BLUE, **style: Any) -> None:
        """Draw an array's pattern, with its peak on the outer ring."""
        theta = np.linspace(0, 360, 1441)
        level = to_db(line_cut(array, theta))
        self._polar(name, theta, level - level.max(), color, **style)

    def _radius(self, level_db: Reals) -> Reals:
        return np.maximum(1 - level_db / self.floor_db, 0)

    def _polar(self, name: str, theta: Reals, level: Reals, color: str, **style: Any) -> None:
        points = self._radius(level) * np.exp(1j * np.radians(theta))
        self.line(name, points.real, points.imag, color, **style)


class RootView(Plot):
    """Roots and the unit circle. Either click a root to flip it, or drag one.

    `on_flip(index)` and `on_move(index, root)` get an index into the roots last drawn. A root
    beyond `reach` is drawn at that radius. Unless roots can be dragged, the view zooms to fit.
    """

    def __init__(
        self,
        title: str = "Roots",
        *,
        reach: float = 2.5,
        on_flip: Callable[[int], None] | None = None,
        on_move: Callable[[int, complex], None] | None = None,
        **options: Any,
    ) -> None:
        span = (-1.08 * reach, 1.08 * reach)
        super().__init__(title, "Re z", "Im z", xlim=span, ylim=span, square=True, **options)
        self.reach, self._on_flip, self._on_move = reach, on_flip, on_move
        self._title, self._off = title, np.zeros(0, int)
        self.line("circle", *circle(), GREY, width=1)

    def roots(self, roots: Complexes) -> None:
        """Draw the roots. With `on_flip`, those off the circle are large, beside their mirrors."""
        near = self._within(roots)
        if self._on_move is None:
            radius = np.abs(roots[roots != 0])
            outermost = np.max([radius, 1 / radius], initial=1.1)
            half = min(np.ceil(4 * outermost) / 4, self.reach) * 1.08
            self.limits((-half, half), (-half, half))
            self.relabel(self._title + ", far ones at the rim" * bool(outermost > self.reach))
        if self._on_flip is None:
            on_drag = self._move if self._on_move else None
            self.points("roots", near.real, near.imag, size=80 if on_drag else 36, on_drag=on_drag)
            return
        self._off = off_circle(roots)
        fixed, free = np.delete(near, self._off), near[self._off]
        mirror = self._within(1 / roots[self._off].conj())
        self.line(
            "links", *segments(free.real, free.imag, mirror.real, mirror.imag), GREY, width=0.8
        )
        self.points("fixed", fixed.real, fixed.imag, size=26)
        self.points(
            "mirrors", mirror.real, mirror.imag, ORANGE, size=60, opacity=0.3, on_click=self._flip
        )
        self.points(
            "flippable",
            free.real,
            free.imag,
            ORANGE,
            size=80,
            on_click=self._flip,
            legend="click to flip",
        )

    def _within(self, roots: Complexes) -> Complexes:
        return roots / np.maximum(np.abs(roots) / self.reach, 1)

    def _flip(self, index: int) -> None:
        assert self._on_flip
        self._on_flip(int(self._off[index]))

    def _move(self, index: int, x: float, y: float) -> None:
        assert self._on_move
        self._on_move(index, complex(x, y))


class ExcitationView(Plot):
    """A line array's "amplitude" (largest 1) or "phase" against position, as stems."""

    def __init__(self, show: str = "amplitude", title: str = "", **options: Any) -> None:
        label, span = {"amplitude": ("|w|", (0, 1.08)), "phase": ("arg w (°)", (-195, 195))}[show]
        super().__init__(title or show.capitalize(), "x (wavelengths)", label, ylim=span, **options)
        self.show = show

    def excitations(self, name: str, array: Array, color: str = BLUE, **style: Any) -> None:
        """Draw one array. The x axis grows or shrinks to hold all that are drawn."""
        weights = array.normalized().weights
        values = np.abs(weights) if self.show == "amplitude" else phase_deg(array)
        self.line(
            f"{name} stems", *segments(array.x, 0, array.x, values), color, width=1, opacity=0.6
        )
        style.setdefault("size", 30)
        self.points(name, array.x, values, color, **style)
        x = np.hstack([s.x for key, s in self.series.items() if key.endswith(" stems")])
        self.limits(x=(np.floor(np.nanmin(x) - 0.2), np.ceil(np.nanmax(x) + 0.2)))

    def remove(self, name: str) -> None:
        self.hide(name, f"{name} stems")


class LayoutView(Plot):
    """A planar array from above, with amplitude as colour, and a key to it."""

    def __init__(self, title: str = "Elements", **options: Any) -> None:
        super().__init__(title, "x (wavelengths)", "y (wavelengths)", square=True, **options)

    def elements(self, array: Array, half_width: float | None = None) -> None:
        """Draw an array in a square about the origin. Over 700 elements are drawn as an image."""
        half = half_width or 1.06 * float(np.abs(array.positions[:, :2]).max()) + 0.2
        self.limits((-half, half), (-half, half))
        amplitude = np.abs(array.normalized().weights)
        if len(array) <= 700:
            self.image(np.full((2, 2), np.nan), (0, 1), "amplitude", AMPLITUDE_MAP)  # For its key.
            size = np.clip(0.3 * (self.height * array.aperture / half / 2) ** 2 / len(array), 8, 60)
            colors = _SHADES[(amplitude * 63).astype(int)].tolist()
            self.points("elements", array.x, array.y, colors, size=size)
            return
        self.hide("elements")
        cell = ((array.positions[:, :2] / half + 1) * 199.5).round().astype(int)
        radius = int(max(0.19 * 400 * array.aperture / half / np.sqrt(len(array)), 1))
        canvas = np.full((400, 400), np.nan)
        for offset in np.mgrid[-radius : radius + 1, -radius : radius + 1].reshape(2, -1).T:
            canvas[tuple(np.clip(cell + offset, 0, 399).T)] = amplitude
        self.image(canvas, (0, 1), "amplitude", AMPLITUDE_MAP)


class MapView(Plot):
    """A planar pattern over u and v in colour, with the edges of the mask's regions."""

    def __init__(
        self, title: str = "Pattern", *, floor_db: float = -60.0, reach: float = 1.0, **options: Any
    ) -> None:
        span = (-reach, reach)
        options = {"height": 300} | options
        super().__init__(title, "u", "v", xlim=span, ylim=span, square=True, **options)
        self.floor_db, self.reach = floor_db, reach
        self.line("horizon", *circle(), GREY if reach <= 1 else "#ffffff", width=1.5)

    def mask(self, spec: Spec) -> None:
        self.line("regions", *mask_outlines(spec), "#ffffff", width=0.8, opacity=0.8)

    def pattern(self, array: Array, spec: Spec | None = None, *, count: int = 257) -> None:
        """Draw an array's pattern, with 0 dB at the spec's beam or else at the peak."""
        self.levels(uv_levels(array, spec, count=count, reach=self.reach))

    def levels(self, level_db: Reals) -> None:
        """Draw levels[u, v] that are already computed."""
        self.image(level_db, (self.floor_db, 0), "dB")
