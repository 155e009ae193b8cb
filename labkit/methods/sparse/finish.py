"""From the last pass to an array that can be built: merge, re-solve, and keep the limits."""

from dataclasses import dataclass

import numpy as np

from labkit.core.array import Array
from labkit.core.measure import dynamic_range
from labkit.core.types import Integers, Reals
from labkit.methods.cone_solver import Cones, discs, half_planes, minimize, real_form
from labkit.methods.sparse.target import Target

CLOSEST = 0.1  # Wavelengths. Neighbours nearer than this stand for one element between them.
_COMFORT = 0.25  # Sliding brings no two elements nearer than this.
_LEAST_RANGE = 1.002  # Exactly equal amplitudes would leave the phases no room to turn.


@dataclass(frozen=True)
class Fit:
    """An array, and how far in dB it sticks out of the target on the dense directions."""

    array: Array
    miss_db: float

    @property
    def met(self) -> bool:
        return self.miss_db <= 0

    def rank(self) -> tuple[float, int, float]:
        """Less is better: the target met, then few elements, then the margin."""
        return max(self.miss_db, 0), len(self.array), self.miss_db


@dataclass(frozen=True)
class Room:
    """How wide a line may spread, and about how much its amplitudes may add up to.

    Without the second limit, margin and elements would be won by superdirectivity.
    """

    span: float
    total: float

    @classmethod
    def around(cls, array: Array, span: float = np.inf) -> "Room":
        return cls(span, 1.3 * float(np.abs(array.weights).sum()))


def merged(array: Array, gap: float = CLOSEST) -> Array:
    """A line with its closest pair joined at their centre of amplitude, until none is under `gap`.

    >>> merged(Array([0, 0.01, 1], [3, 1, 2])).x
    array([0.0025, 1.    ])
    """
    order = np.argsort(array.x)
    x, weights = array.x[order], array.weights[order]
    mass = np.abs(weights)
    while len(x) > 1 and np.diff(x).min() < gap - 1e-9:
        left = int(np.diff(x).argmin())
        pair = slice(left, left + 2)
        x[left] = np.average(x[pair], weights=mass[pair])
        weights[left], mass[left] = weights[pair].sum(), mass[pair].sum()
        x, weights, mass = (np.delete(values, left + 1) for values in (x, weights, mass))
    return Array(x, weights, array.element)


def spaced(array: Array, gap: float, span: float) -> Array:
    """The nearest line with neighbours `gap` apart inside `span`; pairs merge if it cannot fit."""
    array = merged(array, max(gap / 2, CLOSEST))
    if len(array) == 1 or np.diff(array.x).min() >= gap:
        return array
    from scipy.optimize import isotonic_regression

    while (len(array) - 1) * gap > span + 1e-9:
        array = merged(array, np.diff(array.x).min() + 1e-8)
    steps = gap * np.arange(len(array))
    free = isotonic_regression(array.x - steps).x
    free -= free[0]
    free *= min(1, max(span - steps[-1], 0) / (free[-1] or 1))
    x = free + steps
    return Array(x - x.mean() + array.x.mean(), array.weights, array.element)


def resolve(
    array: Array, target: Target, room: Room | None = None, *, rounds: int = 8, hurry: bool = False
) -> Fit:
    """The weights for these positions with the most margin, within the spec's dynamic range.

    If in a `hurry`, it stops as soon as the target is met or plainly out of reach.
    """
    room = room or Room.around(array)
    miss_db, tight = target.inspect(array)
    limit = target.spec.array.max_drr or np.inf
    best = Fit(array, miss_db if dynamic_range(array.weights) <= limit + 1e-9 else np.inf)
    rows, last_db = np.union1d(target.base, tight), np.inf
    for _ in range(rounds):
        moved = _improve(array, target, rows, room)
        if moved is None:
            break
        array, promised_db = moved
        miss_db, tight = target.inspect(array)
        rows = np.union1d(rows, tight)
        best = min(best, Fit(array, miss_db), key=Fit.rank)
        # Phases that follow the last solve can lower the next; otherwise rows only raise it.
        gain_db = last_db - promised_db if target.follows or limit < np.inf else 0.0
        if hurry and (best.met or promised_db > 5 * max(gain_db, 0)):
            break
        if miss_db - promised_db < 0.003 and gain_db < 0.003:
            break
        last_db = promised_db
    return best


