"""A difference beam: the two lobes beside its null, and how steeply the field passes through it."""

import numpy as np

from labkit.core.array import Array
from labkit.core.field import field, to_db
from labkit.core.spec import Spec
from labkit.core.types import Reals

NULL_DB = -40.0  # The null must be at least this far under the lower lobe.
_PER_LOBE, _FEWEST = 32, 256  # Steps in the walk from the null.
_CLOSER = 65  # Points between the two neighbours of a lobe's highest step.
_NUDGE = 1e-6  # In u or v, to either side of the null, for its slope.


def twin_lobes(array: Array, spec: Spec) -> tuple[Reals, Reals]:
    """The (2, 3) directions of the first lobe on each side of the null, and their levels in dB."""
    walk = np.linspace(0, 1, int(_PER_LOBE * array.aperture) + _FEWEST)
    tops = np.array([_first_top(array, spec, side * walk) for side in (-1, 1)])
    directions = beside_null(spec, tops)
    return directions.T, to_db(field(array, *directions))


def slope_per_deg(array: Array, spec: Spec) -> float:
    """The field's slope through the null, as a share of the lower lobe's field for each degree."""
    pair = beside_null(spec, np.array([-_NUDGE, _NUDGE]))
    # The phase is taken at the array's middle, or a filled null would add a slope of its own.
    middle = np.average(array.positions, axis=0, weights=np.abs(array.weights))
    before, after = field(array, *pair) * np.exp(-2j * np.pi * middle @ pair)
    apart_deg = np.degrees(np.linalg.norm(pair[:, 1] - pair[:, 0]))
    return float(
        10 ** ((to_db(after - before) - twin_lobes(array, spec)[1].min()) / 20) / apart_deg
    )


def beside_null(spec: Spec, offsets: Reals) -> Reals:
    """The (3, K) directions whose u, for a difference along x, or v, is this far from the null's.

    Of the other two direction cosines one stays, and one keeps the direction a unit vector. That is
    w, or under a mask on the sphere the larger of the two, which is the way that the beam faces.
    """
    assert spec.beam and spec.difference
    null, along = np.array(spec.beam.vector), "xy".index(spec.difference)
    facing = 1 - along if spec.dims == 3 and abs(null[1 - along]) > abs(null[2]) else 2
    directions = np.repeat(null[:, None], len(offsets), axis=1)
    directions[along] += offsets
    directions[facing] = 0
    rest = np.sqrt(np.maximum(1 - np.sum(directions**2, axis=0), 0))
    directions[facing] = -rest if null[facing] < 0 else rest
    return directions


def _first_top(array: Array, spec: Spec, walk: Reals) -> float:
    """The offset of the first maximum on a walk from the null, or 0 if the "null" is higher."""
    level = to_db(field(array, *beside_null(spec, walk)))
    falls = np.append(np.diff(level) < 0, True)
    # A ripple in the floor of the null is no lobe.
    tops = 1 + np.flatnonzero(falls[1:] & ~falls[:-1] & (level[1:] > level.max() + NULL_DB))
    top = tops[0] if len(tops) and level[tops[0]] >= level[0] else 0
    closer = np.linspace(walk[max(top - 1, 0)], walk[min(top + 1, len(walk) - 1)], _CLOSER)
    return float(closer[np.abs(field(array, *beside_null(spec, closer))).argmax()])
