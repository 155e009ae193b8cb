"""The exercises of the Liu lesson, with the usual mistakes and a hint for each."""

from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.measure import measure
from labkit.core.types import Complexes, Reals
from labkit.lessons.exercises import DesignExercise, Exercises, FunctionExercise, checker, close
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


def _swapped(weights: Complexes, root: complex, new: complex, gain: float) -> Complexes:
    rest = np.polydiv(weights[::-1], [1, -root])[0]
    return gain * np.convolve(rest, [1, -new])[::-1]


def _with_a_root(m: int) -> tuple[Complexes, complex]:
    roots = _noise(m - 1)
    return (0.6 + 0.3j) * np.poly(roots)[::-1], complex(roots[0])


def _same_but_for_phase(got: Any, wanted: Complexes) -> bool:
    return close(got, wanted * np.exp(1j * np.angle(np.vdot(wanted, got))))


def _same_in_any_order(got: Any, wanted: Reals) -> bool:
    return close(np.sort(got), np.sort(wanted))


def _same_rows(got: Any, wanted: Complexes) -> bool:
    """The order of the rows changes neither the singular values nor the poles."""
    first, second = (rows[np.argsort(rows[:, 0].round(6))] for rows in (np.asarray(got), wanted))
    return close(first, second)


def _judge_flat_top(array: Array) -> list[str]:
    figures = measure(array, EXAMPLES["flat top"].spec.with_array(max_drr=10))
    faults = figures.misses(0.3)
    if len(array) > 10:
        faults.append(f"It has {len(array)} elements, over 10: try other flips at a lower Q.")
    elif faults:
        faults.append("More margin gives the pencil room, and other arrays to choose from.")
    return faults


EXERCISES: Exercises = {
    "coefficients": FunctionExercise(
        lambda weights: np.correlate(weights, weights, "full"),
        lambda: [(_noise(m),) for m in (2, 3, 6, 9)],
        "Dₚ sums weights[q + p]·conj(weights[q]) over q, for p from −M+1 to M−1.",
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
    "flip": FunctionExercise(
        lambda w, root: _swapped(w, root, 1 / root.conjugate(), abs(root)),
        lambda: [_with_a_root(m) for m in (3, 4, 7)],
        "Divide the polynomial by z − root, and multiply by the mirror's factor. weights[0] is the "
        "constant term, but np.roots, np.poly and np.polydiv put the highest power first.",
        {
            "The shape is right, but the mirror's factor is 1/|root| times as large: "
            "restore the gain.": lambda w, root: _swapped(w, root, 1 / root.conjugate(), 1),
            "1/root also reverses the angle: the mirror needs a conjugate.": lambda w, root: (
                _swapped(w, root, 1 / root, abs(root))
            ),
            "Reverse your result: weights[0] is the constant term.": lambda w, root: _swapped(
                w, root, 1 / root.conjugate(), abs(root)
            )[::-1],
        },
        _same_but_for_phase,
    ),
    "aliases": FunctionExercise(
        lambda x, n: (x + n / 2) % n - n / 2,
        lambda: [
            (np.array([-1.3, 0.2, 1.05]), 6),
            (np.array([0.0, 1.7, 3.4, 5.1]), 6),
            (np.array([-13.2, -4.4, 3.7, 9.1, 21.5]), 7),
        ],
        "The pole of x is exp(j·2π·x/N), and (14) takes its angle between −π and π.",
        {
            "Elements far from the origin do not come back where they are.": lambda x, n: x,
            "Angles run from −π to π, so yours must lie between −N/2 and N/2.": lambda x, n: x % n,
            "A pole makes a full turn when x grows by N, not 2N.": lambda x, n: (
                (x + n) % (2 * n) - n
            ),
        },
        _same_in_any_order,
    ),
    "widest-spacing": FunctionExercise(
        lambda left, right: 1 / max(1 - left, 1 + right),
        lambda: [(-0.33, 0.33), (0.1, 0.6), (-0.7, -0.2), (-0.45, 0.1)],
        "One copy begins at u_left + 1/d, and the other ends at u_right − 1/d.",
        {
            "That keeps out the copy on the left only.": lambda left, right: 1 / (1 + right),
            "That keeps out the copy on the right only.": lambda left, right: 1 / (1 - left),
            "Both copies must stay out, so take the smaller spacing.": lambda left, right: (
                1 / min(1 - left, 1 + right)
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
        _same_rows,
    ),
    "positions": FunctionExercise(
        _positions,
        lambda: [
            (np.exp(1j * _noise(q).real + 0.01 * _noise(q).imag), n)
            for q, n in ((3, 8), (6, 20), (9, 36))
        ],
        "Each of the poles is exp(j·2π·x/N), so x follows from its angle.",
        {
            "Right, but sort them from left to right.": lambda z, n: np.angle(z) * n / (2 * np.pi),
            "Those are the angles times N: divide by 2π to get wavelengths.": lambda z, n: (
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
        "Scale row n of both A and f by 1/sqrt(U[n]), then use np.linalg.lstsq.",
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
