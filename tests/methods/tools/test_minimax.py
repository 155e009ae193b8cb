import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import labkit as lk
from labkit.methods.tools import cone_solver
from labkit.methods.tools.looks import looks_at
from labkit.methods.tools.minimax import one_programme, sampled
from labkit.methods.tools.probes import LatticeProbes, Probes, probes_for
from labkit.methods.tools.target import Target


@given(st.integers(0, 10**6), st.floats(50, 130))
def test_the_lattice_shortcut_is_the_plain_matrix(seed, angle):
    random, lattice = np.random.default_rng(seed), lk.Lattice(0.5, 0.6, angle)
    positions = lk.planar_array(lattice, "hexagon", rings=4).positions + random.normal(size=3)
    if seed % 3:  # An upright panel, or one of several layers, with some places empty.
        places = np.mgrid[: seed % 3 * 2 - 1, :7, :9].reshape(3, -1).T * [0.3, 0.5, 0.6]
        positions = random.permutation(places)[:61] + random.normal(size=3)
    array = lk.Array(positions, element=lk.CosineElement())
    u, v = random.uniform(-0.7, 0.7, (2, 20))
    w, ratio = random.choice([-1, 1], 20) * np.sqrt(1 - u**2 - v**2), random.uniform(0.5, 2, 20)
    looks = looks_at(u, v, w, ratio)
    quick, plain = probes_for(array, looks, lattice), Probes(array, looks)
    assert isinstance(quick, LatticeProbes)
    alpha, beta = random.random(81), random.normal(size=(81, 2)) @ [1, 1j]
    weights = beta[:61]
    fed = array.with_weights(weights)
    y = np.append([lk.field(fed.at_frequency(look[3]), *look[:3]) for look in looks], weights)
    x = np.append(weights.real, weights.imag)
    for probes in (quick, plain):
        assert np.allclose(probes.apply(weights), y)
        assert probes.transposed(beta) @ weights == pytest.approx(beta @ y)
        form = np.sum(alpha * np.abs(y) ** 2 + (beta * y**2).real)
        assert x @ probes.curvature(alpha, beta) @ x == pytest.approx(form)


@pytest.mark.parametrize("steps", [60, 2], ids=["own solver", "stalled, so cvxpy"])
def test_one_programme_agrees_with_cvxpy(steps, monkeypatch):
    spec, array = lk.load_case("azevedo-flat-top"), lk.line_array(16)
    start = lk.synthesize(spec, "convex").array.weights * np.exp(0.02j * np.arange(16) ** 1.1)
    probes, mask = sampled(array, Target(spec, 8))
    monkeypatch.setattr(cone_solver, "_MAX_STEPS", steps)
    found, solved = one_programme(probes, mask, start, None, 20, 1e-9)
    matrix, high, low = probes.steering, np.isfinite(mask.upper), mask.lower > 0
    tangent = (matrix * np.exp(-1j * np.angle(matrix @ start))[:, None])[low]
    w, ratio = cp.Variable(16, complex=True), cp.Variable()
    inside = [
        cp.abs(matrix[high] @ w) <= ratio * mask.upper[high],
        cp.real(tangent @ w) >= mask.lower[low],
    ]
    least = cp.Problem(cp.Minimize(ratio), inside).solve(solver=cp.CLARABEL)
    over = (np.abs(matrix @ found) / mask.upper).max()
    assert solved
    assert over / ((tangent @ found).real / mask.lower[low]).min() == pytest.approx(least, rel=1e-4)
