"""A pattern sampled finely enough to hold every lobe, and the climb to a lobe's summit."""

import numpy as np
from scipy import ndimage

from labkit.core.array import Array
from labkit.core.element import height
from labkit.core.field import field, field_grid, to_db
from labkit.core.rounding import ROUNDING
from labkit.core.types import Booleans, Integers, Reals

_NOISE_DB = 240.0  # This far below the peak, a double-precision pattern is rounding noise.
_SUM_SPARE_DB = 40.0  # The noise is at least this much further below the elements' sum in phase.
_KEPT_DB = 1.0  # Tops this near to the highest are kept, even if the whole pattern is noise.

# The grid. An array L wavelengths long has sidelobes 1/L wide.
_PER_LOBE = 6
_PER_LINE_LOBE = 16  # One cut is cheap, so it can be finer.
_DEPTH_COUNTS = 3  # Towards the horizon w changes faster than u, so depth narrows the lobes more.
# A small array's lobes come from its elements, so it gets at least these steps: in a right angle
# from the x axis and round it, in a unit of a plane's u or v, and in a unit of a line's u.
_SPHERE_STEPS, _PLANE_STEPS, _LINE_STEPS = (32, 12), 128, 2000
FLAT_DB = 1e-10  # Levels this close are on one level ridge, and differ by rounding.

# The climb.
_BEAM_LOSS_DB = 0.5  # More than the grid can miss a main beam's summit by.
_RIVALS = 16  # Of very many like lobes, so many of the highest and of the nearest are climbed.
EQUAL_DB = 1e-4  # Summits this close are equally high, as grating lobes are.
_ARRIVED = 1e-4  # A climb ends when its patch is this share of a step of the grid.
_MOST_MOVES = 60  # It also ends on a long ridge, where the patch never shrinks.
_MOVE_PRICE_DB = 1e-11  # Along a level ridge the rounding must not choose, so a move has a price.


