"""The exercises on coupling, with the usual mistakes and a hint for each."""

import numpy as np

from labkit.core.array import Array
from labkit.core.coupling import couple
from labkit.core.measure import measure
from labkit.core.spec import Spec
from labkit.core.types import Complexes
from labkit.lessons.exercises import DesignExercise, Exercises, FunctionExercise, checker

BRIEF = Spec(
    [
        {"theta": [0, 180], "upper": 0},
        {"theta": [80, 100], "lower": -1},
        {"theta": [0, 66], "upper": -25},
        {"theta": [114, 180], "upper": -25},
    ],
    coupling={},
)
MOST_DIPOLES, MOST_REFLECTION = 10, 0.5


def _circuits() -> list[tuple[Complexes, float]]:
    lines = ([0, 0.3], [0, 0.5, 1.2], [0, 0.4, 0.9, 1.5, 2.2])
    return [(couple(Array(x)).impedance, load) for x, load in zip(lines, (50, 75, 30), strict=True)]


def _driven() -> list[tuple[Complexes, float, Complexes]]:
    random = np.random.default_rng(0)
    return [(z, load, random.normal(size=(len(z), 2)) @ [1, 1j]) for z, load in _circuits()]


def _currents(z: Complexes, load: float, v: Complexes) -> Complexes:
    return np.linalg.solve(z + load * np.eye(len(z)), v)


def _power(z: Complexes, load: float, v: Complexes) -> float:
    i = _currents(z, load, v)
    return float(np.vdot(i, z @ i).real / 2)


def _scattering(z: Complexes, load: float) -> Complexes:
    return np.eye(len(z)) - 2 * load * _currents(z, load, np.eye(len(z)))


def _judge(array: Array) -> list[str]:
    figures = measure(array.with_element(None), BRIEF)
    faults = figures.misses(0.1)
    if faults:
        faults.append("The weights are taken as voltages: are they corrected for coupling?")
    if len(array) > MOST_DIPOLES:
        faults.append(f"It has {len(array)} dipoles, over {MOST_DIPOLES}.")
    if (worst := figures.reflection or 0) > MOST_REFLECTION:
        faults.append(f"A port reflects {worst:.2f}: try a wider spacing or a lower dynamic range.")
    return faults


EXERCISES: Exercises = {
    "loaded": FunctionExercise(
        lambda z, load: z[0, 0] - z[0, 1] * z[1, 0] / (z[1, 1] + load),
        lambda: [(couple(Array([0, d])).impedance, load) for d, load in ((0.2, 50), (0.6, 20))],
        "The second row of the equations, with no voltage, gives i₂ in terms of i₁.",
        {
            "The idle dipole's current flows through its load too.": lambda z, load: (
                z[0, 0] - z[0, 1] ** 2 / z[1, 1]
            ),
            "The generator's own load is not part of what it sees.": lambda z, load: (
                1 / _currents(z, load, np.array([1, 0]))[0]
            ),
        },
    ),
    "radiated": FunctionExercise(
        _power,
        _driven,
        "Find the currents, then the voltages Z @ i across the feeds, and add up their powers.",
        {
            "These are peak values, so the mean power has a factor ½.": lambda z, load, v: (
                2 * _power(z, load, v)
            ),
            "That includes the heat in the loads.": lambda z, load, v: (
                np.vdot(_currents(z, load, v), v).real / 2
            ),
        },
    ),
    "scattering": FunctionExercise(
        _scattering,
        _circuits,
        "The returning waves are v/2 − load·i. Write i in terms of v, and take out the factor v/2.",
        {
            "The sign is reversed: an open feed must reflect +1.": lambda z, load: (
                -_scattering(z, load)
            ),
            "That divides entry by entry, where a matrix must be inverted.": lambda z, load: (
                (z - load * np.eye(len(z))) / (z + load * np.eye(len(z)))
            ),
        },
    ),
    "buildable": DesignExercise(Array, _judge),
}
check = checker(EXERCISES)
