import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import labkit as lk
from labkit.methods.liu.power_fit import least_violation_db

TRIANGULAR = lk.Lattice(0.5, 0.5, 60)


def pencil(edge, level_db, **array):
    regions = [{"u": [-1, -edge], "upper": level_db}, {"u": [edge, 1], "upper": level_db}]
    return lk.Spec(regions, beam={"u": 0}, array=array)


def small_ramp(**array):
    return lk.Spec(
        [
            {"ring": [0, 0.3], "lower": -0.3, "upper": 0.3, "slope": [0.1, -0.15]},
            {"ring": [0.8, 1], "upper": -24},
        ],
        array={"lattice": TRIANGULAR, "outline": "hexagon", "rings": 4} | array,
    )


def chebyshev_db(count, edge):
    """Dolph's sidelobe level for a half-wave line whose beam ends at u = edge."""
    return -lk.to_db(np.cosh((count - 1) * np.arccosh(1 / np.cos(np.pi * edge / 2))))


def convex(spec, **options):
    return lk.synthesize(spec, "convex", **options)


@pytest.mark.parametrize(("count", "edge"), [(9, 0.3), (16, 0.2), (64, 0.06), (32, 0.3)])
def test_a_pencil_beam_reaches_the_chebyshev_limit(count, edge):
    design = convex(pencil(edge, chebyshev_db(count, edge) + 2, elements=count))
    assert design.measured.violation_db == pytest.approx(-2, abs=0.02)
    assert design.details["proven"]


def test_an_impossible_pencil_beam_is_declared_so_with_the_optimum():
    design = convex(pencil(0.1, -40, elements=16))
    assert design.measured.violation_db == pytest.approx(40 + chebyshev_db(16, 0.1), abs=0.02)
    assert design.reason.startswith("No weights on these elements can meet the mask")


def test_without_a_count_the_line_is_as_short_as_chebyshev_allows():
    fewest = next(n for n in itertools.count(2) if chebyshev_db(n, 0.15) < -30)
    assert len(convex(pencil(0.15, -30)).array) == fewest


def test_a_shaped_line_is_as_short_as_the_power_pattern_bound():
    spec = lk.load_case("liu-flat-top")
    design = convex(spec)
    assert design.measured.meets()
    assert len(design.array) == len(lk.synthesize(spec, "power-pattern").array)


def test_a_shaped_line_comes_close_to_the_proven_optimum():
    spec = lk.load_case("azevedo-flat-top")
    least_db = least_violation_db(spec, 16)
    assert convex(spec).measured.violation_db == pytest.approx(least_db, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec",
    [small_ramp(max_drr=8), pencil(0.15, -20, elements=20, max_drr=2)],
    ids=["planar", "line"],
)
def test_the_dynamic_range_is_kept(spec):
    assert convex(spec.with_array(max_drr=None)).measured.drr > spec.array.max_drr
    assert convex(spec).measured.meets()


def test_phases_alone_can_lower_the_sidelobes():
    design = convex(pencil(0.1, -16, elements=32, max_drr=1))
    assert design.measured.meets() and design.measured.drr == pytest.approx(1)


def test_a_dynamic_range_out_of_reach_is_kept_and_named():
    design = convex(pencil(0.3, -45, elements=12, max_drr=1.5), starts=2)
    assert design.measured.drr <= 1.5 + 1e-9 and not design.measured.meets()
    assert "dynamic range of at most 1.5" in design.reason


def test_the_element_pattern_is_compensated():
    spec = small_ramp().replace(element=lk.CosineElement(3))
    assert convex(spec).measured.meets()
    assert not lk.measure(convex(small_ramp()).array, spec).meets()


def test_a_given_array_keeps_its_positions():
    places = small_ramp().array.planar_array().positions[:, :2]
    places = places + np.random.default_rng(0).normal(0, 0.04, places.shape)
    design = convex(lk.Spec(small_ramp().regions), array=lk.Array(places))
    assert design.measured.meets()
    assert np.array_equal(design.array.positions[:, :2], places)


