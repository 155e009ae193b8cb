import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labkit import (
    Array,
    CosineElement,
    InputError,
    Spec,
    field,
    line_array,
    load_case,
    load_table,
    measure,
    to_db,
)
from labkit.hardware import Errors, error_band, error_violations, fail, quantize

weights = st.lists(st.complex_numbers(min_magnitude=0.01, max_magnitude=1), min_size=1)


@given(weights, st.integers(1, 10))
def test_a_phase_moves_to_the_nearest_state(weights, bits):
    array = line_array(weights)
    rounded = quantize(array, phase_bits=bits).weights
    np.testing.assert_allclose((rounded / abs(array.weights)) ** 2**bits, 1, atol=1e-9)
    assert abs(np.angle(rounded / array.weights)).max() <= np.pi / 2**bits + 1e-12


@given(weights, st.integers(1, 10))
def test_an_amplitude_moves_to_the_nearest_state(weights, bits):
    array = line_array(weights).normalized()
    states = abs(quantize(array, amplitude_bits=bits).weights) * (2**bits - 1)
    np.testing.assert_allclose(states, states.round(), atol=1e-9)
    assert abs(states - abs(array.weights) * (2**bits - 1)).max() <= 0.5 + 1e-9


def test_a_step_attenuator_runs_out_of_range():
    array = line_array([2, 2 * 10 ** (-1.3 / 20), 0.01, 0])
    levels = to_db(quantize(array, amplitude_bits=3, step_db=0.5).weights / 2)
    np.testing.assert_allclose(levels, [0, -1.5, -3.5, -6000], atol=1e-9)


def test_phase_bits_cost_the_textbook_gain():
    """A uniform error over a step of 2π/2^b leaves a mean field of sinc(1/2^b)."""
    steered = line_array(2000).steered(0.2371)
    gain = abs(field(quantize(steered, phase_bits=3), 0.2371)) / 2000
    assert gain == pytest.approx(np.sinc(1 / 8), abs=1e-3)


def test_a_failed_element_takes_its_own_field_away():
    array, u = line_array([1, 2j, 3, 4]), np.linspace(-1, 1, 9)
    lost = 2j * np.exp(2j * np.pi * array.x[1] * u)
    np.testing.assert_allclose(field(fail(array, 1), u), field(array, u) - lost, atol=1e-12)


def test_the_mean_power_agrees_with_many_builds():
    array = Array([0, 0.6, 1.1, 2], [1, 0.5j, -0.8, 0.3], CosineElement())
    errors, u = Errors(amplitude_db=2, phase_deg=30, failure=0.2), np.linspace(-0.9, 0.9, 7)
    terms = np.sqrt(1 - u**2) * np.exp(2j * np.pi * np.outer(array.x, u))
    sampled = np.mean(abs(errors.weights(array, 100_000) @ terms) ** 2, axis=0)
    np.testing.assert_allclose(errors.mean_power(array, u), sampled, rtol=0.02)


def test_the_band_in_a_null_is_rayleigh():
    array, errors = line_array(64), Errors(amplitude_db=0.5, phase_deg=3.3)
    band = error_band(array, errors, 0.25, percentiles=(50, 95), trials=20_000)[:, 0]
    power = -errors.mean_power(array, 0.25) * np.log([0.5, 0.05])
    np.testing.assert_allclose(band, 10 * np.log10(power), atol=0.15)


def test_no_error_gives_the_pattern_and_a_seed_gives_the_same_band():
    array, u = line_array([1, 2, 3j]), np.linspace(-1, 1, 5)
    np.testing.assert_allclose(error_band(array, Errors(), u), [to_db(field(array, u))] * 3)
    first, again, other = (error_band(array, Errors(phase_deg=5), u, seed=s) for s in (1, 1, 2))
    assert (first == again).all() and (first != other).all()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda array: quantize(array, phase_bits=0), "phase bits"),
        (lambda array: quantize(array, amplitude_bits=2.5), "whole number"),
        (lambda array: fail(array, [4]), "from 0 to 3"),
        (lambda array: fail(array, range(4)), "nothing is left"),
        (lambda array: Errors(phase_deg=-1), "phase error"),
        (lambda array: error_band(array, Errors(), 0, percentiles=[101]), "percentile"),
        (lambda array: error_band(array, Errors(), 0, trials=10**9), "trials"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(InputError, match=cause):
        call(line_array(4))


@pytest.mark.parametrize("name", ["liu-flat-top", "fuchs-focused"])
def test_each_builds_violation_agrees_with_the_measure(name):
    array, spec = load_table(f"{name}-printed"), load_case(name)
    errors = Errors(amplitude_db=0.3, phase_deg=3)
    wanted = [measure(array.with_weights(w), spec).violation_db for w in errors.weights(array, 5)]
    np.testing.assert_allclose(error_violations(array, spec, errors, trials=5), wanted, atol=0.02)


def test_a_build_with_every_element_dead_misses():
    spec = Spec([{"u": [0.5, 1], "upper": 0}], beam={"u": 0})
    misses = error_violations(line_array(1), spec, Errors(failure=0.25), trials=4000)
    assert np.mean(misses > 0.05) == pytest.approx(0.25, abs=0.02)
