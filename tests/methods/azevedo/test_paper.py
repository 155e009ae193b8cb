import shutil

import numpy as np
import pytest

import labkit as lk
from labkit.methods.azevedo import mask_search, orchard_elliott, paper, sample_phases
from tests.support.alone import between, run_alone, summed_db

FLAT = np.array([[-9.0, 9], [0, 0]])


def test_the_papers_loop_runs_from_its_file_alone(tmp_path):
    script = """
        weights = paper.settle(np.array([[-9.0, 9], [0, 0]]), 0.0, 4, 0.25, np.full(10, -25.0))
        positions, weights = np.arange(15) / 2, paper.gentlest(weights, 0.0, 3)
    """
    array = run_alone(paper, tmp_path, script)
    top = summed_db(*array, between(80, 100))
    assert np.ptp(top) == pytest.approx(0.5, abs=0.03)
    assert summed_db(*array, between(0, 55)).max() - top.max() == pytest.approx(-25.25, abs=0.03)


def test_the_flat_top_from_the_two_files_alone(tmp_path):
    (tmp_path / "mine").mkdir()
    for module in (paper, mask_search):
        shutil.copy(module.__file__, tmp_path / "mine")
    script = """
        from mine.mask_search import design

        regions = [(0, 56, -20), (128, 180, -40)]
        positions, weights, _ = design([(65.5, 0), (114.5, 0)], 0.1, regions, counts=[16])
    """
    array = run_alone(paper, tmp_path, script)
    top = summed_db(*array, between(65.5, 114.5))
    middle = (top.max() + top.min()) / 2
    assert len(array[0]) == 16 and np.ptp(top) == pytest.approx(0.2, abs=0.02)
    assert summed_db(*array, between(0, 56)).max() - middle == pytest.approx(-20, abs=0.02)
    assert summed_db(*array, between(128, 180)).max() - middle == pytest.approx(-40, abs=0.02)


def test_the_cosecant_and_the_nulls_meet_their_cases():
    def psi(theta_deg):
        return np.pi * np.cos(np.radians(theta_deg))

    angles = np.linspace(-3.1, -0.01, 2000)
    cosecant = np.array([angles, 20 * np.log10(psi(100) / angles)])
    levels = np.array([-31.0] * 4 + [-21] * 5)
    found = paper.settle(cosecant, psi([101.6, 145.7]).mean(), 6, 0.1, levels)
    assert lk.measure(lk.line_array(found), lk.load_case("azevedo-cosecant")).meets(0.01)
    found = paper.settle(FLAT, psi([90, 120]).mean(), 6, 0.2, np.full(14, -24.8), psi([40, 64, 66]))
    assert lk.measure(lk.line_array(found), lk.load_case("azevedo-nulls")).meets(0.01)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("solve", [sample_phases.solve, orchard_elliott.solve])
def test_the_general_loops_reach_the_same_pattern(solve, seed):
    random = np.random.default_rng(seed)
    count, maxima = random.integers(12, 25), random.integers(2, 7)
    slope, middle, ripple = random.uniform([-3, -1, 0.1], [3, 1, 1])
    lobes = count - maxima - 1
    levels = np.where(np.arange(lobes) < lobes // 2, *random.uniform(-40, -20, 2))
    contour = np.array([FLAT[0], slope * FLAT[0]])
    weights = paper.settle(contour, middle, maxima, ripple, levels, tolerance_db=0.002)
    plain = lk.line_array(paper.gentlest(weights, middle, maxima - 1))
    plan = sample_phases.BeamPlan(
        elements=count,
        filled=maxima - 1,
        sidelobes_db=levels,
        ripple_db=ripple,
        contour=lambda u: slope * np.pi * u,
        u=middle / np.pi,
        reference="band",
    )
    solution, u = solve(plan), np.linspace(-1, 1, 801)
    ours, theirs = (np.abs(lk.field(array, u)) for array in (solution.array, plain))
    assert ours / ours.max() == pytest.approx(theirs / theirs.max(), abs=5e-3)
    lowest = sample_phases.lowest_range(solution.roots, plan.filled)[1]
    assert lk.measure(plain).drr == pytest.approx(lowest, rel=0.02)


@pytest.mark.parametrize("count", [15, 16])
@pytest.mark.parametrize("maxima", [1, 4, 5])
def test_every_parity_settles_with_a_null_or_a_lobe_opposite_the_beam(count, maxima):
    weights = paper.settle(FLAT, 0.0, maxima, 0.25, np.full(count - maxima - 1, -25.0))
    opposite = summed_db(np.arange(count) / 2, weights, [1.0])[0]
    assert opposite < -50 if (count - maxima) % 2 else opposite == pytest.approx(-25, abs=0.05)


def test_a_lobe_takes_the_strictest_level_that_it_touches_or_else_the_nearest():
    bounds = np.array([[2.5, 1, -20], [-1, -2.5, -40], [1.7, 1.8, -50]])
    nulls = np.array([0.5, 0.9, 1.5, 2, 2.6, 3, 3.6, 5])
    assert mask_search.lobe_levels(nulls, bounds).tolist() == [-20, -20, -50, -20, -20, -40, -40]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("beam", "regions", "nulls", "spacing"),
    [
        ([(70, 0), (100, 0)], [(0, 58, -25), (114, 180, -35)], (), 0.4),
        ([(70, 0), (100, 0)], [(0, 60, -25), (112, 180, -35)], (), 0.65),
        ([(89, 0), (91, 0)], [(0, 78, -25), (102, 180, -35)], (), 0.5),
        ([(0, 0), (35, 0)], [(52, 180, -25)], (), 0.35),
        ([(75, 0), (105, 0)], [(0, 64, -20), (116, 180, -20), (135, 145, -40)], (), 0.5),
        ([(80, 0), (105, 0)], [(0, 66, -22), (120, 180, -22)], (45,), 0.5),
    ],
)
def test_a_mask_is_met(beam, regions, nulls, spacing):
    *array, miss = mask_search.design(beam, 0.5, regions, nulls, spacing)
    assert miss < 0.05 and np.abs(np.diff(array[0])) == pytest.approx(spacing)
    top = summed_db(*array, between(beam[0][0], beam[1][0]))
    assert np.ptp(top) < 1.1
    for start, stop, level in [*regions, *((theta, theta, -100) for theta in nulls)]:
        assert summed_db(*array, between(start, stop)).max() - top.max() < level - 0.5 + 0.1


@pytest.mark.parametrize("count", [12, 13])
def test_a_fine_slide_or_a_change_of_levels_rescues_a_near_miss(count):
    regions = [(0, 58, -31.75), (117, 180, -19.75)]
    assert mask_search.design([(72, 0), (106, 0)], 0.25, regions, counts=[count])[2] < 0.05


def test_too_few_elements_give_the_closest_miss_and_an_impossible_mask_a_reason():
    mask = [(70, 0), (100, 0)], 0.25, [(0, 60, -25), (112, 180, -35)]
    positions, _, miss = mask_search.design(*mask, counts=[12])
    assert len(positions) == 12 and miss > 0.5
    with pytest.raises(ValueError, match="grating lobe"):
        mask_search.design(*mask, spacing=1)
    with pytest.raises(ValueError, match="allow more elements"):
        mask_search.design(*mask, counts=[2])
