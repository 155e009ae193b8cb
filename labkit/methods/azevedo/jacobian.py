"""How the extrema of a pattern and the position of its beam follow its roots."""

import numpy as np

from labkit.core.types import Reals
from labkit.methods.azevedo.pattern import Pattern

RCOND = 1e-9  # A singular value under this share of the largest is rounding, and is not inverted.
_NUDGE = 1e-3  # In cells: the step of the finite differences along ψ.


def newton_step(pattern: Pattern) -> Reals:
    """The change of the unknowns that would, to first order, remove every error and the drift.

    A prescribed null keeps its angle, and the lobe that it has set free has no equation.
    """
    matrix = jacobian(pattern)[np.append(pattern.controlled, -1)]
    errors = np.append(pattern.miss_db[pattern.controlled], pattern.drift)
    free = np.delete(np.arange(matrix.shape[1]), 2 * pattern.plan.filled + pattern.pinned)
    step = np.zeros(matrix.shape[1])
    if len(free) == len(errors):
        step[free] = np.linalg.solve(matrix[:, free], -errors)
    else:  # A real pattern's filled roots are mirror pairs, and the least step keeps them so.
        step[free] = np.linalg.lstsq(matrix[:, free], -errors, rcond=RCOND)[0]
    return step


def jacobian(pattern: Pattern) -> Reals:
    """How each extremum's error, and last the beam's position, follow the unknowns of `slopes`.

    An extremum also slides along ψ as the roots move, but the error is level there, so to first
    order that changes nothing.
    """
    factors, position = pattern.factors, _position_row(pattern)
    rows = factors.slopes(pattern.extrema_psi)
    if pattern.plan.reference != "band":  # Sidelobes count from a point that slides on the beam.
        psi, nudge = np.array([pattern.reference_psi]), _NUDGE * pattern.plan.cell
        slope = (factors.level_db(psi + nudge) - factors.level_db(psi - nudge)) / (2 * nudge)
        rows[len(pattern.ripple_psi) :] -= factors.slopes(psi) + slope * position
    return np.vstack([rows, position])


def _position_row(pattern: Pattern) -> Reals:
    """How the beam's reference point moves with each unknown."""
    plan, factors = pattern.plan, pattern.factors
    nudge = _NUDGE * plan.cell
    if plan.reference == "centre":  # It is the mean of the two nulls that bound the beam.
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
