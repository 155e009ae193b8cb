"""The affine coordinates of Hua, Li and Shi (2014), in which any lattice's pattern is an FFT.

An element at m·d₁ + n·d₂ has the phase 2π(m·p + n·q) in the direction (u, v), where p = (u, v)·d₁
and q = (u, v)·d₂. These are the paper's (11) and (15) in one step.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import fft, ndimage, sparse

from labkit.core.array import Array, line_array
from labkit.core.errors import InputError, integer
from labkit.core.placement import extent
from labkit.core.rounding import ROUNDING
from labkit.core.spec import Spec
from labkit.core.types import Booleans, Complexes, Integers, Reals
from labkit.methods.hua import paper
from labkit.methods.table import check_takes
from labkit.methods.tools.checks import check_fixed, lattice_basis

__all__ = ["AffineGrid"]

MAX_SIZE = 4096  # Samples along each axis of a plane. One such pattern already takes 268 MB.
MAX_SAMPLES = MAX_SIZE**2
PAPERS_SIZE = 1024  # The K of the paper's examples, whose arrays have about 60 rows.
LEAST_FIELD = 1e-30  # Stands in for an exact null, so that a bound can be divided by it.
_TAPS = 8  # Samples along each axis from which a value between them is interpolated.
_NARROWEST_BAND = 1 / 32  # Cycles a sample. A narrower band makes the taps ill-conditioned.
_STRIP = 1 << 15  # Samples. A strip of this size stays in the processor's cache.
_SPARSE = 12  # If at most one sample in so many changes, a direct sum stands in for their FFT.
_CONJUGATE = 1e-9  # Currents this near to conjugate, relatively, differ only by rounding.


def uniform_array(spec: Spec) -> Array:
    """The equally weighted line or lattice that a spec describes, checked against its limits."""
    check_takes(spec, "projection")
    layout = spec.array
    if spec.is_planar:
        array = layout.planar_array()
    elif layout.elements is None:
        raise InputError("Projection weights a given array, so a line spec needs array.elements.")
    else:
        array = line_array(layout.elements, layout.step)
    extent(array, spec.kind)
    check_fixed(array, spec)
    return array.with_element(spec.element)


def shortest_basis(basis: Reals) -> Reals:
    """The two shortest steps that make the same lattice (Lagrange's reduction), as rows."""
    short, long = sorted(basis, key=np.linalg.norm)
    while abs(ratio := short @ long / (short @ short)) > 0.5 + ROUNDING:
        short, long = sorted([short, long - round(ratio) * short], key=np.linalg.norm)
    return np.array([short, long])


@dataclass(frozen=True, eq=False)
class AffineGrid:
    """An array on a lattice, and the K×L samples of (p, q) on which its pattern is computed.

    Sample (k, l) lies at p = k/K and q = l/L, counted from the direction `centre`. The `currents`
    that the transforms take are the weights without the phases that steer them to `centre`, so
    the field there is their plain sum. A line is a lattice with one row, and L = 1.

    >>> from labkit import load_case
    >>> grid = AffineGrid.of(load_case("hua-skew"), 128)
    >>> round(float(abs(grid.pattern(np.ones(2845))[0, 0])))
    2845
    """

    uniform: Array
    basis: Reals  # The steps d₁ and d₂, as rows.
    indices: Integers  # (N, 2): the m and n of each element.
    shape: tuple[int, int]
    centre: Reals
    planar: bool

    @classmethod
    def of(cls, spec: Spec, size: int | None = None, *, shortest: bool = False) -> Self:
        """The grid of a spec's array, centred on its beam, with `size` samples along each axis.

        Without `size` there is one sample for each row and column. `shortest` describes the
        lattice by its shortest steps, which packs a very skewed array into a smaller table.
        """
        array, basis = uniform_array(spec), lattice_basis(spec)
        if shortest and spec.is_planar:
            basis = shortest_basis(basis)
        indices = paper.lattice_indices(array.positions[:, :2], basis)
        columns, rows = (int(span) + 1 for span in np.ptp(indices, axis=0))
        shape = (columns, rows)
        if size is not None:
            size = integer(size, "The FFT size", 1, MAX_SIZE if spec.is_planar else MAX_SAMPLES)
            if size < max(shape):
                across = f"{columns}×{rows} lattice steps" if spec.is_planar else columns
                raise InputError(
                    f"An FFT of {size} points is smaller than the array ({across}), so elements "
                    f"would fall on top of one another: use at least {max(shape)}."
                )
            shape = (size, size if spec.is_planar else 1)
        centre = np.array(spec.beam.direction if spec.beam else (0.0, 0.0))
        return cls(array, basis, indices, shape, centre, spec.is_planar)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @cached_property
    def spans(self) -> Integers:
        """The paper's M and N: how many columns and rows the array occupies."""
        return np.ptp(self.indices, axis=0) + 1

    @cached_property
    def reciprocal(self) -> Reals:
        """The steps in (u, v), as rows, that add 1 to p and to q: the pattern's two periods."""
        return np.linalg.inv(self.basis).T

    def affine(self, u: Reals, v: Reals) -> tuple[Reals, Reals]:
        """(p, q) of the directions (u, v): equations (15) and (11)."""
        u, v = u - self.centre[0], v - self.centre[1]
        (x1, y1), (x2, y2) = self.basis
        return u * x1 + v * y1, u * x2 + v * y2

    def cartesian(self, p: Reals, q: Reals) -> tuple[Reals, Reals]:
        """(u, v) of the points (p, q): equation (16)."""
        (u1, v1), (u2, v2) = self.reciprocal
        return self.centre[0] + p * u1 + q * u2, self.centre[1] + p * v1 + q * v2

    def samples(self) -> tuple[Reals, Reals]:
        """(p, q) of every sample, each of shape (K, L)."""
        p, q = np.meshgrid(*map(np.fft.fftfreq, self.shape), indexing="ij")
        return p, q

    def pattern(self, currents: Complexes) -> Complexes:
        """The (K, L) array factor: the inverse DFT of the zero-padded currents, equation (12)."""
        return paper.array_factor(self.indices, currents, self.shape)

    def currents(self, pattern: Complexes) -> Complexes:
        """The currents whose array factor is nearest to `pattern`: its DFT, cut to the aperture."""
        return paper.aperture_currents(self.indices, pattern)

    def outside(
        self, currents: Complexes, lower: Reals | None, upper: Reals
    ) -> tuple[Integers, Complexes]:
        """The samples of the pattern that are out of their bounds: flat indices, and values."""
        return _outside(self.pattern(currents), lower, upper)

    def corrected(self, currents: Complexes, samples: Integers, change: Complexes) -> Complexes:
        """The currents nearest to these currents' pattern, after some samples gain `change`."""
        pattern = np.zeros(self.shape, change.dtype)
        pattern.ravel()[samples] = change
        return currents + self.currents(pattern)

    def array(self, currents: Complexes) -> Array:
        """The array that these currents stand for, with its largest amplitude 1."""
        return self.uniform.with_weights(currents * self.steering).normalized()

    @cached_property
    def steering(self) -> Complexes:
        """The phase factors that turn currents into weights."""
        return np.exp(-2j * np.pi * (self.uniform.positions[:, :2] @ self.centre))

    def interpolate(self, pattern: Complexes, u: Reals, v: Reals) -> Reals:
        """|array factor| in the directions (u, v), by straight lines between the samples."""
        p, q = np.broadcast_arrays(*self.affine(u, v))
        places = [p * self.shape[0], q * self.shape[1]]
        return ndimage.map_coordinates(np.abs(pattern), places, order=1, mode="grid-wrap")

    def interpolator(self, p: Reals, q: Reals) -> sparse.csr_array:
        """The sparse matrix that takes a flattened pattern to its values at the points (p, q).

        A pattern holds only the array's own frequencies, so 8×8 neighbours fix any value between
        them: to about 1e-6 of those neighbours, at four samples for each row and column.
        """
        (across, first), (along, second) = (
            _taps(place * count, count, int(np.abs(index).max()))
            for place, count, index in zip((p, q), self.shape, self.indices.T, strict=True)
        )
        columns = (across[:, :, None] * self.shape[1] + along[:, None, :]).ravel()
        values = (first[:, :, None] * second[:, None, :]).ravel()
        starts = np.arange(len(p) + 1, dtype=np.int32) * (first.shape[1] * second.shape[1])
        return sparse.csr_array((values, columns, starts), shape=(len(p), self.size))


class PrunedGrid(AffineGrid):
    """The same transforms, without the work on rows of the table that hold no element."""

    @cached_property
    def _places(self) -> tuple[Integers, Integers, Integers]:
        """Each element's column and its place among the occupied rows; and those rows."""
        occupied, row = np.unique(self.indices[:, 1], return_inverse=True)
        return self.indices[:, 0], row, occupied

    def pattern(self, currents: Complexes) -> Complexes:
        column, row, occupied = self._places
        table = np.zeros((self.shape[0], len(occupied)), complex)
        table[column, row] = currents
        wide = np.zeros(self.shape, complex)
        wide[:, occupied] = fft.ifft(table, axis=0, norm="forward", overwrite_x=True)
        return fft.ifft(wide, norm="forward", overwrite_x=True) if self.planar else wide

    def currents(self, pattern: Complexes) -> Complexes:
        column, row, occupied = self._places
        table = fft.fft(pattern, norm="forward")[:, occupied] if self.planar else pattern
        return fft.fft(table, axis=0, norm="forward")[column, row]


class RealGrid(AffineGrid):
    """The transforms for a real pattern, which take half the work of `PrunedGrid`.

    A pattern is real when opposite elements carry conjugate currents. That asks nothing of the
    mask: only that the array is symmetric about an element at its centre.
    """

    @cached_property
    def _places(self) -> tuple[Booleans, Integers, Integers]:
        """Which elements are in the upper half, and the column and row of each or its opposite."""
        kept = self.indices[:, 1] >= 0
        column, row = np.where(kept[:, None], self.indices, -self.indices).T
        return kept, column, row

    @cached_property
    def _table(self) -> Complexes:
        return np.zeros((self.shape[0], self.shape[1] // 2 + 1), complex)

    @cached_property
    def _waves(self) -> Reals:
        """The DFT along q for the occupied rows, as real and imaginary parts in turn."""
        turns = np.outer(np.fft.fftfreq(self.shape[1]), np.arange(self._places[2].max() + 1))
        return np.exp(-2j * np.pi * turns).view(float)

    def pattern(self, currents: Complexes) -> Reals:
        return fft.irfft(self._halfway(currents), self.shape[1], norm="forward")

    def outside(
        self, currents: Complexes, lower: Reals | None, upper: Reals
    ) -> tuple[Integers, Reals]:
        table, found = self._halfway(currents), []
        height = max(1, _STRIP // self.shape[1])
        for top in range(0, self.shape[0], height):
            strip = slice(top, top + height)
            pattern = fft.irfft(table[strip], self.shape[1], norm="forward")
            out, values = _outside(pattern, None if lower is None else lower[strip], upper[strip])
            found.append((out + top * self.shape[1], values))
        samples, values = map(np.concatenate, zip(*found, strict=True))
        return samples, values

    def corrected(self, currents: Complexes, samples: Integers, change: Reals) -> Complexes:
        # Rounding must not build up an imaginary pattern, which this grid would never see.
        currents = (currents + currents[::-1].conj()) / 2
        if len(samples) > self.size // _SPARSE:
            return super().corrected(currents, samples, change)
        few = sparse.coo_array((change, np.divmod(samples, self.shape[1])), shape=self.shape)
        return currents + self._back((few @ self._waves).view(complex))

    def currents(self, pattern: Reals) -> Complexes:
        return self._back(fft.rfft(pattern)[:, : self._places[2].max() + 1])

    def _halfway(self, currents: Complexes) -> Complexes:
        """The upper half of the currents, transformed along p only. The next call overwrites it."""
        kept, column, row = self._places
        table = np.zeros((self.shape[0], row.max() + 1), complex)
        table[column[kept], row[kept]] = currents[kept]
        self._table[:, : table.shape[1]] = fft.ifft(table, axis=0, norm="forward", overwrite_x=True)
        return self._table

    def _back(self, table: Complexes) -> Complexes:
        """The currents of a pattern that is already transformed back along q."""
        kept, column, row = self._places
        values = fft.fft(table, axis=0)[column, row] / self.size
        return np.where(kept, values, values.conj())


def default_size(spec: Spec, per_row: int) -> int:
    """K: a power of two, with `per_row` samples for each row of the array.

    A line gets at least the paper's K, as its samples are cheap. A plane gets no more than that,
    unless it would then have under two samples a row.
    """
    rows = int(AffineGrid.of(spec).spans.max())
    if spec.is_planar:
        samples = min(per_row * rows, max(PAPERS_SIZE, 2 * rows))
    else:
        samples = max(per_row * rows, PAPERS_SIZE)
    return 1 << (samples - 1).bit_length()


def quickest(grid: AffineGrid, currents: Complexes) -> AffineGrid:
    """The quickest grid for iterating from `currents`. The choice changes only time and rounding.

    Clipping a real pattern leaves it real, so a start with a real pattern never needs more.
    """
    symmetric = grid.planar and np.array_equal(grid.indices, -grid.indices[::-1])
    mismatch = np.abs(currents - currents[::-1].conj()).max()
    real = symmetric and mismatch <= _CONJUGATE * np.abs(currents).max()
    kind = RealGrid if real else PrunedGrid
    return kind(grid.uniform, grid.basis, grid.indices, grid.shape, grid.centre, grid.planar)


def _outside(pattern: Complexes, lower: Reals | None, upper: Reals) -> tuple[Integers, Complexes]:
    level = np.abs(pattern)
    out = np.flatnonzero(level > upper if lower is None else (level > upper) | (level < lower))
    return out, pattern.ravel()[out]


def _taps(place: Reals, count: int, highest: int) -> tuple[Integers, Reals]:
    """The samples round each place along one axis, and the share that each has in its value."""
    if highest == 0:
        return np.zeros((len(place), 1), np.int32), np.ones((len(place), 1))
    offsets = np.arange(_TAPS) - (_TAPS // 2 - 1)
    below = np.floor(place)
    # The shares are exact for the frequencies at the Chebyshev nodes of the array's band.
    band = 2 * np.pi * max(highest / count, _NARROWEST_BAND)
    nodes = band * np.cos(np.pi * (np.arange(_TAPS // 2) + 0.5) / _TAPS)

    def waves(at: Reals) -> Reals:
        return np.hstack([np.cos(np.outer(at, nodes)), np.sin(np.outer(at, nodes))])

    shares = waves(place - below) @ np.linalg.inv(waves(offsets))
    return ((below[:, None] + offsets) % count).astype(np.int32), shares
