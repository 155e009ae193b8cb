"""A mask across a band, and the figures of a difference beam."""

import numpy as np
import pytest

import labkit as lk

BAND = {"frequency": "10GHz", "band": ["9GHz", "11GHz"]}
SIDES = [{"broadside": [-90, -20], "upper": -10}, {"broadside": [20, 90], "upper": -10}]
DIFFERENCE = lk.Spec(SIDES, {"broadside": 0, "difference": "x"})
HALVES = lk.line_array(np.repeat([-1, 1], 8))


def swept(array, spec, ratios):
    alone = spec.replace(band=None)
    return np.array([lk.measure(array.at_frequency(r), alone).violation_db for r in ratios])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("beam", [None, {"u": 0.1}])
def test_the_violation_is_the_worst_in_the_band(seed, beam):
    weights = 1 + 0.2 * np.random.default_rng(seed).normal(size=24)
    array = lk.line_array(weights).steered(0.1)
    regions = [{"u": [0.7, 0.7], "upper": -50}, {"u": [0.09, 0.11], "lower": -3}]
    spec, ratios = lk.Spec(regions, beam, **BAND), np.linspace(0.9, 1.1, 101)
    worst, misses = lk.measure(array, spec).worst, swept(array, spec, ratios)
    assert worst.db == pytest.approx(misses.max(), abs=0.01)
    assert swept(array, spec, [worst.ratio]) == pytest.approx(worst.db)


def test_a_planar_band_is_measured_densely_at_its_worst():
    panel = lk.planar_array(lk.Lattice(0.6, 0.6), "rectangle", size=(6, 6)).steered(0.4)
    spec = lk.Spec([{"box": [-1, 0, -0.5, 0.5], "upper": -12}], {"u": 0.4, "v": 0}, **BAND)
    figures = lk.measure(panel, spec)  # A grating lobe comes in at the top of the band.
    assert figures.violation_db == pytest.approx(swept(panel, spec, [1.1])[0])
    assert "at 11 GHz" in figures.misses()[0] and "at 11 GHz" in repr(figures)


def test_coupled_dipoles_grow_with_the_frequency():
    spec = lk.Spec([{"u": [0.5, 1], "upper": -20}], {"u": 0}, coupling={}, **BAND)
    worst = lk.measure(array := lk.line_array(np.hamming(8)), spec).worst
    dipoles = {"length": 0.47 * worst.ratio, "radius": 0.001 * worst.ratio}
    assert worst.ratio != 1
    assert swept(array, spec.replace(coupling=dipoles), [worst.ratio]) == pytest.approx(worst.db)


def test_a_method_for_one_frequency_reports_what_is_left():
    spec = lk.load_case("band-cosecant")
    design, alone = (lk.synthesize(x, "power-pattern") for x in (spec, spec.replace(band=None)))
    assert design.array.weights == pytest.approx(alone.array.weights) and design.spec == spec
    assert alone.measured.meets() and not design.measured.meets()
    assert f"band the violation is {design.measured.violation_db:.2f} dB" in design.reason
    assert "convex" in design.reason


def test_two_halves_in_antiphase_have_their_closed_form():
    psi = np.pi * np.linspace(1e-6, 1, 200_001)
    size = 2 * np.sin(4 * psi) ** 2 / np.sin(psi / 2)
    figures = lk.measure(HALVES, DIFFERENCE)
    assert figures.worst.reference_db == pytest.approx(20 * np.log10(size.max()), abs=1e-4)
    sidelobe_db = 20 * np.log10(size[psi > np.pi / 4].max() / size.max())
    assert figures.sidelobe_db == pytest.approx(sidelobe_db, abs=1e-3)
    assert figures.violation_db == pytest.approx(sidelobe_db + 10, abs=1e-3)
    assert figures.slope_per_deg == pytest.approx(np.radians(64 * np.pi) / size.max(), rel=1e-4)
    assert figures.null_depth_db == -200
    assert figures.taper_efficiency == pytest.approx(size.max() ** 2 / 256, rel=1e-4)


