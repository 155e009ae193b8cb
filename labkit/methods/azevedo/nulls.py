"""Prescribed nulls: which roots go to them, and which sidelobes pay for it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.linalg import qr
from scipy.optimize import linear_sum_assignment, nnls

from labkit.core.types import Integers, Reals
from labkit.methods.azevedo.jacobian import RCOND, jacobian
from labkit.methods.azevedo.pattern import Lost, Pattern, survey

_ON_NULL = 1e-7  # Radians. A root further than this from its null is no longer the pinned one.
_STILL = 1e4  # The dB that a null's move by a cell counts as: so dear that the nulls stay still.


def null_starts(pattern: Pattern) -> Iterator[Pattern]:
    """The pattern with its nearest roots moved to the plan's nulls, under each of two rules.

    First comes Azevedo's: the lowest lobes lose their control. That can ask more than one lobe can
    give, so the second lets any lobe fall below its level.
    """
    plan, factors = pattern.plan, pattern.factors
    nulls, order = factors.nulls, np.arange(len(factors.nulls))
    places = np.interp(plan.null_psi, nulls, order)
    pinned = linear_sum_assignment((places[:, None] - order) ** 2)[1]
    moved = nulls.copy()
    moved[pinned] = plan.null_psi
    factors = replace(factors, b=np.append(factors.b[: factors.filled], moved))
    for lowering in (False, True):
        with suppress(Lost, np.linalg.LinAlgError):
            surveyed = survey(plan, factors, maxima=len(pattern.ripple_psi) // 2 + 1)
            yield with_nulls(surveyed, pinned, lowering)


def with_nulls(pattern: Pattern, pinned: Integers, lowering: bool) -> Pattern:
    """A surveyed pattern, with one sidelobe set free for each of its `pinned` nulls."""
    if not len(pinned):
        return pattern
    if np.abs(pattern.factors.nulls[pinned] - pattern.plan.null_psi).max() > _ON_NULL:
        raise Lost("a root passed a prescribed null")
    first = len(pattern.ripple_psi)
    miss = pattern.miss_db.copy()
    if lowering:
        miss[first:], free = _least_change(pattern, pinned)
    else:
        lowest_first = np.argsort(miss[first:].round(9), kind="stable")  # Twins tie exactly.
        free = lowest_first[: len(pinned)]
        miss[first + free] = np.maximum(miss[first + free], 0)
    held = np.delete(np.arange(len(pattern.sidelobe_psi)), free)
    return replace(pattern, miss_db=miss, held=held, pinned=pinned, lowering=lowering)


def _least_change(pattern: Pattern, pinned: Integers) -> tuple[Reals, Integers]:
    """The least fall of the lobes that brings all under their levels and leaves the nulls still.

    Also returns the lobes to leave free: those that pull the nulls hardest, each in its own way.
    """
    plan, first = pattern.plan, len(pattern.ripple_psi)
    inverse = np.linalg.pinv(jacobian(pattern), RCOND)
    pull = inverse[2 * plan.filled + pinned] * (_STILL / plan.cell)
    excess = pattern.miss_db[first:]
    matrix = np.vstack([np.eye(len(excess)), pull[:, first:-1]])
    goal = np.concatenate([-excess, -pull @ np.append(pattern.miss_db, pattern.drift)])
    try:
        depth = nnls(matrix, goal)[0]
    except (RuntimeError, ValueError):
        raise Lost("the sidelobes cannot make room for the nulls") from None
    _, hardest_first = qr(pull[:, first:-1], mode="r", pivoting=True)
    return excess + depth, hardest_first[: len(pull)]
