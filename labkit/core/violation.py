"""How far a pattern sticks out of its mask, measured densely on the finished array."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.contenders import contenders, line_sketch, plane_sketch
from labkit.core.coupling import couple
from labkit.core.errors import InputError
from labkit.core.field import field, field_grid, to_db
from labkit.core.region import Region
from labkit.core.rounding import ROUNDING
from labkit.core.spec import Spec
from labkit.core.types import Booleans, Integers, Reals

MAX_LINE_EXTENT = 1000.0
MAX_PLANE_EXTENT = 160.0

# Where an array must lie for a mask's directions to mean what the reader thinks.
_ASIDE = 0.2  # Wavelengths off the x axis or the xy plane that count as uneven mounting.
_SLENDER = 10  # A line must also be this many times as long as it is off the axis.
_DEEP = 0.3  # A panel may be this thick for its width.
_HALF_CIRCLE = 0.51  # A conformal array may be this deep for its width.
_SLIGHT_DEG = 2.0  # A tilt that does not count, unless it lifts one end by more than `_ASIDE`.
_SLOPE_OVER_SCATTER = 2  # Heights that follow their slope less plainly are only uneven.

# The directions measured on a line.
_POINTS, _LOBES = 20_000, 25  # A region has so many points for every so many lobes, or part.
_STRIDE = 50  # The first look takes every so many of them.
_RIVAL_DB = 1.0  # A peak further under the highest in that look cannot gain enough to pass it.

# On a plane, the grid's steps from 0 to 1, for every so many wavelengths of the array, or part.
_STEPS, _WAVELENGTHS = 512, 40
_QUICK_STEPS, _QUICK_WAVELENGTHS = 32, 4
_MOST_STEPS = 2048  # From the middle of the grid to its side, to bound the memory.
_EDGE_POINTS = 2001  # Round each edge, on the usual grid. Any other has twice its own width.

_CONFLICT_STEP = {"line": 0.001, "plane": 0.01}  # Between the directions searched for one.
_SQUARABLE = 1e100  # The power of weights over this, or under its inverse, could leave the floats.
_SIGNS = {"upper": 1.0, "lower": -1.0}  # A level is outside if sign·(level − bound) > 0.
_Miss = tuple[float, str, float, float]  # dB beyond the bound at unit gain, the side, u and v.


@dataclass(frozen=True)
class Violation:
    """The worst miss of a mask.

    `db` is its size (negative is margin), (`u`, `v`) its direction and `side` the bound that it
    misses. `reference_db` is the level of the array's own field that counts as 0 dB.
    """

    db: float
    reference_db: float
    side: str
    u: float
    v: float


def violation(array: Array, spec: Spec, *, quick: bool = False) -> Violation:
    """Measure an array against a mask.

    With a `beam`, the pattern is 0 dB there. Without, it gets the best overall gain, so the
    violation is half of (worst excess + worst shortfall). `quick` uses a coarser planar grid, for
    a plot that follows a slider; it can read up to about 0.2 dB low.
    """
    array = radiating(array, spec)
    misses = [miss for pair in _misses(array, spec, quick) for miss in pair]
    over, under = (
        max((miss for miss in misses if miss[1] == side), default=(-np.inf, side, 0.0, 0.0))
        for side in ("upper", "lower")
    )
    db, reference_db = best_gain(over[0], under[0], beam_level_db(array, spec))
    if spec.beam is None:
        # Both sides then miss by the same amount. Name the one that is out at the peak's own gain.
        worst = over if spec.bounds_db(*over[2:])[0] == -np.inf else under
    else:
        _, worst = max((over[0] - reference_db, over), (under[0] + reference_db, under))
    return Violation(float(db), reference_db, *worst[1:])


def beam_level_db(array: Array, spec: Spec) -> float | None:
    """The array's own level towards the spec's beam, which counts as 0 dB; None with no beam."""
    return float(to_db(field(array, *spec.beam.direction))) if spec.beam else None


def best_gain(over_db: Any, under_db: Any, beam_db: Any = None) -> tuple[Any, Any]:
    """The violation, and the level that counts as 0 dB. Each argument may be an array.

    At its own gain the pattern is at most `over_db` above the upper bounds and `under_db` below the
    lower ones. A beam, whose level is `beam_db`, fixes the gain. With none, the best gain is the
    one that shares the miss equally between the two sides.

    >>> best_gain(3.0, -1.0)
    (1.0, 2.0)
    """
    if beam_db is None:
        return (over_db + under_db) / 2, (over_db - under_db) / 2
    return np.maximum(over_db - beam_db, under_db + beam_db), beam_db


def violation_db(array: Array, spec: Spec) -> float:
    """The size of the violation alone."""
    return violation(array, spec).db


def ripple_db(array: Array, spec: Spec) -> float | None:
    """Half the peak-to-peak of level less shape, in the worst region with a lower bound."""
    contours = [replace(r, upper=r.lower) for r in spec.regions if r.lower is not None]
    if not contours:
        return None
    pairs = _misses(radiating(array, spec), Spec(contours), quick=False)
    return max(best_gain(over[0], under[0])[0] for over, under in pairs)


def radiating(array: Array, spec: Spec | None) -> Array:
    """The array as it is measured: with the spec's element or coupling, unless it has patterns."""
    if not isinstance(array, Array):
        raise InputError(f"Expected an Array, not {type(array).__name__}.")
    if spec is not None and not isinstance(spec, Spec):
        raise InputError(f"Expected a Spec, not {type(spec).__name__}.")
    if not array.weights.any():
        raise InputError("Every weight is zero, so the array radiates nothing.")
    if not 1 / _SQUARABLE < np.abs(array.weights.view(float)).max() < _SQUARABLE:
        array = array.normalized()
    patterns = array.element if isinstance(array.element, tuple) else ()
    if spec and spec.is_planar and any(getattr(each, "is_cut", False) for each in patterns):
        raise InputError(
            "The embedded patterns are one cut, and a planar mask needs a grid: export them for "
            "θ from 0° to 180° and φ all the way round."
        )
    if spec is None or array.element is not None:
        return array
    if spec.coupling:
        return couple(array, spec.coupling).array
    return array if spec.element is None else array.with_element(spec.element)


