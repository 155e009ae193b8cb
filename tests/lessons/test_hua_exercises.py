"""The Hua lesson's checker accepts right answers, however written, and refuses wrong ones."""

from itertools import product

import numpy as np

import labkit as lk
from labkit.lessons import hua
from labkit.lessons.hua.exercises import BRIEF, EXERCISES
from labkit.methods.hua import paper
from tests.support.notebooks import Lesson, assert_judged


def test_the_lessons_solutions_and_hints():
    Lesson("05-hua").check_exercises(EXERCISES)


def test_hexagon():
    def by_labkit(rings, d):
        return lk.planar_array(lk.Lattice(d, d, 60), "hexagon", rings=rings).positions[:, :2]

    def by_rows(rings, d):
        rows = [(n, 2 * rings + 1 - abs(n)) for n in range(-rings, rings + 1)]
        return [
            (d * (i - (count - 1) / 2), d * n * 0.75**0.5)
            for n, count in rows
            for i in range(count)
        ]

    right = [by_labkit, by_rows, lambda rings, d: by_labkit(rings, d)[::-1].round(4)]
    wrong = [
        lambda rings, d: by_labkit(rings, d)[:, ::-1],
        lambda rings, d: by_labkit(rings - 1, d),
        lambda rings, d: by_labkit(rings, 1),
        lambda rings, d: np.abs(by_labkit(rings, d)),
    ]
    assert_judged(hua.check, "hexagon", right, wrong)


def test_grating_lobes():
    def solved(basis, beam, steps=range(-4, 5), radius=1):
        pairs = [pair for pair in product(steps, steps) if any(pair)]
        copies = [beam + np.linalg.solve(basis, pair) for pair in pairs]
        return [tuple(lobe) for lobe in copies if np.hypot(*lobe) <= radius]

    right = [solved, lambda *x: np.reshape(solved(*x), (-1, 2))[::-1], lambda *x: set(solved(*x))]
    wrong = [
        lambda *x: solved(*x, steps=range(5)),
        lambda *x: solved(*x, radius=1.4),
        lambda basis, beam: solved(basis.T, beam),
        lambda *x: [],
    ]
    assert_judged(hua.check, "grating-lobes", right, wrong)


def test_element():
    def cos(u, v):
        return np.cos(np.arcsin(np.hypot(u, v)))

    right = [
        lambda upper, u, v, beam: upper * cos(*beam) / cos(u, v),
        lambda upper, u, v, beam: upper * np.sqrt((1 - np.dot(beam, beam)) / (1 - u * u - v * v)),
        lambda upper, u, v, beam: [
            m * cos(*beam) / cos(a, b) for m, a, b in zip(upper, u, v, strict=True)
        ],
    ]
    wrong = [
        lambda upper, u, v, beam: upper,
        lambda upper, u, v, beam: upper * cos(u, v),
        lambda upper, u, v, beam: upper * cos(beam[0], 0) / cos(u, 0),
    ]
    assert_judged(hua.check, "element", right, wrong)


def test_fold():
    def gathered(u, upper, d, size, pick=min, whole=round):
        samples = np.array([whole(x * d * size) % size for x in u])
        return [pick(upper[samples == k]) for k in range(size)]

    def at_once(u, upper, d, size):
        bound = np.full(size, np.inf)
        np.minimum.at(bound, np.rint(u * d * size).astype(int) % size, upper)
        return bound

    def by_phase(u, upper, d, size):
        turns = np.exp(2j * np.pi * (u * d - np.arange(size)[:, None] / size))
        return np.where(np.isclose(turns, 1), upper, np.inf).min(axis=1)

    wrong = [
        lambda *x: gathered(*x, pick=max),
        lambda *x: gathered(*x, pick=np.mean),
        lambda u, *x: at_once(-u, *x),
        lambda u, upper, d, size: at_once(u, upper, 0.5, size),
    ]
    assert_judged(hua.check, "fold", [gathered, at_once, by_phase], wrong)


