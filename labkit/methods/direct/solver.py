"""An interior-point solver for the convex method's cone programme.

Every constraint is a disc on one probe y = (A·w)ᵢ, whose radius may itself be linear in y and in
a few real unknowns e:

    |g·y| ≤ Re(f·y) + b·e + h.

With f = 0 that is an upper bound, and with g = 0 a half-plane. The steps are Mehrotra's, with
Nesterov–Todd scaling. A point of a cone is a column (radius, real part, imaginary part).

`cone_solver` needs the matrix written out and a linear cost. Here the cost has a quadratic term,
and the matrix stays inside `Probes`, which on a lattice saves a factor of N in each step.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from labkit.core.types import Complexes, Integers, Reals
from labkit.methods.cone_algebra import MIRROR, Scaling, cone_size, jordan, times
from labkit.methods.direct.probes import Probes

_MAX_STEPS = 60
_MAX_QR_WORK = 2e10


@dataclass(frozen=True, eq=False)
class Cones:
    """K constraints: the probe of each, and its f, g, h (all (K,)) and b (K, E).

    The unknowns are the real vector x = (Re w, Im w, e).
    """

    probes: Probes
    probe: Integers
    f: Complexes
    g: Reals
    b: Reals
    h: Reals

    def apply(self, x: Reals) -> Reals:
        """The (3, K) cone points G·x, without h."""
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

    def written_out(self) -> Reals:
        """G itself, with shape (3, K, len(x))."""
        rows = np.vstack([self.probes.steering, np.eye(self.probes.elements)])[self.probe]
        radius, disc, none = self.f[:, None] * rows, self.g[:, None] * rows, 0 * self.b
        return np.array(
            [
                np.hstack([radius.real, -radius.imag, self.b]),
                np.hstack([disc.real, -disc.imag, none]),
                np.hstack([disc.imag, disc.real, none]),
            ]
        )

    def _gather(self, values: Complexes) -> Complexes:
        count = self.probes.directions + self.probes.elements
        real, imag = (np.bincount(self.probe, part, count) for part in (values.real, values.imag))
        return real + 1j * imag

    def _slope(self, factors: Complexes) -> Reals:
        """The gradient of Σ Re(factor·y) in (Re w, Im w)."""
        sums = self.probes.transposed(self._gather(factors))
        return np.concatenate([sums.real, -sums.imag])


def solve(
    cones: Cones, cost: Reals, ridge: Reals, fixed: Reals, start: Reals, *, gap: float = 1e-5
) -> tuple[Reals, bool]:
    """Minimise cost·x + ½·Σ ridge·x² inside the cones, keeping fixed @ x as it is at `start`.

    Returns x, and whether it is within `gap` of the least cost. `start` need not be feasible.
    """
    x, count = start.copy(), len(cones.h)
    offset, unit = np.zeros((3, count)), np.zeros((3, count))
    offset[0], unit[0] = cones.h, 1.0
    slack = cones.apply(x) + offset
    slack[0] = np.maximum(slack[0] - np.hypot(*slack[1:]), 0) + np.hypot(*slack[1:]) + 0.3
    dual = MIRROR * slack / cone_size(slack) ** 2 * (0.3 / count)
    left = 1.0  # The part of the start's infeasibility that remains.
    for _ in range(_MAX_STEPS):
        distance = float(np.vdot(slack, dual))
        if distance < gap and left < gap:
            return x, True
        if any((p[0] <= np.sqrt(p[1] ** 2 + p[2] ** 2)).any() for p in (slack, dual)):
            break
        newton = _Newton(cones, ridge, fixed, slack, dual)
        off_cones = cones.apply(x) + offset - slack
        off_balance = cost + ridge * x - cones.transposed(dual)
        scaling = newton.scaling
        _, ds, dz = newton.direction(off_cones, off_balance, -scaling.point)
        centring = (1 - 1 / max(1.0, scaling.reach(ds), scaling.reach(dz))) ** 2
        wanted = scaling.divide(centring * distance / count * unit - jordan(ds, dz))
        dx, ds, dz = newton.direction(off_cones, off_balance, wanted - scaling.point)
        step = 0.98 / max(0.98, scaling.reach(ds), scaling.reach(dz))
        if not step > 1e-6 or not np.isfinite(dx).all():
            break
        x, left = x + step * dx, left * (1 - step)
        slack, dual = slack + step * newton.scale(ds), dual + step * newton.unscale(dz)
    return x, False


def constrained(inverse: Callable[[Reals], Reals], fixed: Reals) -> Callable[[Reals], Reals]:
    """Turn a solver of H·dx = r into one that keeps fixed @ dx = 0, by Lagrange's multipliers."""
    if not len(fixed):
        return inverse
    pulls = inverse(fixed.T)
    correction = pulls @ np.linalg.pinv(fixed @ pulls)

    def solver(right: Reals) -> Reals:
        free = inverse(right)
        return free - correction @ (fixed @ free)

    return solver


def factorised(matrix: Reals) -> Callable[[Reals], Reals]:
    """A solver for a positive definite matrix, stiffened if rounding has made it indefinite."""
    for stiffening in 1e-14 * 30.0 ** np.arange(10):
        try:
            factor = linalg.cho_factor(matrix.T, lower=True, check_finite=False)
        except linalg.LinAlgError:
            matrix.flat[:: len(matrix) + 1] += stiffening * np.abs(matrix.diagonal()).max()
        else:
            return lambda right: linalg.cho_solve(factor, right, check_finite=False)
    return np.zeros_like


class _Newton:
    """The scaling W that takes the slack and the dual to one point, and the steps from there."""

    def __init__(self, cones: Cones, ridge: Reals, fixed: Reals, slack: Reals, dual: Reals) -> None:
        self.cones, self.scaling = cones, Scaling(slack, dual)
        self.inverse = constrained(self._inverse(ridge), fixed)

    def scale(self, points: Reals) -> Reals:
        return times(self.scaling.forward, points)

    def unscale(self, points: Reals) -> Reals:
        return times(self.scaling.inverse, points)

    def direction(self, off_cones: Reals, off_balance: Reals, total: Reals) -> tuple[Reals, ...]:
        """The step in x, and the scaled steps of slack and dual, which add up to `total`."""
        pull = self.cones.transposed(self.unscale(total - self.unscale(off_cones)))
        dx = self.inverse(pull - off_balance)
        ds = self.unscale(self.cones.apply(dx) + off_cones)
        return dx, ds, total - ds

    def _inverse(self, ridge: Reals) -> Callable[[Reals], Reals]:
        weight = self.scaling.gain**-2
        matrix = self.cones.curvature(MIRROR * self.scaling.axis, 2 * weight, -weight, weight)
        matrix.flat[:: len(matrix) + 1] += ridge
        stiffness = matrix.diagonal()[0] / ridge[0]
        if stiffness < 1e14 or 3 * len(weight) * len(matrix) ** 2 > _MAX_QR_WORK:
            return factorised(matrix)
        # Very deep bounds: forming GᵀW⁻²G has lost the shallow ones, so factorise W⁻¹G itself.
        rows = np.einsum("ijk,jkn->ikn", self.scaling.inverse, self.cones.written_out())
        rows = rows.reshape(-1, len(matrix))
        upper = np.linalg.qr(np.vstack([rows, np.diag(np.sqrt(ridge))]), mode="r")
        return lambda right: linalg.cho_solve((upper, False), right, check_finite=False)
