"""The Liu lesson's checker accepts right answers, however written, and refuses wrong ones."""

import numpy as np
import pytest
from scipy.linalg import hankel

import labkit as lk
from labkit.lessons import liu
from labkit.lessons.liu.exercises import EXERCISES
from labkit.methods.liu import paper
from tests.support.notebooks import Lesson, assert_judged


def by_sums(w):
    m = len(w)
    return [
        sum(w[r + p] * w[r].conjugate() for r in range(m) if 0 <= r + p < m)
        for p in range(1 - m, m)
    ]


def by_roots(w, root, mirror=lambda r: 1 / np.conj(r)):
    roots = np.roots(w[::-1])
    roots[np.abs(roots - root).argmin()] = mirror(root)
    new = np.poly(roots)[::-1]
    return new * np.linalg.norm(w) / np.linalg.norm(new)


def times(w, root, factor):
    return np.convolve(np.polydiv(w[::-1], [1, -root])[0], factor)[::-1]


def forward(y, size):
    return hankel(y[: len(y) - size], y[-size - 1 :])


def normal_equations(a, f, importance):
    return np.linalg.solve(a.conj().T * importance @ a, a.conj().T * importance @ f)


ANSWERS = {
    "coefficients": (
        [
            by_sums,
            lambda w: np.convolve(w, w[::-1].conj()),
            lambda w: np.fft.fftshift(np.fft.ifft(abs(np.fft.fft(w, 2 * len(w) - 1)) ** 2)),
        ],
        [
            lambda w: np.convolve(w, w),
            lambda w: np.conj(by_sums(w)),
            lambda w: by_sums(w)[len(w) - 1 :],
        ],
    ),
    "flip": (
        [
            by_roots,
            lambda w, r: times(w, r, [np.conj(r), -1]),
            lambda w, r: list(times(w, r, [-abs(r), r / abs(r)])),
        ],
        [
            lambda w, r: w,
            lambda w, r: w[::-1].conj(),
            lambda w, r: by_roots(w, r, np.conj),
            lambda w, r: times(w, r, [1, -1 / np.conj(r)]),
        ],
    ),
    "aliases": (
        [
            lambda x, n: x - n * np.round(x / n),
            lambda x, n: paper.pole_positions(np.exp(2j * np.pi * x / n), 1 / n),
            lambda x, n: [(each + n / 2) % n - n / 2 for each in x[::-1]],
        ],
        [
            lambda x, n: x - x.mean(),
            lambda x, n: np.clip(x, -n / 2, n / 2),
            lambda x, n: (x + n // 2) % n - n // 2,
        ],
    ),
    "widest-spacing": (
        [
            lambda a, b: min(1 / (1 - a), 1 / (1 + b)),
            lambda a, b: 1 / (1 + max(abs(a), abs(b))),
            lambda a, b: 2 / (2 + np.abs(a + b) + b - a),
        ],
        [lambda a, b: 0.5, lambda a, b: 1 / (1 + (b - a) / 2), lambda a, b: 1 / (1 + abs(b))],
    ),
    "mirror": (
        [
            lambda r: r / abs(r) ** 2,
            lambda r: np.exp(1j * np.angle(r)) / abs(r),
            lambda r: [(1 / each).conjugate() for each in r],
        ],
        [lambda r: 1 / r, lambda r: r / abs(r), lambda r: -1 / r.conj()],
    ),
    "data-matrix": (
        [
            lambda y, n: np.r_[forward(y, n), np.fliplr(forward(y, n)).conj()],
            lambda y, n: np.r_[forward(y, n), forward(y[::-1].conj(), n)],
            lambda y, n: paper.data_matrix(y, n).tolist(),
        ],
        [
            forward,
            lambda y, n: np.r_[forward(y, n), np.flipud(forward(y, n)).conj()],
            lambda y, n: paper.data_matrix(y, n - 1),
        ],
    ),
    "positions": (
        [
            lambda z, n: sorted(np.log(z).imag * n / 2 / np.pi),
            lambda z, n: np.sort(np.angle(z, deg=True)) * n / 360,
            lambda z, n: np.sort(np.arctan2(z.imag, z.real)) / (2 * np.pi / n),
        ],
        [
            lambda z, n: np.sort(np.angle(z)) * n / np.pi,
            lambda z, n: np.sort(-np.angle(z)) * n / (2 * np.pi),
            lambda z, n: np.sort(np.angle(z) % (2 * np.pi)) * n / (2 * np.pi),
        ],
    ),
    "excitations": (
        [
            lambda a, f, u: normal_equations(a, f, 1 / u),
            lambda a, f, u: normal_equations(a, f, u.max() / u),
            lambda a, f, u: np.linalg.pinv(np.diag(u**-0.5) @ a) @ (f / np.sqrt(u)),
        ],
        [
            lambda a, f, u: normal_equations(a, f, u),
            lambda a, f, u: normal_equations(a, f, u**-2),
            lambda a, f, u: np.linalg.solve(a.T / u @ a, a.T / u @ f),
        ],
    ),
}


def test_the_folded_solutions_pass():
    Lesson("01-liu").check_exercises(EXERCISES)


@pytest.mark.parametrize("name", sorted(set(EXERCISES) - {"beat-the-paper"}))
def test_a_function_is_judged_by_what_it_does(name):
    assert_judged(liu.check, name, *ANSWERS[name])


def test_beat_the_paper():
    spec = lk.load_case("liu-flat-top").with_array(elements=19, max_drr=10)
    good = lk.synthesize(spec, "matrix-pencil", tolerance_db=0.3).array
    right = [good, lk.Array(good.x + 3, 2j * good.weights), lk.Array(-good.x, good.weights.conj())]
    printed, steep = lk.load_table("liu-flat-top-printed"), liu.DesignApp().set(q=10).design.array
    wrong = [printed, steep, good.with_weights(abs(good.weights)), (good.x, good.weights)]
    assert_judged(liu.check, "beat-the-paper", right, wrong)
    assert "12 elements" in liu.check("beat-the-paper", printed).message
