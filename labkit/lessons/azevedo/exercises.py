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
from labkit.methods.azevedo.paper import TURN, field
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


def _size_slopes(lagrange: Reals, samples: Complexes, scale: float = 2) -> Reals:
    return scale * np.real(lagrange * np.sign(samples) * (lagrange @ samples).conj()[:, None])


def _roughly(got: Any, wanted: Reals) -> bool:
    """Close enough for slopes found by finite differences."""
    error = np.abs(np.subtract(got, wanted)).max()
    return np.shape(got) == wanted.shape and bool(error < 0.01 * np.abs(wanted).max())


def _same_pattern(got: Any, wanted: Complexes) -> bool:
    """The same number of weights and the same |F|, whatever the gain and the flips."""
    if np.shape(got) != wanted.shape or not np.any(got):
        return False
    ours, theirs = (np.abs(field(np.asarray(w), np.linspace(0, TURN, 97))) for w in (got, wanted))
    return bool(np.allclose(ours / ours.max(), theirs / theirs.max(), atol=1e-5))


def _sides(nulls: Reals) -> tuple[int, int, int]:
    left, right = int(np.sum(nulls[1:] <= np.pi)), int(np.sum(nulls[:-1] >= np.pi))
    return left, len(nulls) - 1 - left - right, right


def _sides_by_middle(nulls: Reals) -> tuple[int, int, int]:
    left = int(np.sum(nulls[:-1] + nulls[1:] < TURN))
    return left, 0, len(nulls) - 1 - left


def _side_inputs() -> list[tuple[Any, ...]]:
    spans = ((1.2, 5.0, 9), (2.3, 6.6, 12), (-0.4, 3.9, 8), (3.4, 7.5, 7), (-1.5, 2.9, 10))
    return [(np.linspace(*span) + 0.02 * _noise(span[2]).real,) for span in spans]


def _moved_null(weights: Complexes, psi: float, by_angle: bool = False) -> Complexes:
    roots, wanted = np.roots(weights[::-1]), np.exp(1j * psi)
    distance = np.abs(np.angle(roots) - psi if by_angle else roots - wanted)
    roots[distance.argmin()] = wanted
    return np.poly(roots)[::-1]


def _null_inputs() -> list[tuple[Any, ...]]:
    return [
        ((np.hanning(count + 3)[1:-2] + 1) * np.exp(-1j * slide * np.arange(count)), psi)
        for count, slide, psi in ((6, 0.3, 1.6), (9, -0.5, -2.0), (8, 0.1, 3.1))
    ]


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

    return [
        (roots(count, filled), filled)
        for count, filled in ((5, 2), (8, 4), (11, 5), (12, 7), (12, 8))
    ]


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
        "Entry (k, n) is the product over i ≠ n of "
        "sin((psi[k] − nodes[i])/2) / sin((nodes[n] − nodes[i])/2).",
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
        "With N = len(nodes), samples[n] is the sum of weights[p]·exp(j·(p − (N − 1)/2)·nodes[n]).",
        {
            "Centre the array: its positions run from −(N − 1)/2.": partial(_solved, np.arange),
            "Right for odd N. With even N the positions are halves.": partial(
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
        "Entry (k, n) is −2·Im(L[k, n]·samples[n]·conj((L @ samples)[k])), for n < len(L).",
        {
            "That is (9) as printed: the field must sum over all the samples.": partial(
                _slopes, printed=True
            ),
            "The sign is wrong: Re(j·z) is −Im(z).": partial(_slopes, scale=2),
            "That is B. The slope is −2B.": partial(_slopes, scale=1),
            "A factor of 2 is missing: F and its conjugate both change.": partial(
                _slopes, scale=-1
            ),
        },
        _roughly,
    ),
    "size-slopes": FunctionExercise(
        _size_slopes,
        lambda: [(_noise(m, n).real, _noise(n)) for m, n in ((2, 5), (3, 8), (6, 16))],
        "Growing samples[n] by a small amount adds that amount times "
        "L[k, n]·samples[n]/abs(samples[n]) to the field at minimum k.",
        {
            "A factor of 2 is missing: the field and its conjugate both change.": partial(
                _size_slopes, scale=1
            ),
            "That is the slope for a relative change: divide column n by abs(samples[n]).": (
                lambda lagrange, samples: _size_slopes(lagrange, samples) * np.abs(samples)
            ),
        },
        _roughly,
    ),
    "sides": FunctionExercise(
        _sides,
        _side_inputs,
        "Lobe i runs from nulls[i] to nulls[i + 1]. Compare both of its ends with π.",
        {
            "Left and right are swapped: θ falls as ψ rises, so the first lobes are on the left.": (
                lambda nulls: _sides(nulls)[::-1]
            ),
            "A lobe with one of its nulls on each side of π shows on both sides.": _sides_by_middle,
        },
    ),
    "null": FunctionExercise(
        _moved_null,
        _null_inputs,
        "np.roots and np.poly put the highest power first, and weights has it last. Replace the "
        "root that is nearest to exp(j·psi).",
        {
            "Angles wrap round at ±π: measure the distance between the roots themselves.": partial(
                _moved_null, by_angle=True
            ),
            "Your result is in reverse order: np.poly puts the highest power first.": (
                lambda weights, psi: _moved_null(weights, psi)[::-1]
            ),
        },
        _same_pattern,
    ),
    "level": FunctionExercise(
        _level,
        lambda: [
            (0.3 * _noise(n).real, _nodes(n), _noise(k).imag) for n, k in ((1, 4), (5, 3), (8, 9))
        ],
        "Add up 10·log10(1 − 2·exp(a)·cos(psi − b) + exp(2a)) over the roots.",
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
        "Try all 2**filled choices of root or 1/conj(root), and keep the least max|w|/min|w|.",
        {
            "1/root also reverses the angle, and so the pattern: use 1/conj(root).": partial(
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
