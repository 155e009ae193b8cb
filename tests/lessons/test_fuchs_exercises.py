"""The Fuchs lesson's checker: right answers pass however they are written, and wrong ones fail."""

import itertools
import math

import cvxpy as cp
import numpy as np
import pytest
from scipy.signal.windows import chebwin

import labkit as lk
from labkit.lessons.fuchs import check
from labkit.lessons.fuchs.exercises import EXERCISES, NARROW, SCANNING
from labkit.methods.fuchs import paper
from labkit.methods.fuchs.design import reweight
from tests.support.notebooks import Lesson, assert_judged

LESSON = Lesson("02-fuchs")
pytestmark = pytest.mark.filterwarnings("ignore:This window is not suitable")


@pytest.mark.slow
def test_the_folded_solutions():
    LESSON.check_exercises(EXERCISES)


def test_per_lobe():
    def leak(n):
        return -20 * np.log10(np.cos(np.pi / 2 / n))

    right = [
        lambda db: math.ceil(math.pi / 2 / math.acos(10 ** (-db / 20))),
        lambda db: next(n for n in itertools.count(2) if leak(n) <= db),
        lambda db: 2.0 + np.argmax(leak(np.arange(2, 999)) <= db),
    ]
    wrong = [
        lambda db: round(math.pi / 2 / math.acos(10 ** (-db / 20))),
        lambda db: math.ceil(math.pi / math.acos(10 ** (-db / 20))),
        lambda db: 20,
    ]
    assert_judged(check, "per-lobe", right, wrong)


def test_root_prices():
    right = [
        lambda w, floor: (abs(w) + floor) ** -0.5,
        lambda w, floor: [1 / (2 * math.sqrt(abs(each) + floor)) for each in w],
        lambda w, floor: (np.sqrt(abs(w) + floor + 1e-8) - np.sqrt(abs(w) + floor - 1e-8)) / 2e-8,
    ]
    wrong = [
        paper.prices,
        lambda w, floor: -0.5 * (abs(w) + floor) ** -0.5,
        lambda w, floor: (w + floor) ** -0.5,
        lambda w, floor: abs(w) ** -0.5,
    ]
    assert_judged(check, "root-prices", right, wrong)


def test_split():
    right = [
        lambda x, w, a, b: (w * (b - x) / (b - a), w * (x - a) / (b - a)),
        lambda x, w, a, b: np.linalg.solve([[1, 1], [a, b]], [w, w * x]),
        lambda x, w, a, b: [w * np.interp(x, [a, b], ends) for ends in ([1, 0], [0, 1])],
    ]
    wrong = [
        lambda x, w, a, b: (w * (x - a) / (b - a), w * (b - x) / (b - a)),
        lambda x, w, a, b: (w * (b - x), w * (x - a)),
        lambda x, w, a, b: (w, 0) if x - a < b - x else (0, w),
    ]
    assert_judged(check, "split", right, wrong)


def by_cvxpy(a0, a, rho, alpha, nulls=None, power=1, real=False):
    w = cp.Variable(len(alpha), complex=not real)
    rules = [a0 @ w == 1, cp.abs(a @ w) <= rho, *([] if nulls is None else [nulls @ w == 0])]
    cp.Problem(cp.Minimize(cp.sum(cp.multiply(alpha, cp.abs(w) ** power))), rules).solve()
    return w.value


def row_by_row(a0, a, rho, alpha, nulls=()):
    w = cp.Variable(len(alpha), complex=True)
    rules = [cp.abs(a[m] @ w) <= rho[m] for m in range(len(a))]
    rules += [cp.real(a0 @ w) >= 1, *(cp.abs(row @ w) <= 1e-7 for row in nulls)]
    return list(paper.weighted_l1(w, alpha, rules))


def rescaled(a0, a, rho, alpha, nulls=None):
    """Plain ℓ1 in the unknowns alpha·w, returned as a column."""
    scaled = None if nulls is None else nulls / alpha
    return (by_cvxpy(a0 / alpha, a / alpha, rho, np.ones(len(alpha)), scaled) / alpha)[:, None]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["one-pass", "nulls"])
