"""The exercises of the Bruintjes lesson, with the usual mistakes and a hint for each."""

from itertools import product
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.measure import measure
from labkit.core.roots import flip_roots, roots_to_weights
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Integers, Reals
from labkit.lessons.bruintjes import examples
from labkit.lessons.bruintjes.examples import LATTICE, Recipe
from labkit.lessons.exercises import DesignExercise, Exercises, FunctionExercise, checker
from labkit.methods.bruintjes import paper

_OFF_LATTICE = 0.05  # In steps: room for positions that were rounded.
_NEW_MASK = Spec(
    [
        {"ring": (0, np.sin(np.radians(20))), "lower": -0.3, "upper": 0.3, "slope": (0.1, -0.15)},
        {"ring": (np.sin(np.radians(45)), 1), "upper": -24},
    ]
)


def _nearly(got: Any, wanted: Any) -> bool:
    """Equal to the three digits that a finite difference or an iterative solver reaches."""
    return np.shape(got) == np.shape(wanted) and np.allclose(
        got, wanted, rtol=1e-3, atol=1e-4 * np.abs(wanted).max()
    )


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


def _without_gaps(weights: Complexes, index: Integers) -> Complexes:
    return _summed(weights, index)[np.unique(index)]


def _rectangle_cut(columns: int, rows: int, dx: float, dy: float, p: int, q: int) -> Reals:
    phi_deg, count = np.degrees(np.arctan2(q / dy, p / dx)), abs(p) * (columns - 1) + q * (rows - 1)
    return np.array([phi_deg, 1 / np.hypot(p / dx, q / dy), count + 1])


def _steepness(psi: Reals, a: Reals, b: Reals) -> Reals:
    return -paper.derivatives(psi, a, b, 0).sum(axis=1)


def _signs(filled: int, balanced_only: bool = False) -> list[tuple[int, ...]]:
    balanced = [signs for signs in product((1, -1), repeat=filled) if sum(signs) == 0]
    return [s for s in balanced if balanced_only or s == tuple(-x for x in reversed(s))]


def _same_signs(got: Any, wanted: Any) -> bool:
    return sorted(map(tuple, got)) == sorted(wanted)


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
    theta, phi = np.radians(np.hypot(*tilt)), np.arctan2(tilt[1], tilt[0])
    return (np.sin(theta) if sine else theta) * np.array([np.cos(phi), np.sin(phi)])


def _judge(array: Array, spec: Spec, most: int, advice: str) -> list[str]:
    """What is wrong with a design on the lesson's lattice. Its positions may be rounded."""
    steps = (array.positions - array.positions[0])[:, :2] @ LATTICE.reciprocal.T
    if np.abs(steps - steps.round()).max() > _OFF_LATTICE or np.ptp(array.z):
        return ["The elements must lie on the triangular lattice of step 0.5."]
    if len(np.unique(steps.round().astype(int), axis=0)) < len(array):
        return ["Two elements share one point of the lattice."]
    if len(array) > most:
        return [f"It has {len(array)} elements, over {most}."]
    faults = measure(array, spec).misses()
    return faults and [*faults, advice]


