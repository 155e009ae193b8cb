"""Where the fits begin: new layouts, and changed copies of good ones.

Every start is made the same way. Choose places and a field to aim at; the weights then follow by
linear least squares. A new layout aims at the middle of the mask with a smooth random phase, for
the mask leaves the phase free and each choice leads to another valley. A copy aims at the field of
its parent.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from labkit.core.rounding import ROUNDING
from labkit.core.types import Complexes, Reals
from labkit.methods.fewest.problem import HAIR, Grid, Limits, join, split

_GOLDEN = (np.sqrt(5) - 1) / 2
_ANY_ANGLE = (0, 7)  # Radians: a whole turn, and a little over.

# Starts that are all alike end in one valley. So each draws its character from these lists and
# ranges, which run from nearly regular to quite irregular. None is a threshold: they set the mix.
_UNEVEN = (0.05, 0.3, 0.6, 0.8)  # How far a line's gaps differ from their mean, as a share.
_CROWDING = (0.9, 1.3)  # The power of each radius on a plane. Over 1, it crowds the middle.
_JITTER = (0.02, 0.2)  # Of each place on a plane, over √N.
_SPIRAL_JITTER, _SPIRAL_CORE = 0.1, (0.2, 1)  # In turns; and the first element's radius, squared.
_HARMONICS, _STEEPNESS = 4, 5  # Of a random phase; its radians for each lobe of the half-beam.

# The same for copies.
_FAVOUR = 1.5  # A power that draws the better parents, which come first, more often.
_REPHASED = 0.25  # The share that aim at their parent's field with another phase.
_CHANGES = ("none", "move", "shake")
_RESIZED_ODDS = (0.7, 0.15, 0.15)  # Gaining or losing an element is mostly change enough.
_SAME_SIZE_ODDS = (0, 0.6, 0.4)  # Unchanged, a copy would only fall back on its parent.
_LUCK = (0.1, 0.4, 1.5)  # The scatter in ln(amplitude), so that the weakest is not always dropped.
_STRETCH, _SHAKE = (0.95, 1.05), (0.05, 0.3)  # A shake's factor, and its wavelengths rms.
_VACANCY_TRIES = 6  # Few, so that copies fill different gaps.
_VACANCY_GAP = 0.7  # Wavelengths: a new element's ideal distance, and how far outside it may go.

# The weights.
_WIDEST_BAND = 1.5  # Upper over lower bound. A beam allowed more is still aimed within this.
_MOST_WEIGHT = 10  # Times the median, so that deep bounds do not starve the beam.
_RIDGE = 1e-3  # Without this price on Σ|w|², close elements would start out superdirective.


@dataclass(frozen=True, eq=False)
class Starts:
    """A maker of starts with `count` elements."""

    grid: Grid
    limits: Limits
    count: int
    rng: Generator

    def fresh(self, batch: int, smallest: Reals, largest: Reals) -> Reals:
        """New layouts, from `smallest` to `largest` wavelengths wide along each axis."""
        sizes = smallest + (largest - smallest) * self.rng.random((batch, 1))
        layout = self._line if self.limits.dims == 1 else self._plane
        places = np.array([layout() for _ in sizes]) * sizes[:, :, None] / 2
        lower, upper = self.grid.lower, self.grid.upper
        middle = (lower + np.minimum(upper, _WIDEST_BAND * lower)) / 2
        return self._weighted(places, middle * np.exp(1j * self._phases(sizes.mean(axis=1))))

    def copies(self, batch: int, parents: Sequence[Reals]) -> Reals:
        """Changed copies of the parents, which may have more or fewer elements than `count`."""
        fields = np.array([self._field(parent) for parent in parents])
        chosen = (len(parents) * self.rng.random(batch) ** _FAVOUR).astype(int)
        places = np.array([self._changed(parents[index]) for index in chosen])
        shaken = self.rng.random(batch) < _REPHASED
        phases = self._phases(shaken * np.ptp(places, axis=2).mean(axis=1) / 2)
        return self._weighted(places, fields[chosen] * np.exp(1j * phases))

    def _line(self) -> Reals:
        """Places (1, N) from −1 to 1, with gaps that are more or less uneven."""
        uneven = self.rng.choice(_UNEVEN)
        places = np.cumsum(1 + uneven * self.rng.uniform(-1, 1, self.count))
        return 2 * (places[None] - places[0]) / max(np.ptp(places), ROUNDING) - 1

    def _plane(self) -> Reals:
        """Places (2, N) in the unit square: a sunflower's spiral, more or less disturbed."""
        points = self._spiral()
        radius = np.maximum(np.abs(points), ROUNDING)
        points = points / radius * (radius / radius.max()) ** self.rng.uniform(*_CROWDING)
        places = np.array([points.real, points.imag])
        jitter = self.rng.normal(0, self.rng.choice(_JITTER), places.shape) / self.count**0.5
        return places / (np.abs(places).max() or 1.0) + jitter

    def _spiral(self) -> Complexes:
        index = np.arange(self.count)
        jitter = self.rng.normal(0, _SPIRAL_JITTER, self.count)
        turns = index * _GOLDEN + jitter + self.rng.random()
        return np.sqrt(index + self.rng.uniform(*_SPIRAL_CORE)) * np.exp(2j * np.pi * turns)

    def _phases(self, widths: Reals) -> Reals:
        """(B, K) smooth random phases across the beam, as steep as arrays that wide can make."""
        directions, rng, batch = self.grid.directions, self.rng, len(widths)
        half = np.linalg.norm(directions[:, self.grid.lower > 0], axis=0).max(initial=0)
        if half < 1e-6:  # A pencil beam is one direction, with no phase across it.
            return np.zeros((batch, directions.shape[1]))
        # A few waves across the beam, each with its own heading and offset, the quicker the weaker.
        along = np.clip(directions / half, -1, 1)
        order = np.arange(1, _HARMONICS + 1)[:, None]
        heading = rng.normal(size=(batch, _HARMONICS, len(along)))
        heading /= np.linalg.norm(heading, axis=2, keepdims=True)
        offset = rng.uniform(*_ANY_ANGLE, (batch, _HARMONICS, 1))
        waves = np.cos(np.pi / 2 * order * (heading @ along) + offset)
        shape = (rng.normal(size=(batch, _HARMONICS, 1)) / order**2 * waves).sum(axis=1)
        steepness = _STEEPNESS * half * widths * rng.random(batch) ** self.limits.dims
        return shape * steepness[:, None]

    def _field(self, parent: Reals) -> Complexes:
        """The parent's field, moved into the mask."""
        amplitude, phase, places = split(parent, self.limits.dims)
        field = (amplitude * np.exp(1j * phase)) @ _phasors(places, self.grid.directions)
        size = np.abs(field) + HAIR
        return field / size * np.clip(size, self.grid.lower, self.grid.upper)

    def _changed(self, parent: Reals) -> Reals:
        """The parent's places, brought to the right number and then disturbed."""
        amplitude, _, places = split(parent, self.limits.dims)
        rng, strength = self.rng, np.abs(amplitude) + ROUNDING
        resized = len(strength) != self.count
        change = rng.choice(_CHANGES, p=_RESIZED_ODDS if resized else _SAME_SIZE_ODDS)
        moved = rng.integers(1, 3) if change == "move" else 0  # One or two.
        kept = max(min(self.count, len(strength)) - moved, 1)
        luck = rng.choice(_LUCK) * rng.normal(size=len(strength))
        reach = np.minimum(np.abs(places).max(axis=1) + _VACANCY_GAP, self.limits.span / 2)
        strongest_first = np.argsort(-np.log(strength) + luck)
        places = places[:, strongest_first[:kept]]
        while places.shape[1] < self.count:
            places = np.column_stack([places, self._vacancy(places, reach)])
        if change == "shake":
            stretch, spread = rng.uniform(*_STRETCH), rng.uniform(*_SHAKE)
            places = places * stretch + rng.normal(0, spread, places.shape)
        return places

    def _vacancy(self, places: Reals, reach: Reals) -> Reals:
        """A place for one more element: of a few at random, the most like a gap."""
        tries = reach[:, None] * self.rng.uniform(-1, 1, (len(reach), _VACANCY_TRIES))
        clear = np.linalg.norm(tries[:, :, None] - places[:, None], axis=0).min(axis=1)
        return tries[:, np.argmin(np.abs(clear - max(self.limits.spacing, _VACANCY_GAP)))]

    def _weighted(self, places: Reals, fields: Complexes) -> Reals:
        """The vectors whose weights come nearest to the (B, K) fields."""
        weight = np.minimum(self.grid.weight, _MOST_WEIGHT * np.median(self.grid.weight))
        rows = _phasors(places, self.grid.directions) * weight.astype(np.float32)
        normal = rows.conj() @ rows.mT + _RIDGE * (weight @ weight) * np.eye(rows.shape[1])
        right = rows.conj() @ (fields * weight).astype(np.complex64)[..., None]
        return join(np.linalg.solve(normal, right)[..., 0], places)


def _phasors(places: Reals, directions: Reals) -> Complexes:
    """exp(j2π·place·direction), as (..., N, K), in single precision for speed."""
    angle = (2 * np.pi * places.mT @ directions).astype(np.float32)
    return np.cos(angle) + np.complex64(1j) * np.sin(angle)