def test_fewest_elements():
    def tuned(d1, d2):
        spec = BRIEF.with_array(lattice=lk.Lattice(d1, d2), outline="circle")
        return lk.synthesize(spec, "fast-projection").array

    def mask(u, v):
        outside = np.maximum(np.abs(u - 0.3), np.abs(v)) >= 0.14
        return 0 * u, np.where(outside, 10**-1.5, np.inf)

    def plain(*lattice, diameter=12):
        basis = paper.lattice_basis(*lattice)
        positions = paper.circular_aperture(basis, diameter)
        return lk.Array(positions, paper.design(positions, basis, mask, (0.3, 0), most=300)[0])

    good, dense, cornered = plain(0.7, 0.88, 90), tuned(0.5, 0.5), plain(0.835, 0.835, 60)
    assert not lk.measure(cornered, BRIEF).meets(10)  # Its grating lobes are in invisible corners.
    right = [good, tuned(0.7, 0.88), good.with_weights(3j * good.weights), cornered]
    wrong = [
        dense,
        plain(0.8, 0.9, 90),
        good.with_weights(np.abs(good.weights)),
        plain(0.7, 0.88, 90, diameter=13),
    ]
    assert_judged(hua.check, "fewest-elements", right, wrong)
    assert "441 elements" in hua.check("fewest-elements", dense).message
    assert "grating lobe" in hua.check("fewest-elements", wrong[1]).message
    assert "12 wavelengths" in hua.check("fewest-elements", wrong[3]).message


def test_operator():
    def in_place(f, m, q, zeta):
        high = np.abs(f) > m
        f[high] *= m[high] / q**zeta / np.abs(f[high])
        return f

    right = [
        in_place,
        lambda f, m, q, zeta: np.where(abs(f) > m, m / q**zeta * np.exp(1j * np.angle(f)), f),
        lambda f, m, q, zeta: list(paper.project(f, 0, m, q, zeta)),
    ]
    wrong = [
        lambda f, m, q, zeta: in_place(f, m, q, 1),
        lambda f, m, q, zeta: in_place(f, m, q, -zeta),
        lambda *x: np.abs(in_place(*x)),
    ]
    assert_judged(hua.check, "operator", right, wrong)


def test_reciprocal():
    def by_hand(d1, d2, angle):
        turn = np.radians(angle)
        return [[1 / d1, -1 / (d1 * np.tan(turn))], [0, 1 / (d2 * np.sin(turn))]]

    right = [
        by_hand,
        lambda *x: np.linalg.inv(paper.lattice_basis(*x)).T,
        lambda *x: np.linalg.solve(paper.lattice_basis(*x).T, np.eye(2)),
    ]
    wrong = [
        lambda *x: np.linalg.inv(paper.lattice_basis(*x)),
        lambda d1, d2, angle: by_hand(d1, d2, np.degrees(angle)),
        lambda d1, d2, angle: np.diag([1 / d1, 1 / d2]),
    ]
    assert_judged(hua.check, "reciprocal", right, wrong)


def test_pattern():
    def summed(m, n, w, size, indexing="ij", first=0):
        p, q = np.meshgrid(*[(first + np.arange(size)) / size] * 2, indexing=indexing)
        return np.exp(2j * np.pi * (p[..., None] * m + q[..., None] * n)) @ w

    right = [
        summed,
        lambda *x: summed(*x, indexing="xy"),
        lambda m, n, w, size: summed(m, n, w, size, first=-size // 2),
        lambda m, n, w, size: paper.array_factor(np.column_stack([m, n]), w, (size, size)),
    ]
    wrong = [
        lambda m, n, w, size: summed(-m, -n, w, size),
        lambda m, n, w, size: summed(m, n, w.real, size),
        lambda *x: np.abs(summed(*x)),
    ]
    assert_judged(hua.check, "pattern", right, wrong)
