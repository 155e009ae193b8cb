"""One region of a mask: where it lies, and what it asks of the pattern there."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from labkit.core.errors import InputError, choice, number, numbers
from labkit.core.places import AXES, Box, Place, Ring, Span
from labkit.core.rounding import ROUNDING, TINY
from labkit.core.types import Booleans, Reals

# The keys that say where a region lies: the kind of mask of each, and the range of its numbers.
KINDS = {"theta": "line", "u": "line", "ring": "plane", "box": "plane"}
_LIMITS = {"theta": (0, 180), "u": (-4, 4), "ring": (0, 2), "box": (-2, 2)}
SHAPES = ("flat", "csc2", "csc2cos")
_MAX_LEVEL_DB = 300  # About the whole range of a double's digits.


@dataclass(frozen=True, kw_only=True, repr=False)
class Region:
    """One part of a mask: a closed set of directions, and bounds on the level there.

    It asks that shape + lower ≤ level ≤ shape + upper, all in dB. Give one place, and at least one
    bound. A place with equal ends is one direction, such as a null.

    Parameters
    ----------
    theta, u : (from, to)
        A place on a line: in degrees from the array's axis, or in u = cos θ.
    ring, box : (r0, r1), or (u0, u1, v0, v1)
        A place on a plane: r0 ≤ √(u² + v²) ≤ r1, or a rectangle in u and v.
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

    theta: tuple[float, ...] | None = None
    u: tuple[float, ...] | None = None
    ring: tuple[float, ...] | None = None
    box: tuple[float, ...] | None = None
    lower: float | tuple[float, ...] | None = None
    upper: float | tuple[float, ...] | None = None
    shape: str = "flat"
    slope: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        self._check_place()
        self._check_bounds()
        self._check_shape()

    def __repr__(self) -> str:
        return f"Region({', '.join(f'{key}={value!r}' for key, value in self.as_dict().items())})"

    def as_dict(self) -> dict[str, Any]:
        """The keys of the spec file that are set."""
        return {key: value for key, value in vars(self).items() if value not in (None, "flat")}

    @property
    def place(self) -> str:
        """Which of `theta`, `u`, `ring` and `box` is set."""
        return next(name for name in KINDS if getattr(self, name) is not None)

    @property
    def ends(self) -> tuple[float, ...]:
        """The numbers of that place."""
        return getattr(self, self.place)

    @property
    def kind(self) -> str:
        """The kind of mask that it belongs in: "line" or "plane"."""
        return KINDS[self.place]

    @property
    def is_planar(self) -> bool:
        """Whether it is a ring or a box."""
        return self.kind == "plane"

    @property
    def u_span(self) -> tuple[float, float]:
        """The least and the greatest u in the region."""
        low, high = place_of(self).u_span
        return low, high

    def contains(self, u: Reals, v: Reals | float = 0.0) -> Booleans:
        """Which of the directions (u, v) lie in the region."""
        return place_of(self).contains(u, np.asarray(v))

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
        given = [name for name in KINDS if getattr(self, name) is not None]
        if len(given) != 1:
            found = " and ".join(given) or "none"
            raise InputError(f"A region needs one of theta, u, ring and box, but has {found}.")
        place = self.place
        ends = numbers(self.ends, place, 4 if self.box is not None else 2, *_LIMITS[place])
        if any(start > stop for start, stop in zip(ends[::2], ends[1::2], strict=True)):
            raise InputError(f"{place} = {list(ends)} runs backwards: give the smaller end first.")
        object.__setattr__(self, place, ends)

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
                "A cosecant is infinite at 90° (u = 0), so its region must lie to one side of it."
            )
        if self.shape == "csc2cos" and max(-low, high) >= 1:
            raise InputError("csc2cos is zero on the array's axis, so its region must end sooner.")


def place_of(region: Region) -> Place:
    """The geometry of a region."""
    if region.ring:
        return Ring(*region.ring)
    if region.box:
        return Box(region.box[:2], region.box[2:])
    return Span(AXES[region.place], region.ends)
