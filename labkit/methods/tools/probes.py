"""The linear map from the weights to everything that a design puts bounds on."""

from collections.abc import Callable
from functools import cached_property, reduce

import numpy as np
from scipy import linalg

from labkit.core.array import Array
from labkit.core.element import element_field
from labkit.core.errors import InputError
from labkit.core.lattice import Lattice
from labkit.core.types import Complexes, Integers, Reals
from labkit.methods.tools.looks import steering

_SMALL = 48  # Up to this many elements the plain matrix is as quick as any shortcut.
_ON_POINT = 1e-8  # Wavelengths. Further from its lattice point, the shortcut would misplace one.
_EMPTIEST = 8  # Lattice points to an element. The tables grow with the points, filled or not.
# What is added to a matrix's diagonal, as a share of its largest entry: from mere rounding upwards.
_STIFFENINGS = 1e-14 * 30.0 ** np.arange(10)


class Probes:
    """y = A·w: the field at M looks, followed by the N weights themselves."""

    def __init__(self, array: Array, looks: Reals) -> None:
        self.array, self.looks = array, looks
        self.directions, self.elements = len(looks), len(array)

    @property
    def waves(self) -> Reals:
        """(M, 3): each direction times its frequency, which gives the cycles in a wavelength."""
        return self.looks[:, :3] * self.looks[:, 3:]

    @cached_property
    def steering(self) -> Complexes:
        """The first M rows of A."""
        return steering(self.array, self.looks)

    def apply(self, weights: Complexes) -> Complexes:
        """A·w."""
        return np.concatenate([self.field(weights), weights])

    def field(self, weights: Complexes) -> Complexes:
        """The first M entries of A·w."""
        return self.steering @ weights

    def transposed(self, values: Complexes) -> Complexes:
        """Aᵀ·values, with no conjugate."""
        return self._sums(values[: self.directions]) + values[self.directions :]

    def curvature(self, alpha: Reals, beta: Complexes) -> Reals:
        """The (2N, 2N) matrix of the form Σ α|y|² + Re(β·y²) in the unknowns (Re w, Im w)."""
        split, n = self.directions, self.elements
        hermitian, symmetric = self._grams(alpha[:split], beta[:split])
        hermitian.flat[:: n + 1] += alpha[split:]
        symmetric.flat[:: n + 1] += beta[split:]
        matrix = np.empty((2 * n, 2 * n))
        matrix[:n, :n] = hermitian.real + symmetric.real
        matrix[n:, n:] = hermitian.real - symmetric.real
        matrix[n:, :n] = hermitian.imag - symmetric.imag
        matrix[:n, n:] = matrix[n:, :n].T
        return matrix

    def least_squares(self, care: Reals, wanted: Complexes) -> Complexes:
        """The w with the least Σ care·|A·w − wanted|²."""
        sums = self.transposed(care * wanted.conj()).conj()
        return unpack(factorised(self.curvature(care, 0j * care))(pack(sums)), self.elements)

    def _sums(self, values: Complexes) -> Complexes:
        return values @ self.steering

    def _grams(self, alpha: Reals, beta: Complexes) -> tuple[Complexes, Complexes]:
        used = np.flatnonzero(alpha)
        rows = self.steering[used] if len(used) < len(alpha) else self.steering
        return (rows.conj().T * alpha[used]) @ rows, (rows.T * beta[used]) @ rows


class LatticeProbes(Probes):
    """The same map for elements on a lattice, never written out as a matrix.

    A phase factor splits into one factor for each lattice step. An entry of AᴴαA then depends only
    on the difference of two elements' indices, and one of AᵀβA on their sum, so both are read from
    small tables: M·N work in place of M·N². `steps` has a row for each of two or three.
    """

    def __init__(self, array: Array, looks: Reals, steps: Reals, index: Integers) -> None:
        super().__init__(array, looks)
        self.index = index - index.min(axis=0)
        self.shape = self.index.max(axis=0) + 1
        corner = array.positions[0] - self.index[0] @ steps
        self.gain = np.exp(2j * np.pi * (self.waves @ corner))
        if callable(array.element):
            self.gain *= element_field(array.element, *looks.T[:3])
        turns = 2j * np.pi * (self.waves @ steps.T)
        # The factors for each index along a step, and for each sum of two indices.
        sums = 2 * self.shape - 1
        factors = [np.exp(np.outer(turn, range(n))) for turn, n in zip(turns.T, sums, strict=True)]
        self.wide = _paired(factors)
        self.narrow = _paired([f[:, :n].copy() for f, n in zip(factors, self.shape, strict=True)])
        self.place = np.ravel_multi_index(tuple(self.index.T), self.shape)
        # Where each pair of elements finds its entry in the tables of differences and of sums.
        self.recentre = np.exp(-turns @ (self.shape - 1))
        flat, middle = np.ravel_multi_index(tuple(self.index.T), sums), np.prod(sums) // 2
        self.difference, self.total = flat - flat[:, None] + middle, flat + flat[:, None]

    def field(self, weights: Complexes) -> Complexes:
        table = np.zeros(np.prod(self.shape), complex)
        np.add.at(table, self.place, weights)
        rows = self.narrow[0] @ table.reshape(self.shape[0], -1)
        return self.gain * np.einsum("ij,ij->i", rows, self.narrow[1])

    def _sums(self, values: Complexes) -> Complexes:
        return _table(self.narrow, values * self.gain).take(self.place)

    def _grams(self, alpha: Reals, beta: Complexes) -> tuple[Complexes, Complexes]:
        return (
            _table(self.wide, alpha * np.abs(self.gain) ** 2 * self.recentre).take(self.difference),
            _table(self.wide, beta * self.gain**2).take(self.total),
        )


