"""The Bruintjes lesson's checker accepts right answers, however written, and refuses wrong ones."""

from itertools import product

import numpy as np
import pytest
from scipy.sparse.linalg import lsqr

import labkit as lk
from labkit.lessons.bruintjes import check, examples
from labkit.lessons.bruintjes.exercises import EXERCISES
from labkit.methods.bruintjes import paper
from tests.support.notebooks import Lesson, assert_judged


def test_the_folded_solutions():
    Lesson("04-bruintjes").check_exercises(EXERCISES)


def summed(weights, index, places=None):
    return [
        weights[index == k].sum() for k in (range(max(index) + 1) if places is None else places)
    ]


def by_collapsing(columns, rows, dx, dy, p, q):
    places = [p * m + q * n for m in range(columns) for n in range(rows)]
    g = p / dx + 1j * q / dy
    return [np.angle(g, deg=True), 1 / abs(g), np.ptp(places) + 1]


def formulas(columns, rows, dx, dy, p, q):
    spacing = dx * dy / np.hypot(p * dy, q * dx)
    count = abs(p) * (columns - 1) + q * (rows - 1) + 1
    return np.degrees(np.arccos(p * spacing / dx)), spacing, count


def difference(psi, a, b, step=1e-6):
    return (paper.level_db(psi + step, a, b) - paper.level_db(psi, a, b)) / step


def logarithmic(psi, a, b):
    z = np.exp(1j * psi)[:, None]
    return np.sum(1j * z / (z - np.exp(a + 1j * b)), axis=1).real


