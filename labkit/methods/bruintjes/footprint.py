"""What the cuts are to look like, read from a mask, or why cuts cannot describe it."""

from dataclasses import dataclass

import numpy as np

from labkit.core.errors import InputError
from labkit.core.region import Region
from labkit.core.rounding import ROUNDING
from labkit.core.spec import Spec
from labkit.core.types import Reals

_INSTEAD = "the method convex takes any mask"
_FAR = 2  # In u: from a centre on the horizon, the opposite horizon is this far.
# The mask is read along a ray from the beam's centre every 5°, as offsets u + jv.
_RAYS = np.exp(2j * np.pi * np.arange(72) / 72)[:, None] * np.linspace(0, _FAR, 801)
_MOST_BOOST_DB = 20  # Where the element is weaker still, making up for it would ruin the contour.
_WIDEST_BAND_DB = 2  # A beam with no upper bound, or a distant one, is taken to use only this.
_SIDELOBE_DB = 8  # A bound this far under the beam is for sidelobes, and not for its flank.
_DEEP_SHARE = 0.25  # Of the sidelobes' sky. A smaller deep patch must not set every cut's level.
_FREE_DB = -15.0  # The sidelobes' level if the mask bounds none.
_SKIRT_LOBES = 2.5  # A skirt needs no more room than this, however wide the mask's transition.
_SPARE_LOBES = 1.8  # Halfway down its skirts, a beam is so much wider than its filled nulls.


@dataclass(frozen=True)
class Footprint:
    """One beam about the direction `centre`, with lengths in units of u.

    The mask has a floor out to `inner` on average, and sidelobe bounds from `outer` on, of which
    the deepest that covers much of the sky is `sidelobes_db`. A pencil beam has no `region`.
    """

    spec: Spec
    region: Region | None
    centre: tuple[float, float]
    inner: float
    outer: float
    sidelobes_db: float

    def surface(self, u: Reals, v: Reals) -> Reals:
        """The array factor wanted at (u, v) from the centre, in dB relative to the centre."""
        u, v = np.append(0, u) + self.centre[0], np.append(0, v) + self.centre[1]
        shape = self.region.shape_db(u, v) if self.region else 0 * u
        element = self.spec.element_db(u, v)
        level = shape - np.maximum(element, element[0] - _MOST_BOOST_DB)
        return level[1:] - level[0]

    def likely_filled(self, length: float) -> float:
        """About how many filled nulls give this beam, on a line of this many wavelengths."""
        foot = min(self.outer, self.inner + _SKIRT_LOBES / length)
        width = self.inner + foot  # Twice the radius halfway down the skirt.
        return width * length - _SPARE_LOBES


def footprint(spec: Spec) -> Footprint:
    """The one beam of a planar mask. Raises `InputError` if the mask is not of that kind."""
    floors = [region for region in spec.regions if region.lower is not None]
    region = max(floors, key=_area, default=None)
    if region is None:
        assert spec.beam is not None
        centre = spec.beam.direction
    else:
        centre = (0.0, 0.0) if region.ring else tuple(np.reshape(region.ends, (2, 2)).mean(axis=1))
    if np.hypot(*centre) > 1:
        raise InputError("The beam's centre lies in invisible space, where no cut can cross it.")
    where = complex(*centre) + _RAYS
    lower, upper = spec.bounds_db(where.real, where.imag)
    lit, level_db = np.isfinite(lower), 0.0
    if region is not None:
        holes = not lit[:, 0].all() or (lit[:, 1:] > lit[:, :-1]).any()
        if holes or any(not _reached(floor, where) for floor in floors):
            raise InputError(
                "Every cut is one shaped beam through a common centre, so cuts cannot describe "
                f"separate beams or a ring with a hole; {_INSTEAD}."
            )
        shape = region.shape_db(where.real, where.imag)
        least, most = (lower - shape)[lit].max(), (upper - shape)[lit].min()
        if least > most + ROUNDING:
            raise InputError(
                "Every cut follows one smooth contour, so cuts cannot describe a beam with steps "
                f"or several slopes; {_INSTEAD}."
            )
        level_db = (least + min(most, least + _WIDEST_BAND_DB)) / 2 + shape[0, 0]
    radius, low = np.abs(_RAYS), ~lit & (upper < level_db - _SIDELOBE_DB)
    inner = float(np.where(lit, radius, 0).max(axis=1).mean())
    outer = float(np.median(np.where(low, radius, _FAR).min(axis=1)))
    depth = float(np.quantile(upper[low], _DEEP_SHARE)) - level_db if low.any() else _FREE_DB
    return Footprint(spec, region, (float(centre[0]), float(centre[1])), inner, outer, depth)


def _area(region: Region) -> float:
    ends = region.ends
    return np.pi * ends[1] ** 2 if region.ring else (ends[1] - ends[0]) * (ends[3] - ends[2])


def _reached(region: Region, where: Reals) -> bool:
    """Whether the region is on the rays; one so small as to slip between them is a beam apart."""
    return bool(region.contains(where.real, where.imag).any())
