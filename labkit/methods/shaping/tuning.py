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
from labkit.methods.shaping.iteration import Solution
from labkit.methods.shaping.jacobian import jacobian
from labkit.methods.shaping.mask import Mask
from labkit.methods.shaping.nulls import strongest_lobes
from labkit.methods.shaping.pattern import DB, Lost, Pattern, survey
from labkit.methods.shaping.plan import BeamPlan

Solver = Callable[..., Solution]
SOLVE_DB = 0.0005
_ROUNDS = 40
_SPARE_DB = 12.0  # Raising a lobe's level by this makes it the one that a null sets free.


@dataclass(frozen=True, eq=False)
class Trial:
    """A solution held against the mask, at the directions where it could stick out most."""

    mask: Mask
    solution: Solution

    @cached_property
    def points(self) -> tuple[Reals, Reals, Reals]:
        """Angles ψ, the excess in dB at each, and +1 for an upper bound or −1 for a lower."""
        mask, pattern = self.mask, self.solution.pattern
        ends = np.ravel([region.u_span for region in mask.spec.regions])
        grid, _ = mask.spec.samples(max(pattern.plan.cell / mask.psi_per_u / 16, 1e-6))
        low, high = np.array(mask.span) * mask.psi_per_u
        beam = np.arange(low, high, pattern.plan.cell / 64)
        u = np.unique(np.append(grid, mask.images(np.append(pattern.extrema_psi, beam))))
        level = pattern.factors.level_db(u * mask.psi_per_u)
        if mask.spec.beam is not None:
            level -= self.beam_db
        lower, upper = mask.bounds(u)
        found = []
        for side, excess in ((1, level - upper), (-1, lower - level)):
            padded = np.pad(excess, 1, constant_values=-np.inf)
            kept = ((excess >= padded[:-2]) & (excess >= padded[2:])) | np.isin(u, ends)
            kept &= excess > -1000
            found.append([u[kept] * mask.psi_per_u, excess[kept], np.full(kept.sum(), side)])
        psi, excess, side = np.hstack(found)
        if mask.spec.beam is None:  # The best gain shares the miss between the two sides.
            excess -= side * (excess[side > 0].max() - excess[side < 0].max()) / 2
        return psi, excess, side

    @property
    def beam_db(self) -> float:
        """The level, element included, in the direction that the spec calls 0 dB."""
        assert self.mask.spec.beam is not None
        u = self.mask.spec.beam.direction[0]
        level = self.solution.pattern.factors.level_db(u * self.mask.psi_per_u)
        return float(level + self.mask.spec.element_db(u))

    @property
    def violation_db(self) -> float:
        return float(self.points[1].max(initial=-1000))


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
    radius, history = 1.0, []
    for _ in range(_ROUNDS):
        if trial.violation_db <= goal_db or radius < 0.02:
            break
        history.append(trial.violation_db)
        if len(history) > 4 and history[-1] - 3 * (history[-5] - history[-1]) > give_up_db + 0.1:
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
    psi, excess, side = trial.points
    slopes = factors.slopes(psi) @ to_roots
    if mask.spec.beam is not None:
        slopes -= (
            factors.slopes(np.array([mask.spec.beam.direction[0] * mask.psi_per_u])) @ to_roots
        )
    # Below an upper bound the field is more nearly linear than its level, and may pass through 0.
    now = trial.violation_db
    share = np.where(side > 0, 10 ** ((excess - now) / 20), 1.0)
    room = np.where(side > 0, DB * (1 - share), now - excess) - now
    slopes *= (share * side)[:, None]
    gain = share * side * (mask.spec.beam is None)
    low = share < 0.5
    swings = -np.diff(np.eye(count)[:ripples], axis=0) * sign[:-1, None]
    rows = np.vstack([slopes, -slopes[low], swings, -swings])
    limits = np.concatenate(
        [
            room,
            room[low] + 2 * DB * share[low],
            swing * 2 * radius,
            np.maximum(swing - np.maximum(swing / (1 + 2 * radius), 10 * SOLVE_DB), 0),
        ]
    )
    extra = np.zeros((len(rows), 2))
    extra[: len(psi), 0], extra[: len(psi) + low.sum(), 1] = gain, -1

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
    lobes[strongest_lobes(pull[:, ripples:-1])] += _SPARE_DB
    tuned = plan.replace(
        ripple_db=(offsets + change[:ripples]) * sign,
        sidelobes_db=lobes,
        u=(pattern.reference_psi + change[-1] * plan.cell) / plan.psi_per_u,
    )
    return tuned, float(answer.x[-1])
