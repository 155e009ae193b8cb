"""The primer's checker accepts right answers, however written, and refuses wrong ones."""

import numpy as np

import labkit as lk
from labkit.lessons.primer import check
from tests.support.notebooks import assert_judged


def waves(x, u):
    return np.exp(2j * np.pi * np.multiply.outer(u, x))


def cosine(degrees):
    return np.cos(np.radians(degrees))


def test_array_factor():
    right = [
        lambda x, w, u: waves(x, u) @ w,
        lambda x, w, u: [sum(w * np.exp(2j * np.pi * x * each)) for each in u],
        lambda x, w, u: lk.field(lk.Array(x, w), u),
    ]
    wrong = [
        lambda x, w, u: waves(x, -u) @ w,
        lambda x, w, u: abs(waves(x, u) @ w),
        lambda x, w, u: waves(x, u) * w,
        lambda x, w, u: waves(x, np.cos(u)) @ w,
    ]
    assert_judged(check, "array-factor", right, wrong)


def test_steering_with_any_common_phase():
    right = [
        lambda x, theta: waves(x, cosine(theta)).conj(),
        lambda x, theta: waves(x - x[0], -cosine(theta)),
        lambda x, theta: list(1j / waves(x - x.mean(), cosine(theta))),
        lambda x, theta: lk.Array(x, np.ones(len(x))).steered(cosine(theta)).weights,
    ]
    wrong = [
        lambda x, theta: waves(x, cosine(theta)),
        lambda x, theta: waves(x, -cosine(theta)) / len(x),
        lambda x, theta: -2 * np.pi * x * cosine(theta),
        lambda x, theta: waves(x, -np.cos(theta)),
        lambda x, theta: np.ones(len(x)),
        lambda x, theta: 1,
    ]
    assert_judged(check, "steering", right, wrong)
    assert "180°" in check("steering", lambda x, theta: waves(x - x[0], cosine(theta))).message


def test_efficiency():
    right = [
        lambda w: abs(sum(w)) ** 2 / len(w) / np.vdot(w, w).real,
        lambda w: abs(w.mean()) ** 2 / np.mean(w * w.conj()),
        lambda w: float(abs(w.sum()) / np.linalg.norm(w)) ** 2 / w.size,
    ]
    wrong = [
        lambda w: w.sum() ** 2 / len(w) / np.sum(w**2),
        lambda w: abs(w).mean() ** 2 / np.mean(abs(w) ** 2),
        lambda w: abs(w.sum()) / np.linalg.norm(w) / len(w) ** 0.5,
    ]
    assert_judged(check, "efficiency", right, wrong)


def test_jammers():
    def with_roots(*angles):
        return lk.line_array(lk.roots_to_weights(np.exp(1j * np.array(angles))))

    u = cosine(np.array([50, 115]))
    psi, x = np.pi * u, 0.45 * np.arange(6)
    right = [
        with_roots(*psi, *-psi, np.pi),
        with_roots(*psi, *-psi),
        lk.Array(x, np.linalg.lstsq(waves(x, [0, *u]), [1, 0, 0])[0]),
    ]
    wrong = [
        lk.line_array(6),
        with_roots(*-psi, np.pi),
        with_roots(*psi, 0.1),
        with_roots(*psi, *-psi, np.pi, np.pi),
    ]
    assert_judged(check, "jammers", right, wrong)
