"""The exercises of the Bruintjes lesson, with the usual mistakes and a hint for each."""

import numpy as np

from labkit.core.array import Array
from labkit.core.measure import measure
from labkit.core.roots import flip_roots, roots_to_weights
from labkit.core.types import Complexes, Integers, Reals
from labkit.lessons.bruintjes import examples
from labkit.lessons.bruintjes.examples import LATTICE, Recipe
from labkit.lessons.exercises import DesignExercise, Exercises, FunctionExercise, checker


def _noise(*shape: int) -> Complexes:
    return np.random.default_rng(shape).normal(size=(*shape, 2)) @ [1, 1j]


def _along(x: Reals, y: Reals, phi: float, sign: float = 1.0) -> Reals:
    return x * np.cos(phi) + sign * y * np.sin(phi)


def _summed(weights: Complexes, index: Integers) -> Complexes:
    return (np.arange(index.max() + 1)[:, None] == index) @ weights


def _overwritten(weights: Complexes, index: Integers) -> Complexes:
    line = np.zeros(index.max() + 1, complex)
    line[index] += weights
    return line


def _line(roots: Complexes, inside: list[int]) -> Complexes:
    weights = roots_to_weights(flip_roots(roots, inside))
    return weights / weights.sum()


def _reciprocal(roots: Complexes, inside: list[int]) -> Complexes:
    roots[inside] = 1 / roots[inside]
    return _line(roots, [])


def _by_magnitude(roots: Complexes, inside: list[int]) -> Complexes:
    weights = np.poly(flip_roots(roots, inside))[::-1]
    return weights / abs(weights.sum())


def _matrix(indices: list[Integers]) -> Reals:
    return np.vstack([np.arange(index.max() + 1)[:, None] == index for index in indices]) * 1.0


def _systems() -> list[tuple[list[Integers], list[Complexes]]]:
    systems = []
    for rings in (1, 2, 3):
        cuts = [examples.cut(angle, rings) for angle in examples.angles(3, rings)]
        systems.append(
            ([c.index for c in cuts], [_noise(c.places + k)[k:] for k, c in enumerate(cuts)])
        )
    return systems


def _direction(levels: Reals, slope: float, sign: float = 1.0, sine: bool = True) -> Reals:
    tilt = sign * (levels[1:] - levels[0]) / slope
    theta = np.radians(np.hypot(*tilt))
    return (np.sin(theta) if sine else theta) * tilt / np.hypot(*tilt)


def _judge_small_ramp(array: Array) -> list[str]:
    spec = Recipe().spec.with_array(max_drr=10)
    LATTICE.indices(array)
    faults = measure(array, spec).misses()
    if len(array) > 91:
        faults.append(f"It has {len(array)} elements, over 91: that is five rings.")
    elif faults:
        faults.append("Put the limits into the spec, and let a method that honours them work.")
    return faults


EXERCISES: Exercises = {
    "project": FunctionExercise(
        lambda x, y, phi: _along(x, y, np.radians(phi)),
        lambda: [
            (*_noise(2, count).real, phi) for count, phi in ((3, 30.0), (5, 111.0), (8, -7.0))
        ],
        "x′ is the dot product of (x, y) with the unit vector towards φ.",
        {
            "That is (8) as printed, which gives the cut at −φ.": lambda x, y, phi: _along(
                x, y, np.radians(phi), -1
            ),
            "The angle is in degrees; numpy wants radians.": _along,
        },
    ),
    "collapse": FunctionExercise(
        _summed,
        lambda: [(_noise(19), examples.cut(angle, 2).index) for angle in (0.0, 30.0, 10.89)],
        "Place l gets the sum of the weights whose index is l, and 0 if there are none.",
        {
            "line[index] += weights keeps one weight of each place; use np.add.at.": _overwritten,
            "The imaginary parts are lost: start from complex zeros.": lambda w, index: _summed(
                w.real, index
            ),
        },
    ),
    "line": FunctionExercise(
        _line,
        lambda: [(_noise(count), inside) for count, inside in ((3, [1]), (5, [1, 3]), (6, [2, 3]))],
        "Flip the roots, multiply them out with the lowest power first, and divide by the sum.",
        {
            "A flip is 1/conj(root): without the conjugate, the angle changes.": _reciprocal,
            "Dividing by the magnitude, as (19) does, leaves a phase at the zenith.": _by_magnitude,
            "np.poly puts the highest power first; reverse it.": lambda r, i: _line(r, i)[::-1],
        },
    ),
    "spread": FunctionExercise(
        lambda indices, lines: np.linalg.lstsq(_matrix(indices), np.concatenate(lines))[0],
        _systems,
        "Stack one block of 0s and 1s for each cut, and solve by least squares.",
        {
            "Aᵀ·b only smears each line back; (18) must be solved.": lambda indices, lines: (
                _matrix(indices).T @ np.concatenate(lines)
            ),
        },
    ),
    "direction": FunctionExercise(
        _direction,
        lambda: [
            (np.array(levels), slope)
            for levels, slope in (
                ([-40, -42.5, -39], -0.25),
                ([3.0, 5, 6], 0.2),
                ([0.0, 1, -2], -0.3),
            )
        ],
        "Each difference over the slope is θ·cos φ or θ·sin φ in degrees; then u = sin θ·cos φ.",
        {
            "The sign is reversed: take the ramp less the flat top.": lambda levels, slope: (
                _direction(levels, slope, -1)
            ),
            "That is θ in radians; u and v need sin θ.": lambda levels, slope: _direction(
                levels, slope, sine=False
            ),
        },
    ),
    "half-the-elements": DesignExercise(
        Array, _judge_small_ramp, "The paper's ripple, from about half of its elements."
    ),
}
check = checker(EXERCISES)
