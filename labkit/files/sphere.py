"""Levels in a file's own directions, put on the grid of θ and φ that an element pattern needs."""

import warnings
from collections.abc import Callable

import numpy as np

from labkit.core.errors import InputError
from labkit.core.field import from_db, to_db
from labkit.core.tabulated import MAX_DIRECTIONS
from labkit.core.types import Complexes, Reals

FLOOR_DB = -300
_DRIFT_DB = 0.9  # Two readings of one direction may differ by so much,
_NOISE = 0.02  # or near a null by this share of the peak's field.
_FEWEST_AZIMUTHS = 8  # Under four planes, the pattern between them is mostly interpolation.
Grid = tuple[Reals, Reals, Reals]
"""θ from 0° to 180°, φ from 0° to 360°, and the level in dB with a row for each θ."""


def sphere_grid(theta: Reals, phi: Reals, level_db: Reals) -> Grid:
    """From one level a direction, in any order. (−θ, φ) is (θ, φ + 180°)."""
    if max(np.abs(theta).max(), np.abs(phi).max()) > 360.001:
        raise InputError("θ and φ must lie within ±360°.")
    places = theta + 1j * phi
    level_db = merge_repeats(places, level_db, lambda row: two_levels(theta[row], phi[row]))
    field = _field(level_db)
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
    if len(rows) == 1:
        raise InputError(
            f"The pattern is one cut round the z axis, at θ = {rows[0]:g}°. An element needs a "
            "cut through that axis, with θ running and φ = 0°, or a whole grid."
        )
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


def merge_repeats(places: Complexes, level_db: Reals, fault: Callable[[int], InputError]) -> Reals:
    """The levels, with their mean where a direction was measured again.

    Two that lie further apart than a measurement drifts raise the `fault` of the later row.
    """
    field = _field(level_db)
    _, first, which = np.unique(places, return_index=True, return_inverse=True)
    earlier = field[first[which]]
    apart_db = np.abs(to_db(field) - to_db(earlier))
    for row in np.flatnonzero((apart_db > _DRIFT_DB) & (np.abs(field - earlier) > _NOISE)):
        raise fault(int(row))
    if not apart_db.any():
        return level_db
    if differing := np.count_nonzero(np.abs(field - earlier) > 1e-3 * earlier + 1e-6):
        warnings.warn(
            f"{differing} of the rows repeat a direction with a slightly different level. The mean "
            "is taken.",
            stacklevel=2,
        )
    return to_db((np.bincount(which, field) / np.bincount(which))[which]) + level_db.max()


def two_levels(theta: float, phi: float) -> InputError:
    return InputError(
        f"θ = {theta:g}°, φ = {phi:g}° has two levels: keep the pattern of one port or excitation "
        "in a file."
    )


def warn_of_gaps(theta_deg: Reals, phi_deg: Reals) -> None:
    """Say which figures a pattern on this grid cannot fix."""
    if len(phi_deg) == 2:
        warn_of_gap(
            "one cut",
            "That serves a line mask, but does not fix the directivity or any level off that "
            "plane, as under a planar mask. Those are guesses",
        )
    elif 2 < len(phi_deg) < _FEWEST_AZIMUTHS:
        warn_of_gap(
            f"{len(phi_deg)} values of φ",
            "The directivity, and any level between those planes, is an estimate",
        )
    elif theta_deg[-1] + np.diff(theta_deg).max() < 180 - 1e-6:
        warn_of_gap(
            f"θ up to {theta_deg[-1]:g}°",
            "Nothing is taken to be radiated past that, so unless a ground plane is there the "
            "directivity is too high, by 3 dB if both sides radiate alike",
        )


def warn_of_gap(held: str, consequence: str) -> None:
    warnings.warn(f"The pattern holds only {held}. {consequence}.", stacklevel=2)


def _field(level_db: Reals) -> Reals:
    if level_db.max() <= FLOOR_DB:
        raise InputError("The pattern is zero in every direction.")
    return from_db(np.maximum(level_db - level_db.max(), FLOOR_DB))


def _signed(angles: Reals) -> Reals:
    return np.where(np.abs(angles) > 180, (angles + 180) % 360 - 180, angles)
