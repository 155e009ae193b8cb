import numpy as np
import pytest

import labkit as lk
from labkit.methods.azevedo import orchard_elliott, paper, sample_phases
from tests.support.alone import between, run_alone, summed_db

FLAT = np.array([[-9.0, 9], [0, 0]])


def test_the_flat_top_from_the_file_alone(tmp_path):
    script = """
        levels = np.array([-20.0] * 3 + [-40] * 5)
        positions, weights = paper.design(np.array([[-4, 4], [0, 0]]), 0.0, 7, 0.1, levels)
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
    found = paper.design(cosecant, psi([101.6, 145.7]).mean(), 6, 0.1, levels)
    assert lk.measure(lk.Array(*found), lk.load_case("azevedo-cosecant")).meets(0.01)
    found = paper.design(FLAT, psi([90, 120]).mean(), 6, 0.2, np.full(14, -24.8), psi([40, 64, 66]))
    assert lk.measure(lk.Array(*found), lk.load_case("azevedo-nulls")).meets(0.01)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("solve", [sample_phases.solve, orchard_elliott.solve])
def test_the_general_loops_reach_the_same_pattern(solve, seed):
    random = np.random.default_rng(seed)
    count, maxima = random.integers(12, 25), random.integers(2, 7)
    slope, middle, ripple = random.uniform([-3, -1, 0.1], [3, 1, 1])
    lobes = count - maxima - 1
    levels = np.where(np.arange(lobes) < lobes // 2, *random.uniform(-40, -20, 2))
    contour = np.array([FLAT[0], slope * FLAT[0]])
    plain = lk.Array(*paper.design(contour, middle, maxima, ripple, levels, tolerance_db=0.002))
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
