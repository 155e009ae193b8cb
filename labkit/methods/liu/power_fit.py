"""Equation (7), tuned: `paper.fit_power` on a spec, with few constraints and no leak between them.

It also finds the least violation that M elements can reach, which decides whether M is enough.
Taught in the notebook 01-liu.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.array import Array, line_array
from labkit.core.errors import InfeasibleError, InputError, integer, number
from labkit.core.roots import flip_roots, off_circle, roots_to_weights
from labkit.core.spec import Spec
from labkit.core.types import Booleans, Complexes, Integers, Reals
from labkit.methods.liu.fejer_riesz import factorize, sampling_matrix
from labkit.methods.tools.checks import check_depth
from labkit.methods.tools.cone_solver import run_clarabel

__all__ = ["PowerPattern", "fit_power", "least_violation_db"]

MAX_M = 128
FREE_DB = 30.0  # Directions in no region are held this far above the beam, to keep (7) bounded.
DEEPEST_DB = 120.0  # Power in double precision can follow a mask down to here.
_DENSE = 128  # Directions in 2π/M of ψ that a fit is checked on.
_COARSE = 16  # Every so many of them are constraints from the start.
_ROUNDS = 10
_MOST_MARGIN_DB = 10.0


@dataclass(frozen=True, eq=False, repr=False)
class PowerPattern:
    """The 2M − 1 power samples of a fit, and the arrays that radiate it.

    `least_violation_db` is the best that any M elements at this spacing can do on the mask.
    """

    samples: Reals
    spec: Spec
    least_violation_db: float

    def __repr__(self) -> str:
        return f"PowerPattern(M = {self.m}, {len(self.flippable)} flippable roots)"

    @property
    def m(self) -> int:
        return (len(self.samples) + 1) // 2

    def power(self, u: ArrayLike) -> Reals:
        """The array factor's power at u = cos θ, by (6)."""
        psi = 2 * np.pi * self.spec.array.step * np.asarray(u)
        return sampling_matrix(psi, self.m) @ self.samples

    @cached_property
    def roots(self) -> Complexes:
        """The M − 1 field roots on or inside the unit circle."""
        return factorize(self.samples)

    @cached_property
    def flippable(self) -> Integers:
        """The indices in `roots` of those off the circle."""
        return off_circle(self.roots)

    def array(self, flips: ArrayLike = ()) -> Array:
        """The uniform array of (9), with the roots `flips` (indices into `roots`) moved outside."""
        weights = roots_to_weights(flip_roots(self.roots, flips))
        return line_array(weights, self.spec.array.step).with_element(self.spec.element)


def least_violation_db(spec: Spec, m: int) -> float:
    """The smallest violation that M equally spaced elements can reach; negative is margin.

    The problem is convex, so this is a bound and not just the best that was found.
    """
    return _Fit(spec, m).least_violation_db()


def fit_power(spec: Spec, m: int, *, margin: float = 0.0, refine: bool = True) -> PowerPattern:
    """Solve (7): least squares to the middle of the mask's beam, inside its bounds.

    If M elements cannot meet the mask, its bounds are widened just enough. If they can, `margin`
    is the share, from 0 to 1, of the room to spare by which the bounds are narrowed.

    With `refine` the directions where the fit leaks between its constraints are added to them.
    Without, the constraints stay on a fixed grid as in the paper, and P can go negative.
    """
    margin = number(margin, "margin", 0, 1)
    fit = _Fit(spec, m, refine)
    least = fit.least_violation_db()
    # With no room at all the set is a single point, which a solver cannot find reliably.
    widen = max(least + 0.004, margin * least - 0.002 if least < 0 else -np.inf)
    samples = fit.least_squares(widen) * 10 ** (fit.top_db / 10)
    samples.flags.writeable = False
    return PowerPattern(samples, spec, least)


def check_line(spec: Spec) -> None:
    """Refuse a spec that a power pattern cannot describe."""
    if spec.is_planar:
        raise InputError("Liu's methods design line arrays, and this mask is planar: try convex.")
    check_depth(spec, DEEPEST_DB, "a power pattern")


