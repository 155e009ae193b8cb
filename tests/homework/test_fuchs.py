"""The Fuchs sheet: other right answers, the usual mistakes, and the written answer's numbers."""

import cvxpy as cp
import numpy as np
import pytest

import labkit as lk
from labkit.methods.fuchs import paper
from sheets import fuchs

RECORD = fuchs.draw(np.random.default_rng(1))
SHEET = fuchs.sheet(RECORD)
NOTCH, FAILED = SHEET.coding
RAIL, HEIGHT, FOCUS, GAP = (RECORD[name] for name in ("rail", "height", "focus", "gap"))
LEFT, RIGHT = RECORD["camera"]
RHO = 10 ** (-RECORD["down_db"] / 20)
BELT = np.r_[RECORD["sensor"], np.linspace(-4, FOCUS - GAP, 120), np.linspace(FOCUS + GAP, 4, 120)]
BOUNDS = np.r_[10 ** (-25 / 20), np.full(240, RHO)]


def notch_by(cost, sign=1, scale=1, points=70):
    def deepest(positions, notch, budget):
        w = cp.Variable(len(positions), complex=True)
        field = np.exp(sign * 2j * np.pi * np.outer(np.linspace(*notch, points), positions)) @ w
        rules = [cp.sum(w) == 1, cp.sum_squares(w) <= scale * budget]
        cp.Problem(cp.Minimize(cost(field)), rules).solve(cp.CLARABEL)
        return list(w.value)

    return deepest


def test_a_notch_from_other_samples_is_right():
    assert NOTCH.mark(notch_by(cp.norm_inf)).earned == 3


@pytest.mark.parametrize(
    ("function", "earned", "words"),
    [
        (notch_by(cp.sum_squares, points=100), 1.5, "minimise the largest"),
        (notch_by(cp.norm_inf, sign=-1), 2, "other side"),
        (notch_by(cp.norm_inf, scale=2), 0, "budget"),
        (notch_by(cp.norm_inf, points=4), 0, "many directions"),
        (lambda positions, *_: np.ones(len(positions)) / len(positions), 0, "largest"),
    ],
)
def test_a_wrong_notch_gets_its_hint(function, earned, words):
    mark = NOTCH.mark(function)
    assert mark.earned == earned and words in mark.hint


def dead(positions, weights, u, measured):
    """By the share of each weight that is lost, which is real."""
    lost = cp.Variable(len(weights))
    terms = np.exp(2j * np.pi * np.outer(u, positions)) * weights
    cp.Problem(cp.Minimize(cp.norm(terms @ (1 - lost) - measured) + 0.01 * cp.norm1(lost))).solve()
    return [i for i in reversed(range(len(weights))) if lost.value[i] > 0.5]


def test_the_dead_elements_in_any_order_are_right():
    assert FAILED.mark(dead).earned == 3


def test_the_elements_found_explain_the_measurements():
    for positions, weights, u, measured in FAILED.inputs:
        alive = np.delete(np.arange(len(weights)), fuchs.failed(positions, weights, u, measured))
        assert np.allclose(lk.field(lk.Array(positions[alive], weights[alive]), u), measured)


@pytest.mark.parametrize("threshold", [0.1, 0.15, 0.2, 0.25, 0.3])
def test_the_shortest_change_does_not_find_the_dead_elements(threshold):
    def failed(positions, weights, u, measured):
        terms = np.exp(2j * np.pi * np.outer(u, positions)) * weights
        lost = np.linalg.lstsq(terms, terms.sum(axis=1) - measured)[0]
        return np.flatnonzero(lost.real > threshold)

    assert FAILED.mark(failed).earned <= 1.5


def test_counting_from_one_keeps_two_marks():
    mark = FAILED.mark(lambda *given: np.add(dead(*given), 1))
    assert mark.earned == 2 and "from 0" in mark.hint


def test_finding_no_dead_element_earns_nothing():
    assert FAILED.mark(lambda *given: []).earned == 0


def waves(positions, places):
    distance = np.abs(np.subtract.outer(places, positions + 1j * HEIGHT))
    return HEIGHT * np.exp(-2j * np.pi * distance) / distance


def refitted(positions):
    matrices = waves(positions, [FOCUS]), waves(positions, BELT)
    return positions, paper.refit(*matrices, BOUNDS, None, 0, most=1.4)[0]


def off_the_camera(step):
    x = np.arange(-RAIL / 2, RAIL / 2, step)
    return x[(x <= LEFT) | (x >= RIGHT)]


@pytest.fixture(scope="module")
def model():
    return SHEET.design.model()


