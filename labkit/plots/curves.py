"""Patterns and masks as plain x and y data, for the still figures and the live ones alike."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from labkit.core.array import Array
from labkit.core.errors import choice
from labkit.core.field import field, field_grid, to_db
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.core.violation import beam_level_db, radiating, violation

_AXES = {
    "theta": ("θ from the array's axis (°)", (0.0, 180.0)),
    "broadside": ("θ from broadside (°)", (-90.0, 90.0)),
    "u": ("u", (-1.0, 1.0)),
}


@dataclass(frozen=True)
class Cut:
    """The horizontal axis of a pattern plot, and the directions that lie along it.

    `axis` is "theta" (degrees from the array's axis), "broadside" (degrees from broadside or the
    zenith) or "u" (a direction cosine). `span` is its (from, to), and `phi_deg` turns it about z.

    >>> u, v = Cut("broadside").directions(np.array([0, 30]))
    >>> u.round(6).tolist()
    [0.0, 0.5]
    """

    axis: str = "theta"
    span: tuple[float, float] | None = None
    phi_deg: float = 0.0

    def __post_init__(self) -> None:
        choice(self.axis, "axis", _AXES)

    @property
    def label(self) -> str:
        """The axis's name and unit."""
        return "v" if self.axis == "u" and self.phi_deg == 90 else _AXES[self.axis][0]

    @property
    def limits(self) -> tuple[float, float]:
        """The axis's two ends: `span`, or else all of visible space."""
        return self.span or _AXES[self.axis][1]

    def directions(self, x: Reals) -> tuple[Reals, Reals]:
        """(u, v) at points of the axis."""
        turn = {"theta": np.cos, "broadside": np.sin}.get(self.axis)
        radius, phi = turn(np.radians(x)) if turn else x, np.radians(self.phi_deg)
        return radius * np.cos(phi), radius * np.sin(phi)

    def place(self, u: Reals) -> Reals:
        """The points of the axis where the direction cosine along the cut is `u`."""
        turn = {"theta": np.arccos, "broadside": np.arcsin}.get(self.axis)
        return np.degrees(turn(np.clip(u, -1, 1))) if turn else np.asarray(u)


def pattern_curve(
    array: Array, spec: Spec | None, cut: Cut, reference_db: float | None = None
) -> tuple[Reals, Reals]:
    """(x, dB) along a cut. 0 dB is `reference_db`, or as the mask is measured, or the peak."""
    array = radiating(array, spec)
    x = np.linspace(*cut.limits, int(np.clip(48 * array.aperture, 721, 4001)))
    if spec and not spec.is_planar:  # So that a narrow null is drawn at its true depth.
        x = np.union1d(
            x, np.clip(cut.place(np.ravel([r.u_span for r in spec.regions])), *cut.limits)
        )
    level = to_db(field(array, *cut.directions(x)))
    if reference_db is None and spec:
        reference_db = beam_level_db(array, spec)
    if reference_db is None:
        reference_db = violation(array, spec, quick=True).reference_db if spec else level.max()
    return x, level - reference_db


def mask_curves(spec: Spec, cut: Cut) -> tuple[Reals, Reals, Reals]:
    """(x, lower, upper) along a cut, with upright steps, and infinite where there is no bound."""
    x = np.linspace(*cut.limits, 1441 if spec.is_planar else 361)
    if not spec.is_planar:
        ends = cut.place(np.ravel([region.u_span for region in spec.regions]))
        x = np.union1d(x, np.clip(np.add.outer(ends, [-1e-6, 0, 1e-6]), *cut.limits))
    return (x, *spec.bounds_db(*cut.directions(x)))


def mask_outlines(spec: Spec) -> tuple[Reals, Reals]:
    """The edges of a planar mask's regions as one (u, v) curve, broken by NaN."""
    loops = [edge for region in spec.regions for edge in region.edges(121)]
    u, v = np.hstack([np.pad(loop, ((0, 0), (0, 1)), constant_values=np.nan) for loop in loops])
    return u, v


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
