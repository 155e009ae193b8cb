"""The exam's worked answers in docs/teaching.md, against patterns summed and problems solved."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq, linprog

from labkit.methods.liu import paper as liu

GUIDE = (Path(__file__).parents[2] / "docs/teaching.md").read_text("utf-8")


def says(question, *phrases):
    answer = GUIDE.partition(f"\n**{question}. ")[2].partition("</details>")[0]
    for phrase in phrases:
        assert phrase.replace("-", "−") in answer.replace("-", "−"), phrase


def power(positions, weights, u):
    return np.abs(liu.field(np.asarray(positions), weights, np.atleast_1d(u))) ** 2


def test_spacing():
    scan = np.sin(np.radians(40))

    def level(u, d=0.6, beam=scan):
        return power(d * np.arange(24), np.ones(24) / 24, u - beam)[0]

    def width(beam):
        half = brentq(lambda u: level(u, beam=0) - 0.5, 0, 0.05)
        return np.degrees(np.arcsin(beam + half) - np.arcsin(beam - half))

    spacings = np.arange(0.575, 0.62, 1e-4)
    at_horizon = np.array([level(-1, d) for d in spacings])
    says(1, f"is {spacings[at_horizon.argmax()]:.3f}", f"under {spacings[at_horizon.argmin()]:.3f}")
    says(1, f"{width(0):.1f}° wide", f"{width(scan):.1f}° at 40°")
    says(1, f"only {-10 * np.log10(level(-1)):.1f} dB down", f"u={scan - 1 / 0.6:.3f}")


def test_one_power_pattern_and_its_arrays():
    u, x = np.linspace(-1, 1, 9), [0, 0.5, 1]
    wanted = power(x, [3, 7, 2], u)
    a, b, c = np.linalg.lstsq(np.cos(np.pi * np.outer(u, range(3))), wanted)[0]
    says(2, f"P={a:.0f}+{b:.0f}\\cos\\psi+{c:.0f}\\cos2\\psi")
    same = [w for w in itertools.product(range(9), repeat=3) if np.allclose(power(x, w, u), wanted)]
    assert len(same) == 4
    says(2, *(", ".join(map(str, w)) for w in same))
    says(
        2,
        "range of {:g}, and the other two have {:g}".format(
            *sorted({max(w) / min(w) for w in same})
        ),
    )


def test_positions_from_samples():
    samples = np.array([3, 1 + 2j, -1, 1 - 2j])
    basis = np.linalg.svd(liu.data_matrix(samples, 2))[2][:2].T
    x = liu.pole_positions(liu.pencil_poles(basis), 1 / 4)
    weights = liu.fit_weights(x, np.arange(4) / 4, samples, np.ones(4))
    assert liu.field(x, weights, np.arange(4) / 4) == pytest.approx(samples)
    says(3, "positions {:g} and {:g}".format(*x.round(6) + 0))
    says(3, "weights {:g} and {:g}".format(*weights.real.round(6)))


def test_reweighting():
    old = np.array([0.5, 0.3, 0.2])
    new = linprog(prices := 1 / (old + 0.1), A_eq=[[1, 1, 1]], b_eq=[1]).x
    says(4, "{:.2f}, {:.2f} and {:.2f}".format(*prices), "gives {:g}, {:g}, {:g}".format(*new))
    says(4, f"from {np.log(old + 0.1).sum():.2f} to {np.log(new + 0.1).sum():.2f}")


@pytest.mark.parametrize("alpha", [-1.2, 0.4, np.pi / 2])
def test_the_phases_of_samples(alpha):
    weights = np.fft.fft([1, np.exp(1j * alpha)]) / 2
    assert power([0, 0.5], weights, [0, 0.5, 1]) == pytest.approx([1, 1 + np.sin(alpha), 1])
    says(5, "$1+\\sin\\alpha$")


def test_lattices():
    steps = np.array([step for step in itertools.product(range(-2, 3), repeat=2) if any(step)])
    areas = []
    for basis in (np.eye(2), np.array([[1, 0], [0.5, 0.75**0.5]])):
        d = np.hypot(*(steps @ np.linalg.inv(basis).T).T).min() / (1 + 0.5**0.5)
        areas.append(np.linalg.det(d * basis))
        says(6, f"$d$ is {d:.3f}", f"={areas[-1]:.3f}")
    along, across = (np.diff(np.unique(x.round(9))).min() for x in (d * steps @ basis).T)
    says(
        6,
        f"{100 * (1 - areas[0] / areas[1]):.1f} % fewer",
        f"or {along:.3f}",
        f"{across:.3f} apart",
    )


def test_coupling():
    own, mutual, currents = 73 + 42.5j, -12.5 - 29.9j, np.array([1, 1j])
    volts = np.array([[own, mutual], [mutual, own]]) @ currents
    for values, unit in ((volts, "V"), (volts / currents, "Ω")):
        says(7, *(f"${x.real:.1f}+j{x.imag:.1f}$ {unit}" for x in values))
