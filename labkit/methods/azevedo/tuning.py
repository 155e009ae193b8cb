"""Tuning a plan whose solution misses its mask: trade level between lobes, and slide the beam.

The levels of the extrema and the beam's position fix the pattern, so its level in any direction
is a smooth function of them. Linearised, the smallest violation is a small linear programme. Its
answer is a new plan, which the method solves; a trust region keeps the linearisation honest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labkit.core.errors import InfeasibleError, InputError
from labkit.core.types import Reals
from labkit.methods.azevedo.iteration import Solution
from labkit.methods.azevedo.jacobian import jacobian
from labkit.methods.azevedo.mask import Mask
from labkit.methods.azevedo.pattern import DB, Lost, Pattern, survey
from labkit.methods.azevedo.plan import BeamPlan
from labkit.methods.tools.survey import Peaks

Solver = Callable[..., Solution]
SOLVE_DB = 0.0005
_ROUNDS = 40


@dataclass(frozen=True, eq=False)
class Trial:
    """A solution held against the mask, at the directions where it could stick out most."""

    mask: Mask
    solution: Solution

    @cached_property
    def peaks(self) -> Peaks:
        spec, pattern = self.mask.spec, self.solution.pattern

        def level_db(u: Reals, v: Reals | float = 0.0) -> Reals:
            return pattern.level_db(u) + spec.element_db(u)

        beam_db = float(level_db(np.array(spec.beam.direction[0]))) if spec.beam else None
        return self.mask.survey(pattern.plan.elements).peaks(level_db).at_gain(beam_db)

    @property
    def violation_db(self) -> float:
        return float(self.peaks.beyond_db.max())


def attempt(mask: Mask, solve: Solver, plan: BeamPlan, start: Pattern | None) -> Trial | None:
    """The plan solved and measured, or None if the method does not converge on it."""
    try:
        solution = solve(plan, start=start, tolerance_db=SOLVE_DB, iterations=20 if start else 60)
    except InfeasibleError:
        return None
    return Trial(mask, solution) if solution.converged else None


def tune(
    trial: Trial, solve: Solver, goal_db: float, give_up_db: float, tick: Callable[[Trial], None]
) -> Trial:
    """Improve a trial until its violation is `goal_db`, or it stalls.

    It also stops once the pace shows that it will not get down to `give_up_db`.
    """
    radius = 1.0
    for _ in range(_ROUNDS):
        if trial.violation_db <= goal_db or radius < 0.02:
            break
        try:
            plan, predicted_db = _next_plan(trial, radius, goal_db - 4 * SOLVE_DB)
        except (Lost, InputError, np.linalg.LinAlgError):
            break
        promised = trial.violation_db - predicted_db
        if promised < 5e-4 or trial.violation_db - 8 * promised / min(radius, 1) > give_up_db:
            break
        better = attempt(trial.mask, solve, plan, trial.solution.pattern)
        gained = trial.violation_db - better.violation_db if better else -1.0
        if better and gained > 0:
            trial = better
            tick(trial)
        if gained > 0.7 * promised:
            radius = min(1.6 * radius, 1.5)
        elif gained < 0.25 * promised:
            radius /= 2.5
    return trial


def _next_plan(trial: Trial, radius: float, floor_db: float) -> tuple[BeamPlan, float]:
    """The plan that the linear model likes best within the radius, and its predicted violation."""
    from scipy.optimize import linprog

    mask, solved = trial.mask, trial.solution.pattern
    pattern = survey(solved.plan.replace(reference="centre"), solved.factors)
    plan, factors, ripples = pattern.plan, pattern.factors, len(pattern.ripple_psi)
    offsets = factors.level_db(pattern.ripple_psi) - plan.contour_db(pattern.ripple_psi)
    lobes = factors.level_db(pattern.sidelobe_psi) - pattern.reference_db
    sign = (-1.0) ** np.arange(ripples)
    swing = -np.diff(offsets) * sign[:-1]

    # The unknowns: a change of each extremum in dB and of the position in cells; gain; violation.
    to_roots = np.linalg.inv(jacobian(pattern))
    to_roots[:, -1] *= plan.cell
    count = len(to_roots)
    where, excess, side = trial.peaks
    psi = where.real * plan.psi_per_u
    slopes = factors.slopes(psi) @ to_roots
    if mask.spec.beam is not None:
        slopes -= (
            factors.slopes(np.array([mask.spec.beam.direction[0] * mask.psi_per_u])) @ to_roots
        )
    # Below an upper bound the field is more nearly linear than its level.
    now = trial.violation_db
    share = np.where(side > 0, 10 ** ((excess - now) / 20), 1.0)
    room = np.where(side > 0, DB * (1 - share), now - excess) - now
    slopes *= (share * side)[:, None]
    gain = share * side * (mask.spec.beam is None)
    swings = -np.diff(np.eye(count)[:ripples], axis=0) * sign[:-1, None]
    rows = np.vstack([slopes, swings, -swings])
    limits = np.concatenate(
        [
            room,
            swing * 2 * radius,
            np.maximum(swing - np.maximum(swing / (1 + 2 * radius), 10 * SOLVE_DB), 0),
        ]
    )
    extra = np.zeros((len(rows), 2))
    extra[: len(psi), 0], extra[: len(psi), 1] = gain, -1

    reach = radius * np.r_[np.full(ripples, 2.0 * (ripples > 1)), np.full(len(lobes), 8.0), 0.4]
    rise = reach.copy()
    top = factors.level_db(pattern.ripple_psi).max() - pattern.reference_db
    rise[ripples:-1] = np.clip(top - mask.top_db + mask.cap_db - lobes, 0, reach[ripples:-1])
    reach[ripples:-1] = np.clip(lobes + 160, 0, reach[ripples:-1])
    # A small price on each change leaves alone the lobes that have nothing to offer.
    price = 1e-4 * np.r_[np.full(ripples, 10.0), np.ones(len(lobes)), 0.1]
    pull = to_roots[2 * plan.filled + solved.pinned] / plan.cell
    answer = linprog(
        np.r_[price, price, 0, 1],
        A_ub=np.hstack([rows, -rows, extra]),
        b_ub=limits,
        A_eq=np.hstack([pull, -pull, np.zeros((len(pull), 2))]),
        b_eq=np.zeros(len(pull)),
        bounds=[*((0, most) for most in np.append(rise, reach)), (None, None), (floor_db, None)],
    )
    if not answer.success:
        raise Lost("the linear programme has no answer")
    change = answer.x[:count] - answer.x[count : 2 * count]
    lobes += change[ripples:-1]
    tuned = plan.replace(
        ripple_db=(offsets + change[:ripples]) * sign,
        sidelobes_db=lobes,
        u=(pattern.reference_psi + change[-1] * plan.cell) / plan.psi_per_u,
    )
    return tuned, float(answer.x[-1])
