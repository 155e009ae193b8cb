"""The spec's checks, and the violation against a brute-force one written from its definition."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import labkit as lk
from labkit.core.spec import spec_from_dict, spec_to_dict
from labkit.methods.textbook import classical

BEAM = {"theta": [80, 100], "lower": -1, "upper": 0}


def level(array, u, v=0.0):
    phase = np.multiply.outer(u, array.x) + np.multiply.outer(v, array.y)
    return 20 * np.log10(abs(np.exp(2j * np.pi * phase) @ array.weights))


@given(st.integers(0, 2**31), st.sampled_from(["flat", "csc2", "csc2cos"]), st.booleans())
def test_line_violation_by_brute_force(seed, shape, beam):
    random = np.random.default_rng(seed)
    array = lk.Array(random.uniform(0, 12, 10), random.normal(size=(10, 2)) @ [1, 1j])
    regions = [
        {"theta": [100, 130], "lower": -2, "upper": 0, "shape": shape},
        {"u": [0, 1.5], "upper": [-10, -25]},
    ]
    spec = lk.Spec(regions, {"theta": 105} if beam else None)
    theta, u = np.radians(np.linspace(100, 130, 20001)), np.linspace(0, 1.5, 20001)
    power = {
        "flat": theta**0,
        "csc2": np.cos(theta) ** -2,
        "csc2cos": np.sin(theta) / np.cos(theta) ** 2,
    }[shape]
    shaped = level(array, np.cos(theta)) - 10 * np.log10(power / power.max())
    over, under = max(shaped.max(), (level(array, u) + 10 + 10 * u).max()), -2 - shaped.min()
    gain = level(array, np.cos(np.radians(105))) if beam else (over - under) / 2
    assert lk.measure(array, spec).violation_db == approx(max(over - gain, under + gain), abs=1e-3)
    assert lk.measure(array, spec).ripple_db == approx(np.ptp(shaped) / 2, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_planar_violation_by_brute_force(seed):
    random = np.random.default_rng(seed)
    array = lk.Array(random.uniform(-1.5, 1.5, (12, 2)), random.uniform(0.5, 1, 12))
    spec = lk.Spec(
        [
            {"ring": [0, 0.1], "lower": -1, "slope": [0.2, -0.1]},
            {"box": [0.3, 0.8, -0.5, 0.2], "upper": -20},
        ]
    )
    theta, phi = np.meshgrid(np.linspace(0, np.arcsin(0.1), 50), np.linspace(0, 2 * np.pi, 360))
    shape = np.degrees(theta) * (0.2 * np.cos(phi) - 0.1 * np.sin(phi))
    under = (
        -1 - (level(array, np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)) - shape).min()
    )
    over = (
        level(array, *np.meshgrid(np.linspace(0.3, 0.8, 200), np.linspace(-0.5, 0.2, 200))).max()
        + 20
    )
    assert lk.measure(array, spec).violation_db == approx((over + under) / 2, abs=0.005)


def test_margin_is_negative_and_a_single_direction_counts():
    array = classical.chebyshev(16, -30)
    regions = [{"u": [0.3, 1], "upper": -25}]
    assert lk.measure(array, lk.Spec(regions, {"u": 0})).violation_db == approx(-5, abs=1e-4)
    worst = lk.measure(
        array, lk.Spec([*regions, {"u": [0.05, 0.05], "upper": -60}], {"u": 0})
    ).worst
    assert (worst.u, worst.side) == (0.05, "upper")
    assert worst.db == approx(60 + level(array, 0.05) - level(array, 0.0))


def test_the_spec_element_is_measured():
    spec = lk.Spec([{"theta": [30, 30], "upper": 0}], {"theta": 90}, element=lk.CosineElement(1))
    assert lk.measure(lk.line_array(1), spec).violation_db == approx(20 * np.log10(0.5))


def test_hardware_limits_are_named():
    array = lk.Array([0, 0.2, 3], [1, 0.1, 1])
    spec = lk.Spec([{"u": [0, 0], "upper": 0}], {"u": 0})
    assert lk.measure(array, spec.with_array(aperture=3, min_spacing=0.2, max_drr=10)).meets()
    misses = lk.measure(array, spec.with_array(aperture=2, min_spacing=0.5, max_drr=5)).misses()
    assert [
        word in text for word, text in zip(("across", "closest", "dynamic"), misses, strict=True)
    ] == [True] * 3


def test_planar_widths_are_those_of_the_two_lines():
    figures = lk.measure(lk.Array(0.5 * np.mgrid[:16, :15].reshape(2, -1).T))
    assert (figures.beamwidth_deg, figures.cross_beamwidth_deg) == approx((6.3587, 6.78), abs=0.005)
    assert figures.sidelobe_db == approx(-13.13, abs=0.005)


@pytest.mark.parametrize("name", lk.case_names())
def test_every_case_survives_a_round_trip_and_is_covered_by_its_samples(name):
    spec = lk.load_case(name)
    assert spec_from_dict(spec_to_dict(spec)) == spec
    lower, upper = spec.bounds_db(*spec.samples(0.02))
    assert (np.isfinite(lower) | np.isfinite(upper)).all()


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"regions": [BEAM], "titel": ""}, "did you mean 'title'"),
        ({"regions": [BEAM | {"uper": 0}]}, "Region 1.*did you mean 'upper'"),
        ({"regions": [BEAM], "array": {"spaceing": 1}}, "did you mean 'spacing'"),
        ({"regions": [BEAM | {"lower": 1}]}, "crossed"),
        ({"regions": [BEAM | {"lower": float("nan")}]}, "finite"),
        ({"regions": [BEAM | {"lower": True}]}, "must be a number"),
        ({"regions": [BEAM | {"lower": "-3 dB"}]}, "must be a number"),
        ({"regions": [BEAM | {"shape": "csc2"}]}, "infinite at 90°"),
        ({"regions": [BEAM | {"theta": [90, 100], "shape": "csc2cos"}]}, "infinite at 90°"),
        ({"regions": [BEAM | {"theta": [100, 80]}]}, "backwards"),
        ({"regions": [BEAM | {"theta": [-10, 10]}]}, "from 0 to 180"),
        ({"regions": [BEAM | {"u": [0, 1]}]}, "theta and u"),
        ({"regions": [BEAM | {"slope": [0, 1]}]}, "slope belongs"),
        ({"regions": [{"theta": [0, 9]}]}, "upper or a lower"),
        ({"regions": [{"theta": [0, 9], "upper": 0}]}, "silence"),
        ({"regions": [BEAM, {"ring": [0, 1], "upper": 0}]}, "cannot mix"),
        ({"regions": []}, "at least one"),
        ({}, "'regions' is missing"),
        ({"regions": [BEAM], "beam": {"u": 2}}, "from -1 to 1"),
        ({"regions": [BEAM], "beam": 70}, "table"),
        ({"regions": [BEAM], "array": {"elements": 10**7}}, "from 1 to 50000"),
        ({"regions": [BEAM], "array": {"max_drr": 0.5}}, "at least 1"),
        ({"regions": [BEAM], "array": {"lattice": {"d1": 0.5}}}, "'d2' is missing"),
    ],
)
def test_a_bad_spec_names_its_cause(table, cause):
    with pytest.raises(lk.InputError, match=cause):
        spec_from_dict(table)


@pytest.mark.parametrize(
    ("spec", "help"),
    [
        (lk.Spec([BEAM, {"theta": [100, 180], "upper": -20}]), "leave a gap"),
        (lk.Spec([{"theta": [0, 180], "upper": -20}], {"theta": 70}), "move the beam"),
    ],
)
def test_a_mask_that_contradicts_itself(spec, help):
    with pytest.raises(lk.InfeasibleError, match=help):
        lk.synthesize(spec, "power-pattern")
