"""Reweighted ℓ1 from a spec alone: the starts, the passes, and then elements taken out."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Progress, Step, silent
from labkit.core.errors import InfeasibleError
from labkit.core.measure import measure
from labkit.core.parallel import run_each
from labkit.core.spec import Spec
from labkit.methods.sparse import fast
from labkit.methods.sparse.candidates import LINE_STEP, candidate_grid
from labkit.methods.sparse.exchange import thin
from labkit.methods.sparse.finish import Fit, Room, nudge, resolve, settle
from labkit.methods.sparse.passes import active, passes, subset
from labkit.methods.sparse.starts import desired_arrays, filled, period, working_size
from labkit.methods.sparse.target import Target

_FLOOR = 0.02
_MOST_PASSES = 12
_WIDEST_RETRY = 40.0
_MOST_CANDIDATES = 1200  # A longer line takes a coarser grid; its elements slide afterwards.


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
    shaped = any(region.lower is not None for region in spec.regions)
    guides: list[Array | None] = [*desired_arrays(spec, slack_db, starts, seed)] if shaped else []
    limit = spec.array.aperture or np.inf
    if guides and guides[0]:
        size = min(limit, 1.15 * guides[0].aperture + 0.5)
    else:
        size, guides = working_size(spec, slack_db), [None]
    # The hardware limits may need more room than the mask alone does.
    hardware = spec.array.min_spacing or spec.array.max_drr
    tries = []
    for width in dict.fromkeys(min(limit, size * more) for more in (1, 1.5, 2.25)):
        target, span = Target(spec, width, slack_db=slack_db), min(limit, 1.25 * width)
        tries.append(
            (_from_each_start(target, width, span, guides, executor, progress), target, span)
        )
        if tries[-1][0][0].fit.met or not hardware or width > _WIDEST_RETRY:
            break
    found, target, span = min(tries, key=lambda each: each[0][0].fit.rank())
    best = found[0]
    for outcome in found[: (starts + 1) // 2]:
        for fit in _pruned(outcome.fit, target, span, enough):
            best = min(best, Outcome(fit, outcome.passes), key=lambda item: item.fit.rank())
            progress(Step(0, None, f"Pruned to {len(fit.array)} elements", best.fit.array))
    if best is found[0]:
        return best
    array = best.fit.array
    return Outcome(resolve(array, target, Room(span, np.abs(array.weights).sum())), best.passes)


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
    target = Target(spec, float(np.ptp(candidates.positions, axis=0).max()), slack_db=slack_db)
    guide = first_guide(spec, slack_db, candidates, seed) if target.follows else None
    try:
        steps = _run(candidates, target, guide, progress)
    except InfeasibleError:
        if not target.follows or len(candidates) > 500:
            raise
        # The guessed phase may be to blame: let it settle with every candidate alive.
        guide = _eased_guide(spec, candidates, guide, slack_db)
        steps = _run(candidates, target, guide, progress)
    last = steps[-1].array or candidates
    alive = active(last.weights, target)
    best = resolve(subset(last, alive), target)
    if _is_crowded(best.array, spec):
        best = Fit(best.array, np.inf)
    if len(best.array) > enough or not best.met:
        if swaps is None:  # About the same work whatever the size.
            swaps = int(np.clip(2e10 / (len(candidates) * len(target.base) * alive.sum()), 50, 600))
        for fit in thin(
            candidates, last.weights * alive, target, swaps=swaps, enough=enough, seed=seed
        ):
            best = min(best, fit or best, key=Fit.rank)
            progress(Step(0, None, f"Trading elements: {len(best.array)} so far", best.array))
    return Outcome(resolve(best.array, target), steps)


def _from_each_start(
    target: Target,
    size: float,
    span: float,
    guides: list[Array | None],
    executor: Executor | None,
    progress: Progress,
) -> list[Outcome]:
    """What the passes give on a line of `size` wavelengths, best first. Never an empty list."""
    spec = target.spec.with_array(aperture=size)
    step = LINE_STEP * min(np.ceil(size / LINE_STEP / _MOST_CANDIDATES), 5)
    grids = [candidate_grid(spec, step=step)]
    if (spec.array.min_spacing or 0) > period(spec) / 2:
        grids.append(candidate_grid(spec, step=spec.array.min_spacing))
    # A callback cannot cross to another process, so there a start reports only when it ends.
    run = partial(_start, target=target, span=span, progress=silent if executor else progress)
    found = []
    for outcome in run_each(run, [(grid, guide) for grid in grids for guide in guides], executor):
        if outcome:
            found.append(outcome)
            progress(Step(0, None, f"{len(outcome.fit.array)} elements", outcome.fit.array))
    if not any(outcome.fit.met for outcome in found):
        line = filled(spec, size, guides[0])
        room = Room(span, 4 * target.constraints(line, target.base).level)
        fit = resolve(line, target, room, rounds=20)
        found.append(Outcome(min(fit, nudge(fit.array, target, room), key=Fit.rank)))
    return sorted(found, key=lambda outcome: outcome.fit.rank())


def _run(grid: Array, target: Target, guide: Array | None, progress: Progress) -> tuple[Step, ...]:
    steps = []
    for step in passes(
        grid, target, fast.weighted_l1, floor=_FLOOR, most=_MOST_PASSES, guide=guide
    ):
        steps.append(step)
        progress(step)
    return tuple(steps)


def _start(
    start: tuple[Array, Array | None], target: Target, span: float, progress: Progress
) -> Outcome | None:
    try:
        steps = _run(start[0], target, start[1], progress)
    except InfeasibleError:
        return None
    last = steps[-1].array or start[0]
    return Outcome(settle(subset(last, active(last.weights, target)), target, span), steps)


def _pruned(fit: Fit, target: Target, span: float, enough: int) -> Iterator[Fit]:
    """Take out one element after another, while the rest can slide to make up for it."""
    room = Room.around(fit.array, span)
    while fit.met and len(fit.array) > enough:
        for shorter in _one_fewer(subset(fit.array, np.argsort(fit.array.x))):
            fit = nudge(shorter, target, room)
            if fit.met:
                yield fit
                break


def _one_fewer(line: Array) -> Iterator[Array]:
    """The line without its weakest or most crowded element, and then spread a little thinner."""
    amplitude, gaps = np.abs(line.weights), np.diff(line.x, prepend=-np.inf, append=np.inf)
    crowding = amplitude * np.minimum(gaps[1:], gaps[:-1]) ** 2
    index = np.arange(len(line))
    # Equal amplitudes mean mirror images, of which one try is enough.
    tries = [*np.argsort(amplitude)[:2], crowding.argmin()]
    for out in {round(amplitude[i] / amplitude.max(), 3): i for i in tries}.values():
        yield subset(line, index != out)
    for trim in (0.0, 0.35) if len(line) > 3 else ():
        between = np.linspace(trim, len(line) - 1 - trim, len(line) - 1)
        phase = np.interp(between, index, np.unwrap(np.angle(line.weights)))
        weights = np.interp(between, index, amplitude) * np.exp(1j * phase)
        yield Array(np.interp(between, index, line.x), weights, line.element)


def first_guide(spec: Spec, slack_db: float, candidates: Array, seed: int) -> Array:
    """A field whose phase is that of a power pattern, or flat about the candidates' centre."""
    centre = (candidates.positions.max(axis=0) + candidates.positions.min(axis=0)) / 2
    arrays = [] if spec.is_planar else desired_arrays(spec, slack_db, 1, seed)
    guide = arrays[0] if arrays else Array([0.0], element=spec.element)
    return Array(guide.positions + centre, guide.weights, guide.element)


def _eased_guide(spec: Spec, candidates: Array, guide: Array | None, slack_db: float) -> Array:
    size = float(np.ptp(candidates.positions, axis=0).max())
    for extra_db in (3.0, 1.5, 0.7, 0.3, 0.1):
        eased = Target(spec, size, slack_db=slack_db + extra_db)
        step = next(passes(candidates, eased, fast.weighted_l1, floor=1, most=1, guide=guide))
        guide = step.array
    return guide or candidates


def _is_crowded(array: Array, spec: Spec) -> bool:
    least = spec.array.min_spacing
    return bool(least and len(array) > 1 and measure(array).min_spacing < least - 1e-9)


def plane_grid(spec: Spec, slack_db: float) -> Array:
    """The paper's grid, over the spec's aperture or as much of it as the mask needs."""
    size = spec.array.aperture or np.inf
    if size > 6:
        size = working_size(spec, slack_db)
    return candidate_grid(spec.with_array(aperture=size, lattice=None))
