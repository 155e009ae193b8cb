"""From a good fit on a grid to an array that passes the dense measure and keeps every limit.

A pattern leaks between the samples of any grid. The routines here therefore find the true peaks of
the excess, add those directions to the grid, and solve again.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from labkit.core.field import field
from labkit.core.types import Reals
from labkit.methods.fewest.fitting import Fits
from labkit.methods.fewest.problem import Grid, Limits, Problem, count_of, split
from labkit.methods.fewest.terms import Magnitude, Spacing, Supergain, Term, terms_of
from labkit.methods.tools.target import Target

_MOST_FOR_SLSQP = 30  # Elements on a line. With more, or a plane's directions, it takes seconds.
_WORTH_MINIMAX_DB = 0.15
_AIMS_DB = (0.02, 0.002)  # Least squares only approaches its bounds, so it aims inside them.
_DB = 20 / np.log(10)


class Polisher:
    """One array's last steps. `points` are the directions watched, with any beam first."""

    def __init__(self, problem: Problem, vector: Reals, tick: Callable[[], None]) -> None:
        self.problem, self.tick, self.count = problem, tick, count_of(vector, problem.dims)
        span = 2 * np.abs(split(vector, problem.dims)[2]).max() * 1.1 + 0.5
        packed = 1.1 * problem.limits().spacing * self.count ** (1 / problem.dims)
        self.limits = problem.limits(max(span, packed))
        self.is_small = problem.dims == 1 and self.count <= _MOST_FOR_SLSQP
        self.step = 1 / ((8 if problem.dims == 1 else 5) * max(self.limits.span, 1.0))
        self.points, self.target = (
            problem.samples(self.step),
            Target(problem.spec, self.limits.span),
        )

    def violation_db(self, vector: Reals) -> float:
        """The violation at the points watched so far, which may read a little low."""
        mask = self.target.bounds([1, 1j][: self.problem.dims] @ self.points)
        return mask.balance(field(self.problem.to_array(vector), mask.where.real, mask.where.imag))[
            0
        ]

    def settle(self, vector: Reals, tolerance_db: float) -> tuple[Reals, float]:
        """Least squares until the violation is within the tolerance, or plainly will not be.

        Returns the vector, within its limits if they can be kept, and its violation in dB.
        """
        self._watch(vector)
        aims = list(_AIMS_DB)
        for _ in range(12):
            vector = within_limits(self._fit(vector, tolerance_db - aims[0]), self.limits)
            if tolerance_db < 1e-3:
                vector = self._pointed(vector)
            over = self.violation_db(vector) - tolerance_db
            worst = self._watch(vector, tolerance_db)
            if worst <= tolerance_db or over > 0.01 + 5 * aims[0]:
                break
            if over > 0 and len(aims) > 1:
                del aims[0]
        return vector, worst

    def meet(self, vector: Reals, tolerance_db: float) -> tuple[Reals, float]:
        """`settle`, and then `minimax` if a short line has come very near."""
        vector, worst = self.settle(vector, tolerance_db)
        if 0 < worst - tolerance_db < _WORTH_MINIMAX_DB and self.is_small:
            return self.minimax(vector, rounds=3)
        return vector, worst

    def best_margin(
        self, vector: Reals, keep: Callable[[Reals], object] = lambda vector: None
    ) -> tuple[Reals, float]:
        """The least violation near this vector, by whichever route suits its size.

        `keep` is handed each improvement, so that none is lost if `tick` ends the work.
        """
        if not self.is_small:
            return self.tighten(vector, keep)
        vector, least = self.minimax(vector)
        keep(vector)
        return vector, least

    def tighten(self, vector: Reals, keep: Callable[[Reals], object]) -> tuple[Reals, float]:
        """Settle on ever tighter masks: a minimax of sorts, for arrays too large for SLSQP."""
        vector = within_limits(vector, self.limits)
        least = self._watch(vector)
        stride = max(0.05, least / 4)
        for _ in range(7):
            trial, worst = self.settle(self._rescaled(vector), least - stride)
            stride *= 2 if worst <= least - stride else 1 / 3
            if worst < least and self._allowed(trial):
                vector, least = trial, worst
                keep(vector)
            if stride < 0.01:
                break
        return vector, least

    def _fit(self, vector: Reals, slack_db: float) -> Reals:
        """Least squares on the points watched, aiming a hair inside each limit."""
        limits, dtype = self.limits, self.problem.dtype
        inside = replace(
            limits,
            span=limits.span * (1 - 1e-5),
            spacing=limits.spacing * (1 + 1e-4),
            drr=max(limits.drr * (1 - 1e-4), 1),
            supergain=limits.supergain * 0.98,
        )
        grid = self.problem.grid_at(self.points, slack_db).nulled().astype(dtype)
        fits = Fits(terms_of(grid, inside, self.count, 2), vector[None].astype(dtype))
        fits.run(60, self.tick, gain=0.1)
        return fits.vectors[0].astype(float)

    def _pointed(self, vector: Reals) -> Reals:
        """The vector steered by a hair, so that a peak next to the beam lies exactly on it.

        A mask that touches 0 dB at the beam cannot otherwise be met with no tolerance.
        """
        problem, vector, step = self.problem, vector.copy(), self.step / 100
        if problem.spec.beam is None:
            return vector
        _, phase, places = split(vector, problem.dims)
        for axis in list(range(problem.dims)) * 3:
            around = np.outer(np.eye(2)[axis], [-step, 0, step]).T + problem.spec.beam.direction
            left, middle, right = np.abs(field(problem.to_array(vector), *around.T))
            if abs(right - left) < 20 * (bend := 2 * middle - left - right):
                phase += np.pi * step * (right - left) / bend * places[axis]
        return vector

    def _allowed(self, vector: Reals) -> bool:
        """Whether the limits that `within_limits` cannot always restore are kept."""
        limits = replace(self.limits, spacing=self.limits.spacing * (1 - 1e-7))
        terms = (Supergain(limits, 1.0), Spacing(limits, 1.0))
        return not any(term.residuals(vector[None]).any() for term in terms)

    def _rescaled(self, vector: Reals) -> Reals:
        mask = Magnitude(self.limits, self.problem.grid_at(self.points, 0.0))
        return _at_best_gain(vector, mask, bool(self.problem.spec.beam))

    def minimax(self, vector: Reals, rounds: int = 5, steps: int = 60) -> tuple[Reals, float]:
        """The least violation near this vector, by SLSQP, and that violation in dB."""
        best = vector = within_limits(vector, self.limits)
        least = self._watch(vector) if self._allowed(vector) else np.inf
        for _ in range(rounds):
            vector, promised = self._slsqp(vector, steps)
            vector = within_limits(vector, self.limits)
            worst = self._watch(vector)
            if worst < least and self._allowed(vector):
                best, least = vector, worst
            if worst < promised + 5e-4:
                break
        return best, least

    def _slsqp(self, vector: Reals, steps: int) -> tuple[Reals, float]:
        """Minimise t, with the mask eased by t dB and every limit kept."""
        from scipy.optimize import minimize

        grid = self.problem.grid_at(self.points, 0.0)
        vector = _at_best_gain(vector, Magnitude(self.limits, grid), bool(self.problem.spec.beam))
        limits = replace(self.limits, supergain=self.limits.supergain * 0.999)
        mask, *others = terms_of(grid, limits, self.count)
        eased = np.ones(len(grid.lower))
        eased[0] = not self.problem.spec.beam
        sides = [_Side(mask, vector, sign, eased) for sign in (1, -1)]
        sides += [_Side(term, vector, sign) for term in others for sign in (1, -1)]
        sides = [side for side in sides if side.rows.size]
        # SLSQP starts from a unit Hessian, so the unknowns are scaled to make its steps modest.
        unit = np.full(len(vector) + 1, 0.03)
        unit[: self.count] = unit[-2] = 0.1 * vector[-1]
        unit[self.count : 2 * self.count] = 0.1
        unit[-1] = 1.0
        start = np.append(vector, self.violation_db(vector))
        last = np.eye(len(start))[-1]
        result = minimize(
            lambda z: z[-1],
            start / unit,
            jac=lambda z: last,
            method="SLSQP",
            constraints={
                "type": "ineq",
                "fun": lambda z: np.concatenate([side.room(z * unit) for side in sides]),
                "jac": lambda z: np.vstack([side.slopes(z * unit) for side in sides]) * unit,
            },
            callback=lambda z: self.tick(),
            options={"maxiter": steps, "ftol": 1e-5},
        )
        found = result.x * unit
        if not np.isfinite(found).all() or np.abs(found - start)[:-1].max() > 10:
            found = start
        return found[:-1], float(found[-1])

    def _watch(self, vector: Reals, enough_db: float = -np.inf) -> float:
        """Add the peaks of the excess to the points, and return the violation.

        The dense measure has the last word on a violation that seems to be within `enough_db`.
        """
        worst, peaks, misses = self.target.inspect(self.problem.to_array(vector))
        peaks = peaks[misses > min(worst, 0) - 1.5]
        if worst <= enough_db:
            found = self.problem.measure(vector).worst
            assert found is not None
            worst, peaks = found.db, np.append(peaks, complex(found.u, found.v))
        self.points = np.hstack([self.points, [peaks.real, peaks.imag][: self.problem.dims]])
        return worst


