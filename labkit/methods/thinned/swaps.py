"""The search: swap a fed place for an empty one, again and again, to press the worst lobes down.

A mask's violation is a maximum, which says little about which swap is good. So the search lowers a
weighted power instead, and moves the weights to wherever the pattern is worst:

1. Directions in which the pattern is nearly at its worst gain weight, and all older weights fade.
2. Of the swaps, take the one that leaves the least weighted power, P = Σₖ Wₖ·|F(uₖ)|².

The swap is taken even if it raises P, and the weights never rest, so no local minimum holds the
search for long.

Step 2 needs no pattern. With F(u) = Σₘ exp(j2π·xₘ·u) over the fed places, P is a sum over pairs,

    P = Σₘ Σₙ C(xₘ − xₙ),    where    C(lag) = Σₖ Wₖ·cos(2π·lag·uₖ)

is what a pair costs. Let sₙ = Σₘ C(xₘ − xₙ) be the cost of place n with all those that are fed.
Then to empty place i and feed place j changes P by 2·(sⱼ − sᵢ − C(xᵢ − xⱼ) + C(0)).
"""

from collections.abc import Iterator

import numpy as np

from labkit.core.array import Array
from labkit.core.field import field
from labkit.core.sampling import FINEST_STEP
from labkit.core.spec import Spec
from labkit.core.types import Booleans, Complexes, Integers, Reals
from labkit.core.violation import best_gain
from labkit.methods.thinned.places import Places
from labkit.methods.tools.aim import aim
from labkit.methods.tools.target import factor_bounds_db

# To halve or to double any of these four moves the level reached by a few tenths of a dB at most.
NEAR_DB = 2.0  # A direction gains weight if it is within this of the least violation so far.
DRAWS = 64  # So many such directions are drawn before each swap, the worse ones more often.
MEMORY = 0.8  # The share of the weights that outlasts a swap.
SHORTLIST = 64  # Swaps are sought among so many fed places, and so many empty ones.

_PER_LOBE = {"line": 12, "plane": 5}  # About 0.05 dB and 0.15 dB of a lobe then hide between them.
_SMALLEST = 4.0  # Wavelengths. A smaller array is sampled like this one, or it would get too few.
_NO_FIELD = 1e-6  # Of one element's field. It stands for a null, which has no level in dB.
_RANGE_DB = 150  # The weight of a bound beyond this could overflow.


class Mask:
    """A spec as bounds on the array factor at sampled directions, which count from the aim.

    A direction has an entry for each of its bounds, whose `sign` is +1 if it is an upper one and −1
    if it is a lower one. Single precision is ample for a search, and its sines are much quicker.
    """

    def __init__(self, spec: Spec, places: Places) -> None:
        lobe = 1 / max(np.ptp(places.xy, axis=0).max(), _SMALLEST)
        u, v = spec.samples(max(lobe / _PER_LOBE[spec.kind], FINEST_STEP[spec.kind]))
        bounds_db = np.array(factor_bounds_db(spec, u, v))
        side, at = np.nonzero(np.isfinite(bounds_db))
        self.uv = (np.array([u[at], v[at]]) - np.array(aim(spec))[:, None]).astype(np.float32)
        self.sign = (2 * side - 1).astype(np.float32)
        self.bound_db = bounds_db[side, at].astype(np.float32)
        self._lowers = int(np.sum(side == 0))  # They come first.
        self._beam_db = None
        if spec.beam:  # All the fed places add in phase there, whichever they are.
            self._beam_db = float(20 * np.log10(places.count) + spec.element_db(*aim(spec)))

    def beyond_db(self, pattern: Complexes) -> Reals:
        """How far an array factor lies outside each bound, at the gain that the spec gives it."""
        beyond = self.sign * (20 * np.log10(np.abs(pattern) + _NO_FIELD) - self.bound_db)
        under, over = (side.max(initial=-np.inf) for side in np.split(beyond, [self._lowers]))
        return beyond - self.sign * best_gain(over, under, self._beam_db)[1]

    def field_of(self, place: Reals) -> Complexes:
        """The field of one element at (x, y), in each direction."""
        phase = (2 * np.pi * place).astype(np.float32) @ self.uv
        values = np.empty(len(phase), np.complex64)
        values.real, values.imag = np.cos(phase), np.sin(phase)  # Far quicker than np.exp.
        return values


def swaps(
    places: Places, mask: Mask, random: np.random.Generator
) -> Iterator[tuple[float, Booleans]]:
    """Yield a start, and then the result of each swap for ever: its violation, and what is fed."""
    fed = places.start(random)
    pattern = field(Array(places.xy[fed]), *mask.uv).astype(np.complex64)
    pair_costs, least_db = np.zeros(len(places.lags)), np.inf
    swap: list[int] = []
    while True:
        beyond_db = mask.beyond_db(pattern)
        violation_db = float(beyond_db.max())
        yield violation_db, fed.copy()
        least_db = min(least_db, violation_db)
        drawn = draw(beyond_db - (least_db - NEAR_DB), random)
        pair_costs = MEMORY * pair_costs + costs_of(drawn, mask, places.lags)
        if swap := best_swap(places, fed, pair_costs, resting=swap):
            fed[swap] = False, True
            pattern += mask.field_of(places.xy[swap[1]]) - mask.field_of(places.xy[swap[0]])


def draw(excess_db: Reals, random: np.random.Generator) -> Integers:
    """Some of the directions whose excess is positive, each with a chance in proportion to it."""
    near = np.flatnonzero(excess_db > 0)
    chance = excess_db[near].astype(float)
    return random.choice(near, DRAWS, p=chance / chance.sum())


def costs_of(drawn: Integers, mask: Mask, lags: Reals) -> Reals:
    """C at each lag, for weights in these directions alone.

    A weight is one over its bound's power, so that a null sector counts as much as a sidelobe. It
    is negative at a lower bound, where more power is wanted.
    """
    weights = mask.sign[drawn] * 10 ** (-mask.bound_db[drawn].clip(-_RANGE_DB, _RANGE_DB) / 10)
    return np.cos(lags.astype(np.float32) @ (2 * np.pi * mask.uv[:, drawn])) @ weights


def best_swap(places: Places, fed: Booleans, pair_costs: Reals, resting: list[int]) -> list[int]:
    """The place to empty and the place to feed, or nothing if no swap is allowed.

    The places of the last swap are `resting`, or the best swap would often be to undo it.
    """
    cost, free = places.sums(pair_costs, fed), np.ones(len(places), bool)
    free[resting] = False
    crowd = np.zeros(len(places))  # How many fed places lie within min_spacing of each.
    if places.too_close.any():
        crowd = places.sums(places.too_close, fed).round()
    full, empty = np.flatnonzero(fed & free), np.flatnonzero(~fed & free & (crowd <= 1))
    full = full[np.argsort(-cost[full])[:SHORTLIST]]
    empty = empty[np.argsort(cost[empty])[:SHORTLIST]]
    lag = places.between(full, empty)
    change = cost[empty] - cost[full, None] - pair_costs[lag]
    allowed = crowd[empty] == places.too_close[lag]  # No neighbour, or only the one that leaves.
    if not allowed.any():
        return []
    i, j = np.unravel_index(np.where(allowed, change, np.inf).argmin(), change.shape)
    return [full[i], empty[j]]
