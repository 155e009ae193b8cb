"""The fewest elements that meet a mask, with their positions free. Taught in 06-studio.

No formula gives that number, and the problem is full of local minima, so `synthesize` searches. It
fits many `random_start`s by least squares on their `excess` (`fit`), makes the best one exact
(`polish`), takes an element away (`drop`) and goes on. Those steps are public, one array at a
time; the search runs the same code on batches. What it returns is the fewest that it found, which
is no proof that fewer cannot be.
"""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.array import Array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.directivity import mean_power
from labkit.core.errors import Cancelled, InfeasibleError, InputError, integer, number, positive
from labkit.core.field import field, from_db
from labkit.core.measure import TOLERANCE_DB, measure
from labkit.core.parallel import one_thread
from labkit.core.rounding import ROUNDING, TINY
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.core.violation import radiating, violation
from labkit.methods.advice import longer_line
from labkit.methods.fewest.fitting import SETTLED, Fits
from labkit.methods.fewest.planner import Planner
from labkit.methods.fewest.polishing import Polisher
from labkit.methods.fewest.problem import WIDEST, Problem
from labkit.methods.fewest.search import MOST_ELEMENTS, Search
from labkit.methods.fewest.starts import Starts
from labkit.methods.fewest.terms import terms_of
from labkit.methods.table import check_takes
from labkit.methods.tools.checks import check_lit

_SECONDS = {1: 25.0, 2: 50.0}  # The default budget, by dimension.
_START_DENSITY = 3  # Samples across a lobe: enough to find a start's weights.
_FIT_DENSITY = {1: 10, 2: 6}  # The same for `fit`, where little must leak between them.
_FIT_GROWTH, _FIT_ROOM = 1.25, 1  # A factor, then wavelengths: `fit` may widen an array so much.
_FIT_GAIN = 1e-4  # One array alone can afford to go on while it gains this share of its cost.
_MOST_WEIGHT = 3  # Times the mask's top. A null on the beam would scale a start without end.
_AT_LIMIT = 0.95  # A supergain over this share of its limit is what held the search back.
_EASIER = {
    "aperture": "a larger aperture",
    "min_spacing": "a smaller min_spacing",
    "max_drr": "a larger max_drr",
}
_STOPS = {
    "seconds": "until its time ran out",
    "starts": "until its starts ran out",
    "hopeless": "until more starts looked hopeless",
    "cancelled": "until it was stopped",
}


def check_spec(spec: Spec) -> None:
    """Refuse a mask whose array is too large to search, or that the element cannot light."""
    _problem(spec)


def synthesize(
    spec: Spec,
    *,
    tolerance_db: float = TOLERANCE_DB,
    progress: Progress = silent,
    seconds: float | None = None,
    starts: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    initial: Array | Sequence[Array] = (),
) -> Design:
    """Search for the fewest elements, on a line or a plane, that meet the mask and the limits.

    Parameters
    ----------
    seconds, starts : optional
        Budgets of wall time and of work; the first to run out ends the search, which also ends
        when more starts look hopeless. With neither, it has 25 s on a line and 50 s on a plane.
        With `starts` alone the result does not depend on the machine's speed or on the executor.
    seed : int
        Another seed tries other starts.
    executor : concurrent.futures.Executor, optional
        Runs the batches of starts.
    initial : Array or list of them
        Arrays to start from, such as another method's, or an earlier result to improve on.

    Returns
    -------
    Design
        Its `steps` hold the array of each count that met the mask. Its `details` are the "starts"
        made, why it "stopped", and the array's "supergain". If `progress` raises `Cancelled`, or
        on Ctrl-C, it is the best so far.

    >>> spec = Spec([{"u": [-1, -0.3], "upper": -20}, {"u": [0.3, 1], "upper": -20}], {"u": 0})
    >>> design = synthesize(spec, starts=300)
    >>> len(design.array), design.measured.meets()
    (5, True)
    """
    problem = _problem(spec)
    tolerance_db = number(tolerance_db, "The tolerance", 0, 100)
    if starts is not None:
        starts = integer(starts, "The number of starts", 1)
    if seconds is not None:
        seconds = positive(seconds, "The time budget in seconds")
    elif starts is None:
        seconds = _SECONDS[problem.dims]
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor must be a concurrent.futures executor, not {executor!r}.")
    given: Sequence[Any] = initial if isinstance(initial, list | tuple) else [initial]
    arrays = [_placed(array, problem) for array in given]
    seed = integer(seed, "The seed", 0)
    search = Search(
        problem,
        tolerance_db,
        progress,
        seconds=seconds,
        starts=starts,
        seed=seed,
        executor=executor,
    )
    try:
        with one_thread():
            stopped = search.run(arrays)
    except (Cancelled, KeyboardInterrupt):
        if search.best is None:
            raise
        stopped = "cancelled"
    if search.best is None:
        raise InfeasibleError(
            f"The search went on {_STOPS[stopped]} and found no array within the limits; "
            "give it more seconds or starts, or ease the limits."
        )
    array = search.best.array
    details = {"starts": search.starts, "stopped": stopped, "supergain": supergain(array)}
    reason = _reason(search, array, stopped)
    return Design(array, spec, "fewest", reason, tuple(search.steps.values()), details)


