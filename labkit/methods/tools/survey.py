"""The search for the directions where a pattern comes nearest to its mask.

A method can only bound its pattern at a few directions, and the pattern leaks between them. The
cure is always the same: find the summit of each leak, bound that direction too, and solve again.
On a line or a plane, a direction is held as the complex number u + jv.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from labkit.core.array import Array
from labkit.core.field import field, field_grid, to_db
from labkit.core.misses import sides_of
from labkit.core.places import Patch
from labkit.core.region import Region, place_of
from labkit.core.spec import Spec
from labkit.core.summits import summits as patch_summits
from labkit.core.types import Complexes, Reals
from labkit.core.violation import best_gain
from labkit.methods.tools.looks import looks_at

Level = Callable[[Reals, Reals], Reals]
"""A pattern in dB at the directions (u, v). For a grid, u is a column and v a row."""

_ON_TRACK, _ON_GRID = 24, 10  # Samples to a lobe. A grid has their square, so it gets fewer.
_LENT = 0.05  # The least curvature along a ridge, as a share of that across it.
_STRAIGHT, _LEVEL = 1e-12, 1e-30  # Curvatures that keep a step finite on a track, and on a patch.
# A small patch of the sphere is often a deep null, whose ripples are narrower than any sidelobe.
_FEW_LOBES, _FINEST = 100, 4  # So one with fewer lobes than this is searched more finely.
_COARSEST = 1.5  # Even a large one is, since a panel's diagonal makes lobes narrower than its side.
_DARK_DB = 1000.0  # Under the top. Where an element has no field, every sample would be a summit.


class Peaks(NamedTuple):
    """Directions, the dB by which each is beyond its bound, and +1 or −1 for upper or lower."""

    where: Complexes
    beyond_db: Reals
    sign: Reals

    def at_gain(self, beam_db: float | None) -> "Peaks":
        """The misses with the beam at 0 dB, or with no beam, at the gain that shares them out."""
        if beam_db is None:
            beam_db = shared_gain_db(self.beyond_db, self.sign)
        return self._replace(beyond_db=self.beyond_db - self.sign * beam_db)


class Leaks(NamedTuple):
    """The same as `Peaks` at (K, 4) looks, which may lie anywhere on the sphere and in a band."""

    looks: Reals
    beyond_db: Reals
    sign: Reals


def joined(parts: Iterable[Leaks]) -> Leaks:
    """Several lists of leaks as one."""
    return Leaks(*map(np.concatenate, zip(*parts, strict=True)))


def shared_gain_db(beyond_db: Reals, sign: Reals) -> float:
    """The level that, as 0 dB, shares the misses equally between the upper and the lower bounds."""
    return best_gain(beyond_db[sign > 0].max(), beyond_db[sign < 0].max())[1]


class Survey:
    """A mask laid out densely, for patterns whose sidelobes are about `lobe` wide in u.

    Each line region, and each edge of a planar one, is a track of directions. A plane has a grid
    as well. A summit is found among those samples, and then moved to the top of a parabola.
    """

    def __init__(self, spec: Spec, lobe: float) -> None:
        tracks = [(r, track) for r in spec.regions for track in outlines(r, lobe / _ON_TRACK)]
        rows = [
            np.broadcast_arrays(track, r.bound_db(side, track.real, track.imag), sign, bool(r.ring))
            for r, track in tracks
            for side, sign in sides_of(r).items()
        ]
        self._where, self._bound, self._sign, self._round = map(np.hstack, zip(*rows, strict=True))
        self._first = np.concatenate([np.arange(len(row[0])) == 0 for row in rows])
        self._distinct, self._which = np.unique(self._where, return_inverse=True)
        self._step = lobe / _ON_GRID
        half = int(max(np.abs(r.ends).max() for r in spec.regions) / self._step) + 2
        self._axis = self._step * np.arange(-half, half + 1)
        self._areas = spec.regions if spec.is_planar else ()

    def peaks(self, level: Level) -> Peaks:
        """Every local maximum of how far the pattern, at its own gain, is beyond a bound."""
        return Peaks(
            *map(np.hstack, zip(self._on_tracks(level), *self._inside(level), strict=True))
        )

    def leaks(self, array: Array) -> Leaks:
        """The `peaks` of an array's pattern."""
        return as_leaks(self.peaks(lambda u, v: to_db(pattern(array, u, v))))

    def _on_tracks(self, level: Level) -> Peaks:
        first, last = self._first, np.roll(self._first, -1)
        distinct = level(self._distinct.real, self._distinct.imag)
        beyond = self._sign * (distinct[self._which] - self._bound)
        rises, falls = beyond >= np.roll(beyond, 1), beyond > np.roll(beyond, -1)
        top = np.flatnonzero((first | rises) & (last | falls))
        middle = top + first[top] - last[top]
        before, at, after = beyond[middle + np.array([[-1], [0], [1]])]
        offset = np.clip(
            (after - before) / np.maximum(2 * (2 * at - before - after), _STRAIGHT), -1, 1
        )
        where, bound = (
            np.interp(middle + offset, np.arange(len(beyond)), x)
            for x in (self._where, self._bound)
        )
        # The chord between two points of a ring's edge runs inside the circle.
        where = np.where(self._round[top], np.sign(where) * np.abs(self._where[top]), where)
        summit = self._sign[top] * (level(where.real, where.imag) - bound)
        where = np.where(summit > beyond[top], where, self._where[top])
        return Peaks(where, np.maximum(summit, beyond[top]), self._sign[top])

    def _inside(self, level: Level) -> Iterator[Peaks]:
        u, v = self._axis[:, None], self._axis
        grid = level(u, v) if self._areas else u
        for region in self._areas:
            for side, sign in sides_of(region).items():
                beyond = sign * (grid - region.bound_db(side, u, v))
                top = np.argwhere((beyond >= ndimage.maximum_filter(beyond, 3))[1:-1, 1:-1]).T + 1
                around = top[:, None, None] + np.mgrid[-1:2, -1:2][..., None]
                moves = np.clip(summits(beyond[around[0], around[1]])[0], -1, 1)
                where = [1, 1j] @ (self._axis[top] + self._step * moves)
                where = where[region.contains(where.real, where.imag)]
                summit = level(where.real, where.imag) - region.bound_db(
                    side, where.real, where.imag
                )
                yield Peaks(where, sign * summit, np.full(len(where), sign))


