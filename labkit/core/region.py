"""One region of a mask: where it lies, and what it asks of the pattern there."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from labkit.core.beam import Beam
from labkit.core.errors import InputError, choice, number, numbers
from labkit.core.frame import axes_about
from labkit.core.places import AXES, Box, Patch, Place, Ring, Span
from labkit.core.rounding import ROUNDING, TINY
from labkit.core.types import Booleans, Reals

# The keys that say where a region lies: the kind of mask of each, and the range of its numbers.
_PLACES = {
    "theta": ("line", 0, 180),
    "broadside": ("line", -90, 90),
    "u": ("line", -4, 4),
    "ring": ("plane", 0, 2),
    "box": ("plane", -2, 2),
    "azimuth": ("sphere", -360, 360),
    "elevation": ("sphere", -90, 90),
    "cone": ("sphere", 0, 180),
}
SHAPES = ("flat", "csc2", "csc2cos")
_MAX_LEVEL_DB = 300  # About the whole range of a double's digits.
Numbers = tuple[float, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class Region:
    """One part of a mask: a closed set of directions, and bounds on the level there.

    It asks that shape + lower ≤ level ≤ shape + upper, all in dB. Give one place, and at least one
    bound. A place with equal ends is one direction, such as a null.

    Parameters
    ----------
    theta, u : (from, to)
        A place on a line: in degrees from the array's axis, or in u = cos θ.
    broadside : (from, to)
        Or in degrees from a line's broadside, positive towards +x.
    ring, box : (r0, r1), or (u0, u1, v0, v1)
        A place on a plane: r0 ≤ √(u² + v²) ≤ r1, or a rectangle in u and v.
    azimuth, elevation : (from, to), in degrees
        A place on the sphere, for any array. Azimuth runs from +x towards +y, and wraps: (350, 10)
        is 20° wide. Alone it lies on the horizon, and elevation alone goes all round.
    cone : (from, to)
        Or in degrees away from the spec's beam, up to 180.
    lower, upper : float, in dB
        On a line either may be a pair: its values at the two ends, joined by a straight line.
    shape : "flat", "csc2" or "csc2cos"
        On a line: a power of 1, 1/cos²θ or sin θ/cos²θ, with 0 dB at its highest in the region.
    slope : (sx, sy), in dB a degree
        On a plane: the shape sx·θ·cos φ + sy·θ·sin φ, with θ from the zenith.

    Examples
    --------
    >>> ramp = Region(theta=(0, 60), upper=(-40, -20))
    >>> float(ramp.bound_db("upper", np.cos(np.radians(30))).round(6))
    -30.0
    """

    theta: Numbers | None = None
    u: Numbers | None = None
    ring: Numbers | None = None
    box: Numbers | None = None
    lower: float | Numbers | None = None
    upper: float | Numbers | None = None
    shape: str = "flat"
    slope: Numbers | None = None
    broadside: Numbers | None = None
    azimuth: Numbers | None = None
    elevation: Numbers | None = None
    cone: Numbers | None = None

    def __post_init__(self) -> None:
        self._check_place()
        self._check_bounds()
        self._check_shape()

    def __repr__(self) -> str:
        return f"Region({', '.join(f'{key}={value!r}' for key, value in self.as_dict().items())})"

    def as_dict(self) -> dict[str, Any]:
        """The keys of the spec file that are set."""
        keys = dict.fromkeys(_PLACES) | vars(self)  # The place comes first.
        return {key: value for key, value in keys.items() if value not in (None, "flat")}

    @property
    def place(self) -> str:
        """The key that says where it lies, such as "theta". With an elevation too, "azimuth"."""
        return next(name for name in _PLACES if getattr(self, name) is not None)

    @property
    def ends(self) -> Numbers:
        """The numbers of that place."""
        return getattr(self, self.place)

    @property
    def kind(self) -> str:
        """The kind of mask that it belongs in: "line", "plane" or "sphere"."""
        return _PLACES[self.place][0]

    @property
    def is_planar(self) -> bool:
        """Whether it is a ring or a box."""
        return self.kind == "plane"

    @property
    def u_span(self) -> tuple[float, float]:
        """The least and the greatest u in a line or a planar region."""
        if isinstance(place := place_of(self), Patch):
            raise InputError("A region on the sphere has no span of u.")
        low, high = place.u_span
        return low, high

    def contains(self, u: Reals, v: Reals | float = 0.0, w: Reals | None = None) -> Booleans:
        """Which of the directions (u, v, w) lie in the region. By default w is positive."""
        return place_of(self).contains(u, np.asarray(v), w)

    def shape_db(self, u: Reals, v: Reals | float = 0.0) -> Reals:
        """The level that the bounds are added to. It means nothing outside the region."""
        if self.slope:
            radius = np.maximum(np.hypot(u, v), TINY)
            degrees = np.degrees(np.arcsin(np.minimum(radius, 1)))
            return degrees * ((self.slope[0] * u + self.slope[1] * v) / radius)
        if self.shape == "flat":
            return np.zeros(np.broadcast(u, v).shape)
        nearest = np.array(min(self.u_span, key=abs))
        return self._cosecant_db(np.clip(u, *self.u_span)) - self._cosecant_db(nearest)

    def bound_db(self, side: str, u: Reals, v: Reals | float = 0.0) -> Reals:
        """The "lower" or "upper" bound with the shape added; infinite if there is none."""
        bound = getattr(self, side)
        if bound is None:
            bound = np.inf if side == "upper" else -np.inf
        elif isinstance(bound, tuple):
            bound = np.interp(AXES[self.place].from_u(u), self.ends, bound)
        return self.shape_db(u, v) + bound

    def along(self, fraction: Reals) -> Reals:
        """The u of points part of the way along a line region, in its own coordinate."""
        return AXES[self.place].to_u(self.ends[0] + fraction * (self.ends[1] - self.ends[0]))

    def edges(self, count: int) -> list[tuple[Reals, Reals]]:
        """The closed curves (u, v) round a planar region, each of about `count` points."""
        if self.ring:
            loops = place_of(self).edges(lambda length: count)
        else:
            loops = [np.hstack(place_of(self).edges(lambda length: max(count // 4, 2)))]
        return [(u, v) for u, v, _ in loops]

    def _cosecant_db(self, u: Reals) -> Reals:
        level = -20 * np.log10(np.abs(u))
        return level + 5 * np.log10(1 - u**2) if self.shape == "csc2cos" else level

    def _check_place(self) -> None:
        given = [name for name in _PLACES if getattr(self, name) is not None]
        if len(given) != 1 and given != ["azimuth", "elevation"]:
            raise InputError(
                "A region needs one of theta, u, ring and box, or broadside, cone, or azimuth and "
                f"elevation, but has {' and '.join(given) or 'none'}."
            )
        if self.theta is not None and min(numbers(self.theta, "theta", 2, -np.inf, np.inf)) < 0:
            raise InputError(
                "theta must be from 0 to 180, from the array's axis: for angles from −90 to 90, "
                "write broadside."
            )
        for key in given:
            ends = numbers(getattr(self, key), key, 4 if key == "box" else 2, *_PLACES[key][1:])
            if key == "azimuth" and abs(ends[1] - ends[0]) > 360:
                raise InputError(f"azimuth = {list(ends)} goes more than once round.")
            if key != "azimuth" and np.any(np.greater(ends[::2], ends[1::2])):
                raise InputError(
                    f"{key} = {list(ends)} runs backwards: give the smaller end first."
                )
            object.__setattr__(self, key, ends)

    def _check_bounds(self) -> None:
        if self.lower is None and self.upper is None:
            raise InputError("A region needs an upper or a lower bound.")
        for side in ("lower", "upper"):
            bound = getattr(self, side)
            if isinstance(bound, list | tuple) and self.place in AXES:
                bound = numbers(bound, side, 2, -_MAX_LEVEL_DB, _MAX_LEVEL_DB)
            elif bound is not None:
                bound = number(bound, side, -_MAX_LEVEL_DB, _MAX_LEVEL_DB)
            object.__setattr__(self, side, bound)
        if self.lower is None or self.upper is None:
            return
        if np.any(np.greater(self.lower, self.upper)):
            raise InputError(
                f"The bounds are crossed: lower ({self.lower} dB) is above upper ({self.upper} dB)."
            )

    def _check_shape(self) -> None:
        choice(self.shape, "shape", SHAPES)
        if self.slope is not None:
            if not self.is_planar:
                raise InputError("slope belongs to a ring or a box; a line region takes shape.")
            object.__setattr__(self, "slope", numbers(self.slope, "slope", 2, -10, 10))
        if self.shape == "flat":
            return
        if self.place not in AXES:
            raise InputError("shape belongs to a line region; a ring or a box takes slope.")
        low, high = self.u_span
        if low <= ROUNDING and high >= -ROUNDING:
            raise InputError(
                f"A cosecant is infinite at {'broadside' if self.broadside else '90°'} (u = 0), so "
                "its region must lie to one side of it."
            )
        if self.shape == "csc2cos" and max(-low, high) >= 1:
            raise InputError("csc2cos is zero on the array's axis, so its region must end sooner.")


@lru_cache(maxsize=2048)
def place_of(region: Region, beam: Beam | None = None) -> Place:
    """The geometry of a region. A cone's depends on the beam."""
    if region.cone:
        if beam is None:
            raise InputError("A cone is measured from the beam, so it needs a spec that has one.")
        near, far = region.cone
        return Patch((0, 360), (90 - far, 90 - near), axes_about(np.array(beam.vector)))
    if region.azimuth or region.elevation:
        (first, last), (low, high) = region.azimuth or (0, 360), region.elevation or (0, 0)
        return Patch((first, last + 360 * (last < first)), (low, high), np.eye(3))
    if region.ring:
        return Ring(*region.ring)
    if region.box:
        return Box(region.box[:2], region.box[2:])
    return Span(AXES[region.place], region.ends)
