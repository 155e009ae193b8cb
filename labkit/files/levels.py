"""The level column of a pattern table: which it is, and whether it holds dB, a field or a power."""

import re

import numpy as np

from labkit.core.errors import InputError, choice
from labkit.core.field import to_db
from labkit.core.types import Reals
from labkit.files.header import without_settings
from labkit.files.source import quoted, setting
from labkit.files.table import Table
from labkit.files.units import LINEAR, unit_named

LEVEL_UNITS = ("db", "field", "power")
_GAINS = {"gain", "directivity", "dir", "grlz"}
_POWERS = {"power", "intensity", *_GAINS}
_FIELDS = {"field", "efield", "e", "voltage", "pressure"}
_SIZES = {"amplitude", "amp", "magnitude", "mag", "abs"}
_PARTS = {"theta", "phi", "θ", "φ", "phase", "deg", "ratio", "plane", "cross", "x", "y", "z"}
_PARTS |= {"lhcp", "rhcp", "left", "right", "horiz", "vert", "re", "im", "real", "imag"}
LEVEL_NAMES = "level pattern response value db dbi linear copol " + " ".join(
    sorted(_POWERS | _FIELDS | _SIZES - {"abs"})
)


def level_columns(table: Table) -> list[int]:
    """The column of the whole level, passing over those of one polarisation or of phase.

    An HFSS report may have several, which differ only in settings such as Phi='90deg'.
    """
    names = {
        index: without_settings(each.heading)
        for index, each in enumerate(table.columns)
        if each.role == "level" or (not each.role and each.words and table.holds_numbers(index))
    }
    whole = [index for index, name in names.items() if not _words(name) & _PARTS]
    in_cst = [index for index in whole if names[index].lower().startswith("abs(")]
    named = [index for index in whole if table.columns[index].role]
    likely = [index for index in whole if _words(names[index]) & (_POWERS | _FIELDS)]
    first = [index for index in in_cst if names[index] == names[in_cst[0]]]  # CST's total.
    found = first or [index for index in named if index in likely] or named or likely or list(names)
    headings = {table.columns[index].heading for index in found}
    if len({names[index] for index in found}) != 1 or len(headings) != len(found):
        raise InputError(
            "No one column gives the level: keep one, headed level (dB), field or power."
        )
    return found


def levels_db(table: Table, index: int, option: str | None) -> tuple[Reals, bool]:
    """A column's levels in dB, and whether they are a gain in dBi."""
    heading = without_settings(table.columns[index].heading)
    values, units = table.numbers(index, gaps=True)
    for row in np.flatnonzero(np.isnan(values) | (values == np.inf)):
        raise table.fault(row, index, "the level is missing.")
    words = _words(heading)
    spelt = {unit_named(word) for word in words} | set(units)
    # A solver's heading, such as GainTotal or Abs(Dir.)[ ], names dB wherever it means them.
    solver = bool(re.search(r"^(mag|abs) ?\(|\[ *\]|(gain|dir)total", heading, re.I))
    linear = solver or bool(spelt & set(LINEAR))
    stated = None
    if "db" in words | spelt:
        stated = "db"
    elif words & {"w", "va"}:
        stated = "power"
    elif words & _POWERS and not words & _FIELDS:
        stated = "power" if linear else None
    elif linear or (words & (_FIELDS | _SIZES) and not option):
        stated = "field"
    unit = stated if option is None else choice(str(option).lower(), "level unit", LEVEL_UNITS)
    if stated and (stated == "db") != (unit == "db"):
        raise InputError(f"The column {quoted(heading)} contradicts level_unit = {option}.")
    if unit is None or (unit != "db" and values.min() < 0):
        doubt = "has no unit" if unit is None else "is linear but has negative values"
        raise InputError(
            f"The column {quoted(heading)} {doubt}: "
            f"{setting('level_unit', 'db, field or power', 'element-')}."
        )
    in_dbi = "dbi" in heading.lower().replace(" ", "") or (
        solver and bool(words & _GAINS) and "norm" not in heading.lower() and unit != "field"
    )
    if unit != "db":
        scales = [LINEAR.get(each or "", 1.0) for each in units]
        return to_db(values * scales) / (2 if unit == "power" else 1), in_dbi
    return (-values, False) if words & {"loss", "attenuation"} else (values, in_dbi)


def _words(heading: str) -> set[str]:
    """Those inside brackets too: MAG(GAINTOTAL) is mag, gain and total."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading.replace("dB", " db ")).lower()
    apart = re.sub("gain|total|theta|phi|[lr]hcp", r" \g<0> ", apart)
    apart = re.sub(r"\bre (?=total)", "e ", apart)
    return set(re.findall(r"[^\W\d_]+", apart))
