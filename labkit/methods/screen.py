"""A quick look at many candidate line arrays, before the few good ones are measured."""

import numpy as np

from labkit.core.array import Array
from labkit.core.field import field, to_db
from labkit.core.spec import Spec
from labkit.core.violation import radiating


class Screen:
    """The violation on a coarse grid, for up to M elements: a lower bound on the measure."""

    def __init__(self, spec: Spec, m: int) -> None:
        self.u = spec.samples(1 / (12 * m * max(spec.array.spacing, 0.5)))[0]
        self.lower, self.upper = spec.bounds_db(self.u)
        self.spec, self.beam = spec, spec.beam

    def __call__(self, array: Array) -> float:
        array = radiating(array, self.spec)
        level = to_db(field(array, self.u))
        over, under = np.max(level - self.upper), np.max(self.lower - level)
        if self.beam is None:
            return float(over + under) / 2
        gain = to_db(field(array, *self.beam.direction))
        return float(max(over - gain, under + gain))