def probes_for(array: Array, looks: Reals, lattice: Lattice | None) -> Probes:
    """The quickest form of the map to these looks. `lattice` is the spec's, if any."""
    if len(array) > _SMALL and (found := lattice_steps(array, lattice)):
        return LatticeProbes(array, looks, *found)
    return Probes(array, looks)


def lattice_steps(array: Array, lattice: Lattice | None) -> tuple[Reals, Integers] | None:
    """What `on_lattice` finds, with the steps as rows (x, y, z), or else a grid along the axes.

    That grid serves an upright panel, and one of several layers.
    """
    if found := on_lattice(array, lattice):
        return np.pad(found[0].basis, ((0, 0), (0, 1))), found[1]
    offsets = array.positions - array.positions[0]
    steps = np.diag(_least_steps(offsets))[np.ptp(offsets, axis=0) > _ON_POINT]
    if isinstance(array.element, tuple) or not np.ptp(array.z) or len(steps) < 2:
        return None
    index = np.round(offsets @ np.linalg.pinv(steps))
    return (steps, index.astype(int)) if _fills(index, steps, offsets) else None


def on_lattice(array: Array, lattice: Lattice | None) -> tuple[Lattice, Integers] | None:
    """The lattice and each element's steps on it, if like elements fill a fair part of one.

    With no `lattice` given, the rectangular one of the elements' least steps is tried.
    """
    if isinstance(array.element, tuple) or np.ptp(array.z):
        return None
    offsets = array.positions[:, :2] - array.positions[0, :2]
    try:
        lattice = lattice or Lattice(*_least_steps(offsets))
        index = lattice.indices(Array(offsets))
    except InputError:
        return None
    return (lattice, index) if _fills(index, lattice.basis, offsets) else None


def factorised(matrix: Reals) -> Callable[[Reals], Reals]:
    """A solver for a positive definite matrix, stiffened if rounding has made it indefinite."""
    for stiffening in _STIFFENINGS:
        factor, failed = linalg.lapack.dpotrf(matrix.T, lower=True, clean=False)
        if not failed:
            return lambda right: linalg.lapack.dpotrs(factor, right, lower=True)[0]
        matrix.flat[:: len(matrix) + 1] += stiffening * np.abs(matrix.diagonal()).max()
    return np.zeros_like


def pack(weights: Complexes) -> Reals:
    """The real unknowns (Re w, Im w)."""
    return np.concatenate([weights.real, weights.imag])


def unpack(x: Reals, count: int) -> Complexes:
    """The `count` weights with which a vector of unknowns begins."""
    return x[:count] + 1j * x[count : 2 * count]


def _least_steps(offsets: Reals) -> list[float]:
    gaps = (np.diff(np.unique(place.round(9))) for place in offsets.T)
    return [np.sum(gap) / round(np.sum(gap) / gap.min()) if len(gap) else 1.0 for gap in gaps]


def _fills(index: Integers | Reals, steps: Reals, offsets: Reals) -> bool:
    exact = np.abs(index @ steps - offsets).max() < _ON_POINT
    return bool(exact and np.prod(np.ptp(index, axis=0) + 1.0) <= _EMPTIEST * len(offsets))


def _paired(factors: list[Complexes]) -> list[Complexes]:
    """The first step's factors, and those of the others as if they were one."""
    rest = reduce(lambda a, b: (a[:, :, None] * b[:, None]).reshape(len(a), -1), factors[1:])
    return [factors[0], rest]


def _table(factors: list[Complexes], values: Complexes) -> Complexes:
    return factors[0].T @ (values[:, None] * factors[1])
