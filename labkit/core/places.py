"""Where a region of a mask lies. Each kind of place knows what it holds, and where its edges run.

A direction is a unit vector (u, v, w). A place on a line or a plane looks at u and v alone, and
may reach into invisible space, where w is 0.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from labkit.core.element import height
from labkit.core.types import Booleans, Complexes, Reals

Count = Callable[[float], int]
"""For the length of an edge, the number of points to trace it with."""

_SLACK = 1e-12  # Regions are closed, and an edge must survive the trip from degrees to u.
_SLACK_DEG = 1e-6  # The same on the sphere, for directions that were rounded to nine decimals.


@dataclass(frozen=True)
class Axis:
    """A way to measure along a line's pattern. One of its units is at most `scale` in u."""

    to_u: Callable[[Reals], Reals]
    from_u: Callable[[Reals], Reals]
    scale: float


def _angle(forward: np.ufunc, back: np.ufunc) -> Axis:
    return Axis(
        lambda degrees: forward(np.radians(degrees)),
        lambda u: np.degrees(back(np.clip(u, -1, 1))),
        np.pi / 180,
    )


AXES = {
    "theta": _angle(np.cos, np.arccos),
    "broadside": _angle(np.sin, np.arcsin),
    "u": Axis(np.asarray, np.asarray, 1.0),
}


@dataclass(frozen=True)
class Span:
    """A stretch of a line's pattern, between two `ends` on one of the `AXES`."""

    axis: Axis
    ends: tuple[float, ...]

    @cached_property
    def u_span(self) -> tuple[float, float]:
        low, high = sorted(self.axis.to_u(np.array(self.ends)).tolist())
        return low, high

    @property
    def reach(self) -> float:
        """The largest |u| or |v| in it."""
        return max(map(abs, self.u_span))

    def contains(self, u: Reals, v: Reals, w: Reals | None = None) -> Booleans:
        return _between(u, *self.u_span)

    def edges(self, count: Count) -> list[Reals]:
        """The stretch itself, as (3, K) directions."""
        return _sides(np.array(self.u_span) + 0j, count)


@dataclass(frozen=True)
class Ring:
    """inner ≤ √(u² + v²) ≤ outer."""

    inner: float
    reach: float

    @property
    def u_span(self) -> tuple[float, float]:
        return -self.reach, self.reach

    def contains(self, u: Reals, v: Reals, w: Reals | None = None) -> Booleans:
        return _between(np.sqrt(u * u + v * v), self.inner, self.reach)

    def edges(self, count: Count) -> list[Reals]:
        """Its two circles, each as (3, K) directions."""
        return [
            _lifted(radius * np.exp(1j * np.linspace(0, 2 * np.pi, count(2 * np.pi * radius))))
            for radius in (self.inner, self.reach)
        ]


@dataclass(frozen=True)
class Box:
    """A rectangle in u and v."""

    u_span: tuple[float, ...]
    v_span: tuple[float, ...]

    @property
    def reach(self) -> float:
        return max(map(abs, self.u_span + self.v_span))

    def contains(self, u: Reals, v: Reals, w: Reals | None = None) -> Booleans:
        return _between(u, *self.u_span) & _between(v, *self.v_span)

    def edges(self, count: Count) -> list[Reals]:
        """Its four sides, each as (3, K) directions."""
        u, v = np.take(self.u_span, [0, 1, 1, 0, 0]), np.take(self.v_span, [0, 0, 1, 1, 0])
        return _sides(u + 1j * v, count)