EXERCISES: Exercises = {
    "project": FunctionExercise(
        lambda x, y, phi: _along(x, y, np.radians(phi)),
        lambda: [
            (*_noise(2, count).real, phi) for count, phi in ((3, 30.0), (5, 111.0), (8, -7.0))
        ],
        "Take the dot product of (x, y) with the unit vector towards phi_deg.",
        {
            "That is (8) as printed, which gives the cut at −phi_deg.": lambda x, y, phi: _along(
                x, y, np.radians(phi), -1
            ),
            "phi_deg is in degrees; numpy wants radians.": _along,
        },
    ),
    "collapse": FunctionExercise(
        _summed,
        lambda: [
            *((_noise(19), examples.cut(angle, 2).index) for angle in (0.0, 30.0, 10.89)),
            (_noise(6), np.array([5, 0, 2, 2, 7, 5])),
        ],
        "Each place gets the sum of the weights with that index, and 0 if there are none.",
        {
            "A place that is missing from index must stay in the line, as a 0.": _without_gaps,
            "line[index] += weights keeps one weight of each place; use np.add.at.": _overwritten,
            "The imaginary parts are lost: start from complex zeros.": lambda w, index: _summed(
                w.real, index
            ),
        },
    ),
    "rectangle": FunctionExercise(
        _rectangle_cut,
        lambda: [(16, 16, 0.5, 0.5, 1, 2), (8, 5, 0.5, 0.7, 3, 1), (6, 9, 0.6, 0.4, -2, 1)],
        "The reciprocal steps are (1/dx, 0) and (0, 1/dy). Return phi_deg, spacing and count.",
        {
            "The cut points along (p/dx, q/dy), and not along (p·dx, q·dy).": (
                lambda columns, rows, dx, dy, p, q: [
                    np.degrees(np.arctan2(q * dy, p * dx)),
                    *_rectangle_cut(columns, rows, dx, dy, p, q)[1:],
                ]
            ),
            "count is one short: it includes the places at both ends.": lambda *given: (
                _rectangle_cut(*given) - [0, 0, 1]
            ),
        },
    ),
    "steepness": FunctionExercise(
        _steepness,
        lambda: [(np.linspace(-0.6, 0.7, 5), *paper.first_guess(n, 4)) for n in (9, 12, 15)],
        "Differentiate each term of level_db by psi, and sum over the roots in a and b.",
        {
            "The sign is reversed: that is the derivative by b.": lambda *given: (
                -_steepness(*given)
            ),
            "That is in nepers: multiply by DB.": lambda *given: _steepness(*given) / paper.DB,
        },
        _nearly,
    ),
    "sides": FunctionExercise(
        _signs,
        lambda: [(2,), (4,), (6,), (3,)],
        "List each tuple of `filled` signs that equals its own reverse, negated, and list it once.",
        {
            "Those are all the balanced ones, and (1, -1, -1, 1) leaves a seam.": lambda filled: (
                _signs(filled, balanced_only=True)
            ),
            "If filled is odd, the middle sign would be its own opposite.": lambda filled: _signs(
                filled - filled % 2
            ),
        },
        _same_signs,
    ),
    "new-mask": DesignExercise(
        Array,
        lambda array: _judge(
            array, _NEW_MASK, 217, "Start from sizes, and then use the table of remedies."
        ),
    ),
    "line": FunctionExercise(
        _line,
        lambda: [(_noise(count), inside) for count, inside in ((3, [1]), (5, [1, 3]), (6, [2, 3]))],
        "Flip roots[inside], multiply all out with the lowest power first, and divide by the sum.",
        {
            "A flip is 1/conj(root): without the conjugate, the angle changes.": _reciprocal,
            "Dividing by the magnitude, as (19) does, leaves a phase at the zenith.": _by_magnitude,
            "np.poly puts the highest power first; reverse it.": lambda r, i: _line(r, i)[::-1],
        },
    ),
    "spread": FunctionExercise(
        lambda indices, lines: np.linalg.lstsq(_matrix(indices), np.concatenate(lines))[0],
        _systems,
        "Stack one block of 0s and 1s for each of indices, and solve by least squares.",
        {
            "Aᵀ·b only smears each line back; (18) must be solved.": lambda indices, lines: (
                _matrix(indices).T @ np.concatenate(lines)
            ),
        },
        _nearly,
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
        "Each ramp's entry of levels, less the first, over slope is θ·cos φ or θ·sin φ in "
        "degrees; then u = sin θ·cos φ.",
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
        Array,
        lambda array: _judge(
            array,
            Recipe().spec.with_array(max_drr=10),
            91,
            "Put the limits into the spec, and let a method that honours them work.",
        ),
        "The paper's ripple, from about half of its elements.",
    ),
}
check = checker(EXERCISES)
