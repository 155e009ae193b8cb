"""Which race to run next, and the pools of good arrays that the races leave behind."""

from collections import defaultdict

import numpy as np

from labkit.core.types import Reals
from labkit.methods.fewest.problem import Grid, Problem, split
from labkit.methods.fewest.race import Candidate, Race

_POOL = 6
# The coarse and the fine grid: samples across a lobe, and the dB that sidelobes will leak on it.
_GRIDS = {1: ((3.0, 0.5), (14.0, 0.04)), 2: ((2.5, 0.7), (6.0, 0.1))}
_BATCH_WORK = 200_000  # Starts × directions × elements in one race.
_FRESH = 0.4  # The share of races that start from new layouts.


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
        twins = [old for old in pool if abs(old.cost - candidate.cost) < 0.03 * candidate.cost]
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
        if self.pools[count] and self.rng.random() < 0.6:
            return self.pools[count]
        above = [each for each in self.leaders(count + 2) if each.count > count]
        below = [each for each in self.leaders(count) if each.count >= count - 3]
        chosen = above + self.met[-1:] if self.rng.random() < 0.5 or not below else below
        return sorted(chosen, key=_cost)

    def race(self, count: int, parents: list[Candidate]) -> Race:
        """A race of copies of the parents, or of new layouts if there are none."""
        sizes = self.sizes(count)
        width = max((self._size_of(each).max() for each in parents), default=sizes[1].max())
        width = min(1.1 ** np.round(np.log(width + 0.5) / np.log(1.1)), self.problem.aperture)
        span = 1.1 * width + 0.2
        coarse, fine = self._grids_for(float(width))
        batch = int(np.clip(_BATCH_WORK // (len(coarse.lower) * count), 2, 64))
        self._planned += 1
        vectors = tuple(parent.vector for parent in parents)
        limits, seed = self.problem.limits(float(span)), (self.seed, self._planned)
        return Race(coarse, fine, limits, count, batch, sizes, vectors, seed)

    def sizes(self, count: int) -> tuple[Reals, Reals]:
        """The range of widths for new layouts: about the best array's, or about the first guess."""
        problem = self.problem
        if self.met and self.rng.random() < 0.7:
            size, low, high = self._size_of(self.met[-1]), 0.8, 1.15
        else:
            size, low, high = problem.size, 0.6, 1.2
        # Widths that so many elements can take, between tightly packed and thinly spread.
        cells = (count / (1 if problem.dims == 1 else 0.9)) ** (1 / problem.dims) - 1
        pitch = max(np.prod(size) ** (1 / problem.dims), 1e-3) / max(cells, 1)
        least = max(problem.limits().spacing, 0.55 * problem.pitch) / pitch
        spread = 1.3 if problem.limits().spacing < problem.pitch else 1.7
        high = max(min(high, 2 * problem.pitch / pitch), spread * least)
        low = min(max(low, least), 0.8 * high)
        largest = np.minimum(high * size, problem.aperture)
        return np.minimum(low * size, 0.85 * largest), largest

    def _size_of(self, candidate: Candidate) -> Reals:
        places = split(candidate.vector, self.problem.dims)[2]
        return np.maximum(np.ptp(places, axis=1), 0.3)

    def _grids_for(self, span: float) -> list[Grid]:
        if span not in self._grids:
            dtype = np.float32 if self.problem.upper.min() > 2e-5 else np.float64
            self._grids[span] = []
            for density, tighter_db in _GRIDS[self.problem.dims]:
                grid = self.problem.grid(span, density, self.tolerance_db)
                grid.upper[(grid.lower == 0) & (grid.upper < 0.4)] *= 10 ** (-tighter_db / 20)
                self._grids[span].append(grid.nulled().astype(dtype))
        return self._grids[span]


def _cost(candidate: Candidate) -> float:
    return candidate.cost
