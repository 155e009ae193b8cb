"""The search for codes that keep a mask: one code changes by one at each move.

It is a tabu search. The best move is made even if it leads uphill, and its element must then rest,
so that the search cannot step straight back. Codes have the shape (N, 2): the attenuator's, and the
phase shifter's.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from labkit.core.array import Array
from labkit.core.band import band_ratios
from labkit.core.design import Progress, Step
from labkit.core.field import chunks, field, joint_of, steering_matrix
from labkit.core.spec import Spec
from labkit.core.types import Booleans, Complexes, Integers, Reals
from labkit.core.violation import best_gain
from labkit.hardware.views import bounds_at, lobe_step, view_at

_PER_LOBE = {"line": 16, "plane": 6, "sphere": 6}  # Directions. They read 0.04 and 0.3 dB low.
_STRETCHES = 32  # The directions are cut into so many runs, and the worst of each run is watched.
_REACH = 4  # Codes stay so near to their start, which keeps the design what its author made it.
_SHORTLIST = 8  # So many moves, the best in the watched directions, are then tried in all.
_REST = (2, 10)  # An element that has changed rests for a random number of moves in this range.
# The misses that are within about this share of rounding's harm from the worst count too. With the
# worst alone, no move can lower two equal sidelobes one after the other.
_SOFTNESS, _LEAST_HARM_DB = 0.07, 1e-3
_SPARE_DB = 0.5  # The margin to seek if the design has less, since real parts have errors too.
_NULL = 1e-15  # Stands in for a field of zero. Single precision can divide by its square.

# Time and memory. Work is counted in fields, each in one direction for one set of weights.
_WORK = 1.5e7  # For a small array: a few tenths of a second.
_MOST_WORK = 1e9  # For a large one: some tens of seconds.
_MOVES = (1, 25)  # The fewest and the most for each element, if the work allows.
_MOVES_A_START = 4  # For each element. With fewer to spare, one start does better than two.
_MOST_DIRECTIONS = 150_000  # At all frequencies together, unless the band's edges need more.
_MOST_KEPT = 16_000_000  # Fields of single elements: 128 MB. More are computed when needed.
_MOST_FREQUENCIES = 17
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


class Sampled:
    """The array's fields on the mask's directions, in the shape (frequencies, stretches, length).

    A beam's fields go beside them, in the shape (frequencies, lobes), with no lobes for no beam.
    """

    def __init__(self, array: Array, spec: Spec) -> None:
        ratios = band_ratios(spec, array.aperture)
        step = lobe_step(array, spec, _PER_LOBE[spec.kind])
        while len((where := np.array(spec.directions(step)))[0]) > _MOST_DIRECTIONS and step < 1:
            step *= np.sqrt(2)
        bounds = bounds_at(spec, where)
        count = len(bounds.lower)
        most = int(np.clip(_MOST_DIRECTIONS // count, 2, _MOST_FREQUENCIES))
        ratios = np.linspace(ratios[0], ratios[-1], min(len(ratios), most))
        views = [view_at(array, spec, ratio) for ratio in ratios]
        self.arrays = [view.array for view in views]
        # A few directions are repeated, so that the stretches have one length.
        index = np.linspace(0, count - 1, count + -count % _STRETCHES).round().astype(int)
        self.directions, self.shape = bounds.directions[:, index], (len(views), _STRETCHES, -1)
        self.lower, self.upper = (
            np.tile(side[index], len(views)).reshape(self.shape).astype(np.float32)
            for side in np.clip([bounds.lower, bounds.upper], _NULL, 1 / _NULL)
        )
        aims = [np.zeros((3, 0)) if x.beam is None else np.median(x.beam, axis=2) for x in views]
        self.beams = self._matrices(aims)
        self.kept = None
        if len(array) * self.lower.size <= _MOST_KEPT or joint_of(self.arrays[0]):
            self.kept = self._matrices([self.directions] * len(views))

    def fields(self, weights: Complexes) -> Complexes:
        """The fields of these weights."""
        if self.kept is not None:
            return np.tensordot(weights.astype(np.complex64), self.kept, 1).reshape(self.shape)
        found = [field(each.with_weights(weights), *self.directions) for each in self.arrays]
        return np.array(found, np.complex64).reshape(self.shape)

    def alone(self, elements: Integers) -> Complexes:
        """The fields of each of these elements by itself, with a weight of 1."""
        if self.kept is not None:
            return self.kept[elements].reshape(len(elements), *self.shape)
        found = [steering_matrix(_only(each, elements), *self.directions) for each in self.arrays]
        return np.moveaxis(np.array(found, np.complex64), 2, 0).reshape(len(elements), *self.shape)

    def towards(self, watched: Integers) -> Complexes:
        """(N, frequencies, stretches, 1): each element's field in one direction of each stretch."""
        index = watched[..., 0] + self.lower.shape[2] * np.arange(_STRETCHES)
        if self.kept is not None:
            return self.kept[:, np.arange(len(index))[:, None], index, None]
        return self._matrices([self.directions[:, row] for row in index])[..., None]

    def misses_db(
        self, fields: Complexes, beams: Complexes, watched: Integers | None = None
    ) -> tuple[Reals, Reals]:
        """Each stretch's violation and each frequency's 0 dB, for one pattern or for a stack."""
        lower, upper = (
            side if watched is None else np.take_along_axis(side, watched, -1)
            for side in (self.lower, self.upper)
        )
        sizes = np.abs(fields) + _NULL
        over, under = (20 * np.log10(x.max(axis=-1)) for x in (sizes / upper, lower / sizes))
        if beams.shape[-1]:
            zero_db = 20 * np.log10(np.abs(beams).min(axis=-1) + _NULL)
        else:
            zero_db = best_gain(over.max(axis=-1), under.max(axis=-1))[1]
        return best_gain(over, under, zero_db[..., None])[0], zero_db

    def violation_db(self, weights: Complexes) -> float:
        beams = np.tensordot(weights, self.beams, 1)
        return float(self.misses_db(self.fields(weights), beams)[0].max())

    def worst(self, fields: Complexes, zero_db: Reals) -> Integers:
        """(frequencies, stretches, 1): the place in each stretch where the mask is missed most."""
        sizes = np.abs(fields) * 10 ** (-zero_db[:, None, None] / 20) + _NULL
        return np.maximum(sizes / self.upper, self.lower / sizes).argmax(axis=-1, keepdims=True)

    def _matrices(self, directions: list[Reals]) -> Complexes:
        """(N, frequencies, K): each element's field in the directions given for each frequency."""
        count, width = len(self.arrays[0]), directions[0].shape[1]
        found = np.empty((count, len(directions), width), np.complex64)
        for index, (array, where) in enumerate(zip(self.arrays, directions, strict=True)):
            for part in chunks(width, count):
                found[:, index, part] = steering_matrix(array, *where[:, part]).T
        return found


