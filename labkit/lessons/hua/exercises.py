"""The exercises of the Hua lesson, with the usual mistakes and a hint for each."""

from functools import partial
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.field import field, from_db
from labkit.core.lattice import Lattice
from labkit.core.measure import measure
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Integers, Reals
from labkit.lessons.exercises import DesignExercise, Exercises, FunctionExercise, checker, close
from labkit.lessons.hua.examples import round_beam
from labkit.methods.hua.design import project
from labkit.methods.hua.paper import worst_miss

BRIEF = Spec(round_beam(0.3, 0.14, -30), {"u": 0.3, "v": 0}, {"aperture": 12})
MOST_ELEMENTS, LEAST_EFFICIENCY = 190, 0.8
_MISS_DB = 0.1  # A right answer holds the mask at its samples, and can leak a little between them.


def _noise(*shape: int) -> Complexes:
    return np.random.default_rng(shape).normal(size=(*shape, 2)) @ np.array([1, 1j])


def _operator_inputs() -> list[tuple[Complexes, Reals, float, float]]:
    cases = ((6, 10.0, 0.5), (9, 4.0, 1.0), (12, 2.0, 0.3))
    return [(0.1 * _noise(n), np.linspace(0.05, 0.2, n), q, zeta) for n, q, zeta in cases]


def _pattern_inputs() -> list[tuple[Integers, Integers, Complexes, int]]:
    m, n = np.mgrid[-2:3, -1:2].reshape(2, -1)
    return [(m[:count], n[:count], _noise(count), size) for count, size in ((7, 8), (15, 16))]


def _pattern(m: Integers, n: Integers, currents: Complexes, size: int) -> Complexes:
    table = np.zeros((size, size), complex)
    table[m, n] = currents
    return np.fft.ifft2(table, norm="forward")


def _aliases(u: Reals, upper: Reals, spacing: float, size: int) -> Reals:
    """bounds[k, i]: the bound of direction i if it falls on sample k, and otherwise infinite."""
    return np.where(np.round(u * spacing * size) % size == np.arange(size)[:, None], upper, np.inf)


def _last_alias(u: Reals, upper: Reals, spacing: float, size: int) -> Reals:
    bound = np.full(size, np.inf)
    bound[np.round(u * spacing * size).astype(int) % size] = upper
    return bound


def _fold_inputs() -> list[tuple[Reals, Reals, float, int]]:
    inputs = []
    for spacing, size in ((0.75, 8), (0.875, 16), (1.25, 12)):
        u = np.arange(-int(spacing * size), int(spacing * size) + 1) / (spacing * size)
        inputs.append((u, np.abs(_noise(len(u))), spacing, size))
    return inputs


def _same_table(got: Any, wanted: Complexes) -> bool:
    """Either index may come first, and the samples may be counted from the corner or the middle."""
    return any(close(got, table) for t in (wanted, wanted.T) for table in (t, np.fft.fftshift(t)))


def _same_points(got: Any, wanted: Reals) -> bool:
    """The same rows of two coordinates, in any order, and to three decimals."""
    points = np.array(list(got), float)
    if not points.size or not wanted.size:
        return points.size == wanted.size
    if points.shape != wanted.shape:
        return False
    return bool(np.abs(points[:, None] - wanted).max(axis=2).min(axis=0).max() < 1e-3)


def _hexagon(rings: int, d: float, sign: int = 1, angle: float = 60) -> Reals:
    """The steps with |m + sign·n| ≤ rings, on a lattice of this angle."""
    steps = np.mgrid[-rings : rings + 1, -rings : rings + 1].reshape(2, -1).T
    return steps[np.abs(steps @ [1, sign]) <= rings] @ Lattice(d, d, angle).basis


def _copies(reciprocal: Reals, beam: Any, reach: int = 9, itself: bool = False) -> Reals:
    """The visible copies of a beam, up to `reach` periods from it."""
    whole = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
    lobes = whole[whole.any(axis=1) | itself] @ reciprocal + beam
    return lobes[np.hypot(*lobes.T) <= 1]