def misplaced(array: Array, spec: Spec) -> str | None:
    """A sentence if the array does not lie where the mask's directions take it to."""
    x, y, z = np.ptp(array.positions, axis=0)
    spans = f"it spans {x:.3g}, {y:.3g} and {z:.3g} wavelengths along x, y and z"
    width = min(x, y) if spec.is_planar else x
    # A conformal array, with a pattern for each element, is bent on purpose, up to a half circle.
    bent = isinstance(array.element, tuple) and z <= _HALF_CIRCLE * width
    if spec.is_planar:
        level = bent or z <= max(_DEEP * width, _ASIDE)
    else:
        level = max(y, 0 if bent else z) <= min(_ASIDE, x / _SLENDER + ROUNDING)
    if level and (tilt := _tilt_deg(array, 1 + spec.is_planar)):
        level, spans = False, f"it is tilted by {tilt:.2g}°"
    if level:
        return None
    if spec.is_planar:
        return (
            f"The array does not lie in the xy plane: {spans}. A planar mask does not turn with "
            "it, and bounds only the half space where z ≥ 0, so the violation may not be the one "
            "you mean."
        )
    return (
        f"The array does not lie along x: {spans}. A line mask bounds only the half of the xz "
        "plane where z ≥ 0, with θ from the x axis. The pattern is free everywhere else, behind "
        "the array too: put a line's positions in x, or use a planar mask."
    )


def _tilt_deg(array: Array, dims: int) -> float:
    """The slope of the heights over x, or x and y; 0 if it is slight, or they are only uneven."""
    if not np.ptp(array.z):
        return 0.0
    offsets = array.positions - array.positions.mean(axis=0)
    slopes = np.linalg.lstsq(offsets[:, :dims], offsets[:, 2])[0]
    tilt_deg = float(np.degrees(np.arctan(np.linalg.norm(slopes))))
    rise = offsets[:, :dims] @ slopes
    matters = tilt_deg > _SLIGHT_DEG or np.ptp(rise) > _ASIDE
    is_plain = np.std(rise) > _SLOPE_OVER_SCATTER * np.std(offsets[:, 2] - rise)
    return tilt_deg if matters and is_plain else 0.0


def extent(array: Array, planar: bool) -> float:
    """The array's largest extent, which sets how fine its lobes are. Refuses one too large."""
    size = array.aperture
    limit, kind = (MAX_PLANE_EXTENT, "planar") if planar else (MAX_LINE_EXTENT, "line")
    if size > limit:
        raise InputError(
            f"The array is {size:.4g} wavelengths across, and a {kind} pattern can be measured up "
            f"to {limit:g}; are its positions in wavelengths?"
        )
    return size


def direction_text(u: float, v: float, planar: bool) -> str:
    """A direction in the coordinates that a reader of that kind of spec expects."""
    if planar:
        return f"u = {u:z.3f}, v = {v:z.3f}"
    return f"θ = {np.degrees(np.arccos(u)):.1f}°" if abs(u) <= 1 else f"u = {u:.3f}"


def conflict(spec: Spec, tolerance_db: float = 0.0) -> str | None:
    """A sentence on where the mask contradicts itself, or None if it does not."""
    u, v = spec.samples(_CONFLICT_STEP["plane" if spec.is_planar else "line"])
    lower, upper = spec.bounds_db(u, v)
    worst = int(np.argmax(lower - upper))
    if lower[worst] - upper[worst] > 2 * tolerance_db + ROUNDING:
        return (
            f"No array can meet this mask: at {direction_text(u[worst], v[worst], spec.is_planar)} "
            f"one region asks for at least {lower[worst]:.4g} dB and another for at most "
            f"{upper[worst]:.4g} dB, so leave a gap between them for the pattern to fall."
        )
    if spec.beam is not None:
        (low,), (high,) = spec.bounds_db(*np.transpose([spec.beam.direction]))
        if max(low, -high) > tolerance_db + ROUNDING:
            asked = f"at least {low:.4g}" if low > 0 else f"at most {high:.4g}"
            return (
                f"No array can meet this mask: the beam is 0 dB by definition but lies in a region "
                f"that asks for {asked} dB, so move the beam or the region."
            )
    return None


