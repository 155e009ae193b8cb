"""The loop round either method's pass: shorten a pass that does harm, and say why it stopped."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Progress, Step
from labkit.core.errors import InputError, integer, positive
from labkit.core.types import Complexes
from labkit.methods.azevedo.nulls import null_starts, with_nulls
from labkit.methods.azevedo.pattern import Lost, Pattern
from labkit.methods.azevedo.plan import BeamPlan

ROUGH_DB = 1.0  # Nulls that are imposed afterwards wait for this error, so the lobes are in place.
_HALVINGS = 6  # Lengths of a pass to try. If a 32nd of it still does harm, the solve has stalled.
_DB_PER_CELL = 10  # What the beam's drift counts as, so that a pass which only mends it is a gain.

Advance = Callable[[Pattern, float], Pattern]
"""One pass that aims to remove a fraction of the errors."""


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


def check_request(plan: BeamPlan, start: Pattern | None, real: bool = False) -> None:
    """Refuse a plan or a start that is not one, or that do not belong together."""
    if not isinstance(plan, BeamPlan):
        raise InputError(f"Expected a BeamPlan, not {type(plan).__name__}.")
    if start is not None and not (
        isinstance(start, Pattern)
        and (start.plan.elements, start.plan.filled) == (plan.elements, plan.filled)
    ):
        raise InputError("start must be a solution's pattern with the same elements and filled.")
    if start is not None and len(start.ripple_psi) != (1 if real else 2) * plan.filled + 1:
        raise InputError("start must be a real pattern for a real solve, and complex otherwise.")


def iterate(
    first: Pattern,
    advance: Advance,
    *,
    nulls_first: bool,
    tolerance_db: float,
    iterations: int,
    progress: Progress,
) -> Solution:
    """Repeat `advance` until every extremum is within the tolerance and the beam is in place.

    Prescribed nulls are imposed at once, or on a rough solution without them. Of the ways to
    impose them, the first that converges is returned.
    """
    tolerance_db = positive(tolerance_db, "The tolerance")
    iterations = integer(iterations, "The number of iterations", 1, 10_000)
    run = partial(_run, advance=advance, iterations=iterations, progress=progress)
    if not len(first.plan.null_psi):
        return run((first,), tolerance_db)
    rough = run((first,), np.inf if nulls_first else max(ROUGH_DB, tolerance_db))
    if not rough.converged:
        return rough
    failures = []
    for pattern in null_starts(rough.pattern):
        failures.append(run((*rough.iterates[:-1], pattern), tolerance_db))
        if failures[-1].converged:
            return failures[-1]
    inside = Solution(
        rough.iterates, False, "A null lies in the beam or on its flank: move it away."
    )
    return min(failures, key=lambda failure: failure.pattern.error_db, default=inside)


def _run(
    iterates: tuple[Pattern, ...],
    tolerance_db: float,
    *,
    advance: Advance,
    iterations: int,
    progress: Progress,
) -> Solution:
    while True:
        pattern, count = iterates[-1], len(iterates) - 1
        in_place = abs(pattern.drift) < tolerance_db * pattern.plan.cell / 2
        if pattern.error_db < tolerance_db and in_place:
            reason = f"Every extremum is within {tolerance_db:g} dB after {_passes(count)}."
            return Solution(iterates, True, reason)
        try:
            if count >= iterations:
                raise Lost("that is the limit")
            iterates += (_shortened(pattern, advance),)
        except Lost as cause:
            reason = (
                f"Stopped after {_passes(count)}, {pattern.error_db:.2g} dB from the plan, because "
                f"{cause}; {_advice(pattern)}."
            )
            return Solution(iterates, False, reason)
        progress(Step(count + 1, iterations, f"{iterates[-1].error_db:.3g} dB from the plan"))


def _shortened(pattern: Pattern, advance: Advance) -> Pattern:
    """The longest of a whole pass, a half, a quarter, … that keeps the lobes and gains ground."""
    cause = Lost("no step brought it closer")
    for halving in range(_HALVINGS):
        try:
            with np.errstate(all="ignore"):
                trial = with_nulls(advance(pattern, 0.5**halving), pattern.pinned, pattern.lowering)
            if _distance(trial) < _distance(pattern):
                return trial
        except Lost as lost:
            cause = lost
        except np.linalg.LinAlgError:
            cause = Lost("its equations became singular")
    raise cause


def _distance(pattern: Pattern) -> float:
    """One number for how far a pattern is from its plan, in its levels and in its place."""
    drift_db = _DB_PER_CELL * pattern.drift / pattern.plan.cell
    return float(np.hypot(np.linalg.norm(pattern.miss_db), drift_db))


def _passes(count: int) -> str:
    return f"{count} iteration{'s' * (count != 1)}"


def _advice(pattern: Pattern) -> str:
    if len(pattern.plan.null_psi):
        return "move the nulls apart or away from the beam, or add elements"
    return "allow more ripple or higher sidelobes, or change the number of filled nulls"