def nudge(array: Array, target: Target, room: Room, *, hurry: bool = True) -> Fit:
    """Let the elements of a line slide until the target is met.

    exp(j2π(x + δ)u) ≈ exp(j2πxu)·(1 + j2πuδ) makes each small move a cone program too.
    Unless in a `hurry`, it goes on to the most margin, or to the least miss.
    """
    reach = 0.12 / max(np.abs(target.u).max(), 1)
    tight, promises = [target.inspect(array)[1]], [np.inf, np.inf]
    for _ in range(30):
        rows = np.union1d(target.base, np.concatenate(tight[-2:]))
        moved = _improve(array, target, rows, room, reach)
        if moved is None:
            break
        array, promised_db = moved
        miss_db, closest = target.inspect(array)
        tight.append(closest)
        gain_db = promises[-2] - promised_db
        promises.append(promised_db)
        hopeless = promised_db > 4 * max(gain_db, 0) and reach < 0.05
        if reach < 1e-3 or (hurry and (miss_db <= 0 or hopeless)):
            break
        if (hurry and promised_db < 0) or gain_db < 0.3 * (miss_db - promised_db):
            reach *= 0.5
    if hurry and promises[-1] > 1:
        return Fit(array, target.inspect(array)[0] if len(promises) > 2 else np.inf)
    return resolve(array, target, room, hurry=hurry)


def settle(support: Array, target: Target, span: float | None) -> Fit:
    """The array to hand back for the elements that the passes left.

    On a line whose elements may move (`span` is given), clusters are merged first. If that costs
    the target they slide to win it back, and failing that the clusters stay.
    """
    if span is None:
        return resolve(support, target)
    gap = target.spec.array.min_spacing or 0.0
    tidy = spaced(support, gap, span)
    room = Room.around(support, span)
    fit = resolve(tidy, target, room)
    if not fit.met and (len(tidy) < len(support) or gap or target.spec.array.max_drr):
        fit = min(fit, nudge(fit.array, target, room), key=Fit.rank)
    if not fit.met and len(tidy) < len(support) and np.diff(np.sort(support.x)).min() >= gap:
        fit = min(fit, resolve(support, target), key=Fit.rank)
    return fit


def _improve(
    array: Array, target: Target, rows: Integers, room: Room, reach: float = 0.0
) -> tuple[Array, float] | None:
    """One minimax solve: the new array, and the miss in dB that the program promises for it.

    The unknowns are the weights over the largest, each element's move over `reach`, and the miss.
    """
    constraints = target.constraints(array, rows, array)
    count, unit = len(array), np.abs(array.weights).max()
    matrix = real_form(constraints.matrix * unit)
    if reach:
        slope = 2j * np.pi * reach * target.u[rows, None] * constraints.matrix * array.weights
        matrix = np.hstack([matrix, slope])
    pick = np.eye(matrix.shape[1] + 1)
    weights, moves = pick[0 : 2 * count : 2] + 1j * pick[1 : 2 * count : 2], pick[2 * count : -1]
    cones = constraints.cones(matrix, eased=True) + half_planes(pick[-1:], -0.9)
    amplitude = np.abs(array.weights)
    spare = max(room.total - amplitude.sum(), 0) / count
    cones += discs(weights, (np.maximum(amplitude, amplitude.mean()) + spare) / unit + 1e-3)
    if reach:
        cones += _moves(array.x, moves, reach, room.span, target.spec.array.min_spacing or 0.0)
    if limit := target.spec.array.max_drr:
        cones = _dynamic_range(cones, weights, np.angle(array.weights), max(limit, _LEAST_RANGE))
    found = minimize(np.eye(cones.rows.shape[2])[len(pick) - 1], cones, fallback=False)
    if found.status != "optimal":
        return None
    x, positions = found.x[: len(pick)], array.positions.copy()
    if reach:
        positions[:, 0] += reach * (moves @ x)
    w = unit * (weights @ x)
    if limit:
        w = np.maximum(np.abs(w), np.abs(w).max() / limit) * np.exp(1j * np.angle(w))
    return Array(positions, w, array.element), float(20 * np.log10(1 + x[-1]))


def _moves(x: Reals, moves: Reals, reach: float, span: float, gap: float) -> Cones:
    """Each move within reach, neighbours at least `gap` apart, and the ends within `span`."""
    least = np.maximum(gap + 1e-6, np.minimum(np.diff(x) - 1e-6, _COMFORT))
    apart = np.diff(moves, axis=0), (least - np.diff(x)) / reach
    ends = moves[:1] - moves[-1:], (np.ptp(x) - span + 1e-6) / reach
    # A limit far out of reach is brought nearer, to keep the program well scaled.
    limits = [half_planes(rows, np.maximum(least, -3)) for rows, least in (apart, ends)]
    return discs(moves + 0j, 1.0) + limits[0] + limits[1]


def _dynamic_range(cones: Cones, weights: Reals, phase: Reals, limit: float) -> Cones:
    """Add an unknown m, with every amplitude from m (along its present phase) to limit·m."""
    weights = np.pad(weights, ((0, 0), (0, 1)))
    least = np.eye(weights.shape[1])[-1]
    along = (weights * np.exp(-1j * phase)[:, None]).real
    wider = Cones(np.pad(cones.rows, ((0, 0), (0, 0), (0, 1))), cones.offsets)
    return wider + discs(weights, 0.0, growth=limit * least) + half_planes(along - least, 0.0)
