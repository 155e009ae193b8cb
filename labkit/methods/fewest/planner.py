"""Which race to run next, and the pools of good arrays that the races leave behind."""

from collections import defaultdict

import numpy as np

from labkit.core.types import Reals
from labkit.methods.fewest.problem import ROUND_FILL, Grid, Problem, split
from labkit.methods.fewest.race import Candidate, Race

_POOL = 6  # Arrays kept of each count, so that copies do not all descend from one valley.
_TWINS = 0.03  # Costs within this share are taken for one array, which must not fill its pool.

# Where a race starts from. Copies refine the valleys that are known, and new layouts find others.
_FRESH = 0.4  # The share of races that start from new layouts.
_OWN_POOL = 0.6  # Of the rest, the share that copies arrays of the same count.
_FROM_ABOVE = 0.5  # Of the rest again, the share that copies larger arrays, and not smaller.
_COUNTS_ABOVE, _COUNTS_BELOW = 2, 3  # A parent any further away has little in common with a copy.

# A race's grids: the coarse and the fine, as samples across a lobe and the dB that sidelobes will
# leak between them. Without that allowance, arrays that pass on the grid fail the dense measure.
_GRIDS = {1: ((3.0, 0.5), (14.0, 0.04)), 2: ((2.5, 0.7), (6.0, 0.1))}
_SIDELOBE = 0.4  # A bound under this, −8 dB, is for sidelobes. One by the beam has no room to give.
_SINGLE_FLOOR = 2e-5  # A race in single precision could not resolve a bound under this.
_WIDTH_ROOM = 0.5  # Wavelengths: the grids suit an array this much wider than the parents.
_WIDTH_RATIO = 1.1  # Widths are rounded to its powers, so that a few grids serve all races.
_SPAN_GROWTH, _SPAN_ROOM = 1.1, 0.2  # An array much wider still would hide lobes from its grid.
_BATCH_WORK = 200_000  # Starts × directions × elements in one race, which keeps each one short.
_BATCHES = (2, 64)  # The least and the most starts in a race.

# The widths of new layouts, as multiples of the best array's or of the first guess.
_NEAR_BEST = 0.7  # The share that go by the best array. The rest may find a quite different size.
_ABOUT_BEST, _ABOUT_GUESS = (0.8, 1.15), (0.6, 1.2)
_LEAST_WIDTH = 0.3  # Wavelengths. An array with no width along an axis could never gain any.
_TIGHTEST, _THINNEST = 0.55, 2  # In pitches: closer wastes elements, and further has grating lobes.
_SPREAD, _FORCED_SPREAD = 1.3, 1.7  # The widest over the tightest; more if min_spacing is wide.
_LOW_SHARE, _CAPPED_SHARE = 0.8, 0.85  # The narrowest over the widest at most, so that they vary.


