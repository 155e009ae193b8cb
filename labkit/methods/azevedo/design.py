"""From a spec to a design: the elements, the filled nulls, the plan and the flips."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np

from labkit.core.array import line_array
from labkit.core.design import Design, Progress, Step
from labkit.core.errors import InfeasibleError, number
from labkit.core.roots import flip_roots
from labkit.core.spec import Spec
from labkit.methods.advice import what_to_try
from labkit.methods.azevedo.mask import Mask, check_spec
from labkit.methods.azevedo.plan import MAX_ELEMENTS
from labkit.methods.azevedo.tuning import SOLVE_DB, Solver, Trial, attempt, tune
from labkit.methods.liu.power_fit import refuse_beyond
from labkit.methods.table import general_method
from labkit.methods.tools.counts import fewest_count, most_elements
from labkit.methods.tools.flips import lowest_range

_TUNED = 3  # Plans tuned for each size: the best before tuning is not always the best after it.
_EXTRA_SIZES = 4  # More elements to try when every flip of the fewest breaks `max_drr`.
_NOISE_DB = 2 * SOLVE_DB  # Two solves of one plan can differ by this much.


def design_from_spec(
    spec: Spec,
    solve: Solver,
    method: str,
    tolerance_db: float,
    progress: Progress,
    seed: int,
    executor: Executor | None,
) -> Design:
    """The best design that `solve` gives over the plans that suit the spec."""
    check_spec(spec)
    search = _Search(Mask(spec), solve, number(tolerance_db, "The tolerance", 0, 100), progress)
    elements = spec.array.elements or search.fewest()
    most = spec.array.elements or most_elements(spec, MAX_ELEMENTS)
    last = min(elements + _EXTRA_SIZES, most)

    designs = []
    for trial in search.meeting(range(elements, last + 1)):
        designs.append(search.finish(trial, method, seed, executor))
        if designs[-1].measured.meets(tolerance_db):
            return designs[-1]
    if designs:
        return min(designs, key=lambda design: design.measured.drr)
    nearest = search.nearest(elements)
    if nearest is None:
        raise InfeasibleError(
            f"The method converged on no plan for {elements} elements. "
            f"{what_to_try(spec, tolerance_db)}"
        )
    return search.finish(nearest, method, seed, executor)


@dataclass
class _Search:
    """The trials of one call, by (elements, filled), so that none is solved or tuned twice."""

    mask: Mask
    solve: Solver
    tolerance_db: float
    progress: Progress
    first: dict[tuple[int, int], Trial | None] = field(default_factory=dict)
    tuned: dict[tuple[int, int], Trial] = field(default_factory=dict)
    reports: int = 0

    @property
    def goal_db(self) -> float:
        """Tuning aims for the mask itself. The tolerance only says what will be accepted."""
        return min(2 * _NOISE_DB, self.tolerance_db - _NOISE_DB)

    def fewest(self) -> int:
        """The fewest elements that meet the mask; failing that, the size that came nearest."""
        most = most_elements(self.mask.spec, MAX_ELEMENTS)
        if most == MAX_ELEMENTS:
            refuse_beyond(self.mask.spec, most, self.tolerance_db, superdirective=False)
        high = fewest_count(lambda count: count > 1 and self.meets(count), most, first=2)
        if high is None:
            tried = [trial for trial in (*self.first.values(), *self.tuned.values()) if trial]
            best = min(tried, key=lambda trial: round(trial.violation_db, 2), default=None)
            return best.solution.pattern.plan.elements if best else most
        # Whole numbers of lobes fit a mask unevenly, so one size can fail where a smaller succeeds.
        while smaller := [n for n in (high - 1, high - 2) if n > 1 and self.meets(n)]:
            high = min(smaller)
        return high

    def meets(self, elements: int) -> bool:
        return any(trial.violation_db <= self.tolerance_db for trial in self._trials(elements))

    def meeting(self, sizes: range) -> Iterator[Trial]:
        """For each size, the trials inside the mask and then those within the tolerance of it."""
        for elements in sizes:
            near = []
            for trial in self._trials(elements):
                if trial.violation_db <= self.goal_db:
                    yield trial
                elif trial.violation_db <= self.tolerance_db:
                    near.append(trial)
            yield from sorted(near, key=lambda trial: trial.violation_db)

    def _trials(self, elements: int) -> Iterator[Trial]:
        """First plans that meet the mask, then the best of the rest tuned; each only on demand."""
        missed = []
        for filled in self.mask.filled_choices(elements):
            trial = self._first(elements, filled)
            if trial and trial.violation_db <= self.goal_db:
                yield trial
            elif trial:
                missed.append((trial.violation_db, filled, trial))
        for _, filled, trial in sorted(missed)[:_TUNED]:
            if (elements, filled) not in self.tuned:
                self.tuned[elements, filled] = self._tune(trial, self.tolerance_db)
            yield self.tuned[elements, filled]

    def nearest(self, elements: int) -> Trial | None:
        """The trial of this size with the least violation, each tuned as far as it will go."""
        trials = [
            self._tune(self.tuned.get(key, trial), np.inf)
            for key, trial in self.first.items()
            if trial and key[0] == elements
        ]
        return min(trials, key=lambda trial: trial.violation_db, default=None)

    def finish(self, trial: Trial, method: str, seed: int, executor: Executor | None) -> Design:
        """The design of a trial, with the flips that give the lowest dynamic range."""
        spec, plan = self.mask.spec, trial.solution.pattern.plan
        # Solved from the method's own opening, the iterates tell the whole story.
        again = attempt(self.mask, self.solve, plan, None)
        as_good_db = max(trial.violation_db + _NOISE_DB, self.goal_db)
        if again and again.violation_db <= min(as_good_db, self.tolerance_db):
            trial = again
        solution = trial.solution
        flips, _ = lowest_range(solution.roots, plan.filled, seed=seed, executor=executor)
        weights = solution.pattern.weights(flip_roots(solution.roots, np.flatnonzero(flips)))
        steps = tuple(
            Step(index, solution.iterations, f"{one.error_db:.3g} dB from the plan", one.array)
            for index, one in enumerate(solution.iterates)
        )
        details = {"plan": plan, "solution": solution, "flips": flips}
        array = line_array(weights, plan.spacing).normalized().with_element(spec.element)
        measured = Design(array, spec, method, "").measured
        if measured.meets(self.tolerance_db):
            reason = (
                f"The mask is met by {plan.elements} elements, with {plan.filled + 1} maxima in "
                f"the beam and {len(plan.sidelobes_db)} sidelobes."
            )
            if not plan.filled:
                reason = f"The mask is met by a pencil beam of {plan.elements} elements."
        else:
            reason = self._advice((measured.violation_db or 0) > self.tolerance_db)
        return Design(array, spec, method, reason, steps, details)

    def _advice(self, mask_missed: bool) -> str:
        layout = self.mask.spec.array
        if not mask_missed:
            return (
                f"Every flip of the roots that was tried has a dynamic range over "
                f"{layout.max_drr or np.inf:g}; ease the mask or the limit, or try convex."
            )
        if layout.elements:
            return "Add elements, widen the transitions, or leave out array.elements to find out."
        spec = self.mask.spec
        if most_elements(spec, MAX_ELEMENTS) < MAX_ELEMENTS:
            return f"Widen the aperture or the transitions, or try {general_method(spec)}."
        return (
            f"No plan meets the mask within this method's limit of {MAX_ELEMENTS} elements. "
            f"{what_to_try(spec, self.tolerance_db)}"
        )

    def _first(self, elements: int, filled: int) -> Trial | None:
        """The mask's own plan, with its levels read again from where the lobes came to lie.

        A lobe may have moved into another region. Tuning can mend that too, but then often ends on
        a higher dynamic range.
        """
        if (elements, filled) not in self.first:
            best = attempt(self.mask, self.solve, self.mask.plan(elements, filled), None)
            if best and best.violation_db > self.goal_db:
                pattern = best.solution.pattern
                again = attempt(self.mask, self.solve, self.mask.replan(pattern), pattern)
                best = again if again and again.violation_db < best.violation_db else best
            self.first[elements, filled] = best
            self._report(best, elements)
        return self.first[elements, filled]

    def _tune(self, trial: Trial, give_up_db: float) -> Trial:
        size = trial.solution.pattern.plan.elements
        return tune(
            trial, self.solve, self.goal_db, give_up_db, lambda now: self._report(now, size)
        )

    def _report(self, trial: Trial | None, elements: int) -> None:
        self.reports += 1
        outcome = f"violation {trial.violation_db:.3f} dB" if trial else "no convergence"
        array = trial.solution.array if trial else None
        self.progress(Step(self.reports, None, f"{elements} elements: {outcome}", array))