@pytest.mark.parametrize("error", [0.1, -0.1, 0.1j, 0.5])
def test_a_filled_null_is_a_miss_against_the_lower_lobe(error):
    array = HALVES.with_weights(HALVES.weights * np.repeat([1, 1 + error], 8))
    u = np.linspace(0, 0.2, 20_001)
    lobe = min(
        abs(np.exp(2j * np.pi * np.outer(s * u, array.x)) @ array.weights).max() for s in (1, -1)
    )
    depth_db = 20 * np.log10(8 * abs(error) / lobe)
    figures = lk.measure(array, DIFFERENCE)
    assert figures.null_depth_db == pytest.approx(depth_db, abs=1e-3)
    assert figures.violation_db == pytest.approx(depth_db + 40, abs=1e-3)
    assert "short of a null 40 dB deep at 0.0° from broadside" in figures.misses()[0]
    shifted = lk.measure(lk.Array(array.x + 30, array.weights), DIFFERENCE)
    assert shifted.slope_per_deg == pytest.approx(figures.slope_per_deg)


def test_a_sum_beam_is_no_difference_beam():
    assert lk.measure(lk.line_array(16), DIFFERENCE).violation_db == pytest.approx(40)


def test_only_a_spec_with_a_difference_has_its_figures():
    assert "null_depth_db" in lk.measure(HALVES, DIFFERENCE).as_dict()
    plain = lk.measure(HALVES)
    assert "null_depth_db" not in plain.as_dict() and plain.slope_per_deg is None


@pytest.mark.parametrize(
    ("axes", "beam", "place"),
    [
        ([0, 1], {"u": 0, "v": 0, "difference": "x"}, {"ring": [0.9, 1]}),
        ([1, 0], {"u": 0, "v": 0, "difference": "y"}, {"ring": [0.9, 1]}),
        ([1, 2], {"azimuth": 180, "difference": "y"}, {"cone": [70, 90]}),
        ([0, 1], {"azimuth": 0, "elevation": -90, "difference": "x"}, {"cone": [70, 90]}),
    ],
)
def test_a_panel_has_the_figures_of_its_rows_whichever_way_it_faces(axes, beam, place):
    places = np.zeros((80, 3))
    places[:, axes] = np.column_stack([np.tile(HALVES.x, 5), np.repeat(np.arange(5) / 2, 16)])
    panel = lk.Array(places, np.outer([1, 4, 6, 4, 1], HALVES.weights).ravel())
    figures, row = (
        lk.measure(panel, lk.Spec([place | {"upper": 0}], beam)),
        lk.measure(HALVES, DIFFERENCE),
    )
    assert figures.sidelobe_db == pytest.approx(row.sidelobe_db, abs=1e-3)
    assert figures.slope_per_deg == pytest.approx(row.slope_per_deg, rel=1e-4)


def test_a_null_may_lie_under_a_low_bound_but_not_over_a_high_one():
    quiet = DIFFERENCE.replace(regions=[*SIDES, {"broadside": [0, 0], "upper": -60}])
    assert lk.synthesize(quiet, lambda spec: HALVES).measured.null_depth_db < -60
    with pytest.raises(lk.InfeasibleError, match="is a null"):
        lk.synthesize(
            quiet.replace(regions=[{"broadside": [-1, 1], "lower": -9}]), lambda s: HALVES
        )


def test_sidelobes_that_only_slide_are_reported_at_the_specs_own_frequency():
    spec = lk.Spec([{"u": [0.3, 1], "upper": -20}], {"u": 0}, {"elements": 32}, **BAND)
    worst = lk.synthesize(spec, "chebyshev").measured.worst
    assert (worst.ratio, worst.db) == (1, pytest.approx(0, abs=1e-3))


def test_a_rings_two_lobes_lie_along_its_horizon():
    ring, turn = lk.load_table("ring-16"), np.radians(np.linspace(0, 40, 4001))
    ring = ring.with_weights(ring.y * np.exp(-2j * np.pi * ring.x))
    horizon = np.exp(2j * np.pi * (np.outer(np.cos(turn), ring.x) + np.outer(np.sin(turn), ring.y)))
    spec = lk.Spec([{"azimuth": [60, 300], "upper": 0}], {"azimuth": 0, "difference": "y"})
    lobe_db = lk.to_db(horizon @ ring.weights).max()
    assert lk.measure(ring, spec).worst.reference_db == pytest.approx(lobe_db, abs=1e-3)
    with pytest.raises(lk.InputError, match=r'nearly along x.* difference = "y"'):
        spec.replace(beam={"azimuth": 10, "difference": "x"})
