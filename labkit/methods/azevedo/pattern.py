"""A pattern given by its roots, and the survey that finds its ripples and its sidelobes."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.roots import roots_to_weights
from labkit.core.rounding import TINY
from labkit.core.types import Complexes, Integers, Reals
from labkit.methods.azevedo.plan import BeamPlan

DB = 20 / np.log(10)  # Decibels in one neper.
TURN = 2 * np.pi
APART = 1e-9  # Radians. Two nulls or two samples any closer have met, and the lobe between is gone.
_ZOOM = np.linspace(-1, 1, 33)  # In grid steps: a closer look, as an extremum lies between points.
_SUMMIT_STEPS = 12  # The most that Newton's method gets to find a summit.
_SUMMIT_SHARE = 1e-3  # Of the lobe's width. A summit is level, so a shorter step gains nothing.
_FLAT = 1e-9  # The least curvature, so that a point of inflection gives a finite step.


class Lost(Exception):
    """A trial pattern no longer has the lobes of its plan. The message says what went."""

    def __init__(self, message: str, factors: Factors | None = None) -> None:
        super().__init__(message)
        self.factors = factors


@dataclass(frozen=True, eq=False)
class Factors:
    """The roots exp(a + jb) of an array factor, and its gain in dB.

    The first `filled` roots lie off the unit circle. The rest have a = 0, and their angles rise
    through less than one turn from the beam's upper edge.
    """

    a: Reals
    b: Reals
    filled: int
    gain_db: float = 0.0

    @property
    def nulls(self) -> Reals:
        return self.b[self.filled :]

    @property
    def bounds(self) -> tuple[float, float]:
        """The two nulls between which the beam lies."""
        return self.b[-1] - TURN, self.b[self.filled]

    def level_db(self, psi: Any) -> Reals:
        """G(ψ), Bruintjes (B.1), with each factor divided by exp(a) so that it is even in a."""
        return 10 * np.log10(np.maximum(self._terms(psi).prod(axis=-1), TINY)) + self.gain_db

    def field(self, psi: Reals) -> Complexes:
        """The centred array factor, Azevedo's (12), up to one constant phase."""
        half = (psi[:, None] - self.b + 1j * self.a) / 2
        return 10 ** (self.gain_db / 20) * np.prod(2 * np.sin(half), axis=1)

    def slopes(self, psi: Reals) -> Reals:
        """∂G/∂(a of the filled roots, every b, gain) at each ψ, shape (len(psi), M + N)."""
        terms = np.maximum(self._terms(psi), TINY)
        by_a = DB * np.sinh(self.a[: self.filled]) / terms[:, : self.filled]
        by_b = -DB * np.sin(psi[:, None] - self.b) / terms
        return np.hstack([by_a, by_b, np.ones((len(psi), 1))])

    def moved(self, step: Reals) -> Factors:
        """The factors after a step in the order of `slopes`."""
        a = self.a.copy()
        a[: self.filled] += step[: self.filled]
        return Factors(a, self.b + step[self.filled : -1], self.filled, self.gain_db + step[-1])

    def summits(self, psi: Reals, low: Any, high: Any) -> Reals:
        """The maxima of G between `low` and `high`, by Newton's method from `psi`."""
        for _ in range(_SUMMIT_STEPS):
            angle, terms = psi[:, None] - self.b, self._terms(psi)
            ratio = np.sin(angle) / terms
            curvature = (np.cos(angle) / terms - 2 * ratio**2).sum(axis=1)
            step = ratio.sum(axis=1) / np.maximum(np.abs(curvature), _FLAT)
            psi = np.clip(psi + step, (psi + low) / 2, (psi + high) / 2)  # Never onto a null.
            if np.all(np.abs(step) < _SUMMIT_SHARE * (high - low)):
                break
        return psi

    def _terms(self, psi: Any) -> Reals:
        """2(cosh a − cos(ψ − b)), in a form that keeps its digits beside a null."""
        half = np.asarray(psi)[..., None] / 2  # The sine of a difference, from far fewer sines.
        sine = np.sin(half) * np.cos(self.b / 2) - np.cos(half) * np.sin(self.b / 2)
        return 4 * (np.sinh(self.a / 2) ** 2 + sine**2)


