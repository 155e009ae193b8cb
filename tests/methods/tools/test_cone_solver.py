import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog

from labkit.methods.tools import cone_solver
from labkit.methods.tools.cone_solver import Programme, solve


class Dense(Programme):
    """A programme whose G is written out, as (3, K, n)."""

    def __init__(self, cost, rows, offsets, ridge=0.0):
        self.cost, self.rows, self.offsets, self.ridge = cost, rows, offsets, ridge
        axis = np.outer([1.0, 0, 0], np.ones(offsets.shape[1]))
        self.start = 0 * cost, axis, axis

    def apply(self, x):
        return self.rows @ x

    def adjoint(self, z):
        return np.einsum("ik,ikn->n", z, self.rows)

    def refuted(self, z, pull, dual):
        return np.abs(pull).max() < 1e-7 * dual

    def newton(self, scaling):
        h = np.einsum("ijk,jkn->ikn", scaling.inverse, self.rows)
        normal = np.einsum("ikm,ikn->mn", h, h) + self.ridge * np.eye(len(self.cost))

        def newton(b, g):
            x = np.linalg.solve(normal, np.einsum("ik,ikn->n", b, h) - g)
            return x, b - h @ x

        return newton


@pytest.mark.parametrize("steps", [60, 2], ids=["own solver", "stalled, so cvxpy"])
@pytest.mark.parametrize("seed", range(20))
def test_random_programmes_agree_with_cvxpy(seed, steps, monkeypatch):
    random = np.random.default_rng(seed)
    count, cones, ridge = random.integers(2, 14), random.integers(10, 50), seed % 2 * 3.0
    rows = random.normal(size=(3, cones, count)) * [[[0.1]], [[1]], [[1]]]
    offsets = np.vstack(
        [random.uniform(1, 2, cones), 0.15 * (seed % 5) * random.normal(size=(2, cones))]
    )
    cost = random.normal(size=count)
    monkeypatch.setattr(cone_solver, "_MAX_STEPS", steps)
    found = solve(Dense(cost, rows, offsets, ridge), 1e-7, fallback=steps < 60)

    x = cp.Variable(count)
    s = [part @ x + offset for part, offset in zip(rows, offsets, strict=True)]
    objective = cost @ x + ridge / 2 * cp.sum_squares(x)
    problem = cp.Problem(cp.Minimize(objective), [cp.abs(s[1] + 1j * s[2]) <= s[0]])
    problem.solve(solver=cp.CLARABEL)
    assert found.status == problem.status
    if found.status == "optimal":
        spring = ridge / 2 * found.x @ found.x
        assert cost @ found.x + spring == pytest.approx(problem.value, abs=1e-5)
        assert -np.vdot(offsets, found.dual) - spring == pytest.approx(problem.value, abs=1e-4)


def test_half_planes_alone_are_a_linear_programme():
    random = np.random.default_rng(0)
    planes, cost = random.normal(size=(40, 5)), random.normal(size=5)
    expected = linprog(cost, A_ub=-planes, b_ub=np.ones(40), bounds=(None, None)).x
    programme = Dense(
        cost, np.array([planes, 0 * planes, 0 * planes]), np.outer([1.0, 0, 0], np.ones(40))
    )
    assert solve(programme, 1e-7, fallback=False).x == pytest.approx(expected, abs=1e-4)
