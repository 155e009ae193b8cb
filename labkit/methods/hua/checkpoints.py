"""Where the tuned projection holds a pattern to its mask: FFT samples, and points between them.

A pattern that keeps the mask at every FFT sample can still leave it in two ways: at a step of the
mask, and at the summit of a lobe. Both get exact points of their own, as they turn up.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import linalg, ndimage, sparse

from labkit.core.field import to_db
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.methods.hua.grid import AffineGrid
from labkit.methods.hua.mask import fold, tightest_alias
from labkit.methods.tools.survey import outlines, summits

_EDGE_SAMPLES = 24  # To a lobe's width, along an edge: a summit between two is 0.02 dB higher.
_MOST_HIDDEN = 1500
_POINT_WEIGHT = 0.15  # Of a whole lobe's samples, which is about what a summit's own have.


class Checkpoints:
    """The grid's samples, then the extra points, in one list with `lower` and `upper` bounds.

    `weight` is what each counts for in the squared distance from the mask.
    """

    def __init__(self, spec: Spec, grid: AffineGrid) -> None:
        self.spec, self.grid = spec, grid
        # Summits are looked for on a grid twice as fine, since the lobes by a step are narrow.
        self._fine = replace(grid, shape=(2 * grid.shape[0], grid.shape[1] * (1 + grid.planar)))
        lower, upper = fold(spec, self._fine, *self._fine.samples())
        self.lower, self.upper = lower[::2, ::2].ravel(), upper[::2, ::2].ravel()
        # Beside a step, the sample nearest to a summit can lie on the easy side.
        self._bounds = {1: ndimage.minimum_filter(upper, 3, mode="wrap")}
        if lower.any():
            self._bounds[-1] = ndimage.maximum_filter(lower, 3, mode="wrap")
        # With a bound of 0 dB at the beam, the violation can never be negative.
        self.touches_beam = bool(spec.beam) and not self.lower[0] < 0.999 < 1.001 < self.upper[0]
        self.weight = max(1.0, _POINT_WEIGHT * grid.size / len(grid.indices))
        step = 1 / (_EDGE_SAMPLES * max(grid.uniform.aperture, 4))
        lines = [line for region in spec.regions for line in outlines(region, step)]
        if not spec.is_planar:
            lines = [line[[end]] for line in lines for end in (0, -1)]
        lines = list({line.round(9).tobytes(): line for line in lines}.values())
        self._edges = self._points(*grid.affine(np.hstack(lines).real, np.hstack(lines).imag))
        self._first = np.concatenate([np.arange(len(line)) == 0 for line in lines])
        self._between, self._places = self._edges[0][:0], np.zeros((0, 2))
        regular = np.concatenate(
            [np.arange(len(line)) % (_EDGE_SAMPLES // 3) == 0 for line in lines]
        )
        self._append(*(part[regular] for part in self._edges))

    def values(self, currents: Complexes) -> Complexes:
        """The array factor at every checkpoint."""
        pattern = self.grid.pattern(currents).ravel()
        return np.concatenate([pattern, _product(self._between, pattern)])

    def currents(self, values: Complexes) -> Complexes:
        """The transpose of `values`, weighted: on the grid alone, the projection on the array."""
        pattern = _product(self._spread, self.weight * values[self.grid.size :])
        pattern += values[: self.grid.size]
        return self.grid.currents(pattern.reshape(self.grid.shape))

    def squared(self, values: Complexes) -> float:
        """The weighted mean square of values at the checkpoints."""
        on, off = values[: self.grid.size], values[self.grid.size :]
        return float((np.vdot(on, on) + self.weight * np.vdot(off, off)).real / self.grid.size)

    def refine(self, currents: Complexes, level_db: float) -> None:
        """Add, after the other checkpoints, the summits and edge points that pass by `level_db`."""
        slack, fine = 10 ** (level_db / 20), np.abs(self._fine.pattern(currents)).ravel()
        pattern = self.grid.pattern(currents).ravel()
        tops = self._points(*np.hstack([self._summits(fine, s, slack) for s in self._bounds]))
        on_summits, on_edges = (
            _ratio(_product(matrix, pattern), lower, upper)
            for matrix, _, lower, upper in (tops, self._edges)
        )
        crests = (on_edges >= np.roll(on_edges, 1)) | self._first
        crests &= (on_edges >= np.roll(on_edges, -1)) | np.roll(self._first, -1)
        self._append(*(part[on_summits > slack] for part in tops))
        self._append(*(part[crests & (on_edges > slack)] for part in self._edges))

    def hardest(self, corrections: Complexes) -> tuple[float, float]:
        """The direction (u, v) of the checkpoint that needs the largest correction."""
        at = int(np.argmax(np.abs(corrections)))
        on_grid = np.divide(divmod(at, self.grid.shape[1]), self.grid.shape)
        place = on_grid if at < self.grid.size else self._places[at - self.grid.size]
        return tightest_alias(self.spec, self.grid, *place)

    def violation_db(self, currents: Complexes) -> float:
        """The violation at the checkpoints. Without a beam, it is that of the best gain."""
        level = np.maximum(np.abs(self.values(currents)), 1e-30)
        over, under = to_db((level / self.upper).max()), to_db((self.lower / level).max())
        return float(max(over, under) if self.spec.beam else (over + under) / 2)

    @cached_property
    def hidden_modes(self) -> tuple[Complexes, Reals]:
        """Currents that radiate mostly into the free main beam, and the share that each leaks.

        The mask hardly sees them, so projection moves them by only that share of what is needed.
        They are the rows of the first array: orthonormal, the prolate functions of the main beam.
        """
        grid, shape = self.grid, self.grid.shape
        free = ((self.upper >= 0.7) & (self.lower == 0))[: grid.size].reshape(shape)
        islands = np.fft.ifftshift(ndimage.label(np.fft.fftshift(free))[0])
        if not free[0, 0] or not self.spec.beam:
            return np.zeros((0, len(grid.indices)), complex), np.zeros(0)
        k, l = np.nonzero(islands == islands[0, 0])  # noqa: E741
        distance = np.hypot(np.fft.fftfreq(shape[0])[k], np.fft.fftfreq(shape[1])[l])
        k, l = (x[np.argsort(distance, kind="stable")[:_MOST_HIDDEN]] for x in (k, l))  # noqa: E741
        overlap = grid.pattern(np.ones(len(grid.indices), complex))[k[:, None] - k, l[:, None] - l]
        held, shapes = linalg.eigh(overlap / grid.size, subset_by_value=(0.7, np.inf))
        modes, pattern = (
            np.zeros((len(held), len(grid.indices)), complex),
            np.zeros(shape, overlap.dtype),
        )
        for index, values in enumerate(shapes.T):
            pattern[k, l] = values * np.sqrt(grid.size / held[index])
            modes[index] = grid.currents(pattern)
        return modes, np.maximum(1 - held, 0)

    def _points(self, p: Reals, q: Reals) -> tuple[sparse.csr_array, Reals, Reals, Reals]:
        places = np.column_stack([p, q])
        return self.grid.interpolator(p, q), places, *fold(self.spec, self.grid, p, q)

    def _append(self, matrix: sparse.csr_array, places: Reals, lower: Reals, upper: Reals) -> None:
        self._places = np.vstack([self._places, places])
        self._between = sparse.vstack([self._between, matrix], format="csr")
        self._spread = self._between.T
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)

    def _summits(self, level: Reals, sign: int, slack: float) -> Reals:
        """(p, q) of the peaks near the upper bound (sign 1) or the dips near the lower (−1).

        Each is one Newton step from the nearest sample.
        """
        columns, rows = self._fine.shape
        tightest = self._bounds[sign].ravel()
        reach = (0.85 * slack) ** sign * tightest
        near = np.flatnonzero(level > reach if sign > 0 else level < reach)
        k, l = np.divmod(near, rows)  # noqa: E741
        dk, dl = np.mgrid[-1:2, -1:2][..., None]
        around = (k + dk) % columns * rows + (l + dl) % rows
        (step_k, step_l), height = summits(sign * level[around])
        found = np.maximum(np.abs(step_k), np.abs(step_l)) < 0.55
        found &= height > sign * (0.98 * slack) ** sign * tightest[near]
        return np.array([(k + step_k)[found] / columns, (l + step_l)[found] / rows])


def _ratio(values: Complexes, lower: Reals, upper: Reals) -> Reals:
    level = np.maximum(np.abs(values), 1e-30)
    return np.maximum(level / upper, lower / level)


def _product(matrix: sparse.sparray, vector: Complexes) -> Complexes:
    """matrix @ vector, without scipy's copy of the real matrix into a complex one."""
    if not np.iscomplexobj(vector):
        return matrix @ vector
    return (matrix @ vector.view(float).reshape(-1, 2)).view(complex).ravel()