class _Fit:
    """The mask as bounds on power, on a dense grid of which only some rows are constraints."""

    def __init__(self, spec: Spec, m: int, refine: bool = True) -> None:
        check_line(spec)
        m, spacing = integer(m, "M", 1, MAX_M), spec.array.step
        u, regular, edge = _directions(spec, 1 / (spacing * _DENSE * max(m, 8)))
        lower, upper = spec.bounds_db(u)
        self.top_db = max([*lower[np.isfinite(lower)], *([0.0] if spec.beam else [])])
        shift = self.top_db + np.maximum(spec.element_db(u), spec.element_db(u).max() - 100)
        beam = spec.beam.direction[0] if spec.beam else u[np.argmax(lower)]
        beam_db = self.top_db + float(spec.element_db(beam))
        self.lower, self.upper = (10 ** ((bound - shift) / 10) for bound in (lower, upper))
        self.beam_power = 10 ** (-beam_db / 10) if spec.beam else None
        self.cap = 10 ** (FREE_DB / 10) * max(self.lower.max(), self.beam_power or 0)
        self.scale = np.minimum(self.upper, max(self.lower.max(), self.beam_power or 0))
        self.matrix = sampling_matrix(2 * np.pi * spacing * u, m)
        self.beam_row = sampling_matrix(2 * np.pi * spacing * beam, m)[0]
        self.shaped = (regular % 8 == 0) & (self.lower > 0) | edge & (self.lower > 0)
        self.active = (regular % _COARSE == 0) | edge
        self.rounds = _ROUNDS if refine else 1
        # Levels span many decades. In a basis where the scaled rows are orthonormal, the solver's
        # tolerance is relative to each bound and not to the peak.
        rows = self.matrix[self.active] / self.scale[self.active, None]
        self.basis = np.linalg.inv(np.linalg.qr(rows, mode="r")) * np.sqrt(len(rows))

    def least_violation_db(self) -> float:
        import cvxpy as cp

        over = cp.Variable()
        floor = 10 ** (-_MOST_MARGIN_DB / 10)
        if self.beam_power is None:  # The gain is free, so the upper bound can take all the miss.
            self._solve(lambda _: over, 1.0, over, [over >= floor**2])
            return float(5 * np.log10(over.value))
        under = cp.Variable()
        self._solve(lambda _: over, under, over, [over >= floor, under >= cp.inv_pos(over)])
        return float(10 * np.log10(over.value))

    def least_squares(self, widen_db: float) -> Reals:
        import cvxpy as cp

        lower = self.lower[self.shaped]
        target = (lower + np.minimum(self.upper[self.shaped], 4 * lower)) / 2
        rows = self.matrix[self.shaped] @ self.basis / np.sqrt(max(len(lower), 1))
        mean = self.basis.mean(axis=0)

        def cost(x: Any) -> Any:
            # The mean power decides what the beam leaves open, and all of it for a pencil beam.
            if not len(lower):
                return mean @ x
            return cp.norm(rows @ x - target / np.sqrt(len(lower))) + 1e-3 * mean @ x

        return self._solve(cost, 10 ** (-widen_db / 10), 10 ** (widen_db / 10), [])

    def _solve(self, cost: Callable[[Any], Any], under: Any, over: Any, extra: list[Any]) -> Reals:
        """Minimise cost(x) with under·L ≤ P ≤ over·U, adding rows until nothing leaks."""
        import cvxpy as cp

        x = cp.Variable(len(self.basis))
        if self.beam_power is not None:
            extra = [*extra, self.beam_row @ self.basis / self.beam_power @ x == 1]
        for _ in range(self.rounds):
            lower, upper, scale = (a[self.active] for a in (self.lower, self.upper, self.scale))
            rows, bounded = self.matrix[self.active] @ self.basis, upper < self.cap
            constraints = [(rows / scale[:, None]) @ x >= under * (lower / scale), *extra]
            if bounded.any():
                constraints.append((rows[bounded] / upper[bounded, None]) @ x <= over)
            if not bounded.all():
                constraints.append((rows[~bounded] / self.cap) @ x <= 1)
            _run(cp.Problem(cp.Minimize(cost(x)), constraints))
            samples = self.basis @ x.value
            leaks = self._leaks(samples, *(getattr(a, "value", a) for a in (under, over)))
            if self.rounds == 1 or not leaks.any():
                break
            self.active |= leaks
        return samples

    def _leaks(self, samples: Reals, under: float, over: float) -> Booleans:
        """The worst direction of each stretch where P leaves its bounds."""
        power = self.matrix @ samples
        depth = np.where(self.lower > 0, self.lower * under, self.scale.min() * over)
        miss = np.maximum(power / (self.upper * over) - 1, (self.lower * under - power) / depth)
        miss = np.pad(miss, 1)
        return (miss[1:-1] > 3e-4) & (miss[1:-1] >= np.maximum(miss[:-2], miss[2:])) & ~self.active


def _directions(spec: Spec, step: float) -> tuple[Reals, Integers, Booleans]:
    """Sorted u over a whole period and every region; each one's grid index or −1; the edges."""
    spans = np.array([region.u_span for region in spec.regions])
    half = 0.5 / spec.array.step
    index = np.arange(min(spans.min(), -half) // step, max(spans.max(), half) // step + 1)
    ends = np.unique(spans)
    # A narrow null needs P to touch zero there, not cross it, so look very closely on both sides.
    narrow = np.unique(spans[np.ptp(spans, axis=1) < _COARSE * step])
    offsets = step * np.geomspace(1e-3, 32, 120)
    close = np.add.outer(narrow, np.concatenate([-offsets, offsets])).ravel()
    u = np.concatenate([ends, index * step, close])
    regular = np.concatenate([np.full(len(ends), -1), index, np.full(len(close), -1)]).astype(int)
    order = np.argsort(u, kind="stable")
    return u[order], regular[order], (np.arange(len(u)) < len(ends))[order]


def _run(problem: Any) -> None:
    import cvxpy as cp

    # Iterative refinement would make a dense solve five times slower.
    run_clarabel(problem, direct_solve_method="qdldl", iterative_refinement_enable=False)
    # An inaccurate answer hides nothing, as the finished array is measured.
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise InfeasibleError(
            "The solver found no power pattern for this mask: ease its deepest or steepest part."
        )
