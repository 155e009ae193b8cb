"""What a table's header says: the meaning of each column, and its unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from labkit.core.units import unit_named

Vocabulary = Mapping[str, str]
"""From each role that a column can play to its names, apart by spaces. The first role is needed."""

_FILLERS = {
    "in",
    "of",
    "the",
    "from",
    "pos",
    "position",
    "coord",
    "coordinate",
    "location",
    "value",
}
_FILLERS |= {"weight", "weights", "excitation", "element", "axis", "broadside", "boresight"}
_FILLERS |= {"bound", "limit", "mask", "total", "realized", "realised", "part"}
_SETTING = re.compile(r"([\w$]{1,40})='([^']*)'")


@dataclass(frozen=True)
class Column:
    """A column's heading as written, its role and unit if they are known, and its words."""

    heading: str
    role: str | None = None
    unit: str | None = None
    words: tuple[str, ...] = ()


def column(heading: str, vocabulary: Vocabulary) -> Column:
    """Read a heading such as "x (mm)", "Phase [deg]", "weight_phase_deg" or "X/λ".

    >>> column("Phase [°]", {"phase": "phase angle"})
    Column(heading='Phase [°]', role='phase', unit='deg', words=('phase',))
    """
    name = without_settings(heading)
    if len(name) > 80:
        return Column(heading)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub("d ?B|D B", " db", name)).lower()
    text, unit = text.removesuffix("[]").strip(), None
    if bracket := re.search(r"[(\[{]([^)\]}]*)[)\]}]\s*$", text):
        inner = re.sub(r"^in\s+", "", bracket[1].strip())
        unit = unit_named(inner.replace(" ", "")) or inner or None
        outer = _words(text[: bracket.start()])
        # In "dB(GainTotal)" and "Re(w)" the brackets do not hold a unit.
        if outer == ["db"]:
            outer, unit = _words(inner), "db"
        elif inner in ("w", "weight", "weights") and outer != ["power"]:
            unit = None
        words = outer
    else:
        words = _words(text)
        if len(words) > 1 and (unit := unit_named(words[-1])):
            words = words[:-1]
    if len(words) > 1 and unit_named(words[0]) == "linear":
        words, unit = words[1:], unit or "linear"
    names = ["".join(word for word in words if word not in _FILLERS), "".join(words)]
    roles = (role for name in names for role in vocabulary if name in vocabulary[role].split())
    return Column(heading, next(roles, None), unit, tuple(words))


def settings(heading: str) -> dict[str, str]:
    """What an HFSS report holds fixed in a column.

    >>> settings("dB(GainTotal) [] - Freq='3GHz' Phi='90deg'")
    {'freq': '3GHz', 'phi': '90deg'}
    """
    return {name.lower(): value for name, value in _SETTING.findall(heading)}


def without_settings(heading: str) -> str:
    found = _SETTING.search(heading)
    return heading[: found.start()].rstrip(" -") if found else heading


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|[°%]", text)
