"""A search that trades elements for other candidates, to go below where reweighting stops.

Reweighting never revives a candidate whose price has risen, so it ends in the first local minimum.
Here the mask is replaced by a weighted sum of squares, for which the effect of every possible
swap of one element is known in closed form. After each swap the directions that stick out gain
weight (Lawson's rule), so the sum keeps pointing at what the mask still lacks, and a short memory
of recent swaps stops the search from undoing them. Only the cone solver accepts an array.
"""

from collections.abc import Iterator

import numpy as np

from labkit.core.array import Array
from labkit.core.field import steering_matrix
from labkit.core.types import Booleans, Complexes, Integers, Reals
from labkit.methods.fuchs.finish import Fit, resolve
from labkit.methods.fuchs.passes import is_symmetric, subset
from labkit.methods.tools.target import Target

_BATCH = 25  # Swaps between looks at the best layout among them.
_BEAM_WEIGHT = 30.0
_MOST_ADDED = 12


def thin(
    candidates: Array, weights: Complexes, target: Target, *, swaps: int, enough: int, seed: int
) -> Iterator[Fit | None]:
    """Yield ever smaller arrays that meet the target, and None now and then while it searches.

    `weights` is the start, zero off its support. It gives up after `swaps` swaps at one count,
    and stops at `enough` elements.
    A start that misses the target gains elements first, and may yield fits that are not met.
    """
    search = _Search(candidates, weights, target, seed)
    met, added, spent, record = False, 0, 0, np.inf
    while True:
        least, most = search.bounds()
        if least < 1 and most < record:
            record = most
            fit = resolve(search.array(), target, hurry=True)
            if fit.met or not met:
                yield fit
            if fit.met:
                # Far from the limit, several elements can go between two costly checks.
                if not search.shed(enough, patient=not target.spec.array.max_drr):
                    return
                met, spent, record = True, 0, np.inf
                continue
        if spent >= (swaps if met else min(swaps, 2 * _BATCH)):
            if met or added == _MOST_ADDED or not search.grow():
                if not met:
                    yield resolve(search.array(), target)
                return
            added, spent, record = added + 1, 0, np.inf
        search.wander(_BATCH)
        spent += _BATCH
        yield None


