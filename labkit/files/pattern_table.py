"""An element pattern as a table: a cut, rows of θ, φ and level, or a CST or HFSS export."""

import re
from dataclasses import replace
from itertools import chain

import numpy as np

from labkit.core.errors import InputError, quoted, setting
from labkit.core.types import Reals
from labkit.core.units import RADIANS, hertz, split_quantity
from labkit.files.angles import angles_deg, origin
from labkit.files.far_field import at_frequency, is_finite
from labkit.files.foreign import refuse_by_suffix
from labkit.files.header import settings
from labkit.files.level_columns import level_columns, stated_frequency
from labkit.files.levels import LEVEL_NAMES, total_db
from labkit.files.source import Text
from labkit.files.sphere import Grid, cut_grid, merge_repeats, sphere_grid
from labkit.files.table import Table

MAX_PATTERN_ROWS = 300_000
_THETA, _PHI = ("theta", "θ"), ("phi", "φ", "azimuth", "azim", "az")
_VOCABULARY = {
    "angle": " ".join([*_THETA, *_PHI, "angle angles ang deg degrees elevation elev el"]),
    "level": LEVEL_NAMES,
    "frequency": "frequency freq",
}


def is_export(text: Text) -> bool:
    """Whether the file opens with the header of a pattern from CST or HFSS."""
    header = r"(Theta|Phi) *\[deg.*(Abs\(|\((Realized)?(Gain|Dir|rE)Total\))"
    return bool(re.search(header, text.content[:1000].lstrip().split("\n")[0]))


def table_levels(
    text: Text,
    frequency: float | None,
    decimal: str | None,
    *,
    angle_from: str | None,
    angle_unit: str | None,
    level_unit: str | None,
) -> tuple[Grid, float | None]:
    """The table on a grid, and its peak gain if its levels are in dBi."""
    table = _headed(text, decimal)
    traces = level_columns(table)
    for index in chain(*traces):
        table.columns[index] = replace(table.columns[index], role="level")
    columns = [parts[0] for parts in traces]
    read = [total_db(table, parts, level_unit) for parts in traces]
    level = np.column_stack([values for values, _ in read])
    held = np.broadcast_to(_frequencies(table, columns, frequency), level.shape)
    kept = at_frequency(held.ravel(), frequency).reshape(level.shape)
    gain = float(level[kept].max()) if read[0][1] else None
    if angles := _directions(table, columns, angle_unit):
        theta, phi = (np.broadcast_to(each, level.shape)[kept] for each in angles)
        if np.ptp(theta) and (np.ptp(phi) or angle_from is None):
            if angle_from not in (None, "broadside"):
                raise InputError("With θ and φ, θ is from the zenith: angle_from does not apply.")
            return sphere_grid(theta, phi, level[kept]), gain
    return _cut(table, np.nonzero(kept)[0], level[kept], angle_from, angle_unit), gain


def _headed(text: Text, decimal: str | None) -> Table:
    try:
        table = Table(text.content, _VOCABULARY, MAX_PATTERN_ROWS, decimal)
        if not table.has_header:
            _name_bare_columns(table)
    except InputError:
        refuse_by_suffix(text)
        raise
    return table


def _name_bare_columns(table: Table) -> None:
    names = {2: ["angle", "level"], 3: ["theta", "phi", "level"]}.get(len(table.columns))
    if table.unread_header or names is None:
        fault = table.unread_header or "This is no pattern that labkit knows, and has no header"
        raise InputError(
            f"{fault}: head a cut angle, level (dB), or a grid theta, phi, level (dB)."
        )
    table.name_columns(names)
    if len(names) == 3:
        theta, phi = table.numbers(0)[0], table.numbers(1)[0]
        if theta.min() < 0 or np.ptp(phi) <= theta.max():
            raise InputError("Either angle could be θ: head the columns theta, phi, level (dB).")


