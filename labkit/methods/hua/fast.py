"""The tuned projection: the mask truly met, with nearly all the gain that it allows.

It takes the same two transforms in turn as `paper.iterate`, on a far coarser grid, and
differs in four ways. Exact points on the mask's edges and the lobes' summits stand in for a fine
grid (`checkpoints`). The steps have momentum (`descent`). Each correction is remembered, as in
Dykstra's algorithm, so that it ends near the array of most gain and not at any that fits. And it
stops only when the dense measure agrees.
"""

from __future__ import annotations

from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
from scipy import fft

from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import integer, number
from labkit.core.measure import TOLERANCE_DB
from labkit.core.parallel import run_each
from labkit.core.spec import Spec
from labkit.core.types import Complexes
from labkit.methods.hua import excitation
from labkit.methods.hua.checkpoints import Checkpoints
from labkit.methods.hua.descent import Iterate, descend
from labkit.methods.hua.excitation import Feed
from labkit.methods.hua.grid import LEAST_FIELD, AffineGrid, quickest
from labkit.methods.hua.mask import check_mask, where_missed
from labkit.methods.tools.checks import grating_conflict
from labkit.methods.tools.margin import Margin, relabelled
from labkit.methods.tools.target import has_lower_bound

__all__ = ["synthesize"]

_NEPER_DB = 20 / np.log(10)
_AIM_DB = 0.6  # How far inside the mask it aims, so as to cross it in few rounds.
_CLOSE_AIM_DB = 0.03  # The same past a margin that was asked for: any more is gain thrown away.

# Samples for each row and column, and the least in all. They are cheap on a line.
_SAMPLES = {"line": (16, 512), "plane": (4, 64)}
_START_WORK = 50_000  # Starts times samples: a small array can afford more of them.
_LEAST_STARTS, _MOST_STARTS = {"line": 3, "plane": 4}, 24  # The least reach the first random phase.

# The rounds of one start.
_MOST_ROUNDS = 60
_FIRST_STEPS, _MORE_STEPS = 25, 3  # Each round gets more steps, as the mask has become stiffer.
_FIRST_POWER, _LEAST_POWER = 1e-3, 1e-24  # The weight on Σ|w|². At 0 the level would be free.
_STRAIN = 0.15  # Remembered corrections should be at most this share of their bounds.
_DECAY_EXPONENT = 0.7  # Over that, the power falls by a little less than the strain is too high,
_DECAYS = (0.05, 0.3)  # but within these: too fast a fall loses gain, and too slow a one rounds.

# Points between the samples.
_REFINE_WITHIN_DB = 2  # Of the level. Any sooner, the lobes would not stay where they are.
_LEAST_PASSING_DB = 0.004  # A peak must pass the level by this to get a point, or they never end.
_MARGIN_SHARE, _MISS_SHARE = 0.3, 0.02  # Or by this share of a margin, or of a miss, if more.

# When to stop. With no margin to be had, the violation only tends to the level, from above.
_OVER_LEVEL_DB = 0.01  # So this near to the level is near enough,
_OVER_BEAM_DB = 0.002  # and this near to 0 dB, if a bound touches the beam.
_SETTLED_FACTOR, _SETTLED_DB = 1.05, 0.05  # A miss this near to a relaxed level is there to stay.
_NEAR_MISS_DB = 1  # A near miss may yet be mended, so it gets longer.
_PATIENCE, _NEAR_PATIENCE = 3, 6  # Settled rounds in a row. Twice as many may pass with no gain.
_STALLED_FACTOR, _STALLED_DB = 0.97, 0.002  # Any less is no gain.


def check_spec(spec: Spec) -> None:
    """Raise `InputError` unless the spec gives a lattice and an outline, or a line's elements."""
    check_mask(spec)


