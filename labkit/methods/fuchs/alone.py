"""Reweighted ℓ1 from a spec alone: the starts, the passes, and then elements taken out."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Progress, Step, silent
from labkit.core.errors import Cancelled, InfeasibleError
from labkit.core.parallel import run_each
from labkit.core.spec import Spec
from labkit.methods import fewest
from labkit.methods.fuchs import fast
from labkit.methods.fuchs.candidates import LINE_STEP, candidate_grid
from labkit.methods.fuchs.exchange import thin
from labkit.methods.fuchs.finish import Fit, pruned, resolve, settle
from labkit.methods.fuchs.passes import PER_LOBE, active, passes, subset
from labkit.methods.fuchs.starts import desired_arrays, first_guide, working_size
from labkit.methods.tools.target import Target, has_lower_bound

_FLOOR = 0.02  # The ε of (9): a fraction of the largest amplitude that is hardly worth building.
_MOST_PASSES = 12  # The pruning that follows can take out what later passes would.
_RESCUE_STARTS = 700  # A budget in starts and not in seconds, so that every run ends alike.

# The grid of a line. It is a little longer than its guide, so that the outer elements can spread.
_STRETCH, _OVERHANG = 1.15, 0.5  # A factor, and wavelengths.
_MOST_CANDIDATES = 1200  # A longer line takes a coarser grid; its elements slide afterwards.
_COARSEST = 5  # Times the paper's step. Past it, most elements come out as two neighbours.
_SMALL_PLANE = 6  # Wavelengths. Up to here the passes are quick enough on the whole aperture.

# A guide whose phase admits no weights is let settle on a mask that is eased by less and less.
_EASINGS_DB = (3.0, 1.5, 0.7, 0.3, 0.1)
_MOST_EASED = 500  # Candidates. Each easing is a pass with all of them alive.

_SWAP_WORK = 2e10  # Operations for the swaps at one count: about the same whatever the size.
_FEWEST_SWAPS, _MOST_SWAPS = 50, 600


@dataclass(frozen=True)
class Outcome:
    """The best array found, and the passes that began it: none, if they all failed."""

    fit: Fit
    passes: tuple[Step, ...] = ()


def on_a_line(
    spec: Spec,
    slack_db: float,
    *,
    starts: int,
    enough: int,
    seed: int,
    executor: Executor | None,
    progress: Progress,
) -> Outcome:
    """Run the passes from each start, and prune the most promising results."""
    shaped = has_lower_bound(spec)
    desired = partial(desired_arrays, spec, slack_db, starts, seed, progress)
    guides = desired(long=False) if shaped else []
    target, found = _from_guides(spec, slack_db, guides, executor, progress)
    # A long line's power pattern is slow to find, so a flat phase has had the first try.
    failed = shaped and not guides and not any(outcome.fit.met for outcome in found)
    if failed and (guides := desired(long=True)):
        wide, more = _from_guides(spec, slack_db, guides, executor, progress)
        target, found = max(target, wide, key=lambda each: each.size), found + more
    if not any(outcome.fit.met for outcome in found):
        found.append(_rescued(target, [outcome.fit.array for outcome in found], seed, progress))
    found.sort(key=lambda outcome: outcome.fit.rank())
    best = found[0]
    for outcome in found[: (starts + 1) // 2]:  # Pruning is slow, so only the better half has it.
        for fit in pruned(outcome.fit, target, enough):
            best = min(best, Outcome(fit, outcome.passes), key=lambda item: item.fit.rank())
            progress(Step(0, None, f"Pruned to {len(fit.array)} elements", best.fit.array))
    return Outcome(resolve(best.fit.array, target), best.passes)


def on_candidates(
    spec: Spec,
    slack_db: float,
    candidates: Array,
    *,
    enough: int,
    swaps: int | None,
    seed: int,
    progress: Progress,
) -> Outcome:
    """Run the passes on positions that cannot move, and then trade elements among them."""
    target = Target(spec, candidates.aperture, slack_db)
    guide = first_guide(spec, slack_db, candidates, seed, progress) if target.is_shaped else None
    try:
        steps = _run(candidates, target, guide, progress)
    except InfeasibleError:
        if not target.is_shaped or len(candidates) > _MOST_EASED:
            raise
        # The guessed phase may be to blame: let it settle with every candidate alive.
        guide = _eased_guide(candidates, target, guide)
        steps = _run(candidates, target, guide, progress)
    last = steps[-1].array or candidates
    alive = active(last.weights, target)
    best = resolve(subset(last, alive), target)
    if len(best.array) > enough or not best.met:
        if swaps is None:
            swap_work = len(candidates) * len(target.directions(PER_LOBE)) * alive.sum()
            swaps = int(np.clip(_SWAP_WORK / swap_work, _FEWEST_SWAPS, _MOST_SWAPS))
        start = last.weights * alive
        for fit in thin(candidates, start, target, swaps=swaps, enough=enough, seed=seed):
            best = min(best, fit or best, key=Fit.rank)
            progress(Step(0, None, f"Trading elements: {len(best.array)} so far", best.array))
    return Outcome(resolve(best.array, target), steps)


def _from_guides(
    spec: Spec, slack_db: float, guides: list[Array], executor: Executor | None, progress: Progress
) -> tuple[Target, list[Outcome]]:
    """The passes on a line from each guide's phase, or with no guides from a flat one."""
    if guides:
        size = min(spec.array.aperture or np.inf, _STRETCH * guides[0].aperture + _OVERHANG)
    else:
        size = working_size(spec, slack_db, progress)
    step = LINE_STEP * min(np.ceil(size / LINE_STEP / _MOST_CANDIDATES), _COARSEST)
    grid = candidate_grid(spec.with_array(aperture=size), step=step)
    target = Target(spec, size, slack_db)
    # A callback cannot cross to another process, so there a start reports only when it ends.
    run = partial(_start, grid, target, silent if executor else progress)
    found = []
    for outcome in filter(None, run_each(run, [*guides] or [None], executor)):
        found.append(outcome)
        progress(Step(0, None, f"{len(outcome.fit.array)} elements", outcome.fit.array))
    return target, found


