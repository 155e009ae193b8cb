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
        basis = np.array([[0.5, 0], [0.25, 0.25 * np.sqrt(3)]])
        steps = [(m, n) for m in range(-7, 8) for n in range(-7, 8) if abs(m + n) <= 7]
        positions, weights = paper.design(np.array(steps) @ basis, basis, (-0.25, 0))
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
