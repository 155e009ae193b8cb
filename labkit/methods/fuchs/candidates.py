"""The positions that the method chooses among, and the limits on how many it can hold."""

from __future__ import annotations

import numpy as np

from labkit.core.array import Array
from labkit.core.errors import InputError, positive
from labkit.core.region import place_of
from labkit.core.rounding import ROUNDING
from labkit.core.spec import Spec

LINE_STEP, PLANE_STEP = 0.01, 0.25  # The paper's grids, in wavelengths.
MOST_BYTES = 2e9
_MOST_CANDIDATES = 50_000
_VAST = 1e15  # A count is cut to this before it is squared, so that a refusal can print it.

# For the estimate of memory: the directions in a lobe that are bounded, and that are searched for
# leaks; and the bytes for an entry of each kind of matrix, with all its working copies.
_BOUNDED = {"line": 6, "plane": 14}
_SEARCHED = {"line": 128, "plane": 4096}
_CVXPY_BYTES, _STEERING_BYTES, _FACTOR_BYTES, _SEARCH_BYTES = 1500, 60, 200, 120
_RANK_PER_LOBE, _SPARE_RANK = 1.2, 20  # The dimensions that the candidates' fields span.


def candidate_grid(spec: Spec, *, step: float | None = None) -> Array:
    """Candidates `step` apart, centred on the origin, that fill the spec's aperture.

    A line for a line mask. For a planar mask a square, or a disc if the outline is "circle"; a
    spec with a lattice and an outline gives their points, unless a `step` is asked for.

    >>> from labkit import load_case
    >>> candidate_grid(load_case("fuchs-planar-focused"))
    Array(441 elements in a plane, 5 wavelengths across)
    """
    layout = spec.array
    if layout.lattice and layout.outline and step is None:
        points = layout.planar_array()
        check_size(spec, len(points), points.aperture)
        return points.with_element(spec.element)
    if layout.aperture is None:
        raise InputError("The candidates fill the aperture, so the spec needs array.aperture.")
    if step is None:
        step = PLANE_STEP if spec.is_planar else LINE_STEP
    gaps = min(layout.aperture / positive(step, "The grid step"), _VAST)
    across = np.floor(gaps + ROUNDING) + 1
    check_size(spec, across**spec.dims, layout.aperture)
    axis = (np.arange(across) - (across - 1) / 2) * step
    if not spec.is_planar:
        return Array(axis, element=spec.element)
    square = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1).reshape(-1, 2)
    if layout.outline == "circle" and across > 2:
        square = square[np.hypot(*square.T) <= layout.aperture / 2 + ROUNDING]
    return Array(square, element=spec.element)


def bytes_needed(spec: Spec, count: float, size: float, *, compressed: bool = True) -> float:
    """An estimate of the peak memory for `count` candidates across `size` wavelengths."""
    reach = max(place_of(r).reach for r in spec.regions)
    across = 2 * max(reach, 1) * max(size, 2) + 4  # Lobes across the mask, and a few for its edges.
    kind, lobes = spec.kind, across**spec.dims
    rows = lobes * _BOUNDED[kind]
    if not compressed:
        return float(_CVXPY_BYTES * rows * count)
    rank = min(count, _RANK_PER_LOBE * lobes + _SPARE_RANK)
    steering, factors = _STEERING_BYTES * rows * count, _FACTOR_BYTES * (rows + count) * rank
    return float(steering + factors + _SEARCH_BYTES * lobes * _SEARCHED[kind])


def check_size(spec: Spec, count: float, size: float, *, compressed: bool = True) -> None:
    """Refuse, before anything is allocated, a problem that would not fit in memory."""
    needed = bytes_needed(spec, count, size, compressed=compressed)
    if needed > MOST_BYTES or count > _MOST_CANDIDATES:
        advice = "take a coarser grid step or a smaller aperture"
        if spec.is_planar:
            advice += ", or use fast-projection on a lattice"
        limit = f"{MOST_BYTES / 1e9:g} GB"
        if needed <= MOST_BYTES:
            limit = f"{_MOST_CANDIDATES} candidates"
        raise InputError(
            f"{count:.6g} candidates across {size:.4g} wavelengths would need about "
            f"{needed / 1e9:.3g} GB of memory, and the limit is {limit}: {advice}."
        )
