"""What is particular to the sheet on Liu."""

import re

import numpy as np
import pytest
from scipy.linalg import hankel

import labkit as lk
from sheets import liu

RECORD = liu.draw(np.random.default_rng(5))
SHEET = liu.sheet(RECORD)


def test_pronys_method_finds_the_transmitters_too():
    def prony(y):
        k = np.linalg.matrix_rank(hankel(y[: len(y) // 2], y[len(y) // 2 - 1 :]), tol=1e-7)
        null = np.linalg.svd(hankel(y[:-k], y[-k - 1 :]))[2][-1].conj()
        return sorted(np.angle(np.roots(null[::-1])) / np.pi, reverse=True)

    assert SHEET.coding[0].mark(prony).earned == 3


def test_the_minimum_phase_field_is_front_loaded():
    def by_the_cepstrum(weights):
        cepstrum = np.fft.ifft(np.log(np.abs(np.fft.fft(weights, 4096))))
        cepstrum[1:2048] *= 2
        cepstrum[2048:] = 0
        return list(1j * np.fft.ifft(np.exp(np.fft.fft(cepstrum)))[: len(weights)])

    assert SHEET.coding[1].mark(by_the_cepstrum).earned == 3


def students_pencil(radar, land_counts, n=50, window=54):
    """Steps 5 to 7 with another N and L, and the pencil solved by ordinary least squares."""
    u = np.arange(-n, n + 1) / n
    y = liu.old_field(radar["amplitudes"], radar["degrees"], u)
    rows = hankel(y[:-window], y[-window - 1 :])
    basis = np.linalg.svd(np.vstack([rows, np.fliplr(rows).conj()]))[2][: radar["count"]].T
    poles = np.linalg.eigvals(np.linalg.pinv(basis[:-1]) @ basis[1:])
    x = np.angle(poles) * n / (2 * np.pi)
    root = np.where(u <= radar["land"], np.sqrt(land_counts), 1)
    return x, np.linalg.lstsq(np.exp(2j * np.pi * np.outer(u, x)) * root[:, None], y * root)[0]


def test_another_pencil_meets_the_design_but_only_if_the_land_is_weighted():
    assert SHEET.design.mark(*students_pencil(RECORD["radar"], 100)).earned == 4
    mark = SHEET.design.mark(*students_pencil(RECORD["radar"], 1))
    assert mark.earned == 2 and "land" in mark.hint


def test_the_old_antenna_and_the_right_power_with_the_wrong_phase_earn_nothing():
    radar = RECORD["radar"]
    size = len(radar["degrees"])
    old = np.multiply(radar["amplitudes"], np.exp(1j * np.radians(radar["degrees"])))
    assert "channels" in SHEET.design.mark((np.arange(size) - (size - 1) / 2) / 2, old).hint
    positions, weights = SHEET.design.model()
    assert SHEET.design.mark(-positions, weights.conj()).earned == 0


@pytest.mark.parametrize("seed", range(4))
def test_the_models_fit_earns_nothing_at_the_old_spacing(seed):
    radar = liu.draw(np.random.default_rng(seed))["radar"]
    x, u = (np.arange(radar["count"]) - (radar["count"] - 1) / 2) / 2, np.linspace(-1, 1, 201)
    old = liu.old_field(radar["amplitudes"], radar["degrees"], u)
    mark = liu.drop_in(**radar).mark(
        x, liu.fit_weights(x, u, old, np.where(u <= radar["land"], 60, 1))
    )
    assert mark.earned == 0 and "pencil" in mark.hint


@pytest.mark.slow
@pytest.mark.parametrize("method", ["matrix-pencil", "power-pattern"])
def test_synthesize_does_not_earn_the_design_even_at_the_best_gain(method):
    radar = RECORD["radar"]
    mask = [
        {"u": [-1, 1], "upper": 0},
        {"u": radar["sector"], "lower": -6},
        {"u": [-1, radar["land"]], "upper": radar["limits"][1]},
        {"u": [radar["sea"], 1], "upper": radar["limits"][2]},
    ]
    array = lk.synthesize(lk.Spec(mask), method).array
    x, u = array.positions[:, 0], np.linspace(*radar["sector"])
    new, old = (
        liu.field(x, array.weights, u),
        liu.old_field(radar["amplitudes"], radar["degrees"], u),
    )
    for gain in (1, np.vdot(new, old) / np.vdot(new, new)):
        assert SHEET.design.mark(x, gain * array.weights).earned <= 1


def test_the_written_answers_weights_radiate_the_power_that_is_asked_for():
    asked = re.search(r"=([\d.]+)\+([\d.]+)\\cos\(\\psi-(\d+)", SHEET.written.prose)
    mean, swing, degrees = map(float, asked.groups())
    pairs = re.findall(r"w_0=([\d.]+)\$ and\s+\$w_1=([\d.]+)\\,e\^\{-j(\d+)", SHEET.written.answer)
    psi = np.linspace(0, 6, 7)
    assert len(set(pairs)) == 2
    for first, second, turn in np.array(pairs, float):
        power = np.abs(first + second * np.exp(1j * (psi - np.radians(turn)))) ** 2
        assert power == pytest.approx(mean + swing * np.cos(psi - np.radians(degrees)))
