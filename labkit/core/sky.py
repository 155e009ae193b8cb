"""A pattern sampled finely enough to hold every lobe, and the climb to a lobe's summit."""

import numpy as np
from scipy import ndimage

from labkit.core.array import Array
from labkit.core.element import height
from labkit.core.field import field, field_grid, to_db
from labkit.core.types import Booleans, Integers, Reals

_NOISE_DB = 240.0  # This far below the peak, a double-precision pattern is rounding noise.
_PER_LOBE = 6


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
            quarter = np.maximum([32, 12], np.pi / 2 * _PER_LOBE * sizes).astype(int)
            self.steps = np.pi / 2 / quarter
            polar = self.steps[0] * np.arange(2 * quarter[0] + 1)[:, None]
            turn = self.steps[1] * np.arange(4 * quarter[1])
            u, v, w = np.cos(polar), np.sin(polar) * np.sin(turn), np.sin(polar) * np.cos(turn)
            self.level = to_db(field(array, u, v, w))
        else:
            half = np.maximum(128, _PER_LOBE * (np.array([length, width]) + 3 * depth)).astype(int)
            if dims == 1:
                half = np.array([max(2000, int(16 * length)), 0])
            self.steps = 1 / np.maximum(half, 1)
            u, v = np.ix_(*(np.arange(-n, n + 1) / max(n, 1) for n in half))
            w = height(u, v)
            self.level = np.where(u * u + v * v <= 1, to_db(field_grid(array, u, v)), -np.inf)
        self.directions = np.broadcast_arrays(u, v, w)
        edges = ("nearest", "wrap" if dims == 3 else "nearest")
        tops = self.level >= ndimage.maximum_filter(self.level, 3, mode=edges) - 1e-10
        # Where the elements' fields cancel, the noise is that of their sum in phase.
        highest = self.level.max()
        in_phase = to_db(np.abs(array.weights).sum()) if array.element is None else highest
        floor = min(max(highest, in_phase - 40) - _NOISE_DB, highest - 1)
        index = np.flatnonzero(tops & (self.level > floor))
        self.tops = index[np.argsort(-self.level.flat[index], kind="stable")]

    def points(self, cells: Integers) -> Reals:
        """The (K, 3) directions of some cells of the grid."""
        return np.column_stack([part.flat[cells] for part in self.directions])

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
        high = self.tops[self.level.flat[self.tops] > self.level.max() - 0.5]
        distance = np.linalg.norm((self.points(high) - aim) * care, axis=1)
        order = np.argsort(distance.round(12), kind="stable")
        cells = high[order[(np.arange(len(high)) < 16) | (order < 16)]]
        levels, points = self.climb(cells)
        best = np.argmax(levels > levels.max() - 1e-4)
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
        for _ in range(60):
            going = np.flatnonzero(spans[:, : self.dims].max(axis=1) > 1e-4)
            if not len(going):
                break
            moves = patch * (spans[going, None] * self.steps)
            near = points[going, None] + moves @ tangents(points[going], np.eye(3)[0])
            if self.dims < 3:
                near[..., 2] = np.maximum(near[..., 2], 0)
            near /= np.linalg.norm(near, axis=2, keepdims=True)
            found = to_db(field(self.array, *near.transpose(2, 0, 1)))
            # Along a level ridge the rounding must not choose, so a move has a price.
            best = (found - 1e-11 * np.abs(patch).sum(axis=1)).argmax(axis=1)
            chosen = np.arange(len(going)), best
            levels[going], points[going] = found[chosen], near[chosen]
            spans[going] *= np.where(np.abs(patch[best]) == 1, 2, 1 / shrink)
            np.minimum(spans, 2, out=spans)
        return levels, points


def tangents(points: Reals, pole: Reals) -> Reals:
    """(K, 2, 3): at each of K directions, the unit vectors towards `pole` and round it."""
    around = np.cross(points, pole)
    around[np.linalg.norm(around, axis=1) < 1e-9] = np.roll(pole, 1)
    around /= np.linalg.norm(around, axis=1, keepdims=True)
    return np.stack([np.cross(around, points), around], axis=1)
