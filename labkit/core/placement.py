"""Whether an array is small enough to be measured, and lies where its mask takes it to."""

import numpy as np

from labkit.core.array import Array
from labkit.core.element import element_field, height
from labkit.core.errors import InputError
from labkit.core.field import as_sources, field_grid, from_db, to_db
from labkit.core.frame import turned
from labkit.core.places import sphere_text
from labkit.core.rounding import ROUNDING
from labkit.core.spec import ADJECTIVES, Spec
from labkit.core.types import Reals

MAX_EXTENT = {
    "line": 1000.0,
    "plane": 160.0,
    "sphere": 120.0,
}  # In wavelengths, for each kind of mask.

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
        "array too: put a line's positions in x, or use a planar mask or one on the sphere."
    ),
    "plane": (
        "The array does not lie in the xy plane: {}. A planar mask does not turn with it, and "
        "bounds only the half space where z ≥ 0, so the violation may not be the one you mean."
    ),
}

# What lies behind a panel.
_STRONG_DB = -10.0  # A lobe under this, against the peak in front, is not worth a warning.
_MIRRORED_DB = 1.0  # A lobe within this of the level opposite it is that level's mirror image.
_PER_LOBE = 4  # In u and in v: enough to give a lobe's level to about a decibel.
_ELEMENT_POINTS = 65  # In u and in v, to compare an element's front and back. It has few lobes.


def misplaced(array: Array, spec: Spec) -> str | None:
    """A sentence if the array does not lie where the mask's directions take it to."""
    if spec.kind not in _MISPLACED:
        return None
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


def unseen(array: Array, spec: Spec) -> str | None:
    """A sentence if a panel has a strong lobe behind it, where its planar mask cannot see.

    The mirror image of a lobe in front, as any flat panel of isotropic elements has, is left out.
    """
    array = as_sources(array)
    if not (spec.is_planar and may_radiate_behind(array, from_db(_STRONG_DB))):
        return None
    half = max(int(_PER_LOBE * extent(array, spec.kind)), _ELEMENT_POINTS // 2)
    axis = np.linspace(-1, 1, 2 * half + 1)
    visible = np.hypot(axis[:, None], axis) < 1
    front, back = (
        to_db(visible * field_grid(side, axis, axis))
        for side in (array, turned(array, np.diag([1.0, 1.0, -1.0])))
    )
    at = np.unravel_index(back.argmax(), back.shape)
    if back[at] < front.max() + _STRONG_DB or abs(back[at] - front[at]) < _MIRRORED_DB:
        return None
    u, v = axis[list(at)]
    return (
        f"A planar mask cannot see behind the array, where a lobe at "
        f"{sphere_text(u, v, -float(height(u, v)))} is {back[at] - front.max():+.0f} dB against "
        "the peak in front. To bound it, write the mask with azimuth and elevation, or cone."
    )


def may_radiate_behind(panel: Array, share: Reals | float = 1.0) -> bool:
    """False if a panel's far side is only the near one's mirror image, or under a `share` of it."""
    if np.ptp(panel.z) or isinstance(panel.element, tuple):
        return True
    if panel.element is None:
        return False
    u, v = np.meshgrid(*[np.linspace(-1, 1, _ELEMENT_POINTS)] * 2)
    u, v = u[u * u + v * v < 1], v[u * u + v * v < 1]
    front, back = (abs(element_field(panel.element, u, v, s * height(u, v))) for s in (1, -1))
    slack = ROUNDING * front.max()
    return bool((back > share * front + slack).any() and (abs(back - front) > slack).any())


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