class _Side:
    """One side of a term's bounds as SLSQP's constraints, room ≥ 0, of z = (vector, t).

    The mask's rows are in dB near their bound, and ease with t as far as `eased` says.
    """

    def __init__(self, term: Term, vector: Reals, sign: int, eased: Reals | None = None) -> None:
        values = term.values(vector[None])[0]
        bound = np.broadcast_to(term.upper if sign > 0 else term.lower, values.shape)
        if eased is None:
            self.rows = np.flatnonzero(sign * (bound - values) < 1.5)
        else:
            self.rows = np.flatnonzero((bound > 0) & (bound < 1e5))
        self.term, self.sign, self.bound = term, sign, bound[self.rows]
        self.scale = np.full(len(self.rows), 10.0) if eased is None else _DB / self.bound
        self.rate = sign / _DB * (0 * self.bound if eased is None else eased[self.rows])

    def room(self, z: Reals) -> Reals:
        values = self.term.values(z[None, :-1])[0, self.rows]
        return self.sign * self.scale * (self._bound(z) - values)

    def slopes(self, z: Reals) -> Reals:
        slopes = self.term.slopes(z[None, :-1], self.rows[None])[0]
        return (self.sign * self.scale * np.vstack([-slopes, self.rate * self._bound(z)])).T

    def _bound(self, z: Reals) -> Reals:
        return self.bound * np.exp(self.rate * np.clip(z[-1], -300, 300))


