"""The toolbox's checker accepts right answers, however written, and refuses wrong ones."""

import itertools

import cvxpy as cp
import numpy as np
from numpy.linalg import inv, lstsq, norm, pinv, solve, svd
from scipy.optimize import linprog

from labkit.lessons.toolbox import check
from labkit.lessons.toolbox.exercises import EXERCISES
from tests.support.notebooks import Lesson, assert_judged


def test_the_folded_solutions():
    Lesson("00-toolbox").check_exercises(EXERCISES)


def test_weighted_fit():
    right = [
        lambda a, b, w: solve(a.conj().T @ np.diag(w) @ a, a.conj().T @ (w * b)),
        lambda a, b, w: pinv(np.diag(w**0.5) @ a) @ (w**0.5 * b),
        lambda a, b, w: list(lstsq((a.T * np.sqrt(w / w.sum())).T, b * np.sqrt(w / w.sum()))[0]),
    ]
    wrong = [
        lambda a, b, w: pinv(np.diag(w) @ a) @ (w * b),
        lambda a, b, w: pinv(np.diag(w**0.5) @ a) @ b,
        lambda a, b, w: lstsq(np.diag(w**0.5) @ a, w**0.5 * b),
    ]
    assert_judged(check, "weighted-fit", right, wrong)


def test_low_rank():
    def terms(a, q):
        u, s, vh = svd(a)
        return sum(s[i] * np.outer(u[:, i], vh[i]) for i in range(q))

    def by_eigenvectors(a, q):
        v = np.linalg.eigh(a.conj().T @ a)[1][:, -q:]
        return a @ v @ v.conj().T

    right = [terms, by_eigenvectors, lambda a, q: svd(a).U[:, :q] @ svd(a).U[:, :q].conj().T @ a]
    wrong = [
        lambda a, q: terms(a, q).real,
        lambda a, q: svd(a).U[:, :q] @ svd(a).Vh[:q],
        lambda a, q: a * (np.arange(a.shape[1]) < q),
    ]
    assert_judged(check, "low-rank", right, wrong)


def test_minimax():
    def minimising(cost, **options):
        def fit(a, b):
            x = cp.Variable(a.shape[1])
            cp.Problem(cp.Minimize(cost(a @ x - b))).solve(**options)
            return x.value

        return fit

    def linear_programme(a, b):
        rules = np.column_stack([np.vstack([a, -a]), -np.ones(2 * len(b))])
        return linprog(np.eye(a.shape[1] + 1)[-1], rules, np.r_[b, -b], bounds=(None, None)).x[:-1]

    right = [
        minimising(cp.norm_inf),
        minimising(lambda r: cp.max(cp.abs(r)), solver=cp.SCS),
        minimising(lambda r: cp.max(cp.square(r))),
        linear_programme,
    ]
    wrong = [
        minimising(cp.sum_squares),
        minimising(cp.norm1),
        minimising(cp.max),
        lambda a, b: abs(a @ linear_programme(a, b) - b).max(),
    ]
    assert_judged(check, "minimax", right, wrong)


def test_capped_step():
    right = [
        lambda j, r, cap: -solve(j, r) * min(1, cap / max(abs(solve(j, r)))),
        lambda j, r, cap: -inv(j) @ r / max(1, norm(inv(j) @ r, np.inf) / cap),
        lambda j, r, cap: [s * cap / max(cap, *abs(pinv(j) @ r)) for s in lstsq(j, -r)[0]],
    ]
    wrong = [
        lambda j, r, cap: solve(j, -r).clip(-cap, cap),
        lambda j, r, cap: solve(j, -r) * min(1, cap / norm(solve(j, r))),
        lambda j, r, cap: solve(j, -r) / max(1, solve(j, -r).max() / cap),
        lambda j, r, cap: solve(j, -r) * cap / max(abs(solve(j, r))),
    ]
    assert_judged(check, "capped-step", right, wrong)


def test_nearest_lobe():
    pairs = np.array([pair for pair in itertools.product(range(-3, 4), repeat=2) if any(pair)])
    right = [
        lambda basis: min(norm(solve(basis, pair)) for pair in pairs),
        lambda basis: np.hypot(*inv(basis) @ pairs.T).min(),
        lambda basis: norm(pairs @ basis, axis=1).min() / abs(np.linalg.det(basis)),
    ]
    wrong = [
        lambda basis: 1 / norm(basis, axis=1).max(),
        lambda basis: norm(pairs @ inv(basis), axis=1).min(),
        lambda basis: 2 * np.pi * np.hypot(*inv(basis) @ pairs.T).min(),
        lambda basis: np.hypot(*inv(basis) @ pairs[(pairs >= 0).all(axis=1)].T).min(),
    ]
    assert_judged(check, "nearest-lobe", right, wrong)
