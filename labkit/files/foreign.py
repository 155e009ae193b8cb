"""Formats that labkit knows and does not read, each refused by its name and with the way out."""

import re
from typing import NamedTuple, NoReturn

from labkit.core.errors import InputError
from labkit.files.source import Text

_GRID = "export a CSV table headed theta, phi, level (dB)"
_CUTS = "export it as MSI (Planet), or one cut as a CSV table headed angle, level (dB)"
_TABLE = "save its table as CSV"


class _Format(NamedTuple):
    name: str
    suffixes: str
    mark: str | None  # What one of its first lines starts with.
    way_out: str


_FORMATS = (
    _Format("a FEKO far field (.ffe)", ".ffe", r"## ?File Type: *Far ?field", _GRID),
    _Format("a FEKO near field", ".efe .hfe", r"## ?File Type: *\w+ near field", _GRID),
    _Format("a TICRA GRASP cut (.cut)", ".cut", "Field data in cuts", _GRID),
    _Format("a TICRA GRASP grid (.grd)", ".grd", r"VERSION: *TICRA|Field data in grid", _GRID),
    _Format("a spherical-wave expansion (.sph)", ".sph .swe", None, _GRID),
    _Format("a Remcom pattern (.uan)", ".uan .fz", "begin_<parameters>", _GRID),
    _Format("an STK pattern", "", r"stk\.v\.\d", _GRID),
    _Format("an EZNEC table", ".pf .pf3", r"(Azimuth|Elevation) Pattern +\w+ angle *=", _GRID),
    _Format("a GNSS calibration (ANTEX)", ".atx", r".{40,60}ANTEX VERSION", _GRID),
    _Format("an NSMA pattern (.adf)", ".adf .nsma", "(REVNUM|ANTMAN):,", _CUTS),
    _Format("an EDX pattern (.pat)", ".pat", r"\A'[^'\n]*'[ ,]+[-\d.]+[ ,]+[12] *$", _CUTS),
    _Format("a Radio Mobile pattern (.ant)", ".ant", None, _CUTS),
    _Format("a SPLAT! pattern", ".az .el", None, _CUTS),
    _Format("an Atoll or Planet pattern archive", ".paf .pafx", None, _CUTS),
    _Format(
        "a NEC input deck",
        ".nec",
        r"GW[ \t,]*\d+[ \t,]+\d+[ \t,](?s:.*)^(GE|EX|EN)\b",
        "run it through NEC with an RP card, and give the output as the element pattern",
    ),
    _Format("an MMANA model", ".maa", r"\*{3}Wires\*{3}", _GRID),
    _Format("an HFSS project", ".aedt", r"\$begin 'AnsoftProject'", "export its far field (.ffd)"),
    _Format(
        "a Touchstone file of S-parameters",
        ".s1p .s2p .s3p .s4p .ts",
        r"# *[kMG]?Hz\s+[SYZ]\s+(MA|DB|RI)\b",
        "it holds no pattern and no positions, so export those from the solver",
    ),
    _Format("a KML map", ".kml", r"(<\?xml.*)?<kml\b", "give east, north and height as CSV"),
    _Format("a web page", "", r"<!doctype html|<html\b", "download the raw file"),
    _Format("XML other than Acoular's MicArray", ".xml", r"\A\s*<(\?xml|\w+[^<>]*>\s*<)", _TABLE),
    _Format(
        "JSON", ".json", r'\A\s*(\[\s*)?\{\s*"|\A\s*\[\s*\[\s*-?\d', f"{_TABLE}, or a spec as TOML"
    ),
)


def refuse_foreign(text: Text) -> None:
    """Refuse a file whose first lines show it to be in one of these formats."""
    start = text.content[:20_000]
    for each in _FORMATS:
        if each.mark and re.search(rf"^[ \t]*(?:{each.mark})", start, re.I | re.M):
            _refuse("This is", each)


def refuse_by_suffix(text: Text) -> None:
    """A suffix proves little, so ask this only of a file that has failed to read as a table."""
    for each in _FORMATS:
        if text.suffix in each.suffixes.split():
            _refuse("By its name this is", each)


def _refuse(opening: str, kind: _Format) -> NoReturn:
    raise InputError(f"{opening} {kind.name}, which labkit does not read: {kind.way_out}.")
