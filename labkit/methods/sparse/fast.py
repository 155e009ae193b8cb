"""One pass of Fuchs's method, tuned. It solves the same program as `reference`.

Two facts make it quick. However many candidates an aperture holds, their fields span only a few
dozen dimensions, so the steering matrix is replaced by two thin factors. And after the first pass
nearly every weight is zero, so the solver is given only the candidates that could be worth their
price; the multipliers then prove that the rest are not.
"""

import numpy as np

from labkit.core.types import Complexes, Reals
from labkit.methods.cone_solver import Cones, Status, minimize_l1, real_form
from labkit.methods.sparse.target import Constraints

SUPERDIRECTIVE = 30.0  # Weights whose amplitudes sum to this many times the beam are of no use.
_BLOCK = 12


def weighted_l1(constraints: Constraints, alpha: Reals) -> tuple[Status, Complexes]:
    """Minimise Σ αᵢ·|wᵢ|, equation (9), under (10) or (11). Returns a status and w, (N,)."""
    alpha = alpha / alpha.min()
    chosen = alpha < 0.9 * alpha.max()
    weights = np.zeros(len(alpha), complex)
    while True:
        if not 0 < chosen.mean() < 0.5:
            chosen[:] = True
        basis, cones = _compressed(constraints, constraints.matrix[:, chosen])
        whole = bool(chosen.all())
        found = minimize_l1(
            alpha[chosen], basis, cones, ceiling=ceiling(constraints), fallback=whole
        )
        if whole and found.status != "optimal":
            return found.status, weights
        worth = np.abs(constraints.pull(found.dual)) / alpha
        if found.status == "optimal" and (whole or worth[~chosen].max() < 1 + 1e-4):
            weights[chosen] = found.x @ [1, 1j]
            return "optimal", weights
        chosen |= worth > 0.7 if found.status == "optimal" else True


def ceiling(constraints: Constraints) -> float:
    """The largest Σ|wᵢ| that counts as an array and not as a feat of cancellation."""
    wanted = np.maximum(np.abs(constraints.centre), np.abs(constraints.least))
    rows = wanted > 0
    gain = np.maximum(np.abs(constraints.matrix[rows]).max(axis=1), 1e-6)
    return SUPERDIRECTIVE * float((wanted[rows] / gain).max(initial=1e-9))


def _compressed(constraints: Constraints, matrix: Complexes) -> tuple[Reals, Cones]:
    """The (N, 2, r) basis that takes weights to r real numbers, and the cones on those."""
    count = matrix.shape[1]
    scaled = matrix / np.minimum(constraints.radius, constraints.level)[:, None]
    beam = matrix[constraints.rigid]
    if constraints.real:
        scaled, beam = np.vstack([scaled.real, scaled.imag]), beam.real
    # The beam is kept exactly. Where many arrays tie, its rounding would otherwise pick one.
    right = row_space(scaled, 1e-5 / constraints.level, np.linalg.qr(beam.T)[0].T)
    # The scale keeps the solver's r numbers about as large as the field.
    left, right = matrix @ right.conj().T / np.sqrt(count), right.T * np.sqrt(count)
    if constraints.real:
        return np.stack([right, 0 * right], axis=1), constraints.cones(left)
    basis = np.stack([right, 1j * right], axis=1).copy().view(float)
    return basis, constraints.cones(real_form(left))


def row_space(matrix: Complexes, error: float, rows: Complexes) -> Complexes:
    """(r, N) orthonormal rows that span those of `matrix`, but for about `error` in each entry.

    They begin with `rows`, which must be orthonormal.
    Random mixtures of the rows that are not yet explained give the next ones (Halko, Martinsson
    and Tropp's range finder), at a fraction of the cost of an SVD.

    >>> len(row_space(np.outer(np.arange(50.0), np.arange(40.0)), 1e-9, np.zeros((0, 40))))
    1
    """
    count = matrix.shape[1]
    noise = max(error, 1e-13 * np.abs(matrix).max()) * np.sqrt(matrix.size)
    random = np.random.default_rng(0)
    while len(rows) + _BLOCK < 0.8 * count:
        mixed = random.standard_normal((_BLOCK, len(matrix))) @ matrix
        mixed -= (mixed @ rows.conj().T) @ rows
        _, strength, fresh = np.linalg.svd(mixed, full_matrices=False)
        fresh = fresh[: max(np.count_nonzero(strength > noise), not len(rows))]
        fresh -= (fresh @ rows.conj().T) @ rows
        rows = np.vstack([rows, np.linalg.qr(fresh.T)[0].T])
        if len(fresh) <= _BLOCK - 3:
            return rows
    return np.eye(count, dtype=matrix.dtype)
