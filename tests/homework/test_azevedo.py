"""The Azevedo sheet: other right answers, the usual mistakes, and the written answer's numbers."""

import itertools

import numpy as np
import pytest
from scipy.signal import argrelmax

import labkit as lk
from labkit.methods.azevedo import orchard_elliott, paper
from sheets import azevedo

RECORD = azevedo.draw(np.random.default_rng(1))
SHEET = azevedo.sheet(RECORD)
RANGE, NULL = SHEET.coding
RULER = SHEET.design
THETA, DIPS, LOBES, WEAK = (RECORD[name] for name in ("theta", "dips_db", "lobes_db", "weak"))
COUNT, U0 = len(DIPS) + len(LOBES) + 2, np.cos(np.radians(THETA))


def fitted(psi, measured, places):
    terms = np.array([np.exp(1j * place * psi) for place in places])
    return list(np.linalg.solve(terms.conj() @ terms.T, terms.conj() @ measured))


def test_the_normal_equations_are_right():
    assert RANGE.mark(lambda psi, f, n, pivot: fitted(psi, f, np.arange(n) - pivot)).earned == 3


@pytest.mark.parametrize(
    ("function", "earned", "words"),
    [
        (lambda psi, f, n, pivot: fitted(psi, f, np.arange(n) - (n - 1) / 2), 1, "as centred"),
        (lambda psi, f, n, pivot: fitted(psi, f, np.arange(n) + pivot), 2, "pivot has the wrong"),
        (lambda psi, f, n, pivot: fitted(psi, f, pivot - np.arange(n)), 2, "exponent"),
        (lambda psi, f, n, pivot: fitted(psi[:n], f[:n], np.arange(n) - pivot), 1.5, "first N"),
        (lambda psi, f, n, pivot: np.ones(n), 0, "linear equation"),
    ],
)
def test_a_wrong_fit_gets_its_hint(function, earned, words):
    mark = RANGE.mark(function)
    assert mark.earned == earned and words in mark.hint


def double_root(nodes, samples, jammer):
    """Divide out the two roots, and interpolate what is left."""
    pair = np.poly([np.exp(1j * jammer)] * 2)[::-1]
    return np.convolve(pair, paper.interpolate(nodes, samples / paper.field(pair, nodes)))


def test_a_double_root_is_right():
    assert NULL.mark(double_root).earned == 3


def test_an_array_that_is_not_centred_keeps_two_marks():
    def uncentred(nodes, samples, jammer):
        z, pair = np.exp(1j * nodes), np.poly([np.exp(1j * jammer)] * 2)
        return np.convolve(pair, np.linalg.solve(np.vander(z), samples / np.polyval(pair, z)))[::-1]

    mark = NULL.mark(uncentred)
    assert mark.earned == 2 and "centred" in mark.hint


def test_wrapped_angles_and_two_plain_nulls_lose_marks():
    mark = NULL.mark(lambda nodes, *rest: double_root(np.angle(np.exp(1j * nodes)), *rest))
    assert 0 < mark.earned < 3 and "wrap" in mark.hint
    mark = NULL.mark(lambda at, f, j: paper.interpolate(np.r_[at, j, j + 0.1], np.r_[f, 0, 0]))
    assert mark.earned == 0 and "slope" in mark.hint


def ruler_by_roots():
    """Orchard and Elliott's method, which shares no step with the model answer."""
    ripple = np.insert(np.abs(DIPS[::-1]), np.arange(len(DIPS) + 1), 0) + 0.0
    plan = orchard_elliott.BeamPlan(
        elements=COUNT,
        filled=len(DIPS),
        ripple_db=np.where(ripple, ripple - 0.1, 0.1),
        sidelobes_db=np.add(LOBES[::-1], 0.1),
        u=U0,
        reference="band",
    )
    roots = orchard_elliott.solve(plan).roots
    nulls = np.angle(roots[len(DIPS) :] * np.exp(-1j * np.pi * U0))
    roots = roots * np.exp(-0.5j * (nulls[nulls > 0].min() + nulls[nulls < 0].max()))
    for chosen in itertools.product([False, True], repeat=len(DIPS)):
        yield np.poly(lk.flip_roots(roots, np.flatnonzero(chosen)))[::-1]


