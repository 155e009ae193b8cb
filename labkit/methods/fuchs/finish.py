"""After the passes, which the paper does not have: merge, re-solve, slide and take elements out."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from labkit.core.array import Array
from labkit.core.errors import InputError
from labkit.core.measure import Measurement
from labkit.methods.fewest.design import mend
from labkit.methods.fuchs import paper
from labkit.methods.fuchs.passes import subset
from labkit.methods.tools.minimax import refit
from labkit.methods.tools.target import Target

CLOSEST = 0.1  # Wavelengths. Neighbours nearer than this stand for one element between them.
_PRICE_DB = 0.1  # The margin that is given up to save the array's own Σ|w|².
_WEAKEST = 2  # How many of the weakest elements are tried for taking out.
_TRIMS = (0.0, 0.35)  # A line that is spread thinner keeps its length, or loses this of an end gap.


@dataclass(frozen=True)
class Fit:
    """An array, and how far in dB it is outside the target; infinitely, if it breaks a limit."""

    array: Array
    miss_db: float

    @classmethod
    def of(cls, array: Array, target: Target) -> "Fit":
        broken = Measurement(array, target.spec).broken_limits()
        return cls(array, np.inf if broken else target.inspect(array)[0])

    @property
    def met(self) -> bool:
        return self.miss_db <= 0

    def rank(self) -> tuple[float, int, float]:
        """Less is better: the target met, then few elements, then the margin."""
        return max(self.miss_db, 0), len(self.array), self.miss_db


def resolve(array: Array, target: Target, *, hurry: bool = False) -> Fit:
    """The weights for these positions with the most margin, or in a `hurry` with just a little."""
    price = _PRICE_DB / np.linalg.norm(array.weights) ** 2
    return Fit.of(refit(array, target, price=price, hurry=hurry).array, target)


def slide(array: Array, target: Target) -> Fit:
    """Move a line's elements as well as weighting them, by the steps of the method `fewest`."""
    with suppress(InputError):  # The line is too long for those steps.
        array = mend(array, target.spec, target.slack_db)
    return Fit.of(array, target)


def settle(support: Array, target: Target) -> Fit:
    """The array to hand back for what the passes left on a line whose elements may move.

    Clusters are merged. If that costs the mask, or a limit is broken, the elements slide to put it
    right; failing that, the clusters stay.
    """
    gap = target.spec.array.min_spacing or 0.0
    merged = Array(*paper.merge(support.x, support.weights, max(gap / 2, CLOSEST)), support.element)
    fit = resolve(merged, target)
    if not fit.met and (target.desired is None or fit.miss_db == np.inf):
        moved = slide(fit.array, replace(target, desired=None)).array
        fit = min(fit, Fit.of(moved, target), resolve(moved, target), key=Fit.rank)
    if not fit.met and len(merged) < len(support):
        fit = min(fit, resolve(support, target), key=Fit.rank)
    return fit


def pruned(fit: Fit, target: Target, enough: int) -> Iterator[Fit]:
    """Take out one element after another, while the rest can slide to make up for it."""
    while fit.met and len(fit.array) > enough:
        for shorter in _one_fewer(subset(fit.array, np.argsort(fit.array.x))):
            fit = slide(shorter, target)
            if fit.met:
                yield fit
                break


def _one_fewer(line: Array) -> Iterator[Array]:
    """The line without one of its weakest elements, and then spread a little thinner."""
    amplitude, index = np.abs(line.weights), np.arange(len(line))
    weakest = np.argsort(amplitude)[:_WEAKEST]
    # Equal amplitudes mean mirror images, of which one try is enough.
    for out in {round(amplitude[i] / amplitude.max(), 3): i for i in weakest}.values():
        yield subset(line, index != out)
    # Evenly strong elements have none to spare, but may all move over to fill one's place.
    for trim in _TRIMS if len(line) > 3 else ():
        between = np.linspace(trim, len(line) - 1 - trim, len(line) - 1)
        phase = np.interp(between, index, np.unwrap(np.angle(line.weights)))
        weights = np.interp(between, index, amplitude) * np.exp(1j * phase)
        yield Array(np.interp(between, index, line.x), weights, line.element)
