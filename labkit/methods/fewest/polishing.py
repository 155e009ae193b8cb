"""From a good fit on a grid to an array that passes the dense measure and keeps every limit.

A pattern leaks between the samples of any grid. The routines here therefore find the true peaks of
the excess, add those directions to the grid, and solve again.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from labkit.core.field import field, from_db, to_db
from labkit.core.types import Reals
from labkit.core.violation import best_gain
from labkit.methods.fewest.fitting import Fits
from labkit.methods.fewest.problem import HAIR, NO_BOUND, Grid, Limits, Problem, count_of, split
from labkit.methods.fewest.terms import Magnitude, Spacing, Supergain, Term, terms_of
from labkit.methods.tools.target import Target

_DB = 20 / np.log(10)
_SPAN_GROWTH, _SPAN_ROOM = 1.1, 0.5  # A factor, then wavelengths: the array may widen so much.
_DENSITY = {1: 8, 2: 5}  # The first points, across a lobe. The true peaks are added to them.
_WATCHED_DB = 1.5  # A peak this near to the worst, or to the mask, could be the next to stick out.

# Least squares. It only approaches its bounds, so it aims inside the mask and inside each limit.
_AIMS_DB = (0.02, 0.002)  # The second, once the first has proved too much to ask.
_INSIDE_SPAN, _INSIDE_LIMIT = 1e-5, 1e-4  # Relative: the aperture; the spacing and the range.
_INSIDE_SUPERGAIN = 0.98  # A factor. It gets more room, since nothing restores it afterwards.
_FIRM = 2  # The limits' firmness, so that `within_limits` has little left to move.
_FIT_STEPS, _FIT_GAIN = 60, 0.1  # A fit goes on only while it gains this share quickly.
_SETTLE_ROUNDS = 12  # Of fitting and adding peaks.
_HOPELESS_DB, _HOPELESS_AIMS = 0.01, 5  # If the fit itself misses by more, new peaks cannot help.
_NO_TOLERANCE_DB = 1e-3  # Under this, a beam's peak that is a hair off its direction matters.
_POINTING_SWEEPS = 3  # Over the axes, since steering along one moves the peak along the other.
_POINTING_STEP = 100  # The peak is felt for with steps this many times finer than the points.
_POINTING_REACH = 10  # In those steps. A peak further off is no accident of rounding, and is left.

# Ever tighter masks. The stride doubles after a success, and shrinks after a failure.
_TIGHTEN_ROUNDS = 7
_FIRST_STRIDE_DB, _FIRST_STRIDE_SHARE = 0.05, 1 / 4  # Or that share of the miss, if it is more.
_STRIDE_SHRINKS, _LEAST_STRIDE_DB = 1 / 3, 0.01  # A shorter one is not worth a round.

# The minimax by SLSQP.
_MOST_FOR_SLSQP = 30  # Elements on a line. With more, or a plane's directions, it takes seconds.
_WORTH_MINIMAX_DB = 0.15  # It is slow, so the search gives it only a miss as near as this.
_MINIMAX_ROUNDS, _HURRIED_ROUNDS = 5, 3  # Of solving and adding peaks.
_SLSQP_STEPS, _SLSQP_GAIN_DB = 60, 1e-5
_KEPT_PROMISE_DB = 5e-4  # If the true peaks are this near to its result, there are none to add.
_SLSQP_SUPERGAIN = 0.999  # It keeps a constraint only nearly, so it aims inside this one.
# It starts from a unit Hessian, so the unknowns are scaled to make its first steps modest.
_PLACE_UNIT, _PHASE_UNIT, _AMPLITUDE_UNIT = 0.03, 0.1, 0.1  # Wavelengths; radians; of the ceiling.
_LIMIT_SCALE = 10.0  # Makes a limit's room about as large as the mask's, which is in dB.
_LIMIT_REACH = 1.5  # A limit with more room than this is left out: few pairs can ever meet.
_RUNAWAY = 10  # An unknown that moved this far shows that it has failed.
_MOST_EASED_DB = 300  # A wild trial step must not overflow.

# Pushing elements apart on a plane.
_PUSHES, _PUSH_SHARE = 300, 0.6  # Each of a pair moves over half of the lack, so that it ends.
_PUSH_PAST, _PUSHED_ENOUGH, _SPACED_ENOUGH = 1e-6, 1e-9, 1e-7  # Relative: the aim, stop and check.


class Polisher:
    """One array's last steps. `points` are the directions watched, with any beam first."""

    def __init__(
        self, problem: Problem, vector: Reals, tick: Callable[[], None] = lambda: None
    ) -> None:
        self.problem, self.tick, self.count = problem, tick, count_of(vector, problem.dims)
        width = 2 * np.abs(split(vector, problem.dims)[2]).max()
        packed = _SPAN_GROWTH * problem.limits().spacing * self.count ** (1 / problem.dims)
        self.limits = problem.limits(max(width * _SPAN_GROWTH + _SPAN_ROOM, packed))
        self.is_small = problem.dims == 1 and self.count <= _MOST_FOR_SLSQP
        self.step = 1 / (_DENSITY[problem.dims] * max(self.limits.span, 1.0))
        self.points = problem.samples(self.step)
        self.target = Target(problem.spec, self.limits.span)

    def violation_db(self, vector: Reals) -> float:
        """The violation at the points watched so far, which may read a little low."""
        mask = self.target.bounds([1, 1j][: self.problem.dims] @ self.points)
        values = field(self.problem.to_array(vector), mask.where.real, mask.where.imag)
        return mask.balance(values)[0]

    def settle(self, vector: Reals, tolerance_db: float) -> tuple[Reals, float]:
        """Least squares until the violation is within the tolerance, or plainly will not be.

        Returns the vector, within its limits if they can be kept, and its violation in dB.
        """
        self._watch(vector)
        aims = list(_AIMS_DB)
        for _ in range(_SETTLE_ROUNDS):
            vector = within_limits(self._fit(vector, tolerance_db - aims[0]), self.limits)
            if tolerance_db < _NO_TOLERANCE_DB:
                vector = self._pointed(vector)
            over = self.violation_db(vector) - tolerance_db
            worst = self._watch(vector, tolerance_db)
            if worst <= tolerance_db or over > _HOPELESS_DB + _HOPELESS_AIMS * aims[0]:
                break
            if over > 0 and len(aims) > 1:
                del aims[0]
        return vector, worst

    def meet(self, vector: Reals, tolerance_db: float) -> tuple[Reals, float]:
        """`settle`, and then `minimax` if a short line has come very near."""
        vector, worst = self.settle(vector, tolerance_db)
        if 0 < worst - tolerance_db < _WORTH_MINIMAX_DB and self.is_small:
            return self.minimax(vector, _HURRIED_ROUNDS)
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
        stride = max(_FIRST_STRIDE_DB, _FIRST_STRIDE_SHARE * least)
        for _ in range(_TIGHTEN_ROUNDS):
            start = self._rescaled(vector, self.problem.grid_at(self.points, 0.0))
            trial, worst = self.settle(start, least - stride)
            stride *= 2 if worst <= least - stride else _STRIDE_SHRINKS
            if worst < least and self._allowed(trial):
                vector, least = trial, worst
                keep(vector)
            if stride < _LEAST_STRIDE_DB:
                break
        return vector, least

    def _fit(self, vector: Reals, slack_db: float) -> Reals:
        """Least squares on the points watched, aiming a hair inside each limit."""
        limits, dtype = self.limits, self.problem.dtype
        inside = replace(
            limits,
            span=limits.span * (1 - _INSIDE_SPAN),
            spacing=limits.spacing * (1 + _INSIDE_LIMIT),
            drr=max(limits.drr * (1 - _INSIDE_LIMIT), 1),
            supergain=limits.supergain * _INSIDE_SUPERGAIN,
        )
        grid = self.problem.grid_at(self.points, slack_db).nulled().astype(dtype)
        fits = Fits(terms_of(grid, inside, self.count, _FIRM), vector[None].astype(dtype))
        fits.run(_FIT_STEPS, self.tick, gain=_FIT_GAIN)
        return fits.vectors[0].astype(float)

    def _pointed(self, vector: Reals) -> Reals:
        """The vector steered by a hair, so that a peak next to the beam lies exactly on it.

        A mask that touches 0 dB at the beam cannot otherwise be met with no tolerance.
        """
        problem, vector, step = self.problem, vector.copy(), self.step / _POINTING_STEP
        if problem.spec.beam is None:
            return vector
        _, phase, places = split(vector, problem.dims)
        for axis in list(range(problem.dims)) * _POINTING_SWEEPS:
            around = np.outer(np.eye(2)[axis], [-step, 0, step]).T + problem.spec.beam.direction
            left, middle, right = np.abs(field(problem.to_array(vector), *around.T))
            # The parabola through the three peaks (right − left) / (2·bend) steps from the beam.
            bend = 2 * middle - left - right
            if abs(right - left) < 2 * _POINTING_REACH * bend:
                phase += np.pi * step * (right - left) / bend * places[axis]
        return vector

    def _allowed(self, vector: Reals) -> bool:
        """Whether the limits that `within_limits` cannot always restore are kept."""
        limits = replace(self.limits, spacing=self.limits.spacing * (1 - _SPACED_ENOUGH))
        terms = (Supergain(limits, 1.0), Spacing(limits, 1.0))
        return not any(term.residuals(vector[None]).any() for term in terms)

    def _rescaled(self, vector: Reals, grid: Grid) -> Reals:
        """The vector at the gain that the measure would give it."""
        sizes = np.maximum(Magnitude(self.limits, grid).values(vector[None])[0], HAIR)
        over_db, under_db = to_db((sizes / grid.upper).max()), to_db((grid.lower / sizes).max())
        beam_db = to_db(sizes[0] / grid.lower[0]) if self.problem.spec.beam else None
        _, reference_db = best_gain(over_db, under_db, beam_db)
        gain, scaled = float(from_db(-reference_db)), vector.copy()
        split(scaled, self.problem.dims)[0][:] *= gain
        scaled[-1] *= gain
        return scaled

    def minimax(self, vector: Reals, rounds: int = _MINIMAX_ROUNDS) -> tuple[Reals, float]:
        """The least violation near this vector, by SLSQP, and that violation in dB."""
        best = vector = within_limits(vector, self.limits)
        least = self._watch(vector) if self._allowed(vector) else np.inf
        for _ in range(rounds):
            vector, promised = self._slsqp(vector)
            vector = within_limits(vector, self.limits)
            worst = self._watch(vector)
            if worst < least and self._allowed(vector):
                best, least = vector, worst
            if worst < promised + _KEPT_PROMISE_DB:
                break
        return best, least

    def _slsqp(self, vector: Reals) -> tuple[Reals, float]:
        """Minimise t, with the mask eased by t dB and every limit kept."""
        from scipy.optimize import minimize

        grid = self.problem.grid_at(self.points, 0.0)
        vector = self._rescaled(vector, grid)
        limits = replace(self.limits, supergain=self.limits.supergain * _SLSQP_SUPERGAIN)
        mask, *others = terms_of(grid, limits, self.count)
        eased = np.ones(len(grid.lower))
        eased[0] = not self.problem.spec.beam  # A beam stays at 0 dB, however the mask is eased.
        sides = [_Side(mask, vector, sign, eased) for sign in (1, -1)]
        sides += [_Side(term, vector, sign) for term in others for sign in (1, -1)]
        sides = [side for side in sides if side.rows.size]
        unit = np.full(len(vector) + 1, _PLACE_UNIT)
        unit[: self.count] = unit[-2] = _AMPLITUDE_UNIT * vector[-1]  # With the ceiling.
        unit[self.count : 2 * self.count] = _PHASE_UNIT
        unit[-1] = 1.0  # t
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
            options={"maxiter": _SLSQP_STEPS, "ftol": _SLSQP_GAIN_DB},
        )
        found = result.x * unit
        if not np.isfinite(found).all() or np.abs(found - start)[:-1].max() > _RUNAWAY:
            found = start
        return found[:-1], float(found[-1])

    def _watch(self, vector: Reals, enough_db: float = -np.inf) -> float:
        """Add the peaks of the excess to the points, and return the violation.

        The dense measure has the last word on a violation that seems to be within `enough_db`.
        """
        worst, peaks, misses = self.target.inspect(self.problem.to_array(vector))
        peaks = peaks[misses > min(worst, 0) - _WATCHED_DB]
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
        if eased is None:  # A limit, which t does not ease.
            self.rows = np.flatnonzero(sign * (bound - values) < _LIMIT_REACH)
            self.scale, self.rate = np.full(len(self.rows), _LIMIT_SCALE), np.zeros(len(self.rows))
        else:  # The mask, where it has a bound on this side.
            self.rows = np.flatnonzero((bound > 0) & (bound < NO_BOUND / 10))
            self.scale, self.rate = _DB / bound[self.rows], sign / _DB * eased[self.rows]
        self.term, self.sign, self.bound = term, sign, bound[self.rows]

    def room(self, z: Reals) -> Reals:
        values = self.term.values(z[None, :-1])[0, self.rows]
        return self.sign * self.scale * (self._bound(z) - values)

    def slopes(self, z: Reals) -> Reals:
        slopes = self.term.slopes(z[None, :-1], self.rows[None])[0]
        return (self.sign * self.scale * np.vstack([-slopes, self.rate * self._bound(z)])).T

    def _bound(self, z: Reals) -> Reals:
        return self.bound * np.exp(self.rate * np.clip(z[-1], -_MOST_EASED_DB, _MOST_EASED_DB))


