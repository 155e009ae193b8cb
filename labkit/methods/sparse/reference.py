"""One pass of Fuchs's method in cvxpy, as the paper states it. `fast` solves the same program."""

import numpy as np

from labkit.core.types import Complexes, Reals
from labkit.methods.cone_solver import Status, run_cvxpy
from labkit.methods.sparse.target import Constraints


def weighted_l1(constraints: Constraints, alpha: Reals) -> tuple[Status, Complexes]:
    """Minimise Σ αᵢ·|wᵢ|, equation (9), under (10) or (11). Returns a status and w, (N,).

    The paper fixes Re f(θ₀) = 1. Asking for at least 1 gives the same w, since a stronger beam
    could be scaled down at a profit, and lets one line serve for every lower bound.
    """
    import cvxpy as cp

    a, centre, radius = constraints.matrix, constraints.centre, constraints.radius
    disc, beam = np.isfinite(radius), constraints.least != 0
    w = cp.Variable(len(alpha), complex=not constraints.real)
    rules = [cp.abs(a[disc] @ w - centre[disc]) <= radius[disc]] if disc.any() else []
    if beam.any():
        rules.append(cp.real((a[beam] / constraints.least[beam, None]) @ w) >= 1)
    status = run_cvxpy(cp.Problem(cp.Minimize(alpha @ cp.abs(w)), rules))
    return status, w.value + 0j if status == "optimal" else np.zeros(len(alpha), complex)
