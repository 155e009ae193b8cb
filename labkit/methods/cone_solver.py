"""A small dense interior-point solver for programs made of discs and half-planes.

Every constraint of array synthesis has the form |complex affine| ≤ real affine: a second-order
cone of dimension 3. General solvers store such a program as a sparse matrix, although a steering
matrix has no zeros. Here each Newton step is one dense product and one small factorisation.

The algorithm is the usual one: the homogeneous self-dual embedding, Nesterov–Todd scaling and
Mehrotra's corrector (L. Vandenberghe, "The CVXOPT linear and quadratic cone program solvers").
Whatever it cannot finish goes to cvxpy.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from labkit.core.types import Complexes, Reals
from labkit.methods.cone_algebra import Scaling, dot, jordan, times

Status = Literal["optimal", "infeasible", "unbounded", "stalled"]
_Newton = Callable[[Reals, Reals], tuple[Reals, Reals]]
_MAX_STEPS = 60
_LOOSE = 30  # A run that can go no further is accepted within this many times the accuracy.


@dataclass(frozen=True)
class Cones:
    """K constraints on a real vector x: s = rows @ x + offsets must have s₀ ≥ |s₁ + j·s₂|.

    `rows` is (K, 3, n) and `offsets` is (K, 3). Join two sets with ``+``.
    """

    rows: Reals
    offsets: Reals

    def __add__(self, other: "Cones") -> "Cones":
        return Cones(np.vstack([self.rows, other.rows]), np.vstack([self.offsets, other.offsets]))


@dataclass(frozen=True)
class Solution:
    """`x` and the (K, 3) multipliers `dual`, which mean nothing unless `status` is "optimal"."""

    status: Status
    x: Reals
    dual: Reals


def real_form(matrix: Complexes) -> Complexes:
    """The (K, 2N) matrix B with B @ x = matrix @ w, where x = w.view(float) holds re, im, re, …"""
    return np.stack([matrix, 1j * matrix], axis=-1).reshape(len(matrix), 2 * matrix.shape[1])


def discs(
    matrix: Complexes, radius: ArrayLike, *, centre: ArrayLike = 0.0, growth: ArrayLike = 0.0
) -> Cones:
    """|matrix @ x − centre| ≤ radius + growth @ x, for a complex (K, n) matrix and a real x."""
    rows, offsets = np.empty((len(matrix), 3, matrix.shape[1])), np.empty((len(matrix), 3))
    rows[:, 0], rows[:, 1], rows[:, 2] = growth, matrix.real, matrix.imag
    middle = np.asarray(centre)
    offsets[:, 0], offsets[:, 1], offsets[:, 2] = radius, -middle.real, -middle.imag
    return Cones(rows, offsets)


def half_planes(matrix: Reals, least: ArrayLike) -> Cones:
    """matrix @ x ≥ least, for a real (K, n) matrix."""
    return discs(np.zeros(matrix.shape), -np.asarray(least), growth=matrix)


def minimize(
    cost: Reals, cones: Cones, *, accuracy: float = 1e-6, fallback: bool = True
) -> Solution:
    """Minimise cost @ x inside the cones. Scale the rows so that the offsets are about 1.

    >>> circle = discs(np.array([[1, 1j]]), 5.0)
    >>> minimize(np.array([3.0, 4.0]), circle).x.round(4)
    array([-3., -4.])
    """
    found = _interior_point(_Dense(cost, cones), accuracy)
    return _with_cvxpy(cones, cost=cost) if fallback and found.status == "stalled" else found


def minimize_l1(
    prices: Reals,
    basis: Reals,
    cones: Cones,
    *,
    ceiling: float = 1e6,
    accuracy: float = 1e-6,
    fallback: bool = True,
) -> Solution:
    """Minimise Σ pricesᵢ·‖xᵢ‖ over N pairs xᵢ, with y = Σ xᵢ @ basisᵢ inside the cones.

    `basis` is (N, 2, r) and the solution's x is (N, 2). A step costs (N + K)·r², not N³.
    The program counts as infeasible once it is proved that Σ‖xᵢ‖ must pass `ceiling`.
    """
    found = _interior_point(_LowRank(prices, basis, cones, ceiling), accuracy)
    if fallback and found.status == "stalled":
        return _with_cvxpy(cones, prices=prices, basis=basis)
    return Solution(found.status, found.x.reshape(3, -1)[1:].T.copy(), found.dual[len(prices) :])


class _Dense:
    """The program of `minimize`, as the maps that the interior-point method needs."""

    def __init__(self, cost: Reals, cones: Cones) -> None:
        self.cost, self.offsets = cost, cones.offsets.T.copy()
        self.rows, self.flat = cones.rows, cones.rows.reshape(-1, cones.rows.shape[2])
        self.scaled = np.empty_like(self.rows)
        self.first_s = np.ones(len(self.rows))
        self.first_z = self.first_s * (np.abs(cost).max() or 1.0) / len(self.rows)

    def refuted(self, z: Reals, pull: Reals, dual: float) -> bool:
        """Whether z proves that no x of a sane size lies inside the cones."""
        return bool(np.abs(pull).max() * np.abs(self.offsets).max() < 1e-8 * dual)

    def apply(self, x: Reals) -> Reals:
        return (self.flat @ x).reshape(-1, 3).T

    def adjoint(self, z: Reals) -> Reals:
        return z.T.ravel() @ self.flat

    def scale(self, inverse: Reals) -> Reals:
        """W⁻¹·rows, as one (3K, n) matrix."""
        np.matmul(inverse.transpose(2, 0, 1).copy(), self.rows, out=self.scaled)
        return self.scaled.reshape(self.flat.shape)

    def newton(self, scaling: Scaling) -> _Newton:
        """A solver of z = b − G·x, Gᵀ·z = g for (x, z), where G is the scaled rows."""
        rows = self.scale(scaling.inverse)
        normal = rows.T @ rows
        normal.flat[:: len(normal) + 1] *= 1 + 1e-14
        normal.flat[:: len(normal) + 1] += 1e-14
        factor, failed = lapack.dpotrf(normal.T, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError

        def solve(b: Reals, g: Reals) -> tuple[Reals, Reals]:
            x = lapack.dpotrs(factor, b.T.ravel() @ rows - g)[0]
            return x, b - (rows @ x).reshape(-1, 3).T

        return solve


class _LowRank:
    """The program of `minimize_l1`. Its x is N cones (tᵢ, xᵢ), and the cost is Σ pricesᵢ·tᵢ."""

    def __init__(self, prices: Reals, basis: Reals, cones: Cones, ceiling: float) -> None:
        self.ceiling = ceiling
        self.count, self.rank = len(prices), basis.shape[2]
        self.basis, self.flat = basis, basis.transpose(1, 0, 2).reshape(-1, self.rank)
        self.cost = np.concatenate([prices, np.zeros(2 * self.count)])
        self.inner = _Dense(np.zeros(self.rank), cones)
        self.offsets = np.hstack([np.zeros((3, self.count)), self.inner.offsets])
        mean = prices.min() * 100 / self.offsets.shape[1]
        self.first_z = np.concatenate([prices, np.full(len(cones.rows), mean)])
        self.first_s = mean / self.first_z

    def refuted(self, z: Reals, pull: Reals, dual: float) -> bool:
        """Weak duality: Σ‖xᵢ‖ is at least `dual` over the largest pull of the cones on a pair."""
        outer = pull.reshape(3, -1)[1:] - z[1:, : self.count]
        return bool(dual > self.ceiling * np.sqrt(dot(outer, outer).max()))

    def apply(self, x: Reals) -> Reals:
        return np.hstack([x.reshape(3, -1), self.inner.apply(x[self.count :] @ self.flat)])

    def adjoint(self, z: Reals) -> Reals:
        total = z[:, : self.count].flatten()
        total[self.count :] += self.flat @ self.inner.adjoint(z[:, self.count :])
        return total

    def newton(self, scaling: Scaling) -> _Newton:
        """As `_Dense.newton`, with the 3N unknowns eliminated in favour of y and its multiplier."""
        count, rank = self.count, self.rank
        forward = scaling.forward[:, :, :count]
        rows = self.inner.scale(scaling.inverse[:, :, count:])
        columns = (forward[:, 1:].transpose(2, 0, 1).copy() @ self.basis).reshape(-1, rank)
        # Eliminating y as well would square the condition number, and stall a digit too early.
        system = np.block([[rows.T @ rows, np.eye(rank)], [np.eye(rank), -(columns.T @ columns)]])
        factor, pivots, failed = lapack.dgetrf(system.T, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError

        def solve(b: Reals, g: Reals) -> tuple[Reals, Reals]:
            free = b[:, :count] - times(forward, g.reshape(3, -1))
            rest = b[:, count:].T.ravel()
            known = np.concatenate([rest @ rows, free.T.ravel() @ columns])
            y, multiplier = lapack.dgetrs(factor, pivots, known)[0].reshape(2, rank)
            scaled = free + (columns @ multiplier).reshape(-1, 3).T
            rest = rest - rows @ y
            z = np.hstack([b[:, :count] - scaled, rest.reshape(-1, 3).T])
            return times(forward, scaled).ravel(), z

        return solve


def _interior_point(program: _Dense | _LowRank, accuracy: float) -> Solution:
    """Follow the central path of the embedding: x/τ solves the program, or κ > 0 refutes it."""
    cost, offsets = program.cost, program.offsets
    x, s, z = np.zeros(len(cost)), np.zeros(offsets.shape), np.zeros(offsets.shape)
    s[0], z[0] = program.first_s, program.first_z
    tau, kappa = 1.0, s[0, 0] * z[0, 0]
    cost_size, offset_size = np.abs(cost).max() or 1.0, np.abs(offsets).max() or 1.0
    best, least = Solution("stalled", x, z.T), _LOOSE * accuracy
    with np.errstate(all="ignore"):
        for _ in range(_MAX_STEPS):
            image, pull = program.apply(x), program.adjoint(z)
            primal, dual = cost @ x, -float(np.vdot(offsets, z))
            miss_x, miss_z = pull - tau * cost, image + tau * offsets - s
            gap = np.vdot(s, z)
            error = max(
                np.abs(miss_z).max() / (tau * offset_size),
                np.abs(miss_x).max() / (tau * cost_size),
                gap / tau / max(abs(primal), abs(dual), 1e-2 * tau * cost_size),
            )
            if error < least:
                best, least = Solution("optimal", x / tau, z.T / tau), error
            if error < accuracy or (best.status == "optimal" and not error < 3 * least):
                break
            if program.refuted(z, pull, dual):
                return Solution("infeasible", x, z.T)
            if np.abs(image - s).max() * cost_size < -1e-8 * primal:
                return Solution("unbounded", x, z.T)
            scaling = Scaling(s, z)
            try:
                solve = program.newton(scaling)
            except np.linalg.LinAlgError:
                break
            if error < 1e-4:
                solve = _refined(solve, program, scaling)
            point, mean = scaling.point, (gap + tau * kappa) / (len(s[0]) + 1)
            shift, miss = times(scaling.inverse, offsets), times(scaling.inverse, miss_z)
            x_tau, z_tau = solve(-shift, cost)
            slope = kappa / tau - cost @ x_tau - np.vdot(shift, z_tau)
            aim, aim_tau, share = -point, -tau * kappa, 1.0
            for corrector in (False, True):
                dx, dz = solve(aim - share * miss, -share * miss_x)
                rise = cost @ dx + np.vdot(shift, dz) + aim_tau / tau
                d_tau = (rise - share * (dual - primal - kappa)) / slope
                dx, dz = dx + d_tau * x_tau, dz + d_tau * z_tau
                ds, d_kappa = aim - dz, (aim_tau - kappa * d_tau) / tau
                reach = max(scaling.reach(ds), scaling.reach(dz), -d_tau / tau, -d_kappa / kappa)
                if not corrector:
                    centring = (1 - 1 / max(reach, 1)) ** 3
                    product = -jordan(ds, dz)
                    product[0] += centring * mean
                    aim, share = scaling.divide(product) - point, 1 - centring
                    aim_tau += centring * mean - d_tau * d_kappa
            length = 0.98 / max(reach, 0.98)
            x, tau, kappa = x + length * dx, tau + length * d_tau, kappa + length * d_kappa
            s = s + length * times(scaling.forward, ds)
            z = z + length * times(scaling.inverse, dz)
    return best


def _refined(solve: _Newton, program: _Dense | _LowRank, scaling: Scaling) -> _Newton:
    """One round of iterative refinement: near the optimum the normal equations lose digits."""

    def better(b: Reals, g: Reals) -> tuple[Reals, Reals]:
        x, z = solve(b, g)
        dx, dz = solve(np.zeros_like(b), g - program.adjoint(times(scaling.inverse, z)))
        return x + dx, z + dz

    return better


def _with_cvxpy(cones: Cones, cost: Any = None, prices: Any = None, basis: Any = None) -> Solution:
    """The program of `minimize` (given `cost`) or of `minimize_l1`, solved by Clarabel."""
    import cvxpy as cp

    x = y = cp.Variable(cones.rows.shape[2])
    if cost is None:
        x = cp.Variable((len(prices), 2))
        objective = prices @ cp.norm(x, axis=1)
        links = [y == x[:, 0] @ basis[:, 0] + x[:, 1] @ basis[:, 1]]
    else:
        objective, links = cost @ x, []
    s = [cones.rows[:, part] @ y + cones.offsets[:, part] for part in range(3)]
    inside = cp.SOC(s[0], cp.vstack(s[1:]))
    problem = cp.Problem(cp.Minimize(objective), [inside, *links])
    status = run_cvxpy(problem)
    if status != "optimal":
        return Solution(status, np.zeros(x.shape), np.zeros(cones.offsets.shape))
    first, rest = inside.dual_value
    return Solution(
        status, x.value, np.column_stack([np.ravel(first), np.reshape(rest, (2, -1)).T])
    )


def run_cvxpy(problem: Any) -> Status:
    """Solve a cvxpy problem quietly. An answer that it calls inaccurate counts as "stalled"."""
    import cvxpy as cp

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            problem.solve(solver=cp.CLARABEL)
        except cp.SolverError:
            return "stalled"
    return problem.status if problem.status in ("optimal", "infeasible", "unbounded") else "stalled"
