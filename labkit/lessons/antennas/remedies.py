"""The voltages that each of the lesson's repairs gives for an example."""

import numpy as np

from labkit.core.array import Array
from labkit.core.coupling import couple
from labkit.core.field import field, steering_matrix
from labkit.lessons.antennas.stored_nec import example, in_nec

REPAIRS = ("none", "induced EMF", "method of moments", "embedded patterns")


def repaired(name: str, repair: str) -> Array:
    """The example's dipoles, with the voltages of that repair as weights."""
    spec, design = example(name)
    if repair == "none":
        return design
    if repair == "embedded patterns":
        u = np.linspace(-1, 1, 201)
        voltages = np.linalg.lstsq(steering_matrix(in_nec(name), u), field(design, u))[0]
        return design.with_weights(voltages).normalized()
    model = "induced-emf" if repair == "induced EMF" else "moments"
    return couple(design, spec.coupling, model=model).corrected().normalized()
