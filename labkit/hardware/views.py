"""A mask on a fixed set of directions, on which many builds of one array are measured quickly."""

from dataclasses import dataclass

import numpy as np

from labkit.core.array import Array
from labkit.core.band import tuned
from labkit.core.difference import NULL_DB, beside_null, twin_lobes
from labkit.core.errors import InputError
from labkit.core.field import from_db
from labkit.core.placement import extent
from labkit.core.sampling import FINEST_STEP
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.core.violation import radiating

_SMALLEST = 4  # A smaller array gets the directions of one this many wavelengths across.
# Where a build's twin lobes are sought, as shares of their distance from the null in the design.
_ABOUT_A_LOBE = np.linspace(0.6, 1.4, 17)


@dataclass(frozen=True)
class Bounds:
    """(3, K) `directions`, and the `lower` and `upper` field in each: 0 and infinity for none."""

    directions: Reals
    lower: Reals
    upper: Reals


@dataclass(frozen=True)
class View:
    """An array as it radiates at one frequency, and the spec by which it is measured there.

    `beam` has (3, lobes, tries) directions, or is None. The level that counts as 0 dB is that of
    the lowest lobe, each at its highest try. Only a difference beam has more than one of either.
    """

    array: Array
    spec: Spec
    beam: Reals | None


def lobe_step(array: Array, spec: Spec, per_lobe: float) -> float:
    """The step that puts so many directions on a sidelobe, at the top of the band."""
    top = spec.band[1] / spec.frequency if spec.band and spec.frequency else 1
    size = max(top * extent(array, spec.kind), _SMALLEST)
    return max(1 / (per_lobe * size), FINEST_STEP[spec.kind])


def bounds_at(spec: Spec, directions: Reals) -> Bounds:
    """The bounds in those of the directions that have any, and in a difference beam's null."""
    lower, upper = spec.bounds_db(*directions)
    inside = np.isfinite(lower) | np.isfinite(upper)
    if not inside.any():
        raise InputError("None of the directions lies in a region of the mask.")
    rows = np.vstack([directions, lower, upper])[:, inside]
    if spec.beam and spec.difference:
        rows = np.column_stack([rows, [*spec.beam.vector, -np.inf, NULL_DB]])
    return Bounds(rows[:3], from_db(rows[3]), from_db(rows[4]))


def view_at(array: Array, spec: Spec, ratio: float) -> View:
    """The view at `ratio` times the spec's frequency, which is one of its `band_ratios`."""
    if spec.band:
        array, spec = tuned(array, spec, ratio)
    array = radiating(array, spec)
    if spec.beam is None:
        return View(array, spec, None)
    aim = np.array(spec.beam.vector)
    if not spec.difference:
        return View(array, spec, aim.reshape(3, 1, 1))
    offsets = (twin_lobes(array, spec)[0] - aim)[:, "xy".index(spec.difference)]
    tries = beside_null(spec, np.outer(offsets, _ABOUT_A_LOBE).ravel())
    return View(array, spec, tries.reshape(3, 2, -1))
