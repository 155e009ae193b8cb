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

from labkit.core.types import Complexes, Reals
from labkit.methods.fewest.problem import Grid, Limits, join, split

_GOLDEN = (np.sqrt(5) - 1) / 2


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
        middle = (lower + np.minimum(upper, 1.5 * lower)) / 2
        return self._weighted(places, middle * np.exp(1j * self._phases(sizes.mean(axis=1))))

    def copies(self, batch: int, parents: Sequence[Reals]) -> Reals:
        """Changed copies of the parents, which may have more or fewer elements than `count`."""
        fields = np.array([self._field(parent) for parent in parents])
        chosen = (len(parents) * self.rng.random(batch) ** 1.5).astype(int)
        places = np.array([self._changed(parents[index]) for index in chosen])
        shaken = self.rng.random(batch) < 0.25
        phases = self._phases(shaken * np.ptp(places, axis=2).mean(axis=1) / 2)
        return self._weighted(places, fields[chosen] * np.exp(1j * phases))

    def _line(self) -> Reals:
        """Places (1, N) from −1 to 1, with gaps that are more or less uneven."""
        uneven = self.rng.choice([0.05, 0.3, 0.6, 0.8])
        places = np.cumsum(1 + uneven * self.rng.uniform(-1, 1, self.count))
        return 2 * (places[None] - places[0]) / max(np.ptp(places), 1e-9) - 1

    def _plane(self) -> Reals:
        """Places (2, N) in the unit square: a lattice, rings or a spiral."""
        points = (self._lattice, self._rings, self._spiral)[self.rng.integers(3)]()
        radius = np.maximum(np.abs(points), 1e-9)
        points = points / radius * (radius / radius.max()) ** self.rng.uniform(0.9, 1.3)
        places = np.array([points.real, points.imag])
        jitter = self.rng.normal(0, self.rng.choice([0.02, 0.2]), places.shape) / self.count**0.5
        return places / (np.abs(places).max() or 1.0) + jitter

    def _lattice(self) -> Complexes:
        rng, reach = self.rng, int(np.sqrt(self.count)) + 2
        step = 1j if rng.random() < 0.4 else np.exp(1j * np.pi / 3)
        m, n = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
        shift = rng.choice([0, (1 + step) / 2])
        points = (m + n * step - shift) * np.exp(1j * rng.choice([1e-3, rng.uniform(0, 7)]))
        radius = np.linalg.norm([points.real, points.imag], rng.choice([2, 2, 8]), axis=0)
        thinning = rng.choice([0.01, 0.15, 0.4]) * rng.normal(size=len(points))
        return points[np.argsort(radius * np.exp(thinning))[: self.count]]

    def _rings(self) -> Complexes:
        rng = self.rng
        rings = int(np.clip(np.sqrt(self.count / 3) + rng.uniform(-0.7, 0.9), 1, self.count))
        radii = np.arange(rings) + rng.uniform(0.6, 1.0)
        share = np.cumsum(radii ** rng.uniform(0.4, 1) * rng.uniform(0.7, 1.3, rings))
        sizes = np.diff(np.round(share / share[-1] * self.count), prepend=0).astype(int)
        turns = [(np.arange(size) + rng.random()) / max(size, 1) for size in sizes]
        return np.repeat(radii, sizes) * np.exp(2j * np.pi * np.concatenate(turns))

    def _spiral(self) -> Complexes:
        index = np.arange(self.count)
        turns = index * _GOLDEN + self.rng.normal(0, 0.1, self.count) + self.rng.random()
        return np.sqrt(index + self.rng.uniform(0.2, 1)) * np.exp(2j * np.pi * turns)

    def _phases(self, widths: Reals) -> Reals:
        """(B, K) smooth random phases across the beam, as steep as arrays that wide can make."""
        directions, rng, batch = self.grid.directions, self.rng, len(widths)
        half = np.linalg.norm(directions[:, self.grid.lower > 0], axis=0).max(initial=0)
        if half < 1e-6:
            return np.zeros((batch, directions.shape[1]))
        along = np.clip(directions / half, -1, 1)
        order = np.arange(1, 5)[:, None]
        heading = rng.normal(size=(batch, 4, len(along)))
        heading /= np.linalg.norm(heading, axis=2, keepdims=True)
        waves = np.cos(np.pi / 2 * order * (heading @ along) + rng.uniform(0, 7, (batch, 4, 1)))
        shape = (rng.normal(size=(batch, 4, 1)) / order**2 * waves).sum(axis=1)
        return shape * (5 * half * widths * rng.random(batch) ** self.limits.dims)[:, None]

    def _field(self, parent: Reals) -> Complexes:
        """The parent's field, moved into the mask."""
        amplitude, phase, places = split(parent, self.limits.dims)
        field = (amplitude * np.exp(1j * phase)) @ _phasors(places, self.grid.directions)
        size = np.abs(field) + 1e-12
        return field / size * np.clip(size, self.grid.lower, self.grid.upper)

    def _changed(self, parent: Reals) -> Reals:
        """The parent's places, brought to the right number and then disturbed."""
        amplitude, _, places = split(parent, self.limits.dims)
        rng, strength = self.rng, np.abs(amplitude) + 1e-9
        resized = len(strength) != self.count
        odds = [0.7, 0.15, 0.15] if resized else [0, 0.6, 0.4]
        change = rng.choice(["none", "move", "shake"], p=odds)
        kept = min(self.count, len(strength)) - (rng.integers(1, 3) if change == "move" else 0)
        luck = rng.choice([0.1, 0.4, 1.5]) * rng.normal(size=len(strength))
        reach = np.minimum(np.abs(places).max(axis=1) + 0.7, self.limits.span / 2)
        places = places[:, np.argsort(-np.log(strength) + luck)[: max(kept, 1)]]
        while places.shape[1] < self.count:
            places = np.column_stack([places, self._vacancy(places, reach)])
        if change == "shake":
            stretch, spread = rng.uniform(0.95, 1.05), rng.uniform(0.05, 0.3)
            places = places * stretch + rng.normal(0, spread, places.shape)
        return places

    def _vacancy(self, places: Reals, reach: Reals) -> Reals:
        """A place for one more element: of a few at random, the most like a gap."""
        tries = reach[:, None] * self.rng.uniform(-1, 1, (len(reach), 6))
        clear = np.linalg.norm(tries[:, :, None] - places[:, None], axis=0).min(axis=1)
        return tries[:, np.argmin(np.abs(clear - max(self.limits.spacing, 0.7)))]

    def _weighted(self, places: Reals, fields: Complexes) -> Reals:
        """The vectors whose weights come nearest to the (B, K) fields."""
        weight = np.minimum(self.grid.weight, 10 * np.median(self.grid.weight))
        rows = _phasors(places, self.grid.directions) * weight.astype(np.float32)
        normal = rows.conj() @ rows.mT + 1e-3 * (weight @ weight) * np.eye(rows.shape[1])
        right = rows.conj() @ (fields * weight).astype(np.complex64)[..., None]
        return join(np.linalg.solve(normal, right)[..., 0], places)


def _phasors(places: Reals, directions: Reals) -> Complexes:
    """exp(j2π·place·direction), as (..., N, K), in single precision for speed."""
    angle = (2 * np.pi * places.mT @ directions).astype(np.float32)
    return np.cos(angle) + np.complex64(1j) * np.sin(angle)
