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
SOLVE_DB = 0.0005  # How closely a plan is solved: far inside the tolerance that it is judged by.
_COLD_PASSES, _WARM_PASSES = 60, 20  # From a nearby solution, a solve that needs more has failed.

# When to stop.
_ROUNDS = 40  # Bounds the time that a plan which creeps on can take.
_LEAST_RADIUS = 0.02  # If even so short a step is refused, the linear model has nothing to offer.
_HOPE = 8  # A plan is given up if this many full steps at the present pace would not be enough.
_PAST_GOAL_DB = 4 * SOLVE_DB  # It aims this far past the goal, or it would only ever approach it.

# The trust region. It grows after a step that gains this share of its promise, or else shrinks.
_GOOD_SHARE, _GROWTH, _MOST_RADIUS = 0.7, 1.6, 1.5
_POOR_SHARE, _SHRINKAGE = 0.25, 2.5
# At a radius of 1, the most that a step moves a ripple's extremum, a sidelobe and the beam.
_RIPPLE_REACH_DB, _LOBE_REACH_DB, _BEAM_REACH_CELLS = 2.0, 8.0, 0.4
_SWING_REACH = 2  # And the share by which it deepens a dip. Flattening is limited in proportion.
_LEAST_SWING_DB = 10 * SOLVE_DB  # A shallower dip could vanish within the error of a solve.
_DEEPEST_DB = -160  # A plan refuses levels under −200 dB, so lobes stop well short of that.

# A small price on each change leaves alone the extrema that have nothing to offer.
_PRICE = 1e-4  # In dB of violation, for a sidelobe's dB.
_RIPPLE_PRICE, _BEAM_PRICE = 10.0, 0.1  # For a ripple's dB and the beam's cell, in those prices.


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
    passes = _WARM_PASSES if start else _COLD_PASSES
    try:
        solution = solve(plan, start=start, tolerance_db=SOLVE_DB, iterations=passes)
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
        if trial.violation_db <= goal_db or radius < _LEAST_RADIUS:
            break
        try:
            plan, predicted_db = _next_plan(trial, radius, goal_db - _PAST_GOAL_DB)
        except (Lost, InputError, np.linalg.LinAlgError):
            break
        promised = trial.violation_db - predicted_db
        hoped_db = trial.violation_db - _HOPE * promised / min(radius, 1)
        if promised < SOLVE_DB or hoped_db > give_up_db:
            break
        better = attempt(trial.mask, solve, plan, trial.solution.pattern)
        gained = trial.violation_db - better.violation_db if better else -1.0
        if better and gained > 0:
            trial = better
            tick(trial)
        if gained > _GOOD_SHARE * promised:
            radius = min(_GROWTH * radius, _MOST_RADIUS)
        elif gained < _POOR_SHARE * promised:
            radius /= _SHRINKAGE
    return trial