def _lobe_inputs() -> list[tuple[Reals, tuple[float, float]]]:
    return [
        (Lattice(0.8, 0.7).basis, (0.5, 0.0)),
        (Lattice(0.9, 0.9, 60).basis, (0.4, 0.4)),
        (Lattice(0.5, 0.5).basis, (0.3, 0.1)),
        (Lattice(1.4, 1.3, 70).basis, (0.6, -0.1)),
    ]


def _cosine(u: Any, v: Any) -> Any:
    return np.sqrt(1 - u**2 - v**2)


def _element_inputs() -> list[tuple[Reals, Reals, Reals, tuple[float, float]]]:
    u, v = np.linspace(-0.8, 0.6, 7), np.linspace(0.5, -0.4, 7)
    return [(np.linspace(0.01, 0.1, 7), u, v, beam) for beam in ((0, 0), (0.5, 0), (-0.3, 0.6))]


def _brief_mask(u: Reals, v: Reals) -> tuple[Reals, Reals]:
    return 0 * u, from_db(BRIEF.bounds_db(u, v)[1])


def _judge_sparse(array: Array) -> list[str]:
    """Only visible directions count, though the brief's boxes reach beyond them."""
    figures, beam = measure(array, BRIEF), field(array, 0.3, 0.0)
    if array.positions[:, 2].any() or array.aperture > 12 + 1e-6:
        return ["The elements must lie in the plane z = 0, at most 12 wavelengths apart."]
    if abs(beam) < 1e-9 * np.abs(array.weights).sum():
        return ["The array has a null at u = 0.3, where its beam should be."]
    miss, u, v = worst_miss(array.positions, array.weights / beam, _brief_mask)
    if miss > _MISS_DB:
        return [
            f"The pattern is {miss:.2f} dB above the mask at u = {u:.2f}, v = {v:.2f}.",
            "Is the beam steered, and narrow enough? Is a grating lobe, or its skirt, in view?",
        ]
    faults = []
    if len(array) > MOST_ELEMENTS:
        faults.append(
            f"It has {len(array)} elements, over {MOST_ELEMENTS}: widen the steps until the "
            "grating lobes only just miss the mask."
        )
    if figures.taper_efficiency < LEAST_EFFICIENCY:
        faults.append(
            f"Its taper efficiency is {figures.taper_efficiency:.2f}, under {LEAST_EFFICIENCY}."
        )
    return faults


