"""The highest points of a function over a patch of the sphere, edges and corners included."""

from collections.abc import Callable

import numpy as np

from labkit.core.array import Array
from labkit.core.field import chunks
from labkit.core.places import Patch
from labkit.core.types import Reals

_PER_LOBE = 6  # Then a grid misses the top of a lobe by 0.6 dB at most, or of a narrow one by 2.4.
_SMALLEST = 10.0  # Wavelengths. A smaller array gets the grid of this, 1°, for its elements' sake.
_HALVINGS = 8  # Of the step round each top, which leaves under 0.001 dB.
_MOST_CLIMBED = 4000  # A level ridge is all tops, and its highest samples stand for the rest.
_NUMBERS_A_DIRECTION = 8  # In the temporaries of one evaluation.
_AROUND = np.array([(a, b) for a in (0, -1, 1) for b in (0, -1, 1)])  # Of equals, the first stays.


def lobe_width(array: Array) -> float:
    """The width in radians of the array's narrowest sidelobes, whichever way it faces."""
    middle = (array.positions.max(axis=0) + array.positions.min(axis=0)) / 2
    return 1 / max(2 * float(np.linalg.norm(array.positions - middle, axis=1).max()), _SMALLEST)


def summits(
    patch: Patch, level_db: Callable[[Reals], Reals], lobe: float, rival_db: float = np.inf
) -> tuple[Reals, Reals]:
    """The (3, K) directions in which `level_db` has a local maximum, and its values there.

    They are found on a grid that suits lobes `lobe` radians wide, and then on ever finer steps.
    A top that is `rival_db` under the highest is given up, and that allowance halves with the step.
    """
    from scipy import ndimage

    azimuth, elevation = axes = patch.grid(lobe / _PER_LOBE)
    rows = chunks(len(azimuth), _NUMBERS_A_DIRECTION * len(elevation))
    grid = np.vstack([level_db(patch.at(azimuth[part, None], elevation)) for part in rows])
    tops = np.flatnonzero(grid >= ndimage.maximum_filter(grid, 3, mode="nearest"))
    tops = tops[np.argsort(-grid.flat[tops], kind="stable")[:_MOST_CLIMBED]]
    row, column = np.unravel_index(tops, grid.shape)
    points, levels = np.column_stack([azimuth[row], elevation[column]]), grid.flat[tops]
    low, high = np.transpose([(axis[0], axis[-1]) for axis in axes])
    step = (high - low) / np.maximum(np.array(grid.shape) - 1, 1)
    for _ in range(_HALVINGS):
        points = points[levels >= levels.max() - rival_db]
        step, rival_db = step / 2, rival_db / 2
        near = np.clip(points[:, None] + step * _AROUND, low, high)
        found = level_db(patch.at(near[..., 0], near[..., 1]))
        best = np.arange(len(near)), found.argmax(axis=1)
        points, levels = near[best], found[best]
    return patch.at(*points.T), levels