def excess(array: Array, spec: Spec, u: ArrayLike, v: ArrayLike = 0.0) -> Reals:
    """How far |F| lies above the mask (positive) or below it (negative), as a field, not in dB.

    The array is taken at its own gain. The result has the broadcast shape of `u` and `v`.

    >>> excess(Array([0.0]), Spec([{"u": [0.5, 1], "upper": -20}], {"u": 0}), [0.0, 0.7])
    array([0. , 0.9])
    """
    size = np.abs(field(radiating(array, spec), u, v))
    lower, upper = spec.bounds_db(u, v)
    return size - np.clip(size, from_db(lower), from_db(upper))


def supergain(array: Array) -> float:
    """Q = Σ|w|² over the power radiated, for isotropic elements; 1 at half-wave spacing on a line.

    A superdirective array has a large Q: its elements mostly cancel, so small errors ruin it.

    >>> round(supergain(Array([0, 0.05], [1, -1])))
    61
    """
    bare = radiating(array, None).with_element(None).normalized()
    return float(np.sum(np.abs(bare.weights) ** 2) / max(mean_power(bare), TINY))


def random_start(spec: Spec, elements: int, *, seed: int = 0) -> Array:
    """Random places, with the weights that best give the beam a smooth random phase.

    Its field is at the mask's level. It need not keep the limits: `fit` sees to those.
    """
    problem, count = _problem(spec), integer(elements, "The number of elements", 1, MOST_ELEMENTS)
    planner = Planner(problem, 0.0, integer(seed, "The seed", 0))
    sizes = planner.sizes(count)
    grid = problem.grid(sizes[1].max(), _START_DENSITY, 0.0)
    starts = Starts(grid, problem.limits(), count, planner.rng)
    return problem.to_array(starts.fresh(1, *sizes)[0])


def fit(array: Array, spec: Spec, *, steps: int = 100, progress: Progress = silent) -> Design:
    """Move the positions, amplitudes and phases downhill on the sum of the squared excess.

    Each direction's excess is weighted by 1/√room, where room is a sidelobe bound or half the
    ripple allowed, and the limits add penalties. Up to `steps` Levenberg–Marquardt steps are
    tried. The design's steps are the start and each one that gained, with their "cost" as a detail.
    """
    problem, steps = _problem(spec), integer(steps, "The number of steps", 0, 100_000)
    vector = _at_mask_level(array, problem)
    limits = problem.limits(_FIT_GROWTH * array.aperture + _FIT_ROOM)
    grid = problem.grid(limits.span, _FIT_DENSITY[problem.dims], 0.0)
    fits = Fits(terms_of(grid, limits, len(array)), vector[None])
    trail: list[Step] = []

    def note() -> None:
        cost = float(fits.costs[0])
        if not trail or cost < trail[-1].details["cost"]:
            iterate = problem.to_array(fits.vectors[0])
            trail.append(Step(len(trail), steps, f"Cost {cost:.3g}.", iterate, {"cost": cost}))
            progress(trail[-1])

    with one_thread():
        note()
        fits.run(steps, note, gain=_FIT_GAIN)
    cost = float(fits.costs[0])
    left = "No excess is left on the grid." if cost < SETTLED else f"A cost of {cost:.3g} is left."
    found = problem.to_array(fits.vectors[0])
    return Design(found, spec, "fewest", left, tuple(trail), {"cost": cost})


