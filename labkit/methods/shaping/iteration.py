"""The loop round either method's pass: shorten a pass that does harm, and say why it stopped."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Progress, Step
from labkit.core.errors import InputError, integer, positive
from labkit.core.types import Complexes, Integers
from labkit.methods.shaping.pattern import Factors, Lost, Pattern
from labkit.methods.shaping.plan import BeamPlan

ROUGH_DB = 1.0  # Nulls that are imposed afterwards wait for this error.
_HALVINGS = 8

Advance = Callable[[Pattern, float], Pattern]
"""One pass that aims to remove a fraction of the errors."""
Survey = Callable[[Factors, Integers], Pattern]


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """The iterates of a solve, from the start on, and why it stopped.

    Check `converged` before using `array`: otherwise it is only the last iterate.
    """

    iterates: tuple[Pattern, ...]
    converged: bool
    reason: str

    def __repr__(self) -> str:
        return f"Solution({self.reason})"

    @property
    def pattern(self) -> Pattern:
        """The last iterate."""
        return self.iterates[-1]

    @property
    def iterations(self) -> int:
        return len(self.iterates) - 1

    @property
    def roots(self) -> Complexes:
        """The filled roots in order of rising u, then the nulls."""
        return self.pattern.roots

    @property
    def array(self) -> Array:
        """The centred line array, scaled so that the plan's reference is 0 dB."""
        return self.pattern.array


def check_request(plan: BeamPlan, start: Pattern | None) -> None:
    """Refuse a plan or a start that is not one, or that do not belong together."""
    if not isinstance(plan, BeamPlan):
        raise InputError(f"Expected a BeamPlan, not {type(plan).__name__}.")
    if start is not None and not (
        isinstance(start, Pattern)
        and (start.plan.elements, start.plan.filled) == (plan.elements, plan.filled)
    ):
        raise InputError("start must be a solution's pattern with the same elements and filled.")


def iterate(
    first: Pattern,
    advance: Advance,
    look: Survey,
    *,
    nulls_first: bool,
    tolerance_db: float,
    iterations: int,
    progress: Progress,
) -> Solution:
    """Repeat `advance` until every extremum is within the tolerance and the beam is in place."""
    tolerance_db = positive(tolerance_db, "The tolerance")
    iterations = integer(iterations, "The number of iterations", 1, 10_000)
    plan, iterates = first.plan, [first]
    while True:
        pattern, count = iterates[-1], len(iterates) - 1
        try:
            waiting = len(pattern.pinned) < len(plan.null_psi)
            if waiting and (nulls_first or pattern.error_db < max(ROUGH_DB, tolerance_db)):
                pattern, waiting = look(*pin_nulls(plan, pattern.factors)), False
                pattern.details.update(iterates[-1].details)
                iterates[-1] = pattern
            in_place = abs(pattern.drift) < tolerance_db * plan.cell / 10
            if pattern.error_db < tolerance_db and in_place and not waiting:
                reason = f"Every extremum is within {tolerance_db:g} dB after {_passes(count)}."
                return Solution(tuple(iterates), True, reason)
            if count == iterations:
                raise Lost("the limit was reached")
            iterates.append(_shortened(pattern, advance))
        except Lost as cause:
            reason = (
                f"Stopped after {_passes(count)}, {pattern.error_db:.2g} dB from the plan, because "
                f"{cause}; {_advice(pattern)}."
            )
            return Solution(tuple(iterates), False, reason)
        progress(Step(count + 1, iterations, f"{iterates[-1].error_db:.3g} dB from the plan"))


def pin_nulls(plan: BeamPlan, factors: Factors) -> tuple[Factors, Integers]:
    """Move the nearest null to each prescribed one. Returns the factors and those nulls' indices."""
    from scipy.optimize import linear_sum_assignment

    nulls = factors.nulls.copy()
    _, nearest = linear_sum_assignment((plan.null_psi[:, None] - nulls) ** 2)
    nulls[nearest] = plan.null_psi
    nulls.sort()
    b = np.concatenate([factors.b[: factors.filled], nulls])
    moved = Factors(factors.a, b, factors.filled, factors.gain_db)
    return moved, np.searchsorted(nulls, plan.null_psi)


def _shortened(pattern: Pattern, advance: Advance) -> Pattern:
    """The longest of a whole pass, a half, a quarter, … that keeps the lobes and gains ground."""
    cause = Lost("no step brought it closer")
    for halving in range(_HALVINGS):
        try:
            with np.errstate(all="ignore"):
                trial = advance(pattern, 0.5**halving)
        except Lost as lost:
            cause = lost
        except np.linalg.LinAlgError:
            cause = Lost("its equations became singular")
        else:
            if _distance(trial) < _distance(pattern):
                return trial
    raise cause


def _distance(pattern: Pattern) -> float:
    return float(
        np.hypot(np.linalg.norm(pattern.errors_db), 10 * pattern.drift / pattern.plan.cell)
    )


def _passes(count: int) -> str:
    return f"{count} iteration{'s' * (count != 1)}"


def _advice(pattern: Pattern) -> str:
    if len(pattern.plan.null_psi):
        return "move the nulls apart or away from the beam, or add elements"
    return "allow more ripple or higher sidelobes, or change the number of filled nulls"
