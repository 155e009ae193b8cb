"""One pass of Fuchs's method, tuned. It solves the same programme as `paper.weighted_l1`.

Two facts make it quick. However many candidates an aperture holds, their fields span only a few
dozen dimensions, so the steering matrix is replaced by two thin factors. And after the first pass
nearly every weight is zero, so the solver is given only the candidates that could be worth their
price; the multipliers then prove that the rest are not.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from labkit.core.types import Booleans, Complexes, Reals
from labkit.methods.tools.bounds import Bounds
from labkit.methods.tools.cone_algebra import Scaling, dot, times
from labkit.methods.tools.cone_solver import Newton, Programme, Status, solve

SUPERDIRECTIVE = 30.0  # Weights whose amplitudes sum to this many times the beam are of no use.
_FAINTEST_GAIN = 1e-6  # An element's null counts as this, so that the ceiling stays finite.
_LEAST_BEAM = 1e-9  # Likewise for a desired field of 0, so that the ceiling stays above it.

# The solver.
_ACCURACY = 1e-6  # Far finer than the amplitude that counts as zero.
_FIRST_GAP = 100  # The duality gap that it starts with, in units of the lowest price.

# The candidates that it is given. A candidate's worth is the constraints' pull over its price.
_ALIVE = 0.9  # One priced under this share of the highest had some weight in the last pass.
_MOST_CHOSEN = 0.5  # With a larger share of them, leaving the rest out saves too little.
_BREAK_EVEN = 1 + 1e-4  # One that is left out and worth more proves the answer wrong.
_PROMISING = 0.7  # All that are worth this then join, or each would cost a solve of its own.

# The thin factors.
_FACTOR_ERROR = 1e-5  # In each direction, as a share of its bound.
_ROUNDING = 1e-13  # Of a matrix's largest entry. No smaller error can be asked for.
_BLOCK = 12  # Random mixtures at a time.
_SPARE = 3  # So many of a block must find nothing new, as one alone might by chance.
_FULL = 0.8  # Factors with this share of the full rank would save nothing.


@dataclass(frozen=True)
class Constraints:
    """Equations (10) and (11) for the field f = matrix @ w, one row a direction.

    |f − centre| ≤ upper in the rows that are `discs`, and Re(f / least) ≥ 1 in the `planes`.
    If `real`, so are the weights, and each row also stands for the opposite direction.
    """

    matrix: Complexes
    mask: Bounds
    least: Complexes
    real: bool = False

    @property
    def discs(self) -> Booleans:
        return np.isfinite(self.mask.upper)

    @property
    def planes(self) -> Booleans:
        return self.least != 0

    @property
    def ceiling(self) -> float:
        """The largest Σ|wᵢ| that counts as an array and not as a feat of cancellation."""
        wanted = np.maximum(np.abs(self.mask.centre), self.mask.lower)
        gain = np.maximum(np.abs(self.matrix[wanted > 0]).max(axis=1), _FAINTEST_GAIN)
        return SUPERDIRECTIVE * float((wanted[wanted > 0] / gain).max(initial=_LEAST_BEAM))

    def rows(self, matrix: Complexes) -> Reals:
        """The (K, 3, n) rows of the discs and then the planes, for f = matrix @ x with x real."""
        inside = matrix[self.discs] / self.mask.upper[self.discs, None]
        rows = np.zeros((len(inside) + self.planes.sum(), 3, matrix.shape[1]))
        rows[: len(inside), 1], rows[: len(inside), 2] = inside.real, inside.imag
        rows[len(inside) :, 0] = (matrix[self.planes] / self.least[self.planes, None]).real
        return rows

    def offsets(self) -> Reals:
        """The (3, K) offsets that go with `rows`."""
        centre = self.mask.centre[self.discs] / self.mask.upper[self.discs]
        planes = np.outer([-1, 0, 0], np.ones(self.planes.sum()))
        return np.hstack([[np.ones(len(centre)), -centre.real, -centre.imag], planes])

    def pull(self, dual: Reals) -> Complexes:
        """Σ λₘ·aₘ over the multipliers of `rows`: an element pays if this outweighs its price."""
        discs, planes = self.discs, self.planes
        multiplier = np.zeros(len(discs), complex)
        multiplier[discs] = [0, 1, -1j] @ dual[:, : discs.sum()] / self.mask.upper[discs]
        multiplier[planes] += dual[0, discs.sum() :] / self.least[planes]
        pull = self.mask.level * multiplier @ self.matrix
        return pull.real if self.real else pull


def weighted_l1(rules: Constraints, alpha: Reals) -> tuple[Status, Complexes]:
    """Minimise Σ αᵢ·|wᵢ|, equation (9), under (10) or (11). Returns a status and w, (N,)."""
    alpha = alpha / alpha.min()
    chosen = alpha < _ALIVE * alpha.max()
    weights = np.zeros(len(alpha), complex)
    while True:
        if not 0 < chosen.mean() < _MOST_CHOSEN:
            chosen[:] = True
        whole = bool(chosen.all())
        found = solve(_LowRank(rules, alpha, chosen), _ACCURACY, fallback=whole)
        if found.status != "optimal":
            if whole:
                return found.status, weights
            chosen[:] = True
            continue
        worth = np.abs(rules.pull(found.dual[:, chosen.sum() :])) / alpha
        if whole or worth[~chosen].max() < _BREAK_EVEN:
            weights[chosen] = [0, 1, 1j] @ found.x.reshape(3, -1) * rules.mask.level
            return "optimal", weights
        chosen |= worth > _PROMISING


class _LowRank(Programme):
    """The least Σ αᵢ·tᵢ over N cones (tᵢ, Re wᵢ, Im wᵢ), with w in units of the mask's level.

    The constraints see the weights only through r real numbers, y = Σ (Re wᵢ, Im wᵢ) @ basisᵢ, so
    a step costs (N + K)·r² and not N³.
    """

    def __init__(self, rules: Constraints, alpha: Reals, chosen: Booleans) -> None:
        level, alpha = rules.mask.level, alpha[chosen]
        self.basis, self.rows = _compressed(rules, level * rules.matrix[:, chosen])
        self.count, self.rank, self.ceiling = len(alpha), self.rows.shape[2], rules.ceiling / level
        self.to_y = self.basis.transpose(1, 0, 2).reshape(-1, self.rank)
        self.from_y = self.rows.reshape(-1, self.rank)
        self.cost = np.append(alpha, np.zeros(2 * self.count))
        self.offsets = np.hstack([np.zeros((3, self.count)), rules.offsets()])
        # Start with no weights, and with the same product of slack and multiplier in every cone.
        mean = alpha.min() * _FIRST_GAP / self.offsets.shape[1]
        z = np.append(alpha, np.full(len(self.rows), mean))
        self.start = 0 * self.cost, np.outer([1, 0, 0], mean / z), np.outer([1, 0, 0], z)

    def apply(self, x: Reals) -> Reals:
        outer = self.from_y @ (x[self.count :] @ self.to_y)
        return np.hstack([x.reshape(3, -1), outer.reshape(-1, 3).T])

    def adjoint(self, z: Reals) -> Reals:
        total = z[:, : self.count].flatten()
        total[self.count :] += self.to_y @ (z[:, self.count :].T.ravel() @ self.from_y)
        return total

    def refuted(self, z: Reals, pull: Reals, dual: float) -> bool:
        """Weak duality: Σ|wᵢ| is at least `dual` over the constraints' largest pull on a weight."""
        outer = pull.reshape(3, -1)[1:] - z[1:, : self.count]
        return bool(dual > self.ceiling * np.sqrt(dot(outer, outer).max()))

    def newton(self, scaling: Scaling) -> Newton:
        """The 3N unknowns are eliminated in favour of y and its multiplier."""
        count, rank = self.count, self.rank
        forward, inverse = scaling.forward[:, :, :count], scaling.inverse[:, :, count:]
        rows = (inverse.transpose(2, 0, 1).copy() @ self.rows).reshape(-1, rank)
        columns = (forward[:, 1:].transpose(2, 0, 1).copy() @ self.basis).reshape(-1, rank)
        # Eliminating y as well would square the condition number, and stall a digit too early.
        system = np.block([[rows.T @ rows, np.eye(rank)], [np.eye(rank), -(columns.T @ columns)]])
        factor, pivots, failed = lapack.dgetrf(system.T, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError

        def newton(b: Reals, g: Reals) -> tuple[Reals, Reals]:
            free = b[:, :count] - times(forward, g.reshape(3, -1))
            rest = b[:, count:].T.ravel()
            known = np.concatenate([rest @ rows, free.T.ravel() @ columns])
            y, multiplier = lapack.dgetrs(factor, pivots, known)[0].reshape(2, rank)
            scaled = free + (columns @ multiplier).reshape(-1, 3).T
            z = np.hstack([b[:, :count] - scaled, (rest - rows @ y).reshape(-1, 3).T])
            return times(forward, scaled).ravel(), z

        return newton


def _compressed(rules: Constraints, matrix: Complexes) -> tuple[Reals, Reals]:
    """The (N, 2, r) basis that takes weights to r real numbers, and the cones' rows on those."""
    mask, scale = rules.mask, np.sqrt(matrix.shape[1])
    scaled, beam = matrix / np.minimum(mask.upper, mask.level)[:, None], matrix[mask.beam]
    if rules.real:
        scaled, beam = np.vstack([scaled.real, scaled.imag]), beam.real
    # The beam is kept exactly. Where many arrays tie, its rounding would otherwise pick one.
    right = row_space(scaled, _FACTOR_ERROR, np.linalg.qr(beam.T)[0].T)
    # The scale keeps the solver's r numbers about as large as the field.
    left, right = matrix @ right.conj().T / scale, right.T * scale
    if rules.real:
        return np.stack([right, 0 * right], axis=1), rules.rows(left)
    basis = np.stack([right, 1j * right], axis=1).copy().view(float)
    return basis, rules.rows(np.stack([left, 1j * left], axis=-1).reshape(len(left), -1))


def row_space(matrix: Complexes, error: float, rows: Complexes) -> Complexes:
    """(r, N) orthonormal rows that span those of `matrix`, but for about `error` in each entry.

    They begin with `rows`, which must be orthonormal.
    Random mixtures of the rows that are not yet explained give the next ones (Halko, Martinsson
    and Tropp's range finder), at a fraction of the cost of an SVD.

    >>> len(row_space(np.outer(np.arange(50.0), np.arange(40.0)), 1e-9, np.zeros((0, 40))))
    1
    """
    count = matrix.shape[1]
    noise = max(error, _ROUNDING * np.abs(matrix).max()) * np.sqrt(matrix.size)
    random = np.random.default_rng(0)
    while len(rows) + _BLOCK < _FULL * count:
        mixed = random.standard_normal((_BLOCK, len(matrix))) @ matrix
        mixed -= (mixed @ rows.conj().T) @ rows
        _, strength, fresh = np.linalg.svd(mixed, full_matrices=False)
        least = 0 if len(rows) else 1  # Even a matrix of zeros gets one row.
        fresh = fresh[: max(np.count_nonzero(strength > noise), least)]
        fresh -= (fresh @ rows.conj().T) @ rows  # Again, for what rounding has let back in.
        rows = np.vstack([rows, np.linalg.qr(fresh.T)[0].T])
        if len(fresh) <= _BLOCK - _SPARE:
            return rows
    return np.eye(count, dtype=matrix.dtype)
