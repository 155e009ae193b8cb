import numpy as np
import pytest

import labkit as lk
from labkit.methods.bruintjes import paper
from labkit.methods.bruintjes.design import from_cuts, valid_cuts
from tests.support.alone import run_alone, summed_db


def sky(start_deg, stop_deg):
    """θ in degrees, and the direction of each as a unit complex number."""
    theta, phi = np.mgrid[start_deg:stop_deg:60j, 0 : 2 * np.pi : 241j].reshape(2, -1)
    return theta, np.exp(1j * phi)


def test_the_ramp_from_the_file_alone(tmp_path):
    script = """
        positions, weights = paper.design(*paper.hexagon(7), (-0.25, 0))
    """
    array = run_alone(paper, tmp_path, script)

    def level(theta, turn):
        where = np.sin(np.radians(theta)) * turn
        return summed_db(*array, where.real, where.imag)

    theta, turn = sky(0, 15)
    assert len(array[0]) == 169
    assert np.ptp(level(theta, turn) + 0.25 * theta * turn.real) / 2 < 0.68  # As printed.
    assert level(*sky(35, 90)).max() < -22


PROBLEMS = [(7, 60, slope, 57) for slope in ((0, 0), (-0.25, 0), (0, -0.25))]
PROBLEMS += [
    (
        5 + seed % 2,
        (60, 90)[seed // 2],
        tuple(np.random.default_rng(seed).uniform(-0.15, 0.15, 2)),
        43,
    )
    for seed in range(4)
]


@pytest.mark.slow
@pytest.mark.parametrize(("rings", "angle", "slope", "most"), PROBLEMS)
def test_the_tuned_route_gives_the_same_weights(rings, angle, slope, most):
    lattice = lk.Lattice(0.5, 0.5, angle)
    array, surface = (
        lk.planar_array(lattice, "hexagon", rings=rings),
        lk.Region(ring=(0, 1), upper=0, slope=slope),
    )
    _, plain = paper.design(array.positions[:, :2], lattice.basis, slope, most=most)
    tuned = from_cuts(array, valid_cuts(array, lattice, most), surface.shape_db).weights
    assert np.linalg.norm(tuned - plain) < 0.02 * np.linalg.norm(plain)


def test_sizes_gives_a_small_array_for_every_reasonable_mask():
    masks = [(beam, side) for beam in np.arange(8, 25.1, 0.25) for side in np.arange(beam + 12, 90)]
    assert max(paper.sizes(*mask)[0] for mask in masks) <= 13
    assert paper.sizes(15, 35) == (7, 4, 57) and paper.sizes(21, 38) == (8, 6, 49)


def test_sizes_gives_its_nearest_array_when_none_obeys_both_rules():
    assert paper.sizes(25, 36) == (10, 8, 81)


def test_the_derivatives_are_those_of_the_level():
    a, b = paper.first_guess(12, 4)
    psi, nudges = np.linspace(-0.7, 0.9, 5), 1e-7 * np.eye(11)
    moved = [paper.level_db(psi, a + each, b) for each in nudges[:4]]
    moved += [paper.level_db(psi, a, b + each) for each in nudges]
    differences = (np.array(moved) - paper.level_db(psi, a, b)).T / 1e-7
    assert np.allclose(paper.derivatives(psi, a, b, 4), differences, atol=1e-3)
