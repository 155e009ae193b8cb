"""The places that may be fed, the lags between them, and a first choice of those to feed.

A lag is the step from one place to another. N places on a lattice have N² pairs but only a few
times N lags, so whatever depends on a pair's lag alone is kept as a table with an entry a lag.
"""

import numpy as np
from scipy import fft

from labkit.core.array import Array, line_array
from labkit.core.errors import InputError
from labkit.core.layout import Layout
from labkit.core.rounding import ROUNDING
from labkit.core.spec import Spec
from labkit.core.types import Booleans, Integers, Reals
from labkit.methods.tools.checks import lattice_basis

# A start feeds the places nearest to the middle, after chance has added up to this share of the
# array's radius to each distance. A start by chance alone reaches the same level, but on thousands
# of places it takes twice as long.
_SCATTER = 0.7


class Places:
    """The spec's places within its aperture, of which `count` are to be fed."""

    def __init__(self, spec: Spec) -> None:
        layout, basis = spec.array, lattice_basis(spec)
        every = {"line": _line, "plane": Layout.planar_array}[spec.kind](layout)
        self.count = layout.fed or 0
        self.xy = _within(every.positions[:, :2], layout.aperture)
        if len(self) < self.count:
            raise InputError(
                f"array.fill feeds {self.count} places, and only {len(self)} lie within "
                f"array.aperture ({spec.length_text(layout.aperture or 0)}): lower the fill."
            )
        # The rows are numbered end to end, with a gap after each that is nearly as long as a row.
        # The difference of two places' numbers then tells their lag.
        steps = np.round((self.xy - self.xy[0]) @ np.linalg.inv(basis)).astype(int)
        shape = 2 * np.ptp(steps, axis=0) + 1
        self._numbers = (steps - steps.min(axis=0)) @ [shape[1], 1]
        lags = (np.indices(shape).reshape(2, -1).T - shape // 2) @ basis
        self.lags = lags[len(lags) // 2 :]  # The other half are their opposites.
        self.too_close = np.hypot(*self.lags.T) < (layout.min_spacing or 0) - ROUNDING
        self.too_close[0] = False

    def __len__(self) -> int:
        return len(self.xy)

    def between(self, first: Integers, second: Integers) -> Integers:
        """Which of `lags` parts each of the first places from each of the second."""
        return np.abs(self._numbers[first, None] - self._numbers[second])

    def sums(self, table: Reals | Booleans, fed: Booleans) -> Reals:
        """For each place, a table's sum over its lags to the fed places. That is a convolution."""
        both_ways = np.concatenate([table[:0:-1], table])
        size = fft.next_fast_len(len(both_ways), real=True)
        spectrum = fft.rfft(np.bincount(self._numbers[fed]), size) * fft.rfft(both_ways, size)
        return fft.irfft(spectrum, size)[len(table) - 1 + self._numbers]

    def start(self, random: np.random.Generator) -> Booleans:
        """A random choice that is dense in the middle and sparse at the rim, as a taper is."""
        low, high = self.xy.min(axis=0), self.xy.max(axis=0)
        radius = np.hypot(*((2 * self.xy - low - high) / np.maximum(high - low, ROUNDING)).T)
        fed = self._in_turn(np.argsort(radius + _SCATTER * random.random(len(self))))
        # Chance leaves gaps that are too small to use, and a tight min_spacing needs that room.
        return fed if fed.sum() == self.count else self.packed()

    def packed(self) -> Booleans:
        """A choice made row by row. It is short of `count` if min_spacing leaves no room."""
        return self._in_turn(np.argsort(self._numbers))

    def _in_turn(self, order: Integers) -> Booleans:
        """Feed places in this order, passing over each that is too close to one that is fed."""
        fed = np.zeros(len(self), bool)
        if not self.too_close.any():
            fed[order[: self.count]] = True
            return fed
        for _ in range(self.count):
            fed[order[:1]] = True
            order = order[1:][~self.too_close[self.between(order[:1], order[1:])].ravel()]
        return fed


def _line(layout: Layout) -> Array:
    if layout.elements is None:
        raise InputError("To thin a line, give array.elements, the number of its places.")
    return line_array(layout.elements, layout.step)


def _within(xy: Reals, aperture: float | None) -> Reals:
    """The places in a window of this width, about the origin and with a place on its lower edge."""
    if aperture is None:
        return xy
    edge = np.where(xy >= -aperture / 2 - ROUNDING, xy, np.inf).min(axis=0)
    return xy[((xy >= edge - ROUNDING) & (xy <= edge + aperture + ROUNDING)).all(axis=1)]
