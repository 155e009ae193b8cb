import numpy as np
import pytest

import labkit as lk
from labkit.methods.fuchs import paper
from labkit.methods.fuchs.design import candidate_grid, reweight
from tests.support.alone import run_alone, summed_db


@pytest.mark.slow
def test_the_focused_line_from_the_file_alone_and_by_the_tuned_route(tmp_path):
    """On a grid of 0.06 wavelengths: the paper's 0.01 takes cvxpy minutes (see bench_fuchs)."""
    script = """
        u = np.linspace(0.125, 2, 376)
        rho = np.repeat([10 ** (-21.3 / 20), 10 ** (-30.3 / 20)], len(u))
        grid = np.linspace(-4.83, 4.83, 162)
        positions, weights = paper.design(grid, np.zeros(1), np.append(-u, u), rho)
    """
    x, w = run_alone(paper, tmp_path, script)
    u = np.linspace(0.125, 2, 8001)
    assert len(x) == 22 and abs(w.sum()) == pytest.approx(1)
    assert summed_db(x, w, -u).max() < -21.2 and summed_db(x, w, u).max() < -30.2
    tuned = reweight(lk.load_case("fuchs-focused"), step=0.06).array
    assert tuned.x == pytest.approx(np.sort(x), abs=0.07)


@pytest.mark.slow
def test_a_desired_field_is_followed_by_as_many_elements_as_on_the_tuned_route():
    spec, source = lk.load_case("fuchs-flat-top"), lk.load_table("fuchs-flat-top-desired")
    beam, side = np.linspace(-1, 1, 41) * np.sin(np.radians(10)), np.linspace(0.2924, 1, 70)
    desired, grid = lk.field(source, beam), candidate_grid(spec, step=0.04).x
    x, w = paper.design(grid, beam, np.append(-side, side), np.full(140, 0.1), desired)
    assert np.abs(np.exp(2j * np.pi * np.outer(beam, x)) @ w - desired).max() < 0.01001
    assert len(x) == len(reweight(spec, step=0.04, desired=source).array) == 10


@pytest.mark.slow
def test_both_routes_meet_random_beams_with_about_as_many_elements_in_all():
    """One pass agrees exactly (test_design). Later, rounding can part them by a few elements."""
    plain = tuned = 0
    for seed in range(8):
        edge, left, right = np.random.default_rng(seed).uniform([0.3, -20, -30], [0.4, -15, -25])
        regions = [{"u": [-2, -edge], "upper": left}, {"u": [edge, 2], "upper": right}]
        spec = lk.Spec(regions, {"u": 0}, {"aperture": 4})
        u = spec.samples(0.015)[0]
        rho, grid = 10 ** (spec.bounds_db(u)[1] / 20), candidate_grid(spec, step=0.05).x
        x, w = paper.design(grid, np.zeros(1), u, rho, margin=1)  # The tuned passes have none.
        found = reweight(spec, step=0.05)
        assert lk.measure(lk.Array(x, w), spec).violation_db < 0.1 and found.measured.meets()
        plain, tuned = plain + len(x), tuned + len(found.array)
    assert tuned == pytest.approx(plain, rel=0.1)


@pytest.mark.slow
def test_a_plane_of_candidates():
    spec = lk.Spec([{"ring": [0.6, 1], "upper": -15}], {"u": 0, "v": 0}, {"aperture": 1.5})
    sides, grid = np.transpose(spec.samples(0.08)), candidate_grid(spec).positions[:, :2]
    x, w = paper.design(grid, np.zeros((1, 2)), sides, np.full(len(sides), 10**-0.75))
    assert len(x) < len(grid) / 2 and lk.measure(lk.Array(x, w), spec).violation_db < 0.2


@pytest.mark.slow
def test_elements_that_the_last_solve_switches_off_are_dropped():
    mask = [(-1, 0.02, -19), (0.28, 1, -19), (-0.7, -0.5, -32)]
    aperture = 1.05 * np.arccosh(10**0.95) / (np.pi * 0.13)
    sides, rho, marked = paper.sample(mask, aperture)
    x, w = paper.design(paper.place(aperture, 1.15), np.array([0.15]), sides, rho, watched=marked)
    assert paper.active(w).all() and (np.abs(paper.steering(x, sides) @ w) < 1.001 * rho).all()


def test_merging_keeps_the_sum_and_the_centre():
    x, w = paper.merge(np.array([0, 0.01, 0.02, 0.4, 2]), np.array([1, 2, 1, 1j, 1]), 0.1)
    assert x == pytest.approx([0.01, 0.4, 2]) and w == pytest.approx([4, 1j, 1])


def test_constraints_that_nothing_keeps_get_a_sentence():
    with pytest.raises(ValueError, match="No weights"):
        paper.design(np.zeros(1), np.zeros(1), np.ones(1), np.full(1, 0.5))


def test_samples_are_twenty_to_a_lobe_and_the_edges_are_marked():
    sides, rho, marked = paper.sample([(-1, -0.31, -20), (0.2, 0.23, -40)], 6.3)
    assert {-1, -0.31, 0.2, 0.23} <= set(sides[marked])
    assert np.diff(sides[sides < 0]).max() <= 1 / (20 * 6.3)
    assert rho == pytest.approx(np.where(sides < 0, 0.1, 0.01))


def test_passes_that_start_from_two_directions_end_by_keeping_them_all():
    (sides, rho, _), x = paper.sample([(-1, -0.3, -18), (0.3, 1, -28)], 3.6), paper.place(3.6, 1)
    watched = np.abs(sides) == 0.3
    matrices = paper.steering(x, np.zeros(1)), paper.steering(x, sides)
    w, counts = paper.passes(*matrices, rho, watched=watched)
    assert (np.abs(matrices[1] @ w) < 1.01 * rho).all() and paper.settled(counts)
    assert watched.sum() == 2  # The caller's marks are left alone.


def test_the_last_solve_finds_chebyshevs_level_on_equal_spacing():
    x, u = 0.5 * np.arange(8), np.linspace(0.3, 1, 400)
    matrices = paper.steering(x, np.zeros(1)), paper.steering(x, np.append(-u, u))
    s = paper.refit(*matrices, np.full(800, 0.1), None, 0, most=2)[1]
    assert 0.1 * s == pytest.approx(1 / np.cosh(7 * np.arccosh(1 / np.cos(0.15 * np.pi))), 1e-3)