def polish(array: Array, spec: Spec) -> Design:
    """The least violation near an array that is already close, with every limit kept exactly.

    On a line of up to 30 elements it is a minimax by SLSQP. That is too slow for more, or for a
    plane, which get least squares on ever tighter masks.
    """
    problem = _problem(spec)
    vector = _at_mask_level(array, problem)
    packed = (len(array) - 1) * problem.limits().spacing
    if problem.dims == 1 and packed > problem.aperture + ROUNDING:
        raise InputError(f"{len(array)} elements are too many for this aperture and spacing.")
    with one_thread():
        found = problem.to_array(Polisher(problem, vector).best_margin(vector)[0])
    reason = " ".join(measure(found, spec).misses()) or "The mask is met."
    return Design(found, spec, "fewest", reason)


def mend(array: Array, spec: Spec, tolerance_db: float) -> Array:
    """`fit` and `polish` in a hurry: stop within the tolerance, or when it is out of reach."""
    problem = _problem(spec)
    vector = _at_mask_level(array, problem)
    return problem.to_array(Polisher(problem, vector).meet(vector, tolerance_db)[0])


def drop(array: Array, index: int | None = None) -> Array:
    """The array without the element at `index`, by default the weakest.

    >>> drop(Array([0, 0.5, 1], [1, 0.1, 2])).x
    array([0., 1.])
    """
    if len(radiating(array, None)) == 1:
        raise InputError("An array of one element has none to spare.")
    if index is None:
        index = int(np.abs(array.weights).argmin())
    kept = np.delete(np.arange(len(array)), integer(index, "index", -len(array), len(array) - 1))
    element = array.element
    if isinstance(element, tuple):
        element = tuple(element[each] for each in kept)
    return Array(array.positions[kept], array.weights[kept], element)


def _problem(spec: Spec) -> Problem:
    if not isinstance(spec, Spec):
        raise InputError(f"Expected a Spec, not {type(spec).__name__}.")
    check_takes(spec, "fewest")
    check_lit(spec)
    problem = Problem(spec)
    if problem.first_count > MOST_ELEMENTS or problem.size.max() > WIDEST[problem.dims]:
        other = "Widen the gap beside the beam, or try fast-projection on a lattice."
        if not spec.is_planar:
            spacing = 0.5 if spec.array.spacing == "best" else spec.array.step
            line = spec.with_array(spacing=max(spacing, spec.array.min_spacing or 0))
            other = longer_line(line, TOLERANCE_DB)
        raise InputError(
            f"This mask needs about {problem.first_count} elements over {problem.size.max():.0f} "
            f"wavelengths, and fewest searches up to {MOST_ELEMENTS} over "
            f"{WIDEST[problem.dims]:.0f}. {other}"
        )
    return problem


def _placed(array: Array, problem: Problem) -> Array:
    """A given array, checked to be one that the search could have made, at the mask's level."""
    radiating(array, problem.spec)
    if np.ptp(array.positions[:, problem.dims :], axis=0).max() > ROUNDING:
        place = "in the xy plane" if problem.dims == 2 else "on a line along x"
        raise InputError(f"For this mask the array to start from must lie {place}.")
    if len(array) > MOST_ELEMENTS or array.aperture > WIDEST[problem.dims]:
        raise InputError(
            f"The array to start from may have up to {MOST_ELEMENTS} elements over "
            f"{WIDEST[problem.dims]:.0f} wavelengths, but this is {array!r}."
        )
    bare = array.with_element(None)
    gain_db = violation(bare, problem.spec, quick=True).reference_db
    least_gain = np.abs(bare.weights).max() / (_MOST_WEIGHT * problem.top)
    return bare.with_weights(bare.weights / max(from_db(gain_db), least_gain))


def _at_mask_level(array: Array, problem: Problem) -> Reals:
    return problem.to_vector(_placed(array, problem))


def _reason(search: Search, array: Array, stopped: str) -> str:
    if stopped == "one":
        return "One element meets the mask."
    ran = f"The search made {search.starts} starts, {_STOPS[stopped]}."
    if stopped == "starts":
        ran = f"The search used all its {search.starts} starts."
    if search.met:
        return f"{len(array)} elements are the fewest found, which is not a proven minimum. {ran}"
    problem, layout = search.problem, search.problem.spec.array
    helps = ["a looser mask", *(text for name, text in _EASIER.items() if getattr(layout, name))]
    if stopped != "hopeless":
        helps.insert(0, "a longer search")
    refused = ""
    if supergain(array) > _AT_LIMIT * problem.limits().supergain:
        refused = " Doing better would take a superdirective array, which is refused."
    advice = " or ".join(filter(None, [", ".join(helps[:-1]), helps[-1]]))
    return f"No array found meets the mask.{refused} {ran} Try {advice}."