def test_a_ruler_by_the_roots_is_right_with_a_few_of_its_flips():
    earned = [RULER.mark(list(3j * weights)).earned for weights in ruler_by_roots()]
    assert set(earned) == {3, 4} and earned.count(4) <= len(earned) / 4


@pytest.mark.parametrize("seed", range(5))
def test_the_gentlest_flips_do_not_suit_the_weak_amplifier(seed):
    record = azevedo.draw(np.random.default_rng(seed))
    design = azevedo.sheet(record).design
    middle = np.pi * np.cos(np.radians(record["theta"]))
    mark = design.mark(paper.gentlest(*design.model(), middle, len(record["dips_db"])))
    assert mark.earned == 3 and "step 9" in mark.hint


@pytest.mark.parametrize(
    ("changes", "earned", "words"),
    [
        ({"theta": THETA + 1}, 3, "slide it"),
        ({"lobes_db": LOBES[::-1]}, 2, "reverse order"),
        ({"lobes_db": np.subtract(LOBES, 0.5)}, 2, "out by up to 0.50 dB"),
        ({"dips_db": DIPS[::-1]}, 1, "reverse order"),
        ({"dips_db": [-1] * len(DIPS)}, 1, "maxima and dips"),
    ],
)
def test_a_flawed_ruler_gets_part_marks(changes, earned, words):
    mark = RULER.mark(azevedo.ruler(**{**RULER.given, **changes}))
    assert mark.earned == earned and words in mark.hint


@pytest.mark.parametrize("weights", [np.ones(COUNT), np.eye(COUNT)[0], np.hanning(COUNT)])
def test_a_plain_taper_earns_nothing_even_if_it_is_aimed(weights):
    assert RULER.mark(weights * np.exp(-1j * np.pi * U0 * np.arange(COUNT))).earned == 0


@pytest.mark.slow
@pytest.mark.parametrize("method", ["sample-phases", "orchard-elliott", "convex"])
def test_synthesize_does_not_earn_the_ruler(method):
    # Even with a mask that knows where the model answer's peaks are.
    u = np.linspace(-1, 1, 4001)
    size = np.abs(lk.field(lk.line_array(*RULER.model()), u))
    level = lk.to_db(size / size.max())
    peaks = argrelmax(size)[0]
    beam = u[level >= min(DIPS)][[0, -1]]
    mask = [{"u": list(beam), "lower": min(DIPS), "upper": 0}]
    mask += [{"u": [u[i], u[i]], "upper": level[i]} for i in peaks if level[i] < -10]
    array = lk.synthesize(lk.Spec(mask, array={"elements": COUNT}), method).array
    assert RULER.mark(array.weights).earned <= 1


def test_the_written_counts_are_those_of_real_patterns():
    psi = np.pi * U0 + np.linspace(-np.pi, np.pi, 20000, endpoint=False)
    roots = np.roots(RULER.model()[0][::-1])
    filled = roots[np.abs(np.abs(roots) - 1) > 1e-4]
    assert (
        f"{len(roots) - len(filled)} nulls and {len(filled)} filled" in SHEET.written.rubric[0][1]
    )
    # Doubling each filled root with its flip makes a real field with the same lobes and dips.
    real = np.poly(np.append(roots, 1 / filled.conj()))[::-1]
    field = paper.field(real, psi)
    assert np.allclose((field / field[np.abs(field).argmax()]).imag, 0, atol=1e-6)
    assert f"**{len(real)}**" in SHEET.written.answer


def test_the_written_angle_and_factor():
    angles = np.arange(1, 180)
    middles = lk.to_db((1 + np.exp(1j * np.radians(angles))) / 2)
    assert f"**{angles[np.abs(middles - min(DIPS)).argmin()]}°**" in SHEET.written.answer
    root = RECORD["radius"] * np.exp(0.7j)
    before, after = (np.poly([r, 1j, 0.3 - 2j]) for r in (root, 1 / root.conjugate()))
    assert f"**{abs(after[-1] / before[-1]):.3f}**" in SHEET.written.answer
