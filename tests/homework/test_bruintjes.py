"""The sheet on Bruintjes: its answers against direct sums, and what each kind of work earns."""

import re
from itertools import product

import numpy as np
import pytest

import labkit as lk
from labkit.methods.bruintjes.paper import orchard_elliott
from sheets import bruintjes


@pytest.fixture(params=range(4))
def record(request):
    return bruintjes.draw(np.random.default_rng(request.param))


@pytest.fixture
def sheet(record):
    return bruintjes.sheet(record)


def radiation(shape, directions):
    """The matrix that turns a panel's weights into its field along the cuts, with no collapse."""
    u, v = np.hstack([np.outer(cut, np.linspace(-1, 1, 101)) for cut in directions])
    m, n = np.indices(shape).reshape(2, -1)
    return np.exp(1j * np.pi * (np.outer(u, m) + np.outer(v, n)))


def test_a_ghost_from_the_null_space_of_the_field_is_right(sheet):
    def ghost(directions):
        shape = 1 + np.abs(directions).sum(axis=0)[::-1]
        return (3j * np.linalg.svd(radiation(shape, directions))[2][-1].conj()).reshape(shape)

    assert sheet.coding[0].mark(ghost).earned == 3


@pytest.mark.parametrize("fill", [np.zeros, np.ones])
def test_a_matrix_of_the_right_shape_is_no_ghost(sheet, fill):
    assert sheet.coding[0].mark(lambda cuts: fill(1 + np.abs(cuts).sum(axis=0)[::-1])).earned == 0


def test_a_ghost_with_p_and_q_exchanged_is_told_so(sheet):
    mark = sheet.coding[0].mark(lambda cuts: bruintjes.ghost([(q, p) for p, q in cuts]))
    assert mark.earned == 2 and "transposed" in mark.hint


def repaired(old, dead, directions, start):
    """The weights nearest to `start` that have the old field along the cuts, and dead elements."""
    rows = np.vstack([radiation(old.shape, directions), np.eye(old.size)[dead.ravel()]])
    wanted = np.append(radiation(old.shape, directions) @ old.ravel(), np.zeros(dead.sum()))
    return start + np.linalg.lstsq(rows, wanted - rows @ start.ravel(), 1e-9)[0].reshape(old.shape)


def test_a_repair_that_matches_the_field_itself_is_right(sheet):
    assert sheet.coding[1].mark(lambda *given: repaired(*given, given[0]).tolist()).earned == 3


def test_a_repair_that_forgets_the_old_weights_gets_half(sheet):
    mark = sheet.coding[1].mark(lambda *given: repaired(*given, 0 * given[0]))
    assert mark.earned == 1.5 and "Solve for the change" in mark.hint


def test_switching_the_dead_elements_off_is_no_repair(sheet):
    assert sheet.coding[1].mark(lambda weights, dead, cuts: weights * ~dead).earned == 0


def by_fitting(panel, choices, stuck=True):
    """Another way to the design: np.poly for the lines, and a fit to their fields for the plane."""
    shape, t = panel["shape"], np.linspace(-1, 1, 101)
    rows, wanted = [], []
    for corridor in panel["corridors"]:
        p, q = corridor["direction"]
        places = np.unique(np.add.outer(p * np.arange(shape[0]), q * np.arange(shape[1])))
        step = 0.5 / np.hypot(p, q)
        a, b = orchard_elliott(len(places), step, corridor["slope"], 4, 0.1, -30)
        lines = [np.poly(np.exp(np.append(a[:4] * s, a[4:]) + 1j * b))[::-1] for s in choices]
        camera = np.dot(panel["camera"], (p, q)) / np.hypot(p, q)
        line = min(lines, key=lambda c: abs((c @ places / c.sum()).real * step - camera))
        rows.append(radiation(shape, [(p, q)]))
        wanted.append(np.exp(1j * np.pi * np.outer(t, places)) @ line / line.sum())
    for each in panel["stuck"] if stuck else []:
        rows.append(np.eye(np.prod(shape))[each["m"] * shape[1] + each["n"]])
        wanted.append(each["size"] * np.exp(1j * np.radians(each["degrees"])))
    return np.linalg.lstsq(np.vstack(rows), np.hstack(wanted), 1e-9)[0].reshape(shape)


