"""Which race to run next, and the pools of good arrays that the races leave behind."""

from collections import Counter, defaultdict

import numpy as np

from labkit.core.types import Reals
from labkit.methods.free_positions.problem import Grid, Problem, split
from labkit.methods.free_positions.race import Candidate, Race
from labkit.methods.free_positions.symmetry import FREE, Symmetry, symmetries

_POOL = 6
_DENSITIES = {1: (3.0, 14.0), 2: (2.5, 6.0)}  # Samples across a lobe, coarse and fine.
_TIGHTER_DB = {1: (0.5, 0.04), 2: (0.7, 0.1)}  # Sidelobe bounds allow for what each grid will leak.
_BATCH_WORK = 200_000  # Starts × directions × elements in one race.
_SYMMETRIC = {1: 0.25, 2: 0.45}  # The share of races, where the mask has any symmetry.
_FRESH = 0.4  # The share of races that start from new layouts.
_Niche = tuple[Symmetry, int]


class Planner:
    """Keeps the best few arrays of each symmetry and count, and plans races from them."""

    def __init__(self, problem: Problem, tolerance_db: float, seed: int) -> None:
        self.problem, self.tolerance_db, self.seed = problem, tolerance_db, seed
        self.rng = np.random.default_rng([seed])
        self.symmetries = symmetries(problem)
        self.pools: dict[_Niche, list[Candidate]] = defaultdict(list)
        self.met: list[Candidate] = []  # Arrays that met the mask, with the fewest elements last.
        self._planned = 0
        self._stale: Counter[_Niche] = Counter()
        self._grids: dict[tuple[float, Symmetry], tuple[Grid, Grid]] = {}

    def record(self, candidate: Candidate) -> None:
        """Put a candidate in its pool. One of nearly the same cost counts as the same array."""
        niche = candidate.symmetry, candidate.count
        pool = self.pools[niche]
        if not pool or candidate.cost < 0.9 * pool[0].cost:
            self._stale[niche] = 0
        twins = [old for old in pool if abs(old.cost - candidate.cost) < 0.03 * candidate.cost]
        kept = min([*twins, candidate], key=_cost)
        pool[:] = sorted([old for old in pool if old not in twins] + [kept], key=_cost)[:_POOL]

    def leaders(self, most: int) -> list[Candidate]:
        """The best array of each pool with up to `most` elements, the least costly first."""
        pools = [pool for (_, count), pool in self.pools.items() if pool and count <= most]
        return sorted((pool[0] for pool in pools), key=_cost)

    def plan(self, count: int, turn: int) -> Race:
        """The race number `turn` of those that look for an array of up to `count` elements."""
        rng, dims, symmetry = self.rng, self.problem.dims, FREE
        if turn == 0 and self.met:
            return self.race(FREE, count, self.met[-1:])
        niches = [
            (each, number)
            for each in self.symmetries
            for number in each.counts(count)
            if number >= 3 * each.fold
        ]
        stuck = self._stale[FREE, count] > 2
        if niches and stuck and rng.random() < _SYMMETRIC[dims]:
            symmetry, count = min(niches, key=self._appeal)
        # Among many elements a new layout seldom beats one that has been improved step by step.
        fresh = _FRESH * min(1, (20 * dims**0.5 / (count // symmetry.fold * dims)) ** 2)
        parents = [] if rng.random() < fresh else self._parents(symmetry, count)
        return self.race(symmetry, count, parents)

    def _appeal(self, niche: _Niche) -> float:
        """Lower is better: a niche of low cost that still improves, with a little luck."""
        symmetry, count = niche
        known = [
            np.log(pool[0].cost) + 20 * (number / count - 1)
            for (each, number), pool in self.pools.items()
            if pool and each == symmetry and number >= count
        ]
        promise = min(known, default=-3.0)
        return promise + 2 * np.log1p(self._stale[niche]) + 0.7 * self.rng.normal()

    def _parents(self, symmetry: Symmetry, count: int) -> list[Candidate]:
        """The niche's own pool, or the best of its neighbours: other counts, other symmetries."""
        own = self.pools[symmetry, count]
        if own and self.rng.random() < 0.6:
            return own
        fold = symmetry.fold
        kin = [pool for (each, _), pool in self.pools.items() if pool and fold in (1, each.fold)]
        above = [pool[0] for pool in kin if count < pool[0].count <= count + max(2, fold + 1)]
        below = [pool[0] for pool in kin if count - max(3, fold) <= pool[0].count <= count]
        last = [each for each in self.met[-1:] if fold in (1, each.symmetry.fold)]
        chosen = above + last if self.rng.random() < 0.5 or not below else below
        return sorted(chosen, key=_cost)[:4]

    def race(self, symmetry: Symmetry, count: int, parents: list[Candidate]) -> Race:
        """A race of copies of the parents, or of new layouts if there are none."""
        sizes = self.sizes(count)
        width = max((self._size_of(each).max() for each in parents), default=sizes[1].max())
        width = min(1.1 ** np.round(np.log(width + 0.5) / np.log(1.1)), self.problem.aperture)
        span = 1.1 * width + 0.2
        coarse, fine = self._grids_for(float(width), symmetry)
        batch = int(np.clip(_BATCH_WORK // (len(coarse.lower) * count), 2, 64))
        self._planned += 1
        self._stale[symmetry, count] += 1
        vectors = tuple(parent.vector for parent in parents)
        limits, seed = self.problem.limits(float(span)), (self.seed, self._planned)
        return Race(coarse, fine, limits, symmetry, count, batch, sizes, vectors, seed)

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

    def _grids_for(self, span: float, symmetry: Symmetry) -> tuple[Grid, Grid]:
        if (span, FREE) not in self._grids:
            problem, grids = self.problem, []
            for density, tighter in zip(
                _DENSITIES[problem.dims], _TIGHTER_DB[problem.dims], strict=True
            ):
                grid = problem.grid(span, density, self.tolerance_db)
                grid.upper[(grid.lower == 0) & (grid.upper < 0.4)] *= 10 ** (-tighter / 20)
                grids.append(grid.nulled())
            self._grids[span, FREE] = grids[0], grids[1]
        if (span, symmetry) not in self._grids:
            coarse, fine = map(symmetry.sector, self._grids[span, FREE])
            self._grids[span, symmetry] = coarse, fine
        coarse, fine = self._grids[span, symmetry]
        dtype = np.float32 if self.problem.upper.min() > 2e-5 else np.float64
        return coarse.astype(dtype), fine.astype(dtype)


def _cost(candidate: Candidate) -> float:
    return candidate.cost
