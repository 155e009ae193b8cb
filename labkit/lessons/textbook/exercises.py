"""The textbook lesson's exercises, with the usual mistakes and a hint for each."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.array import Array, line_array
from labkit.core.design import unmasked
from labkit.core.field import field, to_db
from labkit.core.roots import roots_to_weights
from labkit.core.types import Complexes, Reals
from labkit.lessons.exercises import DesignExercise, Exercises, FunctionExercise, checker, close
from labkit.lessons.textbook.examples import ideal_zeros, taylor_samples, taylor_zeros

_MOST, _AIM, _WIDEST_DEG, _SIDELOBES_DB, _LEAST_DBI = 24, 0.5, 5.0, -28, 14.0
_OFF_AIM_DB = 0.1  # The level at the aim may be this far under the peak.


def _same_but_for_scale(got: ArrayLike, wanted: Complexes) -> bool:
    """A factor that all the weights share changes no level."""
    weights = np.asarray(got)
    power = np.vdot(weights, weights)
    return bool(power) and close(weights * np.vdot(weights, wanted) / power, wanted)


def _arrays() -> list[tuple[Reals, Complexes, float]]:
    random = np.random.default_rng(0)
    return [
        (np.sort(random.uniform(-2, 2, n)), random.normal(size=(n, 2)) @ [1, 1j], u)
        for n, u in ((3, 0.0), (5, 0.5), (8, -0.3))
    ]


def _directivity(x: Reals, w: Complexes, u: float, scale: float = 2) -> float:
    mean = w @ np.sinc(scale * (x[:, None] - x)) @ w.conj()
    return float(abs(np.exp(2j * np.pi * x * u) @ w) ** 2 / mean.real)


def _ramp(u: Reals) -> Reals:
    return 1 + 0.5 * u


def _bump(u: Reals) -> Reals:
    return np.exp(-8 * (u - 0.3) ** 2)


def _woodward(
    n: int,
    d: float,
    target: Callable[[Reals], Reals],
    shift: float = 0.5,
    reach: float = 1,
    first: float = 0,
) -> Complexes:
    u = (np.arange(n) - n // 2 + shift) / (n * d)
    x = line_array(n, d).x + first * (n - 1) * d
    return np.exp(-2j * np.pi * np.outer(x, u)) @ (target(u) * (np.abs(u) <= reach)) / n


def _dolph(n: int, d: float, null: float, root: float | None = None) -> Complexes:
    """`root` is the t that is mapped to the first null."""
    roots = np.cos((np.arange(n - 1) + 0.5) * np.pi / (n - 1))
    top = (root or roots[0]) / np.cos(np.pi * d * null)
    return roots_to_weights(np.exp(2j * np.arccos(roots / top)))


def _taylor(
    n: int, level_db: float, nbar: int, moved: Callable[[float, int], Reals] = taylor_zeros
) -> Complexes:
    inner = moved(level_db, nbar)
    zeros = np.r_[inner, nbar : n - nbar + 1, -inner]
    return roots_to_weights(np.exp(2j * np.pi * zeros / n))


def _sampled_taylor(n: int, level_db: float, nbar: int) -> Reals:
    turns = np.outer(line_array(n, 1 / n).x, np.arange(1 - nbar, nbar))
    return np.cos(2 * np.pi * turns) @ taylor_samples(level_db, nbar)


def _echoes() -> list[tuple[complex, complex, float]]:
    echoes = []
    for n, u, strength in ((40, 0.02, 1.0), (16, -0.09, 0.3j), (10, 0.05, -2 + 1j)):
        row = line_array(n)
        total, difference = (field(each, u) for each in (row, row.with_weights(np.sign(row.x))))
        echoes.append((complex(strength * total), complex(strength * difference), n / 2))
    return echoes


def _direction(ratio: float, length: float) -> float:
    return float(2 * np.arctan(ratio) / (np.pi * length))


def _judge_radar(array: Array) -> list[str]:
    if array.element or np.ptp(array.positions[:, 1:], axis=0).any():
        return ["Hand in a line of isotropic elements along x, as lk.line_array makes."]
    figures = unmasked(array, "yours", _AIM).measured
    peak = np.abs(field(array, np.linspace(-1, 1, 4001))).max()
    if to_db(field(array, _AIM)) < to_db(peak) - _OFF_AIM_DB:
        return ["The beam does not point to 60°. Steer it to u = cos 60°."]
    width, sidelobes = figures.beamwidth_deg or 180, figures.sidelobe_db or -np.inf
    cure = "Is the spacing so wide that a grating lobe, or its flank, is visible?"
    faults = {
        f"It has {len(array)} elements, over {_MOST}.": len(array) > _MOST,
        f"The beam is {width:.2f}° wide, over {_WIDEST_DEG:g}°. The width goes as 1/(N·d), and "
        "the spacing is yours to choose.": width > _WIDEST_DEG,
        f"The sidelobes reach {sidelobes:.2f} dB, over {_SIDELOBES_DB} dB. If the taper is deep "
        f"enough, look at the far end. {cure}": sidelobes > _SIDELOBES_DB + 0.005,
        f"The directivity is {figures.directivity_dbi:.2f} dBi, under {_LEAST_DBI:g}. It is about "
        "2Nd times the taper efficiency.": figures.directivity_dbi < _LEAST_DBI,
    }
    return [fault for fault, found in faults.items() if found]


EXERCISES: Exercises = {
    "directivity": FunctionExercise(
        _directivity,
        _arrays,
        "Divide |F(u0)|² by the double sum of w[m]·conj(w[n])·sinc(2(x[m] − x[n])).",
        {
            "np.sinc has the π in it already.": partial(_directivity, scale=2 * np.pi),
            "u runs from −1 to 1, so the sinc takes twice the distance.": partial(
                _directivity, scale=1
            ),
            "Σ|w|² is the mean power only at half a wavelength: keep every pair's sinc.": (
                lambda x, w, u: abs(np.exp(2j * np.pi * x * u) @ w) ** 2 / np.sum(abs(w) ** 2)
            ),
            "The power is F times its conjugate, so conjugate one weight of each pair.": (
                lambda x, w, u: (
                    abs(np.exp(2j * np.pi * x * u) @ w) ** 2
                    / (w @ np.sinc(2 * (x[:, None] - x)) @ w).real
                )
            ),
            "Take the field at u0, and not at broadside.": lambda x, w, u: _directivity(x, w, 0),
            "Return the plain ratio, not dBi.": lambda *given: 10 * np.log10(_directivity(*given)),
        },
    ),
    "woodward": FunctionExercise(
        _woodward,
        lambda: [(8, 0.5, _bump), (9, 0.45, _ramp), (12, 0.3, _ramp), (7, 0.7, _bump)],
        "Add G(u)·exp(−j2π·x·u) over the N samples, with x measured from the array's middle.",
        {
            "These are the lesson's samples. Move each by half a step.": partial(
                _woodward, shift=0
            ),
            "A sample beyond |u| = 1 is invisible, and is given the value 0.": partial(
                _woodward, reach=np.inf
            ),
            "Measure x from the middle of the array, or the beams do not add in phase.": partial(
                _woodward, first=0.5
            ),
            "Steering takes a minus sign in the exponent. Yours mirrors the pattern.": (
                lambda *given: _woodward(*given).conj()
            ),
        },
        _same_but_for_scale,
    ),
    "dolph": FunctionExercise(
        _dolph,
        lambda: [(8, 0.5, 0.36), (9, 0.5, 0.3), (12, 0.7, 0.17), (5, 0.6, 0.4)],
        "At the first null, t0·cos(π·d·u1) is the polynomial's largest root. That gives t0.",
        {
            "At t = 1 the beam is as high as a sidelobe. The null is at the largest root.": partial(
                _dolph, root=1
            ),
            "The mapping takes ψ/2, which is π·d·u.": lambda n, d, u: _dolph(n, d, 2 * u),
            "The spacing is not always half a wavelength.": lambda n, d, u: _dolph(n, 0.5, u),
            "N elements have a polynomial of degree N − 1.": lambda n, d, u: _dolph(
                n, d, u, np.cos(np.pi / (2 * n))
            ),
        },
        _same_but_for_scale,
    ),
    "taylor": FunctionExercise(
        _taylor,
        lambda: [(8, -30.0, 4), (11, -25.0, 3), (16, -35.0, 5)],
        "The N − 1 roots are at ψ = 2πU/N: the moved zeros ±U, and U = n̄ … N − n̄.",
        {
            "Stretch the ideal zeros by σ, so that they join the whole numbers at n̄.": partial(
                _taylor, moved=lambda level, nbar: ideal_zeros(level, nbar - 1)
            ),
            "R is a ratio of fields, so it is 10^(−level/20).": lambda n, level, nbar: _taylor(
                n, 2 * level, nbar
            ),
            "That is the sampled taper. Here the array's own roots go to Taylor's zeros.": (
                _sampled_taylor
            ),
        },
        _same_but_for_scale,
    ),
    "monopulse": FunctionExercise(
        lambda total, difference, length: _direction((difference / total).imag, length),
        _echoes,
        "Divide first, take the imaginary part, and then undo tan(π·L·u/2).",
        {
            "A magnitude cannot tell left from right. Take the imaginary part of the ratio.": (
                lambda total, difference, length: _direction(abs(difference / total), length)
            ),
            "The echo has a phase of its own, so divide before you take the imaginary part.": (
                lambda total, difference, length: _direction(difference.imag / abs(total), length)
            ),
            "The curve is straight only near the middle. Undo the tangent.": (
                lambda total, difference, length: 2 * (difference / total).imag / (np.pi * length)
            ),
            "The halves' middles are L/2 apart, so the tangent is of π·L·u/2.": (
                lambda total, difference, length: _direction((difference / total).imag, 2 * length)
            ),
        },
    ),
    "radar": DesignExercise(Array, _judge_radar, "That radar meets all four demands."),
}

check = checker(EXERCISES)
