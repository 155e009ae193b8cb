"""The direction that a spec aims at."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from labkit.core.errors import InputError, number
from labkit.core.rounding import ROUNDING


@dataclass(frozen=True, kw_only=True)
class Beam:
    """The direction in which a spec's pattern is 0 dB. Give `theta`, or `u` with an optional `v`.

    Parameters
    ----------
    theta : float, in degrees from a line's axis
        Then u = cos θ, and broadside is 90.
    u, v : float
        The direction cosines along x and y. Only a planar spec takes `v`.

    Examples
    --------
    >>> u, v = Beam(theta=60).direction
    >>> round(u, 9), v
    (0.5, 0.0)
    """

    theta: float | None = None
    u: float | None = None
    v: float | None = None

    def __post_init__(self) -> None:
        if (self.theta is None) == (self.u is None) or None not in (self.theta, self.v):
            raise InputError("beam needs either theta, or u with an optional v.")
        for name, low, high in (("theta", 0, 180), ("u", -1, 1), ("v", -1, 1)):
            if getattr(self, name) is not None:
                value = number(getattr(self, name), f"The beam's {name}", low, high)
                object.__setattr__(self, name, value)
        if np.hypot(*self.direction) > 1 + ROUNDING:
            raise InputError("The beam lies in invisible space: u² + v² must be at most 1.")

    @property
    def direction(self) -> tuple[float, float]:
        """The beam as (u, v)."""
        if self.theta is not None:
            return float(np.cos(np.radians(self.theta))), 0.0
        return self.u or 0.0, self.v or 0.0
