"""Which elements the convex method weights, and which it refuses."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.errors import InputError
from labkit.core.lattice import Lattice
from labkit.core.placement import extent
from labkit.core.places import Patch
from labkit.core.spec import Spec
from labkit.core.violation import radiating
from labkit.methods.table import METHODS, traits
from labkit.methods.tools.checks import check_fixed, check_lit
from labkit.methods.tools.looks import tones_of
from labkit.methods.tools.minimax import PER_LOBE
from labkit.methods.tools.probes import lattice_steps

MAX_ELEMENTS = 1000
_MAX_ENTRIES = 8e6  # Looks times elements, for an array on no lattice.
_MAX_WORK = 6e8  # The same times the elements again, on the sphere or in a band: about a minute.
_MAX_LOOKS = 60_000
_DIRECTIONS = {"line": 12, "plane": 30}  # About so many to a wavelength, and to its square.


def is_line(spec: Spec) -> bool:
    """Whether the spec's own elements stand on a uniform line. On the sphere it may be either."""
    layout = spec.array
    return {"line": True, "plane": False}.get(
        spec.kind, bool(layout.elements and not layout.outline)
    )


def placed(spec: Spec) -> Array:
    """The spec's elements. An aperture alone is filled with a square lattice."""
    layout = spec.array
    if is_line(spec):
        return line_array(layout.elements or 1, layout.step)
    if not (layout.aperture or layout.size or layout.rings is not None):
        line = "array.elements for a line, or " * (spec.dims == 3)
        raise InputError(
            f"The convex method needs to know where the elements are: give {line}array.lattice and "
            "array.outline, or array.aperture, or pass an Array as the option array (--array FILE)."
        )
    step = max(layout.step, layout.min_spacing or 0)
    lattice = layout.lattice or Lattice(step, step, 60 if layout.outline == "hexagon" else 90)
    return replace(layout, lattice=lattice, outline=layout.outline or "square").planar_array()


def checked(array: Array, spec: Spec) -> Array:
    """The array with the pattern that it radiates through, if the method can take it."""
    if not isinstance(array, Array):
        raise InputError(f"The option array must be an Array, not {type(array).__name__}.")
    if array.element is None:
        array = array.with_element(spec.element)
    if len(array) > MAX_ELEMENTS:
        raise InputError(
            f"The convex method takes up to {MAX_ELEMENTS} elements, and this array has "
            f"{len(array)}{_larger(spec)}."
        )
    if not array.weights.any():
        array = array.with_weights(np.ones(len(array)))
    radiating(array, spec)  # It refuses patterns that do not cover the mask.
    size = extent(array, spec.kind)
    check_fixed(array, spec)
    looks, is_wide = count_looks(array, spec), spec.band or spec.dims == 3
    entries = 0 if lattice_steps(array, spec.array.lattice) else looks * len(array)
    if looks > _MAX_LOOKS or entries > (_MAX_WORK / len(array) if is_wide else _MAX_ENTRIES):
        cure = "are the positions in wavelengths?"
        if is_wide:
            cure = (
                f"use a smaller array, or {'a narrower band' if spec.band else 'smaller regions'}."
            )
        raise InputError(
            f"{len(array)} elements over {spec.length_text(size)} make too many lobes for the "
            f"convex method; {cure}"
        )
    check_lit(spec, array)
    return array


def count_looks(array: Array, spec: Spec) -> float:
    """About how many looks a programme bounds, at all the tones of a band together."""
    tones = tones_of(spec, lobe_size(array, spec))
    return sum(_directions(spec, tone * array.aperture) for tone in tones)


def lobe_size(array: Array, spec: Spec) -> float:
    """The length, in wavelengths, of an aperture whose lobes are as narrow as the array's.

    Under a line or a planar mask depth counts double, since it narrows them fast near the horizon.
    The two end elements stand for another half wavelength.
    """
    extents = np.ptp(array.positions, axis=0)
    return max(extents[: spec.dims]) + 2 * extents[max(spec.dims, 2) :].sum() + 0.5


def _directions(spec: Spec, size: float) -> float:
    """About how many directions a programme bounds at one frequency."""
    if spec.kind in _DIRECTIONS:
        return _DIRECTIONS[spec.kind] * size**spec.dims
    step = 1 / (PER_LOBE[spec.kind] * (size + 0.5))
    return sum(place.samples(step).shape[1] for place in spec.places if isinstance(place, Patch))


def _larger(spec: Spec) -> str:
    """A clause that names the method for more elements, if that takes such a spec."""
    if not set(traits(spec)) <= set(METHODS["fast-projection"].takes):
        return ""
    is_placed = is_line(spec) or (spec.array.lattice and spec.array.outline)
    hint = "" if is_placed else ", given array.lattice and array.outline"
    return f"; the method fast-projection is made for large lattices{hint}"
