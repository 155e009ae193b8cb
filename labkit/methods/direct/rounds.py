"""The convex method's main loop: a cone programme, solved again as its phases and grid improve."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from labkit.core.array import Array
from labkit.core.field import from_db
from labkit.core.spec import Spec
from labkit.core.types import Complexes
from labkit.methods.direct.mask import NEPER_DB, Sampled, base_directions, sample, worst_directions
from labkit.methods.direct.solver import solve
from labkit.methods.direct.starts import bounds, pack, pinned, unpack

_KEPT = 10  # Added directions for each element; the oldest go first.
_HOLD = 100.0


@dataclass(frozen=True, eq=False)
class Round:
    """The array after one programme, with its violation everywhere and at the probes alone."""

    array: Array
    violation_db: float
    sampled_db: float
    solved: bool


def rounds(start: Array, spec: Spec, *, margin_db: float, price: float) -> Iterator[Round]:
    """Improve the weights of `start`, for as long as the caller keeps asking.

    Each round minimises the violation plus `price`·Σ|w|², which keeps the weights from growing
    superdirective for the sake of a trifle. No margin beyond `margin_db` is sought.
    """
    limit = spec.array.max_drr
    base, extra = base_directions(start, spec), np.zeros(0, complex)
    weights = ahead = within_range(start.weights, limit)
    level_db, peaks, misses = worst_directions(start.with_weights(weights), spec)
    last_db, hold = np.inf, 0.0
    for index in itertools.count():
        extra = np.append(extra, peaks[misses > min(level_db, last_db) - 1.5])
        extra = extra[-_KEPT * (len(start) + 16) :]
        directions = np.append(base, extra)
        mask = sample(start, spec, directions[np.unique(directions.round(9), return_index=True)[1]])
        # A ring of amplitudes with no width has no inside to move in, so it narrows by degrees.
        room = limit and max(limit, 1.0001 + 0.05 * 0.7**index)
        found, solved = programme(mask, ahead, room, margin_db, price, hold * price)
        found = within_range(found, limit)
        array = start.with_weights(found)
        level_db, peaks, misses = worst_directions(array, spec)
        sampled_db = balance(mask, found)[0]
        yield Round(array, level_db, sampled_db, solved)
        gained, leak = last_db - sampled_db, level_db - sampled_db
        # Once the probes are content, hold the weights still while the leaks are stopped. Until
        # then the phases creep the same way round after round, so take them from a step ahead.
        hold = _HOLD if sampled_db < 0 and (gained < leak or not index) else 0.0
        creeping = index and gained > 0 and not hold
        ahead = found + 0.8 * (found - _aligned(weights, found)) if creeping else found
        weights, last_db = found, sampled_db


def programme(
    mask: Sampled,
    weights: Complexes,
    max_drr: float | None,
    margin_db: float,
    price: float,
    hold: float,
) -> tuple[Complexes, bool]:
    """Minimise t, with |F| ≤ τ(1 + t)·upper and Re(F·e^(−jφ)) ≥ (1 − t)·lower/τ.

    φ is the phase of the field that `weights` give, and τ their violation as a ratio. The
    cost also has `price`·Σ|w|² and `hold`·Σ|w − weights|², both in dB.
    """
    n = mask.probes.elements
    level_db, weights = balance(mask, within_range(weights, max_drr))
    level_db = float(np.clip(level_db, -margin_db, 200 if mask.beam else 6))
    ratio, scale = from_db(level_db), float(np.abs(weights).max())
    loosened = replace(mask, lower=mask.lower / ratio, upper=mask.upper * ratio)
    cones = bounds(loosened, weights, max_drr, scale)
    least = max(float(from_db(-margin_db - level_db)) - 1, -0.99)
    cones = replace(
        cones,
        probe=np.append(cones.probe, 0),
        f=np.append(cones.f, 0),
        g=np.append(cones.g, 0),
        b=np.pad(np.column_stack([cones.b, np.abs(cones.h)]), ((0, 1), (0, 0))),
        h=np.append(cones.h, -least),
    )
    cones.b[-1, -1] = 1.0  # The last cone is t ≥ least.
    start = np.append(pack(weights), [1.0, 0.0][not max_drr :])
    cost, ridge = np.zeros((2, len(start)))
    cost[-1], cost[: 2 * n] = 1.0, -2 * hold / NEPER_DB * pack(weights)
    ridge[: 2 * n] = 2 * (price + hold) / NEPER_DB
    x, solved = solve(cones, cost, ridge, mask.fixed(len(start) - 2 * n), start)
    return unpack(x, n), solved


def within_range(weights: Complexes, max_drr: float | None) -> Complexes:
    """The weights with the smallest amplitudes raised as far as the dynamic range needs."""
    if max_drr is None:
        return weights
    amplitude = np.abs(weights)
    return np.maximum(amplitude, amplitude.max() / max_drr) * np.exp(1j * np.angle(weights))


def balance(mask: Sampled, weights: Complexes) -> tuple[float, Complexes]:
    """The violation at the probes, and the weights at the gain that the spec is measured with."""
    weights = pinned(mask, weights)
    size = np.maximum(np.abs(mask.probes.apply(weights)[: mask.probes.directions]), 1e-100)
    over, under = (size / mask.upper).max(), (mask.lower / size).max()
    if mask.beam:
        return NEPER_DB * np.log(max(over, under, 1e-100)), weights
    return NEPER_DB * np.log(over * under) / 2, weights * min(np.sqrt(under / over), 2 / over)


def _aligned(weights: Complexes, to: Complexes) -> Complexes:
    return weights * np.vdot(weights, to) / np.vdot(weights, weights)
