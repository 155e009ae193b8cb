"""Whether an array is small enough to be measured, and lies where its mask takes it to."""

import numpy as np

from labkit.core.array import Array
from labkit.core.errors import InputError
from labkit.core.rounding import ROUNDING
from labkit.core.spec import ADJECTIVES, Spec

MAX_EXTENT = {"line": 1000.0, "plane": 160.0}  # In wavelengths, for each kind of mask.

# Where an array must lie for a mask's directions to mean what the reader thinks.
_ASIDE = 0.2  # Wavelengths off the x axis or the xy plane that count as uneven mounting.
_SLENDER = 10  # A line must also be this many times as long as it is off the axis.
_DEEP = 0.3  # A panel may be this thick for its width.
_HALF_CIRCLE = 0.51  # A conformal array may be this deep for its width.
_SLIGHT_DEG = 2.0  # A tilt that does not count, unless it lifts one end by more than `_ASIDE`.
_SLOPE_OVER_SCATTER = 2  # Heights that follow their slope less plainly are only uneven.
_MISPLACED = {
    "line": (
        "The array does not lie along x: {}. A line mask bounds only the half of the xz plane "
        "where z ≥ 0, with θ from the x axis. The pattern is free everywhere else, behind the "
        "array too: put a line's positions in x, or use a planar mask."
    ),
    "plane": (
        "The array does not lie in the xy plane: {}. A planar mask does not turn with it, and "
        "bounds only the half space where z ≥ 0, so the violation may not be the one you mean."
    ),
}


def misplaced(array: Array, spec: Spec) -> str | None:
    """A sentence if the array does not lie where the mask's directions take it to."""
    x, y, z = np.ptp(array.positions, axis=0)
    spans = f"it spans {x:.3g}, {y:.3g} and {z:.3g} wavelengths along x, y and z"
    width = min((x, y)[: spec.dims])
    # A conformal array, with a pattern for each element, is bent on purpose, up to a half circle.
    bent = isinstance(array.element, tuple) and z <= _HALF_CIRCLE * width
    is_level = {
        "line": max(y, 0 if bent else z) <= min(_ASIDE, x / _SLENDER + ROUNDING),
        "plane": bent or z <= max(_DEEP * width, _ASIDE),
    }
    if not is_level[spec.kind]:
        return _MISPLACED[spec.kind].format(spans)
    if tilt := _tilt_deg(array, spec.dims):
        return _MISPLACED[spec.kind].format(f"it is tilted by {tilt:.2g}°")
    return None


def _tilt_deg(array: Array, dims: int) -> float:
    """The slope of the heights over x, or x and y; 0 if it is slight, or they are only uneven."""
    if not np.ptp(array.z):
        return 0.0
    offsets = array.positions - array.positions.mean(axis=0)
    slopes = np.linalg.lstsq(offsets[:, :dims], offsets[:, 2])[0]
    tilt_deg = float(np.degrees(np.arctan(np.linalg.norm(slopes))))
    rise = offsets[:, :dims] @ slopes
    matters = tilt_deg > _SLIGHT_DEG or np.ptp(rise) > _ASIDE
    is_plain = np.std(rise) > _SLOPE_OVER_SCATTER * np.std(offsets[:, 2] - rise)
    return tilt_deg if matters and is_plain else 0.0


def extent(array: Array, kind: str) -> float:
    """The array's largest extent, which sets how fine its lobes are. Refuses one too large."""
    size = array.aperture
    if size > MAX_EXTENT[kind]:
        raise InputError(
            f"The array is {size:.4g} wavelengths across, and a {ADJECTIVES[kind]} pattern can be "
            f"measured up to {MAX_EXTENT[kind]:g}; are its positions in wavelengths?"
        )
    return size
