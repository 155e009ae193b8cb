"""The sky in degrees, what steering does to a beam's coverage, and the trackers of the lesson."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.array import Array
from labkit.core.design import Progress, silent
from labkit.core.field import field, to_db
from labkit.core.types import Complexes, Reals
from labkit.lessons.bruintjes import examples
from labkit.lessons.bruintjes.examples import SHAPES, SLOPE, SPAN_DEG
from labkit.methods.bruintjes.tracking import Track, Tracker, separation_deg

ARRAYS = {"rectangle, 16 × 16": examples.rectangle, "hexagon, 169": examples.collapsed}
RECTANGLE, HEXAGON = ARRAYS
SYMMETRY_DEG = {RECTANGLE: 90, HEXAGON: 60}
BEAMS = ("collapsed", "collapsed, ramps of (11)", "convex", "line of 16")
FRAMES = 150
_AZIMUTHS = np.exp(1j * np.radians(np.arange(361)))


def direction(phi_deg: ArrayLike, theta_deg: ArrayLike) -> Any:
    """u + jv: one number, or an array of them."""
    return np.sin(np.radians(theta_deg)) * np.exp(1j * np.radians(phi_deg))


def in_degrees(where: Complexes) -> Complexes:
    """θ·exp(jφ) for u + jv; what lies past the horizon is drawn on it."""
    return np.degrees(np.arcsin(np.minimum(np.abs(where), 1))) * np.exp(1j * np.angle(where))


def pairs(where: ArrayLike) -> Reals:
    """(u, v) for u + jv."""
    where = np.asarray(where)
    return np.stack([where.real, where.imag], axis=-1)


def sky_levels(array: Array, count: int, reach: float = 90) -> Reals:
    """dB below the peak on a grid of (θ·cos φ, θ·sin φ) over ±`reach`, and NaN past the horizon."""
    axis = np.linspace(-reach, reach, count)
    tilt = axis[:, None] + 1j * axis
    seen = np.abs(tilt) <= 90
    where = direction(np.angle(tilt[seen], deg=True), np.abs(tilt[seen]))
    level = np.full(tilt.shape, np.nan)
    level[seen] = to_db(field(array, where.real, where.imag))
    return level - np.nanmax(level)


@cache
def footprint(kind: str) -> Complexes:
    """The closed curve u + jv where the unsteered flat top falls to half power."""
    radius, flat = np.linspace(0, 0.7, 141), ARRAYS[kind]("flat top")
    rays = _AZIMUTHS[:, None] * radius
    level = to_db(field(flat, rays.real, rays.imag) / field(flat, 0.0))
    ends = np.argmax(level < -3, axis=1)
    edge = [
        np.interp(3, -row[k - 1 : k + 1], radius[k - 1 : k + 1])
        for row, k in zip(level, ends, strict=True)
    ]
    return np.array(edge) * _AZIMUTHS


def coverage(kind: str, phi_deg: float, theta_deg: float) -> Complexes:
    """The footprint after steering, in degrees."""
    return in_degrees(footprint(kind) + direction(phi_deg, theta_deg))


def overlap(kind: str, phi_deg: float) -> float:
    """The area shared over the area covered by two footprints, steered to azimuths φ apart.

    Each is seen facing outwards, so 1 means that the coverage does not depend on the azimuth.
    """
    radius = np.abs(footprint(kind))[:-1]
    other = np.roll(radius, round(phi_deg))
    return float(np.sum(np.minimum(radius, other) ** 2) / np.sum(np.maximum(radius, other) ** 2))


def depth_deg(kind: str, phi_deg: float, theta_deg: float) -> float:
    """The half-power width in elevation, through the middle of the steered beam."""
    radius, middle = np.abs(footprint(kind)), np.sin(np.radians(theta_deg))
    ends = [middle - radius[round(phi_deg + 180) % 360], middle + radius[round(phi_deg) % 360]]
    return float(np.ptp(np.degrees(np.arcsin(np.clip(ends, -1, 1)))))


def tracker(beams: str, progress: Progress = silent) -> Tracker:
    """The three beams of one kind, or the two of the line."""
    if beams == "line of 16":
        return Tracker(examples.line_beam().array, examples.line_beam(SLOPE).array)
    if beams == "convex":
        flat, x, y = (examples.convex(examples.tight_case(s), progress).array for s in SHAPES)
    else:
        flat, x, y = (examples.collapsed(shape, beams != "collapsed") for shape in SHAPES)
    return Tracker(flat, x, y)


def worst_error_deg(beams: Tracker) -> float:
    """The largest error of a noiseless estimate within the span, with the beams at the zenith."""
    azimuths = np.arange(0, 360, 180 if beams.ramp_y is None else 2.5)
    source = pairs(direction(azimuths[:, None], np.linspace(0, SPAN_DEG, 31)))
    return float(separation_deg(source, beams.estimate(beams.levels_db(source))).max())


def walk(beams: Tracker, speed_deg: float, **channel: Any) -> tuple[Track, Reals]:
    """Follow a device round a figure of eight under a ceiling array. Returns the path loss too.

    The loss is that of the distance to a level floor, and 10 dB of shadow in mid run. `speed_deg`
    is the mean step from frame to frame. For a line the device keeps to the plane of the array.
    """
    fine = np.linspace(0, 2 * np.pi, 721)
    loop = 40 * np.sin(fine) + 25j * np.sin(2 * fine) * (beams.ramp_y is not None)
    frames = np.arange(FRAMES)
    tilt = np.interp(
        frames * speed_deg * 2 * np.pi / np.abs(np.diff(loop)).sum(), fine, loop, period=2 * np.pi
    )
    loss_db = -to_db(np.cos(np.radians(np.abs(tilt)))) + 10 * np.exp(-(((frames - 90) / 15) ** 2))
    path = pairs(direction(np.angle(tilt, deg=True), np.abs(tilt)))
    return beams.follow(path, loss_db=loss_db, **channel), loss_db