def _next_plan(trial: Trial, radius: float, floor_db: float) -> tuple[BeamPlan, float]:
    """The plan that the linear model likes best within the radius, and its predicted violation.

    A change has an entry for each ripple's extremum and each sidelobe, in dB, and last one for the
    beam's position, in cells. The unknowns are each entry's rise, each entry's fall, the change of
    the gain, and the violation.
    """
    from scipy.optimize import linprog

    solved = trial.solution.pattern
    pattern = survey(solved.plan.replace(reference="centre"), solved.factors)
    plan, factors, ripples = pattern.plan, pattern.factors, len(pattern.ripple_psi)
    offsets = factors.level_db(pattern.ripple_psi) - plan.contour_db(pattern.ripple_psi)
    lobes = factors.level_db(pattern.sidelobe_psi) - pattern.reference_db
    to_roots = np.linalg.inv(jacobian(pattern))  # From a change to the roots' move.
    to_roots[:, -1] *= plan.cell
    count = len(to_roots)

    slopes, by_gain, room = _mask_rows(trial, pattern, to_roots)
    swings, swing_room = _swing_rows(offsets, count, radius)
    rows = np.vstack([slopes, swings])
    gain_and_violation = np.zeros((len(rows), 2))
    gain_and_violation[: len(slopes), 0], gain_and_violation[: len(slopes), 1] = by_gain, -1
    null_moves = to_roots[2 * plan.filled + solved.pinned] / plan.cell  # These must be zero.
    price = _PRICE * np.r_[np.full(ripples, _RIPPLE_PRICE), np.ones(len(lobes)), _BEAM_PRICE]
    reaches = _reaches(trial.mask, pattern, lobes, radius)
    answer = linprog(
        np.r_[price, price, 0, 1],
        A_ub=np.hstack([rows, -rows, gain_and_violation]),
        b_ub=np.append(room, swing_room),
        A_eq=np.hstack([null_moves, -null_moves, np.zeros((len(null_moves), 2))]),
        b_eq=np.zeros(len(null_moves)),
        bounds=[*((0, most) for most in reaches), (None, None), (floor_db, None)],
    )
    if not answer.success:
        raise Lost("the linear programme has no answer")

    change = answer.x[:count] - answer.x[count : 2 * count]
    tuned = plan.replace(
        ripple_db=(offsets + change[:ripples]) * (-1.0) ** np.arange(ripples),
        sidelobes_db=lobes + change[ripples:-1],
        u=(pattern.reference_psi + change[-1] * plan.cell) / plan.psi_per_u,
    )
    return tuned, float(answer.x[-1])


def _mask_rows(trial: Trial, pattern: Pattern, to_roots: Reals) -> tuple[Reals, Reals, Reals]:
    """For each peak of the excess: slopes·change + by_gain·gain − violation ≤ room."""
    beam, psi_per_u = trial.mask.spec.beam, pattern.plan.psi_per_u
    where, excess, side = trial.peaks
    slopes = pattern.factors.slopes(where.real * psi_per_u) @ to_roots
    if beam is not None:  # Levels then count from the beam's own, and the gain has no say.
        slopes -= pattern.factors.slopes(np.array([beam.direction[0] * psi_per_u])) @ to_roots
    # Below an upper bound the field is more nearly linear than its level.
    now = trial.violation_db
    share = np.where(side > 0, 10 ** ((excess - now) / 20), 1.0)
    room = np.where(side > 0, DB * (1 - share), now - excess) - now
    return slopes * (share * side)[:, None], share * side * (beam is None), room


def _swing_rows(offsets: Reals, count: int, radius: float) -> tuple[Reals, Reals]:
    """rows·change ≤ room, so that no ripple's swing, from maximum to minimum, changes too much."""
    downward = -((-1.0) ** np.arange(len(offsets) - 1))
    swing = np.diff(offsets) * downward
    rows = np.diff(np.eye(count)[: len(offsets)], axis=0) * downward[:, None]
    stretch = _SWING_REACH * radius
    least = np.maximum(swing / (1 + stretch), _LEAST_SWING_DB)
    return np.vstack([rows, -rows]), np.append(swing * stretch, np.maximum(swing - least, 0))


def _reaches(mask: Mask, pattern: Pattern, lobes_db: Reals, radius: float) -> Reals:
    """The most that each entry of a change may rise, and then the most that each may fall."""
    ripples = len(pattern.ripple_psi)
    # A pencil beam's one maximum is the gain itself.
    in_beam = np.full(ripples, radius * _RIPPLE_REACH_DB if ripples > 1 else 0.0)
    lobe, slide = radius * _LOBE_REACH_DB, radius * _BEAM_REACH_CELLS
    top_db = pattern.factors.level_db(pattern.ripple_psi).max() - pattern.reference_db
    rise = np.clip(top_db - mask.top_db + mask.cap_db - lobes_db, 0, lobe)
    fall = np.clip(lobes_db - _DEEPEST_DB, 0, lobe)
    return np.r_[in_beam, rise, slide, in_beam, fall, slide]
