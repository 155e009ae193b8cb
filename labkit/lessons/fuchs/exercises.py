"""The exercises of the Fuchs lesson, with the usual mistakes and a hint for each."""

from functools import partial
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.measure import TOLERANCE_DB, measure
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.lessons.exercises import DesignExercise, Exercises, FunctionExercise, checker, close
from labkit.lessons.fuchs.illustrations import as_spec
from labkit.methods.fuchs import paper

# Steered to ±30°, the visible offsets from the beam reach 1 + sin 30°.
SCANNING = as_spec([(-1.5, -0.15, -25), (0.15, 1.5, -25)], 8)
NARROW = as_spec([(-1, -0.07, -6), (0.07, 1, -6)], 7)


def _noise(*shape: int) -> Complexes:
    random = np.random.default_rng(shape)
    return random.normal(size=shape) + 1j * random.normal(size=shape)


def _steering(u: Reals, x: Reals) -> Complexes:
    return paper.steering(x, u)


def _per_lobe(leak_db: float, per_decade: float = 20, turn: float = np.pi / 2) -> float:
    return float(turn / np.arccos(10 ** (-leak_db / per_decade)))


def _in_proportion(got: Any, wanted: Reals) -> bool:
    """Prices matter only up to a positive factor."""
    return np.real(np.sum(got)) > 0 and close(got / np.abs(np.sum(got)), wanted / abs(wanted.sum()))


def _price_inputs() -> list[tuple[Any, ...]]:
    return [(_noise(n), floor) for n, floor in ((3, 0.1), (6, 0.01), (9, 1.0))]


def _one_pass(
    a0: Complexes, matrix: Complexes, rho: Reals, alpha: Reals, nulls: Any = None, part: Any = None
) -> Complexes:
    """(9) under (10), with no field, or none of its `part`, in the directions of `nulls`."""
    import cvxpy as cp

    w = cp.Variable(len(alpha), complex=True)
    rules = paper.constraints(w, a0, matrix, rho, None, 0.0)
    if nulls is not None:
        rules.append((getattr(cp, part)(nulls @ w) if part else nulls @ w) == 0)
    return np.asarray(paper.weighted_l1(w, alpha, rules))


def _pass_inputs(nulls: bool = False) -> list[tuple[Any, ...]]:
    inputs = []
    for count, beam, level in ((9, 0.0, 0.2), (13, 0.3, 0.1), (17, -0.2, 0.05)):
        x, u = 0.3 * np.arange(count), np.linspace(-1, 1, 41)
        u = u[np.abs(u - beam) > 0.42]
        rho, alpha = np.where(u < 0, level, 1.5 * level), 1 + abs(_noise(count))
        given = _steering(np.array([beam]), x)[0], _steering(u, x), rho, alpha
        inputs.append((*given, _steering(np.array([-0.73, 0.88]), x)) if nulls else given)
    return inputs


def _same_weights(got: Any, wanted: Complexes) -> bool:
    """To a solver's accuracy, as a row or a column, and in any common phase."""
    got = np.asarray(got, complex).reshape(wanted.shape)
    return np.allclose(got * np.exp(1j * np.angle(np.vdot(got, wanted))), wanted, atol=3e-3)


def _merge(x: Reals, w: Complexes, mass: Any = np.abs) -> tuple[float, complex]:
    return (mass(w) @ x / mass(w).sum(), w.sum())


def _clusters() -> list[tuple[Any, ...]]:
    """Neighbours on a grid, whose weights have nearly one phase."""
    clusters = []
    for n in (2, 3, 4):
        phase = n + 0.02 * _noise(n).real
        clusters.append(
            (n - 2.7 + 0.03 * np.arange(n), np.geomspace(1, 0.2, n) * np.exp(1j * phase))
        )
    return clusters


def _same_element(got: Any, wanted: Any) -> bool:
    """Ways to find the centre differ to second order in the phases, but a position is real."""
    position, weight = got
    offset = position - wanted[0]
    return abs(np.real(offset)) < 1e-4 and abs(np.imag(offset)) < 1e-9 and close(weight, wanted[1])


def _split(x: float, w: complex, left: float, right: float) -> Complexes:
    return w * np.array([right - x, x - left]) / (right - left)


