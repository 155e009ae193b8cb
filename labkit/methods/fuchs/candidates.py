"""The positions that the method chooses among, and the limits on how many it can hold."""

import numpy as np

from labkit.core.array import Array
from labkit.core.errors import InputError, positive
from labkit.core.spec import Spec

LINE_STEP, PLANE_STEP = 0.01, 0.25  # The paper's grids, in wavelengths.
MOST_BYTES = 2e9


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
    across = np.floor(min(layout.aperture / positive(step, "The grid step"), 1e15) + 1e-9) + 1
    check_size(spec, across**2 if spec.is_planar else across, layout.aperture)
    axis = (np.arange(across) - (across - 1) / 2) * step
    if not spec.is_planar:
        return Array(axis, element=spec.element)
    square = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1).reshape(-1, 2)
    if layout.outline == "circle" and across > 2:
        square = square[np.hypot(*square.T) <= layout.aperture / 2 + 1e-9]
    return Array(square, element=spec.element)


def bytes_needed(spec: Spec, count: float, size: float, *, compressed: bool = True) -> float:
    """An estimate of the peak memory for `count` candidates across `size` wavelengths."""
    reach = max(np.abs(r.ends if r.is_planar else r.u_span).max() for r in spec.regions)
    lobes = (2 * max(reach, 1) * max(size, 2) + 4) ** (2 if spec.is_planar else 1)
    rows = lobes * (14 if spec.is_planar else 6)
    if not compressed:
        return float(1500 * rows * count)
    rank = min(count, 1.2 * lobes + 20)
    dense = lobes * (4096 if spec.is_planar else 128)
    return float(60 * rows * count + 200 * (rows + count) * rank + 120 * dense)


def check_size(spec: Spec, count: float, size: float, *, compressed: bool = True) -> None:
    """Refuse, before anything is allocated, a problem that would not fit in memory."""
    needed = bytes_needed(spec, count, size, compressed=compressed)
    if needed > MOST_BYTES or count > 50_000:
        advice = "take a coarser grid step or a smaller aperture"
        if spec.is_planar:
            advice += ", or use fast-projection on a lattice"
        limit = "50000 candidates" if needed <= MOST_BYTES else f"{MOST_BYTES / 1e9:g} GB"
        raise InputError(
            f"{count:.6g} candidates across {size:.4g} wavelengths would need about "
            f"{needed / 1e9:.3g} GB of memory, and the limit is {limit}: {advice}."
        )
