import numpy as np
import pytest

import labkit as lk
from labkit.methods.hua import paper
from tests.support.alone import run_alone, summed_db


@pytest.mark.slow
def test_the_hexagon_from_the_file_alone_and_by_the_tuned_route(tmp_path):
    script = """
        basis = np.array([[0.5774, 0], [0.2887, 0.2887 * np.sqrt(3)]])
        steps = [(m, n) for n in range(-28, 29) for m in range(-28, 29) if abs(m + n) <= 28]
        u, v = paper.directions(basis, 512)
        upper = np.where(np.hypot(u, v) < 0.08, np.inf, 10 ** (-55 / 20))
        weights, _ = paper.iterate(np.array(steps), *paper.fold(u, v, 0 * u, upper))
        positions = np.array(steps) @ basis
    """
    x, w = run_alone(paper, tmp_path, script)
    radius, phi = np.mgrid[0.08:1:500j, 0 : np.pi / 6 : 12j].reshape(2, -1)
    assert len(x) == 2437
    assert summed_db(x, w / w.sum(), radius * np.cos(phi), radius * np.sin(phi)).max() < -54.8
    assert abs(w.sum()) ** 2 / len(w) / np.sum(np.abs(w) ** 2) == pytest.approx(0.5371, abs=0.002)
    tuned = lk.synthesize(lk.load_case("hua-hexagon"), "projection", fft_size=512).array
    assert tuned.weights == pytest.approx(w / np.abs(w).max(), abs=2e-3)


@pytest.mark.parametrize("seed", range(6))
def test_both_routes_take_the_same_steps_on_random_lattices(seed):
    d1, d2, angle, level = np.random.default_rng(seed).uniform(
        [0.45, 0.45, 55, -40], [0.65, 0.65, 90, -25]
    )
    lattice, near = lk.Lattice(d1, d2, angle), {"ring": [0.3, 0.6], "upper": level}
    layout = {"lattice": lattice, "outline": "circle", "aperture": 6}
    spec = lk.Spec([near, {"ring": [0.6, 1], "upper": level - 8}], {"u": 0, "v": 0}, layout)
    u, v = paper.directions(lattice.basis, 64)
    radius = np.hypot(u, v)
    upper = 10 ** (np.select([radius < 0.3, radius < 0.6], [np.inf, level], level - 8) / 20)
    positions = spec.array.planar_array().positions[:, :2]
    assert paper.circular_aperture(paper.lattice_basis(d1, d2, angle), 6) == pytest.approx(
        positions
    )
    indices = paper.lattice_indices(positions, lattice.basis)
    plain, _ = paper.iterate(indices, *paper.fold(u, v, 0 * u, upper), most=40)
    last = lk.synthesize(spec, "projection", fft_size=64, max_iterations=40).steps[-1].array
    assert last.weights == pytest.approx(plain / np.abs(plain).max(), abs=1e-8)


def test_tightening_wraps_round_and_spares_the_beam():
    lower, upper = np.zeros((8, 8)), np.full((8, 8), np.inf)
    lower[4, 4], upper[4, 4], upper[0, 0], upper[4, 0] = 0.8, 0.9, 0.1, 1
    lower, upper = paper.tighten(lower, upper, 20)
    assert upper[np.ix_([-1, 0, 1], [-1, 0, 1])] == pytest.approx(0.01)
    assert np.all(lower[3:6, 3:6] == 0.8) and np.all(upper[3:6, 3:6] == 0.9) and upper[4, 0] == 1
    assert np.isfinite(upper).sum() == 27 and np.count_nonzero(lower) == 9


def test_the_worst_miss_is_labkits_on_either_side_of_the_mask():
    array = lk.planar_array(lk.Lattice(0.6, 0.65, 50), "circle", aperture=4).steered(0.1, 0.2)
    array = array.with_weights(array.weights / len(array))
    for region in ({"ring": [0.6, 1], "upper": -30}, {"box": [0, 0.2, 0.1, 0.35], "lower": -1}):
        spec = lk.Spec([region], {"u": 0.1, "v": 0.2})

        def mask(u, v, spec=spec):
            return 10 ** (np.array(spec.bounds_db(u, v)) / 20)

        miss = paper.worst_miss(array.positions, array.weights, mask)[0]
        assert miss == pytest.approx(lk.measure(array, spec).violation_db, abs=0.2)
