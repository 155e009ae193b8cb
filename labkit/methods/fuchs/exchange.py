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
from labkit.core.rounding import ROUNDING
from labkit.core.types import Booleans, Complexes, Integers, Reals
from labkit.methods.fuchs.finish import Fit, resolve
from labkit.methods.fuchs.passes import is_symmetric, subset
from labkit.methods.tools.bounds import Bounds
from labkit.methods.tools.target import Target

_PER_LOBE = {"line": 16, "plane": 8}  # Directions. Nothing closes leaks here, so there are many.
_BEAM_WEIGHT = 30.0  # Beside a total of 1 for all other directions: the levels count from the beam.
_THINNEST = 1e-3  # A band counts as at least this share of its level, or it would outweigh all.

# Lawson's rule. It never revives a direction whose weight has gone, so some is dealt out evenly.
_MIXING, _FINE_MIXING = 0.02, 1e-3  # That share while the support changes, and while it is judged.
_FITS_PER_SWAP, _FITS_TO_JUDGE, _FITS_TO_GLANCE = 3, 30, 12

# Swapping.
_BATCH = 25  # Swaps between looks at the best layout among them.
_SOFT_MAX = 24  # Layouts are ranked by the mean of ratioⁿ: nearly the worst, but less noisy.
_WORST_RATIO = 1e3  # So that this power cannot overflow.
# A swap bars its two candidates for a random number of swaps, so that the search cannot circle.
_LEAST_BAR, _BAR_OUT, _BAR_IN = 2, 16, 5  # The one that left, and the one that came, for fewer.

# Changing the count. A check by the cone solver is costly, so several elements may go or come.
_SHED_ONE_IN, _GROW_ONE_IN = 8, 16  # At most so many of the support between two checks.
_SWAPS_TO_HEAL = 6  # After each element that is shed.
_AMPLE = 0.95  # With every ratio under this, another can go.
_SWAPS_TO_GROW = 2 * _BATCH  # A start that misses the target gains elements after so many swaps.
_MOST_GROWTHS = 12

# The fields are in single precision, and neighbouring candidates have nearly the same one.
_RIDGE = 1e-6  # Keeps their Gram matrix invertible.
_LEAST_NOVELTY = 1e-5  # Of a candidate's power. Any less is rounding, and would seem a vast gain.
_TINY = 1e-30  # Stands for 0 in a divisor.


def thin(
    candidates: Array, weights: Complexes, target: Target, *, swaps: int, enough: int, seed: int
) -> Iterator[Fit | None]:
    """Yield ever smaller arrays that meet the target, and None now and then while it searches.

    `weights` is the start, zero off its support. It gives up after `swaps` swaps at one count,
    and stops at `enough` elements.
    A start that misses the target gains elements first, and may yield fits that are not met.
    """
    search = _Search(candidates, weights, target, seed)
    met, growths, spent, record = False, 0, 0, np.inf
    while True:
        least, most = search.bounds()
        if least < 1 and most < record:  # It may meet the target, and is the best at this count.
            record = most
            fit = resolve(search.array(), target, hurry=True)
            if fit.met or not met:
                yield fit
            if fit.met:
                # The sum of squares cannot see max_drr, so under that limit each count is checked.
                if not search.shed(enough, several=not target.spec.array.max_drr):
                    return
                met, spent, record = True, 0, np.inf
                continue
        if met and spent >= swaps:
            return
        if not met and spent >= min(swaps, _SWAPS_TO_GROW):
            if growths == _MOST_GROWTHS or not search.grow():
                yield resolve(search.array(), target)
                return
            growths, spent, record = growths + 1, 0, np.inf
        search.wander(_BATCH)
        spent += _BATCH
        yield None


