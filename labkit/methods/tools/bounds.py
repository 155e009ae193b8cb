"""A mask as bounds on the field at chosen looks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from labkit.core.field import from_db, to_db
from labkit.core.types import Booleans, Complexes, Reals
from labkit.core.violation import best_gain
from labkit.methods.tools.looks import between

_MOST_OVER_DB = 20 * np.log10(2)  # The gain goes no further over the upper bounds to fill a null.
_SQUINTED = 0.5  # The least beam that a start may have at another tone. A null there would stay.
_NO_FIELD = 1e-100  # Stands for an exact null, by which nothing can be divided.


@dataclass(frozen=True, eq=False)
class Bounds:
    """lower ≤ |F − centre| ≤ upper at each look, as fields: 0 and infinity where it is free.

    `beam` marks what the spec calls 0 dB, if anything: one look at a frequency, or for a
    difference beam two, of which the lower counts. Each of the `tones` has a gain of its own.
    """

    looks: Reals
    lower: Reals
    upper: Reals
    centre: Complexes
    beam: Booleans
    tones: Reals

    @cached_property
    def where(self) -> Complexes:
        """The directions as u + jv."""
        return self.looks[:, 0] + 1j * self.looks[:, 1]

    @property
    def level(self) -> float:
        """The strongest field that is asked for."""
        return float(max(np.abs(self.centre).max(), self.lower.max()))

    @property
    def top(self) -> Reals:
        """The top of the band to aim in: the upper bound, but at most 6 dB over the lower."""
        return np.minimum(self.upper, 2 * self.lower)

    def balance(self, values: Complexes) -> tuple[float, complex]:
        """The violation in dB of a field at these looks, and the one gain that it is taken at."""
        gain = 1 / (min(values[self.beam] / self.lower[self.beam], key=abs, default=0) or 1.0)
        size = np.maximum(np.abs(gain * values - self.centre), _NO_FIELD)[~self.beam]
        over_db = float(to_db((size / self.upper[~self.beam]).max()))
        under_db = float(to_db((self.lower[~self.beam] / size).max()))
        if self.beam.any() or self.centre.any():  # The gain is not free.
            return max(over_db, under_db), gain
        violation_db, reference_db = best_gain(over_db, under_db)
        return violation_db, float(from_db(-max(reference_db, over_db - _MOST_OVER_DB)))

    def levelled(self, values: Complexes) -> Bounds:
        """The bounds across a band, each scaled to the 0 dB that this field has at its frequency.

        One gain then serves them all.
        """
        if len(self.tones) == 1:
            return self
        parts = (self.looks[:, 3] == tone for tone in self.tones)
        gain_db = to_db([self._only(rows).balance(values[rows])[1] for rows in parts])
        scale = from_db(self.shares @ (gain_db.mean() - gain_db))
        return replace(self, lower=scale * self.lower, upper=scale * self.upper)

    @cached_property
    def shares(self) -> Reals:
        """(K, T): the part that each tone has in the gain at each look."""
        return between(self.tones, np.eye(len(self.tones)), self.looks[:, 3])

    def at_one_gain(self) -> Bounds:
        """The bounds for a start, whose 0 dB is the middle tone's all across the band."""
        aside = self.beam & (self.looks[:, 3] != self.tones[len(self.tones) // 2])
        lower, upper = np.where(aside, _SQUINTED, self.lower), np.where(aside, np.inf, self.upper)
        return replace(self, lower=lower, upper=upper, beam=self.beam & ~aside, tones=np.ones(1))

    def _only(self, rows: Booleans) -> Bounds:
        parts = self.looks, self.lower, self.upper, self.centre, self.beam
        looks, lower, upper, centre, beam = (part[rows] for part in parts)
        return Bounds(looks, lower, upper, centre, beam, self.tones)
