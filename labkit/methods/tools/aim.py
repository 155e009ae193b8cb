"""Where to steer an array that has one beam to offer."""

import numpy as np

from labkit.core.rounding import ROUNDING
from labkit.core.spec import Spec

AIM_STEP = 0.01  # In u and v, between the samples of the lower bounds.


def aim(spec: Spec) -> tuple[float, float]:
    """The (u, v) of the spec's beam, or of the middle of its highest lower bound."""
    if spec.beam:
        return spec.beam.direction
    u, v = spec.samples(AIM_STEP)
    lower = spec.bounds_db(u, v)[0]
    highest = (u + 1j * v)[lower >= lower.max() - ROUNDING]
    middle = highest[len(highest) // 2]
    if spec.is_planar:  # A plane's samples are in no order along the beam.
        middle = highest[np.argmin(abs(highest - highest.mean()))]
    return float(middle.real), float(middle.imag)
