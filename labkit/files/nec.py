"""The output of NEC-2 and its ports: the tables under RADIATION PATTERNS."""

import re

import numpy as np

from labkit.core.errors import InputError
from labkit.core.units import plain
from labkit.files.far_field import FarField, number_rows
from labkit.files.source import Text

_NUMBER = r"[+-]?\d{0,9}\.\d{1,12}(?:E[+-]\d{1,2})?"
_TITLE = "- RADIATION PATTERNS -"
_FREQUENCY = re.compile(rf"FREQUENCY *[=:] *({_NUMBER}) *M[Hh][Zz]")
_RANGE = re.compile(rf"EXP\(-JKR\)/R *[=:] *({_NUMBER}) +AT PHASE:? *({_NUMBER})")
_ENVIRONMENT = re.compile(r"ANTENNA ENVIRONMENT[ -]*\n\s*(.*)")
_UNITS = re.compile(r"DEGREES[ \t]+DEGREES.*")
_END = re.compile(r"\n[ \t*-]*[A-Z]{3}")  # The first line after the rows opens with a word.


def is_nec(text: Text) -> bool:
    return _TITLE in text.content or "NUMERICAL ELECTROMAGNETICS CODE" in text.content[:2000]


def nec_fields(content: str) -> list[FarField]:
    """The file's blocks in order: one for each RP card, at each frequency and excitation."""
    above, *sections = plain(content).split(_TITLE)
    blocks, frequency, ground, line = [], None, False, 1
    for section in sections:
        for megahertz in _FREQUENCY.findall(above):
            frequency = float(megahertz) * 1e6
        for environment in _ENVIRONMENT.findall(above):
            ground = "GROUND" in environment
        line, above = line + above.count("\n"), section
        if block := _block(section, frequency, ground, line):
            blocks.append(block)
    if not blocks:
        raise InputError(
            "This NEC output has no radiation pattern: run it with a card such as "
            "RP 0 37 72 1000 0 0 5 5."
        )
    return blocks


def _block(section: str, frequency: float | None, ground: bool, line: int) -> FarField | None:
    """A row is θ, φ, three gains, two numbers and a word on polarisation, then Eθ and Eφ."""
    units = _UNITS.search(section, 0, 2000)
    if units is None:
        return None
    end = _END.search(section, units.end())
    rows = section[units.end() : end.start() if end else None]
    rows = re.sub("LINEAR|RIGHT|LEFT", " ", rows)  # The word is blank in a null.
    rows = rows.replace("-", " -").replace("E -", "E-")  # Fortran's full columns touch.
    values = number_rows(rows, 11, line + section.count("\n", 0, units.end()))
    if ground:  # NEC leaves out θ over 90°, but prints a mirror image for θ under −90°.
        values = values[np.cos(np.radians(values[:, 0])) > -2e-4]
    if not len(values):
        return None
    fields = values[:, 7::2] * np.exp(1j * np.radians(values[:, 8::2]))
    if (far := _RANGE.search(section, 0, units.start())) and float(far[1]):
        fields /= float(far[1]) * np.exp(1j * np.radians(float(far[2])))
    theta, phi, gain = values[:, 0], values[:, 1], float(values[:, 4].max())
    return FarField(theta, phi, fields[:, 0], fields[:, 1], frequency, gain, over_ground=ground)
