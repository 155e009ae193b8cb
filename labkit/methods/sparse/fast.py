"""One pass of Fuchs's method, tuned. It solves the same program as `reference`.

Two facts make it quick. However many candidates an aperture holds, their fields span only a few
dozen dimensions, so the steering matrix is replaced by two thin factors. And after the first pass
nearly every weight is zero, so the solver is given only the candidates that could be worth their
price; the multipliers then prove that the rest are not.
"""

import numpy as np

from labkit.core.types import Complexes, Reals
from labkit.methods.cone_solver import Status, minimize_l1, real_form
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
        left, right = factors(constraints, constraints.matrix[:, chosen])
        basis = np.stack([right.T, 1j * right.T], axis=1).copy().view(float)
        cones = constraints.cones(real_form(left))
        whole = bool(chosen.all())
        found = minimize_l1(
            alpha[chosen], basis, cones, ceiling=ceiling(constraints), fallback=whole
        )
        if whole and found.status != "optimal":
            return found.status, weights
        # Even a failed solve leaves multipliers that point at the candidates it lacked.
        worth = np.abs(constraints.pull(found.dual)) / alpha
        if found.status == "optimal" and (whole or worth[~chosen].max() < 1 + 1e-4):
            weights[chosen] = found.x.view(complex).ravel()
            return "optimal", weights
        chosen |= worth > 0.7 if found.status == "optimal" else True


def ceiling(constraints: Constraints) -> float:
    """The largest Σ|wᵢ| that counts as an array and not as a feat of cancellation."""
    wanted = np.maximum(np.abs(constraints.centre), np.abs(constraints.least))
    rows = wanted > 0
    gain = np.maximum(np.abs(constraints.matrix[rows]).max(axis=1), 1e-6)
    return SUPERDIRECTIVE * float((wanted[rows] / gain).max(initial=1e-9))


def factors(constraints: Constraints, matrix: Complexes) -> tuple[Complexes, Complexes]:
    """(K, r) and (r, N) factors whose product is `matrix` to about 1e-6 of the tightest bound.

    Random mixtures of the rows that are not yet explained give the next rows of the right factor
    (Halko, Martinsson and Tropp's range finder), at a fraction of the cost of an SVD.
    """
    count = matrix.shape[1]
    scale = np.minimum(constraints.radius, constraints.level)[:, None]
    scaled = np.ascontiguousarray(matrix / scale)
    noise = max(1e-6 / constraints.level, 1e-13 * np.abs(scaled).max()) * np.sqrt(
        count * len(scale)
    )
    random = np.random.default_rng(0)
    right = np.zeros((0, count), complex)
    while len(right) + _BLOCK < 0.8 * count:
        mixed = (random.standard_normal((_BLOCK, len(scaled))) @ scaled.view(float)).view(complex)
        mixed -= (mixed @ right.conj().T) @ right
        _, strength, fresh = np.linalg.svd(mixed, full_matrices=False)
        fresh = fresh[strength > noise]
        fresh -= (fresh @ right.conj().T) @ right
        right = np.vstack([right, np.linalg.qr(fresh.T)[0].T])
        if len(fresh) <= _BLOCK - 3:
            return matrix @ right.conj().T / np.sqrt(count), right * np.sqrt(count)
    return matrix, np.eye(count, dtype=complex)