class _Search:
    """A support, the weights of the directions, and least squares on the two."""

    def __init__(self, candidates: Array, weights: Complexes, target: Target, seed: int) -> None:
        self.candidates, self.random = candidates, np.random.default_rng(seed)
        self.gap = (target.spec.array.min_spacing or 0.0) - 1e-9
        where = target.directions(8 if target.spec.is_planar else 16)
        self.real = is_symmetric(target, candidates, candidates.with_weights(weights))
        mask = target.bounds(where[where.imag >= 0] if self.real else where)
        least, self.beam = mask.lower, mask.beam
        radius = np.where(np.isfinite(mask.upper), mask.upper, 2 * least)
        width = np.where(least > 0, np.maximum(radius - least, 1e-3 * least) / 2, radius)
        width[self.beam] = 1
        self.middle = np.where(self.beam, 1, np.where(least > 0, least + width, 0)) / width
        self.follows = target.is_shaped
        matrix = steering_matrix(candidates, mask.where.real, mask.where.imag) / width[:, None]
        self.columns = np.ascontiguousarray(matrix.T, dtype=np.complex64)
        self.power = np.abs(self.columns) ** 2
        self.aim: Complexes = self.middle + 0j
        self._follow(matrix @ weights)
        self.stress = np.full(len(least), 1 / len(least))
        self.support = np.zeros(0, int)
        for index in np.argsort(-np.abs(weights))[: np.count_nonzero(weights)]:
            if not self._crowded()[:, index].any():
                self.support = np.append(self.support, index)
        self.clock, self.barred = 0, np.zeros(len(candidates))
        self.resume: tuple[Integers, Reals, Complexes] | None = None

    def array(self) -> Array:
        return subset(self.candidates, self.support).with_weights(self.weights)

    def bounds(self, rounds: int = 30) -> tuple[float, float]:
        """Estimates from below and above of the worst ratio that this support can reach."""
        least, most = 0.0, np.inf
        for _ in range(rounds):
            stress = self.stress
            ratio = self._fit(mixing=1e-3)
            least, most = float(np.sqrt(stress @ ratio**2)), min(most, float(ratio.max()))
        return least, most

    def shed(self, enough: int, patient: bool) -> bool:
        """Drop an element, and go on while a few swaps leave ample margin. False if none can go."""
        if len(self.support) <= enough:
            return False
        self.resume = None
        for dropped in range(min(max(1, len(self.support) // 8), len(self.support) - enough)):
            before = self.support, self.stress, self.aim
            self._fit()
            loss = np.abs(self.weights) ** 2 / np.diag(self.inverse).real
            self.support = np.delete(self.support, loss.argmin())
            self.wander(6)
            if not patient or self.bounds(12)[1] > 0.95:
                if dropped:
                    self.support, self.stress, self.aim = before
                break
        return True

    def grow(self) -> bool:
        """Add the most useful few candidates. False if there is no room for one."""
        self.resume, count = None, len(self.support)
        for _ in range(max(1, count // 16)):
            self._fit()
            residue, novelty, _ = self._outlook()
            gain = np.where(self._crowded().any(axis=0), -1, np.abs(residue) ** 2 / novelty)
            if gain.max() >= 0:
                self.support = np.append(self.support, gain.argmax())
        return len(self.support) > count

    def wander(self, swaps: int) -> None:
        """Swap on from where the last call left off, then stand on the best layout of this call."""
        if self.resume is not None and len(self.resume[0]) == len(self.support):
            self.support, self.stress, self.aim = self.resume
        best = np.inf, self.support, self.stress, self.aim
        for _ in range(swaps):
            for _ in range(3):
                ratio = self._fit()
            score = float(np.mean(np.minimum(ratio, 1e3) ** 24))
            if score < best[0]:
                best = score, self.support, self.stress, self.aim
            self._swap()
        self.resume = self.support, self.stress, self.aim
        self.support, self.stress, self.aim = best[1:]

    def _swap(self) -> None:
        """Make the best swap that is allowed, even if it is for the worse."""
        residue, novelty, share = self._outlook()
        own = np.diag(self.inverse).real[:, None]
        freed = self.weights[:, None] / own
        gain = np.abs(residue + share.conj() * freed) ** 2 / (novelty + np.abs(share) ** 2 / own)
        gain -= np.abs(freed) ** 2 * own
        self.clock += 1
        crowded, barred = self._crowded(), self.barred > self.clock
        gain[barred[self.support]] -= np.ptp(gain)
        gain[(crowded.sum(axis=0) > crowded) | barred] = -np.inf
        gain[:, self.support] = -np.inf
        out, new = np.unravel_index(gain.argmax(), gain.shape)
        if np.isfinite(gain[out, new]):
            self.barred[[self.support[out], new]] = self.clock + self.random.integers(2, [16, 5])
            self.support = np.where(np.arange(len(gain)) == out, new, self.support)

    def _fit(self, mixing: float = 0.02) -> Reals:
        """Least squares on the support, then Lawson's step. Returns each direction's ratio."""
        self.emphasis = np.where(self.beam, _BEAM_WEIGHT, self.stress).astype(np.float32)
        chosen = self.columns[self.support]
        self.weighted = chosen * self.emphasis
        gram = self._inner(self.weighted, chosen)
        self.inverse = np.linalg.inv(gram + np.diag(1e-6 * np.diag(gram).real + 1e-30))
        self.fitted = self.aim[None].astype(np.complex64)
        self.weights = self.inverse @ self._inner(self.weighted, self.fitted)[:, 0]
        field = self.weights.astype(np.complex64) @ chosen
        if self.beam.any():
            field /= np.abs(field[0])
        self._follow(field)
        ratio = np.where(self.beam, 0, np.abs(field - self.aim)).astype(float)
        stress = self.stress * ratio + 1e-300
        self.stress = (1 - mixing) * stress / stress.sum() + mixing / len(stress)
        return ratio

    def _outlook(self) -> tuple[Complexes, Reals, Complexes]:
        """For each candidate: its overlap with the misfit, the part of its field's power that the
        support cannot make, and the support's weights that make the rest."""
        both = self._inner(np.vstack([self.weighted, self.fitted * self.emphasis]), self.columns)
        cross, wanted = both[:-1], both[-1].conj()
        share, power = self.inverse @ cross, self.power @ self.emphasis
        novelty = np.maximum(power - (cross.conj() * share).sum(axis=0).real, 1e-5 * power + 1e-30)
        return wanted - self.weights @ cross.conj(), novelty, share

    def _inner(self, left: Complexes, right: Complexes) -> Complexes:
        """Σ conj(left)·right between rows; only its real part when the weights are real."""
        if self.real:
            return (left.view(np.float32) @ right.view(np.float32).T).astype(float)
        return (left.conj() @ right.T).astype(complex)

    def _follow(self, field: Complexes) -> None:
        if self.follows:
            self.aim = self.middle * field / np.maximum(np.abs(field), 1e-30)

    def _crowded(self) -> Booleans:
        """(support, candidates): which pairs coincide or break the least spacing."""
        if self.gap <= 0:
            return self.support[:, None] == np.arange(len(self.candidates))
        places = self.candidates.positions
        return np.linalg.norm(places[self.support, None] - places, axis=2) < self.gap
