"""The linear map from the weights to everything that the convex method puts bounds on."""

from functools import cached_property

import numpy as np

from labkit.core.array import Array
from labkit.core.element import element_field, height
from labkit.core.errors import InputError
from labkit.core.field import steering_matrix
from labkit.core.lattice import Lattice
from labkit.core.types import Complexes, Integers, Reals

_SMALL = 48  # Up to this many elements the plain matrix is as quick as any shortcut.


class Probes:
    """y = A·w: the field in M directions, followed by the N weights themselves."""

    def __init__(self, array: Array, u: Reals, v: Reals) -> None:
        self.array, self.u, self.v = array, u, v
        self.directions, self.elements = len(u), len(array)

    @cached_property
    def steering(self) -> Complexes:
        """The first M rows of A."""
        return steering_matrix(self.array, self.u, self.v)

    def row(self, index: int) -> Complexes:
        """The row of A for one direction."""
        return steering_matrix(self.array, self.u[index], self.v[index])[0]

    def apply(self, weights: Complexes) -> Complexes:
        """A·w."""
        return np.concatenate([self._field(weights), weights])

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

    def _field(self, weights: Complexes) -> Complexes:
        return self.steering @ weights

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
    small tables: M·N work in place of M·N².
    """

    def __init__(self, array: Array, u: Reals, v: Reals, lattice: Lattice, index: Integers) -> None:
        super().__init__(array, u, v)
        self.index = index - index.min(axis=0)
        self.shape = self.index.max(axis=0) + 1
        directions = np.column_stack([u, v, height(u, v)])
        corner = array.positions[0] - np.append(self.index[0] @ lattice.basis, 0)
        self.gain = np.exp(2j * np.pi * (directions @ corner))
        if callable(array.element):
            self.gain *= element_field(array.element, *directions.T)
        turns = 2j * np.pi * (directions[:, :2] @ lattice.basis.T)
        self.wide = [np.exp(np.outer(turns[:, k], range(2 * self.shape[k] - 1))) for k in (0, 1)]
        self.narrow = [self.wide[k][:, : self.shape[k]].copy() for k in (0, 1)]
        self.recentre = np.exp(-turns @ (self.shape - 1))
        flat = self.index @ [2 * self.shape[1] - 1, 1]
        middle = (self.shape - 1) @ [2 * self.shape[1] - 1, 1]
        self.difference, self.total = flat - flat[:, None] + middle, flat + flat[:, None]

    def _field(self, weights: Complexes) -> Complexes:
        table = np.zeros(self.shape, complex)
        np.add.at(table, tuple(self.index.T), weights)
        return self.gain * np.einsum("ij,ij->i", self.narrow[0] @ table, self.narrow[1])

    def _sums(self, values: Complexes) -> Complexes:
        return _table(self.narrow, values * self.gain)[tuple(self.index.T)]

    def _grams(self, alpha: Reals, beta: Complexes) -> tuple[Complexes, Complexes]:
        return (
            _table(self.wide, alpha * np.abs(self.gain) ** 2 * self.recentre).take(self.difference),
            _table(self.wide, beta * self.gain**2).take(self.total),
        )


def probes_for(array: Array, u: Reals, v: Reals, lattice: Lattice | None) -> Probes:
    """The quickest form of the map that suits the array."""
    if lattice is not None and len(array) > _SMALL:
        index = lattice_index(array, lattice)
        if index is not None:
            return LatticeProbes(array, u, v, lattice, index)
    return Probes(array, u, v)


def lattice_index(array: Array, lattice: Lattice) -> Integers | None:
    """Each element's steps from the first, if like elements fill a fair part of the lattice."""
    if isinstance(array.element, tuple) or np.ptp(array.z):
        return None
    offsets = array.positions[:, :2] - array.positions[0, :2]
    try:
        index = lattice.indices(Array(offsets))
    except InputError:
        return None
    exact = np.abs(index @ lattice.basis - offsets).max() < 1e-8
    return index if exact and np.prod(np.ptp(index, axis=0) + 1.0) <= 8 * len(array) else None


def _table(factors: list[Complexes], values: Complexes) -> Complexes:
    return factors[0].T @ (values[:, None] * factors[1])