def halves(filled, sign=-1):
    firsts = [] if filled % 2 else product((-1, 1), repeat=filled // 2)
    return [(*half, *(sign * side for side in half[::-1])) for half in firsts]


def flipped(roots, inside, flip=lambda root: 1 / root.conjugate()):
    return np.array([flip(root) if k in inside else root for k, root in enumerate(roots)])


def unit(weights):
    return weights / weights.sum()


def system(indices, lines):
    return paper.spreading_matrix(indices), np.hstack(lines)


def source(levels, slope, radius=np.sin):
    tilt = complex(*(levels[1:] - levels[0])) / slope
    found = radius(np.radians(abs(tilt))) * np.exp(1j * np.angle(tilt))
    return found.real, found.imag


FUNCTIONS = {
    "project": (
        [
            lambda x, y, phi: x * np.cos(np.radians(phi)) + y * np.sin(np.radians(phi)),
            lambda x, y, phi: ((x + 1j * y) * np.exp(-1j * np.radians(phi))).real,
            lambda x, y, phi: list(np.hypot(x, y) * np.cos(np.arctan2(y, x) - np.radians(phi))),
        ],
        [
            lambda x, y, phi: x * np.cos(phi) + y * np.sin(phi),
            lambda x, y, phi: ((x + 1j * y) * np.exp(1j * np.radians(phi))).real,
            lambda x, y, phi: ((x + 1j * y) * np.exp(-1j * np.radians(phi))).imag,
        ],
    ),
    "collapse": (
        [
            summed,
            lambda w, index: np.bincount(index, w.real) + 1j * np.bincount(index, w.imag),
            lambda w, index: paper.spreading_matrix([index]) @ w,
        ],
        [
            lambda w, index: summed(w, index, np.unique(index)),
            lambda w, index: np.bincount(index, w.real),
            lambda w, index: summed(w, index, range(max(index))),
        ],
    ),
    "rectangle": (
        [by_collapsing, formulas, lambda *given: np.round(formulas(*given), 9)],
        [
            lambda *given: np.subtract(formulas(*given), [0, 0, 1]),
            lambda *given: np.multiply(formulas(*given), [np.pi / 180, 1, 1]),
            lambda columns, rows, *rest: formulas(rows, columns, *rest),
            lambda columns, rows, dx, dy, p, q: formulas(columns, rows, dx, dx, p, q),
        ],
    ),
    "steepness": (
        [
            difference,
            lambda psi, a, b: difference(psi - 5e-5, a, b, 1e-4),
            lambda *given: 8.686 * logarithmic(*given),
        ],
        [
            logarithmic,
            lambda *given: difference(*given) / 2,
            lambda psi, a, b: paper.derivatives(psi, a, b, 0).sum(axis=1),
        ],
    ),
    "sides": (
        [halves, lambda filled: set(halves(filled)), lambda filled: np.array(halves(filled)[::-1])],
        [
            lambda filled: halves(filled, sign=1),
            lambda filled: [s for s in product((1, -1), repeat=filled) if sum(s) == 0],
            lambda filled: [(1, -1) * (filled // 2)],
        ],
    ),
    "line": (
        [
            lambda *given: unit(np.poly(flipped(*given))[::-1]),
            lambda *given: paper.line_weights(flipped(*given)),
            lambda *given: list(unit(np.polynomial.polynomial.polyfromroots(flipped(*given)))),
        ],
        [
            lambda *given: unit(np.poly(flipped(*given))),
            lambda *given: np.poly(flipped(*given))[::-1],
            lambda *given: paper.line_weights(flipped(*given, lambda root: 1 / root)),
        ],
    ),
    "spread": (
        [
            lambda *given: np.linalg.lstsq(*system(*given))[0],
            lambda *given: np.linalg.pinv(system(*given)[0]) @ system(*given)[1],
            lambda *given: lsqr(system(*given)[0] + 0j, system(*given)[1])[0],
        ],
        [
            lambda *given: system(*given)[0].T @ system(*given)[1],
            lambda *given: np.linalg.lstsq(*system(*given))[0].real,
            lambda indices, lines: np.linalg.lstsq(*system(indices[:1], lines[:1]))[0],
        ],
    ),
    "direction": (
        [
            source,
            lambda *given: np.array(source(*given)),
            lambda levels, slope: (
                (tilt := np.radians(levels[1:] - levels[0]) / slope)
                * np.sinc(np.hypot(*tilt) / np.pi)
            ),
        ],
        [
            lambda levels, slope: source(levels, -slope),
            lambda levels, slope: source(levels, slope, np.tan),
            lambda levels, slope: np.sin(np.radians(levels[1:] - levels[0]) / slope),
        ],
    ),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function(name):
    assert_judged(check, name, *FUNCTIONS[name])


def rewritten(array):
    """One design as it is, with rounded positions, and moved, reordered and rescaled."""
    moved = lk.Array(array.positions[::-1, :2] + [0.1, 0.2], 3j * array.weights[::-1])
    return [array, lk.Array(array.positions.round(3), array.weights), moved]


def test_a_new_mask():
    def beam(slope=(0.1, -0.15), lines=(0.02, -35), sides=(1, -1) * 3):
        return lk.Array(*paper.design(*paper.hexagon(8), slope, sides, 49, *lines))

    right = [*rewritten(beam()), beam(lines=(0.02, -40))]
    wrong = [beam(lines=(0.1, -30)), beam(slope=(-0.15, 0.1)), beam(sides=(1,) * 6)]
    assert paper.sizes(20, 45) == (7, 6, 43) and paper.sizes(20, 41) == (8, 6, 49)
    seven = paper.design(*paper.hexagon(7), (0.1, -0.15), (1, -1) * 3, 43, 0.02, -35)
    assert_judged(check, "new-mask", right, [*wrong, lk.Array(*seven)])
    Lesson("04-bruintjes").says("give 7 rings and 6 filled nulls")


def test_half_the_elements():
    spec = lk.load_case("bruintjes-ramp-x").with_array(rings=5, max_drr=10)
    array, large = lk.synthesize(spec, "convex").array, examples.collapsed("ramp along x")
    stretched = lk.Array(1.02 * array.positions, array.weights)
    wrong = [large, stretched, examples.build(examples.Recipe(rings=5)).array]
    assert_judged(check, "half-the-elements", rewritten(array), wrong)
    assert "169 elements" in check("half-the-elements", large).message
