"""The dense search for the direction in which each bound of a mask is missed most."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from labkit.core.array import Array
from labkit.core.contenders import contenders, line_sketch, plane_sketch
from labkit.core.element import height
from labkit.core.field import field, field_grid, to_db
from labkit.core.placement import extent
from labkit.core.places import AXES, Patch
from labkit.core.region import Region
from labkit.core.spec import Spec
from labkit.core.summits import lobe_width, summits
from labkit.core.types import Booleans, Integers, Reals

# The directions measured on a line.
_POINTS, _LOBES = 20_000, 25  # A region has so many points for every so many lobes, or part.
_STRIDE = 50  # The first look takes every so many of them.
_RIVAL_DB = 1.0  # A peak further under the highest in that look cannot gain enough to pass it.

# On a plane, the grid's steps from 0 to 1, for every so many wavelengths of the array, or part.
_STEPS, _WAVELENGTHS = 512, 40
_QUICK_STEPS, _QUICK_WAVELENGTHS = 32, 4
_MOST_STEPS = 2048  # From the middle of the grid to its side, to bound the memory.
_EDGE_POINTS = 2001  # Round each edge, on the usual grid. Any other has twice its own width.

_SPHERE_RIVAL_DB = 3.0  # On the sphere's grid, a peak further under the highest cannot pass it.

_TIE_DB = 1e-7  # Misses this close are equal, so that rounding does not choose the place named.
_SIGNS = {"upper": 1.0, "lower": -1.0}  # A level is outside if sign·(level − bound) > 0.


class Miss(NamedTuple):
    """The dB by which a pattern at its own gain is beyond the bound on one `side`, and where."""

    db: float
    side: str
    u: float = 0.0
    v: float = 0.0
    w: float = 0.0


def sides_of(region: Region) -> dict[str, float]:
    """Which of "upper" and "lower" the region bounds, each with its sign."""
    return {side: sign for side, sign in _SIGNS.items() if getattr(region, side) is not None}


def _beyond(region: Region, side: str, level: Reals, u: Reals, v: Reals | float = 0.0) -> Reals:
    return _SIGNS[side] * (level - region.bound_db(side, u, v))


def _worst(region: Region, side: str, level: Reals, u: Reals, v: Reals) -> Miss:
    beyond = _beyond(region, side, level, u, v)
    worst_db = float(beyond.max())
    at = np.argmax(beyond >= worst_db - _TIE_DB)
    return Miss(worst_db, side, float(u[at]), float(v[at]), float(height(u[at], v[at])))


def worst_of(misses: Sequence[Miss]) -> Miss:
    """The greatest miss. Of equals, such as a sidelobe and its mirror image, it names the first."""
    worst_db = max(miss.db for miss in misses)
    return next(miss for miss in misses if not miss.db < worst_db - _TIE_DB)._replace(db=worst_db)


def worst_misses(array: Array, spec: Spec, quick: bool) -> list[list[Miss]]:
    """For each region that matters, the worst miss of each of its bounds."""
    search = {"line": _line_misses, "plane": _plane_misses, "sphere": _sphere_misses}
    return search[spec.kind](array, spec, extent(array, spec.kind), quick)


def _line_misses(array: Array, spec: Spec, size: float, quick: bool) -> list[list[Miss]]:
    """Each region on 20001 or more points: every 50th first, then all of them near its peaks."""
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
    found: list[list[Miss]] = [[] for _ in regions]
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
    lobes = size * abs(span) * AXES[region.place].scale
    return _POINTS * int(np.ceil(max(lobes, 1) / _LOBES)) if span else 1


def _levels(array: Array, stretches: Sequence[Reals]) -> list[Reals]:
    """The level in dB along each stretch of u, from one evaluation."""
    ends = np.cumsum([len(u) for u in stretches])
    return np.split(to_db(field(array, np.concatenate(stretches))), ends[:-1])


def _plane_misses(array: Array, spec: Spec, size: float, quick: bool) -> list[list[Miss]]:
    """Regions on a grid of 1025×1025 or more directions, and along their edges."""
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


def _sphere_misses(array: Array, spec: Spec, size: float, quick: bool) -> list[list[Miss]]:
    """Each region on a grid of its own angles, and then ever closer round the peaks of its miss."""
    lobe = lobe_width(array)

    def worst(region: Region, patch: Patch, side: str) -> Miss:
        def beyond(where: Reals) -> Reals:
            return _beyond(region, side, to_db(field(array, *where)), *where[:2])

        where, misses = summits(
            patch, beyond, lobe, _SPHERE_RIVAL_DB if side == "upper" else np.inf
        )
        return Miss(float(misses.max()), side, *where[:, misses.argmax()].tolist())

    return [
        [worst(region, place, side) for side in sides_of(region)]
        for region, place in zip(spec.regions, spec.places, strict=True)
        if isinstance(place, Patch)
    ]