def test_a_curved_array_whose_elements_all_differ():
    x = 0.5 * np.arange(-9, 10)
    patterns = [lk.CosineElement(q) for q in np.linspace(0.5, 2, 19)]
    arc = lk.Array(np.column_stack([x, 0 * x, -(x**2) / 30]), element=patterns)
    assert convex(pencil(0.2, -30), array=arc).measured.meets()


def test_separate_beams_at_different_levels():
    beams = [
        {"u": [-0.6, -0.4], "lower": -0.5, "upper": 0},
        {"u": [0.2, 0.5], "lower": -6.5, "upper": -6},
    ]
    quiet = [{"u": ends, "upper": -30} for ends in ([-1, -0.75], [-0.25, 0.05], [0.65, 1])]
    assert convex(lk.Spec(beams + quiet, array={"elements": 18})).measured.meets()


def test_very_deep_nulls():
    deep = [{"u": [0.5, 0.5], "upper": -180}, {"u": [-0.7, -0.6], "upper": -100}]
    spec = pencil(0.2, -25, elements=24)
    assert convex(spec.replace(regions=[*spec.regions, *deep])).measured.violation_db < 0


def test_no_margin_buys_gain():
    spec = pencil(0.2, -22, elements=24)
    lean, safe = convex(spec, margin_db=0).measured, convex(spec).measured
    assert lean.meets() and lean.violation_db > -0.1
    assert lean.taper_efficiency > safe.taper_efficiency + 0.1


def test_superdirective_weights_come_only_when_needed_and_with_a_warning():
    assert convex(pencil(0.6, -15, elements=16, spacing=0.2)).details["supergain"] < 10
    needed = convex(pencil(0.3, -25, elements=16, spacing=0.2))
    futile = convex(pencil(0.1, -40, elements=16, spacing=0.2))
    assert not futile.measured.meets() and futile.details["supergain"] < 10
    assert needed.measured.meets() and "superdirective" in needed.reason


def test_a_grating_lobe_is_named():
    assert "grating lobe" in convex(pencil(0.2, -20, elements=12, spacing=1.0)).reason


def test_an_aperture_alone_is_filled():
    design = convex(lk.load_case("fuchs-planar-focused"))
    assert design.measured.meets() and len(design.array) == 121


def test_an_executor_changes_nothing_and_progress_can_cancel():
    spec = lk.load_case("azevedo-flat-top")
    with ThreadPoolExecutor(2) as pool:
        assert np.allclose(convex(spec, executor=pool).array.weights, convex(spec).array.weights)

    def stop(step):
        raise lk.Cancelled

    with pytest.raises(lk.Cancelled):
        convex(spec, progress=stop)


@pytest.mark.parametrize(
    ("spec", "options", "words"),
    [
        (lk.Spec(small_ramp().regions), {}, "where the elements are"),
        (small_ramp(rings=20), {}, "up to 1000 elements"),
        (small_ramp(min_spacing=0.6), {}, "under array.min_spacing"),
        (pencil(0.2, -20, elements=16, aperture=5), {}, "over array.aperture"),
        (pencil(0.2, -20), {"array": [0, 0.5]}, "must be an Array"),
        (lk.Spec(small_ramp().regions), {"array": lk.Array([[0, 0], [90, 1]])}, "too many lobes"),
        (pencil(0.2, -20), {"margin_db": -1}, "margin_db"),
        (pencil(0.2, -20), {"starts": 0}, "starts"),
        (pencil(0.2, -20, elements=8).replace(element=lk.DipoleElement("z")), {}, "null at θ = 90"),
        (small_ramp().replace(element=lk.DipoleElement("z")), {}, "null at u = "),
    ],
)
def test_bad_input_gets_a_sentence(spec, options, words):
    with pytest.raises(lk.InputError, match=words):
        convex(spec, **options)