EVERY_CHOICE = list(product((1, -1), repeat=4))


def test_another_way_to_the_design_passes_at_any_scale(record, sheet):
    assert sheet.design.mark(5j * by_fitting(record["panel"], EVERY_CHOICE)).earned == 4


def test_the_lessons_usual_sides_miss_both_phase_centres(record, sheet):
    mark = sheet.design.mark(by_fitting(record["panel"], [(1, -1, 1, -1)]))
    assert mark.earned == 2 and mark.hint.count("try other sides") == 2


def test_ignoring_the_stuck_elements_loses_their_mark(record, sheet):
    mark = sheet.design.mark(by_fitting(record["panel"], EVERY_CHOICE, stuck=False))
    assert mark.earned == 3 and "stuck element is" in mark.hint


def test_one_element_at_the_camera_or_equal_weights_earn_nothing(record, sheet):
    single = np.zeros(record["panel"]["shape"])
    assert sheet.design.mark(single + 1).earned == 0
    single[tuple(np.rint(2 * np.array(record["panel"]["camera"])).astype(int))] = 1
    assert sheet.design.mark(single).earned == 0


def synthesized(panel, method):
    """The corridors' masks as a Spec of single directions, and the weights that one call gives."""
    regions = []
    for corridor in panel["corridors"]:
        unit = corridor["direction"] / np.hypot(*corridor["direction"])
        beam, side = np.sin(np.radians([corridor["beam"], corridor["side"]]))
        far = np.linspace(side, 0.999, 25)
        for sine in [*np.linspace(-beam, beam, 17), *far, *-far]:
            ramp = corridor["slope"] * np.degrees(np.arcsin(sine))
            bounds = {"lower": ramp - 0.3, "upper": ramp + 0.3}
            box = {"box": np.repeat(sine * unit, 2).tolist()}
            regions.append(box | (bounds if abs(sine) < side else {"upper": -28}))
    layout = {"outline": "rectangle", "size": panel["shape"]}
    array = lk.synthesize(lk.Spec(regions, beam={"u": 0, "v": 0}, array=layout), method).array
    weights = np.zeros(panel["shape"], complex)
    m, n = (np.rint(2 * (x - x.min())).astype(int) for x in (array.x, array.y))
    weights[m, n] = array.weights
    return weights


@pytest.mark.slow
def test_one_call_of_synthesize_earns_the_levels_mark_alone():
    record = bruintjes.draw(np.random.default_rng(0))
    weights = synthesized(record["panel"], "convex")
    assert bruintjes.sheet(record).design.mark(weights).earned == 1


def test_the_written_answer_has_the_slope_and_the_ghosts_of_a_real_panel(record, sheet):
    panel = record["panel"]
    directions = [corridor["direction"] for corridor in panel["corridors"]]
    answer = " ".join(sheet.written.answer.split())
    factor = float(re.search(r"=(\S+)\\operatorname\{Im\}\\mu_x,", answer)[1])
    s_x, s_y, third = map(
        float, re.search(r"s_x=([-.\d]+)\$.*s_y=(\S+)\$.*?of \$(\S+)\$", answer).groups()
    )
    # Three elements whose first moments are those that the answer's s_x and s_y ask for.
    moments = 1j * np.array([s_x, s_y]) / factor
    array = lk.Array([[0, 0], [1, 0], [0, 1]], [1 - moments.sum(), *moments])

    def slope(p, q):
        cut = lk.plane_cut(array, np.array([-0.01, 0.01]), np.degrees(np.arctan2(q, p)))
        return np.diff(lk.to_db(cut))[0] / 0.02

    wanted = [corridor["slope"] for corridor in panel["corridors"]] + [third]
    found = [slope(*direction) for direction in [*directions, directions[0][::-1]]]
    assert found == pytest.approx(wanted, abs=0.001)
    rank = np.linalg.matrix_rank(radiation(panel["shape"], directions))
    assert f"**{np.prod(panel['shape']) - rank} ghosts**" in answer