def _judge(spec: Spec, most: int, array: Array) -> list[str]:
    figures = measure(array, spec)
    faults = figures.misses()
    if figures.worst and figures.worst.db > TOLERANCE_DB and abs(figures.worst.u) > 1:
        faults.append("That lobe comes into view on steering: how far must the mask reach?")
    if len(array) > most:
        faults.append(
            f"It has {len(array)} elements, over {most}: the passes stop at a local "
            "minimum, so try another aperture or floor."
        )
    if not faults and np.ptp(np.diff(np.sort(array.x))) < 1e-6:
        faults.append("It meets the mask, but is equally spaced: let the passes choose positions.")
    return faults


EXERCISES: Exercises = {
    "per-lobe": FunctionExercise(
        lambda leak_db: np.ceil(_per_lobe(leak_db)),
        lambda: [(leak_db,) for leak_db in (1.0, 0.5, 0.1, 0.03, 0.005)],
        "Solve −20·log10(cos(π/(2n))) = leak_db for n, and round up.",
        {
            "Round up: fewer samples would leak more than leak_db.": lambda leak_db: np.floor(
                _per_lobe(leak_db)
            ),
            "The number of samples is whole: round it up.": _per_lobe,
            "The cosine is a field, so leak_db is 20·log10 of it.": lambda leak_db: np.ceil(
                _per_lobe(leak_db, per_decade=10)
            ),
            "A peak is at most half a step from a sample.": lambda leak_db: np.ceil(
                _per_lobe(leak_db, turn=np.pi)
            ),
        },
    ),
    "root-prices": FunctionExercise(
        lambda w, floor: 0.5 / np.sqrt(np.abs(w) + floor),
        _price_inputs,
        "A price is the slope of sqrt(|w| + floor) with respect to |w|.",
        {
            "Those are the logarithm's prices: differentiate the root.": paper.prices,
            "That is the cost itself. The price is its slope.": lambda w, floor: np.sqrt(
                np.abs(w) + floor
            ),
            "floor belongs under the root.": lambda w, floor: 1 / (np.sqrt(np.abs(w)) + floor),
        },
        _in_proportion,
    ),
    "split": FunctionExercise(
        _split,
        lambda: [(0.01, 1.0, 0.0, 0.05), (-1.23, 2 - 1j, -1.25, -1.2), (3.07, 0.3j, 3.0, 3.1)],
        "The two weights must add up to w, and have their centre of amplitude at x.",
        {
            "The nearer candidate takes the larger share: swap the two.": lambda *given: _split(
                *given
            )[::-1],
            "Equal halves stand for an element midway, not at x.": lambda x, w, left, right: (
                w / 2,
                w / 2,
            ),
            "Both shares must keep the phase of w.": lambda *given: np.abs(_split(*given)),
        },
    ),
    "nulls": FunctionExercise(
        _one_pass,
        partial(_pass_inputs, nulls=True),
        "Minimise alpha @ cp.abs(w) over a complex w, under (10) and A_null @ w == 0.",
        {
            "A_null is not used: the field must vanish there.": lambda *given: _one_pass(
                *given[:4]
            ),
            "The imaginary part of A_null @ w must vanish too.": partial(_one_pass, part="real"),
            "That is plain ℓ1: the cost must use alpha.": lambda a0, matrix, rho, alpha, nulls: (
                _one_pass(a0, matrix, rho, np.ones(len(alpha)), nulls)
            ),
        },
        _same_weights,
    ),
    "narrow-beam": DesignExercise(Array, partial(_judge, NARROW, 7)),
    # Released notebooks set the rest.
    "steering": FunctionExercise(
        _steering,
        lambda: [(_noise(m).real, _noise(n).imag) for m, n in ((3, 5), (7, 2), (4, 4))],
        "Row m, column i holds exp(2j·π·u[m]·x[i]).",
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
        paper.prices,
        _price_inputs,
        "A price is the slope of log(|w| + floor) with respect to |w|.",
        {
            "The weights are complex: take |w| first.": lambda w, floor: 1 / (w + floor),
            "Add floor after taking the magnitude, not before.": lambda w, floor: (
                1 / np.abs(w + floor)
            ),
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
        _same_weights,
    ),
    "merge": FunctionExercise(
        _merge,
        _clusters,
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
        _same_element,
    ),
    "scanning": DesignExercise(Array, partial(_judge, SCANNING, 14)),
}

check = checker(EXERCISES)
