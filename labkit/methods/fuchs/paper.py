"""Fuchs (2012): a sparse array by a sequence of weighted ℓ1 problems.

Fill the aperture with far more candidates than are needed, and ask for the cheapest weights that
keep the pattern's constraints. Then raise the price of every weak candidate and ask again, until
the number left stands still. `design`, at the foot, joins the steps. Equation numbers are the
paper's, and notebook 02-fuchs derives them.

Positions are in wavelengths: (N,) on a line and (N, 2) on a plane. Directions have the same form:
u = sin θ on a line, and (u, v) on a plane. `sample` turns a line's mask in dB into bounds on the
field, which is what the other functions take.
"""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy import ndarray

Region = tuple[float, float, float]  # From u, to u, and the highest level allowed there in dB.


def steering(positions: ndarray, directions: ndarray) -> ndarray:
    """(1) for isotropic elements: the matrix A, with a row for each direction, so that f = A·w."""
    cycles = directions.reshape(len(directions), -1) @ positions.reshape(len(positions), -1).T
    return np.exp(2j * np.pi * cycles)


def sample(mask: list[Region], aperture: float) -> tuple[ndarray, ndarray, ndarray]:
    """Directions on a line, twenty to a lobe; ρ at each; and a mark on every fourth of them.

    Both edges of every region are among the marked directions.
    """
    sides, rho, marked = [], [], []
    for start, stop, level_db in mask:
        count = 4 * int(np.ceil(5 * aperture * abs(stop - start))) + 1
        sides.append(np.linspace(start, stop, count))
        rho.append(np.full(count, 10 ** (level_db / 20)))
        marked.append(np.arange(count) % 4 == 0)
    return np.concatenate(sides), np.concatenate(rho), np.concatenate(marked)


def place(aperture: float, reach: float) -> ndarray:
    """Candidates on a line, about 1/(20·reach) apart, for a mask out to |u − u₀| = `reach`.

    Departure: that is 0.05 wavelengths for a reach of 1. The paper's 0.01 is much slower to solve.
    """
    return np.linspace(-aperture / 2, aperture / 2, int(np.ceil(20 * reach * aperture)) + 1)


def constraints(
    w: Any, beam: ndarray, sides: ndarray, rho: Any, desired: ndarray | None, accuracy: Any
) -> list[Any]:
    """(10), or with a desired field (11), on the cvxpy variable w.

    `beam` is the steering matrix of u₀, or of the region P, and `sides` is that of the region S.
    `accuracy` is the ε of (6), which a focused beam (with `desired` None) does not use.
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
    except cp.SolverError as error:
        raise ValueError("The solver failed: the constraints may be too tight.") from error
    if problem.status == cp.USER_LIMIT:  # It leaves a value in w, but not a solution.
        raise ValueError("The solver ran out of iterations: the constraints may be too tight.")
    return w.value if problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE) else None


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


def passes(
    beam: ndarray,
    sides: ndarray,
    rho: ndarray,
    desired: ndarray | None = None,
    accuracy: float | ndarray = 0.01,
    floor: float = 0.001,
    margin: float = 0.98,
    watched: ndarray | None = None,
) -> tuple[ndarray, list[int]]:
    """The loop of section II-B: a weight for every candidate, and the count after each pass.

    Departures: we start from (8), where the paper takes any admissible point. The bounds are
    multiplied by `margin`. And given `watched`, the solver starts with only those rows of `sides`.
    """
    import cvxpy as cp

    w = cp.Variable(sides.shape[1], complex=True)
    alpha = np.ones(sides.shape[1])
    watched = np.full(len(sides), True) if watched is None else watched.copy()
    counts: list[int] = []
    while True:
        tight = margin * rho[watched]
        rules = constraints(w, beam, sides[watched], tight, desired, margin * accuracy)
        found = weighted_l1(w, alpha, rules)
        if found is None:
            raise ValueError("No weights on these candidates keep the constraints.")
        alpha = prices(found, floor)
        kept = active(found, zero=min(1e-3, rho.min() / 10))
        counts.append(int(kept.sum()))
        broken = ~watched & (np.abs(sides @ found) > rho)
        watched |= broken
        if (settled(counts) and not broken.any()) or len(counts) == 50:
            return np.where(kept, found, 0), counts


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


def refit(
    beam: ndarray, sides: ndarray, rho: ndarray, desired: ndarray | None, accuracy: Any, most: float
) -> tuple[ndarray, float]:
    """The weights that keep s times every bound, for the least s with Σ|wᵢ| ≤ `most`; and that s.

    Departure: the paper has no such step. The mask is met if s is 1 or less, and s is infinite if
    the solver finds no answer.
    """
    import cvxpy as cp

    w, s = cp.Variable(sides.shape[1], complex=True), cp.Variable()
    rules = constraints(w, beam, sides, s * rho, desired, s * accuracy)
    problem = cp.Problem(cp.Minimize(s), [*rules, cp.norm1(w) <= most])
    with suppress(cp.SolverError):
        problem.solve(solver=cp.CLARABEL)
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        return np.zeros(w.size, complex), np.inf
    return np.asarray(w.value), float(problem.value)


def design(
    candidates: ndarray,
    beam: ndarray,
    sides: ndarray,
    rho: ndarray,
    desired: ndarray | None = None,
    accuracy: float | ndarray = 0.01,
    floor: float = 0.001,
    margin: float = 0.98,
    watched: ndarray | None = None,
) -> tuple[ndarray, ndarray]:
    """The positions and weights of a sparse array, chosen among the candidates.

    `beam` holds the one direction of a focused beam, or the directions of P, at which the complex
    field `desired` is given. The field stays under `rho` in the directions `sides`.
    """
    matrices = steering(candidates, beam), steering(candidates, sides)
    found, _ = passes(*matrices, rho, desired, accuracy, floor, margin, watched)
    survivors = candidates[found != 0]
    merged, _ = merge(survivors, found[found != 0], gap=0.1)
    for positions in (merged, survivors):  # If merging costs the mask, the neighbours stay.
        matrices = steering(positions, beam), steering(positions, sides)
        weights, s = refit(*matrices, rho, desired, accuracy, most=1.1 * np.abs(found).sum())
        if s < 1.001:  # 1, to the solver's accuracy. An element that it switched off is dropped.
            return positions[active(weights, 1e-6)], weights[active(weights, 1e-6)]
    raise ValueError("The elements that are left miss the constraints: lower the margin.")
