"""Of a mask's very many regions, the few that are worth measuring densely."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from labkit.core.array import Array
from labkit.core.field import field, to_db
from labkit.core.region import Region
from labkit.core.types import Reals

_KEPT = 16  # Regions of each kind of miss. A sketch is rough, so its worst may not be the true one.
_PER_LOBE = 128  # Directions in the sketch of a line.
_SHORTEST = 32  # Wavelengths. A shorter line is sketched as finely as this one.
_SCATTERED = 32  # Points from the middle of a plane to its side, that are added under a slope.
Sketch = Iterator[tuple[Reals, Reals, Reals]]
"""For each region, the directions u and v where it may be missed most, and |F| there."""


def contenders(
    regions: Sequence[Region], sketch: Callable[[Sequence[Region]], Sketch]
) -> Sequence[Region]:
    """The regions that a sketch of the pattern misses most: above, below, and both together."""
    if len(regions) <= 3 * _KEPT:
        return regions
    margins = []
    for region, (u, v, size) in zip(regions, sketch(regions), strict=True):
        above = np.min(region.bound_db("upper", u, v) - to_db(size))
        below = np.min(to_db(size) - region.bound_db("lower", u, v))
        margins.append((above, below, above + below))
    return [regions[index] for index in np.unique(np.argsort(margins, axis=0)[:_KEPT])]


def line_sketch(array: Array, size: float, regions: Sequence[Region]) -> Sketch:
    """One fine cut for all the regions, and their own ends."""
    spans = np.array([region.u_span for region in regions])
    lobes = max(size, _SHORTEST) * np.ptp(spans)
    u = np.union1d(np.linspace(spans.min(), spans.max(), int(_PER_LOBE * lobes) + 1), spans)
    magnitude = np.abs(field(array, u))
    for first, last in np.searchsorted(u, spans):
        yield u[first : last + 1], np.zeros(1), magnitude[first : last + 1]


def plane_sketch(reach: int, magnitude: Reals, regions: Sequence[Region]) -> Sketch:
    """The peaks and nulls of a grid that runs to ±`reach`, and the edges by interpolation."""
    from scipy import ndimage

    half = len(magnitude) // 2
    telling = ndimage.maximum_filter(magnitude, 3) == magnitude
    telling ^= ndimage.minimum_filter(magnitude, 3) == magnitude
    if any(region.slope for region in regions):  # A slope moves the peaks.
        stride = half // _SCATTERED
        telling[::stride, ::stride] = True
    points = reach * (np.argwhere(telling).T / half - 1)
    for region in regions:
        where = np.hstack([points[:, region.contains(*points)], *region.edges(4 * half + 1)])
        cells = half * (where / reach + 1)
        yield where[0], where[1], ndimage.map_coordinates(magnitude, cells, order=1, mode="nearest")
