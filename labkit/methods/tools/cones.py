"""A mask, and a limit on the dynamic range, as convex constraints on the weights.

Every constraint is a disc on one probe y = (A·w)ᵢ, whose radius may itself be linear in y and in
a few real unknowns e:

    |g·y − c| ≤ Re(f·y) + b·e + h.

With f = 0 that is an upper bound, and with g = 0 a half-plane. A lower bound |y| ≥ L is not convex,
so it is replaced by its tangent at the phase that y has now, which can only be stricter.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from labkit.core.types import Complexes, Integers, Reals
from labkit.methods.tools.bounds import Bounds
from labkit.methods.tools.probes import Probes


@dataclass(frozen=True, eq=False)
class Cones:
    """K constraints: the probe of each, its f and g (K,), its b (K, E), and (h, −c) as (3, K).

    The unknowns are the real vector x = (Re w, Im w, e).
    """

    probes: Probes
    probe: Integers
    f: Complexes
    g: Reals
    b: Reals
    offsets: Reals

    def apply(self, x: Reals) -> Reals:
        """The (3, K) cone points G·x, without the offsets."""
        n = self.probes.elements
        y = self.probes.apply(x[:n] + 1j * x[n : 2 * n])[self.probe]
        radius = (self.f * y).real + self.b @ x[2 * n :]
        return np.array([radius, self.g * y.real, self.g * y.imag])

    def transposed(self, points: Reals) -> Reals:
        """Gᵀ·points."""
        slope = self._slope(self.f * points[0] + self.g * (points[1] - 1j * points[2]))
        return np.concatenate([slope, points[0] @ self.b])

    def curvature(self, axis: Reals, along: Reals, radial: Reals, round_: Reals) -> Reals:
        """The matrix in x of Σ along·(axis·p)² + radial·p₀² + round·(p₁² + p₂²), for p = G·x."""
        k = axis[0] * self.f + (axis[1] - 1j * axis[2]) * self.g
        alpha = (along * np.abs(k) ** 2 + radial * np.abs(self.f) ** 2) / 2 + round_ * self.g**2
        beta = (along * k**2 + radial * self.f**2) / 2
        size = 2 * self.probes.elements
        matrix = np.empty((size + self.b.shape[1],) * 2)
        matrix[:size, :size] = self.probes.curvature(self._gather(alpha).real, self._gather(beta))
        for index, column in enumerate(self.b.T, size):
            mixed = self._slope(column * (along * axis[0] * k + radial * self.f))
            matrix[index, :size] = matrix[:size, index] = mixed
        matrix[size:, size:] = (self.b.T * (along * axis[0] ** 2 + radial)) @ self.b
        return matrix

    def _gather(self, values: Complexes) -> Complexes:
        count = self.probes.directions + self.probes.elements
        real, imag = (np.bincount(self.probe, part, count) for part in (values.real, values.imag))
        return real + 1j * imag

    def _slope(self, factors: Complexes) -> Reals:
        """The gradient of Σ Re(factor·y) in (Re w, Im w)."""
        sums = self.probes.transposed(self._gather(factors))
        return np.concatenate([sums.real, -sums.imag])


def cones_of(
    probes: Probes, mask: Bounds, weights: Complexes, max_drr: float | None, scale: float
) -> Cones:
    """The bounds as cones, with the tangents at the phases that `weights` give.

    With `max_drr` there is one more unknown, the largest amplitude in units of `scale`, and each
    weight has a disc and a tangent of its own. In a band, the `_drifts` follow.
    """
    back = np.exp(-1j * np.angle(probes.apply(weights)))
    high, low = np.flatnonzero(np.isfinite(mask.upper)), np.flatnonzero(mask.lower)
    own = probes.directions + np.arange(probes.elements if max_drr else 0)
    groups: list[tuple[Any, ...]] = [  # The probes, f, g, b, h and c.
        # The field's upper bounds, and the tangents of its lower ones.
        (high, 0, 1 / mask.upper[high], 0, 1, mask.centre[high] / mask.upper[high]),
        (low, back[low] / mask.lower[low], 0, 0, -1, 0),
        # No amplitude over the largest, and none under 1/max_drr of it.
        (own, 0, 1 / scale, 1, 0, 0),
        (own, back[own] / scale, 0, -1 / (max_drr or 1), 0, 0),
    ]
    columns = zip(*(np.broadcast_arrays(*group) for group in groups), strict=True)
    probe, f, g, b, h, c = map(np.concatenate, columns)
    offsets = np.array([h, -c.real, -c.imag])
    b = b[:, None] if max_drr else np.zeros((len(b), 0))
    if len(mask.tones) > 1:
        b = np.hstack([b, np.pad(_drifts(mask, high, low), ((0, 2 * len(own)), (0, 0)))])
    return Cones(probes, probe, f, g, b, offsets)


def _drifts(mask: Bounds, high: Integers, low: Integers) -> Reals:
    """Columns of b that let 0 dB change at each tone, for the upper bounds and then the lower.

    The changes add up to nothing, or all the weights would shrink together. Under a beam the upper
    bounds count from its tangent, which is never more than its level. So lower bounds need unknowns
    of their own, which are never less.
    """
    shares = np.vstack([mask.shares[high], -mask.shares[low]])
    balanced = shares[:, :-1] - shares[:, -1:]
    is_own = np.append(mask.beam[high], ~mask.beam[low])[:, None]
    if not (mask.beam.any() and is_own.any()):
        return balanced
    return np.hstack([balanced * ~is_own, shares * is_own])
