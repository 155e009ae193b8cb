"""Least squares on the excess, by Levenberg–Marquardt, for a whole batch of arrays at once.

One fit of a small array is nearly all interpreter overhead, which a batch shares. That is why this
is not `scipy.optimize.least_squares`; it also leaves out the rows that are within their bounds.
"""

from collections.abc import Callable, Sequence

import numpy as np

from labkit.core.types import Reals
from labkit.methods.fewest.terms import Term

SETTLED = 1e-9  # A cost below this is zero.
_WINDOW = 10  # Steps. A fit is judged over so many, since a few in a row can be refused.
_STALLED_GAIN = 0.04  # By default, a fit that gains a smaller share in that time has stalled.

# The damping falls after a step that gains, and rises after one that does not.
_FIRST_DAMPING, _EASING, _STIFFENING, _MOST_DAMPING = 0.02, 0.25, 5, 1e6
_LEAST_SINGLE, _LEAST_DOUBLE = 1e-6, 1e-10  # With less, rounding can fail Cholesky's method.
# An unknown that no excess depends on has no curvature, and undamped it would run away.
_MEAN_SHARE, _LEAST_CURVATURE = 0.1, 1e-9


class Fits:
    """A batch of (B, P) vectors on their way downhill, with their (B,) `costs`."""

    def __init__(self, terms: Sequence[Term], vectors: Reals) -> None:
        self.terms, self.vectors = terms, vectors.copy()
        self.residuals, self.costs = self._measure(self.vectors)
        self.damping = np.full(len(vectors), _FIRST_DAMPING)

    def keep(self, count: int) -> None:
        """Give up all but the best `count`, and put those in order."""
        best = np.argsort(self.costs, kind="stable")[:count]
        self.vectors, self.costs = self.vectors[best], self.costs[best]
        self.residuals, self.damping = [part[best] for part in self.residuals], self.damping[best]

    def run(self, steps: int, tick: Callable[[], None], gain: float = _STALLED_GAIN) -> None:
        """Take up to `steps` steps; fewer once no cost is still falling by the share `gain`."""
        history = [self.costs]
        for _ in range(steps):
            if self.costs.max() < SETTLED:
                return
            if len(history) > _WINDOW:
                hoped = history[-1 - _WINDOW] * (1 - gain) - SETTLED
                if np.all(self.costs > hoped):
                    return
            self.step()
            history.append(self.costs)
            tick()

    def step(self) -> None:
        """Try one damped Gauss–Newton step for each array, and keep it where the cost falls."""
        curvature, gradient = self._normal_equations()
        diagonal = np.einsum("bii->bi", curvature)  # A view, through which the damping is added.
        scale = diagonal + _MEAN_SHARE * diagonal.mean(axis=1, keepdims=True) + _LEAST_CURVATURE
        diagonal += self.damping[:, None] * scale
        move = _solve(curvature, -gradient[..., 0])
        trial = self.vectors + move
        residuals, costs = self._measure(trial)
        better = costs < self.costs
        self.vectors[better] = trial[better]
        self.costs = np.where(better, costs, self.costs)
        for old, new in zip(self.residuals, residuals, strict=True):
            old[better] = new[better]
        least = _LEAST_SINGLE if trial.dtype == np.float32 else _LEAST_DOUBLE
        damping = self.damping * np.where(better, _EASING, _STIFFENING)
        self.damping = np.clip(damping, least, _MOST_DAMPING)

    def _measure(self, vectors: Reals) -> tuple[list[Reals], Reals]:
        residuals = [term.residuals(vectors) for term in self.terms]
        return residuals, np.sum([np.vecdot(part, part) for part in residuals], axis=0)

    def _normal_equations(self) -> tuple[Reals, Reals]:
        """JᵀJ and Jᵀr for each array, from the rows that are outside their bounds."""
        size = self.vectors.shape[1]
        curvature = np.zeros((len(self.vectors), size, size), self.vectors.dtype)
        gradient = np.zeros((len(self.vectors), size, 1), self.vectors.dtype)
        member = np.arange(len(self.vectors))[:, None]
        for term, residuals in zip(self.terms, self.residuals, strict=True):
            # Every array takes as many rows as the worst needs, and its spare ones count as zero.
            inside = residuals == 0
            width = inside.shape[1] - inside.sum(axis=1).min()
            if not width:
                continue
            rows = np.argsort(inside, axis=1, kind="stable")[:, :width]
            chosen = residuals[member, rows]
            slopes = term.linearized(self.vectors, rows, chosen)
            curvature += slopes @ slopes.mT
            gradient += slopes[..., :width] @ chosen[..., None]
        return curvature, gradient


def _solve(matrices: Reals, rights: Reals) -> Reals:
    """Solve each system by Cholesky, in its own precision. One that fails gives no move."""
    from scipy.linalg import lapack

    solver = lapack.sposv if matrices.dtype == np.float32 else lapack.dposv
    moves = np.zeros_like(rights)
    for index, matrix in enumerate(matrices):
        _, move, failed = solver(matrix.T, rights[index], True, True)
        if not failed:
            moves[index] = move
    return moves
