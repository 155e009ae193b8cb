"""Looks: a direction and a frequency, held as the row (u, v, w, ratio).

The ratio is to the spec's own frequency, and is 1 where there is no band.
"""

from functools import lru_cache

import numpy as np

from labkit.core.array import Array
from labkit.core.band import band_ratios, tuned
from labkit.core.coupling import Antenna, antenna_of
from labkit.core.difference import beside_null, twin_lobes
from labkit.core.element import height
from labkit.core.field import field, steering_matrix, to_db
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.core.violation import radiating

_SURVEYED_A_TONE = 4  # A gain changes slowly, so it needs fewer frequencies than a measure does.
_FEWEST_TONES, _MOST_TONES = 3, 33  # Each one adds a whole mask to every programme.
_RIPPLE_DB = -20.0  # A first lobe this far under the highest on its side is a ripple in the null.
_WALK_PER_LOBE = 32
_ANY_SPEC = Spec([{"u": [-1, 1], "upper": 0}], {"u": 0})  # Dipoles are tuned alike under all.


def looks_at(u: Reals, v: Reals, w: Reals | None = None, ratio: Reals | float = 1.0) -> Reals:
    """(K, 4): the looks in these directions. By default w is positive."""
    return np.column_stack(np.broadcast_arrays(u, v, height(u, v) if w is None else w, ratio))


def distinct(looks: Reals) -> Reals:
    """The looks in order, without those that differ by rounding alone."""
    keys = looks.round(9)
    order = np.lexsort(keys.T[[2, 1, 0, 3]])
    return looks[order[np.diff(keys[order], axis=0, prepend=np.inf).any(axis=1)]]


def tones_of(spec: Spec, size: float) -> Reals:
    """The frequencies at which a programme holds the whole mask, for an array `size` across.

    There is an odd number of them, from edge to edge of the band.
    """
    ratios = band_ratios(spec, size)
    count = int(np.clip(len(ratios) // _SURVEYED_A_TONE + 1, _FEWEST_TONES, _MOST_TONES))
    return np.unique(np.linspace(ratios[0], ratios[-1], count | 1))


def between(ratios: Reals, values: Reals, at: Reals) -> Reals:
    """What changes smoothly with the frequency, and has `values` at the `ratios`, `at` others."""
    from scipy.interpolate import CubicSpline

    return CubicSpline(ratios, values)(at)


def main_lobes(array: Array, spec: Spec) -> tuple[Reals, Reals]:
    """The `twin_lobes`, unless the null is so shallow that a ripple in it would count as one.

    The highest lobe on that side then takes its place, or a design would go on to raise the ripple.
    """
    directions, levels_db = twin_lobes(array, spec)
    for index, side in enumerate((-1, 1)):
        walk = beside_null(spec, np.linspace(0, side, int(_WALK_PER_LOBE * (array.aperture + 1))))
        walk_db = to_db(field(array, *walk))
        if levels_db[index] < walk_db.max() + _RIPPLE_DB:
            directions[index], levels_db[index] = walk[:, walk_db.argmax()], walk_db.max()
    return directions, levels_db


def at_ratio(array: Array, ratio: float) -> Array:
    """The array at another frequency, with its patterns there."""
    if ratio == 1:
        return array
    if (antenna := antenna_of(array)) is None:
        return array.at_frequency(ratio)
    solved = _solved(antenna)
    if ratio not in solved:
        solved[ratio] = radiating(*tuned(array.with_weights(np.ones(len(array))), _ANY_SPEC, ratio))
    return solved[ratio].with_weights(array.weights)


def steering(array: Array, looks: Reals) -> Complexes:
    """The (K, N) matrix A with field = A @ weights."""
    directions, ratio = looks[:, :3], looks[:, 3]
    if antenna_of(array):  # Their currents change with the frequency, and not just their phases.
        matrix = np.empty((len(looks), len(array)), complex)
        for each in np.unique(ratio):
            rows = ratio == each
            matrix[rows] = steering_matrix(at_ratio(array, each), *directions[rows].T)
        return matrix
    matrix = steering_matrix(array, *directions.T)
    if (ratio != 1).any():
        matrix *= np.exp(2j * np.pi * (ratio[:, None] - 1) * (directions @ array.positions.T))
    return matrix


@lru_cache(maxsize=1)
def _solved(antenna: Antenna) -> dict[float, Array]:
    """Where the latest dipoles are kept at each frequency, since every round asks for them."""
    return {}
