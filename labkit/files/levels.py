"""Whether a pattern table's column holds dB, a field or a power."""

import re

import numpy as np

from labkit.core.errors import InputError, choice, quoted, setting
from labkit.core.field import to_db
from labkit.core.types import Reals
from labkit.core.units import LINEAR, unit_named
from labkit.files.header import without_settings
from labkit.files.table import Table

LEVEL_UNITS = ("db", "field", "power")
_GAINS = {"gain", "directivity", "dir", "grlz"}
POWERS = {"power", "intensity", *_GAINS}
FIELDS = {"field", "efield", "e", "voltage", "pressure"}
_SIZES = {"amplitude", "amp", "magnitude", "mag", "abs"}
LEVEL_NAMES = "level pattern response value db dbi linear copol " + " ".join(
    sorted(POWERS | FIELDS | _SIZES - {"abs"})
)


def total_db(table: Table, parts: tuple[int, ...], option: str | None) -> tuple[Reals, bool]:
    """The level in dB of these columns' powers together, and whether it is a gain in dBi."""
    levels, in_dbi = zip(*(_levels_db(table, index, option) for index in parts), strict=True)
    neper = np.log(10) / 10
    total = levels[0] if len(parts) == 1 else np.logaddexp(*np.multiply(levels, neper)) / neper
    return total, all(in_dbi)


def _levels_db(table: Table, index: int, option: str | None) -> tuple[Reals, bool]:
    """A column's levels in dB, and whether they are a gain in dBi."""
    heading = without_settings(table.columns[index].heading)
    values, units = table.numbers(index, gaps=True)
    for row in np.flatnonzero(np.isnan(values) | (values == np.inf)):
        raise table.fault(row, index, "the level is missing.")
    words = heading_words(heading)
    spelt = {unit_named(word) for word in words} | set(units)
    # A solver's heading, such as GainTotal or Abs(Dir.)[ ], names dB wherever it means them.
    solver = bool(re.search(r"^(mag|abs) ?\(|\[ *\]|(gain|dir)(total|theta|phi)", heading, re.I))
    linear = solver or bool(spelt & set(LINEAR))
    stated = None
    if "db" in words | spelt:
        stated = "db"
    elif words & {"w", "va"}:
        stated = "power"
    elif words & POWERS and not words & FIELDS:
        stated = "power" if linear else None
    elif linear or (words & (FIELDS | _SIZES) and not option):
        stated = "field"
    unit = stated if option is None else choice(str(option).lower(), "level unit", LEVEL_UNITS)
    if stated and (stated == "db") != (unit == "db"):
        raise InputError(f"The column {quoted(heading)} contradicts level_unit = {option}.")
    if unit is None or (unit != "db" and values.min() < 0):
        doubt = "has no unit" if unit is None else "is linear but has negative values"
        raise InputError(
            f"The column {quoted(heading)}{table.header_place} {doubt}: "
            f"{setting('level_unit', 'db, field or power', 'element-')}."
        )
    in_dbi = "dbi" in heading.lower().replace(" ", "") or (
        solver and bool(words & _GAINS) and "norm" not in heading.lower() and unit != "field"
    )
    if unit != "db":
        scales = [LINEAR.get(each or "", 1.0) for each in units]
        return to_db(values * scales) / (2 if unit == "power" else 1), in_dbi
    return (-values, False) if words & {"loss", "attenuation"} else (values, in_dbi)


def heading_words(heading: str) -> set[str]:
    """Those inside brackets too: MAG(GAINTOTAL) is mag, gain and total."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub("d ?B|D B", " db ", heading)).lower()
    apart = re.sub("gain|total|theta|phi|[lr]hcp", r" \g<0> ", apart)
    apart = re.sub(r"\bre (?=total|theta|phi|[lr]hcp)", "e ", apart)
    apart = re.sub(r"\bl ?3 ?([xy])\b", r"l\1", apart)  # HFSS's Ludwig-3 polarisations.
    apart = re.sub(r"\b([hvx])(?:oriz|ert)?(?:ontal|ical)?[\W_]*pol\w*", r"\1pol", apart)
    return set(re.findall(r"[^\W\d_]+", apart))
