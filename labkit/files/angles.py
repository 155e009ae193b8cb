"""The angle column of a mask table or of an element's cut: its unit, and where its zero lies."""

import numpy as np

from labkit.core.errors import InputError, choice, quoted, setting
from labkit.core.types import Reals
from labkit.core.units import RADIANS, unit_option
from labkit.files.table import Table

ORIGINS = ("axis", "broadside")


def angles_deg(table: Table, index: int, option: str | None, prefix: str = "") -> Reals:
    """A column of angles in degrees. With no unit they are degrees, unless radians would fit."""
    option = unit_option(option, "angle unit", RADIANS)
    values, units = table.numbers(index)
    for row, unit in enumerate(units):
        if unit not in (None, *RADIANS):
            raise table.fault(row, index, f"the unit {quoted(str(unit))} is neither deg nor rad.")
        if unit and option and unit != option:
            raise InputError(f"The file says {unit}, but angle_unit is set to {option}.")
    if not any(units) and option is None and np.abs(values).max() < 6.3:
        raise InputError(
            f"The angles end at {np.abs(values).max():g}, so they could be in degrees or radians: "
            f"{setting('angle_unit', 'deg or rad', prefix)}."
        )
    in_radians = np.array([(unit or option) == "rad" for unit in units])
    degrees = np.where(in_radians, np.degrees(values), values)
    # π written to a few digits must still be the end of the range.
    quarter = 90 * np.round(degrees / 90)
    return np.where(in_radians & (np.abs(degrees - quarter) < 0.1), quarter, degrees)


def origin(table: Table, index: int, option: str | None) -> str | None:
    """Whether the angles run from the array's "axis" or from "broadside", if anyone has said."""
    if option is not None:
        return choice(option, "origin of angles", ORIGINS)
    words = set(table.columns[index].words)
    if words & {"broadside", "boresight"}:
        return "broadside"
    return "axis" if "axis" in words else None
