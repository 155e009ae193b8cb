"""Both root methods from a spec alone."""

import pickle

import numpy as np
import pytest

import labkit as lk
from labkit.methods.liu.power_fit import least_violation_db
from tests.support.shaped_specs import shaped_spec

both = pytest.mark.parametrize("method", ["sample-phases", "orchard-elliott"])
FLAT, COSECANT = (lk.load_case(f"azevedo-{name}") for name in ("flat-top", "cosecant"))


def sidelobes(edge, level):
    return [{"u": (-1, -edge), "upper": level}, {"u": (edge, 1), "upper": level}]


@pytest.mark.slow
@both
@pytest.mark.parametrize(
    ("case", "filled", "drr"), [("flat-top", 6, 4.5), ("cosecant", 5, 4.9), ("nulls", 5, 4.1)]
)
def test_the_papers_cases(method, case, filled, drr):
    design = lk.synthesize(lk.load_case(f"azevedo-{case}"), method)
    assert design.measured.meets(0.005) and design.method == method
    assert design.details["plan"].filled == filled
    assert design.measured.drr == pytest.approx(drr, abs=0.2)
    assert lk.measure(design.steps[0].array, design.spec).violation_db > 1
    assert len(pickle.loads(pickle.dumps(design)).steps) == len(design.steps)


@both
def test_nulls_stay_deep_through_a_file(method, tmp_path):
    lk.write_array(tmp_path / "a.csv", lk.synthesize(lk.load_case("azevedo-nulls"), method).array)
    field = np.abs(lk.line_cut(lk.read_array(tmp_path / "a.csv"), [40, 64, 66, 105]))
    assert lk.to_db(field[:3] / field[3]).max() < -100


@pytest.mark.slow
@both
def test_a_hundred_seeded_specs(method):
    designs = [lk.synthesize(shaped_spec(seed), method) for seed in range(100)]
    assert all(design.details["solution"].converged for design in designs)
    assert sum(design.measured.meets() for design in designs) >= 95


@both
def test_the_fewest_for_a_pencil_is_chebyshevs(method):
    design = lk.synthesize(lk.Spec(sidelobes(0.15, -30), beam={"u": 0}), method)
    order = np.arccosh(10 ** (29.95 / 20)) / np.arccosh(1 / np.cos(np.pi * 0.15 / 2))
    assert design.measured.meets() and len(design.array) == np.ceil(order) + 1


@both
def test_the_fewest_for_a_shaped_beam_is_the_convex_bound(method):
    spec = lk.load_case("fuchs-flat-top")
    design = lk.synthesize(spec, method)
    assert design.measured.meets() and least_violation_db(spec, len(design.array) - 1) > 0.05


@pytest.mark.slow
@both
@pytest.mark.parametrize(
    "spec",
    [
        COSECANT.replace(element=lk.CosineElement()),
        COSECANT.with_array(elements=64, spacing=0.125),
        FLAT.with_array(elements=14, spacing=0.6),
        FLAT.replace(beam={"theta": 90}),
        lk.Spec([{"theta": (35, 180), "upper": -25}], {"theta": 0}, {"spacing": 0.3}),
        lk.Spec([{"u": (0, 0), "lower": 6}, *sidelobes(0.2, -14)], array={"elements": 12}),
        lk.Spec([{"theta": (40, 40), "upper": -90}], {"theta": 90}, {"elements": 8}),
    ],
    ids=["element", "close", "wide", "beam", "end-fire", "gain", "null alone"],
)
def test_other_masks(method, spec):
    assert lk.measure(lk.synthesize(spec, method).array.with_element(None), spec).meets()


def test_a_miss_is_near_the_best_possible_and_says_so():
    spec = FLAT.with_array(elements=None, aperture=5)
    design = lk.synthesize(spec, "orchard-elliott")
    assert len(design.array) == 11 and "Widen the aperture" in design.reason
    assert 0.05 < design.measured.violation_db < least_violation_db(spec, 11) + 0.2


@pytest.mark.slow
def test_the_limit_on_dynamic_range():
    design = lk.synthesize(FLAT.with_array(max_drr=2), "orchard-elliott")
    assert design.measured.violation_db < 0.05 and "over 2" in design.reason
    assert lk.synthesize(
        FLAT.with_array(max_drr=4, elements=None), "orchard-elliott"
    ).measured.meets()


@both
def test_progress_can_cancel(method):
    def stop(step):
        raise lk.Cancelled(step.message)

    with pytest.raises(lk.Cancelled, match="16 elements"):
        lk.synthesize(FLAT, method, progress=stop)


@both
def test_refusals(method):
    two = [{"u": ends, "lower": -1, "upper": 0} for ends in ((-0.5, -0.3), (0.3, 0.5))]
    for spec, words in [
        (lk.load_case("hua-square"), "planar"),
        (lk.Spec([*two, {"u": (-0.1, 0.1), "upper": -20}]), "shapes one beam"),
        (FLAT.with_array(spacing=0.8), "comes round again"),
        (lk.load_case("fuchs-focused"), "comes round again"),
        (lk.Spec([{"u": (-1, 1), "lower": -1, "upper": 0}]), "whole period"),
        (FLAT.with_array(min_spacing=0.6), "raise the spacing"),
        (FLAT.with_array(aperture=3), "do not fit"),
        (FLAT.with_array(elements=300), "2 to 256"),
        (FLAT.replace(element=lambda u, v, w: 1.0 * (u > 0)), "radiates nothing"),
    ]:
        assert words in lk.why_unsuited(spec, method)
