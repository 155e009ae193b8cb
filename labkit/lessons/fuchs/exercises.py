"""The exercises of the Fuchs lesson, with the usual mistakes and a hint for each."""

from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.measure import measure
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.lessons.exercises import DesignExercise, Exercises, FunctionExercise, checker
from labkit.methods.fuchs import paper

# Steered to ±30°, the visible offsets from the beam reach 1 + sin 30°.
SCANNING = Spec(
    [{"u": [-1.5, -0.15], "upper": -25}, {"u": [0.15, 1.5], "upper": -25}],
    beam={"u": 0},
    array={"aperture": 8},
)
MOST_ELEMENTS = 14


def _noise(*shape: int) -> Complexes:
    random = np.random.default_rng(shape)
    return random.normal(size=shape) + 1j * random.normal(size=shape)


def _steering(u: Reals, x: Reals) -> Complexes:
    return np.exp(2j * np.pi * np.outer(u, x))


def _one_pass(a0: Complexes, matrix: Complexes, rho: float, alpha: Reals) -> Complexes:
    import cvxpy as cp

    w = cp.Variable(len(alpha), complex=True)
    rules = paper.constraints(w, a0, matrix, np.asarray(rho), None, 0.0)
    return np.asarray(paper.weighted_l1(w, alpha, rules))


def _pass_inputs() -> list[tuple[Any, ...]]:
    inputs = []
    for count, beam, rho in ((9, 0.0, 0.2), (13, 0.3, 0.1), (17, -0.2, 0.05)):
        x, u = 0.3 * np.arange(count), np.linspace(-1, 1, 41)
        sidelobes = _steering(u[np.abs(u - beam) > 0.42], x)
        inputs.append((_steering(np.array([beam]), x)[0], sidelobes, rho, 1 + abs(_noise(count))))
    return inputs


def _merge(x: Reals, w: Complexes, mass: Any = np.abs) -> tuple[float, complex]:
    return (mass(w) @ x / mass(w).sum(), w.sum())


def _judge_scanning(array: Array) -> list[str]:
    figures = measure(array, SCANNING)
    faults = figures.misses()
    if figures.worst and figures.worst.db > 0.05 and abs(figures.worst.u) > 1:
        faults.append("That lobe comes into view on steering: how far must the mask reach?")
    if len(array) > MOST_ELEMENTS:
        faults.append(
            f"It has {len(array)} elements, over {MOST_ELEMENTS}: the passes stop at a local "
            "minimum, so try another aperture or floor, or prune."
        )
    return faults


EXERCISES: Exercises = {
    "steering": FunctionExercise(
        _steering,
        lambda: [(_noise(m).real, _noise(n).imag) for m, n in ((3, 5), (7, 2), (4, 4))],
        "Row m, column i holds exp(j2π·uₘ·xᵢ).",
        {
            "The exponent's sign is plus: the weights are not conjugated.": lambda u, x: _steering(
                -u, x
            ),
            "A row is a direction and a column a candidate: transpose.": lambda u, x: _steering(
                x, u
            ),
            "Positions are in wavelengths, so the factor is 2π.": lambda u, x: _steering(u / 2, x),
        },
    ),
    "prices": FunctionExercise(
        lambda w, floor: 1 / (np.abs(w) + floor),
        lambda: [(_noise(n), floor) for n, floor in ((3, 0.1), (6, 0.01), (9, 1.0))],
        "α is the slope of log(|w| + ε) with respect to |w|.",
        {
            "The weights are complex: take |w| first.": lambda w, floor: 1 / (w + floor),
            "Add ε after taking the magnitude, not before.": lambda w, floor: 1 / np.abs(w + floor),
            "Small weights must become dear: take the reciprocal.": lambda w, floor: (
                np.abs(w) + floor
            ),
        },
    ),
    "one-pass": FunctionExercise(
        _one_pass,
        _pass_inputs,
        "Minimise alpha @ cp.abs(w) over a complex w, under (10), and return w.value.",
        {
            "That is plain ℓ1: the cost must use alpha.": lambda a0, matrix, rho, alpha: _one_pass(
                a0, matrix, rho, np.ones(len(alpha))
            ),
            "rho bounds the field, not the power.": lambda a0, matrix, rho, alpha: _one_pass(
                a0, matrix, np.sqrt(rho), alpha
            ),
        },
        lambda got, wanted: np.shape(got) == wanted.shape and np.allclose(got, wanted, atol=3e-3),
    ),
    "merge": FunctionExercise(
        _merge,
        lambda: [(np.sort(_noise(n).imag), _noise(n + 1)[1:]) for n in (2, 3, 5)],
        "Return (position, weight): the centre of amplitude, and the sum.",
        {
            "The stronger neighbour should pull harder: weight the mean by |w|.": lambda x, w: (
                x.mean(),
                w.sum(),
            ),
            "Fields add: the new weight is the sum, not the mean.": lambda x, w: (
                _merge(x, w)[0],
                w.mean(),
            ),
            "A position must be real: weight by |w|, not by w.": lambda x, w: _merge(
                x, w, np.array
            ),
        },
    ),
    "scanning": DesignExercise(Array, _judge_scanning),
}

check = checker(EXERCISES)