def test_a_reader_from_a_plain_loop_on_another_grid_is_right():
    x = off_the_camera(0.12)
    w, alpha = cp.Variable(len(x), complex=True), np.ones(len(x))
    rules = [waves(x, [FOCUS]) @ w == 1, cp.abs(waves(x, BELT[::2]) @ w) <= 0.95 * BOUNDS[::2]]
    for _ in range(5):
        cp.Problem(cp.Minimize(alpha @ cp.abs(w)), rules).solve(cp.CLARABEL)
        alpha = 1 / (np.abs(w.value) + 0.01)
    kept = np.abs(w.value) > 0.001
    positions, weights = refitted(paper.merge(x[kept], w.value[kept], 0.25)[0])
    assert SHEET.design.mark(list(positions[::-1]), 7j * weights[::-1]).earned == 4


def test_a_filled_rail_loses_the_marks_for_the_count():
    mark = SHEET.design.mark(*refitted(off_the_camera(0.5)))
    assert mark.earned == 2 and f"can afford {RECORD['antennas']}" in mark.hint


def test_nine_antennas_in_even_rows_beside_the_camera_are_too_many():
    positions = np.r_[LEFT - 0.5 * np.arange(4), RIGHT + 0.5 * np.arange(5)]
    assert SHEET.design.mark(*refitted(positions)).earned == 2


def test_an_antenna_split_in_two_cannot_be_built(model):
    positions, weights = model
    halves = np.r_[weights[0] / 2, weights[0] / 2, weights[1:]]
    mark = SHEET.design.mark(np.r_[positions[0], positions], halves)
    assert mark.earned == 1 and "0.000 apart" in mark.hint


def test_weights_that_only_focus_earn_little(model):
    positions, _ = model
    mark = SHEET.design.mark(positions, np.sign(waves(positions, [FOCUS])[0]).conj())
    assert mark.earned <= 1 and "dB over its limit" in mark.hint


@pytest.mark.parametrize(("place", "words"), [(LEFT + 0.2, "camera"), (RAIL, "end of the rail")])
def test_an_antenna_out_of_bounds_earns_nothing(model, place, words):
    mark = SHEET.design.mark(np.append(model[0], place), np.append(model[1], 0))
    assert mark.earned == 0 and words in mark.hint


@pytest.mark.slow
def test_one_antenna_or_a_classmates_reader_earns_nothing():
    assert SHEET.design.mark([RIGHT], [1]).earned == 0
    theirs = fuchs.sheet(fuchs.draw(np.random.default_rng(2))).design.model()
    assert SHEET.design.mark(*theirs).earned == 0


@pytest.mark.slow
def test_synthesize_does_not_earn_the_reader():
    first, near, beam, far, last = (
        t / np.hypot(t, HEIGHT) for t in (-4, FOCUS - GAP, FOCUS, FOCUS + GAP, 4)
    )
    mask = [{"u": u, "upper": -RECORD["down_db"]} for u in ([first, near], [far, last])]
    candidates = lk.Array(off_the_camera(0.25))
    spec = lk.Spec(mask, beam={"u": beam})
    array = lk.synthesize(spec, "reweighted-l1", candidates=candidates).array
    assert SHEET.design.mark(array.positions[:, 0], array.weights).earned == 0


def test_the_written_bound_is_reached_in_the_worst_case():
    # Two waves whose sizes add up to 1.5, and whose sum is 1 at the focus and ρ at another parcel.
    delta, sizes = RECORD["error"], np.array([0.75, 0.75])
    at_focus, elsewhere = (sizes * np.exp([1j, -1j] * np.arccos([f / 1.5])) for f in (1, RHO))
    errors = 1 + delta * np.exp(2j * np.pi * np.arange(360) / 360)
    lowest = np.abs(np.add.outer(*np.outer(at_focus, errors))).min()
    highest = np.abs(np.add.outer(*np.outer(elsewhere, errors))).max()
    assert f"**{20 * np.log10(highest / lowest):.1f} dB**" in SHEET.written.answer


def test_the_written_pass_gives_all_to_the_stronger_candidate():
    shared = RECORD["amplitude"] * np.array([RECORD["share"], 1 - RECORD["share"]])
    w, alpha = cp.Variable(2, complex=True), paper.prices(shared, 0.001)
    found = paper.weighted_l1(w, alpha, [cp.sum(w) == RECORD["amplitude"]])
    assert np.allclose(found, [RECORD["amplitude"], 0], atol=1e-6)
    fall = np.log(paper.prices(found, 0.001) / alpha).sum()
    for figure in (f"{fall:.2f}", f"{alpha[0]:.1f}", f"{alpha[1]:.1f}"):
        assert f"**{figure}**" in SHEET.written.answer
