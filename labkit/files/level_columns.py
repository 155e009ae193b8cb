"""Which columns of a pattern table hold its level: the total, or two polarisations."""

import re
import warnings

from labkit.core.errors import InputError, quoted
from labkit.core.units import HERTZ, split_quantity
from labkit.files.header import Column, settings, without_settings
from labkit.files.levels import FIELDS, LEVEL_NAMES, POWERS, heading_words
from labkit.files.table import Table

# Quantities that are not the size of a pattern, though some are in dB.
_OTHERS = {"phase", "ang", "cang", "arg", "delay", "ratio", "axial", "ar", "xpd", "ellipticity"}
_OTHERS |= {"discrimination", "isolation"}
_OTHERS |= {"vswr", "swr", "return", "reflection", "impedance", "efficiency", "error"}
# Polarisations whose powers add up to the total.
_PAIRS = (
    ({"theta", "θ"}, {"phi", "φ"}),
    ({"lhcp", "left"}, {"rhcp", "right"}),
    ({"co", "copol", "copolar"}, {"cross", "crosspol", "crosspolar", "xpol", "cx"}),
    ({"hpol", "horiz"}, {"vpol", "verti"}),
    ({"lx"}, {"ly"}),
)
_POLARISATIONS = {word for pair in _PAIRS for words in pair for word in words}
_PARTS = {"plane", "x", "y", "z", "vert", *_POLARISATIONS}
_IS_CUT = re.compile(r"(phi|theta|[θφ])\W{0,3}_?\d", re.I)  # Gain at phi=90, and no polarisation.


def level_columns(table: Table) -> list[tuple[int, ...]]:
    """For each trace, the column of its total, or else the two of its polarisations.

    An HFSS report may have several traces, which differ only in settings such as Phi='90deg'.
    """
    numeric = {
        index: _name(each.heading)
        for index, each in enumerate(table.columns)
        if each.role == "level" or (_may_be_level(each) and table.holds_numbers(index))
    }
    names = {index: name for index, name in numeric.items() if _is_level(name)}
    if numeric and not names:
        heading = quoted(next(iter(numeric.values())))
        raise InputError(f"The file holds no gain or field: the column {heading} is neither.")
    whole = [index for index, name in names.items() if not heading_words(name) & _PARTS]
    in_cst = [index for index in whole if names[index].lower().startswith("abs(")]
    named = [index for index in whole if table.columns[index].role]
    likely = [index for index in whole if heading_words(names[index]) & (POWERS | FIELDS)]
    # Of CST's columns the first is the total.
    best = in_cst[:1] or [index for index in named if index in likely] or named or likely
    pairs = _polarisations(table, names)
    # A total that does not vary was never filled in, or its parts add up to the same.
    if pairs and not any(len(set(table.cells(index))) > 1 for index in best):
        return pairs
    like = {names[index] for index in best or names}
    found = [index for index, name in names.items() if name in like]
    if len(like) != 1 or len({_trace(table, index) for index in found}) != len(found):
        raise InputError(
            "No one column gives the level: keep one, headed level (dB), field or power."
        )
    _warn_of_the_rest(table, names, found, [index for index in whole if index not in found])
    return [(index,) for index in found]


def stated_frequency(table: Table, index: int) -> str | None:
    """A column's frequency: a setting in its heading, or a heading such as 915 MHz.

    A range's software may head it with the bare number, and give the unit on a line above.
    """
    heading = table.columns[index].heading
    if not (number := split_quantity(heading)):
        return settings(heading).get("freq")
    above = re.findall(r"\b[kmg]?hz\b", " ".join(table.notes).lower())
    unit = number[1] or (above[-1] if above else None)
    return f"{number[0]}{unit}" if unit in HERTZ else None


def _may_be_level(column: Column) -> bool:
    """CST's Abs(Theta) is a polarisation, and no angle."""
    return column.heading.lower().startswith("abs") or bool(column.words and not column.role)


def _name(heading: str) -> str:
    """The quantity in a heading, without its settings or the _1 by which HFSS numbers repeats."""
    return (
        "" if split_quantity(heading) else re.sub(r"(?<=\))[ _.]\d+", "", without_settings(heading))
    )


def _trace(table: Table, index: int) -> tuple[object, ...]:
    """What tells a column from the others of its quantity."""
    return stated_frequency(table, index), *settings(table.columns[index].heading).items()


def _is_level(name: str) -> bool:
    words = heading_words(name)
    if words & _OTHERS or re.search(r"\bs\(?(\d),?\1\b", name, re.I):  # S11, but not a range's S21.
        return False
    if words & {"re", "im", "real", "imag"}:  # A part of a complex field, or as in "dB re 1 V".
        return "db" in words
    return not words & {"deg", "rad", "tilt"} or bool(words & set(LEVEL_NAMES.split()))


def _polarisations(table: Table, names: dict[int, str]) -> list[tuple[int, ...]]:
    """For each trace, two columns that add up to the total; or none, unless every trace has two."""
    for pair in _PAIRS:
        traces: dict[tuple[object, ...], tuple[list[int], list[int]]] = {}
        for index, name in names.items():
            for side, words in enumerate(pair):
                if heading_words(name) & words and not _IS_CUT.search(name):
                    traces.setdefault(_trace(table, index), ([], []))[side].append(index)
        if traces and all(len(a) == len(b) == 1 and a != b for a, b in traces.values()):
            return [(*first, *second) for first, second in traces.values()]
    return []


def _warn_of_the_rest(
    table: Table, names: dict[int, str], found: list[int], unread: list[int]
) -> None:
    """Say if the level is only a part of the pattern, or another column could have been it."""
    name = names[found[0]]
    if heading_words(name) & (_PARTS - {"plane"}) and not _IS_CUT.search(name):
        warnings.warn(
            f"The column {quoted(name)} is one polarisation, and the file gives no total. Every "
            "figure, the directivity too, leaves out the other polarisation.",
            stacklevel=2,
        )
    rivals = [index for index in unread if heading_words(names[index]) & set(LEVEL_NAMES.split())]
    if rivals:
        left_out = ", ".join(quoted(table.columns[index].heading, 70) for index in rivals[:3])
        warnings.warn(f"The level is read from {quoted(name)}, not {left_out}.", stacklevel=2)