@dataclass(frozen=True, eq=False)
class Patch:
    """A part of the sphere between two azimuths and two elevations, in degrees, both ascending.

    They are counted in `axes`, whose rows are the directions of azimuth 0°, of azimuth 90° and of
    the pole. So a cone is a patch that goes all the way round a pole of its own.
    """

    azimuth: tuple[float, float]
    elevation: tuple[float, float]
    axes: Reals
    reach = 1.0

    def at(self, azimuth: Reals, elevation: Reals) -> Reals:
        """The directions (3, ...) at these angles, which broadcast together."""
        return np.tensordot(self.axes.T, unit_vector(azimuth, elevation), 1)

    def contains(self, u: Reals, v: Reals, w: Reals | None = None) -> Booleans:
        direction = np.broadcast_arrays(u, v, height(u, v) if w is None else w)
        azimuth, elevation = angles_of(*np.tensordot(self.axes, direction, 1))
        middle, half = np.mean(self.azimuth), np.ptp(self.azimuth) / 2
        # How far round it is outside, as an arc: at a pole every azimuth is the same direction.
        outside = (abs((azimuth - middle + 180) % 360 - 180) - half) * np.cos(np.radians(elevation))
        low, high = self.elevation
        return np.maximum.reduce([outside, low - elevation, elevation - high]) <= _SLACK_DEG

    def edges(self, count: Count) -> list[Reals]:
        """Its two parallels, and its two meridians if it has any, each as (3, K) directions."""
        found = [self._parallel(elevation, count) for elevation in self.elevation]
        rising = np.linspace(*self.elevation, count(np.radians(np.ptp(self.elevation))))
        sides = self.azimuth if np.ptp(self.azimuth) < 360 else ()
        return found + [self.at(np.array(azimuth), rising) for azimuth in sides]

    def samples(self, step: float) -> Reals:
        """(3, K) directions about `step` radians apart, on parallels that run from edge to edge."""
        count = partial(_count, step=step)
        return np.hstack([self._parallel(elevation, count) for elevation in self.grid(step)[1]])

    def grid(self, step: float) -> tuple[Reals, Reals]:
        """Azimuths and elevations from edge to edge, nowhere over `step` radians apart."""
        widest = np.cos(np.radians(np.clip(0, *self.elevation)))
        return (
            np.linspace(*self.azimuth, _count(widest * np.radians(np.ptp(self.azimuth)), step)),
            np.linspace(*self.elevation, _count(np.radians(np.ptp(self.elevation)), step)),
        )

    def _parallel(self, elevation: float, count: Count) -> Reals:
        length = np.radians(np.ptp(self.azimuth)) * np.cos(np.radians(elevation))
        return self.at(np.linspace(*self.azimuth, count(length)), np.array(elevation))


Place = Span | Ring | Box | Patch


def unit_vector(azimuth_deg: Reals | float, elevation_deg: Reals | float) -> Reals:
    """(3, ...): the direction at an azimuth from +x towards +y, and an elevation over the xy plane.

    >>> unit_vector(90, 0).tolist()
    [0.0, 1.0, 0.0]
    """
    azimuth, elevation = np.radians(azimuth_deg), np.radians(elevation_deg)
    level = np.cos(elevation)
    parts = level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)
    return np.array(np.broadcast_arrays(*parts)).round(15) + 0  # So that cos 90° is 0.


def angles_of(u: Reals | float, v: Reals | float, w: Reals | float) -> tuple[Reals, Reals]:
    """The azimuth, from 0° to 360°, and the elevation of directions."""
    return np.degrees(np.arctan2(v, u)) % 360, np.degrees(np.arctan2(w, np.hypot(u, v)))


def sphere_text(u: float, v: float, w: float) -> str:
    """A direction as its azimuth and elevation, for a message."""
    azimuth, elevation = angles_of(u, v, w)
    return f"azimuth {round(float(azimuth), 1) % 360:.1f}°, elevation {elevation:z.1f}°"


def _count(length: float, step: float) -> int:
    return int(np.ceil(length / step - _SLACK)) + 1


def _sides(corners: Complexes, count: Count) -> list[Reals]:
    return [_lifted(np.linspace(a, b, count(abs(b - a)))) for a, b in pairwise(corners)]


def _lifted(points: Complexes) -> Reals:
    return np.array([points.real, points.imag, height(points.real, points.imag)])


def _between(values: Reals, low: float, high: float) -> Booleans:
    return (values >= low - _SLACK) & (values <= high + _SLACK)
