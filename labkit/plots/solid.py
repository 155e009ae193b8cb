"""A pattern in three dimensions, seen from far away in any direction, as an image.

Each function works out which point of the surface every pixel sees. That takes the same time for
three lobes as for three thousand, which drawing the surface's facets would not.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from labkit.core.array import Array
from labkit.core.element import element_field, height
from labkit.core.field import as_sources, field, field_grid, to_db
from labkit.core.places import angles_of, unit_vector
from labkit.core.types import Reals

Levels = Callable[[Reals, Reals, Reals], Reals]

DOME_HEIGHT, DISC_HEIGHT = 0.15, -0.85  # Of their centres, over the middle of the picture.
_SLICES = 720  # Half planes round the line of sight. Fewer would leave steps in the outline.
_AMBIENT = 0.6  # The light on a surface that is seen edge on. Less would falsify its colour.


@dataclass(frozen=True)
class Sight:
    """For each pixel [x, y]: the level that it sees, how near that is, and how well it is lit."""

    level_db: Reals  # NaN where it sees nothing.
    nearness: Reals
    light: Reals


def levels_of(array: Array) -> Levels:
    """A quick function from (u, v, w) to the level under the peak, which reads a table."""
    from scipy.ndimage import map_coordinates

    array = as_sources(array)
    element = array.element
    count = 2 * int(np.clip(12 * array.aperture, 180, 400)) + 1
    axis = np.linspace(-1, 1, count)

    def read(table: Reals, *places: Reals) -> Reals:
        """Between a table's entries. Each of its axes runs from −1 to 1."""
        indices = [(x + 1) * ((n - 1) / 2) for x, n in zip(places, table.shape, strict=True)]
        return map_coordinates(table, indices, np.float32, order=1, mode="nearest")

    if array.z.any() or isinstance(element, tuple):
        table = np.abs(field(array, *unit_vector(180 * axis[:, None], 90 * axis[::2])))

        def size(u: Reals, v: Reals, w: Reals) -> Reals:
            azimuth, elevation = angles_of(u, v, w)
            return read(table, (azimuth + 180) % 360 / 180 - 1, elevation / 90)

        peak = table.max()
    else:  # A flat array's factor hangs on u and v alone, and such a table is far quicker to fill.
        table = np.abs(field_grid(array.with_element(None), axis, axis))

        def gain(u: Reals, v: Reals, w: Reals) -> Reals | float:
            return abs(element_field(element, u, v, w)) if element else 1.0

        def size(u: Reals, v: Reals, w: Reals) -> Reals:
            return read(table, u, v) * gain(u, v, w)

        u, v, w = axis[:, None], axis, height(axis[:, None], axis)
        peak = np.max(table * np.maximum(gain(u, v, w), gain(u, v, -w)) * (np.hypot(u, v) <= 1))
    return lambda u, v, w: to_db(np.maximum(size(u, v, w) / peak, 1e-15))


def eye(azimuth_deg: float, elevation_deg: float) -> Reals:
    """Three unit vectors as rows: to the right of the picture, up it, and towards the viewer."""
    angles = (azimuth_deg + 90, 0), (azimuth_deg, elevation_deg + 90), (azimuth_deg, elevation_deg)
    a, e = np.radians(angles).T
    return np.column_stack([np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)])


def balloon(levels: Levels, floor_db: float, axes: Reals, pixels: Reals, steps: int) -> Sight:
    """The surface whose radius grows from 0 at `floor_db` to 1 at the peak.

    `axes` are from `eye`, and `pixels` are the places of the pixels along either side.

    A half plane that hinges on the line of sight cuts the surface in a curve, and shows as a spoke
    of the picture. Follow that curve in `steps` from the viewer's side: a pixel of the spoke sees
    the first point of the curve that is as far from the hinge as the pixel is.
    """
    turn = np.arange(_SLICES, dtype=np.float32)[:, None] * np.float32(2 * np.pi / _SLICES)
    away = np.linspace(0, np.pi, steps, dtype=np.float32)
    sine, cosine = np.sin(away), np.cos(away)
    directions = [
        (right * np.cos(turn) + up * np.sin(turn)) * sine + towards * cosine
        for right, up, towards in axes.T.astype(np.float32)
    ]
    radius = np.clip(1 - levels(*directions) / floor_db, 0, 1)
    out, near = radius * sine, radius * cosine
    furthest = np.maximum.accumulate(out, axis=1)

    x, y = pixels[:, None], pixels
    spoke = np.rint(np.arctan2(y, x) * (_SLICES / (2 * np.pi))).astype(int) % _SLICES
    distance = np.maximum(np.hypot(x, y), 1e-6)
    hit = distance < furthest[spoke, -1]
    spoke, distance = spoke[hit], distance[hit]
    # With 2 more added to each spoke than to the last, one search serves them all.
    ordered = (furthest + 2.0 * np.arange(_SLICES)[:, None]).ravel()
    after = np.searchsorted(ordered, distance + 2.0 * spoke)
    before, radius, out, near = after - 1, radius.ravel(), out.ravel(), near.ravel()
    share = (distance - out[before]) / (out[after] - out[before])
    nearness = near[before] + share * (near[after] - near[before])

    # The lamp is at the viewer, so a surface is the darker the more steeply it falls away.
    left, right = (radius.take(after + side * steps, mode="wrap") for side in (1, -1))
    along = np.hypot(out[after] - out[before], near[after] - near[before])
    sideways = (left - right) / (4 * np.pi / _SLICES) / np.maximum(out[after], 0.05)
    sideways *= radius[after] * (np.pi / steps)
    facing = (out[after] - out[before]) / np.hypot(along, sideways)

    sight = _blank(len(pixels))
    sight.level_db[hit] = floor_db * (1 - np.hypot(distance, nearness))
    sight.nearness[hit], sight.light[hit] = nearness, _AMBIENT + (1 - _AMBIENT) * facing
    return sight


def dome(levels: Levels, axes: Reals, pixels: Reals) -> Sight:
    """The upper half of the unit sphere, and under it the disc of u and v. See it from above."""
    (right, up, towards), sight = axes[:, :, None], _blank(len(pixels))
    x, y = np.broadcast_arrays(pixels[:, None], pixels)

    def show(hit: Reals, nearness: Reals, u: Reals, v: Reals) -> None:
        sight.level_db[hit] = levels(u, v, height(u, v))
        sight.nearness[hit] = nearness

    nearness = (DISC_HEIGHT - y * up[2]) / towards[2]  # Where each line of sight meets the disc.
    u, v = (x * right[k] + y * up[k] + nearness * towards[k] for k in (0, 1))
    hit = u**2 + v**2 <= 1
    show(hit, nearness[hit], u[hit], v[hit])

    y = y - DOME_HEIGHT * up[2]
    facing = np.sqrt(np.maximum(1 - x**2 - y**2, 0))
    hit = (facing > 0) & (y * up[2] + facing * towards[2] >= 0)
    u, v, _ = x[hit] * right + y[hit] * up + facing[hit] * towards
    show(hit, facing[hit] + DOME_HEIGHT * towards[2], u, v)
    sight.light[hit] = _AMBIENT + (1 - _AMBIENT) * facing[hit]
    return sight


def _blank(side: int) -> Sight:
    return Sight(*(np.full((side, side), value) for value in (np.nan, -np.inf, 1.0)))
