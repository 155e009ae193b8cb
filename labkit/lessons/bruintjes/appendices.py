"""The computations of the paper's appendices: an evolutionary search, and rounding errors."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution

from labkit.core.array import Array, line_array
from labkit.core.design import Progress, Step, silent
from labkit.core.field import field, steering_matrix, to_db
from labkit.core.roots import roots_to_weights
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.lessons.bruintjes.examples import MIRRORED_ANGLES, SLOPE, SPAN_DEG, Recipe, cut, hexagon
from labkit.methods.bruintjes.design import Spreader

# Inferred: the paper only draws its mask. The ramp's bounds are straight in θ.
SEARCH_MASK = Spec(
    [
        {
            "theta": (90 - SPAN_DEG, 90 + SPAN_DEG),
            "lower": (SLOPE * SPAN_DEG - 0.1, -SLOPE * SPAN_DEG - 0.1),
            "upper": (SLOPE * SPAN_DEG + 0.1, -SLOPE * SPAN_DEG + 0.1),
        },
        {"theta": (0, 55), "upper": -30},
        {"theta": (125, 180), "upper": -30},
    ]
)
EXPANSIONS = ("Algorithm 1", "Algorithm 1, roots shifted by (C.1)", "FFT")
_RUNS: dict[int, "Evolution"] = {}


@dataclass(frozen=True, eq=False, repr=False)
class Evolution:
    """The best array of a run, its cost in each generation, and the patterns that it computed."""

    array: Array
    costs: Reals
    evaluations: int


def evolve(generations: int = 10_000, progress: Progress = silent) -> Evolution:
    """Appendix A with SciPy's differential evolution standing in for MATLAB's genetic algorithm.

    As in the paper there are 15 elements, a population of 90, a crossover of 0.8, the cost (A.1)
    and up to 10 000 generations. The run ends sooner if the cost reaches zero.
    """
    if generations in _RUNS:
        return _RUNS[generations]
    count, population = 15, 90
    array = line_array(count)
    u = np.cos(np.radians(np.arange(181)))
    matrix = steering_matrix(array, u)
    lower, upper = (bound[:, None] for bound in SEARCH_MASK.bounds_db(u))
    costs: list[float] = []

    def cost(genes: Reals) -> Reals:
        level = to_db(matrix @ (genes[:count] + 1j * genes[count:]))
        return np.sqrt(np.mean((level - np.clip(level, lower, upper)) ** 2, axis=0))  # (A.1)

    def note(intermediate_result: Any) -> bool:
        costs.append(intermediate_result.fun)
        progress(Step(len(costs), generations, "Bruintjes: differential evolution"))
        return costs[-1] == 0

    found = differential_evolution(
        cost,
        [(-0.5, 0.5)] * (2 * count),  # The real parts, and then the imaginary.
        popsize=population // (2 * count),  # SciPy counts it for each gene.
        recombination=0.8,
        maxiter=generations,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        callback=note,
        rng=0,
    )
    best = array.with_weights(found.x[:count] + 1j * found.x[count:])
    evaluations = population * (len(costs) + 1)
    return _RUNS.setdefault(generations, Evolution(best, np.array(costs), evaluations))


def summation(roots: Complexes) -> Complexes:
    """Algorithm 1: multiply the factors out one by one. The lowest power comes first."""
    c = np.zeros(len(roots) + 1, complex)
    c[0] = 1
    for i, root in enumerate(roots, 1):
        c[1 : i + 1] = c[1 : i + 1] - root * c[:i]
    return c[::-1]


@dataclass(frozen=True, eq=False)
class Expansion:
    """A flat-top cut multiplied out one way, beside the truth at the same scale."""

    array: Array
    exact: Array

    @property
    def weight_error(self) -> float:
        """The largest error of a weight, over the largest weight."""
        exact = self.exact.weights
        return float(np.abs(self.array.weights - exact).max() / np.abs(exact).max())

    @property
    def visible_error(self) -> float:
        """The largest error of the field in visible space, where the beam is 1."""
        error = self.array.with_weights(self.array.weights - self.exact.weights)
        return float(np.abs(field(error, np.linspace(-1, 1, 201))).max())


def expand(phi_deg: float, shift: int | None = 0) -> Expansion:
    """Algorithm 1 on the roots, rotated by `shift` places as in (C.1); the FFT if that is None."""
    roots, spacing = Recipe("flat top").solution(phi_deg).roots, cut(phi_deg).spacing
    zenith = np.prod(1 - roots)
    if shift is None:
        weights = roots_to_weights(roots)
        weights = weights / weights.sum()
    else:
        weights = summation(np.roll(roots, -shift)) / zenith
    return Expansion(line_array(weights, spacing), _exact(phi_deg))


def best_shift(phi_deg: float) -> int:
    """The paper's cure: the shift that leaves the least error in visible space."""
    return min(range(cut(phi_deg).places - 1), key=lambda i: expand(phi_deg, i).visible_error)


def spread_shifted() -> Array:
    """The flat top from Table 1's cuts and their mirrors, each expanded by the paper's cure."""
    cuts = [cut(angle) for angle in MIRRORED_ANGLES]
    # The flat top's cuts of one length in that table are all the same line.
    alike = {each.places: angle for each, angle in zip(cuts, MIRRORED_ANGLES, strict=True)}
    lines = {size: expand(angle, best_shift(angle)).array.weights for size, angle in alike.items()}
    return Spreader(hexagon(), cuts).spread([lines[each.places] for each in cuts])[0]


@cache
def _exact(phi_deg: float) -> Array:
    """In Leja's order Algorithm 1 is accurate, and is a check that owes nothing to the FFT."""
    roots = Recipe("flat top").solution(phi_deg).roots
    return line_array(summation(_leja(roots)) / np.prod(1 - roots), cut(phi_deg).spacing)


def _leja(roots: Complexes) -> Complexes:
    """The roots in an order that keeps each as far as can be from those before it."""
    order, distance = [], np.abs(roots)
    for _ in roots:
        order.append(int(np.argmax(distance)))
        distance = distance * np.abs(roots - roots[order[-1]])
    return roots[order]
