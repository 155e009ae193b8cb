import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import labkit as lk
from labkit.methods.bruintjes.tracking import Tracker, separation_deg, turned

HEXAGON = lk.planar_array(lk.Lattice(0.5, 0.5, 60), "hexagon", rings=2)


def perfect(slope):
    """One element whose own pattern is an exact ramp."""
    shape = lk.Region(ring=(0, 1), lower=0, slope=slope).shape_db
    return lk.Array([0.0], [3j], lambda u, v, w: 10 ** (shape(u, v) / 20))


PERFECT = Tracker(perfect((0, 0)), perfect((-0.25, 0)), perfect((0, -0.25)))


@given(st.floats(-0.24, 0.24), st.floats(-0.24, 0.24), st.floats(0, 100))
def test_exact_ramps_give_the_exact_direction_at_any_path_loss(u, v, loss):
    assert PERFECT.estimate(PERFECT.levels_db([u, v]) - loss) == pytest.approx([u, v], abs=1e-9)


@given(st.floats(-0.5, 0.5), st.floats(-0.5, 0.5))
def test_steering_moves_the_estimate_with_it(u, v):
    tracker = Tracker(HEXAGON, HEXAGON.steered(-0.02), HEXAGON.steered(0, -0.02))
    offset, aim = np.array([0.1, -0.05]), np.array([u, v])
    moved = tracker.estimate(tracker.levels_db(aim + offset, aim), aim)
    assert moved == pytest.approx(aim + tracker.estimate(tracker.levels_db(offset)), abs=1e-9)


def test_the_error_from_noise_is_what_first_order_theory_gives():
    run = PERFECT.follow(np.zeros((600, 2)), snr_db=30, samples=4, gain=0)
    level_db = 20 / np.log(10) / np.sqrt(2 * 1000 * 4)
    # Two differences of two levels each, divided by the slope.
    assert np.sqrt(np.mean(run.error_deg**2)) == pytest.approx(2 * level_db / 0.25, rel=0.08)


def test_a_seed_repeats_a_run():
    first, again, other = (PERFECT.follow(np.zeros((5, 2)), seed=s).estimate for s in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_separation():
    assert separation_deg([[0, 0], [1, 0]], [[0, 0.5], [-1, 0]]) == pytest.approx([30, 180])


@pytest.mark.parametrize("flip", [False, True])
def test_turning_the_weights_turns_the_pattern(flip):
    array = HEXAGON.with_weights(np.exp(1j * np.arange(19) ** 2))
    before = lk.plane_cut(array, [10, 40], -25 if flip else 25)
    assert np.allclose(lk.plane_cut(turned(array, 120, flip=flip), [10, 40], 145), before)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: turned(HEXAGON, 30), "does not carry"),
        (lambda: Tracker(HEXAGON, HEXAGON, slope=0), "no slope"),
        (lambda: Tracker(HEXAGON, lk.line_array([1, -1])), "has a null there"),
        (lambda: Tracker(HEXAGON, "ramp"), "must be an Array"),
        (lambda: PERFECT.estimate([0, 1]), "Give 3 levels"),
        (lambda: PERFECT.levels_db([0.9, 0.9]), "invisible space"),
        (lambda: PERFECT.follow([0, 0]), "list of"),
        (lambda: PERFECT.follow(np.zeros((3, 2)), loss_db=[1, 2]), "one a frame"),
    ],
)
def test_bad_input_gets_a_sentence(call, words):
    with pytest.raises(lk.InputError, match=words):
        call()
