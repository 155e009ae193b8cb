"""Element patterns from files: a CSV cut, an MSI (Planet) file or an HFSS far field (.ffd)."""

import numpy as np

from labkit.core.errors import InputError, choice
from labkit.core.field import from_db, to_db
from labkit.core.tabulated import TabulatedElement
from labkit.core.types import Reals
from labkit.files.angles import angles_deg, origin
from labkit.files.ffd import ffd_levels, is_ffd
from labkit.files.msi import PLANES, is_msi, msi_levels
from labkit.files.source import MEGABYTE, Source, Text, opened, quoted, setting
from labkit.files.table import Table
from labkit.files.units import LINEAR, hertz

MAX_ELEMENT_BYTES = 100 * MEGABYTE
MAX_CUT_ROWS = 20_000
LEVEL_UNITS = ("db", "field", "power")
_FIELD_NAMES = "amplitude amp magnitude mag field efield e voltage"
_POWER_NAMES = "gain power directivity dir"
_VOCABULARY = {
    "angle": "angle angles theta θ ang deg degrees azimuth az elevation el",
    "level": f"level pattern response value db dbi linear copol {_FIELD_NAMES} {_POWER_NAMES}",
}
_FLOOR_DB = -300


def read_element(
    path: Source,
    *,
    plane: str | None = None,
    frequency: float | str | None = None,
    angle_from: str | None = None,
    angle_unit: str | None = None,
    level_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> TabulatedElement:
    """Read an element pattern, facing +z and 0 dB at its peak, from a path or an `Upload`.

    The kind of file is told from its content. Give the result to `Spec` or `Array` as `element`.

    Parameters
    ----------
    plane : for MSI, the cut that lies along x: "horizontal" (the default) or "vertical"
    frequency : for an .ffd file with several, the one to take, in hertz or like "3.5 GHz"
    angle_from : for a cut, "broadside" (positive towards +x) or "axis" (0° is +x)
    angle_unit : for a cut, "deg" or "rad"
    level_unit : for a cut, "db", or "field" or "power" for linear values
    decimal : for a cut, "point" or "comma"
    encoding : a codec's name, for a file that is neither UTF-8 nor UTF-16

    >>> from labkit.files import Upload
    >>> patch = read_element(Upload("cut.csv", b"angle,gain (dBi)\\n-90,-14\\n0,6\\n90,-14\\n"))
    >>> float(patch(1.0, 0.0, 0.0).round(6)), patch.gain_dbi
    (0.1, 6.0)
    """
    plane = None if plane is None else choice(plane, "plane", PLANES)
    wanted = None if frequency is None else hertz(frequency)
    of_cuts = {"angle_from": angle_from, "angle_unit": angle_unit, "level_unit": level_unit}
    with opened(path, MAX_ELEMENT_BYTES, encoding) as text:
        gain = None
        if is_msi(text):
            _refuse("an MSI file", frequency=frequency, **of_cuts)
            theta, phi, level, gain = msi_levels(text.content, plane or "horizontal")
        elif is_ffd(text):
            _refuse("an .ffd file", plane=plane, **of_cuts)
            theta, phi, level = ffd_levels(text.content, wanted)
        else:
            _refuse("a cut", plane=plane, frequency=frequency)
            table = Table(text.content, _VOCABULARY, MAX_CUT_ROWS, decimal)
            levels, gain = _cut_levels(table, level_unit)
            theta, phi, level = _cut(table, levels, angle_from, angle_unit)
        if level.max() <= _FLOOR_DB:
            raise InputError("The pattern is zero in every direction.")
        return TabulatedElement(
            theta, phi, np.maximum(level - level.max(), _FLOOR_DB).round(6), gain
        )


def refuse_element_file(text: Text) -> None:
    """Say so, if a file that was given as an array or a mask is plainly an element pattern."""
    if is_msi(text) or text.suffix == ".ffd":
        raise InputError("This is an element pattern: open it with read_element (--element).")


def _refuse(kind: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"This is {kind}, to which the option {name} does not apply.")


def _cut_levels(table: Table, option: str | None) -> tuple[Reals, float | None]:
    """A cut's levels in dB, and its peak gain if the column is in dBi."""
    if not table.has_header:
        if table.unread_header or len(table.columns) != 2:
            fault = table.unread_header or "This is no MSI file, .ffd file or table of two columns"
            raise InputError(f"{fault}: a cut is headed angle, level (dB).")
        table.name_columns(list(_VOCABULARY))
    index = table.find("level")
    if index is None and len(table.unknown()) == 1:
        index = table.columns.index(table.unknown()[0])
    if index is None:
        raise InputError("No one column gives the level: head it level (dB), field or power.")
    head = table.columns[index]
    values, units = table.numbers(index, gaps=True)
    for row in np.flatnonzero(np.isnan(values) | (values == np.inf)):
        raise table.fault(row, index, "the level is missing.")
    words = {*head.words, *units}
    stated = None
    if words & {"db", "dbi"}:
        stated = "db"
    elif words & set(_POWER_NAMES.split()) and words & {*LINEAR, "w"}:
        stated = "power"
    elif words & set(LINEAR) or (words & set(_FIELD_NAMES.split()) and not option):
        stated = "field"
    unit = stated if option is None else choice(str(option).lower(), "level unit", LEVEL_UNITS)
    if stated and (stated == "db") != (unit == "db"):
        raise InputError(f"The column {quoted(head.heading)} contradicts level_unit = {option}.")
    if unit is None or (unit != "db" and values.min() < 0):
        doubt = "has no unit" if unit is None else "is linear but has negative values"
        raise InputError(
            f"The column {quoted(head.heading)} {doubt}: "
            f"{setting('level_unit', 'db, field or power', 'element-')}."
        )
    if unit != "db":
        return to_db(values) / (2 if unit == "power" else 1), None
    if words & {"loss", "attenuation"}:
        return -values, None
    return values, float(values.max()) if "dbi" in head.heading.lower().replace(" ", "") else None


def _cut(
    table: Table, levels: Reals, angle_from: str | None, angle_unit: str | None
) -> tuple[Reals, Reals, Reals]:
    """A cut in the xz plane as a grid of two azimuths, 0° and 180°."""
    index = table.find("angle") or 0
    angles = angles_deg(table, index, angle_unit, "element-")
    for row in np.flatnonzero(np.abs(angles) > 360):
        raise table.fault(row, index, f"{angles[row]:g}° is past a full turn.")
    start = origin(table, index, angle_from)
    faces_zero = levels[np.abs(angles).argmin()] > levels.max() - 6
    if start is None and not (angles.min() < 0 and faces_zero):
        raise InputError(
            f"The angles run from {angles.min():g}° to {angles.max():g}°, and their zero could be "
            "broadside or the array's axis: "
            f"{setting('angle_from', 'broadside or axis', 'element-')}."
        )
    order = np.argsort(angles, kind="stable")
    repeats = (np.diff(angles[order]) == 0) & (levels[order][1:] != levels[order][:-1])
    for row in order[1:][repeats]:
        raise table.fault(row, index, "this angle has two levels; keep one cut in a file.")
    field = from_db(np.maximum(levels - levels.max(), _FLOOR_DB))
    if start == "axis":
        angles = 90 - angles
    elif angles.min() >= 0 and angles.max() <= 180:  # Half a cut stands for a symmetric one.
        angles, field = np.append(angles, -angles), np.tile(field, 2)
    if np.ptp(angles) > 180 or np.abs(angles).max() > 180:
        angles = np.where(np.abs(angles) > 180, (angles + 180) % 360 - 180, angles)
    angles, first = np.unique(angles.round(9), return_index=True)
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
    return theta, np.array([0.0, 180.0]), to_db(np.column_stack(sides)) + levels.max()
