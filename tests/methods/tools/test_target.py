import numpy as np
import pytest

import labkit as lk
from labkit.methods.tools.target import Target
from tests.support.shaped_specs import shaped_spec
from tests.support.trials import panel


def scattered(seed, *shape):
    random = np.random.default_rng(seed)
    return lk.Array(random.uniform(-4, 4, shape), 1 + 0.3j * random.normal(size=shape[0]))


@pytest.mark.parametrize("seed", range(16))
def test_the_survey_of_a_line_agrees_with_the_measure(seed):
    array = scattered(seed, 12)
    spec = lk.Spec([{"u": [-0.03, 0.02], "lower": -1}, {"theta": [10, 75], "upper": -9}])
    designed = lk.synthesize(shaped_spec(seed), "orchard-elliott") if seed < 4 else None
    array, spec = (designed.array, designed.spec) if designed else (array, spec)
    target, measured = Target(spec, array.aperture), lk.measure(array, spec).violation_db
    assert target.inspect(array)[0] == pytest.approx(measured, abs=1e-3)
    assert measured - 0.3 < target.screen(array) <= measured + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_the_survey_of_a_plane_agrees_with_the_measure(seed):
    design = lk.synthesize(panel(seed), "fast-projection")
    worst, where, misses = Target(design.spec, design.array.aperture).inspect(design.array)
    assert worst == pytest.approx(design.measured.violation_db, abs=4e-3)
    assert np.isfinite(design.spec.bounds_db(where.real, where.imag)[1]).all()
    assert (np.diff(misses) < 1e-4).all()


def test_a_desired_field_is_a_tube_where_the_mask_has_a_floor():
    desired, spec = lk.load_table("fuchs-flat-top-desired"), lk.load_case("fuchs-flat-top")
    array = desired.with_weights(desired.weights * np.exp(0.03j * np.cos(3 * desired.x)))
    u = np.cos(np.radians(np.linspace(80, 100, 4001)))
    error = np.abs(np.exp(2j * np.pi * np.outer(u, array.x)) @ (array.weights - desired.weights))
    found = Target(spec, 7, desired=desired, accuracy=1e-3).inspect(array)[0]
    assert found == pytest.approx(20 * np.log10(error.max() / 1e-3), abs=1e-3)