def within_limits(vector: Reals, limits: Limits) -> Reals:
    """The vector moved the last hair's breadth into the aperture, the spacing and the range."""
    vector = vector.copy()
    amplitude, _, places = split(vector, limits.dims)
    size = np.abs(amplitude)
    if size.max() / limits.drr <= size.min():
        vector[-1] = size.max()
    else:
        vector[-1] = np.clip(abs(vector[-1]), size.min() * limits.drr, size.max())
    amplitude[:] = np.copysign(np.clip(size, vector[-1] / limits.drr, vector[-1]), amplitude)
    if limits.dims == 1:
        _space_line(places[0], limits)
    else:
        _space_plane(places, limits)
    return vector


def _space_line(x: Reals, limits: Limits) -> None:
    """Move the places the least that keeps the limits: less the packed gaps, they must not fall."""
    from scipy.optimize import isotonic_regression

    order, packed, half = np.argsort(x), limits.spacing * np.arange(len(x)), limits.span / 2
    slack = isotonic_regression(x[order] - packed).x
    x[order] = np.clip(slack, -half, half - packed[-1]) + packed


def _space_plane(places: Reals, limits: Limits) -> None:
    """Push close pairs apart within the aperture. In a crowded one, that can fail."""
    itself = np.diag(np.full(places.shape[1], np.inf))
    for _ in range(_PUSHES):
        np.clip(places, -limits.span / 2, limits.span / 2, out=places)
        apart = places[:, :, None] - places[:, None]
        distance = np.linalg.norm(apart, axis=0) + itself
        if distance.min() >= limits.spacing * (1 - _PUSHED_ENOUGH):
            return
        lack = np.maximum(limits.spacing * (1 + _PUSH_PAST) - distance, 0)
        places += _PUSH_SHARE * (apart * (lack / np.maximum(distance, HAIR))).sum(axis=2)
