"""The weights with the most margin, for elements that stay where they are.

One cone programme gives them at the present phases and at a few directions. It is solved again, in
rounds, as the phases improve and the directions where the pattern leaks are added.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from labkit.core.array import Array
from labkit.core.field import from_db
from labkit.core.types import Complexes, Reals
from labkit.methods.tools.bounds import Bounds
from labkit.methods.tools.cone_algebra import MIRROR, Scaling, cone_size, times
from labkit.methods.tools.cone_solver import Newton, Programme, solve
from labkit.methods.tools.cones import Cones, cones_of
from labkit.methods.tools.looks import distinct
from labkit.methods.tools.probes import Probes, factorised, pack, probes_for, unpack
from labkit.methods.tools.target import Target

_NEPER_DB = 20 / np.log(10)

# When the rounds end.
_MAX_ROUNDS = 30
_PATIENCE = 10  # Rounds that are spent on more margin, or on waiting at a saddle.
_TRIFLE_DB = 0.005  # A leak or a gain that is not worth another round.
_STILL_DB = 0.001  # The same, for a pattern that is within the tolerance but has no margin.
_MARGIN_PARTS = 20  # Phases improve slowly and for long, so a gain must be one part of the margin.
_MISS_PARTS = 30  # A miss is known well enough when the leak is one part of it.
_PACE_IN_HAND = 2  # Gains dwindle, so the rounds left must promise this many times the miss.
_HURRIED_ROUNDS = 5  # In a hurry, so many more rounds at the present pace must meet the target.
_BORDER_DB = 0.05  # This near to the mask, a small gain decides whether it is met.
_SOLVED_LEAK_DB = 0.1  # With a larger leak, the probes' optimum says little about the whole mask.

# The directions that are bounded.
PER_LOBE = {"line": 6, "plane": 3, "sphere": 3}  # An area has the square of this in a lobe.
_NEAR_DB = 1.5  # Peaks this near to the worst are added too, or they would be the next to leak.
_KEPT, _SPARE = 10, 16  # Added at a tone, for each element and so many more. The oldest go first.

# A dynamic range of 1 leaves the amplitudes no inside to move in, so a limit narrows by degrees.
_FIRST_PLAY, _NARROWING, _NARROWEST = 0.05, 0.7, 1.0001

# One programme.
_ACCURACY = 1e-5  # In t, which is about 1e-4 dB.
_LOOSEST_DB = 200.0  # How far the bounds are eased for a bad start, so that they stay finite.
_LOOSEST_SHAPED_DB = 6.0  # With no beam, a null in the start would ease them until none was felt.
_LEAST_T = -0.99  # At −1 the upper bounds would close to nothing.
_START_DEPTH = 0.3  # How far inside its cones the solver starts; it cannot move from their surface.
_DIGITS_LOST = 1e14  # Against entries this many times its size, the price is lost in rounding.
_MAX_QR_WORK = 2e10  # Operations for one step. The cure for lost digits is not worth more.


@dataclass(frozen=True, eq=False)
class Round:
    """The array after one programme, with its violation everywhere and at the probes alone."""

    array: Array
    violation_db: float
    sampled_db: float
    solved: bool


def refit(
    start: Array,
    target: Target,
    *,
    price: float,
    tolerance_db: float = 0.0,
    margin_db: float = 20.0,
    report: Callable[[Round], None] = lambda now: None,
    keep_start: bool = True,
    hurry: bool = False,
) -> Round:
    """Run rounds until they settle, and return the best, which may be the start itself.

    Each round minimises the violation in dB plus `price`·Σ|w|², which keeps the weights from
    growing superdirective for the sake of a trifle. No margin beyond `margin_db` is sought.
    In a `hurry` it stops as soon as the target is met, or is plainly out of reach.
    """
    start = start.with_weights(within_range(start.weights, target.spec.array.max_drr))
    level_db = target.leaks(start)[0] if keep_start else np.inf
    best, history = Round(start, level_db, level_db, False), [np.inf, np.inf]
    # A little over the margin, so that what leaks between the probes leaves the margin whole.
    stream = _rounds(start, target, margin_db + _TRIFLE_DB, price)
    for index, now in enumerate(itertools.islice(stream, _MAX_ROUNDS), 1):
        enough = now.violation_db <= -margin_db + _TRIFLE_DB
        if enough or now.violation_db < best.violation_db:
            best = now
        report(now)
        pace_db = max(history[-2] - now.sampled_db, 0) / 2
        history.append(now.sampled_db)
        standing = _Standing(index, best.violation_db, now.sampled_db, pace_db, target.is_convex)
        if enough or (standing.is_decided if hurry else standing.is_settled)(tolerance_db):
            break
    is_tight = now.sampled_db > best.violation_db - _SOLVED_LEAK_DB
    return replace(best, solved=now.solved and is_tight)


@dataclass(frozen=True)
class _Standing:
    """Where the rounds have got to, and whether another is worth its time.

    `best_db` is the least violation so far, and `sampled_db` the last round's at its probes alone.
    `pace_db` is what that has lately gained in a round.
    """

    rounds: int
    best_db: float
    sampled_db: float
    pace_db: float
    is_convex: bool

    def is_decided(self, tolerance_db: float) -> bool:
        """Whether the target is met or plainly out of reach. A convex miss can only grow."""
        hope_db = 0 if self.is_convex else _HURRIED_ROUNDS * self.pace_db
        return self.best_db <= tolerance_db or self.sampled_db - tolerance_db > hope_db

    def is_settled(self, tolerance_db: float) -> bool:
        """Whether neither closing the leak nor turning the phases promises any more."""
        leak_db, miss_db = self.best_db - self.sampled_db, self.sampled_db - tolerance_db
        promise_db = max(leak_db, self.pace_db)
        if not self.is_convex and self.rounds < _PATIENCE and abs(self.best_db) < _BORDER_DB:
            return False  # The phases can rest for some rounds at a saddle, and then move on.
        if self.best_db <= min(tolerance_db, 0):
            trifle_db = _TRIFLE_DB + (0 if self.is_convex else -self.sampled_db / _MARGIN_PARTS)
            return promise_db < trifle_db or self.rounds >= _PATIENCE
        if miss_db > 0:
            is_hopeless = self.pace_db * (_MAX_ROUNDS - self.rounds) < _PACE_IN_HAND * miss_db
            return is_hopeless and leak_db < _TRIFLE_DB + miss_db / _MISS_PARTS
        return promise_db < _STILL_DB and self.best_db <= tolerance_db


def sampled(array: Array, target: Target, extra: Reals | None = None) -> tuple[Probes, Bounds]:
    """The array's probes and their bounds, at looks that see every lobe and at any `extra`."""
    looks = target.looks(PER_LOBE[target.spec.kind])
    mask = target.bounds_at(distinct(looks if extra is None else np.vstack([looks, extra])), array)
    return probes_for(array, mask.looks, target.spec.array.lattice), mask