def test_a_pass(name):
    wrong = [
        lambda *given: by_cvxpy(*given, power=2),
        lambda *given: by_cvxpy(*given, real=True),
        lambda *given: np.abs(by_cvxpy(*given)),
        lambda a0, a, rho, *rest: by_cvxpy(a0, a, rho.max(), *rest),
    ]
    assert_judged(check, name, [by_cvxpy, row_by_row, rescaled], wrong)


def chebyshev(count, spacing, level_db):
    return lk.Array(spacing * np.arange(count), chebwin(count, level_db))


def copies(array):
    """The same design in another gain and place, and mirrored."""
    return [lk.Array(array.x + 3, 5j * array.weights), lk.Array(-array.x, array.weights.conj())]


def test_narrow_beam():
    sides, rho, marked = paper.sample([(-1, -0.07, -6), (0.07, 1, -6)], 7)

    def fitted(x):
        matrices = paper.steering(x, np.zeros(1)), paper.steering(x, sides[marked])
        return lk.Array(x, paper.refit(*matrices, rho[marked], None, 0, most=3)[0])

    one = fitted(np.cumsum([0, 3.5, 0.9, 0.85, 0.9, 0.85]))
    other = fitted(np.cumsum([0, 0.8, 0.95, 1, 1, 2.75]))
    eight = chebyshev(8, 0.88, 6.2)
    wrong = [eight, chebyshev(7, 1.05, 6.2), lk.Array(one.x), lk.Array(1.05 * one.x, one.weights)]
    assert_judged(check, "narrow-beam", [one, other, *copies(one)], wrong)
    assert lk.measure(eight, NARROW).meets()
    sevens = (fitted(spacing * np.arange(7)) for spacing in np.arange(0.8, 1.16, 0.02))
    assert not any(lk.measure(array, NARROW).meets() for array in sevens)
    LESSON.says(f"with equal spacing it takes {len(eight)}")


def test_steering():
    right = [
        lambda u, x: np.exp(2j * np.pi * u[:, None] * x),
        lambda u, x: [[np.exp(2j * np.pi * a * b) for b in x] for a in u],
        lambda u, x: paper.steering(x, u),
    ]
    wrong = [
        paper.steering,
        lambda u, x: paper.steering(x, -u),
        lambda u, x: np.exp(1j * np.outer(u, x)),
    ]
    assert_judged(check, "steering", right, wrong)


def test_prices():
    right = [
        lambda w, floor: (abs(w) + floor) ** -1,
        lambda w, floor: [1 / (abs(each) + floor) for each in w],
        lambda w, floor: np.reciprocal(np.hypot(w.real, w.imag) + floor),
    ]
    wrong = [
        lambda w, floor: 1 / abs(w),
        lambda w, floor: 1 / (abs(w) ** 2 + floor),
        lambda w, floor: 1 / (abs(w) + floor * abs(w).max()),
    ]
    assert_judged(check, "prices", right, wrong)


def test_merge():
    right = [
        lambda x, w: (np.average(x, weights=abs(w)), sum(w)),
        lambda x, w: [(w @ x / w.sum()).real, w.sum()],
        lambda x, w: np.concatenate(paper.merge(x, w, 1)),
    ]
    wrong = [
        lambda x, w: (x[abs(w).argmax()], w.sum()),
        lambda x, w: (np.average(x, weights=abs(w) ** 2), w.sum()),
        lambda x, w: (np.average(x, weights=abs(w)), abs(w).sum()),
    ]
    assert_judged(check, "merge", right, wrong)


def test_scanning():
    array = lk.synthesize(SCANNING, "reweighted-l1").array
    visible = [{"u": [-1, -0.15], "upper": -25}, {"u": [0.15, 1], "upper": -25}]
    wrong = {
        "over 14": reweight(SCANNING).array,
        "comes into view": reweight(SCANNING.replace(regions=visible)).array,
        "equally spaced": chebyshev(14, 0.59, 25.2),
    }
    assert_judged(check, "scanning", [array, *copies(array)], list(wrong.values()))
    for words, answer in wrong.items():
        assert words in check("scanning", answer).message