def search(array: Array, spec: Spec, parts: Parts, starts: Reals, progress: Progress) -> Reals:
    """The best codes that are found from the first few of these `starts`.

    The search ends early once they are as good as the array's own weights, with a little to spare.
    """
    sampled, count = Sampled(array, spec), int(parts.fed.sum())
    design_db, best = sampled.violation_db(array.weights), starts[0]
    best_db = sampled.violation_db(parts.weights(best))
    soft_db = _SOFTNESS * max(abs(best_db - design_db), _LEAST_HARM_DB)
    total = _affordable(sampled, count)
    starts = starts[: max(total // (_MOVES_A_START * count), 1)]
    random = np.random.default_rng(0)
    for index, start in enumerate(starts):
        each = total // len(starts)
        walk = _walk(sampled, parts, start, soft_db, random)
        for move, (codes, miss_db) in zip(range(each), walk, strict=False):
            if miss_db < best_db:
                best, best_db = codes.copy(), miss_db
            if best_db <= min(design_db, -_SPARE_DB):
                return best
            progress(Step(index * each + move + 1, total, f"Choosing codes: {best_db:.2f} dB"))
    return best


def _affordable(sampled: Sampled, count: int) -> int:
    """The number of moves. It is fixed by the size of the problem, so that a result repeats."""
    work = _SHORTLIST * sampled.lower.size + 4 * count * len(sampled.arrays) * _STRETCHES
    work *= _FRESH if sampled.kept is None else 1
    wanted = np.clip(_WORK / work, *np.multiply(_MOVES, count))
    return max(int(min(wanted, _MOST_WORK / work)), 1)


def _walk(
    sampled: Sampled, parts: Parts, start: Reals, soft_db: float, random: np.random.Generator
) -> Iterator[tuple[Reals, float]]:
    """The codes after each move from a start, with their violation on the sampled directions."""
    moves = np.vstack([sign * np.eye(2)[parts.stepped] for sign in (1, -1)])
    factors = np.exp(moves @ parts.steps) - 1
    codes, rest = start.copy(), np.zeros(len(start), int)
    fields = sampled.fields(parts.weights(codes))
    beams = np.tensordot(parts.weights(codes), sampled.beams, 1).astype(np.complex64)
    zero_db = sampled.misses_db(fields, beams)[1]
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


def _only(array: Array, elements: Integers) -> Array:
    patterns = array.element
    if isinstance(patterns, tuple):
        patterns = tuple(patterns[index] for index in elements)
    return Array(array.positions[elements], None, patterns)