class Planner:
    """Keeps the best few arrays of each count, and plans races from them."""

    def __init__(self, problem: Problem, tolerance_db: float, seed: int) -> None:
        self.problem, self.tolerance_db, self.seed = problem, tolerance_db, seed
        self.rng = np.random.default_rng([seed])
        self.pools: dict[int, list[Candidate]] = defaultdict(list)
        self.met: list[Candidate] = []  # Arrays that met the mask, with the fewest elements last.
        self._planned = 0
        self._grids: dict[float, list[Grid]] = {}

    def record(self, candidate: Candidate) -> None:
        """Put a candidate in its pool. One of nearly the same cost counts as the same array."""
        pool = self.pools[candidate.count]
        twins = [old for old in pool if abs(old.cost - candidate.cost) < _TWINS * candidate.cost]
        kept = min([*twins, candidate], key=_cost)
        pool[:] = sorted([old for old in pool if old not in twins] + [kept], key=_cost)[:_POOL]

    def leaders(self, most: int) -> list[Candidate]:
        """The best array of each pool with up to `most` elements, the least costly first."""
        pools = [pool for count, pool in self.pools.items() if pool and count <= most]
        return sorted((pool[0] for pool in pools), key=_cost)

    def plan(self, count: int, turn: int) -> Race:
        """The race number `turn` of those that look for an array of `count` elements."""
        if turn == 0 and self.met:
            return self.race(count, self.met[-1:])
        return self.race(count, [] if self.rng.random() < _FRESH else self._parents(count))

    def _parents(self, count: int) -> list[Candidate]:
        """The count's own pool, or the best arrays of the counts just above or below it."""
        if self.pools[count] and self.rng.random() < _OWN_POOL:
            return self.pools[count]
        above = [each for each in self.leaders(count + _COUNTS_ABOVE) if each.count > count]
        below = [each for each in self.leaders(count) if each.count >= count - _COUNTS_BELOW]
        from_above = self.rng.random() < _FROM_ABOVE or not below
        return sorted(above + self.met[-1:] if from_above else below, key=_cost)

    def race(self, count: int, parents: list[Candidate]) -> Race:
        """A race of copies of the parents, or of new layouts if there are none."""
        sizes = self.sizes(count)
        width = max((self._size_of(each).max() for each in parents), default=sizes[1].max())
        power = np.round(np.log(width + _WIDTH_ROOM) / np.log(_WIDTH_RATIO))
        width = min(_WIDTH_RATIO**power, self.problem.aperture)
        span = _SPAN_GROWTH * width + _SPAN_ROOM
        coarse, fine = self._grids_for(float(width))
        batch = int(np.clip(_BATCH_WORK // (len(coarse.lower) * count), *_BATCHES))
        self._planned += 1
        vectors = tuple(parent.vector for parent in parents)
        limits, seed = self.problem.limits(float(span)), (self.seed, self._planned)
        return Race(coarse, fine, limits, count, batch, sizes, vectors, seed)

    def sizes(self, count: int) -> tuple[Reals, Reals]:
        """The range of widths for new layouts: about the best array's, or about the first guess."""
        problem = self.problem
        if self.met and self.rng.random() < _NEAR_BEST:
            size, (low, high) = self._size_of(self.met[-1]), _ABOUT_BEST
        else:
            size, (low, high) = problem.size, _ABOUT_GUESS
        # The gap between neighbours if so many elements filled that size evenly.
        gaps_across = (count / ROUND_FILL[problem.dims]) ** (1 / problem.dims) - 1
        gap = max(np.prod(size) ** (1 / problem.dims), 1e-3) / max(gaps_across, 1)
        # Keep the multiples between tightly packed and thinly spread.
        spacing = problem.limits().spacing
        tightest = max(spacing, _TIGHTEST * problem.pitch) / gap
        thinnest = _THINNEST * problem.pitch / gap
        spread = _SPREAD if spacing < problem.pitch else _FORCED_SPREAD
        high = max(min(high, thinnest), spread * tightest)
        low = min(max(low, tightest), _LOW_SHARE * high)
        largest = np.minimum(high * size, problem.aperture)
        return np.minimum(low * size, _CAPPED_SHARE * largest), largest

    def _size_of(self, candidate: Candidate) -> Reals:
        places = split(candidate.vector, self.problem.dims)[2]
        return np.maximum(np.ptp(places, axis=1), _LEAST_WIDTH)

    def _grids_for(self, span: float) -> list[Grid]:
        if span not in self._grids:
            dtype = np.float32 if self.problem.upper.min() > _SINGLE_FLOOR else np.float64
            self._grids[span] = []
            for density, tighter_db in _GRIDS[self.problem.dims]:
                grid = self.problem.grid(span, density, self.tolerance_db)
                sidelobes = (grid.lower == 0) & (grid.upper < _SIDELOBE)
                grid.upper[sidelobes] *= 10 ** (-tighter_db / 20)
                self._grids[span].append(grid.nulled().astype(dtype))
        return self._grids[span]


def _cost(candidate: Candidate) -> float:
    return candidate.cost
