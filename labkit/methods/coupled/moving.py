"""The places and the voltages of a coupled line together, as a minimax by SLSQP."""

import numpy as np

from labkit.core.array import Array
from labkit.core.coupling import couple
from labkit.core.design import Progress, Step
from labkit.core.field import field, from_db, to_db
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.methods.tools.target import Target

MOST_MOVED = 24  # Dipoles. Each step solves the coupling once for every gap.
_PER_LOBE = 8
_ROUNDS = 3  # Each adds the directions where the last one leaked.
_HOPELESS_DB = 0.5  # A miss at the sampled directions that more of them could only worsen.
_TRIFLE_DB = 0.01  # A leak that is not worth another round.
_BEAM_TOP = 1.0001  # The beam may be a little over 1, so that its two bounds have an inside.
_NEPER_DB = 8.7  # A small relative change in a field, in dB.
_COST_SLOPE = 0.05  # SLSQP's first step is as long as the cost's slope, so that is kept small.
_SLSQP = {"maxiter": 40, "ftol": 1e-5, "eps": 1e-6}
# Wide limits where the spec has none, so that a wild step still gives an array that can be solved.
_WIDEST_RANGE, _LONGEST, _WIDEST_GAP = 1e3, 1e3, 10
_GAIN_DB, _VIOLATION_DB = (-100, 100), (-20, 60)


def moved(start: Array, spec: Spec, closest: float, progress: Progress) -> Array:
    """The line near `start` with the least violation that keeps the spec's limits.

    The unknowns z are the voltages' amplitudes (at most 1) and phases, the gaps, a gain and the
    violation t, both in dB. SLSQP takes its slopes by finite differences.
    """
    from scipy.optimize import minimize

    order, count = np.argsort(start.x), len(start)
    voltages, least = start.normalized().weights[order], 1 / (spec.array.max_drr or _WIDEST_RANGE)
    target = Target(spec.replace(coupling=None), start.aperture + 1)
    where = target.directions(_PER_LOBE)
    amplitudes, phases, gaps = slice(count), slice(count, 2 * count), slice(2 * count, -2)

    def line(z: Reals) -> Array:
        x = np.append(0, np.cumsum(z[gaps]))
        return Array(x - x[-1] / 2, z[amplitudes] * np.exp(1j * z[phases]))

    def radiated(z: Reals) -> Array:
        array = line(z)
        return array.with_weights(couple(array, spec.coupling).mixing @ array.weights)

    def room(z: Reals) -> Reals:
        """How far each bound, eased by t, is kept: in dB where it nearly binds."""
        gain_db, t = z[-2:]
        size = np.abs(field(radiated(z), mask.where.real)) * from_db(gain_db)
        ease, lit = from_db(t * ~mask.beam), mask.lower > 0
        under_top = 1 - size / (np.where(mask.beam, _BEAM_TOP, mask.upper) * ease)
        over_floor = (size * ease)[lit] / mask.lower[lit] - 1
        spare_length = (spec.array.aperture or _LONGEST) - z[gaps].sum()
        return np.append(_NEPER_DB * np.append(under_top, over_floor), spare_length)

    first_gaps = np.diff(start.x[order]).clip(closest)
    z = np.concatenate([np.abs(voltages).clip(least), np.angle(voltages), first_gaps, [0, 0]])
    bounds = [(least, 1)] * count + [(None, None)] * count + [(closest, _WIDEST_GAP)] * (count - 1)
    for _ in range(_ROUNDS):
        mask = target.bounds(where)
        miss, gain = mask.balance(field(radiated(z), mask.where.real))
        z[-2:] = to_db(gain), miss
        z = minimize(
            lambda z: _COST_SLOPE * z[-1],
            z,
            method="SLSQP",
            bounds=[*bounds, _GAIN_DB, _VIOLATION_DB],
            constraints={"type": "ineq", "fun": room},
            callback=lambda _: progress(Step(0, message=f"Moving {count} coupled dipoles")),
            options=dict(_SLSQP),
        ).x
        worst, peaks, _ = target.inspect(radiated(z))
        if z[-1] > _HOPELESS_DB or worst < max(z[-1] + _TRIFLE_DB, 0):
            break
        where = np.append(where, peaks)
    return line(z)
