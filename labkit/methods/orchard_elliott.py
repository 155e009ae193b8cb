"""Orchard, Elliott and Stern (1985): a shaped beam by Newton's method on the roots.

The pattern in dB is a sum of one term for each root exp(a + jb), equation (B.1) of Bruintjes,
Kokkeler and Smit (2016). M roots leave the unit circle and fill the nulls inside the beam. Their
a, every b and the gain are M + N unknowns, for 2M + 1 ripple extrema, N − 2 − M sidelobes and the
beam's position. notebooks/03-azevedo.ipynb derives it.
"""

import numpy as np

from labkit.core.design import Progress, silent
from labkit.core.errors import InfeasibleError
from labkit.core.types import Integers, Reals
from labkit.methods.shaping.iteration import Solution, check_request, iterate
from labkit.methods.shaping.pattern import TURN, Factors, Lost, Pattern, survey
from labkit.methods.shaping.plan import BeamPlan

__all__ = ["BeamPlan", "Solution", "solve"]


def solve(
    plan: BeamPlan,
    *,
    start: Pattern | None = None,
    tolerance_db: float = 0.001,
    iterations: int = 60,
    progress: Progress = silent,
) -> Solution:
    """Place the roots so that every ripple and sidelobe is within `tolerance_db` of the plan.

    The filled roots come out outside the unit circle; `flip_roots` moves any of them inside.
    `start` is the pattern of an earlier solution with as many elements and filled nulls.

    >>> solution = solve(BeamPlan(elements=16, filled=4, ripple_db=0.1, sidelobes_db=-30))
    >>> solution.converged, np.round(solution.pattern.band_u, 2)
    (True, array([-0.29,  0.29]))
    """
    check_request(plan, start)

    def look(factors: Factors, pinned: Integers) -> Pattern:
        return survey(plan, factors, pinned=pinned)

    return iterate(
        first_pattern(plan, start),
        newton_pass,
        look,
        nulls_first=start is not None,
        tolerance_db=tolerance_db,
        iterations=iterations,
        progress=progress,
    )


def first_pattern(plan: BeamPlan, start: Pattern | None = None) -> Pattern:
    """Roots a cell apart round the circle, with those in the beam lifted just off it."""
    if start is not None:
        try:
            return survey(plan, start.factors)
        except Lost:
            pass
    beam, _ = plan.beam_grid(plan.filled + 1)
    nulls = beam[-1] + plan.cell * np.arange(1, plan.elements - plan.filled)
    b = np.concatenate([(beam[:-1] + beam[1:]) / 2, nulls])
    for lift in (0.3, 0.15, 0.05, 0.01):  # Deeper dips show through a steeper contour.
        a = np.where(np.arange(len(b)) < plan.filled, lift * plan.cell, 0.0)
        factors = Factors(a, b, plan.filled)
        gain_db = np.mean(plan.contour_db(beam) - factors.level_db(beam))
        try:
            return survey(plan, Factors(a, b, plan.filled, gain_db))
        except Lost:
            continue
    raise InfeasibleError("The contour is too steep for ripples to form on it: add elements.")


def newton_pass(pattern: Pattern, fraction: float = 1.0) -> Pattern:
    """Solve the linearised equations, move the roots by a fraction of the answer, and survey."""
    matrix = jacobian(pattern)
    wanted = -np.append(pattern.miss_db[pattern.controlled], pattern.drift)
    free = np.delete(np.arange(matrix.shape[1]), 2 * pattern.plan.filled + pattern.pinned)
    step = np.zeros(matrix.shape[1])
    step[free] = fraction * np.linalg.solve(matrix[:, free], wanted)
    moved = pattern.factors.moved(step)
    low, high = moved.bounds
    filled = moved.b[: moved.filled]
    if not (np.all(np.diff(filled) > 0) and high - low <= TURN + 1e-9 and np.all(moved.a >= 0)):
        raise Lost("two roots changed places")
    return survey(pattern.plan, moved, pinned=pattern.pinned)


def jacobian(pattern: Pattern) -> Reals:
    """How each controlled extremum's error, and last the beam's position, follow the unknowns.

    An extremum also slides along ψ as the roots move, but the error is level there, so to first
    order that changes nothing.
    """
    factors = pattern.factors
    rows = factors.slopes(pattern.extrema_psi)
    if pattern.plan.reference != "band":
        rows[len(pattern.ripple_psi) :] -= factors.slopes(np.array([pattern.reference_psi]))
    return np.vstack([rows[pattern.controlled], _position_row(pattern)])


def _position_row(pattern: Pattern) -> Reals:
    plan, factors = pattern.plan, pattern.factors
    nudge = 1e-3 * plan.cell
    if plan.reference == "centre":
        row = np.zeros(plan.filled + plan.elements)
        np.add.at(row, [2 * plan.filled, -2], 0.5)
        return row
    if plan.reference == "peak":  # G′ = 0 there, so it moves by −δG′/G″.
        psi = pattern.reference_psi + nudge * np.array([-1, 0, 1])
        before, _, after = factors.slopes(psi)
        return -nudge * (after - before) / 2 / np.diff(factors.level_db(psi), 2)
    # An edge of the band lies a fixed drop below the outermost maximum, on the error's flank.
    psi = pattern.band_psi + nudge * np.array([[-1], [1]])
    before, after = factors.level_db(psi) - plan.contour_db(psi)
    rise = factors.slopes(pattern.band_psi) - factors.slopes(pattern.ripple_psi[[0, -1]])
    return np.mean(-rise * (2 * nudge / (after - before))[:, None], axis=0)
