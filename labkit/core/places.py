"""Where a region of a mask lies. Each kind of place knows what it holds, and where its edges run.

A direction is a unit vector (u, v, w). A place on a line or a plane looks at u and v alone, and
may reach into invisible space, where w is 0.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from labkit.core.element import height
from labkit.core.types import Booleans, Complexes, Reals

Count = Callable[[float], int]
"""For the length of an edge, the number of points to trace it with."""

_SLACK = 1e-12  # Regions are closed, and an edge must survive the trip from degrees to u.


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

    @property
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


Place = Span | Ring | Box


def _sides(corners: Complexes, count: Count) -> list[Reals]:
    return [_lifted(np.linspace(a, b, count(abs(b - a)))) for a, b in pairwise(corners)]


def _lifted(points: Complexes) -> Reals:
    return np.array([points.real, points.imag, height(points.real, points.imag)])


def _between(values: Reals, low: float, high: float) -> Booleans:
    return (values >= low - _SLACK) & (values <= high + _SLACK)
