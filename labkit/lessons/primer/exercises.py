"""The primer's exercises, with the usual mistakes and a hint for each."""

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.array import Array
from labkit.core.measure import measure
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.lessons.exercises import DesignExercise, Exercises, FunctionExercise, checker, close


def _lines() -> list[tuple[Reals, Complexes]]:
    random = np.random.default_rng(0)
    return [
        (np.sort(random.uniform(-2, 2, n)), random.normal(size=(n, 2)) @ [1, 1j]) for n in (2, 5, 8)
    ]


def _factor(x: Reals, weights: Complexes, u: Reals) -> Complexes:
    return np.exp(2j * np.pi * np.outer(u, x)) @ weights


def _steer(x: Reals, u: float) -> Complexes:
    return np.exp(-2j * np.pi * x * u)


def _same_but_for_a_phase(got: ArrayLike, wanted: Complexes) -> bool:
    """A phase that all the weights share changes no pattern."""
    return close(np.multiply(got, np.exp(1j * np.angle(np.vdot(got, wanted)))), wanted)


def _judge_jammers(array: Array) -> list[str]:
    spec = Spec(
        [{"theta": [angle, angle], "upper": -60} for angle in (50, 115)]
        + [{"theta": [0, 180], "upper": 1}],
        beam={"theta": 90},
    )
    faults = measure(array, spec).misses()
    if faults:
        faults.append(
            "A null at θ needs a root at the angle ψ = π·cos θ; keep the rest away from z = 1."
        )
    return faults + [f"It has {len(array)} elements, over 6."] * (len(array) > 6)


EXERCISES: Exercises = {
    "array-factor": FunctionExercise(
        _factor,
        lambda: [(*line, np.linspace(-1, 1, 7)) for line in _lines()],
        "For each u, sum weights·exp(+j2π·x·u) over the elements.",
        {
            "The exponent's sign is reversed, which mirrors the pattern.": lambda x, w, u: _factor(
                -x, w, u
            ),
            "Positions are in wavelengths, so the phase is 2π·x·u.": lambda x, w, u: _factor(
                x / 2, w, u
            ),
            "Return the complex field, not its magnitude.": lambda x, w, u: abs(_factor(x, w, u)),
            "The weights are not conjugated here.": lambda x, w, u: _factor(x, w.conj(), u),
        },
    ),
    "steering": FunctionExercise(
        lambda x, theta: _steer(x, np.cos(np.radians(theta))),
        lambda: [(x, theta) for (x, _), theta in zip(_lines(), (60.0, 100.0, 20.0), strict=True)],
        "Each weight has amplitude 1, and cancels the phase 2π·x·cos(theta_deg) of its path.",
        {
            "The sign is reversed, which steers to 180° − theta_deg.": lambda x, theta: _steer(
                -x, np.cos(np.radians(theta))
            ),
            "θ is measured from the axis, so u is its cosine.": lambda x, theta: _steer(
                x, np.sin(np.radians(theta))
            ),
            "numpy's cosine takes radians.": lambda x, theta: _steer(x, np.cos(theta)),
        },
        _same_but_for_a_phase,
    ),
    "efficiency": FunctionExercise(
        lambda w: abs(w.sum()) ** 2 / (len(w) * np.sum(abs(w) ** 2)),
        lambda: [(weights,) for _, weights in _lines()],
        "Divide the broadside power |Σ weights|² by N·Σ|weights|².",
        {
            "Divide by N too, so that equal weights score 1.": lambda w: (
                abs(w.sum()) ** 2 / np.sum(abs(w) ** 2)
            ),
            "Add the complex weights first, and then take the magnitude.": lambda w: (
                abs(w).sum() ** 2 / (len(w) * np.sum(abs(w) ** 2))
            ),
        },
    ),
    "jammers": DesignExercise(
        Array, _judge_jammers, "Both jammers are silenced, and the beam stays."
    ),
}

check = checker(EXERCISES)
