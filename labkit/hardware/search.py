"""The search for codes that keep a mask: one code changes by one at each move.

It is a tabu search. The best move is made even if it leads uphill, and its element must then rest,
so that the search cannot step straight back. Codes have the shape (N, 2): the attenuator's, and the
phase shifter's.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from labkit.core.design import Progress, Step
from labkit.core.types import Booleans, Complexes, Reals
from labkit.hardware.sampled import STRETCHES, Sampled

_REACH = 4  # Codes stay so near to their start, which keeps the design what its author made it.
_SHORTLIST = 8  # So many moves, the best in the watched directions, are then tried in all.
_REST = (2, 10)  # An element that has changed rests for a random number of moves in this range.
# The misses that are within about this share of rounding's harm from the worst count too. With the
# worst alone, no move can lower two equal sidelobes one after the other.
_SOFTNESS, _LEAST_HARM_DB = 0.07, 1e-3
_SPARE_DB = 0.5  # The margin to seek if the design has less, since real parts have errors too.

# Time and memory. Work is counted in fields, each in one direction for one set of weights.
_WORK = 1.5e7  # For a small array: a few tenths of a second.
_MOST_WORK = 2e9  # For a large one: some tens of seconds.
_MOVES = (1, 40)  # The fewest and the most for each element, if the work allows.
_MOVES_A_START = 2  # For each element. Many short walks did better than a few long ones.
_OVERHEAD = 10_000  # The work that Python adds to each move.
_FRESH = 5  # The work of computing a field afresh, where reading a kept one is 1.


@dataclass(frozen=True)
class Parts:
    """What the hardware can set.

    A code adds its entry of `steps` to the logarithm of a weight. It changes only where (2,)
    `stepped` is true and (N,) `fed` too. An attenuator's code runs from 0 to `top`.
    """

    steps: Complexes
    stepped: Booleans
    fed: Booleans
    top: float

    def weights(self, codes: Reals) -> Complexes:
        return self.fed * np.exp(codes @ self.steps)


def search(
    sampled: Sampled,
    parts: Parts,
    starts: Reals,
    design_db: float,
    rounded_db: float,
    progress: Progress,
) -> Reals:
    """The best codes that are found from the first few of these `starts`.

    It is given the violation of the design and of plain rounding. It ends early once it has won
    back the design's, with a little to spare: going on would only trade gain for idle margin.
    """
    count, random = int(parts.fed.sum()), np.random.default_rng(0)
    soft_db = _SOFTNESS * max(rounded_db - min(design_db, 0), _LEAST_HARM_DB)
    total = _affordable(sampled, count)
    starts = starts[: max(total // (_MOVES_A_START * count), 1)]
    walks = (_walk(sampled, parts, start, soft_db, random) for start in starts)
    visited = chain.from_iterable(islice(walk, total // len(starts)) for walk in walks)
    best, best_db = starts[0], np.inf
    for index, (codes, miss_db) in enumerate(visited, 1):
        if miss_db < best_db:
            best, best_db = codes.copy(), miss_db
        progress(Step(index, total, f"Choosing codes: {best_db:z.2f} dB"))
        if best_db <= min(design_db, -_SPARE_DB):
            break
    return best


def _affordable(sampled: Sampled, count: int) -> int:
    """The number of moves. It is fixed by the size of the problem, so that a result repeats."""
    work = _SHORTLIST * sampled.lower.size + 4 * count * len(sampled.arrays) * STRETCHES
    work = _OVERHEAD + work * (_FRESH if sampled.kept is None else 1)
    wanted = np.clip(_WORK / work, *np.multiply(_MOVES, count))
    return max(int(min(wanted, _MOST_WORK / work)), 1)


def _walk(
    sampled: Sampled, parts: Parts, start: Reals, soft_db: float, random: np.random.Generator
) -> Iterator[tuple[Reals, float]]:
    """A start and the codes after each move from it, with their sampled violation."""
    moves = np.vstack([sign * np.eye(2)[parts.stepped] for sign in (1, -1)])
    factors = np.exp(moves @ parts.steps) - 1
    codes, rest = start.copy(), np.zeros(len(start), int)
    fields = sampled.fields(parts.weights(codes))
    beams = np.tensordot(parts.weights(codes), sampled.beams, 1).astype(np.complex64)
    misses, zero_db = sampled.misses_db(fields, beams)
    yield codes, float(misses.max())
    while True:
        after = codes[:, None] + moves
        allowed = parts.fed[:, None] & (np.abs(after - start[:, None]).max(axis=2) <= _REACH)
        allowed &= (after[..., 0] >= 0) & (after[..., 0] <= parts.top)
        rested = allowed & (rest <= 0)[:, None]
        element, move = np.nonzero(rested if rested.any() else allowed)
        if not len(element):
            return
        change = (parts.weights(codes)[element] * factors[move]).astype(np.complex64)
        new_beams = beams + change[:, None, None] * sampled.beams[element]

        # Every move is tried in the watched directions, and the shortlist in all of them.
        watched = sampled.worst(fields, zero_db)
        added = change[:, None, None, None] * sampled.towards(watched)[element]
        guess = np.take_along_axis(fields, watched, -1) + added
        ranks = _softened(sampled.misses_db(guess, new_beams, watched)[0], soft_db).argsort()
        short = ranks[:_SHORTLIST]
        tried = fields + change[short, None, None, None] * sampled.alone(element[short])
        misses, zeros = sampled.misses_db(tried, new_beams[short])
        won = _softened(misses, soft_db).argmin()

        made = short[won]
        fields, beams, zero_db = tried[won], new_beams[made], zeros[won]
        codes[element[made]] += moves[move[made]]
        rest -= 1
        rest[element[made]] = random.integers(*_REST)
        yield codes, float(misses[won].max())


def _softened(misses_db: Reals, soft_db: float) -> Reals:
    """A smooth maximum for each of a stack of patterns."""
    flat = misses_db.reshape(len(misses_db), -1)
    worst = flat.max(axis=1)
    return worst + soft_db * np.log(np.exp((flat - worst[:, None]) / soft_db).sum(axis=1))