class SphereSurvey:
    """The same for a mask on the sphere, whose sidelobes are about `lobe` radians wide."""

    def __init__(self, spec: Spec, lobe: float) -> None:
        self._bounds = [
            (patch, sign, getattr(region, side), lobe / _finer(patch, lobe))
            for region, patch in zip(spec.regions, spec.places, strict=True)
            if isinstance(patch, Patch)
            for side, sign in sides_of(region).items()
        ]

    def leaks(self, array: Array) -> Leaks:
        """Every local maximum of how far the pattern, at its own gain, is beyond a bound."""

        def level_db(sign: float, where: Reals) -> Reals:
            return sign * to_db(field(array, *where))

        found = []
        for patch, sign, bound_db, lobe in self._bounds:
            (u, v, w), tops = patch_summits(patch, partial(level_db, sign), lobe, _DARK_DB)
            found.append(Leaks(looks_at(u, v, w), tops - sign * bound_db, np.full(len(u), sign)))
        return joined(found)


def as_leaks(peaks: Peaks) -> Leaks:
    """Peaks on a line or a plane, as looks."""
    return Leaks(looks_at(peaks.where.real, peaks.where.imag), peaks.beyond_db, peaks.sign)


def _finer(patch: Patch, lobe: float) -> float:
    lobes = np.prod([len(axis) for axis in patch.grid(lobe)])
    return float(np.clip(np.sqrt(_FEW_LOBES / lobes), _COARSEST, _FINEST))


def summits(f: Reals) -> tuple[Reals, Reals]:
    """One Newton step to the top of each of K patches (3, 3, K): the (2, K) moves, and the tops."""
    slope = np.array([f[2, 1] - f[0, 1], f[1, 2] - f[1, 0]]) / 2
    uu, vv = 2 * f[1, 1] - f[2, 1] - f[0, 1], 2 * f[1, 1] - f[1, 2] - f[1, 0]
    uv = (f[2, 0] + f[0, 2] - f[2, 2] - f[0, 0]) / 4
    # A ridge has no curvature along its length. Lend it some, or the step would run off.
    spread = np.hypot((uu - vv) / 2, uv)
    least = (uu + vv) / 2 - spread
    lent = np.maximum(_LENT * np.maximum(np.abs(uu + vv), spread) - least, 0) + _LEVEL
    uu, vv = uu + lent, vv + lent
    moves = np.array([vv * slope[0] - uv * slope[1], uu * slope[1] - uv * slope[0]])
    moves /= uu * vv - uv**2
    return moves, f[1, 1] + (slope * moves).sum(axis=0) / 2


def outlines(region: Region, step: float) -> list[Complexes]:
    """Directions at most `step` apart along a line region, or along each edge of a planar one."""
    edges = place_of(region).edges(lambda length: int(length / step) + 3)  # A parabola needs three.
    return [u + 1j * v for u, v, _ in edges]


def pattern(array: Array, u: Reals, v: Reals) -> Complexes:
    """The field at the directions that a `Level` is given."""
    return field_grid(array, u, v) if u.ndim == 2 else field(array, u, v)
