"""Designs for coupled dipoles, judged by NEC."""

import numpy as np
import pytest

import labkit as lk
from labkit.lessons import antennas
from tests.support.nec import nec_violation, needs_nec

SECTOR = lk.Spec(
    [
        {"theta": [0, 180], "upper": 0},
        {"theta": [78, 102], "lower": -1},
        {"theta": [0, 62], "upper": -25},
        {"theta": [118, 180], "upper": -25},
    ],
    coupling={},
)
PANEL = lk.Spec(
    [{"ring": [0.5, 1], "upper": -28}],
    {"u": 0},
    {"outline": "rectangle", "size": [6, 6], "spacing": 0.55},
    coupling={},
)


def test_a_method_designs_as_published_and_its_voltages_are_corrected():
    spec = antennas.example("wide flat top")[0]
    design, plain = (lk.synthesize(s, "sample-phases") for s in (spec, spec.replace(coupling=None)))
    assert design.array.element is None and "violation of 0.00 dB" in design.reason
    stored = antennas.in_nec("wide flat top")
    misses = [
        lk.measure(stored.with_weights(d.array.weights), spec).violation_db for d in (design, plain)
    ]
    assert misses[0] < 0.02 and misses[1] > 2


@pytest.mark.slow
@needs_nec
@pytest.mark.parametrize(
    ("spec", "method", "options"),
    [
        (SECTOR, "matrix-pencil", {}),
        (lk.load_case("liu-cosecant").replace(coupling={"radius": 0.004}), "power-pattern", {}),
        (SECTOR.replace(coupling={"length": 0.5, "load": 75}), "fewest", {"starts": 200}),
        (PANEL, "convex", {}),
        (PANEL, "fast-projection", {}),
    ],
)
def test_nec_finds_what_the_design_reports(spec, method, options):
    design = lk.synthesize(spec, method, **options)
    found = nec_violation(spec, design.array)
    assert found == pytest.approx(design.measured.violation_db, abs=0.3) and found < 0.5


@pytest.mark.slow
@pytest.mark.parametrize(("method", "options"), [("convex", {}), ("fewest", {"starts": 200})])
def test_max_drr_bounds_the_voltages_at_little_cost_in_elements(method, options):
    spec = SECTOR.with_array(max_drr=2)
    plain = lk.synthesize(spec.replace(coupling=None), method, **options)
    assert lk.measure(lk.couple(plain.array).corrected()).drr > 2.01, "correcting is not enough"
    design = lk.synthesize(spec, method, **options)
    sizes = np.abs(design.array.weights)
    assert design.measured.meets() and sizes.max() <= 2.0001 * sizes.min()
    assert len(design.array) <= len(plain.array) + 2


def test_fewest_keeps_a_planes_dipoles_apart_and_a_lattice_that_cannot_is_refused():
    spec = lk.Spec([{"ring": [0.7, 1], "upper": -12}], {"u": 0}, coupling={})
    design = lk.synthesize(spec, "fewest", starts=64)
    assert design.measured.meets() and design.measured.min_spacing > 0.47
    with pytest.raises(lk.InputError, match="touch or overlap"):
        lk.synthesize(PANEL.with_array(lattice={"d1": 0.45, "d2": 0.45}), "fast-projection")
