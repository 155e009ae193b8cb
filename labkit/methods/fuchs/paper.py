"""Fuchs (2012): a sparse array by a sequence of weighted ℓ1 problems.

Fill the aperture with far more candidates than are needed, and ask for the cheapest weights that
keep the pattern's constraints. Then raise the price of every weak candidate and ask again, until
the number left stands still. `design`, at the foot, joins the steps. Equation numbers are the
paper's, and notebook 02-fuchs derives them.

Positions are in wavelengths: (N,) on a line and (N, 2) on a plane. Directions have the same form:
u = sin θ on a line, and (u, v) on a plane. Bounds are on the field, not in dB.
"""

from typing import Any

import numpy as np
from numpy import ndarray


def steering(positions: ndarray, directions: ndarray) -> ndarray:
    """(1) for isotropic elements: the matrix A, with a row for each direction, so that f = A·w."""
    cycles = directions.reshape(len(directions), -1) @ positions.reshape(len(positions), -1).T
    return np.exp(2j * np.pi * cycles)


def constraints(
    w: Any, beam: ndarray, sides: ndarray, rho: ndarray, desired: ndarray | None, accuracy: float
) -> list[Any]:
    """(10), or with a desired field (11), on the cvxpy variable w.

    `beam` and `sides` are the steering matrices of the regions P and S. `accuracy` is the ε of (6).
    """
    import cvxpy as cp

    sidelobes = cp.abs(sides @ w) <= rho
    if desired is None:
        return [cp.real(beam @ w) == 1, sidelobes]
    return [cp.abs(beam @ w - desired) <= accuracy, sidelobes]


def weighted_l1(w: Any, alpha: ndarray, rules: list[Any]) -> ndarray | None:
    """(9): the w of least Σ αᵢ·|wᵢ| under the rules, or None if the solver finds that none exists.

    cvxpy makes the transcription into the cone programme (12) that section II-C does by hand.
    """
    import cvxpy as cp

    problem = cp.Problem(cp.Minimize(alpha @ cp.abs(w)), rules)
    try:
        problem.solve(solver=cp.CLARABEL)
    except cp.SolverError:
        return None
    return w.value


def prices(weights: ndarray, floor: float) -> ndarray:
    """The α of (9). `floor` is its ε: a little under the smallest amplitude worth building."""
    return 1 / (np.abs(weights) + floor)


def active(weights: ndarray, zero: float = 1e-3) -> ndarray:
    """Which weights count towards ‖w‖₀ in (7).

    Departure: a solver returns no exact zero, and the paper names no threshold. Ours is the
    fraction `zero` of the largest amplitude.
    """
    return np.abs(weights) > zero * np.abs(weights).max()


def settled(counts: list[int]) -> bool:
    """Step 3 of section II-B: ‖w‖₀ has been the same three times in a row."""
    return len(counts) >= 3 and len(set(counts[-3:])) == 1


def merge(positions: ndarray, weights: ndarray, gap: float) -> tuple[ndarray, ndarray]:
    """Join the closest pair at its centre of amplitude, until no two are under `gap` apart.

    Departure: the paper has no such step. An element whose best place lies between two candidates
    can come out as both of them, and nobody would build that.
    """
    positions, weights, mass = positions.astype(float), weights.copy(), np.abs(weights)
    while len(weights) > 1:
        places = positions.reshape(len(weights), -1)
        distance = np.linalg.norm(places[:, None] - places, axis=2)
        np.fill_diagonal(distance, np.inf)
        if distance.min() >= gap - 1e-9:
            break
        pair = list(np.unravel_index(distance.argmin(), distance.shape))
        positions[pair[0]] = np.average(positions[pair], axis=0, weights=mass[pair])
        weights[pair[0]], mass[pair[0]] = weights[pair].sum(), mass[pair].sum()
        positions, weights, mass = (np.delete(x, pair[1], 0) for x in (positions, weights, mass))
    return positions, weights


def design(
    candidates: ndarray,
    beam: ndarray,
    sides: ndarray,
    rho: ndarray,
    desired: ndarray | None = None,
    accuracy: float = 0.01,
    floor: float = 0.001,
) -> tuple[ndarray, ndarray]:
    """Section II-B: the positions and weights of a sparse array, chosen among the candidates.

    `beam` holds the one direction of a focused beam, or the directions of P, at which the complex
    field `desired` is given. The field stays under `rho` in the directions `sides`. The pattern
    leaks between them, by under 0.1 dB when there are twenty to each sidelobe.
    """
    import cvxpy as cp

    def solve(positions: ndarray, alpha: ndarray) -> ndarray | None:
        w = cp.Variable(len(positions), complex=True)
        matrices = steering(positions, beam), steering(positions, sides)
        return weighted_l1(w, alpha, constraints(w, *matrices, rho, desired, accuracy))

    # Departure: the paper starts from any admissible point. Ours is the solution of (8).
    alpha = np.ones(len(candidates))
    counts: list[int] = []
    while not settled(counts) and len(counts) < 50:
        found = solve(candidates, alpha)
        if found is None:
            raise ValueError("No weights on these candidates keep the constraints.")
        alpha, kept = prices(found, floor), active(found)
        positions, weights = candidates[kept], found[kept]
        counts.append(len(weights))

    # Departure: merging moves elements, so solve once more. If that fails, the neighbours stay.
    merged, sums = merge(positions, weights, gap=0.1)
    resolved = solve(merged, prices(sums, floor))
    return (positions, weights) if resolved is None else (merged, resolved)
