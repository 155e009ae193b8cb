"""One piece of work for an executor: a batch of starts, raced down to its best few."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from labkit.core.parallel import one_thread
from labkit.core.types import Reals
from labkit.methods.fewest.fitting import Fits
from labkit.methods.fewest.problem import Grid, Limits
from labkit.methods.fewest.starts import Starts
from labkit.methods.fewest.terms import terms_of

_HEATS = ((12, 2), (12, 4), (16, 12))  # Steps to take; then one in so many of the batch stays in.
_SOFT = 0.3  # The limits' firmness in the heats, so that elements can slip past each other.
_WELL_SPACED = 0.45  # Wavelengths. Such elements have little supergain, so the heats skip its cost.
_FINALISTS = 2
_SEMIFINAL_STEPS = 15  # On the fine grid, which can put the survivors in another order.
_FINAL_STEPS, _FINAL_GAIN = 100, 0.1  # A finalist goes on only while it gains this share quickly.


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fitted array, and its cost on the fine grid."""

    vector: Reals
    cost: float
    count: int


@dataclass(frozen=True, eq=False)
class Race:
    """All that a batch needs, as plain numbers: a user's element pattern need not be picklable.

    The starts are copies of `parents`, or without any, new layouts between two `sizes`.
    """

    coarse: Grid
    fine: Grid
    limits: Limits
    count: int
    batch: int
    sizes: tuple[Reals, Reals]
    parents: tuple[Reals, ...]
    seed: tuple[int, int]


def run_race(race: Race, tick: Callable[[], None] = lambda: None) -> list[Candidate]:
    """Fit every start on the coarse grid, dropping the laggards; finish on the fine grid."""
    limits, count = race.limits, race.count
    with one_thread():
        starts = Starts(race.coarse, limits, count, np.random.default_rng(race.seed))
        if race.parents:
            vectors = starts.copies(race.batch, race.parents)
        else:
            vectors = starts.fresh(race.batch, *race.sizes)
        terms = terms_of(race.coarse, limits, count, _SOFT, supergain=limits.spacing < _WELL_SPACED)
        fits = Fits(terms, vectors.astype(race.coarse.weight.dtype))
        for steps, share in _HEATS:
            fits.run(steps, tick)
            fits.keep(max(race.batch // share, 1))
        vectors = fits.vectors.astype(race.fine.weight.dtype)
        fits = Fits(terms_of(race.fine, limits, count), vectors)
        fits.run(_SEMIFINAL_STEPS, tick)
        fits.keep(_FINALISTS)
        fits.run(_FINAL_STEPS, tick, gain=_FINAL_GAIN)
        fits.keep(_FINALISTS)  # Only to put them in order.
    return [
        Candidate(vector.astype(float), float(cost), count)
        for vector, cost in zip(fits.vectors, fits.costs, strict=True)
    ]
