"""Acoular's microphone layout: XML, with a `pos` entry for each microphone, in metres."""

import re
from xml.etree import ElementTree

from labkit.core.errors import InputError, quoted
from labkit.core.units import plain
from labkit.files.far_field import is_finite
from labkit.files.source import Text


def is_acoular(text: Text) -> bool:
    start = text.content[:20_000].lstrip()
    return start.startswith("<") and bool(re.search(r"<MicArray\b", start, re.I))


def acoular_table(content: str) -> str:
    """The same positions as the text of a table.

    >>> acoular_table('<MicArray><pos Name="1" x=" 0.5 " y="0" z="-1"/></MicArray>')
    'x,y,z\\n0.5,0.0,-1.0'
    """
    if "<!ENTITY" in content:
        raise InputError("The XML defines entities, which a layout does not need: remove them.")
    try:
        root = ElementTree.fromstring(content.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"This is not valid XML: {error}.") from None
    rows: list[str] = []
    for entry in root.iter():
        if entry.tag.rpartition("}")[2].lower() != "pos":
            continue
        given = {name.lower(): plain(value).strip() for name, value in entry.attrib.items()}
        cells = [given.get(axis, "").replace(",", ".") for axis in "xyz"]
        for axis, cell in zip("xyz", cells, strict=True):
            if not is_finite(cell):
                raise InputError(
                    f"Microphone {len(rows) + 1} needs a number for {axis}, not {quoted(cell)}."
                )
        rows.append(",".join(repr(float(cell)) for cell in cells))
    if not rows:
        raise InputError("The MicArray has no pos entries.")
    return "\n".join(["x,y,z", *rows])