def synthesize(
    spec: Spec,
    *,
    tolerance_db: float = TOLERANCE_DB,
    progress: Progress = silent,
    control: str = "complex",
    margin_db: float | None = None,
    starts: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> Design:
    """Weight a lattice or a uniform line so that it meets the mask between the samples too.

    Parameters
    ----------
    control : "complex", "amplitude" or "phase"
        What the hardware can set. The spec's `max_drr` is kept too.
    margin_db : float, optional
        The margin to give, on every bound that has room for it; the reason says if it could not.
        By default it aims 0.6 dB inside the mask and stops on crossing it, which is quicker.
    starts : int, optional
        The most starts to try. One is enough for a pencil beam with free weights, which is a
        convex problem. Otherwise the default is from 3 to 24, the more the smaller the array.
    seed, executor
        The seed of the later starts, and where to run them.

    Returns
    -------
    Design
        Its `steps` are the rounds of the best start. Its `details` hold that start's `iterations`
        (pairs of transforms), the direction (u, v) whose bound was `hardest` to keep, the number of
        `starts` tried and the `fft_shape`.

    >>> from labkit import Spec
    >>> sides = [{"u": [-1, -0.2], "upper": -30}, {"u": [0.2, 1], "upper": -40}]
    >>> synthesize(Spec(sides, {"u": 0}, {"elements": 20})).measured.meets(0.0)
    True
    """
    run = partial(_best_start, tolerance_db, progress, control, starts, seed, executor)
    if margin_db is None:
        return run(_AIM_DB, spec)
    margin = Margin(spec, number(margin_db, "margin_db", 0, 20))
    design = margin.sought(partial(run, _CLOSE_AIM_DB), tolerance_db)
    if design.measured.meets(tolerance_db):  # Its own reason may be about a tighter mask.
        design = relabelled(design, reason=_met(design))
    return margin.noted(design, tolerance_db)


def _best_start(
    tolerance_db: float,
    progress: Progress,
    control: str,
    starts: int | None,
    seed: int,
    executor: Executor | None,
    aim_db: float,
    spec: Spec,
) -> Design:
    """Try starts until one meets the mask, each aiming `aim_db` inside it."""
    margin = aim_db / _NEPER_DB
    feed, grid = Feed(control, spec.array.max_drr), _grid(spec)
    most = _default_starts(spec, grid, feed) if starts is None else integer(starts, "starts", 1)
    guesses = excitation.starts(spec, grid, feed, integer(seed, "seed", 0))
    if conflict := grating_conflict(spec, grid.basis, tolerance_db):
        details = {"iterations": 0, "starts": 0, "fft_shape": grid.shape}
        array = grid.array(feed.nearest(next(guesses)))
        return Design(array, spec, "fast-projection", conflict, (), details)

    settle = partial(_settle, spec, grid, feed, margin, tolerance_db)
    designs = [settle(progress, next(guesses))]
    later = partial(settle, silent if executor else progress)
    with closing(run_each(later, islice(guesses, most - 1), executor, ahead=4)) as others:
        while not designs[-1].measured.meets(tolerance_db) and (design := next(others, None)):
            designs.append(design)
            if executor:
                progress(design.steps[-1])
    best = min(designs, key=lambda design: design.measured.violation_db or 0.0)
    details = {**best.details, "starts": len(designs), "fft_shape": grid.shape}
    reason = _reason(best, grid, feed, len(designs), tolerance_db)
    return relabelled(best, reason=reason, details=details)


def _settle(
    spec: Spec,
    grid: AffineGrid,
    feed: Feed,
    margin: float,
    tolerance_db: float,
    progress: Progress,
    currents: Complexes,
) -> Design:
    """Rounds of descent from one start, until the mask is met or plainly will not be."""
    currents = feed.nearest(currents)
    currents = currents / currents.sum() if spec.beam else currents
    points = Checkpoints(spec, quickest(grid, currents))
    now = Iterate(currents, -margin, np.zeros_like(points.values(currents)), _FIRST_POWER)
    steps: list[Step] = []
    misses: list[float] = []
    best, done, settled = Design(grid.array(currents), spec, "fast-projection", ""), 0, 0
    for index in range(_MOST_ROUNDS):
        now, count = descend(points, feed, now, margin, _FIRST_STEPS + _MORE_STEPS * index)
        done, level_db = done + count, now.level * _NEPER_DB
        strain, hardest = _strain(points, now), points.hardest(now.memory)

        miss = _refined_miss_db(points, now.currents, level_db)
        design = Design(grid.array(now.currents), spec, "fast-projection", "")
        least_db = _OVER_BEAM_DB if points.touches_beam else 0.0
        goal = min(tolerance_db, max(least_db, level_db + _OVER_LEVEL_DB))
        if miss <= goal and (worst := design.measured.worst):
            miss = worst.db  # The dense measure has the last word.
        best = design if miss <= min(misses, default=np.inf) else best
        misses.append(miss)
        message = f"round {index + 1}: violation {miss:.2f} dB"
        steps.append(Step(done, None, message, design.array, {"excess_db": miss}))
        progress(steps[-1])

        stuck = level_db > tolerance_db and miss < _SETTLED_FACTOR * level_db + _SETTLED_DB
        settled = settled + 1 if stuck else 0
        patience = _PATIENCE if level_db > _NEAR_MISS_DB else _NEAR_PATIENCE
        if miss <= goal or settled >= patience or _stalled(misses, 2 * patience):
            break
        now = _stiffened(now, strain, len(points.upper))
    return relabelled(best, steps=tuple(steps), details={"iterations": done, "hardest": hardest})


def _strain(points: Checkpoints, now: Iterate) -> float:
    """The largest remembered correction, as a share of its point's relaxed bound."""
    bound = np.where(points.upper < np.inf, points.upper, np.maximum(points.lower, LEAST_FIELD))
    return (np.abs(now.memory) / bound).max() / np.exp(now.level)


def _refined_miss_db(points: Checkpoints, currents: Complexes, level_db: float) -> float:
    """The violation at the checkpoints, after adding any that are due between the samples."""
    miss = points.violation_db(currents)
    if miss >= level_db + _REFINE_WITHIN_DB:
        return miss
    by_db = max(_LEAST_PASSING_DB, -_MARGIN_SHARE * level_db, _MISS_SHARE * level_db)
    points.refine(currents, level_db + by_db)
    return points.violation_db(currents)


def _stiffened(now: Iterate, strain: float, checkpoints: int) -> Iterate:
    """The next round's start, with nothing remembered at the new checkpoints.

    Less weight on the gain stiffens the mask, and less then needs to be remembered.
    """
    decay = np.clip((_STRAIN / strain) ** _DECAY_EXPONENT, *_DECAYS) if strain > _STRAIN else 1.0
    memory = np.pad(now.memory * decay, (0, checkpoints - len(now.memory)))
    return replace(now, memory=memory, power=max(now.power * decay, _LEAST_POWER))


def _stalled(misses: list[float], rounds: int) -> bool:
    """Whether the last so many rounds have gained next to nothing on the best before them."""
    if len(misses) <= rounds:
        return False
    return min(misses) > _STALLED_FACTOR * min(misses[:-rounds]) - _STALLED_DB


def _grid(spec: Spec) -> AffineGrid:
    """The coarse grid. On a skewed lattice's own steps it is slower, and deep masks get missed."""
    grid = AffineGrid.of(spec, shortest=True)
    factor, least = _SAMPLES[spec.kind]
    columns, rows = (fft.next_fast_len(max(factor * int(n), least), real=True) for n in grid.spans)
    return replace(grid, shape=(columns, rows if spec.is_planar else 1))


def _default_starts(spec: Spec, grid: AffineGrid, feed: Feed) -> int:
    if not has_lower_bound(spec) and (feed.is_free or feed.control == "amplitude"):
        return 1  # The problem is convex.
    least = _LEAST_STARTS[spec.kind]
    return int(np.clip(_START_WORK // grid.size, least, _MOST_STARTS))


def _met(design: Design) -> str:
    done = design.details["iterations"]
    return f"The mask is met, between the samples too, after {done} iterations."


def _reason(design: Design, grid: AffineGrid, feed: Feed, starts: int, tolerance_db: float) -> str:
    done, missed = design.details["iterations"], where_missed(design, grid, tolerance_db)
    if not missed:
        return _met(design)
    tried = f" from the best of {starts} starts" * (starts > 1)
    freer = "" if feed.is_free else "freer excitations, "
    return (
        f"Stopped after {done} iterations{tried}, as the pattern was getting no nearer to the "
        f"mask. {missed} Try {freer}a wider main beam, looser bounds or a larger array."
    )
