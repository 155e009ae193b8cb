"""A small dense interior-point solver for programmes made of discs and half-planes.

Every constraint of array synthesis has the form |complex affine| ≤ real affine: a second-order
cone of dimension 3. General solvers store such a programme as a sparse matrix, although a steering
matrix has no zeros. Here each programme solves its own Newton equations, in the way that its
structure allows.

The algorithm is the usual one: the homogeneous self-dual embedding, Nesterov–Todd scaling and
Mehrotra's corrector (L. Vandenberghe, "The CVXOPT linear and quadratic cone program solvers").
Whatever it cannot finish goes to cvxpy.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from labkit.core.types import Reals
from labkit.methods.tools.cone_algebra import Scaling, jordan, times

Status = Literal["optimal", "infeasible", "stalled"]
Newton = Callable[[Reals, Reals], tuple[Reals, Reals]]
_MAX_STEPS = 60
_TO_BOUNDARY = 0.98  # The share of the way to a cone's surface that a step may go. On it, W fails.
_SHORTEST_STEP = 1e-6  # As a share of Newton's. A run that can take no longer one has stalled.
_LOOSE = 30  # A run that can go no further is accepted within this many times the accuracy.
_MOST_FOR_CVXPY = 2e7  # Entries of G. With more it would be silent for many minutes.


class Programme:
    """Minimise cost·x + ½·Σ ridge·x², with each column s of G·x + offsets in s₀ ≥ |s₁ + j·s₂|.

    `offsets` is (3, K). `start` is x, and any slacks s and multipliers z inside the cones. Scale
    the programme so that the offsets and the least cost are about 1.
    """

    cost: Reals
    ridge: Reals | float = 0.0
    offsets: Reals
    start: tuple[Reals, Reals, Reals]

    def apply(self, x: Reals) -> Reals:
        """G·x, as (3, K)."""
        raise NotImplementedError

    def adjoint(self, z: Reals) -> Reals:
        """Gᵀ·z."""
        raise NotImplementedError

    def newton(self, scaling: Scaling) -> Newton:
        """A solver of z = b − H·x and Hᵀ·z − ridge·x = g for (x, z), where H = W⁻¹·G."""
        raise NotImplementedError

    def by_normal_equations(self, scaling: Scaling, inverse: Callable[[Reals], Reals]) -> Newton:
        """That solver, given one for the matrix HᵀH + ridge."""

        def newton(b: Reals, g: Reals) -> tuple[Reals, Reals]:
            x = inverse(self.adjoint(times(scaling.inverse, b)) - g)
            return x, b - times(scaling.inverse, self.apply(x))

        return newton

    def refuted(self, z: Reals, pull: Reals, dual: float) -> bool:
        """Whether z, with pull = Gᵀ·z and dual = −offsets·z, proves that there is no useful x."""
        return False


@dataclass(frozen=True)
class Solution:
    """`x` and the (3, K) multipliers `dual`. If the run "stalled", they are its last iterate."""

    status: Status
    x: Reals
    dual: Reals


def solve(programme: Programme, accuracy: float, *, fallback: bool = True) -> Solution:
    """Solve a programme, to about `accuracy` in its cost."""
    with np.errstate(all="ignore"):
        found = _interior_point(programme, accuracy)
    small = programme.offsets.size * len(programme.cost) <= _MOST_FOR_CVXPY
    if found.status == "stalled" and fallback and small:
        return _with_cvxpy(programme) or found
    return found


def run_clarabel(problem: Any, **options: Any) -> None:
    """Solve a cvxpy problem, and leave it to the caller to judge its `status`: None if it failed.

    These are the steps of `problem.solve` less its warning of an inaccurate answer, which could
    only be silenced for every thread at once.
    """
    import cvxpy as cp

    data, chain, inverse = problem.get_problem_data(cp.CLARABEL, solver_opts=options)
    with suppress(cp.SolverError):
        solution = chain.invert(chain.solve_via_data(problem, data, solver_opts=options), inverse)
        if solution.status not in cp.settings.ERROR:
            problem.unpack(solution)


def _interior_point(programme: Programme, accuracy: float) -> Solution:
    """Follow the central path of the embedding: x/τ solves the programme, or κ > 0 refutes it."""
    cost, ridge, offsets = programme.cost, programme.ridge, programme.offsets
    x, s, z = programme.start
    tau, kappa = 1.0, float(np.vdot(s, z)) / len(s[0])
    left = 1.0  # The share of the start's infeasibility that remains.
    for _ in range(_MAX_STEPS):
        # 1. Stop if x/τ is nearly feasible with a small duality gap, or if z refutes it all.
        pull, spring, gap = programme.adjoint(z), ridge * x / tau, np.vdot(s, z)
        primal, dual = (cost + spring) @ x, -float(np.vdot(offsets, z))
        error = max(left / tau, gap / tau / max(abs(primal), tau))
        if error < accuracy:
            break
        if programme.refuted(z, pull, dual):
            return Solution("infeasible", x, z)

        # 2. Factorise Newton's equations, once for the three solves below.
        scaling = Scaling(s, z)
        try:
            newton = programme.newton(scaling)
        except np.linalg.LinAlgError:
            break
        point, mean = scaling.point, (gap + tau * kappa) / (len(s[0]) + 1)
        shift, price = times(scaling.inverse, offsets), cost + 2 * spring
        miss_x = pull - tau * (cost + spring)
        miss_z = times(scaling.inverse, programme.apply(x) + tau * offsets - s)

        # 3. Find how x and z follow a change in τ, which leaves one equation for that change.
        x_tau, z_tau = newton(-shift, cost)
        slope = (kappa + spring @ x) / tau - price @ x_tau - np.vdot(shift, z_tau)

        # 4. Predict a step that would close the gap and remove the whole `share` of the misses.
        # Then correct it for its own curvature, and aim nearer to the path the shorter it fell.
        aim, aim_tau, share = -point, -tau * kappa, 1.0
        for corrector in (False, True):
            dx, dz = newton(aim - share * miss_z, -share * miss_x)
            rise = price @ dx + np.vdot(shift, dz) + aim_tau / tau
            d_tau = (rise - share * (dual - primal - kappa)) / slope
            dx, dz = dx + d_tau * x_tau, dz + d_tau * z_tau
            ds, d_kappa = aim - dz, (aim_tau - kappa * d_tau) / tau
            reach = max(scaling.reach(ds), scaling.reach(dz), -d_tau / tau, -d_kappa / kappa)
            if not corrector:
                centring = (1 - 1 / max(reach, 1)) ** 3  # Mehrotra's rule.
                product = -jordan(ds, dz)
                product[0] += centring * mean
                aim, share = scaling.divide(product) - point, 1 - centring
                aim_tau += centring * mean - d_tau * d_kappa

        # 5. Take as much of the step as stays inside the cones.
        length = _TO_BOUNDARY / max(reach, _TO_BOUNDARY)
        if not (length > _SHORTEST_STEP and np.isfinite(dx).all()):
            break
        x, tau, kappa = x + length * dx, tau + length * d_tau, kappa + length * d_kappa
        s = s + length * times(scaling.forward, ds)
        z = z + length * times(scaling.inverse, dz)
        left *= 1 - length * share
    return Solution("optimal" if error < _LOOSE * accuracy else "stalled", x / tau, z / tau)


def _with_cvxpy(programme: Programme) -> Solution | None:
    """The programme written out and solved by Clarabel; None if that fails too."""
    import cvxpy as cp
    from scipy.sparse import csr_array

    x = cp.Variable(len(programme.cost))
    rows = np.stack([programme.apply(unit) for unit in np.eye(x.size)], axis=-1)
    s = [csr_array(part) @ x + offset for part, offset in zip(rows, programme.offsets, strict=True)]
    inside = cp.SOC(s[0], cp.vstack(s[1:]))
    spring = cp.sum_squares(cp.multiply(np.sqrt(programme.ridge / 2), x))
    problem = cp.Problem(cp.Minimize(programme.cost @ x + spring), [inside])
    run_clarabel(problem)
    if problem.status == "infeasible":
        return Solution("infeasible", np.zeros(x.size), np.zeros(programme.offsets.shape))
    if problem.status != "optimal":
        return None
    first, rest = inside.dual_value
    return Solution("optimal", x.value, np.vstack([np.ravel(first), np.reshape(rest, (2, -1))]))
