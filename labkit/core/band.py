"""One array across a band. Its weights stay as they are, and its size in wavelengths changes.

A frequency is given as its ratio to the spec's own.
"""

import copy
from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from labkit.core.array import Array
from labkit.core.coupling import antenna_of
from labkit.core.spec import Spec
from labkit.core.types import Reals

_PER_LOBE = 8  # Frequencies in the time that one sidelobe takes to cross a direction.
_FEWEST, _MOST = 5, 257
_RIVAL_DB = 0.5  # A miss this far under the worst cannot pass it between two of those frequencies.
_MOST_RIVALS, _HALVINGS = 3, 3  # They are then known to about 0.003 dB.
_EQUAL_DB = 5e-4  # Misses this close differ only by where the measure's samples fall.


class _Measured(Protocol):
    @property
    def db(self) -> float: ...


_Result = TypeVar("_Result", bound=_Measured)


def band_ratios(spec: Spec, size: float) -> Reals:
    """Frequencies from edge to edge of the band, close enough for an array `size` across."""
    if spec.band is None or spec.frequency is None:
        return np.ones(1)
    low, high = np.divide(spec.band, spec.frequency)
    lobes = size * (high - low) * max(1.0, *(place.reach for place in spec.places))
    return np.unique(np.linspace(low, high, int(np.clip(_PER_LOBE * lobes + 2, _FEWEST, _MOST))))


def tuned(array: Array, spec: Spec, ratio: float) -> tuple[Array, Spec]:
    """The array at another frequency, and the spec with no band, by which to measure it there.

    Coupled dipoles grow with the rest. Any other element keeps its pattern.
    """
    antenna = antenna_of(array)
    if antenna:
        array = array.with_element(None)
    if dipoles := copy.copy(antenna.dipoles if antenna else spec.coupling):
        vars(dipoles).update(length=ratio * dipoles.length, radius=ratio * dipoles.radius)
    element = None if dipoles else spec.element
    return array.at_frequency(ratio), spec.replace(band=None, coupling=dipoles, element=element)


def worst_across(at: Callable[[float, bool], _Result], ratios: Reals) -> _Result:
    """The result with the greatest `db` in the band. `at(ratio, quick)` gives it at one frequency.

    Sidelobes that only slide along a level bound miss it alike at every frequency. Of such equals
    the spec's own frequency is named, and then an edge.
    """
    found = [at(ratio, False) for ratio in _suspects(lambda ratio: at(ratio, True).db, ratios)]
    worst_db = max(each.db for each in found)
    return next(each for each in found if each.db >= worst_db - _EQUAL_DB)


def _suspects(miss_db: Callable[[float], float], ratios: Reals) -> list[float]:
    """The spec's own frequency, the band's edges, and the peaks of a rough miss between them."""
    misses = np.array([miss_db(ratio) for ratio in ratios])
    padded = np.pad(misses, 1, constant_values=-np.inf)
    is_top = (misses > padded[:-2]) & (misses >= padded[2:]) & (misses > misses.max() - _RIVAL_DB)
    tops = sorted(zip(misses[is_top], ratios[is_top], strict=True), reverse=True)
    found = [1.0, ratios[0], ratios[-1]]
    for top in tops[:_MOST_RIVALS]:
        for step in np.ptp(ratios) / len(ratios) / 2 ** np.arange(1, _HALVINGS + 1):
            near = [x for x in (top[1] - step, top[1] + step) if ratios[0] < x < ratios[-1]]
            top = max([top, *((miss_db(ratio), ratio) for ratio in near)])
        found.append(top[1])
    return list(dict.fromkeys(map(float, found)))
