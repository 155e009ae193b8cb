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
from labkit.methods.free_positions.problem import Grid, Limits, join, split
from labkit.methods.free_positions.symmetry import FREE, Symmetry

_GUIDED = 0.7  # The share of new elements that go where the excess pulls hardest.
_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Starts:
    """A maker of starts with `count` elements, on the symmetry's own sector of the grid."""

    grid: Grid
    limits: Limits
    count: int
    rng: Generator
    symmetry: Symmetry = FREE

    def fresh(self, batch: int, smallest: Reals, largest: Reals) -> Reals:
        """New layouts, from `smallest` to `largest` wavelengths wide along each axis."""
        sizes = smallest + (largest - smallest) * self.rng.random((batch, 1))
        layout = self._line if self.limits.dims == 1 else self._plane
        seeds = np.array([layout() for _ in sizes]) * sizes[:, :, None] / 2
        lower, upper = self.grid.lower, self.grid.upper
        middle = (lower + np.minimum(upper, 1.5 * lower)) / 2
        return self._weighted(seeds, middle * np.exp(1j * self._phases(sizes.mean(axis=1))))

    def copies(self, batch: int, parents: Sequence[Reals]) -> Reals:
        """Changed copies of the parents, which may have more or fewer elements than `count`."""
        fields, pulls = np.array([self._field(parent) for parent in parents]).swapaxes(0, 1)
        chosen = (len(parents) * self.rng.random(batch) ** 1.5).astype(int)
        seeds = np.array([self._changed(parents[index], pulls[index]) for index in chosen])
        shaken = self.rng.random(batch) < 0.25
        phases = self._phases(shaken * np.ptp(seeds, axis=2).mean(axis=1) / 2)
        return self._weighted(seeds, fields[chosen] * np.exp(1j * phases))

    @property
    def _orbits(self) -> int:
        return self.count // self.symmetry.fold

    def _line(self) -> Reals:
        """Seeds (1, orbits) of an array from −1 to 1, with gaps that are more or less uneven."""
        uneven = self.rng.choice([0.05, 0.3, 0.6, 0.8])
        places = np.cumsum(1 + uneven * self.rng.uniform(-1, 1, self.count))
        places = 2 * (places - places[0]) / max(np.ptp(places), 1e-9) - 1
        thinning = self.rng.choice(
            [0, 0, 0.15, 0.35]
        )  # Wider gaps at the ends stand in for a taper.
        places *= 1 - thinning + thinning * places**2
        return places[None, self.count - self._orbits :]

    def _plane(self) -> Reals:
        """Seeds (2, orbits) in the unit disc or square: a lattice, rings or a spiral."""
        places = (self._lattice, self._rings, self._spiral)[self.rng.integers(3)]()
        radius = np.maximum(np.abs(places), 1e-9)
        places = places / radius * (radius / radius.max()) ** self.rng.uniform(0.9, 1.3)
        seeds = np.array([places.real, places.imag])
        if self.symmetry.fold in (1, 2, 4):
            seeds /= np.abs(seeds).max() or 1.0
        return (
            seeds + self.rng.normal(0, self.rng.choice([0.02, 0.2]), seeds.shape) / self.count**0.5
        )

    def _lattice(self) -> Complexes:
        fold, rng = self.symmetry.fold, self.rng
        square = fold % 4 == 0 or (fold < 3 and rng.random() < 0.4)
        step = 1j if square else np.exp(1j * np.pi / 3)
        reach = int(np.sqrt(self.count)) + 2
        m, n = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
        hole = (1 + step) / (3 if fold == 3 else 2)
        shift = rng.choice([0, hole]) if fold == 1 else 0 if self.count % fold else hole
        points = (m + n * step - shift) * np.exp(1j * rng.choice([1e-3, rng.uniform(0, 7)]))
        points = points[(np.angle(points) % (2 * np.pi) < 2 * np.pi / fold)]
        points = points[(np.abs(points) > 0) | (fold == 1)]
        power = rng.choice([2, 2, 8]) if fold in (1, 2, 4) else 2
        radius = (np.abs(points.real) ** power + np.abs(points.imag) ** power) ** (1 / power)
        thinning = rng.choice([0.01, 0.15, 0.4]) * rng.normal(size=len(points))
        return points[np.argsort(radius * np.exp(thinning))[: self._orbits]]

    def _rings(self) -> Complexes:
        fold, rng = self.symmetry.fold, self.rng
        rings = int(np.clip(np.sqrt(self.count / 3) + rng.uniform(-0.7, 0.9), 1, self._orbits))
        radii = np.arange(rings) + rng.uniform(0.6, 1.0)
        share = np.cumsum(radii ** rng.uniform(0.4, 1) * rng.uniform(0.7, 1.3, rings))
        sizes = np.diff(np.round(share / share[-1] * self._orbits), prepend=0).astype(int)
        turns = [(np.arange(size) + rng.random()) / max(size, 1) / fold for size in sizes]
        return np.repeat(radii, sizes) * np.exp(2j * np.pi * np.concatenate(turns))

    def _spiral(self) -> Complexes:
        index, fold = np.arange(self._orbits), self.symmetry.fold
        turns = (index * _GOLDEN + self.rng.normal(0, 0.1, len(index)) + self.rng.random()) / fold
        return np.sqrt(index + self.rng.uniform(0.2, 1)) * np.exp(2j * np.pi * turns)

    def _phases(self, widths: Reals) -> Reals:
        """(B, K) smooth random phases across the beam, as steep as arrays that wide can make."""
        directions, rng, batch = self.grid.directions, self.rng, len(widths)
        half = np.linalg.norm(directions[:, self.grid.lower > 0], axis=0).max(initial=0)
        if half < 1e-6:
            return np.zeros((batch, directions.shape[1]))
        along = np.linalg.norm(directions, axis=0)[None] if self.symmetry.fold > 1 else directions
        along = np.clip(along / half, -1, 1)
        order = np.arange(1, 5)[:, None]
        heading = rng.normal(size=(batch, 4, len(along)))
        heading /= np.linalg.norm(heading, axis=2, keepdims=True)
        waves = np.cos(np.pi / 2 * order * (heading @ along) + rng.uniform(0, 7, (batch, 4, 1)))
        shape = (rng.normal(size=(batch, 4, 1)) / order**2 * waves).sum(axis=1)
        return shape * (5 * half * widths * rng.random(batch) ** self.limits.dims)[:, None]

    def _field(self, parent: Reals) -> tuple[Complexes, Complexes]:
        """The parent's field moved into the mask, and the pull: that move, weighted."""
        amplitude, phase, places = split(parent, self.limits.dims)
        field = (amplitude * np.exp(1j * phase)) @ _phasors(places, self.grid.directions)
        size = np.abs(field) + 1e-12
        moved = field / size * np.clip(size, self.grid.lower, self.grid.upper)
        return moved, (moved - field) * self.grid.weight**2

    def _changed(self, parent: Reals, pull: Complexes) -> Reals:
        """The parent's seeds, brought to the right number and then disturbed."""
        rng, fold = self.rng, self.symmetry.fold
        amplitude, _, places = split(parent, self.limits.dims)
        first = slice(0, len(amplitude) - len(amplitude) % fold, fold)
        seeds, strength = places[:, first], np.abs(amplitude[first]) + 1e-9
        resized = len(strength) != self._orbits
        odds = [0.7, 0.15, 0.15] if resized else [0, 0.6, 0.4]
        change = rng.choice(["none", "move", "shake"], p=odds)
        if self.limits.dims == 1 and resized and rng.random() < 0.4:  # Close ranks evenly.
            ranks = np.linspace(0, len(strength) - 1, self._orbits)
            line = np.sort(np.abs(seeds[0]) if fold > 1 else seeds[0])
            return np.interp(ranks, np.arange(len(line)), line)[None] * rng.uniform(0.92, 1.02)
        kept = min(self._orbits, len(strength)) - (rng.integers(1, 3) if change == "move" else 0)
        luck = rng.choice([0.1, 0.4, 1.5]) * rng.normal(size=len(strength))
        seeds = seeds[:, np.argsort(-np.log(strength) + luck)[: max(kept, 1)]]
        reach = np.minimum(np.abs(places).max(axis=1) + 0.7, self.limits.span / 2)
        while seeds.shape[1] < self._orbits:
            seeds = np.column_stack([seeds, self._vacancy(seeds, reach, pull)])
        if change == "shake":
            stretch, spread = rng.uniform(0.95, 1.05), rng.uniform(0.05, 0.3)
            seeds = seeds * stretch + rng.normal(0, spread, seeds.shape)
        return seeds

    def _vacancy(self, seeds: Reals, reach: Reals, pull: Complexes) -> Reals:
        """A place for one more seed: where it would lower the cost fastest, or just a gap."""
        symmetry, spacing = self.symmetry, self.limits.spacing
        guided = self.rng.random() < _GUIDED
        tries = self.count * len(reach) if guided else 6
        places = reach[:, None] * self.rng.uniform(-1, 1, (len(reach), tries))
        taken = symmetry.spread(seeds[None], seeds.shape[1] * symmetry.fold)[0]
        clear = np.linalg.norm(places[:, :, None] - taken[:, None], axis=0).min(axis=1)
        if not guided:
            return places[:, np.argmin(np.abs(clear - max(spacing, 0.7)))]
        rows = np.flatnonzero(np.abs(pull) > 1e-6)
        orbits = symmetry.spread(places[None], tries * symmetry.fold)[0]
        slopes = _phasors(orbits, self.grid.directions[:, rows]) @ pull[rows].conj()
        slopes = slopes.reshape(tries, -1).sum(axis=1)
        gain = np.abs(slopes.real if symmetry.real else slopes)
        return places[:, np.argmax(gain * (clear > 0.8 * spacing))]

    def _weighted(self, seeds: Reals, fields: Complexes) -> Reals:
        """The vectors whose weights come nearest to the (B, K) fields."""
        places, sharing = self.symmetry.spread(seeds, self.count), self.symmetry.sharing(self.count)
        weight = np.minimum(self.grid.weight, 10 * np.median(self.grid.weight))
        rows = _phasors(places, self.grid.directions) * weight.astype(np.float32)
        if self.symmetry.fold > 1:
            rows = sharing.T.astype(np.float32) @ rows
        normal = rows.conj() @ rows.mT + 1e-3 * (weight @ weight) * np.eye(rows.shape[1])
        right = rows.conj() @ (fields * weight).astype(np.complex64)[..., None]
        if self.symmetry.real:
            normal, right = normal.real, right.real
        return join(np.linalg.solve(normal, right)[..., 0] @ sharing.T, places)


def _phasors(places: Reals, directions: Reals) -> Complexes:
    """exp(j2π·place·direction), as (..., N, K), in single precision for speed."""
    angle = (2 * np.pi * places.mT @ directions).astype(np.float32)
    return np.cos(angle) + np.complex64(1j) * np.sin(angle)