def _bands(mask: Bounds) -> tuple[Reals, Reals]:
    """The middle and the half width of the levels allowed in each direction.

    A sidelobe's band is centred on 0, and one with no upper bound ends at twice its lower.
    """
    lower, is_lit = mask.lower, mask.lower > 0
    upper = np.where(np.isfinite(mask.upper), mask.upper, 2 * lower)
    half = np.where(is_lit, np.maximum(upper - lower, _THINNEST * lower) / 2, upper)
    middle = np.where(is_lit, lower + half, 0)
    middle[mask.beam] = half[mask.beam] = 1
    return middle, half


class _Search:
    """A support, the weights of the directions, and least squares on the two.

    `support` holds the indices of the candidates in use, `stress` each direction's weight in the
    sum, and `aim` the field wanted there. Fields are in units of their band's half width, so a
    direction is inside the mask if its *ratio*, |field − aim|, is under 1.
    """

    def __init__(self, candidates: Array, weights: Complexes, target: Target, seed: int) -> None:
        self.candidates, self.random = candidates, np.random.default_rng(seed)
        self.gap = (target.spec.array.min_spacing or 0.0) - ROUNDING
        self.real = is_symmetric(target, candidates, candidates.with_weights(weights))
        where = target.directions(_PER_LOBE[target.spec.kind])
        mask = target.bounds(where[where.imag >= 0] if self.real else where)
        middle, half = _bands(mask)
        self.beam, self.middle, self.follows = mask.beam, middle / half, target.is_shaped
        matrix = steering_matrix(candidates, mask.where.real, mask.where.imag) / half[:, None]
        self.columns = np.ascontiguousarray(matrix.T, dtype=np.complex64)
        self.power = np.abs(self.columns) ** 2
        self.aim: Complexes = self.middle + 0j
        self._follow(matrix @ weights)
        self.stress = np.full(len(half), 1 / len(half))
        self.support = np.zeros(0, int)
        for index in np.argsort(-np.abs(weights))[: np.count_nonzero(weights)]:
            # Of two that are too close, the stronger stays.
            if not self._crowded()[:, index].any():
                self.support = np.append(self.support, index)
        self.clock, self.barred_until = 0, np.zeros(len(candidates))
        self.resume: tuple[Integers, Reals, Complexes] | None = None

    def array(self) -> Array:
        return subset(self.candidates, self.support).with_weights(self.weights)

    def bounds(self, fits: int = _FITS_TO_JUDGE) -> tuple[float, float]:
        """Estimates from below and above of the worst ratio that this support can reach."""
        least, most = 0.0, np.inf
        for _ in range(fits):
            stress = self.stress
            ratio = self._fit(_FINE_MIXING)
            least, most = float(np.sqrt(stress @ ratio**2)), min(most, float(ratio.max()))
        return least, most

    def shed(self, enough: int, several: bool) -> bool:
        """Drop an element, or `several` while there is ample margin. False if none can go."""
        count = len(self.support)
        if count <= enough:
            return False
        self.resume = None
        for dropped in range(min(max(1, count // _SHED_ONE_IN), count - enough)):
            before = self.support, self.stress, self.aim
            self._fit()
            loss = np.abs(self.weights) ** 2 / np.diag(self.inverse).real  # The rise in the sum.
            self.support = np.delete(self.support, loss.argmin())
            self.wander(_SWAPS_TO_HEAL)
            if not several or self.bounds(_FITS_TO_GLANCE)[1] > _AMPLE:
                if dropped:
                    self.support, self.stress, self.aim = before
                break
        return True

    def grow(self) -> bool:
        """Add the most useful few candidates. False if there is no room for one."""
        self.resume, count = None, len(self.support)
        for _ in range(max(1, count // _GROW_ONE_IN)):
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
            for _ in range(_FITS_PER_SWAP):
                ratio = self._fit()
            score = float(np.mean(np.minimum(ratio, _WORST_RATIO) ** _SOFT_MAX))
            if score < best[0]:
                best = score, self.support, self.stress, self.aim
            self._swap()
        self.resume = self.support, self.stress, self.aim
        self.support, self.stress, self.aim = best[1:]

    def _swap(self) -> None:
        """Make the best swap that is allowed, even if it is for the worse."""
        gain = self._swap_gains()
        self.clock += 1
        crowded, barred = self._crowded(), self.barred_until > self.clock
        crowds_another = crowded.sum(axis=0) > crowded  # One that is not the element that leaves.
        gain[barred[self.support]] -= np.ptp(gain)  # A newcomer leaves only if no other can.
        gain[crowds_another | barred] = -np.inf
        gain[:, self.support] = -np.inf
        out, new = np.unravel_index(gain.argmax(), gain.shape)
        if np.isfinite(gain[out, new]):
            bars = self.random.integers(_LEAST_BAR, [_BAR_OUT, _BAR_IN])
            self.barred_until[[self.support[out], new]] = self.clock + bars
            self.support = np.where(np.arange(len(gain)) == out, new, self.support)

    def _swap_gains(self) -> Reals:
        """(support, candidates): how far the sum falls if that element gives way to that one."""
        residue, novelty, share = self._outlook()
        own = np.diag(self.inverse).real[:, None]
        freed = self.weights[:, None] / own
        loss = np.abs(freed) ** 2 * own
        # What the leaving element made is now part of the misfit, and new to the support.
        residue, novelty = residue + share.conj() * freed, novelty + np.abs(share) ** 2 / own
        return np.abs(residue) ** 2 / novelty - loss

    def _fit(self, mixing: float = _MIXING) -> Reals:
        """Least squares on the support, then Lawson's step. Returns each direction's ratio."""
        self.emphasis = np.where(self.beam, _BEAM_WEIGHT, self.stress).astype(np.float32)
        chosen = self.columns[self.support]
        self.weighted = chosen * self.emphasis
        gram = self._inner(self.weighted, chosen)
        self.inverse = np.linalg.inv(gram + np.diag(_RIDGE * np.diag(gram).real + _TINY))
        self.fitted = self.aim[None].astype(np.complex64)
        self.weights = self.inverse @ self._inner(self.weighted, self.fitted)[:, 0]
        field = self.weights.astype(np.complex64) @ chosen
        if self.beam.any():
            field /= np.abs(field[0])
        self._follow(field)
        ratio = np.where(self.beam, 0, np.abs(field - self.aim)).astype(float)
        stress = self.stress * ratio + 1e-300  # A perfect fit must not leave a sum of 0.
        self.stress = (1 - mixing) * stress / stress.sum() + mixing / len(stress)
        return ratio

    def _outlook(self) -> tuple[Complexes, Reals, Complexes]:
        """What each candidate could add: its residue, novelty and share.

        The residue is its field's overlap with the misfit. The novelty is the part of that field's
        power which the support cannot make, and the share the support's weights that make the rest.
        """
        both = self._inner(np.vstack([self.weighted, self.fitted * self.emphasis]), self.columns)
        cross, wanted = both[:-1], both[-1].conj()
        share, power = self.inverse @ cross, self.power @ self.emphasis
        made = (cross.conj() * share).sum(axis=0).real
        novelty = np.maximum(power - made, _LEAST_NOVELTY * power + _TINY)
        return wanted - self.weights @ cross.conj(), novelty, share

    def _inner(self, left: Complexes, right: Complexes) -> Complexes:
        """Σ conj(left)·right between rows; only its real part when the weights are real."""
        if self.real:
            return (left.view(np.float32) @ right.view(np.float32).T).astype(float)
        return (left.conj() @ right.T).astype(complex)

    def _follow(self, field: Complexes) -> None:
        """A shaped beam's phase is free, so the aim takes that of the present field."""
        if self.follows:
            self.aim = self.middle * field / np.maximum(np.abs(field), _TINY)

    def _crowded(self) -> Booleans:
        """(support, candidates): which pairs coincide or break the least spacing."""
        if self.gap <= 0:
            return self.support[:, None] == np.arange(len(self.candidates))
        places = self.candidates.positions
        return np.linalg.norm(places[self.support, None] - places, axis=2) < self.gap
