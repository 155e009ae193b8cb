"""The direction that a spec aims at."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from labkit.core.element import height
from labkit.core.errors import InputError, choice, number
from labkit.core.places import AXES, unit_vector
from labkit.core.rounding import ROUNDING

_LIMITS = {
    "theta": (0, 180),
    "broadside": (-90, 90),
    "u": (-1, 1),
    "v": (-1, 1),
    "azimuth": (-360, 360),
    "elevation": (-90, 90),
}
_END_ON = 0.9  # Within 26° of an axis, a lobe beside a null could lie past the axis itself.
_FORMS = (["theta"], ["broadside"], ["u"], ["u", "v"], ["azimuth"], ["azimuth", "elevation"])


@dataclass(frozen=True, kw_only=True)
class Beam:
    """The direction that a spec aims at, given in one of four ways. The pattern is 0 dB there.

    Parameters
    ----------
    theta : float, in degrees from a line's axis
        Then u = cos θ, and broadside is 90.
    broadside : float, in degrees from a line's broadside
        Positive towards +x, so that u is its sine.
    u, v : float
        The direction cosines along x and y, above the xy plane. A line spec takes no `v`.
    azimuth, elevation : float, in degrees
        From +x towards +y, and above the xy plane. The elevation is 0 by default.
    difference : "x" or "y", optional
        The direction is then a null, at least 40 dB down. 0 dB is the lower of the two lobes
        beside it along that axis.

    Examples
    --------
    >>> u, v = Beam(theta=60).direction
    >>> round(u, 9), v
    (0.5, 0.0)
    >>> Beam(azimuth=180).vector
    (-1.0, 0.0, 0.0)
    """

    theta: float | None = None
    u: float | None = None
    v: float | None = None
    broadside: float | None = None
    azimuth: float | None = None
    elevation: float | None = None
    difference: str | None = None

    def __post_init__(self) -> None:
        given = [name for name in _LIMITS if getattr(self, name) is not None]
        if given not in _FORMS:
            raise InputError(
                "beam needs either theta, or u with an optional v, or broadside, or azimuth with "
                f"an optional elevation, but has {' and '.join(given) or 'none'}."
            )
        for name in given:
            value = number(getattr(self, name), f"The beam's {name}", *_LIMITS[name])
            object.__setattr__(self, name, value)
        if self.difference is not None:
            choice(self.difference, "axis for the beam's difference,", ("x", "y"))
        if np.hypot(*self.direction) > 1 + ROUNDING:
            raise InputError("The beam lies in invisible space: u² + v² must be at most 1.")

    @property
    def direction(self) -> tuple[float, float]:
        """The beam as (u, v)."""
        return self.vector[:2]

    @property
    def vector(self) -> tuple[float, float, float]:
        """The beam as a unit vector (u, v, w)."""
        if self.azimuth is not None:
            u, v, w = unit_vector(self.azimuth, self.elevation or 0.0).tolist()
            return u, v, w
        key = next(key for key in AXES if getattr(self, key) is not None)
        u, v = AXES[key].to_u(getattr(self, key)) + 0.0, self.v or 0.0
        return float(u), v, float(height(u, v))


def check_beam(beam: Beam, kind: str) -> None:
    """Refuse a beam that the mask cannot see, or whose angle would be misread under it."""
    u, v, w = beam.vector
    if kind == "line" and (v or w < 0):
        raise InputError("A line spec's beam has no v: give theta, broadside or u alone.")
    if kind == "line" and beam.difference == "y":
        raise InputError('A line lies along x, so its difference beam is difference = "x".')
    if kind == "plane" and (beam.theta, beam.broadside) != (None, None):
        raise InputError("A planar spec gives its beam as u and v, not theta or broadside.")
    if kind == "plane" and w < 0:
        raise InputError("A planar mask cannot see a beam below the xy plane: use cone regions.")
    if kind == "sphere" and beam.difference and abs({"x": u, "y": v}[beam.difference]) > _END_ON:
        raise InputError(
            f"The beam points nearly along {beam.difference}, so no lobes lie beside it along that "
            f'axis: give difference = "{"xy".replace(beam.difference, "")}".'
        )
    if kind == "sphere" and beam.theta is not None:
        raise InputError("A mask on the sphere gives its beam as azimuth and elevation, not theta.")
