"""The exercises of the Liu lesson, with the usual mistakes and a hint for each."""

from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.measure import measure
from labkit.core.types import Complexes, Reals
from labkit.lessons.exercises import DesignExercise, Exercises, FunctionExercise, checker
from labkit.lessons.liu.examples import EXAMPLES
from labkit.methods.liu.pencil import data_matrix


def _noise(*shape: int) -> Complexes:
    random = np.random.default_rng(shape)
    return random.normal(size=shape) + 1j * random.normal(size=shape)


def _positions(poles: Complexes, n: int) -> Reals:
    return np.sort(np.angle(poles)) * n / (2 * np.pi)


def _weighted(matrix: Complexes, values: Complexes, root: Reals) -> Complexes:
    return np.linalg.lstsq(matrix * root[:, None], values * root)[0]


def _stacked(samples: Complexes, pencil_l: int, backward: Any) -> Complexes:
    forward = data_matrix(samples, pencil_l, backward=False)
    return np.vstack([forward, backward(forward)])


def _judge_flat_top(array: Array) -> list[str]:
    figures = measure(array, EXAMPLES["flat top"].spec.with_array(max_drr=10))
    faults = figures.misses(0.3)
    if len(array) > 10:
        faults.append(f"It has {len(array)} elements, over 10: try other flips at a lower Q.")
    elif faults:
        faults.append("A larger M with some margin gives the pencil room to spend.")
    return faults


EXERCISES: Exercises = {
    "coefficients": FunctionExercise(
        lambda weights: np.correlate(weights, weights, "full"),
        lambda: [(_noise(m),) for m in (2, 3, 6, 9)],
        "Dₚ sums R[q + p]·conj(R[q]) over q, for p from −M+1 to M−1.",
        {
            "The second factor needs a conjugate.": lambda w: np.convolve(w, w[::-1]),
            "Your list runs from p = M−1 down; reverse it.": lambda w: np.correlate(w, w, "full")[
                ::-1
            ],
            "That is a convolution: one factor must run backwards.": lambda w: np.convolve(
                w, w.conj()
            ),
        },
    ),
    "mirror": FunctionExercise(
        lambda roots: 1 / roots.conj(),
        lambda: [(_noise(count),) for count in (1, 4, 7)],
        "The mirror has the same angle and the reciprocal radius.",
        {
            "1/α also reverses the angle, which moves the null: conjugate it.": lambda r: 1 / r,
            "That reflects in the real axis, not in the circle.": lambda r: r.conj(),
        },
    ),
    "data-matrix": FunctionExercise(
        data_matrix,
        lambda: [(_noise(count), size) for count, size in ((5, 1), (9, 4), (13, 8))],
        "Row i of the top half is y[i], …, y[i + L].",
        {
            "That is the forward half; stack the backward half under it.": lambda y, size: (
                data_matrix(y, size, backward=False)
            ),
            "The backward half also needs a conjugate.": lambda y, size: _stacked(
                y, size, np.fliplr
            ),
            "The backward half also needs its columns reversed.": lambda y, size: _stacked(
                y, size, np.conj
            ),
        },
    ),
    "positions": FunctionExercise(
        _positions,
        lambda: [
            (np.exp(1j * _noise(q).real + 0.01 * _noise(q).imag), n)
            for q, n in ((3, 8), (6, 20), (9, 36))
        ],
        "z = exp(j·2π·x/N), so x follows from the angle of z.",
        {
            "Right, but sort them from left to right.": lambda z, n: np.angle(z) * n / (2 * np.pi),
            "Those are the angles times N: in wavelengths, β is 2π.": lambda z, n: (
                2 * np.pi * _positions(z, n)
            ),
            "Off the circle the logarithm gives complex positions: use the "
            "angle alone.": lambda z, n: np.sort(np.log(z) * n / (2j * np.pi)),
        },
    ),
    "excitations": FunctionExercise(
        lambda z, f, upper: _weighted(z, f, upper**-0.5),
        lambda: [
            (_noise(rows, q), _noise(rows), np.abs(_noise(rows + 1)[1:]) ** 2)
            for rows, q in ((6, 2), (11, 4), (20, 7))
        ],
        "Scale row n of both Z and f by the square root of its weight, then use np.linalg.lstsq.",
        {
            "That is the weight as printed. Errors should count most where "
            "U is low.": lambda z, f, upper: _weighted(z, f, upper**0.5),
            "Least squares squares each row, so scale by the square "
            "root of 1/U.": lambda z, f, upper: _weighted(z, f, 1 / upper),
            "Every direction counts alike in yours: bring in U.": lambda z, f, upper: _weighted(
                z, f, upper**0
            ),
        },
    ),
    "beat-the-paper": DesignExercise(
        Array,
        _judge_flat_top,
        "That meets the brief, with fewer elements than equal spacing needs.",
    ),
}

check = checker(EXERCISES)
