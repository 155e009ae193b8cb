"""Every bounded quantity of an array: its values, its bounds, and its derivatives.

The least-squares fit and the minimax polish are both written over these terms. For a batch of B
vectors of length P, `values` is (B, R), and `slopes` is (B, P, r) for the chosen (B, r) rows.
"""

from functools import lru_cache

import numpy as np

from labkit.core.types import Integers, Reals
from labkit.methods.fewest.problem import HAIR, Grid, Limits, split

_TURN = 2 * np.pi
_MOST_POWER = 2.0  # In units of the mask's top: power hidden in free directions earns no credit.


class Term:
    """A quantity that must stay between `lower` and `upper`; `weight` prices its excess."""

    lower: Reals | float = -np.inf
    upper: Reals | float = np.inf

    def __init__(self, limits: Limits, weight: Reals | float) -> None:
        self.limits, self.dims, self.weight = limits, limits.dims, weight

    def values(self, vectors: Reals) -> Reals:
        raise NotImplementedError

    def slopes(self, vectors: Reals, rows: Integers) -> Reals:
        raise NotImplementedError

    def residuals(self, vectors: Reals) -> Reals:
        """The weighted excess: zero wherever the quantity is within its bounds."""
        values = self.values(vectors)
        return self.weight * (values - np.minimum(np.maximum(values, self.lower), self.upper))

    def linearized(self, vectors: Reals, rows: Integers, residuals: Reals) -> Reals:
        """The slopes of the chosen (B, r) residuals. Rows of curvature alone may follow."""
        weight = self.weight * (residuals != 0).astype(vectors.dtype)
        return self.slopes(vectors, rows) * weight[:, None]


class Magnitude(Term):
    """|F| in the grid's directions."""

    def __init__(self, limits: Limits, grid: Grid) -> None:
        super().__init__(limits, grid.weight)
        self.grid, self.lower, self.upper = grid, grid.lower, grid.upper
        # A row of ones takes the phase, so that one product gives every phasor's angle.
        self._waves = np.vstack([np.ones_like(grid.lower), _TURN * grid.directions])

    def values(self, vectors: Reals) -> Reals:
        amplitude, angle = self._angles(vectors, self._waves)
        real, imag = amplitude @ np.cos(angle), amplitude @ np.sin(angle)
        return np.sqrt(real * real + imag * imag)[:, 0]

    def slopes(self, vectors: Reals, rows: Integers) -> Reals:
        return self._slopes(vectors, rows, np.ones(rows.shape), across=False)

    def linearized(self, vectors: Reals, rows: Integers, residuals: Reals) -> Reals:
        weight = self.grid.weight[rows] * (residuals != 0)
        return self._slopes(vectors, rows, weight, across=True)

    def _angles(self, vectors: Reals, waves: Reals) -> tuple[Reals, Reals]:
        """The amplitudes (B, 1, N), and each element's phase in each direction, (B, N, K)."""
        table = vectors[:, :-1].reshape(len(vectors), self.dims + 2, -1)
        return table[:, :1], table[:, 1:].mT @ waves

    def _slopes(self, vectors: Reals, rows: Integers, weight: Reals, across: bool) -> Reals:
        """The slopes of F along its own direction in the complex plane, which are those of |F|.

        Outside the disc |F| ≤ upper, moving F sideways also takes it further out. With `across`,
        rows for that curvature follow; they are what lets a fit converge on a deep null.
        """
        waves = self._waves[:, rows].transpose(1, 0, 2)
        amplitude, angle = self._angles(vectors, waves)
        cos, sin = np.cos(angle), np.sin(angle)
        real, imag = amplitude @ cos, amplitude @ sin
        angle -= np.arctan2(imag, real)  # Now counted from F's own phase.
        cos, sin = np.cos(angle), np.sin(angle)
        weight = weight[:, None]
        parts = [(cos * weight, sin * -weight)]
        if across:
            bend = 1 - self.grid.upper[rows][:, None] / (np.sqrt(real * real + imag * imag) + HAIR)
            weight = weight * np.sqrt(np.maximum(bend, 0))
            parts.append((sin * weight, cos * weight))
        batch, count, width = angle.shape
        slopes = np.empty((batch, vectors.shape[1], len(parts), width), vectors.dtype)
        slopes[:, -1] = 0  # The ceiling has no say.
        for index, (by_amplitude, by_phase) in enumerate(parts):
            slopes[:, :count, index] = by_amplitude
            by_phase *= amplitude.mT
            for axis in range(self.dims + 1):  # The phases, and then each coordinate.
                out = slopes[:, (axis + 1) * count : (axis + 2) * count, index]
                np.multiply(by_phase, waves[:, axis, None], out=out)
        return slopes.reshape(batch, vectors.shape[1], -1)


class Spacing(Term):
    """The distance between each pair of elements."""

    def __init__(self, limits: Limits, weight: float) -> None:
        super().__init__(limits, weight)
        self.lower = limits.spacing

    def values(self, vectors: Reals) -> Reals:
        places = split(vectors, self.dims)[2]
        first, second = _pairs(places.shape[-1])
        return np.sqrt(((places[..., first] - places[..., second]) ** 2).sum(axis=1))

    def slopes(self, vectors: Reals, rows: Integers) -> Reals:
        places = split(vectors, self.dims)[2]
        count = places.shape[-1]
        first, second = (index[rows] for index in _pairs(count))
        slopes, member, row = _blank(vectors, rows)
        apart = places[member, :, first] - places[member, :, second] + HAIR
        apart /= np.sqrt((apart**2).sum(axis=2, keepdims=True))
        for axis in range(self.dims):
            slopes[member, (2 + axis) * count + first, row] = apart[..., axis]
            slopes[member, (2 + axis) * count + second, row] = -apart[..., axis]
        return slopes


