"""The true field round a line of elements: moving in time, and settling into the pattern."""

from functools import lru_cache

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.field import field, to_db
from labkit.core.types import Complexes, Reals
from labkit.plots.colors import ORANGE, WAVE_MAP
from labkit.plots.curves import segments
from labkit.widgets.app import App
from labkit.widgets.controls import slider, switch
from labkit.widgets.player import Player
from labkit.widgets.plot import Plot
from labkit.widgets.series import Limits
from labkit.widgets.views import PatternView

_INK, _PAPER = "#1a1a1a", "#ffffff"  # For marks on a map, which looks the same in either theme.
_RATE, _PERIOD, _PERIODS = 25, 25, 20  # Frames in a second and in a period; periods in one run.
_POOL = (-14.0, 14.0), (-1.5, 11.5)  # The x and y that the waves are drawn over, in wavelengths.
_RANGE = (-42.0, 42.0), (-3.0, 42.0)  # The same for the walk outwards.
_COLUMNS = 448  # Of pixels in a map, which gives the waves 16 to a wavelength.
_DIAL = 10.6  # The radius at which the angles are written.


def distances(array: Array, x: Reals, y: Reals) -> Reals:
    """(N, ...) distances from points (x, y) to a line's elements. None is quite zero."""
    along = x - array.x.astype(x.dtype).reshape(-1, *[1] * x.ndim)
    return np.sqrt(along**2 + (y**2 + 1e-18))


def near_field(array: Array, x: Reals, y: Reals) -> Complexes:
    """The sum of a line's outgoing spherical waves at points (x, y), for time as exp(+jωt)."""
    apart = distances(array, x, y)
    phase = 2 * np.pi * apart  # In single precision, cos and sin are far quicker than exp.
    real, imaginary = np.cos(phase) / apart, -np.sin(phase) / apart
    return np.tensordot(array.weights.astype(np.result_type(x, 1j)), real + 1j * imaginary, 1)


def lagging(n: int, spacing: float, step_deg: float) -> Array:
    """A line in which each element is fed `step_deg` later than its neighbour on the left."""
    return line_array(np.exp(-1j * np.radians(step_deg) * np.arange(n)), spacing)


def in_step_deg(spacing: float, step_deg: float) -> Reals:
    """The directions in which neighbours' waves arrive a whole number of periods apart."""
    u = (step_deg / 360 + np.arange(3, -4, -1)) / spacing
    return np.degrees(np.arccos(np.clip(u[np.abs(u) <= 1 + 1e-9], -1, 1)))


@lru_cache(maxsize=4)
def _share(n: int, spacing: float, step_deg: float, view: tuple[Limits, Limits]) -> Complexes:
    """The field over a view, as a share of the most that the waves could add up to there."""
    cell = (view[0][1] - view[0][0]) / _COLUMNS
    x, y = (np.arange(start + cell / 2, end, cell, dtype=np.float32) for start, end in view)
    array, points = lagging(n, spacing, step_deg), (x[:, None], y)
    return near_field(array, *points) / (1 / distances(array, *points)).sum(axis=0)


def _map_plot(title: str, view: tuple[Limits, Limits], height: int) -> Plot:
    """A plot that is wider than it is high, in which circles are still round."""
    labels = "x (wavelengths)", "y (wavelengths)"
    plot = Plot(title, *labels, xlim=view[0], ylim=view[1], height=height, square=True)
    inside = height - plot.margin["top"] - plot.margin["bottom"]
    plot.width += round(inside * (np.ptp(view[0]) / np.ptp(view[1]) - 1))
    return plot


class WaveApp(App):
    """The field round a few elements, moving in time, as a beam forms, turns and splits."""

    def __init__(self) -> None:
        self.pool = _map_plot("The field", _POOL, 420)
        self.pool.box.add_class("lk-smooth")
        angles = np.arange(0, 181, 30)
        dial = _DIAL * np.exp(1j * np.radians(angles))
        self.pool.points("dial", dial.real, dial.imag, _PAPER, size=760, opacity=0.85)
        self.pool.labels("angles", dial.real, dial.imag, [f"{a}°" for a in angles], _INK)
        controls = {
            "n": slider("N, elements", 4, 1, 8),
            "spacing": slider("d, spacing (wavelengths)", 0.5, 0.2, 1.5, 0.05),
            "step": slider("α, phase step (°)", 0, -180, 180, 5),
            "rays": switch("Mark where the waves are in step", False),
            "frame": Player("Waves", _PERIOD * _PERIODS, _RATE),
        }
        super().__init__("Waves from a row of elements", controls, [[self.pool]])

    def update(self) -> None:
        v = self.values
        turn = np.exp(2j * np.pi * (v.frame % _PERIOD) / _PERIOD)
        now = (_share(v.n, v.spacing, v.step, _POOL) * turn).real
        self.pool.image(now, (-1, 1), "(trough to crest), with the fading taken out", WAVE_MAP)
        x = line_array(v.n, v.spacing).x
        self.pool.points("rims", x, 0, _PAPER, size=100)
        self.pool.points("elements", x, 0, _INK, size=42)
        angles = in_step_deg(v.spacing, v.step)
        ends = (_DIAL - 0.7) * np.exp(1j * np.radians(angles if v.rays and v.n > 1 else []))
        self.pool.line("rays", *segments(0 * ends.real, 0, ends.real, ends.imag), _INK, dashed=True)
        figures = {"Length of the row": f"{np.ptp(x):.3g} λ"}
        if v.rays:
            listed = ", ".join(f"{angle:.1f}°" for angle in angles) or "no direction"
            figures["In step towards"] = listed if v.n > 1 else "every direction"
        self.show(figures)


class FarFieldApp(App):
    """The level round a circle about the array, beside the pattern that it tends to."""

    def __init__(self) -> None:
        self.map = _map_plot("Strength", _RANGE, 290)
        self.pattern = PatternView("Round the circle", floor_db=-40, height=290)
        controls = {
            "r": slider("r, radius (wavelengths)", 3.0, 2.5, 40.0, 0.5),
            "n": slider("N, elements", 9, 2, 9),
        }
        super().__init__("Walking away from the array", controls, [[self.map, self.pattern]])

    def update(self) -> None:
        n, r = self.values.n, self.values.r
        array, theta = line_array(n), np.linspace(0, 180, 721)
        way = np.exp(1j * np.radians(theta))
        self.map.image(to_db(_share(n, 0.5, 0, _RANGE)), (-30, 0), "dB, with the fading taken out")
        self.map.line("circle", r * way.real, r * way.imag, _PAPER)
        self.map.line("array", array.x, 0, ORANGE, width=4, legend="the array")
        far, near = field(array, way.real), r * near_field(array, r * way.real, r * way.imag)
        self.pattern.line("far", theta, to_db(far / n), ORANGE, width=1.2, legend="far away, |F|")
        self.pattern.line("near", theta, to_db(near / n), legend="at the radius r, r·|E|")
        self.show(
            {
                "D, aperture": f"{array.aperture:g} λ",
                "Path error at the ends": f"{np.hypot(r, array.aperture / 2) - r:.4f} λ",
                "Level at 90°": f"{to_db(near[len(theta) // 2] / n):z.2f} dB",
            }
        )