EXERCISES: Exercises = {
    "operator": FunctionExercise(
        lambda f, m, q, zeta: project(f, 0 * m, m, q=q, zeta=zeta),
        _operator_inputs,
        "Only samples with |F| > M change: their size becomes M / Q**zeta, and their phase stays.",
        {
            "That is (13) as printed: the power zeta belongs to Q alone.": lambda f, m, q, zeta: (
                project(f, 0 * m, m, q=q, zeta=zeta, printed=True)
            ),
            "That is the conventional operator: overshoot by Q**zeta.": lambda f, m, q, zeta: (
                project(f, 0 * m, m)
            ),
            "The sizes are right, but each sample must keep its phase.": lambda f, m, q, zeta: (
                np.where(np.abs(f) > m, m / q**zeta, f)
            ),
            "A sample that is under M itself is left alone.": lambda f, m, q, zeta: project(
                f, 0 * m, m / q**zeta
            ),
        },
    ),
    "reciprocal": FunctionExercise(
        lambda d1, d2, angle: Lattice(d1, d2, angle).reciprocal,
        lambda: [(0.5, 0.7, 90.0), (0.6, 0.6, 60.0), (0.6, 0.65, 50.0), (0.8, 0.5, 115.0)],
        "With the steps as rows of a matrix, transpose its inverse. `angle` is in degrees.",
        {
            "Those are b₁ and b₂ as columns: transpose it.": lambda d1, d2, angle: (
                Lattice(d1, d2, angle).reciprocal.T
            ),
            "Those are steps in k; in u and v there is no 2π.": lambda d1, d2, angle: (
                2 * np.pi * Lattice(d1, d2, angle).reciprocal
            ),
            "b₁ is not along d₁: it is at right angles to d₂.": lambda d1, d2, angle: (
                Lattice(1 / d1, 1 / d2, angle).basis
            ),
        },
    ),
    "pattern": FunctionExercise(
        _pattern,
        _pattern_inputs,
        "Put each of w at [m, n] of a K×K table of complex zeros, and transform the table.",
        {
            "The forward FFT has exp(−j…), which mirrors the pattern.": lambda m, n, w, size: (
                _pattern(-m, -n, w, size)
            ),
            "numpy's inverse FFT divides by K², and (10) does not.": lambda m, n, w, size: (
                _pattern(m, n, w, size) / size**2
            ),
            "Shifting m and n to start at 0 tilts the phase. A negative index wraps round by "
            "itself.": lambda m, n, w, size: _pattern(m - m.min(), n - n.min(), w, size),
        },
        _same_table,
    ),
    "hexagon": FunctionExercise(
        _hexagon,
        lambda: [(1, 0.5), (2, 0.6), (5, 0.577)],
        "Return one row (x, y) for each of the 3·rings·(rings + 1) + 1 elements, with d₁ along x.",
        {
            "That is the whole rhombus: cut off its two sharp corners.": partial(_hexagon, sign=0),
            "You cut off the blunt corners. The sharp ones are where m and n have the same "
            "sign.": partial(_hexagon, sign=-1),
            "The steps must be 60° apart, not 90°.": partial(_hexagon, angle=90),
        },
        _same_points,
    ),
    "grating-lobes": FunctionExercise(
        lambda basis, beam: _copies(np.linalg.inv(basis).T, beam),
        _lobe_inputs,
        "Add whole multiples of b₁ and b₂ to `beam`, and return a row (u, v) for each visible one.",
        {
            "The beam itself is not a grating lobe.": lambda basis, beam: _copies(
                np.linalg.inv(basis).T, beam, itself=True
            ),
            "b₁ and b₂ are the columns, not the rows, of inv(basis).": lambda basis, beam: _copies(
                np.linalg.inv(basis), beam
            ),
            "The copies move with the beam: add `beam` to them.": lambda basis, beam: _copies(
                np.linalg.inv(basis).T, (0, 0)
            ),
            "Copies two or more periods away can be visible too.": lambda basis, beam: _copies(
                np.linalg.inv(basis).T, beam, reach=1
            ),
        },
        _same_points,
    ),
    "element": FunctionExercise(
        lambda upper, u, v, beam: upper * _cosine(*beam) / _cosine(u, v),
        _element_inputs,
        "Write the total field at (u, v) over that at `beam`, and set it equal to `upper`.",
        {
            "`upper` is relative to the beam, where the element is weaker than at the "
            "zenith.": lambda upper, u, v, beam: upper / _cosine(u, v),
            "That is upside down: where the element is weak, the array factor may be "
            "larger.": lambda upper, u, v, beam: upper * _cosine(u, v) / _cosine(*beam),
            "1 − u² − v² is the square of cos θ.": lambda upper, u, v, beam: (
                upper * (_cosine(*beam) / _cosine(u, v)) ** 2
            ),
        },
    ),
    "fold": FunctionExercise(
        lambda *given: _aliases(*given).min(axis=1),
        _fold_inputs,
        "Direction u falls on sample round(u·d·K) mod K. Start from infinity and keep the least.",
        {
            "A later alias overwrites an earlier one: try np.minimum.at.": _last_alias,
            "That is the loosest bound. Every alias must be kept, so take the "
            "tightest.": lambda *given: np.nan_to_num(_aliases(*given), posinf=0).max(axis=1),
        },
    ),
    "fewest-elements": DesignExercise(
        Array, _judge_sparse, "That meets the brief, with every grating lobe just out of sight."
    ),
}

check = checker(EXERCISES)