class Aperture(Term):
    """Each coordinate of each element."""

    def __init__(self, limits: Limits, weight: float) -> None:
        super().__init__(limits, weight)
        self.lower, self.upper = -limits.span / 2, limits.span / 2

    def values(self, vectors: Reals) -> Reals:
        return split(vectors, self.dims)[2].reshape(len(vectors), -1)

    def slopes(self, vectors: Reals, rows: Integers) -> Reals:
        slopes, member, row = _blank(vectors, rows)
        slopes[member, 2 * split(vectors, self.dims)[0].shape[1] + rows, row] = 1
        return slopes


class Taper(Term):
    """Each amplitude over the ceiling, which is itself free to move."""

    def __init__(self, limits: Limits, weight: float) -> None:
        super().__init__(limits, weight)
        self.lower, self.upper = 1 / limits.drr, 1.0

    def values(self, vectors: Reals) -> Reals:
        return np.abs(split(vectors, self.dims)[0] / vectors[:, -1:])

    def slopes(self, vectors: Reals, rows: Integers) -> Reals:
        slopes, member, row = _blank(vectors, rows)
        amplitude, ceiling = vectors[member, rows], vectors[:, -1:]
        slopes[member, rows, row] = np.copysign(1 / ceiling, amplitude)
        slopes[:, -1] = -np.abs(amplitude / ceiling) / ceiling
        return slopes


class Supergain(Term):
    """ln Q, where Q = Σ|w|² / Σ Σ wₘ·wₙ*·sinc(2·|rₘ − rₙ|) is the power fed over that radiated."""

    def __init__(self, limits: Limits, weight: float) -> None:
        super().__init__(limits, weight)
        self.upper = float(np.log(limits.supergain))

    def values(self, vectors: Reals) -> Reals:
        amplitude, _, distance, angle = self._pairwise(vectors)
        coupling = np.cos(angle) * np.sin(distance) / distance
        power = (amplitude[:, None] @ coupling @ amplitude[..., None])[:, 0]
        fed = (amplitude**2).sum(axis=1, keepdims=True) + HAIR
        return np.log(fed / np.clip(power, HAIR, _MOST_POWER))

    def slopes(self, vectors: Reals, rows: Integers) -> Reals:
        amplitude, apart, distance, angle = self._pairwise(vectors)
        # First the slopes of the power radiated; then those of its logarithm and of the power fed.
        sinc, cos = np.sin(distance) / distance, np.cos(angle)
        products = amplitude[:, :, None] * amplitude[:, None]
        by_amplitude = 2 * ((cos * sinc) @ amplitude[..., None])[..., 0]
        by_phase = -2 * (products * np.sin(angle) * sinc).sum(axis=2)
        stretch = products * cos * (np.cos(distance) - sinc) / distance**2
        by_place = 2 * _TURN * (stretch[:, None] * apart).sum(axis=3)
        by_place -= _TURN * np.reshape(self.limits.centre, (-1, 1)) * by_phase[:, None]
        power = (amplitude * by_amplitude).sum(axis=1, keepdims=True) / 2
        parts = [by_amplitude, by_phase, by_place.reshape(len(vectors), -1), 0 * power]
        slopes = np.hstack(parts) * ((power < _MOST_POWER) / -np.maximum(power, HAIR))
        fed = (amplitude**2).sum(axis=1, keepdims=True) + HAIR
        slopes[:, : amplitude.shape[1]] += 2 * amplitude / fed
        return slopes[:, :, None][:, :, : rows.shape[1]]

    def _pairwise(self, vectors: Reals) -> tuple[Reals, Reals, Reals, Reals]:
        """The amplitudes, and for each pair its offset, its distance and its phase, in radians."""
        amplitude, phase, places = split(vectors, self.dims)
        places = _TURN * places
        phase = phase - np.array(self.limits.centre, vectors.dtype) @ places
        apart = places[..., :, None] - places[..., None, :]
        distance = np.sqrt((apart**2).sum(axis=1) + HAIR)
        return amplitude, apart, distance, phase[:, :, None] - phase[:, None]


def terms_of(
    grid: Grid, limits: Limits, count: int, firmness: float = 1.0, *, supergain: bool = True
) -> list[Term]:
    """The mask first, then each limit that is set.

    At a `firmness` of 1 a limit resists a move about as stiffly as the mask does.
    """
    stiffness = firmness * float(np.median(grid.weight) * np.sqrt(len(grid.weight))) / count
    hard = 2 * stiffness  # For the hardware's limits, which the measure checks exactly.
    terms = [Magnitude(limits, grid), Aperture(limits, hard)]
    if count > 1:
        terms.append(Spacing(limits, hard))
    if count > 1 and supergain:
        terms.append(Supergain(limits, stiffness))
    if count > 1 and np.isfinite(limits.drr):
        terms.append(Taper(limits, hard))
    return terms


@lru_cache(maxsize=32)
def _pairs(count: int) -> tuple[Integers, ...]:
    return np.triu_indices(count, 1)


def _blank(vectors: Reals, rows: Integers) -> tuple[Reals, Integers, Integers]:
    """Zero slopes, and the indices that address one entry for each member and row."""
    slopes = np.zeros((*vectors.shape, rows.shape[1]), vectors.dtype)
    return slopes, np.arange(len(vectors))[:, None], np.arange(rows.shape[1])
