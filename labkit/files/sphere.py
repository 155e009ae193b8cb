"""Levels in a file's own directions, put on the grid of θ and φ that an element pattern needs."""

import warnings

import numpy as np

from labkit.core.errors import InputError
from labkit.core.field import from_db, to_db
from labkit.core.tabulated import MAX_DIRECTIONS
from labkit.core.types import Reals

FLOOR_DB = -300
Grid = tuple[Reals, Reals, Reals]
"""θ from 0° to 180°, φ from 0° to 360°, and the level in dB with a row for each θ."""


def sphere_grid(theta: Reals, phi: Reals, level_db: Reals) -> Grid:
    """From one level a direction, in any order. (−θ, φ) is (θ, φ + 180°)."""
    if max(np.abs(theta).max(), np.abs(phi).max()) > 360.001:
        raise InputError("θ and φ must lie within ±360°.")
    field = _field(level_db)
    order = np.lexsort((phi, theta))
    same = (np.diff(theta[order]) == 0) & (np.diff(phi[order]) == 0)
    for row in order[1:][same & (np.abs(np.diff(field[order])) > 1e-3)]:
        raise InputError(
            f"θ = {theta[row]:g}°, φ = {phi[row]:g}° has two levels: keep the pattern of one port "
            "or excitation in a file."
        )
    signed = _signed(theta).round(6)
    polar, turned = np.abs(signed), ((phi + 180 * (signed < 0)).round(6) % 360).round(6)
    if np.ptp(polar) and np.ptp(turned % 180) < 1e-5:
        if plane := turned[0] % 180:
            warnings.warn(
                f"The pattern is one cut at φ = {plane:g}°, and is taken as the xz plane.",
                stacklevel=2,
            )
        return cut_grid(np.where(turned < 180, polar, -polar), level_db)
    rows, counts = np.unique(polar, return_counts=True)
    columns = np.unique(turned)
    if rows[0] > 1e-6 + np.diff(rows).max(initial=0) / 2 or rows[-1] < 90:
        raise InputError(
            f"The grid must cover θ from 0° to at least 90°, not {rows[0]:g}° to {rows[-1]:g}°."
        )
    if len(rows) * len(columns) > MAX_DIRECTIONS:
        raise InputError(
            f"A grid of {len(rows)} values of θ by {len(columns)} of φ is past the limit of "
            f"{MAX_DIRECTIONS} directions: export it in equal, larger steps."
        )
    step, table = min(np.diff(np.unique(phi)).max(), 90), []
    rings = np.split(np.argsort(polar, kind="stable"), np.cumsum(counts)[:-1])
    for angle, ring in zip(rows, rings, strict=True):
        known, first = np.unique(turned[ring], return_index=True)
        if 0 < angle < 180 and np.diff(known, append=known[0] + 360).max() > 1.5 * step:
            raise InputError(f"The grid does not go all the way round in φ at θ = {angle:g}°.")
        table.append(np.interp(columns, known, field[ring][first], period=360))
    if rows[0] > 0:
        rows, table = np.append(0, rows), [np.full(len(columns), table[0].mean()), *table]
    return rows, columns, to_db(table)


def cut_grid(angles: Reals, level_db: Reals, *, mirror: bool = True) -> Grid:
    """From a cut in the xz plane, by angle from broadside, as the azimuths 0° and 180°.

    With `mirror`, half a cut stands for a symmetric one.
    """
    field = _field(level_db)
    if mirror and np.abs(angles).max() <= 180 and angles.min() * angles.max() >= 0:
        angles, field = np.append(angles, -angles), np.tile(field, 2)
    angles, first = np.unique(_signed(angles).round(9), return_index=True)
    step = np.median(np.diff(angles)) if len(angles) > 1 else 0
    reach = min(-angles[0], angles[-1])
    if reach < 90 - min(step, 5) - 1e-6:
        raise InputError(
            f"The cut covers {angles[0]:g}° to {angles[-1]:g}° from broadside, but an element "
            "needs −90° to 90°: extend it."
        )
    closed = 360 - np.ptp(angles) <= min(1.5 * step, 179)
    theta = np.union1d(np.abs(angles), [0, 180 if closed else 90])
    sides = [
        np.interp(sign * theta, angles, field[first], period=360 if closed else None)
        for sign in (1, -1)
    ]
    return theta, np.array([0.0, 180.0]), to_db(np.column_stack(sides))


def _field(level_db: Reals) -> Reals:
    if level_db.max() <= FLOOR_DB:
        raise InputError("The pattern is zero in every direction.")
    return from_db(np.maximum(level_db - level_db.max(), FLOOR_DB))


def _signed(angles: Reals) -> Reals:
    return np.where(np.abs(angles) > 180, (angles + 180) % 360 - 180, angles)