class Sky:
    """The level in dB on a grid of `directions` (u, v, w), and its local maxima, the highest first.

    With `dims` 1 the grid is the upper half of the xz cut, with 2 the upper half space, and with 3
    the whole sphere. That is all there is to see of a line along x, a panel that faces z, and a
    solid, apart from mirror images.
    """

    def __init__(self, array: Array, dims: int) -> None:
        self.array, self.dims = array, dims
        length, width, depth = np.ptp(array.positions, axis=0)
        if dims == 3:
            sizes = np.array([max(length, width, depth), max(width, depth)])
            quarter = np.maximum(_SPHERE_STEPS, np.pi / 2 * _PER_LOBE * sizes).astype(int)
            self.steps = np.pi / 2 / quarter
            polar = self.steps[0] * np.arange(2 * quarter[0] + 1)[:, None]
            turn = self.steps[1] * np.arange(4 * quarter[1])
            u, v, w = np.cos(polar), np.sin(polar) * np.sin(turn), np.sin(polar) * np.cos(turn)
            self.level = to_db(field(array, u, v, w))
        else:
            sizes = np.array([length, width]) + _DEPTH_COUNTS * depth
            half = np.maximum(_PLANE_STEPS, _PER_LOBE * sizes).astype(int)
            if dims == 1:
                half = np.array([max(_LINE_STEPS, int(_PER_LINE_LOBE * length)), 0])
            self.steps = 1 / np.maximum(half, 1)
            u, v = np.ix_(*(np.arange(-n, n + 1) / max(n, 1) for n in half))
            w = height(u, v)
            self.level = np.where(u * u + v * v <= 1, to_db(field_grid(array, u, v)), -np.inf)
        self.directions = np.broadcast_arrays(u, v, w)
        edges = ("nearest", "wrap" if dims == 3 else "nearest")
        tops = self.level >= ndimage.maximum_filter(self.level, 3, mode=edges) - FLAT_DB
        # Where the elements' fields cancel, the noise is that of their sum in phase.
        highest = self.level.max()
        in_phase = to_db(np.abs(array.weights).sum()) if array.element is None else highest
        floor = min(max(highest, in_phase - _SUM_SPARE_DB) - _NOISE_DB, highest - _KEPT_DB)
        index = np.flatnonzero(tops & (self.level > floor))
        self.tops = index[np.argsort(-self.level.flat[index], kind="stable")]

    def points(self, cells: Integers) -> Reals:
        """The (K, 3) directions of some cells of the grid."""
        return np.column_stack([part.flat[cells] for part in self.directions])

    def nearest(self, point: Reals) -> int:
        """The cell that is nearest to a direction, or to its mirror image."""
        apart = sum((self.directions[k] - point[k]) ** 2 for k in range(self.dims))
        return int(np.where(np.isfinite(self.level), apart, np.inf).argmin())

    def touches(self, cells: Booleans, point: Reals) -> bool:
        """Whether a direction lies in or beside any of the marked cells."""
        if self.dims == 3:
            angles = np.arccos(np.clip(point[0], -1, 1)), np.arctan2(*point[1:]) % (2 * np.pi)
            place = angles / self.steps
        else:
            place = point[:2] / self.steps + np.array(cells.shape) // 2
        row, column = place.round().astype(int)
        return bool(cells[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2].any())

    def island(self, cell: int, level_db: float) -> Booleans:
        """The cells that can be reached from `cell` without falling to `level_db`."""
        # The sphere's grid has a seam, which is moved to the far side.
        columns = self.level.shape[1]
        shift = columns // 2 - cell % columns if self.dims == 3 else 0
        labels = ndimage.label(np.roll(self.level > level_db, shift, 1), np.ones((3, 3)))[0]
        labels = np.roll(labels, -shift, 1)
        return labels == labels.flat[cell]

    def peak(self, aim: Reals, care: Reals) -> tuple[int, float, Reals]:
        """(cell, level, direction) of the highest lobe; of equal ones, the nearest to `aim`.

        `care` weights the three parts of that distance.
        """
        high = self.tops[self.level.flat[self.tops] > self.level.max() - _BEAM_LOSS_DB]
        distance = np.linalg.norm((self.points(high) - aim) * care, axis=1)
        order = np.lexsort((high, distance.round(12)))  # Rounding must not choose between mirrors.
        cells = high[order[(np.arange(len(high)) < _RIVALS) | (order < _RIVALS)]]
        levels, points = self.climb(cells)
        best = np.argmax(levels > levels.max() - EQUAL_DB)
        return int(cells[best]), float(levels[best]), points[best]

    def climb(self, cells: Integers) -> tuple[Reals, Reals]:
        """The levels and the directions of the summits above some cells.

        Each looks at a small patch round it and moves to the best point. The patch then shrinks,
        unless that point was on its edge.
        """
        levels, points = self.level.flat[cells], self.points(cells)
        patch = np.mgrid[-2:3, -2:3].reshape(2, -1).T / 2
        if self.dims == 1:
            patch = np.column_stack([np.linspace(-1, 1, 33), np.zeros(33)])
        spans, shrink = np.ones((len(cells), 2)), 16 if self.dims == 1 else 3
        for _ in range(_MOST_MOVES):
            going = np.flatnonzero(spans[:, : self.dims].max(axis=1) > _ARRIVED)
            if not len(going):
                break
            moves = patch * (spans[going, None] * self.steps)
            near = points[going, None] + moves @ tangents(points[going], np.eye(3)[0])
            if self.dims < 3:
                near[..., 2] = np.maximum(near[..., 2], 0)
            near /= np.linalg.norm(near, axis=2, keepdims=True)
            found = to_db(field(self.array, *near.transpose(2, 0, 1)))
            best = (found - _MOVE_PRICE_DB * np.abs(patch).sum(axis=1)).argmax(axis=1)
            chosen = np.arange(len(going)), best
            levels[going], points[going] = found[chosen], near[chosen]
            spans[going] *= np.where(np.abs(patch[best]) == 1, 2, 1 / shrink)
            np.minimum(spans, 2, out=spans)
        return levels, points


def tangents(points: Reals, pole: Reals) -> Reals:
    """(K, 2, 3): at each of K directions, the unit vectors towards `pole` and round it."""
    around = np.cross(points, pole)
    around[np.linalg.norm(around, axis=1) < ROUNDING] = np.roll(pole, 1)
    around /= np.linalg.norm(around, axis=1, keepdims=True)
    return np.stack([np.cross(around, points), around], axis=1)