def within_range(weights: Complexes, max_drr: float | None) -> Complexes:
    """The weights with the smallest amplitudes raised as far as the dynamic range needs."""
    if max_drr is None:
        return weights
    amplitude = np.abs(weights)
    return np.maximum(amplitude, amplitude.max() / max_drr) * np.exp(1j * np.angle(weights))


def one_programme(
    probes: Probes,
    mask: Bounds,
    weights: Complexes,
    max_drr: float | None,
    margin_db: float,
    price: float,
) -> tuple[Complexes, bool]:
    """Minimise t, with |F| ≤ τ(1 + t)·upper and Re(F·e^(−jφ)) ≥ (1 − t)·lower/τ.

    φ is the phase of the field that `weights` give, and τ their violation as a ratio. The cost also
    has `price`·Σ|w|², in dB.
    """
    n, weights = probes.elements, within_range(weights, max_drr)
    values = probes.field(weights)
    mask = mask.levelled(values)
    level_db, gain = mask.balance(values)
    loosest_db = _LOOSEST_DB if mask.beam.any() else _LOOSEST_SHAPED_DB
    level_db = float(np.clip(level_db, -margin_db, loosest_db))
    weights, tau = gain * weights, np.where(mask.beam, 1, from_db(level_db))
    loosened = replace(mask, lower=mask.lower / tau, upper=mask.upper * tau)
    cones = cones_of(probes, loosened, weights, max_drr, float(np.abs(weights).max()))
    least_t = max(float(from_db(-margin_db - level_db)) - 1, _LEAST_T)
    # The unknowns are the weights, with `max_drr` the largest amplitude, any drifts, and last t.
    start = np.append(pack(weights), np.zeros(cones.b.shape[1] + 1))
    start[2 * n] = 1.0 if max_drr else 0.0
    cost, ridge = np.zeros((2, len(start)))
    cost[-1], ridge[: 2 * n] = 1.0, 2 * price / _NEPER_DB
    found = solve(_Minimax(_with_t(cones, mask, least_t), cost, ridge, start), _ACCURACY)
    return unpack(start + found.x, n), found.status == "optimal"


