"""Codes that keep a mask, the table of them, and random errors under every kind of mask."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import labkit as lk
from labkit import Array, InputError, Spec, Upload, line_array, measure, read_array
from labkit.hardware import Errors, choose_codes, error_violations, fail, quantize

SIDES = Spec([{"u": [-1, 0.05], "upper": -27}, {"u": [0.55, 1], "upper": -27}], beam={"u": 0.3})
TAPER = line_array(np.hamming(18)[1:-1] + 0.1).steered(0.3)
X = np.linspace(-1, 1, 20)
GRID = np.array(list(product(range(6), repeat=2))) / 2
PANEL = Array(GRID, np.outer(*[np.hamming(8)[1:-1]] * 2).ravel()).steered(0.07, 0.04)
CASES = {
    "line": (SIDES, TAPER),
    "band": (SIDES.replace(frequency="3GHz", band=["2.9GHz", "3.1GHz"]), TAPER),
    "element": (SIDES.replace(element=lk.CosineElement()), TAPER),
    "coupled": (SIDES.replace(coupling={"length": 0.47}), TAPER),
    "difference": (
        Spec([{"u": [0.55, 1], "upper": -25}], {"u": 0.21, "difference": "x"}),
        line_array(X * np.cos(1.4 * X)).steered(0.21),
    ),
    "plane": (Spec([{"ring": [0.75, 1], "upper": -27}], {"u": 0.07, "v": 0.04}), PANEL),
    "sphere": (
        Spec(
            [{"cone": [45, 180], "upper": -30}],
            {"azimuth": 30, "elevation": 85},
            element=lk.CosineElement(),
        ),
        PANEL,
    ),
}


def level_db(x, weights, u):
    """By direct summation, for one set of weights or for a stack."""
    return 20 * np.log10(abs(weights @ np.exp(2j * np.pi * np.outer(x, u))) + 1e-300)


@pytest.mark.parametrize("case", CASES)
def test_chosen_codes_beat_rounding_under_every_kind_of_spec(case):
    spec, array = CASES[case]
    chosen = choose_codes(array, spec, phase_bits=4, step_db=1)
    rounded = quantize(array, phase_bits=4, step_db=1)
    assert chosen.rounded_db == pytest.approx(measure(rounded, spec).violation_db)
    weights = 10 ** (-chosen.attenuation_codes / 20) * np.exp(2j * np.pi * chosen.phase_codes / 16)
    np.testing.assert_allclose(chosen.array.weights, weights)
    assert chosen.violation_db == pytest.approx(measure(chosen.array, spec).violation_db)
    assert chosen.violation_db < chosen.rounded_db - 1
    assert chosen.attenuation_codes.min() == 0


def test_the_search_finds_the_best_of_all_codes_for_a_small_array():
    spec = Spec([{"u": [-1, -0.1], "upper": -30}], beam={"u": 0.37})
    array, u = line_array([1, 2, 2.5, 2, 1]).steered(0.37), np.linspace(-1, -0.1, 400)
    codes = np.array([(0, *rest) for rest in product(range(8), repeat=4)])
    weights = abs(array.weights) * np.exp(2j * np.pi * codes / 8)
    every = level_db(array.x, weights, u).max(axis=1) - level_db(array.x, weights, [0.37])[:, 0]
    chosen = choose_codes(array, spec, phase_bits=3)
    assert chosen.violation_db == pytest.approx(every.min() + 30, abs=0.02)


@pytest.mark.slow
def test_the_cosecant_holds_across_its_band_with_six_bits_and_half_decibel_steps(tmp_path):
    regions = [
        {"theta": [0, 180], "upper": 1},
        {"theta": [96, 130], "lower": -1, "upper": 1, "shape": "csc2"},
        {"theta": [0, 84], "upper": -25},
        {"theta": [142, 180], "upper": -25},
    ]
    spec = Spec(regions, array={"elements": 16}, frequency="2.4GHz", band=["2.3GHz", "2.5GHz"])
    design = lk.synthesize(spec, "convex")
    lk.write_table(tmp_path / "table.csv", spec, design.array, phase_bits=6, step_db=0.5)
    for frequency in np.linspace(2.3e9, 2.5e9, 5):
        built = read_array(tmp_path / "table.csv", frequency=frequency)
        assert measure(built, Spec(regions)).violation_db < -0.4


@settings(max_examples=12, deadline=None)
@given(
    st.lists(st.just(0) | st.complex_numbers(min_magnitude=1e-6, max_magnitude=9), max_size=5),
    st.none() | st.integers(1, 32),
    st.none() | st.sampled_from([1e-6, 0.1, 1 / 3, 60]),
    st.sampled_from([("440Hz", 343.2), ("1.234GHz", None), (77e9 / 3, None), ("9kHz", None)]),
    st.text(max_size=30) | st.just("x, y in cm, frequency 3 GHz"),
)
def test_any_table_reads_back_as_it_was_built(weights, bits, step_db, wave, title):
    spec = SIDES.replace(frequency=wave[0], wave_speed=wave[1], title=title)
    chosen = choose_codes(line_array([*weights, 1j]), spec, phase_bits=bits, step_db=step_db)
    assert chosen.violation_db <= chosen.rounded_db
    back = read_array(Upload("table.csv", chosen.csv().encode()))
    np.testing.assert_allclose(back.positions, chosen.array.positions, atol=1e-9)
    np.testing.assert_allclose(back.weights, chosen.array.weights, atol=1e-9)


def test_a_part_with_no_steps_keeps_its_values():
    phases = choose_codes(TAPER, SIDES, step_db=2)
    np.testing.assert_allclose(np.angle(phases.array.weights / TAPER.weights), 0, atol=1e-12)
    sizes = choose_codes(TAPER, SIDES, phase_bits=3)
    np.testing.assert_allclose(abs(sizes.array.weights), abs(TAPER.normalized().weights))
    assert phases.phase_codes is None and sizes.attenuation_codes is None


def test_an_array_that_needs_no_rounding_is_left_alone():
    spec = Spec([{"u": [0.2, 1], "upper": -13}], beam={"u": 0})
    chosen = choose_codes(line_array(16), spec, phase_bits=6, step_db=0.5)
    assert not chosen.phase_codes.any() and not chosen.attenuation_db.any()
    assert chosen.loss_db == 0


def test_the_limits_on_amplitudes_are_kept():
    chosen = choose_codes(TAPER, SIDES.with_array(max_drr=4), phase_bits=5, step_db=2.5)
    assert chosen.attenuation_db.max() == 10  # 12.5 dB would pass a ratio of 4.
    thinned = fail(line_array(16).steered(0.3), [1, 14])
    spec = SIDES.with_array(elements=16, fill=14 / 16)
    assert not measure(
        choose_codes(thinned, spec, phase_bits=3, step_db=1).array, spec
    ).broken_limits()


def test_an_element_that_is_off_stays_off_and_loses_nothing():
    spec = SIDES.replace(frequency="2.99792458GHz")
    chosen = choose_codes(
        Array([0, 0.5, 1], [1, 0, 1j]), spec.with_array(max_drr=1), phase_bits=2, step_db=1
    )
    assert "\n2,50,0,0,inf,off,0,0\n" in chosen.csv() and chosen.loss_db == pytest.approx(0)


def test_the_search_repeats_and_can_be_stopped_before_a_file_is_written(tmp_path):
    first, second = (choose_codes(TAPER, SIDES, phase_bits=3) for _ in range(2))
    assert (first.phase_codes == second.phase_codes).all()

    def stop(step):
        if step.index:
            raise lk.Cancelled("Enough.")

    with pytest.raises(lk.Cancelled):
        spec = SIDES.replace(frequency="3GHz")
        lk.write_table(tmp_path / "table.csv", spec, TAPER, phase_bits=3, progress=stop)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_an_array_too_large_to_keep_its_fields_gains_too():
    grid = np.array(list(product(range(32), repeat=2))) / 2
    array = Array(grid, np.outer(*[np.hamming(32)] * 2).ravel()).steered(0.013, 0.021)
    spec = Spec([{"ring": [0.2, 1], "upper": -40}], {"u": 0.013, "v": 0.021})
    chosen = choose_codes(array, spec, phase_bits=6, step_db=0.5)
    assert chosen.violation_db < min(chosen.rounded_db - 0.5, 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,attenuation_db\n0,0\n0.5,-3", "0 dB or more"),
        ("x,attenuation\n0,0\n0.5,0.5", "only in dB"),
        ("x,amplitude,attenuation_db\n0,1,0\n0.5,1,3", "Two columns"),
        ("x,y,z,attenuation_db,phase_code\n0,0,0,0,0\n0.5,0,0,3,7", "'phase_code'"),
        ("# frequency: 4 kHz\n# wave speed: 1125 ft/s\nx_mm\n0\n40", "no wave speed"),
    ],
)
def test_a_doubtful_table_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_array(Upload("table.csv", text.encode()))


def test_an_attenuation_beside_whole_weights_is_only_a_further_column():
    text = "x,y,z,amplitude,phase_deg,attenuation\n0,0,0,1,0,7\n0.5,0,0,2,0,9"
    assert read_array(Upload("table.csv", text.encode())).weights.tolist() == [1, 2]


@pytest.mark.parametrize("case", ["band", "difference", "sphere"])
def test_random_builds_are_judged_as_measure_judges_them(case):
    spec, array = CASES[case]
    errors = Errors(amplitude_db=0.5, phase_deg=5)
    exact = [measure(array.with_weights(w), spec).violation_db for w in errors.weights(array, 4)]
    np.testing.assert_allclose(error_violations(array, spec, errors, trials=4), exact, atol=0.15)


def test_random_builds_are_judged_behind_the_array_too():
    spec = Spec([{"elevation": [-90, -80], "upper": -10}], {"azimuth": 0, "elevation": 90})
    endfire = Array([[0, 0, 0], [0, 0, 0.25]], [1, -0.8j])  # 1.8 above, and 0.2 below.
    below = error_violations(endfire, spec, Errors(), directions=(0, 0, -1), trials=1)
    assert below == pytest.approx(20 * np.log10(0.2 / 1.8) + 10)
