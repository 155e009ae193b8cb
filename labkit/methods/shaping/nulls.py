"""Prescribed nulls: which roots go to them, and which sidelobes pay for it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from labkit.core.types import Integers, Reals
from labkit.methods.shaping.jacobian import jacobian
from labkit.methods.shaping.pattern import Factors, Lost, Pattern, survey
from labkit.methods.shaping.plan import BeamPlan

_CHOICES = 6


def null_starts(pattern: Pattern) -> Iterator[Pattern]:
    """The pattern with roots moved to the plan's nulls, in each way that is worth a try.

    First comes Azevedo's rule: the nearest roots move, and the lowest lobes lose their control.
    That can ask more than one lobe can give, so the rest let any lobe fall below its level.
    """
    maxima = len(pattern.ripple_psi) // 2 + 1
    for rank, (factors, pinned) in enumerate(_choices(pattern.plan, pattern.factors)):
        for lowering in (False, True) if rank == 0 else (True,):
            with suppress(Lost, np.linalg.LinAlgError):
                moved = survey(pattern.plan, factors, maxima=maxima)
                yield with_nulls(moved, pinned, lowering)
        if np.allclose(factors.b, pattern.factors.b, rtol=0, atol=1e-6):
            return  # An earlier solution has roots there already, and no others would do better.


def with_nulls(pattern: Pattern, pinned: Integers, lowering: bool) -> Pattern:
    """A surveyed pattern, with one sidelobe set free for each of its `pinned` nulls."""
    if not len(pinned):
        return pattern
    if np.abs(pattern.factors.nulls[pinned] - pattern.plan.null_psi).max() > 1e-7:
        raise Lost("a root passed a prescribed null")
    first = len(pattern.ripple_psi)
    miss = pattern.miss_db.copy()
    if lowering:
        miss[first:], free = _least_change(pattern, pinned)
    else:
        free = np.argsort(miss[first:].round(9), kind="stable")[: len(pinned)]
        miss[first + free] = np.maximum(miss[first + free], 0)
    held = np.delete(np.arange(len(pattern.sidelobe_psi)), free)
    return replace(pattern, miss_db=miss, held=held, pinned=pinned, lowering=lowering)


def strongest_lobes(pull: Reals) -> Integers:
    """One lobe for each null, given how each null (row) follows each lobe's level (column).

    They pull hard and in different ways, so they are the safest to leave free.
    """
    from scipy.linalg import qr

    return qr(pull, mode="r", pivoting=True)[1][: len(pull)] if len(pull) else np.zeros(0, int)


def _least_change(pattern: Pattern, pinned: Integers) -> tuple[Reals, Integers]:
    """The least fall of the lobes that brings all under their levels and leaves the nulls still.

    Also returns the lobes to leave free.
    """
    from scipy.optimize import nnls

    plan, first = pattern.plan, len(pattern.ripple_psi)
    inverse = np.linalg.pinv(jacobian(pattern), 1e-9)
    pull = inverse[2 * plan.filled + pinned] * (1e4 / plan.cell)
    excess = pattern.miss_db[first:]
    matrix = np.vstack([np.eye(len(excess)), pull[:, first:-1]])
    goal = np.concatenate([-excess, -pull @ np.append(pattern.miss_db, pattern.drift)])
    try:
        depth = nnls(matrix, goal)[0]
    except (RuntimeError, ValueError):
        raise Lost("the sidelobes cannot make room for the nulls") from None
    return excess + depth, strongest_lobes(pull[:, first:-1])


def _choices(plan: BeamPlan, factors: Factors) -> Iterator[tuple[Factors, Integers]]:
    """Ways to move one null of the pattern to each prescribed one, nearest first, with indices.

    A lobe that is squeezed only falls, but one that is stretched between two prescribed nulls
    rises and nothing can bring it down. So stretching counts heavily against a choice.
    """
    nulls = factors.nulls
    places = np.interp(plan.null_psi, nulls, np.arange(len(nulls)))
    choices: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
    for count, place in enumerate(places):
        longer = []
        for cost, chosen in choices:
            for index in range(
                chosen[-1] + 1 if chosen else 0, len(nulls) - len(places) + count + 1
            ):
                lobes = index - chosen[-1] if chosen else np.inf
                stretch = max((place - places[count - 1]) / lobes - 1, 0)
                longer.append((cost + (index - place) ** 2 + 8 * stretch**2, (*chosen, index)))
        choices = sorted(longer)[: 8 * _CHOICES]
    for _, chosen in choices[:_CHOICES]:
        moved = nulls.copy()
        moved[list(chosen)] = plan.null_psi
        if np.any(np.diff(moved) <= 0):  # A root would pass another: carry the others along.
            shifts = plan.null_psi - nulls[list(chosen)]
            moved = nulls + np.interp(np.arange(len(nulls)), chosen, shifts)
        b = np.concatenate([factors.b[: factors.filled], moved])
        yield replace(factors, b=b), np.array(chosen)