@dataclass(frozen=True, eq=False, repr=False)
class Pattern:
    """One iterate of either method: its roots, its extrema and how far each is from the plan.

    Angles are ψ = 2πd·u. `ripple_psi` rises across the beam: maximum, minimum, …, maximum.
    `sidelobe_psi` goes on round the circle. `miss_db` is level less wanted level at both in turn,
    and zero for a sidelobe that a prescribed null has set free.
    `pinned` indexes the nulls that are prescribed and `held` the sidelobes that are controlled;
    `lowering` says that their levels have become ceilings to make room for those nulls.
    """

    plan: BeamPlan
    factors: Factors
    ripple_psi: Reals
    sidelobe_psi: Reals
    band_psi: Reals
    reference_psi: float
    reference_db: float
    miss_db: Reals
    held: Integers
    pinned: Integers = field(default_factory=lambda: np.zeros(0, int))
    lowering: bool = False
    details: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"Pattern({self.plan.elements} elements, {self.error_db:.2g} dB from its plan)"

    @property
    def extrema_psi(self) -> Reals:
        return np.concatenate([self.ripple_psi, self.sidelobe_psi])

    @cached_property
    def controlled(self) -> Integers:
        """The indices into `extrema_psi` of the extrema that have an equation."""
        count = len(self.ripple_psi)
        return np.concatenate([np.arange(count), count + self.held])

    @property
    def error_db(self) -> float:
        """The largest error of any extremum."""
        return float(np.abs(self.miss_db).max())

    @property
    def drift(self) -> float:
        """How far the reference lies from where the plan wants it, in ψ."""
        return self.reference_psi - self.plan.psi

    @property
    def band_u(self) -> tuple[float, float]:
        """The stretch of u over which the ripple holds."""
        low, high = self.band_psi / self.plan.psi_per_u
        return float(low), float(high)

    @property
    def roots(self) -> Complexes:
        """The N − 1 roots: the filled ones in order of rising u, then the nulls."""
        return np.exp(self.factors.a + 1j * self.factors.b)

    def level_db(self, u: Any) -> Reals:
        """The array factor in dB relative to the plan's reference."""
        return self.factors.level_db(self.plan.psi_per_u * np.asarray(u)) - self.reference_db

    def weights(self, roots: Complexes | None = None) -> Complexes:
        """The weights of these roots or of a flip of them, with a real field of `level_db`.

        The field is real and positive at the beam's middle maximum, with the array centred.
        """
        weights = roots_to_weights(self.roots if roots is None else roots)
        maxima = self.ripple_psi[::2]
        psi = maxima[(len(maxima) - 1) // 2]
        index = np.arange(len(weights)) - (len(weights) - 1) / 2
        wanted = 10 ** ((self.factors.level_db(psi) - self.reference_db) / 20)
        return weights * wanted / (weights @ np.exp(1j * index * psi))

    @property
    def array(self) -> Array:
        """The centred line array that radiates `level_db`."""
        return line_array(self.weights(), self.plan.spacing)


def grid_points(elements: int) -> int:
    """P, the points round the circle on which a beam is searched: 32 or more to a lobe."""
    return max(1024, 1 << int(np.ceil(np.log2(32 * elements))))


def survey(plan: BeamPlan, factors: Factors, *, maxima: int | None = None) -> Pattern:
    """Find the extrema of a pattern and compare them with the plan; raise `Lost` if one is gone.

    The beam has M + 1 maxima unless `maxima` says otherwise.
    """
    nulls, (low, high) = factors.nulls, factors.bounds
    if not (np.all(np.diff(nulls) > APART) and high - low > plan.cell / 2):
        raise Lost("two nulls changed places", factors)
    maxima = maxima or plan.filled + 1
    offsets = plan.offsets_db(2 * maxima - 1)

    # The ripple's extrema: first on the grid between the beam's two nulls, then more closely.
    points = grid_points(plan.elements)
    index = np.arange(int(np.floor(low * points / TURN)) + 1, int(np.ceil(high * points / TURN)))
    psi = index * TURN / points
    level = factors.level_db(psi)
    error = level - plan.contour_db(psi)
    at = _alternation(error, len(offsets))
    if len(at) < len(offsets):
        raise Lost("a ripple was lost", factors)
    near = np.clip(psi[at, None] + _ZOOM * TURN / points, psi[0], psi[-1])
    zoomed = factors.level_db(near) - plan.contour_db(near)
    upward = (-1.0) ** np.arange(len(at))[:, None]  # Turns each minimum into a maximum.
    best = np.arange(len(at)), np.argmax(zoomed * upward, axis=1)
    ripple_psi, ripple = near[best], zoomed[best]

    # The band ends where each flank has fallen from the outermost maximum by a whole ripple.
    drop = np.abs(offsets[[0, -1]] - offsets[[1, -2]]) if maxima > 1 else 2 * offsets[[0, 0]]
    left = _crossing(psi[at[0] :: -1], error[at[0] :: -1], ripple[0] - drop[0])
    right = _crossing(psi[at[-1] :], error[at[-1] :], ripple[-1] - drop[1])
    band = np.array([left, right])

    if plan.reference == "band":
        reference, reference_db = float(band.mean()), 0.0
    else:
        reference = (low + high) / 2
        if plan.reference == "peak":  # The summit between the two minima beside the top maximum.
            top = 2 * plan.beam_grid(maxima)[1]
            first, last = np.r_[0, at, len(psi) - 1][[top, top + 2]]
            start = psi[first + np.argmax(level[first : last + 1])]
            reach = TURN / points
            reference = factors.summits(np.array([start]), start - reach, start + reach)[0]
        reference_db = float(factors.level_db(reference))

    sidelobe_psi = factors.summits((nulls[:-1] + nulls[1:]) / 2, nulls[:-1], nulls[1:])
    excess = factors.level_db(sidelobe_psi) - reference_db - plan.sidelobes_db
    return Pattern(
        plan=plan,
        factors=factors,
        ripple_psi=ripple_psi,
        sidelobe_psi=sidelobe_psi,
        band_psi=band,
        reference_psi=float(reference),
        reference_db=reference_db,
        miss_db=np.concatenate([ripple - offsets, excess]),
        held=np.arange(len(excess)),
    )


def _alternation(error: Reals, count: int) -> Integers:
    """The indices of up to `count` extrema, maximum first. Of any more, the smallest wiggles go."""
    rising = np.concatenate([[True], np.diff(error) > 0, [False]])
    at = np.flatnonzero(rising[:-1] != rising[1:])
    while len(at) > count:
        smallest = np.argmin(np.abs(np.diff(error[at])))
        at = np.delete(at, [smallest, smallest + 1])
    return at


def _crossing(psi: Reals, error: Reals, level: float) -> float:
    """Where a flank that starts at a maximum first falls to `level`."""
    below = np.flatnonzero(error[1:] < level)
    if not len(below):
        return float(psi[-1])
    pair = [below[0] + 1, below[0]]
    return float(np.interp(level, error[pair], psi[pair]))
