"""Orchard, Elliott and Stern (1985): a shaped beam by Newton's method on the roots.

The pattern in dB is a sum of one term for each root exp(a + jb), equation (B.1) of Bruintjes,
Kokkeler and Smit (2016). M roots leave the unit circle and fill the nulls inside the beam. Their
a, every b and the gain are M + N unknowns, for 2M + 1 ripple extrema, N − 2 − M sidelobes and the
beam's position. notebooks/03-azevedo.ipynb derives it.
"""

from __future__ import annotations

from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace

import numpy as np

from labkit.core.design import Design, Progress, silent
from labkit.core.errors import InfeasibleError
from labkit.core.measure import TOLERANCE_DB
from labkit.core.spec import Spec
from labkit.methods.azevedo.design import design_from_spec
from labkit.methods.azevedo.iteration import Solution, check_request, iterate
from labkit.methods.azevedo.jacobian import newton_step
from labkit.methods.azevedo.mask import check_spec
from labkit.methods.azevedo.pattern import Factors, Lost, Pattern, survey
from labkit.methods.azevedo.plan import BeamPlan

__all__ = ["BeamPlan", "Solution", "check_spec", "solve", "synthesize"]

# How far off the circle the filled roots start, in cells. A steep contour hides shallow dips, and
# then there is no ripple to start from, so ever deeper ones are tried.
_LIFTS = (0.3, 0.15, 0.05, 0.01)


def synthesize(
    spec: Spec,
    *,
    tolerance_db: float = TOLERANCE_DB,
    progress: Progress = silent,
    seed: int = 0,
    executor: Executor | None = None,
) -> Design:
    """Design a uniform line for a mask with one beam, with the lowest dynamic range of its flips.

    It chooses the number of filled nulls, each lobe's level and the beam's position, and the
    fewest elements if the spec gives none. `seed` and `executor` are for the search over flips.
    ``details`` holds the "plan", its "solution" and the "flips".

    >>> from labkit import load_case
    >>> synthesize(load_case("azevedo-cosecant")).measured.meets()
    True
    """
    return design_from_spec(spec, solve, "orchard-elliott", tolerance_db, progress, seed, executor)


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
    (True, array([-0.28,  0.28]))
    """
    check_request(plan, start)
    return iterate(
        first_pattern(plan, start),
        newton_pass,
        nulls_first=start is not None,
        tolerance_db=tolerance_db,
        iterations=iterations,
        progress=progress,
    )


def first_pattern(plan: BeamPlan, start: Pattern | None = None) -> Pattern:
    """Roots a cell apart round the circle, with those in the beam lifted just off it."""
    if start is not None:
        with suppress(Lost):
            return survey(plan, replace(start.factors, a=np.abs(start.factors.a)))
    beam, _ = plan.beam_grid(plan.filled + 1)
    nulls = beam[-1] + plan.cell * np.arange(1, plan.elements - plan.filled)
    b = np.concatenate([(beam[:-1] + beam[1:]) / 2, nulls])
    for lift in _LIFTS:
        a = np.where(np.arange(len(b)) < plan.filled, lift * plan.cell, 0.0)
        factors = Factors(a, b, plan.filled)
        gain_db = np.mean(plan.contour_db(beam) - factors.level_db(beam))
        with suppress(Lost):
            return survey(plan, Factors(a, b, plan.filled, gain_db))
    raise InfeasibleError("The contour is too steep for ripples to form on it: add elements.")


def newton_pass(pattern: Pattern, fraction: float = 1.0) -> Pattern:
    """Solve the linearised equations, move the roots by a fraction of the answer, and survey."""
    moved = pattern.factors.moved(fraction * newton_step(pattern))
    filled = moved.b[: moved.filled]
    if not (np.all(np.diff(filled) > 0) and np.all(moved.a >= 0)):
        raise Lost("two roots changed places")
    return survey(pattern.plan, moved)