def _frequencies(table: Table, columns: list[int], wanted: float | None) -> Reals:
    """Hertz by row or by level column, or 0 where there is nothing to choose or to check."""
    index = table.find("frequency")
    if index is not None and (wanted or _varies(table, index)):
        values, units = table.numbers(index)
        pairs = list(zip(values.tolist(), units, strict=True))
        known = {pair: hertz(f"{pair[0]!r}{pair[1] or ''}") for pair in set(pairs)}
        return np.array([[known[pair]] for pair in pairs])
    stated = [stated_frequency(table, each) for each in columns]
    return np.array([hertz(text) if text else 0.0 for text in stated])


def _directions(table: Table, columns: list[int], unit: str | None) -> list[Reals]:
    """θ and φ in degrees, each by row or by level column; neither unless the table has both."""
    sources = []
    for names in (_THETA, _PHI):
        named = [i for i in _angle_columns(table) if set(table.columns[i].words) & set(names)]
        stated = [settings(table.columns[each].heading).get(names[0], "") for each in columns]
        if len(named) != 1 and not all(stated):
            return []
        sources.append((named, stated))
    return [
        _degrees(table, named[0], unit) if named else np.array([_setting(s) for s in stated])
        for named, stated in sources
    ]


def _degrees(table: Table, index: int, unit: str | None) -> Reals:
    if not np.nan_to_num(table.numbers(index, gaps=True)[0]).any():  # Zero needs no unit.
        return np.zeros((1, 1))
    return angles_deg(table, index, unit, "element-")[:, None]


def _setting(text: str) -> float:
    digits, unit = split_quantity(text.replace(",", ".")) or ("", None)
    if unit not in RADIANS or not is_finite(digits):
        raise InputError(f"The setting {quoted(text)} in the header is no angle like '90deg'.")
    return float(np.degrees(float(digits) * RADIANS[unit]))


def _cut(
    table: Table, rows: Reals, levels: Reals, angle_from: str | None, angle_unit: str | None
) -> Grid:
    """The levels of these rows, along the one angle that varies."""
    every = _angle_columns(table)
    varying = [index for index in every if _varies(table, index)] or every
    if not varying:
        raise InputError("No column gives the angle: head it angle (deg).")
    if len(varying) > 1:  # Beside a plain angle, phi is a phase.
        plain = [index for index in varying if "angle" in table.columns[index].words]
        others = [table.columns[index].words for index in varying if index not in plain]
        if len(plain) != 1 or others != [("phi",)]:
            first, second = (quoted(table.columns[index].heading) for index in varying[:2])
            raise InputError(
                f"A grid of {first} by {second} is not read, as tools differ on its axes: give "
                "theta from the element's +z and phi round it, or keep one cut."
            )
        varying = plain
    index = varying[0]
    angles = angles_deg(table, index, angle_unit, "element-")[rows]
    for at in np.flatnonzero(np.abs(angles) > 360):
        raise table.fault(rows[at], index, f"{angles[at]:g}° is past a full turn.")
    start = origin(table, index, angle_from)
    faces_zero = levels[np.abs(angles).argmin()] >= levels.max() - 6
    if start is None and not (angles.min() < 0 and faces_zero):
        raise InputError(
            f"The angles run from {angles.min():g}° to {angles.max():g}°, and their zero could be "
            "broadside or the array's axis: "
            f"{setting('angle_from', 'broadside or axis', 'element-')}."
        )
    twice = "this angle has two levels; keep one cut in a file."
    levels = merge_repeats(angles, levels, lambda at: table.fault(rows[at], index, twice))
    if start == "axis":
        return cut_grid(90 - angles, levels, mirror=False)
    return cut_grid(angles, levels)


def _angle_columns(table: Table) -> list[int]:
    """CST's Abs(Theta) is a polarisation, and no angle."""
    angles = [index for index, each in enumerate(table.columns) if each.role == "angle"]
    return [index for index in angles if not table.columns[index].heading.lower().startswith("abs")]


def _varies(table: Table, index: int) -> bool:
    return len(set(table.cells(index)) - {""}) > 1