def sides_of(region: Region) -> dict[str, float]:
    """Which of "upper" and "lower" the region bounds, each with its sign."""
    return {side: sign for side, sign in _SIGNS.items() if getattr(region, side) is not None}


def _beyond(region: Region, side: str, level: Reals, u: Reals, v: Reals | float = 0.0) -> Reals:
    return _SIGNS[side] * (level - region.bound_db(side, u, v))


def _worst(region: Region, side: str, level: Reals, u: Reals, v: Reals) -> _Miss:
    beyond = _beyond(region, side, level, u, v)
    at = np.argmax(beyond)
    return float(beyond[at]), side, float(u[at]), float(v[at])


def _misses(array: Array, spec: Spec, quick: bool) -> list[list[_Miss]]:
    """For each region that matters, the worst miss of each of its bounds."""
    if spec.is_planar:
        return _plane_misses(array, spec, quick)
    return _line_misses(array, spec)


def _line_misses(array: Array, spec: Spec) -> list[list[_Miss]]:
    """Each region on 20001 or more points: every 50th first, then all of them near its peaks."""
    size = extent(array, planar=False)
    regions = contenders(spec.regions, partial(line_sketch, array, size))
    lasts = [_last_point(region, size) for region in regions]
    coarse = [
        r.along(np.arange(0, n + 1, _STRIDE) / n) for r, n in zip(regions, lasts, strict=True)
    ]
    fine = {}
    for index, level in enumerate(_levels(array, coarse)):
        region, last = regions[index], lasts[index]
        for side in sides_of(region):
            peaks = _peaks(_beyond(region, side, level, coarse[index]), side)
            near = _STRIDE * peaks[:, None] + np.arange(-_STRIDE, _STRIDE + 1)
            fine[index, side] = region.along(near[(near >= 0) & (near <= last)] / last)
    found: list[list[_Miss]] = [[] for _ in regions]
    levels = _levels(array, [*fine.values()])
    for ((index, side), u), level in zip(fine.items(), levels, strict=True):
        found[index].append(_worst(regions[index], side, level, u, 0 * u))
    return found


def _peaks(beyond: Reals, side: str) -> Integers:
    """The local maxima of a miss that could be the worst, once they are looked at closely."""
    padded = np.concatenate([[-np.inf], beyond, [-np.inf]])
    peaks = (beyond > padded[:-2]) & (beyond >= padded[2:])
    if side == "upper":  # A peak gains little between samples; a null can lose any amount.
        peaks &= beyond > beyond.max() - _RIVAL_DB
    return np.flatnonzero(peaks)


def _last_point(region: Region, size: float) -> int:
    span = region.ends[1] - region.ends[0]
    lobes = size * abs(span) * (np.pi / 180 if region.theta else 1)
    return _POINTS * int(np.ceil(max(lobes, 1) / _LOBES)) if span else 1


def _levels(array: Array, stretches: Sequence[Reals]) -> list[Reals]:
    """The level in dB along each stretch of u, from one evaluation."""
    ends = np.cumsum([len(u) for u in stretches])
    return np.split(to_db(field(array, np.concatenate(stretches))), ends[:-1])


def _plane_misses(array: Array, spec: Spec, quick: bool) -> list[list[_Miss]]:
    """Regions on a grid of 1025×1025 or more directions, and along their edges."""
    size = extent(array, planar=True)
    reach = int(np.ceil(max(1.0, *(np.abs(region.ends).max() for region in spec.regions))))
    if quick:
        steps = _QUICK_STEPS * int(max(2, np.ceil(size / _QUICK_WAVELENGTHS)))
    else:
        steps = _STEPS * int(max(1, np.ceil(size / _WAVELENGTHS)))
    half = min(steps * reach, _MOST_STEPS)
    edge_points = _EDGE_POINTS if half == _STEPS else 4 * half + 1
    axis = np.linspace(-reach, reach, 2 * half + 1)
    magnitude = np.abs(field_grid(array, axis, axis))
    found = []
    for region in contenders(spec.regions, partial(plane_sketch, reach, magnitude)):
        index = np.flatnonzero(_inside(region, reach, len(axis)))
        if region.slope is None and len(index):  # Under flat bounds only the extremes matter.
            values = magnitude.take(index)
            index = index[[values.argmin(), values.argmax()]]
        edge_u, edge_v = np.hstack(region.edges(edge_points))
        level = to_db(np.concatenate([magnitude.take(index), field(array, edge_u, edge_v)]))
        u = np.concatenate([axis[index // len(axis)], edge_u])
        v = np.concatenate([axis[index % len(axis)], edge_v])
        found.append([_worst(region, side, level, u, v) for side in sides_of(region)])
    return found


@lru_cache(maxsize=16)
def _inside(region: Region, reach: int, count: int) -> Booleans:
    axis = np.linspace(-reach, reach, count)
    return region.contains(axis[:, None], axis)
