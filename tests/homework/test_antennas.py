"""Lesson 7's sheet: other right answers, the usual mistakes, and the written answer's numbers."""

import numpy as np
import pytest

import labkit as lk
from labkit.methods.textbook import classical
from sheets import antennas

RECORD = antennas.draw(np.random.default_rng(0))
SHEET = antennas.sheet(RECORD)
CABLE, MIXING = SHEET.coding
N, LEVEL = RECORD["elements"], RECORD["sidelobe_db"]
DIPOLES = lk.Dipoles(length=RECORD["length"])
AIMS = np.cos(np.radians(RECORD["beams_deg"]))
BEAMS = [classical.chebyshev(N, LEVEL - 1, spacing=RECORD["spacing"]).steered(u) for u in AIMS]
REPAIRED = [lk.couple(lk.couple(beam, DIPOLES).corrected(), DIPOLES) for beam in BEAMS]
ACTIVE = np.array([built.active_impedance for built in REPAIRED])


def matched_to(seen):
    """The design in which each port is matched to the impedance `seen`."""
    own = np.broadcast_to(np.conj(seen), N)
    return own.real, own.imag, *((b.impedance + np.diag(own)) @ b.currents for b in REPAIRED)


def test_an_open_feed_as_a_huge_load_is_right():
    def cut_cable(Z, load, v, n):
        Z += load * np.eye(len(v))
        Z[n, n] = 1e14
        return list(np.linalg.inv(Z) @ v)

    assert CABLE.mark(cut_cable).earned == 3


def test_an_idle_port_is_not_an_open_one():
    def cut_cable(Z, load, v, n):
        v[n] = 0
        return np.linalg.solve(Z + load * np.eye(len(v)), v)

    mark = CABLE.mark(cut_cable)
    assert mark.earned == 1 and "still has its load" in mark.hint


@pytest.mark.parametrize(
    ("sign", "turn", "earned", "hint"),
    [
        (1, np.array, 3, "Correct"),
        (1, np.transpose, 2, "transpose"),
        (-1, np.array, 1.5, "exponent"),
    ],
)
def test_a_mixing_matrix_from_the_normal_equations(sign, turn, earned, hint):
    def measured_mixing(x, u, g):
        A = np.exp(sign * 2j * np.pi * u[:, None] * x)
        return turn(np.linalg.solve(A.conj().T @ A, A.conj().T @ g))

    mark = MIXING.mark(measured_mixing)
    assert mark.earned == earned and hint in mark.hint


def test_the_embedded_patterns_of_dipoles_give_back_their_mixing_matrix():
    built, u = lk.couple(lk.Array([0, 0.4, 1.1, 1.6])), np.linspace(-1, 1, 15)
    g = np.column_stack([lk.field(built.array.with_weights(one), u) for one in np.eye(4)])
    assert np.allclose(antennas.measured_mixing(built.array.x, u, g), built.mixing)


def test_the_judges_circuit_holds_for_other_generators():
    Z, to_weights = antennas.circuit(N, RECORD["spacing"], RECORD["length"])
    other = lk.couple(BEAMS[0], lk.Dipoles(length=RECORD["length"], load=200))
    ratio = to_weights @ np.linalg.inv(Z + 200 * np.eye(N)) / other.mixing
    assert np.allclose(ratio, ratio[0, 0])


def test_another_compromise_meets_the_brief():
    seen = np.sqrt(ACTIVE.real.prod(axis=0)) + 1j * ACTIVE.imag.mean(axis=0)
    assert SHEET.design.mark(*matched_to(seen)).earned == 4


@pytest.mark.parametrize("seen", [ACTIVE[0], ACTIVE[1]])
def test_a_match_for_one_beam_gets_half_and_is_told_how_the_other_fares(seen):
    mark = SHEET.design.mark(*matched_to(seen))
    worst = np.abs((ACTIVE - seen) / (ACTIVE + seen.conj())).max()
    assert mark.earned == 2 and f"|Γ| = {worst:.3f}" in mark.hint


def test_the_lessons_repair_alone_gets_the_mark_for_the_masks():
    mark = SHEET.design.mark(*matched_to(50))
    worst = max(np.abs(built.reflection).max() for built in REPAIRED)
    assert mark.earned == 1 and f"|Γ| = {worst:.3f}" in mark.hint


def test_a_good_match_with_no_repair_misses_the_masks():
    R, X, *_ = SHEET.design.model()
    mark = SHEET.design.mark(R, X, *(beam.weights for beam in BEAMS))
    assert mark.earned <= 1 and "dB too high" in mark.hint


def test_a_negative_resistance_a_dead_beam_and_one_beam_twice_earn_nothing():
    R, X, first, second = SHEET.design.model()
    assert "above zero" in SHEET.design.mark(-R, X, first, second).hint
    assert SHEET.design.mark(R, X, first, 0 * second).earned == 0
    assert SHEET.design.mark(R, X, first, first).earned == 0


@pytest.mark.parametrize("load", [30, 50, 100])
def test_synthesised_voltages_match_nothing_whatever_the_load(load):
    def voltages(u0):
        sides = [-1, u0 - RECORD["edge"]], [u0 + RECORD["edge"], 1]
        spec = lk.Spec(
            [{"u": side, "upper": LEVEL} for side in sides],
            beam={"u": u0},
            array={"elements": N, "spacing": RECORD["spacing"]},
            coupling={"length": RECORD["length"], "load": load},
        )
        return lk.synthesize(spec, "convex").array.weights

    assert SHEET.design.mark([load] * N, np.zeros(N), *map(voltages, AIMS)).earned == 1


def test_the_written_answers_numbers_are_those_of_the_circuit():
    own, mutual = complex(*RECORD["pair_own"]), complex(*RECORD["pair_mutual"])
    inverse = np.linalg.inv([[own + 50, mutual], [mutual, own + 50]])
    u, answer = np.cos(np.radians(RECORD["pair_null_deg"])), SHEET.written.answer
    paths = np.exp(2j * np.pi * np.array([0, RECORD["pair_gap"]]) * u)
    first, second = paths @ inverse  # Each port's embedded pattern, towards the station.
    v = np.array([1, -first / second])
    assert f"{abs(v[1]):.2f} at {np.angle(v[1], deg=True):.0f}°" in answer
    assert "**{:.2f}** and **{:.2f}**".format(*abs(1 - 100 * (inverse @ v) / v)) in answer
    plain = inverse @ [1, -1 / paths[1]]
    assert f"{lk.to_db(paths @ plain / abs(plain).sum()):.1f} dB" in answer
