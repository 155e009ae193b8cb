"""The sheet on Hua: its answers against searches and loops, and what each kind of work earns."""

import re

import numpy as np
import pytest
from scipy.optimize import minimize

import labkit as lk
from labkit.methods.hua import paper
from sheets import hua


@pytest.fixture(params=range(2))
def record(request):
    return hua.draw(np.random.default_rng(request.param))


@pytest.fixture
def sheet(record):
    return hua.sheet(record)


def test_a_scan_range_from_the_widest_rows_of_the_lattice_is_right(sheet):
    def widest_scan(basis):
        short, other = basis
        for _ in range(20):  # Gauss's reduction: the rows along the shortest step are the widest.
            short, other = sorted([short, other], key=np.linalg.norm)
            other = other - round(other @ short / (short @ short)) * short
        rows_apart = abs(np.linalg.det(basis)) / np.linalg.norm(short)
        return np.degrees(np.arcsin(min(max(1 / rows_apart - 1, 0), 1)))

    assert sheet.coding[0].mark(widest_scan).earned == 3


def test_a_scan_range_from_two_copies_alone_gets_part_marks(sheet):
    def widest_scan(basis):
        b1, b2 = np.linalg.inv(basis).T
        return np.degrees(np.arcsin(np.clip(min(np.hypot(*b1), np.hypot(*b2)) - 1, 0, 1)))

    mark = sheet.coding[0].mark(widest_scan)
    assert 1.5 <= mark.earned <= 2 and "only b₁ and b₂" in mark.hint


def test_a_scan_range_from_the_eight_nearest_periods_is_told_to_look_further(sheet):
    def widest_scan(basis):
        steps = [(p, q) for p in (-1, 0, 1) for q in (-1, 0, 1) if p or q]
        copy = min(np.linalg.norm(np.linalg.solve(basis, step)) for step in steps)
        return np.degrees(np.arcsin(np.clip(copy - 1, 0, 1)))

    mark = sheet.coding[0].mark(widest_scan)
    assert 2 <= mark.earned < 3 and "larger p or q" in mark.hint


def fitted(weights, groups, phases):
    """The wiring as a matrix, and the gains that least squares gives it."""
    wiring = np.equal.outer(groups, np.unique(groups)) * np.exp(1j * phases)[:, None]
    return wiring, np.linalg.lstsq(wiring, weights)[0]


def test_subarrays_by_least_squares_are_right_only_with_the_limit(sheet):
    def nearest(*given):
        wiring, gains = fitted(*given)
        return list(wiring @ (np.minimum(abs(gains), 1) * np.exp(1j * np.angle(gains))))

    assert sheet.coding[1].mark(nearest).earned == 3
    mark = sheet.coding[1].mark(lambda *given: np.matmul(*fitted(*given)))
    assert mark.earned == 2 and "over 1" in mark.hint
    assert sheet.coding[1].mark(lambda weights, groups, phases: weights).earned == 0


def test_no_search_finds_nearer_subarrays(sheet):
    weights, groups, phases = sheet.coding[1].inputs[3]
    wiring, start = fitted(weights, groups, phases)

    def distance(polar):
        return np.sum(np.abs(wiring @ (polar[:4] * np.exp(1j * polar[4:])) - weights) ** 2)

    limits = [(0, 1)] * 4 + [(None, None)] * 4
    least = minimize(distance, [0.5] * 4 + list(np.angle(start) + 0.5), bounds=limits).fun
    found = np.sum(np.abs(hua.nearest(weights, groups, phases) - weights) ** 2)
    assert found == pytest.approx(least, abs=1e-5)


def face(sheet):
    """What the student has after running the handout's cell."""
    names = {"np": np}
    exec(sheet.design.starter, names)
    return names["basis"], names["positions"], names["groups"]


def mask_of(radar):
    def mask(u, v):
        (u0, v0), (left, right, bottom, top) = radar["beam"], radar["box"]
        upper = np.where(np.hypot(u - u0, v - v0) >= radar["edge"], radar["limits"][0], np.inf)
        inside = (left <= u) & (u <= right) & (bottom <= v) & (v <= top)
        return 0 * u, 10 ** (np.where(inside, radar["limits"][1], upper) / 20)

    return mask