def _rescued(target: Target, misses: list[Array], seed: int, progress: Progress) -> Outcome:
    """A short run of the method `fewest`, which knows the hardware limits."""
    design = fewest.synthesize(
        target.spec,
        tolerance_db=target.slack_db,
        progress=progress,
        starts=_RESCUE_STARTS,
        seed=seed,
        initial=misses,
    )
    if design.details["stopped"] == "cancelled":
        raise Cancelled("Stopped.")
    return Outcome(Fit.of(design.array, target))


def _run(grid: Array, target: Target, guide: Array | None, progress: Progress) -> tuple[Step, ...]:
    steps = []
    for step in passes(
        grid, target, fast.weighted_l1, floor=_FLOOR, most=_MOST_PASSES, guide=guide
    ):
        steps.append(step)
        progress(step)
    return tuple(steps)


def _start(grid: Array, target: Target, progress: Progress, guide: Array | None) -> Outcome | None:
    """The passes from one guide, and their array settled; None if its phase admits no weights."""
    try:
        steps = _run(grid, target, guide, progress)
    except InfeasibleError:
        return None
    last = steps[-1].array or grid
    return Outcome(settle(subset(last, active(last.weights, target)), target), steps)


def _eased_guide(candidates: Array, target: Target, guide: Array | None) -> Array:
    for extra_db in _EASINGS_DB:
        eased = replace(target, slack_db=target.slack_db + extra_db)
        step = next(passes(candidates, eased, fast.weighted_l1, floor=1, most=1, guide=guide))
        guide = step.array
    return guide or candidates


def plane_grid(spec: Spec, slack_db: float, progress: Progress) -> Array:
    """The paper's grid, over the spec's aperture or as much of it as the mask needs."""
    size = spec.array.aperture or np.inf
    if size > _SMALL_PLANE:
        size = working_size(spec, slack_db, progress)
    return candidate_grid(spec.with_array(aperture=size, lattice=None))
