import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog

from labkit.methods import cone_solver
from labkit.methods.cone_solver import discs, half_planes, minimize, minimize_l1, real_form


def complex_normal(random, *shape):
    return random.normal(size=shape) + 1j * random.normal(size=shape)


def l1_program(seed):
    """A program with a sparse point inside, as numbers and as the solver's arguments."""
    random = np.random.default_rng(seed)
    count, rank, rows = random.integers(15, 60), random.integers(2, 8), random.integers(10, 40)
    left, right = complex_normal(random, rows, rank), complex_normal(random, rank, count)
    centre = left @ right[:, :3] @ complex_normal(random, 3)
    radius, prices = random.uniform(0.05, 1, rows), 10 ** random.uniform(0, 2, count)
    basis = np.stack([right.T, 1j * right.T], axis=1).copy().view(float)
    cones = discs(real_form(left), radius, centre=centre)
    return (left @ right, centre, radius), (prices, basis, cones)


@pytest.mark.parametrize("seed", range(25))
def test_dense_programs_agree_with_cvxpy(seed):
    random = np.random.default_rng(seed)
    count, rows = random.integers(2, 14), random.integers(10, 50)
    matrix, planes = complex_normal(random, rows, count), random.normal(size=(4, count))
    centre, radius = 0.15 * (seed % 5) * complex_normal(random, rows), random.uniform(1, 2, rows)
    growth, cost = 0.1 * random.normal(size=(rows, count)), random.normal(size=count)
    cones = discs(matrix, radius, centre=centre, growth=growth) + half_planes(planes, -0.1)
    found = minimize(cost, cones, fallback=False)

    x = cp.Variable(count)
    rules = [cp.abs(matrix @ x - centre) <= radius + growth @ x, planes @ x >= -0.1]
    problem = cp.Problem(cp.Minimize(cost @ x), rules)
    problem.solve(solver=cp.CLARABEL)
    assert found.status == problem.status
    if found.status == "optimal":
        assert cost @ found.x == pytest.approx(problem.value, abs=1e-5)
        assert -np.vdot(cones.offsets, found.dual) == pytest.approx(problem.value, abs=1e-5)


@pytest.mark.parametrize("seed", range(15))
def test_l1_programs_agree_with_cvxpy(seed):
    (matrix, centre, radius), (prices, basis, cones) = l1_program(seed)
    found = minimize_l1(prices, basis, cones, fallback=False)
    weights = found.x.view(complex).ravel()

    w = cp.Variable(len(prices), complex=True)
    problem = cp.Problem(cp.Minimize(prices @ cp.abs(w)), [cp.abs(matrix @ w - centre) <= radius])
    problem.solve(solver=cp.CLARABEL)
    assert found.status == "optimal"
    assert prices @ np.abs(weights) == pytest.approx(problem.value, rel=1e-5)
    assert (np.abs(matrix @ weights - centre) <= radius + 1e-4).all()


def test_half_planes_alone_are_a_linear_program():
    random = np.random.default_rng(0)
    rows, cost = random.normal(size=(40, 5)), random.normal(size=5)
    expected = linprog(cost, A_ub=-rows, b_ub=np.ones(40), bounds=(None, None)).x
    assert minimize(cost, half_planes(rows, -1.0)).x == pytest.approx(expected, abs=1e-4)


def test_infeasible_and_unbounded_programs_are_told_apart():
    plane = np.array([[1, 1j]])
    apart = discs(plane, 1.0) + discs(plane, 1.0, centre=3.0)
    assert minimize(np.ones(2), apart, fallback=False).status == "infeasible"
    assert minimize(-np.ones(2), half_planes(np.eye(2), 0.0), fallback=False).status == "unbounded"


def test_the_ceiling_refutes_only_what_must_pass_it():
    basis, at_least_ten = np.array([[[1.0], [0.0]]]), half_planes(np.ones((1, 1)), 10.0)
    assert minimize_l1(np.ones(1), basis, at_least_ten, ceiling=9).status == "infeasible"
    found = minimize_l1(np.ones(1), basis, at_least_ten, ceiling=11)
    assert found.x == pytest.approx(np.array([[10, 0]]), abs=1e-4)


def test_a_stalled_run_goes_to_cvxpy(monkeypatch):
    _, (prices, basis, cones) = l1_program(0)
    circle, cost = discs(np.array([[1, 1j]]), 5.0), np.array([3.0, 4.0])
    own = minimize_l1(prices, basis, cones)
    monkeypatch.setattr(cone_solver, "_MAX_STEPS", 2)
    assert minimize_l1(prices, basis, cones, fallback=False).status == "stalled"
    rescued = minimize_l1(prices, basis, cones)
    assert rescued.x == pytest.approx(own.x, abs=2e-3)
    assert rescued.dual == pytest.approx(own.dual, abs=2e-3)
    assert minimize(cost, circle).x == pytest.approx([-3, -4], abs=1e-5)
