import numpy as np
import pytest

import labkit as lk
from labkit.methods.hua import paper
from tests.support.alone import run_alone, summed_db


def test_the_hexagon_from_the_file_alone_and_by_the_tuned_route(tmp_path):
    script = """
        basis = np.array([[0.5774, 0], [0.2887, 0.2887 * np.sqrt(3)]])
        steps = [(m, n) for n in range(-28, 29) for m in range(-28, 29) if abs(m + n) <= 28]
        u, v = paper.directions(basis, 512)
        upper = np.where(np.hypot(u, v) < 0.08, np.inf, 10 ** (-55 / 20))
        bounds = paper.fold(u, v, 0 * u, upper)
        positions, weights = paper.design(np.array(steps) @ basis, basis, *bounds)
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
    _, plain = paper.design(positions, lattice.basis, *paper.fold(u, v, 0 * u, upper), most=40)
    last = lk.synthesize(spec, "projection", fft_size=64, max_iterations=40).steps[-1].array
    assert last.weights == pytest.approx(plain / np.abs(plain).max(), abs=1e-8)
