"""The toolbox's exercises, with the usual mistakes and a hint for each."""

from typing import Any

import numpy as np

from labkit.core.lattice import Lattice
from labkit.core.types import Complexes, Reals
from labkit.lessons.exercises import Exercises, FunctionExercise, checker
from labkit.lessons.toolbox.examples import capped, shortest


def _noise(*shape: int) -> Reals:
    return np.random.default_rng(shape).normal(size=shape)


def _complex(*shape: int) -> Complexes:
    return _noise(*shape, 2) @ [1, 1j]


def _scaled_fit(matrix: Complexes, target: Complexes, scale: Reals) -> Complexes:
    return np.linalg.lstsq(matrix * scale[:, None], target * scale)[0]


def _terms(matrix: Complexes, chosen: slice, *, conjugated: bool = False) -> Complexes:
    left, sizes, right = np.linalg.svd(matrix, full_matrices=False)
    return left[:, chosen] * sizes[chosen] @ (right.conj() if conjugated else right)[chosen]


def _norm_fit(matrix: Reals, target: Reals, norm: int | str) -> Reals:
    import cvxpy as cp

    x = cp.Variable(matrix.shape[1])
    problem = cp.Problem(cp.Minimize(cp.norm(matrix @ x - target, norm)))
    problem.solve(solver=cp.CLARABEL)
    assert problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE), problem.status
    return np.asarray(x.value)


def _as_solvers_agree(got: Any, wanted: Reals) -> bool:
    return np.shape(got) == wanted.shape and np.allclose(got, wanted, atol=5e-3)


def _newton(jacobian: Reals, residual: Reals) -> Reals:
    return np.linalg.solve(jacobian, -residual)


EXERCISES: Exercises = {
    "weighted-fit": FunctionExercise(
        lambda a, b, importance: _scaled_fit(a, b, np.sqrt(importance)),
        lambda: [
            (_complex(k, n), _complex(k), np.exp(_noise(k))) for k, n in ((5, 2), (9, 4), (20, 6))
        ],
        "Multiply each row of A, and its entry of b, by the square root of its importance.",
        {
            "Least squares squares each row: scale it by the root of importance.": _scaled_fit,
            "That is the ordinary fit, which leaves importance out.": lambda a, b, importance: (
                _scaled_fit(a, b, importance**0)
            ),
            "A is complex, so its transpose must be conjugated too.": lambda a, b, importance: (
                np.linalg.solve(a.T * importance @ a, a.T * importance @ b)
            ),
        },
    ),
    "low-rank": FunctionExercise(
        lambda a, q: _terms(a, slice(q)),
        lambda: [(_complex(k, n), q) for k, n, q in ((4, 4, 1), (7, 5, 2), (5, 8, 3))],
        "Keep the first Q columns of U, the first Q singular values and the first Q rows of Vh.",
        {
            "Those are the weakest terms: numpy puts the strongest first.": lambda a, q: _terms(
                a, slice(-q, None)
            ),
            "That keeps Q + 1 terms.": lambda a, q: _terms(a, slice(q + 1)),
            "numpy's Vh is already conjugated: use its rows as they are.": lambda a, q: _terms(
                a, slice(q), conjugated=True
            ),
        },
    ),
    "minimax": FunctionExercise(
        lambda a, b: _norm_fit(a, b, "inf"),
        lambda: [(_noise(k, n), _noise(k)) for k, n in ((6, 2), (10, 3), (25, 4))],
        "Minimise cp.max(cp.abs(A @ x - b)), solve, and return x.value.",
        {
            "That is least squares. Minimise the largest residual alone.": lambda a, b: _norm_fit(
                a, b, 2
            ),
            "That minimises the sum of the residuals' sizes, not the largest.": lambda a, b: (
                _norm_fit(a, b, 1)
            ),
        },
        _as_solvers_agree,
    ),
    "capped-step": FunctionExercise(
        lambda j, r, cap: capped(_newton(j, r), cap),
        lambda: [(_noise(n, n), _noise(n), cap) for n, cap in ((2, 0.1), (3, 50.0), (5, 0.3))],
        "Solve J·δ = −r. If the largest |δ| is over cap, scale all of δ to bring it to cap.",
        {
            "That step goes the wrong way: mind the minus sign.": lambda j, r, cap: capped(
                -_newton(j, r), cap
            ),
            "Clipping each component turns the step. Scale them all alike.": lambda j, r, cap: (
                np.clip(_newton(j, r), -cap, cap)
            ),
            "A step that is already within cap must stay as it is.": lambda j, r, cap: capped(
                1e9 * _newton(j, r), cap
            ),
            "That is Newton's full step: bring in cap.": lambda j, r, cap: _newton(j, r),
        },
    ),
    "nearest-lobe": FunctionExercise(
        lambda basis: shortest(np.linalg.inv(basis).T),
        lambda: [
            (Lattice(*steps).basis,) for steps in ((0.5, 0.8, 90), (0.7, 0.6, 35), (0.6, 0.9, 140))
        ],
        "Try p·b₁ + q·b₂ for small whole p and q, not both zero, and return the least length.",
        {
            "b₁ and b₂ are the columns of the inverse of basis, not its rows.": lambda basis: (
                shortest(np.linalg.inv(basis))
            ),
            "On a skew lattice, b₁ + b₂ or b₁ − b₂ can be shorter than both.": lambda basis: (
                np.linalg.norm(np.linalg.inv(basis), axis=0).min()
            ),
            "That is the distance between elements. The lobes are on the reciprocal.": shortest,
            "Leave out p = q = 0, which is the beam itself.": lambda basis: 0.0,
        },
    ),
}

check = checker(EXERCISES)
