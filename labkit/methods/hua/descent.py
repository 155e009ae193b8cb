"""One round of the tuned projection: a few dozen projections, with momentum.

A projection on the mask and back is a step of steepest descent on the squared distance from the
mask. So the same two transforms give that distance's gradient, and L-BFGS can choose the steps.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from labkit.core.rounding import TINY
from labkit.core.types import Complexes, Reals
from labkit.methods.hua.checkpoints import Checkpoints
from labkit.methods.hua.excitation import Feed

PRICE = 20.0  # The most gain, in dB, that one more dB of the mask may cost.
_MOST_RELAXED = 3  # Nepers in a round. The price alone would let a trial step overflow.
_PRICE_STIFFNESS = 10  # In prices: the level's stiffness if no point is outside, so it has a unit.
_MOST_STIFFNESS = 1e12  # Keeps that unit from vanishing under a huge lower bound.
# L-BFGS: a round is short, so a short memory will do, and only its count of steps should end it.
_MEMORY, _NO_GAIN = 8, 1e-9

# Free currents. Under very low sidelobes the hidden modes barely move, and the descent stalls.
_DEEP = 2e-7  # Below this power they are magnified. Finding them takes too long to do always.
_POWER_STIFFNESS = 10  # In powers: added to a mode's leak, so that none is magnified without end.

# Limited currents.
_LEAST_RADIUS = 0.05  # Of the largest amplitude. On a smaller arc, a short step would spin a phase.
_LEAST_AMPLITUDE = 1e-9  # Of the largest. An amplitude must not pass through zero.
_MOST_GAIN = 3  # Nepers in a round, so that a trial step cannot overflow.

_Chain = Callable[[Complexes], Reals]


@dataclass(frozen=True)
class Iterate:
    """Where a descent stands.

    `level` is how far the mask is relaxed, in nepers: negative is margin. `memory` holds, for each
    checkpoint, the correction that the last projection made. `power` is the weight of Σ|w|² beside
    the distance from the mask.
    """

    currents: Complexes
    level: float
    memory: Complexes
    power: float


def descend(
    points: Checkpoints, feed: Feed, start: Iterate, margin: float, most: int
) -> tuple[Iterate, int]:
    """Lower distance² + power·Σ|w|² + a price on the level. Returns the count of transforms too.

    This is one round of the method of multipliers for the least Σ|w|², which is the most gain,
    under the mask. The level stays at −`margin` unless that is too dear, so a mask that cannot be
    met is missed evenly and by little.
    """
    unknowns = _Free(points, start) if feed.is_free else _Limited(feed, start.currents)
    price = PRICE * start.power * np.vdot(start.currents, start.currents).real
    floors = np.flatnonzero(points.lower)
    bounds: dict[float, tuple[Reals, Reals]] = {}  # Those of the last level, which seldom moves.

    def corrections(currents: Complexes, level: float) -> tuple[Complexes, float, float]:
        """What a projection takes off each value; the distance's slope and curvature in level."""
        if level not in bounds:
            bounds.clear()
            upper = points.upper * np.exp(level)
            bounds[level] = np.minimum(points.lower[floors] * np.exp(-level), upper[floors]), upper
        lower, upper = bounds[level]
        values = points.values(currents)
        values += start.memory
        size = np.abs(values)
        over, under = np.flatnonzero(size > upper), size[floors] < lower
        out = np.concatenate([over, floors[under]])
        bound = np.concatenate([upper[over], lower[under]])
        excess = size[out] - bound
        taken = np.zeros_like(values)
        taken[out] = values[out] * (excess / np.maximum(size[out], TINY))
        pull = bound * np.where(out < points.grid.size, 1, points.weight) / points.grid.size
        return taken, float(pull @ np.abs(excess)), float(pull @ bound)

    # In these units the level is as stiff as a current, and step one is a plain projection.
    stiffness = corrections(start.currents, start.level)[2] + _PRICE_STIFFNESS * price
    level_unit = min(stiffness, _MOST_STIFFNESS) ** -0.5

    def cost(x: Reals) -> tuple[float, Reals]:
        currents, chain = unknowns.currents(x[:-1])
        beam = currents.sum() if points.spec.beam else 1.0
        currents, level = currents / beam, x[-1] * level_unit
        taken, pull, _ = corrections(currents, level)
        value = (points.squared(taken) + start.power * np.vdot(currents, currents).real) / 2
        slope = points.currents(taken) + start.power * currents
        if points.spec.beam:  # The chain rule through the division by the beam.
            slope = (slope - np.vdot(currents, slope)) / np.conj(beam)
        value += price * (level - start.level)
        return value, np.append(chain(slope), (price - pull) * level_unit)

    x = np.append(unknowns.start, start.level / level_unit)
    low = np.append(unknowns.low, -margin / level_unit)
    high = np.append(unknowns.high, (start.level + _MOST_RELAXED) / level_unit)
    x, count = _minimize(cost, x, low, high, most)
    currents, level = unknowns.currents(x[:-1])[0], float(x[-1] * level_unit)
    currents = currents / currents.sum() if points.spec.beam else currents
    return Iterate(currents, level, corrections(currents, level)[0], start.power), count + 1


