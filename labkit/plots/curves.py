"""Patterns and masks as plain x and y data, for the still figures and the live ones alike."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from labkit.core.array import Array
from labkit.core.element import height
from labkit.core.errors import InputError, choice
from labkit.core.field import field, field_grid, to_db
from labkit.core.places import AXES, angles_of, unit_vector
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.core.violation import beam_level_db, radiating, violation

_AXES = {
    "theta": ("θ from the array's axis (°)", (0.0, 180.0)),
    "broadside": ("θ from broadside (°)", (-90.0, 90.0)),
    "u": ("u", (-1.0, 1.0)),
    "azimuth": ("azimuth (°)", (0.0, 360.0)),
    "elevation": ("elevation (°)", (-90.0, 270.0)),
}
_STEEP_DEG = 45  # Round a beam that is higher than this, a cut in azimuth shows too little.


@dataclass(frozen=True)
class Cut:
    """The horizontal axis of a pattern plot, and the directions that lie along it.

    `axis` is "theta" (degrees from the array's axis), "broadside" (degrees from broadside or the
    zenith) or "u" (a direction cosine). `span` is its (from, to), and `phi_deg` turns it about z.

    Two more go right round the sphere: "azimuth", at `elevation_deg`; and "elevation", which rises
    at the azimuth `phi_deg`, passes the zenith at 90°, and comes down on the far side.

    >>> u, v = Cut("broadside").directions(np.array([0, 30]))
    >>> u.round(6).tolist()
    [0.0, 0.5]
    """

    axis: str = "theta"
    span: tuple[float, float] | None = None
    phi_deg: float = 0.0
    elevation_deg: float = dataclasses.field(default=0.0, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        choice(self.axis, "axis", _AXES)

    @property
    def label(self) -> str:
        """The axis's name and unit."""
        held = {
            "azimuth": f" at elevation {self.elevation_deg:z.4g}°" * bool(self.elevation_deg),
            "elevation": f" from azimuth {self.phi_deg:z.4g}°",
        }
        if self.axis == "u" and self.phi_deg == 90:
            return "v"
        return _AXES[self.axis][0] + held.get(self.axis, "")

    @property
    def limits(self) -> tuple[float, float]:
        """The axis's two ends: `span`, or else all of visible space."""
        return self.span or _AXES[self.axis][1]

    def directions(self, x: Reals) -> tuple[Reals, Reals]:
        """(u, v) at points of the axis."""
        if self.axis not in AXES:
            return self.vectors(x)[:2]
        radius, phi = AXES[self.axis].to_u(x), np.radians(self.phi_deg)
        return radius * np.cos(phi), radius * np.sin(phi)

    def vectors(self, x: Reals) -> tuple[Reals, Reals, Reals]:
        """(u, v, w) at points of the axis."""
        if self.axis in AXES:
            u, v = self.directions(x)
            return u, v, height(u, v)
        angles = (x, self.elevation_deg) if self.axis == "azimuth" else (self.phi_deg, x)
        u, v, w = unit_vector(*angles)
        return u, v, w

    def place(self, u: Reals) -> Reals:
        """The points of the axis where the direction cosine along the cut is `u`."""
        if self.axis not in AXES:
            raise InputError(f"A direction cosine names no single point of a cut in {self.axis}.")
        return AXES[self.axis].from_u(u)


def cut_for(spec: Spec) -> Cut:
    """The cut that shows a spec best, in the spec's own angle and through its beam."""
    return {"line": _line_cut, "plane": _plane_cut, "sphere": _sphere_cut}[spec.kind](spec)


def _line_cut(spec: Spec) -> Cut:
    reach = max(place.reach for place in spec.places)
    return Cut("u", (-reach, reach)) if reach > 1 else Cut(spec.angle)


def _plane_cut(spec: Spec) -> Cut:
    u, v = spec.beam.direction if spec.beam else (0.0, 0.0)
    phi_deg = float(np.degrees(np.arctan2(v, u))) % 180 if u or v else 90 * (spec.difference == "y")
    return Cut("broadside", phi_deg=phi_deg)


def _sphere_cut(spec: Spec) -> Cut:
    first = spec.regions[0]
    aim = np.mean(first.azimuth or 0), np.mean(first.elevation or 0)
    azimuth, elevation = map(float, angles_of(*spec.beam.vector) if spec.beam else aim)
    heights = {r.cone or r.elevation or (0.0, 0.0) for r in spec.regions}
    if len(heights) == 1 and not first.cone and not np.ptp(parallel := heights.pop()):
        elevation = parallel[0]  # The whole mask lies on this one parallel.
    elif abs(elevation) > _STEEP_DEG or not any(r.azimuth or r.cone for r in spec.regions):
        phi_deg = 90.0 if spec.difference == "y" and abs(elevation) == 90 else round(azimuth, 6)
        return Cut("elevation", (-270.0, 90.0) if elevation < -_STEEP_DEG else None, phi_deg)
    return Cut("azimuth", azimuth_span(spec), elevation_deg=round(elevation, 6))


def azimuth_span(spec: Spec) -> tuple[float, float]:
    """0° to 360°, or −180° to 180° if the spec writes them so, or that keeps its beam whole."""
    written = [end for region in spec.regions for end in region.azimuth or ()]
    aim = (spec.beam and spec.beam.azimuth) or 0.0
    on_seam = spec.beam is not None and spec.beam.azimuth in (0, 360)  # It would be cut in two.
    is_signed = on_seam or min([aim, *written]) < 0 or (max([aim, *written]) <= 180 and aim < 90)
    return (-180.0, 180.0) if is_signed else (0.0, 360.0)


