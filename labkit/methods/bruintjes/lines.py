"""The line array of one cut: Orchard–Elliott, then the roots' sides and the common normalisation.

The lines come from the general Orchard–Elliott of Azevedo's folder, which takes any contour and
gives the roots of `paper.orchard_elliott` many times sooner.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.errors import InfeasibleError, InputError
from labkit.core.roots import flip_roots
from labkit.core.types import Complexes, Reals
from labkit.methods.azevedo.orchard_elliott import BeamPlan, Solution, solve
from labkit.methods.bruintjes import paper
from labkit.methods.bruintjes.geometry import Cut

Surface = Callable[[Reals, Reals], ArrayLike]
"""The beam's shape in dB at the directions (u, v), counted from its centre."""

# A line is solved to this many dB or this share of its ripple. The spreading's error is far more.
_SOLVE_DB, _SOLVE_SHARE = 0.01, 0.1


def shape_cut(
    cut: Cut,
    surface: Surface | None = None,
    *,
    filled: int = 4,
    ripple_db: float = 0.1,
    sidelobes_db: float = -30.0,
) -> Solution:
    """Shape the cut's line to the slice of `surface` above it; flat if there is none.

    The beam is centred between its two bounding nulls, and is 0 dB there (Appendix B).
    """
    phi = np.radians(cut.phi_deg)
    plan = BeamPlan(
        elements=cut.places,
        spacing=cut.spacing,
        filled=filled,
        ripple_db=ripple_db,
        sidelobes_db=sidelobes_db,
        contour=surface and (lambda s: surface(s * np.cos(phi), s * np.sin(phi))),
        reference="centre",
    )
    solution = solve(plan, tolerance_db=min(_SOLVE_DB, _SOLVE_SHARE * ripple_db))
    if not solution.converged:
        raise InfeasibleError(f"The cut at {cut.phi_deg:.2f}° has no line array. {solution.reason}")
    return solution


def cut_weights(solution: Solution, flips: str) -> Complexes:
    """The line's weights, with each filled root outside ("+") or inside ("-") the unit circle.

    They are divided by the complex field at the zenith, so that every cut is exactly 1 there.
    Equation (19) divides by its magnitude alone, which leaves the cuts' phases at odds.
    """
    filled = solution.pattern.plan.filled
    signs = flips.replace("−", "-") if isinstance(flips, str) else "?"
    if len(signs) != filled or set(signs) - {"+", "-"}:
        raise InputError(
            f'flips must be {filled} signs, such as "{alternate(filled)}", not {flips!r}.'
        )
    inside = [k for k, sign in enumerate(signs) if sign == "-"]
    return paper.line_weights(flip_roots(solution.roots, inside))


def alternate(filled: int) -> str:
    """The flips that put every other root inside."""
    return ("+-" * filled)[:filled]


def antisymmetric_flips(filled: int, limit: int = 16) -> list[str]:
    """Up to `limit` flips in which the last root is opposite to the first, and so on inwards.

    Seen from φ + 180°, a cut has its roots in reverse order, each on the other side of the circle.
    Only these flips look the same from both ends, so only they can hold all the way round. Of two
    that are opposite in every sign, and give mirror-image arrays, one is listed.

    >>> antisymmetric_flips(4)
    ['+-+-', '++--']
    """
    if filled % 2:
        raise InputError("An odd number of filled roots has no antisymmetric flips.")
    # Each row says which neighbours in the first half differ, so all-alternating comes first.
    rows = itertools.product((-1, 1), repeat=max(filled // 2 - 1, 0))
    halves = (np.cumprod([1, *row])[: filled // 2] for row in itertools.islice(rows, limit))
    return ["".join("+" if s > 0 else "-" for s in [*half, *-half[::-1]]) for half in halves]
