"""The textbook sheet: other right answers, the usual mistakes, and the written answer's numbers."""

import re

import numpy as np
import pytest
from scipy.optimize import brentq

import labkit as lk
from labkit.methods.textbook import classical
from sheets import textbook

RECORD = textbook.draw(np.random.default_rng(1))
SHEET = textbook.sheet(RECORD)
SPACING, TAYLOR = SHEET.coding
N, D, LEVEL, SLOPE = (RECORD[key] for key in ("elements", "spacing", "sidelobe_db", "slope"))
BAYLISS = classical.bayliss(N, LEVEL - 1.5, spacing=D)


def test_a_spacing_found_by_searching_the_pattern_is_right():
    def widest_spacing(n, level, theta):
        u0 = np.cos(np.radians(theta))

        def excess(d):
            row = classical.chebyshev(n, level, spacing=d).steered(u0)
            return lk.to_db(lk.field(row, -np.sign(u0)) / lk.field(row, u0)) - level - 1e-4

        return brentq(excess, 0.5 / (1 + abs(u0)) + 1e-6, 1 / (1 + abs(u0)))

    assert SPACING.mark(widest_spacing).earned == 3


def test_the_primers_rule_for_the_grating_lobe_gets_its_hint():
    mark = SPACING.mark(lambda n, level, theta: 1 / (1 + abs(np.cos(theta * np.pi / 180))))
    assert mark.earned == 0.5 and "flank" in mark.hint


def from_the_pattern(n, left, right, nbar):
    """Woodward's method on the pattern as the prose gives it, just beside its 0/0 points."""

    def pattern(u):
        U, m = u * n / 2 + 1e-7, np.arange(1, nbar)[:, None]
        A = np.arccosh(10 ** (-np.array([left, right]) / 20)) / np.pi
        zeros = nbar * np.sqrt((A**2 + (m - 0.5) ** 2) / (A**2 + (nbar - 0.5) ** 2))
        above = (1 + U / zeros[:, :1]) * (1 - U / zeros[:, 1:])
        return np.sinc(U) * np.prod(above / (1 - U**2 / m**2), axis=0)

    return classical.woodward_lawson(n, pattern).weights


@pytest.mark.parametrize(
    ("change", "earned", "hint"),
    [(lambda w: list(2j * w), 3, "Correct"), (np.conj, 2, "exchanged"), (np.real, 1.5, "complex")],
)
def test_a_lopsided_taper_from_samples_of_its_pattern(change, earned, hint):
    mark = TAYLOR.mark(lambda *given: change(from_the_pattern(*given)))
    assert mark.earned == earned and hint in mark.hint


def test_the_quiet_side_is_the_one_asked_for_and_equal_sides_give_taylors_taper():
    row, u = lk.line_array(textbook.lopsided_taylor(40, -20, -35, 6)), np.linspace(0.11, 1, 900)
    left, right = (lk.to_db(lk.field(row, side * u) / lk.field(row, 0)).max() for side in (-1, 1))
    assert right < -30 < -25 < left
    even = textbook.lopsided_taylor(21, -28, -28, 5)
    assert np.allclose(even / even.max(), classical.taylor(21, -28, nbar=5).weights)
    assert TAYLOR.mark(lambda n, left, right, nbar: classical.taylor(n, -30).weights).earned == 0


def by_fourier():
    u = (np.arange(2000) - 999.5) / (2000 * D)
    target = lk.field(BAYLISS, u) / (1j * SLOPE * u)
    return np.exp(-2j * np.pi * np.outer(BAYLISS.x, u)) @ target / len(u)


def test_a_sum_beam_by_fouriers_method_meets_the_brief():
    assert SHEET.design.mark(1j * by_fourier(), list(1j * BAYLISS.weights)).earned == 4


@pytest.mark.parametrize("factor", [-1, 1.1, 1j])
def test_a_sum_beam_of_the_wrong_scale_keeps_only_the_mark_for_its_sidelobes(factor):
    mark = SHEET.design.mark(factor * by_fourier(), BAYLISS.weights)
    assert mark.earned == 1 and "the sign and the scale" in mark.hint
    assert "zeros" not in mark.hint  # They are in the right places.


def test_no_taylor_taper_reads_true_in_its_sidelobes():
    u = np.linspace(0.1, 1, 10) * RECORD["reach"]
    for level in range(-60, -29, 3):
        taper = classical.taylor(N, level, spacing=D)
        reading = (lk.field(BAYLISS, u) / lk.field(taper, u)).imag / SLOPE
        mark = SHEET.design.mark(taper.weights * (reading @ u) / (u @ u), BAYLISS.weights)
        assert mark.earned <= 2 and "In the sidelobes" in mark.hint


def test_two_halves_and_a_lone_beam_earn_nothing():
    assert SHEET.design.mark(np.ones(N), np.sign(BAYLISS.x)).earned == 0
    assert SHEET.design.mark(by_fourier(), np.zeros(N)).earned == 0
    assert SHEET.design.mark(by_fourier(), by_fourier()).earned == 0


@pytest.mark.parametrize("method", ["bayliss", "taylor", "chebyshev", "convex"])
def test_one_synthesised_beam_does_not_make_a_pair(method):
    edge = RECORD["edge"]
    spec = lk.Spec(
        [{"u": side, "upper": LEVEL} for side in ([-1, -edge], [edge, 1])],
        beam={"u": 0, "difference": "x"} if method in ("bayliss", "convex") else {"u": 0},
        array={"elements": N, "spacing": D},
    )
    w = lk.synthesize(spec, method).array.weights
    for difference in (w, w * np.sign(BAYLISS.x), w * BAYLISS.x):
        assert SHEET.design.mark(abs(w), difference).earned <= 1


def test_the_written_answers_floors_are_those_of_rows_that_fail_at_random():
    row = classical.taylor(RECORD["long_row"], RECORD["taper_db"])
    waves = row.weights * np.exp(2j * np.pi * np.outer(np.linspace(0.2, 0.9, 40), row.x))
    chances = np.random.default_rng(0).random((len(row), 2000))

    def floor(percent):
        alive = chances > percent / 100
        return 10 * np.log10(
            np.var(waves @ alive, axis=1).mean() / (row.weights @ alive).mean().real ** 2
        )

    stated, allowed = map(float, re.findall(r"\*\*(\S+) (?:dB|%)\*\*", SHEET.written.answer))
    assert floor(RECORD["failed_percent"]) == pytest.approx(stated, abs=0.15)
    assert floor(allowed) == pytest.approx(RECORD["taper_db"] - 8, abs=0.3)
