"""How the extrema of a pattern and the position of its beam follow its roots."""

import numpy as np

from labkit.core.types import Reals
from labkit.methods.shaping.pattern import Pattern


def jacobian(pattern: Pattern) -> Reals:
    """How each extremum's error, and last the beam's position, follow the unknowns of `slopes`.

    An extremum also slides along ψ as the roots move, but the error is level there, so to first
    order that changes nothing.
    """
    factors = pattern.factors
    rows = factors.slopes(pattern.extrema_psi)
    if pattern.plan.reference != "band":
        rows[len(pattern.ripple_psi) :] -= factors.slopes(np.array([pattern.reference_psi]))
    return np.vstack([rows, _position_row(pattern)])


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
