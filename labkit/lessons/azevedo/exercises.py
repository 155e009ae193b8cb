"""The exercises of the Azevedo lesson, with the usual mistakes and a hint for each."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.measure import dynamic_range, measure
from labkit.core.roots import flip_choices, roots_to_weights
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.lessons.exercises import DesignExercise, Exercises, FunctionExercise, checker
from labkit.methods.azevedo.sample_phases import flip_ranges, interpolate, lagrange_matrix

BRIEF = Spec(
    [
        {"theta": [0, 180], "upper": 0},
        {"theta": [75, 105], "lower": -0.6},
        {"theta": [0, 65], "upper": -25},
        {"theta": [115, 180], "upper": -25},
        {"theta": [50, 50], "upper": -80},
    ],
    array={"max_drr": 5},
)


def _noise(*shape: int) -> Complexes:
    random = np.random.default_rng(shape)
    return random.normal(size=shape) + 1j * random.normal(size=shape)


def _nodes(count: int) -> Reals:
    return 2 * np.pi * (np.arange(count) + 0.15 * _noise(count).real) / count - 3


def _lagrange(chord: Callable[[Reals], Reals], nodes: Reals, psi: Reals) -> Reals:
    others = [np.delete(nodes, n) for n in range(len(nodes))]
    columns = [
        np.prod(chord(psi[:, None] - rest) / chord(node - rest), axis=1)
        for node, rest in zip(nodes, others, strict=True)
    ]
    return np.transpose(columns)


def _solved(index: Callable[[int], Reals], nodes: Reals, samples: Complexes) -> Complexes:
    return np.linalg.solve(np.exp(1j * np.outer(nodes, index(len(nodes)))), samples)


def _slopes(lagrange: Reals, samples: Complexes, scale: float = -2, printed: bool = False) -> Reals:
    terms, count = lagrange * samples, len(lagrange)
    field = terms[:, : count if printed else None].sum(axis=1, keepdims=True)
    return scale * np.imag(terms[:, :count] * field.conj())


def _level(a: Reals, b: Reals, psi: Reals, scale: float = 10, square: float = 2) -> Reals:
    terms = 1 - 2 * np.exp(a) * np.cos(psi[:, None] - b) + np.exp(square * a)
    return scale * np.log10(np.abs(terms)).sum(axis=1)


def _lowest(mirror: Callable[[Complexes], Complexes], roots: Complexes, filled: int) -> float:
    rows = np.pad(flip_choices(filled, 2**filled), ((0, 0), (0, len(roots) - filled)))
    return min(dynamic_range(roots_to_weights(np.where(row, mirror(roots), roots))) for row in rows)


def _flip_inputs() -> list[tuple[Any, ...]]:
    def roots(count: int, filled: int) -> Complexes:
        lift = np.where(np.arange(count) < filled, 0.2 + 0.1 * np.abs(_noise(count).imag), 0)
        return np.exp(lift + 1j * _nodes(count))

    return [(roots(count, filled), filled) for count, filled in ((5, 2), (8, 4), (11, 5))]


def _judge(array: Array) -> list[str]:
    faults = measure(array, BRIEF).misses()
    if any("dynamic range" in fault for fault in faults):
        faults.append("Flip some roots: that leaves the pattern as it is.")
    if len(array) > 14:
        faults.append(
            f"It has {len(array)} elements, over 14: spend all the ripple that is allowed."
        )
    return faults


EXERCISES: Exercises = {
    "lagrange": FunctionExercise(
        lagrange_matrix,
        lambda: [(_nodes(n), 3 * _noise(k).real) for n, k in ((3, 5), (4, 2), (9, 6))],
        "Entry (k, n) is the product over i ≠ n of sin((ψ_k − ψ_i)/2) / sin((ψ_n − ψ_i)/2).",
        {
            "Halve the angles: a chord of the circle is 2·sin(Δψ/2).": partial(_lagrange, np.sin),
            "That interpolates a polynomial in ψ. The array factor is one in exp(jψ), so use "
            "sines of half angles.": partial(_lagrange, np.positive),
            "Right, but transposed: give one row for each direction.": lambda nodes, psi: (
                lagrange_matrix(nodes, psi).T
            ),
        },
    ),
    "weights": FunctionExercise(
        interpolate,
        lambda: [(_nodes(n), _noise(n + 1)[1:]) for n in (3, 6, 9)],
        "Element p lies at p − (N − 1)/2, and F(ψ) is the sum of w_p·exp(j·position·ψ).",
        {
            "Centre the array: its positions run from −(N − 1)/2.": partial(_solved, np.arange),
            "Right for odd N. With even N the positions are halves: σ = ½.": partial(
                _solved, lambda n: np.arange(n) - n // 2
            ),
            "Your weights are in reverse order: check the sign in the exponent.": lambda *given: (
                interpolate(*given)[::-1]
            ),
        },
    ),
    "slopes": FunctionExercise(
        _slopes,
        lambda: [(_noise(m, n).real, _noise(n)) for m, n in ((2, 5), (3, 8), (6, 16))],
        "Entry (k, n) is −2·Im(L[k, n]·samples[n]·conj(F_k)), for the first M samples.",
        {
            "That is (9) as printed: F_k must sum over all N samples.": partial(
                _slopes, printed=True
            ),
            "The sign is wrong: Re(j·z) is −Im(z).": partial(_slopes, scale=2),
            "That is B. The slope is −2B.": partial(_slopes, scale=1),
            "A factor of 2 is missing: F and its conjugate both change.": partial(
                _slopes, scale=-1
            ),
        },
    ),
    "level": FunctionExercise(
        _level,
        lambda: [
            (0.3 * _noise(n).real, _nodes(n), _noise(k).imag) for n, k in ((1, 4), (5, 3), (8, 9))
        ],
        "Add up 10·log10(1 − 2·exp(a)·cos(ψ − b) + exp(2a)) over the roots.",
        {
            "The bracket is already a power, so take 10·log10, not 20.": partial(_level, scale=20),
            "Decibels need log10, not the natural logarithm.": partial(
                _level, scale=10 * np.log(10)
            ),
            "The last term is the squared radius, exp(2a).": partial(_level, square=1),
        },
    ),
    "flips": FunctionExercise(
        lambda roots, filled: flip_ranges(roots, flip_choices(filled, 2**filled)).min(),
        _flip_inputs,
        "Try all 2^filled choices of z or 1/conj(z), and keep the least max|w|/min|w|.",
        {
            "1/z also reverses the angle, and so the pattern: use 1/conj(z).": partial(
                _lowest, np.reciprocal
            ),
            "That is the range with no root flipped, or all: try every mixture.": partial(
                _lowest, np.positive
            ),
        },
    ),
    "sector": DesignExercise(Array, _judge),
}

check = checker(EXERCISES)