def _minimize(
    cost: Callable[[Reals], tuple[float, Reals]], x: Reals, low: Reals, high: Reals, most: int
) -> tuple[Reals, int]:
    """L-BFGS from `x`, within bounds: the point reached, and the count of evaluations.

    Its first step has length 1, so the unknowns are scaled to make that one plain projection.
    """
    value, slope = cost(x)
    unit = float(np.linalg.norm(slope[(x > low) | (slope < 0)])) or 1.0

    def scaled(step: Reals) -> tuple[float, Reals]:
        new, new_slope = cost(x + unit * step) if step.any() else (value, slope)
        return (new - value) / unit**2, new_slope / unit

    found = optimize.minimize(
        scaled,
        np.zeros(len(x)),
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(np.minimum(low - x, 0) / unit, np.maximum(high - x, 0) / unit),
        options={"maxfun": most, "maxcor": _MEMORY, "ftol": _NO_GAIN, "gtol": 0},
    )
    return x + unit * found.x, found.nfev


class _Free:
    """Real numbers that stand for free currents: their change, with the hidden modes magnified."""

    def __init__(self, points: Checkpoints, start: Iterate) -> None:
        self.base = start.currents
        self.start = np.zeros(2 * len(self.base))
        self.low, self.high = self.start - np.inf, self.start + np.inf
        self.modes, self.boost = np.zeros((0, len(self.start))), np.zeros(0)
        if start.power < _DEEP:
            modes, leak = points.hidden_modes
            self.modes = modes.view(float)
            self.boost = np.minimum(leak + _POWER_STIFFNESS * start.power, 1) ** -0.5 - 1

    def currents(self, x: Reals) -> tuple[Complexes, _Chain]:
        """The currents, and the chain rule from a gradient in them to one in x."""
        currents = self.base + self._magnified(x).view(complex)
        return currents, lambda slope: self._magnified(slope.view(float))

    def _magnified(self, x: Reals) -> Reals:
        return x + (self.boost * (self.modes @ x)) @ self.modes if len(self.modes) else x


class _Limited:
    """Real numbers that stand for limited currents: bounded amplitudes, arcs of phase, a gain."""

    def __init__(self, feed: Feed, currents: Complexes) -> None:
        size = np.abs(currents)
        self.radius = np.maximum(size, _LEAST_RADIUS * size.max())
        self.norm = np.linalg.norm(size)
        least, most = _LEAST_AMPLITUDE * size.max(), np.inf
        ratio = 1.0 if feed.control == "phase" else feed.max_drr
        if ratio:  # A window of that ratio, centred in dB on the amplitudes as they are.
            least = np.sqrt(size.max() * size.min() / ratio)
            most = least * ratio
        arcs = self.radius * np.angle(currents)
        turn = 0 if feed.control == "amplitude" else np.inf
        gain = _MOST_GAIN * self.norm
        self.start = np.concatenate([np.clip(size, least, most), arcs, [0]])
        self.low = np.concatenate([np.full(len(size), least), arcs - turn, [-gain]])
        self.high = np.concatenate([np.full(len(size), most), arcs + turn, [gain]])

    def currents(self, x: Reals) -> tuple[Complexes, _Chain]:
        """The currents, and the chain rule from a gradient in them to one in x."""
        size, arcs = np.split(x[:-1], 2)
        phasor = np.exp(x[-1] / self.norm + 1j * arcs / self.radius)

        def chain(slope: Complexes) -> Reals:
            along = slope * phasor.conj()
            gain = size @ along.real / self.norm
            return np.concatenate([along.real, along.imag * size / self.radius, [gain]])

        return size * phasor, chain
