"""Where the tuned projection holds a pattern to its mask: FFT samples, and points between them.

A pattern that keeps the mask at every FFT sample can still leave it in two ways: at a step of the
mask, and at the summit of a lobe. Both get exact points of their own, as they turn up.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, ndimage, sparse

from labkit.core.field import to_db
from labkit.core.spec import Spec
from labkit.core.types import Booleans, Complexes, Reals
from labkit.core.violation import best_gain
from labkit.methods.hua.grid import LEAST_FIELD, AffineGrid
from labkit.methods.hua.mask import fold, tightest_alias
from labkit.methods.tools.survey import outlines, summits

_EDGE_SAMPLES = 24  # To a lobe's width, along an edge: a summit between two is 0.02 dB higher.
_FIRST_EDGE_POINTS = 3  # To a lobe's width: so many of those are checkpoints from the start.
_LEAST_APERTURE = 4  # Wavelengths. A smaller array's edges are sampled as if it were this large.
_POINT_WEIGHT = 0.15  # Of a whole lobe's samples, which is about what a summit's own have.
_TOUCHING = 1e-3  # A bound this near to 1 at the beam leaves it no margin.

# Summits.
_NEAR_BOUND = 0.85  # A sample further under its bound than this has no summit beside it over it.
_OWN_CELL = 0.55  # In samples. A summit further away belongs to a neighbour, which finds it too.
_ROUGH_HEIGHT = 0.98  # The Newton step's height is rough, so one this near is evaluated exactly.

# Hidden modes.
_FREE_LEVEL = 0.7  # A bound over this, about −3 dB, is in the main beam.
_HIDDEN_SHARE = 0.7  # A mode with less of its power there is seen well enough by the mask.
_MOST_HIDDEN = 1500  # Samples of the main beam. The modes are eigenvectors of that order.


class _Points(NamedTuple):
    """Points between the samples: the matrix that interpolates them, (p, q), and their bounds."""

    matrix: sparse.csr_array
    places: Reals
    lower: Reals
    upper: Reals

    def excess(self, pattern: Complexes) -> Reals:
        """The factor by which the flattened pattern passes each point's bounds."""
        level = np.maximum(np.abs(_product(self.matrix, pattern)), LEAST_FIELD)
        return np.maximum(level / self.upper, self.lower / level)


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
        room_at_beam = self.lower[0] < 1 - _TOUCHING and self.upper[0] > 1 + _TOUCHING
        self.touches_beam = bool(spec.beam) and not room_at_beam
        self.weight = max(1.0, _POINT_WEIGHT * grid.size / len(grid.indices))

        lines = _edge_lines(spec, grid)
        self._edges = self._points(*grid.affine(np.hstack(lines).real, np.hstack(lines).imag))
        along = np.concatenate([np.arange(len(line)) for line in lines])
        self._first = along == 0  # Where each line begins.
        self._between, self._places = self._edges.matrix[:0], np.zeros((0, 2))
        self._append(self._edges, along % (_EDGE_SAMPLES // _FIRST_EDGE_POINTS) == 0)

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
        on_summits, on_edges = tops.excess(pattern), self._edges.excess(pattern)
        # Most lobes peak between the coarse samples, and would stay over the mask unseen.
        self._append(tops, on_summits > slack)
        # A beam's flank is worst on an edge, and it can crest between the first points there.
        crests = (on_edges >= np.roll(on_edges, 1)) | self._first
        crests &= (on_edges >= np.roll(on_edges, -1)) | np.roll(self._first, -1)
        self._append(self._edges, crests & (on_edges > slack))

    def hardest(self, corrections: Complexes) -> tuple[float, float]:
        """The direction (u, v) of the checkpoint that needs the largest correction."""
        at = int(np.argmax(np.abs(corrections)))
        on_grid = np.divide(divmod(at, self.grid.shape[1]), self.grid.shape)
        place = on_grid if at < self.grid.size else self._places[at - self.grid.size]
        return tightest_alias(self.spec, self.grid, *place)

    def violation_db(self, currents: Complexes) -> float:
        """The violation at the checkpoints. Without a beam, it is that of the best gain."""
        level = np.maximum(np.abs(self.values(currents)), LEAST_FIELD)
        over, under = to_db((level / self.upper).max()), to_db((self.lower / level).max())
        beam_db = 0.0 if self.spec.beam else None  # The currents are scaled to sum to 1.
        return float(best_gain(over, under, beam_db)[0])

    @cached_property
    def hidden_modes(self) -> tuple[Complexes, Reals]:
        """Currents that radiate mostly into the free main beam, and the share that each leaks.

        The mask hardly sees them, so projection moves them by only that share of what is needed.
        They are the rows of the first array: orthonormal, the prolate functions of the main beam.
        """
        grid, shape = self.grid, self.grid.shape
        free = ((self.upper >= _FREE_LEVEL) & (self.lower == 0))[: grid.size].reshape(shape)
        islands = np.fft.ifftshift(ndimage.label(np.fft.fftshift(free))[0])
        if not free[0, 0] or not self.spec.beam:
            return np.zeros((0, len(grid.indices)), complex), np.zeros(0)

        # The samples of the free island round the beam, the nearest first.
        kp, kq = np.nonzero(islands == islands[0, 0])
        distance = np.hypot(np.fft.fftfreq(shape[0])[kp], np.fft.fftfreq(shape[1])[kq])
        nearest = np.argsort(distance, kind="stable")[:_MOST_HIDDEN]
        kp, kq = kp[nearest], kq[nearest]
        # Beams steered to two samples overlap by the uniform pattern at their difference.
        uniform = grid.pattern(np.ones(len(grid.indices), complex))
        overlap = uniform[kp[:, None] - kp, kq[:, None] - kq]
        held, shapes = linalg.eigh(overlap / grid.size, subset_by_value=(_HIDDEN_SHARE, np.inf))
        modes = np.zeros((len(held), len(grid.indices)), complex)
        pattern = np.zeros(shape, overlap.dtype)
        for index, values in enumerate(shapes.T):
            pattern[kp, kq] = values * np.sqrt(grid.size / held[index])
            modes[index] = grid.currents(pattern)
        return modes, np.maximum(1 - held, 0)

    def _points(self, p: Reals, q: Reals) -> _Points:
        places = np.column_stack([p, q])
        return _Points(self.grid.interpolator(p, q), places, *fold(self.spec, self.grid, p, q))

    def _append(self, points: _Points, chosen: Booleans) -> None:
        self._places = np.vstack([self._places, points.places[chosen]])
        self._between = sparse.vstack([self._between, points.matrix[chosen]], format="csr")
        self._spread = self._between.T
        self.lower = np.append(self.lower, points.lower[chosen])
        self.upper = np.append(self.upper, points.upper[chosen])

    def _summits(self, level: Reals, sign: int, slack: float) -> Reals:
        """(p, q) of the peaks near the upper bound (sign 1) or the dips near the lower (−1).

        Each is one Newton step from the nearest sample.
        """
        columns, rows = self._fine.shape
        tightest = self._bounds[sign].ravel()
        reach = (_NEAR_BOUND * slack) ** sign * tightest
        near = np.flatnonzero(level > reach if sign > 0 else level < reach)
        kp, kq = np.divmod(near, rows)
        dp, dq = np.mgrid[-1:2, -1:2][..., None]
        around = (kp + dp) % columns * rows + (kq + dq) % rows
        (step_p, step_q), height = summits(sign * level[around])
        found = np.maximum(np.abs(step_p), np.abs(step_q)) < _OWN_CELL
        found &= height > sign * (_ROUGH_HEIGHT * slack) ** sign * tightest[near]
        return np.array([(kp + step_p)[found] / columns, (kq + step_q)[found] / rows])


def _edge_lines(spec: Spec, grid: AffineGrid) -> list[Complexes]:
    """The regions' edges as lines of directions u + jv. An edge that two share is listed once."""
    step = 1 / (_EDGE_SAMPLES * max(grid.uniform.aperture, _LEAST_APERTURE))
    lines = [line for region in spec.regions for line in outlines(region, step)]
    if not spec.is_planar:
        lines = [line[[end]] for line in lines for end in (0, -1)]
    return list({line.round(9).tobytes(): line for line in lines}.values())


def _product(matrix: sparse.sparray, vector: Complexes) -> Complexes:
    """matrix @ vector, without scipy's copy of the real matrix into a complex one."""
    if not np.iscomplexobj(vector):
        return matrix @ vector
    return (matrix @ vector.view(float).reshape(-1, 2)).view(complex).ravel()
