"""From a spec to a design by the matrix pencil: the search of `paper.design`, with bounded work.

Taught in the notebook 01-liu.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import choice, integer
from labkit.core.field import to_db
from labkit.core.measure import TOLERANCE_DB, dynamic_range, measure
from labkit.core.parallel import run_each
from labkit.core.roots import flip_choices
from labkit.core.spec import Spec
from labkit.methods.liu import paper
from labkit.methods.liu.pencil import SampledField
from labkit.methods.liu.power_fit import CAP_REMARK, MAX_M, PowerPattern, fit_power
from labkit.methods.liu.uniform import check_size, fewest_uniform, gentlest_flips
from labkit.methods.tools.target import Target

__all__ = ["Trial", "scan", "synthesize"]

# The scan's budget for one power pattern. A pencil's cost grows with M, so fewer are tried.
_WORK = 45_000  # Pencils times M².
_SMALL_M = 16  # A smaller one costs about as much, since the overheads are the same.
_FEWEST_PENCILS, _FEWEST_FLIPS = 6, 2
_FEWEST_L, _MOST_L = 10, 25  # Values of L for each set of flips, as far as the budget goes.
_EXACT = 1e-6  # Singular values in a smaller tail are noise, and so would be their poles.

# The patterns that it starts from. A fit that presses on the mask leaves the pencil no room to err.
_SIZES = 3  # Counts of uniform elements, from the fewest up.
_MOST_FOR_SIZES = 48  # Past this M each scan is slow, and only the fewest is tried.
_SOME_ROOM_DB = 0.05  # With this much room to spare, the pattern is fitted again with margin.
_MARGIN = 0.8  # The share of that room which it then leaves for the pencil.

_ROUNDING_DB = 1e-5  # A limit that is broken by less is left for the measure to judge.
_WIDEST_RANGE, _LEAST_GAP = 1e30, 1e-9  # So that a weight of 0 or a shared position still ranks.


@dataclass(frozen=True, eq=False)
class Trial:
    """One try of the scan. `pencil_l` is None for the uniform array itself.

    `screened_db` is its violation on a coarse grid, which is never more than the true one.
    """

    array: Array
    m: int
    flips: tuple[int, ...]
    pencil_l: int | None
    screened_db: float


def check_spec(spec: Spec) -> None:
    """Refuse a planar mask, or too many elements."""
    check_size(spec)


def synthesize(
    spec: Spec,
    *,
    tolerance_db: float = TOLERANCE_DB,
    progress: Progress = silent,
    goal: str = "elements",
    executor: Executor | None = None,
) -> Design:
    """Fit, factorise, and scan the pencil for the fewest "elements" or the lowest "drr".

    M is `array.elements` if that is set. Otherwise the fewest uniform M and the next two are tried,
    each as (7) fits it and again with margin for the pencil to spend. `details` holds the chosen
    `trial`, all `trials`, and whether the flips were `sampled`.
    """
    check_spec(spec)
    choice(goal, "goal", ("elements", "drr"))
    trials: list[Trial] = []
    steps: list[Step] = []
    patterns = _patterns(spec, tolerance_db, progress)
    for pattern in patterns:
        flips = gentlest_flips(pattern)
        uniform = pattern.array(flips)
        trials.append(
            Trial(uniform, pattern.m, tuple(flips.tolist()), None, _screen(pattern)(uniform))
        )
        best, met = _choose(trials, spec, tolerance_db, goal)
        most = len(best.array) if met and goal == "elements" else pattern.m
        trials += scan(pattern, most=most, progress=progress, executor=executor)
        best, met = _choose(trials, spec, tolerance_db, goal)
        message = f"M = {pattern.m} scanned: {len(best.array)} elements so far"
        steps.append(Step(len(steps) + 1, len(patterns), message, best.array))
        progress(steps[-1])
    sampled = any(_budget(p)[0] < _distinct_flips(p) for p in patterns)
    reason = _reason(best, met, goal, len(trials), patterns[0], tolerance_db)
    if sampled:
        reason += " There were too many root flips to try them all, so the scan sampled them."
    details = {"trial": best, "trials": tuple(trials), "sampled": sampled}
    return Design(best.array, spec, "matrix-pencil", reason, tuple(steps), details)


def scan(
    pattern: PowerPattern,
    *,
    least: int | None = None,
    most: int | None = None,
    progress: Progress = silent,
    executor: Executor | None = None,
) -> list[Trial]:
    """Try the root flips, L from 2N/3 to 4N/3, and Q from `least` to `most`.

    By default Q starts where the singular values' tail first falls under 3 %. Flipping every root
    only mirrors the array, so the last root stays put. The work is bounded: past that bound the
    flips are a seeded sample, and L takes longer strides.
    """
    most = pattern.m if most is None else integer(most, "The largest Q", 1, pattern.m)
    least = None if least is None else integer(least, "The smallest Q", 1, most)
    flip_count, l_count = _budget(pattern)
    movable = pattern.flippable[:-1]
    choices = [tuple(movable[row].tolist()) for row in flip_choices(len(movable), flip_count)]
    trials: list[Trial] = []
    work = partial(_scan_one, pattern, l_count, least, most)
    for index, found in enumerate(run_each(work, choices, executor), 1):
        trials += found
        progress(Step(index, len(choices), f"M = {pattern.m}: flips {index} of {len(choices)}"))
    return trials


def _budget(pattern: PowerPattern) -> tuple[int, int]:
    """How many sets of flips, and how many values of L for each."""
    pencils = max(_WORK // max(pattern.m, _SMALL_M) ** 2, _FEWEST_PENCILS)
    flips = min(_distinct_flips(pattern), max(pencils // _FEWEST_L, _FEWEST_FLIPS))
    return flips, min(pencils // flips, _MOST_L)


def _distinct_flips(pattern: PowerPattern) -> int:
    return 2 ** max(len(pattern.flippable) - 1, 0)


def _scan_one(
    pattern: PowerPattern, l_count: int, least: int | None, most: int, flips: tuple[int, ...]
) -> list[Trial]:
    target = SampledField(pattern.array(flips), pattern.spec)
    screen = _screen(pattern)
    trials = []
    thirds = np.linspace(2, 4, l_count)  # L runs from 2N/3 to 4N/3.
    for pencil_l in np.unique(thirds * target.n // 3).astype(int).tolist():
        singular_values, rows = target.decompose(pencil_l)
        first = least or paper.least_count(singular_values)
        last = most if least else min(most, paper.least_count(singular_values, _EXACT))
        for q in range(first, min(last, pencil_l) + 1):
            array = target.fit(paper.pencil_poles(rows[:q].T))
            trials.append(Trial(array, pattern.m, flips, pencil_l, screen(array)))
    return trials


def _screen(pattern: PowerPattern) -> Callable[[Array], float]:
    return Target(pattern.spec, pattern.m * max(pattern.spec.array.step, 0.5)).screen


def _patterns(spec: Spec, tolerance_db: float, progress: Progress) -> list[PowerPattern]:
    if spec.array.elements:
        sizes = [spec.array.elements]
    else:
        strict_db = min(tolerance_db, TOLERANCE_DB)  # A wider tolerance is the pencil's to spend.
        fewest = fewest_uniform(spec, tolerance_db=strict_db, progress=progress)
        count = _SIZES if fewest <= _MOST_FOR_SIZES else 1
        sizes = list(range(fewest, min(fewest + count, MAX_M + 1)))
    patterns = []
    for m in sizes:
        progress(Step(0, None, f"Fitting the power pattern of {m} elements"))
        patterns.append(fit_power(spec, m))
        if patterns[-1].least_violation_db < -_SOME_ROOM_DB:
            patterns.append(fit_power(spec, m, margin=_MARGIN))
    return patterns


def _choose(trials: list[Trial], spec: Spec, tolerance_db: float, goal: str) -> tuple[Trial, bool]:
    """The best trial that meets the spec under the true measure, or else the nearest miss."""

    def merit(trial: Trial) -> tuple[float, float]:
        count, drr = len(trial.array), round(dynamic_range(trial.array.weights), 6)
        return (count, drr) if goal == "elements" else (drr, count)

    def excess(trial: Trial) -> float:
        """The violation, plus the dB by which each hardware limit is broken."""
        array, limits = trial.array, spec.array
        ratios = [
            array.aperture / (limits.aperture or np.inf),
            min(dynamic_range(array.weights), _WIDEST_RANGE) / (limits.max_drr or np.inf),
            (limits.min_spacing or 0) / max(np.diff(array.x).min(initial=np.inf), _LEAST_GAP),
        ]
        return max(trial.screened_db, tolerance_db) + float(to_db(np.maximum(ratios, 1)).sum())

    hopeful = [t for t in trials if t.screened_db <= tolerance_db]
    for trial in sorted(hopeful, key=merit):
        keeps_limits = excess(trial) <= tolerance_db + _ROUNDING_DB
        if keeps_limits and measure(trial.array, spec).meets(tolerance_db):
            return trial, True
    return min(trials, key=lambda trial: (excess(trial), merit(trial))), False


def _reason(
    best: Trial, met: bool, goal: str, tried: int, first: PowerPattern, tolerance_db: float
) -> str:
    spec = first.spec
    if first.least_violation_db > tolerance_db and not met:
        return (
            f"The {first.m} uniform elements that the pencil starts from already miss the mask: "
            "raise array.elements, or leave it out."
        ) + CAP_REMARK * first.capped
    if not met:
        width = spec.length_text((first.m - 1) * spec.array.step)
        return (
            f"None of the {tried} arrays tried meets both the mask and the limits. The mask takes "
            f"an aperture of about {width}; ease a limit or the tolerance, or try the method "
            "fewest."
        )
    if best.pencil_l is None:
        return f"No pencil bettered the uniform {best.m} elements; a larger tolerance might."
    aim = "fewest elements" if goal == "elements" else "lowest dynamic range"
    return f"The {aim} of the {tried} arrays tried, from M = {best.m} and L = {best.pencil_l}."
