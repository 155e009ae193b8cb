"""The places and the voltages of a coupled line together, as a minimax by SLSQP."""

import numpy as np

from labkit.core.array import Array
from labkit.core.coupling import couple
from labkit.core.design import Progress, Step
from labkit.core.field import field, to_db
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.methods.tools.target import Target

MOST_MOVED = 24  # Dipoles. Each step solves the coupling once for every gap.


def moved(start: Array, spec: Spec, closest: float, progress: Progress) -> Array:
    """The line near `start` with the least violation that keeps the spec's limits.

    The unknowns are the gaps, the voltages' amplitudes (at most 1) and phases, a gain, and the
    violation t. SLSQP takes its slopes by finite differences.
    """
    from scipy.optimize import minimize

    order, count = np.argsort(start.x), len(start)
    voltages, least = start.normalized().weights[order], 1 / (spec.array.max_drr or 1e3)
    target = Target(spec.replace(coupling=None), start.aperture + 1)
    where = target.directions(8)

    def line(z: Reals) -> Array:
        x = np.append(0, np.cumsum(z[2 * count : -2]))
        return Array(x - x[-1] / 2, z[:count] * np.exp(1j * z[count : 2 * count]))

    def radiated(z: Reals) -> Array:
        array = line(z)
        return array.with_weights(couple(array, spec.coupling).mixing @ array.weights)

    def room(z: Reals) -> Reals:
        """How far each bound, eased by t, is kept: in dB where it nearly binds."""
        size = np.abs(field(radiated(z), mask.where.real)) * 10 ** (z[-2] / 20)
        ease, lit = 10 ** (z[-1] * ~mask.beam / 20), mask.lower > 0
        upper = np.where(mask.beam, 1.0001, mask.upper)
        shares = np.append(1 - size / (upper * ease), (size * ease)[lit] / mask.lower[lit] - 1)
        return np.append(8.7 * shares, (spec.array.aperture or 1e3) - z[2 * count : -2].sum())

    gaps = np.diff(start.x[order]).clip(closest)
    z = np.concatenate([np.abs(voltages).clip(least), np.angle(voltages), gaps, [0, 0]])
    bounds = [(least, 1)] * count + [(None, None)] * count + [(closest, 10)] * (count - 1)
    for _ in range(3):  # Each round adds the directions where the last one leaked.
        mask = target.bounds(where)
        miss, gain = mask.balance(field(radiated(z), mask.where.real))
        z[-2:] = to_db(gain), miss
        z = minimize(
            lambda z: 0.05 * z[-1],  # SLSQP's first step is as long as the slope, so keep it small.
            z,
            method="SLSQP",
            bounds=[*bounds, (-100, 100), (-20, 60)],
            constraints={"type": "ineq", "fun": room},
            callback=lambda _: progress(Step(0, message=f"Moving {count} coupled dipoles")),
            options={"maxiter": 40, "ftol": 1e-5, "eps": 1e-6},
        ).x
        worst, peaks, _ = target.inspect(radiated(z))
        if z[-1] > 0.5 or worst < max(z[-1] + 0.01, 0):
            break
        where = np.append(where, peaks)
    return line(z)