def within_limits(vector: Reals, limits: Limits) -> Reals:
    """The vector moved the last hair's breadth into the aperture, the spacing and the range."""
    vector = vector.copy()
    amplitude, _, places = split(vector, limits.dims)
    size, half = np.abs(amplitude), limits.span / 2
    if size.max() / limits.drr <= size.min():
        vector[-1] = size.max()
    else:
        vector[-1] = np.clip(abs(vector[-1]), size.min() * limits.drr, size.max())
    amplitude[:] = np.copysign(np.clip(size, vector[-1] / limits.drr, vector[-1]), amplitude)
    if limits.dims == 1:
        from scipy.optimize import isotonic_regression

        order, packed = np.argsort(places[0]), limits.spacing * np.arange(len(size))
        slack = isotonic_regression(places[0, order] - packed).x
        places[0, order] = np.clip(slack, -half, half - packed[-1]) + packed
        return vector
    for _ in range(300):
        np.clip(places, -half, half, out=places)
        apart = places[:, :, None] - places[:, None]
        distance = np.linalg.norm(apart, axis=0) + np.diag(np.full(len(size), np.inf))
        if distance.min() >= limits.spacing * (1 - 1e-9):
            break
        short = np.maximum(limits.spacing * (1 + 1e-6) - distance, 0)
        places += 0.6 * (apart * (short / np.maximum(distance, 1e-12))).sum(axis=2)
    return vector


def _gain(sizes: Reals, grid: Grid, beam: bool) -> float:
    """The factor that the measure applies: to 0 dB at a beam, or else to miss both sides alike."""
    sizes = np.maximum(sizes.astype(float), 1e-30)
    if beam:
        return float(grid.lower[0] / sizes[0])
    return float(np.sqrt((grid.lower / sizes).max() / (sizes / grid.upper).max()))


def _at_best_gain(vector: Reals, mask: Magnitude, beam: bool) -> Reals:
    scaled = vector.copy()
    gain = _gain(mask.values(vector[None])[0], mask.grid, beam)
    split(scaled, mask.dims)[0][:] *= gain
    scaled[-1] *= gain
    return scaled
