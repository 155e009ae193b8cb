"""Thinning as a method: it runs `swaps` from several starts, and measures the best of them."""

from __future__ import annotations

import time
from collections.abc import Iterator
from itertools import count, islice
from math import inf

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InputError, integer, number, positive
from labkit.core.measure import TOLERANCE_DB
from labkit.core.placement import extent
from labkit.core.spec import Spec
from labkit.core.types import Booleans
from labkit.core.violation import Violation, violation
from labkit.methods.table import check_takes, general_method
from labkit.methods.thinned.places import Places
from labkit.methods.thinned.swaps import Mask, swaps
from labkit.methods.tools.aim import aim
from labkit.methods.tools.checks import check_lit, grating_conflict, lattice_basis

MOST_PLACES = 20_000  # A start then takes minutes.
_ROUND = 100  # Swaps between two reports. Only the best of them can be worth measuring densely.
_PATIENCE, _GAIN_DB = 15, 0.02  # A start ends after so many rounds that gain no more than this.
# By default a search has so many starts, or as many as have so many places between them. A large
# array's starts are slow, and all end at much the same level.
_STARTS, _PLACES_IN_ALL = 20, 6000
_HOPELESS_DB = 3.0  # Starts differ by far less, so by default none follows a miss of this size.

# For the advice on a miss.
_CLOSE_DB = 0.3  # About what luck is worth.
_FLANK = 1.0  # In sidelobes' widths. Even the full array's main beam reaches so far.
_USUAL_FILLS = 0.5, 0.9  # Lines and discs have their lowest sidelobes somewhere between these.


def check_spec(spec: Spec) -> None:
    """Refuse a spec with no fill, too many places, or limits that leave too few of them."""
    check_takes(spec, "thinned")
    if spec.array.fill is None:
        raise InputError(
            "Thinning needs array.fill, the share of the places to feed, such as 0.77: give it, or "
            "try convex."
        )
    places = Places(spec)
    if len(places) > MOST_PLACES:
        raise InputError(f"Thinning takes up to {MOST_PLACES} places, not {len(places)}.")
    extent(Array(places.xy), spec.kind)
    check_lit(spec)
    if (room := places.packed().sum()) < places.count:
        raise InputError(
            f"array.fill feeds {places.count} places, and array.min_spacing "
            f"({spec.length_text(spec.array.min_spacing or 0)}) leaves room for {room}, taken row "
            "by row: lower one of the two."
        )


def synthesize(
    spec: Spec,
    *,
    tolerance_db: float = TOLERANCE_DB,
    progress: Progress = silent,
    seconds: float | None = None,
    starts: int | None = None,
    seed: int = 0,
) -> Design:
    """Choose which places to feed, `array.fill` of them and all alike, so as to meet the mask.

    Parameters
    ----------
    seconds, starts : optional
        Budgets of wall time and of starts. The first to run out ends the search, unless the mask is
        met sooner. With neither there are up to 20 starts, and fewer on a large array. Without
        `seconds` the result does not depend on the machine's speed.
    seed : int
        Another seed tries other starts.

    Returns
    -------
    Design
        Its array holds only the places that are fed, with the phases that steer them to the beam.
        Its `steps` hold each array that was the best so far, and its `details` the "starts" made.

    >>> sides = [{"u": [-1, -0.07], "upper": -17}, {"u": [0.07, 1], "upper": -17}]
    >>> design = synthesize(Spec(sides, {"u": 0}, {"elements": 40, "fill": 0.8}))
    >>> len(design.array), design.measured.drr, design.measured.meets()
    (32, 1.0, True)
    """
    check_spec(spec)
    tolerance_db = number(tolerance_db, "The tolerance", 0, 100)
    limit = inf if seconds is None else positive(seconds, "The time budget in seconds")
    most = inf if starts is None else integer(starts, "The number of starts", 1)
    random = np.random.default_rng(integer(seed, "The seed", 0))
    deadline, places, hopeless_db = time.monotonic() + limit, Places(spec), inf
    if seconds is None and starts is None:
        most, hopeless_db = np.clip(_PLACES_IN_ALL // len(places), 1, _STARTS), _HOPELESS_DB
    if places.count == len(places):
        most = 1
    steps: list[Step] = []
    mask, best_db = Mask(spec, places), inf
    grating = grating_conflict(spec, lattice_basis(spec), tolerance_db)
    for start in count(1):
        for sampled_db, fed in _rounds(places, mask, random):
            if sampled_db < best_db:  # The samples never read higher than the dense measure does.
                found = Array(places.xy[fed], element=spec.element).steered(*aim(spec))
                if (miss := violation(found, spec)).db < best_db:
                    array, worst, best_db = found, miss, miss.db
                    details = {"violation_db": best_db, "start": start}
                    steps.append(Step(len(steps) + 1, None, f"start {start}", array, details))
            message = f"start {start}, best violation {best_db:z.2f} dB"
            progress(Step(start, None if most == inf else int(most), message, array, details))
            if done := best_db <= tolerance_db or time.monotonic() > deadline:
                break
        if done or grating or start >= most or best_db > hopeless_db:
            break
    chosen = f"{places.count} of the {spec.array.places} places"
    reason = f"Feeding {chosen} meets the mask."
    if best_db > tolerance_db:
        advice = grating or _advice(spec, places, worst)
        reason = f"This is the best choice of {chosen} that was found. {advice}"
    return Design(array, spec, "thinned", reason, tuple(steps), {"starts": start})


def _rounds(
    places: Places, mask: Mask, random: np.random.Generator
) -> Iterator[tuple[float, Booleans]]:
    """The best of each round of swaps from one start, until the rounds gain no more."""
    search, record_db, idle = swaps(places, mask, random), inf, 0
    choices = places.count * (len(places) - places.count)  # A tiny array has few swaps to try.
    while idle < _PATIENCE:
        best = min(islice(search, min(_ROUND, choices + 1)), key=lambda found: found[0])
        yield best
        gained = best[0] < record_db - _GAIN_DB
        record_db, idle = (best[0], 0) if gained else (record_db, idle + 1)


def _advice(spec: Spec, places: Places, worst: Violation) -> str:
    """A sentence on what would help, from where the mask is missed most."""
    fill, (low, high) = places.count / len(places), _USUAL_FILLS
    offset = np.subtract([worst.u, worst.v], aim(spec))
    if worst.side == "lower":
        cure = "Equal amplitudes in phase make one narrow beam, so ease the lower bounds"
    elif np.ptp(places.xy @ offset) < _FLANK:
        cure = "The main beam is too wide, so add places or begin the sidelobes further from it"
    elif fill > high:
        cure = "Too few places are empty to act as a taper, so lower array.fill"
    elif fill < low:
        cure = "Too few places are fed to smooth the sidelobes, so raise array.fill or add places"
    else:
        cure = "Add places, begin the sidelobes further from the beam, or try another array.fill"
    luck = " So small a miss may also yield to more starts." * (worst.db < _CLOSE_DB and fill < 1)
    other = general_method(spec.with_array(fill=None))
    return f"{cure}; or take out array.fill and try {other}.{luck}"
