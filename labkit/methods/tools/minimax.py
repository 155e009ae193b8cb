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
from labkit.methods.tools.cone_algebra import MIRROR, Scaling, cone_size, times
from labkit.methods.tools.cone_solver import Newton, Programme, solve
from labkit.methods.tools.cones import Cones, cones_of
from labkit.methods.tools.probes import Probes, factorised, pack, probes_for, unpack
from labkit.methods.tools.target import Bounds, Target

_NEPER_DB = 20 / np.log(10)
_MAX_ROUNDS = 30
_KEPT = 10  # Added directions for each element; the oldest go first.
_MAX_QR_WORK = 2e10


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
    level_db = target.inspect(start)[0] if keep_start else np.inf
    best, history = Round(start, level_db, level_db, False), [np.inf, np.inf]
    is_convex = not (target.is_shaped or target.spec.array.max_drr)
    # A little over the margin, so that what leaks between the probes leaves the margin whole.
    stream = _rounds(start, target, margin_db + 0.005, price)
    for index, now in enumerate(itertools.islice(stream, _MAX_ROUNDS), 1):
        enough = now.violation_db <= -margin_db + 0.005
        best = now if enough or now.violation_db < best.violation_db else best
        report(now)
        rate = max(history[-2] - now.sampled_db, 0) / 2
        history.append(now.sampled_db)
        leak, short = best.violation_db - now.sampled_db, now.sampled_db - tolerance_db
        if hurry:
            settled = best.violation_db <= tolerance_db or short > (0 if is_convex else 5 * rate)
        elif best.violation_db <= min(tolerance_db, 0):
            settled = max(leak, rate) < 0.005 + (0 if is_convex else -now.sampled_db / 20)
            settled |= index >= 10
        elif short > 0:
            settled = rate * (_MAX_ROUNDS - index) < 2 * short and leak < 0.005 + short / 30
        else:
            settled = max(leak, rate) < 0.001 and best.violation_db <= tolerance_db
        if not (hurry or is_convex) and index < 10 and abs(best.violation_db) < 0.05:
            settled = False  # The phases can rest for some rounds at a saddle, and then move on.
        if settled or enough:
            break
    return replace(best, solved=now.solved and now.sampled_db > best.violation_db - 0.1)


def sampled(array: Array, target: Target, extra: Complexes | None = None) -> tuple[Probes, Bounds]:
    """The array's probes and their bounds, at directions that see every lobe and at any `extra`."""
    where = np.append(
        target.directions(3 if target.spec.is_planar else 6), () if extra is None else extra
    )
    mask = target.bounds(where[np.unique(where.round(9), return_index=True)[1]])
    return probes_for(array, mask.where, target.spec.array.lattice), mask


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
    level_db, gain = mask.balance(probes.field(weights))
    level_db = float(np.clip(level_db, -margin_db, 200 if mask.beam.any() else 6))
    weights, ratio = gain * weights, np.where(mask.beam, 1, from_db(level_db))
    loosened = replace(mask, lower=mask.lower / ratio, upper=mask.upper * ratio)
    cones = cones_of(probes, loosened, weights, max_drr, float(np.abs(weights).max()))
    eased = np.abs(cones.offsets[0]) * ~np.isin(cones.probe, np.flatnonzero(mask.beam))
    least = max(float(from_db(-margin_db - level_db)) - 1, -0.99)
    b = np.pad(np.column_stack([cones.b, eased]), ((0, 1), (0, 0)))
    b[-1, -1] = 1.0  # The last cone is t ≥ least.
    padded = (np.append(part, 0) for part in (cones.probe, cones.f, cones.g))
    cones = Cones(probes, *padded, b, np.column_stack([cones.offsets, [-least, 0, 0]]))  # type: ignore[call-arg]
    start = np.append(pack(weights), [1.0, 0.0][not max_drr :])
    cost, ridge = np.zeros((2, len(start)))
    cost[-1], ridge[: 2 * n] = 1.0, 2 * price / _NEPER_DB
    found = solve(_Minimax(cones, cost, ridge, start), 1e-5)
    return unpack(start + found.x, n), found.status == "optimal"


def _rounds(array: Array, target: Target, margin_db: float, price: float) -> Iterator[Round]:
    """Improve the array's weights, for as long as the caller keeps asking."""
    limit, extra, sampled_db = target.spec.array.max_drr, np.zeros(0, complex), np.inf
    level_db, peaks, misses = target.inspect(array)
    for index in itertools.count():
        extra = np.append(extra, peaks[misses > min(level_db, sampled_db) - 1.5][::-1])
        extra = extra[-_KEPT * (len(array) + 16) :]
        probes, mask = sampled(array, target, extra)
        # A ring of amplitudes with no width has no inside to move in, so it narrows by degrees.
        room = limit and max(limit, 1.0001 + 0.05 * 0.7**index)
        found, solved = one_programme(probes, mask, array.weights, room, margin_db, price)
        array = array.with_weights(within_range(found, limit))
        level_db, peaks, misses = target.inspect(array)
        sampled_db = mask.balance(probes.field(array.weights))[0]
        yield Round(array, level_db, sampled_db, solved)


class _Minimax(Programme):
    """The programme in the change of the unknowns from `start`, which need not be feasible."""

    def __init__(self, cones: Cones, cost: Reals, ridge: Reals, start: Reals) -> None:
        self.cones, self.cost, self.ridge = cones, cost + ridge * start, ridge
        self.offsets = cones.apply(start) + cones.offsets
        s = self.offsets.copy()
        s[0] = np.maximum(s[0], np.hypot(*s[1:])) + 0.3
        self.start = 0 * start, s, MIRROR * s / cone_size(s) ** 2 * (0.3 / len(s[0]))

    def apply(self, x: Reals) -> Reals:
        return self.cones.apply(x)

    def adjoint(self, z: Reals) -> Reals:
        return self.cones.transposed(z)

    def newton(self, scaling: Scaling) -> Newton:
        inverse = self._inverse(scaling)

        def newton(b: Reals, g: Reals) -> tuple[Reals, Reals]:
            x = inverse(self.adjoint(times(scaling.inverse, b)) - g)
            return x, b - times(scaling.inverse, self.apply(x))

        return newton

    def _inverse(self, scaling: Scaling) -> Callable[[Reals], Reals]:
        weight, ridge = scaling.gain**-2, np.asarray(self.ridge)
        matrix = self.cones.curvature(MIRROR * scaling.axis, 2 * weight, -weight, weight)
        matrix.flat[:: len(matrix) + 1] += ridge
        if matrix[0, 0] < 1e14 * ridge[0] or 3 * len(weight) * len(matrix) ** 2 > _MAX_QR_WORK:
            return factorised(matrix)
        # Very deep bounds: forming GᵀW⁻²G has lost the shallow ones, so factorise W⁻¹G itself.
        columns = [times(scaling.inverse, self.apply(unit)).ravel() for unit in np.eye(len(matrix))]
        upper = np.linalg.qr(np.vstack([np.transpose(columns), np.diag(np.sqrt(ridge))]), mode="r")
        return lambda right: linalg.cho_solve((upper, False), right, check_finite=False)
