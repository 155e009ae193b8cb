"""The loop of Fuchs (2012), section II-B: solve, reweight, and stop when the count stands still."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Step
from labkit.core.errors import InfeasibleError
from labkit.core.types import Booleans, Complexes, Reals
from labkit.methods.cone_solver import Status
from labkit.methods.sparse.fast import SUPERDIRECTIVE, ceiling
from labkit.methods.sparse.target import Constraints, Target

Solver = Callable[[Constraints, Reals], tuple[Status, Complexes]]
ZERO = 1e-3  # An amplitude under this fraction of the largest counts as no element.
LEAK_DB = 0.05  # The most that a finished run may stick out between the solver's directions.


def passes(
    candidates: Array,
    target: Target,
    solve: Solver,
    *,
    floor: float,
    most: int,
    guide: Array | None = None,
) -> Iterator[Step]:
    """Yield each pass, with a weight for every candidate; `floor` is the ε of (9) over max|w|.

    The paper fixes its directions. Here each pass also holds the directions where the last few
    came closest to the mask, so the leaks between samples close as the elements die out.
    """
    alpha = np.ones(len(candidates))
    tight, counts = [target.base], []
    real = target.is_symmetric(candidates, *filter(None, [guide]))
    for k in range(1, most + 1):
        rows = np.unique(np.concatenate([target.base, *tight[-3:]]))
        rows = rows[target.v[rows] >= 0] if real else rows
        constraints = replace(target.constraints(candidates, rows, guide), real=real)
        status, w = solve(constraints, alpha)  # (9)
        _check(status, w, constraints)
        alive = active(w, target)
        guide = subset(candidates.with_weights(w), np.abs(w) > 1e-6 * np.abs(w).max())
        leak_db, closest = target.inspect(guide)
        tight.append(closest)
        counts.append(int(alive.sum()))
        settled = counts[-3:] == [counts[-1]] * 3  # ‖w‖₀ is the same three times in a row.
        details = {"active": counts[-1], "l1": float(np.abs(w).sum()), "alpha": alpha}
        details |= {"leak_db": leak_db, "settled": settled}
        yield Step(k, None, f"Pass {k}: {counts[-1]} active", candidates.with_weights(w), details)
        if settled and leak_db < LEAK_DB:
            return
        alpha = 1 / (np.abs(w) + floor * np.abs(w).max())


def active(weights: Complexes, target: Target) -> Booleans:
    """Which weights count as elements. Under a deep mask even a faint one matters."""
    widest = np.abs(weights).max()
    faintest = 0.05 * np.quantile(target.radius[target.base], 0.2, method="lower")
    return np.abs(weights) > max(min(ZERO * widest, faintest), 1e-6 * widest)


def subset(array: Array, which: Booleans) -> Array:
    """Some of an array's elements, by mask or by index, each with its own pattern."""
    element = array.element
    if isinstance(element, tuple):
        element = tuple(element[index] for index in np.arange(len(array))[which])
    return Array(array.positions[which], array.weights[which], element)


def _check(status: Status, weights: Complexes, constraints: Constraints) -> None:
    if status == "infeasible" or np.abs(weights).sum() > ceiling(constraints):
        raise InfeasibleError(
            "No weights on these candidates meet the constraints, short of amplitudes that add up "
            f"to over {SUPERDIRECTIVE:g} times the beam: widen the aperture, take a finer grid "
            "or ease the mask."
        )
    field = constraints.matrix @ weights
    bounded = constraints.least != 0
    if (
        status != "optimal"
        or (np.abs(field - constraints.centre) > 1.01 * constraints.radius).any()
        or ((field[bounded] / constraints.least[bounded]).real < 0.99).any()
    ):
        raise InfeasibleError(
            "The solver could not reach an accurate answer, which happens when a mask is at the "
            "very edge of what the aperture can do: widen the aperture or ease the mask a little."
        )
    if (np.abs(constraints.centre) <= constraints.radius).all() and not bounded.any():
        raise InfeasibleError(
            "The desired field is so weak that silence matches it: scale it to a peak of 1, or "
            "ask for a finer accuracy."
        )