def by_the_lesson(radar, sheet, safeguards=True, per_lobe=8, zeta=0.5):
    """The lesson's own loop, copied, with problem 2 in it as a matrix."""
    basis, positions, groups = face(sheet)
    indices, wiring = paper.lattice_indices(positions, basis), np.eye(groups.max() + 1)[groups]
    u, v = paper.directions(basis, paper.fft_size(indices, per_lobe), radar["beam"])
    bounds = paper.fold(u, v, *mask_of(radar)(u, v))
    lower, upper = paper.tighten(*bounds, 0.5) if safeguards else bounds
    currents, average = np.ones(len(groups)), np.linalg.pinv(wiring)
    for i in range(8000):
        pattern = paper.array_factor(indices, currents / currents.sum(), upper.shape)
        if np.all(np.abs(pattern) <= upper):
            break
        moved = paper.project(pattern, lower, upper, paper.overshoot(i, 8000), zeta)
        currents = wiring @ (average @ paper.aperture_currents(indices, moved))
    return average @ currents


def test_the_lessons_loop_with_subarrays_passes_and_worst_miss_agrees(record, sheet):
    radar, (_, positions, groups) = record["radar"], face(sheet)
    gains = by_the_lesson(radar, sheet, zeta=1)
    assert sheet.design.mark(-3j * gains).earned == 4
    array = lk.Array(positions, gains[groups]).steered(*radar["beam"])
    weights = array.weights / lk.field(array, *radar["beam"])
    assert paper.worst_miss(positions, weights, mask_of(radar))[0] < 0.1


def test_a_loop_that_trusts_its_samples_is_sent_to_step_9(record, sheet):
    mark = sheet.design.mark(by_the_lesson(record["radar"], sheet, safeguards=False))
    assert mark.earned < 4 and "step 9" in mark.hint.lower()


def test_equal_gains_earn_nothing(sheet):
    mark = sheet.design.mark(np.ones(face(sheet)[2].max() + 1))
    assert mark.earned == 0 and "sidelobes" in mark.hint


def synthesized(radar, sheet, method):
    """The group means of one call's currents. The mask is fenced with boxes, as in the lesson."""
    (u0, v0), half, (_, positions, groups) = radar["beam"], 0.8 * radar["edge"], face(sheet)
    fence = [[-1, u0 - half, -1, 1], [u0 + half, 1, -1, 1]]
    fence += [[-1, 1, -1, v0 - half], [-1, 1, v0 + half, 1]]
    regions = [{"box": box, "upper": radar["limits"][0]} for box in fence]
    regions.append({"box": radar["box"], "upper": radar["limits"][1]})
    layout = {"lattice": lk.Lattice(*radar["steps"]), "outline": "circle"}
    spec = lk.Spec(regions, beam={"u": u0, "v": v0}, array=layout | {"aperture": radar["diameter"]})
    array = lk.synthesize(spec, method).array.steered(-u0, -v0)
    order = np.hypot(positions[:, :1] - array.x, positions[:, 1:] - array.y).argmin(axis=1)
    return fitted(array.weights[order], groups, np.zeros(len(groups)))[1]


def test_one_call_of_synthesize_does_not_survive_the_wiring(record, sheet):
    assert sheet.design.mark(synthesized(record["radar"], sheet, "fast-projection")).earned <= 1


def test_the_written_answer_has_the_counts_of_a_real_loop(record, sheet):
    toy = record["toy"]
    along, bound = -2 * (1 - np.cos(np.pi * np.array(toy["u"]))), toy["bound"]

    def trips(target, goal):
        field, count = np.ones(2), 0
        while field[0] > goal:
            current = np.linalg.lstsq(along[:, None], [target - 1, field[1] - 1])[0]
            field, count = 1 + current * along, count + 1
        return count

    plain, pushed, least = map(float, re.findall(r"\*\*(\d[\d.]*)", sheet.written.answer))
    assert plain == trips(bound, bound * 10 ** (0.01 / 20))
    assert pushed == trips(bound / 10 ** (toy["overshoot_db"] / 20), bound)
    first, second = np.abs(1 + np.outer(along, np.linspace(-2, 2, 100_001)))
    assert least == pytest.approx(second[first <= bound].min(), abs=0.001)