def zero_db(array: Array, spec: Spec) -> float:
    """The array's own level that the spec takes as 0 dB, at the spec's own frequency."""
    if (beam_db := beam_level_db(radiating(array, spec), spec)) is not None:
        return beam_db
    return violation(array, spec.replace(band=None) if spec.band else spec, quick=True).reference_db


def pattern_curve(
    array: Array, spec: Spec | None, cut: Cut, reference_db: float | None = None
) -> tuple[Reals, Reals]:
    """(x, dB) along a cut. 0 dB is `reference_db`, or as the mask is measured, or the peak."""
    array, turns = radiating(array, spec), 1 if cut.axis in AXES else 2
    x = np.linspace(*cut.limits, turns * int(np.clip(48 * array.aperture, 721, 4001) - 1) + 1)
    if spec:  # So that a narrow null is drawn at its true depth.
        x = np.union1d(x, np.clip(_ends(spec, cut), *cut.limits))
    level = to_db(field(array, *cut.vectors(x)))
    if reference_db is None:
        reference_db = zero_db(array, spec) if spec else level.max()
    return x, level - reference_db


def mask_curves(spec: Spec, cut: Cut) -> tuple[Reals, Reals, Reals]:
    """(x, lower, upper) along a cut, with upright steps, and infinite where there is no bound."""
    x = np.linspace(*cut.limits, 361 if spec.dims == 1 else 1441)
    x = np.union1d(x, np.clip(np.add.outer(_ends(spec, cut), [-1e-6, 0, 1e-6]), *cut.limits))
    return (x, *spec.bounds_db(*cut.vectors(x)))


def _ends(spec: Spec, cut: Cut) -> Reals:
    """The points of a cut at which regions end, where the regions are written along that cut."""
    if cut.axis in AXES:
        return cut.place(np.ravel([r.u_span for r in spec.regions if r.place in AXES]))
    ends = np.ravel([getattr(r, cut.axis) for r in spec.regions if getattr(r, cut.axis)])
    return (ends - cut.limits[0]) % 360 + cut.limits[0]


def mask_outlines(spec: Spec) -> tuple[Reals, Reals]:
    """The edges of a mask's regions above the xy plane, as one (u, v) curve, broken by NaN."""
    if spec.dims == 3:
        u, v, w = _sphere_edges(spec)
        return np.where(w < 0, np.nan, u), v
    u, v = _joined([np.array(edge) for region in spec.regions for edge in region.edges(121)])
    return u, v


def sphere_outlines(spec: Spec) -> tuple[Reals, Reals]:
    """The same in azimuth and elevation, broken too where an edge crosses the seam of the map."""
    azimuth, elevation = angles_of(*_sphere_edges(spec))
    azimuth = (azimuth - (left := azimuth_span(spec)[0])) % 360 + left
    return np.where(abs(np.diff(azimuth, prepend=azimuth[0])) > 90, np.nan, azimuth), elevation


def sphere_levels(array: Array, spec: Spec, count: int) -> Reals:
    """dB at `count` azimuths of `azimuth_span` by half as many elevations, as the mask has them."""
    azimuth, elevation = np.linspace(*azimuth_span(spec), count), np.linspace(-90, 90, count // 2)
    level = to_db(field(radiating(array, spec), *unit_vector(azimuth[:, None], elevation)))
    return level - zero_db(array, spec)


def _sphere_edges(spec: Spec) -> Reals:
    return _joined([edge for place in spec.places for edge in place.edges(lambda length: 361)])


def _joined(curves: list[Reals]) -> Reals:
    return np.hstack([np.pad(curve, ((0, 0), (0, 1)), constant_values=np.nan) for curve in curves])


def uv_levels(
    array: Array,
    spec: Spec | None = None,
    *,
    count: int = 257,
    reach: float = 1.0,
    reference_db: float | None = None,
) -> Reals:
    """dB on a (u, v) grid over ±`reach`. 0 dB is `reference_db`, the spec's beam, or the peak.

    With a reach of up to 1, invisible space is NaN.
    """
    array, axis = radiating(array, spec), np.linspace(-reach, reach, count)
    level = to_db(field_grid(array, axis, axis))
    if reach <= 1:
        level[np.hypot(axis[:, None], axis) > 1] = np.nan
    if reference_db is None and spec:
        reference_db = beam_level_db(array, spec)
    return level - (np.nanmax(level) if reference_db is None else reference_db)


def circle(radius: float = 1.0) -> tuple[Reals, Reals]:
    turn = np.linspace(0, 2 * np.pi, 181)
    return radius * np.cos(turn), radius * np.sin(turn)


def segments(x0: Reals, y0: Reals | float, x1: Reals, y1: Reals | float) -> tuple[Reals, Reals]:
    """Separate straight lines as one curve broken by NaN: stems, spokes, links."""
    x0, y0, x1, y1 = np.broadcast_arrays(x0, y0, x1, y1)
    gap = np.full(x0.shape, np.nan)
    return np.column_stack([x0, x1, gap]).ravel(), np.column_stack([y0, y1, gap]).ravel()


def phase_deg(array: Array) -> Reals:
    """The weights' phases. A negative real weight is always +180°, whatever its rounding."""
    phase = np.angle(array.weights, deg=True)
    return np.where(phase < -179.99, 180.0, phase)
