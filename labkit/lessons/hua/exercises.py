"""The exercises of the Hua lesson, with the usual mistakes and a hint for each."""

import numpy as np

from labkit.core.array import Array
from labkit.core.lattice import Lattice
from labkit.core.measure import measure
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Integers, Reals
from labkit.lessons.exercises import DesignExercise, Exercises, FunctionExercise, checker
from labkit.lessons.hua.examples import round_beam
from labkit.methods.hua.design import project

BRIEF = Spec(round_beam(0.3, 0.14, -30), {"u": 0.3, "v": 0}, {"aperture": 12})
MOST_ELEMENTS, LEAST_EFFICIENCY = 190, 0.8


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


def _judge_sparse(array: Array) -> list[str]:
    figures = measure(array, BRIEF)
    if faults := figures.misses():
        return [*faults, "Is a grating lobe, or its skirt, in view?"]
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
        "Only samples with |F| > M change: their size becomes M/Q^ζ, and their phase stays.",
        {
            "That is (13) as printed: the power ζ belongs to Q alone.": lambda f, m, q, zeta: (
                project(f, 0 * m, m, q=q, zeta=zeta, printed=True)
            ),
            "That is the conventional operator: overshoot by Q^ζ.": lambda f, m, q, zeta: project(
                f, 0 * m, m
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
        "Put d₁ and d₂ in the rows of D. You need B with B·Dᵀ = 1. The angle is in degrees.",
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
        "Put each weight at [m, n] of a K×K table of complex zeros, and transform the table.",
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