def _with_t(cones: Cones, mask: Bounds, least_t: float) -> Cones:
    """One more unknown, t, which eases each bound but the beam's; and a last cone, t ≥ least."""
    eased = np.abs(cones.offsets[0]) * ~np.isin(cones.probe, np.flatnonzero(mask.beam))
    b = np.pad(np.column_stack([cones.b, eased]), ((0, 1), (0, 0)))
    b[-1, -1] = 1.0
    probe, f, g = (np.append(part, 0) for part in (cones.probe, cones.f, cones.g))
    return Cones(cones.probes, probe, f, g, b, np.column_stack([cones.offsets, [-least_t, 0, 0]]))


def _rounds(array: Array, target: Target, margin_db: float, price: float) -> Iterator[Round]:
    """Improve the array's weights, for as long as the caller keeps asking."""
    limit, extra, sampled_db = target.spec.array.max_drr, np.zeros((0, 4)), np.inf
    level_db, peaks, misses = target.leaks(array)
    for index in itertools.count():
        leaks = peaks[misses > min(level_db, sampled_db) - _NEAR_DB]
        extra = np.vstack([extra, leaks[::-1]])[
            -_KEPT * (len(array) + _SPARE) * len(target.tones) :
        ]
        probes, mask = sampled(array, target, extra)
        room = limit and max(limit, _NARROWEST + _FIRST_PLAY * _NARROWING**index)
        found, solved = one_programme(probes, mask, array.weights, room, margin_db, price)
        array = array.with_weights(within_range(found, limit))
        level_db, peaks, misses = target.leaks(array)
        values = probes.field(array.weights)
        sampled_db = mask.levelled(values).balance(values)[0]
        yield Round(array, level_db, sampled_db, solved)


class _Minimax(Programme):
    """The programme in the change of the unknowns from `start`, which need not be feasible."""

    def __init__(self, cones: Cones, cost: Reals, ridge: Reals, start: Reals) -> None:
        self.cones, self.cost, self.ridge = cones, cost + ridge * start, ridge
        self.offsets = cones.apply(start) + cones.offsets
        s = self.offsets.copy()
        s[0] = np.maximum(s[0], np.hypot(*s[1:])) + _START_DEPTH
        inverse_s = MIRROR * s / cone_size(s) ** 2  # Multipliers in proportion are well centred.
        self.start = 0 * start, s, inverse_s * (_START_DEPTH / len(s[0]))

    def apply(self, x: Reals) -> Reals:
        return self.cones.apply(x)

    def adjoint(self, z: Reals) -> Reals:
        return self.cones.transposed(z)

    def newton(self, scaling: Scaling) -> Newton:
        return self.by_normal_equations(scaling, self._inverse(scaling))

    def _inverse(self, scaling: Scaling) -> Callable[[Reals], Reals]:
        """A solver for GᵀW⁻²G + ridge."""
        weight, ridge = scaling.gain**-2, np.asarray(self.ridge)
        matrix = self.cones.curvature(MIRROR * scaling.axis, 2 * weight, -weight, weight)
        matrix.flat[:: len(matrix) + 1] += ridge
        qr_work = 3 * len(weight) * len(matrix) ** 2
        if matrix[0, 0] < _DIGITS_LOST * ridge[0] or qr_work > _MAX_QR_WORK:
            return factorised(matrix)
        # Very deep bounds: forming GᵀW⁻²G has lost the shallow ones, so factorise W⁻¹G itself.
        columns = [times(scaling.inverse, self.apply(unit)).ravel() for unit in np.eye(len(matrix))]
        upper = np.linalg.qr(np.vstack([np.transpose(columns), np.diag(np.sqrt(ridge))]), mode="r")
        return lambda right: linalg.cho_solve((upper, False), right, check_finite=False)
